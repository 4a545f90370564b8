"""Every combination of some keys' values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pint

from voyagesim.core.arguments import Overrides
from voyagesim.core.errors import InputError
from voyagesim.core.units import internal_quantity
from voyagesim.ems.registry import is_rule_set, rule_set_name
from voyagesim.execution.cases import MAX_CASES
from voyagesim.scenario.yaml.tree import to_plain_data


def grid_axes(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Each key with its values as a list."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('nothing is varied. Give a key and its values, as in --vary "operation.speed=8,10,12 kn".')
    return {str(key): _axis(str(key), values) for key, values in vary.items()}


def grid_cases(vary: Mapping[str, Iterable[Any]]) -> list[Overrides]:
    """The last key changes fastest."""
    axes = grid_axes(vary)
    if (count := math.prod(map(len, axes.values()))) > MAX_CASES:
        sizes = " x ".join(str(len(axis)) for axis in axes.values())
        raise InputError(f"the grid has {sizes} = {count:,} cases, and the limit is {MAX_CASES:,}. Give fewer values.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _axis(key: str, values: Any) -> list[Any]:
    try:
        axis = [] if isinstance(values, str | Mapping) else list(itertools.islice(values, MAX_CASES + 1))
    except TypeError:
        axis = []
    if not 0 < len(axis) <= MAX_CASES:
        raise InputError(f"needs a list of values. Give from 1 to {MAX_CASES:,} of them.", key=key)
    return [value.item() if isinstance(value, np.generic) else value for value in axis]


def json_value(value: Any) -> Any:
    """A value as JSON can hold it."""
    if isinstance(value, Mapping):
        return {str(json_value(key)): json_value(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(each) for each in value]
    if isinstance(value, pint.Quantity) and (not value.unit_items() or np.ndim(value.magnitude)):
        return f"{internal_quantity(value):~}".strip()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return rule_set_name(value) if is_rule_set(value) else to_plain_data(value)
