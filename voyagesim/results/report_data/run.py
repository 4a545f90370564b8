"""The evidence of one run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

from voyagesim.components.interface import PROPELLERS_NODE, SWITCHBOARD_NODE
from voyagesim.components.storage.ageing import BatteryAgeing
from voyagesim.core.records import sum_fields
from voyagesim.core.units import KWH_J, YEAR_S
from voyagesim.powertrain.plant import Plant
from voyagesim.results.report_data.days import MAX_VESSELS, timeline_data, trace_data
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.results.time_series import RunSeries
from voyagesim.results.totals import VesselTotals
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.scenario.map_geometry import map_geometry

# Towards no load, the fuel for each kWh rises without bound.
_MIN_LOAD = 0.1
_POINTS = 41


def run_report_data(scenario: ResolvedScenario, fleet: Sequence[VesselTotals], series: RunSeries) -> dict[str, Any]:
    return scenario_report_data({scenario.name: scenario}) | {
        "waters": map_geometry(scenario),
        "days": [
            timeline_data(series.calendar, series.duration_s, series.vessel_events()) | {"trace": trace_data(series)}
        ],
        "vessels": [
            {
                "flows_kwh": energy_flows_kwh(books),
                "fuel_curves": list(_fuel_curves(books.ship.plant)),
                "fade": [_fade(wear) for wear in books.ageing[: len(books.ship.vessel.named_batteries())]],
            }
            for books in fleet[:MAX_VESSELS]
        ],
    }


def _fuel_curves(plant: Plant) -> Iterator[dict[str, Any]]:
    """One for each kind of engine."""
    for unit in {id(unit.engine): unit for unit in plant.engines}.values():
        top_w = unit.shaft_w[-1]
        shaft_w = np.linspace(min(_MIN_LOAD * unit.rated_shaft_w, top_w / 2), top_w, _POINTS)
        yield {
            "engines": [each.name for each in plant.engines if each.engine is unit.engine],
            "load_pct": (100 * shaft_w / unit.rated_shaft_w).round(2).tolist(),
            "sfoc_g_kwh": (np.interp(shaft_w, unit.shaft_w, unit.fuel_kg_s) / shaft_w * KWH_J * 1000).round(2).tolist(),
        }


def _fade(wear: BatteryAgeing) -> dict[str, Any] | None:
    """A new battery's capacity through its life, under the run's duty."""
    if (life_s := wear.life().whole_s) == inf:
        return None
    times_s = life_s * np.linspace(0, 1, _POINTS) ** 2
    spent = np.array([wear.life_used_after(time_s) for time_s in times_s.tolist()])
    return {
        "age_years": (times_s / YEAR_S).tolist(),
        "health_pct": (100 - 100 * (1 - wear.battery.end_of_life) * spent).round(3).tolist(),
    }


_STORES = "Batteries"


def energy_flows_kwh(books: VesselTotals) -> list[tuple[str, str, float]]:
    """From, to, and kWh over the simulated time. Each is taken from the ledger, so that their balance is a check."""
    ledger = books.ledger
    links_j = defaultdict[tuple[str, str], float](float)

    def link(source: str, target: str, energy_j: float) -> None:
        links_j[source, target] += energy_j

    for balance in books.ship.plant.balances(ledger):
        for supply in balance.supply_links():
            link(supply.source, supply.target, supply.energy_j)
    main_engines_j = sum(energy_j for (_, target), energy_j in links_j.items() if target == PROPELLERS_NODE)

    in_j, out_j, in_cell_j, out_cell_j = (
        sum_fields(ledger.storage, f"{field}_j") for field in ("in_bus", "out_bus", "in_cell", "out_cell")
    )
    supplied_j = sum(energy_j for (_, target), energy_j in links_j.items() if target == SWITCHBOARD_NODE)
    passed_j = max(in_j - supplied_j, 0.0)  # from one store to another
    # The diagram has no loops, so what the batteries give back meets the rest one step further on.
    onward = "Consumers" if in_j or out_j else SWITCHBOARD_NODE
    link("Charge spent", _STORES, out_cell_j - in_cell_j)
    link(SWITCHBOARD_NODE, _STORES, in_j - passed_j)
    link(SWITCHBOARD_NODE, onward, supplied_j - in_j)
    link(_STORES, onward, out_j - passed_j)
    link(_STORES, "Charge gained", in_cell_j - out_cell_j)
    link(_STORES, "Battery losses", in_j - in_cell_j + out_cell_j - out_j)

    def stage_j(field: str) -> float:
        return sum_fields(ledger.conversion, field)

    served_j = sum_fields(ledger.switchboard, "demanded_j") - sum_fields(ledger.switchboard, "unserved_j")
    named_j = stage_j("propulsion_j") + stage_j("hotel_j")
    link(onward, PROPELLERS_NODE, stage_j("propulsion_j"))
    link(onward, "Hotel", stage_j("hotel_j"))
    link(onward, "Load at the bus", served_j - main_engines_j - named_j)
    link(onward, "Distribution losses", stage_j("drive_input_j") + stage_j("feed_input_j") - named_j)
    least_j = 1e-7 * max(links_j.values())
    return [
        (*ends, energy_j / KWH_J) for ends, energy_j in links_j.items() if energy_j > least_j and len(set(ends)) > 1
    ]
