"""Passages that depend on their departure time, through the weather and the time left to arrive on schedule."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from voyagesim.core.errors import BadValue
from voyagesim.voyage.geography.route import Leg
from voyagesim.voyage.itinerary import ModeSegment, PlannedPassage
from voyagesim.voyage.limited_passage import plan_within_power
from voyagesim.voyage.motion import PassageSection
from voyagesim.voyage.passage import LegPart, PassagePlanner
from voyagesim.voyage.passage_load import PassageLoad
from voyagesim.voyage.weather import CURRENT_DIRECTION, CURRENT_SPEED, WeatherConditions, WeatherTimeline

Legs = Sequence[tuple[Leg, float]]
# A vessel that is making up time picks its speed to within this much of the passage's time.
_TIME_STEP_S = 5.0
_MAX_CACHED = 64
_MAX_CURRENT_M_S = 10.0


class SpeedPlanner:
    """Plans one passage for any departure time, at the legs' speeds or at the speed that keeps a passage time."""

    def __init__(self, planner: PassagePlanner, name: str, legs: Legs, planned_s: float | None) -> None:
        """With `planned_s`, the speed is chosen so that the passage takes that long."""
        self.planner = planner
        self.name = name
        self.legs = legs
        self.planned_s = planned_s
        self.notes: tuple[str, ...] = ()
        if planned_s is not None:
            calm = replace(planner, weather=WeatherTimeline.steady())
            route_legs = [leg for leg, _ in legs]
            self.planner = replace(planner, calm_m_s=calm.speed_for_duration_m_s(route_legs, planned_s))
            if (shortest_s := calm.duration_s(route_legs, planner.propulsion.top_speed_m_s)) > planned_s + _TIME_STEP_S:
                self.notes = (
                    f"{name} takes {shortest_s / 60:.1f} min at the top speed in calm water, which is longer than "
                    "passage_time. Allow more time, or give the propulsion for a higher speed.",
                )
        self._shortest_s = sum(leg.length_m for leg, _ in legs) / (planner.propulsion.top_speed_m_s + _MAX_CURRENT_M_S)
        self._parts = list(planner.split_by_mode(legs))
        self._load = PassageLoad(self.planner, name)
        self._span = planner.weather.span_at(0.0)  # of the last departure
        # A plain dict, since a scenario is pickled for worker processes and a method's lru_cache cannot be.
        self._cache: dict[tuple[int | None, float, float | None], PlannedPassage] = {}

    def segments_at(self, time_s: float, late_s: float = 0.0) -> list[ModeSegment]:
        return self.passage_at(time_s, late_s).segments

    def passage_at(self, time_s: float, late_s: float = 0.0) -> PlannedPassage:
        """The passage that departs at `time_s`, which is `late_s` behind schedule."""
        if (allowed_s := self.planned_s) is not None and late_s > 0:
            allowed_s -= _TIME_STEP_S * (late_s // _TIME_STEP_S)
        row, from_s, changes_s = self._span
        if not from_s <= time_s < changes_s:
            row, _, changes_s = self._span = self.planner.weather.span_at(time_s)
        # A passage that ends before the weather changes does not depend on its exact departure time.
        if time_s + self._shortest_s <= changes_s:
            passage = self._cache.get((row, 0.0, allowed_s)) or self._plan(row, 0.0, allowed_s)
            if time_s + passage.duration_s <= changes_s:
                return passage
        return self._cache.get((None, time_s, allowed_s)) or self._plan(None, time_s, allowed_s)

    def check_current(self) -> None:
        """Refuses a current that is too strong for the ship's speed, before the run starts."""
        if not (self.planner.weather.has_current or any(leg.current_m_s for leg, _ in self.legs)):
            return
        legs = self.legs if self.planned_s is None else self._legs_at(self.planner.propulsion.top_speed_m_s)
        for part in self.planner.split_by_mode(legs):
            water_m_s = part.water_m_s
            rows = self.planner.weather.rows_at(part.place)
            if rows[:, CURRENT_SPEED].max() + abs(part.current_m_s) < 0.9 * water_m_s:
                continue
            angles = rows[:, CURRENT_DIRECTION] - np.radians(part.course_deg)
            along = rows[:, CURRENT_SPEED] * np.cos(angles)
            across = np.abs(rows[:, CURRENT_SPEED] * np.sin(angles))
            for worst in (np.argmax(across), np.argmin(along + np.sqrt(np.maximum(water_m_s**2 - across**2, 0)))):
                conditions = WeatherConditions(*rows[worst].tolist()).with_current_added(
                    part.current_m_s, part.course_deg
                )
                conditions.speed_over_ground(water_m_s, part.course_deg)

    def _legs_at(self, speed_m_s: float) -> Legs:
        return [(leg, speed_m_s) for leg, _ in self.legs]

    def _plan(self, row: int | None, time_s: float, allowed_s: float | None) -> PlannedPassage:
        """Plan and keep a passage. With `row`, that row of the weather holds throughout."""
        planner = self.planner
        if allowed_s is None:
            legs = self.legs
            sections = self._sections(self._parts, row, time_s)
        else:
            in_weather = planner if row is None else planner.with_steady_weather(row)
            legs = self._legs_at(in_weather.speed_for_duration_m_s([leg for leg, _ in self.legs], allowed_s, time_s))
            try:
                sections = self._sections(planner.split_by_mode(legs), row, time_s)
            except BadValue:  # Delayed by the weather, it would meet a current too strong for this speed.
                legs = self._legs_at(planner.propulsion.top_speed_m_s)
                sections = self._sections(planner.split_by_mode(legs), row, time_s)
        within_power = functools.partial(plan_within_power, planner, legs, self.name)
        passage = PlannedPassage(self._load.segments(sections), within_power, self._load.turn_s)
        if len(self._cache) == _MAX_CACHED:
            del self._cache[next(iter(self._cache))]
        self._cache[row, time_s, allowed_s] = passage
        return passage

    def _sections(self, parts: Iterable[LegPart], row: int | None, time_s: float) -> list[PassageSection]:
        if row is None:
            return self.planner.plan_sections(parts, time_s)
        return [self.planner.plan_section(part, part.length_m, row) for part in parts]
