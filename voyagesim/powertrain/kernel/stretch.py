"""The loop that advances the powertrain from one event to the next.

A step is the scenario's, cut short wherever something changes within it: the load, a charge at its limit, a guard.
While a ramp or the steering of the charge is at work, steps are one tick: a second, or the step if that is shorter.
So a long step gives the same answers as a short one.
"""

from __future__ import annotations

from collections.abc import Callable

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel import batteries as store
from voyagesim.powertrain.kernel import gensets as engines
from voyagesim.powertrain.kernel import steering, tracing
from voyagesim.powertrain.kernel.compiling import compiled, compiled_and_cached, source_fingerprint
from voyagesim.powertrain.kernel.gensets import clamp
from voyagesim.powertrain.kernel.steering import INSTANT_S
from voyagesim.powertrain.records import (
    BUS_W,
    DRIVE_INPUT_W,
    END_S,
    FEED_INPUT_W,
    HOTEL_W,
    LOAD_W,
    MOTOR_INPUT_W,
    NEGLIGIBLE_W,
    PROPULSION_W,
    REACHED,
    SPEED_M_S,
    UNLOADED,
    Record,
    Records,
)

# When the stretch ended, the row of the load that it ended in, why, and the load and the charge at that time.
Outcome = tuple[float, int, int, float, float]

# The most of the way to its target that the charge may go in one long step.
_APPROACH = 0.05


@compiled
def _book_load(account: Record, loads: Floats, row: int, unserved_w: float, span_s: float) -> None:
    """What goes unserved is taken from all consumers alike, along with the losses on the way to them."""
    served_s = span_s
    if unserved_w > 0:
        missed_s = span_s * unserved_w / loads[BUS_W, row]
        served_s -= missed_s
        account.unserved_j += loads[LOAD_W, row] * missed_s
        account.unserved_s += span_s
    account.time_s += span_s
    account.distance_m += loads[SPEED_M_S, row] * span_s
    account.demanded_j += loads[LOAD_W, row] * span_s
    account.propulsion_j += loads[PROPULSION_W, row] * served_s
    account.hotel_j += loads[HOTEL_W, row] * served_s
    account.motor_input_j += loads[MOTOR_INPUT_W, row] * served_s
    account.drive_input_j += loads[DRIVE_INPUT_W, row] * served_s
    account.feed_input_j += loads[FEED_INPUT_W, row] * served_s


def _build(fingerprint: int) -> Callable[..., Outcome]:
    def advance(
        time_s: float,
        until_s: float,
        loads: Floats,
        load_start_s: float,
        row: int,
        mode: int,
        buses: Records,
        gensets: Records,
        genset_curves: Records,
        batteries: Records,
        ledger: Records,
        duty_s: Floats,
        battery_ledger: Records,
        trace: Floats,
    ) -> Outcome:
        _ = fingerprint  # A closure's variables are part of the key to Numba's cache.
        row, mode = max(row, 0), max(mode, 0)  # Known to be no negative indices, they are not checked at each use.
        bus, account = buses[0], ledger[mode]
        last_row, reason = loads.shape[1] - 1, REACHED
        rated_w = engines.sharing_rating_w(gensets)
        per_rated_w = 1 / rated_w if rated_w else 0.0
        any_running = engines.any_running(gensets)
        while True:
            while row < last_row and load_start_s + loads[END_S, row] <= time_s:
                row += 1
            load_w, soc = loads[BUS_W, row], store.pooled_soc(batteries)
            if time_s >= until_s:
                break
            reason = steering.tripped_guard(bus, bus.guards, time_s, load_w, soc)
            if reason != REACHED:
                break
            new_tick = time_s >= bus.tick_end_s - INSTANT_S
            if new_tick:
                bus.tick_end_s = time_s + bus.tick_s

            give_w, take_w = store.limits(batteries)
            asked_w, soc_error = steering.asked_w(bus.law, load_w, bus.shore_limit_w, soc)
            needed_w, absorbed_w = load_w - bus.shore_limit_w - give_w, load_w + take_w
            made_w = clamp(asked_w, needed_w, absorbed_w) if any_running else 0.0
            forced = ramping = False
            if not engines.share_freely(gensets, made_w * per_rated_w, new_tick) or (any_running and not rated_w):
                made_w, forced = engines.dispatch(gensets, asked_w, needed_w, absorbed_w)
                ramping, unloaded = engines.conditions(gensets)
                if unloaded:
                    reason = UNLOADED
                    break
            short_w = load_w - made_w
            shore_w = clamp(short_w + take_w, 0.0, bus.shore_limit_w) if bus.shore_limit_w > 0 else 0.0
            short_w -= shore_w
            battery_w = clamp(short_w, -take_w, give_w) if abs(short_w) > NEGLIGIBLE_W else 0.0
            unserved_w = short_w - battery_w if short_w - battery_w > NEGLIGIBLE_W else 0.0
            soc_per_s, lasts_s = store.draw(batteries, battery_w)

            span_s = bus.step_s
            if ramping:
                span_s = bus.tick_end_s - time_s
            elif span_s > bus.tick_s and soc_error != 0 and soc_per_s != 0:
                span_s = clamp(_APPROACH * abs(soc_error / soc_per_s), bus.tick_s, span_s)
            end_s = min(until_s, load_start_s + loads[END_S, row]) if row < last_row else until_s
            if time_s + span_s < end_s - INSTANT_S:
                end_s = time_s + span_s
            span_s = end_s - time_s
            if steering.may_trip(bus, bus.guards, end_s, soc + soc_per_s * span_s) or lasts_s < span_s:
                cut_s = min(lasts_s, steering.until_guard_s(bus, bus.guards, time_s, soc, soc_per_s))
                if cut_s < span_s:
                    span_s, end_s = cut_s, min(time_s + cut_s, end_s)

            engines.run(gensets, genset_curves, duty_s, mode, span_s)
            store.cycle(batteries, battery_ledger, mode, span_s)
            _book_load(account, loads, row, unserved_w, span_s)
            if forced:
                account.forced_s += span_s
            if bus.shore_limit_w > 0:
                account.shore_s += span_s
                account.shore_bus_j += shore_w * span_s
                account.shore_meter_j += shore_w / bus.shore_efficiency * span_s
            if len(trace):
                flows = (load_w, unserved_w, shore_w, battery_w, engines.fuel_kg_s(gensets, genset_curves))
                tracing.record(bus, trace, time_s, end_s, flows, gensets, batteries)
            time_s = end_s
        return time_s, row, reason, load_w, soc

    return compiled_and_cached(advance)


advance = _build(source_fingerprint())
