"""The batteries within one step: what they may give or take, and what that does to their charge."""

from __future__ import annotations

from math import inf, nan

from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.records import Record, Records

# Closer than this, a charge has reached its limit or its target.
NEGLIGIBLE_SOC = 1e-12


@compiled
def limits(batteries: Records) -> tuple[float, float]:
    """What the batteries can give to the bus now, and what they can take from it."""
    give_w = take_w = 0.0
    for battery in batteries:
        if battery.soc > battery.soc_min:
            give_w += battery.max_discharge_w
        if battery.soc < battery.soc_max:
            take_w += battery.max_charge_w
    return give_w, take_w


@compiled
def pooled_soc(batteries: Records) -> float:
    """Not a number without a battery, so that no guard on the charge can trip."""
    return float(batteries[0].soc) if len(batteries) else nan


@compiled
def draw(batteries: Records, output_w: float) -> tuple[float, float]:
    """Set the batteries' powers. Returns the rate of change of the charge, and the time until it is at a limit."""
    soc_per_s, lasts_s = 0.0, inf
    for battery in batteries:
        battery.output_w = output_w
        if output_w > 0:
            battery.terminal_w = output_w / battery.converter_efficiency
            battery.cell_w = battery.terminal_w / battery.discharge_efficiency
        else:
            battery.terminal_w = output_w * battery.converter_efficiency
            battery.cell_w = battery.terminal_w * battery.charge_efficiency
        if output_w != 0:
            soc_per_s = -battery.cell_w / battery.capacity_j
            lasts_s = min(lasts_s, ((battery.soc_min if output_w > 0 else battery.soc_max) - battery.soc) / soc_per_s)
    return soc_per_s, lasts_s


@compiled
def cycle(batteries: Records, ledger: Records, mode: int, span_s: float) -> None:
    """Move each battery's charge on, and book the step."""
    for index in range(len(batteries)):
        battery, account = batteries[index], ledger[mode, index]
        if battery.output_w > 0:
            account.out_bus_j += battery.output_w * span_s
            account.out_terminal_j += battery.terminal_w * span_s
            account.out_cell_j += battery.cell_w * span_s
        elif battery.output_w < 0:
            account.in_bus_j -= battery.output_w * span_s
            account.in_terminal_j -= battery.terminal_w * span_s
            account.in_cell_j -= battery.cell_w * span_s
        else:
            continue
        _move_charge(battery, battery.soc - battery.cell_w * span_s / battery.capacity_j)


@compiled
def _move_charge(battery: Record, soc: float) -> None:
    if battery.cell_w > 0 and soc < battery.soc_min + NEGLIGIBLE_SOC:
        soc = battery.soc_min
    elif battery.cell_w < 0 and soc > battery.soc_max - NEGLIGIBLE_SOC:
        soc = battery.soc_max
    battery.soc = soc
    battery.soc_lowest = min(battery.soc_lowest, soc)
    battery.soc_highest = max(battery.soc_highest, soc)
