"""The trips of a published timetable, as the GTFS reader gives them: piers, crossings and sailings."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

from voyagesim.voyage.geography.route import Leg, leg_between

# Berths this close are one terminal, and a shift between them is not simulated.
SAME_TERMINAL_M = 200.0


class Pier(NamedTuple):
    name: str
    lat: float
    lon: float


@dataclass(frozen=True, eq=False)
class CrossingPath:
    """The line sailed between two piers."""

    origin: Pier
    to: Pier
    legs: tuple[Leg, ...]
    length_m: float
    is_straight: bool  # The feed has no shape for it.

    @classmethod
    def straight(cls, origin: Pier, to: Pier) -> CrossingPath:
        leg = leg_between(origin, to)
        return cls(origin, to, (leg,), leg.length_m, True)


class Crossing(NamedTuple):
    """From one stop of a trip to the next. Its times count from the trip's departure."""

    way: CrossingPath
    leave_time_s: float
    arrival_time_s: float


class Sailing(NamedTuple):
    """A trip on one day."""

    time_s: float
    crossings: tuple[Crossing, ...]

    @property
    def origin(self) -> Pier:
        return self.crossings[0].way.origin

    @property
    def to(self) -> Pier:
        return self.crossings[-1].way.to

    @property
    def end_s(self) -> float:
        return self.time_s + self.crossings[-1].arrival_time_s

    @property
    def length_m(self) -> float:
        return sum(crossing.way.length_m for crossing in self.crossings)


@functools.lru_cache(maxsize=2**14)
def is_same_terminal(one: Pier, other: Pier) -> bool:
    return one == other or leg_between(one, other).length_m < SAME_TERMINAL_M
