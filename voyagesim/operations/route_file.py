"""A service whose route comes from a file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from voyagesim.core.errors import BadValue, quote, suggest
from voyagesim.core.schema import Model, Name, Speed, choice_reader, read_name, validate_at
from voyagesim.core.units import KNOT_M_S, quantity, si
from voyagesim.operations.file_keys import FilePath, file_errors_at
from voyagesim.operations.route import RouteOperation
from voyagesim.readers.route.reader import choose_route, list_routes
from voyagesim.readers.route.route_data import SAME_PLACE_M, RoutePoint
from voyagesim.voyage.geography.route import Position, Waypoint, distances_m, leg_between

_NEAR_A_WAYPOINT_M = 500.0

WaypointReference = int | str | Position


def _where(value: object) -> WaypointReference:
    if isinstance(value, Mapping):
        return Position.model_validate(value)
    return value if isinstance(value, int) and not isinstance(value, bool) else read_name(value)


def _ports(value: object) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return {validate_at(port, read_name, port): validate_at(port, _where, where) for port, where in value.items()}
    places = [
        validate_at(at, _where, each) for at, each in enumerate(value if isinstance(value, list | tuple) else [value])
    ]
    if not all(isinstance(place, str) for place in places):
        raise ValueError("a list holds waypoints' names. Name other ports as in {Horten: 1, Moss: 12}.")
    return {str(place): place for place in places}


class RouteFile(Model):
    """A route from a file."""

    file: FilePath
    """GPX, GeoJSON, KML, RTZ or a table of waypoints, zipped or not."""
    name: Name | None = None
    """Which route, where the file has several."""
    ports: Annotated[dict[str, Any], PlainValidator(_ports)] | None = None
    """The calls, in place of the file's: waypoints' names, or each port with its waypoint's name, number or place."""
    speeds: Annotated[str, PlainValidator(choice_reader("operation", "file"))] | None = None
    """Which holds where both give a speed: `operation` or `file`. Left out, the operation's, with a warning."""


class _OperationSpeed(Model):
    speed: Speed | None = None


def read_route_file_operation(block: Mapping[str, Any]) -> RouteOperation:
    """For a block whose `route` is a path or a `RouteFile`."""
    given = block["route"]
    source = validate_at("route", RouteFile.model_validate, {"file": given} if isinstance(given, Path) else given)
    speed = _OperationSpeed.model_validate({"speed": block.get("speed")}).speed
    with file_errors_at("route"):
        routes = list_routes(source.file)
        marks, notes = routes[choose_route(routes, source.name, source.file)].read()
        ports = find_ports(marks, source.ports)
    speeds_m_s, remarks = _speeds(marks, None if speed is None else si(speed), source.speeds)
    # The reader has checked every value, and a track may have very many.
    route = [
        Waypoint.model_construct(
            lat=mark.lat,
            lon=mark.lon,
            port=ports.get(at),
            speed=None if speed_m_s is None else quantity(round(speed_m_s / KNOT_M_S, 9), "knot"),
            leg=mark.leg,
        )
        for at, (mark, speed_m_s) in enumerate(zip(marks, speeds_m_s, strict=True))
    ]
    service = RouteOperation.model_validate({**block, "route": route})
    return service.noting(f"{source.file.name}: {note}" for note in (*notes, *remarks))


def _speeds(marks: list[RoutePoint], own_m_s: float | None, prefer: str | None) -> tuple[list[float | None], list[str]]:
    """The speed of the leg that arrives at each waypoint, or None where it is the operation's."""
    speeds: list[float | None] = [None]
    overruled = limited = at_the_limit = 0
    for mark in marks[1:]:
        if mark.speed_m_s and (own_m_s is None or prefer == "file"):
            speeds.append(mark.speed_m_s)
            continue
        overruled += bool(mark.speed_m_s)
        binds = mark.limit_m_s is not None and (own_m_s is None or own_m_s > mark.limit_m_s * (1 + 1e-9))
        limited += binds and own_m_s is not None
        at_the_limit += binds and own_m_s is None
        speeds.append(mark.limit_m_s if binds else None)
    legs, notes = f"of its {len(marks) - 1:,} legs", []
    if overruled and prefer is None:
        notes.append(
            f"the operation's speed replaces the file's on {overruled:,} {legs}. "
            "Settle it with speeds: file or speeds: operation, beside file under route."
        )
    if limited:
        notes.append(f"the file's speedMax holds the vessel below the operation's speed on {limited:,} {legs}.")
    if at_the_limit:
        notes.append(
            f"for want of any other speed, the vessel sails at the file's speedMax on {at_the_limit:,} {legs}."
        )
    return speeds, notes


def find_ports(marks: list[RoutePoint], wanted: Mapping[str, WaypointReference] | None = None) -> dict[int, str]:
    """The calls, by the index of their waypoint. An end that is given no name has that of its waypoint."""
    ports = {at: mark.port for at, mark in enumerate(marks) if mark.port and wanted is None}
    for port, where in (wanted or {}).items():
        for at in _waypoints_at(marks, port, where):
            if ports.setdefault(at, port) != port:
                raise BadValue(f"is the same waypoint as {quote(ports[at])}. Remove one of them.", "ports", port)
    first, last = marks[0], marks[-1]
    if first.name:
        ports.setdefault(0, first.name)
    # A last call with the first one's name, or with no name at the same place, makes the route a loop.
    if leg_between(first, last).length_m <= SAME_PLACE_M and 0 in ports:
        ports.setdefault(len(marks) - 1, ports[0])
    elif last.name and last.name != ports.get(0) and leg_between(first, last).length_m > SAME_PLACE_M:
        ports.setdefault(len(marks) - 1, last.name)
    return dict(sorted(ports.items()))


def _waypoints_at(marks: list[RoutePoint], port: str, where: WaypointReference) -> list[int]:
    """The waypoint that is meant, and any others at which the route passes the same place again."""
    lats, lons = [mark.lat for mark in marks], [mark.lon for mark in marks]
    if isinstance(where, Position):
        apart_m = distances_m(lats, lons, where.lat, where.lon)
        if apart_m.min() > _NEAR_A_WAYPOINT_M:
            problem = (
                f"lies {apart_m.min():,.0f} m from the nearest waypoint. Move it to within {_NEAR_A_WAYPOINT_M:g} m."
            )
            raise BadValue(problem, "ports", port)
        named = [int(apart_m.argmin())]
    else:
        named = _named(marks, port, where)
    apart_m = distances_m(lats, lons, lats[named[0]], lons[named[0]])
    if apart_m[named].max() > SAME_PLACE_M:
        numbers = ", ".join(str(at + 1) for at in named[:10])
        problem = f"waypoints {numbers} all have this name. Give the number of one, as in {{{port}: {named[0] + 1}}}."
        raise BadValue(problem, "ports", port)
    passes: list[list[int]] = []
    for at in (apart_m <= SAME_PLACE_M).nonzero()[0].tolist():
        if not passes or passes[-1][-1] != at - 1:
            passes.append([])
        passes[-1].append(at)
    # An end is a call in any case, and a second one a few metres from it would add a dwell.
    return [min(each, key=lambda at: (at not in (0, len(marks) - 1), apart_m[at])) for each in passes]


def _named(marks: list[RoutePoint], port: str, where: int | str) -> list[int]:
    names = [mark.name or "" for mark in marks]
    if isinstance(where, str):
        if found := [at for at, name in enumerate(names) if name.casefold() == where.casefold()]:
            return found
        if not re.fullmatch(r"[0-9]+", where):
            remedy = suggest(where, filter(None, names)) if any(names) else "Give its number, or its lat and lon."
            raise BadValue(f"the route has no waypoint {quote(where)}. {remedy}", "ports", port)
    if not 1 <= int(where) <= len(marks):
        raise BadValue(f"the route has no waypoint {quote(where)}. Count from 1 to {len(marks)}.", "ports", port)
    return [int(where) - 1]
