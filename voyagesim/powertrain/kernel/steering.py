"""The rule set's law and guards within one step."""

from __future__ import annotations

from math import inf

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.cells import NEGLIGIBLE_SOC
from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.tables import clamp
from voyagesim.powertrain.records import (
    ALERTED,
    LOAD_ABOVE,
    LOAD_BELOW,
    MEAN_ABOVE,
    MEAN_BELOW,
    NEGLIGIBLE_W,
    REACHED,
    SOC_ABOVE,
    SOC_BELOW,
    Record,
)

# Times closer than this are the same. Ten years in, a float still tells them apart.
INSTANT_S = 1e-6
_ON_TARGET_SOC = 1e-9


@compiled
def moving_mean_w(bus: Record, means_w: Floats, time_s: float) -> tuple[float, float]:
    """The mean that holds now, and for how much longer."""
    index = max(min(int((time_s - bus.mean_start_s + INSTANT_S) / bus.mean_step_s), len(means_w) - 1), 0)
    return means_w[index], max(bus.mean_start_s + (index + 1) * bus.mean_step_s - time_s, bus.tick_s)


@compiled
def asked_w(law: Record, load_w: float, shore_w: float, soc: float, integral_w: float) -> tuple[float, float]:
    """What the law asks of the gensets, and how far the charge is from a target that it steers for."""
    base_w = law.fixed_w + law.follow * max(load_w - law.shore_first * shore_w, 0.0) + integral_w
    error = law.soc_target - soc
    if (law.soc_gain_w == 0 and law.soc_integral_w_s == 0) or not abs(error) >= _ON_TARGET_SOC:
        return clamp(base_w, law.min_w, law.max_w), 0.0
    steered_w = min(base_w + law.soc_gain_w * error, max(base_w, law.charge_below_w))
    return clamp(steered_w, law.min_w, law.max_w), error


@compiled
def integrate_error(bus: Record, asked_w: float, made_w: float, soc_error: float, span_s: float) -> None:
    """The integral stands still while a limit keeps the gensets from following it, so it cannot wind up."""
    if bus.law.min_w < asked_w < bus.law.max_w and abs(made_w - asked_w) <= NEGLIGIBLE_W:
        bus.integral_w += bus.law.soc_integral_w_s * soc_error * span_s


@compiled
def tripped_guard(bus: Record, guards: Record, time_s: float, load_w: float, mean_w: float, soc: float) -> int:
    """The guard that ends the stretch now, if any does. Keeps the count of how long the load has been past its own."""
    bus.above_due_s = min(bus.above_due_s, time_s + guards.above_for_s) if load_w > guards.load_above_w else inf
    bus.below_due_s = min(bus.below_due_s, time_s + guards.below_for_s) if load_w < guards.load_below_w else inf
    if (soc <= bus.alert_below_soc) | (soc >= bus.alert_above_soc):
        return ALERTED
    if time_s < bus.muted_until_s:
        return REACHED
    if soc <= guards.soc_below:
        return SOC_BELOW
    if soc >= guards.soc_above:
        return SOC_ABOVE
    if time_s >= bus.above_due_s - INSTANT_S:
        bus.above_due_s = inf
        return LOAD_ABOVE
    if time_s >= bus.below_due_s - INSTANT_S:
        bus.below_due_s = inf
        return LOAD_BELOW
    if mean_w > guards.mean_above_w:
        return MEAN_ABOVE
    return MEAN_BELOW if mean_w < guards.mean_below_w else REACHED


@compiled
def may_trip(bus: Record, guards: Record, time_s: float, end_s: float, end_soc: float) -> bool:
    """Whether a step that ends so could pass over a guard. Most cannot, and need no closer look."""
    timed = (bus.above_due_s < end_s) | (bus.below_due_s < end_s)
    passed = (end_soc < max(guards.soc_below, bus.alert_below_soc)) | (
        end_soc > min(guards.soc_above, bus.alert_above_soc)
    )
    return bool(timed | passed | (time_s < bus.muted_until_s))


@compiled
def until_guard_s(bus: Record, guards: Record, time_s: float, soc: float, soc_per_s: float) -> float:
    """The time until a guard trips if nothing changes, so that no step passes over one."""
    below, above = bus.alert_below_soc, bus.alert_above_soc
    span_s: float = bus.muted_until_s - time_s
    if span_s <= 0:
        below, above = max(below, guards.soc_below), min(above, guards.soc_above)
        span_s = min(bus.above_due_s, bus.below_due_s) - time_s
    # Aim a hair past the guard, so that rounding cannot leave the charge just short of it.
    if soc_per_s < 0:
        span_s = min(span_s, (below - NEGLIGIBLE_SOC - soc) / soc_per_s)
    elif soc_per_s > 0:
        span_s = min(span_s, (above + NEGLIGIBLE_SOC - soc) / soc_per_s)
    return span_s
