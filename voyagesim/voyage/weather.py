"""Wind, waves and current against time, and what a current does to the speed over ground."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue
from voyagesim.core.units import KNOT_M_S

# Slower than this share of its speed through the water, a ship has in practice stopped.
MIN_HEADWAY = 0.01


class WeatherConditions(NamedTuple):
    """Directions are in radians, clockwise from north: those that wind and waves come from, and a current flows to."""

    wind_m_s: float = 0.0
    wind_from: float = 0.0
    wave_height_m: float = 0.0
    waves_from: float = 0.0
    current_m_s: float = 0.0
    current_towards: float = 0.0

    def speed_over_ground(self, water_m_s: float, course_deg: float) -> float:
        """For a ship that heads up into the current as far as it must to hold its course."""
        if not self.current_m_s:
            return water_m_s
        along, across = self._current_on(course_deg)
        ground_m_s = along + math.sqrt(max(water_m_s**2 - across**2, 0))
        if abs(across) >= water_m_s or ground_m_s < MIN_HEADWAY * water_m_s:
            raise BadValue(
                f"at {water_m_s / KNOT_M_S:.3g} kn the ship cannot make good a course of {course_deg:.0f} degrees in a "
                f"current of {self.current_m_s / KNOT_M_S:.3g} kn. Raise the speed, or check the weather's current.",
                "speed",
            )
        return ground_m_s

    def stemming_m_s(self, course_deg: float) -> float:
        """The least speed through the water that holds the track and loses no ground."""
        along, across = self._current_on(course_deg)
        return abs(across) if along > 0 else self.current_m_s

    def _current_on(self, course_deg: float) -> tuple[float, float]:
        """Its parts along the course and across it."""
        angle = self.current_towards - math.radians(course_deg)
        return self.current_m_s * math.cos(angle), self.current_m_s * math.sin(angle)


CALM = WeatherConditions()


@dataclass(frozen=True, eq=False)
class WeatherTimeline:
    """Conditions that each hold from their time to the next. The first also holds before, and the last after."""

    times_s: list[float]
    rows: Floats
    cancel_wind_m_s: float = math.inf
    cancel_wave_height_m: float = math.inf

    @classmethod
    def steady(cls, conditions: WeatherConditions = CALM) -> WeatherTimeline:
        return cls([0.0], np.array([conditions]))

    @property
    def is_calm(self) -> bool:
        return not (self.has_wind or self.has_waves or self.has_current)

    @property
    def has_wind(self) -> bool:
        return bool(self.rows[:, 0].any())

    @property
    def has_waves(self) -> bool:
        return bool(self.rows[:, 2].any())

    @property
    def has_current(self) -> bool:
        return bool(self.rows[:, 4].any())

    def row(self, time_s: float) -> int:
        return bisect.bisect_right(self.times_s, time_s, 1) - 1

    def at(self, time_s: float) -> WeatherConditions:
        return WeatherConditions(*self.rows[self.row(time_s)].tolist())

    def holds_until_s(self, time_s: float) -> float:
        following = self.row(time_s) + 1
        return self.times_s[following] if following < len(self.times_s) else math.inf

    def lasts(self, time_s: float, duration_s: float) -> bool:
        """Whether the conditions at this time hold for that long."""
        return time_s + duration_s <= self.holds_until_s(time_s)

    def cancels(self, time_s: float) -> bool:
        if self.cancel_wind_m_s == self.cancel_wave_height_m == math.inf:
            return False
        now = self.at(time_s)
        return now.wind_m_s > self.cancel_wind_m_s or now.wave_height_m > self.cancel_wave_height_m

    def wave_heights_m(self, times_s: Floats) -> Floats:
        return np.asarray(self.rows[np.maximum(np.searchsorted(self.times_s, times_s, "right") - 1, 0), 2])
