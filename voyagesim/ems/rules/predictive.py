"""`predictive`: the planner of `optimal`, on what a real vessel could know.

Without a timetable, every half hour it computes the choice with the lowest expected cost for each load, SOC and set of
running gensets. It keeps enough stored energy to cover a genset start after the largest load rise so far, and allows
for 10 % more load. A vessel that calls at a port with shore power keeps its SOC low, to make room for shore energy. It
expects to plug in after 4 h of sailing, until it has learnt the real interval.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from voyagesim.core.schema import si_or
from voyagesim.core.units import HOUR_S
from voyagesim.ems.defaults import bridging_soc
from voyagesim.ems.forecast import SwitchboardLoads
from voyagesim.ems.planning.follower import PlanFollower, PlanningSettings
from voyagesim.ems.planning.load_statistics import LoadStatistics
from voyagesim.ems.planning.model import PlanningModel, default_stage_s
from voyagesim.ems.planning.plan import DispatchPlan, plan_with_wear
from voyagesim.ems.planning.policy import PolicyStage, StochasticPolicy
from voyagesim.ems.protocol import Decision, View
from voyagesim.powertrain.plant import Plant

_MAX_STAGE_S = 60.0
_ENERGY_POINTS = 101
_POLICY_ENERGY_POINTS = 51
# On a timetable, each plan is solved for the first number of stages, and followed for the second.
_SOLVED_STAGES = 1500
_FOLLOWED_STAGES = 750
# At a plug with no timetable, it looks this far ahead at most.
_STAY_STAGES = 240
_DEFAULT_CAUTION = 0.1
# It chooses again when the load has risen by this share of a genset's output.
_MAX_RISE = 0.1

# The timetable's errors are remembered for about this long. It is set aside while they are above this share.
_ERROR_MEMORY_S = 2 * HOUR_S
_MAX_ERROR = 0.25
# The caution is raised to this multiple of the largest error, so that few new plans are needed.
_CAUTION_FACTOR = 1.25
_NEGLIGIBLE_ERROR = 0.01


class PredictiveRuleSet(PlanFollower):
    """Plans ahead from the timetable while the vessel keeps to it, and otherwise from load statistics. It never sees
    the actual future load.
    """

    name = "predictive"
    Settings = PlanningSettings

    def __init__(self, plant: Plant, settings: PlanningSettings) -> None:
        super().__init__(plant, settings)
        self.has_timetable = False
        self.caution = settings.caution or 0.0  # on the timetable
        self.observed_stage = -1
        self.error_w = self.mean_w = 0.0  # moving means of the timetable's error and of the load
        self.peak_w = 0.0
        self.planned_load_w = math.inf  # the load that it chose for, where it has no timetable
        self.planned_unplug_s = -math.inf
        self.shore_w = 0.0
        self.reserve_short_from_s = math.inf
        self.bridging_soc = bridging_soc(plant) if plant.battery else math.inf

    def build_model(self, view: View) -> PlanningModel:
        self.has_timetable = view.forecast.timetable(1.0) is not None
        self.shore_w = view.forecast.expected_shore_w
        stage_s = si_or(self.settings.stage, default_stage_s(self.plant, _MAX_STAGE_S))
        points = _ENERGY_POINTS if self.has_timetable else _POLICY_ENERGY_POINTS
        model = PlanningModel(self.plant, self.objective(view), stage_s, points)
        self.statistics = LoadStatistics(self.plant, model.stage_s)
        return model

    @functools.cached_property
    def policy(self) -> StochasticPolicy:
        caution = self.settings.caution
        if caution is None:  # Gensets that take load at once need none.
            caution = _DEFAULT_CAUTION * any(self.lead_times_s)
        return StochasticPolicy(self.model, self.statistics, caution, self.shore_w)

    def decide(self, view: View) -> Decision:
        is_plugged_anew = not self.has_timetable and view.shore_w and view.unplug_s != self.planned_unplug_s
        if view.load_w > self._rise_limit_w() or is_plugged_anew:
            self.choose_again(view)
        decision = super().decide(view)
        if self.planned_load_w == math.inf:
            return decision
        self.guards_suffice = False
        if self.policy.keeps_reserve:
            self._count_reserve_shortfall(view)
        guards = decision.guards
        return decision._replace(guards=guards._replace(load_above_w=min(guards.load_above_w, self._rise_limit_w())))

    def plan_for(self, view: View, stage: int) -> DispatchPlan | PolicyStage:
        if stage != self.observed_stage:
            self.observed_stage = stage
            if self.has_timetable:
                self._check_timetable(view)
            if not self.has_timetable or self.error_w:
                last = view.forecast.past(self.model.stage_s)
                self.statistics.add_stage(last, view.load_w, view.soc, bool(view.shore_w))
        if self.has_timetable and self.error_w <= _MAX_ERROR * self.mean_w:
            return self._timetable_plan(view, stage)
        now = view.forecast.past(0.0)
        self.policy.update(view.time_s, bool(now.reserve[-1]))
        if view.shore_w:
            return self._stay_plan(view, stage, now)
        self.plan = None
        self.planned_load_w = view.load_w
        return self.policy.at_load(self.statistics.steady_load_w(view.load_w), bool(now.engines_off[-1]))

    def _rise_limit_w(self) -> float:
        if self.planned_load_w == math.inf:
            return math.inf
        return self.planned_load_w + _MAX_RISE * self.statistics.genset_w + 3 * self.statistics.noise_w

    def _count_reserve_shortfall(self, view: View) -> None:
        """From each decision at which the reserve is lacking, until the next."""
        self.policy.reserve_short_s += min(max(view.time_s - self.reserve_short_from_s, 0.0), self.model.stage_s)
        on_line = (
            sum(view.gensets[index].status == "on line" for index in each) for each in self.model.dispatch.groups
        )
        limit_w = self.policy.reserve_limit_w(self.model.dispatch.firm_w(tuple(on_line)), self.model.energy(view.soc))
        self.reserve_short_from_s = view.time_s if view.load_w > limit_w + view.shore_w else math.inf

    def _check_timetable(self, view: View) -> None:
        """Compare the load with what the timetable gave for it, and plan again with more caution if it is higher."""
        expected = view.forecast.timetable(0.0)
        assert expected
        expected_w = expected.load_w.item(0)
        error_w = view.load_w - expected_w
        self.peak_w = max(self.peak_w, expected_w, self.statistics.genset_w)
        error_w *= abs(error_w) > _NEGLIGIBLE_ERROR * self.peak_w
        if error_w:  # It no longer lets the battery run empty.
            self.empty_soc = self.bridging_soc
        weight = min(self.model.stage_s / _ERROR_MEMORY_S, 1.0)
        self.error_w += weight * (abs(error_w) - self.error_w)
        self.mean_w += weight * (view.load_w - self.mean_w)
        # A larger error is one of timing, which more caution would not help.
        if self.settings.caution is None and (share := min(error_w / self.peak_w, _MAX_ERROR)) > self.caution:
            self.caution = _CAUTION_FACTOR * share
            self.plan = None

    def _timetable_plan(self, view: View, stage: int) -> DispatchPlan:
        if self.plan is None or stage >= self.plan.first_stage + _FOLLOWED_STAGES or self.planned_load_w < math.inf:
            model = self.model
            loads = view.forecast.timetable(_SOLVED_STAGES * model.stage_s)
            assert loads
            self.planned_load_w = math.inf
            self.plan = None  # Free the last plan's memory before the next is allocated.
            end_values = model.end_values(model.stored_price_j)
            self.plan = plan_with_wear(
                model, loads, stage, end_values, self.caution, model.energy(view.soc), _FOLLOWED_STAGES
            )
        return self.plan

    def _stay_plan(self, view: View, stage: int, now: SwitchboardLoads) -> DispatchPlan:
        """The stay's length is known. It is followed by a load that may be high, and then by the policy's values."""
        model = self.model
        self.statistics.add_stay(view.unplug_s - view.time_s, view.load_w)
        if (
            self.plan is None
            or view.unplug_s != self.planned_unplug_s
            or abs(view.load_w - self.planned_load_w) > _MAX_RISE * self.statistics.genset_w
            or stage >= self.plan.first_stage + _STAY_STAGES // 2
        ):
            self.planned_unplug_s = view.unplug_s
            self.planned_load_w = view.load_w
            unplug_s = min(view.unplug_s, view.time_s + _STAY_STAGES * model.stage_s)
            sea_w = max(self.statistics.high_load_w(), view.load_w)
            loads = SwitchboardLoads(
                edges_s=np.array([view.time_s, unplug_s, (unplug_s // model.stage_s + 2) * model.stage_s]),
                load_w=np.array([view.load_w, sea_w]),
                shore_w=np.array([view.shore_w, 0.0]),
                reserve=np.repeat(now.reserve[-1], 2),
                shore_price=np.array([now.shore_price[-1], 0.0]),
                engines_off=np.array([now.engines_off[-1], False]),
            )
            end_values = self.policy.values_at_sea()
            self.plan = DispatchPlan(model, loads, stage, end_values, self.policy.caution, self.policy.wear_share)
        return self.plan
