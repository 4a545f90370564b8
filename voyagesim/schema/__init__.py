"""What every block of a scenario is made of: the base model and the types of its values."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

import pint
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, ValidationError, model_validator

from voyagesim import units
from voyagesim.errors import BadValue, quoted, suggest
from voyagesim.schema.misplaced import keys_of, remedy_for
from voyagesim.schema.usual import Usual
from voyagesim.units import Kind, Quantity, si

X = TypeVar("X")
Y = TypeVar("Y")

MOST_TABLE_POINTS = 1000
# In SI units. Nothing on a ship lies outside, and products of such values stay far from overflow.
_SMALLEST, _LARGEST = 1e-12, 1e14

_BLOCK = "must be a block of keys and values, not {value}. Write them indented below it, as key: value."
_PROBLEMS = {
    "missing": "is missing. Add this key.",
    "model_type": _BLOCK,
    "dict_type": _BLOCK,
    "tuple_type": "must be a list. Start each item with a dash, or write [a, b].",
    "too_short": "has too few items. List at least {min_length}.",
    "too_long": "has too many items. List at most {max_length}.",
    "bool_parsing": "{value} is neither true nor false. Write one of the two.",
    "bool_type": "{value} is neither true nor false. Write one of the two.",
}


class Model(BaseModel):
    """A block of a scenario: immutable, with no unknown keys. A field's docstring is its meaning in the manual."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        arbitrary_types_allowed=True,
        validate_default=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, block: Any) -> Any:
        if isinstance(block, Mapping):
            known = keys_of(cls)
            for key, value in block.items():
                if key not in known:
                    _refuse_cut_number(key, value)
                    raise BadValue(f"unknown key {quoted(key)}. {remedy_for(key, cls)}", key)
                if value is None and cls.model_fields.get(key) and cls.model_fields[key].default is not None:
                    raise BadValue("has no value. Give it one, or remove the key.", key)
        return block


def _refuse_cut_number(key: Any, value: object) -> None:
    if value is None and re.match(r"\d", str(key)):
        raise BadValue(
            f"{quoted(key)} stands alone: inside {{ }} a comma ends a value, even a decimal comma. "
            "Use a decimal point, or put the value in quotes.",
            key,
        )


def typed(default: str) -> Any:
    """A field's default, written as a user would type it."""
    return default


def measure(*kinds: Kind, positive: bool = False) -> Callable[[object], Quantity]:
    """A reader of values of these kinds that are not negative."""

    def read(value: object) -> Quantity:
        result = units.parse_quantity(value, *kinds)
        size = si(result)
        if size < 0 or (positive and size == 0):
            least = "above zero" if positive else "of zero or more"
            raise ValueError(f"{quoted(value)} is too small. Give a value {least}, such as {kinds[0].example}.")
        if size and not _SMALLEST <= size <= _LARGEST:
            raise ValueError(f"{quoted(value)} is beyond any ship. Give a value such as {kinds[0].example}.")
        return result

    return read


def fraction(value: object, most: float = 1.0) -> float:
    share = units.parse_fraction(value)
    if not 0 <= share <= most:
        hint = f"For per cent, write {share:g} %." if 1 < share <= 100 * most else "Write one such as 0.8 or 80 %."
        raise ValueError(f"{quoted(value)} is not between 0 and {100 * most:g} %. {hint}")
    return share


def load_fraction(value: object) -> float:
    """A share of a rating. Engines are tested, and may be run, somewhat above theirs."""
    return fraction(value, most=1.25)


def whole(least: int, most: int) -> Callable[[object], int]:
    def read(value: object) -> int:
        number = units.parse_number(value)
        if not number.is_integer() or not least <= number <= most:
            raise ValueError(f"{quoted(value)} will not do. Give a whole number from {least} to {most}.")
        return int(number)

    return read


def between(least: float, most: float) -> Callable[[object], float]:
    def read(value: object) -> float:
        if not least <= (number := units.parse_fraction(value)) <= most:
            raise ValueError(f"{quoted(value)} is out of range. Give a number from {least:g} to {most:g}.")
        return number

    return read


def positive_number(value: object) -> float:
    number = units.parse_number(value)
    if not _SMALLEST <= number <= _LARGEST:
        raise ValueError(f"{quoted(value)} is out of range. Give a number above zero and below {_LARGEST:g}.")
    return number


def text(value: object) -> str:
    """A name: one line that is safe to print."""
    if not isinstance(value, str | int) or not 0 < len(name := str(value).strip()) <= 200:
        raise ValueError(f"{quoted(value)} is not a name. Give a text of 1 to 200 characters.")
    if re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", name):
        raise ValueError(f"{quoted(value)} holds a line break or a control character. Remove it.")
    return name


def one_of(*choices: str) -> Callable[[object], str]:
    def read(value: object) -> str:
        for choice in choices:
            if choice.casefold() == str(value).strip().casefold():
                return choice
        raise ValueError(f"{quoted(value)} is not known. {suggest(value, choices)}")

    return read


def under(key: Any, read: Callable[[Any], Y], value: object) -> Y:
    """Read a value that lies one key further down, or a tuple of keys, so that a fault is placed there."""
    keys = key if isinstance(key, tuple) else (key,)
    try:
        return read(value)
    except ValidationError as error:
        fault = faults(error)[0]
        raise BadValue(str(fault), *keys, *fault.at) from None
    except ValueError as error:
        raise BadValue(str(error), *keys, *getattr(error, "at", ())) from None


def faults(error: ValidationError) -> list[BadValue]:
    """pydantic's findings, in our words."""
    found = []
    for each in error.errors():
        context, at = each.get("ctx", {}), each["loc"]
        if isinstance(cause := context.get("error"), Exception):
            found.append(BadValue(str(cause), *at, *getattr(cause, "at", ())))
        elif not (each["type"] == "too_short" and found):  # A list whose items are at fault also counts as short.
            problem = _PROBLEMS.get(each["type"], "{message}.")
            found.append(BadValue(problem.format(message=each["msg"], value=quoted(each["input"]), **context), *at))
    return found


def table(block: object, read_x: Callable[[object], X], read_y: Callable[[object], Y], example: str) -> dict[X, Y]:
    """The points of a curve, in rising order."""
    if not isinstance(block, Mapping) or not 0 < len(block) <= MOST_TABLE_POINTS:
        raise ValueError(f"must be a table of 1 to {MOST_TABLE_POINTS} points, such as {example}.")
    points: dict[float, tuple[X, Y]] = {}
    for key, value in block.items():
        _refuse_cut_number(key, value)
        x: Any = under(key, read_x, key)
        place = float(f"{si(x) if isinstance(x, pint.Quantity) else x:.9g}")
        if place in points:
            raise BadValue("this point is in the table twice. Remove one.", key)
        points[place] = x, under(key, read_y, value)
    return dict(points[place] for place in sorted(points))


def si_or(value: Quantity | None, otherwise: float) -> float:
    """The SI magnitude of a value that may be left out."""
    return otherwise if value is None else si(value)


_SHOWN = PlainSerializer(units.show, when_used="json-unless-none")

Name = Annotated[str, PlainValidator(text)]
Fraction = Annotated[float, PlainValidator(fraction)]
Soc = Annotated[Fraction, Usual("2 % to 100 %")]
LoadFraction = Annotated[float, PlainValidator(load_fraction)]
Power = Annotated[Quantity, PlainValidator(measure(units.POWER)), _SHOWN]
Rating = Annotated[Quantity, PlainValidator(measure(units.POWER, positive=True)), _SHOWN]
Energy = Annotated[Quantity, PlainValidator(measure(units.ENERGY, positive=True)), _SHOWN]
Time = Annotated[Quantity, PlainValidator(measure(units.TIME)), _SHOWN]
Period = Annotated[Quantity, PlainValidator(measure(units.TIME, positive=True)), _SHOWN]
Distance = Annotated[Quantity, PlainValidator(measure(units.DISTANCE, positive=True)), _SHOWN]
Speed = Annotated[Quantity, PlainValidator(measure(units.SPEED, positive=True)), _SHOWN]
Acceleration = Annotated[Quantity, PlainValidator(measure(units.ACCELERATION, positive=True)), _SHOWN]
Mass = Annotated[Quantity, PlainValidator(measure(units.MASS)), _SHOWN]
HeatingValue = Annotated[Quantity, PlainValidator(measure(units.HEATING_VALUE, positive=True)), _SHOWN]
Area = Annotated[Quantity, PlainValidator(measure(units.AREA, positive=True)), _SHOWN]
