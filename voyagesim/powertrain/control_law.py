"""The control law, the guards and the reserve check within one step."""

from __future__ import annotations

from math import inf, isnan
from typing import NamedTuple

from voyagesim.components.interface import INSTANT_S, NEGLIGIBLE_W
from voyagesim.components.storage.kernel import NEGLIGIBLE_SOC
from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled
from voyagesim.core.lookup import clamp
from voyagesim.powertrain.control import StopReason
from voyagesim.powertrain.switchboard import SwitchboardState

# Closer than this to its target, the SOC is no longer steered.
_ON_TARGET_SOC = 1e-9
# A genset that runs only for the reserve may stop when the reserve would hold with this much more load.
_RESERVE_MARGIN = 1.05


class MeanTable(NamedTuple):
    """The load's moving mean at even intervals. It is empty where the law follows the load itself."""

    means_w: Floats
    start_s: float = 0.0
    step_s: float = 1.0


@compiled
def moving_mean(table: MeanTable, time_s: float, tick_s: float) -> tuple[float, float]:
    """The mean in W that holds now, and for how many more s."""
    index = max(min(int((time_s - table.start_s + INSTANT_S) / table.step_s), len(table.means_w) - 1), 0)
    return table.means_w[index], max(table.start_s + (index + 1) * table.step_s - time_s, tick_s)


@compiled
def evaluate_law(bus: SwitchboardState, load_w: float, shore_w: float, soc: float) -> tuple[float, float]:
    """The total in W that the law asks of the gensets, and the SOC's error, which is 0 unless the law steers it."""
    law = bus.law
    base_w = (max(load_w - law.shore_first * shore_w, 0.0) if isnan(law.output_w) else law.output_w) + bus.integral_w
    soc_error = law.soc_target - soc
    if (law.soc_gain_w == 0 and law.soc_integral_w_s == 0) or not abs(soc_error) >= _ON_TARGET_SOC:
        return clamp(base_w, law.min_w, law.max_w), 0.0
    steered_w = min(base_w + law.soc_gain_w * soc_error, max(base_w, law.charge_below_w))
    return clamp(steered_w, law.min_w, law.max_w), soc_error


@compiled
def integrate_error(bus: SwitchboardState, asked_w: float, gensets_w: float, soc_error: float, span_s: float) -> None:
    """With anti-windup: the integral stands still while a limit keeps the gensets from following it."""
    if bus.law.min_w < asked_w < bus.law.max_w and abs(gensets_w - asked_w) <= NEGLIGIBLE_W:
        bus.integral_w += bus.law.soc_integral_w_s * soc_error * span_s


@compiled
def check_guards(bus: SwitchboardState, time_s: float, load_w: float, mean_w: float, soc: float) -> StopReason:
    """The guard that trips now, if any does. Also runs the timers of the guards on the load."""
    guards = bus.guards
    bus.above_due_s = min(bus.above_due_s, time_s + guards.above_for_s) if load_w > guards.load_above_w else inf
    bus.below_due_s = min(bus.below_due_s, time_s + guards.below_for_s) if load_w < guards.load_below_w else inf
    if (soc <= bus.alert_below_soc) | (soc >= bus.alert_above_soc):
        return StopReason.SOC_ALERT
    if time_s < bus.guards_disabled_until_s:
        return StopReason.NONE
    if soc <= guards.soc_below:
        return StopReason.SOC_BELOW
    if soc >= guards.soc_above:
        return StopReason.SOC_ABOVE
    if time_s >= bus.above_due_s - INSTANT_S:
        bus.above_due_s = inf
        return StopReason.LOAD_ABOVE
    if time_s >= bus.below_due_s - INSTANT_S:
        bus.below_due_s = inf
        return StopReason.LOAD_BELOW
    if mean_w > guards.mean_above_w:
        return StopReason.MEAN_ABOVE
    return StopReason.MEAN_BELOW if mean_w < guards.mean_below_w else StopReason.NONE


@compiled
def may_pass_guard(bus: SwitchboardState, time_s: float, end_s: float, end_soc: float) -> bool:
    """Whether a step that ends so could pass over a guard. Most cannot, and need no closer look."""
    timer_ends = (bus.above_due_s < end_s) | (bus.below_due_s < end_s)
    too_low = end_soc < max(bus.guards.soc_below, bus.alert_below_soc)
    too_high = end_soc > min(bus.guards.soc_above, bus.alert_above_soc)
    return timer_ends | too_low | too_high | (time_s < bus.guards_disabled_until_s)


@compiled
def time_to_guard_s(bus: SwitchboardState, time_s: float, soc: float, soc_per_s: float) -> float:
    """The time until a guard trips if nothing changes."""
    below = bus.alert_below_soc
    above = bus.alert_above_soc
    span_s = bus.guards_disabled_until_s - time_s
    if span_s <= 0:
        below = max(below, bus.guards.soc_below)
        above = min(above, bus.guards.soc_above)
        span_s = min(bus.above_due_s, bus.below_due_s) - time_s
    # Aim slightly past the guard, so that rounding cannot leave the SOC just short of it.
    if soc_per_s < 0:
        span_s = min(span_s, (below - NEGLIGIBLE_SOC - soc) / soc_per_s)
    elif soc_per_s > 0:
        span_s = min(span_s, (above + NEGLIGIBLE_SOC - soc) / soc_per_s)
    return span_s


@compiled
def check_reserve(bus: SwitchboardState, time_s: float, load_w: float, backup_w: float) -> StopReason:
    """The guard on the reserve that trips now, if one does. `backup_w` is what shore and batteries could carry."""
    is_spare = load_w * _RESERVE_MARGIN - backup_w < bus.reserve.spare_w
    bus.spare_due_s = min(bus.spare_due_s, time_s + bus.reserve.spare_for_s) if is_spare else inf
    if load_w - backup_w > bus.reserve.firm_w:
        return StopReason.RESERVE_SHORT
    return StopReason.RESERVE_SPARE if time_s >= bus.spare_due_s - INSTANT_S else StopReason.NONE


@compiled
def time_to_reserve_check_s(bus: SwitchboardState, time_s: float, batteries_in_use: bool) -> float:
    """While the batteries count towards the reserve and are in use, it is checked at every tick."""
    is_changing = batteries_in_use and bus.reserve.battery_for_s < inf
    return min(bus.spare_due_s - time_s, bus.tick_s if is_changing else inf)
