"""The control of one island: it asks the island's own instance of the rule set, and checks and applies the answer."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from math import inf
from typing import Any

import numpy as np

from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import RuleSetError
from voyagesim.ems.protocol import Decision, RuleSet, View
from voyagesim.ems.registry import GUARDED_RULE_SETS, rule_set_name
from voyagesim.powertrain.control import Guards, Law, Split
from voyagesim.powertrain.node_control import NodeControl
from voyagesim.simulation.forecast import IslandForecast, MovingMean
from voyagesim.simulation.genset_scheduler import GensetScheduler
from voyagesim.simulation.vessel_state import VesselState

# The fields of a law that may not be infinite.
_FINITE = ("output_w", "battery_w", "soc_target", "soc_gain_w", "min_w", "soc_integral_w_s", "mean_s", "ahead_s")
_MAX_CHECKED = 1000
# Calling the class takes three times as long, and a ferry's year has tens of thousands of decisions.
_new_tuple = tuple.__new__


class IslandControl:
    """It is kept while its island does not exist, so that the rule set goes on from where it was."""

    def __init__(
        self,
        state: VesselState,
        node: NodeControl,
        scheduler: GensetScheduler,
        rules: RuleSet,
        forecast: IslandForecast,
        calendar: Calendar,
    ) -> None:
        self.state = state
        self.node = node
        self.scheduler = scheduler
        self.rules = rules
        self.forecast = forecast
        self.calendar = calendar
        self.has_shore = forecast.has_shore
        self.chosen: tuple[int, ...] = ()  # the gensets that run for the rule set
        self.standby: tuple[int, ...] = ()  # those that run for the reserve, and then those that the crew starts ahead
        self.reserve_gensets = 0  # how many of them run for the reserve
        self.woken_by: str | None = None  # the guard that led to the last decision
        self._guarded = rules if isinstance(rules, GUARDED_RULE_SETS) and type(rules) in GUARDED_RULE_SETS else None
        # A vessel with no engines has nothing to start or to load. But a law on the SOC also keeps the steps short.
        has_engines = len(state.integrator.engines) > 0
        self.needs_rules = self._guarded is None or has_engines or rules.plant.has_nonlinear_storage
        self._measure = node.measure_outputs
        self._checked_choices: dict[Any, tuple[int, ...]] = {}
        self._checked: set[Any] = set()
        self.take_over()

    def take_over(self) -> None:
        """Its island has just formed."""
        self.node.reset()
        self.law = Law()
        self.guards = Guards()
        self.mean: MovingMean | None = None
        self.mean_ends_s = inf
        self._decision = Decision(())
        self._asked: tuple[int, ...] = ()
        self._shaft_generators = 0

    def decide(self, now_s: float, woken_by: str | None) -> None:
        if not self.needs_rules:
            return
        state = self.state
        scheduler = self.scheduler
        node = self.node
        if scheduler.engine_changes != state.engine_changes or now_s >= scheduler.stale_s:
            scheduler.refresh(now_s)
        shore_w = state.shore_w if self.has_shore else 0.0
        shaft_generators = node.shaft_generators[0]
        self.woken_by = woken_by
        fields = (
            now_s,
            state.mode,
            state.port,
            state.leg,
            node.load_w[0],
            node.soc[0],
            shore_w,
            state.unplug_s if self.has_shore else inf,
            scheduler.views,
            scheduler.lineup,
            scheduler.asked_for,
            woken_by,
            self.forecast,
            self._measure,
            shaft_generators,
            self.reserve_gensets,
        )
        view = _new_tuple(View, fields)
        try:
            if shore_w:
                decision = self.rules.decide_on_shore(view)
            else:
                decision = self.rules.decide_on_shaft_generators(view) if shaft_generators else self.rules.decide(view)
            if decision is not self._decision or type(decision.gensets) is not tuple:
                self._apply_decision(decision, view)
        except (Exception, SystemExit) as error:
            name = rule_set_name(type(getattr(self.rules, "in_charge", self.rules)))
            when = f"{self.calendar.local_time(now_s):%Y-%m-%d %H:%M:%S} ({now_s:.0f} s into the run)"
            raise RuleSetError(f"The rule set '{name}' failed at {when}: {type(error).__name__}: {error}") from error
        if shaft_generators or self._shaft_generators:
            self._note_shaft_generators(shaft_generators, is_helped=len(self._asked) > scheduler.asked_for)
        scheduler.asked_for = len(self._asked)
        self.chosen = scheduler.replace_unavailable(self._asked) if state.engines_out else self._asked

    @property
    def holds_until_s(self) -> float:
        """Before this time, no change of mode would change its last decision unless a guard trips."""
        if not self.needs_rules:
            return inf
        return self.scheduler.stale_s if self._guarded and self._guarded.guards_suffice else -inf

    def is_within_guards(self) -> bool:
        guards = self.guards
        soc = self.node.soc[0]  # NaN without a battery
        is_beyond = soc <= guards.soc_below or soc >= guards.soc_above
        # Only the loop knows the moving mean.
        return not (is_beyond or self.mean) and bool(guards.load_below_w <= self.node.load_w[0] <= guards.load_above_w)

    def guard_waits(self, name: str) -> bool:
        """Whether this guard trips only when its threshold has been passed for some time."""
        return bool({"load_below_w": self.guards.below_for_s, "load_above_w": self.guards.above_for_s}.get(name))

    def _note_shaft_generators(self, count: int, is_helped: bool) -> None:
        """A genset that was started for a load just beyond the shaft generators must not stop at the next dip."""
        if not count or (is_helped and self._shaft_generators):
            self.node.state["keeps_pto_margin"] = bool(count)
        self._shaft_generators = count

    def _apply_decision(self, decision: Decision, view: View) -> None:
        if not isinstance(decision, Decision):
            raise TypeError(f"it returned {decision!r}, not a Decision")
        gensets, law, guards = decision
        if type(gensets) is not tuple or gensets != self._asked:
            known = type(gensets) is tuple and gensets in self._checked_choices
            self._asked = self._checked_choices[gensets] if known else _checked_gensets(gensets, view.lineup)
            self._checked_choices[self._asked] = self._asked
        if law != self.law:
            self._check_once(law, Law, law)
            _check_split(law.split, view)
            self.node.set_law(law)
            mean = self.forecast.moving_mean(law.mean_s, law.ahead_s) if law.mean_s else None
            if mean is not self.mean:
                self.mean = mean
                self.mean_ends_s = -inf if mean else inf
        if guards != self.guards:
            self._check_guards(guards)
            self.node.set_guards(guards)
        self._decision = decision
        self.law = law
        self.guards = guards

    def _check_guards(self, guards: Any) -> None:
        """Their last field, the time, is seldom the same twice."""
        is_time_sound = type(guards) is Guards and type(at_s := guards.at_s) is float and at_s == at_s
        self._check_once(guards, Guards, guards[:-1] if is_time_sound else guards)

    def _check_once(self, part: Any, kind: type[Law] | type[Guards], key: Any) -> None:
        """Most rule sets go back and forth between a few answers, which need checking only once."""
        if type(part) is not kind or key not in self._checked:
            _check_numbers(part, kind)
            if len(self._checked) < _MAX_CHECKED:
                self._checked.add(key)


def _checked_gensets(gensets: Any, lineup: Sequence[int]) -> tuple[int, ...]:
    count = len(lineup)
    if isinstance(gensets, int | numbers.Integral) and 0 <= int(gensets) <= count:
        return tuple(lineup[: int(gensets)])
    if isinstance(gensets, Iterable):
        indices = list(gensets)
        known = all(isinstance(index, numbers.Integral) and index in lineup for index in indices)
        if known and len(set(indices)) == len(indices):
            return tuple(map(int, indices))
    raise ValueError(f"gensets is {gensets!r}. Give a count from 0 to {count}, or different indices below {count}")


def _check_numbers(part: Any, kind: type[Law] | type[Guards]) -> None:
    if not isinstance(part, kind):
        raise ValueError(f"{part!r} was given where a {kind.__name__} is expected")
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
        raise ValueError("Law.split is not a table of finite shares with a column for each genset. Leave it out")
