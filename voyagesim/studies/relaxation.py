"""The plant as the floor sees it: curves on one grid of power, which nowhere lie above the real ones."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.ems.dispatch import weight
from voyagesim.ems.forecast import Loads
from voyagesim.powertrain.plant import Plant, PlantBattery, PlantGenset
from voyagesim.powertrain.records import BATTERY_POINTS
from voyagesim.studies import floor_loops

_GENSET_LEVELS, _BATTERY_LEVELS = 768, 1536
# The prices of stored energy that are tried, as multiples of the plant's best.
_PRICES = np.unique([*np.linspace(0, 0.7, 15), *np.linspace(0.7, 1.3, 121), *np.geomspace(1.3, 30, 30), 1.0])


class Relaxation:
    def __init__(self, plant: Plant, plugs_in: bool, objective: str) -> None:
        batteries = plant.batteries
        battery_w = sum(unit.charge.peak_w + unit.discharge.peak_w for unit in batteries)
        self.level_w = max(sum(genset.max_w for genset in plant.gensets) / _GENSET_LEVELS, battery_w / _BATTERY_LEVELS)
        self.costs = [_genset_cost(genset, self.level_w, objective) for genset in plant.gensets]
        self.drain = functools.reduce(combined, (_drain(unit, self.level_w) for unit in batteries), np.zeros(1))
        self.most_taken = sum(math.ceil(unit.charge.peak_w / self.level_w) for unit in batteries)

        best_j = plant.thriftiest.best_kg_j * weight(plant.thriftiest, objective)
        # What the correction pays for a joule in each battery, where that is paid in fuel.
        paid = [0.0 if plugs_in else best_j / unit.charge.best_efficiency(unit.battery.soc.start) for unit in batteries]
        rooms_j = [unit.capacity_j * (unit.battery.soc.max - unit.battery.soc.min) for unit in batteries]
        self.room_j = float(sum(rooms_j))
        self._stored_j = sum(unit.capacity_j * (unit.battery.soc.start - unit.battery.soc.min) for unit in batteries)
        self._end_price = float(np.average(paid, weights=rooms_j)) if paid else 0.0
        self._unlike_prices = float(np.abs(np.subtract(paid, self._end_price)) @ rooms_j)
        scale = self._end_price or max(genset.best_kg_j * weight(genset, objective) for genset in plant.gensets)
        self.prices: Floats = _PRICES * scale if batteries else np.zeros(1)

    def opening(self) -> Floats:
        """The bound at each price before anything has happened."""
        return (self._end_price - self.prices) * self._stored_j

    def closing(self, best: Floats) -> float:
        return float(np.max(best + np.minimum(self.prices - self._end_price, 0) * self.room_j)) - self._unlike_prices

    def blank_table(self, supply_levels: int, *counts: int) -> Floats:
        """For the least cost at each load that can be served, and each price."""
        return np.full((*counts, supply_levels + len(self.drain) - 1 - self.most_taken, len(self.prices)), np.nan)

    def spells(self, loads: Loads, longest_s: float = math.inf) -> Iterator[tuple[int, Floats, Floats]]:
        """Runs of rows with one shore supply: that and their loads, in levels, and their lengths."""
        # More shore power than the load and the batteries can take is no use.
        useful = 2 ** math.ceil(math.log2(len(self.drain) + loads.load_w.max() / self.level_w + 1))
        shore = np.minimum(np.ceil(loads.shore_w / self.level_w), useful).astype(int)
        periods = (loads.edges_s[:-1] - loads.edges_s[0]) // longest_s
        for rows in np.split(np.arange(len(shore)), np.flatnonzero(np.diff(shore) | (np.diff(periods) > 0)) + 1):
            yield int(shore[rows[0]]), loads.load_w[rows] / self.level_w, loads.edges_s[rows + 1] - loads.edges_s[rows]


def combined(first: Floats, second: Floats) -> Floats:
    both = np.full(len(first) + len(second) - 1, np.inf)
    floor_loops.combine(first, second, both)
    return both


def _from_below(curve: Callable[[Floats], Floats], samples_w: Floats, levels_w: Floats) -> Floats:
    """Values at the levels, such that straight lines between them nowhere rise above the curve."""
    values = curve(levels_w)
    lowering = np.zeros(len(levels_w) + 1)  # by cell, with one before the first and one after the last
    excess = np.interp(samples_w, levels_w, values) - curve(samples_w)
    np.maximum.at(lowering, np.clip(np.searchsorted(levels_w, samples_w), 1, len(levels_w) - 1), excess)
    return values - np.maximum(lowering[:-1], lowering[1:])


def _genset_cost(genset: PlantGenset, level_w: float, objective: str) -> Floats:
    """At each level of output, while it runs."""
    slope = (genset.fuel_kg_s[-1] - genset.fuel_kg_s[-2]) / (genset.bus_w[-1] - genset.bus_w[-2])

    def fuel_kg_s(bus_w: Floats) -> Floats:
        return np.asarray(
            np.interp(bus_w, genset.bus_w, genset.fuel_kg_s) + slope * np.maximum(bus_w - genset.max_w, 0)
        )

    cost = _from_below(
        fuel_kg_s, genset.bus_w, level_w * np.arange(math.ceil(genset.max_w / level_w - 1e-9) + 1, dtype=float)
    )
    return cost * weight(genset, objective)


def _drain(unit: PlantBattery, level_w: float) -> Floats:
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
