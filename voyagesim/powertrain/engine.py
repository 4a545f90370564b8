"""What every burner of fuel has in common, and the main engine of a mechanical drive."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from voyagesim import schema, units
from voyagesim.errors import BadValue
from voyagesim.powertrain.efficiency import against_load
from voyagesim.powertrain.fuel_curve import FuelCurve
from voyagesim.powertrain.fuels import Fuel, read_fuel
from voyagesim.powertrain.nox import read_nox
from voyagesim.schema import LoadFraction, Mass, Model, Name, Period, Rating, Time, measure, typed
from voyagesim.schema.usual import Usual
from voyagesim.units import Quantity, si

MOST_ENGINES = 32
MOST_FLUCTUATION_POINTS = 12


def _variance(value: object) -> float:
    if not 0 <= (variance := units.parse_number(value)) <= 0.25:
        raise ValueError("is no variance of a load from 0 to 1. A standard deviation of 10 % is a variance of 0.01.")
    return variance


def _extra_fuel(block: object) -> dict[float, dict[float, float]]:
    def row(points: object) -> dict[float, float]:
        return {0.0: 0.0} | schema.table(points, _variance, schema.fraction, "{0.005: 1 %, 0.02: 4 %}")

    rows = against_load(schema.table(block, schema.load_fraction, row, "{50 %: {0.005: 1 %, 0.02: 4 %}}"))
    if max(len(rows), len({variance for each in rows.values() for variance in each})) > MOST_FLUCTUATION_POINTS:
        raise ValueError(f"has more than {MOST_FLUCTUATION_POINTS} mean loads or variances, counting zero. List fewer.")
    return rows


class Fluctuation(Model):
    """The extra fuel that an engine burns when its load fluctuates."""

    extra_fuel: Annotated[Mapping[float, dict[float, float]], PlainValidator(_extra_fuel), Usual("0.01 % to 40 %")]
    """For each mean load, a table of the load's variance against the share of fuel that is added."""
    window: Annotated[Period, Usual("2 s to 30 min")] = typed("60 s")
    """The mean and the variance are taken over each such span of running time."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if si(self.window) < 1:
            raise BadValue("is too short to hold a fluctuation. Give 1 s or more.", "window")
        return self


class Engine(FuelCurve):
    name: Name = "DG"
    """Those that share a name are numbered: DG1, DG2."""
    count: Annotated[int, PlainValidator(schema.whole(1, MOST_ENGINES)), Usual("1 to 20")] = 1
    """How many there are of this kind."""
    rated_power: Annotated[Rating, Usual("1 kW to 40 MW", bus="2 W to 1 kW")]
    """At the engine's shaft, or a fuel cell's terminals. Every percentage is of this."""
    fuel: Annotated[Fuel, PlainValidator(read_fuel)] = typed("MGO")
    """The name of a shipped fuel, or a block that describes one."""
    max_load: Annotated[LoadFraction, Usual("40 % to 125 %")] = 1.0
    """It never runs above this."""
    low_load: Annotated[LoadFraction, Usual("2 % to 70 %")] = 0.3
    """Time below this is reported as hours at low load."""
    start_fuel: Annotated[Mass, Usual("1 g to 1 t", rated_power="0.02 g to 100 g")] = typed("0 kg")
    """Burnt at each start, before it carries any load."""
    fluctuation: Fluctuation | None = None
    """Left out, a fluctuating load costs nothing extra."""
    lubricating_oil: (
        Annotated[
            Quantity,
            PlainValidator(measure(units.SPECIFIC_FUEL, units.SPECIFIC_VOLUME)),
            Usual("0.02 g/kWh to 10 g/kWh", "0.00002 L/kWh to 0.01 L/kWh"),
        ]
        | None
    ) = None
    """The oil that it uses for each kWh of work. It only adds to the costs."""
    nox: (
        Annotated[
            str | dict[float, Quantity],
            PlainValidator(read_nox),
            Usual("0.05 g/kWh to 30 g/kWh", against="2 % to 125 %"),
        ]
        | None
    ) = None
    """In g/kWh, as one value or against load; or its IMO tier, whose ceiling then stands in."""
    rated_speed: (
        Annotated[Quantity, PlainValidator(measure(units.SHAFT_SPEED, positive=True)), Usual("40 rpm to 20000 rpm")]
        | None
    ) = None
    """It sets the ceiling of a NOx tier."""

    @model_validator(mode="after")
    def _check_fuel(self) -> Self:
        if self.max_load < 0.05:
            raise BadValue("leaves it next to no power. Write 90 % as either 0.9 or 90 %.", "max_load")
        if isinstance(self.nox, str) and self.rated_speed is None:
            raise BadValue("a tier's ceiling depends on the engine's speed. Add rated_speed, such as 750 rpm.", "nox")
        self.check_is_physical(self.max_load, si(self.rated_power), self.fuel)
        return self


class MainEngine(Engine):
    """An engine that turns a propeller shaft through a gearbox. All of them run whenever the shafts need power."""

    name: Name = "ME"
    """Those that share a name are numbered: ME1, ME2."""
    rated_power: Annotated[Rating, Usual("1 kW to 100 MW", ship="5 W to 1 kW")]
    """At the engine's shaft. Every percentage is of this."""
    idle_up_to: Annotated[Time, Usual("1 min to 12 h")] = typed("0 s")
    """It idles through a stay in port that is no longer than this, and stops for a longer one."""
