"""A genset, as a scenario describes it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from voyagesim import schema, units
from voyagesim.arrays import Floats
from voyagesim.errors import BadValue
from voyagesim.powertrain.efficiency import Efficiency
from voyagesim.powertrain.fuel_curve import rate_from_sfoc
from voyagesim.powertrain.fuels import FUELS, Fuel
from voyagesim.schema import HeatingValue, LoadFraction, Mass, Model, Name, Rating, Time, measure, typed
from voyagesim.units import Quantity, si

MOST_GENSETS = 32

_read_sfoc = measure(units.SPECIFIC_FUEL, positive=True)


def _running_load(value: object) -> float:
    if (load := schema.load_fraction(value)) == 0:
        raise ValueError("at no load there is no consumption for each kWh. Remove this point.")
    return load


def _sfoc(value: object) -> dict[float, Quantity]:
    if isinstance(value, Mapping):
        return schema.table(value, _running_load, _read_sfoc, "{50 %: 210 g/kWh, 100 %: 203 g/kWh}")
    return {1.0: _read_sfoc(value)}


def _coefficient(value: object) -> Quantity:
    return units.parse_quantity(value, units.MASS_RATE)


Ramp = Annotated[Quantity, PlainValidator(measure(units.LOAD_RATE, units.POWER_RATE, positive=True))]


class FuelRate(Model):
    """Fuel for each hour, against load."""

    polynomial: Annotated[
        tuple[Annotated[Quantity, PlainValidator(_coefficient)], ...], Field(min_length=1, max_length=8)
    ]
    """a, b, c, ... of a + b x + c x^2 + ..., where x is the load from 0 to 1."""


class Genset(Model):
    """An engine with its generator. Every percentage is of `rated_power`, and a limit left out does not apply."""

    name: Name = "DG"
    """Gensets that share a name are numbered: DG1, DG2."""
    count: Annotated[int, PlainValidator(schema.whole(1, MOST_GENSETS))] = 1
    """How many there are of this kind."""
    rated_power: Rating
    """At the engine's shaft."""
    fuel: Annotated[str, PlainValidator(schema.one_of(*FUELS))] = "MGO"
    """What it burns."""
    sfoc: Annotated[dict[float, Quantity], PlainValidator(_sfoc)] | None = None
    """Fuel for each kWh at the shaft: one value, or a table against load."""
    fuel_rate: FuelRate | None = None
    """Fuel for each hour, in place of `sfoc`."""
    sfoc_heating_value: HeatingValue | None = None
    """The heating value that the fuel figures refer to, where it is not the fuel's own: 42.7 MJ/kg in ISO 3046."""
    generator_efficiency: Efficiency | None = None
    """Left out, the architecture's."""
    generator_rating: Rating | None = None
    """Electrical; a second cap on output."""
    min_load: LoadFraction = 0.0
    """It runs below this only when nothing can absorb the surplus."""
    max_load: LoadFraction = 1.0
    """It never runs above this."""
    ramp_up: Ramp | None = None
    """How fast its load may rise, in %/s or kW/s."""
    ramp_down: Ramp | None = None
    """How fast its load may fall, unless nothing can absorb the surplus."""
    start_time: Time = typed("0 s")
    """From the command to being on line."""
    start_fuel: Mass = typed("0 kg")
    """Burnt at each start, before it is on line."""
    min_run_time: Time = typed("0 s")
    """From coming on line to the earliest stop."""
    min_off_time: Time = typed("0 s")
    """From stopping to the earliest start command."""

    @property
    def burns(self) -> Fuel:
        return FUELS[self.fuel]

    def fuel_kg_s(self, load: Floats) -> Floats:
        """The fuel rate at each share of the rated power."""
        if self.fuel_rate:
            rate = np.polynomial.polynomial.polyval(load, [si(each) for each in self.fuel_rate.polynomial])
        else:
            assert self.sfoc
            rate = rate_from_sfoc(
                list(self.sfoc), [si(each) for each in self.sfoc.values()], si(self.rated_power), load
            )
        own_j_kg = self.burns.heating_value_j_kg
        return np.asarray(rate * schema.si_or(self.sfoc_heating_value, own_j_kg) / own_j_kg)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.sfoc) == bool(self.fuel_rate):
            raise BadValue("needs either sfoc or fuel_rate, and not both. For example: sfoc: 200 g/kWh")
        if self.min_load >= self.max_load:
            raise BadValue("must lie below max_load. Lower it, or raise max_load.", "min_load")
        self._check_fuel_is_physical("sfoc" if self.sfoc else "fuel_rate")
        return self

    def _check_fuel_is_physical(self, key: str) -> None:
        load = np.linspace(0, self.max_load, 101)
        fuel_w = self.fuel_kg_s(load) * self.burns.heating_value_j_kg
        if fuel_w.min() < 0:
            where = load[fuel_w.argmin()]
            raise BadValue(f"gives a negative fuel rate at {where:.0%} load. Check the signs and the units.", key)
        # A steep table may reach zero on the line to idle, so only the working range has to obey the first law.
        impossible = (fuel_w <= load * si(self.rated_power)) & (load >= min(self.sfoc or [0.25]))
        if impossible.any():
            raise BadValue(
                f"at {load[impossible][0]:.0%} load the engine would give more energy than its fuel holds. "
                "Check the figures and their unit; a diesel burns about 200 g/kWh.",
                key,
            )
