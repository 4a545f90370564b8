"""The voyage process: the vessel goes through its itinerary, mode by mode and port by port."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from math import inf
from typing import Any

import simpy

from voyagesim.components.interface import INSTANT_S
from voyagesim.components.shore.spec import FASTEST
from voyagesim.components.shore.tables import ShoreLink
from voyagesim.components.shore.tariff import PriceSeries
from voyagesim.core.schema import si_or
from voyagesim.core.units import si
from voyagesim.scenario.blocks.vessel import OTHER_MODES
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.simulation.charging import ChargingPlanner
from voyagesim.simulation.clock import Process
from voyagesim.simulation.departures import DepartureCount
from voyagesim.simulation.forecast import LoadForecast
from voyagesim.simulation.plan import CrewPlan
from voyagesim.simulation.port import Quay
from voyagesim.simulation.routine import RoutineSailing
from voyagesim.simulation.segments import SegmentFollower
from voyagesim.simulation.shore_power import DepartureSoc, ShorePowerProcess
from voyagesim.simulation.speed_control import SpeedControl
from voyagesim.simulation.supply import SupplyMonitor
from voyagesim.simulation.vessel_state import VesselState
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MAX_ROUNDING_S, MOORED, STANDBY, Activity, ModeSegment, PortCall

# A vessel that cannot leave tries again after a quarter of the time that it has waited, within these limits.
_MIN_RETRY_S = 300.0
_MAX_RETRY_S = 6 * 3600.0


class VoyageProcess:
    def __init__(
        self,
        state: VesselState,
        ship: VesselModel,
        links: Mapping[str, ShoreLink],
        quays: Mapping[str, Quay],
        forecast: LoadForecast,
        month_ends_s: Sequence[float],
        tariffs: Mapping[str | None, PriceSeries],
    ) -> None:
        """The last of `month_ends_s` is the end of the run."""
        self.state = state
        self.ship = ship
        self.links = links
        self.quays = quays
        self.end_s = end_s = month_ends_s[-1]
        self.idle_up_to_s = max((si(engine.idle_up_to) for engine in ship.vessel.main_engines), default=0.0)
        connection = ship.vessel.shore_connection
        stays = connection and connection.stay_until is not None
        self.departure_soc = DepartureSoc(ship, links, state.integrator.batteries) if stays else None
        plans_charging = connection and connection.charging != FASTEST and ship.plant.battery
        planner = ChargingPlanner(ship, tariffs) if plans_charging else None
        self.shore_power = {
            port: ShorePowerProcess(state, ship, link, quays[port], planner)
            for port, link in links.items()
            if port in quays
        }
        self.waiting_at: tuple[Quay, float] | None = None
        self.forecast = forecast
        self.plan = CrewPlan(ship) if ship.ems.anticipate else None
        self.segments = SegmentFollower(state, ship, links, end_s)
        self.departures = DepartureCount(state, ship.itinerary, end_s)
        self.duty_stays_s: dict[str, list[float]] = {}  # by port, those for which FuelEU prescribes shore power
        self.speed: SpeedControl | None = None
        self._routine_quays: dict[str, Quay] = {}  # It fills when the vessel has left its first port.
        self._routine: RoutineSailing | None = None
        if not (self.plan or ship.itinerary.policy.slows or self.segments.changes_plant):
            meets_others = not all(quays[port].has_one_caller for port in ship.itinerary.ports)
            self._routine = RoutineSailing(
                self.segments, self.departures, self._routine_quays, links, month_ends_s, meets_others
            )
        self._activities = ship.itinerary.activities(end_s)
        self._has_left_port = False
        self._process: simpy.Process | None = None
        self._unable_since_s: float | None = None  # while it stays in port for lack of power or energy

    def slow_when_short(self, monitor: SupplyMonitor) -> None:
        self.speed = SpeedControl(
            self.state, self.ship, monitor, self.links, self._activities_ahead, self._change_speed
        )

    def run(self) -> Process:
        self._process = self.state.clock.active_process
        if self.segments.has_seasons:
            self.state.clock.process(self.segments.follow_months())
        if self.ship.eu_ports:  # An operation that starts at sea repeats, so the vessel comes from its last port.
            calls = [each for each in self.ship.itinerary.one_round if isinstance(each, PortCall)]
            self._begin_voyage(calls[-1].port)
        activity = next(self._activities, None)
        while activity:
            if isinstance(activity, PortCall):
                yield from self.call_at(self.quays[activity.port], activity)
            else:
                if self.plan:
                    self._tell_crew([activity])
                try:
                    yield from self.segments.run(activity)
                except simpy.Interrupt:  # The rest of the passage has been planned anew.
                    self.state.needs_decision = True
            if self._routine:
                activity = yield from self._routine.sail(self._activities)
            else:
                activity = next(self._activities, None)

    def _find_routine_quays(self) -> dict[str, Quay]:
        """Those at which a call that is too short for shore power changes nothing but the load and the mode."""
        if self.idle_up_to_s or self.ship.eu_ports:
            return {}
        waits_to_charge = self.links if self.departure_soc else ()
        return {port: quay for port, quay in self.quays.items() if quay.has_one_caller and port not in waits_to_charge}

    def _change_speed(self, segments: Sequence[ModeSegment]) -> None:
        """Sail these in place of the rest of the passage."""
        after = itertools.dropwhile(lambda each: isinstance(each, ModeSegment) and each.leg, self._activities)
        self._activities = itertools.chain(segments, after)
        self.forecast.resume(0.0, self._activities_ahead())
        if self._process is not self.state.clock.active_process:
            assert self._process
            self._process.interrupt()

    def _begin_voyage(self, origin: str) -> None:
        """Its scope under the EU's rules goes by its two ends. With no call ahead, it ends at the first port."""
        if eu_ports := self.ship.eu_ports:
            ahead = (each.port for each in self._activities_ahead() if isinstance(each, PortCall))
            self.segments.eu_scope = eu_ports.voyage_scope(origin, next(ahead, next(iter(eu_ports.in_eu))))

    def _begin_stay(self, port: str, leave_s: float) -> None:
        if eu_ports := self.ship.eu_ports:
            now_s = self.state.clock.now
            self.segments.eu_scope = eu_ports.stay_scope(port, leave_s - now_s)
            if self.segments.eu_scope.duty_port and now_s < self.end_s - INSTANT_S:
                self.duty_stays_s.setdefault(port, []).append(min(leave_s, self.end_s) - now_s)

    def call_at(self, quay: Quay, call: PortCall) -> Process:
        """Wait for a berth, then lie alongside."""
        if self.speed:
            self.speed.end_passage()
        if self._has_left_port:
            self.state.add_to_total("trips")
        since_s = self.state.clock.now
        if turn := quay.berths.request():
            yield from self.stand_by(quay, call, until=turn)
            call = self._replan_on_arrival(call)
            self.forecast.resume(self.state.clock.now - since_s, itertools.chain([call], self._activities_ahead()))
        elif call.replan and (replanned := self._replan_on_arrival(call)) is not call:
            call = replanned
            self.forecast.resume(0.0, itertools.chain([call], self._activities_ahead()))
        quay.arrive()
        stay: PortCall | None = call
        while stay:
            stay = yield from self.lie_alongside(stay)
        quay.depart(turn)
        if not self._has_left_port:  # The first call ends no trip, so it is never routine.
            self._has_left_port = True
            self._routine_quays.update(self._find_routine_quays())
        self._begin_voyage(call.port)

    def _replan_on_arrival(self, call: PortCall) -> PortCall:
        """The call as it is now that the vessel has its berth. What follows it is planned anew too."""
        if call.replan and abs(self.state.clock.now - call.replan.arrival_s) > MAX_ROUNDING_S:
            return self._follow(call.replan.on_arrival, self.state.clock.now)
        return call

    def _follow(self, plan: Callable[[float], Iterator[Activity]], time_s: float) -> PortCall:
        """Plan the rest of the itinerary anew. It begins with the call in progress, which is returned."""
        self._activities = self.ship.itinerary.replanned(plan, time_s)
        call = next(self._activities)
        assert isinstance(call, PortCall)
        return call

    def stand_by(self, quay: Quay, call: PortCall, until: simpy.Event) -> Process:
        state = self.state
        waiting = ModeSegment(STANDBY, self._waiting_demand, in_eca=call.segments[0].in_eca)
        if self.plan:
            self._tell_crew([waiting])
        self.segments.begin(waiting)
        state.log_event("vessel", "waits for a berth", call.port)
        self.waiting_at = quay, state.clock.now
        self.forecast.hold(waiting)
        yield from state.wait_for_shared_event(until)
        self.end_waiting()

    @functools.cached_property
    def _waiting_demand(self) -> Demand:
        hotel = self.ship.vessel.hotel_load
        hotel_w = si_or(next((hotel[mode] for mode in (STANDBY, OTHER_MODES, MOORED) if mode in hotel), None), 0.0)
        return Demand.steady(inf, hotel_w=hotel_w, thrusters_w=self.ship.vessel.thrusters_w(STANDBY))

    def end_waiting(self) -> None:
        if self.waiting_at:
            quay, since_s = self.waiting_at
            self.waiting_at = None
            self.state.add_to_total("waiting_s", self.state.clock.now - since_s)
            quay.totals.waiting_s += self.state.clock.now - since_s

    def lie_alongside(self, call: PortCall) -> Generator[simpy.Event, Any, PortCall | None]:
        """Stay in port, on shore power where there is any, and leave on time or as soon after as can be.

        Returns the rest of the stay if the vessel does not leave after all.
        """
        state = self.state
        leave_s = call.leave_time_s(state.clock.now)
        state.port = call.port
        if self.ship.eu_ports:
            self._begin_stay(call.port, leave_s)
        if call.cancelled:
            self.departures.add_cancelled(call.cancelled, call.port)
        if call.dropped:
            self.departures.add_dropped(call.dropped, f"from {call.port}")
        if self.idle_up_to_s:
            state.let_main_engines_idle(leave_s - state.clock.now <= self.idle_up_to_s + INSTANT_S)
        supply = None
        needed_soc = -inf
        if (link := self.links.get(call.port)) and (
            self.departure_soc or link.is_long_enough(leave_s - state.clock.now)
        ):
            if self.departure_soc:
                needed_soc = self.departure_soc.soc(self._activities_ahead(), leave_s)
            supply = state.clock.process(self.shore_power[call.port].run(leave_s, needed_soc, call.segments))
        last = len(call.segments) - 1
        for number, segment in enumerate(call.segments):
            if self.plan:
                self._tell_crew(call.segments[number:], leave_s)
            yield from self.segments.run(segment, leave_s if number == last else None)
        if supply:
            if is_held := state.integrator.shore_node.soc[0] < needed_soc:
                self.forecast.hold(call._replace(segments=call.segments[-1:], min_stay_s=inf))
            yield supply
            if (held_s := state.clock.now - leave_s) > INSTANT_S:
                state.add_to_total("charging_delay_s", held_s)
                rest = self._follow(call.replan.on_leaving, state.clock.now) if call.replan else None
                if rest and (rest.cancelled or rest.dropped or rest.min_stay_s):  # Charging has taken too long.
                    self.forecast.resume(held_s, itertools.chain([rest], self._activities_ahead()))
                    return rest
                call = rest or call
            if is_held or held_s > INSTANT_S:
                self.forecast.resume(held_s, self._activities_ahead())
        if self.speed and call.passage and (lack := self.speed.begin_passage(call.passage)):
            return self._stay_for_lack(call, lack)
        self._unable_since_s = None
        if call.departure_s > -inf:
            self.departures.add_sailed(call.port, state.clock.now - call.departure_s)
        state.port = None
        if self.idle_up_to_s:
            state.let_main_engines_idle(False)
        return None

    def _stay_for_lack(self, call: PortCall, lack: str) -> PortCall:
        """The vessel could not finish the sailing. It drops it, or waits for a repair or for charge and tries again."""
        assert call.replan
        state = self.state
        now_s = state.clock.now
        if self._unable_since_s is None:
            self._unable_since_s = now_s
            state.log_event("vessel", "cannot leave", f"{call.port}: {lack}")
        max_delay_s = self.ship.itinerary.policy.max_delay_s
        on_dropping = call.replan.on_dropping
        latest_s = call.departure_s + (max_delay_s if max_delay_s < inf else 0.0) if on_dropping else inf
        if on_dropping and now_s >= latest_s - MAX_ROUNDING_S:
            self._unable_since_s = None
            rest = self._follow(on_dropping, now_s)
        else:
            wait_s = min(max((now_s - self._unable_since_s) / 4, _MIN_RETRY_S), _MAX_RETRY_S)
            while (link := self.links.get(call.port)) and not link.is_long_enough(wait_s):
                wait_s *= 1.5
            retry_s = min(now_s + wait_s, latest_s, *(each for each in state.repairs_s if each > now_s))
            state.add_to_total("lost_s", max(min(retry_s, self.end_s) - now_s, 0.0))
            rest = self._follow(call.replan.on_leaving, retry_s)
            rest = rest._replace(min_stay_s=rest.min_stay_s + retry_s - now_s)
        self.forecast.resume(0.0, itertools.chain([rest], self._activities_ahead()))
        return rest

    def _tell_crew(self, segments: Sequence[ModeSegment], leave_s: float | None = None) -> None:
        assert self.plan
        self.plan.follow(self.state.clock.now, segments, leave_s, self._activities_ahead)
        self.state.needs_decision = True

    def _activities_ahead(self) -> Iterator[Activity]:
        self._activities, ahead = itertools.tee(self._activities)
        return ahead

    def finish(self) -> None:
        """Count what is still open when the run ends."""
        self.end_waiting()
        is_stranded = bool(self.speed and (self.speed.is_adrift or self._unable_since_s is not None))
        if self.speed:
            self.speed.end_passage()
        self.departures.finish(is_stranded)
