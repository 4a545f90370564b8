"""What a run adds up for each vessel and port, and the SOC correction of those totals."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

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
from voyagesim.results.types import LedgerTotals, RuleSetFigures, SocCorrectedTotals, Totals
from voyagesim.scenario.vessel_model import VesselModel

# Less than this is a rounding error, and needs no price or emission factor.
NEGLIGIBLE_KG = 1e-9
NEGLIGIBLE_J = 1e-2

# Totals with any keys, since a component may add its own. Each value is a number.
OpenTotals = Mapping[str, Any]
T = TypeVar("T", bound=LedgerTotals)


@dataclass(frozen=True, eq=False)
class VesselTotals:
    """The raw totals of one vessel at the end of a run, in SI units."""

    model: VesselModel
    months: tuple[str, ...]
    ledger: Ledger  # by month, then by mode
    batteries: Records[BatteryState]  # at the end of the run
    meters: dict[str, Meter]  # by port
    out_of_service_s: list[float]  # for each engine
    overhauls_due: list[str]  # the names of the gensets that have one due at the end
    ageing: list[BatteryAgeing]
    longest_delay_s: float
    missed_departures: int
    longest_shortfall_s: float
    equivalent_blackout_s: float
    foresight: bool  # whether its rule set used the realised future
    rules_figures: RuleSetFigures
    rules_warnings: tuple[str, ...]


@dataclass
class PortTotals:
    """The raw totals of one port, over all the vessels that call there."""

    berths: int | None
    calls: int = 0
    most_alongside: int = 0
    alongside_s: float = 0.0
    waiting_s: float = 0.0


def ledger_totals(plant: Plant, ledger: Ledger) -> LedgerTotals:
    """The sum over all components, for a whole ledger or for some of its months or modes."""
    return sum_by_key(LedgerTotals, (balance.totals() for balance in plant.balances(ledger)))


def sum_by_key(block_type: type[T], parts: Iterable[OpenTotals]) -> T:
    """The keys that the type declares come first, in its order. Any other key that a part has follows them."""
    sums: dict[str, float] = {}
    for part in parts:
        for key, value in part.items():
            sums[key] = sums.get(key, 0) + value
    return cast(T, {key: sums[key] for key in block_type.__annotations__} | sums)


def soc_corrected_totals(plant: Plant, total: LedgerTotals, batteries: Records[BatteryState]) -> SocCorrectedTotals:
    """Fuel and shore energy with every battery brought back to its initial SOC.

    The difference, of either sign, comes from shore power if the vessel plugs in, and otherwise from its most efficient
    genset. This is eq. 12 of Ghimire et al., with the plant's best efficiency in place of its nominal one.
    """
    bus_j = 0.0
    for unit, state in zip(plant.batteries, batteries, strict=True):
        initial_soc = unit.battery.soc.start
        bus_j += float((initial_soc - state["soc"]) * state["capacity_j"]) / unit.charge.best_efficiency(initial_soc)
    fuel_kg = co2_kg = fuel_j = shore_j = 0.0
    if total["shore_connected_h"] or not plant.gensets:
        shore_j = bus_j / float(plant.shore.efficiency.max())
    else:
        genset = plant.most_efficient_genset
        fuel_kg = bus_j * genset.best_kg_j
        fuel_j = fuel_kg * genset.heating_value_j_kg
        co2_kg = fuel_kg * genset.engine.fuel.co2
    return {
        "corrected_fuel_kg": total["fuel_kg"] + fuel_kg,
        "corrected_fuel_energy_kwh": total["fuel_energy_kwh"] + fuel_j / KWH_J,
        "corrected_co2_kg": total["co2_kg"] + co2_kg,
        "corrected_shore_kwh": total["shore_kwh"] + shore_j / KWH_J,
    }


class EngineFuelUse(NamedTuple):
    name: str
    engine: Engine
    fuel_kg: float
    load: Floats  # fractions of its rating
    work_j: Floats  # done at each of those loads


@dataclass(frozen=True, eq=False)
class Consumption:
    """What each engine burnt and each port supplied over the simulated time, with the SOC correction included."""

    engines: list[EngineFuelUse]  # those that burnt any fuel
    metered_j: dict[str, float]  # by port
    correction_j: float  # the SOC correction of the shore energy, of either sign

    @property
    def shore_j(self) -> float:
        return sum(self.metered_j.values()) + self.correction_j

    @property
    def corrected_j(self) -> dict[str | None, float]:
        """Shore energy by port, each with its share of the correction. It is under None if no port supplied any."""
        if all_metered_j := sum(self.metered_j.values()):
            return {port: port_j * self.shore_j / all_metered_j for port, port_j in self.metered_j.items()}
        return {None: self.correction_j} if abs(self.correction_j) > NEGLIGIBLE_J else {}


def vessel_consumption(raw: VesselTotals, total: Totals) -> Consumption:
    plant = raw.model.plant
    correction_kg = total["corrected_fuel_kg"] - total["fuel_kg"]
    engines = []
    for duty in engine_duties(plant.engines, raw.ledger.engines):
        unit = duty.unit
        fuel_kg = duty.fuel_kg
        times_s = duty.times_s.copy()
        if correction_kg and unit is plant.most_efficient_genset:
            best_point = int(np.searchsorted(unit.bus_w, unit.best_w))
            times_s[best_point] += correction_kg / unit.fuel_kg_s[best_point]
            fuel_kg += correction_kg
        if abs(fuel_kg) > NEGLIGIBLE_KG:
            load = unit.shaft_w / unit.rated_shaft_w
            engines.append(EngineFuelUse(unit.name, unit.engine, fuel_kg, load, work_j=times_s * unit.shaft_w))
    metered_j = {port: float(meter_readings_j(meter, np.array([np.inf]))[0]) for port, meter in raw.meters.items()}
    return Consumption(
        engines=engines,
        metered_j={port: port_j for port, port_j in metered_j.items() if port_j > NEGLIGIBLE_J},
        correction_j=(total["corrected_shore_kwh"] - total["shore_kwh"]) * KWH_J,
    )
