"""The cheapest way for a plant to carry each load: which gensets run, and their split at equal marginal cost.

As the common marginal cost rises, each genset of a running set goes from its least load to its most. Between two
marginal costs at which some genset meets a limit, the set's fuel is a parabola in its total output. So every on/off
combination is a few parabolas, and the dispatch is the lowest of them all at each load, with no iteration.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from voyagesim.core.arrays import Floats
from voyagesim.studies.sizing.gensets.configurations import TOLERANCE, GensetConfiguration, GensetType, OutageTable
from voyagesim.studies.sizing.gensets.load import LoadDistribution, weighted_sum


class LeastCostDispatch(NamedTuple):
    """At each load."""

    sets: list[tuple[int, ...]]  # how many of each kind may run together
    chosen: NDArray[np.intp]  # the number of a set
    fuel_kg_s: Floats
    marginal_kg_j: Floats
    below_min: NDArray[np.bool_]  # No set can carry it within its limits, so one runs under its least load.


class _GensetGroup(NamedTuple):
    """Like gensets that run at one load, which lies between these shares of their rating."""

    kind: GensetType
    running: int
    low: float
    high: float

    def marginal_range(self) -> tuple[float, float]:
        _, b, c = self.kind.fuel_kg_s
        first, last = ((b + 2 * c * load) / self.kind.rated_w for load in (self.low, self.high))
        return first, last if abs(last - first) > 1e-9 * abs(first) else first + 1e-9 * abs(first) + 1e-30

    def load_at(self, marginal: float) -> float:
        first, last = self.marginal_range()
        return self.low + (self.high - self.low) * min(max((marginal - first) / (last - first), 0.0), 1.0)


class _FuelParabola(NamedTuple):
    from_w: float
    to_w: float
    fuel_kg_s: float  # at `from_w`
    slope: float
    bend: float


def least_cost_dispatch(plant: GensetConfiguration, loads_w: Floats, hour_kg_s: float = 0.0) -> LeastCostDispatch:
    """`loads_w` are in rising order. `hour_kg_s` is the fuel that would cost as much as a running genset's upkeep."""
    sets = sorted(itertools.product(*(range(count + 1) for count in plant.counts)), key=sum)[1:]
    chosen, cost, marginal = _cheapest(plant.kinds, sets, loads_w, hour_kg_s, True)
    if (below := np.isinf(cost)).any():
        chosen[below], cost[below], marginal[below] = _cheapest(plant.kinds, sets, loads_w[below], hour_kg_s, False)
    return LeastCostDispatch(sets, chosen, cost - hour_kg_s * np.sum(sets, axis=1)[chosen], marginal, below)


def _cheapest(
    kinds: tuple[GensetType, ...], sets: Sequence[tuple[int, ...]], loads_w: Floats, hour_kg_s: float, keep_min: bool
) -> tuple[NDArray[np.intp], Floats, Floats]:
    chosen, cost, marginal = np.zeros(len(loads_w), np.intp), np.full(len(loads_w), np.inf), np.zeros(len(loads_w))
    pieces = [(number, each) for number, running in enumerate(sets) for each in _parabolas(kinds, running, keep_min)]
    firsts = np.searchsorted(loads_w, [each.from_w * (1 - TOLERANCE) for _, each in pieces]).tolist()
    ends = np.searchsorted(loads_w, [each.to_w * (1 + 2 * TOLERANCE) for _, each in pieces], "right").tolist()
    for (number, each), first, end in zip(pieces, firsts, ends, strict=True):
        if first < end:
            rise_w = loads_w[first:end] - each.from_w
            own = each.fuel_kg_s + hour_kg_s * sum(sets[number]) + rise_w * (each.slope + each.bend * rise_w)
            # A tie goes to the smaller set, which comes first.
            better = np.flatnonzero(own < cost[first:end] * (1 - 1e-12))
            chosen[first + better], cost[first + better] = number, own[better]
            marginal[first + better] = each.slope + 2 * each.bend * rise_w[better]
    return chosen, cost, marginal


@functools.lru_cache(2**14)
def _parabolas(kinds: tuple[GensetType, ...], running: tuple[int, ...], keep_min: bool) -> list[_FuelParabola]:
    ways = (_ways(kind, count, kind.min_load if keep_min else 0.0) for kind, count in zip(kinds, running, strict=True))
    return [each for way in itertools.product(*ways) for each in _along([*itertools.chain(*way)])]


def _ways(kind: GensetType, running: int, low: float) -> list[list[_GensetGroup]]:
    """Like gensets share evenly, unless their curve bends down: then all but one at most are best at a limit."""
    high = kind.max_load
    if kind.fuel_kg_s[2] >= 0 or not running:
        return [[_GensetGroup(kind, running, low, high)]]
    return [
        [
            _GensetGroup(kind, full, high, high),
            _GensetGroup(kind, free, low, high),
            _GensetGroup(kind, running - full - free, low, low),
        ]
        for free in (0, 1)
        for full in range(running - free + 1)
    ]


def _along(groups: Sequence[_GensetGroup]) -> Iterator[_FuelParabola]:
    groups = [group for group in groups if group.running]
    corners = sorted({marginal for group in groups if group.low < group.high for marginal in group.marginal_range()})
    points = []
    for marginal in corners:
        loads = [group.load_at(marginal) for group in groups]
        points.append((sum(g.running * g.kind.rated_w * x for g, x in zip(groups, loads, strict=True)), loads))
    for pair in itertools.pairwise(points):
        (from_w, firsts), (to_w, lasts) = sorted(pair)
        if to_w - from_w > TOLERANCE * to_w:
            fuel_kg_s = slope = bend = 0.0
            for group, first, last in zip(groups, firsts, lasts, strict=True):
                (a, b, c), rate = group.kind.fuel_kg_s, (last - first) / (to_w - from_w)
                fuel_kg_s += group.running * (a + first * (b + c * first))
                slope += group.running * (b + 2 * c * first) * rate
                bend += group.running * c * rate**2
            yield _FuelParabola(from_w, to_w, fuel_kg_s, slope, bend)


class AnnualOperation(NamedTuple):
    fuel_kg: float
    energy_j: float
    running_s: float  # summed over the gensets
    below_min_s: float
    duty_s: dict[tuple[int, ...], float]  # by how many of each kind run
    # For each class of load:
    lost_j: list[float]
    lost_fuel_kg: list[float]  # what supplying it would have burnt, at the margin


def annual_operation(plant: GensetConfiguration, load: LoadDistribution, hour_kg_s: float) -> AnnualOperation:
    run, lost_j = least_cost_dispatch(plant, load.power_w, hour_kg_s), OutageTable.of(plant).lost_j(load)
    times_s = np.bincount(run.chosen, load.time_s, len(run.sets)).tolist()
    duty_s = {running: time_s for running, time_s in zip(run.sets, times_s, strict=True) if time_s}
    return AnnualOperation(
        fuel_kg=weighted_sum(run.fuel_kg_s, load.time_s),
        energy_j=load.energy_j,
        running_s=sum(sum(running) * time_s for running, time_s in duty_s.items()),
        below_min_s=float(load.time_s[run.below_min].sum()),
        duty_s=duty_s,
        lost_j=lost_j.sum(axis=1).tolist(),
        lost_fuel_kg=(lost_j * np.maximum(run.marginal_kg_j, 0)).sum(axis=1).tolist(),
    )
