"""The efficiency of the whole plant, at rated load and as operated, and the losses of each subsystem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from voyagesim.components.engine.tables import EngineUnit, active_fuel_curve, engine_stages
from voyagesim.components.storage.tables import BatteryDirection
from voyagesim.core.records import sum_fields
from voyagesim.core.units import KWH_J
from voyagesim.powertrain.plant import Ledger, Plant
from voyagesim.results.totals import Totals, VesselTotals
from voyagesim.scenario.vessel_model import VesselModel


class _Flow(NamedTuple):
    taken_w: float
    given_w: float


def system_efficiency(books: VesselTotals, total: Totals) -> dict[str, float | None]:
    delivered_kwh, supplied_kwh = (
        total["load_kwh"] - total["unserved_kwh"],
        total["fuel_energy_kwh"] + total["shore_kwh"],
    )
    charged_kwh, discharged_kwh = (sum_fields(books.ledger.storage, key) / KWH_J for key in ("in_cell_j", "out_cell_j"))
    return {
        "static_pct": static_efficiency_pct(books.ship),
        "dynamic_pct": _pct(delivered_kwh, supplied_kwh),
        "corrected_pct": _pct(delivered_kwh, total["corrected_fuel_energy_kwh"] + total["corrected_shore_kwh"]),
        "charging_as_output_pct": _pct(delivered_kwh + charged_kwh, supplied_kwh + discharged_kwh),
    }


def static_efficiency_pct(ship: VesselModel) -> float | None:
    """With every part at its rating: supply's efficiency times demand's, averaged over charging and discharging."""
    vessel, plant = ship.vessel, ship.plant
    gensets, mains = ([_engine(ship, unit) for unit in units] for units in (plant.gensets, plant.main_engines))
    motor, drive, feed = map(vessel.stage, ("propulsion_motor", "propulsion_drive", "hotel_feed"))
    # Consumers with no rating of their own count with the most that the operation asks of them.
    shaft_w, hotel_w, bus_w = map(ship.itinerary.peak_w, ("propulsion_w", "hotel_w", "bus_w"))
    shaft_w, hotel_w = 0.0 if mains else motor.rating_w or shaft_w, feed.rating_w or hotel_w
    loads = [
        _Flow(shaft_w / (motor.at_rating() * drive.at_rating()), shaft_w),
        _Flow(hotel_w / feed.at_rating(), hotel_w),
        _Flow(bus_w, bus_w),
    ]
    giving, taking = [], []
    for unit in plant.batteries[: len(vessel.named_batteries())]:
        converter = vessel.stage("battery_converter", unit.battery.converter_efficiency)
        in_w, out_w = (unit.battery.limits_w(charging)[0] for charging in (True, False))
        giving.append(_Flow(out_w / _cells_at_rating(unit.discharge), out_w * converter.at_rating()))
        taking.append(_Flow(in_w / converter.at_rating(backwards=True), in_w * _cells_at_rating(unit.charge)))

    cases = [_ratio(gensets + giving) * _ratio(loads), *([_ratio(gensets) * _ratio(loads + taking)] if gensets else [])]
    electric, served_w = sum(cases) / len(cases), sum(load.given_w for load in loads)
    whole = _ratio([*mains, *([_Flow(served_w / electric, served_w)] if electric else [])])
    return float(100 * whole) or None


def _engine(ship: VesselModel, unit: EngineUnit) -> _Flow:
    fuel_kg_s = active_fuel_curve(unit.engine, ship.vessel).fuel_kg_s(np.ones(1), unit.rated_shaft_w, unit.engine.fuel)[
        0
    ]
    generator, converter = engine_stages(unit.engine, ship.vessel)
    return _Flow(
        fuel_kg_s * unit.heating_value_j_kg, unit.rated_shaft_w * generator.at_rating() * converter.at_rating()
    )


def _cells_at_rating(way: BatteryDirection) -> float:
    """At half charge and the continuous limit."""
    cells = way.cells[len(way.cells) // 2]
    return float(np.interp(way.steady_w, np.linspace(0, way.peak_w, len(cells)), cells))


def _ratio(flows: Sequence[_Flow]) -> float:
    taken_w = sum(flow.taken_w for flow in flows)
    return sum(flow.given_w for flow in flows) / taken_w if taken_w else 0.0


def _pct(output_kwh: float, input_kwh: float) -> float | None:
    return 100 * output_kwh / input_kwh if input_kwh > 0 else None


def subsystem_figures(plant: Plant, ledger: Ledger) -> list[dict[str, Any]]:
    """A row for each stage that any energy went through, from the fuel to the consumers."""
    flows = [
        flow
        for balance in plant.balances(ledger)
        for flow in balance.stage_flows()
        if max(flow.input_j, flow.output_j) > 0
    ]
    all_lost_j = sum(in_j - out_j for _, _, in_j, out_j in flows)
    return [
        {
            "name": name,
            "stage": stage,
            "input_kwh": in_j / KWH_J,
            "loss_kwh": (in_j - out_j) / KWH_J,
            "efficiency_pct": 100 * out_j / in_j if in_j > 0 else None,
            "share_of_losses_pct": 100 * (in_j - out_j) / all_lost_j if all_lost_j > 0 else 0.0,
        }
        for name, stage, in_j, out_j in flows
    ]
