"""A feed's ferry trips, each with its crossings and its departures."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from voyagesim.errors import InputError, quoted
from voyagesim.readers.gtfs.files import Files, Row
from voyagesim.readers.gtfs.ways import Point, ways_along
from voyagesim.readers.route.chart import label
from voyagesim.schema import whole
from voyagesim.voyage.coordinates import latitude, longitude
from voyagesim.voyage.sailings import Crossing, Pier, Way

MOST_DEPARTURES = 1_000_000
_SEQUENCE = whole(0, 2**53)
_WINDOW = "start_pickup_drop_off_window"  # which a call on demand has in place of times, and perhaps of a stop


class Trip(NamedTuple):
    route: str
    service: str
    block: str  # empty where the feed names none
    departures_s: tuple[int, ...]  # on the clock of its service day
    crossings: tuple[Crossing, ...]


def read_trips(files: Files, routes: Collection[str], notes: list[str]) -> list[Trip]:
    rows: dict[str, Row] = {}
    for row in files.rows("trips", "route_id service_id trip_id", "block_id shape_id", routes):
        if rows.setdefault(row.text("trip_id"), row).cells != row.cells:
            raise row.fault("trip_id", f"{quoted(row.text('trip_id'))} names two trips. Give each its own.")
    columns = "trip_id stop_id stop_sequence arrival_time departure_time"
    calls = _in_order(files.rows("stop_times", columns, _WINDOW, rows), "trip_id", "stop_sequence")
    if on_demand := [name for name, stops in calls.items() if any(stop.text(_WINDOW) for stop in stops)]:
        notes.append(f"ferry trips that sail on demand, with no timetable: {len(on_demand):,} left out.")
        for name in on_demand:
            del rows[name], calls[name]
    piers = _piers(files, [call for each in calls.values() for call in each])
    shapes = _shapes(files, {row.text("shape_id") for row in rows.values()})
    headways = _headways(files, rows)
    ways: dict[tuple[str, tuple[Pier, ...]], list[Way]] = {}
    trips = []
    for name, row in rows.items():
        if len(stops := calls.get(name, [])) > 1:
            shape, pattern = key = row.text("shape_id"), tuple(piers[stop.text("stop_id")] for stop in stops)
            if key not in ways:
                ways[key] = ways_along(pattern, shapes.get(shape, []))
            first_s, crossings = _crossings(stops, ways[key])
            if crossings:
                departures_s = tuple(sorted(headways.get(name, [first_s])))
                block = label(row.text("block_id")) or ""
                trips.append(Trip(row.text("route_id"), row.text("service_id"), block, departures_s, crossings))
    if not trips:
        raise InputError(
            "no ferry route has a trip between two stops. Check trips.txt and stop_times.txt.", file=files.path
        )
    if len(trips) < len(rows):
        notes.append(f"ferry trips with no two stops to sail between: {len(rows) - len(trips):,} left out.")
    return trips


def _in_order(rows: Iterable[Row], owner: str, sequence: str) -> dict[str, list[Row]]:
    groups: dict[str, dict[int, Row]] = {}
    for row in rows:
        first = groups.setdefault(row.text(owner), {}).setdefault(row.read(sequence, _SEQUENCE), row)
        if first.cells != row.cells:
            raise row.fault(sequence, f"line {first.line} has the same number. Give each row its own.")
    return {name: [group[number] for number in sorted(group)] for name, group in groups.items()}


def _piers(files: Files, calls: list[Row]) -> dict[str, Pier]:
    """A berth has its station's name, so that one entry under `ports` serves the whole terminal."""
    used = {call.text("stop_id"): call for call in reversed(calls)}
    rows = files.rows("stops", "stop_id stop_lat stop_lon", "stop_name parent_station", used)
    stops = {row.text("stop_id"): row for row in rows}
    for name, call in used.items():
        if name not in stops:
            raise call.fault("stop_id", f"{quoted(name)} is not in stops.txt. Add it there.")
    parents = {row.text("parent_station") for row in stops.values()} - {""}
    stations = {
        row.text("stop_id"): row.text("stop_name") for row in files.rows("stops", "stop_id", "stop_name", parents)
    }
    return {
        name: Pier(
            label(stations.get(row.text("parent_station")) or row.text("stop_name") or name) or "Stop",
            row.read("stop_lat", latitude),
            row.read("stop_lon", longitude),
        )
        for name, row in stops.items()
    }


def _shapes(files: Files, used: set[str]) -> dict[str, list[Point]]:
    rows = files.optional_rows("shapes", "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence", used)
    return {
        name: [Point(row.read("shape_pt_lat", latitude), row.read("shape_pt_lon", longitude)) for row in points]
        for name, points in _in_order(rows, "shape_id", "shape_pt_sequence").items()
    }


def _headways(files: Files, trips: Collection[str]) -> dict[str, set[int]]:
    departures: dict[str, set[int]] = {}
    count = 0
    for row in files.optional_rows("frequencies", "trip_id start_time end_time headway_secs", trips):
        first_s, end_s = row.read("start_time", _seconds), row.read("end_time", _seconds)
        if end_s < first_s:
            raise row.fault("end_time", "lies before start_time. After midnight, count on from 24:00:00.")
        times_s = range(first_s, end_s, row.read("headway_secs", whole(1, 10**6)))
        if (count := count + len(times_s)) > MOST_DEPARTURES:
            raise row.fault("headway_secs", f"the feed has over {MOST_DEPARTURES:,} departures. Give it in seconds.")
        departures.setdefault(row.text("trip_id"), set()).update(times_s)
    return departures


def _crossings(stops: list[Row], ways: list[Way]) -> tuple[int, tuple[Crossing, ...]]:
    """The trip's departure, and its crossings. A stop without times gets them in proportion to the distance."""
    timed: dict[int, tuple[int, int]] = {}
    latest_s = 0
    for at, stop in enumerate(stops):
        columns = [column for column in ("arrival_time", "departure_time") if stop.text(column)]
        if not columns and at in (0, len(ways)):
            raise stop.fault("arrival_time", "the first and the last stop of a trip need a time. Add it.")
        times_s = [stop.read(column, _seconds) for column in columns]
        for column, time_s in zip(columns, times_s, strict=True):
            if time_s < latest_s:
                problem = "lies before the time ahead of it in the trip. After midnight, count on from 24:00:00."
                raise stop.fault(column, f"{quoted(stop.text(column))} {problem}")
            latest_s = time_s
        if times_s:
            timed[at] = times_s[0], times_s[-1]
    first_s = timed[0][1]
    crossings: list[Crossing] = []
    for start, end in itertools.pairwise(timed):
        along_m = np.cumsum([0.0, *(way.length_m for way in ways[start:end])])
        leaves_s, span_s = timed[start][1] - first_s, timed[end][0] - timed[start][1]
        passing_s = (leaves_s + span_s * along_m / max(along_m[-1], 1e-9)).round(6).tolist()
        crossings += map(Crossing, ways[start:end], passing_s, passing_s[1:])
    # Some feeds list a stop twice, once to arrive and once to leave.
    return first_s, tuple(crossing for crossing in crossings if crossing.way.length_m >= 1)


def _seconds(text: str) -> int:
    if not (found := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text)):
        raise ValueError(f"{quoted(text)} is not a time. Write one such as 06:30:00, or 25:30:00 after midnight.")
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
