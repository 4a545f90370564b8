"""Fitting a fuel curve and a speed to power curve to means over windows of a log."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, nnls

from voyagesim.arrays import Floats

# A bend in the fuel curve is kept only if it cuts the error of the fit to this share.
_BEND_MUST_CUT_TO = 0.9


class Errors(NamedTuple):
    """Of a prediction, in per cent of what was logged."""

    total_pct: float | None
    rms_pct: float | None

    @classmethod
    def of(cls, predicted: Floats, logged: Floats) -> Errors:
        if not logged.size or logged.mean() <= 0:
            return cls(None, None)
        misses = (predicted - logged) / logged.mean()
        return cls(100 * float(misses.mean()), 100 * float(np.sqrt(np.mean(misses**2))))


def fit_fuel(terms: Floats, fuel: Floats) -> Floats:
    """Coefficients a, b, c for each kind of genset, none negative, so that no curve falls or burns less than nothing.

    `terms` is by window, kind and power of the load: the sum of x^0, x^1 or x^2 over the gensets that ran.
    """
    fits = []
    for powers in (2, 3):
        used = terms[:, :, :powers]
        coefficients, residual = nnls(used.reshape(len(fuel), -1), fuel)
        fits.append((np.pad(coefficients.reshape(-1, powers), ((0, 0), (0, 3 - powers))), residual))
    (straight, straight_error), (bent, bent_error) = fits
    is_better = bent_error < _BEND_MUST_CUT_TO * straight_error and straight_error > 1e-9 * np.linalg.norm(fuel)
    return np.asarray(bent if is_better else straight)


def fit_power_law(speed: Floats, power: Floats) -> tuple[float, float]:
    """k and n of power = k speed^n, with n from 1 to 5. A few windows of manoeuvring or bad weather do not pull it."""
    reference = speed.max()
    scale = power.max()

    def misses(guess: Floats, /) -> Floats:
        return np.asarray(guess[0] * (speed / reference) ** guess[1] - power / scale)

    k, n = least_squares(misses, [1.0, 3.0], bounds=([0, 1], [np.inf, 5]), loss="soft_l1", f_scale=0.1).x
    return float(k * scale / reference**n), float(n)
