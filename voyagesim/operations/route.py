"""An operation given as a route with a timetable."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from math import ceil, inf
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import Period, Speed, Time, si_or, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, YEAR_S, quantity, si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.geography.coordinate_checks import swapped_coordinate_warnings
from voyagesim.voyage.geography.route import MAX_WAYPOINTS, Leg, Waypoint, leg_between
from voyagesim.voyage.hydrodynamics.propulsion import require_propulsion
from voyagesim.voyage.itinerary import (
    MOORED,
    Activity,
    Itinerary,
    ModeSegment,
    OperationContext,
    OperationCycle,
    PortCall,
    activity_duration_s,
)
from voyagesim.voyage.passage import VesselHandling
from voyagesim.voyage.speed_planning import SpeedPlanner
from voyagesim.voyage.timetable import CONTINUOUS, Timetable

_SAME_PLACE_M = 1.0
# Among more round trips than this, a part of one counts for too little to be worth sailing them all twice.
_MAX_ROUND_TRIPS_TIMED = 20


class RouteOperation(VesselHandling, Timetable):
    """A route with a timetable. Each departure sails out and back, or once round a route that ends where it began."""

    route: Annotated[tuple[Waypoint, ...], Field(min_length=2, max_length=MAX_WAYPOINTS)]
    """The waypoints, or a [route file](routes.md): its path, or `{file, name, ports, speeds}`."""
    speed: Annotated[Speed, UsualRange("1 kn to 70 kn")] | None = None
    """Through the water, wherever a waypoint gives none."""
    passage_time: Annotated[Period, UsualRange("1 min to 90 d")] | None = None
    """Sail to arrive on time: in place of `speed`, whatever makes each passage this long, less any delay."""
    dwell: Annotated[Time, UsualRange("15 s to 30 d")] = typed_default("0 s")
    """The stay at each later port."""
    turnaround: Annotated[Time, UsualRange("15 s to 30 d")] = typed_default("0 s")
    """The least stay at the first port, even when late."""

    _notes: tuple[str, ...] = PrivateAttr(default=())

    def noting(self, notes: Iterable[str]) -> Self:
        """The same service, with warnings about the file that its route came from."""
        copy = self.model_copy()
        copy._notes = tuple(notes)
        return copy

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.speed is not None and self.passage_time is not None:
            raise BadValue("picks the speed itself. Remove either it or speed.", "passage_time")
        if (
            self.speed is None
            and self.passage_time is None
            and any(waypoint.speed is None for waypoint in self.route[1:])
        ):
            raise BadValue("needs a speed, such as speed: 10 kn.")
        for key in ("days", "out_of_service"):
            if self.departures == CONTINUOUS and key in self.model_fields_set:
                raise BadValue("has no meaning for a vessel that sails continuously. List the departures.", key)
        return self

    def itinerary(self, setting: OperationContext) -> Itinerary:
        propulsion, hotel_w, calendar = setting.propulsion, setting.hotel_w, setting.calendar
        speeds = [(("speed",), self.speed), *((("route", n, "speed"), each.speed) for n, each in enumerate(self.route))]
        for at, speed in speeds:
            if speed is not None:
                propulsion = require_propulsion(propulsion, speed, *at)
        propulsion = require_propulsion(propulsion, quantity(0.0, "knot"), "passage_time")
        helm, climate = self.helm(propulsion, setting), setting.weather
        alongside = (ModeSegment(MOORED, Demand.steady(inf, hotel_w=hotel_w(MOORED))),)
        planned_s, dwell_s = None if self.passage_time is None else si(self.passage_time), si(self.dwell)
        passages = [
            (SpeedPlanner(helm, f"{origin} to {port}", legs, planned_s), port)
            for origin, legs, port in self._passages()
        ]
        home = PortCall(passages[-1][1], alongside, si(self.turnaround))
        for pacer, _ in passages:
            pacer.check()

        def round_trip(time_s: float, due_s: float) -> list[Activity]:
            away: list[Activity] = []
            for pacer, port in passages:
                stints = pacer.sail(time_s, max(time_s - due_s, 0.0))
                away += [*stints, PortCall(port, alongside, dwell_s)]
                time_s, due_s = (
                    time_s + sum(map(activity_duration_s, stints)) + dwell_s,
                    due_s + (planned_s or inf) + dwell_s,
                )
            return away[:-1]

        away = round_trip(0.0, 0.0)
        always_the_same = len(climate.times_s) == 1 and planned_s is None and not climate.cancels(0.0)

        def activities(duration_s: float) -> Iterator[Activity]:
            times = (
                itertools.repeat(-inf) if self.departures == CONTINUOUS else self.departure_times(calendar, duration_s)
            )
            least_s, time_s, cancelled = 0.0, 0.0, 0
            for departure_s in times:
                call = PortCall(home.port, alongside, least_s, departure_s, cancelled)
                if always_the_same:
                    yield call
                    yield from away
                else:
                    # With no timetable, it waits for the weather.
                    while departure_s == -inf and call.min_stay_s < inf and climate.cancels(call.leave_time_s(time_s)):
                        call = call._replace(
                            min_stay_s=climate.holds_until_s(call.leave_time_s(time_s)) - time_s + 1e-3
                        )
                    if call.min_stay_s == inf:
                        break
                    if climate.cancels(leaves_s := call.leave_time_s(time_s)):
                        cancelled += departure_s < duration_s
                        continue
                    sailed = round_trip(leaves_s, leaves_s if departure_s == -inf else departure_s)
                    yield call
                    yield from sailed
                    time_s, cancelled = leaves_s + sum(map(activity_duration_s, sailed)), 0
                least_s = home.min_stay_s
            yield PortCall(home.port, alongside, inf, cancelled=cancelled)

        if sum(map(activity_duration_s, away)) < 1:
            raise BadValue("a round trip would take less than a second. Check the waypoints and the speed.", "route")
        too_fast = [note for pacer, _ in passages for note in pacer.notes]
        notes = (
            *self._notes,
            *self.timetable_warnings(),
            *too_fast,
            *swapped_coordinate_warnings(self.route, calendar.zone.key),
        )
        trip = (home, *away)
        if self.departures == CONTINUOUS:
            rotation = functools.partial(_rotation, trip, activities, len(climate.times_s) > 1)
            return Itinerary(trip, activities, notes=notes, cycle=rotation)
        return Itinerary(
            trip,
            activities,
            notes=notes,
            cycle=lambda _: self._timetable_cycle(home, away, calendar.without_daylight_saving()),
            departures_s=functools.partial(self.departure_times, calendar),
        )

    def _timetable_cycle(self, home: PortCall, away: list[Activity], calendar: Calendar) -> OperationCycle | None:
        """With every round trip like the first. A timetable that the vessel falls ever further behind has none."""
        period_s, trip_s = self.period_s(), home.min_stay_s + sum(map(activity_duration_s, away))
        if self.departures_a_day() * trip_s > DAY_S + 1:
            return None

        def activities(duration_s: float) -> Iterator[Activity]:
            for number, departure_s in enumerate(self.departure_times(calendar, duration_s)):
                yield home._replace(min_stay_s=home.min_stay_s if number else 0.0, departure_s=departure_s)
                yield from away
            yield home._replace(min_stay_s=inf)

        if period_s == YEAR_S:
            name = "the timetable's year" + " with its days out of service" * bool(self.out_of_service)
            return OperationCycle(name, period_s, activities, is_timetable=True)
        name = {DAY_S: "the daily timetable", 7 * DAY_S: "the weekly timetable"}.get(period_s, "the timetable")
        return OperationCycle(name, period_s, activities, ceil(trip_s / period_s) * period_s, is_timetable=True)

    def _passages(self) -> Iterator[tuple[str, list[tuple[Leg, float]], str]]:
        """Each passage of a round trip: where from, its legs with their speeds, and where to."""
        first, last = self.route[0], self.route[-1]
        home = first.port or "Start"
        is_loop = last.port == home or (not last.port and leg_between(first, last).length_m < _SAME_PLACE_M)
        ports = [home, *(waypoint.port for waypoint in self.route[1:-1]), home if is_loop else last.port or "End"]
        origin, out = home, list(range(len(self.route)))
        legs: list[tuple[Leg, float]] = []
        for start, end in itertools.pairwise(out if is_loop else out + out[-2::-1]):
            later = self.route[max(start, end)]
            leg = leg_between(self.route[start], self.route[end], later.leg)
            if leg.length_m > 0:
                legs.append((leg, si_or(later.speed, si_or(self.speed, 0.0))))
            if port := ports[end]:
                if sum(leg.length_m for leg, _ in legs) < _SAME_PLACE_M:
                    raise BadValue(
                        f"{port} lies at the same place as the port before it. Check lat and lon.", "route", end
                    )
                yield origin, legs, port
                origin, legs = port, []


def _rotation(
    trip: tuple[Activity, ...], activities: Callable[[float], Iterator[Activity]], varies: bool, duration_s: float
) -> OperationCycle | None:
    """Of a vessel that sails continuously. In changing weather, all the round trips that fit are one period."""
    trip_s = sum(map(activity_duration_s, trip))
    if not varies:
        return OperationCycle("a round trip", trip_s, activities)
    if duration_s > _MAX_ROUND_TRIPS_TIMED * trip_s:
        return None
    calls_a_trip = sum(isinstance(each, PortCall) for each in trip)
    time_s, calls, period_s = 0.0, 0, 0.0
    for activity in activities(duration_s):
        time_s += activity_duration_s(activity)
        if time_s == inf or (period_s and time_s > duration_s + 0.001 * trip_s):
            break
        if isinstance(activity, PortCall):
            if calls and not calls % calls_a_trip:
                period_s = time_s
            calls += 1
    return OperationCycle("a round trip", period_s, activities) if period_s else None
