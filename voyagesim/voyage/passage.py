"""The speeds of one passage from port to port, section by section."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import Acceleration, Distance, Model, Period, Power, Speed, Time, choice_reader, si_or
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.voyage.geography.route import Leg
from voyagesim.voyage.hydrodynamics.propulsion import Propulsion
from voyagesim.voyage.itinerary import (
    MANOEUVRING,
    TRANSIT,
    DelayPolicy,
    HotelLoad,
    OperationContext,
    ThrusterLoad,
)
from voyagesim.voyage.motion import PassageSection, plan_motion
from voyagesim.voyage.weather import MIN_HEADWAY, WeatherTimeline


class Manoeuvring(Model):
    """At each departure and each arrival: a time off the berth, a distance at low speed, or both."""

    duration: Annotated[Period, UsualRange("10 s to 4 h")] | None = Field(default=None, alias="for")
    """The time spent turning and berthing, during which no distance is sailed. It needs `propulsion` or `thrusters`."""
    distance: Annotated[Distance, UsualRange("10 m to 30 NM")] | None = None
    """The part of the route, at each end of a passage, that is sailed at `speed`."""
    speed: Annotated[Speed, UsualRange("0.3 kn to 20 kn")] | None = None
    """The speed over that distance."""
    propulsion: Annotated[Power, UsualRange("0.05 kW to 150 MW", ship="1.2 W to 10 kW")] | None = None
    """The shaft power while manoeuvring. By default, the power that `speed` needs."""
    thrusters: Annotated[Power, UsualRange("0.05 kW to 60 MW", bus="1 W to 4 kW")] | None = None
    """The thrusters' shaft power while manoeuvring. By default, the vessel's `thruster_load`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.duration is not None and self.propulsion is None and self.thrusters is None:
            raise BadValue("a time needs its power, as in {for: 2 min, propulsion: 200 kW}.", "for")
        if (self.distance is None) != (self.speed is None) or (self.duration is None and self.distance is None):
            raise BadValue("give {for: 2 min, propulsion: 200 kW}, or {distance: 300 m, speed: 4 kn}, or all four.")
        return self


class VesselHandling(Model):
    """The keys that say how a vessel accelerates, berths and keeps time, shared by routes and GTFS blocks."""

    acceleration: Annotated[Acceleration, UsualRange("0.001 m/s2 to 3 m/s2")] | None = None
    """The rate at which the ship gains speed. By default, the speed changes at once."""
    deceleration: Annotated[Acceleration, UsualRange("0.001 m/s2 to 3 m/s2")] | None = None
    """The rate at which it slows down. By default, the same as `acceleration`."""
    manoeuvring: Manoeuvring | None = None
    """Manoeuvring at each departure and arrival. By default, there is none."""
    when_short: Annotated[str, PlainValidator(choice_reader("carry-on", "slow"))] = "carry-on"
    """What the ship does when it lacks power or energy: `carry-on` at full speed and leave load unserved, or `slow`
    down to the power available.
    """
    max_delay: Annotated[Time, UsualRange("10 s to 30 d")] | None = None
    """A departure that would be later than this is dropped. By default, it is sailed however late."""

    @property
    def delay_policy(self) -> DelayPolicy:
        return DelayPolicy(self.when_short == "slow", si_or(self.max_delay, inf))

    def passage_planner(self, propulsion: Propulsion, context: OperationContext) -> PassagePlanner:
        acceleration = si_or(self.acceleration, inf)
        return PassagePlanner(
            propulsion=propulsion,
            hotel_w=context.hotel_w,
            manoeuvring=self.manoeuvring,
            acceleration=acceleration,
            deceleration=si_or(self.deceleration, acceleration),
            weather=context.weather,
            tick_s=context.tick_s,
            max_shaft_w=si_or(propulsion.max_power, context.max_shaft_w),
            shaft_limit_w=context.shaft_limit_w,
            thrusters_w=context.thrusters_w,
        )


class LegPart(NamedTuple):
    """A part of a leg that is sailed in one mode, and in the weather of one place."""

    mode: str
    length_m: float
    water_m_s: float
    course_deg: float
    depth_m: float | None
    in_eca: bool
    place: int  # whose weather it has
    current_m_s: float  # its leg's own


@dataclass(frozen=True)
class PassagePlanner:
    """Works out a vessel's speed along the legs of a passage."""

    propulsion: Propulsion
    hotel_w: HotelLoad
    manoeuvring: Manoeuvring | None
    acceleration: float
    deceleration: float
    weather: WeatherTimeline
    tick_s: float
    max_shaft_w: float
    shaft_limit_w: float  # which holds in calm water too
    thrusters_w: ThrusterLoad
    calm_m_s: float = inf  # with a passage time: the speed that keeps it in calm water
    cargo_kg: float = 0.0

    def with_steady_weather(self, row: int) -> PassagePlanner:
        """A copy in which one row of the weather holds at all times."""
        return replace(self, weather=self.weather.held_at(row))

    def speed_for_duration_m_s(self, legs: Sequence[Leg], time_s: float, start_s: float = 0.0) -> float:
        """The one speed at which a passage takes this long, or the top speed where even that takes longer."""
        top_m_s = self.propulsion.top_speed_m_s
        if self.duration_s(legs, top_m_s, start_s) >= time_s:
            return top_m_s
        is_calm = self.weather.is_calm and not any(leg.current_m_s for leg in legs)
        if is_calm and not (self.manoeuvring or min(self.acceleration, self.deceleration) < inf):
            return sum(leg.length_m for leg in legs) / time_s
        # Bisection, since the duration jumps to infinity where the ship is too slow for the current.
        slow_m_s = 0.0
        fast_m_s = top_m_s
        for _ in range(26):
            middle_m_s = (slow_m_s + fast_m_s) / 2
            if self.duration_s(legs, middle_m_s, start_s) > time_s:
                slow_m_s = middle_m_s
            else:
                fast_m_s = middle_m_s
        return fast_m_s

    def duration_s(self, legs: Sequence[Leg], speed_m_s: float, start_s: float = 0.0) -> float:
        """How long a passage takes at this speed with no limit on power. Infinite if the current is too strong."""
        try:
            parts = self.split_by_mode([(leg, speed_m_s) for leg in legs])
            sections = self.plan_sections(parts, start_s, limit_power=False)
        except BadValue:
            return inf
        turning_s = 2 * si_or(self.manoeuvring.duration, 0.0) if self.manoeuvring else 0.0
        return turning_s + sum(
            phase.duration_s for phase in plan_motion(sections, self.acceleration, self.deceleration)
        )

    def split_by_mode(self, legs: Sequence[tuple[Leg, float]]) -> Iterator[LegPart]:
        """The legs, cut where the manoeuvring distance at each end of the passage begins or ends, and by place."""
        slow_m = 0.0
        slow_m_s = np.inf
        if manoeuvring := self.manoeuvring:
            slow_m = si_or(manoeuvring.distance, slow_m)
            slow_m_s = si_or(manoeuvring.speed, slow_m_s)
        total_m = sum(leg.length_m for leg, _ in legs)
        start_m = 0.0
        for leg, speed_m_s in legs:
            end_m = start_m + leg.length_m
            places = self.weather.places_on(leg)
            piece_m = leg.length_m / len(places)
            borders_m = (slow_m, total_m - slow_m, *(start_m + number * piece_m for number in range(1, len(places))))
            cuts = sorted({start_m, end_m, *(cut for cut in borders_m if start_m < cut < end_m)})
            for near_m, far_m in itertools.pairwise(cuts):
                slow = slow_m > 0 and not slow_m < (near_m + far_m) / 2 < total_m - slow_m
                water_m_s = min(speed_m_s, slow_m_s) if slow else speed_m_s
                mode = MANOEUVRING if slow else TRANSIT
                place = places[min(int(((near_m + far_m) / 2 - start_m) / piece_m), len(places) - 1)]
                yield LegPart(
                    mode, far_m - near_m, water_m_s, leg.course_deg, leg.depth_m, leg.in_eca, place, leg.current_m_s
                )
            start_m = end_m

    def thrusters_in_mode_w(self, mode: str) -> float:
        own = self.manoeuvring.thrusters if self.manoeuvring and mode == MANOEUVRING else None
        return self.thrusters_w(mode) if own is None else si(own)

    def plan_sections(self, parts: Iterable[LegPart], time_s: float, limit_power: bool = True) -> list[PassageSection]:
        sections = []
        for part in parts:
            left_m = part.length_m
            while left_m > 0:  # A section ends where the weather changes.
                section = self.plan_section(part, left_m, self.weather.row_at(time_s), limit_power)
                reach_m = (self.weather.holds_until_s(time_s) - time_s + 1e-3) * section.ground_m_s
                sections.append(section if left_m <= reach_m else section._replace(length_m=reach_m))
                left_m -= sections[-1].length_m
                time_s += sections[-1].length_m / section.ground_m_s
        return sections

    def plan_section(self, part: LegPart, length_m: float, row: int, limit_power: bool = True) -> PassageSection:
        """In this row of the weather."""
        mode, _, water_m_s, course_deg, depth_m, in_eca, place, current_m_s = part
        conditions = self.weather.in_row(row, place).with_current_added(current_m_s, course_deg)
        ground_m_s = conditions.speed_over_ground(water_m_s, course_deg)
        section = PassageSection(mode, length_m, water_m_s, ground_m_s, course_deg, conditions, False, depth_m, in_eca)
        may_lack_power = conditions.wind_m_s or conditions.wave_height_m or water_m_s > self.calm_m_s
        if not limit_power or not (may_lack_power or self.shaft_limit_w < inf):
            return section
        if may_lack_power:
            return self._slow_to_power_limit(section, self.max_shaft_w)
        return self._slow_to_power_limit(section, inf)._replace(slowed=False)  # It is not the weather that slows it.

    def _slow_to_power_limit(self, section: PassageSection, max_w: float) -> PassageSection:
        """The section at the highest speed within the power limit. The ship keeps some headway, so it arrives."""
        propulsion = self.propulsion.at(depth_m=section.depth_m)
        force_n = propulsion.added_resistance_n(
            section.conditions, section.course_deg, section.water_m_s, section.ground_m_s
        )
        needed_w = propulsion.steady_shaft_w(section.water_m_s, force_n)
        if needed_w > max_w and propulsion.max_power is None:
            # A hybrid may use more than its engines give. A light wind must not cut it below its calm-water power.
            max_w = max(max_w, propulsion.steady_shaft_w(min(section.water_m_s, self.calm_m_s)))
        if needed_w <= min(max_w, self.shaft_limit_w):
            return section
        max_w = min(max_w, self.shaft_limit_w * (1 - 1e-4))  # with a margin for the interpolation below
        if propulsion.seakeeping_hull:
            max_w *= 1 - 1e-4  # Its table has corners, at which the interpolation may give too high a speed.
        drift_m_s = section.ground_m_s - section.water_m_s

        def shaft_w(water_m_s: Floats) -> Floats:
            added_n = self.propulsion.added_resistance_n(
                section.conditions, section.course_deg, water_m_s, water_m_s + drift_m_s
            )
            return propulsion.shaft_w(water_m_s, added_n)

        holding_m_s = section.conditions.min_water_speed_m_s(section.course_deg)
        min_m_s = min(holding_m_s + 10 * MIN_HEADWAY * section.water_m_s, section.water_m_s)
        speeds_m_s = np.linspace(min_m_s, section.water_m_s, 257)
        water_m_s = float(np.interp(max_w, np.maximum.accumulate(shaft_w(speeds_m_s)), speeds_m_s))
        if self.shaft_limit_w < inf:  # Any error of the interpolation would be unserved load, so it is refined.
            near_m_s = np.clip(water_m_s + np.linspace(-1, 1, 257) * (speeds_m_s[1] - min_m_s), *speeds_m_s[[0, -1]])
            water_m_s = float(np.interp(max_w, np.maximum.accumulate(shaft_w(near_m_s)), near_m_s))
        ground_m_s = section.conditions.speed_over_ground(water_m_s, section.course_deg)
        return section._replace(water_m_s=water_m_s, ground_m_s=ground_m_s, slowed=True)
