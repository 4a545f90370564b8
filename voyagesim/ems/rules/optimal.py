"""The best schedule that can be found with full knowledge of the future."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Annotated

from voyagesim.core.schema import Period, si_or, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, si
from voyagesim.ems.planning.follower import PlanFollower, PlanningSettings
from voyagesim.ems.protocol import Decision, RuleSet, View
from voyagesim.ems.rules.load_dependent import LoadDependentRuleSet, LoadDependentSettings
from voyagesim.powertrain.plant import Plant

if TYPE_CHECKING:
    from voyagesim.ems.planning.model import PlanningModel
    from voyagesim.ems.planning.plan import DispatchPlan

# A window is solved for so many stages, and sailed for the first part of them.
_SOLVED, _SAILED = 2400, 1600
_CHARGE_POINTS = 101


class OptimalSettings(PlanningSettings):
    time_limit: Annotated[Period, UsualRange("1 s to 7 d")] = typed_default("30 min")
    """When solving has taken this long, the rest of the run is sailed load-dependent, with a warning."""


class OptimalRuleSet(PlanFollower):
    """Dynamic programming over the realised future, window by window, with the timers and the charge carried over."""

    name = "optimal"
    Settings = OptimalSettings

    def __init__(self, plant: Plant, settings: OptimalSettings) -> None:
        super().__init__(plant, settings)
        self.solving_s, self.plugs_in = 0.0, False
        self.stand_in: RuleSet | None = None

    def begin(self, view: View) -> PlanningModel:
        from voyagesim.ems.planning.model import PlanningModel, default_stage_s

        longest_s = min(60, view.forecast.realised(DAY_S).edges_s[-1] / 360)
        stage_s = si_or(self.settings.stage, default_stage_s(self.plant, longest_s))
        return PlanningModel(self.plant, self.settings.minimise, stage_s, _CHARGE_POINTS)

    def decide(self, view: View) -> Decision:
        if (
            not self.stand_in
            and self._is_due(int(view.time_s / self.model.stage_s + 1e-9) if self.plan else 0)
            and self.solving_s > si(self.settings.time_limit)
        ):
            self.stand_in = LoadDependentRuleSet(self.plant, LoadDependentSettings())
            self.warnings = [
                f"The search for the optimum reached its time limit {view.time_s / DAY_S:.1f} days into the run, and "
                "the rest was sailed load-dependent. Raise the time limit for a better schedule."
            ]
        if self.stand_in:
            return self.stand_in.decide_on_shore(view) if view.shore_w else self.stand_in.decide(view)
        return super().decide(view)

    def plan_for(self, view: View, stage: int) -> DispatchPlan:
        from voyagesim.ems.planning.plan import DispatchPlan

        if self.plan is None or self._is_due(stage):
            began_s, span_s = time.perf_counter(), _SOLVED * self.model.stage_s
            loads = view.forecast.realised(span_s)
            self.plugs_in |= bool(loads.shore_w.any())
            # At the end of the run, charge is worth what the correction pays for it: no fuel, if the vessel plugs in.
            free = self.plugs_in and loads.edges_s[-1] < view.time_s + span_s
            self.plan = None  # The last window's memory goes before the next is taken.
            self.plan = DispatchPlan(self.model, loads, stage, self.model.stored_price_j * (1e-3 if free else 1))
            self.solving_s += time.perf_counter() - began_s
        return self.plan

    def _is_due(self, stage: int) -> bool:
        return self.plan is None or (self.plan.stages >= _SOLVED and stage >= self.plan.first + _SAILED)
