"""The top level of a scenario file."""

from __future__ import annotations

from datetime import datetime
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from voyagesim.ems.block import Ems
from voyagesim.errors import BadValue
from voyagesim.scenario.compliance import Compliance
from voyagesim.scenario.costs import Costs
from voyagesim.scenario.operation import Operation
from voyagesim.scenario.operation import operation as read_operation
from voyagesim.scenario.ports import Port
from voyagesim.scenario.sizing import SizingBlock
from voyagesim.scenario.vessel import Vessel
from voyagesim.scenario.weather import Weather
from voyagesim.schema import Model, Name, Period, typed, whole
from voyagesim.schema.usual import Usual
from voyagesim.units import HOUR_S, Quantity, si
from voyagesim.voyage.calendar import moment, time_zone
from voyagesim.voyage.seaway import Sea

FORMAT = 1
MOST_VESSELS = 500


def _format(value: object) -> int:
    if str(value) != str(FORMAT):
        raise ValueError(f"this voyagesim reads format {FORMAT}. Upgrade it, or correct the number.")
    return FORMAT


def _step(step: Quantity) -> Quantity:
    if not 0.01 * (1 - 1e-9) <= si(step) <= HOUR_S:
        raise ValueError("is out of range. Give a step from 0.01 s to 1 h.")
    return step


class Member(Model):
    """One vessel of a fleet."""

    name: Name | None = None
    """Tells sister ships from one vessel file apart. Left out, the vessel's own."""
    vessel: Vessel
    """The vessel, or the path of a file that holds this block."""
    operation: Annotated[Operation, PlainValidator(read_operation)]
    """What it does."""
    ems: Ems = typed("load-dependent")
    """How its power is managed."""


class Spec(Model):
    """A scenario."""

    format: Annotated[int, PlainValidator(_format)] = FORMAT
    """The version of the file's format."""
    name: Name | None = None
    """Left out, the file's name."""
    start: Annotated[datetime, PlainValidator(moment)] = typed("2027-01-01 00:00")
    """In local time. Left out, a log or a track begins at its own first time."""
    timezone: Annotated[ZoneInfo, PlainValidator(time_zone)] = typed("UTC")
    """Of the start, the timetable, the months and a log's times; an IANA name such as Europe/Oslo."""
    duration: Annotated[Period, Usual("1 s to 50 years")] | None = None
    """Left out, the length of the profile or log, or else 365 d."""
    step: Annotated[Period, AfterValidator(_step), Usual("0.01 s to 1 h")] = typed("1 s")
    """The integrator's longest step, from 0.01 s to 1 h."""
    seed: Annotated[int, PlainValidator(whole(0, 2**32 - 1))] = 1
    """The same scenario and seed give the same result."""
    vessel: Vessel | None = None
    """The vessel, or the path of a file that holds this block."""
    operation: Annotated[Operation, PlainValidator(read_operation)] | None = None
    """What it does: a `route`, a `profile`, a `log`, shares of `modes`, an `ais` track or a `gtfs` block."""
    ems: Ems = typed("load-dependent")
    """How its power is managed."""
    fleet: Annotated[tuple[Member, ...], Field(max_length=MOST_VESSELS)] = ()
    """Several vessels, in place of those three keys."""
    ports: dict[Name, Annotated[Port, BeforeValidator(lambda block: block or {})]] = Field(default_factory=dict)
    """The ports, by name."""
    weather: Weather = Weather()
    """The conditions on the route."""
    costs: Costs = Costs()
    """Prices, interest and horizon."""
    compliance: Compliance = Compliance()
    """How the emission rules are applied."""
    sea: Sea | None = None
    """A calmer or a rougher version of the load."""
    sizing: SizingBlock = SizingBlock()
    """What `voyagesim size` searches."""
    variants: dict[Name, dict[str, Any] | None] = Field(default_factory=dict)
    """Named versions of this scenario: for each, the dotted keys that it changes, as with `--set`."""

    @property
    def members(self) -> tuple[Member, ...]:
        return self.fleet or (Member.model_construct(vessel=self.vessel, operation=self.operation, ems=self.ems),)

    @model_validator(mode="after")
    def _check_vessels(self) -> Self:
        for key in ("vessel", "operation", "ems"):
            if self.fleet and key in self.model_fields_set:
                raise BadValue("stands beside fleet. Move it into each of the fleet's vessels.", key)
            if not self.fleet and getattr(self, key) is None:
                raise BadValue("is missing. Add this key, or a fleet.", key)
        return self
