"""One round trip of a route: its passages, each with its legs, its draught and cargo, and the call at its end."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from voyagesim.core.errors import BadValue
from voyagesim.core.schema import si_or, validate_at
from voyagesim.core.units import Quantity, si
from voyagesim.operations.profile import plan_steps
from voyagesim.operations.waypoint import CallKeys, Waypoint
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.geography.route import Leg, leg_between
from voyagesim.voyage.geography.sea_route import legs_sailed
from voyagesim.voyage.hydrodynamics import validity
from voyagesim.voyage.itinerary import (
    ANCHORED,
    MOORED,
    ModeSegment,
    OperationContext,
    PortCall,
    activity_duration_s,
    segments_of,
)
from voyagesim.voyage.passage import PassagePlanner

_SAME_PLACE_M = 1.0
# A leg's distance, as a multiple of the straight line. Positions are often rounded, and few rivers wind more.
_MIN_DETOUR = 0.9
_USUAL_DETOUR = 2.5


@dataclass(frozen=True)
class Arrival:
    """What follows a passage."""

    before_call: tuple[ModeSegment, ...]  # at work and at anchor; empty where the vessel goes straight to its berth
    call: PortCall

    @functools.cached_property
    def duration_s(self) -> float:
        return sum(map(activity_duration_s, self.before_call)) + self.call.min_stay_s


class Passage(NamedTuple):
    """From one port to the next."""

    origin: str
    destination: str
    legs: list[tuple[Leg, float]]  # each with its speed through the water
    draught_m: float | None  # None for the vessel's own
    draught_waypoint: int  # the waypoint that gives that draught
    depth_waypoints: dict[float, int]  # for each depth in m, a waypoint that gives it
    cargo_kg: float
    anchor_s: float
    dwell_s: float
    hotel: Quantity | None  # during the stay at the destination
    work: tuple[int, Waypoint] | None  # the waypoint that gives the work before the call, with its index

    @property
    def name(self) -> str:
        return f"{self.origin} to {self.destination}"

    def loaded_planner(self, planner: PassagePlanner) -> PassagePlanner:
        """The planner for the vessel as it is loaded on this passage. It refuses a leg that is too shallow for that."""
        propulsion = validate_at(("route", self.draught_waypoint), planner.propulsion.at, self.draught_m)
        for depth_m, waypoint in self.depth_waypoints.items():
            validate_at(("route", waypoint), functools.partial(propulsion.at, None), depth_m)
        return replace(planner, propulsion=propulsion, cargo_kg=self.cargo_kg)

    def range_warnings(self, loaded: PassagePlanner) -> Iterator[str]:
        """Of its draught, depths and speeds. With a passage time, they are judged at the speed that keeps it."""
        top_m_s: dict[float | None, float] = {}
        for leg, speed_m_s in self.legs:
            sailed_m_s = speed_m_s if loaded.calm_m_s == inf else loaded.calm_m_s
            top_m_s[leg.depth_m] = max(top_m_s.get(leg.depth_m, 0.0), sailed_m_s)
        if None in top_m_s:
            yield from validity.range_warnings(loaded.propulsion, top_m_s.pop(None))
        # One warning of shallow water is enough for a passage, so the least depths come first.
        for depth_m in sorted(top_m_s, key=lambda each: each or inf):
            if warnings := list(validity.range_warnings(loaded.propulsion.at(depth_m=depth_m), top_m_s[depth_m])):
                yield from warnings
                return

    def arrival(self, context: OperationContext) -> Arrival:
        before_call = list(self._work_segments(context))
        if self.anchor_s:
            # The anchorage lies between the last leg and the port, so either puts it in an emission control area.
            in_eca = self.legs[-1][0].in_eca or self.destination in context.eca_ports
            demand = Demand.steady(
                self.anchor_s, hotel_w=context.hotel_w(ANCHORED), thrusters_w=context.thrusters_w(ANCHORED)
            )
            before_call.append(ModeSegment(ANCHORED, demand, in_eca=in_eca, cargo_kg=self.cargo_kg))
        hotel_w = context.hotel_w(MOORED) if self.hotel is None else si(self.hotel)
        moored = ModeSegment(MOORED, Demand.steady(inf, hotel_w=hotel_w, thrusters_w=context.thrusters_w(MOORED)))
        return Arrival(tuple(before_call), PortCall(self.destination, (moored,), self.dwell_s))

    def _work_segments(self, context: OperationContext) -> Iterator[ModeSegment]:
        """With the passage's draught and cargo, and in the waters of its last leg."""
        if self.work is None or not self.work[1].work:
            return
        assert context.propulsion
        leg = self.legs[-1][0]
        loaded = context._replace(propulsion=context.propulsion.at(self.draught_m, leg.depth_m))
        plan = functools.partial(plan_steps, context=loaded)
        for activity in validate_at(("route", self.work[0], "work"), plan, self.work[1].work)[0]:
            for segment in segments_of(activity):
                yield segment._replace(in_eca=segment.in_eca or leg.in_eca, cargo_kg=self.cargo_kg)


class Rotation:
    """A route as it is sailed: once round if it ends where it began, and otherwise out and back."""

    def __init__(
        self,
        route: Sequence[Waypoint],
        speed_m_s: float,
        dwell_s: float,
        turnaround_s: float,
        avoid: tuple[str, ...] = (),
        return_m_s: float = 0.0,
    ) -> None:
        """The speeds and the two stays are the operation's, for the waypoints that give none."""
        self.route = route
        self.avoid = avoid
        self.return_m_s = return_m_s or speed_m_s
        first = route[0]
        last = route[-1]
        home = first.port or "Start"
        self.is_loop = last.port == home or (not last.port and leg_between(first, last).length_m < _SAME_PLACE_M)
        self.ports = [home, *(each.port for each in route[1:-1]), home if self.is_loop else last.port or "End"]
        out = list(range(len(route)))
        self.order = out if self.is_loop else out + out[-2::-1]  # the waypoints' indices, as they are passed
        self._check_call_keys()
        self.passages = list(self._split_into_passages(speed_m_s, dwell_s, turnaround_s))

    def _check_call_keys(self) -> None:
        keys = CallKeys.model_fields.keys()
        for index, (waypoint, port) in enumerate(zip(self.route, self.ports, strict=True)):
            for key in () if port else sorted(keys & waypoint.model_fields_set):
                if getattr(waypoint, key) is not None:
                    problem = "belongs to a port call, and this waypoint is not one."
                    raise BadValue(f"{problem} Move it to the next port, or give this one a port.", "route", index, key)

    def _giving(self, key: str, index: int) -> int | None:
        """The waypoint that gives a key for the call at `index`. The first and the last of a loop are one call."""
        candidates = (index, 0) if index == self.order[-1] else (index,)
        return next((each for each in candidates if getattr(self.route[each], key) is not None), None)

    def _call_value(self, key: str, index: int) -> Quantity | None:
        giving = self._giving(key, index)
        return None if giving is None else getattr(self.route[giving], key)

    def _split_into_passages(self, speed_m_s: float, dwell_s: float, turnaround_s: float) -> Iterator[Passage]:
        route = self.route
        origin = self.ports[0] or ""
        draught_waypoint = 0
        cargo_kg = si_or(route[0].cargo, 0.0)
        legs: list[tuple[Leg, float]] = []
        depth_waypoints: dict[float, int] = {}
        for start, end in itertools.pairwise(self.order):
            later = route[max(start, end)]
            depth_m = None if later.depth is None else si(later.depth)
            if depth_m is not None:
                depth_waypoints.setdefault(depth_m, max(start, end))
            is_return = end < start
            current_m_s = -later.current_m_s if is_return else later.current_m_s
            leg_m_s = si_or(later.speed, self.return_m_s if is_return else speed_m_s)
            for leg in legs_sailed(route[min(start, end)], later, self.avoid, backwards=is_return):
                length_m = si_or(later.distance, leg.length_m)
                if length_m < _MIN_DETOUR * leg.length_m:
                    problem = f"is less than the {leg.length_m / 1000:,.1f} km in a straight line from the waypoint"
                    raise BadValue(
                        f"{problem} before. Check it, and both positions.", "route", max(start, end), "distance"
                    )
                if length_m > 0:
                    leg = leg._replace(length_m=length_m, depth_m=depth_m, in_eca=later.eca, current_m_s=current_m_s)
                    legs.append((leg, leg_m_s))
            if not (port := self.ports[end]):
                continue
            if sum(leg.length_m for leg, _ in legs) < _SAME_PLACE_M:
                raise BadValue(f"{port} lies at the same place as the port before it. Check lat and lon.", "route", end)
            if (giving := self._giving("draught", end)) is not None:
                draught_waypoint = giving
            cargo_kg = si_or(self._call_value("cargo", end), cargo_kg)
            yield Passage(
                origin=origin,
                destination=port,
                legs=legs,
                draught_m=None if (draught := route[draught_waypoint].draught) is None else si(draught),
                draught_waypoint=draught_waypoint,
                depth_waypoints=depth_waypoints,
                cargo_kg=cargo_kg,
                anchor_s=si_or(self._call_value("anchor", end), 0.0),
                dwell_s=si_or(self._call_value("dwell", end), turnaround_s if end == self.order[-1] else dwell_s),
                hotel=self._call_value("hotel", end),
                work=None if (giving := self._giving("work", end)) is None else (giving, route[giving]),
            )
            origin = port
            legs = []
            depth_waypoints = {}

    def warnings(self) -> Iterator[str]:
        """Of a distance or a loading that follows from the rules, but is probably not what was meant."""
        for number, (start, end) in enumerate(itertools.pairwise(self.route), 1):
            if end.distance is None:
                continue
            if (own_m := si(end.distance)) > _USUAL_DETOUR * (line_m := leg_between(start, end).length_m):
                yield (
                    f"operation.route.{number}.distance is {own_m / 1000:,.1f} km, and the straight line only "
                    f"{line_m / 1000:,.1f} km. It counts from the waypoint before, and not from the start of the route."
                )
        first = self.passages[0]
        last = self.passages[-1]
        ends_in_ballast = last.draught_m is not None and not last.cargo_kg
        has_cargo = any(each.cargo_kg for each in self.passages)
        if has_cargo and ends_in_ballast and first.draught_m is None and not first.cargo_kg:
            yield (
                f"The passage from {first.name} has no cargo, but comes before any draught is given, so it is "
                f"sailed at the vessel's own. Give {first.destination} a draught."
            )
        for before, passage in itertools.pairwise(self.passages[len(self.passages) // 2 - 1 : -1]):
            if not self.is_loop and passage.cargo_kg > before.cargo_kg:
                yield (
                    f"The cargo of {passage.destination} holds for both passages that end there, so it is also carried "
                    f"on the way back from {passage.origin}. If it is not, list the way back in the route."
                )
