"""When a vessel sails."""

from __future__ import annotations

import functools
import heapq
import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Annotated, NamedTuple

from pydantic import Field, PlainValidator

from voyagesim.errors import BadValue, quoted, suggest
from voyagesim.schema import Model, Period, typed, under
from voyagesim.schema.usual import Holds, Usual
from voyagesim.units import si
from voyagesim.voyage.calendar import Calendar, clock_time, moment

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
CONTINUOUS = "continuous"
_DAY = timedelta(days=1)

ClockTime = Annotated[timedelta, PlainValidator(clock_time)]
Date = Annotated[date, PlainValidator(lambda value: moment(value).date())]


class Headway(Model):
    """Departures at even intervals."""

    first: ClockTime
    """The first of the day."""
    last: ClockTime
    """None leaves later. A time before `first` lies after midnight."""
    every: Annotated[Period, Usual("2 min to 60 d")]
    """The interval, on the local clock."""

    def times(self) -> list[timedelta]:
        if si(self.every) < 10:
            raise BadValue("no ship sails more often than every 10 s. Check the unit.", "every")
        every = timedelta(seconds=si(self.every))
        last = self.last if self.last >= self.first else self.last + _DAY
        return [self.first + turn * every for turn in range((last - self.first) // every + 1)]


class Dates(Model):
    """A run of days."""

    first: Date = Field(alias="from")
    """The first day."""
    last: Date = Field(alias="to")
    """The last day, which is included."""


class _DaysOff(NamedTuple):
    first: date
    last: date
    yearly: bool = False

    def hold(self, day: date) -> bool:
        return (
            (day.month, day.day) == (self.first.month, self.first.day)
            if self.yearly
            else self.first <= day <= self.last
        )


def _listed(value: object) -> list[object]:
    if isinstance(value, list | tuple):
        return list(value)
    return list(re.split(r"\s*[,;]\s*", value.strip())) if isinstance(value, str) else [value]


def _times(value: object) -> list[timedelta]:
    return Headway.model_validate(value).times() if isinstance(value, Mapping) else [clock_time(value)]


def _departures(value: object) -> tuple[timedelta, ...] | str:
    if str(value).casefold() == CONTINUOUS:
        return CONTINUOUS
    if isinstance(value, Mapping):
        return tuple(_times(value))
    times = {time for index, each in enumerate(_listed(value)) for time in under(index, _times, each)}
    if not times:
        raise ValueError("is empty. List at least one time, such as [06:00].")
    return tuple(sorted(times))


def _weekday(name: str) -> int:
    for number, day in enumerate(WEEKDAYS):
        if len(name) >= 2 and day.startswith(name.casefold()):
            return number
    raise ValueError(f"{quoted(name)} is not a day of the week. {suggest(name, [day[:3] for day in WEEKDAYS])}")


def _weekdays(value: object) -> frozenset[int]:
    days = set()
    for each in _listed(value):
        first, _, last = re.sub(r"\s*(?:[-–]| to )\s*", "-", str(each)).partition("-")
        start, end = _weekday(first), _weekday(last or first)
        days |= {(start + step) % 7 for step in range((end - start) % 7 + 1)}
    if not days:
        raise ValueError("is empty. List at least one day, such as [mon], or remove the key.")
    return frozenset(days)


def _days_off(value: object) -> _DaysOff:
    if isinstance(value, Mapping):
        dates = Dates.model_validate(value)
        if dates.last < dates.first:
            raise BadValue("lies before the first day. Swap the two.", "to")
        return _DaysOff(dates.first, dates.last)
    yearly = re.fullmatch(r"\*-(\d\d?-\d\d?)", str(value).strip())
    day = moment(f"2000-{yearly[1]}" if yearly else value).date()
    return _DaysOff(day, day, bool(yearly))


def _out_of_service(value: object) -> tuple[_DaysOff, ...]:
    return tuple(under(index, _days_off, each) for index, each in enumerate(_listed(value)))


class Timetable(Model):
    departures: Annotated[tuple[timedelta, ...] | str, PlainValidator(_departures), Holds(Headway)]
    """From the first port, in local time: times, `{first, last, every}`, a list of either, or `continuous`."""
    days: Annotated[frozenset[int], PlainValidator(_weekdays)] = typed("mon-sun")
    """The days of the week that it sails, such as `[mon, wed]` or `mon-fri`."""
    out_of_service: Annotated[tuple[_DaysOff, ...], PlainValidator(_out_of_service)] = ()
    """Dates with no sailing: `2027-05-17`, `{from: 2027-02-01, to: 2027-02-14}`, or `"*-12-25"` for every year."""

    def sails_on(self, day: date) -> bool:
        return day.weekday() in self.days and not any(days.hold(day) for days in self.out_of_service)

    def departure_times(self, calendar: Calendar, duration_s: float) -> Iterator[float]:
        """In seconds since the start, in order, up to a week past the end."""
        assert not isinstance(self.departures, str)
        # Two clock times may be one instant, as when the clocks skip an hour, and late ones overlap the next day.
        due: list[float] = []
        latest_s = -1e-9
        day, last_day = calendar.local(0).date() - 2 * _DAY, calendar.local(duration_s).date() + 7 * _DAY
        while day <= last_day:
            if self.sails_on(day):
                for time_s in map(functools.partial(calendar.seconds, day), self.departures):
                    heapq.heappush(due, time_s)
            day += _DAY
            midnight_s = calendar.seconds(day)
            while due and due[0] < midnight_s:
                if (time_s := heapq.heappop(due)) > latest_s:
                    latest_s = time_s
                    yield time_s
