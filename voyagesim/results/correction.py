"""Fuel and shore energy with the batteries brought back to their initial charge."""

from __future__ import annotations

from voyagesim.powertrain.plant import Plant
from voyagesim.powertrain.records import Records
from voyagesim.results.totals import Totals
from voyagesim.units import KWH_J


def corrected(plant: Plant, total: Totals, batteries: Records) -> Totals:
    """The missing charge, of either sign, comes from the shore if the vessel plugs in, else from its best genset."""
    bus_j = 0.0
    for unit, state in zip(plant.batteries, batteries, strict=True):
        initial = unit.battery.soc.start
        bus_j += float((initial - state["soc"]) * state["capacity_j"]) / unit.charge.best_efficiency(initial)
    fuel_kg = co2_kg = fuel_j = shore_j = 0.0
    if total["shore_connected_h"] or not plant.gensets:
        shore_j = bus_j / float(plant.shore.efficiency.max())
    else:
        best = plant.thriftiest
        fuel_kg = bus_j * best.best_kg_j
        fuel_j, co2_kg = fuel_kg * best.heating_value_j_kg, fuel_kg * best.engine.fuel.co2
    return {
        "corrected_fuel_kg": total["fuel_kg"] + fuel_kg,
        "corrected_fuel_energy_kwh": total["fuel_energy_kwh"] + fuel_j / KWH_J,
        "corrected_co2_kg": total["co2_kg"] + co2_kg,
        "corrected_shore_kwh": total["shore_kwh"] + shore_j / KWH_J,
    }
