"""What a vessel has drawn from each port's supply."""

from __future__ import annotations

from array import array
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats


class Meter(NamedTuple):
    """Each power holds from its time to the next, and the last is zero."""

    times_s: Floats
    power_w: Floats


class MeterLog:
    def __init__(self) -> None:
        self._readings: dict[str, array[float]] = {}
        self.port: str | None = None

    def add(self, readings: Floats) -> None:
        """Rows of a time and a power."""
        if self.port is not None:
            self._readings.setdefault(self.port, array("d")).frombytes(readings.tobytes())

    def meters(self) -> dict[str, Meter]:
        return {port: Meter(*np.array(readings).reshape(-1, 2).T) for port, readings in self._readings.items()}
