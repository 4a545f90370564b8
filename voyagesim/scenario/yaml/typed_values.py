"""A program's values, such as quantities and NumPy's numbers, as they would be typed in a scenario file."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Iterator, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pint

from voyagesim.core import units
from voyagesim.core.errors import KeyPath
from voyagesim.core.schema import Model
from voyagesim.core.schema.usual import UsualRange, ValueRange, find_marker
from voyagesim.core.units import Quantity
from voyagesim.ems.registry import SHIPPED_RULE_SETS, rule_set_name
from voyagesim.scenario.yaml.overrides import split_key
from voyagesim.scenario.yaml.tree import resolve_path_value

# Under these keys a `timedelta` is a time of day, and not a duration.
_CLOCK_KEYS = frozenset({"departures", "first", "last"})
# For fuel figures and the keys of tables, which declare no range. The first of the right dimension is meant.
_UNDECLARED_KINDS = (units.C_RATE, *units.KINDS)


def to_typed_values(node: Any, folder: Path, at: KeyPath = ()) -> Any:
    """A copy of a tree that loads as the tree does, in plain dicts, lists, text and numbers.

    Only absolute paths and a user's rule-set classes remain as objects. `folder` is that of the scenario's file.
    """
    if isinstance(node, Mapping):
        if (len(at) == 2 and at[0] == "variants") or at[-3:] == ("sizing", "battery", "changes"):
            return {key: _override_value(key, value, folder, at) for key, value in node.items()}
        return {_table_key(key): to_typed_values(value, folder, (*at, key)) for key, value in node.items()}
    if isinstance(node, list | tuple | set | frozenset | range) or (isinstance(node, np.ndarray) and node.ndim):
        return [to_typed_values(value, folder, (*at, index)) for index, value in enumerate(node)]
    return _single_value(node, at)


def _override_value(key: str, value: Any, folder: Path, at: KeyPath) -> Any:
    """A path under a dotted key is still relative, as it is resolved only when the override is applied."""
    parts = split_key(str(key))
    value = resolve_path_value(["", *parts][-2], parts[-1], value, folder)
    return to_typed_values(value, folder, (*at, *parts))


def _table_key(key: object) -> Any:
    return str(key) if isinstance(key, timedelta) else _single_value(key, ())


def _single_value(value: Any, at: KeyPath) -> Any:
    if isinstance(value, type):
        return rule_set_name(value) if value in SHIPPED_RULE_SETS.values() else value
    if isinstance(value, pint.Quantity):
        return _quantity_text(units.internal_quantity(value), at)
    if isinstance(value, timedelta):
        return str(value) if _CLOCK_KEYS.intersection(at[-2:]) else f"{_exact(value.total_seconds())} s"
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int | Path | None):
        return value
    return float(value) if isinstance(value, numbers.Real) else str(value)


def _quantity_text(value: Quantity, at: KeyPath) -> str | float:
    """In its own unit if that can be typed at this key, or else converted to one that can."""
    unit = format(value.units, "D")
    if unit == "year":  # It is read as 365 days, where pint's has 365.25.
        return f"{_exact(value.magnitude)} years"
    if value.check("[temperature]"):
        return f"{_exact(value.magnitude)} °C" if unit == "degree_Celsius" else f"{_exact(value.m_as('K'))} K"
    declared = _declared_range(value, at)
    if value.dimensionless and not declared and unit not in ("degree", "radian"):
        return f"{_exact(value.magnitude)} %" if unit == "percent" else float(value.m_as(""))
    kinds = declared.kinds if declared else [kind for kind in _UNDECLARED_KINDS if units.is_kind(value, kind)][:1]
    if not kinds:  # Only in a variant, which is not checked until it is chosen.
        return units.format_quantity(value)
    spellings = [kind.spelling_of(value.units) for kind in kinds]
    if all(spellings):
        return f"{_exact(value.magnitude)} {spellings[0]}"
    spelling = declared.unit if declared else kinds[0].example.partition(" ")[2]
    return f"{_exact(value.m_as(units.parse_unit(spelling, *kinds)))} {spelling}"


def _declared_range(value: Quantity, at: KeyPath) -> ValueRange | None:
    """The dimension leaves the kind of a value open, as between rpm, C and %/s. The key's usual range settles it."""
    ranges = (each for key in reversed(at) for each in _ranges_by_key().get(key, ()))
    return next((each for each in ranges if each.kinds and units.is_kind(value, each.kinds[0])), None)


@functools.cache
def _ranges_by_key() -> dict[str | int, list[ValueRange]]:
    ranges: dict[str | int, list[ValueRange]] = {}
    for model in _subclasses(Model):
        for name, field in model.model_fields.items():
            if usual := find_marker(model, name, UsualRange):
                ranges.setdefault(field.alias or name, []).extend(usual.all_ranges)
    return ranges


def _subclasses(model: type[Model]) -> Iterator[type[Model]]:
    for subclass in model.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def _exact(number: Any) -> str:
    return repr(float(number)).removesuffix(".0")
