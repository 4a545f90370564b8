"""From speed through the water to power at the propeller shafts."""

from __future__ import annotations

import functools
import math
from typing import Annotated, Self, TypeVar

import numpy as np
from pydantic import PlainValidator, model_validator

from voyagesim.core import units
from voyagesim.core.arrays import Floats
from voyagesim.core.curves import pchip
from voyagesim.core.errors import BadValue
from voyagesim.core.json_schema import accepts, curve_of, quantity_of
from voyagesim.core.schema import (
    Area,
    Distance,
    Fraction,
    Mass,
    Model,
    Rating,
    number_reader,
    quantity_reader,
    read_points,
    si_or,
)
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import KNOT_M_S, Quantity, si
from voyagesim.voyage.hydrodynamics import resistance
from voyagesim.voyage.hydrodynamics.hull import DesignPoint, Hull
from voyagesim.voyage.hydrodynamics.propeller import Propeller
from voyagesim.voyage.hydrodynamics.ventilation import Ventilation
from voyagesim.voyage.weather import WeatherConditions


class PowerFluctuation(Model):
    """How the shaft power fluctuates in a seaway, in transit and on dynamic positioning."""

    transit: Annotated[Fraction, UsualRange("0.3 % to 50 %")] = 0.0
    """The standard deviation, as a share of the power, for each metre of significant wave height."""
    dp: Annotated[Fraction, UsualRange("0.5 % to 100 %")] = 0.0
    """The same in the mode `dp`."""


_Speeds = TypeVar("_Speeds", float, Floats)
_MAX_CACHED = 64
_MAX_CACHED_SPEEDS = 4096


@accepts(curve_of(quantity_of(units.POWER), against="speed"))
def _read_speed_power(block: object) -> dict[Quantity, Quantity]:
    points = read_points(
        block, quantity_reader(units.SPEED), quantity_reader(units.POWER), "{8 kn: 300 kW, 10 kn: 600 kW}"
    )
    moving = {speed: power for speed, power in points.items() if si(speed) or si(power)}
    if not moving or not all(si(speed) for speed in moving):
        raise ValueError("the power at rest is zero. Give points at speeds above zero, such as {10 kn: 600 kW}.")
    previous_w = 0.0
    for speed, power in moving.items():
        if si(power) <= previous_w:
            raise ValueError(
                f"the power must rise with the speed, and does not at {units.format_quantity(speed)}. Check it."
            )
        previous_w = si(power)
    return moving


class Propulsion(Model):
    """The power that moves the ship: `speed_power`, or a `design_point`, or a `hull` with its `propeller`."""

    speed_power: (
        Annotated[
            dict[Quantity, Quantity],
            PlainValidator(_read_speed_power),
            UsualRange("0.02 kW to 150 MW", ship="2 W to 10 kW", against="0.5 kn to 70 kn", tapers=True),
        ]
        | None
    ) = None
    """Shaft power against speed through the water: PCHIP between the points, and a cube law below the first."""
    design_point: DesignPoint | None = None
    """The top speed is then 1.25 times this point's."""
    hull: Hull | None = None
    """The top speed is then at a Froude number of 0.5."""
    propeller: Propeller | None = None
    """Goes with `hull`."""
    draught: Annotated[Distance, UsualRange("0.1 m to 30 m")] | None = None
    """As sailed, where that is not the design point's."""
    fouling: Annotated[Fraction, UsualRange("0.6 % to 80 %")] = 0.0
    """The share of power, or of a `hull`'s resistance, that fouling adds."""
    mass: Annotated[Mass, UsualRange("50 kg to 700000 t", ship="3 kg to 50 t")] | None = None
    """The displacement, with the added mass of water. With it, accelerating takes extra power."""
    frontal_area: Annotated[Area, UsualRange("0.5 m2 to 5000 m2", ship="0.002 m2 to 5 m2")] | None = None
    """Above the water. Needed for wind."""
    wind_coefficient: Annotated[float, PlainValidator(number_reader(0, 2)), UsualRange("0.2 to 1.5")] = 0.8
    """The drag coefficient in a head wind."""
    beam: Annotated[Distance, UsualRange("0.8 m to 130 m")] | None = None
    """Needed for waves to add resistance."""
    bow_length: Annotated[Distance, UsualRange("0.3 m to 200 m")] | None = None
    """On the waterline, from the stem to 95 % of the beam. Goes with `beam`."""
    propulsive_efficiency: Annotated[float, PlainValidator(number_reader(0.2, 1)), UsualRange("25 % to 90 %")] = 0.6
    """Turns an added force into shaft power, where there is no `propeller`."""
    max_power: Annotated[Rating, UsualRange("0.1 kW to 150 MW", ship="5 W to 10 kW")] | None = None
    """At the shafts. In wind and waves the ship slows to keep within it. Left out, what the plant can give."""
    fluctuation: PowerFluctuation | None = None
    """Left out, waves do not make the power fluctuate."""
    ventilation: Ventilation | None = None
    """Left out, the propeller stays deep in the water."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        forms = [key for key in ("speed_power", "design_point", "hull") if getattr(self, key)]
        if len(forms) > 1 or not (forms or self.fluctuation or self.ventilation):
            raise BadValue("needs exactly one of speed_power, design_point and hull. Give one of them.")
        for one, other in (("hull", "propeller"), ("beam", "bow_length")):
            if (getattr(self, one) is None) != (getattr(self, other) is None):
                raise BadValue(f"{one} and {other} go together. Add the one that is missing.")
        if self.draught is not None and not (self.design_point and self.design_point.draught is not None):
            raise BadValue("counts only against a design_point that has a draught. Add that, or remove it.", "draught")
        return self

    @functools.cached_property
    def top_speed_m_s(self) -> float:
        """Zero where there is no speed to power curve."""
        if self.hull:
            return 0.5 * math.sqrt(resistance.GRAVITY_M_S2 * si(self.hull.length))
        return (
            1.25 * si(self.design_point.speed)
            if self.design_point
            else max(map(si, self.speed_power or ()), default=0.0)
        )

    @property
    def top_speed_description(self) -> str:
        return "the last point of speed_power" if self.speed_power else "the most that its curve is good for"

    @property
    def rating_w(self) -> float | None:
        """The default rating of the propulsion motors."""
        if self.max_power is not None or self.design_point:
            return si_or(self.max_power, si(self.design_point.power) if self.design_point else 0.0)
        return self._table[1][-1] if self.speed_power else None

    def check_speed(self, speed: Quantity, *at: str | int) -> None:
        if si(speed) > self.top_speed_m_s * (1 + 1e-9):
            remedy = "Sail slower, or extend the table." if self.speed_power else "Sail slower, or give speed_power."
            raise BadValue(
                f"{units.format_quantity(speed)} is above {self.top_speed_description}, "
                f"{self.top_speed_m_s / KNOT_M_S:.4g} kn. {remedy}",
                *at,
            )

    def shaft_w(self, speed_m_s: Floats, added_n: Floats | float = 0.0) -> Floats:
        """Shaft power at speeds through the water, with a force on top of the calm-water resistance. Never negative.

        With a hull, the thrust is R / (1 - t) and the propeller's inflow V (1 - w), by the definitions of the thrust
        deduction t and the wake fraction w. Otherwise the added force costs F V / `propulsive_efficiency`.
        """
        if self.hull and self.propeller:
            air_n = resistance.drag(
                self.wind_coefficient, resistance.AIR_KG_M3, si_or(self.frontal_area, 0.0), speed_m_s
            )
            force_n = self.hull.resistance_n(speed_m_s) * (1 + self.fouling) + air_n + added_n
            return self.propeller.shaft_w(force_n / (1 - self.hull.thrust_deduction), speed_m_s * (1 - self.hull.wake))
        return np.maximum(self._cached_calm_w(speed_m_s) + added_n * speed_m_s / self.propulsive_efficiency, 0.0)

    def steady_shaft_w(self, speed_m_s: float, added_n: float = 0.0) -> float:
        """`shaft_w` at one speed."""
        if self.hull:
            return float(self.shaft_w(np.array(speed_m_s), added_n))
        calm_w = float(self._cached_calm_w(np.array(speed_m_s)))
        return max(calm_w + added_n * speed_m_s / self.propulsive_efficiency, 0.0)

    def _cached_calm_w(self, speed_m_s: Floats) -> Floats:
        """Cached, since the same speeds are asked for at each change of the weather."""
        if np.size(speed_m_s) > _MAX_CACHED_SPEEDS:
            return self._calm_w(speed_m_s)
        cache = self._cache
        key = np.asarray(speed_m_s, float).tobytes()
        if key not in cache:
            if len(cache) > _MAX_CACHED:
                cache.clear()
            cache[key] = self._calm_w(np.asarray(speed_m_s, float)).tobytes()
        return np.frombuffer(cache[key]).reshape(np.shape(speed_m_s))

    @functools.cached_property
    def _cache(self) -> dict[bytes, bytes]:
        """Holds bytes, since arrays would make the comparison of two models fail."""
        return {}

    def added_resistance_n(
        self, conditions: WeatherConditions, course_deg: float, water_m_s: _Speeds, ground_m_s: _Speeds
    ) -> _Speeds:
        """From wind (ISO 15016) and from waves within 45 degrees of the bow (STAWAVE-1)."""
        course = math.radians(course_deg)
        force_n = 0.0 * water_m_s
        area_m2, waves_n_m2 = self._exposure
        if area_m2 and (conditions.wind_m_s or conditions.current_m_s):
            ahead, abeam = (conditions.wind_m_s * part(conditions.wind_from - course) for part in (math.cos, math.sin))
            force_n += resistance.added_by_wind(self.wind_coefficient, area_m2, water_m_s, ground_m_s + ahead, abeam)
        if math.cos(conditions.waves_from - course) >= math.cos(resistance.BOW_SECTOR_RAD):
            force_n += waves_n_m2 * conditions.wave_height_m**2
        return force_n

    @functools.cached_property
    def _exposure(self) -> tuple[float, float]:
        """The frontal area in m2, and the added resistance in N for each square metre of wave height."""
        waves_n_m2 = resistance.added_by_waves(1.0, si_or(self.beam, 0.0), si_or(self.bow_length, 1.0))
        return si_or(self.frontal_area, 0.0), waves_n_m2

    def _calm_w(self, speed_m_s: Floats) -> Floats:
        """By the admiralty formula, or by PCHIP in the table with a cube law below its first point."""
        if point := self.design_point:
            draught_ratio = si_or(self.draught, si_or(point.draught, 1.0)) / si_or(point.draught, 1.0)
            return np.asarray(
                resistance.admiralty_power(si(point.power), speed_m_s / si(point.speed), draught_ratio, self.fouling)
            )
        speeds, powers = self._table
        cubed_w = powers[0] * (speed_m_s / speeds[0]) ** 3
        return np.where(speed_m_s < speeds[0], cubed_w, pchip(speeds, powers, speed_m_s)) * (1 + self.fouling)

    @functools.cached_property
    def _table(self) -> tuple[list[float], list[float]]:
        assert self.speed_power
        return list(map(si, self.speed_power)), list(map(si, self.speed_power.values()))


def require_propulsion(propulsion: Propulsion | None, speed: Quantity, *at: str | int) -> Propulsion:
    """The vessel's propulsion, checked to reach a speed that the operation asks for."""
    if propulsion is None or not propulsion.top_speed_m_s:
        raise BadValue("a speed needs the vessel's power curve. Add propulsion: {speed_power: ...} to the vessel.", *at)
    propulsion.check_speed(speed, *at)
    return propulsion
