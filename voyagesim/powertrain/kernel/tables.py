"""Looking up uniform tables."""

from __future__ import annotations

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.compiling import compiled


@compiled
def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@compiled
def cell_of(position: float, points: int) -> tuple[int, float]:
    """The cell of a table that a position lies in, and how far across it."""
    cell = max(min(int(position), points - 2), 0)
    return cell, position - cell


@compiled
def between(table: Floats, cell: int, across: float) -> float:
    low: float = table[cell]
    high: float = table[cell + 1]
    return low + across * (high - low)


@compiled
def look_up(table: Floats, position: float) -> float:
    """Level beyond the last point."""
    cell, across = cell_of(min(position, len(table) - 1), len(table))
    return between(table, cell, across)


@compiled
def spread(histogram: Floats, cell: int, across: float, amount: float) -> None:
    """Split an amount between the two points around it. A sum over the points then equals one of interpolations."""
    histogram[cell] += amount - across * amount
    histogram[cell + 1] += across * amount
