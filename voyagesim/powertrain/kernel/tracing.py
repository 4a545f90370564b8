"""The trace: mean powers over intervals of its own, which leave the steps as they are."""

from __future__ import annotations

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.steering import INSTANT_S
from voyagesim.powertrain.records import TRACE_GENSETS, Record, Records


@compiled
def record(
    bus: Record,
    trace: Floats,
    start_s: float,
    end_s: float,
    flows: tuple[float, ...],
    gensets: Records,
    batteries: Records,
) -> None:
    """Add a step to the intervals that it overlaps. `flows` are the first columns; the charges are those at its end."""
    while bus.trace_row < len(trace):
        row = bus.trace_row
        opens_s = bus.trace_start_s + row * bus.trace_step_s
        closes_s = opens_s + bus.trace_step_s
        overlap_s = min(end_s, closes_s) - max(start_s, opens_s)
        if overlap_s > 0:
            for column in range(TRACE_GENSETS):
                trace[row, column] += flows[column] * overlap_s
            for index in range(len(gensets)):
                trace[row, TRACE_GENSETS + index] += gensets[index].output_w * overlap_s
            for index in range(len(batteries)):
                battery = batteries[index]
                undone = battery.cell_w * max(end_s - closes_s, 0.0) / battery.capacity_j
                trace[row, TRACE_GENSETS + len(gensets) + index] = battery.soc + undone
        if end_s < closes_s - INSTANT_S:
            return
        bus.trace_row += 1
