"""A timetable: departure times, days of the week and days out of service."""

from __future__ import annotations

import functools
import heapq
import math
import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Annotated, NamedTuple

from pydantic import Field, PlainValidator

from voyagesim.core.calendar import Calendar, read_clock_time, read_datetime
from voyagesim.core.errors import BadValue, quote, suggest
from voyagesim.core.json_schema import CLOCK_TIME, DATE, accepts, choice_of, list_of, one_or_list_of, scalar, with_label
from voyagesim.core.schema import Model, Period, typed_default, validate_at
from voyagesim.core.schema.usual import NestedModel, UsualRange
from voyagesim.core.units import DAY_S, YEAR_S, format_quantity, si

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
CONTINUOUS = "continuous"
_DAY = timedelta(days=1)


@accepts(DATE)
def _read_date(value: object) -> date:
    return read_datetime(value).date()


ClockTime = Annotated[timedelta, PlainValidator(read_clock_time)]
Date = Annotated[date, PlainValidator(_read_date)]


class Headway(Model):
    """Departures at even intervals."""

    first: ClockTime
    """The first departure of the day."""
    last: ClockTime
    """No departure is later than this. A time before `first` lies after midnight."""
    every: Annotated[Period, UsualRange("2 min to 60 d")]
    """The interval, on the local clock. One of more than a day counts on from the first departure of the run."""

    @property
    def interval(self) -> timedelta:
        return timedelta(seconds=si(self.every))

    @property
    def window(self) -> timedelta:
        return (self.last if self.last >= self.first else self.last + _DAY) - self.first

    def daily_times(self) -> list[timedelta]:
        """The departure times of one day. Empty where the interval is more than a day."""
        if si(self.every) < 10:
            raise BadValue("no ship sails more often than every 10 s. Check the unit.", "every")
        count = self.window // self.interval + 1 if self.interval <= _DAY else 0
        return [self.first + number * self.interval for number in range(count)]

    def warnings(self) -> Iterator[str]:
        first = _format_clock_time(self.first)
        last = _format_clock_time(self.last)
        every = format_quantity(self.every)
        if self.window < self.interval < _DAY:
            yield (
                f"The departures' every: {every} does not fit between first: {first} and last: {last}, "
                f"so only the one at {first} is sailed each day. Give a later last, or a shorter every."
            )
        shifts = (number * (self.interval % _DAY) % _DAY for number in range(1, 366 if self.interval > _DAY else 0))
        if outside := next((shift for shift in shifts if shift > self.window), None):
            yield (
                f"The departures' every: {every} is no whole number of days, so some leave outside first: {first} and "
                f"last: {last}, as at {_format_clock_time(self.first + outside)}. They are sailed all the same. "
                "Give whole days, or a last that allows them."
            )


def _format_clock_time(time: timedelta) -> str:
    return f"{time.seconds // 3600:02}:{time.seconds // 60 % 60:02}"


class Departures(NamedTuple):
    daily: tuple[timedelta, ...]
    headways: tuple[Headway, ...]  # all that were given; the times of those within a day are in `daily`

    @property
    def long_headways(self) -> list[Headway]:
        return [headway for headway in self.headways if headway.interval > _DAY]


class DateRange(Model):
    """A range of days."""

    first: Date = Field(alias="from")
    """The first day."""
    last: Date = Field(alias="to")
    """The last day, which is included."""


class _DaysOff(NamedTuple):
    first: date
    last: date
    yearly: bool = False

    def includes(self, day: date) -> bool:
        return (
            (day.month, day.day) == (self.first.month, self.first.day)
            if self.yearly
            else self.first <= day <= self.last
        )


def _as_list(value: object) -> list[object]:
    if isinstance(value, list | tuple):
        return list(value)
    return list(re.split(r"\s*[,;]\s*", value.strip())) if isinstance(value, str) else [value]


def _read_departure_entry(value: object) -> Departures:
    if not isinstance(value, Mapping):
        return Departures((read_clock_time(value),), ())
    headway = Headway.model_validate(value)
    return Departures(tuple(headway.daily_times()), (headway,))


@accepts(
    with_label("[departures](operations.md#timetables)", one_or_list_of(CLOCK_TIME, Headway), choice_of(CONTINUOUS))
)
def _read_departures(value: object) -> Departures | str:
    if str(value).casefold() == CONTINUOUS:
        return CONTINUOUS
    if isinstance(value, Mapping):
        return _read_departure_entry(value)
    entries = [validate_at(index, _read_departure_entry, each) for index, each in enumerate(_as_list(value))]
    if not entries:
        raise ValueError("is empty. List at least one time, such as [06:00].")
    daily = sorted({time for entry in entries for time in entry.daily})
    return Departures(tuple(daily), tuple(headway for entry in entries for headway in entry.headways))


def _read_weekday(name: str) -> int:
    for number, day in enumerate(WEEKDAYS):
        if len(name) >= 2 and day.startswith(name.casefold()):
            return number
    raise ValueError(f"{quote(name)} is not a day of the week. {suggest(name, [day[:3] for day in WEEKDAYS])}")


@accepts(with_label("list or range of weekdays", one_or_list_of(scalar("days", "mon-fri", types=["string"]))))
def _read_weekdays(value: object) -> frozenset[int]:
    days = set()
    for each in _as_list(value):
        first, _, last = re.sub(r"\s*(?:[-–]| to )\s*", "-", str(each)).partition("-")
        start = _read_weekday(first)
        end = _read_weekday(last or first)
        days |= {(start + step) % 7 for step in range((end - start) % 7 + 1)}
    if not days:
        raise ValueError("is empty. List at least one day, such as [mon], or remove the key.")
    return frozenset(days)


def _read_days_off(value: object) -> _DaysOff:
    if isinstance(value, Mapping):
        dates = DateRange.model_validate(value)
        if dates.last < dates.first:
            raise BadValue("lies before the first day. Swap the two.", "to")
        return _DaysOff(dates.first, dates.last)
    yearly = re.fullmatch(r"\*-(\d\d?-\d\d?)", str(value).strip())
    day = read_datetime(f"2000-{yearly[1]}" if yearly else value).date()
    return _DaysOff(day, day, bool(yearly))


@accepts(with_label("list, each date or [range](#operationout_of_servicen)", list_of(DATE, DateRange), DATE, DateRange))
def _read_out_of_service(value: object) -> tuple[_DaysOff, ...]:
    return tuple(validate_at(index, _read_days_off, each) for index, each in enumerate(_as_list(value)))


class Timetable(Model):
    """The keys that say when a vessel departs."""

    departures: Annotated[Departures | str, PlainValidator(_read_departures), NestedModel(Headway)]
    """From the first port, in local time: times, `{first, last, every}`, a list of either, or `continuous`."""
    days: Annotated[frozenset[int], PlainValidator(_read_weekdays)] = typed_default("mon-sun")
    """The days of the week that it sails, such as `[mon, wed]` or `mon-fri`."""
    out_of_service: Annotated[tuple[_DaysOff, ...], PlainValidator(_read_out_of_service)] = ()
    """Dates with no sailing: `2027-05-17`, `{from: 2027-02-01, to: 2027-02-14}`, or `"*-12-25"` for every year."""

    def sails_on(self, day: date) -> bool:
        return day.weekday() in self.days and not any(days.includes(day) for days in self.out_of_service)

    @property
    def _listed_departures(self) -> Departures:
        return Departures((), ()) if isinstance(self.departures, str) else self.departures

    def timetable_warnings(self) -> list[str]:
        return [warning for headway in self._listed_departures.headways for warning in headway.warnings()]

    def period_s(self) -> float:
        """The time after which the departures repeat, at most a year."""
        departures = self._listed_departures
        periods_s = [si(headway.every) for headway in departures.long_headways]
        periods_s += [DAY_S] * bool(departures.daily) + [7 * DAY_S] * (len(self.days) < 7)
        return YEAR_S if self.out_of_service else min(math.lcm(*map(round, periods_s)), YEAR_S)

    def departures_per_day(self) -> float:
        """On average, with no days out of service."""
        departures = self._listed_departures
        each_day = len(departures.daily) + sum(_DAY / headway.interval for headway in departures.long_headways)
        return each_day * len(self.days) / 7

    def departure_times(self, calendar: Calendar, duration_s: float) -> Iterator[float]:
        """In seconds since the start of the run, in order, up to a week past its end."""
        departures = self._listed_departures
        # Two clock times may be one instant, as when the clocks skip an hour, and late ones overlap the next day.
        due: list[float] = []
        latest_s = -1e-9
        day = calendar.local_time(0).date() - 2 * _DAY
        last_day = calendar.local_time(duration_s).date() + 7 * _DAY
        # For each long headway that has begun, its next departure, on the clock from the midnight of `day`.
        upcoming: dict[int, timedelta] = {}
        while day <= last_day:
            sails = self.sails_on(day)
            times = list(departures.daily)
            for number, headway in enumerate(departures.long_headways):
                if number not in upcoming and sails and calendar.time_s_at(day, headway.first) >= 0:
                    upcoming[number] = headway.first
                if number in upcoming:
                    # As with daily times, those up to `last` belong to this day even after midnight.
                    if upcoming[number] < _DAY or upcoming[number] <= headway.first + headway.window:
                        times.append(upcoming[number])
                        upcoming[number] += headway.interval
                    upcoming[number] -= _DAY
            if sails:
                for time_s in map(functools.partial(calendar.time_s_at, day), times):
                    heapq.heappush(due, time_s)
            day += _DAY
            midnight_s = calendar.time_s_at(day)
            while due and due[0] < midnight_s:
                if (time_s := heapq.heappop(due)) > latest_s:
                    latest_s = time_s
                    yield time_s
