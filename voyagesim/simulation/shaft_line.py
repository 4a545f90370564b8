"""The control of one shaft line: its drive, and the starting and stopping of its main engines."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from voyagesim.components.engine.spec import MainEngine
from voyagesim.components.interface import LedgerRow
from voyagesim.components.link.tables import BUS_END, SHAFT_END, LinkUnit
from voyagesim.core.units import HOUR_S, MINUTE_S, si
from voyagesim.ems.defaults import soc_in_window, soc_needed
from voyagesim.ems.drive import (
    AUTO,
    BOOST,
    DRIVE_ORDERS,
    ELECTRIC,
    MECHANICAL,
    PTO,
    LineSituation,
    MachineSupply,
    count_engines,
    drive_costs_per_s,
)
from voyagesim.ems.running_costs import RunningCosts
from voyagesim.ems.spec import held_soc
from voyagesim.powertrain.control import Guards, ShaftOrders
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.simulation.drive_schedule import ScheduledDrive
from voyagesim.simulation.genset import GensetProcess
from voyagesim.simulation.genset_scheduler import GensetScheduler
from voyagesim.simulation.island import IslandControl
from voyagesim.simulation.network import SwitchboardNetwork
from voyagesim.simulation.plan import PlannedLoad, PlannedStep
from voyagesim.simulation.vessel_state import VesselState

# An electric drive takes over from the engines only with this share of its rating to spare.
_ELECTRIC_MARGIN = 0.1
# Batteries that have run down count again when they have gained this share of their SOC window.
_RECOVERY_SHARE = 0.1
# `auto` looks again when the load has changed by this share, but no sooner than this after it last looked.
_LOAD_CHANGE = 0.05
_MIN_REVIEW_S = 5 * MINUTE_S
# It changes the drive only for this share of the cost, and reckons that a stopped engine starts again after this time.
_MIN_SAVING = 0.02
_RESTART_S = 30 * MINUTE_S
# An electric drive that was overloaded sooner than that is not tried for twice as long each time, up to this.
_MAX_PAUSE_S = 2 * HOUR_S
_MAX_PLANS = 512


class LinePlan(NamedTuple):
    engines: list[GensetProcess]
    machines_w: list[tuple[int, float]]  # each machine's number, and what it takes from its switchboard


class ShaftLineControl:
    def __init__(
        self,
        state: VesselState,
        ship: VesselModel,
        number: int,
        engines: Sequence[GensetProcess],
        network: SwitchboardNetwork,
        costs: RunningCosts,
    ) -> None:
        self.state = state
        self.network = network
        self.costs = costs
        self.ems = ship.ems
        self.plant = ship.plant
        self.ahead: tuple[int, ...] = ()  # the engines that the crew has started ahead of its plan
        self._plans: dict[tuple[object, ...], LinePlan] = {}
        self.name = f"shaft line {number + 1}"
        self.node = state.integrator.shaft_lines[number]
        self.scheduler = GensetScheduler(state, engines, ship.ems, f"no main engine on {self.name}")
        self.machines = [machine for machine in ship.plant.shaft_machines if machine.ends[1] == number]
        self.rated_w = sum(machine.max_output_w[BUS_END] for machine in self.machines)
        units = tuple(engine.unit for engine in engines)
        self.lead_time_s = max(unit.start_time_s + unit.rise_s(min(self.rated_w, unit.max_w)) for unit in units)
        self.idle_modes = [unit.engine.idle_in if isinstance(unit.engine, MainEngine) else () for unit in units]
        self.runs_all = (control := ship.ems.main_engines) is None
        nothing_w = [0.0] * len(units)
        self.start_w, self.stop_w = (
            control.thresholds_w(replace(ship.plant, gensets=units)) if control else (nothing_w, nothing_w)
        )
        self.start_delay_s = si(control.start_delay) if control else 0.0
        self.stop_delay_s = si(control.stop_delay) if control else 0.0
        self.guards = Guards()
        self._orders = ShaftOrders()
        self._engine_changes = -1
        self._has_shore_energy = ship.has_shore_power
        self._drives = {mode: ship.ems.drive_in(mode) for mode in ship.modes}
        self._islands: list[IslandControl] = []  # for which the next two were found
        self._live_supplies: list[tuple[LinkUnit, IslandControl]] = []
        self._battery_island: IslandControl | None = None
        # A line is asked at every event, and most leave all of these as they were.
        self._idling_in = functools.cache(self._find_idling)
        self._thresholds_w = functools.cache(self._find_thresholds_w)
        self._soc_limits = functools.lru_cache(16)(self._find_soc_limits)
        self._start_cost = functools.cache(costs.start)
        self.reset()

    def reset(self) -> None:
        """As at time zero."""
        self.scheduler.reset()
        self.drive: str | None = None
        self._count = 0  # how many engines the load calls for
        self._backup = ShaftOrders()  # what the last drive still does, until the new one has taken over
        self._uses_battery = True
        # For `auto`.
        self._situation: tuple[object, ...] = ()
        self._choice = BOOST
        self._reviewed_s = self._electric_since_s = self._electric_from_s = -inf
        self._reviewed_w = self._band_w = 0.0
        self._pause_s = _MIN_REVIEW_S

    def end_hand_over(self) -> None:
        self._backup = ShaftOrders()
        self._set_orders(self._orders._replace(is_handing_over=False))

    def note_outages(self) -> None:
        """Tell the loop what its engines could give. The load of every line depends on that."""
        if self._engine_changes != self.state.engine_changes:
            self._engine_changes = self.state.engine_changes
            self.node.state["in_service_w"] = self.scheduler.in_service_w

    def decide(self, now_s: float, woken_by: str | None) -> bool:
        """Returns whether an engine got an order."""
        state = self.state
        scheduler = self.scheduler
        scheduler.refresh(now_s)
        lineup = self._in_service(scheduler.lineup)
        idling = self._idling_in(state.mode, lineup, scheduler.wanted if state.main_engines_may_idle else ())
        supplies = self._supplies()
        drive = self._drives[state.mode] if supplies else MECHANICAL
        is_auto = drive == AUTO
        scheduled = self._scheduled(now_s)
        soc_below, soc_above = -inf, inf
        if scheduled and not scheduled.watches_battery:
            self._uses_battery = True
        elif self._battery_island and (is_auto or drive == ELECTRIC):
            soc_below, soc_above = self._watch_battery(self._battery_island, is_auto)
        if self._orders.uses_battery != self._uses_battery:
            self._set_orders(self._orders._replace(uses_battery=self._uses_battery))
        ahead = self.ahead
        mean_below_w, mean_above_w, at_s = -inf, inf, inf
        if scheduled:
            drive = scheduled.drive if is_auto else drive
            at_s = scheduled.until_s
            if scheduled.starts_engines:
                ahead = tuple(dict.fromkeys((*ahead, *lineup[: None if self.runs_all else 1])))
        elif is_auto:
            mean_below_w, mean_above_w, at_s = self._choose(now_s, lineup, len(idling))
            drive = self._choice
        if drive == PTO and (state.shore_w or not (idling or self.node.own_load_w[0] > 0)):
            drive = MECHANICAL
        if drive != self.drive:
            self._change_drive(drive, is_auto)
        self._set_orders(_combined_orders(drive, self._uses_battery, self._backup, is_auto))

        below_w, above_w = self._count_engines(lineup, woken_by)
        above_for_s = self.start_delay_s if self._count else 0.0
        guards = Guards(
            soc_below, soc_above, below_w, above_w, self.stop_delay_s, above_for_s, mean_below_w, mean_above_w, at_s
        )
        if guards != self.guards:
            self.guards = guards
            self.node.set_guards(guards)
        chosen = lineup[: self._count] or (idling if drive != ELECTRIC else ())
        if not chosen and self._backup.is_handing_over and (self._backup.may_generate or drive == ELECTRIC):
            chosen = tuple([index for index in scheduler.wanted if index in lineup])
        chosen = scheduler.replace_unavailable(chosen) if state.engines_out else chosen
        standby = tuple([index for index in ahead if index not in chosen]) if ahead else ()
        return scheduler.command(chosen, standby, 0, woken_by)

    def _scheduled(self, time_s: float) -> ScheduledDrive | None:
        """The schedule counts on all engines and the switchboard being in service."""
        drives = self.network.forecast.drives
        return drives.at(time_s) if drives and not self.state.engines_out else None

    def plan_for(self, step: PlannedStep) -> LinePlan:
        """What it expects to run for a load that is still to come."""
        load = step.load
        scheduled = self.network.forecast.drives and self._scheduled(max(step.start_s, self.state.clock.now))
        choice = scheduled.drive if scheduled else None
        lineup = self._in_service(self.scheduler.lineup or self.scheduler.start_order)
        key = load, lineup, self._uses_battery, self._has_shore_energy, self.state.engines_out, self.drive, choice
        if (plan := self._plans.get(key)) is None:
            if len(self._plans) > _MAX_PLANS:
                self._plans.clear()
            self._plans[key] = plan = self._work_out_plan(load, lineup, choice)
        return plan

    def _in_service(self, lineup: tuple[int, ...]) -> tuple[int, ...]:
        if not self.state.engines_out:
            return lineup
        return tuple(index for index in lineup if not self.scheduler.gensets[index].is_out)

    def _work_out_plan(self, load: PlannedLoad, lineup: tuple[int, ...], choice: str | None) -> LinePlan:
        """`choice` is the drive that is scheduled in place of `auto`, if any."""
        shaft_w = load.shaft_w / self.plant.shaft_lines
        idling = self._idling_in(load.row.mode, lineup, ())
        supplies = []
        for machine, island in self._supplies():
            shares = self.plant.network.load_shares(island.forecast.switchboards, self.network.layout.lost)
            supplies.append(self._supply(machine, island)._replace(load_w=sum(map(operator.mul, shares, load.loads))))
        situation = self._situation_of(load.row, shaft_w, lineup, len(idling), supplies)
        drive = self.ems.drive_in(load.row.mode) if supplies else MECHANICAL
        may_boost = drive in (BOOST, AUTO, ELECTRIC)
        drive_w = sum(supply.drive_w for supply in supplies)
        if drive == AUTO and choice:
            drive = choice
        elif drive == AUTO:
            costs = dict(drive_costs_per_s(situation, self.costs))
            if shaft_w > drive_w - _ELECTRIC_MARGIN * self.rated_w * (self.drive != ELECTRIC):
                costs[ELECTRIC] = inf
            drive = min(costs, key=costs.__getitem__)

        max_w = sum(engine.max_w for engine in situation.engines)
        motors_w = (
            min(shaft_w, drive_w) if drive == ELECTRIC else min(max(shaft_w - max_w, 0.0), self.rated_w) * may_boost
        )
        generates = drive == PTO and not motors_w and (shaft_w > 0 or bool(idling))
        engines_w = shaft_w - motors_w
        machines_w = []
        for machine, machines, bus_load_w, *_ in supplies:
            taken_w = machine.input_w(BUS_END, motors_w * machine.max_output_w[BUS_END] / self.rated_w)
            if generates:
                taken_w = -machine.output_w(SHAFT_END, (max_w - shaft_w) / len(supplies))
                engines_w += machine.input_w(SHAFT_END, min(-taken_w, bus_load_w / machines))
            machines_w.append((self.plant.shaft_machines.index(machine), taken_w))
        count = count_engines(situation.start_w, engines_w) if shaft_w > 0 else 0
        indices = lineup[:count] or (idling if drive != ELECTRIC else ())
        return LinePlan([self.scheduler.gensets[index] for index in indices], machines_w)

    def _find_idling(self, mode: str, lineup: tuple[int, ...], kept: tuple[int, ...]) -> tuple[int, ...]:
        """The engines that run even if the shaft needs no power: those that idle in this mode, or else those kept."""
        idling = [index for index in lineup if mode in self.idle_modes[index]]
        idling = idling or [index for index in lineup if index in kept]
        return tuple(idling if self.runs_all else idling[:1])

    def _supplies(self) -> list[tuple[LinkUnit, IslandControl]]:
        """Each machine whose switchboard is live, with its island."""
        if self._islands is not self.network.islands:
            self._islands = self.network.islands
            self._live_supplies = supplies = [
                (machine, island)
                for machine in self.machines
                for island in self._islands
                if machine.ends[0] in island.forecast.switchboards and machine.ends[0] not in self.network.layout.lost
            ]
            self._battery_island = next((each for _, each in reversed(supplies) if each.rules.plant.battery), None)
        return self._live_supplies

    def _watch_battery(self, island: IslandControl, is_auto: bool) -> tuple[float, float]:
        """The machines count on the batteries only while those would last for a main engine's start.

        Returns the SOC below which and that above which this changes.
        """
        held = held_soc(island.rules) if is_auto else -inf
        low_soc, high_soc = self._soc_limits(island, island.node.shaft_machines[0], held)
        soc = island.node.soc[0]
        self._uses_battery = soc > low_soc if self._uses_battery else low_soc < high_soc <= soc
        self._has_shore_energy = bool(self.state.shore_w) or (self._has_shore_energy and self._uses_battery)
        if self._uses_battery:
            return low_soc, inf
        return -inf, high_soc if low_soc < high_soc else inf

    def _find_soc_limits(self, island: IslandControl, machines: int, held: float) -> tuple[float, float]:
        """Where the rule set holds the SOC, at `held`, the gensets would give all that the machines take."""
        battery = island.rules.plant.battery
        assert battery
        needed_soc = soc_needed(battery, self.rated_w * machines, self.lead_time_s)
        low_soc = min(soc_in_window(battery, 0.01) + needed_soc, soc_in_window(battery, 0.5))
        window = battery.soc_max - battery.soc_min
        low_soc = max(low_soc, held + 0.005 * window)
        return low_soc, min(low_soc + _RECOVERY_SHARE * window, (low_soc + battery.soc_max) / 2)

    def _choose(self, now_s: float, lineup: tuple[int, ...], idling: int) -> tuple[float, float, float]:
        """Choose the drive that costs least. Returns the lower and upper mean load, and the time, to look again at."""
        node = self.node
        shaft_w = node.own_load_w[0]
        load_w = node.mean_w[0]
        is_overloaded = self._choice == ELECTRIC and shaft_w > node.drive_w[0]
        if is_overloaded:
            is_early = now_s - self._electric_since_s < _RESTART_S and self._situation[:1] == (self.state.row_number,)
            self._pause_s = min(2 * self._pause_s, _MAX_PAUSE_S) if is_early else _MIN_REVIEW_S
            self._electric_from_s = now_s + self._pause_s * is_early
        situation = (self.state.row_number, shaft_w > 0, idling, len(lineup), self._uses_battery, self.network.layout)
        may_review = now_s >= self._reviewed_s + _MIN_REVIEW_S
        has_changed = (
            abs(load_w - self._reviewed_w) >= self._band_w or self._reviewed_s < self._electric_from_s <= now_s
        )
        if situation != self._situation or is_overloaded or (may_review and has_changed):
            self._review(now_s, lineup, idling)
            self._situation = situation
            self._reviewed_s = now_s
            self._reviewed_w = load_w
            self._band_w = _LOAD_CHANGE * max(load_w, 0.1 * self.rated_w)
            has_changed = False
        at_s = self._electric_from_s if self._electric_from_s > now_s else inf
        if has_changed:
            return -inf, inf, min(at_s, self._reviewed_s + _MIN_REVIEW_S)
        return self._reviewed_w - self._band_w * 1.001, self._reviewed_w + self._band_w * 1.001, at_s

    def _review(self, now_s: float, lineup: tuple[int, ...], idling: int) -> None:
        node = self.node
        row = self.state.rows[self.state.row_number]
        own = [self._supply(machine, island) for machine, island in self._supplies()]
        situation = self._situation_of(row, node.own_load_w[0], lineup, idling, own)
        engines = situation.engines
        costs = dict(drive_costs_per_s(situation, self.costs))
        margin_w = _ELECTRIC_MARGIN * self.rated_w * (self._count > 0)
        if (
            engines
            and situation.shaft_w > 0
            and (situation.shaft_w > node.drive_w[0] - margin_w or now_s < self._electric_from_s)
        ):
            costs[ELECTRIC] = inf
        if self._count and engines:
            costs[ELECTRIC] += self._start_cost(engines[0], row) / _RESTART_S
        if self._situation and situation.shaft_w > 0 and self.drive == self._choice:
            costs[self._choice] *= 1 - _MIN_SAVING
        choice = min(costs, key=costs.__getitem__)
        if costs[choice] == inf:  # Nothing carries all the load. The main engines do what they can.
            choice = PTO if situation.shaft_w < node.state["in_service_w"] else BOOST
        if choice == ELECTRIC != self._choice:
            self._electric_since_s = now_s
        self._choice = choice

    def _situation_of(
        self, row: LedgerRow, shaft_w: float, lineup: Sequence[int], idling: int, supplies: Sequence[MachineSupply]
    ) -> LineSituation:
        engines = tuple([self.scheduler.gensets[index].unit for index in lineup])
        start_w = tuple([self.start_w[index] for index in lineup])
        return LineSituation(row, shaft_w, engines, start_w, idling, tuple(supplies))

    def _supply(self, machine: LinkUnit, island: IslandControl) -> MachineSupply:
        node = island.node
        gensets = map(island.scheduler.gensets.__getitem__, island.scheduler.start_order)
        return MachineSupply(
            machine=machine,
            machines=node.shaft_machines[0],
            load_w=max(node.own_load_w[0] - float(node.state["shore_limit_w"]), 0.0),
            gensets=tuple([genset.unit for genset in gensets if not genset.is_out]),
            battery_w=float(node.state["max_discharge_w"]) * self._uses_battery,
            has_shore_energy=self._has_shore_energy,
        )

    def _change_drive(self, drive: str, is_auto: bool) -> None:
        """The last drive goes on giving what is lacking, until the engines or the gensets have taken its place."""
        if self.drive is not None and self.machines:
            self._backup = ShaftOrders(
                may_motor=self._orders.may_motor,
                may_generate=self._orders.may_generate and drive != ELECTRIC,
                is_handing_over=True,
            )
        if self.machines:
            self.state.log_event(self.name, "drive", MECHANICAL if is_auto and drive == BOOST else drive)
        self.drive = drive

    def _set_orders(self, orders: ShaftOrders) -> None:
        if orders != self._orders:
            self._orders = orders
            self.node.set_orders(orders)
            self.state.integrator.observe()

    def _count_engines(self, lineup: tuple[int, ...], woken_by: str | None) -> tuple[float, float]:
        """Start and stop engines on their load. Returns the loads at which the next stops and the next starts."""
        load_w = self.node.load_w[0]
        stop_below_w, start_above_w = self._thresholds_w(lineup, self.drive == ELECTRIC)
        count = self._count if self._count < len(lineup) else len(lineup)
        may_start = not count or not self.start_delay_s or woken_by == "load_above_w"
        may_stop = not self.stop_delay_s or woken_by == "load_below_w"
        while may_start and load_w > start_above_w[count]:
            count += 1
        while may_stop and load_w < stop_below_w[count]:
            count -= 1
            may_stop = not self.stop_delay_s or load_w == -inf
        self._count = count
        return stop_below_w[count], start_above_w[count]

    def _find_thresholds_w(self, lineup: tuple[int, ...], is_electric: bool) -> tuple[list[float], list[float]]:
        """For each number of engines running, the load below which one stops, and that above which one starts."""
        last_stop_w = -_ELECTRIC_MARGIN * self.rated_w if is_electric else 0.0
        firsts = [lineup[:count] for count in range(len(lineup))]
        stop_below_w = [sum(self.stop_w[index] for index in first) or last_stop_w for first in firsts]
        start_above_w = [sum(self.start_w[index] for index in first) for first in firsts]
        return [-inf, *stop_below_w], [*start_above_w, inf]


@functools.cache
def _combined_orders(drive: str, uses_battery: bool, backup: ShaftOrders, is_auto: bool) -> ShaftOrders:
    """A drive's own, and what the last one still does. Whatever `auto` chooses, the machines boost."""
    wanted = DRIVE_ORDERS[drive]._replace(uses_battery=uses_battery)
    return ShaftOrders(*map(any, zip(wanted, backup, ShaftOrders(may_motor=is_auto), strict=True)))
