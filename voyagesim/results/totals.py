"""What a run adds up for each vessel and port, and the SOC correction of those totals."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from voyagesim.components.engine.spec import Engine
from voyagesim.components.engine.totals import engine_duties
from voyagesim.components.shore.state import Meter
from voyagesim.components.shore.totals import meter_readings_j
from voyagesim.components.storage.ageing import BatteryAgeing
from voyagesim.components.storage.state import BatteryState
from voyagesim.core.arrays import Floats
from voyagesim.core.records import Records
from voyagesim.core.units import KWH_J
from voyagesim.powertrain.plant import Ledger, Plant
from voyagesim.scenario.vessel_model import VesselModel


@dataclass(frozen=True, eq=False)
class VesselTotals:
    ship: VesselModel
    months: tuple[str, ...]
    ledger: Ledger  # by month, then by mode
    batteries: Records[BatteryState]  # as they ended
    meters: dict[str, Meter]  # by port
    out_s: list[float]  # for each engine
    overdue: list[str]  # the gensets that ended with an overhaul due
    ageing: list[BatteryAgeing]
    longest_delay_s: float
    missed_departures: int
    longest_shortfall_s: float
    equivalent_blackout_s: float
    foresight: bool  # whether its rules used the realised future
    rules_figures: dict[str, Any]
    rules_warnings: tuple[str, ...]


@dataclass
class PortTotals:
    berths: int | None
    calls: int = 0
    most_alongside: int = 0
    alongside_s: float = 0.0
    waiting_s: float = 0.0


Totals = dict[str, float]

# The order of the keys in the JSON, and of the columns in the CSV files.
_ORDER = """
    fuel_kg start_fuel_kg fluctuation_fuel_kg fuel_energy_kwh co2_kg ch4_kg running_h starts failures overhauls
    engine_kwh load_kwh unserved_kwh unserved_inessential_kwh unserved_essential_kwh unserved_critical_kwh shore_kwh
    losses_kwh stored_kwh battery_throughput_kwh shore_connected_h overloaded_h surplus_h reserve_short_h distance_nm
    trips departures cancelled_departures slowed_passages late_departures delay_h charging_delay_h waiting_h
"""


def ledger_totals(plant: Plant, ledger: Ledger) -> Totals:
    """The sum of whatever part of a ledger is given."""
    return sum_by_key([dict.fromkeys(_ORDER.split(), 0), *(balance.totals() for balance in plant.balances(ledger))])


def sum_by_key(parts: Iterable[Mapping[str, float]]) -> Totals:
    whole: Totals = {}
    for part in parts:
        for key, value in part.items():
            whole[key] = whole.get(key, 0) + value
    return whole


def soc_corrected_totals(plant: Plant, total: Totals, batteries: Records[BatteryState]) -> Totals:
    """The missing charge, of either sign, comes from the shore if the vessel plugs in, else from its best genset."""
    bus_j = 0.0
    for unit, state in zip(plant.batteries, batteries, strict=True):
        initial = unit.battery.soc.start
        bus_j += float((initial - state["soc"]) * state["capacity_j"]) / unit.charge.best_efficiency(initial)
    fuel_kg = co2_kg = fuel_j = shore_j = 0.0
    if total["shore_connected_h"] or not plant.gensets:
        shore_j = bus_j / float(plant.shore.efficiency.max())
    else:
        best = plant.most_efficient_genset
        fuel_kg = bus_j * best.best_kg_j
        fuel_j, co2_kg = fuel_kg * best.heating_value_j_kg, fuel_kg * best.engine.fuel.co2
    return {
        "corrected_fuel_kg": total["fuel_kg"] + fuel_kg,
        "corrected_fuel_energy_kwh": total["fuel_energy_kwh"] + fuel_j / KWH_J,
        "corrected_co2_kg": total["co2_kg"] + co2_kg,
        "corrected_shore_kwh": total["shore_kwh"] + shore_j / KWH_J,
    }


# Less than this is the rounding of sums, and needs no price or factor.
NEGLIGIBLE_KG = 1e-9
NEGLIGIBLE_J = 1e-2


class EngineFuelUse(NamedTuple):
    name: str
    engine: Engine
    fuel_kg: float
    load: Floats  # shares of its rating
    work_j: Floats  # done at each of them


@dataclass(frozen=True, eq=False)
class Consumption:
    """Over the simulated time."""

    burns: list[EngineFuelUse]  # of the engines that burnt anything
    metered_j: dict[str, float]  # by port
    correction_j: float  # from the shore, of either sign

    @property
    def shore_j(self) -> float:
        return sum(self.metered_j.values()) + self.correction_j

    @property
    def corrected_j(self) -> dict[str | None, float]:
        """By port, each with its share of the correction. Under None where no port supplied anything."""
        if whole_j := sum(self.metered_j.values()):
            return {port: own_j * self.shore_j / whole_j for port, own_j in self.metered_j.items()}
        return {None: self.correction_j} if abs(self.correction_j) > NEGLIGIBLE_J else {}


def vessel_consumption(books: VesselTotals, total: Totals) -> Consumption:
    plant, burns = books.ship.plant, []
    extra_kg = total["corrected_fuel_kg"] - total["fuel_kg"]
    for duty in engine_duties(plant.engines, books.ledger.engines):
        unit, fuel_kg, times_s = duty.unit, duty.fuel_kg, duty.times_s.copy()
        if extra_kg and unit is plant.most_efficient_genset:
            best = int(np.searchsorted(unit.bus_w, unit.best_w))
            times_s[best] += extra_kg / unit.fuel_kg_s[best]
            fuel_kg += extra_kg
        if abs(fuel_kg) > NEGLIGIBLE_KG:
            load = unit.shaft_w / unit.rated_shaft_w
            burns.append(EngineFuelUse(unit.name, unit.engine, fuel_kg, load, times_s * unit.shaft_w))
    metered_j = {port: float(meter_readings_j(meter, np.array([np.inf]))[0]) for port, meter in books.meters.items()}
    return Consumption(
        burns,
        {port: own_j for port, own_j in metered_j.items() if own_j > NEGLIGIBLE_J},
        (total["corrected_shore_kwh"] - total["shore_kwh"]) * KWH_J,
    )
