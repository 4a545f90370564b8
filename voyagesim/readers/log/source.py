"""The `log:` block of a scenario: which file, which columns, and what settles the file's ambiguities."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import PlainValidator, SerializeAsAny, TypeAdapter, model_validator

from voyagesim import units
from voyagesim.errors import BadValue, KeyPath
from voyagesim.readers.table.local_time import clock_zone
from voyagesim.schema import Model, Name, Period, one_of, text

MOST_COLUMNS = 100
LOADS = ("propulsion", "hotel", "bus")


_VOLUME = units.Kind("a volume", "35 L", {"L": "L litre litres liter liters ltr", "m**3": "m3"})
FUEL_KINDS = (units.MASS_RATE, units.VOLUME_RATE, units.MASS, _VOLUME)
KINDS = dict.fromkeys(LOADS, (units.POWER,)) | {"speed": (units.SPEED,), "fuel": FUEL_KINDS, "running": ()}


def _unit_of(*kinds: units.Kind) -> PlainValidator:
    def read(value: object) -> str:
        units.parse_unit(spelt := text(value), *kinds)
        return spelt

    return PlainValidator(read)


def _zone_name(value: object) -> str:
    clock_zone(name := text(value))
    return name


class Column(Model):
    """A column of a log. Its name alone will do where its header has the unit."""

    column: Name
    """The header of the column. Letter case and spaces do not matter."""
    unit: str | None = None
    """A count or a text has none."""

    @model_validator(mode="before")
    @classmethod
    def _take_bare_name(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | Column) else {"column": text(value)}


class PowerColumn(Column):
    """A column of powers. Its name alone will do where its header has the unit, as in `Hotel (kW)`."""

    unit: Annotated[str, _unit_of(units.POWER)] | None = None
    """The unit of its numbers, such as `kW`. Left out, the one in the header."""


class TimeColumn(Column):
    """A column of times. Its name alone will do for dates and times, and for Unix time."""

    unit: Annotated[str, _unit_of(units.TIME)] | None = None
    """For elapsed time, what its numbers count, such as `s`. Left out, the unit in the header."""


class SpeedColumn(Column):
    """A column of speeds. Its name alone will do where its header has the unit, as in `SOG (kn)`."""

    unit: Annotated[str, _unit_of(units.SPEED)] | None = None
    """The unit of its numbers, such as `kn`. Left out, the one in the header."""


class FuelColumn(Column):
    """A column of fuel rates, or a counter. Its name alone will do where its header has the unit."""

    unit: Annotated[str, _unit_of(*FUEL_KINDS)] | None = None
    """A rate such as `kg/h` or `L/h`, or `kg`, `t`, `L` or `m3` for a counter. Left out, the one in the header."""


C = TypeVar("C", bound=Column)


def _one_or_list(model: type[C], most: int) -> Callable[[object], C | tuple[C, ...]]:
    """The shape is kept as it was typed, so that the key of a fault is the key in the scenario."""

    def read(value: object) -> C | tuple[C, ...]:
        if not isinstance(value, list | tuple):
            return model.model_validate(value)
        if not 0 < len(value) <= most:
            raise ValueError(f"lists {len(value)} columns. Give 1 to {most}.")
        return TypeAdapter(tuple[model, ...]).validate_python(value)  # type: ignore[valid-type]

    return read


PowerColumns = Annotated[
    PowerColumn | tuple[PowerColumn, ...], PlainValidator(_one_or_list(PowerColumn, MOST_COLUMNS)), SerializeAsAny()
]
FuelColumns = Annotated[
    FuelColumn | tuple[FuelColumn, ...], PlainValidator(_one_or_list(FuelColumn, MOST_COLUMNS)), SerializeAsAny()
]
TimeColumns = Annotated[
    TimeColumn | tuple[TimeColumn, ...], PlainValidator(_one_or_list(TimeColumn, 2)), SerializeAsAny()
]


class LogSource(Model):
    """A measured load. A value holds until the next sample, and the last for one usual interval."""

    file: Path
    """A table in delimited text, such as CSV, with a header and one row for each time."""
    time: TimeColumns | None = None
    """The column of times, or a list of the date's column and the clock's. Left out, the one that holds times."""
    max_gap: Period | None = None
    """A longer interval is dropped whole, with a warning. Left out, the longer of 10 min and three usual intervals."""
    propulsion: PowerColumns | None = None
    """Power at the propeller shafts: one column, or a list that is summed."""
    hotel: PowerColumns | None = None
    """Power at the other consumers: one column, or a list that is summed."""
    bus: PowerColumns | None = None
    """The whole load at the switchboard, in place of `propulsion` and `hotel`. No load-side losses are added to it."""
    speed: SpeedColumn | None = None
    """The ship's speed."""
    fuel: FuelColumns | None = None
    """The fuel that was burnt, as a rate or a counter: one column, or a list."""
    running: Column | None = None
    """How many gensets were on line. Left out, it is read from `bus`, where that lists a column for each genset."""
    mode: Column | None = None
    """The operating mode, as a text."""
    timezone: Annotated[str, PlainValidator(_zone_name)] | None = None
    """The clock of times that carry no offset: `UTC`, `UTC+1` or `Europe/Oslo`. Left out, the scenario's."""
    date_order: Annotated[str, PlainValidator(one_of("day-first", "month-first", "year-first"))] | None = None
    """`day-first`, `month-first` or `year-first`. Needed only where the dates leave it open, as 01/02/2027 does."""
    decimal: Annotated[str, PlainValidator(one_of("point", "comma"))] | None = None
    """The decimal mark, `point` or `comma`. Needed only where the numbers leave it open, as 1,500 does."""
    repeats: Annotated[str, PlainValidator(one_of("mean", "last"))] | None = None
    """Of rows with the same time and different values, take the `mean` or the `last`. Left out, they are refused."""

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        if not (self.propulsion or self.hotel or self.bus or self.speed):
            raise BadValue("names no column of power. Add `propulsion`, `hotel` or `bus`, such as `bus: Load (kW)`.")
        if self.bus and (self.propulsion or self.hotel):
            remedy = "Give either `bus`, or `propulsion` and `hotel`."
            raise BadValue(f"is the whole load, so a part of it would be counted twice. {remedy}", "bus")
        return self

    def columns(self, *keys: str) -> dict[KeyPath, Column]:
        """The columns under these keys, each by its place in the block."""
        found: dict[KeyPath, Column] = {}
        for key in keys:
            given = getattr(self, key)
            if isinstance(given, tuple):
                found |= {(key, index): column for index, column in enumerate(given)}
            elif given is not None:
                found[key,] = given
        return found
