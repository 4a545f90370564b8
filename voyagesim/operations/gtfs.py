"""An operation that is one vessel's block of trips in a GTFS timetable."""

from __future__ import annotations

import functools
import heapq
import itertools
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
from voyagesim.core.schema.file_keys import FilePath, file_errors_at
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, HOUR_S, KNOT_M_S, NAUTICAL_MILE_M, YEAR_S, si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.geography.route import Leg
from voyagesim.voyage.hydrodynamics.propulsion import require_propulsion
from voyagesim.voyage.itinerary import (
    MAX_YEARS,
    MOORED,
    Activity,
    DelayPolicy,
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

# For this long after a trip is given up, so are those that start from a pier which the vessel never reached.
_STRANDED_S = 6 * HOUR_S


class PlannedSpeed(NamedTuple):
    speed_m_s: float
    planned_s: float | None = None  # where a changing current sets the speed at each departure


class _ScheduledPassage(NamedTuple):
    path: CrossingPath
    departure_s: float
    speed: PlannedSpeed
    is_empty: bool  # a run to the pier where the next trip starts
    begins: Sailing | None = None  # the trip of which it is the first crossing


class _LastPassage(NamedTuple):
    """Where the vessel lies before a trip, since when, and at which speed it came."""

    pier: Pier
    end_s: float
    speed_m_s: float


class _Stop(NamedTuple):
    call: PortCall
    planner: SpeedPlanner | None  # of the crossing that follows
    without: Callable[[PortCall], Iterator[_Stop]] | None  # the stops from this call on, if its trip is dropped


class _StopReplan(NamedTuple):
    """The `Replan` of the call at a stop."""

    arrival_s: float
    sail: Callable[[Iterator[_Stop], _Stop | None, float], Iterator[Activity]]
    stop: _Stop
    later: Iterator[_Stop]

    def on_arrival(self, time_s: float) -> Iterator[Activity]:
        return self.sail(self.later, self.stop, time_s)

    def on_leaving(self, time_s: float) -> Iterator[Activity]:
        return self.sail(self.later, self.stop._replace(call=self._ready), time_s)

    @property
    def on_dropping(self) -> Callable[[float], Iterator[Activity]] | None:
        without = self.stop.without
        return functools.partial(self.sail, without(self._ready), None) if without else None

    @property
    def _ready(self) -> PortCall:
        return self.stop.call._replace(min_stay_s=0.0, cancelled=0, dropped=0)


@dataclass
class BlockSchedule:
    """Turns a block's sailings into an itinerary, with speeds that keep the timetable and empty runs between trips."""

    planner: PassagePlanner
    speed_m_s: float | None  # None to take it from the timetable
    dwell_s: float
    way_between: Callable[[Pier, Pier], CrossingPath]
    policy: DelayPolicy = field(default_factory=DelayPolicy)
    _speeds: dict[tuple[CrossingPath, float], float] = field(default_factory=dict)
    _too_tight: dict[CrossingPath, float] = field(default_factory=dict)

    _speed_planners: dict[tuple[CrossingPath, PlannedSpeed], SpeedPlanner] = field(default_factory=dict)

    @functools.cached_property
    def _has_weather(self) -> bool:
        return not self.planner.weather.is_calm

    @functools.cached_property
    def _has_changing_current(self) -> bool:
        return self.planner.weather.has_changing_current

    @functools.cached_property
    def _schedule_planner(self) -> PassagePlanner:
        """Leaves out a changing current, which is allowed for at each departure."""
        return replace(self.planner, weather=WeatherTimeline.steady()) if self._has_changing_current else self.planner

    def itinerary(self, sailings: Callable[[], Iterable[Sailing]], end_s: float) -> Itinerary:
        """`sailings` gives at least one, in order, timed from the start of the run. Notes cover those up to `end_s`."""
        moored = Demand.steady(inf, hotel_w=self.planner.hotel_w(MOORED), thrusters_w=self.planner.thrusters_w(MOORED))
        moored_segments = (ModeSegment(MOORED, moored),)

        def activities(_: float) -> Iterator[Activity]:
            start = PortCall(next(iter(sailings())).origin.name, moored_segments, 0.0)
            return self._sail(self._stops(start, iter(sailings()), end_s), None, 0.0)

        plans = [sailings(), self._not_cancelled(sailings(), [])] if self._has_weather else [sailings()]
        passages = {(path, speed): None for plan in plans for path, _, speed, *_ in self._passages(plan)}
        ports = dict.fromkeys(pier.name for path, _ in passages for pier in (path.origin, path.to))
        stays = [PortCall(port, moored_segments, self.dwell_s) for port in ports]
        segments = [segment for passage in passages for segment in self._speed_planner(*passage).segments_at(0.0)]
        due = (sailing for sailing in sailings() if sailing.time_s < end_s)

        def departures_s(_: float) -> Iterator[float]:
            return (sailing.time_s + crossing.leave_time_s for sailing in sailings() for crossing in sailing.crossings)

        return Itinerary((*stays, *segments), activities, notes=tuple(self._notes(due)), departures_s=departures_s)

    def _stops(
        self, start: PortCall, sailings: Iterator[Sailing], end_s: float, last: _LastPassage | None = None
    ) -> Iterator[_Stop]:
        """`start` is the call in progress, with the departures that have been given up during it."""
        call = start
        cancelled: list[Sailing] = []
        sailings = itertools.tee(sailings)[1]
        for passage in self._passages(self._not_cancelled(sailings, cancelled, last and last.pier), last):
            path = passage.path
            count = call.cancelled + _count_departures(cancelled, end_s)
            cancelled.clear()
            call = call._replace(port=path.origin.name, departure_s=passage.departure_s, cancelled=count)
            without = None
            if passage.begins and self.policy.is_set:
                without = functools.partial(self._stops_without, passage, itertools.tee(sailings)[1], end_s)
            yield _Stop(call, self._speed_planner(path, passage.speed), without)
            call = PortCall(path.to.name, start.segments, self.dwell_s)
        count = call.cancelled + _count_departures(cancelled, end_s)
        yield _Stop(call._replace(min_stay_s=inf, departure_s=-inf, cancelled=count), None, None)

    def _stops_without(
        self, first: _ScheduledPassage, sailings: Iterator[Sailing], end_s: float, call: PortCall
    ) -> Iterator[_Stop]:
        """The trip that begins with `first` is dropped, and so are those from piers that the vessel does not reach."""
        assert first.begins
        dropped = [first.begins]
        pier = first.path.origin
        while (sailing := next(later := itertools.tee(sailings)[1], None)) and not (
            sailing.time_s > first.begins.time_s + _STRANDED_S or is_same_terminal(pier, sailing.origin)
        ):
            dropped.append(sailing)
            sailings = later
        call = call._replace(dropped=call.dropped + _count_departures(dropped, end_s))
        return self._stops(call, sailings, end_s, _LastPassage(pier, first.departure_s, first.speed.speed_m_s))

    def _sail(self, stops: Iterator[_Stop], first: _Stop | None, time_s: float) -> Iterator[Activity]:
        """Each call and the crossing after it, from `first` on. `stops` is copied with `tee`, so it serves again."""
        stops = itertools.tee(stops)[1]
        while stop := first or next(stops, None):
            first = None
            call, planner, without = stop
            leave_s = call.leave_time_s(time_s)
            if without and self.policy.drops(call.departure_s, leave_s):
                stops = itertools.tee(without(call))[1]
                continue
            if planner is None:
                yield call
                return
            passage = planner.passage_at(leave_s)
            if len(self.planner.weather.times_s) > 1 or self.policy.is_set:
                replan = _StopReplan(time_s, self._sail, stop, itertools.tee(stops)[1])
                call = call._replace(replan=replan, passage=passage if self.policy.slows else None)
            yield call
            yield from passage.segments
            time_s = leave_s + passage.duration_s

    def _not_cancelled(
        self, sailings: Iterable[Sailing], cancelled: list[Sailing], pier: Pier | None = None
    ) -> Iterator[Sailing]:
        """The sailings that the weather allows. The others are appended to `cancelled` as the iteration passes them."""
        stopped_s = -inf
        for sailing in sailings:
            pier = pier or sailing.origin
            legs = (leg for crossing in sailing.crossings for leg in crossing.way.legs)
            if self.planner.weather.at_departure(legs).cancels_departure(sailing.time_s):
                stopped_s = sailing.time_s
            elif sailing.time_s > stopped_s + _STRANDED_S or is_same_terminal(pier, sailing.origin):
                pier = sailing.to
                stopped_s = -inf
                yield sailing
                continue
            cancelled.append(sailing)

    def _passages(self, sailings: Iterable[Sailing], last: _LastPassage | None = None) -> Iterator[_ScheduledPassage]:
        speed_m_s = last.speed_m_s if last else 0.0
        for sailing in sailings:
            if last and not is_same_terminal(last.pier, sailing.origin):
                path = self.way_between(last.pier, sailing.origin)
                # As fast as the crossing before it, unless the next departure calls for more.
                spare_s = sailing.time_s - last.end_s - 2 * self.dwell_s
                if self.speed_m_s is None and self._schedule_planner.duration_s(self._legs(path), speed_m_s) > spare_s:
                    speed_m_s = self._speed_for_m_s(path, spare_s)
                speed = self._planned_speed(path, speed_m_s, spare_s, is_empty=True)
                yield _ScheduledPassage(path, -inf, speed, is_empty=True)
            onward_s = [*(crossing.leave_time_s for crossing in sailing.crossings[1:]), inf]
            for crossing, next_s in zip(sailing.crossings, onward_s, strict=True):
                path, leave_time_s, arrival_time_s = crossing
                allowed_s = min(arrival_time_s, next_s - self.dwell_s) - leave_time_s
                speed_m_s = self._speed_for_m_s(path, allowed_s)
                speed = self._planned_speed(path, speed_m_s, allowed_s)
                begins = sailing if crossing is sailing.crossings[0] else None
                yield _ScheduledPassage(path, sailing.time_s + leave_time_s, speed, is_empty=False, begins=begins)
            last = _LastPassage(sailing.to, sailing.end_s, speed_m_s)

    def _planned_speed(
        self, path: CrossingPath, speed_m_s: float, allowed_s: float, is_empty: bool = False
    ) -> PlannedSpeed:
        if self.speed_m_s is not None or not self._has_changing_current:
            return PlannedSpeed(speed_m_s)
        return PlannedSpeed(
            speed_m_s,
            min(allowed_s, self._schedule_planner.duration_s(self._legs(path), speed_m_s)) if is_empty else allowed_s,
        )

    def _legs(self, path: CrossingPath) -> tuple[Leg, ...]:
        """In calm weather the course does not matter, so one leg of the whole length is enough."""
        return path.legs if self._has_weather else (Leg(path.length_m, 0.0),)

    def _speed_for_m_s(self, path: CrossingPath, time_s: float) -> float:
        if self.speed_m_s is not None:
            return self.speed_m_s
        if (path, time_s) not in self._speeds:
            speed_m_s = self._speeds[path, time_s] = self._schedule_planner.speed_for_duration_m_s(
                self._legs(path), time_s
            )
            if self._schedule_planner.duration_s(self._legs(path), speed_m_s) > time_s + 1:
                self._too_tight[path] = min(time_s, self._too_tight.get(path, inf))
        return self._speeds[path, time_s]

    def _speed_planner(self, path: CrossingPath, speed: PlannedSpeed) -> SpeedPlanner:
        if (path, speed) not in self._speed_planners:
            legs = [(leg, speed.speed_m_s) for leg in self._legs(path)]
            self._speed_planners[path, speed] = speed_planner = SpeedPlanner(
                self.planner, _path_name(path), legs, speed.planned_s
            )
            speed_planner.check_current()
        return self._speed_planners[path, speed]

    def _notes(self, sailings: Iterable[Sailing]) -> Iterator[str]:
        count = 0
        empty_m = 0.0
        example = ""
        paths: dict[CrossingPath, None] = {}
        for path, _, _, is_empty, _ in self._passages(sailings):
            paths[path] = None
            if is_empty:
                count = count + 1
                empty_m = empty_m + path.length_m
                example = example or _path_name(path)
        if count:
            yield (
                f"Where a trip begins elsewhere than the last one ended, the vessel runs there empty: {count:,} in all "
                f"and {empty_m / NAUTICAL_MILE_M:,.1f} NM, the first from {example}."
            )
        if straight := [path for path in paths if path.is_straight]:
            yield (
                f"The feed has no usable shape for {_describe_paths(straight)}. "
                "A straight line is sailed, which may cross land."
            )
        if tight := [path for path in paths if path in self._too_tight]:
            propulsion = self.planner.propulsion
            minutes = max(self._too_tight[tight[0]], 0) / 60
            miles = tight[0].length_m / NAUTICAL_MILE_M
            yield (
                f"Even at {propulsion.top_speed_m_s / KNOT_M_S:g} kn, {propulsion.top_speed_description}, the vessel "
                f"cannot keep to the timetable on {_describe_paths(tight)}. "
                f"The first has {minutes:.3g} min for {miles:.2f} NM."
            )


def _count_departures(sailings: Iterable[Sailing], end_s: float) -> int:
    return sum(len(each.crossings) for each in sailings if each.time_s < end_s)


def _path_name(path: CrossingPath) -> str:
    return f"{path.origin.name} to {path.to.name}"


def _describe_paths(paths: list[CrossingPath]) -> str:
    others = len(set(map(_path_name, paths))) - 1
    return _path_name(paths[0]) + (f" and {others} more" if others else "")


# So that the last stay of a run has its true length, and a forecast sees past the end.
_LOOK_AHEAD = timedelta(7)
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
    """On dates that the feed does not cover: `repeat` its whole weeks (at most 52), or lie `idle` in port. By default,
    such dates are refused."""


class GtfsOperation(VesselHandling):
    """One vessel's trips in a published timetable. Without a `start`, it begins on the feed's first day."""

    gtfs: GtfsSource
    """The feed and the block."""
    speed: Annotated[Speed, UsualRange("1 kn to 70 kn")] | None = None
    """The speed through the water. By default, on each crossing the speed that keeps the timetable."""
    dwell: Annotated[Time, UsualRange("10 s to 12 h")] = typed_default("0 s")
    """The minimum stay at each stop. Where the timetable allows less, the crossing before it is sailed faster."""

    def sailed_blocks(self, calendar: Calendar | None, duration_s: float) -> list[str]:
        """The blocks that sail during a run. Without a calendar, the run starts on the feed's first day."""
        with file_errors_at("gtfs"):
            feed = _read_feed(self.gtfs.file)
            dates = calendar or Calendar(feed.zone, Calendar(feed.zone, 0).time_s_at(feed.calendars.first_day))
            run = (
                dates.local_time(0).date(),
                dates.local_time(max(min(duration_s, MAX_YEARS * YEAR_S) - 3601, 0)).date(),
            )
            return list_blocks(self.gtfs, *run) or [_choose_block(self.gtfs, *run, run)]

    def itinerary(self, context: OperationContext) -> Itinerary:
        source = self.gtfs
        propulsion = context.propulsion
        if self.speed is not None:
            propulsion = require_propulsion(propulsion, self.speed, "speed")
        if propulsion is None or not propulsion.top_speed_m_s:
            problem = "a timetable needs the vessel's power curve. Add propulsion: {speed_power: ...} to the vessel."
            raise BadValue(problem, "gtfs")
        with file_errors_at("gtfs"):
            feed = _read_feed(source.file)
            calendar = context.calendar
            if not context.has_start:
                calendar = Calendar(calendar.zone, Calendar(feed.zone, 0).time_s_at(feed.calendars.first_day))
            end_s = min(context.duration_s or YEAR_S, MAX_YEARS * YEAR_S)
            # The dates as the user means them: those of the scenario's start, or else the feed's own.
            dates = calendar if context.has_start else Calendar(feed.zone, calendar.start_unix_s)
            first_day = dates.local_time(0).date()
            last_day = dates.local_time(max(end_s - 3601, 0)).date()
            notes = [
                *feed.notes,
                *_check_feed_dates(source, feed, first_day, last_day),
                *_time_zone_notes(feed, calendar),
            ]
            block = _choose_block(
                source, first_day - feed.overrun, dates.local_time(end_s).date(), (first_day, last_day)
            )

            def sailings() -> Iterator[Sailing]:
                return _block_sailings(source, feed, block, calendar.start_unix_s, first_day, last_day + _LOOK_AHEAD)

            notes += _overlap_notes(itertools.takewhile(lambda sailing: sailing.time_s < end_s, sailings()), block)
            if next(sailings(), None) is None:
                raise BadValue(f"{quote(block)} has no trips after the start. Start earlier.", "block")
        if block not in feed.named_blocks:
            notes.append(f"the feed does not say which vessel sails these trips. Block {quote(block)} was inferred.")
        speed_m_s = None if self.speed is None else si(self.speed)
        weather = context.weather.along(_possible_legs(sailings(), feed.way_between))
        planner = self.passage_planner(propulsion, context._replace(weather=weather))
        schedule = BlockSchedule(planner, speed_m_s, si(self.dwell), feed.way_between, self.delay_policy)
        itinerary = schedule.itinerary(sailings, end_s)
        notes = [*(f"{source.file.name}: {note}" for note in notes), *itinerary.notes]
        known_s = inf if source.outside_feed == "repeat" else dates.time_s_at(feed.calendars.last_day + timedelta(1))
        return replace(
            itinerary,
            own_start_unix_s=calendar.start_unix_s,
            notes=tuple(notes),
            weather=weather,
            policy=self.delay_policy,
            # The feed's end may be an hour short of a whole week, as the clocks change.
            cycle=lambda duration_s: _weekly_cycle(itinerary, duration_s, known_s + 3600),
        )


def _possible_legs(sailings: Iterable[Sailing], way_between: Callable[[Pier, Pier], CrossingPath]) -> Iterator[Leg]:
    """Those of the crossings, and of every empty run that there may be once trips are cancelled."""
    trips = {sailing.crossings: sailing for sailing in sailings}.values()
    paths = [crossing.way for trip in trips for crossing in trip.crossings]
    ends = itertools.product(dict.fromkeys(trip.to for trip in trips), dict.fromkeys(trip.origin for trip in trips))
    paths += [way_between(*piers) for piers in ends if not is_same_terminal(*piers)]
    for path in dict.fromkeys(paths):
        yield from path.legs


def _weekly_cycle(itinerary: Itinerary, duration_s: float, known_s: float) -> OperationCycle | None:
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
    feed = _read_feed(source.file)
    return sorted(
        {block for _, blocks in _blocks_by_day(source, feed, first_day, last_day) for block in blocks},
        key=natural_sort_key,
    )


def _read_feed(path: Path) -> GtfsFeed:
    from voyagesim.readers.gtfs.feed import read_feed  # Late, as it imports pyarrow.

    return read_feed(path)


def _blocks_by_day(
    source: GtfsSource, feed: GtfsFeed, first_day: date, last_day: date
) -> Iterator[tuple[date, DayBlocks]]:
    for later in range((last_day - first_day).days + 1):
        day = first_day + timedelta(later)
        yield day, feed.blocks_on(feed.calendars.equivalent_day(day) if source.outside_feed == "repeat" else day)


def _choose_block(source: GtfsSource, first_day: date, last_day: date, run: tuple[date, date]) -> str:
    """The block that was named, or the only one that sails during the `run`.

    A named block is sought from `first_day` to `last_day`, which are wider, since its only trip in the run may be a
    night trip of the service day before.
    """
    if source.block and source.block in list_blocks(source, first_day, last_day):
        return source.block
    sailed = list_blocks(source, *run)
    if len(sailed) == 1 and not source.block:
        return sailed[0]
    when = f"from {run[0]} to {run[1]}"
    if not sailed:
        raise BadValue(f"no ferry sails {when}. Change the start or the duration.")
    choices = ", ".join(sailed[:40]) + (", ..." if len(sailed) > 40 else "")
    if source.block:
        raise BadValue(f"{quote(source.block)} has no ferry trip {when}. Choose from: {choices}.", "block")
    raise BadValue(f"{len(sailed)} vessels sail {when}. Add block, with one of: {choices}.")


def _block_sailings(
    source: GtfsSource, feed: GtfsFeed, block: str, start_unix_s: float, first_day: date, last_day: date
) -> Iterator[Sailing]:
    """The sailings that leave at or after the start, in order. One day's last trips may follow the next day's first."""
    due: list[tuple[float, int, Sailing]] = []
    order = itertools.count()
    for day, blocks in _blocks_by_day(source, feed, first_day - feed.overrun - timedelta(1), last_day):
        origin_s = feed.origin_unix_s(day) - start_unix_s
        while due and due[0][0] < origin_s:
            yield heapq.heappop(due)[2]
        for sailing in blocks.get(block, ()):
            if (time_s := origin_s + sailing.time_s) >= 0:
                heapq.heappush(due, (time_s, next(order), sailing._replace(time_s=time_s)))
    yield from (sailing for _, _, sailing in sorted(due))


def _check_feed_dates(source: GtfsSource, feed: GtfsFeed, first_day: date, last_day: date) -> Iterator[str]:
    """A warning if the run has days outside the feed. Raises if the scenario does not say what to do on them."""
    first = feed.calendars.first_day
    last = feed.calendars.last_day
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


def _time_zone_notes(feed: GtfsFeed, calendar: Calendar) -> Iterator[str]:
    start = calendar.local_time(0)
    if start.utcoffset() != start.astimezone(feed.zone).utcoffset():
        yield (
            f"the timetable uses the time zone {feed.zone.key}, but the start and the results are in "
            f"{calendar.zone.key}. Add timezone: {feed.zone.key} to the scenario."
        )


def _overlap_notes(sailings: Iterator[Sailing], block: str) -> Iterator[str]:
    if count := sum(later.time_s < earlier.end_s for earlier, later in itertools.pairwise(sailings)):
        yield f"block {quote(block)} cannot be sailed by one vessel: {count:,} trips are due before the last has ended."
