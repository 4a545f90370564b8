"""Predictive rules: the optimum's planner, on what a real ship knows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from voyagesim.ems.defaults import bridging_soc
from voyagesim.ems.planning.analogue import from_the_past
from voyagesim.ems.planning.pilot import Pilot, PlanningSettings
from voyagesim.ems.protocol import View
from voyagesim.powertrain.plant import Plant
from voyagesim.schema import Fraction, si_or
from voyagesim.schema.usual import Usual

if TYPE_CHECKING:
    from voyagesim.ems.planning.model import PlanningModel
    from voyagesim.ems.planning.plan import Plan

# In stages: how far it plans, and how long it keeps a plan; with a timetable, and with only the past to go by.
_BY_TIMETABLE, _BY_THE_PAST = (1500, 750), (120, 30)
# A load that is off its forecast by this share of a genset calls for a new plan, though not at every stage.
_SURPRISE, _LEAST_STAGES_BETWEEN_PLANS = 0.1, 2


class PredictiveSettings(PlanningSettings):
    caution: Annotated[Fraction, Usual("1 % to 100 %")] | None = None
    """It keeps ready for a load that is higher than forecast by this share. Left out, 10 %, or 0 with a timetable."""


class Predictive(Pilot):
    """Plans ahead from the route and the timetable, or else from the past load, and never sees the realised future."""

    name = "predictive"
    Settings = PredictiveSettings

    def __init__(self, plant: Plant, settings: PredictiveSettings) -> None:
        super().__init__(plant, settings)
        self.has_timetable = False
        self.highest_w, self.looked_s = 0.0, 0.0

    def begin(self, view: View) -> PlanningModel:
        from voyagesim.ems.planning.model import PlanningModel, fitting_stage_s

        self.has_timetable = view.forecast.timetable(1.0) is not None
        if self.plant.battery and not self.has_timetable:
            self.empty_soc = bridging_soc(self.plant)
        longest_s, points = (60, 101) if self.has_timetable else (120, 41)
        stage_s = si_or(self.settings.stage, fitting_stage_s(self.plant, longest_s))
        return PlanningModel(self.plant, self.settings.minimise, stage_s, points)

    def plan_for(self, view: View, stage: int) -> Plan:
        from voyagesim.ems.planning.plan import Plan

        planned, kept = _BY_TIMETABLE if self.has_timetable else _BY_THE_PAST
        if self.plan is None or stage >= self.plan.first + kept or self._is_surprised(view, self.plan, stage):
            stage_s = self.model.stage_s
            loads = view.forecast.timetable(planned * stage_s) or from_the_past(view, stage_s, planned)
            caution = self.settings.caution if self.settings.caution is not None else 0.0 if self.has_timetable else 0.1
            self.plan = None  # The last plan's memory goes before the next is taken.
            surprise_w = None if self.has_timetable else self._highest_load_w(view)
            self.plan = Plan(self.model, loads, stage, self.model.stored_price_j, caution, surprise_w)
        return self.plan

    def _highest_load_w(self, view: View) -> float:
        since = view.forecast.past(view.time_s - self.looked_s)
        self.highest_w, self.looked_s = max(self.highest_w, view.load_w, float(since.load_w.max())), view.time_s
        return self.highest_w

    def _is_surprised(self, view: View, plan: Plan, stage: int) -> bool:
        if self.has_timetable or stage < plan.first + _LEAST_STAGES_BETWEEN_PLANS:
            return False
        return bool(abs(view.load_w - plan.mean_w[stage - plan.first]) > _SURPRISE * self.plant.gensets[0].max_w)
