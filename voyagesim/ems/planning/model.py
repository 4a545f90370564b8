"""The plant as the planner sees it: sets of gensets, a few laws for each, timers, and one store of energy."""

from __future__ import annotations

import math

import numpy as np

from voyagesim.components.engine.tables import EngineUnit
from voyagesim.core.arrays import Floats
from voyagesim.ems.dispatch import EconomicDispatch, GensetCombination, objective_weight
from voyagesim.ems.planning.timers import GroupTimers, TimerStateMachine, build_state_machine
from voyagesim.powertrain.plant import Plant

_STAGES_S = (10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400)
_MAX_STATES = 160
_MAX_SETS = 12
_LEVELS = 13
# What a kWh that goes unserved costs, as a multiple of one that is made.
_UNSERVED = 50


class PlanningModel:
    def __init__(self, plant: Plant, objective: str, stage_s: float, points: int) -> None:
        """The stage is `stage_s`, or longer where the gensets' timers would otherwise make too many states."""
        self.plant, battery = plant, plant.battery
        self.dispatch = dispatch = EconomicDispatch(plant, objective)
        self.options = dispatch.options(_MAX_SETS)
        self.stage_s, self.timers = self._timers(stage_s)
        self.ranges_w = np.array([option.totals_w[[0, -1]] for option in self.options])
        self.cost_s = np.array([option.cost_s for option in self.options])
        self.bounds_w = np.array([_laws(option, bool(battery)) for option in self.options])

        counts = np.array([option.counts for option in self.options])
        start_costs = [kind.start_fuel_kg * objective_weight(kind, objective) for kind in dispatch.kinds]
        self.price_j = plant.most_efficient_genset.best_kg_j * max(
            objective_weight(plant.most_efficient_genset, objective), 1e-3
        )
        # Even a start that burns nothing costs a trifle, so that none is made for no gain.
        tie_costs = [self.price_j * kind.max_w * 0.1 for kind in dispatch.kinds]
        self.start_costs = np.maximum(counts[np.newaxis] - counts[:, np.newaxis], 0) @ np.add(start_costs, tie_costs)
        self.rise_w_s = [
            sum(
                n * kind.max_w / max(kind.rise_s(kind.max_w), 1e-9)
                for n, kind in zip(each, dispatch.kinds, strict=True)
            )
            for each in counts
        ]
        self.firm_w = np.array([dispatch.firm_w(tuple(each)) for each in counts])
        self.unserved_cost_j = _UNSERVED * max(
            float(option.cost_s[-1] / option.totals_w[-1]) for option in self.options[1:]
        )

        self.points = points if battery else 2
        self.take_w, self.give_w = (battery.max_charge_w, battery.max_discharge_w) if battery else (0.0, 0.0)
        # Without a battery, a cell is the energy that one second of a genset makes, and is never filled.
        self.cell_j = (
            battery.capacity_j * (battery.soc_max - battery.soc_min) / (points - 1)
            if battery
            else dispatch.kinds[0].max_w
        )
        self.drain_s = self._drain() / self.cell_j
        self.stored_price_j = self.price_j / max(
            (unit.charge.best_efficiency(unit.battery.soc.start) for unit in plant.batteries), default=1
        )

    def energy(self, soc: float) -> float:
        battery = self.plant.battery
        return (soc - battery.soc_min) * battery.capacity_j / self.cell_j if battery else 0.0

    def lead_s(self, genset: EngineUnit) -> float:
        """How long before its first stage a genset is started. A battery that can stand in evens out its ramp."""
        bridged = self.plant.battery is not None and self.plant.battery.max_discharge_w >= genset.max_w
        return genset.start_time_s + genset.rise_s(genset.max_w) * (0.5 if bridged else 1.0)

    def _timers(self, least_s: float) -> tuple[float, TimerStateMachine]:
        sets = [option.counts for option in self.options]
        stage_s = least_s
        while True:
            groups = [
                self._locks(kind, len(group), stage_s)
                for kind, group in zip(self.dispatch.kinds, self.dispatch.groups, strict=True)
            ]
            for shared in (False, True):
                if found := build_state_machine(sets, groups, shared, _MAX_STATES):
                    return stage_s, found
            stage_s = next((each for each in _STAGES_S if each > stage_s), 2 * stage_s)

    def _locks(self, kind: EngineUnit, size: int, stage_s: float) -> GroupTimers:
        rest_s = kind.fall_s(kind.max_w) + kind.min_off_s + self.lead_s(kind)
        return GroupTimers(
            size, *(math.ceil(time_s / stage_s - 1e-9) for time_s in (kind.min_run_s, rest_s, self.lead_s(kind)))
        )

    def _drain(self) -> Floats:
        """Power in the cells for each W at the bus, charging and discharging, at even shares of the limits."""
        drain, effort = np.zeros((2, 33)), np.linspace(0, 1, 33)
        for unit in self.plant.batteries:
            if unit.share:
                soc = (unit.battery.soc.min + unit.battery.soc.max) / 2
                drain[0] += (
                    unit.charge.steady_w / self.take_w * unit.charge.efficiency(effort * unit.charge.steady_w, soc)
                )
                drain[1] += (
                    unit.discharge.steady_w
                    / self.give_w
                    / unit.discharge.efficiency(effort * unit.discharge.steady_w, soc)
                )
        return drain


def _laws(option: GensetCombination, with_battery: bool) -> Floats:
    """The least and the most that are asked of a set: first follow the load, then charge ever more, then discharge."""
    if not with_battery:
        return np.array([[0.0, np.inf]])
    totals_w = option.totals_w
    best_w = totals_w[np.argmin(option.cost_s[1:] / np.maximum(totals_w[1:], 1e-9)) + 1]
    # Closer together towards the top, where the best loads lie.
    levels_w = np.sort([best_w, *(totals_w[0] + (totals_w[-1] - totals_w[0]) * np.linspace(0, 1, _LEVELS) ** 0.6)])
    at_least = [[level_w, np.inf] for level_w in levels_w]
    return np.array([*at_least, *([0.0, level_w] for level_w in levels_w[-2::-1])])


def default_stage_s(plant: Plant, longest_s: float) -> float:
    """The longest usual stage in which the battery moves no more than a tenth of its window."""
    if battery := plant.battery:
        power_w = min(max(battery.max_charge_w, battery.max_discharge_w), sum(genset.max_w for genset in plant.gensets))
        longest_s = min(longest_s, 0.1 * battery.capacity_j * (battery.soc_max - battery.soc_min) / power_w)
    return max(each for each in _STAGES_S if each <= max(longest_s, _STAGES_S[0]))
