"""The compiled loop that advances the plant over a stretch: from one event to the next, or to the first guard.

`advance` lists the phases of a step, and docs/model.md describes them. Every phase is inlined into it. Each goes
through the nodes of the network, of which a plant with one switchboard and no main engines has one.
"""

from __future__ import annotations

from math import inf, nan
from typing import NamedTuple

from voyagesim.components.conversion import kernel as conversion
from voyagesim.components.conversion.state import BUS_W, END_S, EXCESS_W, HEAT_W, SHAFT_W, ByConsumer
from voyagesim.components.engine import kernel as engine
from voyagesim.components.heat import kernel as heat
from voyagesim.components.interface import INSTANT_S, NEGLIGIBLE_W
from voyagesim.components.link import kernel as link
from voyagesim.components.shore import kernel as shore
from voyagesim.components.storage import kernel as storage
from voyagesim.components.storage import thermal
from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled, compiled_with_short_loops
from voyagesim.core.lookup import clamp
from voyagesim.powertrain import bus, control_law, load_following, reserve, shaft_line, switchboard, trace
from voyagesim.powertrain.control import StopReason
from voyagesim.powertrain.load_sequence import LoadSequence, load_block, stretch_end_s
from voyagesim.powertrain.node import MAX_SWITCHINGS, NodeState, share_of_w
from voyagesim.powertrain.plant import LoadBlock, PlantArrays
from voyagesim.powertrain.stretch import Instant, Stretch
from voyagesim.powertrain.switchboard import PlantState, SwitchboardLedger

# In one long step, the SOC may cover this share of the way to its target.
_MAX_APPROACH = 0.05


class StepLength(NamedTuple):
    span_s: float
    end_s: float  # not always the start plus the span, since an event's time has to be met exactly


@compiled_with_short_loops
def advance(
    time_s: float,
    until_s: float,
    segment: int,
    row: int,
    loads: LoadSequence,
    means_w: Floats,
    splits: Floats,
    arrays: PlantArrays,
) -> tuple[int, int, float, int, int]:
    """Returns a `StopReason`, its node, the time, the segment and its row."""
    plant: PlantState = arrays.switchboard.state[0]
    while True:
        stretch = begin_stretch(
            stretch_end_s(loads, segment, until_s), load_block(loads, segment), means_w, splits, arrays
        )
        # The compiler makes a copy of the steps for each call. The second is quicker for all that it leaves out.
        if plant.needs_all_features:
            reason, number, now = take_steps(stretch, time_s, row, True, bool(plant.is_network))
        else:
            reason, number, now = take_steps(stretch, time_s, row, False, False)
        if reason != StopReason.NONE or now.time_s >= until_s:
            return reason.value, number, now.time_s, segment, now.row
        time_s = now.time_s
        segment += 1
        row = 0


@compiled
def take_steps(
    stretch: Stretch, time_s: float, row: int, all_features: bool, network: bool
) -> tuple[StopReason, int, Instant]:
    """Up to the stretch's end, or to a reason to stop, which is returned with its node.

    `all_features` and `network` are the plant's `needs_all_features` and `is_network`.
    """
    history_is_full = False
    while True:
        now = observe(stretch, time_s, max(row, 0), all_features, network)
        if history_is_full or time_s >= stretch.until_s:
            return StopReason.HISTORY_FULL if history_is_full else StopReason.NONE, 0, now
        reason, number = check_guards(stretch, now, all_features, network)
        if reason == StopReason.NONE:
            reason, number = balance_power(stretch, now, all_features, network)
        if reason != StopReason.NONE:
            return reason, number, now
        step = choose_step(stretch, now, all_features, network)
        history_is_full = accumulate(stretch, now, step, all_features, network)
        time_s, row = step.end_s, now.row
        if not (all_features or history_is_full):
            time_s, row = skip_steady_rows(stretch, now, step)


@compiled
def begin_stretch(until_s: float, load: LoadBlock, means_w: Floats, splits: Floats, arrays: PlantArrays) -> Stretch:
    plant: PlantState = arrays.switchboard.state[0]
    nodes = arrays.network.state
    shore_limit_w = arrays.shore.state[0].limit_w
    for node in nodes:
        bus.note_capacity(node, arrays.engines.state)
        node.shore_limit_w = shore_limit_w * node.has_shore
    stretch = Stretch(
        until_s=until_s,
        load=load,
        mode=max(load.mode, 0),  # An index that is known not to be negative is not checked at each use.
        means_w=means_w,
        splits=splits,
        arrays=arrays,
        plants=arrays.switchboard.state,
        nodes=nodes,
        islands=plant.switchboards,
        end_line=plant.switchboards + plant.shaft_lines,
        gensets=arrays.engines.state[: plant.gensets],
        has_fluctuation=engine.has_fluctuation(arrays.engines.state),
        has_wear=engine.has_wear(arrays.engines.state),
        may_follow_load=not len(arrays.switchboard.history) and load_following.may_apply(nodes[0], plant),
    )
    reserve.note_capacity(stretch)
    return stretch


@compiled
def observe(stretch: Stretch, time_s: float, row: int, all_features: bool, network: bool) -> Instant:
    """Read each node's load and SOC, and the reserve. The shaft lines fix what their machines take or can offer."""
    table = stretch.load.table
    plant = stretch.plants[0]
    nodes = stretch.nodes
    while row < table.shape[1] - 1 and stretch.load.start_s + table[END_S, row] <= time_s:
        row += 1
    boiler_w = 0.0
    if all_features and len(stretch.arrays.heat.state):
        boiler_w = heat.boiler_load_w(stretch.arrays.heat, table[HEAT_W, row])
    loads = conversion.bus_loads(table, row, plant.battery_no_load_w)
    total_w = table[BUS_W, row] + boiler_w
    if all_features:
        plant.boiler_w = boiler_w

    for number in range(len(nodes) if network else 1):
        node = nodes[number]
        if network and not (node.is_active and node.switchboards):
            continue
        node.own_load_w = total_w
        if network:
            node.motoring_w = node.offered_w = node.counted_w = node.shaft_generators = 0
            if not node.has_all_load:
                node.own_load_w = share_of_w(node.shares, loads) + node.shares.hotel * boiler_w
            node.soc = storage.pooled_soc(bus.storage_on(stretch, node).state)
        else:
            node.soc = storage.pooled_soc(stretch.arrays.storage.state)
        if plant.has_cooling:
            node.own_load_w += thermal.chillers_w(bus.storage_on(stretch, node).state, thermal.ALL_SWITCHBOARDS)
    if network and stretch.end_line > stretch.islands and not plant.main_engines_start_themselves:
        shaft_line.plan_lines(stretch, table[SHAFT_W, row], time_s)

    for number in range(stretch.islands if network else 1):
        island = nodes[number]
        island.load_w = island.mean_w = island.own_load_w
        if network:
            bus.observe_island(island)
        if island.means:
            control_law.follow_moving_mean(island, stretch.means_w[number], time_s, plant.tick_s)
    if all_features:
        for case in stretch.arrays.reserve.state[: plant.contingencies]:
            chillers_w = (
                thermal.chillers_w(stretch.arrays.storage.state, case.switchboards) if plant.has_cooling else 0.0
            )
            if network:
                motoring_w, generating_w = reserve.machines_power_w(stretch, case)
                own_w = share_of_w(case.shares, loads) + case.shares.hotel * boiler_w
                reserve.observe(stretch, case, own_w + chillers_w + motoring_w, generating_w)
            else:
                reserve.observe(stretch, case, total_w + chillers_w, 0.0)
    return Instant(time_s, row)


@compiled
def check_guards(stretch: Stretch, now: Instant, all_features: bool, network: bool) -> tuple[StopReason, int]:
    """Returns the first guard that trips, and its node. The guards of the nodes come before those of the reserve."""
    reason = StopReason.NONE
    spare_at = 0
    if all_features and stretch.plants[0].contingencies:
        reason, spare_at = reserve.check_guards(stretch, now.time_s)
    for number in range(stretch.end_line if network else 1):
        if not network or stretch.nodes[number].is_active:
            guard = control_law.check_guards(stretch.nodes[number], now.time_s)
            if guard != StopReason.NONE:
                return guard, number
    return reason if now.time_s >= stretch.nodes[0].guards_disabled_until_s else StopReason.NONE, spare_at


@compiled
def balance_power(stretch: Stretch, now: Instant, all_features: bool, network: bool) -> tuple[StopReason, int]:
    """Each island balances alone. The main engines then give what their shaft lines still need, and heat comes last.

    It returns a reason, and its node, where the step is not to be taken.
    """
    plant = stretch.plants[0]
    nodes = stretch.nodes
    for number in range(stretch.islands if network else 1):
        island = nodes[number]
        if network and not island.is_active:
            continue
        pto_w = island.pto_w if network else 0.0
        load_w = island.net_load_w if network else island.load_w
        new_tick = _begin_tick(island, now.time_s, plant.tick_s)
        if bus.balance_bus(stretch, number, load_w, pto_w, nan, new_tick, all_features, network):
            return StopReason.UNLOADED, number
        if network:
            if island.end_section > island.first_section and bus.balance_sections(stretch, island):
                return StopReason.UNLOADED, number
            island.soc_per_s, island.storage_lasts_s = storage.apply_losses(
                bus.storage_on(stretch, island), plant.tick_s
            )
            bus.shed_island_load(stretch, island)
        else:
            island.soc_per_s, island.storage_lasts_s = storage.apply_losses(stretch.arrays.storage, plant.tick_s)
            island.unserved_w = island.left_w if island.left_w > NEGLIGIBLE_W else 0.0
            if all_features:
                bus.shed_load(island, plant.boiler_w, 0.0)
        if plant.has_cooling:
            bus.supply_chillers(stretch, number)
    if all_features:
        if plant.main_engines_start_themselves:
            shaft_line.start_with_demand(stretch, stretch.load.table[SHAFT_W, now.row], now.time_s)
        for number in range(stretch.islands, stretch.end_line):
            if network and not shaft_line.settle_machines(stretch, number) and nodes[number].orders.is_handing_over:
                return StopReason.HANDED_OVER, number
            if shaft_line.dispatch_engines(stretch, number, _begin_tick(nodes[number], now.time_s, plant.tick_s)):
                return StopReason.UNLOADED, number
        if len(stretch.arrays.heat.state):
            shed_w = 0.0
            for island in nodes[: stretch.islands]:
                shed_w += island.boiler_shed_w
            heat_w = stretch.load.table[HEAT_W, now.row]
            nodes[0].is_ramping |= heat.dispatch(stretch.arrays.heat, stretch.arrays.engines.state, heat_w, shed_w)
    return StopReason.NONE, 0


@compiled
def _begin_tick(node: NodeState, time_s: float, tick_s: float) -> bool:
    """Returns whether a tick begins now."""
    new_tick = time_s >= node.tick_end_s - INSTANT_S
    if new_tick:
        node.tick_end_s = time_s + tick_s
    return new_tick


@compiled
def choose_step(stretch: Stretch, now: Instant, all_features: bool, network: bool) -> StepLength:
    """The shortest of the steps that the nodes allow."""
    plant = stretch.plants[0]
    load = stretch.load
    end_s = stretch.until_s
    if now.row < load.table.shape[1] - 1:
        end_s = min(end_s, load.start_s + load.table[END_S, now.row])
    step = StepLength(inf, inf)
    for number in range(stretch.end_line if network else 1):
        node = stretch.nodes[number]
        if network and not node.is_active:
            continue
        is_watched = all_features and (stretch.has_fluctuation or plant.contingencies > 0)
        span_s = _steady_span_s(node, plant, now.time_s, end_s, is_watched, all_features and stretch.has_fluctuation)
        if plant.has_cooling and span_s > plant.tick_s:
            span_s = clamp(thermal.steady_time_s(stretch.arrays.storage.state), plant.tick_s, span_s)
        if all_features:
            if plant.contingencies:
                check_s = reserve.time_to_check_s(plant, stretch.islands, now.time_s, node.storage_lasts_s < inf)
                span_s = min(span_s, max(check_s, plant.tick_s))
            if stretch.has_fluctuation and span_s > plant.tick_s:
                span_s = clamp(engine.time_to_window_end_s(stretch.arrays.engines.state), plant.tick_s, span_s)
        own = _cut_at_limits(
            node, now.time_s, now.time_s + span_s if now.time_s + span_s < end_s - INSTANT_S else end_s
        )
        if not network or own.span_s < step.span_s:
            step = own
    return step


@compiled
def _steady_span_s(
    node: NodeState, plant: PlantState, time_s: float, end_s: float, is_watched: bool, has_fluctuation: bool
) -> float:
    """The scenario's step. It is one tick while a ramp applies, and steps that would all be alike are taken as one."""
    if node.is_ramping and not node.was_ramping:  # A ramp's first tick is a whole one, wherever it begins.
        node.tick_end_s = time_s + plant.tick_s
    node.was_ramping = node.is_ramping
    if node.is_ramping:
        return node.tick_end_s - time_s
    if time_s + plant.tick_s >= end_s - INSTANT_S:  # The load changes within a tick, and nothing below is shorter.
        return plant.tick_s
    span_s = plant.step_s
    is_at_rest = node.storage_lasts_s == inf and node.law.soc_integral_w_s == 0 and not has_fluctuation
    # With nothing on line that could steer the SOC, its error changes no power from step to step.
    can_steer = node.rated_w > 0 or node.counted_w > 0
    follows_soc = node.soc_error != 0 and (can_steer or is_watched or plant.has_nonlinear_storage)
    if is_at_rest or not (follows_soc or is_watched):
        span_s = max(span_s, storage.steady_soc_time_s(node.soc_per_s))
    span_s = min(span_s, node.mean_lasts_s)
    if span_s > plant.tick_s and follows_soc and node.soc_per_s != 0:
        span_s = clamp(_MAX_APPROACH * abs(node.soc_error / node.soc_per_s), plant.tick_s, span_s)
    return span_s


@compiled
def _cut_at_limits(node: NodeState, time_s: float, end_s: float) -> StepLength:
    """A step to this time, cut short where a battery reaches a limit or a guard trips."""
    span_s = end_s - time_s
    end_soc = node.soc + node.soc_per_s * span_s
    if control_law.may_pass_guard(node, time_s, end_s, end_soc) or node.storage_lasts_s < span_s:
        cut_s = min(node.storage_lasts_s, control_law.time_to_guard_s(node, time_s))
        if cut_s < span_s:
            return StepLength(cut_s, min(time_s + cut_s, end_s))
    return StepLength(span_s, end_s)


@compiled
def accumulate(stretch: Stretch, now: Instant, step: StepLength, all_features: bool, network: bool) -> bool:
    """Advance every component's state over the step, and add to its totals. Returns whether a history is full."""
    arrays = stretch.arrays
    plant = stretch.plants[0]
    mode = stretch.mode
    span_s = step.span_s
    loads = stretch.load.table
    ledger: SwitchboardLedger = arrays.switchboard.ledger[mode, 0]

    load_w = shore_w = unserved_w = shaft_unserved_w = shed_w = 0.0
    is_surplus = False
    for number in range(stretch.end_line if all_features else 1):
        node = stretch.nodes[number]
        is_surplus |= node.is_surplus
        if all_features and number >= stretch.islands:
            shaft_unserved_w += node.unserved_w
            continue
        load_w += node.own_load_w
        shore_w += node.shore_w
        unserved_w += node.unserved_w
        shed_w += node.boiler_shed_w
        if node.law.soc_integral_w_s:
            control_law.integrate_error(node, span_s)
    share = unserved_w / loads[BUS_W, now.row] if unserved_w > 0 else 0.0
    missed = ByConsumer(share, share, share, share, share)
    if network:
        missed = bus.accumulate_switchboards(stretch, now.row, span_s)
        link.accumulate(arrays.links, mode, span_s)

    engine.accumulate(arrays.engines, mode, span_s)
    if all_features and stretch.has_wear:
        engine.accumulate_load_changes(arrays.engines, mode)
    if plant.has_cooling:
        thermal.accumulate(arrays.storage, mode, span_s)
    history_is_full = storage.accumulate(arrays.storage, mode, span_s)
    if arrays.shore.state[0].limit_w:
        history_is_full |= shore.accumulate(arrays.shore, mode, shore_w, now.time_s, span_s)
    conversion.accumulate(arrays.conversion.ledger[mode, 0], loads, now.row, missed, span_s)
    load_w += loads[EXCESS_W, now.row]
    unserved_w += loads[EXCESS_W, now.row]
    switchboard.accumulate_load(ledger, plant, loads, now.row, missed, unserved_w > 0, span_s)
    if unserved_w + shaft_unserved_w > 0:
        wanted_w = load_w + loads[SHAFT_W, now.row]
        switchboard.accumulate_shortfall(plant, unserved_w + shaft_unserved_w, wanted_w, now.time_s, span_s)
    if is_surplus:
        ledger.surplus_s += span_s
    extra_fuel_kg = 0.0
    if all_features:
        if stretch.has_fluctuation:
            extra_fuel_kg = engine.accumulate_fluctuation(arrays.engines, mode, span_s)
        if plant.shaft_lines:
            switchboard.accumulate_shaft_load(ledger, loads[SHAFT_W, now.row], shaft_unserved_w, unserved_w > 0, span_s)
            history_is_full |= plant.switchings == MAX_SWITCHINGS
        if len(arrays.heat.state):
            heat.accumulate(arrays.heat, mode, span_s)
        if plant.contingencies:
            reserve.accumulate(stretch, span_s)
    if plant.trace_row < len(arrays.switchboard.history) and span_s > 0:
        rates = trace.plant_rates(
            arrays, load_w - shed_w, unserved_w + shaft_unserved_w, shore_w, extra_fuel_kg / span_s
        )
        trace.record_step(stretch, now.time_s, step.end_s, rates)
    return history_is_full


@compiled
def skip_steady_rows(stretch: Stretch, now: Instant, step: StepLength) -> tuple[float, int]:
    """Take at once the next rows in which only the load changes. Returns the time and the row to go on from."""
    load = stretch.load
    node = stretch.nodes[0]
    if (
        stretch.may_follow_load
        and node.soc_error == 0
        and node.integral_w == 0
        and node.is_steady_tick
        and step.end_s == load.start_s + load.table[END_S, now.row]
        and step.span_s >= stretch.plants[0].tick_s
        and now.time_s >= node.guards_disabled_until_s
        and storage.are_at_rest(stretch.arrays.storage.state)
    ):
        return load_following.follow_load(stretch, step.end_s, now.row)
    return step.end_s, now.row
