"""The engines that the crew starts ahead of its plan, whatever the rule sets want now."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from voyagesim.components.interface import INSTANT_S
from voyagesim.core.schema import si_or
from voyagesim.ems.rules.load_dependent import LoadDependentSettings
from voyagesim.powertrain.contingency import Contingency, list_contingencies
from voyagesim.powertrain.network import Switchboards
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.simulation.genset import OFF, GensetProcess
from voyagesim.simulation.network import SwitchboardNetwork
from voyagesim.simulation.plan import CrewPlan, PlannedLoad, PlannedStep
from voyagesim.simulation.reserve import add_gensets
from voyagesim.simulation.shaft_line import ShaftLineControl
from voyagesim.simulation.vessel_state import VesselState

# An engine is on line and able to take its load this long before it is needed.
_MARGIN_S = 2.0
# Batteries count only if they would last for this many times as long as a genset takes to start.
_BRIDGING_FACTOR = 2.0
_MAX_CACHED = 512


class _Requirement(NamedTuple):
    """What the gensets have to carry in one contingency, with batteries that last for this long."""

    case: Contingency
    load_w: float
    battery_for_s: float
    is_reserve: bool


class Anticipation:
    """Starts an engine in time for a step of the plan that could not be carried without it, or would lack its reserve.

    The engine runs on through that step for as long as it is needed and the rule set has not asked for it.
    """

    def __init__(
        self,
        state: VesselState,
        ship: VesselModel,
        plan: CrewPlan,
        engines: Sequence[GensetProcess],
        network: SwitchboardNetwork,
        shaft_lines: Sequence[ShaftLineControl],
    ) -> None:
        self.state = state
        self.plant = ship.plant
        self.reserve = ship.vessel.reserve
        self.ems = ship.ems
        self._start_w = functools.cache(lambda genset, load: genset.unit.output_w(load))
        self.plan = plan
        self.network = network
        self.shaft_lines = shaft_lines
        self.at_s = inf  # when it next has to look at the plan
        units = {engine: engine.unit for engine in engines}
        self._lead_s = {each: unit.start_time_s + unit.rise_s(unit.max_w) + _MARGIN_S for each, unit in units.items()}
        # One that runs is not stopped for less than it takes to stop, to rest and to start again.
        self._pause_s = {each: unit.fall_s(unit.max_w) + unit.min_off_s for each, unit in units.items()}
        self._horizon_s = max((self._lead_s[each] + self._pause_s[each] for each in engines), default=0.0)
        leads_s = [lead_s for engine, lead_s in self._lead_s.items() if not engine.unit.is_main_engine]
        self._bridging_s = _BRIDGING_FACTOR * max(leads_s, default=_MARGIN_S)
        self._main_engines: list[GensetProcess] = []
        self._gensets: list[GensetProcess] = []
        self._main_engines_at_s = inf
        self._requirements = functools.lru_cache(_MAX_CACHED)(self._list_requirements)

    def choose_main_engines(self, now_s: float) -> None:
        """Set each shaft line's `ahead`."""
        self.at_s = inf
        chosen: list[GensetProcess] = []
        for step in self._steps(now_s):
            needed: list[GensetProcess] = []
            for line in self.shaft_lines:
                needed += line.plan_for(step).engines
            if needed:
                chosen += self._due(needed, step, now_s, self._main_engines)
        self._main_engines_at_s = self.at_s
        if chosen != self._main_engines:
            self._main_engines = chosen
            for line in self.shaft_lines:
                own = line.scheduler.indices
                line.ahead = tuple(dict.fromkeys(own[each] for each in chosen if each in own))

    def choose_gensets(self, now_s: float) -> None:
        """Add to each island's `standby`."""
        self.at_s = self._main_engines_at_s
        islands = self.network.islands
        for island in islands:
            island.standby = island.standby[: island.reserve_gensets]
        steps = self._steps(now_s)
        if not self._gensets and (not steps or steps[-1].start_s <= now_s):  # None is held, and no step is near.
            return
        running = [each.scheduler.gensets[index] for each in islands for index in each.chosen + each.standby]
        lineup = [each.scheduler.gensets[index] for each in islands for index in each.scheduler.lineup]
        others = [genset for genset in dict.fromkeys(self._gensets + lineup) if not genset.is_out]
        chosen: list[GensetProcess] = []
        for step in steps:
            is_present = step.start_s <= now_s
            if is_present and not self._gensets:
                continue
            machines_w = tuple(each for line in self.shaft_lines for each in line.plan_for(step).machines_w)
            needed: list[GensetProcess] = []
            for case, load_w, battery_for_s, is_reserve in self._requirements(
                step.load, machines_w, self.network.layout.lost
            ):
                if not (is_present and is_reserve):  # The present reserve has a controller of its own.
                    uncovered_w = load_w - self._backup_w(case.switchboards, battery_for_s, step.start_s)
                    add_gensets(case, uncovered_w, running, needed, others)
            if not is_present and (step.start_s >= self.state.unplug_s or not self.state.shore_w):
                self._add_for_rules(step.load, machines_w, running, needed, others)
            chosen += self._due(needed, step, now_s, self._gensets)
        self._gensets = chosen
        for island in islands:
            own = island.scheduler.indices
            if ahead := [own[genset] for genset in dict.fromkeys(chosen) if genset in own]:
                island.standby += tuple(ahead)

    def _add_for_rules(
        self,
        load: PlannedLoad,
        machines_w: tuple[tuple[int, float], ...],
        running: list[GensetProcess],
        needed: list[GensetProcess],
        others: Sequence[GensetProcess],
    ) -> None:
        """Add the gensets that a load-dependent rule set is sure to want, although the load could do without them."""
        settings = self.ems.modes.get(load.row.mode, self.ems).settings
        if not isinstance(settings, LoadDependentSettings):
            return
        machines = self.plant.shaft_machines
        for case, load_w, _, is_reserve in self._requirements(load, machines_w, self.network.layout.lost):
            if is_reserve or case.import_w:
                continue
            on_it = [genset for genset in running + needed if genset.unit.node in case.switchboards]
            generators = sum(power_w < 0 for each, power_w in machines_w if machines[each].ends[0] in case.switchboards)
            load_w *= not self.plant.batteries_on(case.switchboards)  # With batteries it depends on their SOC.
            for genset in others:
                if len(on_it) + generators >= settings.min_online and load_w <= sum(
                    self._start_w(each, settings.start_above) for each in on_it
                ):
                    break
                if genset.unit.node in case.switchboards and genset not in on_it:
                    on_it.append(genset)
                    needed.append(genset)

    def _steps(self, now_s: float) -> list[PlannedStep]:
        """The present step, and those for which an engine may have to be started now."""
        until_s = now_s + self._horizon_s + INSTANT_S
        steps = self.plan.steps_between(now_s, until_s)
        if steps and steps[-1].start_s > until_s:
            self.at_s = min(self.at_s, steps.pop().start_s - self._horizon_s)
        return steps

    def _due(
        self, needed: Sequence[GensetProcess], step: PlannedStep, now_s: float, held: Sequence[GensetProcess]
    ) -> list[GensetProcess]:
        """Those of the engines that a step needs which have to run now."""
        if step.start_s <= now_s:
            due = [engine for engine in needed if engine in held]
            if due and (following := self.plan.steps_between(now_s, now_s)[1:]):
                self.at_s = min(self.at_s, following[0].start_s)
            return due
        due = []
        for engine in needed:
            order_s = step.start_s - self._lead_s[engine]
            is_running = engine.view.status != OFF and engine.ordered_to_run
            if order_s - self._pause_s[engine] * is_running <= now_s + INSTANT_S:
                due.append(engine)
                order_s = step.start_s
            self.at_s = min(self.at_s, order_s)
        return due

    def _list_requirements(
        self, load: PlannedLoad, machines_w: tuple[tuple[int, float], ...], lost: frozenset[int]
    ) -> list[_Requirement]:
        """`machines_w` has each shaft machine's number, and the power that it will take from its switchboard."""
        network = self.plant.network
        machines = self.plant.shaft_machines
        layout = network.layout(load.row.mode, lost)

        def requirement(case: Contingency, battery_for_s: float, is_reserve: bool) -> _Requirement:
            own = (each for each in machines_w if machines[each[0]].ends[0] in case.switchboards)
            taken_w = sum(power_w for number, power_w in own if number != case.lost_machine)
            load_w = sum(map(operator.mul, case.shares, load.loads)) + taken_w - case.import_w
            return _Requirement(case, load_w, battery_for_s, is_reserve)

        found = [
            requirement(case, self._bridging_s, False) for case in list_contingencies(network, layout, machines, None)
        ]
        if (reserve := self.reserve) and reserve.applies_in(load.row.mode):
            cases = list_contingencies(network, layout, machines, reserve.lose)
            found += [requirement(case, si_or(reserve.battery_for, inf), True) for case in cases]
        return found

    def _backup_w(self, switchboards: Switchboards, battery_for_s: float, time_s: float) -> float:
        """What the shore will give these switchboards at that time, and their batteries from their present SOC."""
        state = self.state
        total_w = state.shore_w if time_s < state.unplug_s and self.plant.network.shore_at in switchboards else 0.0
        for number in self.plant.batteries_on(switchboards):
            unit = self.plant.batteries[number]
            battery = state.integrator.battery(number)
            if not unit.is_supercapacitor:
                max_w = float(battery["max_discharge_w"])
                cells_w = float((battery["soc"] - battery["soc_min"]) * battery["capacity_j"]) / battery_for_s
                if cells_w < 2 * max_w:
                    cells_w *= float(unit.discharge.efficiency(np.array([min(cells_w, max_w)]), battery["soc"])[0])
                total_w += min(cells_w, max_w)
        return total_w
