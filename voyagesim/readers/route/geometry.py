"""The routes among a map's lines and points: each line with the points that lie on it, or the points alone."""

from __future__ import annotations

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from voyagesim.core import schema
from voyagesim.core.arrays import Floats
from voyagesim.core.errors import InputError, quote
from voyagesim.core.units import parse_number
from voyagesim.readers.decoding import clean_name
from voyagesim.readers.route.route_data import (
    SAME_PLACE_M,
    ListedRoute,
    RouteData,
    RoutePoint,
    check_waypoint_count,
    is_empty_fix,
    join_segments,
    locate_errors,
)
from voyagesim.voyage.geography.coordinates import parse_latitude, parse_longitude

MAX_NAMED_POINTS = 1000
EXPORT_AS_WGS84 = "Export the route in WGS84 longitude and latitude (EPSG:4326)."
BOOLEAN_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

_EARTH_RADIUS_M = 6_371_000.0


class _LonLat(NamedTuple):
    lon: float
    lat: float


class FeatureGeometry(NamedTuple):
    """A geometry, with what its feature says of it."""

    kind: str
    coordinates: Any
    key: str  # where the coordinates are in the document
    port: Any
    name: Any
    line: int | None = None
    is_recorded: bool = False  # a track, whose parts are in the order of sailing


def routes_from_geometries(
    geometries: list[FeatureGeometry], format: str, *, names_are_ports: bool
) -> list[ListedRoute]:
    geometries = [
        geometry for geometry in geometries if geometry.kind != "Point" or not _is_empty(geometry.coordinates or [])
    ]
    lines = [geometry for geometry in geometries if geometry.kind.endswith("LineString")]
    points = [geometry for geometry in geometries if geometry.kind == "Point"]
    if not lines:
        return [ListedRoute(None, f"{format} points", lambda: _route_from_points(geometries, names_are_ports))]

    def read_line(line: FeatureGeometry) -> RouteData:
        with locate_errors(line=line.line):
            waypoints, notes = join_segments(_line_parts(line))
        positions = _drop_repeats([_LonLat(point.lon, point.lat) for point in waypoints])
        names, declared = _vertex_names(positions, points, is_only_line=len(lines) == 1)
        ports = names if names_are_ports else {index: names[index] for index in declared}
        return RouteData(
            [RoutePoint(lat, lon, names.get(index), ports.get(index)) for index, (lon, lat) in enumerate(positions)],
            notes,
        )

    return [ListedRoute(clean_name(line.name), format, functools.partial(read_line, line)) for line in lines]


def as_list(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError("must be a list, in [ ]. Export the route again.", key=key)
    check_waypoint_count(len(value), key)
    return value


def _route_from_points(geometries: list[FeatureGeometry], names_are_ports: bool) -> RouteData:
    # Plotters name every turning point, so where some points say `port`, a mere name is no call.
    names_are_ports = names_are_ports and all(geometry.port is None for geometry in geometries)
    points: list[RoutePoint] = []
    for geometry in geometries:
        with locate_errors(line=geometry.line):
            if geometry.kind == "MultiPoint":
                points += [RoutePoint(lat, lon) for lon, lat in _read_positions(geometry.coordinates, geometry.key)]
            elif geometry.kind == "Point":
                lon, lat = _read_position(geometry.coordinates, geometry.key)
                port = _port_name(geometry) if names_are_ports or geometry.port is not None else None
                points.append(RoutePoint(lat, lon, clean_name(geometry.name), port))
        check_waypoint_count(len(points))
    return RouteData(points)


def _line_parts(line: FeatureGeometry) -> list[list[RoutePoint | None]]:
    listed = {line.key: line.coordinates}
    if line.kind == "MultiLineString":
        listed = {f"{line.key}.{index}": part for index, part in enumerate(as_list(line.coordinates, line.key))}
    parts = {
        key: [_read_fix(pair, f"{key}.{index}") for index, pair in enumerate(as_list(part, key))]
        for key, part in listed.items()
    }
    if not line.is_recorded:
        _check_order({key: list(filter(None, part)) for key, part in parts.items() if any(part)})
    return list(parts.values())


def _read_fix(pair: Any, key: str) -> RoutePoint | None:
    if _is_empty(pair):
        return None
    position = _read_position(pair, key)
    return RoutePoint(position.lat, position.lon)


def _is_empty(pair: Any) -> bool:
    return pair is None or (isinstance(pair, list) and is_empty_fix(pair))


def _check_order(parts: dict[str, list[RoutePoint]]) -> None:
    """Refuse a line whose parts are out of order, as a GIS may save them: a gap that another order would close."""
    ends = np.array([(point.lon, point.lat) for part in parts.values() for point in (part[0], part[-1])])
    for index, key in enumerate(list(parts)[1:], 1):
        if _distances_m(ends[2 * index : 2 * index + 1], ends[2 * index - 1])[0] <= SAME_PLACE_M:
            continue
        gap_m, reversed_m, *later_m = _distances_m(ends[2 * index :][:MAX_NAMED_POINTS], ends[2 * index - 1])
        from_start_m = _distances_m(ends[2 * index : 2 * index + 2], ends[0])
        if reversed_m < gap_m or min(*from_start_m, *later_m) <= SAME_PLACE_M:
            problem = f"this part of the line begins {gap_m:,.0f} m from where the part before it ends."
            raise InputError(f"{problem} Join the parts in the order and direction of sailing.", key=key)


def _drop_repeats(positions: list[_LonLat]) -> list[_LonLat]:
    """Remove consecutive repeats. A line that is cut at the antimeridian has one as 180 and -180."""
    return [next(same) for _, same in itertools.groupby(positions, lambda position: (position.lon % 360, position.lat))]


def _read_positions(coordinates: Any, key: str) -> list[_LonLat]:
    return [_read_position(pair, f"{key}.{index}") for index, pair in enumerate(as_list(coordinates, key))]


def _read_position(pair: Any, key: str) -> _LonLat:
    if not isinstance(pair, list) or not 2 <= len(pair) <= 4:
        raise InputError(f"{quote(pair)} is not a position. Write [longitude, latitude].", key=key)
    try:
        lon, lat = (parse_number(part.replace(",", ".") if isinstance(part, str) else part) for part in pair[:2])
        if max(abs(lon), abs(lat)) > 360:
            raise ValueError(f"{quote(pair)} is not in degrees, but perhaps in a map's metres. {EXPORT_AS_WGS84}")
        if abs(lat) > 90 >= abs(lon):
            raise ValueError(f"{quote(pair)} has latitude and longitude swapped. Write [longitude, latitude].")
        return _LonLat(parse_longitude(lon), parse_latitude(lat))
    except OverflowError:
        raise InputError(f"{quote(pair)} is not in degrees. Write [longitude, latitude].", key=key) from None
    except ValueError as error:
        raise InputError(str(error), key=key) from None


def _port_name(point: FeatureGeometry) -> str | None:
    """A point's name as a port. Its `port` is a name, or else true or false beside a `name`."""
    if point.port is False or (point.port is None and point.name is None):
        return None
    try:
        return schema.read_name(point.name if point.port is None or point.port is True else point.port)
    except ValueError as error:
        raise InputError(f"the name of this point cannot be used: {error}", key=point.key) from None


def _vertex_names(
    line: list[_LonLat], points: list[FeatureGeometry], is_only_line: bool
) -> tuple[dict[int, str], set[int]]:
    """The names that points give to vertices, and the vertices whose point says `port`, which takes priority."""
    named = [(point, name) for point in points if (name := _port_name(point))]
    if len(named) > MAX_NAMED_POINTS:
        raise InputError(f"there are more than {MAX_NAMED_POINTS} named points. Keep only the ports of call.")
    vertices = np.array(line)
    ports: dict[int, str] = {}
    declared: set[int] = set()
    for point, name in sorted(named, key=lambda pair: pair[0].port is None) if line else ():
        with locate_errors(line=point.line):
            location = _read_position(point.coordinates, point.key)
        calls = _nearest_vertices(_distances_m(vertices, location))
        if not calls and point.port is not None and is_only_line:
            raise InputError(
                f"the port {quote(name)} {_describe_offset(vertices, location)}", line=point.line, key=point.key
            )
        for index in calls:
            if point.port is None and index in ports:
                continue
            if ports.setdefault(index, name) != name:
                problem = f"{quote(ports[index])} and {quote(name)} name the same waypoint. Remove one of them."
                raise InputError(problem, line=point.line, key=point.key)
            if point.port is not None:
                declared.add(index)
    return ports, declared


def _nearest_vertices(distances_m: Floats) -> list[int]:
    """The nearest vertex on each pass of a place, since a round trip comes to its first port twice."""
    near = np.flatnonzero(distances_m <= SAME_PLACE_M)
    passes = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if len(near) else []
    ends = (0, len(distances_m) - 1)
    # An end is a call in any case, and a second one a few metres from it would add a dwell.
    return [next((end for end in ends if end in run), int(run[distances_m[run].argmin()])) for run in passes]


def _describe_offset(vertices: Floats, location: _LonLat) -> str:
    if _distances_m(vertices, _LonLat(location.lat, location.lon)).min() <= SAME_PLACE_M:
        return "and the line have latitude and longitude in opposite orders. Write both as [longitude, latitude]."
    nearest_m = _distances_m(vertices, location).min()
    return f"lies {nearest_m:,.0f} m from the nearest vertex of the line. Move it to within {SAME_PLACE_M:g} m of one."


def _distances_m(vertices: Floats, location: Any) -> Any:
    """The distance of each vertex from a location, by the haversine formula. A sphere is exact enough here."""
    lons, lats = np.radians(vertices).T
    lon, lat = np.radians(location)
    haversine = np.sin((lats - lat) / 2) ** 2 + np.cos(lats) * np.cos(lat) * np.sin((lons - lon) / 2) ** 2
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
