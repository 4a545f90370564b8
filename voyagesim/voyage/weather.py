"""Wind, waves and current against time, and the effect of a current on the speed over ground."""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue
from voyagesim.core.units import KNOT_M_S
from voyagesim.voyage.geography.route import Leg

# Below this share of its speed through the water, a ship's speed over ground counts as stopped.
MIN_HEADWAY = 0.01


class WeatherConditions(NamedTuple):
    """The weather at one time.

    Directions are in radians, clockwise from north. Wind and waves come from theirs, and a current flows towards its.
    """

    wind_m_s: float = 0.0
    wind_from: float = 0.0
    wave_height_m: float = 0.0
    waves_from: float = 0.0
    current_m_s: float = 0.0
    current_towards: float = 0.0
    wave_period_s: float = 0.0  # at the peak of the spectrum; zero where it is not known

    def speed_over_ground(self, water_m_s: float, course_deg: float) -> float:
        """In m/s, for a ship that steers into the current as far as it must to hold its track."""
        if not self.current_m_s:
            return water_m_s
        along, across = self._current_components(course_deg)
        ground_m_s = along + math.sqrt(max(water_m_s**2 - across**2, 0))
        if abs(across) >= water_m_s or ground_m_s < MIN_HEADWAY * water_m_s:
            raise BadValue(
                f"at {water_m_s / KNOT_M_S:.3g} kn the ship cannot make good a course of {course_deg:.0f} degrees in a "
                f"current of {self.current_m_s / KNOT_M_S:.3g} kn. Raise the speed, or check the current.",
                "speed",
            )
        return ground_m_s

    def with_current_added(self, along_m_s: float, course_deg: float) -> WeatherConditions:
        """With a further current along this course, or against it if that is negative."""
        if not along_m_s:
            return self
        along, across = self._current_components(course_deg)
        towards = math.radians(course_deg) + math.atan2(across, along + along_m_s)
        return self._replace(current_m_s=math.hypot(along + along_m_s, across), current_towards=towards)

    def min_water_speed_m_s(self, course_deg: float) -> float:
        """The lowest speed through the water at which the ship holds its track and is not carried backwards."""
        along, across = self._current_components(course_deg)
        return abs(across) if along > 0 else self.current_m_s

    def _current_components(self, course_deg: float) -> tuple[float, float]:
        """The current along the course and across it, in m/s."""
        angle = self.current_towards - math.radians(course_deg)
        return self.current_m_s * math.cos(angle), self.current_m_s * math.sin(angle)


CALM = WeatherConditions()

# The columns of `WeatherTimeline.rows`.
WIND_SPEED = WeatherConditions._fields.index("wind_m_s")
WAVE_HEIGHT = WeatherConditions._fields.index("wave_height_m")
CURRENT_SPEED = WeatherConditions._fields.index("current_m_s")
CURRENT_DIRECTION = WeatherConditions._fields.index("current_towards")


class WeatherSpan(NamedTuple):
    """A row of the weather, and the time for which it holds."""

    row: int
    from_s: float
    until_s: float


@dataclass(frozen=True, eq=False)
class WeatherTimeline:
    """The weather against time. Each row holds until the next; the first also holds before its time.

    It is the same all over the map, which is one place. The subclasses in `gridded_weather` have many.
    """

    times_s: list[float]
    rows: Floats  # one for each time, with the fields of `WeatherConditions` as columns
    cancel_wind_m_s: float = math.inf
    cancel_wave_height_m: float = math.inf
    notes: tuple[str, ...] = ()  # warnings about the places at which it was read

    @classmethod
    def steady(cls, conditions: WeatherConditions = CALM) -> WeatherTimeline:
        return cls([0.0], np.array([conditions]))

    def along(self, legs: Iterable[Leg]) -> WeatherTimeline:
        """The weather for a vessel that sails these legs."""
        return self

    def without_route(self) -> WeatherTimeline:
        """The weather for a vessel whose position is not known."""
        return self

    def at_departure(self, legs: Iterable[Leg]) -> WeatherTimeline:
        """The weather that decides whether a trip over these legs is cancelled."""
        return self

    def places_on(self, leg: Leg) -> Sequence[int]:
        """The place of each of the equal pieces of a leg."""
        return (0,)

    def rows_at(self, place: int) -> Floats:
        return self.rows

    def held_at(self, row: int) -> WeatherTimeline:
        """A copy in which one row holds at all times."""
        return WeatherTimeline([0.0], self.rows[row : row + 1])

    @property
    def is_local(self) -> bool:
        """Whether it differs from place to place."""
        return False

    @functools.cached_property
    def has_limits(self) -> bool:
        return not self.cancel_wind_m_s == self.cancel_wave_height_m == math.inf

    def has_any(self, column: int) -> bool:
        return bool(self.rows[:, column].any())

    @property
    def is_calm(self) -> bool:
        return not (self.has_wind or self.has_waves or self.has_current)

    @property
    def has_wind(self) -> bool:
        return self.has_any(WIND_SPEED)

    @property
    def has_waves(self) -> bool:
        return self.has_any(WAVE_HEIGHT)

    @property
    def has_current(self) -> bool:
        return self.has_any(CURRENT_SPEED)

    @property
    def has_changing_current(self) -> bool:
        currents = self.rows[:, [CURRENT_SPEED, CURRENT_DIRECTION]]
        return self.has_current and bool((currents != currents[0]).any())

    def row_at(self, time_s: float) -> int:
        return bisect.bisect_right(self.times_s, time_s, 1) - 1

    def at(self, time_s: float, place: int = 0) -> WeatherConditions:
        return self.in_row(self.row_at(time_s), place)

    def in_row(self, row: int, place: int = 0) -> WeatherConditions:
        return WeatherConditions._make(self.rows_at(place)[row].tolist())

    def holds_until_s(self, time_s: float) -> float:
        following = bisect.bisect_right(self.times_s, time_s, 1)
        return self.times_s[following] if following < len(self.times_s) else math.inf

    def span_at(self, time_s: float) -> WeatherSpan:
        row = self.row_at(time_s)
        return WeatherSpan(row, self.times_s[row] if row else -math.inf, self.holds_until_s(time_s))

    def cancels_departure(self, time_s: float) -> bool:
        if not self.has_limits:
            return False
        now = self.at(time_s)
        return now.wind_m_s > self.cancel_wind_m_s or now.wave_height_m > self.cancel_wave_height_m

    def wave_heights_m(self, times_s: Floats) -> Floats:
        rows = np.maximum(np.searchsorted(self.times_s, times_s, "right") - 1, 0)
        return np.asarray(self.rows[rows, WAVE_HEIGHT])
