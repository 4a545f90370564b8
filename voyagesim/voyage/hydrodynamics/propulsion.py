"""From speed through the water to power at the propeller shafts."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import PlainValidator, PrivateAttr, model_validator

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
    Period,
    Rating,
    choice_reader,
    number_reader,
    quantity_reader,
    read_points,
    si_or,
    typed_default,
)
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import KNOT_M_S, YEAR_S, Quantity, si
from voyagesim.voyage.hydrodynamics import holtrop, resistance, shallow_water
from voyagesim.voyage.hydrodynamics.dimensions import MAX_PRISMATIC, MIN_PRISMATIC, Dimensions, HullForm
from voyagesim.voyage.hydrodynamics.hull import DesignPoint, Hull
from voyagesim.voyage.hydrodynamics.propeller import Propeller
from voyagesim.voyage.hydrodynamics.shallow_water import LACKENBY, RAVEN
from voyagesim.voyage.hydrodynamics.ventilation import Ventilation
from voyagesim.voyage.hydrodynamics.wave_resistance import SNNM, SeakeepingHull, wave_resistance_table
from voyagesim.voyage.weather import WeatherConditions


class PowerFluctuation(Model):
    """How the shaft power fluctuates in a seaway, in transit and on dynamic positioning."""

    transit: Annotated[Fraction, UsualRange("0.3 % to 50 %")] = 0.0
    """The standard deviation, as a share of the power, for each metre of significant wave height."""
    dp: Annotated[Fraction, UsualRange("0.5 % to 100 %")] = 0.0
    """The same in the mode `dp`."""


class FoulingGrowth(Model):
    """How the hull fouls over the years of the costs' horizon. It begins just out of dry dock."""

    per_year: Annotated[Fraction, UsualRange("0.2 % to 20 %")]
    """What each year adds to `fouling`, in percentage points."""
    dry_dock_every: Annotated[Period, UsualRange("90 d to 10 years")] = typed_default("5 years")
    """Each dry docking brings the hull back to `fouling`."""

    def added_after(self, years: Floats) -> Floats:
        return self.per_year * (years % (si(self.dry_dock_every) / YEAR_S))

    def most_within(self, years: float) -> float:
        return self.per_year * min(years, si(self.dry_dock_every) / YEAR_S)


_Speeds = TypeVar("_Speeds", float, Floats)
_MAX_CACHED = 64
_MAX_CACHED_SPEEDS = 4096
_ADDED_MASS = 0.05  # of the displacement: the water that is accelerated with a hull
_DIMENSIONS_EXAMPLE = "dimensions: {length: 100 m, beam: 18 m, draught: 5 m, displacement: 6000 t}"
_DRAUGHT_RATIOS = (0.1, 3.0)  # to that of the dimensions, beyond which they say nothing of the hull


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
    """The power that moves the ship: `speed_power`, a `design_point`, a `hull` and `propeller`, or `dimensions`."""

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
    """One known speed and power. The top speed is then 1.25 times this speed."""
    hull: Hull | None = None
    """The hull's resistance coefficients. The top speed is then at a Froude number of 0.5."""
    dimensions: Dimensions | None = None
    """The main dimensions. Alone, they give the resistance by Holtrop and Mennen, up to a Froude number of 0.55. A
    depth or a battery's weight always needs them. """
    propeller: Propeller | None = None
    """The propeller, for use with `hull`, or with `dimensions` alone."""
    design_draught: Annotated[Distance, UsualRange("0.1 m to 30 m")] | None = None
    """The draught at which `speed_power` or `hull` holds, where `dimensions` do not give it."""
    draught: Annotated[Distance, UsualRange("0.1 m to 30 m")] | None = None
    """The actual draught, where that is not the design draught and the operation gives none."""
    depth: Annotated[Distance, UsualRange("0.5 m to 11000 m")] | None = None
    """The water depth, wherever the operation gives none. By default, the water is deep."""
    shallow_water: Annotated[str, PlainValidator(choice_reader(RAVEN, LACKENBY))] | None = None
    """The correction for a depth: `raven` or `lackenby`. By default, `raven`."""
    included_battery_weight: Annotated[Mass, UsualRange("5 kg to 10000 t")] | None = None
    """The weight of batteries that the draughts already include. Any battery weight above it adds draught."""
    fouling: Annotated[Fraction, UsualRange("0.6 % to 80 %")] = 0.0
    """The share of power, or of the resistance of a `hull` or `dimensions`, that fouling adds."""
    fouling_growth: FoulingGrowth | None = None
    """The growth of fouling, for the lifetime costs. By default, the hull stays as it is."""
    mass: Annotated[Mass, UsualRange("50 kg to 700000 t", ship="3 kg to 50 t")] | None = None
    """The displacement, with the added mass of water. With it or `dimensions`, accelerating takes extra power.
    With `dimensions`, it defaults to 1.05 times their displacement."""
    frontal_area: Annotated[Area, UsualRange("0.5 m2 to 5000 m2", ship="0.002 m2 to 5 m2")] | None = None
    """The frontal area above the water. Needed for wind."""
    wind_coefficient: Annotated[float, PlainValidator(number_reader(0, 2)), UsualRange("0.2 to 1.5")] = 0.8
    """The drag coefficient in a head wind."""
    beam: Annotated[Distance, UsualRange("0.8 m to 130 m")] | None = None
    """The beam. Needed for waves to add resistance, unless `dimensions` give it."""
    bow_length: Annotated[Distance, UsualRange("0.3 m to 200 m")] | None = None
    """The length on the waterline from the stem to 95 % of the beam. Goes with `beam`."""
    wave_method: Annotated[str, PlainValidator(choice_reader(SNNM, "stawave-1"))] | None = None
    """`snnm` counts waves from any direction, and needs `dimensions`. By default, `snnm` if those are given."""
    propulsive_efficiency: Annotated[float, PlainValidator(number_reader(0.2, 1)), UsualRange("25 % to 90 %")] = 0.6
    """Turns a resistance or an added force into shaft power, where there is no `propeller`."""
    max_power: Annotated[Rating, UsualRange("0.1 kW to 150 MW", ship="5 W to 10 kW")] | None = None
    """The maximum shaft power. In wind and waves the ship slows to keep within it. By default, what the plant can give.
    """
    fluctuation: PowerFluctuation | None = None
    """The power fluctuation in waves. By default, waves do not make the power fluctuate."""
    ventilation: Ventilation | None = None
    """Propeller ventilation. By default, the propeller stays deep in the water."""

    _added_kg: float = PrivateAttr(0.0)  # on top of what the draughts include

    @model_validator(mode="after")
    def _check(self) -> Self:
        forms = [key for key in ("speed_power", "design_point", "hull") if getattr(self, key)]
        if len(forms) > 1 or not (forms or self.dimensions or self.fluctuation or self.ventilation):
            raise BadValue("needs exactly one of speed_power, design_point and hull, or else dimensions. Give one.")
        if self.propeller and self.dimensions and not self.has_resistance:
            raise BadValue(
                f"cannot be combined with {forms[0]}, which is shaft power. Remove one of the two.", "propeller"
            )
        if (self.hull is None) != (self.propeller is None) and not self.uses_holtrop:
            raise BadValue("hull and propeller go together. Add the one that is missing.")
        if (self.beam is None) != (self.bow_length is None) and not (self.dimensions and self.beam is None):
            raise BadValue("beam and bow_length go together. Add the one that is missing.")
        if self.design_draught is not None and (self.uses_holtrop or self._design_point_draught is not None):
            owner = "dimensions" if self.uses_holtrop else "design_point"
            raise BadValue(f"repeats the draught of the {owner}. Remove it.", "design_draught")
        if self.included_battery_weight is not None and not self.dimensions:
            problem = f"needs the size of the hull, to turn a weight into draught. Add {_DIMENSIONS_EXAMPLE}."
            raise BadValue(problem, "included_battery_weight")
        if self.wave_method == SNNM and not self.dimensions:
            raise BadValue(f"needs the size of the hull. Add {_DIMENSIONS_EXAMPLE}.", "wave_method")
        if self.dimensions and self.uses_holtrop:
            _check_holtrop_applies(self.dimensions.form)
        if self.fouling_growth and (most := self.fouling + self.fouling_growth.most_within(math.inf)) > 1:
            problem = f"reaches {100 * most:.0f} % before a dry docking, and the limit is 100 %."
            raise BadValue(f"{problem} Lower per_year or dry_dock_every.", "fouling_growth")
        self._check_draught_and_depth()
        return self

    def _check_draught_and_depth(self) -> None:
        if self.draught is not None and self.design_draught_m is None:
            raise BadValue(
                "needs a design_point that has a draught, or a design_draught. Say in the vessel's propulsion at "
                f"which draught its power holds, as in {'' if self.design_point else 'design_'}draught: 5 "
                f"m{' under design_point' if self.design_point else ''}.",
                "draught",
            )
        if self.depth is not None and not self.dimensions:
            problem = f"needs the size of the hull. Add to the vessel's propulsion {_DIMENSIONS_EXAMPLE}."
            raise BadValue(problem, "depth")
        if not (self.dimensions and self._stated_draught_m):
            return
        own_m = si(self.dimensions.draught)
        for draught_m, with_what in ((self._stated_draught_m, ""), (self.draught_m or 0.0, " with the batteries")):
            if not _DRAUGHT_RATIOS[0] <= draught_m / own_m <= _DRAUGHT_RATIOS[1]:
                raise BadValue(
                    f"a draught of {draught_m:.3g} m{with_what} cannot be that of a hull whose dimensions are for "
                    f"{own_m:.3g} m. Check both{', and the weights' * bool(with_what)}.",
                    "draught",
                )
        if si_or(self.depth, math.inf) <= draught_m:
            raise BadValue(
                f"the ship would be aground in {si_or(self.depth, 0.0):.4g} m of water, as its draught is "
                f"{draught_m:.4g} m{with_what * bool(self._added_kg)}. Give the depth from the surface to the bottom.",
                "depth",
            )

    def at(self, draught_m: float | None = None, depth_m: float | None = None) -> Propulsion:
        """The same ship at this draught, in water of this depth. None leaves either as it is.

        Raises:
            BadValue: At the key `draught` or `depth`, if the ship is aground or is not described well enough.
        """
        if draught_m is None and depth_m is None:
            return self
        if (draught_m, depth_m) not in self._conditions:
            changes = {
                key: units.quantity(value, "m")
                for key, value in (("draught", draught_m), ("depth", depth_m))
                if value is not None
            }
            if draught_m and self.mass is not None and (before_m := self._stated_draught_m):
                form = self.dimensions.form if self.dimensions else None
                changes["mass"] = self.mass * (draught_m / before_m) ** (form.waterplane / form.block if form else 1)
            self._conditions[draught_m, depth_m] = self._changed(changes, self._added_kg)
        return self._conditions[draught_m, depth_m]

    def with_batteries(self, weight_kg: float) -> Propulsion:
        """The same ship with batteries of this weight in place of `included_battery_weight`, at any draught."""
        return self._changed({}, weight_kg - si_or(self.included_battery_weight, weight_kg))

    def _changed(self, changes: Mapping[str, object], added_kg: float) -> Propulsion:
        """Unlike `model_copy`, it leaves behind what is cached."""
        values: dict[str, Any] = {key: getattr(self, key) for key in type(self).model_fields}
        changed = Propulsion.model_construct(self.model_fields_set | {*changes}, **{**values, **changes})
        changed._added_kg = added_kg  # noqa: SLF001
        changed._check_draught_and_depth()  # noqa: SLF001
        return changed

    @functools.cached_property
    def _conditions(self) -> dict[tuple[float | None, float | None], Propulsion]:
        return {}

    @functools.cached_property
    def uses_holtrop(self) -> bool:
        """Whether the resistance comes from the dimensions."""
        return bool(self.dimensions) and not (self.speed_power or self.design_point or self.hull)

    @property
    def has_resistance(self) -> bool:
        """Whether the ship is described by its resistance, and not by its shaft power."""
        return bool(self.hull) or self.uses_holtrop

    @property
    def _design_point_draught(self) -> Quantity | None:
        return self.design_point.draught if self.design_point else None

    @functools.cached_property
    def design_draught_m(self) -> float | None:
        """The draught for which the power or the resistance is given."""
        given = (self._design_point_draught, self.design_draught, self.dimensions.draught if self.dimensions else None)
        return next((si(each) for each in given if each is not None), None)

    @property
    def _stated_draught_m(self) -> float | None:
        return self.design_draught_m if self.draught is None else si(self.draught)

    @functools.cached_property
    def draught_m(self) -> float | None:
        """As sailed, with any weight of batteries that the stated draught does not include."""
        stated_m = self._stated_draught_m
        if self.dimensions and stated_m and self._added_kg:
            return self.dimensions.form.at_draught(stated_m).draught_with_m(self._added_kg)
        return stated_m

    @functools.cached_property
    def form(self) -> HullForm | None:
        """The dimensions at the draught as sailed."""
        return self.dimensions.form.at_draught(self.draught_m) if self.dimensions and self.draught_m else None

    @property
    def beam_m(self) -> float:
        """Zero where it is not known."""
        return si_or(self.beam, self.form.beam_m if self.form else 0.0)

    @functools.cached_property
    def inertia_kg(self) -> float:
        """The mass that is accelerated. Zero where it is not known."""
        if self.mass is not None:
            return max(si(self.mass) + self._added_kg, 0.0)
        return (1 + _ADDED_MASS) * self.form.displacement_kg if self.form else 0.0

    @functools.cached_property
    def top_speed_m_s(self) -> float:
        """Zero where there is no speed to power curve."""
        if self.dimensions and self.uses_holtrop:
            return holtrop.MAX_FROUDE * math.sqrt(resistance.GRAVITY_M_S2 * si(self.dimensions.length))
        if self.hull:
            return 0.5 * math.sqrt(resistance.GRAVITY_M_S2 * si(self.hull.length))
        return (
            1.25 * si(self.design_point.speed)
            if self.design_point
            else max(map(si, self.speed_power or ()), default=0.0)
        )

    @property
    def top_speed_description(self) -> str:
        return "the last point of speed_power" if self.speed_power else "the highest speed at which its curve is valid"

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

        With a propeller, the thrust is R / (1 - t) and its inflow V (1 - w), by the definitions of the thrust
        deduction t and the wake fraction w. Otherwise the added force costs F V / `propulsive_efficiency`.
        """
        calm = self._cached_calm(speed_m_s)
        if self.propeller:
            wake, deduction, rotative = self.propulsion_factors(speed_m_s)
            return self.propeller.shaft_w((calm + added_n) / (1 - deduction), speed_m_s * (1 - wake)) / rotative
        return np.maximum(calm + added_n * speed_m_s / self.propulsive_efficiency, 0.0)

    def steady_shaft_w(self, speed_m_s: float, added_n: float = 0.0) -> float:
        """`shaft_w` at one speed."""
        if self.propeller:
            return float(self.shaft_w(np.array(speed_m_s), added_n))
        cache = self._steady_cache
        if speed_m_s not in cache:
            if len(cache) > _MAX_CACHED:
                cache.clear()
            cache[speed_m_s] = float(self._calm(np.array(speed_m_s, float)))
        shaft_w = cache[speed_m_s] + added_n * speed_m_s / self.propulsive_efficiency
        return shaft_w if shaft_w > 0 else 0.0

    def propulsion_factors(self, speed_m_s: Floats) -> holtrop.PropulsionFactors:
        """Of a ship with a propeller: those that are given, and Holtrop and Mennen's estimates of the others."""
        if self.hull:
            return holtrop.PropulsionFactors(self.hull.wake, self.hull.thrust_deduction)
        assert self.propeller and self.dimensions and self.form
        estimates = holtrop.propulsion_factors(self.form, self.propeller, speed_m_s)
        given = {key: value for key in estimates._fields if (value := getattr(self.dimensions, key)) is not None}
        return estimates._replace(**given)

    def estimates(self) -> dict[str, str]:
        """What stands for each key of `dimensions` that may be left out, at their own draught, as it would be typed."""
        assert self.dimensions
        form = self.dimensions.form
        values = {
            "displacement": f"{form.displacement_kg / 1000:.5g} t",
            "block_coefficient": f"{form.block:.3f}",
            "midship_coefficient": f"{form.midship:.3f}, estimated",
            "waterplane_coefficient": f"{form.waterplane:.3f}, estimated",
            "wetted_area": f"{form.wetted_m2:.5g} m2, estimated",
        }
        if self.uses_holtrop:
            values["lcb"] = f"{form.lcb_pct:.2f} %, estimated"
            values["appendage_area"] = f"{form.appendage_m2:.3g} m2, estimated"
        if self.uses_holtrop and self.propeller:
            speed_m_s = 0.2 * math.sqrt(resistance.GRAVITY_M_S2 * form.length_m)
            factors = holtrop.propulsion_factors(form, self.propeller, np.array(speed_m_s))
            values |= {key: f"{value:.3f}, estimated" for key, value in zip(factors._fields, factors, strict=True)}
            values["wake"] += f" at {speed_m_s / KNOT_M_S:.0f} kn"
        return values

    def _cached_calm(self, speed_m_s: Floats) -> Floats:
        """Cached, since the same speeds are asked for at each change of the weather."""
        speed_m_s = np.asarray(speed_m_s, float)
        if speed_m_s.size > _MAX_CACHED_SPEEDS:
            return self._calm(speed_m_s)
        cache = self._cache
        if (calm := cache.get(key := speed_m_s.tobytes())) is None:
            if len(cache) > _MAX_CACHED:
                cache.clear()
            cache[key] = calm = self._calm(speed_m_s).tobytes()
        return np.ndarray(speed_m_s.shape, float, calm)

    @functools.cached_property
    def _cache(self) -> dict[bytes, bytes]:
        """Holds bytes, since arrays would make the comparison of two models fail."""
        return {}

    @functools.cached_property
    def _steady_cache(self) -> dict[float, float]:
        return {}

    def added_resistance_n(
        self, conditions: WeatherConditions, course_deg: float, water_m_s: _Speeds, ground_m_s: _Speeds
    ) -> _Speeds:
        """From wind (ISO 15016) and from waves: from any direction (SNNM), or within 45 degrees of the bow."""
        course = math.radians(course_deg)
        area_m2, waves_n_m2 = self._exposure
        if area_m2 and (conditions.wind_m_s or conditions.current_m_s):
            ahead = conditions.wind_m_s * math.cos(conditions.wind_from - course)
            abeam = conditions.wind_m_s * math.sin(conditions.wind_from - course)
            force_n: _Speeds = resistance.added_by_wind(
                self.wind_coefficient, area_m2, water_m_s, ground_m_s + ahead, abeam
            )
        else:
            force_n = 0.0 * water_m_s
        if not (height_m := conditions.wave_height_m):
            return force_n
        off_bow = conditions.waves_from - course
        if hull := self.seakeeping_hull:
            force_n += wave_resistance_table(hull).force_n(height_m, conditions.wave_period_s, off_bow, water_m_s)
        elif math.cos(off_bow) >= math.cos(resistance.BOW_SECTOR_RAD):
            force_n += waves_n_m2 * height_m**2
        return force_n

    @functools.cached_property
    def seakeeping_hull(self) -> SeakeepingHull | None:
        """The hull as sailed, if SNNM is used. Its entrance and its run are each taken as (1 - Cp) L long."""
        if not (self.dimensions and (form := self.form)) or self.wave_method not in (None, SNNM):
            return None
        run = math.atan(0.495 * form.beam_m / ((1 - self.dimensions.form.prismatic) * form.length_m))
        entrance = run if self.bow_length is None else math.atan(0.475 * form.beam_m / si(self.bow_length))
        return SeakeepingHull(form.length_m, form.beam_m, form.draught_m, form.block, entrance, run)

    @functools.cached_property
    def _exposure(self) -> tuple[float, float]:
        """The frontal area in m2, and the added resistance in N for each square metre of wave height."""
        waves_n_m2 = resistance.added_by_waves(1.0, self.beam_m, si_or(self.bow_length, 1.0))
        return si_or(self.frontal_area, 0.0), waves_n_m2

    def _calm(self, speed_m_s: Floats) -> Floats:
        """In calm water of the given depth: the resistance in N with a propeller, or else the shaft power in W."""
        form = self.form
        if self.depth is None or form is None:
            return self._deep_water(speed_m_s)
        depth_m = si(self.depth)
        if self.shallow_water == LACKENBY:
            faster = 1 + shallow_water.lackenby_speed_loss(form, depth_m, speed_m_s)
            # At equal effective power, the resistance is higher by as much as the speed is lower.
            return np.asarray(self._deep_water(speed_m_s * faster) * (faster if self.propeller else 1))
        deep = self._deep_water(speed_m_s)
        # The estimate of the viscous part cannot be more than the whole that the scenario gives.
        viscous = np.minimum(self._as_calm(shallow_water.viscous_resistance_n(form, speed_m_s), speed_m_s), deep)
        sunk = deep * shallow_water.raven_sinkage_factor(form, depth_m, speed_m_s)
        return np.asarray(sunk + viscous * shallow_water.raven_viscous_share(form, depth_m))

    def _as_calm(self, force_n: Floats, speed_m_s: Floats) -> Floats:
        """A resistance in the unit of `_calm`."""
        return force_n if self.propeller else force_n * speed_m_s / self.propulsive_efficiency

    def _deep_water(self, speed_m_s: Floats) -> Floats:
        """`_calm` in deep water. Another draught acts as in the admiralty formula, except on Holtrop's resistance."""
        draught_ratio = (self.draught_m or 1.0) / (self.design_draught_m or 1.0)
        if point := self.design_point:
            return np.asarray(
                resistance.admiralty_power(si(point.power), speed_m_s / si(point.speed), draught_ratio, self.fouling)
            )
        factor = resistance.admiralty_power(1.0, 1.0, 1.0 if self.uses_holtrop else draught_ratio, self.fouling)
        if self.speed_power:
            speeds, powers = self._table
            # A cube law holds beyond both ends. Only Lackenby's correction looks above the last point.
            within_m_s = np.clip(speed_m_s, speeds[0], speeds[-1])
            return np.asarray(pchip(speeds, powers, within_m_s) * (speed_m_s / within_m_s) ** 3 * factor)
        if self.hull:
            water_n = self.hull.resistance_n(speed_m_s)
        else:
            assert self.form
            water_n = np.sum(holtrop.resistance_parts(self.form, speed_m_s), axis=0)
        air_n = resistance.drag(self.wind_coefficient, resistance.AIR_KG_M3, si_or(self.frontal_area, 0.0), speed_m_s)
        return np.asarray(self._as_calm(water_n * factor + air_n, speed_m_s))

    @functools.cached_property
    def _table(self) -> tuple[list[float], list[float]]:
        assert self.speed_power
        return list(map(si, self.speed_power)), list(map(si, self.speed_power.values()))


def _check_holtrop_applies(form: HullForm) -> None:
    """Refuses a hull for which the formulas give no number. `validity` warns of one for which they give a poor one."""
    remedy = "Check the dimensions, or give a speed_power or a design_point beside them."
    if not MIN_PRISMATIC <= (prismatic := form.block / form.midship) <= MAX_PRISMATIC:
        problem = f"a prismatic coefficient of {prismatic:.3g}, only for {MIN_PRISMATIC} to {MAX_PRISMATIC}"
    elif form.length_m <= 2 * form.beam_m:
        problem = "a hull that is not more than twice as long as it is wide"
    elif 0.0225 * abs(form.lcb_pct) >= 1 - prismatic:
        problem = "so full a hull with its lcb so far from the middle"
    else:
        return
    raise BadValue(f"Holtrop and Mennen's method gives no resistance for {problem}. {remedy}", "dimensions")


def require_propulsion(propulsion: Propulsion | None, speed: Quantity, *at: str | int) -> Propulsion:
    """The vessel's propulsion, checked to reach a speed that the operation asks for."""
    if propulsion is None or not propulsion.top_speed_m_s:
        raise BadValue("a speed needs the vessel's power curve. Add propulsion: {speed_power: ...} to the vessel.", *at)
    propulsion.check_speed(speed, *at)
    return propulsion
