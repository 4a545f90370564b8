"""One vessel's trips from a published timetable, as an itinerary."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

from voyagesim.units import HOUR_S, KNOT_M_S, NAUTICAL_MILE_M
from voyagesim.voyage.climate import Climate
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MOORED, Activity, Call, Itinerary, Stint
from voyagesim.voyage.pacing import Pacer
from voyagesim.voyage.passage import Helm
from voyagesim.voyage.route import Leg, leg_between

# Berths this close are one terminal, and a shift between them is not simulated.
SAME_TERMINAL_M = 200.0
# For this long after a cancelled trip, those that begin where the vessel never got to are lost with it.
_STRANDED_S = 6 * HOUR_S


class Pier(NamedTuple):
    name: str
    lat: float
    lon: float


@dataclass(frozen=True, eq=False)
class Way:
    """The water between two piers."""

    origin: Pier
    to: Pier
    legs: tuple[Leg, ...]
    length_m: float
    is_straight: bool  # for want of a drawn line

    @classmethod
    def straight(cls, origin: Pier, to: Pier) -> Way:
        leg = leg_between(origin, to)
        return cls(origin, to, (leg,), leg.length_m, True)


class Crossing(NamedTuple):
    """From one stop of a trip to the next. Its times count from the trip's departure."""

    way: Way
    leaves_s: float
    arrives_s: float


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
        return self.time_s + self.crossings[-1].arrives_s

    @property
    def length_m(self) -> float:
        return sum(crossing.way.length_m for crossing in self.crossings)


class Pace(NamedTuple):
    speed_m_s: float
    planned_s: float | None = None  # where the speed must be picked anew each time, as the current changes


@functools.lru_cache(maxsize=2**14)
def is_one_terminal(one: Pier, other: Pier) -> bool:
    return one == other or leg_between(one, other).length_m < SAME_TERMINAL_M


@dataclass
class Duty:
    """Works through sailings in turn: speeds to suit the timetable, and empty runs where a trip begins elsewhere."""

    helm: Helm
    speed_m_s: float | None  # None to take it from the timetable
    dwell_s: float
    way_between: Callable[[Pier, Pier], Way]
    _speeds: dict[tuple[Way, float], float] = field(default_factory=dict)
    _too_tight: dict[Way, float] = field(default_factory=dict)

    _pacers: dict[tuple[Way, Pace], Pacer] = field(default_factory=dict)

    @functools.cached_property
    def _has_weather(self) -> bool:
        return not self.helm.climate.is_calm

    @functools.cached_property
    def _has_tides(self) -> bool:
        currents = self.helm.climate.rows[:, 4:]
        return self.helm.climate.has_current and bool((currents != currents[0]).any())

    @functools.cached_property
    def _planner(self) -> Helm:
        """A current that changes is allowed for crossing by crossing, and not in the plan."""
        return replace(self.helm, climate=Climate.steady()) if self._has_tides else self.helm

    def itinerary(self, sailings: Callable[[], Iterable[Sailing]], end_s: float) -> Itinerary:
        """`sailings` gives at least one, in order, timed from the start of the run. Notes cover those up to `end_s`."""
        alongside = (Stint(MOORED, Demand.steady(inf, hotel_w=self.helm.hotel_w(MOORED))),)

        def activities(_: float) -> Iterator[Activity]:
            least_s = time_s = 0.0
            dropped: list[Sailing] = []

            def cancelled() -> int:
                count = sum(len(each.crossings) for each in dropped if each.time_s < end_s)
                dropped.clear()
                return count

            pier = next(iter(sailings())).origin
            for way, departure_s, pace, _ in self._moves(self._spared(sailings(), dropped)):
                call, pier = Call(way.origin.name, alongside, least_s, departure_s, cancelled()), way.to
                yield call
                time_s = call.leaves_s(time_s)
                stints = self._pacer(way, pace).sail(time_s)
                yield from stints
                least_s, time_s = self.dwell_s, time_s + sum(stint.demand.duration_s for stint in stints)
            yield Call(pier.name, alongside, inf, cancelled=cancelled())

        plans = [sailings(), self._spared(sailings(), [])] if self._has_weather else [sailings()]
        moves = {(way, pace): None for plan in plans for way, _, pace, _ in self._moves(plan)}
        ports = dict.fromkeys(pier.name for way, _ in moves for pier in (way.origin, way.to))
        calls = [Call(port, alongside, self.dwell_s) for port in ports]
        stints = [stint for move in moves for stint in self._pacer(*move).sail(0.0)]
        due = (sailing for sailing in sailings() if sailing.time_s < end_s)

        def departures_s(_: float) -> Iterator[float]:
            return (sailing.time_s + crossing.leaves_s for sailing in sailings() for crossing in sailing.crossings)

        return Itinerary((*calls, *stints), activities, notes=tuple(self._notes(due)), departures_s=departures_s)

    def _spared(self, sailings: Iterable[Sailing], dropped: list[Sailing]) -> Iterator[Sailing]:
        """Those that the weather lets it sail. The others are added to `dropped` as they are passed."""
        pier, stopped_s = None, -inf
        for sailing in sailings:
            pier = pier or sailing.origin
            if self.helm.climate.cancels(sailing.time_s):
                stopped_s = sailing.time_s
            elif sailing.time_s > stopped_s + _STRANDED_S or is_one_terminal(pier, sailing.origin):
                pier, stopped_s = sailing.to, -inf
                yield sailing
                continue
            dropped.append(sailing)

    def _moves(self, sailings: Iterable[Sailing]) -> Iterator[tuple[Way, float, Pace, bool]]:
        """Each passage: its way, when it is due to leave, its pace, and whether it is an empty run."""
        last: Sailing | None = None
        speed_m_s = 0.0
        for sailing in sailings:
            if last and not is_one_terminal(last.to, sailing.origin):
                way = self.way_between(last.to, sailing.origin)
                # As fast as the crossing before it, unless the next departure calls for more.
                spare_s = sailing.time_s - last.end_s - 2 * self.dwell_s
                if self.speed_m_s is None and self._planner.time_s(self._legs(way), speed_m_s) > spare_s:
                    speed_m_s = self._speed(way, spare_s)
                yield way, -inf, self._pace(way, speed_m_s, spare_s, is_empty=True), True
            onward_s = [*(crossing.leaves_s for crossing in sailing.crossings[1:]), inf]
            for (way, leaves_s, arrives_s), next_s in zip(sailing.crossings, onward_s, strict=True):
                allowed_s = min(arrives_s, next_s - self.dwell_s) - leaves_s
                speed_m_s = self._speed(way, allowed_s)
                yield way, sailing.time_s + leaves_s, self._pace(way, speed_m_s, allowed_s), False
            last = sailing

    def _pace(self, way: Way, speed_m_s: float, allowed_s: float, is_empty: bool = False) -> Pace:
        if self.speed_m_s is not None or not self._has_tides:
            return Pace(speed_m_s)
        return Pace(
            speed_m_s, min(allowed_s, self._planner.time_s(self._legs(way), speed_m_s)) if is_empty else allowed_s
        )

    def _legs(self, way: Way) -> tuple[Leg, ...]:
        """Only weather makes the course matter."""
        return way.legs if self._has_weather else (Leg(way.length_m, 0.0),)

    def _speed(self, way: Way, time_s: float) -> float:
        if self.speed_m_s is not None:
            return self.speed_m_s
        if (way, time_s) not in self._speeds:
            speed_m_s = self._speeds[way, time_s] = self._planner.speed_for(self._legs(way), time_s)
            if self._planner.time_s(self._legs(way), speed_m_s) > time_s + 1:
                self._too_tight[way] = min(time_s, self._too_tight.get(way, inf))
        return self._speeds[way, time_s]

    def _pacer(self, way: Way, pace: Pace) -> Pacer:
        if (way, pace) not in self._pacers:
            legs = [(leg, pace.speed_m_s) for leg in self._legs(way)]
            self._pacers[way, pace] = pacer = Pacer(self.helm, _name(way), legs, pace.planned_s)
            pacer.check()
        return self._pacers[way, pace]

    def _notes(self, sailings: Iterable[Sailing]) -> Iterator[str]:
        count, empty_m, example = 0, 0.0, ""
        ways: dict[Way, None] = {}
        for way, _, _, is_empty in self._moves(sailings):
            ways[way] = None
            if is_empty:
                count, empty_m, example = count + 1, empty_m + way.length_m, example or _name(way)
        if count:
            yield (
                f"Where a trip begins elsewhere than the last one ended, the vessel runs there empty: {count:,} in all "
                f"and {empty_m / NAUTICAL_MILE_M:,.1f} NM, the first from {example}."
            )
        if straight := [way for way in ways if way.is_straight]:
            yield (
                f"The feed has no shape that fits {_some(straight)}. A straight line is sailed, which may cross land."
            )
        if tight := [way for way in ways if way in self._too_tight]:
            propulsion = self.helm.propulsion
            minutes, miles = max(self._too_tight[tight[0]], 0) / 60, tight[0].length_m / NAUTICAL_MILE_M
            yield (
                f"Even at {propulsion.top_speed_m_s / KNOT_M_S:g} kn, {propulsion.top_speed_is}, "
                f"the vessel cannot keep time on {_some(tight)}. The first has {minutes:.3g} min for {miles:.2f} NM."
            )


def _name(way: Way) -> str:
    return f"{way.origin.name} to {way.to.name}"


def _some(ways: list[Way]) -> str:
    others = len(set(map(_name, ways))) - 1
    return _name(ways[0]) + (f" and {others} more" if others else "")
