"""The batteries and the supercapacitor during a run.

Powers are at the switchboard unless named otherwise, and positive when discharging.
Here a supercapacitor's SOC is its share of the full energy, which is the square of its share of the full voltage.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy as np

from voyagesim.components.interface import ComponentArrays
from voyagesim.components.storage.soc_limits import MAX_BANDS
from voyagesim.components.storage.tables import (
    BATTERY_POINTS,
    SOC_POINTS,
    TEMPERATURE_POINTS,
    BatteryUnit,
    aged_efficiency,
)
from voyagesim.core.arrays import Floats
from voyagesim.core.records import Record, array_field, zeros
from voyagesim.core.schema import si_or
from voyagesim.core.units import si

# The loop stops to have a battery's cycles counted when its SOC has changed direction this often.
MAX_TURNING_POINTS = 8192
# The first index of `BatteryTables`' arrays.
CHARGING = 0
DISCHARGING = 1


class BatteryState(Record):
    soc: float  # from 0 to 1
    capacity_j: float  # at its present health
    output_w: float  # in the present step
    terminal_w: float  # the same at its terminals
    cell_w: float  # the same in its cells
    last_cell_w: float  # the last `cell_w` that was not zero
    resistance_factor: float  # of its cells, as a multiple of their resistance when new
    has_constant_losses: bool  # Its efficiencies vary neither with the power nor with the SOC, so the next two hold.
    terminal_per_output: Floats = array_field(2)  # by direction
    cell_per_output: Floats = array_field(2)  # by direction, at its present health
    # The power limits at the present SOC.
    max_charge_w: float  # continuous
    max_discharge_w: float  # continuous
    peak_charge_w: float  # for a short time
    peak_discharge_w: float  # for a short time
    limits_vary: bool  # with the SOC
    charge_band: int  # the band of SOC that it is in, if they do
    discharge_band: int  # likewise
    # Constants.
    number: int  # in `Plant.batteries`
    switchboard: int
    share: float  # of the capacity of its island's working batteries; 0 for a reserve battery or the supercapacitor
    is_supercapacitor: bool  # it is dispatched first, and has its losses from its resistance
    efficiency_varies: bool  # with the SOC
    soc_min: float  # the lower SOC limit
    soc_max: float  # the upper SOC limit
    soc_full: float  # where charging stops: `soc_max`, or the initial SOC for a reserve battery
    top_charge_w: float  # the last power in its tables of efficiency
    top_discharge_w: float  # likewise
    # The peak rating.
    peak_for_s: float  # how long it may stay beyond the continuous limits
    peak_rest_s: float  # the time within them that restores all of `peak_for_s`
    peak_used_s: float  # the part of `peak_for_s` that is used up
    peak_spent: bool  # all was used up, and it has not yet rested for long enough
    # Limits on current. The powers are those at the full voltage.
    soc_initial: float  # to which a supercapacitor is steered back
    change_w: float  # the change in one tick that `max_current_rate` allows
    current_w: float  # V I at `max_current`
    ohmic_w: float  # R I^2 at `max_current`
    drop_per_w: float  # 4 R / V^2, for a supercapacitor
    min_converter_efficiency: float  # when discharging
    tick_start_w: float  # the output from which this tick's change is counted
    low_w: float  # the lowest output in this step, within `max_current_rate`
    high_w: float  # the highest
    hard_low_w: float  # the lowest output if the current may fall faster than that
    hard_high_w: float  # the highest
    # The cooling.
    temperature_k: float  # of the cells
    warming_k_s: float  # in the present step
    chiller_w: float  # what the chiller asks of the switchboard in the present step
    chiller_share: float  # the share of that which it gets
    coolant_k: float
    max_temperature_k: float
    conductance_w_k: float  # 0 without cooling
    heat_capacity_j_k: float
    cop: float
    # The extremes of the run.
    highest_temperature_k: float  # so far
    soc_lowest: float  # so far
    soc_highest: float  # so far
    highest_charge_w: float  # at the terminals
    highest_discharge_w: float  # at the terminals
    # What has aged it since the ageing was last updated.
    turning_points: int  # how many are in its row of the history; each is an SOC at which the direction changed
    throughput_j: float  # in and out at the terminals
    charged_j: float  # into the cells
    charged_times_power_j_w: float  # the same, each part times the power at the terminals, for the mean C-rate
    time_at_soc_s: Floats = array_field(SOC_POINTS)  # at evenly spaced SOCs
    discharge_at_power_j: Floats = array_field(BATTERY_POINTS)  # out of the cells, at evenly spaced outputs
    time_at_temperature_s: Floats = array_field(TEMPERATURE_POINTS)  # at `TEMPERATURES_K`, if it has cooling
    throughput_at_temperature_j: Floats = array_field(TEMPERATURE_POINTS)  # likewise


class BatteryTables(Record):
    converter: Floats = array_field(2, BATTERY_POINTS)  # efficiency, by direction and power
    cells: Floats = array_field(2, SOC_POINTS, BATTERY_POINTS)  # efficiency, by direction, SOC and power
    # The limits, by direction and band of SOC.
    band_edges: Floats = array_field(2, MAX_BANDS + 1)  # the first and the last are infinite
    steady_w: Floats = array_field(2, MAX_BANDS)
    peak_w: Floats = array_field(2, MAX_BANDS)
    held_w: Floats = array_field(MAX_BANDS)  # see `SocBands.held_w`


class BatteryLedger(Record):
    in_bus_j: float  # charged, at the switchboard
    in_terminal_j: float  # charged, at the terminals
    in_cell_j: float  # charged, in the cells
    out_bus_j: float  # discharged, at the switchboard
    out_terminal_j: float  # discharged, at the terminals
    out_cell_j: float  # discharged, in the cells
    square_power_w2_s: float  # the integral of (current x full voltage)^2, for the RMS current
    chiller_j: float  # taken from the switchboard
    overheated_s: float  # time above `max_temperature`
    temperature_k_s: float  # the integral of the cell temperature, if it has cooling


def allocate_storage(batteries: Sequence[BatteryUnit], modes: int, tick_s: float) -> ComponentArrays:
    count = len(batteries)
    states = zeros(BatteryState, count)
    states["number"] = range(count)
    all_tables = zeros(BatteryTables, count)
    for unit, state, tables in zip(batteries, states, all_tables, strict=True):
        _fill_limits(state, unit)
        _fill_current_limits(state, unit, tick_s)
        _fill_cooling(state, unit)
        for number, direction in ((CHARGING, unit.charge), (DISCHARGING, unit.discharge)):
            tables["converter"][number] = direction.converter
            tables["cells"][number] = direction.cells
            edges, limits_w = direction.steady_by_soc
            tables["band_edges"][number, : len(edges)] = -inf, *edges[1:-1], inf
            tables["steady_w"][number, : len(limits_w)] = limits_w
            tables["peak_w"][number, : len(limits_w)] = direction.peak_by_soc.limits_w
        held_w = unit.discharge.steady_by_soc.held_w
        tables["held_w"][: len(held_w)] = held_w
    turning_points = np.zeros((count, MAX_TURNING_POINTS))
    return ComponentArrays(zeros(BatteryLedger, modes, count), states, all_tables, turning_points)


def set_health(state: BatteryState, unit: BatteryUnit, health: float) -> None:
    """Give it the capacity and the resistance that it has at this share of its new capacity."""
    state["capacity_j"] = unit.capacity_j * health
    state["resistance_factor"] = factor = unit.battery.resistance_factor(health)
    for number, direction in ((CHARGING, unit.charge), (DISCHARGING, unit.discharge)):
        converter, cells = float(direction.converter[-1]), float(direction.cells[-1, -1])
        if factor != 1:
            cells = aged_efficiency(cells, factor, number == CHARGING)
        state["terminal_per_output"][number] = converter if number == CHARGING else 1 / converter
        state["cell_per_output"][number] = converter * cells if number == CHARGING else 1 / (converter * cells)


def move_soc(state: BatteryState, unit: BatteryUnit, history: Floats, soc: float) -> None:
    """Set the SOC by a charge or a discharge that is not simulated. The history of turning points must have room."""
    fall = state["soc"] - soc
    if not fall:
        return
    if fall * state["last_cell_w"] <= 0:
        history[state["turning_points"]] = state["soc"]
        state["turning_points"] += 1
    state["last_cell_w"] = np.sign(fall)
    state["soc"] = soc
    state["soc_lowest"] = min(state["soc_lowest"], soc)
    state["soc_highest"] = max(state["soc_highest"], soc)
    _fill_limits_at(state, unit, soc)


def _fill_limits(state: BatteryState, unit: BatteryUnit) -> None:
    window = unit.battery.soc
    peak = unit.battery.peak
    set_health(state, unit, 1.0)
    state["switchboard"] = unit.switchboard
    state["share"] = unit.share
    state["is_supercapacitor"] = unit.is_supercapacitor
    state["efficiency_varies"] = unit.efficiency_varies
    efficiencies = unit.charge.converter, unit.charge.cells, unit.discharge.converter, unit.discharge.cells
    state["has_constant_losses"] = not (unit.is_supercapacitor or any(map(np.ptp, efficiencies)))
    state["soc"] = state["soc_initial"] = state["soc_lowest"] = state["soc_highest"] = window.start
    state["soc_min"], state["soc_max"] = unit.battery.reachable_socs
    state["soc_full"] = window.start if unit.battery.role == "reserve" else state["soc_max"]
    state["limits_vary"] = unit.charge.varies_with_soc or unit.discharge.varies_with_soc
    _fill_limits_at(state, unit, window.start)
    state["peak_for_s"] = si(peak.duration) if peak else inf
    state["peak_rest_s"] = si(peak.rest) if peak else inf


def _fill_limits_at(state: BatteryState, unit: BatteryUnit, soc: float) -> None:
    for name, direction in (("charge", unit.charge), ("discharge", unit.discharge)):
        state[f"{name}_band"] = direction.steady_by_soc.band_of(soc)
        state[f"max_{name}_w"] = direction.steady_by_soc.at_w(soc)
        state[f"peak_{name}_w"] = direction.peak_by_soc.at_w(soc)
        state[f"top_{name}_w"] = direction.peak_w


def _fill_cooling(state: BatteryState, unit: BatteryUnit) -> None:
    battery = unit.battery
    if cooling := battery.cooling:
        start = battery.temperature if "temperature" in battery.model_fields_set else cooling.coolant_temperature
        state["temperature_k"] = state["highest_temperature_k"] = si(start)
        state["coolant_k"] = si(cooling.coolant_temperature)
        state["conductance_w_k"] = cooling.conductance_w_k(unit.capacity_j)
        state["heat_capacity_j_k"] = cooling.heat_capacity_j_k(unit.capacity_j)
        state["max_temperature_k"] = si(cooling.max_temperature)
        state["cop"] = cooling.cop
        state["chiller_w"] = max(si(start) - state["coolant_k"], 0) * state["conductance_w_k"] / cooling.cop


def _fill_current_limits(state: BatteryState, unit: BatteryUnit, tick_s: float) -> None:
    max_current_a = si_or(unit.battery.max_current, inf)
    voltage_v = si_or(unit.battery.voltage, 1.0)
    resistance_ohm = si_or(unit.battery.resistance, 0.0)
    state["change_w"] = unit.change_w_s * tick_s
    state["min_converter_efficiency"] = unit.discharge.converter[1:].min()
    state["current_w"] = max_current_a * voltage_v
    state["ohmic_w"] = resistance_ohm * max_current_a**2 if max_current_a < inf else 0.0
    state["drop_per_w"] = 4 * resistance_ohm / voltage_v**2 if unit.is_supercapacitor else 0.0
