"""The EMS process: it asks the rule set, commands the gensets, and has the integrator run to the next event."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable
from math import inf
from typing import Any

import numpy as np
import simpy

from voyagesim.components.interface import NEGLIGIBLE_W
from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import RuleSetError
from voyagesim.ems.protocol import Decision, RuleSet, View
from voyagesim.ems.registry import rule_set_name
from voyagesim.powertrain.control import Guards, Law, Split, StopReason
from voyagesim.simulation.clock import LAST, Process
from voyagesim.simulation.forecast import LoadForecast, MovingMean
from voyagesim.simulation.genset import UNLOADING
from voyagesim.simulation.genset_scheduler import GensetScheduler, ReserveController
from voyagesim.simulation.vessel_state import VesselState

_GUARDS: dict[int, str] = {
    StopReason.SOC_BELOW: "soc_below",
    StopReason.SOC_ABOVE: "soc_above",
    StopReason.LOAD_BELOW: "load_below_w",
    StopReason.LOAD_ABOVE: "load_above_w",
    StopReason.MEAN_BELOW: "mean_below_w",
    StopReason.MEAN_ABOVE: "mean_above_w",
}
# What the event log says of each guard.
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
_MAX_DECISIONS_PER_TICK = 16
# How far the integrator runs ahead while another vessel may make it roll back.
_MAX_TICKS_AHEAD = 1800
# The fields of a law that may not be infinite.
_FINITE = ("output_w", "battery_w", "soc_target", "soc_gain_w", "min_w", "soc_integral_w_s", "mean_s", "ahead_s")
_MAX_CHECKED = 1000
# Calling the class with keywords takes twice as long, and a ferry's year has some 300,000 decisions.
_new_view: Callable[..., View] = View.__new__


class EnergyManager:
    """Acts last at each instant, when the other processes have made their changes."""

    def __init__(
        self,
        state: VesselState,
        scheduler: GensetScheduler,
        rules: RuleSet,
        forecast: LoadForecast,
        calendar: Calendar,
        reserve: ReserveController | None,
    ) -> None:
        self.state = state
        self.scheduler = scheduler
        self.rules = rules
        self.calendar = calendar
        self.forecast = forecast
        self.reserve = reserve
        self._mean: MovingMean | None = None
        self._mean_ends_s = inf
        self.law = Law()
        self.guards = Guards()
        self._decision = Decision(())
        self._chosen: tuple[int, ...] = ()
        self._checked_choices: dict[Any, tuple[int, ...]] = {}
        self._checked: set[Any] = set()

    def run(self) -> Process:
        state = self.state
        scheduler = self.scheduler
        clock = state.clock
        schedule = state.schedule
        integrator = state.integrator
        yield clock.at(0.0, LAST)
        woken_by = None
        now_s = 0.0
        tick_end_s = 0.0
        decisions_left = max_decisions = _MAX_DECISIONS_PER_TICK + 4 * len(scheduler.gensets)
        while True:
            if state.needs_reset:
                yield from self._reset_gensets(now_s)
                woken_by = None
            is_due = self.guards.at_s <= now_s
            guards_disabled = False
            if state.needs_decision or woken_by or is_due or scheduler.swap_due_s <= now_s:
                if now_s >= tick_end_s:
                    tick_end_s = now_s + integrator.tick_s
                    decisions_left = max_decisions
                if decisions_left:
                    decisions_left -= 1
                    ordered = self._decide(now_s, woken_by or ("at_s" if is_due else None))
                    woken_by = None
                    if ordered:  # The gensets act first.
                        yield clock.at(now_s, LAST)
                    if ordered or state.needs_decision or self.guards.at_s <= now_s:
                        continue
                else:
                    guards_disabled = True
                    integrator.disable_guards(tick_end_s)
            if self._mean and (now_s >= self._mean_ends_s or not self._mean.is_loaded):
                self._mean_ends_s = self._mean.load_into(integrator, now_s)
            if guards_disabled:
                until_s = min(schedule.next_s(now_s), self._mean_ends_s, tick_end_s)
            else:
                until_s = min(schedule.next_s(now_s), self._mean_ends_s, self.guards.at_s, scheduler.swap_due_s)
            if state.shared_waits:
                until_s = min(until_s, now_s + _MAX_TICKS_AHEAD * integrator.tick_s)
                integrator.checkpoint()
            reason = integrator.advance(until_s)
            try:
                yield clock.at(integrator.time_s, LAST)
            except simpy.Interrupt:  # Another vessel has cut the stretch short.
                reason = StopReason.NONE
                yield clock.at(integrator.time_s, LAST)
            now_s = integrator.time_s
            woken_by = _GUARDS.get(reason)
            if reason and not woken_by and self._handle_stop(reason):
                yield clock.at(now_s, LAST)

    def _handle_stop(self, reason: int) -> bool:
        """Act on a stop that is no guard of the rule set. Returns whether other processes have to act first."""
        if reason == StopReason.UNLOADED:
            self._release_unloaded()
            return True
        if reason == StopReason.SOC_ALERT and self.state.update_shore_power:
            self.state.update_shore_power()
            return True
        if self.reserve and reason in (StopReason.RESERVE_SHORT, StopReason.RESERVE_SPARE):
            self.reserve.may_release = reason == StopReason.RESERVE_SPARE
            self.state.needs_decision = True
        return False

    def _reset_gensets(self, now_s: float) -> Process:
        """As at time zero: the gensets that the rules want are already on line, at their load."""
        state = self.state
        scheduler = self.scheduler
        for genset in scheduler.gensets:
            genset.reset()
        scheduler.wanted = ()
        scheduler.standby = ()
        scheduler.asked_for = 0
        state.needs_reset = False
        state.gensets_changed = True
        self._decide(now_s, None)
        for genset in scheduler.gensets:
            genset.start_process()
        yield state.clock.at(now_s, LAST)
        state.integrator.release_ramps()

    def _decide(self, now_s: float, woken_by: str | None) -> bool:
        state = self.state
        scheduler = self.scheduler
        integrator = self.state.integrator
        state.needs_decision = False
        scheduler.refresh(now_s)
        view = _new_view(
            View,
            time_s=now_s,
            mode=state.mode,
            port=state.port,
            leg=state.leg,
            load_w=integrator.load_w,
            soc=integrator.soc,
            shore_w=state.shore_w,
            unplug_s=state.unplug_s,
            gensets=scheduler.views,
            lineup=scheduler.lineup,
            wanted=scheduler.asked_for,
            woken_by=woken_by,
            forecast=self.forecast,
            measure=integrator.measure_outputs,
        )
        try:
            decision = self.rules.decide_on_shore(view) if state.shore_w else self.rules.decide(view)
            if decision is not self._decision or type(decision.gensets) is not tuple:
                self._apply_decision(decision, view)
        except (Exception, SystemExit) as error:
            name = rule_set_name(type(getattr(self.rules, "in_charge", self.rules)))
            when = f"{self.calendar.local_time(now_s):%Y-%m-%d %H:%M:%S} ({now_s:.0f} s into the run)"
            raise RuleSetError(f"The rule set '{name}' failed at {when}: {type(error).__name__}: {error}") from error
        scheduler.asked_for = len(self._chosen)
        chosen = scheduler.replace_unavailable(self._chosen) if state.gensets_out else self._chosen
        standby = self.reserve.standby(chosen, view) if self.reserve else ()
        return scheduler.command(chosen, standby, _REASONS[woken_by])

    def _apply_decision(self, decision: Decision, view: View) -> None:
        if not isinstance(decision, Decision):
            raise TypeError(f"it returned {decision!r}, not a Decision")
        gensets, law, guards = decision
        if type(gensets) is not tuple or gensets != self._chosen:
            known = type(gensets) is tuple and gensets in self._checked_choices
            self._chosen = self._checked_choices[gensets] if known else _checked_gensets(gensets, view)
            self._checked_choices[self._chosen] = self._chosen
        if law != self.law:
            self._check_once(law, Law)
            _check_split(law.split, view)
            self.state.integrator.set_law(law)
            mean = self.forecast.moving_mean(law.mean_s, law.ahead_s) if law.mean_s else None
            if mean is not self._mean:
                self._mean = mean
                self._mean_ends_s = -inf if mean else inf
        if guards != self.guards:
            self._check_once(guards, Guards)
            self.state.integrator.set_guards(guards)
        self._decision = decision
        self.law = law
        self.guards = guards

    def _check_once(self, part: Any, kind: type[Law] | type[Guards]) -> None:
        """Most rule sets go back and forth between a few answers, which need checking only once."""
        if type(part) is not kind or part not in self._checked:
            _check_numbers(part, kind)
            if len(self._checked) < _MAX_CHECKED:
                self._checked.add(part)

    def _release_unloaded(self) -> None:
        outputs_w = self.state.integrator.engines["output_w"]
        for genset in self.scheduler.gensets:
            if genset.view.status == UNLOADING and outputs_w[genset.index] <= NEGLIGIBLE_W:
                genset.report_unloaded()


def _checked_gensets(gensets: Any, view: View) -> tuple[int, ...]:
    count = len(view.lineup)
    if isinstance(gensets, numbers.Integral) and 0 <= int(gensets) <= count:
        return view.lineup[: int(gensets)]
    if isinstance(gensets, Iterable):
        indices = list(gensets)
        known = all(isinstance(index, numbers.Integral) and index in view.lineup for index in indices)
        if known and len(set(indices)) == len(indices):
            return tuple(map(int, indices))
    raise ValueError(f"gensets is {gensets!r}. Give a count from 0 to {count}, or different indices below {count}")


def _check_numbers(part: Any, kind: type[Law] | type[Guards]) -> None:
    if not isinstance(part, kind):
        raise ValueError(f"{part!r} stands where a {kind.__name__} belongs")
    for name, value in zip(part._fields, part, strict=True):
        if type(value) is float and (value - value == 0 or (value == value and name not in _FINITE)):
            continue  # The usual case comes first, as some rules answer a hundred times a second.
        if name == "split" or (value is None and name in ("output_w", "battery_w")):
            continue
        if (
            not (type(value) is float or isinstance(value, numbers.Real))
            or math.isnan(value)
            or (name in _FINITE and math.isinf(value))
        ):
            raise ValueError(f"{kind.__name__}.{name} is {value!r}. Give a finite float, in SI units")


def _check_split(split: Any, view: View) -> None:
    if split is None:
        return
    shares = split.shares if isinstance(split, Split) else None
    fits = isinstance(shares, np.ndarray) and shares.dtype == float and shares.shape[1:] == (len(view.lineup),)
    if not (fits and np.isfinite(split.shares).all() and split.low_w < split.high_w):
        raise ValueError("Law.split is no table of finite shares with a column for each genset. Leave it out")
