"""A route: waypoints on the WGS84 ellipsoid, some of them ports."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import PlainValidator

from voyagesim.errors import quoted
from voyagesim.schema import Model, Name, Speed
from voyagesim.units import parse_number

if TYPE_CHECKING:
    from pyproj import Geod

MOST_WAYPOINTS = 100_000


def latitude(value: object) -> float:
    if abs(degrees := _degrees(value)) > 90:
        raise ValueError(f"{quoted(value)} is no latitude, which runs from -90 to 90. Are lat and lon swapped?")
    return degrees


def longitude(value: object) -> float:
    if not -180 <= (degrees := _degrees(value)) <= 360:
        raise ValueError(f"{quoted(value)} is no longitude. Give decimal degrees from -180 (west) to 180 (east).")
    return degrees


def _degrees(value: object) -> float:
    # No angle has thousands, so a comma here is never ambiguous.
    return parse_number(value.replace(",", ".").removesuffix("°") if isinstance(value, str) else value)


class Waypoint(Model):
    """A point of a route."""

    lat: Annotated[float, PlainValidator(latitude)]
    """Decimal degrees north."""
    lon: Annotated[float, PlainValidator(longitude)]
    """Decimal degrees east."""
    port: Name | None = None
    """The vessel calls here. The two ends of a route are always calls, named `Start` and `End` unless named here."""
    speed: Speed | None = None
    """The speed between the waypoint before and this one, both ways. Left out, the operation's `speed`."""


class Leg(NamedTuple):
    """The way from one waypoint to the next."""

    length_m: float
    course_deg: float  # halfway along


def leg_between(start: Waypoint, end: Waypoint) -> Leg:
    course, _, length = _wgs84().inv(start.lon, start.lat, end.lon, end.lat)
    _, _, course_back = _wgs84().fwd(start.lon, start.lat, course, length / 2)
    return Leg(length, (course_back + 180) % 360)


@functools.cache
def _wgs84() -> Geod:
    from pyproj import Geod

    return Geod(ellps="WGS84")
