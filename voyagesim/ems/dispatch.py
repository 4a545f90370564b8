"""Economic dispatch: for each combination of gensets, the cheapest way to share each total output.

The split is found by a search that adds one genset at a time, so it is right for any fuel curve. Where the curves are
convex, it is the split at equal marginal cost.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from voyagesim.components.engine.tables import EngineUnit
from voyagesim.core.arrays import Floats
from voyagesim.ems.protocol import View
from voyagesim.ems.running_costs import RunningCosts
from voyagesim.powertrain.control import Split
from voyagesim.powertrain.plant import Plant

_TOTAL_POINTS = 257
_TRIAL_SHARES = np.linspace(0, 1, 257)
_MAX_COMBINATIONS = 512
# An uneven split is used only if it saves this share of the fuel.
_MIN_UNEVEN_SAVING = 2e-5

GroupCounts = tuple[int, ...]  # how many run of each group of identical gensets


class GensetCombination(NamedTuple):
    """Gensets that run together, at evenly spaced totals from their minimum load to their maximum."""

    counts: GroupCounts
    totals_w: Floats
    cost_s: Floats  # in the unit of the objective
    outputs_w: Floats  # a column for each running genset, group by group
    shares_by_rating: bool  # whether that is as cheap as any other split

    def cost_at(self, total_w: Floats) -> Floats:
        return np.interp(total_w, self.totals_w, self.cost_s)


def cost_curve(genset: EngineUnit, costs: RunningCosts | None) -> Floats:
    """For a second at each point of its curves. With no costs, it is the mass of its own fuel at equal energy."""
    if costs is None:
        return genset.fuel_kg_s
    # Fuel breaks the tie between combinations that cost nothing.
    return np.maximum(costs.curve_per_s(genset, genset.usual_mix), 1e-3 * genset.objective_kg_s("fuel"))


class EconomicDispatch:
    def __init__(self, plant: Plant, costs: RunningCosts | None = None) -> None:
        self.plant = plant
        self._cost_curves = {genset: cost_curve(genset, costs) for genset in plant.gensets}
        groups: dict[object, list[int]] = {}
        for index, each in enumerate(plant.gensets):
            starting = each.start_time_s, each.start_fuel_kg, each.min_run_s, each.min_off_s, each.ramp_up_shaft_w_s
            properties = each.min_w, each.max_w, self._cost_curves[each].tobytes(), each.engine.fuel.co2, starting
            groups.setdefault(properties, []).append(index)
        self.groups = list(groups.values())  # the indices of identical gensets
        self.kinds = [plant.gensets[group[0]] for group in self.groups]  # one genset of each group
        self.combination = functools.cache(self._build_combination)
        self.split = functools.cache(self._build_split)
        self._selection = functools.lru_cache(_MAX_COMBINATIONS)(self._select)

    def combinations(self, max_count: int = _MAX_COMBINATIONS) -> list[GensetCombination]:
        """From no genset to all. Of more than `max_count`, those that are cheapest over the widest range of load."""
        found = sorted(map(self.combination, self._counts_to_try()), key=lambda each: each.totals_w[-1])
        if len(found) <= max_count:
            return found
        costs = combination_costs(found, np.linspace(0, found[-1].totals_w[-1], 1000))
        wins = np.bincount(costs.argmin(axis=0), minlength=len(found))
        kept = {0, len(found) - 1} | {int(number) for number in np.argsort(-wins)[: max_count - 2] if wins[number]}
        return [found[number] for number in sorted(kept)]

    def firm_w(self, counts: GroupCounts) -> float:
        """What a combination could give after losing its largest genset."""
        powers_w = [genset.max_w for genset in self._members(counts)]
        return sum(powers_w) - max(powers_w, default=0.0)

    def select_gensets(self, counts: GroupCounts, view: View) -> tuple[tuple[int, ...], bool]:
        """The indices for a combination, group by group: first those that may not stop, then by the line-up.

        Also whether they stay the same as the minimum run times end.
        """
        time_s = view.time_s
        may_stop = [status == "off" or may_stop_s <= time_s for status, _, may_stop_s in view.gensets]
        return self._selection(counts, view.lineup, tuple(may_stop))

    def _select(
        self, counts: GroupCounts, lineup: tuple[int, ...], may_stop: tuple[bool, ...]
    ) -> tuple[tuple[int, ...], bool]:
        chosen = self._first_of(counts, tuple(sorted(lineup, key=may_stop.__getitem__)))
        others_may_stop = all(may_stop[index] for index in lineup if index not in chosen)
        return chosen, others_may_stop and chosen == self._first_of(counts, lineup)

    def _first_of(self, counts: GroupCounts, order: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(
            index
            for group, count in zip(self.groups, counts, strict=True)
            for index in sorted(sorted(group, key=order.index)[:count])
        )

    def _members(self, counts: GroupCounts) -> list[EngineUnit]:
        return [kind for kind, count in zip(self.kinds, counts, strict=True) for _ in range(count)]

    def _counts_to_try(self) -> list[GroupCounts]:
        sizes = [len(group) for group in self.groups]
        if math.prod(size + 1 for size in sizes) <= _MAX_COMBINATIONS:
            return list(itertools.product(*(range(size + 1) for size in sizes)))
        # There are too many to try all. So add gensets in merit order, and try each such step with any one more.
        merit_order = sorted(
            (kind.best_kg_j, group) for group, kind in enumerate(self.kinds) for _ in self.groups[group]
        )
        steps = [
            tuple(sum(number == group for _, number in merit_order[:count]) for group in range(len(sizes)))
            for count in range(len(merit_order) + 1)
        ]
        with_one_more = [
            (*step[:group], min(step[group] + 1, size), *step[group + 1 :])
            for step in steps
            for group, size in enumerate(sizes)
        ]
        return list(dict.fromkeys(steps + with_one_more))[:_MAX_COMBINATIONS]

    def _build_split(self, counts: GroupCounts, chosen: tuple[int, ...]) -> Split | None:
        combination = self.combination(counts)
        if combination.shares_by_rating:
            return None
        shares = np.zeros((_TOTAL_POINTS, len(self.plant.gensets)))
        shares[:, chosen] = combination.outputs_w / np.maximum(combination.totals_w, 1e-9)[:, np.newaxis]
        return Split(combination.totals_w[0], combination.totals_w[-1], shares)

    def _build_combination(self, counts: GroupCounts) -> GensetCombination:
        members = self._members(counts)
        if not members:
            return GensetCombination(
                counts, np.zeros(_TOTAL_POINTS), np.zeros(_TOTAL_POINTS), np.zeros((_TOTAL_POINTS, 0)), True
            )
        # Try each output of the last genset, with the others at their own cheapest split.
        added = members[-1]
        last = max(group for group, count in enumerate(counts) if count)
        others = self.combination((*counts[:last], counts[last] - 1, *counts[last + 1 :]))
        totals_w = np.linspace(others.totals_w[0] + added.min_w, others.totals_w[-1] + added.max_w, _TOTAL_POINTS)
        low_w = np.maximum(totals_w - others.totals_w[-1], added.min_w)
        high_w = np.minimum(totals_w - others.totals_w[0], added.max_w)
        trials_w = low_w[:, np.newaxis] + np.outer(high_w - low_w, _TRIAL_SHARES)
        trial_costs = self._cost_s(added, trials_w) + others.cost_at(totals_w[:, np.newaxis] - trials_w)
        cost_s = trial_costs.min(axis=1)
        # Of equally cheap splits, take the one that loads the last genset least, so that the split changes smoothly.
        added_w = trials_w[np.arange(_TOTAL_POINTS), (trial_costs <= cost_s[:, np.newaxis] * (1 + 1e-9)).argmax(axis=1)]
        rows = np.interp(totals_w - added_w, others.totals_w, np.arange(_TOTAL_POINTS)).round().astype(int)
        scale = (totals_w - added_w) / np.maximum(others.totals_w[rows], 1e-9)
        outputs_w = np.column_stack([others.outputs_w[rows] * scale[:, np.newaxis], added_w])

        # Share by rating wherever that is within the limits and as cheap.
        rated_w = np.array([each.rated_shaft_w * each.max_w / each.shaft_w[-1] for each in members])
        even_w = np.outer(totals_w, rated_w / rated_w.sum())
        even_cost = sum(self._cost_s(each, column) for each, column in zip(members, even_w.T, strict=True))
        fits = (even_w >= [each.min_w - 1e-3 for each in members]) & (even_w <= [each.max_w + 1e-3 for each in members])
        is_even = fits.all(axis=1) & (even_cost <= cost_s * (1 + _MIN_UNEVEN_SAVING))
        outputs_w[is_even] = even_w[is_even]
        return GensetCombination(counts, totals_w, np.where(is_even, even_cost, cost_s), outputs_w, bool(is_even.all()))

    def _cost_s(self, genset: EngineUnit, output_w: Floats) -> Floats:
        return np.interp(output_w, genset.bus_w, self._cost_curves[genset])


def combination_costs(
    combinations: Sequence[GensetCombination], loads_w: Floats, usable_w: Floats | None = None
) -> Floats:
    """Each combination's cost at each load. It is infinite above its usable output, and level below minimum load."""
    limits_w = [each.totals_w[-1] for each in combinations] if usable_w is None else usable_w
    return np.array(
        [
            np.where(loads_w <= limit_w * (1 + 1e-9), each.cost_at(loads_w), np.inf)
            for each, limit_w in zip(combinations, limits_w, strict=True)
        ]
    )
