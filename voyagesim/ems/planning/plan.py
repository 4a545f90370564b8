"""A solved window: the least cost from every stage, state and charge to its end."""

from __future__ import annotations

import math

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.ems.forecast import SwitchboardLoads
from voyagesim.ems.planning import kernel
from voyagesim.ems.planning.model import PlanningModel

# Within a stage, the load is taken at this many even parts.
_PARTS = 6


class DispatchPlan:
    def __init__(
        self,
        model: PlanningModel,
        loads: SwitchboardLoads,
        first: int,
        end_price_j: float,
        caution: float = 0.0,
        surprise_w: float | None = None,
    ) -> None:
        """From stage `first` to the end of the loads, where energy in the cells is worth `end_price_j`.

        With `caution`, it keeps ready for a load that is higher by that share, and with `surprise_w` for
        one as high as that which comes unannounced.
        """
        self.model, self.first = model, first
        start_s, end_s = first * model.stage_s, float(loads.edges_s[-1])
        self.stages = stages = max(math.ceil((end_s - start_s) / model.stage_s - 1e-9), 1)
        edges_s = np.minimum(start_s + model.stage_s * np.arange(stages + 1), max(end_s, start_s + 1e-3))
        parts = loads.averaged(np.interp(np.arange(stages * _PARTS + 1) / _PARTS, np.arange(stages + 1), edges_s))
        self.mean_w = parts.load_w.reshape(stages, _PARTS).mean(axis=1)
        self.costs, self.gains = np.empty((2, stages, *model.bounds_w.shape[:2]))
        kernel.evaluate_laws(
            parts.load_w.reshape(stages, _PARTS),
            parts.shore_w.reshape(stages, _PARTS),
            np.diff(edges_s) / _PARTS,
            model.ranges_w,
            model.cost_s,
            model.bounds_w,
            model.take_w,
            model.give_w,
            model.drain_s,
            model.unserved_cost_j,
            self.costs,
            self.gains,
        )
        self.needed = self._keep_margins(loads, edges_s, caution)
        if surprise_w is not None:
            self._keep_ready(surprise_w, parts.shore_w.reshape(stages, _PARTS).min(axis=1))
        self.penalty = model.unserved_cost_j * model.cell_j

        states, points = len(model.timers.option), model.points
        self.values = np.empty((stages + 1, states, points), np.float32)
        self.values[-1] = -end_price_j * model.cell_j * np.arange(points) * bool(model.plant.battery)
        kernel.backward_pass(
            self.costs,
            self.gains,
            self.needed,
            self.penalty,
            model.timers.option,
            model.timers.following,
            model.start_costs,
            self.values,
            np.empty(3 * points + 1),
            np.empty((states, points)),
        )

    def choose(self, stage: int, energy: float, states: np.ndarray, entry_costs: Floats) -> tuple[int, int, float]:
        """The best of these states for a stage, its law, and the energy after it."""
        return kernel.choose_state(
            min(stage - self.first, self.stages - 1),
            energy,
            states,
            entry_costs,
            self.costs,
            self.gains,
            self.needed,
            self.penalty,
            self.model.timers.option,
            self.values,
        )

    def _keep_margins(self, loads: SwitchboardLoads, edges_s: Floats, caution: float) -> Floats:
        """By stage and set, the energy that peaks, ramps and the reserve need at hand. What none would do is a cost."""
        model, plant = self.model, self.model.plant
        inside = loads.edges_s[(loads.edges_s > edges_s[0]) & (loads.edges_s < edges_s[-1])]
        cuts_s = np.union1d(inside, edges_s)
        cuts_s = cuts_s[np.append(np.diff(cuts_s) > 1e-4, True)]
        middles_s, spans_s = (cuts_s[1:] + cuts_s[:-1]) / 2, np.diff(cuts_s)
        rows = np.clip(np.searchsorted(loads.edges_s, middles_s) - 1, 0, len(loads.load_w) - 1)
        net_w = np.maximum(loads.load_w[rows] - loads.shore_w[rows], 0) * (1 + caution)
        stage_of = np.searchsorted(edges_s, middles_s) - 1
        guarded_w = np.where(loads.reserve[rows], net_w, 0) if plant.reserve_for_s else None
        start_s = max(map(model.lead_s, plant.gensets)) if caution else 0.0

        # A tenth, or the battery's losses at its working powers if those are more.
        margin = max(1.1, 1.05 * model.drain_s[1, 4:].max() * model.cell_j)
        needed_j, short_j = np.zeros((2, len(model.options), self.stages))
        for number, most_w in enumerate(model.ranges_w[:, 1]):
            lag_j, pick_up_j = np.zeros((2, self.stages)), np.zeros(self.stages)
            if 0 < model.rise_w_s[number] < 1e6 * most_w:
                kernel.add_ramp_lag(
                    np.minimum(net_w, most_w), spans_s, stage_of, model.rise_w_s[number], model.give_w, lag_j
                )
                # The last stage's law may have left the gensets anywhere below the load.
                gap_w = np.minimum(self._peak(net_w, stage_of), most_w)
                pick_up_j = (gap_w**2 - np.maximum(gap_w - model.give_w, 0) ** 2) / (2 * model.rise_w_s[number])
            over_w = np.maximum(net_w - most_w, 0)
            needed_j[number] = (
                lag_j[0]
                - lag_j[1]
                + pick_up_j
                + np.bincount(stage_of, np.minimum(over_w, model.give_w) * spans_s, self.stages) * margin
            )
            needed_j[number] += start_s * np.minimum(self._peak(over_w, stage_of), model.give_w)
            # A load that would go unserved for a moment counts as if it did for a minute.
            short_j[number] = lag_j[1] + 60 * np.maximum(self._peak(over_w, stage_of) - model.give_w, 0)
            if guarded_w is not None:
                uncovered_w = self._peak(guarded_w, stage_of) - model.firm_w[number] - plant.held_reserve_w
                counted_w = model.give_w if plant.reserve_for_s < math.inf else 0.0
                needed_j[number] += (
                    1.05
                    * np.clip(uncovered_w, 0, counted_w)
                    * min(plant.reserve_for_s, 1e9)
                    * model.drain_s[1].max()
                    * model.cell_j
                )
                if number < len(model.options) - 1:  # Where even they fall short, the plant runs them all.
                    short_j[number] += model.stage_s * (uncovered_w > counted_w) * model.ranges_w[-1, 1]
        # What even all the gensets together cannot avoid is no reason to run them.
        self.costs += (model.unserved_cost_j * (short_j - short_j.min(axis=0))).T[:, :, np.newaxis]
        return np.ascontiguousarray((needed_j / model.cell_j).T)

    def _keep_ready(self, surprise_w: float, shore_w: Floats) -> None:
        """The battery has to carry a surprise until a genset is back. If it lacks the power, one keeps running."""
        model = self.model
        wait_s = max(model.lead_s(genset) + genset.min_off_s for genset in model.plant.gensets)
        over_w = np.maximum(surprise_w - shore_w[:, np.newaxis] - model.ranges_w[:, 1], 0)
        cells = np.minimum(over_w, model.give_w) * wait_s * model.drain_s[1].max()
        self.needed = np.maximum(self.needed, np.minimum(cells, (model.points - 1) / 2))
        if wait_s:
            exposed = (shore_w == 0) & (over_w[:, 0] >= model.give_w)
            self.costs[exposed, 0] += model.unserved_cost_j * model.stage_s * model.ranges_w[-1, 1]

    def _peak(self, power_w: Floats, stage_of: np.ndarray) -> Floats:
        peaks_w = np.zeros(self.stages)
        np.maximum.at(peaks_w, stage_of, power_w)
        return peaks_w
