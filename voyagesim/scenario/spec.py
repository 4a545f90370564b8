"""The top level of a scenario file."""

from __future__ import annotations

from datetime import datetime
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from voyagesim.components.shore.spec import Port
from voyagesim.core.calendar import read_datetime, read_time_zone
from voyagesim.core.errors import BadValue
from voyagesim.core.json_schema import NULL, OVERRIDES, accepts, scalar, table_of, with_label
from voyagesim.core.schema import Model, Name, Period, integer_reader, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import HOUR_S, Quantity, si
from voyagesim.ems.spec import VesselEmsSpec
from voyagesim.operations.forms import Operation, read_operation
from voyagesim.scenario.blocks.compliance import Compliance
from voyagesim.scenario.blocks.costs import Costs
from voyagesim.scenario.blocks.sizing import SizingSpec
from voyagesim.scenario.blocks.uncertain import InputRanges
from voyagesim.scenario.blocks.vessel import Vessel
from voyagesim.scenario.blocks.weather import Weather
from voyagesim.scenario.yaml.tree import ScenarioData
from voyagesim.voyage.seaway import SeaAdjustment

FORMAT = 1
MAX_VESSELS = 500
_VARIANTS = with_label("table of [variants](scenarios.md#variants)", table_of(OVERRIDES, NULL))


@accepts(scalar("whole number"))
def _read_format(value: object) -> int:
    if str(value) != str(FORMAT):
        raise ValueError(f"this voyagesim reads format {FORMAT}. Upgrade it, or correct the number.")
    return FORMAT


def _check_step(step: Quantity) -> Quantity:
    if not 0.01 * (1 - 1e-9) <= si(step) <= HOUR_S:
        raise ValueError("is out of range. Give a step from 0.01 s to 1 h.")
    return step


class FleetMember(Model):
    """One vessel of a fleet."""

    name: Name | None = None
    """Distinguishes sister ships that share a vessel file. By default, the vessel's own."""
    vessel: Vessel
    """The vessel, or the path of a file that holds this block."""
    operation: Annotated[Operation, PlainValidator(read_operation)]
    """What the vessel does."""
    ems: VesselEmsSpec = typed_default("load-dependent")
    """The energy management: the rule set of its power management system (PMS)."""


class ScenarioSpec(Model):
    """A scenario."""

    format: Annotated[int, PlainValidator(_read_format)] = FORMAT
    """The version of the file's format."""
    name: Name | None = None
    """Its name in the results. By default, the file's name."""
    start: Annotated[datetime, PlainValidator(read_datetime)] = typed_default("2027-01-01 00:00")
    """When the run begins, in local time. By default, a log or a track begins at its own first time."""
    timezone: Annotated[ZoneInfo, PlainValidator(read_time_zone)] = typed_default("UTC")
    """The time zone of the start, the timetable, the months and a log's times: an IANA name such as Europe/Oslo."""
    duration: Annotated[Period, UsualRange("1 s to 50 years")] | None = None
    """The simulated time. By default, the length of the profile, the log or the `round_trips`, or else 365 d."""
    step: Annotated[Period, AfterValidator(_check_step), UsualRange("0.01 s to 1 h")] = typed_default("1 s")
    """The integrator's longest step, from 0.01 s to 1 h."""
    seed: Annotated[int, PlainValidator(integer_reader(0, 2**32 - 1))] = 1
    """The seed of the random numbers. The same scenario and seed give the same result."""
    vessel: Vessel | None = None
    """The vessel, or the path of a file that holds this block."""
    operation: Annotated[Operation, PlainValidator(read_operation)] | None = None
    """What the vessel does: a `route`, a `profile`, a `log`, shares of `modes`, an `ais` track or a `gtfs` block."""
    ems: VesselEmsSpec = typed_default("load-dependent")
    """The energy management: the rule set of its power management system (PMS)."""
    fleet: Annotated[tuple[FleetMember, ...], Field(max_length=MAX_VESSELS)] = ()
    """Up to 500 vessels, in place of `vessel`, `operation` and `ems`."""
    ports: dict[Name, Annotated[Port, BeforeValidator(lambda block: block or {})]] = Field(default_factory=dict)
    """The ports, by name."""
    weather: Weather = Weather()
    """The conditions on the route."""
    costs: Costs = Costs()
    """Prices, interest and horizon."""
    compliance: Compliance = Compliance()
    """How the emission rules are applied."""
    sea: SeaAdjustment | None = None
    """A calmer or a rougher version of the load."""
    sizing: SizingSpec = SizingSpec()
    """What `voyagesim size` searches."""
    uncertain: InputRanges = Field(default_factory=dict)
    """The ranges of the inputs that are not known exactly, by dotted key. Only `compare --samples` uses them."""
    variants: Annotated[dict[Name, ScenarioData | None], WithJsonSchema(_VARIANTS)] = Field(default_factory=dict)
    """Named versions of this scenario: for each, the dotted keys that it changes, as with `--set`."""

    @property
    def members(self) -> tuple[FleetMember, ...]:
        return self.fleet or (FleetMember.model_construct(vessel=self.vessel, operation=self.operation, ems=self.ems),)

    @model_validator(mode="after")
    def _check_vessels(self) -> Self:
        for key in ("vessel", "operation", "ems"):
            if self.fleet and key in self.model_fields_set:
                raise BadValue("cannot be combined with fleet. Move it into each of the fleet's vessels.", key)
            if not self.fleet and getattr(self, key) is None:
                raise BadValue("is missing. Add this key, or a fleet.", key)
        return self
