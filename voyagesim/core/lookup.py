"""Linear interpolation in evenly spaced tables, for compiled code. A position counts table points from zero."""

from __future__ import annotations

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled


@compiled
def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@compiled
def locate(position: float, points: int) -> tuple[int, float]:
    """The cell of a table that a position lies in, and how far across that cell."""
    cell = np.floor(min(max(0.0, position), points - 2.0))  # A float, since a conversion to an int and back is slow.
    return np.uint32(cell), position - cell  # type: ignore[return-value]


@compiled
def interpolate(table: Floats, cell: int, across: float) -> float:
    low: float = table[cell]
    high: float = table[cell + 1]
    return low + across * (high - low)


@compiled
def look_up(table: Floats, position: float) -> float:
    """Beyond the last point, the value is that of the last point."""
    cell, across = locate(min(position, len(table) - 1), len(table))
    return interpolate(table, cell, across)


@compiled
def add_to_histogram(histogram: Floats, cell: int, across: float, amount: float) -> None:
    """Split an amount between the two points around it. A sum over the points then equals one of interpolations."""
    histogram[cell] += amount - across * amount
    histogram[cell + 1] += across * amount
