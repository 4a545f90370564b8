"""A lower bound on the corrected fuel of any rule set that serves the load. docs/optimum.md has the proof."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from voyagesim.components.engine.tables import EngineUnit
from voyagesim.components.storage.tables import BATTERY_POINTS, BatteryUnit
from voyagesim.core.arrays import Floats
from voyagesim.core.units import HOUR_S
from voyagesim.ems.dispatch import objective_weight
from voyagesim.ems.forecast import SwitchboardLoads
from voyagesim.powertrain.plant import Plant
from voyagesim.studies.benchmark import kernel

_GENSET_LEVELS, _BATTERY_LEVELS = 768, 1536
# The prices of stored energy that are tried, as multiples of the plant's best.
_PRICES = np.unique([*np.linspace(0, 0.7, 15), *np.linspace(0.7, 1.3, 121), *np.geomspace(1.3, 30, 30), 1.0])


class RelaxedPlant:
    def __init__(self, plant: Plant, plugs_in: bool, objective: str) -> None:
        batteries = plant.batteries
        battery_w = sum(unit.charge.peak_w + unit.discharge.peak_w for unit in batteries)
        self.level_w = max(sum(genset.max_w for genset in plant.gensets) / _GENSET_LEVELS, battery_w / _BATTERY_LEVELS)
        self.costs = [_genset_cost(genset, self.level_w, objective) for genset in plant.gensets]
        self.drain = functools.reduce(
            min_plus_convolution, (_drain(unit, self.level_w) for unit in batteries), np.zeros(1)
        )
        self.most_taken = sum(math.ceil(unit.charge.peak_w / self.level_w) for unit in batteries)

        best_j = plant.most_efficient_genset.best_kg_j * objective_weight(plant.most_efficient_genset, objective)
        # What the correction pays for a joule in each battery, where that is paid in fuel.
        paid = [0.0 if plugs_in else best_j / unit.charge.best_efficiency(unit.battery.soc.start) for unit in batteries]
        rooms_j = [unit.capacity_j * (unit.battery.soc.max - unit.battery.soc.min) for unit in batteries]
        self.room_j = float(sum(rooms_j))
        self._stored_j = sum(unit.capacity_j * (unit.battery.soc.start - unit.battery.soc.min) for unit in batteries)
        self._end_price = float(np.average(paid, weights=rooms_j)) if paid else 0.0
        self._unlike_prices = float(np.abs(np.subtract(paid, self._end_price)) @ rooms_j)
        scale = self._end_price or max(
            genset.best_kg_j * objective_weight(genset, objective) for genset in plant.gensets
        )
        self.prices: Floats = _PRICES * scale if batteries else np.zeros(1)

    def opening(self) -> Floats:
        """The bound at each price before anything has happened."""
        return (self._end_price - self.prices) * self._stored_j

    def closing(self, best: Floats) -> float:
        return float(np.max(best + np.minimum(self.prices - self._end_price, 0) * self.room_j)) - self._unlike_prices

    def blank_table(self, supply_levels: int, *counts: int) -> Floats:
        """For the least cost at each load that can be served, and each price."""
        return np.full((*counts, supply_levels + len(self.drain) - 1 - self.most_taken, len(self.prices)), np.nan)

    def spells(self, loads: SwitchboardLoads, longest_s: float = math.inf) -> Iterator[tuple[int, Floats, Floats]]:
        """Runs of rows with one shore supply: that and their loads, in levels, and their lengths."""
        # More shore power than the load and the batteries can take is no use.
        useful = 2 ** math.ceil(math.log2(len(self.drain) + loads.load_w.max() / self.level_w + 1))
        shore = np.minimum(np.ceil(loads.shore_w / self.level_w), useful).astype(int)
        periods = (loads.edges_s[:-1] - loads.edges_s[0]) // longest_s
        for rows in np.split(np.arange(len(shore)), np.flatnonzero(np.diff(shore) | (np.diff(periods) > 0)) + 1):
            yield int(shore[rows[0]]), loads.load_w[rows] / self.level_w, loads.edges_s[rows + 1] - loads.edges_s[rows]


def min_plus_convolution(first: Floats, second: Floats) -> Floats:
    both = np.full(len(first) + len(second) - 1, np.inf)
    kernel.combine(first, second, both)
    return both


def _from_below(curve: Callable[[Floats], Floats], samples_w: Floats, levels_w: Floats) -> Floats:
    """Values at the levels, such that straight lines between them nowhere rise above the curve."""
    values = curve(levels_w)
    lowering = np.zeros(len(levels_w) + 1)  # by cell, with one before the first and one after the last
    excess = np.interp(samples_w, levels_w, values) - curve(samples_w)
    np.maximum.at(lowering, np.clip(np.searchsorted(levels_w, samples_w), 1, len(levels_w) - 1), excess)
    return values - np.maximum(lowering[:-1], lowering[1:])


def _genset_cost(genset: EngineUnit, level_w: float, objective: str) -> Floats:
    """At each level of output, while it runs."""
    slope = (genset.fuel_kg_s[-1] - genset.fuel_kg_s[-2]) / (genset.bus_w[-1] - genset.bus_w[-2])

    def fuel_kg_s(bus_w: Floats) -> Floats:
        return np.asarray(
            np.interp(bus_w, genset.bus_w, genset.fuel_kg_s) + slope * np.maximum(bus_w - genset.max_w, 0)
        )

    cost = _from_below(
        fuel_kg_s, genset.bus_w, level_w * np.arange(math.ceil(genset.max_w / level_w - 1e-9) + 1, dtype=float)
    )
    return cost * objective_weight(genset, objective)


def _drain(unit: BatteryUnit, level_w: float) -> Floats:
    """The least power that leaves the cells at each level of output, from full charging to full discharging."""

    def cells_w(bus_w: Floats) -> Floats:
        charging, discharging = (
            np.interp(np.abs(bus_w), grid_w, way.converter) * np.interp(np.abs(bus_w), grid_w, way.cells.max(axis=0))
            for way in (unit.charge, unit.discharge)
            for grid_w in [np.linspace(0, way.peak_w, BATTERY_POINTS)]
        )
        return np.asarray(np.where(bus_w < 0, bus_w * charging, bus_w / discharging))

    levels_w = level_w * np.arange(
        -math.ceil(unit.charge.peak_w / level_w), math.ceil(unit.discharge.peak_w / level_w) + 1, dtype=float
    )
    return _from_below(cells_w, np.linspace(-unit.charge.peak_w, unit.discharge.peak_w, 64 * BATTERY_POINTS), levels_w)


# The bound that counts starts holds each price this long. It is left out where it would be slow.
_PRICE_HOLDS_S = 3 * HOUR_S
_MAX_GENSETS, _MAX_ROWS_A_DAY = 6, 20_000
# The share of the fuel of a start that is given up to pay for the charge on running below the least load.
_GIVEN_UP = 0.15
_LONGEST_TICK_S = 1.0


def lower_bound_kg(
    plant: Plant, days: Iterable[SwitchboardLoads], plugs_in: bool, objective: str, fresh_starts: int = 0
) -> float:
    """For the gensets and fuel cells. What main engines burn is no rule set's doing, and has to be added.

    `fresh_starts` counts the times after the first that the run begins anew, with gensets on line for nothing.
    """
    if not plant.gensets:
        return 0.0
    relaxation = RelaxedPlant(plant, plugs_in, objective)
    free, counted = FreeStartsBound(relaxation), CountedStartsBound(relaxation, plant, objective)
    counted.refund += fresh_starts * (counted.refund + len(plant.gensets) * counted.start_cost)
    for loads in days:
        free.add(loads)
        counted.add(loads)
    return max(free.bound(), counted.bound())


class FreeStartsBound:
    """Gensets start and stop at no cost, and the price of stored energy may change at any time."""

    def __init__(self, relaxation: RelaxedPlant) -> None:
        self.relaxation, self.best = relaxation, relaxation.opening()
        self.made = functools.reduce(
            min_plus_convolution, (np.append(min(cost[0], 0), cost[1:]) for cost in relaxation.costs)
        )
        self.tables = functools.cache(self._tables)

    def _tables(self, shore: int) -> tuple[Floats, Floats]:
        supply = min_plus_convolution(self.made, np.zeros(shore + 1))
        return supply, self.relaxation.blank_table(len(supply))

    def add(self, loads: SwitchboardLoads) -> None:
        plant = self.relaxation
        for shore, levels, spans_s in plant.spells(loads):
            supply, least = self.tables(shore)
            kernel.accumulate(
                levels, spans_s, supply, plant.drain, plant.most_taken, plant.prices, plant.room_j, least, self.best
            )

    def bound(self) -> float:
        return self.relaxation.closing(self.best)


class CountedStartsBound:
    """Each start costs its fuel. Time below the least load is charged for, and what the plant allows of it refunded."""

    def __init__(self, relaxation: RelaxedPlant, plant: Plant, objective: str) -> None:
        self.relaxation, self.best, self.gensets = relaxation, relaxation.opening(), plant.gensets
        start_cost = min(genset.start_fuel_kg * objective_weight(genset, objective) for genset in plant.gensets)
        self.applies = start_cost > 0 and len(plant.gensets) <= _MAX_GENSETS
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
            [
                [min_plus_convolution(made, np.zeros(shore + 1)) for made in self._by_count(charge)]
                for charge in (self.charge_s, 0)
            ]
        )
        return supplies, self.relaxation.blank_table(supplies.shape[2], supplies.shape[1])

    def _by_count(self, charge_s: float) -> Floats:
        """The least cost of each total with exactly so many gensets running."""
        made = np.full((len(self.gensets) + 1, sum(len(cost) - 1 for cost in self.relaxation.costs) + 1), np.inf)
        made[0, 0] = 0.0
        for genset, cost in zip(self.gensets, self.relaxation.costs, strict=True):
            charged = cost + charge_s * (np.arange(len(cost)) < int(genset.min_w / self.relaxation.level_w))
            for count in range(len(self.gensets), 0, -1):
                made[count] = np.minimum(made[count], min_plus_convolution(made[count - 1], charged)[: made.shape[1]])
        return made

    def add(self, loads: SwitchboardLoads) -> None:
        self.applies &= len(loads.load_w) <= _MAX_ROWS_A_DAY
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
            kernel.accumulate_with_starts(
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


def _slowest_s_w(genset: EngineUnit) -> float:
    """The most time that it needs for one more watt at the bus."""
    return float(np.max(np.diff(genset.shaft_w) / np.diff(genset.bus_w))) / genset.ramp_up_shaft_w_s
