"""A vessel's timetables: its departure times by season and day of the week, and its days out of service."""

from __future__ import annotations

import itertools
import math
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Annotated, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from voyagesim.core.calendar import Calendar, read_clock_time
from voyagesim.core.errors import BadValue
from voyagesim.core.json_schema import CLOCK_TIME, accepts, choice_of, one_or_list_of, with_label
from voyagesim.core.schema import Model, Period, typed_default, validate_at
from voyagesim.core.schema.service_days import WEEKDAYS, Dates, Weekdays, includes_day, read_weekdays, split_list
from voyagesim.core.schema.usual import NestedModel, UsualRange
from voyagesim.core.units import DAY_S, YEAR_S, format_quantity, si

CONTINUOUS = "continuous"
NO_SAILINGS = "none"
MAX_TIMETABLES = 400
# So few days between two seasons are more likely a slip than a break in the service.
_MAX_GAP_DAYS = 3
_DAY = timedelta(days=1)

ClockTime = Annotated[timedelta, PlainValidator(read_clock_time)]


class Headway(Model):
    """Departures at even intervals."""

    first: ClockTime
    """The first departure of the day."""
    last: ClockTime | None = None
    """No departure is later than this. A time before `first` lies after midnight. By default, it is `first`, which
    needs an `every` of a day or more.
    """
    every: Annotated[Period, UsualRange("2 min to 60 d")]
    """The interval, on the local clock. If it does not fit between `first` and `last`, there is one departure a day.
    An interval of more than a day is counted from `first` on the first day that the vessel sails. The count continues
    through days without sailings, whose departures are dropped. With `36 h`, every other departure is 12 h after
    `first`, and is sailed even if that is after `last`. Among several `timetables`, the count begins on the day of the
    run's first departure, or on the next of this timetable's `days`, and continues outside its season."""

    @property
    def interval(self) -> timedelta:
        return timedelta(seconds=si(self.every))

    @property
    def window(self) -> timedelta:
        if self.last is None:
            return timedelta()
        return (self.last if self.last >= self.first else self.last + _DAY) - self.first

    def daily_times(self) -> list[timedelta]:
        """The departure times of one day. Empty where the interval is more than a day."""
        if si(self.every) < 10:
            raise BadValue("no ship sails more often than every 10 s. Check the unit.", "every")
        if self.last is None and self.interval < _DAY:
            raise BadValue("is missing. Give the time of the day's last departure.", "last")
        count = self.window // self.interval + 1 if self.interval <= _DAY else 0
        return [self.first + number * self.interval for number in range(count)]

    def warnings(self) -> Iterator[str]:
        first = _format_clock_time(self.first)
        last = _format_clock_time(self.first + self.window)
        every = format_quantity(self.every)
        if self.window < self.interval < _DAY:
            yield (
                f"The departures' every: {every} does not fit between first: {first} and last: {last}, "
                f"so only the one at {first} is sailed each day. Give a later last, or a shorter every."
            )
        shifts = (number * (self.interval % _DAY) % _DAY for number in range(1, 366 if self.interval > _DAY else 0))
        if outside := next((shift for shift in shifts if shift > self.window), None):
            yield (
                f"The departures' every: {every} is not a whole number of days, so some leave outside first: {first} "
                f"and last: {last}, as at {_format_clock_time(self.first + outside)}. They are sailed anyway. "
                "Give whole days, or a last that allows them."
            )


def _format_clock_time(time: timedelta) -> str:
    return f"{time.seconds // 3600:02}:{time.seconds // 60 % 60:02}"


class Departures(NamedTuple):
    daily: tuple[timedelta, ...] = ()
    headways: tuple[Headway, ...] = ()  # all that were given; the times of those within a day are in `daily`
    weekly: tuple[tuple[int, timedelta], ...] = ()  # each with its day of the week

    @property
    def long_headways(self) -> list[Headway]:
        return [headway for headway in self.headways if headway.interval > _DAY]

    @property
    def passes_midnight(self) -> bool:
        latest = [headway.first + headway.window for headway in self.long_headways]
        return any(time >= _DAY for time in (*self.daily, *latest, *(time for _, time in self.weekly)))

    def times_on(self, day: date) -> list[timedelta]:
        """Without those of the long headways."""
        return [*self.daily, *(time for weekday, time in self.weekly if weekday == day.weekday())]


def _read_departure_entry(value: object) -> Departures:
    if isinstance(value, Mapping):
        headway = Headway.model_validate(value)
        return Departures(tuple(headway.daily_times()), (headway,))
    if on_days := re.fullmatch(r"\s*([A-Za-z]\D*?)\s+(\d.*)", str(value)):
        time = read_clock_time(on_days[2])
        return Departures(weekly=tuple((weekday, time) for weekday in read_weekdays(on_days[1])))
    return Departures((read_clock_time(value),))


def _read_listed_departures(value: object) -> Departures:
    if isinstance(value, Mapping):
        return _read_departure_entry(value)
    entries = [validate_at(index, _read_departure_entry, each) for index, each in enumerate(split_list(value))]
    return Departures(
        daily=tuple(sorted({time for entry in entries for time in entry.daily})),
        headways=tuple(headway for entry in entries for headway in entry.headways),
        weekly=tuple(sorted({each for entry in entries for each in entry.weekly})),
    )


_LISTED = one_or_list_of(CLOCK_TIME, Headway)


@accepts(with_label("[departures](operations.md#timetables)", _LISTED, choice_of(CONTINUOUS)))
def _read_departures(value: object) -> Departures | str:
    if str(value).casefold() == CONTINUOUS:
        return CONTINUOUS
    if not any(departures := _read_listed_departures(value)):
        raise ValueError("is empty. List at least one time, such as [06:00].")
    return departures


@accepts(with_label("[departures](operations.md#timetables)", _LISTED, choice_of(NO_SAILINGS)))
def _read_seasonal_departures(value: object) -> Departures:
    if value is None:
        raise ValueError(f"has no value. List the times, or write {NO_SAILINGS} for days with no sailing.")
    if str(value).casefold() == CONTINUOUS:
        raise ValueError("cannot be continuous in one of several timetables. Give {first, last, every} instead.")
    return Departures() if str(value).casefold() == NO_SAILINGS else _read_listed_departures(value)


class SeasonalTimetable(Model):
    """The departures on some dates, or on some days of the week. With both keys, a day must match both."""

    dates: Dates | None = None
    """Such as `2027-05-17`, `"*-12-25"`, `{from: "*-06-15", to: "*-08-15"}`, or a list of these. `"*-02-29"` alone
    matches only in leap years. By default, all year."""
    days: Weekdays = typed_default("mon-sun")
    """The days of the week, such as `[sat, sun]` or `mon-fri`."""
    departures: Annotated[Departures, PlainValidator(_read_seasonal_departures), NestedModel(Headway)]
    """The departures from the first port, in local time: times, `{first, last, every}`, a list of either, or `none`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.dates == ():
            raise BadValue("is empty. List at least one date, or remove the key.", "dates")
        return self

    def has_date(self, day: date) -> bool:
        return self.dates is None or includes_day(self.dates, day)

    def matches(self, day: date) -> bool:
        return day.weekday() in self.days and self.has_date(day)


class _LongHeadway:
    """Counts off the departures of an `every` of more than a day, also while its timetable does not apply."""

    def __init__(self, headway: Headway, timetable: SeasonalTimetable, weekdays: frozenset[int]) -> None:
        self.headway = headway
        self.timetable = timetable
        self.weekdays = weekdays  # on which its timetable can apply
        self.upcoming: timedelta | None = None  # its next departure, from the midnight of the present day

    def pass_day(self, may_begin: bool) -> list[timedelta]:
        """Its departure on the present day, if it has one."""
        headway = self.headway
        if self.upcoming is None:
            if not may_begin:
                return []
            self.upcoming = headway.first
        # As with daily times, those up to `last` belong to this day even after midnight.
        is_due = self.upcoming < _DAY or self.upcoming <= headway.first + headway.window
        times = [self.upcoming] * is_due
        self.upcoming += headway.interval * is_due - _DAY
        return times


class Timetable(Model):
    """The keys that say when a vessel departs."""

    departures: Annotated[
        Annotated[Departures | str, PlainValidator(_read_departures)] | None, NestedModel(Headway)
    ] = None
    """The departures from the first port, in local time: times, `{first, last, every}`, a list of either, or
    `continuous`. Needed unless there are `timetables`.
    """
    days: Weekdays = typed_default("mon-sun")
    """The days of the week that it sails, such as `[mon, wed]` or `mon-fri`."""
    out_of_service: Dates = ()
    """Dates with no sailing: `2027-05-17`, `{from: 2027-02-01, to: 2027-02-14}`, or `"*-12-25"` for every year."""
    timetables: Annotated[tuple[SeasonalTimetable, ...], Field(min_length=1, max_length=MAX_TIMETABLES)] | None = None
    """In place of `departures` and `days`: up to 400, of which
    [the first that matches a date applies](operations.md#seasons)."""

    @model_validator(mode="after")
    def _check_departures(self) -> Self:
        if self.timetables is None and self.departures is None:
            raise BadValue("is missing. Add this key, or timetables.", "departures")
        if self.timetables and self.departures is not None:
            raise BadValue(
                "cannot be combined with timetables. Make it the last of them, for all other days.", "departures"
            )
        if self.timetables and "days" in self.model_fields_set:
            raise BadValue("cannot be combined with timetables. Move it into each of them.", "days")
        for number, timetable in enumerate(self.all_timetables):
            if left_out := {weekday for weekday, _ in timetable.departures.weekly} - timetable.days:
                problem = (
                    f"leaves out {WEEKDAYS[min(left_out)].title()}, which has a departure. Remove one or the other."
                )
                raise BadValue(problem, *(("timetables", number) if self.timetables else ()), "days")
        return self

    @property
    def all_timetables(self) -> tuple[SeasonalTimetable, ...]:
        """With `departures` and `days` as a single one. A vessel that sails continuously has none."""
        if isinstance(self.departures, Departures):
            return (SeasonalTimetable.model_construct(days=self.days, departures=self.departures),)
        return self.timetables or ()

    @property
    def has_seasons(self) -> bool:
        return any(timetable.dates for timetable in self.timetables or ())

    @property
    def last_dated_day(self) -> date | None:
        """The end of the last season with sailings that is given with its year, and so does not come round again."""
        spans = (span for each in self.timetables or () if any(each.departures) for span in each.dates or ())
        return max((span.last for span in spans if not span.is_yearly and span.first < span.last), default=None)

    def timetable_warnings(self, calendar: Calendar, duration_s: float) -> Iterator[str]:
        for timetable in self.all_timetables:
            for headway in timetable.departures.headways:
                yield from headway.warnings()
        if not self.has_seasons:
            return
        days = calendar.days(duration_s)
        if (last := self.last_dated_day) and days[0] <= last <= days[-1] - 365 * _DAY:
            yield (
                f"The seasons that are given with a year end on {last}, but the run lasts until {days[-1]}, so its "
                'later years are sailed without them. To repeat a season, write "*" for its year, as in "*-06-15".'
            )
        if gaps := self._short_gaps(days):
            more = f" and {len(gaps) - 1:,} more" * (len(gaps) > 1)
            yield (
                f"The dates of the timetables leave out {gaps[0]}{more}, so the vessel does not sail then. "
                f"Lengthen a season or, if that is meant, end the timetables with {{departures: {NO_SAILINGS}}}."
            )

    def _short_gaps(self, days: list[date]) -> list[date]:
        """The days of each short gap between two seasons."""
        timetables = self.all_timetables
        groups = itertools.groupby(days, lambda day: any(timetable.has_date(day) for timetable in timetables))
        stretches = [(is_covered, list(stretch)) for is_covered, stretch in groups]
        gaps = [stretch for is_covered, stretch in stretches[1:-1] if not is_covered and len(stretch) <= _MAX_GAP_DAYS]
        return [day for gap in gaps for day in gap if not includes_day(self.out_of_service, day)]

    def period_s(self) -> float:
        """The time after which the departures repeat, at most a year."""
        if self.out_of_service or self.has_seasons:
            return YEAR_S
        periods_s = []
        for timetable in self.all_timetables:
            departures = timetable.departures
            periods_s += [si(headway.every) for headway in departures.long_headways] + [DAY_S] * bool(departures.daily)
            periods_s += [7 * DAY_S] * (len(timetable.days) < 7 or bool(departures.weekly))
        return min(math.lcm(*map(round, periods_s or [DAY_S])), YEAR_S)

    def departures_per_day(self, calendar: Calendar) -> float:
        """On average over the first year, with no days out of service."""
        timetables = self.all_timetables
        first = calendar.local_time(0).date()
        days = [first + number * _DAY for number in range(7 * (52 if self.has_seasons else 1))]
        count = 0.0
        for day in days:
            if timetable := first_match(timetables, day):
                departures = timetable.departures
                count += len(departures.times_on(day)) + sum(_DAY / each.interval for each in departures.long_headways)
        return count / len(days)

    def departure_times(self, calendar: Calendar, duration_s: float) -> Iterator[float]:
        """In seconds since the start of the run, in order, up to a week past its end."""
        timetables = self.all_timetables
        long_headways = list(_long_headways(timetables))
        # Two clock times may be one instant, as when the clocks skip an hour, and late ones overlap the next day.
        due: list[float] = []
        latest_s = -1e-9
        has_sailed = False
        day = calendar.local_time(0).date() - 2 * _DAY
        last_day = calendar.local_time(duration_s).date() + 7 * _DAY
        while day <= last_day:
            today = None if includes_day(self.out_of_service, day) else first_match(timetables, day)
            times = today.departures.times_on(day) if today else []
            for each in long_headways:
                if each.timetable is today:
                    times += each.pass_day(calendar.time_s_at(day, each.headway.first) >= 0)
            due = sorted(due + calendar.times_s_at(day, times))
            has_sailed = has_sailed or (bool(due) and due[-1] >= 0)
            for each in long_headways:
                if each.timetable is not today:
                    is_other_season = len(timetables) > 1 and day.weekday() in each.weekdays
                    each.pass_day(has_sailed and is_other_season)
            day += _DAY
            before_midnight = bisect_left(due, calendar.time_s_at(day))
            for time_s in due[:before_midnight]:
                if time_s > latest_s:
                    latest_s = time_s
                    yield time_s
            del due[:before_midnight]


def first_match(timetables: tuple[SeasonalTimetable, ...], day: date) -> SeasonalTimetable | None:
    return next((timetable for timetable in timetables if timetable.matches(day)), None)


def _long_headways(timetables: tuple[SeasonalTimetable, ...]) -> Iterator[_LongHeadway]:
    taken: frozenset[int] = frozenset()  # the weekdays that an earlier timetable has all year
    for timetable in timetables:
        for headway in timetable.departures.long_headways:
            yield _LongHeadway(headway, timetable, timetable.days - taken)
        if timetable.dates is None:
            taken |= timetable.days
