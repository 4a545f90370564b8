"""The `log:` block of a scenario: which file, which columns, their units, and what settles the file's ambiguities."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import PlainValidator, SerializeAsAny, TypeAdapter, model_validator

from voyagesim.core import units
from voyagesim.core.errors import BadValue, KeyPath
from voyagesim.core.json_schema import NAME, NUMBER, TEXT, accepts, accepts_shorthand, one_or_list_of, scalar
from voyagesim.core.schema import Model, Name, Period, choice_reader, read_name
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import QuantityKind
from voyagesim.readers.table.base import DATE_ORDERS
from voyagesim.readers.table.time_zones import LOGGER_TIME, parse_zone

_VOLUME = QuantityKind("a volume", "35 L", {"L": "L litre litres liter liters ltr", "m**3": "m3"})

LOAD_KEYS = ("propulsion", "thrusters", "hotel", "bus")
DEMAND_KEYS = (*LOAD_KEYS, "heat")
SOURCE_KEYS = ("gensets", "fuel_cells", "battery", "shore")
POWER_KEYS = (*DEMAND_KEYS, *SOURCE_KEYS)
CHARGE = "charge"
DISCHARGE = "discharge"
PER_CENT = "%"
SHARE = "share"
POWER_KINDS = (units.POWER,)
SPEED_KINDS = (units.SPEED,)


MAX_COLUMNS = 100
FILL_IN = "FILL IN"  # begins a value that `voyagesim inspect` left to the user


def _add_spellings(kind: QuantityKind, more: dict[str, str]) -> QuantityKind:
    spellings = {unit: f"{kind.spellings.get(unit, '')} {words}".strip() for unit, words in more.items()}
    return replace(kind, spellings=kind.spellings | spellings)


# Loggers use more spellings than a scenario needs.
_MASS_RATE = _add_spellings(units.MASS_RATE, {"kg / hour": "kgph kgh", "kg / minute": "kg/min"})
_VOLUME_RATE = _add_spellings(units.VOLUME_RATE, {"L / hour": "lph", "L / minute": "L/min", "L / second": "L/s"})
FUEL_KINDS = (_MASS_RATE, _VOLUME_RATE, units.MASS, _VOLUME)
UNIT_KINDS: dict[str, tuple[QuantityKind, ...]] = dict.fromkeys(POWER_KEYS, POWER_KINDS) | {
    "speed": SPEED_KINDS,
    "fuel": FUEL_KINDS,
}
CHANNEL_KEYS = (*UNIT_KINDS, "soc", "running", "mode")


def is_counter(unit: str) -> bool:
    """Whether a unit is an amount of fuel, not a rate."""
    return any(units.is_kind(units.quantity(1.0, unit), kind) for kind in (units.MASS, _VOLUME))


def is_by_volume(unit: str) -> bool:
    return any(units.is_kind(units.quantity(1.0, unit), kind) for kind in (_VOLUME_RATE, _VOLUME))


def scenario_spelling(unit: str) -> str:
    """How a scenario spells the unit that has this name in pint."""
    return next(
        kind.spellings[unit] for kind in (*POWER_KINDS, *SPEED_KINDS, *FUEL_KINDS) if unit in kind.spellings
    ).split()[0]


def _unit_validator(*unit_kinds: units.QuantityKind) -> PlainValidator:
    @accepts(scalar("unit", types=["string"]))
    def read(value: object) -> str:
        units.parse_unit(spelling := read_name(value), *unit_kinds)
        return spelling

    return PlainValidator(read)


@accepts(TEXT)
def _read_zone_name(value: object) -> str:
    parse_zone(name := read_name(value))
    return name


@accepts(one_or_list_of(NUMBER))
def _read_numbers(value: object) -> tuple[float, ...]:
    return tuple(map(units.parse_number, value if isinstance(value, list | tuple) else [value]))


def _refuse_placeholders(block: Any) -> Any:
    for key, value in block.items() if isinstance(block, Mapping) else ():
        if isinstance(value, str) and value.startswith(FILL_IN):
            wanted = value.removeprefix(FILL_IN).strip(": ")
            raise BadValue(f"is still to be filled in, since the file does not say. Give {wanted}.", key)
    return block


class _NamedColumn(Model):
    model_config = accepts_shorthand(NAME)

    @model_validator(mode="before")
    @classmethod
    def _take_bare_name(cls, value: Any) -> Any:
        return _refuse_placeholders(
            value if isinstance(value, Mapping | _NamedColumn) else {"column": read_name(value)}
        )


class TimeColumn(_NamedColumn):
    """A column of times. Its name alone is enough for dates and times, and for Unix time."""

    column: Name
    """The header of the column, or its number from 1. Letter case and spaces do not matter."""
    unit: Annotated[str, _unit_validator(LOGGER_TIME)] | None = None
    """The unit of elapsed time, such as `s`, or `d` for a spreadsheet's dates. By default, the header's."""


class LogColumn(_NamedColumn):
    """A column of a log, or a sensor of a long table. Its name alone is enough."""

    column: Name | None = None
    """Its header, its number from 1, or the sensor's name. It may be left out where its own `file` has no other."""
    file: Path | None = None
    """The file that holds it. By default, the log's."""
    sheet: Name | None = None
    """The sheet that holds it. By default, the log's, or in a file of its own the one that has the column."""

    @model_validator(mode="after")
    def _check_named(self) -> Self:
        if self.column is None and self.file is None and self.sheet is None:
            raise BadValue("is missing. Name the column, or a `file` that holds only this one.", "column")
        return self


class PowerColumn(LogColumn):
    """A column of powers. Its name alone is enough where the file has the unit, as in `Hotel (kW)`."""

    unit: Annotated[str, _unit_validator(*POWER_KINDS)] | None = None
    """The unit of its numbers, such as `kW`. By default, the one in the file."""


class BatteryColumn(PowerColumn):
    """A column of battery power. Its name alone is enough where the file has the unit, and the log has the SOC."""

    positive: Annotated[str, PlainValidator(choice_reader(DISCHARGE, CHARGE))] | None = None
    """What a positive number means: `discharge` or `charge`. By default, what the SOC shows."""


class SocColumn(LogColumn):
    """A column of a battery's state of charge. Its name alone is enough."""

    unit: Annotated[str, PlainValidator(choice_reader(PER_CENT, SHARE))] | None = None
    """`"%"`, or `share` for numbers from 0 to 1. By default, what the file and its numbers show."""


class SpeedColumn(LogColumn):
    """A column of speeds. Its name alone is enough where the file has the unit, as in `SOG (kn)`."""

    unit: Annotated[str, _unit_validator(*SPEED_KINDS)] | None = None
    """The unit of its numbers, such as `kn`. By default, the one in the file."""


class FuelColumn(LogColumn):
    """A column of fuel rates, or a counter. Its name alone is enough where the file has the unit."""

    unit: Annotated[str, _unit_validator(*FUEL_KINDS)] | None = None
    """A rate such as `kg/h` or `L/h`, or `kg`, `t`, `L` or `m3` for a counter. By default, the one in the file."""


class LongLayout(Model):
    """The columns of a long table, which has a row for each reading of each sensor."""

    sensor: Name
    """The column that names the sensor: its header, or its number from 1."""
    value: Name
    """The column of readings."""
    unit: Name | None = None
    """The column of units, if there is one."""


C = TypeVar("C", bound=_NamedColumn)


def _one_or_list(model: type[C], maximum: int) -> Callable[[object], C | tuple[C, ...]]:
    """A validator for one column or a list. It keeps the form that was typed, so that errors name the right key."""

    @accepts(one_or_list_of(model))
    def read(value: object) -> C | tuple[C, ...]:
        if not isinstance(value, list | tuple):
            return model.model_validate(value)
        if not 0 < len(value) <= maximum:
            raise ValueError(f"lists {len(value)} columns. Give 1 to {maximum}.")
        return TypeAdapter(tuple[model, ...]).validate_python(value)  # type: ignore[valid-type]

    return read


PowerColumns = Annotated[
    PowerColumn | tuple[PowerColumn, ...], PlainValidator(_one_or_list(PowerColumn, MAX_COLUMNS)), SerializeAsAny()
]
BatteryColumns = Annotated[
    BatteryColumn | tuple[BatteryColumn, ...],
    PlainValidator(_one_or_list(BatteryColumn, MAX_COLUMNS)),
    SerializeAsAny(),
]
SocColumns = Annotated[
    SocColumn | tuple[SocColumn, ...], PlainValidator(_one_or_list(SocColumn, MAX_COLUMNS)), SerializeAsAny()
]
FuelColumns = Annotated[
    FuelColumn | tuple[FuelColumn, ...], PlainValidator(_one_or_list(FuelColumn, MAX_COLUMNS)), SerializeAsAny()
]
TimeColumns = Annotated[
    TimeColumn | tuple[TimeColumn, ...], PlainValidator(_one_or_list(TimeColumn, 6)), SerializeAsAny()
]


class LogSource(Model):
    """A measured load. A value holds until the next sample, and the last for one usual interval."""

    file: Path | None = None
    """A table in delimited text, xlsx or Parquet. It may be left out where every column names a file of its own."""
    sheet: Name | None = None
    """The sheet of a workbook. By default, the one that has the columns."""
    long: LongLayout | None = None
    """The columns of a table of time, sensor and value. Needed only where they are not found without it."""
    time: TimeColumns | None = None
    """The column of times, or a list such as `[Date, Time]` or `[Year, Month, Day]`. By default, it is detected."""
    max_gap: Annotated[Period, UsualRange("0.1 s to 1 year")] | None = None
    """Longer intervals are dropped, with a warning. By default, the longer of 10 min and three usual intervals."""
    on_change: bool | None = None
    """`true` where a row is written only when a value changes, so that only `max_gap` makes an interval a gap."""
    propulsion: PowerColumns | None = None
    """Power at the propeller shafts: one column, or a list that is summed."""
    thrusters: PowerColumns | None = None
    """Power at the thrusters' shafts: one column, or a list that is summed."""
    hotel: PowerColumns | None = None
    """Power at the other consumers: one column, or a list that is summed."""
    bus: PowerColumns | None = None
    """The whole load at the switchboard. No load-side losses are added to it, and `propulsion` is a part of it."""
    gensets: PowerColumns | None = None
    """The power that the gensets gave the switchboard: a column for each, or their total. Without `bus` or `hotel`, the
    load is the sum of this and the next three.
    """
    fuel_cells: PowerColumns | None = None
    """The power that the fuel cells gave the switchboard: a column for each, or their total."""
    battery: BatteryColumns | None = None
    """The power that the batteries gave the switchboard, or took from it: one column, or a list."""
    shore: PowerColumns | None = None
    """The power that the shore gave the switchboard: one column, or a list that is summed."""
    soc: SocColumns | None = None
    """The state of charge: one column, or one for each working battery."""
    heat: PowerColumns | None = None
    """The demand for heat, in place of the vessel's `heat.demand`: one column, or a list that is summed."""
    speed: SpeedColumn | None = None
    """The ship's speed."""
    fuel: FuelColumns | None = None
    """The fuel that was burnt, as a rate or a counter: one column, or a list."""
    fuel_includes_boiler: bool | None = None
    """Whether `fuel` includes the boiler's, which `calibrate` then subtracts. By default, `false`."""
    running: LogColumn | None = None
    """How many gensets were on line. By default, it is read from `gensets` or `bus`, with a column for each genset."""
    mode: LogColumn | None = None
    """The operating mode, as text in any letter case."""
    missing: Annotated[tuple[float, ...], PlainValidator(_read_numbers)] | None = None
    """Numbers that the logger writes for no reading, besides the usual ones such as -9999."""
    timezone: Annotated[str, PlainValidator(_read_zone_name)] | None = None
    """The zone of times with no offset: `UTC`, `UTC+1` or `Europe/Oslo`. By default, the file's or the scenario's."""
    date_order: Annotated[str, PlainValidator(choice_reader(*DATE_ORDERS))] | None = None
    """`day-first`, `month-first` or `year-first`. Needed only where the dates are ambiguous, as 01/02/2027 is."""
    decimal: Annotated[str, PlainValidator(choice_reader("point", "comma"))] | None = None
    """The decimal mark, `point` or `comma`. Needed only where the numbers are ambiguous, as 1,500 is."""
    repeats: Annotated[str, PlainValidator(choice_reader("mean", "last"))] | None = None
    """Takes the `mean` or the `last` of rows with the same time and different values. By default, they are refused."""

    @model_validator(mode="before")
    @classmethod
    def _check_filled_in(cls, block: Any) -> Any:
        return _refuse_placeholders(block)

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        if not (self.propulsion or self.thrusters or self.hotel or self.has_bus_load or self.speed):
            remedy = "Add `propulsion`, `hotel` or `bus`, such as `bus: Load (kW)`, or else `speed`."
            raise BadValue(f"names no column of power. {remedy}")
        if self.bus and (self.hotel or self.thrusters):
            remedy = f"Give either `bus`, or `propulsion`{', `thrusters`' * bool(self.thrusters)} and `hotel`."
            raise BadValue(f"is the whole load, so a part of it would be counted twice. {remedy}", "bus")
        if self.sums_sources and self.thrusters:
            problem = "is a part of what the sources give, so it would be counted twice."
            raise BadValue(f"{problem} Remove it, or name the `hotel` load too.", "thrusters")
        if self.file is None and not all(column.file for column in self.columns(*CHANNEL_KEYS).values()):
            raise BadValue("is missing. Add this key, or give every column a `file` of its own.", "file")
        return self

    @property
    def has_sources(self) -> bool:
        return any(getattr(self, key) for key in SOURCE_KEYS)

    @property
    def sums_sources(self) -> bool:
        """Whether the load is the sum of the sources, for lack of a column of its own."""
        return self.has_sources and not (self.bus or self.hotel)

    @property
    def has_bus_load(self) -> bool:
        """Whether it gives the whole load at the switchboard."""
        return bool(self.bus) or self.sums_sources

    def columns(self, *keys: str) -> dict[KeyPath, Any]:
        """The columns under these keys, each by its key path in the block."""
        found: dict[KeyPath, Any] = {}
        for key in keys:
            given = getattr(self, key)
            if isinstance(given, tuple):
                found |= {(key, index): column for index, column in enumerate(given)}
            elif given is not None:
                found[key,] = given
        return found
