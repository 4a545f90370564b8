"""Each battery within one step: its losses, its charge, its peak timer, and what ages it."""

from __future__ import annotations

from math import inf, sqrt

from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.tables import between, cell_of, spread
from voyagesim.powertrain.records import (
    BATTERY_POINTS,
    CHARGING,
    DISCHARGING,
    MOST_TURNS,
    NEGLIGIBLE_W,
    SOC_POINTS,
    Record,
    Records,
)

# Closer than this, a charge has reached its limit or its target.
NEGLIGIBLE_SOC = 1e-12
# Where the efficiency depends on the charge, a long step moves the charge no further than this.
_MOST_SOC_A_STEP = 0.002


@compiled
def _power_cell(battery: Record) -> tuple[int, float]:
    peak_w = battery.peak_discharge_w if battery.output_w > 0 else -battery.peak_charge_w
    return cell_of(battery.output_w * ((BATTERY_POINTS - 1) / peak_w), BATTERY_POINTS)


@compiled
def cell_efficiency(battery: Record, table: Record, way: int, cell: int, across: float) -> float:
    if not battery.varies:
        return between(table.cells[way, 0], cell, across)
    row, down = cell_of(battery.soc * (SOC_POINTS - 1), SOC_POINTS)
    upper = between(table.cells[way, row], cell, across)
    return upper + down * (between(table.cells[way, row + 1], cell, across) - upper)


@compiled
def _ohmic_efficiency(battery: Record, terminal_w: float) -> float:
    """A supercapacitor's, from P = V I - R I^2. At a low voltage it bends too sharply for a table."""
    kept = (1 + sqrt(max(1 - battery.drop_per_w * terminal_w / battery.soc, 0.0))) / 2
    return kept if terminal_w > 0 else 1 / kept


@compiled
def _is_peaking(battery: Record) -> bool:
    return bool(
        (battery.output_w > battery.max_discharge_w + NEGLIGIBLE_W)
        | (-battery.output_w > battery.max_charge_w + NEGLIGIBLE_W)
    )


@compiled
def draw(batteries: Records, tables: Records, tick_s: float) -> tuple[float, float]:
    """Find each battery's losses. Returns the rate of the pooled charge, and how long all can go on like this."""
    pooled_per_s, lasts_s = 0.0, inf
    for index in range(len(batteries)):
        battery = batteries[index]
        if battery.peak_spent:
            lasts_s = min(lasts_s, battery.peak_used_s * battery.peak_rest_s / battery.peak_for_s)
        if battery.output_w == 0:
            battery.terminal_w = battery.cell_w = 0.0
            continue
        cell, across = _power_cell(battery)
        way = DISCHARGING if battery.output_w > 0 else CHARGING
        converter = between(tables[index].converter[way], cell, across)
        if battery.is_fast:
            cells = _ohmic_efficiency(battery, battery.output_w * (1 / converter if way == DISCHARGING else converter))
        else:
            cells = cell_efficiency(battery, tables[index], way, cell, across)
        if way == DISCHARGING:
            battery.terminal_w = battery.output_w / converter
            battery.cell_w = battery.terminal_w / cells
            room = battery.soc_min - battery.soc
        else:
            battery.terminal_w = battery.output_w * converter
            battery.cell_w = battery.terminal_w * cells
            room = battery.soc_held - battery.soc
        soc_per_s = -battery.cell_w / battery.capacity_j
        pooled_per_s += battery.share * soc_per_s
        lasts_s = min(lasts_s, room / soc_per_s)
        if battery.varies:
            lasts_s = min(lasts_s, max(_MOST_SOC_A_STEP / abs(soc_per_s), 2 * tick_s))
        if _is_peaking(battery):
            lasts_s = min(lasts_s, battery.peak_for_s - battery.peak_used_s)
    return pooled_per_s, lasts_s


@compiled
def steady_for_s(soc_per_s: float) -> float:
    """How long the charge stays near enough for one step's efficiency and calendar ageing to hold."""
    return _MOST_SOC_A_STEP / abs(soc_per_s) if soc_per_s else inf


@compiled
def cycle(batteries: Records, usage: Records, ledger: Records, mode: int, span_s: float) -> bool:
    """Move each battery's charge on, and book the step. Returns whether a list of turning points is full."""
    full = False
    for index in range(len(batteries)):
        battery, use, account = batteries[index], usage[index], ledger[mode, index]
        soc = battery.soc - battery.cell_w * span_s / battery.capacity_j
        row, down = cell_of((battery.soc + soc) * ((SOC_POINTS - 1) / 2), SOC_POINTS)
        spread(use.soc_s, row, down, span_s)
        if battery.peak_used_s > 0 or _is_peaking(battery):
            _time_peak(battery, span_s)
        if battery.output_w == 0:
            continue
        if battery.cell_w * battery.last_cell_w <= 0:
            use.turns[battery.turns] = battery.soc
            battery.turns += 1
            full |= battery.turns == MOST_TURNS
        battery.last_cell_w = battery.cell_w
        # As a power at the full voltage.
        account.square_current_s += battery.cell_w**2 * span_s / (max(soc, battery.soc_min) if battery.is_fast else 1.0)
        use.throughput_j += abs(battery.terminal_w) * span_s
        if battery.output_w > 0:
            account.out_bus_j += battery.output_w * span_s
            account.out_terminal_j += battery.terminal_w * span_s
            account.out_cell_j += battery.cell_w * span_s
            cell, across = _power_cell(battery)
            spread(use.discharge_j, cell, across, battery.cell_w * span_s)
            battery.most_discharge_w = max(battery.most_discharge_w, battery.terminal_w)
            battery.soc = battery.soc_min if soc < battery.soc_min + NEGLIGIBLE_SOC else soc
            battery.soc_lowest = min(battery.soc_lowest, battery.soc)
        else:
            account.in_bus_j -= battery.output_w * span_s
            account.in_terminal_j -= battery.terminal_w * span_s
            account.in_cell_j -= battery.cell_w * span_s
            battery.most_charge_w = max(battery.most_charge_w, -battery.terminal_w)
            battery.soc = battery.soc_held if soc > battery.soc_held - NEGLIGIBLE_SOC else soc
            battery.soc_highest = max(battery.soc_highest, battery.soc)
    return full


@compiled
def _time_peak(battery: Record, span_s: float) -> None:
    if _is_peaking(battery):
        battery.peak_used_s += span_s
        battery.peak_spent = battery.peak_used_s >= battery.peak_for_s * (1 - 1e-9)
    else:
        battery.peak_used_s -= span_s * battery.peak_for_s / battery.peak_rest_s
        if battery.peak_used_s <= battery.peak_for_s * 1e-9:
            battery.peak_used_s, battery.peak_spent = 0.0, False
