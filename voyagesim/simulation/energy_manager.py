"""The EMS process: it has each shaft line and each island decide, and has the integrator run to the next event."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import simpy

from voyagesim.components.interface import NEGLIGIBLE_W
from voyagesim.powertrain.control import StopReason
from voyagesim.simulation.anticipation import Anticipation
from voyagesim.simulation.clock import LAST, Process
from voyagesim.simulation.genset import UNLOADING, GensetProcess
from voyagesim.simulation.mode_changes import ModeChanges
from voyagesim.simulation.network import SwitchboardNetwork
from voyagesim.simulation.reserve import ReserveController
from voyagesim.simulation.shaft_line import ShaftLineControl
from voyagesim.simulation.vessel_state import VesselState

_GUARDS: dict[int, str] = {
    StopReason.SOC_BELOW: "soc_below",
    StopReason.SOC_ABOVE: "soc_above",
    StopReason.LOAD_BELOW: "load_below_w",
    StopReason.LOAD_ABOVE: "load_above_w",
    StopReason.MEAN_BELOW: "mean_below_w",
    StopReason.MEAN_ABOVE: "mean_above_w",
}
# A rule set that is asked more often than this within one tick is not asked again until the next.
_MAX_DECISIONS_PER_TICK = 16
# How far the integrator runs ahead while another vessel may make it roll back.
_MAX_TICKS_AHEAD = 1800


class EnergyManager:
    """Acts last at each instant, when the other processes have made their changes."""

    def __init__(
        self,
        state: VesselState,
        engines: Sequence[GensetProcess],
        network: SwitchboardNetwork,
        shaft_lines: Sequence[ShaftLineControl],
        reserve: ReserveController | None,
        anticipation: Anticipation | None,
    ) -> None:
        self.state = state
        self.engines = engines
        self.network = network
        self.shaft_lines = shaft_lines
        self.reserve = reserve
        self.anticipation = anticipation
        # Of the last decisions: the first time at which one asked to be woken, and the same or a rotation.
        self._at_s = self._due_s = inf
        self._has_means = False
        self._mode_changes = ModeChanges(state, network, always_matter=bool(shaft_lines or reserve))

    def run(self) -> Process:
        state = self.state
        clock = state.clock
        schedule = state.schedule
        integrator = state.integrator
        modes = self._mode_changes
        yield clock.at(0.0, LAST)
        has_others = integrator.is_network or self.reserve or self.anticipation
        never_decides = not (self.network.islands[0].needs_rules or has_others)
        woken_by = None
        now_s = 0.0
        tick_end_s = 0.0
        decisions_left = max_decisions = _MAX_DECISIONS_PER_TICK + 4 * len(self.engines)
        while True:
            if state.needs_reset:
                yield from self._reset_engines(now_s)
                woken_by = None
            guards_disabled = False
            if never_decides:
                state.needs_decision = False
            elif state.has_new_mode:
                state.has_new_mode = False
                state.needs_decision = state.needs_decision or modes.needs_decision(now_s)
            if state.needs_decision or woken_by or self._due_s <= now_s:
                if now_s >= tick_end_s:
                    tick_end_s = now_s + integrator.tick_s
                    decisions_left = max_decisions
                if decisions_left:
                    decisions_left -= 1
                    state.needs_decision = False
                    if self.shaft_lines and self._decide_shaft_lines(now_s, woken_by):
                        # The islands decide when the main engines have acted, and keep a guard of theirs till then.
                        woken_by = woken_by if integrator.stopped_at < self.shaft_lines[0].node.number else None
                        state.needs_decision = ordered = True
                    else:
                        ordered = self._decide_islands(now_s, woken_by)
                        woken_by = None
                    if ordered:  # The engines act first.
                        yield clock.at(now_s, LAST)
                    if ordered or state.needs_decision or self._at_s <= now_s:
                        continue
                else:
                    guards_disabled = True
                    integrator.disable_guards(tick_end_s)
            until_s = schedule.next_s(now_s)
            if (due_s := tick_end_s if guards_disabled else self._due_s) < until_s:
                until_s = due_s
            if state.next_mode_change_s < until_s and (guards_disabled or modes.may_matter_before(until_s)):
                until_s = state.next_mode_change_s
            if self._has_means:
                until_s = min(until_s, self._load_means(now_s))
            if state.shared_waits:
                until_s = min(until_s, now_s + _MAX_TICKS_AHEAD * integrator.tick_s)
                if clock.peek() < until_s:  # Otherwise nothing can cut the stretch short.
                    integrator.checkpoint()
            reason = integrator.advance(until_s)
            try:
                yield clock.at(integrator.time_s, LAST)
            except simpy.Interrupt:  # Another vessel has cut the stretch short.
                reason = StopReason.NONE
                yield clock.at(integrator.time_s, LAST)
            began_s, now_s = now_s, integrator.time_s
            woken_by = _GUARDS.get(reason) if reason else None
            if woken_by and began_s < now_s == state.mode_since_s:
                woken_by = modes.woken_by(woken_by)
            elif reason and not woken_by and self._handle_stop(reason):
                yield clock.at(now_s, LAST)

    def _handle_stop(self, reason: int) -> bool:
        """Act on a stop that is no guard of a node. Returns whether other processes have to act first."""
        state = self.state
        if reason == StopReason.UNLOADED:
            for engine in self.engines:
                if engine.view.status == UNLOADING and state.integrator.output_w(engine.index) <= NEGLIGIBLE_W:
                    engine.report_unloaded()
            return True
        if reason == StopReason.SOC_ALERT and state.update_shore_power:
            state.update_shore_power()
            return True
        if reason == StopReason.HANDED_OVER:
            self.shaft_lines[state.integrator.stopped_at - self.shaft_lines[0].node.number].end_hand_over()
            state.needs_decision = True
        elif self.reserve and reason in (StopReason.RESERVE_SHORT, StopReason.RESERVE_SPARE):
            self.reserve.spare_at = state.integrator.stopped_at if reason == StopReason.RESERVE_SPARE else None
            state.needs_decision = True
        return False

    def _reset_engines(self, now_s: float) -> Process:
        """As at time zero: the engines that are wanted are already on line, at their load."""
        state = self.state
        for engine in self.engines:
            engine.reset()
        for island in self.network.islands:
            island.scheduler.reset()
        state.needs_reset = state.needs_decision = state.has_new_mode = False
        if self.shaft_lines:
            for line in self.shaft_lines:
                line.reset()
            self._decide_shaft_lines(now_s, None)
            yield from self._put_on_line(now_s, [each for each in self.engines if each.unit.is_main_engine])
        self._decide_islands(now_s, None)
        yield from self._put_on_line(now_s, [each for each in self.engines if not each.unit.is_main_engine])

    def _put_on_line(self, now_s: float, engines: Sequence[GensetProcess]) -> Process:
        for engine in engines:
            engine.start_process()
        yield self.state.clock.at(now_s, LAST)
        self.state.integrator.release_ramps()

    def _decide_shaft_lines(self, now_s: float, woken_by: str | None) -> bool:
        """Returns whether a main engine got an order."""
        integrator = self.state.integrator
        self.network.note_outages()
        for line in self.shaft_lines:
            line.note_outages()
        integrator.observe()
        if self.anticipation:
            self.anticipation.choose_main_engines(now_s)
        stopped_at = integrator.stopped_at
        ordered = False
        for line in self.shaft_lines:
            ordered |= line.decide(now_s, woken_by if line.node.number == stopped_at else None)
        return ordered

    def _decide_islands(self, now_s: float, woken_by: str | None) -> bool:
        """Returns whether a genset got an order."""
        integrator = self.state.integrator
        islands = self.network.islands
        if integrator.is_network:
            integrator.observe()
        for island in islands:
            if woken_by and island.node.number == integrator.stopped_at:
                island.decide(now_s, woken_by)
            else:
                island.decide(now_s, "at_s" if island.guards.at_s <= now_s else None)
        if self.reserve:
            self.reserve.choose_standby(now_s)
        ordered = has_means = False
        at_s = swap_due_s = inf
        if self.anticipation:
            self.anticipation.choose_gensets(now_s)
            at_s = self.anticipation.at_s
        for island in islands:
            scheduler = island.scheduler
            if scheduler.orders_pending or island.chosen != scheduler.wanted or island.standby != scheduler.standby:
                ordered |= scheduler.command(island.chosen, island.standby, island.reserve_gensets, island.woken_by)
            if island.mean:
                has_means = True
            if island.guards.at_s < at_s:
                at_s = island.guards.at_s
            if scheduler.swap_due_s < swap_due_s:
                swap_due_s = scheduler.swap_due_s
        for line in self.shaft_lines:
            at_s = min(at_s, line.guards.at_s)
            swap_due_s = min(swap_due_s, line.scheduler.swap_due_s)
        self._at_s = at_s
        self._due_s = at_s if at_s < swap_due_s else swap_due_s
        self._has_means = has_means
        return ordered

    def _load_means(self, now_s: float) -> float:
        """Give the integrator the moving means that it lacks. Returns when the first of them runs out."""
        for island in self.network.islands:
            if island.mean and (now_s >= island.mean_ends_s or not island.mean.is_loaded):
                island.mean_ends_s = island.mean.load_into(island.node, now_s)
        return min(island.mean_ends_s for island in self.network.islands)
