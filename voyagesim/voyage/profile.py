"""An operation typed as steps."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from voyagesim import units
from voyagesim.errors import BadValue
from voyagesim.schema import Model, Name, Period, Power, measure, si_or
from voyagesim.schema.usual import Usual
from voyagesim.units import Quantity, si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MOORED, STANDBY, TRANSIT, Activity, Call, HotelLoad, Itinerary, Stint, repeating
from voyagesim.voyage.motion import Run, Section
from voyagesim.voyage.propulsion import Propulsion, propulsion_for
from voyagesim.voyage.setting import Setting

_SpeedOrRest = Annotated[Quantity, PlainValidator(measure(units.SPEED))]


class Step(Model):
    """A time at a steady load."""

    duration: Annotated[Period, Usual("0.01 s to 1 year")] = Field(alias="for")
    """How long it lasts."""
    propulsion: Annotated[Power, Usual("0.02 kW to 150 MW", ship="1.2 W to 10 kW", tapers=True)] | None = None
    """Shaft power. Left out, what `speed` takes, or nothing."""
    speed: Annotated[_SpeedOrRest, Usual("0 kn to 70 kn")] | None = None
    """Counts towards the distance sailed."""
    from_speed: Annotated[_SpeedOrRest, Usual("0 kn to 70 kn")] | None = None
    """The speed changes evenly from this to `speed`."""
    hotel: Annotated[Power, Usual("0.01 kW to 60 MW", bus="0.4 W to 4 kW", tapers=True)] | None = None
    """Left out, the vessel's `hotel_load`."""
    mode: Name | None = None
    """Any name. Left out: `moored` in port, `transit` under propulsion, else `standby`."""
    port: Name | None = None
    """Where it lies. Steps in a row at one port are one stay."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.port and (si_or(self.speed, 0.0) or self.from_speed is not None):
            raise BadValue("a vessel in port has no speed. Remove either speed or port.", "speed")
        if self.from_speed is not None and (self.speed is None or self.propulsion is not None):
            raise BadValue(
                "goes with speed, and without propulsion. Give the speed that the step ends at.", "from_speed"
            )
        return self


class _Row(NamedTuple):
    port: str | None
    mode: str
    duration_s: float
    propulsion_w: float
    hotel_w: float
    speed_m_s: float


class Profile(Model):
    """An operation typed as steps. A profile shorter than the scenario repeats."""

    profile: Annotated[tuple[Step, ...], Field(min_length=1)]
    """The steps, in order."""

    def itinerary(self, setting: Setting) -> Itinerary:
        rows = [row for index, step in enumerate(self.profile) for row in _rows(step, index, setting)]
        activities: list[Activity] = []
        for port, stay in itertools.groupby(rows, lambda row: row.port):
            stints = tuple(Stint(mode, _demand(run)) for mode, run in itertools.groupby(stay, lambda row: row.mode))
            activities += [Call(port, stints, sum(stint.demand.duration_s for stint in stints))] if port else stints
        return repeating("the profile", *activities)


def _rows(step: Step, index: int, setting: Setting) -> list[_Row]:
    row = _row(step, index, setting.propulsion, setting.hotel_w)
    if step.from_speed is None:
        return [row]
    curve = propulsion_for(setting.propulsion, step.from_speed, "profile", index, "from_speed")
    run = Run(Section(row.mode, 0.0, 1.0, 1.0), row.duration_s, si(step.from_speed), row.speed_m_s)
    durations_s, speeds_m_s = run.samples(setting.tick_s)
    powers_w = curve.shaft_w(speeds_m_s, si_or(curve.mass, 0.0) * (run.to_m_s - run.from_m_s) / run.duration_s)
    return [
        row._replace(duration_s=a, propulsion_w=b, speed_m_s=c)
        for a, b, c in zip(durations_s, powers_w, speeds_m_s, strict=True)
    ]


def _row(step: Step, index: int, propulsion: Propulsion | None, hotel_w: HotelLoad) -> _Row:
    shaft_w = si_or(step.propulsion, 0.0)
    if step.propulsion is None and step.speed is not None and si(step.speed):
        curve = propulsion_for(propulsion, step.speed, "profile", index, "speed")
        shaft_w = float(curve.shaft_w(np.array(si(step.speed))))
    under_way = shaft_w or si_or(step.speed, 0.0) or si_or(step.from_speed, 0.0)
    mode = step.mode or (MOORED if step.port else TRANSIT if under_way else STANDBY)
    hotel = hotel_w(mode) if step.hotel is None else si(step.hotel)
    return _Row(step.port, mode, si(step.duration), shaft_w, hotel, si_or(step.speed, 0.0))


def _demand(rows: Iterable[_Row]) -> Demand:
    durations_s, propulsion_w, hotel_w, speed_m_s = np.array([row[2:] for row in rows]).T
    return Demand(np.cumsum(durations_s), propulsion_w, hotel_w, speed_m_s=speed_m_s)
