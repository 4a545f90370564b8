"""Compiled passes over a load whose values each hold from one edge to the next. A log has a value for every second.

Numba's cache notices changes only in this file, so all that is compiled into these loops is defined here.
"""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled, compiled_and_cached

# Rows are counted without a sign, so that Numba need not check each index for a negative one.
_FIRST: Any = np.uintp(0)
_ONE: Any = np.uintp(1)


class MeanWindow(NamedTuple):
    behind_s: float
    ahead_s: float
    step_s: float  # between two means
    resets_s: Floats  # The window stops short at each of these. The first is past, and the last infinite.


@compiled
def window_ends_s(window: MeanWindow, time_s: float) -> tuple[float, float]:
    part = 0
    while window.resets_s[part + 1] < time_s + 0.999 * window.step_s:
        part += 1
    first_s, last_s = window.resets_s[part], window.resets_s[part + 1]
    return max(time_s - window.behind_s, first_s), min(max(time_s + window.ahead_s, first_s + 1e-3), last_s)


@compiled_and_cached
def fill_moving_means(edges_s: Floats, load_w: Floats, window: MeanWindow, start_s: float, means_w: Floats) -> None:
    """One for each step from `start_s` on. Outside the edges, the nearest value holds."""
    from_row = to_row = _FIRST
    from_j = to_j = 0.0  # the energy before each of these rows
    for index in range(len(means_w)):
        from_s, to_s = window_ends_s(window, start_s + window.step_s * index)
        from_row, from_j = _move_to(from_s, edges_s, load_w, from_row, from_j)
        to_row, to_j = _move_to(to_s, edges_s, load_w, to_row, to_j)
        ends_j = load_w[to_row] * (to_s - edges_s[to_row]) - load_w[from_row] * (from_s - edges_s[from_row])
        means_w[index] = (to_j - from_j + ends_j) / (to_s - from_s)


@compiled
def _move_to(time_s: float, edges_s: Floats, load_w: Floats, row: int, energy_j: float) -> tuple[int, float]:
    """Go on to the row that holds at this time, and add the energy of those passed."""
    while row + _ONE < np.uintp(len(load_w)) and edges_s[row + _ONE] <= time_s:
        energy_j += load_w[row] * (edges_s[row + _ONE] - edges_s[row])
        row += _ONE
    return row, energy_j


@compiled_and_cached
def find_rise_and_peak(
    edges_s: Floats, load_w: Floats, from_s: float, rise_from_s: float, within_s: float
) -> tuple[float, float]:
    """Of the load from `from_s` on: the largest rise within that time to a row from `rise_from_s` on, and the peak."""
    first, _ = _move_to(from_s, edges_s, load_w, _FIRST, 0.0)
    earlier = first
    rise_w = 0.0
    peak_w = -inf
    for row in range(first, np.uintp(len(load_w))):
        while earlier < row and edges_s[earlier + _ONE] <= edges_s[row] - within_s:
            earlier += _ONE
        if edges_s[row] >= rise_from_s:
            rise_w = max(rise_w, load_w[row] - load_w[earlier])
        peak_w = max(peak_w, load_w[row])
    return rise_w, peak_w
