"""ARIMA by the two regressions of Hannan and Rissanen, which are quick enough to repeat as the ship sails."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from voyagesim.arrays import Floats

Order = tuple[int, int, int]  # p, d, q

ORDERS: tuple[Order, ...] = tuple(itertools.product((1, 2, 4, 8, 12), (0, 1), (0, 1, 2)))
# The long autoregression whose errors stand in for the shocks.
_LONG = 20
LEAST_SAMPLES = 10 * _LONG


class Arima(NamedTuple):
    ar: Floats
    ma: Floats
    differenced: bool
    constant: float
    criterion: float  # Schwarz's: the lower, the better

    @property
    def order(self) -> Order:
        return len(self.ar), int(self.differenced), len(self.ma)


HOLD = Arima(np.zeros(0), np.zeros(0), True, 0.0, np.inf)
# One step along the line through the last two samples.
LINEAR = Arima(np.ones(1), np.zeros(0), True, 0.0, np.inf)


def fit(series: Floats, orders: tuple[Order, ...] = ORDERS) -> Arima:
    """The best of these orders. All are fitted to the same samples, so that their criteria compare."""
    best = HOLD
    for differenced in sorted({d for _, d, _ in orders}):
        values = np.diff(series) if differenced else series[1:]
        mean, scale = (0.0 if differenced else values.mean()), values.std()
        if scale <= 1e-9 * abs(series).max():
            continue
        lagged = sliding_window_view((values - mean) / scale, _LONG + 1)[:, ::-1]
        shocks = lagged[:, 0] - lagged[:, 1:] @ _regress(lagged[:, 1:], lagged[:, 0])
        shock_lags = sliding_window_view(shocks, 3)[:, ::-1]
        for p, _, q in (order for order in orders if order[1] == differenced):
            terms, target = np.hstack([lagged[2:, 1 : p + 1], shock_lags[:, 1 : q + 1]]), lagged[2:, 0]
            weights = _regress(terms, target)
            variance = max(float(np.mean((target - terms @ weights) ** 2)), 1e-14) * scale**2
            criterion = len(target) * np.log(variance) + (p + q) * np.log(len(target))
            # With a moving average that cannot be inverted, the errors would grow without end.
            if criterion < best.criterion and np.abs(np.roots([1, *weights[p:]])).max(initial=0) < 0.98:
                best = Arima(
                    weights[:p].copy(), weights[p:].copy(), bool(differenced), mean * (1 - weights[:p].sum()), criterion
                )
    return best


def _regress(terms: Floats, target: Floats) -> Floats:
    """Least squares, barely damped so that a series with no noise in it still has one answer."""
    return np.asarray(np.linalg.solve(terms.T @ terms + 1e-9 * len(target) * np.eye(terms.shape[1]), terms.T @ target))
