"""The figures that add up: over modes, over months and over vessels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain.ledger import Ledger
from voyagesim.powertrain.plant import Plant, PlantGenset
from voyagesim.powertrain.records import CURVE_POINTS, Records
from voyagesim.units import HOUR_S, KWH_J, NAUTICAL_MILE_M

Totals = dict[str, float]


def summed(records: Records, *fields: str) -> float:
    return float(sum(np.sum(records[field]) for field in fields))


class Duty(NamedTuple):
    """One engine's time at each point of its curves, and what else is booked for it."""

    unit: PlantGenset
    times_s: Floats
    starts: int
    extra_fuel_kg: float
    failures: int
    overhauls: int

    def total(self, curve: Floats) -> float:
        return float(self.times_s @ curve)

    @property
    def fuel_kg(self) -> float:
        return self.total(self.unit.fuel_kg_s) + self.starts * self.unit.start_fuel_kg + self.extra_fuel_kg


def duties(plant: Plant, ledger: Ledger) -> list[Duty]:
    found = []
    for index, unit in enumerate(plant.engines):
        own = ledger.gensets[..., index]
        times_s = own["duty_s"].reshape(-1, CURVE_POINTS).sum(axis=0)
        starts, failures, overhauls = (round(summed(own, count)) for count in ("starts", "failures", "overhauls"))
        found.append(Duty(unit, times_s, starts, summed(own, "extra_fuel_kg"), failures, overhauls))
    return found


_ENGINE_KEYS = "fuel_kg start_fuel_kg fluctuation_fuel_kg fuel_energy_kwh co2_kg ch4_kg running_h starts"
_ENGINE_KEYS += " failures overhauls engine_kwh"


def engine_totals(duty: Duty) -> Totals:
    unit, fuel_kg = duty.unit, duty.fuel_kg
    return {
        "fuel_kg": fuel_kg,
        "start_fuel_kg": duty.starts * unit.start_fuel_kg,
        "fluctuation_fuel_kg": duty.extra_fuel_kg,
        "fuel_energy_kwh": fuel_kg * unit.heating_value_j_kg / KWH_J,
        "co2_kg": fuel_kg * unit.engine.fuel.co2,
        "ch4_kg": fuel_kg * unit.engine.fuel.methane_slip,
        "running_h": float(duty.times_s.sum()) / HOUR_S,
        "starts": duty.starts,
        "failures": duty.failures,
        "overhauls": duty.overhauls,
        "engine_kwh": duty.total(unit.shaft_w) / KWH_J,
    }


def totals(plant: Plant, ledger: Ledger) -> Totals:
    """The sum of whatever part of a ledger is given."""
    bus, batteries, engines = ledger.bus, ledger.batteries, duties(plant, ledger)
    losses_j = (
        sum(duty.total(duty.unit.shaft_w - duty.unit.bus_w) for duty in engines),
        summed(bus, "shore_meter_j") - summed(bus, "shore_bus_j"),
        summed(batteries, "in_bus_j", "out_cell_j") - summed(batteries, "in_cell_j", "out_bus_j"),
        summed(bus, "drive_input_j", "feed_input_j") - summed(bus, "propulsion_j", "hotel_j"),
    )
    return added([dict.fromkeys(_ENGINE_KEYS.split(), 0), *map(engine_totals, engines)]) | {
        "load_kwh": summed(bus, "demanded_j") / KWH_J,
        "unserved_kwh": summed(bus, "unserved_j") / KWH_J,
        "unserved_inessential_kwh": summed(bus, "shed_inessential_j") / KWH_J,
        "unserved_essential_kwh": max(
            summed(bus, "unserved_j") - summed(bus, "shed_inessential_j", "shed_critical_j"), 0.0
        )
        / KWH_J,
        "unserved_critical_kwh": summed(bus, "shed_critical_j") / KWH_J,
        "shore_kwh": summed(bus, "shore_meter_j") / KWH_J,
        "losses_kwh": sum(losses_j) / KWH_J,
        "stored_kwh": (summed(batteries, "in_cell_j") - summed(batteries, "out_cell_j")) / KWH_J,
        "battery_throughput_kwh": summed(batteries, "in_terminal_j", "out_terminal_j") / KWH_J,
        "shore_connected_h": summed(bus, "shore_s") / HOUR_S,
        "overloaded_h": summed(bus, "unserved_s") / HOUR_S,
        "surplus_h": summed(bus, "forced_s") / HOUR_S,
        "reserve_short_h": summed(bus, "reserve_short_s") / HOUR_S,
        "distance_nm": summed(bus, "distance_m") / NAUTICAL_MILE_M,
        "trips": round(summed(bus, "trips")),
        "departures": round(summed(bus, "departures")),
        "cancelled_departures": round(summed(bus, "cancelled")),
        "slowed_passages": round(summed(bus, "slowed")),
        "late_departures": round(summed(bus, "late_departures")),
        "delay_h": summed(bus, "delay_s") / HOUR_S,
        "charging_delay_h": summed(bus, "charging_delay_s") / HOUR_S,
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
