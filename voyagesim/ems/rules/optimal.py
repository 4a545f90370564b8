"""`optimal`: the best schedule that dynamic programming finds with full knowledge of the future load."""

from __future__ import annotations

import time
from typing import Annotated

from voyagesim.core.schema import Period, si_or, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, si
from voyagesim.ems.planning.follower import PlanFollower, PlanningSettings
from voyagesim.ems.planning.model import PlanningModel, default_stage_s
from voyagesim.ems.planning.plan import DispatchPlan, plan_with_wear
from voyagesim.ems.protocol import Decision, RuleSet, View
from voyagesim.ems.rules.load_dependent import LoadDependentRuleSet, LoadDependentSettings
from voyagesim.ems.running_costs import RunningCosts
from voyagesim.powertrain.plant import Plant

# Each window is solved for the first number of stages, and followed for the second.
_SOLVED_STAGES = 2400
_FOLLOWED_STAGES = 1600
_ENERGY_POINTS = 101
_CHARGING_GAIN_W = 1e12


class OptimalSettings(PlanningSettings):
    time_limit: Annotated[Period, UsualRange("1 s to 7 d")] = typed_default("30 min")
    """When solving has taken this long, the rest of the run uses `load-dependent`, with a warning."""

    def build_model(self, plant: Plant, costs: RunningCosts, duration_s: float) -> PlanningModel:
        stage_s = si_or(self.stage, default_stage_s(plant, min(60, duration_s / 360)))
        return PlanningModel(plant, costs, stage_s, _ENERGY_POINTS, bool(self.caution))


class OptimalRuleSet(PlanFollower):
    """Dynamic programming over the actual future load, window by window, with the timers and the SOC carried over."""

    name = "optimal"
    Settings = OptimalSettings

    def __init__(self, plant: Plant, settings: OptimalSettings) -> None:
        super().__init__(plant, settings)
        self.solving_s = 0.0
        self.uses_shore_power = False
        self.fallback: RuleSet | None = None  # the rules that take over at the time limit

    def build_model(self, view: View) -> PlanningModel:
        settings: OptimalSettings = self.settings
        return settings.build_model(self.plant, self.objective(view), view.forecast.realised(DAY_S).edges_s[-1])

    def decide_on_shaft_generators(self, view: View) -> Decision:
        if self.fallback or not view.forecast.includes_shaft_machines:
            return super().decide_on_shaft_generators(view)
        decision = self.decide(view)
        if not self.plant.battery or view.forecast.realised(0.0).load_w[0] >= 0:
            return decision
        # The plan has the shaft generators charge, which they do for a law that asks for a higher SOC.
        law = decision.law._replace(soc_target=1.0, soc_gain_w=_CHARGING_GAIN_W, max_w=decision.law.min_w)
        return decision._replace(law=law)

    def decide(self, view: View) -> Decision:
        if (
            not self.fallback
            and self._needs_new_plan(int(view.time_s / self.model.stage_s + 1e-9) if self.plan else 0)
            and self.solving_s > si(self.settings.time_limit)
        ):
            self.fallback = LoadDependentRuleSet(self.plant, LoadDependentSettings())
            self.guards_suffice = False
            self.warnings = [
                f"The search for the optimum reached its time limit {view.time_s / DAY_S:.1f} days into the run, and "
                "the rest used the rule set load-dependent. Raise the time limit for a better schedule."
            ]
        if self.fallback:
            return self.fallback.decide_on_shore(view) if view.shore_w else self.fallback.decide(view)
        return super().decide(view)

    def plan_for(self, view: View, stage: int) -> DispatchPlan:
        if self.plan is None or self._needs_new_plan(stage):
            began_s = time.perf_counter()
            span_s = _SOLVED_STAGES * self.model.stage_s
            loads = view.forecast.realised(span_s)
            self.uses_shore_power |= bool(loads.shore_w.any())
            model = self.model
            model.battery_health = view.forecast.battery_health()
            is_last = loads.edges_s[-1] < view.time_s + span_s
            end_values = model.end_values(
                model.final_price_j(self.uses_shore_power) if is_last else model.stored_price_j
            )
            self.plan = None  # Free the last window's memory before the next is allocated.
            caution = self.settings.caution or 0.0
            after_loss_w = view.forecast.realised_after_loss(span_s)
            followed = _SOLVED_STAGES if is_last else _FOLLOWED_STAGES
            energy = model.energy(view.soc)
            self.plan = plan_with_wear(model, loads, stage, end_values, caution, energy, followed, after_loss_w)
            self.solving_s += time.perf_counter() - began_s
        return self.plan

    def _needs_new_plan(self, stage: int) -> bool:
        plan = self.plan
        return plan is None or (plan.stages >= _SOLVED_STAGES and stage >= plan.first_stage + _FOLLOWED_STAGES)
