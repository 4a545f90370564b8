"""Choosing which designs to simulate, where there are too many to try all.

First come some that lie far apart. Then, two at a time, the design that is expected to gain most on the best so far,
and the most promising neighbour of that best. The choice does not depend on the number of workers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from voyagesim.arrays import Floats
from voyagesim.studies.sizing.battery.objective import Objective
from voyagesim.studies.sizing.battery.surrogate import guess

# That a design meets the limits although one with as much of everything did not, or the other way round.
_AGAINST_THE_ODDS = 0.1


class Trial(NamedTuple):
    running: float | None  # None where it says nothing about its neighbours' cost
    excess: float  # over the limit that it comes nearest to, or breaks most, as a share
    is_feasible: bool


def search(
    places: Sequence[Sequence[int]],
    ordered: Sequence[bool],
    objective: Objective,
    simulate: Callable[[list[int]], list[Trial]],
    budget: int,
) -> None:
    """Calls `simulate` with the numbers of at most `budget` designs in all. `places` are theirs on each axis."""
    if len(places) <= budget:
        simulate(list(range(len(places))))
        return
    grid = _Grid(places, ordered, objective)
    batch = grid.far_apart(min(max(budget // 4, 2 * grid.points.shape[1] + 1), budget))
    while batch:
        grid.tried |= dict(zip(batch, simulate(batch), strict=True))
        batch = grid.promising()[: budget - len(grid.tried)] if len(grid.tried) < budget else []


class _Grid:
    def __init__(self, places: Sequence[Sequence[int]], ordered: Sequence[bool], objective: Objective) -> None:
        steps = np.array(places) - np.min(places, axis=0)
        varies = steps.any(axis=0)
        self.steps, self.ordered = steps[:, varies], np.array(ordered)[varies]
        self.points = self.steps / self.steps.max(axis=0)
        self.objective = objective
        self.tried: dict[int, Trial] = {}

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
        return guess(self.points, self.ordered.tolist(), list(known), np.array(list(known.values())))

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


def _tamed(trial: Trial) -> float:
    return float(np.tanh(trial.excess))


def _expected_gain(to_beat: Floats | float, mean: Floats, doubt: Floats) -> Floats:
    score = (to_beat - mean) / doubt
    # Far in the tail it vanishes, and there the least hopeless still comes first.
    return np.asarray(
        doubt * (score * ndtr(score) + np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)) + 1e-15 / (1 + score**2)
    )
