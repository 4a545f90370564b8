"""An operation that is one vessel's work in a GTFS timetable."""

from __future__ import annotations

import dataclasses
import functools
import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import PlainValidator

from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import BadValue, quote
from voyagesim.core.schema import Model, Name, Speed, Time, choice_reader, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, HOUR_S, KNOT_M_S, NAUTICAL_MILE_M, YEAR_S, si
from voyagesim.operations.file_keys import FilePath, file_errors_at
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.geography.route import Leg
from voyagesim.voyage.hydrodynamics.propulsion import require_propulsion
from voyagesim.voyage.itinerary import (
    MAX_YEARS,
    MOORED,
    Activity,
    Itinerary,
    ModeSegment,
    OperationContext,
    OperationCycle,
    PortCall,
)
from voyagesim.voyage.passage import PassagePlanner, VesselHandling
from voyagesim.voyage.sailings import CrossingPath, Pier, Sailing, is_same_terminal
from voyagesim.voyage.speed_planning import SpeedPlanner
from voyagesim.voyage.weather import WeatherTimeline

if TYPE_CHECKING:
    from voyagesim.readers.gtfs.feed import DayBlocks, GtfsFeed

# For this long after a cancelled trip, those that begin where the vessel never got to are lost with it.
_STRANDED_S = 6 * HOUR_S


class PlannedSpeed(NamedTuple):
    speed_m_s: float
    planned_s: float | None = None  # where the speed must be picked anew each time, as the current changes


@dataclass
class BlockSchedule:
    """Works through sailings in turn: speeds to suit the timetable, and empty runs where a trip begins elsewhere."""

    helm: PassagePlanner
    speed_m_s: float | None  # None to take it from the timetable
    dwell_s: float
    way_between: Callable[[Pier, Pier], CrossingPath]
    _speeds: dict[tuple[CrossingPath, float], float] = field(default_factory=dict)
    _too_tight: dict[CrossingPath, float] = field(default_factory=dict)

    _pacers: dict[tuple[CrossingPath, PlannedSpeed], SpeedPlanner] = field(default_factory=dict)

    @functools.cached_property
    def _has_weather(self) -> bool:
        return not self.helm.weather.is_calm

    @functools.cached_property
    def _has_tides(self) -> bool:
        currents = self.helm.weather.rows[:, 4:]
        return self.helm.weather.has_current and bool((currents != currents[0]).any())

    @functools.cached_property
    def _planner(self) -> PassagePlanner:
        """A current that changes is allowed for crossing by crossing, and not in the plan."""
        return replace(self.helm, weather=WeatherTimeline.steady()) if self._has_tides else self.helm

    def itinerary(self, sailings: Callable[[], Iterable[Sailing]], end_s: float) -> Itinerary:
        """`sailings` gives at least one, in order, timed from the start of the run. Notes cover those up to `end_s`."""
        alongside = (ModeSegment(MOORED, Demand.steady(inf, hotel_w=self.helm.hotel_w(MOORED))),)

        def activities(_: float) -> Iterator[Activity]:
            least_s = time_s = 0.0
            dropped: list[Sailing] = []

            def cancelled() -> int:
                count = sum(len(each.crossings) for each in dropped if each.time_s < end_s)
                dropped.clear()
                return count

            pier = next(iter(sailings())).origin
            for way, departure_s, pace, _ in self._moves(self._spared(sailings(), dropped)):
                call, pier = PortCall(way.origin.name, alongside, least_s, departure_s, cancelled()), way.to
                yield call
                time_s = call.leave_time_s(time_s)
                stints = self._pacer(way, pace).sail(time_s)
                yield from stints
                least_s, time_s = self.dwell_s, time_s + sum(stint.demand.duration_s for stint in stints)
            yield PortCall(pier.name, alongside, inf, cancelled=cancelled())

        plans = [sailings(), self._spared(sailings(), [])] if self._has_weather else [sailings()]
        moves = {(way, pace): None for plan in plans for way, _, pace, _ in self._moves(plan)}
        ports = dict.fromkeys(pier.name for way, _ in moves for pier in (way.origin, way.to))
        calls = [PortCall(port, alongside, self.dwell_s) for port in ports]
        stints = [stint for move in moves for stint in self._pacer(*move).sail(0.0)]
        due = (sailing for sailing in sailings() if sailing.time_s < end_s)

        def departures_s(_: float) -> Iterator[float]:
            return (sailing.time_s + crossing.leave_time_s for sailing in sailings() for crossing in sailing.crossings)

        return Itinerary((*calls, *stints), activities, notes=tuple(self._notes(due)), departures_s=departures_s)

    def _spared(self, sailings: Iterable[Sailing], dropped: list[Sailing]) -> Iterator[Sailing]:
        """Those that the weather lets it sail. The others are added to `dropped` as they are passed."""
        pier, stopped_s = None, -inf
        for sailing in sailings:
            pier = pier or sailing.origin
            if self.helm.weather.cancels(sailing.time_s):
                stopped_s = sailing.time_s
            elif sailing.time_s > stopped_s + _STRANDED_S or is_same_terminal(pier, sailing.origin):
                pier, stopped_s = sailing.to, -inf
                yield sailing
                continue
            dropped.append(sailing)

    def _moves(self, sailings: Iterable[Sailing]) -> Iterator[tuple[CrossingPath, float, PlannedSpeed, bool]]:
        """Each passage: its way, when it is due to leave, its pace, and whether it is an empty run."""
        last: Sailing | None = None
        speed_m_s = 0.0
        for sailing in sailings:
            if last and not is_same_terminal(last.to, sailing.origin):
                way = self.way_between(last.to, sailing.origin)
                # As fast as the crossing before it, unless the next departure calls for more.
                spare_s = sailing.time_s - last.end_s - 2 * self.dwell_s
                if self.speed_m_s is None and self._planner.time_s(self._legs(way), speed_m_s) > spare_s:
                    speed_m_s = self._speed(way, spare_s)
                yield way, -inf, self._pace(way, speed_m_s, spare_s, is_empty=True), True
            onward_s = [*(crossing.leave_time_s for crossing in sailing.crossings[1:]), inf]
            for (way, leaves_s, arrives_s), next_s in zip(sailing.crossings, onward_s, strict=True):
                allowed_s = min(arrives_s, next_s - self.dwell_s) - leaves_s
                speed_m_s = self._speed(way, allowed_s)
                yield way, sailing.time_s + leaves_s, self._pace(way, speed_m_s, allowed_s), False
            last = sailing

    def _pace(self, way: CrossingPath, speed_m_s: float, allowed_s: float, is_empty: bool = False) -> PlannedSpeed:
        if self.speed_m_s is not None or not self._has_tides:
            return PlannedSpeed(speed_m_s)
        return PlannedSpeed(
            speed_m_s, min(allowed_s, self._planner.time_s(self._legs(way), speed_m_s)) if is_empty else allowed_s
        )

    def _legs(self, way: CrossingPath) -> tuple[Leg, ...]:
        """Only weather makes the course matter."""
        return way.legs if self._has_weather else (Leg(way.length_m, 0.0),)

    def _speed(self, way: CrossingPath, time_s: float) -> float:
        if self.speed_m_s is not None:
            return self.speed_m_s
        if (way, time_s) not in self._speeds:
            speed_m_s = self._speeds[way, time_s] = self._planner.speed_for(self._legs(way), time_s)
            if self._planner.time_s(self._legs(way), speed_m_s) > time_s + 1:
                self._too_tight[way] = min(time_s, self._too_tight.get(way, inf))
        return self._speeds[way, time_s]

    def _pacer(self, way: CrossingPath, pace: PlannedSpeed) -> SpeedPlanner:
        if (way, pace) not in self._pacers:
            legs = [(leg, pace.speed_m_s) for leg in self._legs(way)]
            self._pacers[way, pace] = pacer = SpeedPlanner(self.helm, _path_name(way), legs, pace.planned_s)
            pacer.check()
        return self._pacers[way, pace]

    def _notes(self, sailings: Iterable[Sailing]) -> Iterator[str]:
        count, empty_m, example = 0, 0.0, ""
        ways: dict[CrossingPath, None] = {}
        for way, _, _, is_empty in self._moves(sailings):
            ways[way] = None
            if is_empty:
                count, empty_m, example = count + 1, empty_m + way.length_m, example or _path_name(way)
        if count:
            yield (
                f"Where a trip begins elsewhere than the last one ended, the vessel runs there empty: {count:,} in all "
                f"and {empty_m / NAUTICAL_MILE_M:,.1f} NM, the first from {example}."
            )
        if straight := [way for way in ways if way.is_straight]:
            yield (
                f"The feed has no shape that fits {_describe_paths(straight)}. A straight line is sailed, which may cross land."
            )
        if tight := [way for way in ways if way in self._too_tight]:
            propulsion = self.helm.propulsion
            minutes, miles = max(self._too_tight[tight[0]], 0) / 60, tight[0].length_m / NAUTICAL_MILE_M
            yield (
                f"Even at {propulsion.top_speed_m_s / KNOT_M_S:g} kn, {propulsion.top_speed_description}, "
                f"the vessel cannot keep time on {_describe_paths(tight)}. The first has {minutes:.3g} min for {miles:.2f} NM."
            )


def _path_name(way: CrossingPath) -> str:
    return f"{way.origin.name} to {way.to.name}"


def _describe_paths(ways: list[CrossingPath]) -> str:
    others = len(set(map(_path_name, ways))) - 1
    return _path_name(ways[0]) + (f" and {others} more" if others else "")


# So that the last stay of a run has its true length, and a forecast sees past the end.
_BEYOND = timedelta(7)
# In a longer run, a part of a week counts for little.
_MAX_WEEKS_COMPARED = 26
ALL_BLOCKS = "all"


class GtfsSource(Model):
    """A block of a GTFS feed: the trips that one vessel sails."""

    file: FilePath
    """The feed's ZIP archive, or a folder of its tables."""
    block: Name | None = None
    """As `voyagesim inspect` lists them. Needed where the feed has several; `all` makes a fleet."""
    outside_feed: Annotated[str, PlainValidator(choice_reader("repeat", "idle"))] | None = None
    """On dates that the feed does not cover: `repeat` its weeks, or lie `idle`. Left out, such dates are refused."""


class GtfsOperation(VesselHandling):
    """One vessel's work in a published timetable. Left without a `start`, it begins on the feed's first day."""

    gtfs: GtfsSource
    """The feed and the block."""
    speed: Annotated[Speed, UsualRange("1 kn to 70 kn")] | None = None
    """Through the water. Left out, on each crossing the speed that keeps the timetable."""
    dwell: Annotated[Time, UsualRange("10 s to 12 h")] = typed_default("0 s")
    """The least stay at each stop. Where the timetable allows less, the crossing before it is sailed faster."""

    def sailed_blocks(self, calendar: Calendar | None, duration_s: float) -> list[str]:
        """In a run that starts as the calendar does, or else on the feed's first day."""
        with file_errors_at("gtfs"):
            feed = _feed(self.gtfs.file)
            dates = calendar or Calendar(feed.zone, Calendar(feed.zone, 0).seconds(feed.calendars.first_day))
            run = (
                dates.local_time(0).date(),
                dates.local_time(max(min(duration_s, MAX_YEARS * YEAR_S) - 3601, 0)).date(),
            )
            return list_blocks(self.gtfs, *run) or [_block(self.gtfs, *run, run)]

    def itinerary(self, setting: OperationContext) -> Itinerary:
        source, propulsion = self.gtfs, setting.propulsion
        if self.speed is not None:
            propulsion = require_propulsion(propulsion, self.speed, "speed")
        if propulsion is None or not propulsion.top_speed_m_s:
            problem = "a timetable needs the vessel's power curve. Add propulsion: {speed_power: ...} to the vessel."
            raise BadValue(problem, "gtfs")
        with file_errors_at("gtfs"):
            feed, calendar = _feed(source.file), setting.calendar
            if not setting.has_start:
                calendar = Calendar(calendar.zone, Calendar(feed.zone, 0).seconds(feed.calendars.first_day))
            end_s = min(setting.duration_s or YEAR_S, MAX_YEARS * YEAR_S)
            # The dates as the user means them: those of the scenario's start, or else the feed's own.
            dates = calendar if setting.has_start else Calendar(feed.zone, calendar.start_unix_s)
            first_day, last_day = dates.local_time(0).date(), dates.local_time(max(end_s - 3601, 0)).date()
            notes = [*feed.notes, *_outside(source, feed, first_day, last_day), *_zones(feed, calendar)]
            block = _block(source, first_day - feed.overrun, dates.local_time(end_s).date(), (first_day, last_day))

            def sailings() -> Iterator[Sailing]:
                return _sailings(source, feed, block, calendar.start_unix_s, first_day, last_day + _BEYOND)

            notes += _overlaps(itertools.takewhile(lambda sailing: sailing.time_s < end_s, sailings()), block)
            if next(sailings(), None) is None:
                raise BadValue(f"{quote(block)} sails no more after the start. Start earlier.", "block")
        if block not in feed.named_blocks:
            notes.append(f"the feed does not say which vessel sails these trips. Block {quote(block)} was inferred.")
        speed_m_s = None if self.speed is None else si(self.speed)
        duty = BlockSchedule(self.helm(propulsion, setting), speed_m_s, si(self.dwell), feed.way_between)
        itinerary = duty.itinerary(sailings, end_s)
        notes = [*(f"{source.file.name}: {note}" for note in notes), *itinerary.notes]
        known_s = math.inf if source.outside_feed == "repeat" else dates.seconds(feed.calendars.last_day + timedelta(1))
        return dataclasses.replace(
            itinerary,
            own_start_unix_s=calendar.start_unix_s,
            notes=tuple(notes),
            # The feed's end may be an hour short of a whole week, as the clocks change.
            cycle=lambda duration_s: _weeks(itinerary, duration_s, known_s + 3600),
        )


def _weeks(itinerary: Itinerary, duration_s: float, known_s: float) -> OperationCycle | None:
    """A feed's weeks differ, so the whole weeks nearest to the run are one period; or days, if it has no week."""
    name, unit_s = ("the weekly timetable", 7 * DAY_S) if known_s >= 7 * DAY_S else ("the timetable", DAY_S)
    count = int(min(max(round(duration_s / unit_s), 1), known_s / unit_s))
    if not 0 < count <= _MAX_WEEKS_COMPARED or duration_s > known_s:
        return None
    return OperationCycle(name, count * unit_s, itinerary.activities, known_s=known_s, is_timetable=True)


def list_blocks(source: GtfsSource | Path, first_day: date, last_day: date) -> list[str]:
    """The blocks with a ferry trip on any of these service days, the last included: one for each vessel."""
    from voyagesim.readers.gtfs.feed import natural_sort_key

    source = source if isinstance(source, GtfsSource) else GtfsSource(file=source)
    feed = _feed(source.file)
    return sorted(
        {block for _, work in _days(source, feed, first_day, last_day) for block in work}, key=natural_sort_key
    )


def _feed(path: Path) -> GtfsFeed:
    from voyagesim.readers.gtfs.feed import read_feed  # and with it pyarrow

    return read_feed(path)


def _days(source: GtfsSource, feed: GtfsFeed, first_day: date, last_day: date) -> Iterator[tuple[date, DayBlocks]]:
    for later in range((last_day - first_day).days + 1):
        day = first_day + timedelta(later)
        yield day, feed.blocks_on(feed.calendars.equivalent_day(day) if source.outside_feed == "repeat" else day)


def _block(source: GtfsSource, first_day: date, last_day: date, run: tuple[date, date]) -> str:
    """A night trip of the day before the run may be all that a block has in it, so the search is a little wider."""
    if source.block and source.block in list_blocks(source, first_day, last_day):
        return source.block
    working = list_blocks(source, *run)
    if len(working) == 1 and not source.block:
        return working[0]
    when = f"from {run[0]} to {run[1]}"
    if not working:
        raise BadValue(f"no ferry sails {when}. Change the start or the duration.")
    choices = ", ".join(working[:40]) + (", ..." if len(working) > 40 else "")
    if source.block:
        raise BadValue(f"{quote(source.block)} has no ferry trip {when}. Choose from: {choices}.", "block")
    raise BadValue(f"{len(working)} vessels sail {when}. Add block, with one of: {choices}.")


def _sailings(
    source: GtfsSource, feed: GtfsFeed, block: str, start_unix_s: float, first_day: date, last_day: date
) -> Iterator[Sailing]:
    """Those that leave at or after the start, in order: one day's last trips may follow the next day's first."""
    due: list[tuple[float, int, Sailing]] = []
    order = itertools.count()
    for day, work in _days(source, feed, first_day - feed.overrun - timedelta(1), last_day):
        origin_s = feed.origin_unix_s(day) - start_unix_s
        while due and due[0][0] < origin_s:
            yield heapq.heappop(due)[2]
        for sailing in work.get(block, ()):
            if (time_s := origin_s + sailing.time_s) >= 0:
                heapq.heappush(due, (time_s, next(order), sailing._replace(time_s=time_s)))
    yield from (sailing for _, _, sailing in sorted(due))


def _outside(source: GtfsSource, feed: GtfsFeed, first_day: date, last_day: date) -> Iterator[str]:
    first, last = feed.calendars.first_day, feed.calendars.last_day
    days = (last_day - first_day).days + 1
    if not (outside := days - max((min(last, last_day) - max(first, first_day)).days + 1, 0)):
        return
    if source.outside_feed is None:
        raise BadValue(
            f"the run lasts from {first_day} to {last_day}, but the timetable is from {first} to {last}. "
            "Set start and duration within that, or add outside_feed: repeat or outside_feed: idle."
        )
    effect = "repeat the feed's weeks" if source.outside_feed == "repeat" else "are spent in port"
    yield f"the timetable is from {first} to {last}. The days outside it, {outside:,} of {days:,}, {effect}."


def _zones(feed: GtfsFeed, calendar: Calendar) -> Iterator[str]:
    start = calendar.local_time(0)
    if start.utcoffset() != start.astimezone(feed.zone).utcoffset():
        yield (
            f"the timetable is kept in {feed.zone.key}, but the start and the results are in {calendar.zone.key}. "
            f"Add timezone: {feed.zone.key} to the scenario."
        )


def _overlaps(sailings: Iterator[Sailing], block: str) -> Iterator[str]:
    if count := sum(later.time_s < earlier.end_s for earlier, later in itertools.pairwise(sailings)):
        yield f"block {quote(block)} is too much for one vessel: {count:,} trips are due before the last has ended."
