"""The plant in SI floats, as the integrator and the rule sets see it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain.battery import FAST, Battery
from voyagesim.powertrain.engine import Engine
from voyagesim.schema import si_or

# At a store's greatest power more current brings nothing, yet its power has to be able to change.
_LEAST_SLOPE = 0.05


@dataclass(frozen=True, eq=False)
class PlantGenset:
    """One genset or fuel cell. Its powers are at the bus, unless their name says otherwise.

    A main engine is held in the same form, with the propeller shaft in place of the bus.
    """

    name: str
    engine: Engine = field(repr=False)
    heating_value_j_kg: float
    known_from_w: float  # Below this, its fuel curve is only a line drawn on to idle.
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
    speed_rpm: Floats | None = field(repr=False)

    def output_w(self, load: float) -> float:
        """What it gives at this share of its rating, or the most that it can."""
        return float(np.interp(load * self.rated_shaft_w, self.shaft_w, self.bus_w))

    @property
    def best_w(self) -> float:
        """The output that takes the least fuel for each kWh; the highest, where several do."""
        working = self.bus_w >= min(max(self.min_w, self.known_from_w), self.max_w)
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
class BatteryWay:
    """A battery's limits and efficiencies in one direction. Its powers are at the bus."""

    steady_w: float
    peak_w: float
    # At evenly spaced powers from nothing to `peak_w`; the cells' also at evenly spaced charges, one to a row.
    converter: Floats = field(repr=False)
    cells: Floats = field(repr=False)

    def efficiency(self, bus_w: Floats, soc: float) -> Floats:
        """Between the bus and the cells."""
        row = np.interp(soc, (0, 1), (0, len(self.cells) - 1))
        weights = np.maximum(1 - np.abs(np.arange(len(self.cells)) - row), 0)
        shares = self.converter * (weights @ self.cells)
        return np.asarray(np.interp(bus_w, np.linspace(0, self.peak_w, len(shares)), shares))

    def best_efficiency(self, soc: float) -> float:
        return float(self.efficiency(np.linspace(0, self.steady_w, 101), soc).max())


@dataclass(frozen=True, eq=False)
class PlantBattery:
    name: str
    battery: Battery = field(repr=False)
    capacity_j: float
    share: float  # of the working batteries' capacity; 0 for one held in reserve
    charge: BatteryWay
    discharge: BatteryWay

    @cached_property
    def change_w_s(self) -> float:
        """How fast its power may change at the bus, at its full voltage."""
        cells_w_s = si_or(self.battery.max_current_rate, math.inf) * si_or(self.battery.voltage, 1.0)
        cells = float(self.discharge.cells[-1].min())
        # Behind a resistance the last ampere brings V - 2 R I, which is less than the mean, V - R I.
        slope = cells if self.battery.resistance is None else max(2 * cells - 1, _LEAST_SLOPE)
        return cells_w_s * slope * float(self.discharge.converter[-1])


class Storage(NamedTuple):
    """The working batteries as one. Its powers are at the bus, and continuous."""

    capacity_j: float
    soc_initial: float
    soc_min: float
    soc_max: float
    max_charge_w: float
    max_discharge_w: float


class StageTable(NamedTuple):
    """A stage's efficiency at evenly spaced outputs from nothing to `top_w`, and level beyond."""

    top_w: float
    efficiency: Floats

    def at(self, output_w: float) -> float:
        return float(np.interp(output_w, np.linspace(0, self.top_w, len(self.efficiency)), self.efficiency))


@dataclass(frozen=True, eq=False)
class Plant:
    """What a vessel has to make power with."""

    gensets: tuple[PlantGenset, ...]
    """Fuel cells too."""
    battery: Storage | None
    main_engines: tuple[PlantGenset, ...]
    batteries: tuple[PlantBattery, ...]
    reserve_for_s: float
    """How long batteries must last to count towards the reserve: infinite if they do not, 0 if none is kept."""
    shore: StageTable = field(repr=False)
    motor: StageTable = field(repr=False)
    drive: StageTable = field(repr=False)
    hotel_feed: StageTable = field(repr=False)

    @property
    def engines(self) -> tuple[PlantGenset, ...]:
        return self.gensets + self.main_engines

    @property
    def supercapacitor(self) -> PlantBattery | None:
        return next((unit for unit in self.batteries if unit.battery.role == FAST), None)

    def most_shaft_w(self, hotel_w: float) -> float:
        """What the engines can keep up at the propellers beside this hotel load; with no engines, the batteries."""
        if self.main_engines:
            return sum(engine.max_w for engine in self.main_engines)
        bus_w = sum(genset.max_w for genset in self.gensets) or (self.battery.max_discharge_w if self.battery else 0.0)
        left_w = max(bus_w - hotel_w / self.hotel_feed.at(hotel_w), 0.0)
        shaft_w = left_w
        for _ in range(8):  # The efficiencies depend but little on the power that is sought.
            shaft_w = left_w * self.motor.at(shaft_w) * self.drive.at(shaft_w / self.motor.at(shaft_w))
        return shaft_w * (1 - 1e-4)

    @property
    def hand_over_s(self) -> float:
        """How long a genset that is leaving may linger below its least load, while the others take up theirs."""
        return max((genset.rise_s(genset.max_w) for genset in self.gensets), default=0.0) + 1

    @property
    def thriftiest(self) -> PlantGenset:
        """The genset that needs the least energy in fuel for a kWh. It prices the correction for the final charge."""
        return min(self.gensets, key=lambda genset: genset.best_kg_j * genset.heating_value_j_kg)

    @property
    def held_reserve_w(self) -> float:
        """What the batteries that are held in reserve count for."""
        total_w = 0.0
        for unit in self.batteries:
            if unit.battery.role == "reserve" and self.reserve_for_s:
                way, soc = unit.discharge, unit.battery.soc
                share = way.efficiency(np.array([way.steady_w]), soc.start)[0]
                total_w += min(way.steady_w, share * (soc.start - soc.min) * unit.capacity_j / self.reserve_for_s)
        return total_w
