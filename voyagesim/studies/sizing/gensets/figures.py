"""The blocks of a sizing's document."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from voyagesim.studies.sizing.gensets.limits import closest
from voyagesim.studies.sizing.gensets.load import Load
from voyagesim.studies.sizing.gensets.outages import CLASSES, OutageTable
from voyagesim.studies.sizing.gensets.plants import Kind, Plant
from voyagesim.studies.sizing.gensets.prices import Prices
from voyagesim.studies.sizing.gensets.search import Search
from voyagesim.units import HOUR_S, KWH_J, YEAR_S

Block = dict[str, Any]

_MOST_CURVE_POINTS = 200
_LEAST_PROBABILITY = 1e-12


def named(plant: Plant) -> Block:
    return {
        "name": plant.label(),
        "type": " + ".join(kind.name for kind in plant.kinds),
        "count": sum(plant.counts),
        "rated_power_kw": plant.kinds[0].rated_w / 1e3,
    }


def catalogue(kinds: Iterable[Kind]) -> list[Block]:
    """The types as the search took them: in the scenario's currency, and on the vessel's fuel."""
    return [
        {
            "type": kind.name,
            "rated_power_kw": kind.rated_w / 1e3,
            "price": kind.price,
            "space_cost": kind.space_cost,
            "flat_cost": kind.flat_cost,
            "fuel_kg_h": [each * HOUR_S for each in kind.fuel_kg_s],
            "min_load_pct": 100 * kind.min_load,
            "max_load_pct": 100 * kind.max_load,
            "outage_rate_pct": 100 * kind.outage_rate,
        }
        for kind in kinds
    ]


def load_figures(load: Load) -> Block:
    """A point of the curve says that the load is at least so high for so long."""
    levels_w, firsts = np.unique(load.power_w.round(3), return_index=True)
    times_s = np.cumsum(load.time_s[::-1])[::-1][firsts]
    kept = np.arange(len(levels_w))
    if len(kept) > _MOST_CURVE_POINTS:  # Half of them even in time and half in load, so that no corner is cut.
        half = _MOST_CURVE_POINTS // 2
        by_time = np.searchsorted(-times_s, np.linspace(-times_s[0], -times_s[-1], half))
        kept = np.union1d(by_time, np.searchsorted(levels_w, np.linspace(levels_w[0], levels_w[-1], half)))
    return {
        "peak_kw": load.peak_w / 1e3,
        "mean_kw": load.energy_j / YEAR_S / 1e3,
        "energy_kwh": load.energy_j / KWH_J,
        "duration_curve": [
            {"load_kw": float(levels_w[each]) / 1e3, "time_h": float(times_s[each]) / HOUR_S} for each in kept[::-1]
        ],
    }


def candidate(plant: Plant, search: Search, prices: Prices, co2: float) -> Block:
    year, table, load = search.year(plant, prices), OutageTable.of(plant), search.load
    parts, lost_costs = prices.parts(plant, year), prices.lost(year)
    weight_kg, volume_m3 = plant.total(lambda kind: kind.weight_kg), plant.total(lambda kind: kind.volume_m3)
    idle_s = YEAR_S - sum(year.duty_s.values())
    duty_s = ({(0,) * len(plant.kinds): idle_s} if idle_s > 1 else {}) | year.duty_s
    return named(plant) | {
        "installed_kw": plant.total(lambda kind: kind.rated_w) / 1e3,
        "annual_cost": sum(parts.values()),
        "investment": plant.total(lambda kind: kind.price + kind.space_cost),
        "operating_cost": sum(prices.operating(year.fuel_kg, year.energy_j, year.running_s).values()),
        "reliability_cost": sum(lost_costs),
        "fuel_kg": year.fuel_kg,
        "co2_kg": year.fuel_kg * co2,
        "running_h": year.running_s / HOUR_S,
        "below_min_load_h": year.below_min_s / HOUR_S,
        "loss_of_load_h": table.short_s(load.power_w, load.time_s) / HOUR_S,
        "lost_kwh": sum(year.lost_j) / KWH_J,
        "weight_kg": None if math.isnan(weight_kg) else weight_kg,
        "volume_m3": None if math.isnan(volume_m3) else volume_m3,
        "gensets": [
            {"type": kind.name, "count": count, "rated_power_kw": kind.rated_w / 1e3} for kind, count in plant.units
        ],
        "cost_parts": parts,
        "duty_cycle": [
            {
                "running": plant.label(running),
                "count": sum(running),
                "time_h": time_s / HOUR_S,
                "share_pct": 100 * time_s / YEAR_S,
            }
            for running, time_s in duty_s.items()
        ],
        "lost_load": [
            {"load_class": name, "loss_of_load_h": time_s / HOUR_S, "lost_kwh": lost_j / KWH_J, "cost": cost}
            for name, time_s, lost_j, cost in zip(CLASSES, table.lost_s(load), year.lost_j, lost_costs, strict=True)
        ],
        "outage_table": [
            {"available_kw": available_w / 1e3, "probability": probability}
            for available_w, probability in zip(*(column[::-1].tolist() for column in table), strict=True)
            if probability >= _LEAST_PROBABILITY
        ],
        "simulated": None,
    }


def rejected(search: Search) -> list[Block]:
    """Those of one size, and the closest of all where nothing fits. The closest come first."""
    shown = {plant: own for plant, own in search.rejected.items() if len(plant.kinds) == 1}
    first = [] if search.plants else [closest(search.rejected)]
    plants = dict.fromkeys(first + sorted(shown, key=lambda plant: shown[plant][0].ratio))
    return [
        named(plant) | {"limit": search.rejected[plant][0].limit, "reason": "; ".join(map(str, search.rejected[plant]))}
        for plant in plants
    ]


def winners(search: Search, best: Plant, grid: Iterable[Prices]) -> list[Block]:
    """At each of these prices, with what it would cost to keep the plant that is `best` at the scenario's."""
    found = []
    for prices in grid:
        (plant,) = search.cheapest(prices, 1)
        cost = search.cost(plant, prices)
        where = {"interest_pct": 100 * prices.interest, "horizon_years": prices.years}
        where["fuel_price_per_tonne"] = 1e3 * prices.fuel_kg
        found.append(where | named(plant) | {"annual_cost": cost, "regret": search.cost(best, prices) - cost})
    return found
