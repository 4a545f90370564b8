"""The cheapest way for each set of gensets to give each total.

The split is found by trying, one genset at a time, so it is right for any curve. Where the curves are convex it is
the split at equal marginal cost.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from voyagesim.components.engine.tables import EngineUnit
from voyagesim.core.arrays import Floats
from voyagesim.ems.protocol import View
from voyagesim.powertrain.control import Split
from voyagesim.powertrain.plant import Plant

TOTALS = 257
_TRIALS = np.linspace(0, 1, 257)
_MAX_SETS_TRIED = 512
# An uneven split has to save this share of the fuel to be worth having.
_WORTH_SPLITTING = 2e-5

GroupCounts = tuple[int, ...]  # how many run of each group of like gensets


class GensetCombination(NamedTuple):
    """A set of gensets, at evenly spaced totals from the least that it gives to the most."""

    counts: GroupCounts
    totals_w: Floats
    cost_s: Floats
    outputs_w: Floats  # a column for each genset of the set, group by group
    even: bool  # whether sharing by rating is as good

    def cost_at(self, total_w: Floats) -> Floats:
        return np.interp(total_w, self.totals_w, self.cost_s)


def objective_weight(genset: EngineUnit, objective: str) -> float:
    """What a kg of its fuel counts for."""
    return genset.engine.fuel.co2 if objective == "co2" else 1.0


@dataclass(eq=False)
class EconomicDispatch:
    plant: Plant
    objective: str = "fuel"

    def __post_init__(self) -> None:
        groups: dict[object, list[int]] = {}
        for index, each in enumerate(self.plant.gensets):
            timers = each.start_time_s, each.start_fuel_kg, each.min_run_s, each.min_off_s, each.ramp_up_shaft_w_s
            likeness = each.min_w, each.max_w, each.fuel_kg_s.tobytes(), each.engine.fuel.co2, timers
            groups.setdefault(likeness, []).append(index)
        self.groups = list(groups.values())
        self.kinds = [self.plant.gensets[group[0]] for group in self.groups]
        self.option = functools.cache(self._option)
        self.split = functools.cache(self._split)

    def options(self, most: int = _MAX_SETS_TRIED) -> list[GensetCombination]:
        """The sets, from none to all. Where there are more than `most`, those that are cheapest the most widely."""
        sizes = [len(group) for group in self.groups]
        if math.prod(size + 1 for size in sizes) <= _MAX_SETS_TRIED:
            sets = list(itertools.product(*(range(size + 1) for size in sizes)))
        else:  # Too many to try: the thriftiest first, and then any one more.
            order = sorted(
                (kind.best_kg_j, number) for number, kind in enumerate(self.kinds) for _ in self.groups[number]
            )
            chain = [
                tuple(sum(number == group for _, number in order[:n]) for group in range(len(sizes)))
                for n in range(len(order) + 1)
            ]
            more = [
                (*each[:g], min(each[g] + 1, size), *each[g + 1 :]) for each in chain for g, size in enumerate(sizes)
            ]
            sets = list(dict.fromkeys(chain + more))[:_MAX_SETS_TRIED]
        options = sorted(map(self.option, sets), key=lambda option: option.totals_w[-1])
        if len(options) <= most:
            return options
        wins = np.bincount(
            combination_costs(options, np.linspace(0, options[-1].totals_w[-1], 1000)).argmin(axis=0),
            minlength=len(options),
        )
        kept = {0, len(options) - 1} | {int(number) for number in np.argsort(-wins)[: most - 2] if wins[number]}
        return [options[number] for number in sorted(kept)]

    def firm_w(self, counts: GroupCounts) -> float:
        """What a set could give after losing its largest genset."""
        powers_w = [kind.max_w for kind, count in zip(self.kinds, counts, strict=True) for _ in range(count)]
        return sum(powers_w) - max(powers_w, default=0.0)

    def pick(self, counts: GroupCounts, view: View) -> tuple[int, ...]:
        """Which gensets make up a set, group by group: those in front in the line-up, and those that may not stop."""

        def rank(index: int) -> tuple[bool, int]:
            life = view.gensets[index]
            return not (life.status != "off" and life.may_stop_s > view.time_s), view.lineup.index(index)

        return tuple(
            index
            for group, count in zip(self.groups, counts, strict=True)
            for index in sorted(sorted(group, key=rank)[:count])
        )

    def _split(self, counts: GroupCounts, chosen: tuple[int, ...]) -> Split | None:
        option = self.option(counts)
        if option.even:
            return None
        shares = np.zeros((TOTALS, len(self.plant.gensets)))
        shares[:, chosen] = option.outputs_w / np.maximum(option.totals_w, 1e-9)[:, np.newaxis]
        return Split(option.totals_w[0], option.totals_w[-1], shares)

    def _option(self, counts: GroupCounts) -> GensetCombination:
        members = [kind for kind, count in zip(self.kinds, counts, strict=True) for _ in range(count)]
        if not members:
            return GensetCombination(counts, np.zeros(TOTALS), np.zeros(TOTALS), np.zeros((TOTALS, 0)), True)
        last, added = max(group for group, count in enumerate(counts) if count), members[-1]
        rest = self.option((*counts[:last], counts[last] - 1, *counts[last + 1 :]))
        totals_w = np.linspace(rest.totals_w[0] + added.min_w, rest.totals_w[-1] + added.max_w, TOTALS)
        low_w, high_w = (
            np.maximum(totals_w - rest.totals_w[-1], added.min_w),
            np.minimum(totals_w - rest.totals_w[0], added.max_w),
        )
        trials_w = low_w[:, np.newaxis] + np.outer(high_w - low_w, _TRIALS)
        tried = self._cost_s(added, trials_w) + rest.cost_at(totals_w[:, np.newaxis] - trials_w)
        # Of equally good splits, the one that loads the later genset least, so that the split does not flit about.
        own_w = trials_w[np.arange(TOTALS), (tried <= tried.min(axis=1, keepdims=True) * (1 + 1e-9)).argmax(axis=1)]
        rows = np.interp(totals_w - own_w, rest.totals_w, np.arange(TOTALS)).round().astype(int)
        scale = (totals_w - own_w) / np.maximum(rest.totals_w[rows], 1e-9)
        outputs_w = np.column_stack([rest.outputs_w[rows] * scale[:, np.newaxis], own_w])

        rated_w = np.array([each.rated_shaft_w * each.max_w / each.shaft_w[-1] for each in members])
        even_w = np.outer(totals_w, rated_w / rated_w.sum())
        even_cost = sum(self._cost_s(each, column) for each, column in zip(members, even_w.T, strict=True))
        fits = (even_w >= [each.min_w - 1e-3 for each in members]) & (even_w <= [each.max_w + 1e-3 for each in members])
        even = fits.all(axis=1) & (even_cost <= tried.min(axis=1) * (1 + _WORTH_SPLITTING))
        outputs_w[even] = even_w[even]
        return GensetCombination(
            counts, totals_w, np.where(even, even_cost, tried.min(axis=1)), outputs_w, bool(even.all())
        )

    def _cost_s(self, genset: EngineUnit, output_w: Floats) -> Floats:
        # Fuel breaks the tie between sets that emit nothing.
        return np.interp(output_w, genset.bus_w, genset.fuel_kg_s) * max(objective_weight(genset, self.objective), 1e-3)


def combination_costs(options: Sequence[GensetCombination], loads_w: Floats, usable_w: Floats | None = None) -> Floats:
    """Each set's cost at each load: infinite above what it may give, and that of its least output below that."""
    limits_w = [each.totals_w[-1] for each in options] if usable_w is None else usable_w
    return np.array(
        [
            np.where(loads_w <= limit_w * (1 + 1e-9), each.cost_at(loads_w), np.inf)
            for each, limit_w in zip(options, limits_w, strict=True)
        ]
    )
