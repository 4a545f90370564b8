"""The batteries within one step: their limits, their shares of the power, their losses and their SOC.

The working batteries share in proportion to their continuous limits. Power beyond those limits comes from their peak
ratings, and last from a reserve battery.
"""

from __future__ import annotations

from math import inf, nan, sqrt
from typing import NamedTuple

from voyagesim.components.interface import NEGLIGIBLE_W, ComponentArrays
from voyagesim.components.storage.soc_limits import held_power_w
from voyagesim.components.storage.state import (
    CHARGING,
    DISCHARGING,
    MAX_TURNING_POINTS,
    BatteryLedger,
    BatteryState,
    BatteryTables,
)
from voyagesim.components.storage.tables import BATTERY_POINTS, SOC_POINTS, aged_efficiency
from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled, compiled_apart
from voyagesim.core.lookup import add_to_histogram, clamp, interpolate, locate
from voyagesim.core.records import Records

Batteries = Records[BatteryState]

# Closer than this, an SOC has reached its limit or its target.
NEGLIGIBLE_SOC = 1e-12
# Efficiency and calendar ageing are taken to be constant while the SOC changes by no more than this.
_MAX_SOC_CHANGE = 0.002


class StorageLimits(NamedTuple):
    """What the stores can do in this step. All are positive."""

    discharge_w: float  # of the working batteries, continuously
    charge_w: float  # of the working batteries, continuously
    recharge_reserve_w: float  # what the reserve batteries would take to get back to their initial SOC


@compiled
def pooled_soc(batteries: Batteries) -> float:
    """Of the working batteries. It is NaN without any, so that no guard on the SOC can trip."""
    soc = shares = 0.0
    for index in range(len(batteries)):
        soc += batteries[index].share * batteries[index].soc
        shares += batteries[index].share
    return soc if shares else nan


@compiled
def power_limits(batteries: Batteries) -> StorageLimits:
    discharge_w = charge_w = recharge_reserve_w = 0.0
    for index in range(len(batteries)):
        battery = batteries[index]
        if battery.share == 0:
            recharge_reserve_w += battery.max_charge_w if battery.soc < battery.soc_full else 0.0
        else:
            discharge_w += battery.max_discharge_w if battery.soc > battery.soc_min else 0.0
            charge_w += battery.max_charge_w if battery.soc < battery.soc_max else 0.0
    return StorageLimits(discharge_w, charge_w, recharge_reserve_w)


@compiled
def max_absorbed_w(batteries: Batteries) -> float:
    """What the working batteries can take, with their peak ratings."""
    charge_w = 0.0
    for battery in batteries:
        if battery.share:
            charge_w -= _peak_output_w(battery, False)
    return charge_w


@compiled
def dispatch_batteries(batteries: Batteries, wanted_w: float, limits: StorageLimits, recharge_share: float) -> float:
    """Set each battery's output, so that together they give `wanted_w` as far as they can. Returns what is left.

    The reserve batteries charge at `recharge_share` of their limits, which the caller has provided for.
    """
    if abs(wanted_w) <= NEGLIGIBLE_W:
        wanted_w = 0.0
    steady_w = clamp(wanted_w, -limits.charge_w, limits.discharge_w)
    for index in range(len(batteries)):
        battery = batteries[index]
        if battery.share == 0:
            battery.output_w = -recharge_share * battery.max_charge_w if battery.soc < battery.soc_full else 0.0
        elif steady_w > 0 and battery.soc > battery.soc_min:
            battery.output_w = steady_w * (battery.max_discharge_w / limits.discharge_w)
        elif steady_w < 0 and battery.soc < battery.soc_max:
            battery.output_w = steady_w * (battery.max_charge_w / limits.charge_w)
        else:
            battery.output_w = 0.0
    return _dispatch_peak(batteries, wanted_w - steady_w) if abs(wanted_w - steady_w) > NEGLIGIBLE_W else 0.0


@compiled
def _peak_output_w(battery: BatteryState, discharging: bool) -> float:
    """The limit of its output in that direction: negative when charging."""
    if discharging:
        limit_w = battery.max_discharge_w if battery.peak_spent else battery.peak_discharge_w
        return limit_w if battery.soc > battery.soc_min else 0.0
    limit_w = battery.max_charge_w if battery.peak_spent else battery.peak_charge_w
    return -limit_w if battery.soc < battery.soc_max else 0.0


@compiled_apart
def _dispatch_peak(batteries: Batteries, left_w: float) -> float:
    """Share the power, of either sign, that is beyond the continuous limits. Returns what is left even then."""
    if left_w > 0:
        for battery in batteries:
            if battery.share == 0 and battery.output_w < 0:  # A reserve battery is not recharged while load is short.
                more_w = min(left_w, -battery.output_w)
                battery.output_w += more_w
                left_w -= more_w
    for in_reserve in (False, True):
        headroom_w = 0.0
        for battery in batteries:
            if (battery.share == 0) == in_reserve and (left_w > 0 or not in_reserve):
                headroom_w += _peak_output_w(battery, left_w > 0) - battery.output_w
        if left_w * headroom_w <= 0:  # Rounding may leave the headroom just on the wrong side of zero.
            continue
        used = clamp(left_w / headroom_w, 0.0, 1.0)
        for battery in batteries:
            if (battery.share == 0) == in_reserve:
                battery.output_w += used * (_peak_output_w(battery, left_w > 0) - battery.output_w)
        left_w = left_w - headroom_w if used == 1 else 0.0
    return left_w


@compiled
def total_output_w(batteries: Batteries, of_supercapacitor: bool) -> float:
    total_w = 0.0
    for battery in batteries:
        total_w += battery.output_w * (battery.is_supercapacitor == of_supercapacitor)
    return total_w


@compiled_apart
def sustainable_power_w(storage: ComponentArrays, duration_s: float, switchboards: int) -> float:
    """What the batteries could give for this long, from their present SOC. `switchboards` has a bit for each."""
    total_w = 0.0
    for index in range(len(storage.state)):
        battery: BatteryState = storage.state[index]
        tables: BatteryTables = storage.tables[index]
        if battery.is_supercapacitor or not switchboards >> battery.switchboard & 1:
            continue
        cells_w = min((battery.soc - battery.soc_min) * battery.capacity_j / duration_s, 2 * battery.max_discharge_w)
        position = min(cells_w, battery.max_discharge_w) / battery.top_discharge_w * (BATTERY_POINTS - 1)
        cell, across = locate(position, BATTERY_POINTS)
        converter = interpolate(tables.converter[DISCHARGING], cell, across)
        cells = _cell_efficiency(battery, tables, DISCHARGING, cell, across)
        bus_w = cells_w * converter * cells
        if battery.limits_vary:
            w_per_soc = battery.capacity_j / duration_s * converter * cells
            edges = tables.band_edges[DISCHARGING]
            bus_w = held_power_w(edges, tables.held_w, battery.discharge_band, battery.soc, battery.soc_min, w_per_soc)
        total_w += min(bus_w, battery.max_discharge_w)
    return total_w


@compiled
def _locate_power(battery: BatteryState) -> tuple[int, float]:
    top_w = battery.top_discharge_w if battery.output_w > 0 else -battery.top_charge_w
    return locate(battery.output_w * ((BATTERY_POINTS - 1) / top_w), BATTERY_POINTS)


@compiled
def _cell_efficiency(battery: BatteryState, tables: BatteryTables, direction: int, cell: int, across: float) -> float:
    if battery.efficiency_varies:
        row, down = locate(battery.soc * (SOC_POINTS - 1), SOC_POINTS)
        upper = interpolate(tables.cells[direction, row], cell, across)
        when_new = upper + down * (interpolate(tables.cells[direction, row + 1], cell, across) - upper)
    else:
        when_new = interpolate(tables.cells[direction, 0], cell, across)
    if battery.resistance_factor == 1:
        return when_new
    return aged_efficiency(when_new, battery.resistance_factor, direction == CHARGING)


@compiled
def _supercapacitor_efficiency(battery: BatteryState, terminal_w: float) -> float:
    """From P = V I - R I^2. At a low voltage it bends too sharply for a table."""
    kept = (1 + sqrt(max(1 - battery.drop_per_w * terminal_w / battery.soc, 0.0))) / 2
    return kept if terminal_w > 0 else 1 / kept


@compiled
def _is_peaking(battery: BatteryState) -> bool:
    return (battery.output_w > battery.max_discharge_w + NEGLIGIBLE_W) | (
        -battery.output_w > battery.max_charge_w + NEGLIGIBLE_W
    )


@compiled
def apply_losses(storage: ComponentArrays, tick_s: float) -> tuple[float, float]:
    """Find each battery's power at its terminals and in its cells.

    Returns the rate of the pooled SOC for each second, and the time in s for which all can keep their present output.
    """
    pooled_soc_per_s = 0.0
    lasts_s = inf
    for index in range(len(storage.state)):
        battery: BatteryState = storage.state[index]
        if battery.peak_spent:
            lasts_s = min(lasts_s, battery.peak_used_s * battery.peak_rest_s / battery.peak_for_s)
        if battery.output_w == 0:
            battery.terminal_w = battery.cell_w = 0.0
            continue
        tables: BatteryTables = storage.tables[index]
        direction = DISCHARGING if battery.output_w > 0 else CHARGING
        if battery.has_constant_losses:
            battery.terminal_w = battery.output_w * battery.terminal_per_output[direction]
            battery.cell_w = battery.output_w * battery.cell_per_output[direction]
        else:
            _look_up_losses(battery, tables, direction)
        soc_to_limit = (battery.soc_min if direction == DISCHARGING else battery.soc_full) - battery.soc
        soc_per_s = battery.cell_w * (-1 / battery.capacity_j)
        pooled_soc_per_s += battery.share * soc_per_s
        lasts_s = min(lasts_s, soc_to_limit / soc_per_s)
        if battery.limits_vary:
            lasts_s = min(lasts_s, _soc_to_next_band(battery, tables) / soc_per_s)
        if battery.efficiency_varies:
            lasts_s = min(lasts_s, max(_MAX_SOC_CHANGE / abs(soc_per_s), 2 * tick_s))
        if _is_peaking(battery):
            lasts_s = min(lasts_s, battery.peak_for_s - battery.peak_used_s)
    return pooled_soc_per_s, lasts_s


@compiled
def _look_up_losses(battery: BatteryState, tables: BatteryTables, direction: int) -> None:
    cell, across = _locate_power(battery)
    converter = interpolate(tables.converter[direction], cell, across)
    battery.terminal_w = battery.output_w / converter if direction == DISCHARGING else battery.output_w * converter
    if battery.is_supercapacitor:
        cells = _supercapacitor_efficiency(battery, battery.terminal_w)
    else:
        cells = _cell_efficiency(battery, tables, direction, cell, across)
    battery.cell_w = battery.output_w / (converter * cells) if direction == DISCHARGING else battery.terminal_w * cells


@compiled
def _soc_to_next_band(battery: BatteryState, tables: BatteryTables) -> float:
    """It aims slightly past the edge, so that rounding cannot leave the SOC just short of it."""
    if battery.output_w > 0:
        edge: float = tables.band_edges[DISCHARGING, battery.discharge_band] - NEGLIGIBLE_SOC
    else:
        edge = tables.band_edges[CHARGING, battery.charge_band + 1] + NEGLIGIBLE_SOC
    return edge - battery.soc


@compiled
def _find_band(edges: Floats, band: int, soc: float) -> int:
    while soc > edges[band + 1]:
        band += 1
    while soc < edges[band]:
        band -= 1
    return band


@compiled
def _update_limits(battery: BatteryState, tables: BatteryTables) -> None:
    battery.charge_band = _find_band(tables.band_edges[CHARGING], battery.charge_band, battery.soc)
    battery.discharge_band = _find_band(tables.band_edges[DISCHARGING], battery.discharge_band, battery.soc)
    battery.max_charge_w = tables.steady_w[CHARGING, battery.charge_band]
    battery.peak_charge_w = tables.peak_w[CHARGING, battery.charge_band]
    battery.max_discharge_w = tables.steady_w[DISCHARGING, battery.discharge_band]
    battery.peak_discharge_w = tables.peak_w[DISCHARGING, battery.discharge_band]


@compiled
def are_at_rest(batteries: Batteries) -> bool:
    """Whether they give nothing, and nothing in them changes while they are asked for nothing."""
    at_rest = True
    for battery in batteries:
        is_recharging = battery.share == 0 and battery.soc < battery.soc_full
        at_rest &= battery.output_w == 0 and battery.peak_used_s == 0 and not is_recharging
    return at_rest


@compiled
def steady_soc_time_s(soc_per_s: float) -> float:
    """How long the SOC stays close enough for one step's efficiency and calendar ageing to hold."""
    return _MAX_SOC_CHANGE / abs(soc_per_s) if soc_per_s else inf


@compiled
def accumulate(storage: ComponentArrays, mode: int, span_s: float) -> bool:
    """Advance each battery's SOC, and add the step to its totals. Returns whether a history is full."""
    is_full = False
    for index in range(len(storage.state)):
        battery: BatteryState = storage.state[index]
        ledger: BatteryLedger = storage.ledger[mode, index]
        soc = battery.soc - battery.cell_w * (span_s / battery.capacity_j)
        row, down = locate((battery.soc + soc) * ((SOC_POINTS - 1) / 2), SOC_POINTS)
        add_to_histogram(battery.time_at_soc_s, row, down, span_s)
        if battery.peak_used_s > 0 or _is_peaking(battery):
            _advance_peak_timer(battery, span_s)
        if battery.output_w == 0:
            continue
        if battery.cell_w * battery.last_cell_w <= 0:
            storage.history[index, battery.turning_points] = battery.soc
            battery.turning_points += 1
            is_full |= battery.turning_points == MAX_TURNING_POINTS
        battery.last_cell_w = battery.cell_w
        voltage_share_squared = max(soc, battery.soc_min) if battery.is_supercapacitor else 1.0
        ledger.square_power_w2_s += battery.cell_w * battery.cell_w * (span_s / voltage_share_squared)
        battery.throughput_j += abs(battery.terminal_w) * span_s
        if battery.output_w > 0:
            ledger.out_bus_j += battery.output_w * span_s
            ledger.out_terminal_j += battery.terminal_w * span_s
            ledger.out_cell_j += battery.cell_w * span_s
            cell, across = _locate_power(battery)
            add_to_histogram(battery.discharge_at_power_j, cell, across, battery.cell_w * span_s)
            battery.highest_discharge_w = max(battery.highest_discharge_w, battery.terminal_w)
            battery.soc = battery.soc_min if soc < battery.soc_min + NEGLIGIBLE_SOC else soc
            battery.soc_lowest = min(battery.soc_lowest, battery.soc)
        else:
            ledger.in_bus_j -= battery.output_w * span_s
            ledger.in_terminal_j -= battery.terminal_w * span_s
            ledger.in_cell_j -= battery.cell_w * span_s
            battery.charged_j -= battery.cell_w * span_s
            battery.charged_times_power_j_w += battery.cell_w * span_s * battery.terminal_w
            battery.highest_charge_w = max(battery.highest_charge_w, -battery.terminal_w)
            battery.soc = battery.soc_full if soc > battery.soc_full - NEGLIGIBLE_SOC else soc
            battery.soc_highest = max(battery.soc_highest, battery.soc)
        if battery.limits_vary:
            _update_limits(battery, storage.tables[index])
    return is_full


@compiled
def _advance_peak_timer(battery: BatteryState, span_s: float) -> None:
    if _is_peaking(battery):
        battery.peak_used_s += span_s
        battery.peak_spent = battery.peak_used_s >= battery.peak_for_s * (1 - 1e-9)
    else:
        battery.peak_used_s -= span_s * battery.peak_for_s / battery.peak_rest_s
        if battery.peak_used_s <= battery.peak_for_s * 1e-9:
            battery.peak_used_s = 0.0
            battery.peak_spent = False
