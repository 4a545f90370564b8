"""The shore connection during a run, and what its meter has recorded."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from voyagesim.components.conversion.tables import StageTable
from voyagesim.components.interface import CURVE_POINTS, ComponentArrays
from voyagesim.core.arrays import Floats
from voyagesim.core.records import Record, array_field, field_view, zeros

# The loop stops to have its meter readings collected when it has this many.
MAX_READINGS = 8192
_ROW_BYTES = 16


class ShoreState(Record):
    limit_w: float  # the most that the shore gives now, at the switchboard; 0 when unplugged
    max_charge_w: float  # the most of that which goes to the working batteries
    meter_w: float  # the power at the meter, as last recorded
    readings: int  # how many rows of the history are filled, each with a time in s and a power in W


class ShoreTables(Record):
    cells_per_w: float  # turns a power at the switchboard into a position in `efficiency`
    efficiency: Floats = array_field(CURVE_POINTS)  # of the shore converter
    no_load_w: float  # what that takes at the meter while it is plugged in


class ShoreLedger(Record):
    connected_s: float  # time plugged in
    meter_j: float  # energy at the meter
    bus_j: float  # energy at the switchboard


def allocate_shore(converter: StageTable, modes: int) -> ComponentArrays:
    tables = zeros(ShoreTables, 1)
    tables["efficiency"] = converter.efficiency
    tables["no_load_w"] = converter.no_load_w
    tables["cells_per_w"] = (CURVE_POINTS - 1) / converter.top_w
    state = zeros(ShoreState, 1)
    state["max_charge_w"] = np.inf
    return ComponentArrays(zeros(ShoreLedger, modes, 1), state, tables, np.zeros((MAX_READINGS, 2)))


class Meter(NamedTuple):
    """The power drawn at a meter. Each power holds from its time to the next, and the last is zero."""

    times_s: Floats
    power_w: Floats


class MeterLog:
    """One vessel's meter readings at each port."""

    def __init__(self, shore: ComponentArrays) -> None:
        self.port: str | None = None  # where it is plugged in
        self._meter_w = field_view(shore.state, "meter_w")
        self._pending: Floats = shore.history
        self._pending_bytes = memoryview(shore.history).cast("B")
        self._pending_rows = field_view(shore.state, "readings")
        self._readings: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))

    def collect(self) -> None:
        """Take over the readings that the loop has made."""
        if self.port is not None:
            self._readings[self.port].frombytes(self._pending_bytes[: _ROW_BYTES * self._pending_rows[0]])
        self._pending_rows[0] = 0

    def record_unplugging(self, time_s: float) -> None:
        if self.port is not None:
            self.collect()
            self._meter_w[0] = 0.0
            self._readings[self.port].fromlist([time_s, 0.0])

    def readings_since(self, time_s: float) -> Floats:
        """Rows of time and power where it is plugged in, from the one that holds at this time on, or from earlier."""
        pending = self._pending[: self._pending_rows[0]]
        collected = self._readings.get(self.port or "")
        if not collected or (collected[-2] <= time_s and not collected[-1]):
            return pending
        first = max(bisect_right(range(0, len(collected), 2), time_s, key=collected.__getitem__) - 1, 0)
        return np.concatenate([np.array(collected[2 * first :]).reshape(-1, 2), pending])

    def meters(self) -> dict[str, Meter]:
        return {port: Meter(*np.array(readings).reshape(-1, 2).T) for port, readings in self._readings.items()}
