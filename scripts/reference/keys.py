"""Each model's keys, with the form that each takes."""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin
from zoneinfo import ZoneInfo

from pydantic import PlainValidator, ValidationError

from scripts.reference import readers
from scripts.reference.forms import NOTHING, Anything, Block, Choice, Form, ListOf, Table, Value, either, in_any_case
from voyagesim.core import units
from voyagesim.core.schema import Model
from voyagesim.core.schema.field_docs import field_doc
from voyagesim.core.schema.usual import UsualRange, find_marker

_TRUTHS = in_any_case(["true", "false", "yes", "no", "on", "off", "t", "f", "y", "n", "1", "0"])
_TYPES: dict[Any, Form] = {
    NoneType: NOTHING,
    bool: Value("`true` or `false`", types=("boolean", "string", "integer"), pattern=_TRUTHS),
    int: Value("whole number"),
    float: readers.NUMBER,
    str: Value("text"),
    Path: readers.PATH,
    date: readers.DATE,
    datetime: Value("date and time", ("2027-01-31 06:00",)),
    timedelta: readers.CLOCK,
    ZoneInfo: Value("time zone", ("Europe/Oslo",), ("string",)),
    units.Quantity: Value("number with its unit", types=("string",)),
}


class Key(NamedTuple):
    name: str
    form: Form
    meaning: str
    required: bool
    default: str | float | bool | None
    """As one would type it."""
    usual: UsualRange | None


@functools.cache
def keys_of(model: type[Model]) -> tuple[Key, ...]:
    model.model_rebuild()
    keys = []
    for name, field in model.model_fields.items():
        meaning = field_doc(model, name)
        if field.annotation is Any and not meaning:  # The model fills it in by itself.
            continue
        key = field.alias or name
        form = _form(field.annotation, field.metadata)
        if listed := next((readers.KEYS[base, key] for base in model.__mro__ if (base, key) in readers.KEYS), None):
            form = either(listed, NOTHING) if field.default is None else listed
        elif form in (Anything(), either(Anything(), NOTHING)):
            print(f"Nothing tells what {model.__name__}.{key} takes. Add it to {readers.__file__}", file=sys.stderr)
        keys.append(
            Key(
                key,
                form,
                meaning,
                field.is_required(),
                _typed(field.default, form),
                find_marker(model, name, UsualRange),
            )
        )
    return tuple(keys)


def _form(annotation: Any, metadata: Iterable[Any] = ()) -> Form:
    reader = next((each.func for each in metadata if isinstance(each, PlainValidator)), None)
    if reader and (form := readers.form_read_by(reader)):
        return form
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _form(parts[0], parts[1:])
    if _is_model(annotation):
        return either(Block(annotation), *_shorthands(annotation))
    if origin is Literal:
        return Choice(tuple(map(str, parts)))
    # A reader of its own takes other forms than the collection that it returns.
    if reader and origin is not None and not _holds_models(annotation):
        return Anything()
    if origin in (Union, UnionType):
        return either(*map(_form, parts))
    if origin in (tuple, list, set, frozenset, Sequence):
        return ListOf(_form(parts[0]))
    if origin in (dict, Mapping):
        return Table(_form(parts[1]))
    return _TYPES.get(annotation, Anything())


def _shorthands(model: type[Model]) -> list[Form]:
    """Those that are listed, or else any text if the model looks at one before it asks for a block."""
    if listed := [form for base, form in readers.SHORTHANDS.items() if issubclass(model, base)]:
        return listed
    try:
        model.model_validate("text")
    except ValidationError as error:
        if error.errors()[0]["type"] == "model_type":
            return []
    return [_TYPES[str]]


def _is_model(annotation: Any) -> bool:
    return get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, Model)


def _holds_models(annotation: Any) -> bool:
    return _is_model(annotation) or any(map(_holds_models, get_args(annotation)))


def _typed(default: Any, form: Form) -> str | float | bool | None:
    if isinstance(default, float) and isinstance(form, Value) and form.told.startswith("fraction"):
        return f"{100 * default:g} %"
    if isinstance(default, units.Quantity):
        return units.format_quantity(default)
    return default if isinstance(default, str | int | float) else None
