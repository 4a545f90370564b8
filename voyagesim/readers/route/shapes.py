"""The routes among a map's lines and points: each line with the points that lie on it, or the points alone."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from voyagesim import schema
from voyagesim.errors import InputError, quoted
from voyagesim.readers.route.chart import (
    SAME_PLACE_M,
    Chart,
    Listed,
    Mark,
    check_count,
    is_empty_fix,
    join_segments,
    label,
)
from voyagesim.units import parse_number
from voyagesim.voyage.coordinates import latitude, longitude

MOST_NAMED_POINTS = 1000
EXPORT_AS_WGS84 = "Export the route in WGS84 longitude and latitude (EPSG:4326)."
TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

_EARTH_RADIUS_M = 6_371_000.0


class _Position(NamedTuple):
    lon: float
    lat: float


class Shape(NamedTuple):
    """A geometry, with what its feature says of it."""

    kind: str
    coordinates: Any
    key: str  # where the coordinates are in the document
    port: Any
    name: Any
    line: int | None = None
    is_recorded: bool = False  # a track, whose parts are in the order of sailing


def routes_among(shapes: list[Shape], format: str, *, names_are_ports: bool) -> list[Listed]:
    shapes = [shape for shape in shapes if shape.kind != "Point" or not _is_empty(shape.coordinates or [])]
    lines = [shape for shape in shapes if shape.kind.endswith("LineString")]
    points = [shape for shape in shapes if shape.kind == "Point"]
    if not lines:
        return [Listed(None, f"{format} points", lambda: _points_in_order(shapes, names_are_ports))]

    def chart(line: Shape) -> Chart:
        with _at(line):
            marks, notes = join_segments(_parts(line))
        positions = _without_repeats([_Position(mark.lon, mark.lat) for mark in marks])
        names, declared = _names_on(positions, points, is_only_line=len(lines) == 1)
        ports = names if names_are_ports else {index: names[index] for index in declared}
        return Chart([Mark(lat, lon, names.get(at), ports.get(at)) for at, (lon, lat) in enumerate(positions)], notes)

    return [Listed(label(line.name), format, functools.partial(chart, line)) for line in lines]


@contextmanager
def _at(shape: Shape) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.problem, line=shape.line, key=error.key) from None


def as_list(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError("must be a list, in [ ]. Export the route again.", key=key)
    check_count(len(value), key)
    return value


def _points_in_order(shapes: list[Shape], names_are_ports: bool) -> Chart:
    # Plotters name every turning point, so where some points say `port`, a mere name is no call.
    names_are_ports = names_are_ports and all(shape.port is None for shape in shapes)
    marks: list[Mark] = []
    for shape in shapes:
        with _at(shape):
            if shape.kind == "MultiPoint":
                marks += [Mark(lat, lon) for lon, lat in _positions(shape.coordinates, shape.key)]
            elif shape.kind == "Point":
                lon, lat = _position(shape.coordinates, shape.key)
                port = _port_name(shape) if names_are_ports or shape.port is not None else None
                marks.append(Mark(lat, lon, label(shape.name), port))
        check_count(len(marks))
    return Chart(marks)


def _parts(line: Shape) -> list[list[Mark | None]]:
    listed = {line.key: line.coordinates}
    if line.kind == "MultiLineString":
        listed = {f"{line.key}.{at}": part for at, part in enumerate(as_list(line.coordinates, line.key))}
    parts = {
        key: [_fix(pair, f"{key}.{at}") for at, pair in enumerate(as_list(part, key))] for key, part in listed.items()
    }
    if not line.is_recorded:
        _check_order({key: list(filter(None, part)) for key, part in parts.items() if any(part)})
    return list(parts.values())


def _fix(pair: Any, key: str) -> Mark | None:
    return None if _is_empty(pair) else Mark(*_position(pair, key)[::-1])


def _is_empty(pair: Any) -> bool:
    return pair is None or (isinstance(pair, list) and is_empty_fix(pair))


def _check_order(parts: dict[str, list[Mark]]) -> None:
    """A GIS keeps a line's parts in any order and direction. A gap is real only if no other order would close it."""
    ends = np.array([(mark.lon, mark.lat) for part in parts.values() for mark in (part[0], part[-1])])
    for at, key in enumerate(list(parts)[1:], 1):
        if _distances_m(ends[2 * at : 2 * at + 1], ends[2 * at - 1])[0] <= SAME_PLACE_M:
            continue
        gap_m, reversed_m, *later_m = _distances_m(ends[2 * at :][:MOST_NAMED_POINTS], ends[2 * at - 1])
        from_start_m = _distances_m(ends[2 * at : 2 * at + 2], ends[0])
        if reversed_m < gap_m or min(*from_start_m, *later_m) <= SAME_PLACE_M:
            problem = f"this part of the line begins {gap_m:,.0f} m from where the part before it ends."
            raise InputError(f"{problem} Join the parts in the order and direction of sailing.", key=key)


def _without_repeats(positions: list[_Position]) -> list[_Position]:
    """A line that is cut at the antimeridian has the same place twice too, as 180 and -180."""
    return [next(same) for _, same in itertools.groupby(positions, lambda each: (each.lon % 360, each.lat))]


def _positions(coordinates: Any, key: str) -> list[_Position]:
    return [_position(pair, f"{key}.{index}") for index, pair in enumerate(as_list(coordinates, key))]


def _position(pair: Any, key: str) -> _Position:
    if not isinstance(pair, list) or not 2 <= len(pair) <= 4:
        raise InputError(f"{quoted(pair)} is not a position. Write [longitude, latitude].", key=key)
    try:
        lon, lat = (parse_number(part.replace(",", ".") if isinstance(part, str) else part) for part in pair[:2])
        if max(abs(lon), abs(lat)) > 360:
            raise ValueError(f"{quoted(pair)} is not in degrees, but perhaps in a map's metres. {EXPORT_AS_WGS84}")
        if abs(lat) > 90 >= abs(lon):
            raise ValueError(f"{quoted(pair)} has latitude and longitude swapped. Write [longitude, latitude].")
        return _Position(longitude(lon), latitude(lat))
    except OverflowError:
        raise InputError(f"{quoted(pair)} is not in degrees. Write [longitude, latitude].", key=key) from None
    except ValueError as error:
        raise InputError(str(error), key=key) from None


def _port_name(point: Shape) -> str | None:
    """`port` is a name, or else true or false beside a `name`."""
    if point.port is False or (point.port is None and point.name is None):
        return None
    try:
        return schema.text(point.name if point.port is None or point.port is True else point.port)
    except ValueError as error:
        raise InputError(f"the name of this point will not do: {error}", key=point.key) from None


def _names_on(line: list[_Position], points: list[Shape], is_only_line: bool) -> tuple[dict[int, str], set[int]]:
    """The vertices that points name, and those of them that say `port`, which goes before a mere name."""
    named = [(point, name) for point in points if (name := _port_name(point))]
    if len(named) > MOST_NAMED_POINTS:
        raise InputError(f"there are more than {MOST_NAMED_POINTS} named points. Keep only the ports of call.")
    vertices = np.array(line)
    ports: dict[int, str] = {}
    declared: set[int] = set()
    for point, name in sorted(named, key=lambda each: each[0].port is None) if line else ():
        with _at(point):
            place = _position(point.coordinates, point.key)
        calls = _calls(_distances_m(vertices, place))
        if not calls and point.port is not None and is_only_line:
            raise InputError(
                f"the port {quoted(name)} {_why_off_the_line(vertices, place)}", line=point.line, key=point.key
            )
        for index in calls:
            if point.port is None and index in ports:
                continue
            if ports.setdefault(index, name) != name:
                problem = f"{quoted(ports[index])} and {quoted(name)} name the same waypoint. Remove one of them."
                raise InputError(problem, line=point.line, key=point.key)
            if point.port is not None:
                declared.add(index)
    return ports, declared


def _calls(distances_m: Any) -> list[int]:
    """The nearest vertex on each pass of a place, since a round trip comes to its first port twice."""
    near = np.flatnonzero(distances_m <= SAME_PLACE_M)
    passes = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if len(near) else []
    ends = (0, len(distances_m) - 1)
    # An end is a call in any case, and a second one a few metres from it would add a dwell.
    return [next((end for end in ends if end in each), int(each[distances_m[each].argmin()])) for each in passes]


def _why_off_the_line(vertices: Any, place: _Position) -> str:
    if _distances_m(vertices, _Position(place.lat, place.lon)).min() <= SAME_PLACE_M:
        return "and the line have latitude and longitude in opposite orders. Write both as [longitude, latitude]."
    nearest_m = _distances_m(vertices, place).min()
    return f"lies {nearest_m:,.0f} m from the nearest vertex of the line. Move it to within {SAME_PLACE_M:g} m of one."


def _distances_m(vertices: Any, place: Any) -> Any:
    """By the haversine formula: a sphere is exact enough to tell what is near."""
    lons, lats = np.radians(vertices).T
    lon, lat = np.radians(place)
    haversine = np.sin((lats - lat) / 2) ** 2 + np.cos(lats) * np.cos(lat) * np.sin((lons - lon) / 2) ** 2
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
