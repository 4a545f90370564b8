"""Choosing which designs to simulate, where there are too many to try all.

First come some that lie far apart. Then, two at a time, the design that is expected to gain most on the best so far,
and the most promising neighbour of that best. The choice does not depend on the number of workers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import ndtr

from voyagesim.core.arrays import Floats


class SizingObjective(NamedTuple):
    """A running cost is a year's operation and battery replacement."""

    investments: Floats
    annuity_factor: float
    # For the shortest payback, the investment and the running cost of the vessel as it is.
    against: tuple[float, float] | None = None

    def rank(self, design: int, running: float) -> tuple[float, float]:
        """The lower the better. Among equal paybacks, the annual cost decides."""
        annual_cost = running + self.annuity_factor * float(self.investments[design])
        return self._payback(design, running) if self.against else 0.0, float(f"{annual_cost:.11g}")

    def to_beat(self, design: int, running: float) -> Floats:
        """For each design, the running cost below which it is better than this one."""
        by_annual_cost = running + self.annuity_factor * (self.investments[design] - self.investments)
        if self.against is None:
            return np.asarray(by_annual_cost)
        payback, extras, as_it_is = self._payback(design, running), self.investments - self.against[0], self.against[1]
        if payback == inf:
            return np.asarray(np.maximum(by_annual_cost, as_it_is))
        if payback == 0:
            return np.where(extras <= 0, np.minimum(by_annual_cost, as_it_is), -inf)
        return np.asarray(as_it_is - np.maximum(extras, 0) / payback)

    def _payback(self, design: int, running: float) -> float:
        assert self.against
        saving = self.against[1] - running
        return (
            max(float(self.investments[design]) - self.against[0], 0) / saving
            if is_real_saving(saving, running)
            else inf
        )


def is_real_saving(saving: float, running: float) -> bool:
    """A design that is the vessel as it is saves nothing but rounding, and so never pays back."""
    return saving > 1e-9 * abs(running)


_LENGTHS = (0.15, 0.3, 0.6, 1.2, 2.5, 6.0)  # in spans of an axis
# A rule set that falls into step with the timetable makes neighbours differ as if by chance.
_NOISES = (1e-5, 1e-3, 1e-2, 1e-1)
_USUAL_LENGTH = 1.0


def gaussian_process(points: Floats, ordered: list[bool], known: list[int], values: Floats) -> tuple[Floats, Floats]:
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


# That a design meets the limits although one with as much of everything did not, or the other way round.
_AGAINST_THE_ODDS = 0.1


class SearchObservation(NamedTuple):
    running: float | None  # None where it says nothing about its neighbours' cost
    excess: float  # over the limit that it comes nearest to, or breaks most, as a share
    is_feasible: bool


def search_designs(
    places: Sequence[Sequence[int]],
    ordered: Sequence[bool],
    objective: SizingObjective,
    simulate: Callable[[list[int]], list[SearchObservation]],
    budget: int,
) -> None:
    """Calls `simulate` with the numbers of at most `budget` designs in all. `places` are theirs on each axis."""
    if len(places) <= budget:
        simulate(list(range(len(places))))
        return
    grid = _SearchGrid(places, ordered, objective)
    batch = grid.far_apart(min(max(budget // 4, 2 * grid.points.shape[1] + 1), budget))
    while batch:
        grid.tried |= dict(zip(batch, simulate(batch), strict=True))
        batch = grid.promising()[: budget - len(grid.tried)] if len(grid.tried) < budget else []


class _SearchGrid:
    def __init__(self, places: Sequence[Sequence[int]], ordered: Sequence[bool], objective: SizingObjective) -> None:
        steps = np.array(places) - np.min(places, axis=0)
        varies = steps.any(axis=0)
        self.steps, self.ordered = steps[:, varies], np.array(ordered)[varies]
        self.points = self.steps / self.steps.max(axis=0)
        self.objective = objective
        self.tried: dict[int, SearchObservation] = {}

    def far_apart(self, count: int) -> list[int]:
        """The largest is the likeliest to meet the limits, and the middle the likeliest to be near the best."""
        sized = self.points[:, self.ordered]
        chosen = list(dict.fromkeys([int(sized.sum(axis=1).argmax()), int(((sized - 0.5) ** 2).sum(axis=1).argmin())]))
        # Corners are furthest from all else, but the smallest designs mostly fail, which tells little.
        inland = 1 / (1 + 3 * np.maximum(0.25 - sized, 0).sum(axis=1))
        while len(chosen) < count:
            gaps = np.abs(self.points[:, None] - self.points[None, chosen])
            nearest = (np.where(self.ordered, gaps, gaps > 0) ** 2).sum(axis=2).min(axis=1)
            chosen.append(int((nearest * inland**2).argmax()))
        return chosen[:count]

    def promising(self) -> list[int]:
        excess, doubt = self._guess({number: _tamed(trial) for number, trial in self.tried.items()})
        costs = {number: trial.running for number, trial in self.tried.items() if trial.running is not None}
        if feasible := [number for number in costs if self.tried[number].is_feasible]:
            best = min(feasible, key=lambda number: self.objective.rank(number, costs[number]))
            promise = self._gain(costs, best) * self._chance(ndtr(-excess / doubt))
        else:
            best = min(self.tried, key=lambda number: self.tried[number].excess)
            promise = _expected_gain(_tamed(self.tried[best]), excess, doubt)
        promise[list(self.tried)] = -1
        order = [int(number) for number in np.argsort(-promise, kind="stable") if number not in self.tried]
        apart = np.abs(self.steps - self.steps[best])
        is_near = apart[:, self.ordered].max(axis=1, initial=0) <= 1
        # Where the guesses rule out every neighbour, the second try is better spent elsewhere.
        near = [number for number in order[1:] if is_near[number] and promise[number] >= 1e-3 * promise[order[0]]]
        return [order[0], *(near or order[1:])[:1]]

    def _guess(self, known: dict[int, float]) -> tuple[Floats, Floats]:
        return gaussian_process(self.points, self.ordered.tolist(), list(known), np.array(list(known.values())))

    def _gain(self, costs: dict[int, float], best: int) -> Floats:
        """On a scale that keeps a few very dear designs from drowning the differences among the good ones."""
        values = np.array(list(costs.values()))
        spread = 3 * (np.median(values) - values.min()) or np.ptp(values) or abs(values[0]) / 10 or 1.0

        def scaled(cost: Floats) -> Floats:
            above = (np.maximum(cost, values.min() - 1e3 * spread) - values.min()) / spread
            return np.asarray(np.where(above > 0, np.log1p(np.abs(above)), above))

        mean, doubt = self._guess(dict(zip(costs, scaled(values).tolist(), strict=True)))
        return _expected_gain(scaled(self.objective.to_beat(best, costs[best])), mean, doubt)

    def _chance(self, guessed: Floats) -> Floats:
        """Of meeting the limits. More battery, power or gensets seldom breaks one that less has met."""
        above_a_success, below_a_failure = np.zeros((2, len(guessed)), bool)
        for number, trial in self.tried.items():
            more = self.steps - self.steps[number]
            is_beyond = np.where(self.ordered, more >= 0 if trial.is_feasible else more <= 0, more == 0).all(axis=1)
            (above_a_success if trial.is_feasible else below_a_failure)[is_beyond] = True
        chance = np.where(above_a_success & ~below_a_failure, 1 - _AGAINST_THE_ODDS * (1 - guessed), guessed)
        return np.where(below_a_failure & ~above_a_success, _AGAINST_THE_ODDS * chance, chance)


def _tamed(trial: SearchObservation) -> float:
    return float(np.tanh(trial.excess))


def _expected_gain(to_beat: Floats | float, mean: Floats, doubt: Floats) -> Floats:
    score = (to_beat - mean) / doubt
    # Far in the tail it vanishes, and there the least hopeless still comes first.
    return np.asarray(
        doubt * (score * ndtr(score) + np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)) + 1e-15 / (1 + score**2)
    )
