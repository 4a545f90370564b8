"""The loop that advances the powertrain from one event to the next.

A step is the scenario's, cut short wherever something changes within it: the load, a charge at its limit, a guard.
While a ramp or the steering of the charge is at work, steps are one tick: a second, or the step if that is shorter.
So a long step gives the same answers as a short one, and a run of steps that would all be alike is taken as one.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from math import inf, nan

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel import batteries as store
from voyagesim.powertrain.kernel import booking, cells, cruising, currents, reserve, steering, tracing
from voyagesim.powertrain.kernel import engines as duty
from voyagesim.powertrain.kernel import gensets as sharing
from voyagesim.powertrain.kernel.compiling import compiled_and_cached, source_fingerprint
from voyagesim.powertrain.kernel.steering import INSTANT_S
from voyagesim.powertrain.kernel.tables import clamp
from voyagesim.powertrain.records import BUS_W, END_S, LIST_FULL, NEGLIGIBLE_W, REACHED, SHAFT_W, UNLOADED, Records

# When the stretch ended, in which row of the load, and why; then the load, the charge and the load left to gensets.
Outcome = tuple[float, int, int, float, float, float]

# The most of the way to its target that the charge may go in one long step.
_APPROACH = 0.05


@functools.cache
def loop(with_batteries: bool, with_the_rest: bool) -> Callable[..., Outcome]:
    """The loop, compiled without the parts that a run does not use.

    The rest is main engines, the reserve, fluctuation, moving means, integral control and the trace.
    """
    fingerprint = source_fingerprint()

    def advance(
        time_s: float,
        until_s: float,
        loads: Floats,
        load_start_s: float,
        row: int,
        mode: int,
        means_w: Floats,
        split: Floats,
        buses: Records,
        engines: Records,
        engine_tables: Records,
        batteries: Records,
        battery_tables: Records,
        usage: Records,
        ledger: Records,
        engine_ledger: Records,
        battery_ledger: Records,
        readings: Floats,
        trace: Floats,
    ) -> Outcome:
        _ = fingerprint  # A closure's variables are part of the key to Numba's cache.
        row, mode = max(row, 0), max(mode, 0)  # Known to be no negative indices, they are not checked at each use.
        bus, account = buses[0], ledger[mode]
        gensets, mains = engines[: bus.gensets], engines[bus.gensets :]
        rated_w, full_w, firm_w, leaving = sharing.muster(gensets)
        per_rated_w = 1 / rated_w if rated_w else 0.0
        shore_limit_w, fluctuates = bus.shore_limit_w, duty.any_fluctuation(engines)
        last_row, reason, uncovered_w, list_full = loads.shape[1] - 1, REACHED, -inf, False
        hard_take_w = 0.0
        may_cruise = not with_batteries and rated_w > 0 and not (leaving or len(split)) and cruising.only_follows(bus)
        while True:
            while row < last_row and load_start_s + loads[END_S, row] <= time_s:
                row += 1
            load_w, soc = loads[BUS_W, row], store.pooled_soc(batteries) if with_batteries else nan
            alarm = REACHED
            if with_the_rest and bus.reserve.applies:
                alarm, uncovered_w = reserve.watch(bus, batteries, battery_tables, time_s, load_w)
            if list_full or time_s >= until_s:
                reason = LIST_FULL if list_full else REACHED
                break
            mean_w, mean_lasts_s = load_w, inf
            if with_the_rest and len(means_w):
                mean_w, mean_lasts_s = steering.moving_mean_w(bus, means_w, time_s)
            reason = steering.tripped_guard(bus, bus.guards, time_s, load_w, mean_w, soc)
            if reason == REACHED and time_s >= bus.muted_until_s:
                reason = alarm
            if reason != REACHED:
                break
            new_tick = time_s >= bus.tick_end_s - INSTANT_S
            if new_tick:
                bus.tick_end_s = time_s + bus.tick_s

            # Who gives what: the gensets as the law asks, then the shore, then the batteries.
            give_w, take_w, refill_limit_w = store.limits(batteries) if with_batteries else (0.0, 0.0, 0.0)
            by_current = with_the_rest and bus.limits_currents
            if with_the_rest and by_current:
                give_w, take_w, hard_take_w = currents.limits(batteries, new_tick)
                refill_limit_w = 0.0
            refill = clamp((full_w + shore_limit_w - load_w) / refill_limit_w, 0.0, 1.0) if refill_limit_w else 0.0
            demand_w = load_w + refill * refill_limit_w
            followed_w = mean_w + refill * refill_limit_w
            asked_w, soc_error = steering.asked_w(bus.law, followed_w, shore_limit_w, soc, bus.integral_w)
            needed_w, absorbed_w = demand_w - shore_limit_w - give_w, demand_w + take_w
            made_w = clamp(asked_w, needed_w, absorbed_w) if rated_w else 0.0
            forced = ramping = False
            is_free = sharing.share_freely(gensets, made_w * per_rated_w, new_tick)
            if not is_free or leaving or len(split):
                utmost_w = demand_w + (hard_take_w if with_the_rest and by_current else store.utmost_take_w(batteries))
                made_w, forced = sharing.dispatch(gensets, asked_w, needed_w, absorbed_w, utmost_w, bus, split)
                ramping, unloaded = sharing.conditions(gensets)
                if unloaded:
                    reason = UNLOADED
                    break
            shore_w = clamp(absorbed_w - made_w, 0.0, shore_limit_w) if shore_limit_w else 0.0
            left_w, soc_per_s, lasts_s = demand_w - made_w - shore_w, 0.0, inf
            if with_batteries and len(batteries):
                if with_the_rest and by_current:
                    left_w, ramping = currents.meet(batteries, left_w, bus.law.battery_w), True
                else:
                    left_w = store.meet(batteries, left_w, give_w, take_w, refill)
                soc_per_s, lasts_s = cells.draw(batteries, battery_tables, bus.tick_s)
            unserved_w = left_w if left_w > NEGLIGIBLE_W else 0.0
            unturned_w = 0.0
            if with_the_rest and len(mains):
                own_ledger = engine_ledger[mode, bus.gensets :]
                unturned_w = duty.turn_shafts(mains, own_ledger, loads[SHAFT_W, row], bus.mains_idle, time_s > 0)

            # For how long.
            if ramping and not bus.was_ramping:  # A ramp's first tick is a whole one, wherever it begins.
                bus.tick_end_s = time_s + bus.tick_s
            bus.was_ramping = ramping
            span_s = bus.step_s
            if soc_error == 0 and not (with_the_rest and (fluctuates or bus.reserve.applies)):
                span_s = max(span_s, cells.steady_for_s(soc_per_s))
            span_s = min(span_s, mean_lasts_s)
            if ramping:
                span_s = bus.tick_end_s - time_s
            elif span_s > bus.tick_s and soc_error != 0 and soc_per_s != 0:
                span_s = clamp(_APPROACH * abs(soc_error / soc_per_s), bus.tick_s, span_s)
            if with_the_rest and bus.reserve.applies:
                span_s = min(span_s, max(reserve.longest_step_s(bus, time_s, lasts_s < inf), bus.tick_s))
            if with_the_rest and fluctuates and span_s > bus.tick_s:
                span_s = clamp(duty.until_window_ends_s(engines), bus.tick_s, span_s)
            end_s = min(until_s, load_start_s + loads[END_S, row]) if row < last_row else until_s
            if time_s + span_s < end_s - INSTANT_S:
                end_s = time_s + span_s
            span_s = end_s - time_s
            if steering.may_trip(bus, bus.guards, time_s, end_s, soc + soc_per_s * span_s) or lasts_s < span_s:
                cut_s = min(lasts_s, steering.until_guard_s(bus, bus.guards, time_s, soc, soc_per_s))
                if cut_s < span_s:
                    span_s, end_s = cut_s, min(time_s + cut_s, end_s)

            # What comes of it.
            duty.run(engines, engine_tables, engine_ledger, mode, span_s)
            extra_kg = (
                duty.fluctuate(engines, engine_tables, engine_ledger, mode, span_s)
                if with_the_rest and fluctuates
                else 0.0
            )
            list_full = with_batteries and cells.cycle(batteries, usage, battery_ledger, mode, span_s)
            if with_the_rest and bus.law.soc_integral_w_s:
                steering.integrate_error(bus, asked_w, made_w, soc_error, span_s)
            booking.book_load(account, bus, loads, row, unserved_w, span_s)
            if with_the_rest and len(mains):
                booking.book_shafts(account, loads[SHAFT_W, row], unturned_w, unserved_w > 0, span_s)
            if unserved_w + unturned_w > 0:
                booking.book_shortfall(bus, unserved_w + unturned_w, load_w + loads[SHAFT_W, row], time_s, span_s)
            if shore_limit_w:
                list_full |= booking.book_shore(account, bus, readings, shore_w, time_s, span_s)
            if forced:
                account.forced_s += span_s
            if with_the_rest and uncovered_w > firm_w:
                account.reserve_short_s += span_s
            if with_the_rest and len(trace) and span_s > 0:
                fuel_kg_s = duty.fuel_kg_s(engines, engine_tables) + extra_kg / span_s
                flows = (
                    load_w,
                    unserved_w + unturned_w,
                    shore_w,
                    store.output_w(batteries, False),
                    store.output_w(batteries, True),
                    fuel_kg_s,
                )
                tracing.record(bus, trace, time_s, end_s, flows, engines, batteries)
            time_s = end_s
            if (
                not with_batteries
                and may_cruise
                and is_free
                and new_tick
                and end_s == load_start_s + loads[END_S, row]
                and span_s >= bus.tick_s
            ):
                time_s, row = cruising.cruise(
                    time_s, until_s, loads, load_start_s, row, bus, gensets, rated_w, account, engine_ledger[mode]
                )
                duty.run(engines, engine_tables, engine_ledger, mode, 0.0)  # for the ramps from there
        return time_s, row, reason, load_w, soc, uncovered_w

    return compiled_and_cached(advance)
