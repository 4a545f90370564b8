"""What a ship does, one thing after another, whichever form its operation was given in."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from voyagesim.voyage.demand import Demand
from voyagesim.voyage.logbook import Logbook

MOORED, MANOEUVRING, TRANSIT, STANDBY = "moored", "manoeuvring", "transit", "standby"
USUAL_MODES = (MOORED, MANOEUVRING, TRANSIT, "dp", STANDBY)

HotelLoad = Callable[[str], float]  # W, in an operating mode


class Stint(NamedTuple):
    """A time spent in one operating mode."""

    mode: str
    demand: Demand
    leg: str | None = None
    logbook: Logbook | None = None
    afresh: bool = False  # It begins as a run does, with the gensets that are wanted already at their load.
    slowed: bool = False  # It begins a passage on which the weather leaves the ship short of power.


class Call(NamedTuple):
    """A stay in port. It lasts `least_s`, or until the departure if that is later, and its last stint fills it."""

    port: str
    stints: tuple[Stint, ...]
    least_s: float
    departure_s: float = -inf
    cancelled: int = 0  # departures that the weather stopped during this stay

    def leaves_s(self, arrival_s: float) -> float:
        return max(arrival_s + self.least_s, self.departure_s)


Activity = Stint | Call


class Cycle(NamedTuple):
    """How an operation repeats."""

    name: str  # for a sentence, such as "the profile"
    period_s: float
    activities: Callable[[float], Iterator[Activity]]  # enough of them to fill so many seconds
    lead_in_s: float = 0.0  # Until then it may differ from later periods, as the vessel begins in port.
    known_s: float = inf  # A published timetable ends.
    is_timetable: bool = False


def _no_cycle(_: float) -> Cycle | None:
    return None


def _no_departures(_: float) -> Iterable[float]:
    return ()


@dataclass(frozen=True, eq=False)
class Itinerary:
    """An operation, ready to be sailed."""

    round: tuple[Activity, ...]  # one pass through everything that it does
    activities: Callable[[float], Iterator[Activity]]  # enough of them to fill so many seconds
    own_duration_s: float | None = None  # of a profile, a log or a track; what runs to a timetable has none
    own_start_unix_s: float | None = None  # of a log or a track. A scenario that names no start begins there.
    notes: tuple[str, ...] = ()  # warnings, such as of what was dropped or mended in a file
    in_order_of_time: bool = True  # False where it only fills the time, so that months mean nothing
    afresh_at: tuple[float, ...] = ()  # The shares of the run after which it begins afresh.
    expected: Itinerary | None = None  # in calm water, which is all that the ship knows of the weather to come
    cycle: Callable[[float], Cycle | None] = _no_cycle  # in a run of so many seconds
    departures_s: Callable[[float], Iterable[float]] = _no_departures  # when they are due, for at least so long

    def noting(self, note: str) -> Itinerary:
        return replace(self, notes=(*self.notes, note))

    @property
    def stints(self) -> list[Stint]:
        return [stint for each in self.round for stint in (each.stints if isinstance(each, Call) else [each])]

    def most_w(self, part: str) -> float:
        """The peak of one of the demand's powers."""
        return float(max(np.max(getattr(stint.demand, part)) for stint in self.stints))

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(stint.mode for stint in self.stints))

    @property
    def legs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(stint.leg for stint in self.stints if stint.leg))

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.port for each in self.round if isinstance(each, Call)))


def lasts_s(activity: Activity) -> float:
    return activity.least_s if isinstance(activity, Call) else activity.demand.duration_s


def repeating(name: str, *activities: Activity) -> Itinerary:
    """The same activities over and over. A stay that ends one round and begins the next is a single stay."""
    round_s = sum(map(lasts_s, activities))
    first, last = activities[0], activities[-1]

    def repeat(duration_s: float) -> Iterator[Activity]:
        rounds = max(1, int(-(-duration_s * (1 - 1e-12) // round_s)))
        if not (isinstance(first, Call) and isinstance(last, Call) and first.port == last.port):
            return itertools.chain.from_iterable(itertools.repeat(activities, rounds))
        if len(activities) == 1:
            return iter([Call(first.port, first.stints * rounds, round_s * rounds)])
        joined = Call(first.port, last.stints + first.stints, last.least_s + first.least_s)
        between = activities[1:-1]
        middle = itertools.chain.from_iterable(itertools.repeat((*between, joined), rounds - 1))
        return itertools.chain([first], middle, between, [last])

    return Itinerary(activities, repeat, round_s, cycle=lambda _: Cycle(name, round_s, repeat))
