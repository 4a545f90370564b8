"""A route's round trips one after another, each passage in the weather of the time at which it is sailed."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import inf

from voyagesim.operations.rotation import Arrival
from voyagesim.voyage.itinerary import Activity, DelayPolicy, PortCall, activity_duration_s
from voyagesim.voyage.speed_planning import SpeedPlanner
from voyagesim.voyage.weather import WeatherTimeline


@dataclass(slots=True)
class _Stay:
    """How far a vessel in port has come with its round trips. It is the `Replan` of its call there."""

    sail: Callable[[_Stay], Iterator[Activity]]
    duration_s: float  # of the run
    departures_s: Iterator[float]  # those still to come from the first port; a tee, which is copied and never advanced
    passage: int = 0  # the one that it sails next
    arrival_s: float = 0.0
    min_stay_s: float = 0.0  # from that time on
    due_s: float = 0.0  # with a passage time: when it should leave a later port
    waited_s: float = 0.0  # the part of its delay that is due to waiting, which a passage time does not make up
    dropped: int = 0  # the departures that it has just dropped
    # Set when the stay is planned, if it ends: the scheduled departure and the real one, and the fields above by then.
    departure_s: float = field(default=-inf, init=False)
    leaving: tuple[float, Iterator[float], float, float] | None = field(default=None, init=False)

    def on_arrival(self, time_s: float) -> Iterator[Activity]:
        return self.sail(replace(self, arrival_s=time_s, waited_s=self.waited_s + time_s - self.arrival_s))

    def on_leaving(self, time_s: float) -> Iterator[Activity]:
        if not self.leaving:
            return self.on_arrival(time_s)
        leave_s, departures_s, due_s, waited_s = self.leaving
        waited_s = waited_s + time_s - leave_s
        return self.sail(_Stay(self.sail, self.duration_s, departures_s, self.passage, time_s, 0.0, due_s, waited_s))

    @property
    def on_dropping(self) -> Callable[[float], Iterator[Activity]] | None:
        if not self.leaving or self.departure_s == -inf:
            return None
        leave_s, departures_s, _, _ = self.leaving
        next(later_s := itertools.tee(departures_s)[1])
        dropped = int(self.departure_s < self.duration_s)
        return _Stay(self.sail, self.duration_s, later_s, arrival_s=leave_s, dropped=dropped).on_arrival


class RoundTrips:
    def __init__(
        self,
        passages: Sequence[tuple[SpeedPlanner, Arrival]],
        departures_s: Callable[[float], Iterator[float]] | None,
        weather: WeatherTimeline,
        policy: DelayPolicy,
    ) -> None:
        """`departures_s` gives the timetable for a run's duration, and is None for a vessel that sails continuously."""
        self.passages = passages
        self.departures_s = departures_s
        self.weather = weather
        self.policy = policy
        self._depends_on_time = len(weather.times_s) > 1 or policy.is_set
        self.home = passages[-1][1].call
        self.first = list(self._first_round_trip())[:-1]  # from leaving the first port until it is back there

    def activities(self, duration_s: float) -> Iterator[Activity]:
        departures_s = self.departures_s(duration_s) if self.departures_s else itertools.repeat(-inf)
        if not (self._depends_on_time or self.passages[0][0].planned_s or self.weather.cancels_departure(0.0)):
            return self._repeat_first(departures_s)
        return self._sail(_Stay(self._sail, duration_s, itertools.tee(departures_s)[1]))

    def _first_round_trip(self) -> Iterator[Activity]:
        time_s = due_s = 0.0
        for planner, arrival in self.passages:
            segments = planner.segments_at(time_s, time_s - due_s)
            yield from (*segments, *arrival.before_call)
            yield arrival.call
            time_s = time_s + sum(map(activity_duration_s, segments)) + arrival.duration_s
            due_s = due_s + (planner.planned_s or inf) + arrival.duration_s

    def _repeat_first(self, departures_s: Iterator[float]) -> Iterator[Activity]:
        home = self.home
        min_stay_s = 0.0
        for departure_s in departures_s:
            yield PortCall(home.port, home.segments, min_stay_s, departure_s)
            yield from self.first
            min_stay_s = home.min_stay_s
        yield PortCall(home.port, home.segments, inf)

    def _sail(self, stay: _Stay) -> Iterator[Activity]:
        """This stay and all that follows it."""
        slows = self.policy.slows
        number = stay.passage
        due_s = stay.due_s
        waited_s = stay.waited_s
        departures_s = later_s = stay.departures_s
        usual = self.passages[number - 1][1].call
        while True:
            replan = stay if self._depends_on_time else None
            if number:
                call = PortCall(usual.port, usual.segments, stay.min_stay_s, -inf, 0, replan)
                leave_s = stay.arrival_s + stay.min_stay_s
            else:
                call, leave_s, departures_s, later_s = self._call_at_first_port(stay, replan)
                stay.departure_s = departure_s = call.departure_s
                due_s = departure_s if departure_s > -inf else leave_s
                waited_s = leave_s - due_s if leave_s - due_s < waited_s or departure_s == -inf else waited_s
            if leave_s == inf:
                yield call
                return
            stay.leaving = leave_s, departures_s, due_s, waited_s
            planner, arrival = self.passages[number]
            passage = planner.passage_at(leave_s, leave_s - waited_s - due_s)
            yield call._replace(passage=passage) if slows else call
            yield from passage.segments
            sailed_s = passage.duration_s
            for segment in arrival.before_call:
                yield segment
                sailed_s += segment.demand.duration_s
            due_s = due_s + (planner.planned_s or inf) + arrival.duration_s
            number = (number + 1) % len(self.passages)
            departures_s = later_s
            usual = arrival.call
            stay = _Stay(
                stay.sail, stay.duration_s, later_s, number, leave_s + sailed_s, usual.min_stay_s, due_s, waited_s
            )

    def _call_at_first_port(
        self, stay: _Stay, replan: _Stay | None
    ) -> tuple[PortCall, float, Iterator[float], Iterator[float]]:
        """The stay until the first departure that is neither cancelled nor dropped.

        Also returns when it ends, and the departures with that one and without it.
        """
        home = self.home
        weather = self.weather
        departures_s = stay.departures_s
        min_stay_s = stay.min_stay_s
        cancelled = 0
        dropped = stay.dropped
        while (departure_s := next(later_s := itertools.tee(departures_s)[1], None)) is not None:
            ready_s = stay.arrival_s + min_stay_s
            leave_s = departure_s if departure_s > ready_s else ready_s
            if departure_s == -inf:  # With no timetable it waits until the weather lets it leave, which may be never.
                while leave_s < inf and weather.cancels_departure(leave_s):
                    min_stay_s = weather.holds_until_s(leave_s) - stay.arrival_s + 1e-3
                    leave_s = stay.arrival_s + min_stay_s
                break
            if self.policy.drops(departure_s, leave_s):
                dropped += departure_s < stay.duration_s
            elif weather.cancels_departure(leave_s):
                cancelled += departure_s < stay.duration_s
            else:
                break
            departures_s = later_s
        else:
            min_stay_s, departure_s, leave_s = inf, -inf, inf
        call = PortCall(home.port, home.segments, min_stay_s, departure_s, cancelled, replan, dropped)
        return call, leave_s, departures_s, later_s
