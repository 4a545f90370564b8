"""A route file, in any format that is known, as waypoints."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from voyagesim.errors import InputError
from voyagesim.readers.geojson import read_geojson
from voyagesim.voyage.route import Waypoint

_READERS: dict[str, Callable[[Path], tuple[Waypoint, ...]]] = {".geojson": read_geojson, ".json": read_geojson}


def read_route(path: Path) -> tuple[Waypoint, ...]:
    """The two or more waypoints of the route in a file. The ending of its name tells the format."""
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        remedy = f"Give a file that ends in {' or '.join(_READERS)}, or list the waypoints in the scenario."
        raise InputError(f"this kind of route file cannot be read. {remedy}", file=path)
    return reader(path)
