"""The itinerary that every form of operation becomes: segments in one operating mode, and port calls."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from voyagesim.core.arrays import Floats
from voyagesim.core.calendar import Calendar
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.hydrodynamics.propulsion import Propulsion
from voyagesim.voyage.source_log import PlantEngine, SourceLogPart
from voyagesim.voyage.weather import WeatherTimeline

MOORED = "moored"
MANOEUVRING = "manoeuvring"
TRANSIT = "transit"
DP = "dp"  # dynamic positioning
STANDBY = "standby"
ANCHORED = "anchored"
STANDARD_MODES = (MOORED, MANOEUVRING, TRANSIT, DP, STANDBY)

MAX_YEARS = 100  # of a run
# An itinerary and the clock add up the same durations in different orders.
MAX_ROUNDING_S = 1e-3
ROUND_TRIP = "a round trip"  # the name of the cycle of a vessel that sails continuously

HotelLoad = Callable[[str], float]  # in W, for an operating mode
ThrusterLoad = Callable[[str], float]  # likewise


def no_thruster_load(_: str) -> float:
    return 0.0


@dataclass(frozen=True, eq=False)
class GensetRunLog:
    """Which gensets ran, according to a log. Each entry holds from its time, counted from the start of a segment."""

    times_s: Floats
    running: NDArray[Any]  # the number of gensets running, or one bit for each genset
    is_bitmask: bool

    @classmethod
    def from_rows(cls, ends_s: Floats, running: NDArray[Any], is_bitmask: bool) -> GensetRunLog:
        changes = np.flatnonzero(running[1:] != running[:-1])
        return cls(np.concatenate([[0], ends_s[changes]]), running[np.concatenate([[0], changes + 1])], is_bitmask)

    @property
    def gensets_needed(self) -> int:
        highest = int(self.running.max())
        return highest.bit_length() if self.is_bitmask else highest

    def from_time(self, time_s: float) -> GensetRunLog:
        first = int(np.searchsorted(self.times_s, time_s, "right")) - 1
        return GensetRunLog(np.maximum(self.times_s[first:] - time_s, 0), self.running[first:], self.is_bitmask)

    def entries(self) -> list[tuple[float, int | tuple[int, ...]]]:
        """Each time, with the number of gensets running or, from a bitmask, their indices."""
        return [
            (time_s, tuple(bit for bit in range(code.bit_length()) if code >> bit & 1) if self.is_bitmask else code)
            for time_s, code in zip(self.times_s.tolist(), self.running.tolist(), strict=True)
        ]


class ModeSegment(NamedTuple):
    """A time spent in one operating mode."""

    mode: str
    demand: Demand
    leg: str | None = None
    genset_log: GensetRunLog | None = None
    needs_reset: bool = False  # The plant starts it in steady state, as at the start of a run.
    slowed: bool = False  # It is the first of a passage on which the ship slows for lack of power.
    in_eca: bool = False  # The vessel is in an emission control area.
    cargo_kg: float = 0.0  # what it carries, for the transport work
    source_log: SourceLogPart | None = None  # where it comes from a hybrid's log
    weather: WeatherTimeline | None = None  # what it meets, from its own start, where that varies over the map
    is_recorded: bool = False  # Its load comes from a log or a track, and is no plan that the crew could know.
    steady_demand: tuple[Demand, float] | None = None  # before fluctuation was added, and where in that it begins


class PassagePoint(NamedTuple):
    """How far a vessel has come on a passage."""

    time_s: float
    sailed_m: float = 0.0
    ground_m_s: float = 0.0
    turned: float = 0.0  # how much of the two turns off the berths is done, from 0 to 2


@dataclass(eq=False, slots=True)
class PlannedPassage:
    """From one port to the next, without the fluctuation of waves."""

    segments: list[ModeSegment]
    # The rest of it from a point, within a shaft power in W for each mode. None if that gives no headway.
    within_power: Callable[[PassagePoint, Mapping[str, float]], list[ModeSegment] | None]
    turn_s: float  # the time that each turn off a berth takes
    duration_s: float = field(init=False)

    def __post_init__(self) -> None:
        self.duration_s = sum([segment.demand.duration_s for segment in self.segments])


class Replan(Protocol):
    """The rest of an itinerary that depends on the time, for a vessel that is late or early at a port call.

    Each function takes the real time, and gives a call at the same port and all that follows it.
    It is called through `Itinerary.replanned`.
    """

    @property
    def arrival_s(self) -> float:
        """The arrival that was planned."""

    def on_arrival(self, time_s: float) -> Iterator[Activity]:
        """The whole stay is still to come."""

    def on_leaving(self, time_s: float) -> Iterator[Activity]:
        """The stay is over. The weather or the delay may keep the vessel in port."""

    @property
    def on_dropping(self) -> Callable[[float], Iterator[Activity]] | None:
        """None where a sailing has begun, or has no time."""


class PortCall(NamedTuple):
    """A stay in port. It lasts `min_stay_s`, or until `departure_s` if that is later. Its last segment fills it."""

    port: str
    segments: tuple[ModeSegment, ...]
    min_stay_s: float
    departure_s: float = -inf
    cancelled: int = 0  # the number of departures cancelled for weather during this stay
    replan: Replan | None = None  # None where a delay changes nothing of what follows
    dropped: int = 0  # the number of departures dropped during this stay, as too late or beyond the plant
    passage: PlannedPassage | None = None  # the one that follows, for a vessel that slows when it is short

    def leave_time_s(self, arrival_s: float) -> float:
        ready_s = arrival_s + self.min_stay_s
        return self.departure_s if self.departure_s > ready_s else ready_s


Activity = ModeSegment | PortCall
# Changes activities that begin at a given time.
Transform = Callable[[Iterator[Activity], float], Iterator[Activity]]


def _unchanged(activities: Iterator[Activity], _: float) -> Iterator[Activity]:
    return activities


class DelayPolicy(NamedTuple):
    """What a vessel does when it is short of power, or late."""

    slows: bool = False
    max_delay_s: float = inf

    @property
    def is_set(self) -> bool:
        return self.slows or self.max_delay_s < inf

    def drops(self, departure_s: float, leave_s: float) -> bool:
        """Whether a scheduled departure is too late, allowing for the rounding of times."""
        return departure_s > -inf and leave_s > departure_s + self.max_delay_s + 1e-3


class OperationCycle(NamedTuple):
    """How an operation repeats."""

    name: str  # for messages, such as "the profile"
    period_s: float
    activities: Callable[[float], Iterator[Activity]]  # enough to fill a duration in seconds
    lead_in_s: float = 0.0  # Before this time it may differ from later periods, as the vessel starts in port.
    known_s: float = inf  # when a published timetable ends
    is_timetable: bool = False


def _no_cycle(_: float) -> OperationCycle | None:
    return None


def _no_departures(_: float) -> Iterable[float]:
    return ()


@dataclass(frozen=True, eq=False)
class Itinerary:
    """What a vessel does, in order, whichever form its operation was given in."""

    one_round: tuple[Activity, ...]  # one pass through everything that it does
    activities: Callable[[float], Iterator[Activity]]  # enough to fill a duration in seconds
    own_duration_s: float | None = None  # of a profile, a log or a track; a timetable has none
    round_trips_s: float | None = None  # how long the round trips that a route asks for take
    own_start_unix_s: float | None = None  # of a log or a track. A scenario that names no start begins there.
    notes: tuple[str, ...] = ()  # warnings, such as of what was dropped or corrected in a file
    is_chronological: bool = True  # False for mode shares, where months have no meaning
    reset_at_shares: tuple[float, ...] = ()  # the shares of the run at which the plant is reset
    expected: Itinerary | None = None  # the same in calm water, which is what the load forecast uses
    cycle: Callable[[float], OperationCycle | None] = _no_cycle  # for a run's duration in seconds
    departures_s: Callable[[float], Iterable[float]] = _no_departures  # scheduled times, covering a duration
    weather: WeatherTimeline | None = None  # along its route, where it has one
    policy: DelayPolicy = field(default_factory=DelayPolicy)
    transform: Transform = _unchanged  # all that has been done to its activities since they were planned

    def with_note(self, note: str) -> Itinerary:
        return replace(self, notes=(*self.notes, note))

    def transformed(self, transform: Transform) -> Itinerary:
        """The itinerary with its activities changed, and also those that are planned anew after a delay."""
        return replace(
            self,
            activities=lambda duration_s: transform(self.activities(duration_s), 0.0),
            transform=lambda activities, time_s: transform(self.transform(activities, time_s), time_s),
        )

    def replanned(self, plan: Callable[[float], Iterator[Activity]], time_s: float) -> Iterator[Activity]:
        """Its activities from this time on, by one of the functions of a `Replan`."""
        return self.transform(plan(time_s), time_s)

    @property
    def segments(self) -> list[ModeSegment]:
        return [segment for activity in self.one_round for segment in segments_of(activity)]

    def peak_w(self, part: str) -> float:
        """The highest value of one of the demand's powers, such as "hotel_w"."""
        return float(max(np.asarray(getattr(segment.demand, part)).max() for segment in self.segments))

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(segment.mode for segment in self.segments))

    @property
    def legs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(segment.leg for segment in self.segments if segment.leg))

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.port for each in self.one_round if isinstance(each, PortCall)))


def activity_duration_s(activity: Activity) -> float:
    return activity.min_stay_s if isinstance(activity, PortCall) else activity.demand.duration_s


def repeating_itinerary(name: str, *activities: Activity) -> Itinerary:
    """The same activities over and over. A stay that ends one round and begins the next is a single stay."""
    round_s = sum(map(activity_duration_s, activities))
    first = activities[0]
    last = activities[-1]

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


def mark_eca_ports(itinerary: Itinerary, ports: frozenset[str]) -> Itinerary:
    """The itinerary with every stay in one of these ports inside an emission control area."""
    if ports.isdisjoint(itinerary.ports):
        return itinerary

    def mark(activity: Activity) -> Activity:
        if isinstance(activity, PortCall) and activity.port in ports:
            return activity._replace(segments=tuple(each._replace(in_eca=True) for each in activity.segments))
        return activity

    return replace(
        itinerary.transformed(lambda activities, _: map(mark, activities)),
        one_round=tuple(map(mark, itinerary.one_round)),
        expected=itinerary.expected and mark_eca_ports(itinerary.expected, ports),
    )


class OperationContext(NamedTuple):
    """What every form of operation needs from the scenario to build its itinerary."""

    propulsion: Propulsion | None
    hotel_w: HotelLoad
    calendar: Calendar
    weather: WeatherTimeline
    tick_s: float  # the interval at which a changing load is sampled
    duration_s: float | None = None  # where the scenario gives one
    has_start: bool = True  # False where the calendar's start is only the default
    seeds: tuple[int, ...] = (1,)
    max_shaft_w: float = inf  # the shaft power that the plant can sustain
    shaft_limit_w: float = inf  # the shaft power that the propulsion drive and motor allow
    thrusters_w: ThrusterLoad = no_thruster_load
    engines: tuple[PlantEngine, ...] = ()  # the fuel cells and gensets, in the plant's order
    eca_ports: frozenset[str] = frozenset()  # the ports that lie in an emission control area


def segments_of(activity: Activity) -> tuple[ModeSegment, ...]:
    return activity.segments if isinstance(activity, PortCall) else (activity,)
