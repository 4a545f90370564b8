"""Every combination of some keys' values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pint

from voyagesim.ems.catalogue import is_rule_set, name_of
from voyagesim.errors import InputError
from voyagesim.scenario.tree import plain
from voyagesim.units import own_quantity

MOST_CASES = 10_000


def axes_of(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Each key with its values as a list."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('nothing is varied. Give a key and its values, as in --vary "operation.speed=8,10,12 kn".')
    return {str(key): _axis(str(key), values) for key, values in vary.items()}


def grid(vary: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """The last key changes fastest."""
    axes = axes_of(vary)
    if (count := math.prod(map(len, axes.values()))) > MOST_CASES:
        sizes = " x ".join(str(len(axis)) for axis in axes.values())
        raise InputError(f"the grid has {sizes} = {count:,} cases, and the limit is {MOST_CASES:,}. Give fewer values.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _axis(key: str, values: Any) -> list[Any]:
    try:
        axis = [] if isinstance(values, str | Mapping) else list(itertools.islice(values, MOST_CASES + 1))
    except TypeError:
        axis = []
    if not 0 < len(axis) <= MOST_CASES:
        raise InputError(f"needs a list of values. Give from 1 to {MOST_CASES:,} of them.", key=key)
    return [value.item() if isinstance(value, np.generic) else value for value in axis]


def shown(value: Any) -> Any:
    """A value as JSON can hold it."""
    if isinstance(value, Mapping):
        return {str(shown(key)): shown(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [shown(each) for each in value]
    if isinstance(value, pint.Quantity) and (not value.unit_items() or np.ndim(value.magnitude)):
        return f"{own_quantity(value):~}".strip()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return name_of(value) if is_rule_set(value) else plain(value)
