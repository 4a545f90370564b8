"""What a ship's power is worked out from, where it has no table."""

from __future__ import annotations

from typing import Annotated

from pydantic import PlainValidator

from voyagesim.arrays import Floats
from voyagesim.schema import Area, Distance, Fraction, Model, Rating, Speed, between
from voyagesim.units import si
from voyagesim.voyage.resistance import SEA_WATER_KG_M3, drag, friction_coefficient


class DesignPoint(Model):
    """One known point, from which the admiralty law gives the rest."""

    speed: Speed
    """Through calm water, with a clean hull."""
    power: Rating
    """At the shafts."""
    draught: Distance | None = None
    """At which the two hold."""


class Hull(Model):
    """A hull's resistance in calm water."""

    length: Distance
    """On the waterline."""
    wetted_area: Area
    """Of the hull and its appendages."""
    form_factor: Annotated[float, PlainValidator(between(1, 2))] = 1.0
    """Multiplies the friction: 1 + k."""
    wave_making: Annotated[float, PlainValidator(between(0, 0.05))] = 0.0
    """The coefficient of wave-making resistance, on the wetted area."""
    wake: Annotated[float, PlainValidator(between(0, 0.6))] = 0.2
    """The wake fraction."""
    thrust_deduction: Annotated[float, PlainValidator(between(0, 0.5))] = 0.15
    """The share of the thrust that does not go to moving the ship."""

    def resistance_n(self, speed_m_s: Floats) -> Floats:
        coefficient = self.form_factor * friction_coefficient(speed_m_s, si(self.length)) + self.wave_making
        force_n: Floats = drag(coefficient, SEA_WATER_KG_M3, si(self.wetted_area), speed_m_s)
        return force_n


class Swings(Model):
    """How the shaft power fluctuates in a seaway, in transit and on dynamic positioning."""

    transit: Fraction = 0.0
    """The standard deviation, as a share of the power, for each metre of significant wave height."""
    dp: Fraction = 0.0
    """The same in the mode `dp`."""
