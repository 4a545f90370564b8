"""An operation given as a list of steps, each with its duration and load."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf
from operator import attrgetter
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from voyagesim.core.errors import BadValue, KeyPath
from voyagesim.core.json_schema import accepts
from voyagesim.core.schema import (
    Model,
    Name,
    Period,
    Power,
    SpeedOrZero,
    integer_reader,
    si_or,
    validate_at,
)
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.geography.route import Cargo, Draught
from voyagesim.voyage.hydrodynamics.propulsion import Propulsion, require_propulsion
from voyagesim.voyage.hydrodynamics.validity import range_warnings
from voyagesim.voyage.itinerary import (
    MOORED,
    STANDBY,
    TRANSIT,
    Activity,
    HotelLoad,
    Itinerary,
    ModeSegment,
    OperationContext,
    PortCall,
    repeating_itinerary,
)
from voyagesim.voyage.motion import sample_speed_changes

_MAX_REPEATED_ROWS = 200_000


class ProfileStep(Model):
    """A time at a steady load."""

    duration: Annotated[Period, UsualRange("0.01 s to 1 year")] = Field(alias="for")
    """How long it lasts."""
    propulsion: Annotated[Power, UsualRange("0.02 kW to 150 MW", ship="1.2 W to 10 kW", tapers=True)] | None = None
    """Shaft power. By default, the power that `speed` needs, or zero."""
    speed: Annotated[SpeedOrZero, UsualRange("0 kn to 70 kn")] | None = None
    """Counts towards the distance sailed."""
    from_speed: Annotated[SpeedOrZero, UsualRange("0 kn to 70 kn")] | None = None
    """The speed changes evenly from this to `speed`."""
    hotel: Annotated[Power, UsualRange("0.01 kW to 60 MW", bus="0.4 W to 4 kW", tapers=True)] | None = None
    """The hotel load. By default, the vessel's `hotel_load`."""
    thrusters: Annotated[Power, UsualRange("0.01 kW to 60 MW", bus="0.4 W to 4 kW", tapers=True)] | None = None
    """The thrusters' shaft power. By default, the vessel's `thruster_load`."""
    heat: Annotated[Power, UsualRange("0.1 kW to 60 MW", tapers=True)] | None = None
    """The demand for heat. By default, the vessel's `heat.demand`."""
    mode: Name | None = None
    """The operating mode, with any name. By default, `moored` in port, `transit` under propulsion, else `standby`."""
    port: Name | None = None
    """The port where the vessel lies. Consecutive steps at one port are one stay."""
    draught: Draught | None = None
    """The draught from this step on. It acts on the power that a `speed` needs. By default, the last one given, or the
    vessel's.
    """
    cargo: Cargo | None = None
    """The mass carried from this step on. By default, the last one given, or else none."""
    eca: bool = False
    """This step lies in an emission control area."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.port and self.is_moving:
            raise BadValue("a vessel in port has no speed. Remove either speed or port.", "speed")
        if self.from_speed is not None and (self.speed is None or self.propulsion is not None):
            raise BadValue(
                "needs speed, and cannot be combined with propulsion. Give the speed that the step ends at.",
                "from_speed",
            )
        return self

    @property
    def is_moving(self) -> bool:
        return bool(si_or(self.speed, 0.0)) or self.from_speed is not None

    @property
    def takes_power_from_speed(self) -> bool:
        return self.propulsion is None and self.is_moving


class StepGroup(Model):
    """Steps that are done several times in a row."""

    repeat: Annotated[int, PlainValidator(integer_reader(1, 10_000)), UsualRange("1 to 10000")]
    """How many times."""
    steps: Annotated[tuple[ProfileStep, ...], Field(min_length=1)]
    """The steps of one cycle, in order."""


@accepts(ProfileStep, StepGroup)
def _read_step(block: object) -> ProfileStep | StepGroup:
    is_group = isinstance(block, StepGroup) or (isinstance(block, Mapping) and ("repeat" in block or "steps" in block))
    if is_group and isinstance(block, Mapping) and "for" in block:
        example = "{repeat: 4, steps: [{for: 1 h, propulsion: 500 kW}, {for: 10 min}]}"
        raise BadValue(f"belongs to a step. List the steps to repeat, as in {example}.", "for")
    return (StepGroup if is_group else ProfileStep).model_validate(block)


Steps = Annotated[tuple[Annotated[ProfileStep | StepGroup, PlainValidator(_read_step)], ...], Field(min_length=1)]


def typed_steps(
    steps: Sequence[ProfileStep | StepGroup], max_rounds: float = 1
) -> Iterator[tuple[KeyPath, ProfileStep]]:
    """Each step, with its place in the list. Those of a group come up to `max_rounds` times."""
    for index, item in enumerate(steps):
        if isinstance(item, ProfileStep):
            yield (index,), item
            continue
        for _ in range(int(min(item.repeat, max_rounds))):
            yield from (((index, "steps", number), step) for number, step in enumerate(item.steps))


class _ProfileRow(NamedTuple):
    port: str | None
    mode: str
    duration_s: float
    propulsion_w: float
    hotel_w: float
    speed_m_s: float
    in_eca: bool
    cargo_kg: float
    thrusters_w: float = 0.0
    heat_w: float | None = None

    @property
    def gives_heat(self) -> bool:
        return self.heat_w is not None


# Rows that are alike in these form one segment.
_SEGMENT_KEY = attrgetter("mode", "in_eca", "cargo_kg", "gives_heat")


class ProfileOperation(Model):
    """An operation given as steps. A profile shorter than the scenario repeats."""

    profile: Steps
    """The steps, in order. Some may be grouped, to be repeated."""

    def itinerary(self, context: OperationContext) -> Itinerary:
        activities, warnings = validate_at("profile", lambda steps: plan_steps(steps, context), self.profile)
        return replace(repeating_itinerary("the profile", *activities), notes=warnings)


def plan_steps(
    steps: Sequence[ProfileStep | StepGroup], context: OperationContext
) -> tuple[list[Activity], tuple[str, ...]]:
    """What the vessel does in these steps, and the warnings about their draughts."""
    rows = []
    repeated_rows = 0
    top_m_s: dict[float, float] = {}  # at each draught in m
    draught: tuple[KeyPath, float] | None = None  # the step that gave it, and its value in m
    cargo_kg = 0.0
    for at, step in typed_steps(steps, max_rounds=inf):
        cargo_kg = si_or(step.cargo, cargo_kg)
        draught = draught if step.draught is None else (at, si(step.draught))
        propulsion = context.propulsion
        if propulsion and draught and step.takes_power_from_speed:
            giving, draught_m = draught
            propulsion = validate_at(giving, propulsion.at, draught_m)
            top_m_s[draught_m] = max(top_m_s.get(draught_m, 0.0), si_or(step.speed, 0), si_or(step.from_speed, 0))
        rows += (own := _step_rows(step, at, context._replace(propulsion=propulsion), cargo_kg))
        if len(at) > 1 and (repeated_rows := repeated_rows + len(own)) > _MAX_REPEATED_ROWS:
            problem = f"gives more than {_MAX_REPEATED_ROWS:,} changes of load. Lower it"
            raise BadValue(f"{problem}: the whole operation repeats by itself.", at[0], "repeat")
    activities: list[Activity] = []
    demand_of = functools.cache(_rows_to_demand)  # A repeated load is then prepared only once in a run.
    for port, stay in itertools.groupby(rows, lambda row: row.port):
        segments = tuple(
            ModeSegment(mode, demand_of(tuple(alike)), in_eca=in_eca, cargo_kg=cargo_kg)
            for (mode, in_eca, cargo_kg, _), alike in itertools.groupby(stay, _SEGMENT_KEY)
        )
        activities += (
            [PortCall(port, segments, sum(segment.demand.duration_s for segment in segments))] if port else segments
        )
    warnings: list[str] = []
    for draught_m, speed_m_s in top_m_s.items():
        assert context.propulsion
        warnings += range_warnings(context.propulsion.at(draught_m), speed_m_s)
    return activities, tuple(warnings)


def _step_rows(step: ProfileStep, at: KeyPath, context: OperationContext, cargo_kg: float) -> list[_ProfileRow]:
    """One row for a steady step, and one for each tick of a step whose speed changes."""
    row = _steady_row(step, at, context.propulsion, context.hotel_w, cargo_kg)
    row = row._replace(thrusters_w=context.thrusters_w(row.mode) if step.thrusters is None else si(step.thrusters))
    if step.heat is not None:
        row = row._replace(heat_w=si(step.heat))
    if step.from_speed is None:
        return [row]
    curve = require_propulsion(context.propulsion, step.from_speed, *at, "from_speed")
    from_m_s = si(step.from_speed)
    _, durations_s, speeds_m_s = sample_speed_changes(
        np.array([row.duration_s]), np.array([from_m_s]), np.array([row.speed_m_s]), context.tick_s
    )
    powers_w = curve.shaft_w(speeds_m_s, curve.inertia_kg * (row.speed_m_s - from_m_s) / row.duration_s)
    return [
        row._replace(duration_s=duration_s, propulsion_w=shaft_w, speed_m_s=speed_m_s)
        for duration_s, shaft_w, speed_m_s in zip(durations_s, powers_w, speeds_m_s, strict=True)
    ]


def _steady_row(
    step: ProfileStep, at: KeyPath, propulsion: Propulsion | None, hotel_w: HotelLoad, cargo_kg: float
) -> _ProfileRow:
    shaft_w = si_or(step.propulsion, 0.0)
    if step.propulsion is None and step.speed is not None and si(step.speed):
        curve = require_propulsion(propulsion, step.speed, *at, "speed")
        shaft_w = float(curve.shaft_w(np.array(si(step.speed))))
    under_way = shaft_w or si_or(step.speed, 0.0) or si_or(step.from_speed, 0.0)
    mode = step.mode or (MOORED if step.port else TRANSIT if under_way else STANDBY)
    hotel = hotel_w(mode) if step.hotel is None else si(step.hotel)
    return _ProfileRow(step.port, mode, si(step.duration), shaft_w, hotel, si_or(step.speed, 0.0), step.eca, cargo_kg)


def _rows_to_demand(rows: Sequence[_ProfileRow]) -> Demand:
    table = np.array([(row.duration_s, row.propulsion_w, row.hotel_w, row.speed_m_s, row.thrusters_w) for row in rows])
    durations_s, propulsion_w, hotel_w, speed_m_s, thrusters_w = table.T
    heat_w = np.array([row.heat_w for row in rows], float) if rows[0].gives_heat else None
    ends_s = np.cumsum(durations_s)
    return Demand(ends_s, propulsion_w, hotel_w, speed_m_s=speed_m_s, thrusters_w=thrusters_w, heat_w=heat_w)
