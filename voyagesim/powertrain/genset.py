"""The sources that the EMS starts and stops: gensets and fuel cells."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import PlainValidator, ValidationInfo, field_validator, model_validator

from voyagesim import schema, units
from voyagesim.errors import BadValue
from voyagesim.powertrain.efficiency import Efficiency, against_load
from voyagesim.powertrain.engine import Engine
from voyagesim.powertrain.fuel_curve import FuelCurve
from voyagesim.powertrain.fuels import Fuel, read_fuel
from voyagesim.powertrain.outages import Failures, Overhaul, Trip
from voyagesim.schema import LoadFraction, Name, Rating, Time, measure, typed, under
from voyagesim.schema.usual import Usual
from voyagesim.units import Quantity, si

# An assumption, between the 45 % to 55 % that makers of marine PEM systems state.
_FUEL_CELL_EFFICIENCY = {0.1: 0.50, 0.2: 0.54, 0.4: 0.53, 0.6: 0.51, 0.8: 0.48, 1.0: 0.45}

Ramp = Annotated[
    Quantity,
    PlainValidator(measure(units.LOAD_RATE, units.POWER_RATE, positive=True)),
    Usual("0.04 %/s to 200 %/s", rated_power="0.4 W/s to 2 kW/s"),
]


def _speeds(block: object) -> dict[float, Quantity]:
    read = measure(units.SHAFT_SPEED, positive=True)
    return against_load(schema.table(block, schema.load_fraction, read, "{20 %: 400 rpm, 100 %: 600 rpm}"))


class VariableSpeed(FuelCurve):
    """How an engine runs when it is free to choose its speed. With no fuel figures here, the genset's own apply."""

    speed: (
        Annotated[dict[float, Quantity], PlainValidator(_speeds), Usual("40 rpm to 20000 rpm", against="1 % to 125 %")]
        | None
    ) = None
    """Its speed against load, with straight lines between the points. It is reported, and changes no fuel."""
    max_rate: (
        Annotated[
            Quantity, PlainValidator(measure(units.SHAFT_SPEED_RATE, positive=True)), Usual("0.5 rpm/s to 1000 rpm/s")
        ]
        | None
    ) = None
    """How fast that speed may change. It limits both ramps to what the table's steepest part allows."""

    def ramp_s(self) -> float:
        """As a share of the rating for each second."""
        speeds = [(load, si(speed)) for load, speed in (self.speed or {}).items()]
        steepest = max((abs(b - a) / (y - x) for (x, a), (y, b) in itertools.pairwise(speeds)), default=0.0)
        return si(self.max_rate) / steepest if steepest and self.max_rate is not None else math.inf

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_rate is not None and len(self.speed or ()) < 2:
            raise BadValue("needs the speed against load, at two points or more. Add speed.", "max_rate")
        return self


class Dispatchable(Engine):
    min_load: Annotated[LoadFraction, Usual("2 % to 90 %")] = 0.0
    """It runs below this only when nothing can absorb the surplus."""
    ramp_up: Ramp | None = None
    """How fast its load may rise, in %/s or kW/s."""
    ramp_down: Ramp | None = None
    """How fast its load may fall, unless nothing can absorb the surplus."""
    start_time: Annotated[Time, Usual("1 s to 20 min")] = typed("0 s")
    """From the command to being on line."""
    min_run_time: Annotated[Time, Usual("20 s to 8 h")] = typed("0 s")
    """From coming on line to the earliest stop."""
    min_off_time: Annotated[Time, Usual("10 s to 4 h")] = typed("0 s")
    """From stopping to the earliest start command."""
    converter_efficiency: Efficiency | None = None
    """Of its own converter to the bus. Left out, the one under the vessel's `efficiency`."""

    failures: Failures | None = None
    """Left out, it never fails by chance."""
    trips: tuple[Trip, ...] = ()
    """Failures at stated times."""
    overhaul: Overhaul | None = None
    """Left out, it is never overhauled."""

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        for index, trip in enumerate(self.trips):
            if trip.unit > self.count:
                raise BadValue(f"there are only {self.count} of this kind. Count from 1.", "trips", index, "unit")
        if self.min_load >= self.max_load:
            raise BadValue("must lie below max_load. Lower it, or raise max_load.", "min_load")
        return self


class Genset(Dispatchable):
    """An engine with its generator. A limit that is left out does not apply."""

    generator_efficiency: Efficiency | None = None
    """Left out, the architecture's."""
    generator_rating: Annotated[Rating, Usual("1 kW to 40 MW", rated_power="0.2 kW to 3 kW")] | None = None
    """Electrical; a second cap on output."""
    variable_speed: VariableSpeed | None = None
    """Used, and needed, under the architecture `dc-variable-speed`."""

    @field_validator("variable_speed")
    @classmethod
    def _share_reference_fuel(cls, free: VariableSpeed | None, info: ValidationInfo) -> VariableSpeed | None:
        """Both sets of figures come from one data sheet, unless the block names a heating value of its own."""
        if free is None or free.sfoc_heating_value is not None:
            return free
        return free.model_copy(update={"sfoc_heating_value": info.data.get("sfoc_heating_value")})

    @model_validator(mode="after")
    def _check_variable_speed(self) -> Self:
        if (free := self.variable_speed) and free.forms:
            under(
                "variable_speed",
                lambda fuel: free.check_is_physical(self.max_load, si(self.rated_power), fuel),
                self.fuel,
            )
        return self


class FuelCell(Dispatchable):
    """A fuel cell system. The rules treat it as a genset. With no fuel figures it has an assumed PEM curve."""

    name: Name = "FC"
    """Those that share a name are numbered: FC1, FC2."""
    fuel: Annotated[Fuel, PlainValidator(read_fuel)] = typed("hydrogen")
    """The name of a shipped fuel, or a block that describes one."""
    start_time: Annotated[Time, Usual("1 s to 24 h")] = typed("0 s")
    """From the command to being on line."""

    @model_validator(mode="before")
    @classmethod
    def _assume_efficiency(cls, block: Any) -> Any:
        if isinstance(block, Mapping) and not block.keys() & {"sfoc", "fuel_rate", "efficiency"}:
            return {**block, "efficiency": _FUEL_CELL_EFFICIENCY}
        return block
