"""The EMS process: it asks the rule set, commands the gensets, and has the integrator run to the next event."""

from __future__ import annotations

from math import inf
from typing import Any

import simpy

from voyagesim.ems.catalogue import name_of
from voyagesim.ems.protocol import Decision, RuleSet, View
from voyagesim.errors import RuleSetError
from voyagesim.powertrain import records
from voyagesim.powertrain.control import Guards, Law
from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import LAST, Process
from voyagesim.simulation.forecast import LoadForecast, MovingMean
from voyagesim.simulation.genset import UNLOADING
from voyagesim.simulation.reserve import ReserveKeeper
from voyagesim.simulation.roster import Roster
from voyagesim.simulation.vetting import vet, vet_split, vetted_gensets
from voyagesim.voyage.calendar import Calendar

_GUARDS = {
    records.SOC_BELOW: "soc_below",
    records.SOC_ABOVE: "soc_above",
    records.LOAD_BELOW: "load_below_w",
    records.LOAD_ABOVE: "load_above_w",
    records.MEAN_BELOW: "mean_below_w",
    records.MEAN_ABOVE: "mean_above_w",
}
_REASONS = {
    "soc_below": "charge low",
    "soc_above": "charge high",
    "load_below_w": "load low",
    "load_above_w": "load high",
    "mean_below_w": "mean load low",
    "mean_above_w": "mean load high",
    "at_s": "as planned",
    None: "",
}
# A rule set that is asked more often than this within one tick is not asked again until the next.
_MOST_DECISIONS_A_TICK = 16
# How far the integrator runs ahead when that work may have to be done again.
_MOST_TICKS_AT_RISK = 1800


class EnergyManager:
    def __init__(
        self,
        board: Board,
        roster: Roster,
        rules: RuleSet,
        forecast: LoadForecast,
        calendar: Calendar,
        reserve: ReserveKeeper | None,
    ) -> None:
        self.board, self.roster, self.rules, self.calendar = board, roster, rules, calendar
        self.forecast, self.reserve = forecast, reserve
        self._mean: MovingMean | None = None
        self._mean_ends_s = inf
        self.law, self.guards = Law(), Guards()
        self._decision = Decision(())
        self._chosen: tuple[int, ...] = ()
        self._vetted_sets: dict[Any, tuple[int, ...]] = {}
        self._vetted: set[Any] = set()

    def manage(self) -> Process:
        board, roster = self.board, self.roster
        clock, agenda, integrator = board.clock, board.agenda, board.integrator
        yield clock.at(0.0, LAST)
        woken_by, now_s, tick_end_s = None, 0.0, 0.0
        decisions_left = most_decisions = _MOST_DECISIONS_A_TICK + 4 * len(roster.lives)
        while True:
            if board.afresh:
                yield from self._settle(now_s)
                woken_by = None
            is_due, is_muted = self.guards.at_s <= now_s, False
            if board.news or woken_by or is_due or roster.swap_due_s <= now_s:
                if now_s >= tick_end_s:
                    tick_end_s, decisions_left = now_s + integrator.tick_s, most_decisions
                if decisions_left:
                    decisions_left -= 1
                    ordered = self._decide(now_s, woken_by or ("at_s" if is_due else None))
                    woken_by = None
                    if ordered:  # The gensets act first.
                        yield clock.at(now_s, LAST)
                    if ordered or board.news or self.guards.at_s <= now_s:
                        continue
                else:
                    is_muted = True
                    integrator.mute_guards(tick_end_s)
            if self._mean and (now_s >= self._mean_ends_s or not self._mean.is_handed_over):
                self._mean_ends_s = self._mean.hand_to(integrator, now_s)
            if is_muted:
                until_s = min(agenda.next_s(now_s), self._mean_ends_s, tick_end_s)
            else:
                until_s = min(agenda.next_s(now_s), self._mean_ends_s, self.guards.at_s, roster.swap_due_s)
            if board.exposures:
                until_s = min(until_s, now_s + _MOST_TICKS_AT_RISK * integrator.tick_s)
                integrator.remember()
            reason = integrator.advance(until_s)
            try:
                yield clock.at(integrator.time_s, LAST)
            except simpy.Interrupt:  # Another vessel has cut the stretch short.
                reason = records.REACHED
                yield clock.at(integrator.time_s, LAST)
            now_s = integrator.time_s
            woken_by = _GUARDS.get(reason)
            if reason == records.UNLOADED:
                self._release_unloaded()
                yield clock.at(now_s, LAST)
            elif reason == records.ALERTED and board.plug:
                board.plug.reconsider()
                yield clock.at(now_s, LAST)
            elif self.reserve and reason in (records.RESERVE_SHORT, records.RESERVE_SPARE):
                self.reserve.may_release, board.news = reason == records.RESERVE_SPARE, True

    def _settle(self, now_s: float) -> Process:
        """As at time zero: the gensets that the rules want are already on line, at their load."""
        board, roster = self.board, self.roster
        for life in roster.lives:
            life.forget()
        roster.wanted, roster.standby, roster.asked_for = (), (), 0
        board.afresh, board.gensets_changed = False, True
        self._decide(now_s, None)
        for life in roster.lives:
            life.begin()
        yield board.clock.at(now_s, LAST)
        board.integrator.settle()

    def _decide(self, now_s: float, woken_by: str | None) -> bool:
        board, roster, integrator = self.board, self.roster, self.board.integrator
        board.news = False
        roster.refresh(now_s)
        seen = (
            now_s,
            board.mode,
            board.port,
            board.leg,
            integrator.load_w,
            integrator.soc,
            board.shore_w,
            board.unplug_s,
            roster.views,
            roster.lineup,
            roster.asked_for,
            woken_by,
            self.forecast,
            integrator.outputs,
        )
        view = tuple.__new__(View, seen)  # Half the cost of calling View.
        try:
            decision = self.rules.decide_on_shore(view) if board.shore_w else self.rules.decide(view)
            if decision is not self._decision or type(decision.gensets) is not tuple:
                self._adopt(decision, view)
        except (Exception, SystemExit) as error:
            name = name_of(type(getattr(self.rules, "in_charge", self.rules)))
            when = f"{self.calendar.local(now_s):%Y-%m-%d %H:%M:%S} ({now_s:.0f} s into the run)"
            raise RuleSetError(f"The rule set '{name}' failed at {when}: {type(error).__name__}: {error}") from error
        roster.asked_for = len(self._chosen)
        chosen = roster.able(self._chosen) if board.gensets_out else self._chosen
        standby = self.reserve.standby(chosen, view) if self.reserve else ()
        return roster.command(chosen, standby, _REASONS[woken_by])

    def _adopt(self, decision: Decision, view: View) -> None:
        if not isinstance(decision, Decision):
            raise TypeError(f"it returned {decision!r}, not a Decision")
        gensets, law, guards = decision
        if type(gensets) is not tuple or gensets != self._chosen:
            known = type(gensets) is tuple and gensets in self._vetted_sets
            self._chosen = self._vetted_sets[gensets] if known else vetted_gensets(gensets, view)
            self._vetted_sets[self._chosen] = self._chosen
        if law != self.law:
            self._vet(law, Law)
            vet_split(law.split, view)
            self.board.integrator.obey(law)
            mean = self.forecast.moving_mean(law.mean_s, law.ahead_s) if law.mean_s else None
            if mean is not self._mean:
                self._mean, self._mean_ends_s = mean, -inf if mean else inf
        if guards != self.guards:
            self._vet(guards, Guards)
            self.board.integrator.watch(guards)
        self._decision, self.law, self.guards = decision, law, guards

    def _vet(self, part: Any, kind: type[Law] | type[Guards]) -> None:
        """Most rule sets go back and forth between a few answers, which need checking only once."""
        if type(part) is not kind or part not in self._vetted:
            vet(part, kind)
            if len(self._vetted) < 1000:
                self._vetted.add(part)

    def _release_unloaded(self) -> None:
        outputs_w = self.board.integrator.engines["output_w"]
        for life in self.roster.lives:
            if life.view.status == UNLOADING and outputs_w[life.index] <= records.NEGLIGIBLE_W:
                life.report_unloaded()
