"""Passages that depend on when they are sailed: on the weather, and on the time that is left to arrive in."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from voyagesim.units import si
from voyagesim.voyage.climate import Conditions
from voyagesim.voyage.itinerary import Stint
from voyagesim.voyage.passage import Helm
from voyagesim.voyage.route import Leg

Legs = Sequence[tuple[Leg, float]]
# A vessel that is making up time picks its speed to within this much of the passage's time.
_TIME_STEP_S = 5.0
# A passage that ends no later than this after the weather changes is sailed in the weather that it began in.
_SAME_WEATHER_S = 900.0


class Pacer:
    """One passage of a route."""

    def __init__(self, helm: Helm, name: str, legs: Legs, planned_s: float | None) -> None:
        """With `planned_s`, the speed is the one that takes that long."""
        self.helm, self.name, self.legs, self.planned_s = helm, name, legs, planned_s
        self._within = functools.lru_cache(64)(self._sail_within)

    def sail(self, time_s: float, late_s: float = 0.0) -> list[Stint]:
        climate = self.helm.climate
        allowed_s = None if self.planned_s is None else self.planned_s - _TIME_STEP_S * (late_s // _TIME_STEP_S)
        row = climate.row(time_s)
        # One that fits within its row of the weather is the same whenever in that row it starts.
        stints = self._within(row, allowed_s)
        if time_s + sum(stint.demand.duration_s for stint in stints) <= climate.holds_until_s(time_s) + _SAME_WEATHER_S:
            return stints
        return self._sailed(self.helm, time_s, allowed_s)

    def check(self) -> None:
        """Refuses now, and not in the middle of a run, a current that the ship cannot stem at its speed."""
        rows = self.helm.climate.rows
        top_m_s = self.helm.propulsion.top_speed_m_s
        for leg, speed_m_s in self.legs if self.helm.climate.has_current else ():
            water_m_s = top_m_s if self.planned_s is not None else speed_m_s
            if self.helm.manoeuvring and self.helm.manoeuvring.speed is not None:
                water_m_s = min(water_m_s, si(self.helm.manoeuvring.speed))
            angles = rows[:, 5] - np.radians(leg.course_deg)
            along, across = rows[:, 4] * np.cos(angles), np.abs(rows[:, 4] * np.sin(angles))
            for worst in (np.argmax(across), np.argmin(along + np.sqrt(np.maximum(water_m_s**2 - across**2, 0)))):
                Conditions(*rows[worst].tolist()).speed_over_ground(water_m_s, leg.course_deg)

    def _sail_within(self, row: int, allowed_s: float | None) -> list[Stint]:
        return self._sailed(self.helm.holding(row), 0.0, allowed_s)

    def _sailed(self, helm: Helm, time_s: float, allowed_s: float | None) -> list[Stint]:
        legs = self.legs
        if allowed_s is not None:
            speed_m_s = helm.speed_for([leg for leg, _ in legs], allowed_s, time_s)
            legs = [(leg, speed_m_s) for leg, _ in legs]
        return [stint._replace(leg=self.name) for stint in helm.passage(legs, time_s)]
