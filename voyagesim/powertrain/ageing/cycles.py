"""Counting a battery's cycles as the run goes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel import rainflow


class Cycles(NamedTuple):
    depth: Floats
    mean: Floats
    number: Floats  # 1 for a whole cycle, 0.5 for a half


class CycleCounter:
    """Keeps only the turning points that have not yet closed a cycle."""

    def __init__(self) -> None:
        self._open: Floats = np.empty(0)

    def add(self, turns: Floats) -> Cycles:
        """The cycles that these turning points close."""
        points = np.concatenate([self._open, turns])
        cycles = np.empty((len(points), 3))
        found, still_open = rainflow.count(points, len(self._open), cycles)
        self._open = points[:still_open]
        return Cycles(*cycles[:found].T)

    def finish(self, last: float) -> Cycles:
        """With the last point, whatever is still open counts as half cycles."""
        closed, points = self.add(np.array([last])), self._open
        halves = np.abs(np.diff(points)), (points[1:] + points[:-1]) / 2, np.full(len(points) - 1, 0.5)
        self._open = np.empty(0)
        return Cycles(*(np.concatenate(parts) for parts in zip(closed, halves, strict=True)))
