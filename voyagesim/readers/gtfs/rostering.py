"""Blocks for the trips that have none: which vessel could sail which."""

from __future__ import annotations

from collections.abc import Iterable

from voyagesim.readers.gtfs.trips import Trip
from voyagesim.voyage.route import leg_between
from voyagesim.voyage.sailings import Sailing, is_one_terminal


def pools(trips: Iterable[Trip]) -> dict[str, str]:
    """For each route, the one whose vessels it shares. Some feeds make each direction a route of its own."""
    ends: dict[str, set[str]] = {}
    for trip in trips:
        ends.setdefault(trip.route, set()).update((trip.crossings[0].way.origin.name, trip.crossings[-1].way.to.name))
    first: dict[frozenset[str], str] = {}
    return {route: first.setdefault(frozenset(ends[route]), route) for route in sorted(ends)}


def roster(sailings: list[Sailing]) -> list[list[Sailing]]:
    """One day's sailings, in order, shared among few vessels.

    Each goes to the first vessel that lies ready at its pier. Failing that it goes to one that can get there and has
    nothing more to sail from where it is, and failing that to a further vessel.
    """
    last_from = {sailing.origin: sailing.time_s for sailing in sailings}
    vessels: list[list[Sailing]] = []
    for sailing in sailings:
        free = [work for work in vessels if work[-1].end_s <= sailing.time_s]
        ready = (work for work in free if is_one_terminal(work[-1].to, sailing.origin))
        spare = (
            work
            for work in free
            if _can_reach(work[-1], sailing)
            and not any(
                time_s >= sailing.time_s and is_one_terminal(work[-1].to, pier) for pier, time_s in last_from.items()
            )
        )
        if (chosen := next(ready, None) or next(spare, None)) is None:
            vessels.append(chosen := [])
        chosen.append(sailing)
    return vessels


def _can_reach(last: Sailing, sailing: Sailing) -> bool:
    """At the pace of its last trip."""
    apart_m = leg_between(last.to, sailing.origin).length_m
    return apart_m * (last.end_s - last.time_s) <= last.length_m * (sailing.time_s - last.end_s)
