"""The plant in SI floats, as the integrator and the rule sets see it. Quantities are converted here, once."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.powertrain.battery import Battery
from voyagesim.powertrain.fuels import Fuel
from voyagesim.powertrain.genset import Genset
from voyagesim.powertrain.powertrain import Powertrain
from voyagesim.units import Quantity, si

CURVE_POINTS = 513


@dataclass(frozen=True, eq=False)
class PlantGenset:
    """One genset. Its powers are at the bus, unless their name says otherwise."""

    name: str
    fuel: Fuel
    rated_shaft_w: float
    min_w: float
    max_w: float
    ramp_up_shaft_w_s: float
    ramp_down_shaft_w_s: float
    start_time_s: float
    start_fuel_kg: float
    min_run_s: float
    min_off_s: float
    # Curves at evenly spaced outputs, from nothing to `max_w`.
    bus_w: Floats = field(repr=False)
    generator_w: Floats = field(repr=False)
    shaft_w: Floats = field(repr=False)
    fuel_kg_s: Floats = field(repr=False)

    def output_w(self, load: float) -> float:
        """What it gives at this share of its rating, or the most that it can."""
        return float(np.interp(load * self.rated_shaft_w, self.shaft_w, self.bus_w))

    @property
    def best_w(self) -> float:
        """The output that takes the least fuel for each kWh; the highest, where several do."""
        # Below a quarter load a table says little, and the line that stands in for it may promise free power.
        working = self.bus_w >= max(self.min_w, self.max_w / 4)
        kg_j = self.fuel_kg_s[working] / self.bus_w[working]
        return float(self.bus_w[working][kg_j <= kg_j.min() * (1 + 1e-9)][-1])

    @property
    def best_kg_j(self) -> float:
        return float(np.interp(self.best_w, self.bus_w, self.fuel_kg_s)) / self.best_w

    def rise_s(self, output_w: float) -> float:
        """The time that it needs to take up this output."""
        return float(np.interp(output_w, self.bus_w, self.shaft_w)) / self.ramp_up_shaft_w_s

    def fall_s(self, output_w: float) -> float:
        """The time that it needs to shed this output."""
        return float(np.interp(output_w, self.bus_w, self.shaft_w)) / self.ramp_down_shaft_w_s


@dataclass(frozen=True, eq=False)
class PlantBattery:
    """The battery. Its powers are at the bus."""

    capacity_j: float
    soc_initial: float
    soc_min: float
    soc_max: float
    max_charge_w: float
    max_discharge_w: float
    converter_efficiency: float
    charge_efficiency: float
    discharge_efficiency: float


@dataclass(frozen=True, eq=False)
class Plant:
    """What a vessel has to make power with."""

    gensets: tuple[PlantGenset, ...]
    battery: PlantBattery | None
    shore_efficiency: float


def build_plant(powertrain: Powertrain) -> Plant:
    return Plant(
        gensets=tuple(_genset(name, genset, powertrain) for name, genset in powertrain.named_gensets()),
        battery=_battery(powertrain.battery, powertrain) if powertrain.battery else None,
        shore_efficiency=powertrain.stage("shore_converter"),
    )


def _genset(name: str, genset: Genset, powertrain: Powertrain) -> PlantGenset:
    rated_w = si(genset.rated_power)
    generator = powertrain.stage("generator", genset.generator_efficiency)
    most_w = genset.max_load * rated_w * generator
    if genset.generator_rating is not None:
        most_w = min(most_w, si(genset.generator_rating))
    generator_w = np.linspace(0, most_w, CURVE_POINTS)
    shaft_w = generator_w / generator
    bus_w = generator_w * powertrain.stage("genset_converter")

    def ramp_w_s(limit: Quantity | None) -> float:
        if limit is None:
            return math.inf
        return si(limit) * (rated_w if units.is_kind(limit, units.LOAD_RATE) else 1)

    return PlantGenset(
        name=name,
        fuel=genset.burns,
        rated_shaft_w=rated_w,
        min_w=float(np.interp(genset.min_load * rated_w, shaft_w, bus_w)),
        max_w=float(bus_w[-1]),
        ramp_up_shaft_w_s=ramp_w_s(genset.ramp_up),
        ramp_down_shaft_w_s=ramp_w_s(genset.ramp_down),
        start_time_s=si(genset.start_time),
        start_fuel_kg=si(genset.start_fuel),
        min_run_s=si(genset.min_run_time),
        min_off_s=si(genset.min_off_time),
        bus_w=bus_w,
        generator_w=generator_w,
        shaft_w=shaft_w,
        fuel_kg_s=genset.fuel_kg_s(shaft_w / rated_w),
    )


def _battery(battery: Battery, powertrain: Powertrain) -> PlantBattery:
    converter = powertrain.stage("battery_converter")
    return PlantBattery(
        capacity_j=si(battery.capacity),
        soc_initial=battery.soc.start,
        soc_min=battery.soc.min,
        soc_max=battery.soc.max,
        max_charge_w=battery.watts(battery.max_charge) / converter,
        max_discharge_w=battery.watts(battery.max_discharge) * converter,
        converter_efficiency=converter,
        charge_efficiency=powertrain.stage("battery", battery.charge_efficiency),
        discharge_efficiency=powertrain.stage("battery", battery.discharge_efficiency),
    )
