"""The water between a feed's piers: along a trip's shape, or by way of other trips' for an empty run."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.voyage.route import Leg, leg_between
from voyagesim.voyage.sailings import Pier, Way

_DEGREE_M = 111_195.0  # on a sphere, which is exact enough to tell what is near
_OFF_THE_SHAPE_M = 1000.0
# A shape is cut where it passes a pier, and so may be a little shorter than the straight line.
_LEAST_SHARE = 0.5
_MOST_DETOUR = 3.0


class Point(NamedTuple):
    lat: float
    lon: float


def ways_along(piers: Sequence[Pier], shape: Sequence[Point]) -> list[Way]:
    """From each pier to the next. shape_dist_traveled is optional and has no fixed unit, so it is not used."""
    straight = [Way.straight(*pair) for pair in itertools.pairwise(piers)]
    if len(shape) < 2:
        return straight
    legs = [leg_between(*pair) for pair in itertools.pairwise(shape)]
    marks_m = np.cumsum([0.0, *(leg.length_m for leg in legs)])
    along_m, off_m = _passing(piers, np.array(shape), marks_m)
    ways = []
    for at, direct in enumerate(straight):
        lengths_m = np.diff(np.clip(marks_m, along_m[at], max(along_m[at : at + 2])))
        part = tuple(Leg(float(lengths_m[n]), legs[n].course_deg) for n in np.flatnonzero(lengths_m > 1e-3))
        length_m = sum(leg.length_m for leg in part)
        fits = max(off_m[at : at + 2]) <= _OFF_THE_SHAPE_M and length_m > _LEAST_SHARE * direct.length_m
        ways.append(Way(direct.origin, direct.to, part, length_m, False) if fits else direct)
    return ways


def _passing(piers: Sequence[Pier], shape: Floats, marks_m: Floats) -> tuple[list[float], list[float]]:
    """How far along the shape each pier is passed, and how far off.

    A round trip passes a pier twice, so this is not the nearest place but the nearest that keeps the piers in order.
    """
    alongs, offs, costs = [], [], [np.zeros(len(shape) - 1)]
    for pier in piers:
        east = ((shape[:, 1] - pier.lon + 180) % 360 - 180) * np.cos(np.radians(pier.lat))
        points = _DEGREE_M * (east + 1j * (shape[:, 0] - pier.lat))
        steps = np.diff(points)
        shares = np.clip(-(points[:-1] * steps.conj()).real / np.maximum(np.abs(steps) ** 2, 1e-9), 0, 1)
        alongs.append(marks_m[:-1] + shares * np.diff(marks_m))
        offs.append(np.abs(points[:-1] + shares * steps))
        costs.append(offs[-1] + _best_before(costs[-1], alongs))
    chosen = [int(costs[-1].argmin())]
    for at in reversed(range(len(piers) - 1)):
        allowed = alongs[at] <= alongs[at + 1][chosen[0]]
        chosen.insert(0, int(np.where(allowed, costs[at + 1], np.inf).argmin()))
    return [float(each[n]) for each, n in zip(alongs, chosen, strict=True)], [
        float(each[n]) for each, n in zip(offs, chosen, strict=True)
    ]


def _best_before(costs: Floats, alongs: list[Floats]) -> Floats:
    """For each segment, the least cost of the piers before: on an earlier segment, or earlier on the same one."""
    if len(alongs) == 1:
        return costs
    earlier = np.append(np.inf, np.minimum.accumulate(costs)[:-1])
    best: Floats = np.minimum(earlier, np.where(alongs[-2] <= alongs[-1], costs, np.inf))
    return best


def way_through(known: Iterable[Way], origin: Pier, to: Pier) -> Way:
    """The shortest chain of drawn ways, each in either direction. Where there is none, or only a long one, a line."""
    from scipy.sparse.csgraph import dijkstra

    links: dict[tuple[Pier, Pier], tuple[Leg, ...]] = {}
    for way in sorted((way for way in known if not way.is_straight), key=lambda way: -way.length_m):
        links[way.origin, way.to] = way.legs
        links[way.to, way.origin] = tuple(Leg(leg.length_m, (leg.course_deg + 180) % 360) for leg in way.legs[::-1])
    piers = list(dict.fromkeys([origin, to, *(pier for pier, _ in links)]))
    numbers = {pier: number for number, pier in enumerate(piers)}
    lengths_m = np.zeros((len(piers), len(piers)))
    for (start, end), legs in links.items():
        lengths_m[numbers[start], numbers[end]] = sum(leg.length_m for leg in legs)
    (reach_m,), (before,) = dijkstra(lengths_m, indices=[0], return_predecessors=True)
    direct = Way.straight(origin, to)
    if (origin, to) not in links and reach_m[1] > _MOST_DETOUR * direct.length_m:
        return direct
    chain = [1]
    while chain[0]:
        chain.insert(0, int(before[chain[0]]))
    legs = tuple(leg for start, end in itertools.pairwise(chain) for leg in links[piers[start], piers[end]])
    return Way(origin, to, legs, float(reach_m[1]), False)
