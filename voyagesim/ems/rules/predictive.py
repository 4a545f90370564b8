"""`predictive`: the planner of `optimal`, on a forecast that a real vessel could make."""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np

from voyagesim.core.schema import Fraction, si_or
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S
from voyagesim.ems.defaults import bridging_soc
from voyagesim.ems.forecast import SwitchboardLoads
from voyagesim.ems.planning.follower import PlanFollower, PlanningSettings
from voyagesim.ems.planning.model import PlanningModel, default_stage_s
from voyagesim.ems.planning.plan import DispatchPlan
from voyagesim.ems.protocol import View
from voyagesim.powertrain.plant import Plant


class _PlanningHorizon(NamedTuple):
    max_stage_s: float
    energy_points: int
    solved_stages: int
    followed_stages: int  # before it plans again
    default_caution: float


_WITH_TIMETABLE = _PlanningHorizon(
    max_stage_s=60, energy_points=101, solved_stages=1500, followed_stages=750, default_caution=0.0
)
_WITHOUT_TIMETABLE = _PlanningHorizon(
    max_stage_s=120, energy_points=41, solved_stages=120, followed_stages=30, default_caution=0.1
)
# It plans again when the load is off its forecast by this share of a genset's output.
_MAX_FORECAST_ERROR = 0.1
_MIN_STAGES_BETWEEN_PLANS = 2

# The analogue forecast searches this much of the past, for a match of so many stages.
_HISTORY_S = 3 * DAY_S
_MATCHED_STAGES = 30
# It takes the present load for its first stages.
_HELD_STAGES = 3


class PredictiveSettings(PlanningSettings):
    caution: Annotated[Fraction, UsualRange("1 % to 100 %")] | None = None
    """It plans for a load that may be higher than forecast by this share. Left out, 10 %, or 0 with a timetable."""


class PredictiveRuleSet(PlanFollower):
    """Plans ahead from the route and the timetable, or else from the past load, and never sees the realised future."""

    name = "predictive"
    Settings = PredictiveSettings

    def __init__(self, plant: Plant, settings: PredictiveSettings) -> None:
        super().__init__(plant, settings)
        self.has_timetable = False
        self.horizon = _WITHOUT_TIMETABLE
        self.peak_load_w = 0.0
        self.peak_updated_s = 0.0

    def build_model(self, view: View) -> PlanningModel:
        self.has_timetable = view.forecast.timetable(1.0) is not None
        self.horizon = _WITH_TIMETABLE if self.has_timetable else _WITHOUT_TIMETABLE
        if self.plant.battery and not self.has_timetable:
            self.empty_soc = bridging_soc(self.plant)
        stage_s = si_or(self.settings.stage, default_stage_s(self.plant, self.horizon.max_stage_s))
        return PlanningModel(self.plant, self.settings.minimise, stage_s, self.horizon.energy_points)

    def plan_for(self, view: View, stage: int) -> DispatchPlan:
        if (
            self.plan is None
            or stage >= self.plan.first_stage + self.horizon.followed_stages
            or self._is_off_forecast(view, self.plan, stage)
        ):
            stage_s = self.model.stage_s
            stages = self.horizon.solved_stages
            loads = view.forecast.timetable(stages * stage_s) or analogue_forecast(view, stage_s, stages)
            caution = self.horizon.default_caution if self.settings.caution is None else self.settings.caution
            self.plan = None  # Free the last plan's memory before the next is allocated.
            sudden_load_w = None if self.has_timetable else self._update_peak_load_w(view)
            self.plan = DispatchPlan(self.model, loads, stage, self.model.stored_price_j, caution, sudden_load_w)
        return self.plan

    def _update_peak_load_w(self, view: View) -> float:
        since = view.forecast.past(view.time_s - self.peak_updated_s)
        self.peak_load_w = max(self.peak_load_w, view.load_w, float(since.load_w.max()))
        self.peak_updated_s = view.time_s
        return self.peak_load_w

    def _is_off_forecast(self, view: View, plan: DispatchPlan, stage: int) -> bool:
        if self.has_timetable or stage < plan.first_stage + _MIN_STAGES_BETWEEN_PLANS:
            return False
        error_w = abs(view.load_w - plan.mean_w[stage - plan.first_stage])
        return bool(error_w > _MAX_FORECAST_ERROR * self.plant.gensets[0].max_w)


def analogue_forecast(view: View, stage_s: float, stages: int) -> SwitchboardLoads:
    """A forecast from the past alone: it repeats what followed the time that was most like the last stages."""
    edges_s = view.time_s + stage_s * np.arange(stages + 1)
    known_stages = int(min(view.time_s, _HISTORY_S) / stage_s)
    load_w = np.full(stages, view.load_w)
    shore_w = np.zeros(stages)
    if known_stages >= 4:
        past_edges_s = view.time_s + stage_s * np.arange(-known_stages, 1)
        past = view.forecast.past(known_stages * stage_s).averaged(past_edges_s)
        series_w = np.append(past.load_w, view.load_w)
        windows_w = np.lib.stride_tricks.sliding_window_view(series_w, min(_MATCHED_STAGES, known_stages // 2))
        # The latest stages count most, and of equal matches the most recent is taken.
        errors = (np.abs(windows_w[:-1] - windows_w[-1]) @ np.linspace(0.2, 1, windows_w.shape[1]) ** 2)[::-1]
        lag = int((errors <= errors.min() + 1e-6 * series_w.max()).argmax()) + 1
        if lag > 1:
            load_w = np.resize(past.load_w[-lag:], stages)
            shore_w = np.resize(past.shore_w[-lag:], stages)
    load_w[:_HELD_STAGES] = view.load_w
    shore_w[:_HELD_STAGES] = 0.0
    if view.shore_w:
        plugged = edges_s[1:] <= view.unplug_s
        shore_w = np.where(plugged, view.shore_w, shore_w * (edges_s[:-1] > view.unplug_s + _HELD_STAGES * stage_s))
    return SwitchboardLoads(edges_s, load_w, shore_w, np.full(stages, view.forecast.past(0).reserve[-1]))
