"""A route as it was read from a file of any format."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from voyagesim.core.errors import InputError
from voyagesim.voyage.geography.route import GREAT_CIRCLE, MAX_WAYPOINTS, leg_between

SAME_PLACE_M = 50.0
_FAR_FROM_ZERO_DEG = 3.0


class RoutePoint(NamedTuple):
    """A waypoint, with the leg that arrives at it."""

    lat: float
    lon: float
    name: str | None = None
    port: str | None = None
    leg: str = GREAT_CIRCLE
    speed_m_s: float | None = None  # as planned
    limit_m_s: float | None = None

    @property
    def position(self) -> tuple[float, float]:
        return self.lat, self.lon


class RouteData(NamedTuple):
    """A route's waypoints, and the warnings about its file."""

    points: list[RoutePoint]
    notes: tuple[str, ...] = ()


class ListedRoute(NamedTuple):
    """One of the routes in a file. It is read only if asked for, so that an error in another does not matter."""

    name: str | None
    format: str
    read: Callable[[], RouteData]


@contextmanager
def locate_errors(*, file: Path | None = None, line: int | None = None) -> Iterator[None]:
    """Give the errors raised inside this block a file or a line."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.problem, file=file, line=line or error.line, key=error.key) from None


def check_waypoint_count(count: int, key: str | None = None) -> None:
    if count > MAX_WAYPOINTS:
        raise InputError(f"a route may have at most {MAX_WAYPOINTS:,} waypoints. Simplify the line.", key=key)


def join_segments(segments: Sequence[Sequence[RoutePoint | None]]) -> RouteData:
    """One line from the segments of a track, where None is a fix with no position."""
    fixes = [point for segment in segments for point in segment if point]
    check_waypoint_count(len(fixes))
    # A receiver with no fix may write 0, 0. It is a position only in a track that comes near it.
    others = [point for point in fixes if point.lat or point.lon]
    is_zero_empty = len(others) > 1 and all(
        max(abs(point.lat), abs(point.lon)) > _FAR_FROM_ZERO_DEG for point in others
    )
    points: list[RoutePoint] = []
    breaks_m = []
    empty = 0
    for segment in segments:
        part = [point for point in segment if point and (point.lat or point.lon or not is_zero_empty)]
        empty += len(segment) - len(part)
        if points and part and (apart_m := leg_between(points[-1], part[0]).length_m) > SAME_PLACE_M:
            breaks_m.append(apart_m)
        points += part
    notes = [f"fixes with no position: {empty:,} left out."] if empty else []
    if breaks_m:
        total = f"{len(breaks_m)}, {sum(breaks_m):,.0f} m in all"
        notes.append(f"breaks between the track's segments are sailed straight: {total}.")
    return RouteData(points, tuple(notes))


def is_empty_fix(parts: Sequence[object]) -> bool:
    return all(str(part).strip().casefold() in ("", "none", "null", "nan") for part in parts[:2])
