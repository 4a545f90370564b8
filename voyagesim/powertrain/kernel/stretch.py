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
from voyagesim.powertrain.records import NEGLIGIBLE_W, REACHED, UNLOADED, Record, Records

# When the stretch ended, why, and the load and the charge at that time.
Outcome = tuple[float, int, float, float]

# The most of the way to its target that the charge may go in one long step.
_APPROACH = 0.05


@compiled
def _book_load(account: Record, load: Record, unserved_w: float, span_s: float) -> None:
    """What goes unserved is taken from all consumers alike, along with the losses on the way to them."""
    served_s = span_s
    if unserved_w > 0:
        missed_s = span_s * unserved_w / load.bus_w
        served_s -= missed_s
        account.unserved_j += load.load_w * missed_s
        account.unserved_s += span_s
    account.time_s += span_s
    account.distance_m += load.speed_m_s * span_s
    account.demanded_j += load.load_w * span_s
    account.propulsion_j += load.propulsion_w * served_s
    account.hotel_j += load.hotel_w * served_s
    account.motor_input_j += load.motor_input_w * served_s
    account.drive_input_j += load.drive_input_w * served_s
    account.feed_input_j += load.feed_input_w * served_s


def _build(fingerprint: int) -> Callable[..., Outcome]:
    def advance(
        until_s: float,
        loads: Records,
        buses: Records,
        laws: Records,
        guard_sets: Records,
        gensets: Records,
        genset_curves: Records,
        batteries: Records,
        ledger: Records,
        genset_ledger: Records,
        battery_ledger: Records,
        trace: Floats,
    ) -> Outcome:
        _ = fingerprint  # A closure's variables are part of the key to Numba's cache.
        bus, law, guards = buses[0], laws[0], guard_sets[0]
        account = ledger[bus.mode]
        time_s, row, reason = bus.time_s, bus.row, REACHED
        while True:
            while row + 1 < len(loads) and bus.load_start_s + loads[row].end_s <= time_s:
                row += 1
            load, soc = loads[row], store.pooled_soc(batteries)
            if time_s >= until_s:
                break
            reason = steering.tripped_guard(bus, guards, time_s, load.bus_w, soc)
            if reason != REACHED:
                break
            if time_s >= bus.tick_end_s - INSTANT_S:
                engines.open_ramps(gensets, genset_curves, bus.settling)
                bus.tick_end_s = time_s if bus.settling else time_s + bus.tick_s

            give_w, take_w = store.limits(batteries)
            asked_w, soc_error = steering.asked_w(law, load.bus_w, bus.shore_limit_w, soc)
            needed_w = load.bus_w - bus.shore_limit_w - give_w
            made_w, forced = engines.dispatch(gensets, asked_w, needed_w, load.bus_w + take_w)
            ramping, unloaded = engines.conditions(gensets)
            if unloaded:
                reason = UNLOADED
                break
            short_w = load.bus_w - made_w
            shore_w = clamp(short_w + take_w, 0.0, bus.shore_limit_w)
            short_w -= shore_w
            battery_w = clamp(short_w, -take_w, give_w) if abs(short_w) > NEGLIGIBLE_W else 0.0
            unserved_w = short_w - battery_w if short_w - battery_w > NEGLIGIBLE_W else 0.0
            soc_per_s, lasts_s = store.draw(batteries, battery_w)

            span_s = bus.step_s
            if ramping:
                span_s = bus.tick_end_s - time_s
            elif soc_error != 0 and soc_per_s != 0 and span_s > bus.tick_s:
                span_s = clamp(_APPROACH * abs(soc_error / soc_per_s), bus.tick_s, span_s)
            end_s = min(until_s, bus.load_start_s + load.end_s) if row + 1 < len(loads) else until_s
            if time_s + span_s < end_s - INSTANT_S:
                end_s = time_s + span_s
            span_s = end_s - time_s
            cut_s = min(lasts_s, steering.until_guard_s(bus, guards, time_s, soc, soc_per_s))
            if cut_s < span_s:
                span_s, end_s = cut_s, min(time_s + cut_s, end_s)

            fuel_kg_s = engines.burn(gensets, genset_curves, genset_ledger, bus.mode, span_s)
            store.cycle(batteries, battery_ledger, bus.mode, span_s)
            _book_load(account, load, unserved_w, span_s)
            if forced:
                account.forced_s += span_s
            if bus.shore_limit_w > 0:
                account.shore_s += span_s
                account.shore_bus_j += shore_w * span_s
                account.shore_meter_j += shore_w / bus.shore_efficiency * span_s
            if len(trace):
                flows = (load.bus_w, unserved_w, shore_w, battery_w, fuel_kg_s)
                tracing.record(bus, trace, time_s, end_s, flows, gensets, batteries)
            time_s, bus.settling = end_s, False
        bus.time_s, bus.row = time_s, row
        return time_s, reason, load.bus_w, soc

    return compiled_and_cached(advance)


advance = _build(source_fingerprint())
