"""When a genset is out of service: by chance, at a stated time, or for an overhaul."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from voyagesim.errors import BadValue
from voyagesim.schema import Fraction, Model, Period, Time, typed, whole
from voyagesim.schema.usual import Usual
from voyagesim.units import MINUTE_S, si

MOST_OUTAGE_RATE = 0.5


class Failures(Model):
    """Failures at random. They come with the calendar, running or not, so that variants meet the same ones."""

    outage_rate: Annotated[Fraction, Usual("0.05 % to 30 %")]
    """The share of all time that it is out through failure."""
    repair_time: Annotated[Period, Usual("5 min to 180 d")] = typed("24 h")
    """The mean time to repair. Both it and the time to failure are exponential."""

    @property
    def mean_working_s(self) -> float:
        return si(self.repair_time) * (1 - self.outage_rate) / self.outage_rate

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.outage_rate > MOST_OUTAGE_RATE:
            raise BadValue("would have it out most of the time. Write 1 % as either 0.01 or 1 %.", "outage_rate")
        if si(self.repair_time) < MINUTE_S:
            raise BadValue("is too short for a repair. Give a minute or more.", "repair_time")
        return self


class Trip(Model):
    """A failure at a stated time."""

    at: Annotated[Time, Usual("0 s to 50 years")]
    """Counted from the start of the run."""
    duration: Annotated[Period, Usual("10 s to 2 years")] = Field(alias="for")
    """Until it is repaired."""
    unit: Annotated[int, PlainValidator(whole(1, 1000)), Usual("1 to 32")] = 1
    """Which one, where there is a `count`."""


class Overhaul(Model):
    """It falls due by running hours. The genset then hands over as soon as another can run, and is out for a time."""

    every: Annotated[Period, Usual("100 h to 150000 h")]
    """Running time between overhauls."""
    takes: Annotated[Time, Usual("30 min to 120 d")]
    """How long it is out."""
    since_last: Annotated[Time, Usual("0 h to 150000 h")] = typed("0 h")
    """Running time since the last one, at the start."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if si(self.every) < 10 * MINUTE_S:
            raise BadValue("is too short between overhauls. Give running hours, such as 12000 h.", "every")
        return self
