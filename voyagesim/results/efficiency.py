"""The efficiency of the whole system: at rated load, and as it was operated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from voyagesim.powertrain.building import fuel_curve_of, stages_of
from voyagesim.powertrain.plant import BatteryWay, PlantGenset
from voyagesim.results.books import Books
from voyagesim.results.totals import Totals, summed
from voyagesim.scenario.ship import Ship
from voyagesim.units import KWH_J


class _Flow(NamedTuple):
    taken_w: float
    given_w: float


def system_efficiency(books: Books, total: Totals) -> dict[str, float | None]:
    delivered_kwh, supplied_kwh = (
        total["load_kwh"] - total["unserved_kwh"],
        total["fuel_energy_kwh"] + total["shore_kwh"],
    )
    charged_kwh, discharged_kwh = (summed(books.ledger.batteries, key) / KWH_J for key in ("in_cell_j", "out_cell_j"))
    return {
        "static_pct": static_efficiency_pct(books.ship),
        "dynamic_pct": _pct(delivered_kwh, supplied_kwh),
        "corrected_pct": _pct(delivered_kwh, total["corrected_fuel_energy_kwh"] + total["corrected_shore_kwh"]),
        "charging_as_output_pct": _pct(delivered_kwh + charged_kwh, supplied_kwh + discharged_kwh),
    }


def static_efficiency_pct(ship: Ship) -> float | None:
    """With every part at its rating: supply's efficiency times demand's, averaged over charging and discharging."""
    vessel, plant = ship.vessel, ship.plant
    gensets, mains = ([_engine(ship, unit) for unit in units] for units in (plant.gensets, plant.main_engines))
    motor, drive, feed = map(vessel.stage, ("propulsion_motor", "propulsion_drive", "hotel_feed"))
    # Consumers with no rating of their own count with the most that the operation asks of them.
    shaft_w, hotel_w, bus_w = map(ship.itinerary.most_w, ("propulsion_w", "hotel_w", "bus_w"))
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


def _engine(ship: Ship, unit: PlantGenset) -> _Flow:
    fuel_kg_s = fuel_curve_of(unit.engine, ship.vessel).fuel_kg_s(np.ones(1), unit.rated_shaft_w, unit.engine.fuel)[0]
    generator, converter = stages_of(unit.engine, ship.vessel)
    return _Flow(
        fuel_kg_s * unit.heating_value_j_kg, unit.rated_shaft_w * generator.at_rating() * converter.at_rating()
    )


def _cells_at_rating(way: BatteryWay) -> float:
    """At half charge and the continuous limit."""
    cells = way.cells[len(way.cells) // 2]
    return float(np.interp(way.steady_w, np.linspace(0, way.peak_w, len(cells)), cells))


def _ratio(flows: Sequence[_Flow]) -> float:
    taken_w = sum(flow.taken_w for flow in flows)
    return sum(flow.given_w for flow in flows) / taken_w if taken_w else 0.0


def _pct(output_kwh: float, input_kwh: float) -> float | None:
    return 100 * output_kwh / input_kwh if input_kwh > 0 else None
