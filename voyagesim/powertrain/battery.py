"""A battery, as a scenario describes it."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from voyagesim import schema, units
from voyagesim.errors import BadValue
from voyagesim.powertrain.efficiency import Efficiency
from voyagesim.schema import Energy, Fraction, Model, Period, measure
from voyagesim.units import Quantity, si

BatteryPower = Annotated[Quantity, PlainValidator(measure(units.C_RATE, units.POWER, positive=True))]


class ChargeWindow(Model):
    """The state of charge, as shares of the capacity."""

    initial: Fraction | None = None
    """At the start. Left out, halfway between `min` and `max`."""
    min: Fraction = 0.0
    """It is never discharged below this."""
    max: Fraction = 1.0
    """It is never charged above this."""

    @property
    def start(self) -> float:
        return (self.min + self.max) / 2 if self.initial is None else self.initial

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min >= self.max:
            raise BadValue("must lie below max. Lower it, or raise max.", "min")
        if not self.min <= self.start <= self.max:
            raise BadValue(f"must lie from min to max. Give a value from {self.min:.0%} to {self.max:.0%}.", "initial")
        return self


class Battery(Model):
    """A battery. Its powers are at the terminals."""

    capacity: Energy
    """The energy from 0 to 100 % charge."""
    soc: ChargeWindow = ChargeWindow()
    """Where its charge starts, and the limits that it stays within."""
    max_charge: BatteryPower
    """In C or kW."""
    max_discharge: BatteryPower
    """In C or kW."""
    charge_efficiency: Efficiency | None = None
    """From the terminals into the cells. Left out, the architecture's."""
    discharge_efficiency: Efficiency | None = None
    """From the cells to the terminals. Left out, the architecture's."""
    ageing: Annotated[str, PlainValidator(schema.one_of("throughput"))] = "throughput"
    """How cycling wears it."""
    cycle_life: Annotated[float, PlainValidator(schema.positive_number)] | None = None
    """Full cycles to the end of its life."""
    calendar_life: Period | None = None
    """Its life when it is not cycled."""

    def watts(self, limit: Quantity) -> float:
        return si(limit) * (si(self.capacity) if units.is_kind(limit, units.C_RATE) else 1)
