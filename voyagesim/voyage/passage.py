"""The demand of one passage, from port to port."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import Acceleration, Distance, Model, Period, Power, Speed, si_or
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.geography.route import Leg
from voyagesim.voyage.hydrodynamics.propulsion import Propulsion
from voyagesim.voyage.itinerary import MANOEUVRING, TRANSIT, HotelLoad, ModeSegment, OperationContext
from voyagesim.voyage.motion import PassageSection, SampledMotion, plan_motion, sample_motion
from voyagesim.voyage.weather import MIN_HEADWAY, WeatherTimeline


class Manoeuvring(Model):
    """At each departure and each arrival: a time off the berth, a distance at low speed, or both."""

    duration: Annotated[Period, UsualRange("10 s to 4 h")] | None = Field(default=None, alias="for")
    """The time spent turning and berthing, in which no way is made. It needs `propulsion`."""
    distance: Annotated[Distance, UsualRange("10 m to 30 NM")] | None = None
    """The part of the route, at each end of a passage, that is sailed at `speed`."""
    speed: Annotated[Speed, UsualRange("0.3 kn to 20 kn")] | None = None
    """The speed over that distance."""
    propulsion: Annotated[Power, UsualRange("0.05 kW to 150 MW", ship="1.2 W to 10 kW")] | None = None
    """The shaft power while manoeuvring. Left out, what the speed takes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.duration is not None and self.propulsion is None:
            raise BadValue("a time needs its power, as in {for: 2 min, propulsion: 200 kW}.", "for")
        if (self.distance is None) != (self.speed is None) or (self.duration is None and self.distance is None):
            raise BadValue("give {for: 2 min, propulsion: 200 kW}, or {distance: 300 m, speed: 4 kn}, or all four.")
        return self


class VesselHandling(Model):
    """The keys that say how a vessel gathers way and berths."""

    acceleration: Annotated[Acceleration, UsualRange("0.001 m/s2 to 3 m/s2")] | None = None
    """Left out, the speed changes at once."""
    deceleration: Annotated[Acceleration, UsualRange("0.001 m/s2 to 3 m/s2")] | None = None
    """Left out, the same as `acceleration`."""
    manoeuvring: Manoeuvring | None = None
    """Left out, there is none."""

    def helm(self, propulsion: Propulsion, setting: OperationContext) -> PassagePlanner:
        gaining = si_or(self.acceleration, inf)
        losing = si_or(self.deceleration, gaining)
        most_w = si_or(propulsion.max_power, setting.max_shaft_w)
        return PassagePlanner(
            propulsion, setting.hotel_w, self.manoeuvring, gaining, losing, setting.weather, setting.tick_s, most_w
        )


@dataclass(frozen=True)
class PassagePlanner:
    """How a vessel is handled on its passages."""

    propulsion: Propulsion
    hotel_w: HotelLoad
    manoeuvring: Manoeuvring | None
    acceleration: float
    deceleration: float
    weather: WeatherTimeline
    tick_s: float
    max_shaft_w: float
    usual_m_s: float = inf  # where it picks its own speed: the one for calm water and no delay

    def holding(self, row: int) -> PassagePlanner:
        """The same, in weather that stays as it is in one row."""
        return replace(self, weather=WeatherTimeline([0.0], self.weather.rows[row : row + 1]))

    def passage(self, legs: Sequence[tuple[Leg, float]], start_s: float = 0.0) -> list[ModeSegment]:
        """The stints from casting off to making fast, over legs that each have their speed."""
        sections = self._sections(legs, start_s)
        ways = tuple(PassageSection(*section[:4]) for section in sections)
        motion = sample_motion(ways, self.acceleration, self.deceleration, self.tick_s)
        parts = [(part.mode, self._rows(part, sections)) for part in motion]
        if (harbour := self.manoeuvring) and harbour.duration is not None:
            turning = MANOEUVRING, np.array([[si(harbour.duration), si_or(harbour.propulsion, 0.0), 0.0]])
            parts = [turning, *parts, turning]
        stints = []
        for mode, pieces in itertools.groupby(parts, lambda part: part[0]):
            tables = [rows for _, rows in pieces]
            rows = tables[0] if len(tables) == 1 else np.vstack(tables)
            hotel_w = self.hotel_w(mode)
            demand = _one_row(*rows[0].tolist(), hotel_w) if len(rows) == 1 else _demand(rows, hotel_w)
            stints.append(ModeSegment(mode, demand))
        if any(section.slowed for section in sections):
            stints[0] = stints[0]._replace(slowed=True)
        return stints

    def speed_for(self, legs: Sequence[Leg], time_s: float, start_s: float = 0.0) -> float:
        """The one speed at which a passage takes this long, or the top speed where even that takes longer."""
        top_m_s = self.propulsion.top_speed_m_s
        if self.time_s(legs, top_m_s, start_s) >= time_s:
            return top_m_s
        if self.weather.is_calm and not (self.manoeuvring or min(self.acceleration, self.deceleration) < inf):
            return sum(leg.length_m for leg in legs) / time_s
        # Bisection, since the time leaps to infinity at the speed that no longer stems the current.
        slow_m_s, fast_m_s = 0.0, top_m_s
        for _ in range(26):
            middle_m_s = (slow_m_s + fast_m_s) / 2
            if self.time_s(legs, middle_m_s, start_s) > time_s:
                slow_m_s = middle_m_s
            else:
                fast_m_s = middle_m_s
        return fast_m_s

    def time_s(self, legs: Sequence[Leg], speed_m_s: float, start_s: float = 0.0) -> float:
        try:
            sections = self._sections([(leg, speed_m_s) for leg in legs], start_s, for_power=False)
        except BadValue:
            return inf
        turning_s = 2 * si_or(self.manoeuvring.duration, 0.0) if self.manoeuvring else 0.0
        return turning_s + sum(run.duration_s for run in plan_motion(sections, self.acceleration, self.deceleration))

    def stretches(self, legs: Sequence[tuple[Leg, float]]) -> Iterator[tuple[str, float, float, float]]:
        """The mode, length, speed through the water and course of each part that has one of each."""
        slow_m, slow_m_s = 0.0, np.inf
        if harbour := self.manoeuvring:
            slow_m, slow_m_s = si_or(harbour.distance, slow_m), si_or(harbour.speed, slow_m_s)
        total_m = sum(leg.length_m for leg, _ in legs)
        start_m = 0.0
        for leg, speed_m_s in legs:
            end_m = start_m + leg.length_m
            cuts = sorted({start_m, end_m, *(cut for cut in (slow_m, total_m - slow_m) if start_m < cut < end_m)})
            for near_m, far_m in itertools.pairwise(cuts):
                slow = slow_m > 0 and not slow_m < (near_m + far_m) / 2 < total_m - slow_m
                water_m_s = min(speed_m_s, slow_m_s) if slow else speed_m_s
                yield MANOEUVRING if slow else TRANSIT, far_m - near_m, water_m_s, leg.course_deg
            start_m = end_m

    def _sections(
        self, legs: Sequence[tuple[Leg, float]], time_s: float, for_power: bool = True
    ) -> list[PassageSection]:
        sections = []
        for mode, left_m, water_m_s, course_deg in self.stretches(legs):
            while left_m > 0:  # A section ends where the weather changes.
                section = self._section(mode, left_m, water_m_s, course_deg, time_s, for_power)
                reach_m = (self.weather.holds_until_s(time_s) - time_s + 1e-3) * section.ground_m_s
                sections.append(section if left_m <= reach_m else section._replace(length_m=reach_m))
                left_m, time_s = left_m - sections[-1].length_m, time_s + sections[-1].length_m / section.ground_m_s
        return sections

    def _section(
        self, mode: str, length_m: float, water_m_s: float, course_deg: float, time_s: float, for_power: bool
    ) -> PassageSection:
        conditions = self.weather.at(time_s)
        ground_m_s = conditions.speed_over_ground(water_m_s, course_deg)
        section = PassageSection(mode, length_m, water_m_s, ground_m_s, course_deg, conditions)
        is_pressed = conditions.wind_m_s or conditions.wave_height_m or water_m_s > self.usual_m_s
        return self._within_power(section) if for_power and is_pressed else section

    def _within_power(self, section: PassageSection) -> PassageSection:
        """Slowed as far as the shafts' power demands. It always keeps a little headway, so that it arrives."""
        propulsion, most_w = self.propulsion, self.max_shaft_w
        force_n = propulsion.added_resistance_n(
            section.conditions, section.course_deg, section.water_m_s, section.ground_m_s
        )
        needed_w = propulsion.steady_shaft_w(section.water_m_s, force_n)
        if needed_w > most_w and propulsion.max_power is None:
            # A hybrid may sail on more than its engines give. The first breath of wind must not take that away.
            most_w = max(most_w, propulsion.steady_shaft_w(min(section.water_m_s, self.usual_m_s)))
        if needed_w <= most_w:
            return section
        drift_m_s = section.ground_m_s - section.water_m_s

        def shaft_w(water_m_s: Floats) -> Floats:
            added_n = self.propulsion.added_resistance_n(
                section.conditions, section.course_deg, water_m_s, water_m_s + drift_m_s
            )
            return self.propulsion.shaft_w(water_m_s, added_n)

        stemming_m_s = section.conditions.stemming_m_s(section.course_deg)
        least_m_s = min(stemming_m_s + 10 * MIN_HEADWAY * section.water_m_s, section.water_m_s)
        speeds_m_s = np.linspace(least_m_s, section.water_m_s, 257)
        water_m_s = float(np.interp(most_w, np.maximum.accumulate(shaft_w(speeds_m_s)), speeds_m_s))
        ground_m_s = section.conditions.speed_over_ground(water_m_s, section.course_deg)
        return section._replace(water_m_s=water_m_s, ground_m_s=ground_m_s, slowed=True)

    def _rows(self, part: SampledMotion, sections: Sequence[PassageSection]) -> np.ndarray:
        """Duration, shaft power and speed over ground."""
        if part.mode == MANOEUVRING and self.manoeuvring and self.manoeuvring.propulsion is not None:
            shaft_w = np.full(len(part.durations_s), si(self.manoeuvring.propulsion))
        else:
            added_n = si_or(self.propulsion.mass, 0.0) * part.gain_m_s2
            for number, rows in part.sections:
                section, speeds_m_s = sections[number], (part.water_m_s[rows], part.ground_m_s[rows])
                added_n[rows] += self.propulsion.added_resistance_n(section.conditions, section.course_deg, *speeds_m_s)
            shaft_w = self.propulsion.shaft_w(part.water_m_s, added_n)
        return np.column_stack([part.durations_s, shaft_w, part.ground_m_s])


def _demand(rows: Floats, hotel_w: float) -> Demand:
    durations_s, shaft_w, ground_m_s = rows.T
    return Demand(durations_s.cumsum(), shaft_w, hotel_w, speed_m_s=ground_m_s)


@functools.lru_cache(16)
def _one_row(duration_s: float, shaft_w: float, ground_m_s: float, hotel_w: float) -> Demand:
    """Turning off the berth is the same in any weather, and one object is converted to bus load only once."""
    return _demand(np.array([[duration_s, shaft_w, ground_m_s]]), hotel_w)
