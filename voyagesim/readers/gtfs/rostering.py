"""Blocks for the trips that have none: which vessel could sail which."""

from __future__ import annotations

import bisect
import functools
import heapq
from collections.abc import Iterable
from math import inf

from voyagesim.readers.gtfs.trips import Trip
from voyagesim.voyage.route import leg_between
from voyagesim.voyage.sailings import Pier, Sailing, is_one_terminal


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
    under_way: list[tuple[float, int]] = []  # a heap of arrival times, with the vessels' numbers
    waiting: dict[Pier, list[int]] = {}  # at each pier, in order

    @functools.cache
    def needed_until_s(pier: Pier) -> float:
        return max((time_s for other, time_s in last_from.items() if is_one_terminal(pier, other)), default=-inf)

    for sailing in sailings:
        while under_way and under_way[0][0] <= sailing.time_s:
            _, number = heapq.heappop(under_way)
            bisect.insort(waiting.setdefault(vessels[number][-1].to, []), number)
        ready = [numbers[0] for pier, numbers in waiting.items() if numbers and is_one_terminal(pier, sailing.origin)]
        spare = heapq.merge(*(numbers for pier, numbers in waiting.items() if needed_until_s(pier) < sailing.time_s))
        in_reach = (number for number in spare if _can_reach(vessels[number][-1], sailing))
        chosen = min(ready) if ready else next(in_reach, len(vessels))
        if chosen == len(vessels):
            vessels.append([])
        else:
            waiting[vessels[chosen][-1].to].remove(chosen)
        vessels[chosen].append(sailing)
        heapq.heappush(under_way, (sailing.end_s, chosen))
    return vessels


def _can_reach(last: Sailing, sailing: Sailing) -> bool:
    """At the pace of its last trip."""
    return _apart_m(last.to, sailing.origin) * (last.end_s - last.time_s) <= last.length_m * (
        sailing.time_s - last.end_s
    )


@functools.lru_cache(maxsize=2**14)
def _apart_m(one: Pier, other: Pier) -> float:
    return leg_between(one, other).length_m
