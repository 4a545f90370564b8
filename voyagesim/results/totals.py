"""The figures that add up: over modes, over months and over vessels."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from voyagesim.powertrain.ledger import Ledger
from voyagesim.powertrain.plant import Plant
from voyagesim.powertrain.records import Records
from voyagesim.units import HOUR_S, KWH_J, NAUTICAL_MILE_M

Totals = dict[str, float]


def summed(records: Records, *fields: str) -> float:
    return float(sum(np.sum(records[field]) for field in fields))


def genset_totals(plant: Plant, ledger: Ledger, index: int) -> Totals:
    own = ledger.gensets[..., index]
    fuel_kg = summed(own, "fuel_kg", "start_fuel_kg")
    return {
        "fuel_kg": fuel_kg,
        "start_fuel_kg": summed(own, "start_fuel_kg"),
        "co2_kg": fuel_kg * plant.gensets[index].fuel.co2_kg_kg,
        "running_h": summed(own, "running_s") / HOUR_S,
        "starts": round(summed(own, "starts")),
        "engine_kwh": summed(own, "shaft_j") / KWH_J,
    }


def totals(plant: Plant, ledger: Ledger) -> Totals:
    """The sum of whatever part of a ledger is given."""
    bus, gensets, batteries = ledger
    engines: Totals = dict.fromkeys(("fuel_kg", "start_fuel_kg", "co2_kg", "running_h", "starts", "engine_kwh"), 0)
    losses_j = (
        summed(gensets, "shaft_j") - summed(gensets, "bus_j"),
        summed(bus, "shore_meter_j") - summed(bus, "shore_bus_j"),
        summed(batteries, "in_bus_j", "out_cell_j") - summed(batteries, "in_cell_j", "out_bus_j"),
        summed(bus, "drive_input_j", "feed_input_j") - summed(bus, "propulsion_j", "hotel_j"),
    )
    return added([engines, *(genset_totals(plant, ledger, index) for index in range(len(plant.gensets)))]) | {
        "load_kwh": summed(bus, "demanded_j") / KWH_J,
        "unserved_kwh": summed(bus, "unserved_j") / KWH_J,
        "shore_kwh": summed(bus, "shore_meter_j") / KWH_J,
        "losses_kwh": sum(losses_j) / KWH_J,
        "stored_kwh": (summed(batteries, "in_cell_j") - summed(batteries, "out_cell_j")) / KWH_J,
        "battery_throughput_kwh": summed(batteries, "in_terminal_j", "out_terminal_j") / KWH_J,
        "shore_connected_h": summed(bus, "shore_s") / HOUR_S,
        "overloaded_h": summed(bus, "unserved_s") / HOUR_S,
        "surplus_h": summed(bus, "forced_s") / HOUR_S,
        "distance_nm": summed(bus, "distance_m") / NAUTICAL_MILE_M,
        "trips": round(summed(bus, "trips")),
        "departures": round(summed(bus, "departures")),
        "late_departures": round(summed(bus, "late_departures")),
        "delay_h": summed(bus, "delay_s") / HOUR_S,
        "waiting_h": summed(bus, "waiting_s") / HOUR_S,
    }


def added(parts: Iterable[Totals]) -> Totals:
    whole: Totals = {}
    for part in parts:
        for key, value in part.items():
            whole[key] = whole.get(key, 0) + value
    return whole


def scaled(figures: Totals, factor: float) -> Totals:
    return {key: value * factor for key, value in figures.items()}
