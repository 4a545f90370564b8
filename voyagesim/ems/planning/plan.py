"""A plan for a window of time: the least cost from every stage, timer state and stored energy to the window's end."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import entry_for
from voyagesim.ems.forecast import SwitchboardLoads
from voyagesim.ems.planning import kernel
from voyagesim.ems.planning.kernel import DISCHARGING, Indices, StageChoice, StageLoads
from voyagesim.ems.planning.model import PlanningModel

# Within a stage, the load is taken as the means of this many equal parts.
_PARTS = 6
_BRIDGING_MARGIN = 1.02
# The price of wear is found by halving its range this often.
_WEAR_BISECTIONS = 3


class _WearingPlan(Protocol):
    stages: int

    def discharge_j(self, energy: float) -> float: ...


_Plan = TypeVar("_Plan", bound=_WearingPlan)


def plan_with_wear(
    model: PlanningModel,
    loads: SwitchboardLoads,
    first_stage: int,
    end_values: Floats,
    caution: float,
    energy: float,
    followed_stages: int,
    after_loss_w: Floats | None = None,
) -> DispatchPlan:
    followed = None if model.costs.wear_per_j else followed_stages  # Pricing wear follows each plan to its end.
    solve = functools.partial(
        DispatchPlan,
        model,
        loads,
        first_stage,
        end_values,
        caution,
        after_loss_w=after_loss_w,
        followed_stages=followed,
    )
    return price_wear(solve, model, energy)


def price_wear(solve: Callable[[float], _Plan], model: PlanningModel, energy: float) -> _Plan:
    """Wear costs nothing as far as the calendar life allows, so it is priced only as high as keeps the plan to that.

    `solve` makes a plan that pays a given share of the price of wear.
    """
    plan = solve(1.0)
    free_j = model.costs.free_discharge_w * plan.stages * model.stage_s
    if not model.costs.wear_per_j or (within_j := plan.discharge_j(energy)) >= free_j:
        return plan
    low, high = 0.0, 1.0
    beyond, beyond_j = plan, math.inf
    for trial in range(1 + _WEAR_BISECTIONS):
        share = (low + high) / 2 if trial else 0.0
        cheaper = solve(share)
        if (discharge_j := cheaper.discharge_j(energy)) > free_j:
            beyond, beyond_j, low = cheaper, discharge_j, share
        else:
            plan, within_j, high = cheaper, discharge_j, share
        if not high:
            return plan
    # The further discharge saves about this share of the price of wear, and pays all of it only beyond what is free.
    return beyond if beyond_j - free_j < (low + high) / 2 * (beyond_j - within_j) else plan


def stage_edges_s(model: PlanningModel, first_stage: int, end_s: float) -> Floats:
    """There is at least one stage, and the last may be cut short."""
    start_s = first_stage * model.stage_s
    stages = max(math.ceil((end_s - start_s) / model.stage_s - 1e-9), 1)
    return np.minimum(start_s + model.stage_s * np.arange(stages + 1), max(end_s, start_s + 1e-3))


def split_into_stages(model: PlanningModel, loads: SwitchboardLoads, edges_s: Floats) -> StageLoads:
    stages = len(edges_s) - 1
    parts = loads.averaged(np.interp(np.arange(stages * _PARTS + 1) / _PARTS, np.arange(stages + 1), edges_s))
    return StageLoads(
        load_w=parts.load_w.reshape(stages, _PARTS),
        shore_w=parts.shore_w.reshape(stages, _PARTS),
        part_s=np.diff(edges_s) / _PARTS,
        shore_price=loads.averaged(edges_s).shore_price if model.costs.shore_prices else np.zeros(stages),
    )


class DispatchPlan:
    looks_ahead = True

    def __init__(
        self,
        model: PlanningModel,
        loads: SwitchboardLoads,
        first_stage: int,
        end_values: Floats,
        caution: float,
        wear_share: float,
        after_loss_w: Floats | None = None,
        followed_stages: int | None = None,
    ) -> None:
        """Solves from `first_stage` to the end of the loads, where `end_values` follow, by state and stored energy.

        The plan allows for a load that is higher by the share `caution`, and pays this share of the price of wear.
        `after_loss_w` is the load that the island must be able to carry if another island's switchboard is lost.
        With `followed_stages`, it keeps only what is needed to follow it that far.
        """
        self.model = model
        self.first_stage = first_stage
        edges_s = stage_edges_s(model, first_stage, float(loads.edges_s[-1]))
        self.stages = stages = len(edges_s) - 1
        stage_loads = split_into_stages(model, loads, edges_s)
        by_stage = loads.averaged(edges_s)
        lead_stages = math.ceil(max(map(model.lead_time_s, model.plant.gensets)) / model.stage_s)
        kept = min(followed_stages + lead_stages, stages) if followed_stages else stages
        values = np.empty((kept + 1, len(model.timers.combination_of), model.energy_points), np.float32)
        values[-1] = end_values
        self.arrays = arrays = model.evaluate_stages(stage_loads, values[1:], wear_share)
        self._min_outputs_w = self._outputs_before_steps_w(loads, edges_s, caution)
        arrays.needed[:], shortfall_costs = self._energy_margins(loads, edges_s, caution, after_loss_w)
        arrays.costs[:] += shortfall_costs[:, :, np.newaxis]
        # A genset's start takes place before its first stage, so that stage cannot come right after such a place.
        engines_off = np.convolve(by_stage.engines_off, np.ones(1 + lead_stages))[:stages] > 0
        model.forbid_gensets(arrays, np.abs(by_stage.load_w) * engines_off)
        model.solve_backwards(arrays, values)
        samples = arrays, 0, 0.0, model.timers.initial_state, model.start_costs[0]
        self._choose_state = entry_for(kernel.choose_state, *samples)

    def discharge_j(self, energy: float) -> float:
        """What leaves the cells if the plan is followed from this stored energy."""
        timers = self.model.timers
        states, entry_costs = timers.initial_state, np.zeros(len(timers.initial_state))
        discharged = 0.0
        for row in range(self.stages):
            state, _, after = self._choose_state(self.arrays, row, energy, states, entry_costs)
            discharged += max(energy - after, 0.0)
            energy = after
            states, entry_costs = timers.next_state[state], self.model.start_costs[timers.combination_of[state]]
        return discharged * self.model.energy_step_j

    def choose(self, stage: int, energy: float, states: Indices, entry_costs: Floats) -> StageChoice:
        """The best of these timer states for a stage. Each has a cost of entering it, for its starts."""
        row = min(stage - self.first_stage, self.stages - 1)
        return self._choose_state(self.arrays, row, energy, states, entry_costs)

    def min_output_w(self, stage: int) -> float:
        """What the gensets have to give in this stage, whatever its law."""
        return float(self._min_outputs_w[min(stage - self.first_stage, self.stages - 1)])

    def _outputs_before_steps_w(self, loads: SwitchboardLoads, edges_s: Floats, caution: float) -> Floats:
        """By stage: the gensets ramp up ahead of a step in the load, as far as the battery could not bridge it."""
        model = self.model
        outputs_w = np.zeros(self.stages)
        if not (model.plant.battery and any(genset.rise_s(genset.max_w) for genset in model.plant.gensets)):
            return outputs_w
        net_w = np.maximum(loads.load_w - loads.shore_w, 0)
        steps = np.flatnonzero(np.diff(net_w) > model.ramp_w_s[1:].min()) + 1
        needed_w = net_w[steps] * (1 + caution) - model.tables.max_discharge_w / _BRIDGING_MARGIN
        ramp_s = max(genset.rise_s(genset.max_w) for genset in model.plant.gensets)
        for before_s in (1e-3, min(ramp_s, model.stage_s)):
            stages = np.searchsorted(edges_s, loads.edges_s[steps] - before_s) - 1
            np.maximum.at(outputs_w, np.clip(stages, 0, self.stages - 1), needed_w)
        return outputs_w

    def _energy_margins(
        self, loads: SwitchboardLoads, edges_s: Floats, caution: float, after_loss_w: Floats | None
    ) -> tuple[Floats, Floats]:
        """By stage and combination: the stored energy that peaks, ramps and the reserve need, and a shortfall cost.

        That cost is for what the battery lacks the power for, however much energy it holds.
        """
        model = self.model
        plant = model.plant
        tables = model.tables
        battery_w = tables.max_discharge_w
        inside_s = loads.edges_s[(loads.edges_s > edges_s[0]) & (loads.edges_s < edges_s[-1])]
        cuts_s = np.union1d(inside_s, edges_s)
        cuts_s = cuts_s[np.append(np.diff(cuts_s) > 1e-4, True)]
        middles_s = (cuts_s[1:] + cuts_s[:-1]) / 2
        spans_s = np.diff(cuts_s)
        rows = np.clip(np.searchsorted(loads.edges_s, middles_s) - 1, 0, len(loads.load_w) - 1)
        net_w = np.maximum(loads.load_w[rows] - loads.shore_w[rows], 0) * (1 + caution)
        stage_of = np.searchsorted(edges_s, middles_s) - 1
        # For each failure: the load by stage, and what each combination could then give.
        failures = [
            (
                self._stage_peaks_w((load_w - loads.shore_w)[rows] * loads.reserve[rows] * (1 + caution), stage_of),
                firm_w,
            )
            for load_w, firm_w in self._failures(loads, after_loss_w)
        ]
        start_s = max(map(model.lead_time_s, plant.gensets)) if caution else 0.0

        # The margin is a tenth, or the battery's losses at its working powers if those are more.
        margin = max(1.1, 1.05 * tables.drain_s[DISCHARGING, 4:].max() * model.energy_step_j)
        needed_j, short_j = np.zeros((2, len(model.combinations), self.stages))
        for number, max_w in enumerate(tables.ranges_w[:, 1]):
            ramp_w_s = model.ramp_w_s[number]
            lags_j = np.zeros((2, self.stages))
            pick_up_j = np.zeros(self.stages)
            if 0 < ramp_w_s < 1e6 * max_w:
                kernel.add_ramp_lag(np.minimum(net_w, max_w), spans_s, stage_of, ramp_w_s, battery_w, lags_j)
                # The last stage's law may have left the gensets anywhere below the load.
                gap_w = np.minimum(self._stage_peaks_w(net_w, stage_of), max_w)
                pick_up_j = (gap_w**2 - np.maximum(gap_w - battery_w, 0) ** 2) / (2 * ramp_w_s)
            lag_j, unserved_lag_j = lags_j
            excess_w = np.maximum(net_w - max_w, 0)
            peak_excess_w = self._stage_peaks_w(excess_w, stage_of)
            excess_j = np.bincount(stage_of, np.minimum(excess_w, battery_w) * spans_s, self.stages)
            needed_j[number] = lag_j - unserved_lag_j + pick_up_j + excess_j * margin
            needed_j[number] += start_s * np.minimum(peak_excess_w, battery_w)
            # A load that would go unserved for a moment counts as if it did for a minute.
            short_j[number] = unserved_lag_j + 60 * np.maximum(peak_excess_w - battery_w, 0)
            if failures:
                uncovered_w = np.max([load_w - firm_w[number] for load_w, firm_w in failures], axis=0)
                uncovered_w -= plant.held_reserve_w
                counted_w = model.reserve_battery_w
                reserve_j = 1.05 * np.clip(uncovered_w, 0, counted_w) * min(plant.reserve_for_s, 1e9)
                reserve_j /= model.battery_health
                needed_j[number] += reserve_j * tables.drain_s[DISCHARGING].max() * model.energy_step_j
                if number < len(model.combinations) - 1:  # Where even all gensets fall short, the plant runs them all.
                    short_j[number] += model.stage_s * (uncovered_w > counted_w) * tables.ranges_w[-1, 1]
            needed_j[number] += model.unusable_energy(peak_excess_w) * model.energy_step_j
        # A shortfall that even all gensets together cannot avoid is no reason to run them.
        shortfall_costs = tables.unserved_cost_j * (short_j - short_j.min(axis=0))
        return (needed_j / model.energy_step_j).T, shortfall_costs.T

    def _failures(self, loads: SwitchboardLoads, after_loss_w: Floats | None) -> Iterator[tuple[Floats, Floats]]:
        """Those that the reserve covers. The largest genset stands in for one of the island's own switchboards."""
        model = self.model
        plant = model.plant
        if after_loss_w is not None:
            yield after_loss_w, model.tables.ranges_w[:, 1]
        if plant.reserve_for_s and (after_loss_w is None or len({genset.node for genset in plant.gensets}) > 1):
            yield loads.load_w, model.firm_w

    def _stage_peaks_w(self, power_w: Floats, stage_of: Indices) -> Floats:
        peaks_w = np.zeros(self.stages)
        np.maximum.at(peaks_w, stage_of, power_w)
        return peaks_w
