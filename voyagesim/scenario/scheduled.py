"""An operation that is one vessel's work in a GTFS timetable."""

from __future__ import annotations

import dataclasses
import heapq
import itertools
import math
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import PlainValidator

from voyagesim.errors import BadValue, quoted
from voyagesim.scenario.limits import MOST_YEARS
from voyagesim.scenario.sources import File, reading
from voyagesim.schema import Model, Name, Speed, Time, one_of, typed
from voyagesim.schema.usual import Usual
from voyagesim.units import DAY_S, YEAR_S, si
from voyagesim.voyage.calendar import Calendar
from voyagesim.voyage.itinerary import Cycle, Itinerary
from voyagesim.voyage.passage import Handling
from voyagesim.voyage.propulsion import propulsion_for
from voyagesim.voyage.sailings import Duty, Sailing
from voyagesim.voyage.setting import Setting

if TYPE_CHECKING:
    from voyagesim.readers.gtfs.feed import Feed, Work

# So that the last stay of a run has its true length, and a forecast sees past the end.
_BEYOND = timedelta(7)
# In a longer run, a part of a week counts for little.
_MAX_WEEKS_COMPARED = 26
ALL_BLOCKS = "all"


class GtfsSource(Model):
    """A block of a GTFS feed: the trips that one vessel sails."""

    file: File
    """The feed's ZIP archive, or a folder of its tables."""
    block: Name | None = None
    """As `voyagesim inspect` lists them. Needed where the feed has several; `all` makes a fleet."""
    outside_feed: Annotated[str, PlainValidator(one_of("repeat", "idle"))] | None = None
    """On dates that the feed does not cover: `repeat` its weeks, or lie `idle`. Left out, such dates are refused."""


class Scheduled(Handling):
    """One vessel's work in a published timetable. Left without a `start`, it begins on the feed's first day."""

    gtfs: GtfsSource
    """The feed and the block."""
    speed: Annotated[Speed, Usual("1 kn to 70 kn")] | None = None
    """Through the water. Left out, on each crossing the speed that keeps the timetable."""
    dwell: Annotated[Time, Usual("10 s to 12 h")] = typed("0 s")
    """The least stay at each stop. Where the timetable allows less, the crossing before it is sailed faster."""

    def blocks_sailed(self, calendar: Calendar | None, duration_s: float) -> list[str]:
        """In a run that starts as the calendar does, or else on the feed's first day."""
        with reading("gtfs"):
            feed = _feed(self.gtfs.file)
            dates = calendar or Calendar(feed.zone, Calendar(feed.zone, 0).seconds(feed.calendars.first_day))
            run = dates.local(0).date(), dates.local(max(min(duration_s, MOST_YEARS * YEAR_S) - 3601, 0)).date()
            return blocks(self.gtfs, *run) or [_block(self.gtfs, *run, run)]

    def itinerary(self, setting: Setting) -> Itinerary:
        source, propulsion = self.gtfs, setting.propulsion
        if self.speed is not None:
            propulsion = propulsion_for(propulsion, self.speed, "speed")
        if propulsion is None or not propulsion.top_speed_m_s:
            problem = "a timetable needs the vessel's power curve. Add propulsion: {speed_power: ...} to the vessel."
            raise BadValue(problem, "gtfs")
        with reading("gtfs"):
            feed, calendar = _feed(source.file), setting.calendar
            if not setting.has_start:
                calendar = Calendar(calendar.zone, Calendar(feed.zone, 0).seconds(feed.calendars.first_day))
            end_s = min(setting.duration_s or YEAR_S, MOST_YEARS * YEAR_S)
            # The dates as the user means them: those of the scenario's start, or else the feed's own.
            dates = calendar if setting.has_start else Calendar(feed.zone, calendar.start_unix_s)
            first_day, last_day = dates.local(0).date(), dates.local(max(end_s - 3601, 0)).date()
            notes = [*feed.notes, *_outside(source, feed, first_day, last_day), *_zones(feed, calendar)]
            block = _block(source, first_day - feed.overrun, dates.local(end_s).date(), (first_day, last_day))

            def sailings() -> Iterator[Sailing]:
                return _sailings(source, feed, block, calendar.start_unix_s, first_day, last_day + _BEYOND)

            notes += _overlaps(itertools.takewhile(lambda sailing: sailing.time_s < end_s, sailings()), block)
            if next(sailings(), None) is None:
                raise BadValue(f"{quoted(block)} sails no more after the start. Start earlier.", "block")
        if block not in feed.named_blocks:
            notes.append(f"the feed does not say which vessel sails these trips. Block {quoted(block)} was inferred.")
        speed_m_s = None if self.speed is None else si(self.speed)
        duty = Duty(self.helm(propulsion, setting), speed_m_s, si(self.dwell), feed.way_between)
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


def _weeks(itinerary: Itinerary, duration_s: float, known_s: float) -> Cycle | None:
    """A feed's weeks differ, so the whole weeks nearest to the run are one period; or days, if it has no week."""
    name, unit_s = ("the weekly timetable", 7 * DAY_S) if known_s >= 7 * DAY_S else ("the timetable", DAY_S)
    count = int(min(max(round(duration_s / unit_s), 1), known_s / unit_s))
    if not 0 < count <= _MAX_WEEKS_COMPARED or duration_s > known_s:
        return None
    return Cycle(name, count * unit_s, itinerary.activities, known_s=known_s, is_timetable=True)


def blocks(source: GtfsSource | Path, first_day: date, last_day: date) -> list[str]:
    """The blocks with a ferry trip on any of these service days, the last included: one for each vessel."""
    from voyagesim.readers.gtfs.feed import in_natural_order

    source = source if isinstance(source, GtfsSource) else GtfsSource(file=source)
    feed = _feed(source.file)
    return sorted(
        {block for _, work in _days(source, feed, first_day, last_day) for block in work}, key=in_natural_order
    )


def _feed(path: Path) -> Feed:
    from voyagesim.readers.gtfs.feed import read_feed  # and with it pyarrow

    return read_feed(path)


def _days(source: GtfsSource, feed: Feed, first_day: date, last_day: date) -> Iterator[tuple[date, Work]]:
    for later in range((last_day - first_day).days + 1):
        day = first_day + timedelta(later)
        yield day, feed.work_on(feed.calendars.day_like(day) if source.outside_feed == "repeat" else day)


def _block(source: GtfsSource, first_day: date, last_day: date, run: tuple[date, date]) -> str:
    """A night trip of the day before the run may be all that a block has in it, so the search is a little wider."""
    if source.block and source.block in blocks(source, first_day, last_day):
        return source.block
    working = blocks(source, *run)
    if len(working) == 1 and not source.block:
        return working[0]
    when = f"from {run[0]} to {run[1]}"
    if not working:
        raise BadValue(f"no ferry sails {when}. Change the start or the duration.")
    choices = ", ".join(working[:40]) + (", ..." if len(working) > 40 else "")
    if source.block:
        raise BadValue(f"{quoted(source.block)} has no ferry trip {when}. Choose from: {choices}.", "block")
    raise BadValue(f"{len(working)} vessels sail {when}. Add block, with one of: {choices}.")


def _sailings(
    source: GtfsSource, feed: Feed, block: str, start_unix_s: float, first_day: date, last_day: date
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


def _outside(source: GtfsSource, feed: Feed, first_day: date, last_day: date) -> Iterator[str]:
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


def _zones(feed: Feed, calendar: Calendar) -> Iterator[str]:
    start = calendar.local(0)
    if start.utcoffset() != start.astimezone(feed.zone).utcoffset():
        yield (
            f"the timetable is kept in {feed.zone.key}, but the start and the results are in {calendar.zone.key}. "
            f"Add timezone: {feed.zone.key} to the scenario."
        )


def _overlaps(sailings: Iterator[Sailing], block: str) -> Iterator[str]:
    if count := sum(later.time_s < earlier.end_s for earlier, later in itertools.pairwise(sailings)):
        yield f"block {quoted(block)} is too much for one vessel: {count:,} trips are due before the last has ended."
