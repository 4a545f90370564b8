"""The cheapest way for a configuration to carry each load: which gensets run, and their split at equal marginal cost.

This solves equations 8 to 13 of Michalopoulos et al. (2022) with no iteration. As the common marginal cost rises, each
genset of a running set goes from its minimum load to its maximum. Between two marginal costs at which some genset meets
a limit, the set's fuel is a parabola in its total output. So every on/off combination is a few parabolas, and the
dispatch is the lowest of them all at each load.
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

# How many of each type run together.
RunningSet = tuple[int, ...]


class AnnualOperation(NamedTuple):
    """What a configuration burns, runs and fails to supply in a year. No price is in it."""

    fuel_kg: float
    energy_j: float
    running_s: float  # summed over the gensets
    below_min_s: float
    duty_s: dict[RunningSet, float]
    # For each class of load:
    lost_j: list[float]
    lost_fuel_kg: list[float]  # what supplying it would have burnt, at the margin


def annual_operation(configuration: GensetConfiguration, load: LoadDistribution, upkeep_kg_s: float) -> AnnualOperation:
    dispatch = least_cost_dispatch(configuration, load.power_w, upkeep_kg_s)
    lost_j = OutageTable.of(configuration).lost_j(load)
    times_s = np.bincount(dispatch.chosen, load.time_s, len(dispatch.sets)).tolist()
    duty_s = {running: time_s for running, time_s in zip(dispatch.sets, times_s, strict=True) if time_s}
    return AnnualOperation(
        fuel_kg=weighted_sum(dispatch.fuel_kg_s, load.time_s),
        energy_j=load.energy_j,
        running_s=sum(sum(running) * time_s for running, time_s in duty_s.items()),
        below_min_s=float(load.time_s[dispatch.below_min].sum()),
        duty_s=duty_s,
        lost_j=lost_j.sum(axis=1).tolist(),
        lost_fuel_kg=(lost_j * np.maximum(dispatch.marginal_kg_j, 0)).sum(axis=1).tolist(),
    )


class LeastCostDispatch(NamedTuple):
    """The arrays have an item for each load."""

    sets: list[RunningSet]
    chosen: NDArray[np.intp]  # the number of a set
    fuel_kg_s: Floats
    marginal_kg_j: Floats
    below_min: NDArray[np.bool_]  # No set can carry it within its limits, so one runs below its minimum load.


class _CheapestSets(NamedTuple):
    chosen: NDArray[np.intp]
    cost_kg_s: Floats  # fuel and upkeep; infinite where no set can carry the load
    marginal_kg_j: Floats


class _GensetGroup(NamedTuple):
    """Gensets of one type that run at one load, which lies between these shares of their rating."""

    genset: GensetType
    running: int
    low: float
    high: float

    def marginal_range(self) -> tuple[float, float]:
        """The marginal fuel at both ends, in kg/J. The two are kept apart, even for a straight fuel curve."""
        _, b, c = self.genset.fuel_kg_s
        first, last = ((b + 2 * c * load) / self.genset.rated_w for load in (self.low, self.high))
        return first, last if abs(last - first) > 1e-9 * abs(first) else first + 1e-9 * abs(first) + 1e-30

    def load_at(self, marginal_kg_j: float) -> float:
        first, last = self.marginal_range()
        return self.low + (self.high - self.low) * min(max((marginal_kg_j - first) / (last - first), 0.0), 1.0)


class _FuelParabola(NamedTuple):
    """A set's fuel as `fuel_kg_s` + `slope` x + `curvature` x^2, with x the output above `from_w`."""

    from_w: float
    to_w: float
    fuel_kg_s: float
    slope: float
    curvature: float


def least_cost_dispatch(
    configuration: GensetConfiguration, loads_w: Floats, upkeep_kg_s: float = 0.0
) -> LeastCostDispatch:
    """`loads_w` are in rising order. `upkeep_kg_s` is the fuel that would cost as much as a running genset's upkeep."""
    types = configuration.types
    sets = sorted(itertools.product(*(range(count + 1) for count in configuration.counts)), key=sum)[1:]
    best = _cheapest_sets(types, sets, loads_w, upkeep_kg_s, keep_min_load=True)
    if (below_min := np.isinf(best.cost_kg_s)).any():
        relaxed = _cheapest_sets(types, sets, loads_w[below_min], upkeep_kg_s, keep_min_load=False)
        best.chosen[below_min] = relaxed.chosen
        best.cost_kg_s[below_min] = relaxed.cost_kg_s
        best.marginal_kg_j[below_min] = relaxed.marginal_kg_j
    fuel_kg_s = best.cost_kg_s - upkeep_kg_s * np.sum(sets, axis=1)[best.chosen]
    return LeastCostDispatch(sets, best.chosen, fuel_kg_s, best.marginal_kg_j, below_min)


def _cheapest_sets(
    types: tuple[GensetType, ...], sets: Sequence[RunningSet], loads_w: Floats, upkeep_kg_s: float, keep_min_load: bool
) -> _CheapestSets:
    chosen = np.zeros(len(loads_w), np.intp)
    cost_kg_s = np.full(len(loads_w), np.inf)
    marginal_kg_j = np.zeros(len(loads_w))
    pieces = [
        (number, each) for number, running in enumerate(sets) for each in _set_parabolas(types, running, keep_min_load)
    ]
    firsts = np.searchsorted(loads_w, [each.from_w * (1 - TOLERANCE) for _, each in pieces]).tolist()
    ends = np.searchsorted(loads_w, [each.to_w * (1 + 2 * TOLERANCE) for _, each in pieces], "right").tolist()
    for (number, each), first, end in zip(pieces, firsts, ends, strict=True):
        if first < end:
            rise_w = loads_w[first:end] - each.from_w
            set_kg_s = (
                each.fuel_kg_s + upkeep_kg_s * sum(sets[number]) + rise_w * (each.slope + each.curvature * rise_w)
            )
            # A tie goes to the smaller set, which comes first.
            better = np.flatnonzero(set_kg_s < cost_kg_s[first:end] * (1 - 1e-12))
            chosen[first + better] = number
            cost_kg_s[first + better] = set_kg_s[better]
            marginal_kg_j[first + better] = each.slope + 2 * each.curvature * rise_w[better]
    return _CheapestSets(chosen, cost_kg_s, marginal_kg_j)


@functools.lru_cache(2**14)
def _set_parabolas(types: tuple[GensetType, ...], running: RunningSet, keep_min_load: bool) -> list[_FuelParabola]:
    by_type = (
        _groupings(genset, count, genset.min_load if keep_min_load else 0.0)
        for genset, count in zip(types, running, strict=True)
    )
    return [each for groups in itertools.product(*by_type) for each in _group_parabolas([*itertools.chain(*groups)])]


def _groupings(genset: GensetType, running: int, low: float) -> list[list[_GensetGroup]]:
    """Gensets of one type share evenly, unless their fuel curve is concave: then at most one is between its limits."""
    high = genset.max_load
    if genset.fuel_kg_s.c >= 0 or not running:
        return [[_GensetGroup(genset, running, low, high)]]
    return [
        [
            _GensetGroup(genset, full, high, high),
            _GensetGroup(genset, free, low, high),
            _GensetGroup(genset, running - full - free, low, low),
        ]
        for free in (0, 1)
        for full in range(running - free + 1)
    ]


def _group_parabolas(groups: Sequence[_GensetGroup]) -> Iterator[_FuelParabola]:
    """One between each two marginal costs at which some group meets a limit."""
    groups = [group for group in groups if group.running]
    corners = sorted({marginal for group in groups if group.low < group.high for marginal in group.marginal_range()})
    points = []
    for marginal in corners:
        loads = [group.load_at(marginal) for group in groups]
        output_w = sum(group.running * group.genset.rated_w * load for group, load in zip(groups, loads, strict=True))
        points.append((output_w, loads))
    for pair in itertools.pairwise(points):
        (from_w, firsts), (to_w, lasts) = sorted(pair)
        if to_w - from_w > TOLERANCE * to_w:
            fuel_kg_s = slope = curvature = 0.0
            for group, first, last in zip(groups, firsts, lasts, strict=True):
                a, b, c = group.genset.fuel_kg_s
                rate = (last - first) / (to_w - from_w)
                fuel_kg_s += group.running * (a + first * (b + c * first))
                slope += group.running * (b + 2 * c * first) * rate
                curvature += group.running * c * rate**2
            yield _FuelParabola(from_w, to_w, fuel_kg_s, slope, curvature)
