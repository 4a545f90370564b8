"""The ferries of a GTFS feed, and each vessel's block of trips on a day."""

from __future__ import annotations

import bisect
import functools
import heapq
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from math import inf
from pathlib import Path
from zoneinfo import ZoneInfo

from voyagesim.core.calendar import read_time_zone
from voyagesim.core.errors import InputError
from voyagesim.core.schema import integer_reader
from voyagesim.core.units import DAY_S, HOUR_S
from voyagesim.readers.decoding import clean_name
from voyagesim.readers.gtfs.calendars import ServiceCalendar, read_calendars
from voyagesim.readers.gtfs.feed_files import FeedFiles
from voyagesim.readers.gtfs.shapes import shortest_known_path
from voyagesim.readers.gtfs.trips import GtfsTrip, read_trips
from voyagesim.voyage.geography.route import leg_between
from voyagesim.voyage.sailings import CrossingPath, Pier, Sailing, is_same_terminal

# 4 is the standard's ferry. The others are the extended types of water transport, ferry services and water taxis.
_FERRY_TYPES = frozenset({4, *range(1000, 1100), *range(1200, 1300), 1502})

DayBlocks = dict[str, list[Sailing]]  # by block, on the clock of the service day


@dataclass(frozen=True, eq=False)
class GtfsFeed:
    """A feed's ferry routes and trips."""

    zone: ZoneInfo
    routes: dict[str, str]  # the ferries' names, by id
    other_routes: int
    trips: list[GtfsTrip]
    calendars: ServiceCalendar
    notes: list[str]
    _blocks_by_services: dict[frozenset[str], DayBlocks] = field(default_factory=dict)
    _empty_runs: dict[tuple[Pier, Pier], CrossingPath] = field(default_factory=dict)

    @functools.cached_property
    def named_blocks(self) -> frozenset[str]:
        return frozenset(trip.block for trip in self.trips if trip.block)

    @functools.cached_property
    def overrun(self) -> timedelta:
        """How long after its service day a trip may leave."""
        return timedelta(max(max(trip.departures_s, default=0) for trip in self.trips) // DAY_S + 1)

    @functools.cached_property
    def _pools(self) -> dict[str, str]:
        return _route_pools(self.trips)

    def origin_unix_s(self, day: date) -> float:
        """The time from which a service day counts: noon less 12 h, which is not midnight when the clocks change."""
        return datetime.combine(day, time(12), self.zone).timestamp() - 12 * HOUR_S

    def blocks_on(self, day: date) -> DayBlocks:
        """Each block's sailings on a service day. Trips with no block_id are assigned to vessels."""
        services = self.calendars.services_on(day)
        if services not in self._blocks_by_services:
            self._blocks_by_services[services] = dict(
                self._blocks([trip for trip in self.trips if trip.service in services])
            )
        return self._blocks_by_services[services]

    def way_between(self, origin: Pier, to: Pier) -> CrossingPath:
        """The path of an empty run between two piers."""
        if (origin, to) not in self._empty_runs:
            known = dict.fromkeys(crossing.way for trip in self.trips for crossing in trip.crossings)
            self._empty_runs[origin, to] = shortest_known_path(known, origin, to)
        return self._empty_runs[origin, to]

    def _blocks(self, trips: list[GtfsTrip]) -> Iterator[tuple[str, list[Sailing]]]:
        groups: dict[tuple[str, str], list[Sailing]] = {}
        for trip in trips:
            group = groups.setdefault((trip.block, "" if trip.block else self._pools[trip.route]), [])
            group += [Sailing(time_s, trip.crossings) for time_s in trip.departures_s]
        for (block, route), sailings in groups.items():
            sailings.sort(key=lambda sailing: (sailing.time_s, sailing.end_s))
            if block and sailings:
                yield block, sailings
            for number, block_sailings in enumerate([] if block else _assign_vessels(sailings), 1):
                name = f"{(clean_name(route) or 'route')[:180]}/{number}"
                while name in self.named_blocks:
                    name += "+"
                yield name, block_sailings


def natural_sort_key(name: str) -> list[tuple[int, str]]:
    """A key under which block 9 comes before block 10."""
    return [(len(part) if part.isdecimal() else 0, part) for part in re.split(r"(\d+)", name)]


def read_feed(path: Path) -> GtfsFeed:
    """Read a feed. It is cached until its files change, since each vessel of a fleet asks for it."""
    try:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        stamp = tuple((status.st_mtime_ns, status.st_size) for status in map(os.stat, files))
    except (OSError, ValueError):
        return _read_feed(path)
    return _read_cached(path.absolute(), stamp)


@functools.lru_cache(maxsize=4)
def _read_cached(path: Path, _: object) -> GtfsFeed:
    return _read_feed(path)


def _read_feed(path: Path) -> GtfsFeed:
    files = FeedFiles(path)
    ferries = {}
    kinds = []
    for row in files.rows("routes", "route_id route_type", "route_long_name route_short_name"):
        if (kind := row.read("route_type", integer_reader(0, 9999))) in _FERRY_TYPES:
            names = (clean_name(row.text(column)) for column in ("route_long_name", "route_short_name", "route_id"))
            ferries[row.text("route_id")] = next(filter(None, names), "route")
        else:
            kinds.append(kind)
    if not ferries:
        found = ", ".join(map(str, sorted(set(kinds)))) or "none"
        problem = f"there is no ferry route: the types are {found}. A ferry has 4, 1000 to 1099, 1200 to 1299 or 1502."
        raise InputError(problem, file=path / "routes.txt", key="route_type")
    notes: list[str] = []
    trips = read_trips(files, ferries, notes)
    calendars = read_calendars(files, services := {trip.service for trip in trips})
    if undated := services - {row.service for row in calendars.weekly}.union(*calendars.exceptions.values()):
        count = sum(trip.service in undated for trip in trips)
        notes.append(f"ferry trips whose service_id has no day in the calendars: {count:,} never sail.")
    return GtfsFeed(_agency_zone(files), ferries, len(kinds), trips, calendars, [*files.notes, *notes])


def _agency_zone(files: FeedFiles) -> ZoneInfo:
    """The feed's time zone, which the standard requires to be the same for all its agencies."""
    rows = {row.text("agency_timezone"): row for row in files.rows("agency", "agency_timezone")}
    if not rows:
        raise InputError("there is no agency. Add one, with its agency_timezone.", file=files.path / "agency.txt")
    first, *others = (row.read("agency_timezone", read_time_zone) for row in rows.values())
    seasons = [datetime(2027, month, 1) for month in (1, 7)]
    for zone, row in zip(others, list(rows.values())[1:], strict=True):
        if any(zone.utcoffset(moment) != first.utcoffset(moment) for moment in seasons):
            raise row.cell_error("agency_timezone", f"differs from the first agency's, {first.key}. Give all the same.")
    return first


def _route_pools(trips: Iterable[GtfsTrip]) -> dict[str, str]:
    """For each route, the one whose vessels it shares. Some feeds make each direction a route of its own."""
    ends: dict[str, set[str]] = {}
    for trip in trips:
        ends.setdefault(trip.route, set()).update((trip.crossings[0].way.origin.name, trip.crossings[-1].way.to.name))
    first: dict[frozenset[str], str] = {}
    return {route: first.setdefault(frozenset(ends[route]), route) for route in sorted(ends)}


def _assign_vessels(sailings: list[Sailing]) -> list[list[Sailing]]:
    """Assign one day's sailings, which are in order, to few vessels.

    Each goes to the first vessel that lies ready at its pier. Failing that it goes to one that can get there and has
    nothing more to sail from where it is, and failing that to a further vessel.
    """
    last_from = {sailing.origin: sailing.time_s for sailing in sailings}
    vessels: list[list[Sailing]] = []
    under_way: list[tuple[float, int]] = []  # a heap of arrival times, with the vessels' numbers
    waiting: dict[Pier, list[int]] = {}  # at each pier, in order

    @functools.cache
    def needed_until_s(pier: Pier) -> float:
        return max((time_s for other, time_s in last_from.items() if is_same_terminal(pier, other)), default=-inf)

    for sailing in sailings:
        while under_way and under_way[0][0] <= sailing.time_s:
            _, number = heapq.heappop(under_way)
            bisect.insort(waiting.setdefault(vessels[number][-1].to, []), number)
        ready = [numbers[0] for pier, numbers in waiting.items() if numbers and is_same_terminal(pier, sailing.origin)]
        spare = heapq.merge(*(numbers for pier, numbers in waiting.items() if needed_until_s(pier) < sailing.time_s))
        in_reach = (number for number in spare if _can_reach(vessels[number][-1], sailing))
        chosen = min(ready) if ready else next(in_reach, len(vessels))
        if chosen == len(vessels):
            vessels.append([])
        else:
            waiting[vessels[chosen][-1].to].remove(chosen)
        vessels[chosen].append(sailing)
        heapq.heappush(under_way, (sailing.end_s, chosen))
    return vessels


def _can_reach(last: Sailing, sailing: Sailing) -> bool:
    """Whether a vessel can get to the next sailing in time, at the speed of its last one."""
    available_s = sailing.time_s - last.end_s
    return _distance_m(last.to, sailing.origin) * (last.end_s - last.time_s) <= last.length_m * available_s


@functools.lru_cache(maxsize=2**14)
def _distance_m(one: Pier, other: Pier) -> float:
    return leg_between(one, other).length_m
