"""Any engine within one step: where it spends its time, and what fluctuation costs it."""

from __future__ import annotations

from math import inf

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.steering import INSTANT_S
from voyagesim.powertrain.kernel.tables import between, cell_of, look_up, spread
from voyagesim.powertrain.records import CURVE_POINTS, OFF, ON_LINE, UNLOADING, Record, Records


@compiled
def run(engines: Records, tables: Records, ledger: Records, mode: int, span_s: float) -> None:
    """Book the step's time at each running engine's output. Its fuel and losses follow from that afterwards."""
    for index in range(len(engines)):
        engine = engines[index]
        if engine.status != OFF:
            cell, across = cell_of(engine.output_w * engine.cells_per_w, CURVE_POINTS)
            spread(ledger[mode, index].duty_s, cell, across, span_s)
            engine.next_floor_w = engine.output_w - tables[index].fall_w[cell]
            engine.next_ceiling_w = engine.output_w + tables[index].rise_w[cell]
            if engine.status == UNLOADING and engine.output_w < engine.min_w:
                engine.may_hold_s -= span_s
            # Having fallen within a tick, it may not jump back.
            engine.ramp_ceiling_w = min(engine.ramp_ceiling_w, engine.next_ceiling_w)


@compiled
def fuel_kg_s(engines: Records, tables: Records) -> float:
    total_kg_s = 0.0
    for index in range(len(engines)):
        if engines[index].status != OFF:
            total_kg_s += look_up(tables[index].fuel_kg_s, engines[index].output_w * engines[index].cells_per_w)
    return total_kg_s


@compiled
def turn_shafts(mains: Records, ledger: Records, shaft_w: float, idle: bool, may_count_starts: bool) -> float:
    """Run the main engines, all at one share of the most that each can give. Returns the power that they lack."""
    full_w = 0.0
    for engine in mains:
        full_w += engine.max_w
    for index in range(len(mains)):
        engine = mains[index]
        running = shaft_w > 0 or (idle and engine.status == ON_LINE)
        if running and engine.status == OFF and may_count_starts:
            ledger[index].starts += 1
        engine.status = ON_LINE if running else OFF
        engine.output_w = engine.max_w * min(shaft_w / full_w, 1.0)
    return max(shaft_w - full_w, 0.0)


@compiled
def any_fluctuation(engines: Records) -> bool:
    found = False
    for engine in engines:
        found |= engine.window_s < inf
    return found


@compiled
def until_window_ends_s(engines: Records) -> float:
    span_s = inf
    for engine in engines:
        if engine.status != OFF:
            span_s = min(span_s, engine.window_s - engine.observed_s)
    return span_s


@compiled
def fluctuate(engines: Records, tables: Records, ledger: Records, mode: int, span_s: float) -> float:
    """Gather each engine's mean and variance. Where a window ends, book its extra fuel, and return that."""
    extra_kg = 0.0
    for index in range(len(engines)):
        engine = engines[index]
        if engine.status == OFF or engine.window_s == inf:
            continue
        position = engine.output_w * engine.cells_per_w
        engine.observed_s += span_s
        engine.load_sum_s += position * span_s
        engine.square_sum_s += position * position * span_s
        if engine.observed_s >= engine.window_s - INSTANT_S:
            own_kg = _extra_fuel_kg(engine, tables[index])
            ledger[mode, index].extra_fuel_kg += own_kg
            extra_kg += own_kg
            engine.observed_s = engine.load_sum_s = engine.square_sum_s = 0.0
    return extra_kg


@compiled
def _extra_fuel_kg(engine: Record, table: Record) -> float:
    mean = engine.load_sum_s / engine.observed_s
    cell, across = cell_of(mean, CURVE_POINTS)
    variance = (
        max(engine.square_sum_s / engine.observed_s - mean * mean, 0.0) * (table.load[cell + 1] - table.load[cell]) ** 2
    )
    row, down = _place(table.means, between(table.load, cell, across))
    column, right = _place(table.variances, variance)
    upper, lower = between(table.extra_fuel[row], column, right), between(table.extra_fuel[row + 1], column, right)
    extra_kg: float = (upper + down * (lower - upper)) * between(table.fuel_kg_s, cell, across) * engine.observed_s
    return extra_kg


@compiled
def _place(axis: Floats, value: float) -> tuple[int, float]:
    """The cell of an uneven axis that ends in infinity, and how far across it; level beyond both ends."""
    cell = 0
    while axis[cell + 1] <= value:
        cell += 1
    return cell, max((value - axis[cell]) / (axis[cell + 1] - axis[cell]), 0.0)
