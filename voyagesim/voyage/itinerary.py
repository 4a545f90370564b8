"""The itinerary that every form of operation becomes: segments in one operating mode, and port calls."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from voyagesim.core.arrays import Floats
from voyagesim.core.calendar import Calendar
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.hydrodynamics.propulsion import Propulsion
from voyagesim.voyage.weather import WeatherTimeline


@dataclass(frozen=True, eq=False)
class GensetRunLog:
    """What ran from each time on, counted from the start of a stint: how many gensets, or a bit for each."""

    times_s: Floats
    running: NDArray[Any]
    is_bitmask: bool

    @classmethod
    def of(cls, ends_s: Floats, running: NDArray[Any], names_them: bool) -> GensetRunLog:
        changes = np.flatnonzero(running[1:] != running[:-1])
        return cls(np.concatenate([[0], ends_s[changes]]), running[np.concatenate([[0], changes + 1])], names_them)

    @property
    def gensets_needed(self) -> int:
        most = int(self.running.max())
        return most.bit_length() if self.is_bitmask else most

    def from_time(self, time_s: float) -> GensetRunLog:
        first = int(np.searchsorted(self.times_s, time_s, "right")) - 1
        return GensetRunLog(np.maximum(self.times_s[first:] - time_s, 0), self.running[first:], self.is_bitmask)

    def entries(self) -> list[tuple[float, int | tuple[int, ...]]]:
        return [
            (time_s, tuple(bit for bit in range(code.bit_length()) if code >> bit & 1) if self.is_bitmask else code)
            for time_s, code in zip(self.times_s.tolist(), self.running.tolist(), strict=True)
        ]


MOORED, MANOEUVRING, TRANSIT, STANDBY = "moored", "manoeuvring", "transit", "standby"
STANDARD_MODES = (MOORED, MANOEUVRING, TRANSIT, "dp", STANDBY)

HotelLoad = Callable[[str], float]  # W, in an operating mode


class ModeSegment(NamedTuple):
    """A time spent in one operating mode."""

    mode: str
    demand: Demand
    leg: str | None = None
    genset_log: GensetRunLog | None = None
    needs_reset: bool = False  # It begins as a run does, with the gensets that are wanted already at their load.
    slowed: bool = False  # It begins a passage on which the weather leaves the ship short of power.


class PortCall(NamedTuple):
    """A stay in port. It lasts `least_s`, or until the departure if that is later, and its last stint fills it."""

    port: str
    segments: tuple[ModeSegment, ...]
    min_stay_s: float
    departure_s: float = -inf
    cancelled: int = 0  # departures that the weather stopped during this stay

    def leave_time_s(self, arrival_s: float) -> float:
        return max(arrival_s + self.min_stay_s, self.departure_s)


Activity = ModeSegment | PortCall


class OperationCycle(NamedTuple):
    """How an operation repeats."""

    name: str  # for a sentence, such as "the profile"
    period_s: float
    activities: Callable[[float], Iterator[Activity]]  # enough of them to fill so many seconds
    lead_in_s: float = 0.0  # Until then it may differ from later periods, as the vessel begins in port.
    known_s: float = inf  # A published timetable ends.
    is_timetable: bool = False


def _no_cycle(_: float) -> OperationCycle | None:
    return None


def _no_departures(_: float) -> Iterable[float]:
    return ()


@dataclass(frozen=True, eq=False)
class Itinerary:
    """An operation, ready to be sailed."""

    one_round: tuple[Activity, ...]  # one pass through everything that it does
    activities: Callable[[float], Iterator[Activity]]  # enough of them to fill so many seconds
    own_duration_s: float | None = None  # of a profile, a log or a track; what runs to a timetable has none
    own_start_unix_s: float | None = None  # of a log or a track. A scenario that names no start begins there.
    notes: tuple[str, ...] = ()  # warnings, such as of what was dropped or mended in a file
    is_chronological: bool = True  # False where it only fills the time, so that months mean nothing
    reset_at_shares: tuple[float, ...] = ()  # The shares of the run after which it begins afresh.
    expected: Itinerary | None = None  # in calm water, which is all that the ship knows of the weather to come
    cycle: Callable[[float], OperationCycle | None] = _no_cycle  # in a run of so many seconds
    departures_s: Callable[[float], Iterable[float]] = _no_departures  # when they are due, for at least so long

    def noting(self, note: str) -> Itinerary:
        return replace(self, notes=(*self.notes, note))

    @property
    def segments(self) -> list[ModeSegment]:
        return [stint for each in self.one_round for stint in (each.segments if isinstance(each, PortCall) else [each])]

    def peak_w(self, part: str) -> float:
        """The peak of one of the demand's powers."""
        return float(max(np.max(getattr(stint.demand, part)) for stint in self.segments))

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(stint.mode for stint in self.segments))

    @property
    def legs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(stint.leg for stint in self.segments if stint.leg))

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.port for each in self.one_round if isinstance(each, PortCall)))


def activity_duration_s(activity: Activity) -> float:
    return activity.min_stay_s if isinstance(activity, PortCall) else activity.demand.duration_s


def repeating_itinerary(name: str, *activities: Activity) -> Itinerary:
    """The same activities over and over. A stay that ends one round and begins the next is a single stay."""
    round_s = sum(map(activity_duration_s, activities))
    first, last = activities[0], activities[-1]

    def repeat(duration_s: float) -> Iterator[Activity]:
        rounds = max(1, int(-(-duration_s * (1 - 1e-12) // round_s)))
        if not (isinstance(first, PortCall) and isinstance(last, PortCall) and first.port == last.port):
            return itertools.chain.from_iterable(itertools.repeat(activities, rounds))
        if len(activities) == 1:
            return iter([PortCall(first.port, first.segments * rounds, round_s * rounds)])
        joined = PortCall(first.port, last.segments + first.segments, last.min_stay_s + first.min_stay_s)
        between = activities[1:-1]
        middle = itertools.chain.from_iterable(itertools.repeat((*between, joined), rounds - 1))
        return itertools.chain([first], middle, between, [last])

    return Itinerary(activities, repeat, round_s, cycle=lambda _: OperationCycle(name, round_s, repeat))


class OperationContext(NamedTuple):
    propulsion: Propulsion | None
    hotel_w: HotelLoad
    calendar: Calendar
    weather: WeatherTimeline
    tick_s: float
    duration_s: float | None = None  # where the scenario gives one
    has_start: bool = True  # or else the calendar's start is only the default
    seeds: tuple[int, ...] = (1,)
    max_shaft_w: float = inf  # that the plant can keep up


MAX_YEARS = 100
