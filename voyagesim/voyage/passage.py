"""The demand of one passage, from port to port."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from voyagesim.errors import BadValue
from voyagesim.schema import Acceleration, Distance, Model, Period, Power, Speed, si_or
from voyagesim.units import si
from voyagesim.voyage.current import Current
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MANOEUVRING, TRANSIT, HotelLoad, Stint
from voyagesim.voyage.motion import Run, Section, runs
from voyagesim.voyage.propulsion import Propulsion
from voyagesim.voyage.route import Leg
from voyagesim.voyage.setting import Setting


class Manoeuvring(Model):
    """At each departure and each arrival: a time off the berth, a distance at low speed, or both."""

    duration: Period | None = Field(default=None, alias="for")
    """The time spent turning and berthing, in which no way is made. It needs `propulsion`."""
    distance: Distance | None = None
    """The part of the route, at each end of a passage, that is sailed at `speed`."""
    speed: Speed | None = None
    """The speed over that distance."""
    propulsion: Power | None = None
    """The shaft power while manoeuvring. Left out, what the speed takes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.duration is not None and self.propulsion is None:
            raise BadValue("a time needs its power, as in {for: 2 min, propulsion: 200 kW}.", "for")
        if (self.distance is None) != (self.speed is None) or (self.duration is None and self.distance is None):
            raise BadValue("give {for: 2 min, propulsion: 200 kW}, or {distance: 300 m, speed: 4 kn}, or all four.")
        return self


class Handling(Model):
    """The keys that say how a vessel gathers way and berths."""

    acceleration: Acceleration | None = None
    """Left out, the speed changes at once."""
    deceleration: Acceleration | None = None
    """Left out, the same as `acceleration`."""
    manoeuvring: Manoeuvring | None = None
    """Left out, there is none."""

    def helm(self, propulsion: Propulsion, setting: Setting) -> Helm:
        gaining = si_or(self.acceleration, inf)
        losing = si_or(self.deceleration, gaining)
        return Helm(
            propulsion, setting.hotel_w, self.manoeuvring, gaining, losing, setting.weather.current, setting.tick_s
        )


def top_speed_m_s(propulsion: Propulsion) -> float:
    return max(map(si, propulsion.speed_power))


@dataclass(frozen=True)
class Helm:
    """How a vessel is handled on its passages."""

    propulsion: Propulsion
    hotel_w: HotelLoad
    manoeuvring: Manoeuvring | None
    acceleration: float
    deceleration: float
    current: Current | None
    tick_s: float

    def passage(self, legs: Sequence[tuple[Leg, float]]) -> list[Stint]:
        """The stints from casting off to making fast, over legs that each have their speed."""
        motion = list(runs(self._sections(legs), self.acceleration, self.deceleration))
        parts = [(mode, self._rows(list(run))) for mode, run in itertools.groupby(motion, lambda run: run.section.mode)]
        if (harbour := self.manoeuvring) and harbour.duration is not None:
            turning = MANOEUVRING, np.array([[si(harbour.duration), si_or(harbour.propulsion, 0.0), 0.0]])
            parts = [turning, *parts, turning]
        stints = []
        for mode, pieces in itertools.groupby(parts, lambda part: part[0]):
            durations_s, shaft_w, ground_m_s = np.vstack([rows for _, rows in pieces]).T
            stints.append(
                Stint(mode, Demand(np.cumsum(durations_s), shaft_w, self.hotel_w(mode), speed_m_s=ground_m_s))
            )
        return stints

    def speed_for(self, legs: Sequence[Leg], time_s: float) -> float:
        """The one speed at which a passage takes this long, or the top speed where even that takes longer."""
        top_m_s = top_speed_m_s(self.propulsion)
        if self.time_s(legs, top_m_s) >= time_s:
            return top_m_s
        if not (self.current or self.manoeuvring or min(self.acceleration, self.deceleration) < inf):
            return sum(leg.length_m for leg in legs) / time_s
        # Bisection, since the time leaps to infinity at the speed that no longer stems the current.
        slow_m_s, fast_m_s = 0.0, top_m_s
        for _ in range(26):
            middle_m_s = (slow_m_s + fast_m_s) / 2
            if self.time_s(legs, middle_m_s) > time_s:
                slow_m_s = middle_m_s
            else:
                fast_m_s = middle_m_s
        return fast_m_s

    def time_s(self, legs: Sequence[Leg], speed_m_s: float) -> float:
        try:
            sections = self._sections([(leg, speed_m_s) for leg in legs])
        except BadValue:
            return inf
        turning_s = 2 * si_or(self.manoeuvring.duration, 0.0) if self.manoeuvring else 0.0
        return turning_s + sum(run.duration_s for run in runs(sections, self.acceleration, self.deceleration))

    def _sections(self, legs: Sequence[tuple[Leg, float]]) -> list[Section]:
        slow_m, slow_m_s = 0.0, np.inf
        if harbour := self.manoeuvring:
            slow_m, slow_m_s = si_or(harbour.distance, slow_m), si_or(harbour.speed, slow_m_s)
        total_m = sum(leg.length_m for leg, _ in legs)
        sections, start_m = [], 0.0
        for leg, speed_m_s in legs:
            end_m = start_m + leg.length_m
            cuts = sorted({start_m, end_m, *(cut for cut in (slow_m, total_m - slow_m) if start_m < cut < end_m)})
            for near_m, far_m in itertools.pairwise(cuts):
                slow = slow_m > 0 and not slow_m < (near_m + far_m) / 2 < total_m - slow_m
                water_m_s = min(speed_m_s, slow_m_s) if slow else speed_m_s
                ground_m_s = self.current.speed_over_ground(water_m_s, leg.course_deg) if self.current else water_m_s
                sections.append(Section(MANOEUVRING if slow else TRANSIT, far_m - near_m, water_m_s, ground_m_s))
            start_m = end_m
        return sections

    def _rows(self, motion: Sequence[Run]) -> np.ndarray:
        """Duration, shaft power and speed over ground, for runs in one mode."""
        samples = [run.samples(self.tick_s) for run in motion]
        durations_s, ground_m_s = map(np.concatenate, zip(*samples, strict=True))
        water_per_ground = [run.section.water_m_s / run.section.ground_m_s for run in motion]
        shaft_w = self.propulsion.shaft_w(ground_m_s * np.repeat(water_per_ground, [len(each) for each, _ in samples]))
        if motion[0].section.mode == MANOEUVRING and self.manoeuvring and self.manoeuvring.propulsion is not None:
            shaft_w[:] = si(self.manoeuvring.propulsion)
        return np.column_stack([durations_s, shaft_w, ground_m_s])
