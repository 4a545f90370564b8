"""Fuel and shore energy with the battery brought back to its initial charge."""

from __future__ import annotations

from voyagesim.powertrain.plant import Plant
from voyagesim.results.totals import Totals
from voyagesim.units import KWH_J


def corrected(plant: Plant, total: Totals) -> Totals:
    """The missing charge, of either sign, comes from the shore if the vessel plugs in, else from its best genset."""
    fuel_kg, shore_kwh = total["fuel_kg"], total["shore_kwh"]
    if battery := plant.battery:
        bus_kwh = -total["stored_kwh"] / (battery.converter_efficiency * battery.charge_efficiency)
        if total["shore_connected_h"] or not plant.gensets:
            shore_kwh += bus_kwh / plant.shore_efficiency
        else:
            fuel_kg += bus_kwh * KWH_J * min(genset.best_kg_j for genset in plant.gensets)
    return {"corrected_fuel_kg": fuel_kg, "corrected_shore_kwh": shore_kwh}
