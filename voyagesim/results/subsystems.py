"""Where the energy is lost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from voyagesim.powertrain.genset import FuelCell, Genset
from voyagesim.powertrain.ledger import Ledger
from voyagesim.powertrain.plant import Plant
from voyagesim.results.totals import duties, summed
from voyagesim.units import KWH_J


def subsystems(plant: Plant, ledger: Ledger) -> list[dict[str, Any]]:
    """A row for each stage that any energy went through, from the fuel to the consumers."""
    flows = [flow for flow in _flows(plant, ledger) if max(flow[2:]) > 0]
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


def _flows(plant: Plant, ledger: Ledger) -> Iterator[tuple[str, str, float, float]]:
    for duty in duties(plant, ledger):
        unit = duty.unit
        shaft_j, generator_j, bus_j = map(duty.total, (unit.shaft_w, unit.generator_w, unit.bus_w))
        stage = "fuel cell" if isinstance(unit.engine, FuelCell) else "engine"
        yield unit.name, stage, duty.fuel_kg * unit.heating_value_j_kg, shaft_j
        if isinstance(unit.engine, Genset):
            yield unit.name, "generator", shaft_j, generator_j
            yield unit.name, "genset converter", generator_j, bus_j
        else:
            yield unit.name, "fuel cell converter" if isinstance(unit.engine, FuelCell) else "gearbox", shaft_j, bus_j
    for index, battery in enumerate(plant.batteries):
        own, kind = ledger.batteries[..., index], "supercapacitor" if battery is plant.supercapacitor else "battery"
        yield (
            battery.name,
            f"{kind} cells",
            summed(own, "in_terminal_j", "out_cell_j"),
            summed(own, "in_cell_j", "out_terminal_j"),
        )
        yield (
            battery.name,
            f"{kind} converter",
            summed(own, "in_bus_j", "out_terminal_j"),
            summed(own, "in_terminal_j", "out_bus_j"),
        )
    for name, stage, before, after in (
        ("Shore", "shore converter", "shore_meter_j", "shore_bus_j"),
        ("Propulsion", "propulsion drive", "drive_input_j", "motor_input_j"),
        ("Propulsion", "propulsion motor", "motor_input_j", "propulsion_j"),
        ("Hotel", "hotel feed", "feed_input_j", "hotel_j"),
    ):
        yield name, stage, summed(ledger.bus, before), summed(ledger.bus, after)
