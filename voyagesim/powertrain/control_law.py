"""The control law and the guards of one node within a step."""

from __future__ import annotations

from math import inf, isnan

from voyagesim.components.interface import INSTANT_S, NEGLIGIBLE_W
from voyagesim.components.storage.kernel import NEGLIGIBLE_SOC
from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled
from voyagesim.core.lookup import clamp
from voyagesim.powertrain.control import StopReason
from voyagesim.powertrain.node import NodeState

# Closer than this to its target, the SOC is no longer steered.
_ON_TARGET_SOC = 1e-9


@compiled
def follow_moving_mean(node: NodeState, means_w: Floats, time_s: float, tick_s: float) -> None:
    """The mean is that of the consumers' load. What shaft machines and converters add or take counts as it is now."""
    while time_s + INSTANT_S >= node.mean_ends_s and node.mean_index < node.means - 1:
        node.mean_index += 1
        node.mean_ends_s = node.means_start_s + (node.mean_index + 1) * node.means_step_s
    node.mean_w = max(means_w[max(node.mean_index, 0)] + (node.mean_w - node.own_load_w), 0.0)
    node.mean_lasts_s = max(node.mean_ends_s - time_s, tick_s)


@compiled
def evaluate_law(node: NodeState, load_w: float, shore_w: float, soc: float) -> tuple[float, float]:
    """The total in W that the law asks of the gensets, and the SOC's error, which is 0 unless the law steers it."""
    law = node.law
    base_w = (max(load_w - law.shore_first * shore_w, 0.0) if isnan(law.output_w) else law.output_w) + node.integral_w
    soc_error = law.soc_target - soc
    if (law.soc_gain_w == 0 and law.soc_integral_w_s == 0) or not abs(soc_error) >= _ON_TARGET_SOC:
        return clamp(base_w, law.min_w, law.max_w), 0.0
    steered_w = min(base_w + law.soc_gain_w * soc_error, max(base_w, law.charge_below_w))
    return clamp(steered_w, law.min_w, law.max_w), soc_error


@compiled
def integrate_error(node: NodeState, span_s: float) -> None:
    """With anti-windup: the integral stands still while a limit keeps the gensets from following it."""
    if node.law.min_w < node.asked_w < node.law.max_w and abs(node.engines_w - node.asked_w) <= NEGLIGIBLE_W:
        node.integral_w += node.law.soc_integral_w_s * node.soc_error * span_s


@compiled
def check_guards(node: NodeState, time_s: float) -> StopReason:
    """The guard that trips now, if any does. Also runs the timers of the guards on the load."""
    guards = node.guards
    load_w = node.load_w
    soc = node.soc
    node.above_due_s = min(node.above_due_s, time_s + guards.above_for_s) if load_w > guards.load_above_w else inf
    node.below_due_s = min(node.below_due_s, time_s + guards.below_for_s) if load_w < guards.load_below_w else inf
    if (soc <= node.alert_below_soc) | (soc >= node.alert_above_soc):
        return StopReason.SOC_ALERT
    if time_s < node.guards_disabled_until_s:
        return StopReason.NONE
    if soc <= guards.soc_below:
        return StopReason.SOC_BELOW
    if soc >= guards.soc_above:
        return StopReason.SOC_ABOVE
    if time_s >= node.above_due_s - INSTANT_S:
        node.above_due_s = inf
        return StopReason.LOAD_ABOVE
    if time_s >= node.below_due_s - INSTANT_S:
        node.below_due_s = inf
        return StopReason.LOAD_BELOW
    if node.mean_w > guards.mean_above_w:
        return StopReason.MEAN_ABOVE
    return StopReason.MEAN_BELOW if node.mean_w < guards.mean_below_w else StopReason.NONE


@compiled
def may_pass_guard(node: NodeState, time_s: float, end_s: float, end_soc: float) -> bool:
    """Whether a step that ends so could pass over a guard. Most cannot, and need no closer look."""
    timer_ends = (node.above_due_s < end_s) | (node.below_due_s < end_s)
    too_low = end_soc < max(node.guards.soc_below, node.alert_below_soc)
    too_high = end_soc > min(node.guards.soc_above, node.alert_above_soc)
    return timer_ends | too_low | too_high | (time_s < node.guards_disabled_until_s)


@compiled
def time_to_guard_s(node: NodeState, time_s: float) -> float:
    """The time until a guard trips if nothing changes."""
    soc = node.soc
    soc_per_s = node.soc_per_s
    below = node.alert_below_soc
    above = node.alert_above_soc
    span_s = node.guards_disabled_until_s - time_s
    if span_s <= 0:
        below = max(below, node.guards.soc_below)
        above = min(above, node.guards.soc_above)
        span_s = min(node.above_due_s, node.below_due_s) - time_s
    # Aim slightly past the guard, so that rounding cannot leave the SOC just short of it.
    if soc_per_s < 0:
        span_s = min(span_s, (below - NEGLIGIBLE_SOC - soc) / soc_per_s)
    elif soc_per_s > 0:
        span_s = min(span_s, (above + NEGLIGIBLE_SOC - soc) / soc_per_s)
    return span_s
