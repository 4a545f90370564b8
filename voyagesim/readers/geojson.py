"""Routes in GeoJSON (RFC 7946): one line with points that name its ports, or points alone."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from voyagesim import schema
from voyagesim.errors import InputError, quoted, suggest
from voyagesim.readers.text import read_text
from voyagesim.units import parse_number
from voyagesim.voyage.route import MOST_WAYPOINTS, Waypoint, latitude, longitude

LIMIT_BYTES = 32 * 2**20
MOST_NESTED_COLLECTIONS = 8
MOST_NAMED_POINTS = 1000
SAME_PLACE_M = 50.0

_EARTH_RADIUS_M = 6_371_000.0
_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_TYPES = {name.casefold(): name for name in (*_GEOMETRIES, "Feature", *_MEMBERS)}
_WGS84 = re.compile(r"(CRS:?84h?|\b4326|\b4979|WGS ?84)$", re.IGNORECASE)
_EXPORT_AS_WGS84 = "Export the route in WGS84 longitude and latitude (EPSG:4326)."


class _Position(NamedTuple):
    lon: float
    lat: float


class _Shape(NamedTuple):
    """A geometry, with what its feature says of it."""

    kind: str
    coordinates: Any
    key: str  # where the coordinates are in the document
    port: Any
    name: Any


def read_geojson(path: Path) -> tuple[Waypoint, ...]:
    text = read_text(path, limit_bytes=LIMIT_BYTES, what="route file")
    try:
        return _route(list(_shapes(_parse(text), "", {}, 0)))
    except InputError as error:
        raise InputError(error.problem, file=path, line=error.line, key=error.key) from None


def _parse(text: str) -> Any:
    if not text.strip():
        raise InputError("the route file is empty. It needs a GeoJSON LineString.")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        remedy = "Mend it there, or export the route again as GeoJSON."
        problem = f"this is not valid JSON at column {error.colno} ({error.msg}). {remedy}"
        raise InputError(problem, line=error.lineno) from None
    except (RecursionError, ValueError):
        problem = "the JSON is nested too deeply, or holds a number that is too long. Export the route again."
        raise InputError(problem) from None


def _shapes(node: Any, key: str, properties: dict[str, Any], depth: int) -> Iterator[_Shape]:
    if not isinstance(node, dict) or "type" not in node:
        example = '{"type": "LineString", "coordinates": [[10.49, 59.43], [10.65, 59.43]]}'
        raise InputError(f"this is not a GeoJSON object. Write one such as {example}.", key=key.rstrip("."))
    kind = _TYPES.get(str(node["type"]).strip().casefold())
    if kind is None:
        remedy = suggest(node["type"], _TYPES.values())
        raise InputError(f"{quoted(node['type'])} is not a GeoJSON type. {remedy}", key=f"{key}type")
    if depth > MOST_NESTED_COLLECTIONS:
        raise InputError(f"features are nested more than {MOST_NESTED_COLLECTIONS} deep. Put them in one collection.")
    _check_crs(node.get("crs"), f"{key}crs")
    if kind == "Feature":
        given = node["properties"] if isinstance(node.get("properties"), dict) else {}
        own = {name.strip().casefold(): value for name, value in given.items() if value not in (None, "")}
        if node.get("geometry") is not None:
            yield from _shapes(node["geometry"], f"{key}geometry.", own, depth + 1)
    elif member := _MEMBERS.get(kind):
        for index, child in enumerate(_list(node.get(member), key + member)):
            yield from _shapes(child, f"{key}{member}.{index}.", properties, depth + 1)
    else:
        yield _Shape(kind, node.get("coordinates"), f"{key}coordinates", properties.get("port"), properties.get("name"))


def _check_crs(crs: Any, key: str) -> None:
    """RFC 7946 has no `crs`, but GIS programs still write one."""
    details = crs.get("properties") if isinstance(crs, dict) else None
    name = details.get("name", details.get("code", crs)) if isinstance(details, dict) else crs
    if crs is not None and not _WGS84.search(str(name).strip()):
        raise InputError(f"the coordinates are in {quoted(name)}. {_EXPORT_AS_WGS84}", key=key)


def _list(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError("must be a list, in [ ]. Export the route again as GeoJSON.", key=key)
    _check_count(len(value), key)
    return value


def _check_count(count: int, key: str | None) -> None:
    if count > MOST_WAYPOINTS:
        raise InputError(f"a route may have at most {MOST_WAYPOINTS:,} waypoints. Simplify the line.", key=key)


def _route(shapes: list[_Shape]) -> tuple[Waypoint, ...]:
    lines = [shape for shape in shapes if shape.kind.endswith("LineString")]
    points = [shape for shape in shapes if shape.kind == "Point"]
    if len(lines) > 1:
        names = ", ".join(line.key if line.name is None else quoted(line.name) for line in lines[:30])
        more = ", ..." if len(lines) > 30 else ""
        raise InputError(f"there are {len(lines)} lines here: {names}{more}. Save the one to sail in a file by itself.")
    if lines:
        positions = _without_repeats(_vertices(lines[0]))
        ports = _ports_on(positions, points)
    else:
        positions, ports = _points_in_order(shapes)
    if len(set(positions)) < 2:
        raise InputError("there is no route here. It needs a LineString, or Points, with two different positions.")
    return tuple(Waypoint(lat=lat, lon=lon, port=ports.get(index)) for index, (lon, lat) in enumerate(positions))


def _points_in_order(shapes: list[_Shape]) -> tuple[list[_Position], dict[int, str]]:
    # Plotters name every turning point, so where some points say `port`, a mere name is no call.
    marks_ports = any(shape.port is not None for shape in shapes)
    positions: list[_Position] = []
    ports: dict[int, str] = {}
    for shape in shapes:
        if shape.kind == "MultiPoint":
            positions += _positions(shape.coordinates, shape.key)
        elif shape.kind == "Point":
            if (name := _port_name(shape)) and (shape.port is not None or not marks_ports):
                ports[len(positions)] = name
            positions.append(_position(shape.coordinates, shape.key))
        _check_count(len(positions), None)
    return positions, ports


def _vertices(line: _Shape) -> list[_Position]:
    if line.kind == "LineString":
        return _positions(line.coordinates, line.key)
    joined: list[_Position] = []
    for index, coordinates in enumerate(_list(line.coordinates, line.key)):
        part = _positions(coordinates, key := f"{line.key}.{index}")
        if joined and part:
            apart_m = _distances_m(np.array(joined[-1:]), part[0])[0]
            if apart_m > SAME_PLACE_M:
                problem = f"this part of the line begins {apart_m:,.0f} m from where the part before it ends."
                raise InputError(f"{problem} Join the parts in the order and direction of sailing.", key=key)
            # A line that is cut at the antimeridian has the same place twice, as 180 and -180.
            part = part[1:] if apart_m < 0.01 else part
        joined += part
        _check_count(len(joined), line.key)
    return joined


def _without_repeats(positions: list[_Position]) -> list[_Position]:
    return [position for index, position in enumerate(positions) if not index or position != positions[index - 1]]


def _positions(coordinates: Any, key: str) -> list[_Position]:
    return [_position(pair, f"{key}.{index}") for index, pair in enumerate(_list(coordinates, key))]


def _position(pair: Any, key: str) -> _Position:
    if not isinstance(pair, list) or not 2 <= len(pair) <= 4:
        raise InputError(f"{quoted(pair)} is not a position. Write [longitude, latitude].", key=key)
    try:
        lon, lat = (parse_number(part.replace(",", ".") if isinstance(part, str) else part) for part in pair[:2])
        if max(abs(lon), abs(lat)) > 360:
            raise ValueError(f"{quoted(pair)} is not in degrees, but perhaps in a map's metres. {_EXPORT_AS_WGS84}")
        if abs(lat) > 90 >= abs(lon):
            raise ValueError(f"{quoted(pair)} has latitude and longitude swapped. Write [longitude, latitude].")
        return _Position(longitude(lon), latitude(lat))
    except OverflowError:
        raise InputError(f"{quoted(pair)} is not in degrees. Write [longitude, latitude].", key=key) from None
    except ValueError as error:
        raise InputError(str(error), key=key) from None


def _port_name(point: _Shape) -> str | None:
    """`port` is a name, or else true or false beside a `name`."""
    if point.port is False or (point.port is None and point.name is None):
        return None
    try:
        return schema.text(point.name if point.port is None or point.port is True else point.port)
    except ValueError as error:
        raise InputError(f"the name of this point will not do: {error}", key=point.key) from None


def _ports_on(line: list[_Position], points: list[_Shape]) -> dict[int, str]:
    """The vertices that points name. One that says `port` goes before one that only has a name."""
    named = [(point, name) for point in points if (name := _port_name(point))]
    if len(named) > MOST_NAMED_POINTS:
        raise InputError(f"there are more than {MOST_NAMED_POINTS} named points. Keep only the ports of call.")
    vertices = np.array(line)
    ports: dict[int, str] = {}
    declared: set[int] = set()
    for point, name in sorted(named, key=lambda each: each[0].port is None) if line else ():
        place = _position(point.coordinates, point.key)
        calls = _calls(_distances_m(vertices, place))
        if not calls and point.port is not None:
            raise InputError(f"the port {quoted(name)} {_why_off_the_line(vertices, place)}", key=point.key)
        for index in calls:
            if point.port is None and index in declared:
                continue
            if ports.setdefault(index, name) != name:
                problem = f"{quoted(ports[index])} and {quoted(name)} name the same waypoint. Remove one of them."
                raise InputError(problem, key=point.key)
            if point.port is not None:
                declared.add(index)
    return ports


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


def _distances_m(vertices: Any, place: _Position) -> Any:
    """By the haversine formula: a sphere is exact enough to tell what is near."""
    lons, lats = np.radians(vertices).T
    lon, lat = np.radians(place)
    haversine = np.sin((lats - lat) / 2) ** 2 + np.cos(lats) * np.cos(lat) * np.sin((lons - lon) / 2) ** 2
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
