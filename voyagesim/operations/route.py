"""An operation given as a route with a timetable."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from math import ceil, inf
from typing import Annotated, Self

from pydantic import Field, PlainValidator, PrivateAttr, WithJsonSchema, model_validator

from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import BadValue
from voyagesim.core.json_schema import PATH, any_of, list_of
from voyagesim.core.schema import Period, Speed, Time, integer_reader, si_or, typed_default, validate_at
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, YEAR_S, quantity, si
from voyagesim.operations.rotation import Rotation
from voyagesim.operations.round_trips import RoundTrips
from voyagesim.operations.waypoint import Waypoint
from voyagesim.voyage.geography.coordinate_checks import swapped_coordinate_warnings
from voyagesim.voyage.geography.leg_checks import leg_warnings
from voyagesim.voyage.geography.route import INLAND, MAX_WAYPOINTS
from voyagesim.voyage.geography.sea_route import check_sea_legs, read_straits
from voyagesim.voyage.hydrodynamics.propulsion import require_propulsion
from voyagesim.voyage.itinerary import (
    MAX_YEARS,
    ROUND_TRIP,
    Activity,
    Itinerary,
    OperationContext,
    OperationCycle,
    PortCall,
    activity_duration_s,
)
from voyagesim.voyage.passage import VesselHandling
from voyagesim.voyage.speed_planning import SpeedPlanner
from voyagesim.voyage.timetable import CONTINUOUS, Timetable

# With more round trips than this, a partial one matters too little to be worth planning them all twice.
_MAX_ROUND_TRIPS_TIMED = 20


# `read_operation` turns a file into waypoints before this model sees it.
_ROUTE = any_of(list_of(Waypoint), PATH, "voyagesim.operations.route_file.RouteFile")


class RouteOperation(VesselHandling, Timetable):
    """A route with a timetable. Each departure sails out and back, or once round a route that ends where it began."""

    route: Annotated[tuple[Waypoint, ...], Field(min_length=2, max_length=MAX_WAYPOINTS), WithJsonSchema(_ROUTE)]
    """The waypoints, or a [route file](routes.md): its path, or a block with the key `file`."""
    avoid: Annotated[tuple[str, ...], PlainValidator(read_straits)] = ()
    """The canals and straits that no [sea route](routes.md#sea-routes) may pass."""
    speed: Annotated[Speed, UsualRange("1 kn to 70 kn")] | None = None
    """The speed through the water, wherever a waypoint gives none."""
    return_speed: Annotated[Speed, UsualRange("1 kn to 70 kn")] | None = None
    """The same for the way back, where a route is sailed out and back. By default, `speed`."""
    passage_time: Annotated[Period, UsualRange("1 min to 90 d")] | None = None
    """In place of `speed`: each passage is sailed at the speed that makes it take this long, less any delay."""
    dwell: Annotated[Time, UsualRange("15 s to 30 d")] = typed_default("0 s")
    """The stay at each later port."""
    turnaround: Annotated[Time, UsualRange("15 s to 30 d")] = typed_default("0 s")
    """The minimum stay at the first port, even when late."""
    round_trips: Annotated[int, PlainValidator(integer_reader(1, 10_000)), UsualRange("1 to 5000")] | None = None
    """In place of `duration`, with `departures: continuous`: the run lasts this many. By default, `duration` holds."""

    _notes: tuple[str, ...] = PrivateAttr(default=())

    def add_notes(self, notes: Iterable[str]) -> None:
        """Keeps warnings about the file that the route came from, for the itinerary."""
        self._notes += tuple(notes)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("speed", "return_speed"):
            if getattr(self, key) is not None and self.passage_time is not None:
                raise BadValue(f"sets the speed itself. Remove either it or {key}.", "passage_time")
        if (
            self.speed is None
            and self.passage_time is None
            and any(waypoint.speed is None for waypoint in self.route[1:])
        ):
            raise BadValue("needs a speed, such as speed: 10 kn.")
        for key in ("days", "out_of_service"):
            if self.departures == CONTINUOUS and key in self.model_fields_set:
                raise BadValue("has no meaning for a vessel that sails continuously. List the departures.", key)
        validate_at("route", lambda route: check_sea_legs(route, self.avoid), self.route)
        if self.round_trips and self.departures != CONTINUOUS:
            raise BadValue("needs departures: continuous. A timetable runs for a duration.", "round_trips")
        return self

    def rotation(self) -> Rotation:
        stays_s = si(self.dwell), si(self.turnaround)
        return Rotation(self.route, si_or(self.speed, 0.0), *stays_s, self.avoid, si_or(self.return_speed, 0.0))

    def itinerary(self, context: OperationContext) -> Itinerary:
        propulsion = context.propulsion
        calendar = context.calendar
        own = ((("route", number, "speed"), each.speed) for number, each in enumerate(self.route))
        for at, speed in [(("speed",), self.speed), (("return_speed",), self.return_speed), *own]:
            if speed is not None:
                propulsion = require_propulsion(propulsion, speed, *at)
        propulsion = require_propulsion(propulsion, quantity(0.0, "knot"), "passage_time")
        planned_s = None if self.passage_time is None else si(self.passage_time)
        rotation = self.rotation()
        weather = context.weather.along(leg for passage in rotation.passages for leg, _ in passage.legs)
        planner = self.passage_planner(propulsion, context._replace(weather=weather))
        passages = [
            (SpeedPlanner(each.loaded_planner(planner), each.name, each.legs, planned_s), each.arrival(context))
            for each in rotation.passages
        ]
        home = passages[-1][1].call
        for speed_planner, _ in passages:
            speed_planner.check_current()
        departures_s = None if self.departures == CONTINUOUS else functools.partial(self.departure_times, calendar)
        at_departure = weather.at_departure(leg for leg, _ in passages[0][0].legs)
        policy = self.delay_policy
        round_trips = RoundTrips(passages, departures_s, at_departure, policy)
        away = round_trips.first
        activities = round_trips.activities

        if sum(map(activity_duration_s, away)) < 1:
            raise BadValue("a round trip would take less than a second. Check the waypoints and the speed.", "route")
        too_fast = [note for speed_planner, _ in passages for note in speed_planner.notes]
        out_of_range = [
            warning
            for passage, (speed_planner, _) in zip(rotation.passages, passages, strict=True)
            for warning in passage.range_warnings(speed_planner.planner)
        ]
        notes = (
            *self._notes,
            *rotation.warnings(),
            *self.timetable_warnings(calendar, min(context.duration_s or YEAR_S, MAX_YEARS * YEAR_S)),
            *dict.fromkeys(out_of_range),
            *too_fast,
            *swapped_coordinate_warnings(self.route, calendar.zone.key),
            *leg_warnings(list(map(_as_checked_for_land, self.route)), self.avoid),
        )
        trip = (home, *away)
        if self.departures == CONTINUOUS:
            trips_s = None
            if self.round_trips and context.duration_s is None:
                trips_s = _round_trips_duration_s(self.round_trips, trip, activities)
            cycle = functools.partial(_continuous_cycle, trip, activities, len(weather.times_s) > 1, trips_s)
            return Itinerary(
                trip, activities, notes=notes, cycle=cycle, round_trips_s=trips_s, weather=weather, policy=policy
            )
        return Itinerary(
            trip,
            activities,
            notes=notes,
            cycle=lambda _: self._timetable_cycle(home, away, calendar.without_daylight_saving()),
            departures_s=functools.partial(self.departure_times, calendar),
            weather=weather,
            policy=policy,
        )

    def _timetable_cycle(self, home: PortCall, away: list[Activity], calendar: Calendar) -> OperationCycle | None:
        """Assumes that every round trip is like the first. None if the vessel falls ever further behind schedule."""
        period_s = self.period_s()
        trip_s = home.min_stay_s + sum(map(activity_duration_s, away))
        if self.departures_per_day(calendar) * trip_s > DAY_S + 1:
            return None

        def activities(duration_s: float) -> Iterator[Activity]:
            for number, departure_s in enumerate(self.departure_times(calendar, duration_s)):
                yield PortCall(home.port, home.segments, home.min_stay_s if number else 0.0, departure_s)
                yield from away
            yield home._replace(min_stay_s=inf)

        if period_s == YEAR_S:
            causes = ["seasons"] * self.has_seasons + ["days out of service"] * bool(self.out_of_service)
            name = "the timetable's year" + f" with its {' and '.join(causes)}" * bool(causes)
            return OperationCycle(name, period_s, activities, is_timetable=True)
        name = {DAY_S: "the daily timetable", 7 * DAY_S: "the weekly timetable"}.get(period_s, "the timetable")
        return OperationCycle(name, period_s, activities, ceil(trip_s / period_s) * period_s, is_timetable=True)


def _as_checked_for_land(waypoint: Waypoint) -> Waypoint:
    """A leg with a distance of its own does not follow its line, which may therefore cross land."""
    return waypoint if waypoint.distance is None else waypoint.model_copy(update={"leg": INLAND})


def _continuous_cycle(
    trip: tuple[Activity, ...],
    activities: Callable[[float], Iterator[Activity]],
    weather_changes: bool,
    round_trips_s: float | None,
    duration_s: float,
) -> OperationCycle | None:
    """The cycle of a vessel that sails continuously. In changing weather, all round trips that fit are one period."""
    trip_s = sum(map(activity_duration_s, trip))
    if not weather_changes:
        return OperationCycle(ROUND_TRIP, trip_s, activities)
    if duration_s == round_trips_s:
        return OperationCycle(ROUND_TRIP, duration_s, activities)
    if duration_s > _MAX_ROUND_TRIPS_TIMED * trip_s:
        return None
    period_s = 0.0
    for end_s in _round_trip_ends_s(trip, activities(duration_s)):
        if period_s and end_s > duration_s + 0.001 * trip_s:
            break
        period_s = end_s
    return OperationCycle(ROUND_TRIP, period_s, activities) if period_s else None


def _round_trip_ends_s(trip: tuple[Activity, ...], activities: Iterator[Activity]) -> Iterator[float]:
    """When each round trip of a vessel that sails continuously ends, with its stay at the first port."""
    calls_per_trip = sum(isinstance(each, PortCall) for each in trip)
    time_s = 0.0
    calls = 0
    for activity in activities:
        time_s += activity_duration_s(activity)
        if time_s == inf:
            return
        if isinstance(activity, PortCall):
            if calls and not calls % calls_per_trip:
                yield time_s
            calls += 1


def _round_trips_duration_s(
    count: int, trip: tuple[Activity, ...], activities: Callable[[float], Iterator[Activity]]
) -> float:
    longest_s = MAX_YEARS * YEAR_S
    ends_s = itertools.takewhile(lambda end_s: end_s <= longest_s, _round_trip_ends_s(trip, activities(longest_s)))
    if (end_s := next(itertools.islice(ends_s, count - 1, None), None)) is None:
        problem = f"the vessel does not finish that many in {MAX_YEARS} years."
        raise BadValue(f"{problem} Give fewer, or check that the weather lets it sail.", "round_trips")
    return end_s
