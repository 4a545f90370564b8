"""A passage's segments: its motion interval by interval, and the shaft power that this takes in the weather."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.schema import si_or
from voyagesim.core.units import si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MANOEUVRING, TRANSIT, ModeSegment
from voyagesim.voyage.motion import PassageSection, SampledMotion, sample_motion
from voyagesim.voyage.passage import PassagePlanner
from voyagesim.voyage.weather import WeatherTimeline

# Of a section, without its course and its weather.
_Motion = tuple[str, float, float, float, bool]
_motion_of = attrgetter("mode", "length_m", "water_m_s", "ground_m_s", "in_eca")


class _Outline(NamedTuple):
    """As much of a segment as the motion decides."""

    segment: ModeSegment  # with the shaft power that the scenario gives, and zero elsewhere
    sailed: SampledMotion | None  # the part whose shaft power depends on the weather
    first_row: int  # of that part


class PassageLoad:
    """Turns the sections of one passage into segments. Wind and waves seldom change the motion, so that is kept."""

    def __init__(self, planner: PassagePlanner, name: str) -> None:
        self.planner = planner
        self.name = name
        manoeuvring = planner.manoeuvring
        self.turn_s = si_or(manoeuvring.duration, 0.0) if manoeuvring else 0.0
        self._given_w = si(manoeuvring.propulsion) if manoeuvring and manoeuvring.propulsion is not None else None
        self._notes_weather = planner.weather.is_local and bool(planner.propulsion.fluctuation)
        self._last: tuple[list[_Motion], list[_Outline]] = [], []

    def segments(self, sections: Sequence[PassageSection]) -> list[ModeSegment]:
        """From departure to arrival."""
        kept, outlines = self._last
        if (motion := list(map(_motion_of, sections))) != kept:
            outlines = self._outline(motion)
            self._last = motion, outlines
        segments = [self._in_weather(each, sections) if each.sailed else each.segment for each in outlines]
        for section in sections:
            if section.slowed:
                return [segments[0]._replace(slowed=True), *segments[1:]]
        return segments

    def _outline(self, motion: list[_Motion]) -> list[_Outline]:
        planner = self.planner
        sections = tuple(
            PassageSection(mode, length_m, water_m_s, ground_m_s, in_eca=in_eca)
            for mode, length_m, water_m_s, ground_m_s, in_eca in motion
        )
        sampled = sample_motion(sections, planner.acceleration, planner.deceleration, planner.tick_s)
        parts = [(part, self._given_w if part.mode == MANOEUVRING else None) for part in sampled]
        if self.turn_s:
            first, last = (_turning(self.turn_s, each.in_eca) for each in (sections[0], sections[-1]))
            parts = [(first, self._given_w or 0.0), *parts, (last, self._given_w or 0.0)]
        outlines = []
        for (mode, in_eca), group in itertools.groupby(parts, lambda each: (each[0].mode, each[0].in_eca)):
            sailed = None
            first_row = 0
            tables: list[Floats] = []
            for part, given_w in group:
                if given_w is None:
                    sailed, first_row = part, sum(table.shape[1] for table in tables)
                shaft_w = np.full(len(part.durations_s), given_w or 0.0)
                tables.append(np.array([part.durations_s, shaft_w, part.ground_m_s]))
            durations_s, shaft_w, ground_m_s = np.concatenate(tables, axis=1)
            hotel_w, thrusters_w = planner.hotel_w(mode), planner.thrusters_in_mode_w(mode)
            demand = _demand(durations_s.cumsum(), shaft_w, hotel_w, ground_m_s, thrusters_w)
            segment = ModeSegment(mode, demand, self.name, in_eca=in_eca, cargo_kg=planner.cargo_kg)
            outlines.append(_Outline(segment, sailed, first_row))
        return outlines

    def _in_weather(self, outline: _Outline, sections: Sequence[PassageSection]) -> ModeSegment:
        segment, sailed, first_row = outline
        assert sailed
        calm = segment.demand
        shaft_w = self._shaft_w(sailed, sections)
        if len(shaft_w) < len(calm.ends_s):  # It has a turn off the berth too.
            sailed_w, shaft_w = shaft_w, np.array(calm.propulsion_w)
            shaft_w[first_row : first_row + len(sailed_w)] = sailed_w
        return ModeSegment(
            segment.mode,
            _demand(calm.ends_s, shaft_w, calm.hotel_w, calm.speed_m_s, calm.thrusters_w),
            self.name,
            in_eca=segment.in_eca,
            cargo_kg=segment.cargo_kg,
            weather=_weather_met(sailed, sections) if self._notes_weather and segment.mode == TRANSIT else None,
        )

    def _shaft_w(self, part: SampledMotion, sections: Sequence[PassageSection]) -> Floats:
        propulsion = self.planner.propulsion
        added_n = propulsion.inertia_kg * part.acceleration_m_s2
        for number, rows in part.sections:
            section = sections[number]
            speeds_m_s = (part.water_m_s[rows], part.ground_m_s[rows])
            added_n[rows] += propulsion.added_resistance_n(section.conditions, section.course_deg, *speeds_m_s)
        shaft_w = propulsion.shaft_w(part.water_m_s, added_n)
        for number, rows in part.sections:
            if (depth_m := sections[number].depth_m) is not None:
                shaft_w[rows] = propulsion.at(depth_m=depth_m).shaft_w(part.water_m_s[rows], added_n[rows])
        return shaft_w


@functools.lru_cache(16)
def _turning(duration_s: float, in_eca: bool) -> SampledMotion:
    at_rest = np.zeros(1)
    return SampledMotion(MANOEUVRING, in_eca, np.array([duration_s]), at_rest, at_rest, at_rest, [])


def _weather_met(part: SampledMotion, sections: Sequence[PassageSection]) -> WeatherTimeline:
    starts_s = part.durations_s.cumsum() - part.durations_s
    conditions = np.array([sections[number].conditions for number, _ in part.sections])
    return WeatherTimeline([float(starts_s[rows.start]) for _, rows in part.sections], conditions)


def _demand(
    ends_s: Floats, shaft_w: Floats, hotel_w: Floats | float, ground_m_s: Floats | float, thrusters_w: Floats | float
) -> Demand:
    if len(ends_s) == 1:
        values = ends_s, shaft_w, hotel_w, ground_m_s, thrusters_w
        return _single_row_demand(*[each.item() if isinstance(each, np.ndarray) else each for each in values])
    return Demand(ends_s, shaft_w, hotel_w, 0.0, ground_m_s, thrusters_w)


@functools.lru_cache(16)
def _single_row_demand(
    duration_s: float, shaft_w: float, hotel_w: float, ground_m_s: float, thrusters_w: float
) -> Demand:
    """Cached: turning off the berth is the same at any speed, and its switchboard load is then computed once."""
    return Demand(np.array([duration_s]), np.array([shaft_w]), hotel_w, 0.0, np.array([ground_m_s]), thrusters_w)
