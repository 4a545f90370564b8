"""A route as its file has it, whichever the format."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from voyagesim.errors import InputError
from voyagesim.voyage.route import GREAT_CIRCLE, MOST_WAYPOINTS

SAME_PLACE_M = 50.0


class Mark(NamedTuple):
    """A waypoint, with the leg that arrives at it."""

    lat: float
    lon: float
    name: str | None = None
    port: str | None = None
    leg: str = GREAT_CIRCLE
    speed_m_s: float | None = None  # as planned
    limit_m_s: float | None = None


class Chart(NamedTuple):
    marks: list[Mark]
    notes: tuple[str, ...] = ()


class Listed(NamedTuple):
    """One of the routes in a file. It is read only if asked for, so that a fault in another does not matter."""

    name: str | None
    format: str
    read: Callable[[], Chart]


def label(text: object) -> str | None:
    """A name from a file, as one line that is safe to print."""
    printable = "".join(each if each.isprintable() else " " for each in str("" if text is None else text)[:1000])
    return " ".join(unicodedata.normalize("NFC", printable).split())[:200].strip() or None


def check_count(count: int, key: str | None = None) -> None:
    if count > MOST_WAYPOINTS:
        raise InputError(f"a route may have at most {MOST_WAYPOINTS:,} waypoints. Simplify the line.", key=key)
