"""The batteries within one step: what they may give or take, and how they share it.

The working batteries share in proportion to their continuous limits. What is beyond those falls on their peak
ratings, and last on a battery that is held in reserve.
"""

from __future__ import annotations

from math import nan

from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.tables import clamp
from voyagesim.powertrain.records import NEGLIGIBLE_W, Record, Records


@compiled
def pooled_soc(batteries: Records) -> float:
    """Of the working batteries. Not a number without any, so that no guard on the charge can trip."""
    soc = shares = 0.0
    for index in range(len(batteries)):
        soc += batteries[index].share * batteries[index].soc
        shares += batteries[index].share
    return soc if shares else nan


@compiled
def limits(batteries: Records) -> tuple[float, float, float]:
    """What the working batteries can steadily give to the bus and take from it, and what a reserve would take."""
    give_w = take_w = refill_w = 0.0
    for index in range(len(batteries)):
        battery = batteries[index]
        if battery.share == 0:
            refill_w += battery.max_charge_w if battery.soc < battery.soc_held else 0.0
        else:
            give_w += battery.max_discharge_w if battery.soc > battery.soc_min else 0.0
            take_w += battery.max_charge_w if battery.soc < battery.soc_max else 0.0
    return give_w, take_w, refill_w


@compiled
def meet(batteries: Records, wanted_w: float, give_w: float, take_w: float, refill: float) -> float:
    """Set each battery's output, so that together they give `wanted_w` as far as they can. Returns what is left."""
    if abs(wanted_w) <= NEGLIGIBLE_W:
        wanted_w = 0.0
    steady_w = clamp(wanted_w, -take_w, give_w)
    _share(batteries, steady_w / (give_w if steady_w > 0 else take_w) if steady_w else 0.0, refill)
    return _strain(batteries, wanted_w - steady_w) if abs(wanted_w - steady_w) > NEGLIGIBLE_W else 0.0


@compiled
def output_w(batteries: Records, fast: bool) -> float:
    total_w = 0.0
    for battery in batteries:
        total_w += battery.output_w * (battery.is_fast == fast)
    return total_w


@compiled
def _share(batteries: Records, effort: float, refill: float) -> None:
    """Put the working batteries at a share of their limits, negative to charge, and those in reserve at another."""
    for index in range(len(batteries)):
        battery = batteries[index]
        if battery.share == 0:
            battery.output_w = -refill * battery.max_charge_w if battery.soc < battery.soc_held else 0.0
        elif effort > 0:
            battery.output_w = effort * battery.max_discharge_w if battery.soc > battery.soc_min else 0.0
        else:
            battery.output_w = effort * battery.max_charge_w if battery.soc < battery.soc_max else 0.0


@compiled
def _utmost_w(battery: Record, discharging: bool) -> float:
    """The furthest that its output can go that way: negative when charging."""
    if discharging:
        most_w: float = battery.max_discharge_w if battery.peak_spent else battery.peak_discharge_w
        return most_w if battery.soc > battery.soc_min else 0.0
    most_w = battery.max_charge_w if battery.peak_spent else battery.peak_charge_w
    return -most_w if battery.soc < battery.soc_max else 0.0


@compiled
def utmost_take_w(batteries: Records) -> float:
    take_w = 0.0
    for battery in batteries:
        if battery.share:
            take_w -= _utmost_w(battery, False)
    return take_w


@compiled
def _strain(batteries: Records, left_w: float) -> float:
    """Meet what the continuous limits leave over, of either sign. Returns what is left even then."""
    if left_w > 0:
        for battery in batteries:
            if battery.share == 0 and battery.output_w < 0:  # A reserve is not refilled while load is short.
                more_w = min(left_w, -battery.output_w)
                battery.output_w += more_w
                left_w -= more_w
    for in_reserve in (False, True):
        room_w = 0.0
        for battery in batteries:
            if (battery.share == 0) == in_reserve and (left_w > 0 or not in_reserve):
                room_w += _utmost_w(battery, left_w > 0) - battery.output_w
        if left_w == 0 or room_w == 0:
            continue
        used = clamp(left_w / room_w, 0.0, 1.0)
        for battery in batteries:
            if (battery.share == 0) == in_reserve:
                battery.output_w += used * (_utmost_w(battery, left_w > 0) - battery.output_w)
        left_w = left_w - room_w if used == 1 else 0.0
    return left_w
