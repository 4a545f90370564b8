"""Predictive rules: the optimum's planner, on what a real ship knows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import numpy as np

from voyagesim.core.schema import Fraction, si_or
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S
from voyagesim.ems.defaults import bridging_soc
from voyagesim.ems.forecast import SwitchboardLoads
from voyagesim.ems.planning.follower import PlanFollower, PlanningSettings
from voyagesim.ems.protocol import View
from voyagesim.powertrain.plant import Plant

if TYPE_CHECKING:
    from voyagesim.ems.planning.model import PlanningModel
    from voyagesim.ems.planning.plan import DispatchPlan

# In stages: how far it plans, and how long it keeps a plan; with a timetable, and with only the past to go by.
_BY_TIMETABLE, _BY_THE_PAST = (1500, 750), (120, 30)
# A load that is off its forecast by this share of a genset calls for a new plan, though not at every stage.
_SURPRISE, _MIN_STAGES_BETWEEN_PLANS = 0.1, 2


class PredictiveSettings(PlanningSettings):
    caution: Annotated[Fraction, UsualRange("1 % to 100 %")] | None = None
    """It keeps ready for a load that is higher than forecast by this share. Left out, 10 %, or 0 with a timetable."""


class PredictiveRuleSet(PlanFollower):
    """Plans ahead from the route and the timetable, or else from the past load, and never sees the realised future."""

    name = "predictive"
    Settings = PredictiveSettings

    def __init__(self, plant: Plant, settings: PredictiveSettings) -> None:
        super().__init__(plant, settings)
        self.has_timetable = False
        self.highest_w, self.looked_s = 0.0, 0.0

    def begin(self, view: View) -> PlanningModel:
        from voyagesim.ems.planning.model import PlanningModel, default_stage_s

        self.has_timetable = view.forecast.timetable(1.0) is not None
        if self.plant.battery and not self.has_timetable:
            self.empty_soc = bridging_soc(self.plant)
        longest_s, points = (60, 101) if self.has_timetable else (120, 41)
        stage_s = si_or(self.settings.stage, default_stage_s(self.plant, longest_s))
        return PlanningModel(self.plant, self.settings.minimise, stage_s, points)

    def plan_for(self, view: View, stage: int) -> DispatchPlan:
        from voyagesim.ems.planning.plan import DispatchPlan

        planned, kept = _BY_TIMETABLE if self.has_timetable else _BY_THE_PAST
        if self.plan is None or stage >= self.plan.first + kept or self._is_surprised(view, self.plan, stage):
            stage_s = self.model.stage_s
            loads = view.forecast.timetable(planned * stage_s) or analogue_forecast(view, stage_s, planned)
            caution = self.settings.caution if self.settings.caution is not None else 0.0 if self.has_timetable else 0.1
            self.plan = None  # The last plan's memory goes before the next is taken.
            surprise_w = None if self.has_timetable else self._highest_load_w(view)
            self.plan = DispatchPlan(self.model, loads, stage, self.model.stored_price_j, caution, surprise_w)
        return self.plan

    def _highest_load_w(self, view: View) -> float:
        since = view.forecast.past(view.time_s - self.looked_s)
        self.highest_w, self.looked_s = max(self.highest_w, view.load_w, float(since.load_w.max())), view.time_s
        return self.highest_w

    def _is_surprised(self, view: View, plan: DispatchPlan, stage: int) -> bool:
        if self.has_timetable or stage < plan.first + _MIN_STAGES_BETWEEN_PLANS:
            return False
        return bool(abs(view.load_w - plan.mean_w[stage - plan.first]) > _SURPRISE * self.plant.gensets[0].max_w)


_MEMORY_S = 3 * DAY_S
_MATCHED_STAGES = 30
# The present load stands for the first stages, since nothing is known better.
_HELD_STAGES = 3


def analogue_forecast(view: View, stage_s: float, stages: int) -> SwitchboardLoads:
    edges_s = view.time_s + stage_s * np.arange(stages + 1)
    known = int(min(view.time_s, _MEMORY_S) / stage_s)
    load_w, shore_w = np.full(stages, view.load_w), np.zeros(stages)
    if known >= 4:
        past = view.forecast.past(known * stage_s).averaged(view.time_s + stage_s * np.arange(-known, 1))
        series_w = np.append(past.load_w, view.load_w)
        windows_w = np.lib.stride_tricks.sliding_window_view(series_w, min(_MATCHED_STAGES, known // 2))
        # The latest stages count most, and of equal matches the most recent is taken.
        errors = (np.abs(windows_w[:-1] - windows_w[-1]) @ np.linspace(0.2, 1, windows_w.shape[1]) ** 2)[::-1]
        lag = int((errors <= errors.min() + 1e-6 * series_w.max()).argmax()) + 1
        if lag > 1:
            load_w, shore_w = np.resize(past.load_w[-lag:], stages), np.resize(past.shore_w[-lag:], stages)
    load_w[:_HELD_STAGES], shore_w[:_HELD_STAGES] = view.load_w, 0.0
    if view.shore_w:
        plugged = edges_s[1:] <= view.unplug_s
        shore_w = np.where(plugged, view.shore_w, shore_w * (edges_s[:-1] > view.unplug_s + _HELD_STAGES * stage_s))
    return SwitchboardLoads(edges_s, load_w, shore_w, np.full(stages, view.forecast.past(0).reserve[-1]))
