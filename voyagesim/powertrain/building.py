"""From a vessel's description to its plant. Quantities are converted here, once, and curves become uniform tables."""

from __future__ import annotations

import math

import numpy as np

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.powertrain.battery import FAST, Battery
from voyagesim.powertrain.cell_efficiency import cell_curve, cell_efficiency
from voyagesim.powertrain.efficiency import Chain, chain
from voyagesim.powertrain.engine import Engine
from voyagesim.powertrain.fuel_curve import FuelCurve
from voyagesim.powertrain.genset import Dispatchable, FuelCell, Genset
from voyagesim.powertrain.plant import BatteryWay, Plant, PlantBattery, PlantGenset, StageTable, Storage
from voyagesim.powertrain.powertrain import VARIABLE_SPEED, Powertrain
from voyagesim.powertrain.records import BATTERY_POINTS, CURVE_POINTS, SOC_POINTS
from voyagesim.schema import si_or
from voyagesim.units import HOUR_S, Quantity, si


def build_plant(powertrain: Powertrain, top_shaft_w: float, top_hotel_w: float) -> Plant:
    """The two powers stand for the ratings of the motors and the hotel feed, where those have none."""
    engines = [_engine(name, engine, powertrain) for name, engine in powertrain.named_engines()]
    named = powertrain.named_batteries()
    if powertrain.supercapacitor:
        named.append(("Supercapacitor", powertrain.supercapacitor.as_store()))
    working_j = sum(si(battery.capacity) for _, battery in named if battery.role == "working")
    batteries = tuple(_battery(name, battery, working_j, powertrain) for name, battery in named)
    motor, shore = powertrain.stage("propulsion_motor"), powertrain.stage("shore_converter")
    motor_w = motor.rating_w or top_shaft_w
    shore_w = si(powertrain.shore_connection.max_power) if powertrain.shore_connection else 1.0
    return Plant(
        gensets=tuple(each for each in engines if isinstance(each.engine, Dispatchable)),
        main_engines=tuple(each for each in engines if not isinstance(each.engine, Dispatchable)),
        battery=_storage([battery for battery in batteries if battery.share]),
        batteries=batteries,
        reserve_for_s=si_or(powertrain.reserve.battery_for, math.inf) if powertrain.reserve else 0.0,
        shore=StageTable(shore_w, shore.efficiency(np.linspace(0, shore_w, CURVE_POINTS), shore_w)),
        motor=_load_stage(powertrain, "propulsion_motor", top_shaft_w),
        drive=_load_stage(powertrain, "propulsion_drive", motor_w / motor.at_rating()),
        hotel_feed=_load_stage(powertrain, "hotel_feed", top_hotel_w),
    )


def _load_stage(powertrain: Powertrain, name: str, rating_w: float) -> StageTable:
    stages = powertrain.stage(name)
    if stages.is_constant:
        return StageTable(1.0, np.full(2, stages.at_rating()))
    rating_w = stages.rating_w or rating_w
    top_w = 1.25 * max(si_or(stage.rating, rating_w) for stage in stages.stages)
    return StageTable(top_w, stages.efficiency(np.linspace(0, top_w, 5 * (CURVE_POINTS - 1) + 1), rating_w))


def stages_of(engine: Engine, powertrain: Powertrain) -> tuple[Chain, Chain]:
    """What lies between an engine and the bus: its generator or gearbox, then its converter."""
    if isinstance(engine, Genset):
        generator = powertrain.stage("generator", engine.generator_efficiency)
        return generator, powertrain.stage("genset_converter", engine.converter_efficiency)
    if isinstance(engine, FuelCell):
        return chain(1.0), powertrain.stage("fuel_cell_converter", engine.converter_efficiency)
    return powertrain.stage("gearbox"), chain(1.0)


def fuel_curve_of(engine: Engine, powertrain: Powertrain) -> FuelCurve:
    free = engine.variable_speed if isinstance(engine, Genset) and powertrain.architecture == VARIABLE_SPEED else None
    return free if free and free.forms else engine


def _engine(name: str, engine: Engine, powertrain: Powertrain) -> PlantGenset:
    rated_w = si(engine.rated_power)
    generator, converter = stages_of(engine, powertrain)
    cap_w = si_or(engine.generator_rating, math.inf) if isinstance(engine, Genset) else math.inf
    generator_rating_w = cap_w if cap_w < math.inf else rated_w * generator.at_rating()
    converter_rating_w = generator_rating_w * converter.at_rating()
    most_w = min(generator.output_w(engine.max_load * rated_w, generator_rating_w), cap_w)
    bus_w = np.linspace(0, converter.output_w(most_w, converter_rating_w), CURVE_POINTS)
    generator_w = np.minimum(converter.input_w(bus_w, converter_rating_w), most_w)
    shaft_w = np.minimum(generator.input_w(generator_w, generator_rating_w), engine.max_load * rated_w)
    fuel = fuel_curve_of(engine, powertrain)

    speed_rpm = None
    free = engine.variable_speed if isinstance(engine, Genset) else None
    if powertrain.architecture == VARIABLE_SPEED and free and free.speed:
        speed_rpm = np.interp(shaft_w / rated_w, list(free.speed), [each.m_as("rpm") for each in free.speed.values()])

    def bus_at(load: float) -> float:
        return float(np.interp(load * rated_w, shaft_w, bus_w))

    def ramp_w_s(limit: Quantity | None) -> float:
        own_w_s = math.inf if limit is None else si(limit) * (rated_w if units.is_kind(limit, units.LOAD_RATE) else 1)
        return min(own_w_s, free.ramp_s() * rated_w) if free and speed_rpm is not None else own_w_s

    timed = engine if isinstance(engine, Dispatchable) else None
    return PlantGenset(
        name=name,
        engine=engine,
        heating_value_j_kg=si(engine.fuel.heating_value),
        known_from_w=bus_at(fuel.known_from),
        rated_shaft_w=rated_w,
        min_w=bus_at(timed.min_load) if timed else 0.0,
        max_w=float(bus_w[-1]),
        ramp_up_shaft_w_s=ramp_w_s(timed.ramp_up if timed else None),
        ramp_down_shaft_w_s=ramp_w_s(timed.ramp_down if timed else None),
        start_time_s=si(timed.start_time) if timed else 0.0,
        start_fuel_kg=si(engine.start_fuel),
        min_run_s=si(timed.min_run_time) if timed else 0.0,
        min_off_s=si(timed.min_off_time) if timed else 0.0,
        bus_w=bus_w,
        generator_w=generator_w,
        shaft_w=shaft_w,
        fuel_kg_s=fuel.fuel_kg_s(shaft_w / rated_w, rated_w, engine.fuel),
        speed_rpm=speed_rpm,
    )


def _battery(name: str, battery: Battery, working_j: float, powertrain: Powertrain) -> PlantBattery:
    capacity_j = si(battery.capacity)
    share = capacity_j / working_j if battery.role == "working" else 0.0
    return PlantBattery(
        name, battery, capacity_j, share, _way(battery, True, powertrain), _way(battery, False, powertrain)
    )


def _way(battery: Battery, charging: bool, powertrain: Powertrain) -> BatteryWay:
    converter = powertrain.stage("battery_converter", battery.converter_efficiency)
    rating_w = max(battery.limits_w(True)[0], battery.limits_w(False)[0])
    steady_w, peak_w = battery.limits_w(charging)
    # On a fine grid of the converter's output, which is at the terminals when charging and at the bus when not.
    outputs_w = np.linspace(0, peak_w, 4097)
    shares = converter.efficiency(outputs_w, rating_w, backwards=charging)
    bus_w, terminal_w = (outputs_w / shares, outputs_w) if charging else (outputs_w, outputs_w / shares)
    grid_w = np.linspace(0, np.interp(peak_w, terminal_w, bus_w), BATTERY_POINTS)
    terminals_w, socs = np.interp(grid_w, bus_w, terminal_w), np.linspace(0, 1, SOC_POINTS)
    c_rates = terminals_w * HOUR_S / si(battery.capacity)
    given = battery.charge_efficiency if charging else battery.discharge_efficiency
    curve = given or cell_curve(powertrain.default_efficiency("battery"))
    return BatteryWay(
        steady_w=float(np.interp(steady_w, terminal_w, bus_w)),
        peak_w=float(grid_w[-1]),
        converter=np.interp(grid_w, bus_w, shares),
        cells=cell_efficiency(curve, charging, socs, c_rates)
        if battery.resistance is None
        else _ohmic(battery, charging, socs, terminals_w),
    )


def _ohmic(battery: Battery, charging: bool, socs: Floats, terminals_w: Floats) -> Floats:
    """From P = V I - R I^2. A supercapacitor's voltage is the root of its share of the energy."""
    volts = si_or(battery.voltage, 0.0) * (
        np.sqrt(np.maximum(socs, battery.soc.min)) if battery.role == FAST else np.ones(len(socs))
    )
    drop = 4 * si_or(battery.resistance, 0.0) * terminals_w / volts[:, np.newaxis] ** 2
    return np.asarray(2 / (1 + np.sqrt(1 + drop)) if charging else (1 + np.sqrt(np.maximum(1 - drop, 0))) / 2)


def _storage(working: list[PlantBattery]) -> Storage | None:
    if not working:
        return None
    # Summed as the integrator sums the charges, so that a guard at a limit trips when all have reached theirs.
    socs = [0.0, 0.0, 0.0]
    for each in working:
        window = each.battery.soc
        socs = [soc + each.share * own for soc, own in zip(socs, (window.start, window.min, window.max), strict=True)]
    return Storage(
        sum(each.capacity_j for each in working),
        socs[0],
        socs[1],
        socs[2],
        sum(each.charge.steady_w for each in working),
        sum(each.discharge.steady_w for each in working),
    )
