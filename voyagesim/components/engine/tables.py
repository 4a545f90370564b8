"""An engine in SI floats, with its curves as evenly spaced tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from voyagesim.components.conversion.spec import VARIABLE_SPEED, Chain, Conversion, check_passes_power, read_chain
from voyagesim.components.engine.fuel_curve import FuelCurve
from voyagesim.components.engine.fuel_mix import (
    FuelChoice,
    FuelMix,
    build_fuel_mixes,
    changeover_load,
    equivalent_kg_s,
    fuel_choice,
    total_kg_s,
)
from voyagesim.components.engine.spec import Engine, FuelCell, Genset, MainEngine, StackWear
from voyagesim.components.interface import CURVE_POINTS, LedgerRow
from voyagesim.core import units
from voyagesim.core.arrays import Floats
from voyagesim.core.schema import si_or
from voyagesim.core.units import Quantity, si


@dataclass(frozen=True, eq=False)
class EngineUnit:
    """One genset or fuel cell. Its powers are at the switchboard, unless their name says otherwise.

    A main engine has the same form, with the propeller shaft in place of the switchboard.
    """

    name: str
    engine: Engine = field(repr=False)  # its block in the scenario
    heating_value_j_kg: float
    known_from_w: float  # below this output, the fuel curve is extrapolated to idle
    rated_shaft_w: float
    min_w: float  # the output at minimum load
    max_w: float  # the output at maximum load
    ramp_up_shaft_w_s: float
    ramp_down_shaft_w_s: float
    start_time_s: float
    start_fuel_kg: float
    min_run_s: float  # the minimum run time
    min_off_s: float  # the minimum off time
    # Curves at evenly spaced outputs, from zero to `max_w`. At zero, the shaft gives the stages' no-load losses.
    bus_w: Floats = field(repr=False)
    generator_w: Floats = field(repr=False)
    shaft_w: Floats = field(repr=False)
    fuel_kg_s: Floats = field(repr=False)  # all its fuels, as the mass of its own `fuel` that has their energy
    speed_rpm: Floats | None = field(repr=False)
    # For an engine that burns several fuels.
    changeover_w: float  # below this output it is in liquid mode
    fuel_mixes: dict[FuelChoice, FuelMix] = field(repr=False)
    fuel_choices: tuple[FuelChoice, ...] = field(repr=False)  # those that its operation has, the usual one first
    node: int = 0  # the number of its switchboard, or of a main engine's shaft line

    @property
    def is_main_engine(self) -> bool:
        return isinstance(self.engine, MainEngine)

    def output_w(self, load: float) -> float:
        """The output in W at `load`, a share of the rated power such as 0.8. It is at most `max_w`."""
        return float(np.interp(load * self.rated_shaft_w, self.shaft_w, self.bus_w))

    @property
    def wear(self) -> StackWear | None:
        return self.engine.wear if isinstance(self.engine, FuelCell) else None

    @property
    def best_w(self) -> float:
        """The output in W that takes the least fuel for each kWh; the highest, where several do."""
        working = self.bus_w >= min(max(self.min_w, self.known_from_w), self.max_w)
        working[0] = False
        kg_j = self.fuel_kg_s[working] / self.bus_w[working]
        return float(self.bus_w[working][kg_j <= kg_j.min() * (1 + 1e-9)][-1])

    @property
    def best_kg_j(self) -> float:
        """The specific fuel consumption at `best_w`."""
        return float(np.interp(self.best_w, self.bus_w, self.fuel_kg_s)) / self.best_w

    def fuel_mix(self, row: LedgerRow) -> FuelMix:
        return self.fuel_mixes[fuel_choice(self.engine, row)]

    @property
    def usual_mix(self) -> FuelMix:
        """What the rule sets and the SOC correction reckon with."""
        return self.fuel_mixes[self.fuel_choices[0]]

    def objective_kg_s(self, objective: str) -> Floats:
        """The mass of all its `fuel`, or its `co2`, at each point of its curves, on its usual fuels."""
        below, above = (total_kg_s(rates, objective) for rates in self.usual_mix)
        return np.where(self.bus_w < self.changeover_w, below, above)

    @property
    def changeover_cell(self) -> int:
        """The cell of its curves that holds `changeover_w`, or -1 if it has no changeover."""
        position = self.changeover_w * ((CURVE_POINTS - 1) / self.max_w)
        return min(int(position), CURVE_POINTS - 2) if self.changeover_w else -1

    def rise_s(self, output_w: float) -> float:
        """The time to ramp up from zero to this output."""
        return self._ramp_s(output_w, self.ramp_up_shaft_w_s)

    def fall_s(self, output_w: float) -> float:
        """The time to ramp down from this output to zero."""
        return self._ramp_s(output_w, self.ramp_down_shaft_w_s)

    def _ramp_s(self, output_w: float, shaft_w_s: float) -> float:
        """It is needed at each decision on shore power, for which `np.interp` is slow."""
        if shaft_w_s == math.inf:
            return 0.0
        if output_w >= self.max_w:
            return float(self.shaft_w[-1] - self.shaft_w[0]) / shaft_w_s
        cell, share = divmod(max(output_w, 0.0) / self.max_w * (CURVE_POINTS - 1), 1)
        low_w, high_w = self.shaft_w.item(int(cell)), self.shaft_w.item(int(cell) + 1)
        return float(low_w + share * (high_w - low_w) - self.shaft_w.item(0)) / shaft_w_s


def engine_stages(engine: Engine, conversion: Conversion) -> tuple[Chain, Chain]:
    """What lies between an engine and the switchboard: its generator or gearbox, then its converter."""
    if isinstance(engine, Genset):
        return _generator(engine, conversion), conversion.stage("genset_converter", engine.converter_efficiency)
    if isinstance(engine, FuelCell):
        return read_chain(1.0), conversion.stage("fuel_cell_converter", engine.converter_efficiency)
    return conversion.stage("gearbox"), read_chain(1.0)


def _generator(genset: Genset, conversion: Conversion) -> Chain:
    if genset.generator_losses is None:
        return conversion.stage("generator", genset.generator_efficiency)
    loads = np.linspace(0, max(genset.max_load, 1.0), CURVE_POINTS)
    variable_speed = genset.variable_speed if conversion.architecture == VARIABLE_SPEED else None
    rpm = variable_speed.speed_rpm(loads, genset.fuel) if variable_speed else None
    speeds = np.ones(len(loads)) if rpm is None else rpm / np.interp(1.0, loads, rpm)
    return genset.generator_losses.chain(loads, speeds, si(genset.rated_power))


def active_fuel_curve(engine: Engine, conversion: Conversion) -> FuelCurve:
    """The figures for variable speed where the architecture uses them, or else the engine's own."""
    is_variable = conversion.architecture == VARIABLE_SPEED
    variable_speed = engine.variable_speed if isinstance(engine, Genset) and is_variable else None
    return variable_speed if variable_speed and variable_speed.forms else engine


def build_engine(name: str, engine: Engine, conversion: Conversion, rows: Sequence[LedgerRow] = ()) -> EngineUnit:
    """`rows` are those of its operation, where that is known."""
    rated_w = si(engine.rated_power)
    generator, converter = engine_stages(engine, conversion)
    cap_w = si_or(engine.generator_rating, math.inf) if isinstance(engine, Genset) else math.inf
    generator_rating_w = cap_w if cap_w < math.inf else rated_w * generator.at_rating()
    converter_rating_w = generator_rating_w * converter.at_rating()
    max_generator_w = min(generator.output_w(engine.max_load * rated_w, generator_rating_w), cap_w)
    max_generator_w = min(max_generator_w, generator.max_output_w(generator_rating_w))
    max_w = min(converter.output_w(max_generator_w, converter_rating_w), converter.max_output_w(converter_rating_w))
    check_passes_power(max_w, name)
    bus_w = np.linspace(0, max_w, CURVE_POINTS)
    generator_w = np.minimum(converter.input_w(bus_w, converter_rating_w), max_generator_w)
    shaft_w = np.minimum(generator.input_w(generator_w, generator_rating_w), engine.max_load * rated_w)
    fuel_curve = active_fuel_curve(engine, conversion)

    speed_rpm = None
    speed_ramp_w_s = math.inf
    variable_speed = engine.variable_speed if isinstance(engine, Genset) else None
    if conversion.architecture == VARIABLE_SPEED and variable_speed:
        speed_rpm = variable_speed.speed_rpm(shaft_w / rated_w, engine.fuel)
        speed_ramp_w_s = variable_speed.max_load_rate_per_s() * rated_w
    elif isinstance(engine, MainEngine):
        speed_rpm = engine.speed_rpm(shaft_w / rated_w, engine.fuel)

    def output_w(load: float) -> float:
        return float(np.interp(load * rated_w, shaft_w, bus_w))

    # A load that is at the changeover, as the minimum load often is, must not fall below it by rounding.
    changeover = changeover_load(engine) * (1 - 1e-9)
    changeover_w = output_w(changeover) if changeover * rated_w < shaft_w[-1] else 2 * float(bus_w[-1])
    mixes = build_fuel_mixes(engine, fuel_curve, shaft_w / rated_w)
    choices = sorted({fuel_choice(engine, row) for row in rows}) or [FuelChoice()]
    below_kg_s, above_kg_s = (equivalent_kg_s(rates, engine.fuel) for rates in mixes[choices[0]])

    def ramp_w_s(limit: Quantity | None) -> float:
        own_w_s = math.inf if limit is None else si(limit) * (rated_w if units.is_kind(limit, units.LOAD_RATE) else 1)
        return min(own_w_s, speed_ramp_w_s)

    return EngineUnit(
        name=name,
        engine=engine,
        heating_value_j_kg=si(engine.fuel.heating_value),
        known_from_w=output_w(fuel_curve.known_from),
        rated_shaft_w=rated_w,
        min_w=output_w(engine.min_load),
        max_w=float(bus_w[-1]),
        ramp_up_shaft_w_s=ramp_w_s(engine.ramp_up),
        ramp_down_shaft_w_s=ramp_w_s(engine.ramp_down),
        start_time_s=si(engine.start_time),
        start_fuel_kg=si(engine.start_fuel),
        min_run_s=si(engine.min_run_time),
        min_off_s=si(engine.min_off_time),
        bus_w=bus_w,
        generator_w=generator_w,
        shaft_w=shaft_w,
        fuel_kg_s=np.where(bus_w < changeover_w, below_kg_s, above_kg_s),
        speed_rpm=speed_rpm,
        changeover_w=changeover_w,
        fuel_mixes=mixes,
        fuel_choices=tuple(choices),
    )
