"""A Gaussian process over the grid: from the designs that were tried, a guess at the others and how sure it is."""

from __future__ import annotations

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from voyagesim.arrays import Floats

_LENGTHS = (0.15, 0.3, 0.6, 1.2, 2.5, 6.0)  # in spans of an axis
# A rule set that falls into step with the timetable makes neighbours differ as if by chance.
_NOISES = (1e-5, 1e-3, 1e-2, 1e-1)
_USUAL_LENGTH = 1.0


def guess(points: Floats, ordered: list[bool], known: list[int], values: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation at each of `points`, whose axes run from 0 to 1."""
    centre, scale = values.mean(), values.std() or 1.0
    targets = (values - centre) / scale
    gaps = np.abs(points[:, None, :] - points[None, known, :])
    squares = np.where(ordered, gaps, gaps > 0) ** 2
    among_known = squares[known]

    def misfit(settings: list[float]) -> float:
        """Less the log of the likelihood, with a mild preference for usual lengths, since the points are few."""
        factor = cho_factor(_covariance(among_known, settings[:-1]) + settings[-1] * np.eye(len(known)))
        variance = max(targets @ cho_solve(factor, targets) / len(known), 1e-12)
        unusual = np.log(np.array(settings[:-1]) / _USUAL_LENGTH)
        return float(len(known) * np.log(variance) / 2 + np.log(np.diag(factor[0])).sum() + unusual @ unusual / 2)

    settings = [0.6] * points.shape[1] + [1e-3]
    for _ in range(2):
        for index, choices in enumerate([*[_LENGTHS] * points.shape[1], _NOISES]):
            settings = min(([*settings[:index], each, *settings[index + 1 :]] for each in choices), key=misfit)
    across = _covariance(squares, settings[:-1])
    factor = cho_factor(across[known] + settings[-1] * np.eye(len(known)))
    weights = cho_solve(factor, targets)
    variance = targets @ weights / len(known) or 1.0
    unexplained = np.maximum(1 - (across * cho_solve(factor, across.T).T).sum(axis=1), 0) + settings[-1]
    return centre + scale * across @ weights, scale * np.sqrt(variance * unexplained)


def _covariance(squares: Floats, lengths: list[float]) -> Floats:
    """Matérn's, of order 5/2."""
    distance = np.sqrt(5 * squares @ np.array(lengths) ** -2)
    return np.asarray((1 + distance + distance**2 / 3) * np.exp(-distance))
