"""The ferries of a GTFS feed, and each vessel's work on a day."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from voyagesim.errors import InputError
from voyagesim.readers.gtfs.calendars import Calendars, read_calendars
from voyagesim.readers.gtfs.files import Files
from voyagesim.readers.gtfs.rostering import pools, roster
from voyagesim.readers.gtfs.trips import Trip, read_trips
from voyagesim.readers.gtfs.ways import way_through
from voyagesim.readers.route.chart import label
from voyagesim.schema import whole
from voyagesim.units import DAY_S, HOUR_S
from voyagesim.voyage.calendar import time_zone
from voyagesim.voyage.sailings import Pier, Sailing, Way

# 4 is the standard's ferry. The others are the extended types of water transport, ferry services and water taxis.
_FERRY_TYPES = frozenset({4, *range(1000, 1100), *range(1200, 1300), 1502})

Work = dict[str, list[Sailing]]  # by block, on the clock of the service day


@dataclass(frozen=True, eq=False)
class Feed:
    zone: ZoneInfo
    routes: dict[str, str]  # the ferries' names, by id
    other_routes: int
    trips: list[Trip]
    calendars: Calendars
    notes: list[str]
    _work: dict[frozenset[str], Work] = field(default_factory=dict)
    _empty_runs: dict[tuple[Pier, Pier], Way] = field(default_factory=dict)

    @functools.cached_property
    def named_blocks(self) -> frozenset[str]:
        return frozenset(trip.block for trip in self.trips if trip.block)

    @functools.cached_property
    def overrun(self) -> timedelta:
        """How long after its service day a trip may leave."""
        return timedelta(max(max(trip.departures_s, default=0) for trip in self.trips) // DAY_S + 1)

    @functools.cached_property
    def _pools(self) -> dict[str, str]:
        return pools(self.trips)

    def origin_unix_s(self, day: date) -> float:
        """Times count from noon less 12 h, which is not midnight on a day when the clocks change."""
        return datetime.combine(day, time(12), self.zone).timestamp() - 12 * HOUR_S

    def work_on(self, day: date) -> Work:
        services = self.calendars.services_on(day)
        if services not in self._work:
            self._work[services] = dict(self._blocks([trip for trip in self.trips if trip.service in services]))
        return self._work[services]

    def way_between(self, origin: Pier, to: Pier) -> Way:
        if (origin, to) not in self._empty_runs:
            known = dict.fromkeys(crossing.way for trip in self.trips for crossing in trip.crossings)
            self._empty_runs[origin, to] = way_through(known, origin, to)
        return self._empty_runs[origin, to]

    def _blocks(self, trips: list[Trip]) -> Iterator[tuple[str, list[Sailing]]]:
        groups: dict[tuple[str, str], list[Sailing]] = {}
        for trip in trips:
            group = groups.setdefault((trip.block, "" if trip.block else self._pools[trip.route]), [])
            group += [Sailing(time_s, trip.crossings) for time_s in trip.departures_s]
        for (block, route), sailings in groups.items():
            sailings.sort(key=lambda sailing: (sailing.time_s, sailing.end_s))
            if block and sailings:
                yield block, sailings
            for number, work in enumerate([] if block else roster(sailings), 1):
                name = f"{(label(route) or 'route')[:180]}/{number}"
                while name in self.named_blocks:
                    name += "+"
                yield name, work


def in_natural_order(name: str) -> list[tuple[int, str]]:
    """A key under which block 9 comes before block 10."""
    return [(len(part) if part.isdecimal() else 0, part) for part in re.split(r"(\d+)", name)]


def read_feed(path: Path) -> Feed:
    """Kept until the file changes, since each vessel of a fleet asks for it."""
    try:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        stamp = tuple((status.st_mtime_ns, status.st_size) for status in map(os.stat, files))
    except (OSError, ValueError):
        return _read(path)
    return _kept(path.absolute(), stamp)


@functools.lru_cache(maxsize=4)
def _kept(path: Path, _: object) -> Feed:
    return _read(path)


def _read(path: Path) -> Feed:
    files = Files(path)
    ferries, kinds = {}, []
    for row in files.rows("routes", "route_id route_type", "route_long_name route_short_name"):
        if (kind := row.read("route_type", whole(0, 9999))) in _FERRY_TYPES:
            names = (label(row.text(column)) for column in ("route_long_name", "route_short_name", "route_id"))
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
    return Feed(_zone(files), ferries, len(kinds), trips, calendars, [*files.notes, *notes])


def _zone(files: Files) -> ZoneInfo:
    """The standard gives all the agencies of a feed one time zone."""
    rows = {row.text("agency_timezone"): row for row in files.rows("agency", "agency_timezone")}
    if not rows:
        raise InputError("there is no agency. Add one, with its agency_timezone.", file=files.path / "agency.txt")
    first, *others = (row.read("agency_timezone", time_zone) for row in rows.values())
    seasons = [datetime(2027, month, 1) for month in (1, 7)]
    for zone, row in zip(others, list(rows.values())[1:], strict=True):
        if any(zone.utcoffset(moment) != first.utcoffset(moment) for moment in seasons):
            raise row.fault("agency_timezone", f"differs from the first agency's, {first.key}. Give all the same.")
    return first
