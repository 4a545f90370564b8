"""One vessel's time on shore power: waiting for a plug, drawing its share, and staying for the SOC that it needs."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Collection, Generator, Iterator, Sequence
from math import inf
from typing import Any

import numpy as np
import simpy

from voyagesim.components.conversion.state import BUS_W, SHAFT_W
from voyagesim.components.link.tables import BUS_END
from voyagesim.components.shore.tables import ShoreLink
from voyagesim.components.storage.soc_limits import LimitBand
from voyagesim.components.storage.state import BatteryState
from voyagesim.components.storage.tables import BatteryBank
from voyagesim.core.arrays import Floats
from voyagesim.core.records import Records, field_view
from voyagesim.core.units import si
from voyagesim.ems.drive import BOOST, MECHANICAL, PTO
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.simulation.charging import ChargingPlan, ChargingPlanner
from voyagesim.simulation.clock import Process
from voyagesim.simulation.port import Quay
from voyagesim.simulation.vessel_state import VesselState
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MOORED, Activity, ModeSegment, PortCall

_MAX_ACTIVITIES_AHEAD = 200
_MAX_STAY_S = 1e9


class DepartureSoc:
    """The SOC that a vessel waits for before it leaves a port."""

    def __init__(self, ship: VesselModel, charging_ports: Collection[str], batteries: Records[BatteryState]) -> None:
        assert ship.vessel.shore_connection and ship.plant.battery
        self.plant = ship.plant
        self.bank = ship.plant.battery
        self.charging_ports = charging_ports
        self.connection = ship.vessel.shore_connection
        self.monthly_factors = ship.monthly_factors
        self.ems = ship.ems
        network = ship.plant.network
        # Each switchboard's share of the working batteries, and those of them that the shore connection charges.
        self._shares = np.zeros(len(network.names))
        for unit in ship.plant.batteries:
            self._shares[unit.switchboard] += unit.share
        self._charged = [each for each in network.joined_to(network.shore_at, [MOORED]) if self._shares[each]]
        self._resistance_factor = 1.0
        self._cached_drawn_j = functools.lru_cache(1024)(self._drawn_j)
        self._cached_needs: Any = functools.lru_cache(16)(self._needs)
        self._fields = [
            field_view(batteries, name) for name in ("share", "resistance_factor", "capacity_j", "chiller_w")
        ]

    def soc(self, ahead: Iterator[Activity], leave_s: float) -> float:
        """What `stay_until` asks for: as it is, or what it takes to the next port with shore power, with the margin."""
        if not self._charged:
            return -inf
        if isinstance(self.connection.stay_until, float):
            return min(self.connection.stay_until, self.bank.soc_max)
        shares, factors, capacities_j, chillers_w = self._fields
        resistance_factor = round(sum(map(operator.mul, factors, shares)) / sum(shares), 2)
        if resistance_factor != self._resistance_factor:
            self._resistance_factor = resistance_factor
            self._cached_drawn_j.cache_clear()
            self._cached_needs.cache_clear()
        way: list[Activity] = []
        depends_on_time = len(self.monthly_factors.ends_s) > 1
        for activity in itertools.islice(ahead, _MAX_ACTIVITIES_AHEAD):
            if isinstance(activity, PortCall):
                if activity.port in self.charging_ports:
                    break
                depends_on_time = True
            way.append(activity)
        needed_j, way_s = self._needs(way, leave_s) if depends_on_time else self._cached_needs(tuple(way), 0.0)
        needed_j += sum(chillers_w) * way_s
        capacity_j = sum(itertools.compress(capacities_j, shares))
        return float(min(self.bank.soc_min + (1 + self.connection.margin) * needed_j / capacity_j, self.bank.soc_max))

    def _needs(self, way: Sequence[Activity], leave_s: float) -> tuple[float, float]:
        """The energy in J that the batteries need for this way, and the time that it takes."""
        drawn_j: list[list[float]] = []  # for each part of the way, from the batteries on each switchboard
        time_s = leave_s
        for activity in way:
            if isinstance(activity, PortCall):
                stay_s = min(max(activity.min_stay_s, activity.departure_s - time_s), _MAX_STAY_S)
                start_s = time_s
                for segment in activity.segments:
                    drawn_j += self._cells_j(segment, start_s, min(segment.demand.duration_s, stay_s))
                    start_s += segment.demand.duration_s
                time_s += stay_s
            else:
                drawn_j += self._cells_j(activity, time_s, activity.demand.duration_s)
                time_s += activity.demand.duration_s
        # The batteries are charged to one SOC, which must do for those that will be discharged furthest.
        needed_j = max(sum(part_j[each] for part_j in drawn_j) / self._shares.item(each) for each in self._charged)
        return needed_j, time_s - leave_s

    def _cells_j(self, segment: ModeSegment, start_s: float, length_s: float) -> list[list[float]]:
        parts = self.monthly_factors.parts(segment.demand, start_s, start_s + length_s)
        return [self._cached_drawn_j(part, segment.mode, from_s, length_s) for from_s, part in parts]

    def _drawn_j(self, demand: Demand, mode: str, from_s: float, to_s: float) -> list[float]:
        """From the cells on each switchboard, if each island's batteries carry all its load."""
        part = demand.until(to_s)
        loads_w = self._switchboard_loads_w(self.plant.load_table(part, mode), mode)
        unit = next(each for each in self.plant.batteries if each.share)
        network = self.plant.network
        cells_j = np.zeros(len(self._shares))
        for island in network.islands(network.layout(mode)):
            numbers = list(island.switchboards)
            if own_share := self._shares[numbers].sum():
                bus_w = loads_w[numbers].sum(axis=0)
                middle_soc = (self.bank.soc_min + self.bank.soc_max) / 2
                kept = unit.discharge.efficiency(bus_w * unit.share / own_share, middle_soc)
                kept = kept / (kept + self._resistance_factor * (1 - kept)) if self._resistance_factor > 1 else kept
                island_j = (bus_w / kept) @ np.diff(part.ends_s, prepend=from_s)
                cells_j[numbers] = island_j * self._shares[numbers] / own_share
        return list(cells_j.tolist())

    def _switchboard_loads_w(self, table: Floats, mode: str) -> Floats:
        """A row for each switchboard, with what its shaft motors take where the drive lets them."""
        plant = self.plant
        bus_w = plant.expected_load_w(table, gensets_run=False)
        loads_w = np.array([bus_w])
        if len(plant.network.names) > 1:
            loads_w = np.array(plant.network.shares) @ plant.loads_by_consumer_w(table, bus_w - table[BUS_W])
        if plant.shaft_machines and (drive := self.ems.drive_in(mode)) not in (MECHANICAL, PTO):
            engines_w = sum(engine.max_w for engine in plant.main_engines) if drive == BOOST else 0.0
            rated_w = sum(machine.max_output_w[BUS_END] for machine in plant.shaft_machines)
            load = np.clip((table[SHAFT_W] - engines_w) / rated_w, 0, 1)
            for machine in plant.shaft_machines:
                inputs_w = machine.inputs_w[BUS_END]
                loads_w[machine.ends[BUS_END]] += np.interp(load, np.linspace(0, 1, len(inputs_w)), inputs_w) * (
                    load > 0
                )
        return loads_w


# A battery that has been full requests power again once its SOC is this far below the limit.
_SOC_HYSTERESIS = 1e-3
# Batteries on several switchboards have the SOC that the vessel waits for when together they lack less than this.
_SOC_TOLERANCE = 1e-5
# In a shorter stay, a lone vessel's requests cost more events than they save the buffer.
_LONG_STAY_S = 1800.0


class ShorePowerProcess:
    """Plugs one vessel in and out during its stays in one port."""

    def __init__(
        self, state: VesselState, ship: VesselModel, link: ShoreLink, quay: Quay, planner: ChargingPlanner | None
    ) -> None:
        assert ship.vessel.shore_connection
        self.state = state
        self.plant = plant = ship.plant
        self.link = link
        self.quay = quay
        self.planner = planner
        self.plug_in_soc = ship.vessel.shore_connection.plug_in_below
        self.longest_hold_s = si(ship.vessel.shore_connection.longest_hold)
        self._takes_more = any(not each.share or each.battery.peak for each in plant.batteries)
        self._is_cooled = plant.has_cooling
        self._full_band = LimitBand(plant.battery.max_charge_w if plant.battery else 0.0, -inf, inf)
        self._meter_w = 0.0
        self._plan: ChargingPlan | None = None
        self._planned_for: BatteryBank | None = None

    def _begin_stay(self, leave_s: float, needed_soc: float, segments: Sequence[ModeSegment]) -> None:
        self.leave_s = leave_s
        self.needed_soc = needed_soc
        self.segments = segments
        self.arrival_s = self.state.clock.now
        self.last_unplug_s = leave_s + self.longest_hold_s * (needed_soc > -inf) - self.link.disconnect_s
        self.requests_w: tuple[float, ...] = ()
        self._charge_band = self._full_band
        self._watches_requests = self.quay.is_shared
        self._full = False
        self._max_charge_w = inf
        self._charged: simpy.Event | None = None

    @property
    def must_charge(self) -> bool:
        return self.needed_soc > -inf and self.state.integrator.shore_node.soc[0] < self._target_soc()

    def _target_soc(self) -> float:
        """For the batteries together. Where a tie will part them, one side's surplus does not make up for the other."""
        network = self.plant.network
        integrator = self.state.integrator
        if len(network.always_joined) == 1 or not (battery := integrator.shore_battery):
            return self.needed_soc
        charged = network.joined_to(network.shore_at, [self.state.mode])
        capacity_j = lacking_j = 0.0
        for group in filter(charged.issuperset, network.always_joined):
            working = [each for each in map(integrator.battery, self.plant.batteries_on(group)) if each["share"]]
            capacity_j += sum(each["capacity_j"] for each in working)
            lacking_j += max(sum((self.needed_soc - each["soc"]) * each["capacity_j"] for each in working), 0.0)
        soc = float(integrator.shore_node.soc[0])
        if lacking_j <= _SOC_TOLERANCE * capacity_j:
            return min(soc, self.needed_soc)
        return min(soc + float(lacking_j / capacity_j), battery.soc_max)

    def run(self, leave_s: float, needed_soc: float, segments: Sequence[ModeSegment]) -> Process:
        """Take shore power for as much of a stay as waiting, connecting and disconnecting leave.

        The vessel stays beyond `leave_s` until it has `needed_soc`. `segments` are its loads from now on.
        """
        state = self.state
        self._begin_stay(leave_s, needed_soc, segments)
        if not self._is_wanted():
            return
        if self.plug_in_soc is not None and not self.must_charge:
            is_low = yield from self._wait_for_low_soc(max(self.plug_in_soc, self.needed_soc))
            if not (is_low and self._is_wanted()):
                return
        if turn := self.quay.plugs.request():
            state.log_event("shore", "waits for a plug", self.link.port)
            yield from state.wait_for_shared_event(turn | state.schedule.until(self.leave_s))
            gives_up_s = self.last_unplug_s - self.link.connect_s
            if not turn.triggered and self.must_charge and gives_up_s > state.clock.now:
                yield from state.wait_for_shared_event(turn | state.schedule.until(gives_up_s))
        if turn is None or (turn.triggered and self._is_wanted()):
            yield from self._plug_in()
        self.quay.plugs.release(turn)

    def _wait_for_low_soc(self, soc: float) -> Generator[simpy.Event, object, bool]:
        """Returns whether the SOC is down to this before the stay ends. With no battery to wait for, it is."""
        state = self.state
        low = state.clock.event()

        def watch() -> None:
            if not low.triggered and not state.integrator.shore_node.soc[0] > soc:
                low.succeed()
            state.integrator.shore_node.set_soc_alerts(-inf if low.triggered else soc, inf)

        state.update_shore_power = watch
        watch()
        yield low | state.schedule.until(self.leave_s)
        state.update_shore_power = None
        state.integrator.shore_node.set_soc_alerts(-inf, inf)
        return low.triggered

    def _is_wanted(self) -> bool:
        now_s = self.state.clock.now
        if self.link.is_long_enough(self.leave_s - now_s):
            return True
        return self.must_charge and now_s + self.link.connect_s < self.last_unplug_s

    def _plug_in(self) -> Process:
        state = self.state
        link = self.link
        quay = self.quay
        yield state.schedule.until(state.clock.now + link.connect_s)
        state.unplug_s = max(self.leave_s - link.disconnect_s, state.clock.now)
        state.update_shore_power = self.update
        state.log_event("shore", "plugged in", link.port)
        state.integrator.meter_log.port = link.port
        if quay.is_shared:
            state.shared_waits += quay.is_contended
            quay.plug_in(self)
            self.update()
        elif quay.buffer:
            self.requests_w = (link.meter_w,)
            quay.plug_in(self)
            quay.share_supply()
        else:
            self.set_meter_limit(link.meter_w)
        if self.planner:
            self._plan_charging()
        yield state.schedule.until(state.unplug_s)
        if self.must_charge and self.last_unplug_s > state.clock.now:
            state.log_event("vessel", "stays to charge", link.port)
            self._charged = state.clock.event()
            self.update()
            yield self._charged | state.schedule.until(self.last_unplug_s)
        if self._plan:
            self._plan = None
            state.integrator.set_shore_charging_limit(inf)
        if quay.is_shared or quay.buffer:
            quay.unplug(self)
        self.set_meter_limit(0.0)
        state.unplug_s = inf
        state.update_shore_power = None
        state.integrator.shore_node.set_soc_alerts(-inf, inf)
        state.integrator.meter_log.port = None
        state.log_event("shore", "unplugged", link.port)
        if quay.is_shared:
            state.shared_waits -= quay.is_contended
            quay.pass_on_supply()
        on_time = state.clock.now == self.leave_s - link.disconnect_s
        yield state.schedule.until(self.leave_s if on_time else state.clock.now + link.disconnect_s)

    def update(self) -> None:
        """The load has changed, a tie has moved, or the SOC has reached an alert."""
        integrator = self.state.integrator
        battery = integrator.shore_battery  # those that it can charge now
        if self._plan and self._planned_for is not battery:
            self._plan_charging()
        if self._charged is not None and not self._charged.triggered and not self.must_charge:
            self._charged.succeed()
        below_soc, above_soc = self._update_requests(battery) if self._watches_requests else (-inf, inf)
        if self._charged is not None and not self._charged.triggered:
            above_soc = min(above_soc, self._target_soc())
        integrator.shore_node.set_soc_alerts(below_soc, above_soc)

    def _update_requests(self, battery: BatteryBank | None) -> tuple[float, float]:
        """Returns the SOCs between which they hold."""
        soc = self.state.integrator.shore_node.soc[0]
        rests = self._full and not self.must_charge
        self._full = battery is None or (soc > battery.soc_max - _SOC_HYSTERESIS if rests else soc >= battery.soc_max)
        if battery and battery.charge_bands:  # What a taper leaves unused goes to the other vessels.
            self._charge_band = battery.charge_bands.band_at(soc)
        elif self._charge_band.low_soc > -inf or self._charge_band.high_soc < inf:  # A tie has moved.
            self._charge_band = LimitBand(battery.max_charge_w if battery else 0.0, -inf, inf)
        if (requests_w := self._requests_w(battery)) != self.requests_w:
            self.requests_w = requests_w
            self.quay.note_requests(self)
        if battery is None:
            return -inf, inf
        _, low_soc, high_soc = self._charge_band
        if self._full:
            return max(battery.soc_max - _SOC_HYSTERESIS, low_soc), high_soc
        return low_soc, min(battery.soc_max, high_soc)

    def _plan_charging(self) -> None:
        assert self.planner
        state = self.state
        storage = state.integrator.shore_node.storage
        self._planned_for = state.integrator.shore_battery
        self._plan = self.planner.plan(storage, self.link, self.quay, self.segments, self.arrival_s, state.unplug_s)
        self._follow_plan(self._plan)

    def _follow_plan(self, plan: ChargingPlan, _: simpy.Event | None = None) -> None:
        """Take the step that is due, and wait for the next. A plan that has been replaced is dropped."""
        if plan is not self._plan:
            return
        state = self.state
        now_s = state.clock.now
        if now_s >= plan.replan_s:
            self._plan_charging()
            return
        while plan.steps and plan.steps[0][0] <= now_s:
            self._max_charge_w = plan.steps.pop(0)[1]
        state.integrator.set_shore_charging_limit(self._max_charge_w)
        if (next_s := min(plan.steps[0][0] if plan.steps else inf, plan.replan_s)) < self.last_unplug_s:
            state.schedule.until(next_s).callbacks.append(functools.partial(self._follow_plan, plan))
        if self._watches_requests:
            self.update()

    def watch_requests(self) -> None:
        if not self._watches_requests and self.state.unplug_s - self.state.clock.now > _LONG_STAY_S:
            self._watches_requests = True
            self.update()

    def readings_since(self, time_s: float) -> Floats:
        return self.state.integrator.meter_log.readings_since(time_s)

    def pause_at(self, time_s: float) -> simpy.Event:
        return self.state.schedule.until(time_s)

    def _requests_w(self, battery: BatteryBank | None) -> tuple[float, ...]:
        load_w = max(self.state.peak_load_w, 1.0)  # With no power at all, the rules would take it to be unplugged.
        load_w += float(self.state.integrator.batteries["chiller_w"].sum()) if self._is_cooled else 0.0
        charging_w = 0.0 if self._full else self._charge_band.limit_w
        is_held_back = self._max_charge_w < charging_w and not self._takes_more
        all_w = self.link.meter_power_w(load_w + (self._max_charge_w if is_held_back else charging_w))
        takes_more = (
            self._takes_more
            or self._is_cooled
            or bool(battery and battery.charge_bands and charging_w and not is_held_back)
        )
        own_w = self.link.meter_power_w(load_w)
        all_w = all_w if all_w > own_w else own_w
        return own_w, all_w, max(all_w, self.link.meter_w) if takes_more else all_w

    def set_meter_limit(self, meter_w: float) -> None:
        if meter_w == self._meter_w:
            return
        state = self.state
        self._meter_w = meter_w
        # Slightly more than was requested, so that rounding does not leave the load just short and start a genset.
        bus_w = self.link.bus_power_w(meter_w) * (1 + 1e-12 * self._watches_requests)
        if bus_w != state.shore_w:
            state.roll_back_to_now()
            state.shore_w = bus_w
            state.needs_decision = True
            state.integrator.set_shore_limit(bus_w)
