"""A current, and what it does to the speed over ground."""

from __future__ import annotations

import math
from typing import Annotated

from pydantic import PlainValidator

from voyagesim import units
from voyagesim.errors import BadValue
from voyagesim.schema import Model, measure
from voyagesim.units import KNOT_M_S, Quantity, si

# Slower than this share of its speed through the water, a ship has in practice stopped.
_LEAST_HEADWAY = 0.01


class Current(Model):
    """A steady current."""

    speed: Annotated[Quantity, PlainValidator(measure(units.SPEED))]
    """Its drift."""
    towards: Annotated[Quantity, PlainValidator(measure(units.ANGLE))]
    """Its set: the direction that it flows to, clockwise from north."""

    def speed_over_ground(self, water_m_s: float, course_deg: float) -> float:
        """For a ship that heads up into the current as far as it must to hold its course."""
        angle = si(self.towards) - math.radians(course_deg)
        along, across = si(self.speed) * math.cos(angle), si(self.speed) * math.sin(angle)
        ground_m_s = along + math.sqrt(max(water_m_s**2 - across**2, 0))
        if abs(across) >= water_m_s or ground_m_s < _LEAST_HEADWAY * water_m_s:
            raise BadValue(
                f"at {water_m_s / KNOT_M_S:g} kn the ship cannot make good a course of {course_deg:.0f} degrees in a "
                f"current of {units.show(self.speed)}. Raise the speed, or check weather.current.",
                "speed",
            )
        return ground_m_s


class Weather(Model):
    """The conditions on a route."""

    current: Current | None = None
    """It changes the speed over ground, and so the time that a leg takes."""
