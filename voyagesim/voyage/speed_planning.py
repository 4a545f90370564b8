"""Passages that depend on when they are sailed: on the weather, and on the time that is left to arrive in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from voyagesim.core.errors import BadValue
from voyagesim.voyage.geography.route import Leg
from voyagesim.voyage.itinerary import ModeSegment
from voyagesim.voyage.passage import PassagePlanner
from voyagesim.voyage.weather import WeatherConditions, WeatherTimeline

Legs = Sequence[tuple[Leg, float]]
# A vessel that is making up time picks its speed to within this much of the passage's time.
_TIME_STEP_S = 5.0
_MAX_KNOWN = 64


class SpeedPlanner:
    """One passage of a route."""

    def __init__(self, helm: PassagePlanner, name: str, legs: Legs, planned_s: float | None) -> None:
        """With `planned_s`, the speed is the one that takes that long."""
        self.helm, self.name, self.legs, self.planned_s = helm, name, legs, planned_s
        self.notes: tuple[str, ...] = ()
        if planned_s is not None:
            calm, way = replace(helm, weather=WeatherTimeline.steady()), [leg for leg, _ in legs]
            self.helm = replace(helm, usual_m_s=calm.speed_for(way, planned_s))
            if (least_s := calm.time_s(way, helm.propulsion.top_speed_m_s)) > planned_s + _TIME_STEP_S:
                self.notes = (
                    f"{name} takes {least_s / 60:.1f} min at the top speed in calm water, which is longer than "
                    "passage_time. Allow more time, or give the propulsion for a higher speed.",
                )
        # A plain dict, since a scenario is pickled for worker processes and a method's lru_cache cannot be.
        self._known: dict[tuple[int, float | None], tuple[list[ModeSegment], float]] = {}

    def sail(self, time_s: float, late_s: float = 0.0) -> list[ModeSegment]:
        climate = self.helm.weather
        allowed_s = None if self.planned_s is None else self.planned_s - _TIME_STEP_S * (late_s // _TIME_STEP_S)
        row = climate.row(time_s)
        # One that fits within its row of the weather is the same whenever in that row it starts.
        stints, lasts_s = self._within(row, allowed_s)
        if climate.lasts(time_s, lasts_s):
            return stints
        return self._sailed(self.helm, time_s, allowed_s)

    def check(self) -> None:
        """Refuses now, and not in the middle of a run, a current that the ship cannot stem at its speed."""
        if not self.helm.weather.has_current:
            return
        rows = self.helm.weather.rows
        legs = self.legs if self.planned_s is None else self._at(self.helm.propulsion.top_speed_m_s)
        for _, _, water_m_s, course_deg in self.helm.stretches(legs):
            angles = rows[:, 5] - np.radians(course_deg)
            along, across = rows[:, 4] * np.cos(angles), np.abs(rows[:, 4] * np.sin(angles))
            for worst in (np.argmax(across), np.argmin(along + np.sqrt(np.maximum(water_m_s**2 - across**2, 0)))):
                WeatherConditions(*rows[worst].tolist()).speed_over_ground(water_m_s, course_deg)

    def _at(self, speed_m_s: float) -> Legs:
        return [(leg, speed_m_s) for leg, _ in self.legs]

    def _within(self, row: int, allowed_s: float | None) -> tuple[list[ModeSegment], float]:
        if (row, allowed_s) not in self._known:
            if len(self._known) == _MAX_KNOWN:
                del self._known[next(iter(self._known))]
            stints = self._sailed(self.helm.holding(row), 0.0, allowed_s)
            self._known[row, allowed_s] = stints, sum(stint.demand.duration_s for stint in stints)
        return self._known[row, allowed_s]

    def _sailed(self, helm: PassagePlanner, time_s: float, allowed_s: float | None) -> list[ModeSegment]:
        if allowed_s is None:
            stints = helm.passage(self.legs, time_s)
        else:
            speed_m_s = helm.speed_for([leg for leg, _ in self.legs], allowed_s, time_s)
            try:
                stints = helm.passage(self._at(speed_m_s), time_s)
            except BadValue:  # Slowed by the weather, it would meet a current that this speed does not stem.
                stints = helm.passage(self._at(helm.propulsion.top_speed_m_s), time_s)
        return [stint._replace(leg=self.name) for stint in stints]
