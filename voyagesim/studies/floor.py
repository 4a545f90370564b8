"""The floor: corrected fuel below which no rule set that serves the load can go. docs/optimum.md has the proof."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.ems.dispatch import weight
from voyagesim.ems.forecast import Loads
from voyagesim.powertrain.plant import Plant, PlantGenset
from voyagesim.studies import floor_loops
from voyagesim.studies.relaxation import Relaxation, combined
from voyagesim.units import HOUR_S

# The bound that counts starts holds each price this long. It is left out where it would be slow.
_PRICE_HOLDS_S = 3 * HOUR_S
_MOST_GENSETS, _MOST_ROWS_A_DAY = 6, 20_000
# The share of the fuel of a start that is given up to pay for the charge on running below the least load.
_GIVEN_UP = 0.15
_LONGEST_TICK_S = 1.0


def floor(plant: Plant, days: Iterable[Loads], plugs_in: bool, objective: str, fresh_starts: int = 0) -> float:
    """For the gensets and fuel cells. What main engines burn is no rule set's doing, and has to be added.

    `fresh_starts` counts the times after the first that the run begins anew, with gensets on line for nothing.
    """
    if not plant.gensets:
        return 0.0
    relaxation = Relaxation(plant, plugs_in, objective)
    free, counted = _FreeStarts(relaxation), _CountedStarts(relaxation, plant, objective)
    counted.refund += fresh_starts * (counted.refund + len(plant.gensets) * counted.start_cost)
    for loads in days:
        free.add(loads)
        counted.add(loads)
    return max(free.bound(), counted.bound())


class _FreeStarts:
    """Gensets start and stop at no cost, and the price of stored energy may change at any time."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.best = relaxation, relaxation.opening()
        self.made = functools.reduce(combined, (np.append(min(cost[0], 0), cost[1:]) for cost in relaxation.costs))
        self.tables = functools.cache(self._tables)

    def _tables(self, shore: int) -> tuple[Floats, Floats]:
        supply = combined(self.made, np.zeros(shore + 1))
        return supply, self.relaxation.blank_table(len(supply))

    def add(self, loads: Loads) -> None:
        plant = self.relaxation
        for shore, levels, spans_s in plant.spells(loads):
            supply, least = self.tables(shore)
            floor_loops.accumulate(
                levels, spans_s, supply, plant.drain, plant.most_taken, plant.prices, plant.room_j, least, self.best
            )

    def bound(self) -> float:
        return self.relaxation.closing(self.best)


class _CountedStarts:
    """Each start costs its fuel. Time below the least load is charged for, and what the plant allows of it refunded."""

    def __init__(self, relaxation: Relaxation, plant: Plant, objective: str) -> None:
        self.relaxation, self.best, self.gensets = relaxation, relaxation.opening(), plant.gensets
        start_cost = min(genset.start_fuel_kg * weight(genset, objective) for genset in plant.gensets)
        self.applies = start_cost > 0 and len(plant.gensets) <= _MOST_GENSETS
        # All gensets together may take this long to regain their least load, and one start and stop may spend that.
        self.regain_s = sum(genset.rise_s(genset.min_w) + _LONGEST_TICK_S for genset in plant.gensets)
        each_start_s = (
            2 * _LONGEST_TICK_S
            + 2 * self.regain_s
            + plant.hand_over_s
            + max(genset.fall_s(genset.min_w) for genset in plant.gensets)
        )
        self.charge_s = _GIVEN_UP * start_cost / each_start_s
        self.start_cost = (1 - _GIVEN_UP) * start_cost
        self.refund = len(plant.gensets) * self.charge_s * each_start_s
        self.surplus_w = sum(genset.min_w for genset in plant.gensets)
        self.last_w = math.inf
        self.tables = functools.cache(self._tables)

    def _tables(self, shore: int) -> tuple[Floats, Floats]:
        supplies = np.array(
            [[combined(made, np.zeros(shore + 1)) for made in self._by_count(charge)] for charge in (self.charge_s, 0)]
        )
        return supplies, self.relaxation.blank_table(supplies.shape[2], supplies.shape[1])

    def _by_count(self, charge_s: float) -> Floats:
        """The least cost of each total with exactly so many gensets running."""
        made = np.full((len(self.gensets) + 1, sum(len(cost) - 1 for cost in self.relaxation.costs) + 1), np.inf)
        made[0, 0] = 0.0
        for genset, cost in zip(self.gensets, self.relaxation.costs, strict=True):
            charged = cost + charge_s * (np.arange(len(cost)) < int(genset.min_w / self.relaxation.level_w))
            for count in range(len(self.gensets), 0, -1):
                made[count] = np.minimum(made[count], combined(made[count - 1], charged)[: made.shape[1]])
        return made

    def add(self, loads: Loads) -> None:
        self.applies &= len(loads.load_w) <= _MOST_ROWS_A_DAY
        if not self.applies:
            return
        before_w, self.last_w = np.append(self.last_w, loads.load_w[:-1]), loads.load_w[-1]
        # A load that rises from where it may have forced gensets down leaves them short for as long as they need.
        rises_w = np.maximum(np.minimum(loads.load_w, self.surplus_w) - before_w, 0)
        rising_s = len(self.gensets) * max(map(_slowest_s_w, self.gensets))
        leaves = (before_w < self.surplus_w) & (loads.load_w >= self.surplus_w)
        self.refund += self.charge_s * (rising_s * rises_w.sum() + self.regain_s * leaves.sum())
        plant = self.relaxation
        surplus_below = math.ceil(self.surplus_w / plant.level_w) + 1
        for shore, levels, spans_s in plant.spells(loads, _PRICE_HOLDS_S):
            supplies, least = self.tables(shore)
            running = np.zeros((len(least), len(plant.prices)))
            floor_loops.accumulate_with_starts(
                levels,
                spans_s,
                supplies,
                surplus_below,
                plant.drain,
                plant.most_taken,
                plant.prices,
                plant.room_j,
                self.start_cost,
                least,
                running,
                self.best,
            )

    def bound(self) -> float:
        return self.relaxation.closing(self.best) - float(self.refund) if self.applies else -math.inf


def _slowest_s_w(genset: PlantGenset) -> float:
    """The most time that it needs for one more watt at the bus."""
    return float(np.max(np.diff(genset.shaft_w) / np.diff(genset.bus_w))) / genset.ramp_up_shaft_w_s
