"""Sailing to a plan: once a stage, the best move from the charge that the battery really has."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import PlainValidator

from voyagesim.core.errors import BadValue
from voyagesim.core.schema import Period, choice_reader
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.ems.protocol import Decision, RuleSet, RuleSetSettings, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

if TYPE_CHECKING:
    from voyagesim.ems.planning.model import PlanningModel
    from voyagesim.ems.planning.plan import DispatchPlan

OBJECTIVES = ("fuel", "co2")
_FREE = np.zeros(1)


class PlanningSettings(RuleSetSettings):
    minimise: Annotated[str, PlainValidator(choice_reader(*OBJECTIVES))] = "fuel"
    """`fuel` or `co2`, corrected for the final charge."""
    stage: Annotated[Period, UsualRange("1 s to 4 h")] | None = None
    """The interval at which gensets may start and stop. Left out, about a minute. Long timers lengthen it."""


class PlanFollower(RuleSet):
    """Keeps the states that it has committed to, which reach as far ahead as a start takes."""

    def __init__(self, plant: Plant, settings: PlanningSettings) -> None:
        super().__init__(plant, settings)
        if not plant.gensets:
            raise BadValue("these rules need a genset. Add one, or use load-dependent.", "rules")
        if settings.stage is not None and si(settings.stage) < 1:
            raise BadValue("is too short. Give 1 s or more.", "stage")
        self.plan: DispatchPlan | None = None
        self.planned_delay_s = 0.0
        self.committed: dict[int, int] = {}
        self.stage, self.law = -1, 0
        self.empty_soc = plant.battery.soc_min if plant.battery else math.inf

    def begin(self, view: View) -> PlanningModel:
        """The model to plan with. It is built at the first decision, so that reading a scenario stays quick."""
        raise TypeError("it has no planning model")

    def plan_for(self, view: View, stage: int) -> DispatchPlan:
        """A plan that covers this stage, and those that a start reaches into."""
        raise TypeError("it makes no plan")

    def decide_on_shore(self, view: View) -> Decision:
        return self.decide(view)

    def decide(self, view: View) -> Decision:
        if self.stage < 0:
            self.model = self.begin(view)
            self.leads_s = [self.model.lead_s(kind) for kind in self.model.dispatch.kinds]
            self.reach = math.ceil(max(self.leads_s) / self.model.stage_s)
        model = self.model
        stage = int(view.time_s / model.stage_s + 1e-9)
        if stage != self.stage:
            self._commit(view, stage)
        self._rescue(view, stage)

        number = model.timers.option[self.committed[stage]]
        option = model.options[number]
        counts, at_s, ramping_up = list(option.counts), (stage + 1) * model.stage_s, False
        for later in range(stage + 1, stage + self.reach + 1):
            for group, count in enumerate(model.options[model.timers.option[self.committed[later]]].counts):
                if count > counts[group]:
                    order_s = later * model.stage_s - self.leads_s[group]
                    if view.time_s >= order_s - 1e-6:
                        counts[group], ramping_up = count, True
                    else:
                        at_s = min(at_s, order_s)
        chosen = model.dispatch.pick(tuple(counts), view)
        low_w, high_w = model.bounds_w[number, self.law].tolist()
        # Gensets that come on line early take up load at once, from the shore too if it is about to go.
        handing_over = bool(chosen) and view.unplug_s <= (stage + self.reach + 1) * model.stage_s
        split = None if ramping_up else model.dispatch.split(option.counts, chosen)
        law = Law(min_w=low_w, max_w=math.inf if ramping_up else high_w, shore_first=not handing_over, split=split)
        return Decision(chosen, law, self._guards(view, number, at_s))

    def _current_plan(self, view: View, stage: int) -> DispatchPlan:
        """A plan is dropped once waits have put the voyage off by more than a stage."""
        delay_s = view.forecast.delay_s
        if delay_s < math.inf and abs(delay_s - self.planned_delay_s) > self.model.stage_s:
            self.plan = None
        plan = self.plan_for(view, stage)
        if plan.first == stage:
            self.planned_delay_s = delay_s
        return plan

    def _commit(self, view: View, stage: int) -> None:
        model, plan = self.model, self._current_plan(view, stage)
        timers, energy = model.timers, model.energy(view.soc)
        before = self.committed.get(stage - 1)
        self.committed = {later: state for later, state in self.committed.items() if later >= stage}
        for later in range(stage, stage + self.reach + 1):
            states: Any
            if later in self.committed:
                states, entry_costs = np.array([self.committed[later]]), _FREE
            elif before is None:
                states, entry_costs = timers.first, np.zeros(len(timers.first))
            else:
                states, entry_costs = timers.following[before], model.start_costs[timers.option[before]]
            before, law, energy = plan.choose(later, energy, states, entry_costs)
            self.committed[later] = before
            if later == stage:
                self.stage, self.law = stage, law

    def _can_carry_w(self, view: View, number: int) -> float:
        battery = self.plant.battery
        help_w = battery.max_discharge_w if battery and view.soc > self.empty_soc else 0.0
        return float(self.model.ranges_w[number, 1] + view.shore_w + help_w)

    def _rescue(self, view: View, stage: int) -> None:
        """Where the plan would drop load after all, go over to the smallest larger set that would not."""
        model = self.model
        number = int(model.timers.option[self.committed[stage]])
        if number == len(model.options) - 1 or view.load_w <= self._can_carry_w(view, number):
            return
        counts = model.options[number].counts
        larger = [n for n, option in enumerate(model.options) if all(map(int.__ge__, option.counts, counts))]
        number = next((n for n in larger if view.load_w <= self._can_carry_w(view, n)), larger[-1])
        self.committed = {stage: int(model.timers.first[number])}
        self._commit(view, stage)

    def _guards(self, view: View, number: int, at_s: float) -> Guards:
        if number == len(self.model.options) - 1:
            return Guards(at_s=at_s)
        empty = self.empty_soc if view.soc > self.empty_soc else -math.inf
        return Guards(soc_below=empty, load_above_w=self._can_carry_w(view, number), at_s=at_s)
