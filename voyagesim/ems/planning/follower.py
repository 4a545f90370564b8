"""The base of the rule sets that follow a plan. In each stage it takes the best choice for the actual SOC."""

from __future__ import annotations

import functools
import math
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import Fraction, Period, choice_reader
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.ems.battery_power import FirmBatteryPower
from voyagesim.ems.planning.kernel import Indices
from voyagesim.ems.planning.model import PlanningModel
from voyagesim.ems.planning.plan import DispatchPlan
from voyagesim.ems.planning.policy import PolicyStage
from voyagesim.ems.protocol import Decision, RuleSet, RuleSetSettings, View
from voyagesim.ems.running_costs import RunningCosts
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

OBJECTIVES = ("fuel", "co2", "cost")
_NO_ENTRY_COST = np.zeros(1)
_MAX_LAWS = 1024


class PlanningSettings(RuleSetSettings):
    minimise: Annotated[str, PlainValidator(choice_reader(*OBJECTIVES))] = "fuel"
    """`fuel`, `co2` or `cost`, corrected for the final SOC. The cost is that of running, at the scenario's prices."""
    stage: Annotated[Period, UsualRange("1 s to 4 h")] | None = None
    """The interval at which gensets may start and stop. By default, about a minute. Long timers lengthen it."""
    caution: Annotated[Fraction, UsualRange("1 % to 100 %")] | None = None
    """The plan allows for a load that is higher by this share. By default, it is set from the uncertainty of the
    forecast.
    """


class PlanFollower(RuleSet):
    """It commits to the gensets of the coming stages, as far ahead as a start takes."""

    def __init__(self, plant: Plant, settings: PlanningSettings) -> None:
        super().__init__(plant, settings)
        if not plant.gensets:
            raise BadValue("these rules need a genset. Add one, or use load-dependent.", "rules")
        if settings.stage is not None and si(settings.stage) < 1:
            raise BadValue("is too short. Give 1 s or more.", "stage")
        self.plan: DispatchPlan | None = None
        self.planned_delay_s = 0.0
        self.committed: dict[int, int] = {}  # the state of the timers, by stage
        self.stage = -1
        self.lead_stages = 0  # how many stages ahead it has committed to
        self.previous: int | None = None  # the state of the timers in the stage before
        self.law_number = 0
        self.min_output_w = 0.0
        self.battery_power = FirmBatteryPower(plant)
        self.empty_soc = plant.battery.soc_min if plant.battery else math.inf
        self._tapers = bool(plant.battery and plant.battery.discharge_by_soc)
        self.guards_suffice = False

    def build_model(self, view: View) -> PlanningModel:
        """This is called at the first decision, so that loading a scenario stays quick."""
        raise TypeError("it has no planning model")

    def plan_for(self, view: View, stage: int) -> DispatchPlan | PolicyStage:
        """A plan that covers this stage, and those that a start reaches into."""
        raise TypeError("it makes no plan")

    def objective(self, view: View) -> RunningCosts:
        costs = view.forecast.costs
        if self.settings.minimise == "cost" and not costs.fuel_per_kg:
            self.warnings = [f"The rules {self.name} minimise cost, but no fuel has a price. Give costs.fuel."]
        return costs.for_objective(self.settings.minimise)

    def choose_again(self, view: View) -> None:
        """Within a stage, after a surprise. Gensets may be added, but none stops."""
        if self.committed and self.stage == int(view.time_s / self.model.stage_s + 1e-9):
            self._commit(view, self.stage, may_add=True)

    def decide_on_shore(self, view: View) -> Decision:
        return self.decide(view)

    def decide(self, view: View) -> Decision:
        if self.stage < 0:
            self._set_up(view)
        stage_s = float(self.model.stage_s)
        stage = int(view.time_s / stage_s + 1e-9)
        if stage != self.stage:
            self._commit(view, stage)
        number = self._combination_of[self.committed[stage]]
        if view.load_w > (capacity_w := self._capacity_w(view, number)):
            number = self._add_gensets(view, stage, number)
            capacity_w = self._capacity_w(view, number)

        own_counts = counts = self._counts[number]
        at_s = (stage + 1) * stage_s
        for later in range(stage + 1, stage + self.lead_stages + 1):
            if (later_counts := self._counts[self._combination_of[self.committed[later]]]) == counts:
                continue
            for group, count in enumerate(later_counts):
                if count > counts[group]:
                    order_s = later * stage_s - self.lead_times_s[group]
                    if view.time_s >= order_s - 1e-6:
                        counts = (*counts[:group], count, *counts[group + 1 :])
                    else:
                        at_s = min(at_s, order_s)
        chosen, is_lasting = self.model.dispatch.select_gensets(counts, view)
        # No guard tells when an empty battery counts again.
        self.guards_suffice = is_lasting and not (self._tapers or view.soc <= self.empty_soc)
        # Gensets that come on line early take load at once, also from shore power that is about to end.
        handing_over = bool(chosen) and view.unplug_s <= (stage + self.lead_stages + 1) * stage_s
        law = self._law(number, self.law_number, self.min_output_w, chosen, counts != own_counts, handing_over)
        return Decision(chosen, law, self._guards(view, capacity_w, at_s))

    def _set_up(self, view: View) -> None:
        self.model = model = self.build_model(view)
        self.lead_times_s = [model.lead_time_s(kind) for kind in model.dispatch.kinds]
        self._start_stages = math.ceil(max(self.lead_times_s) / model.stage_s)
        # These are read at each decision, where NumPy would be slow.
        self._combination_of: list[int] = model.timers.combination_of.tolist()
        self._counts = [each.counts for each in model.combinations]
        self._max_w: list[float] = [*model.tables.ranges_w[:-1, 1].tolist(), math.inf]  # Beyond all, none can be added.
        self._law = functools.lru_cache(_MAX_LAWS)(self._build_law)

    def _build_law(
        self,
        number: int,
        law: int,
        min_output_w: float,
        chosen: tuple[int, ...],
        starts_early: bool,
        handing_over: bool,
    ) -> Law:
        min_w, max_w = (max(each, min_output_w) for each in self.model.tables.bounds_w[number, law].tolist())
        split = None if starts_early else self.model.dispatch.split(self._counts[number], chosen)
        return Law(min_w=min_w, max_w=math.inf if starts_early else max_w, shore_first=not handing_over, split=split)

    def _current_plan(self, view: View, stage: int) -> DispatchPlan | PolicyStage:
        """A plan is dropped once the voyage has been delayed by more than a stage since it was made."""
        delay_s = view.forecast.delay_s
        if delay_s < math.inf and abs(delay_s - self.planned_delay_s) > self.model.stage_s:
            self.plan = None
        plan = self.plan_for(view, stage)
        if self.plan and self.plan.first_stage == stage:
            self.planned_delay_s = delay_s
        return plan

    def _commit(self, view: View, stage: int, may_add: bool = False) -> None:
        """Choose this stage's law, and the state of each coming stage that has none yet."""
        model = self.model
        timers = model.timers
        plan = self._current_plan(view, stage)
        energy = model.energy(view.soc)
        self.lead_stages = self._start_stages * plan.looks_ahead
        if stage != self.stage:
            self.previous = self.committed.get(stage - 1)
        previous = self.previous
        self.committed = {later: state for later, state in self.committed.items() if later >= stage}
        for later in range(stage, stage + self.lead_stages + 1):
            if may_add and later == stage:
                states, entry_costs = self._larger_states(self.committed[stage])
                self.committed = {}
            elif later in self.committed:
                states = np.array([self.committed[later]])
                entry_costs = _NO_ENTRY_COST
            elif previous is None:
                states = timers.initial_state
                entry_costs = np.zeros(len(states))
            else:
                states = timers.next_state[previous]
                entry_costs = model.start_costs[self._combination_of[previous]]
            previous, law, energy = plan.choose(later, energy, states, entry_costs)
            self.committed[later] = previous
            if later == stage:
                self.stage = stage
                self.law_number = law
                self.min_output_w = plan.min_output_w(stage)

    def _larger_states(self, state: int) -> tuple[Indices, Floats]:
        """This state and those with more gensets that the stage could have had, each with the cost of its starts."""
        model = self.model
        number = model.timers.combination_of[state]
        others = model.timers.initial_state if self.previous is None else model.timers.next_state[self.previous]
        states = np.where(model.start_costs[:, number] == 0, others, -1)
        states[number] = state
        return states, model.start_costs[number]

    def _capacity_w(self, view: View, number: int) -> float:
        """The load above which a combination of gensets, with the battery and shore power, needs another."""
        if self._max_w[number] == math.inf:
            return math.inf
        battery_w = self.battery_power.at_w(view.soc, view.load_w) if view.soc > self.empty_soc else 0.0
        return self._max_w[number] + view.shore_w + battery_w

    def _add_gensets(self, view: View, stage: int, number: int) -> int:
        """The plan would leave load unserved, so change to the smallest larger combination that would not."""
        counts = self._counts[number]
        larger = [n for n, each in enumerate(self._counts) if all(map(int.__ge__, each, counts))]
        number = next((n for n in larger if view.load_w <= self._capacity_w(view, n)), larger[-1])
        self.committed = {stage: int(self.model.timers.initial_state[number])}
        self._commit(view, stage)
        return self._combination_of[self.committed[stage]]

    def _guards(self, view: View, capacity_w: float, at_s: float) -> Guards:
        if capacity_w < math.inf and view.soc > self.empty_soc:
            return self.battery_power.add_guards(Guards(soc_below=self.empty_soc, load_above_w=capacity_w, at_s=at_s))
        return Guards(load_above_w=capacity_w, at_s=at_s)
