"""The commonest steps of all, with everything that they do not need left out.

These are the steps of a log with a row for each tick, while gensets alone follow the load and no limit or guard is
near. They give what the whole loop would, and hand back to it at the first row that is not such a step.
"""

from __future__ import annotations

from math import inf

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.booking import book_served_rows
from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.steering import INSTANT_S
from voyagesim.powertrain.kernel.tables import cell_of, spread
from voyagesim.powertrain.records import BUS_W, CURVE_POINTS, END_S, ON_LINE, Record, Records


@compiled
def only_follows(bus: Record) -> bool:
    law, guards = bus.law, bus.guards
    unbounded = law.min_w <= 0 and law.max_w == inf and guards.mean_below_w == -inf and guards.mean_above_w == inf
    return bool(unbounded and law.follow == 1 and bus.shore_limit_w == 0 and bus.integral_w == 0)


@compiled
def cruise(
    time_s: float,
    until_s: float,
    loads: Floats,
    load_start_s: float,
    row: int,
    bus: Record,
    gensets: Records,
    rated_w: float,
    account: Record,
    ledger: Records,
) -> tuple[float, int]:
    """Go on from the end of this row. Returns the time and the last row that was done."""
    # A load that is past a guard has to stay past it, and one that is not has to stay within.
    guards = bus.guards
    low_w = guards.load_above_w if bus.above_due_s < inf else -inf if bus.below_due_s < inf else guards.load_below_w
    high_w = guards.load_below_w if bus.below_due_s < inf else inf if bus.above_due_s < inf else guards.load_above_w
    until_s, rise_w, fall_w = min(until_s, bus.above_due_s, bus.below_due_s), inf, inf
    for genset in gensets:
        if genset.status == ON_LINE:
            plant_per_own = rated_w / genset.rated_w
            low_w, high_w = max(low_w, genset.min_w * plant_per_own), min(high_w, genset.max_w * plant_per_own)
            rise_w, fall_w = (
                min(rise_w, genset.least_rise_w * plant_per_own),
                min(fall_w, genset.least_fall_w * plant_per_own),
            )

    # Slices, because an index that counts up from zero needs no check for a negative one.
    first, tick_s, rows = row + 1, bus.tick_s, 0
    ends_s, loads_w, before_w = loads[END_S, first:-1], loads[BUS_W, first:-1], loads[BUS_W, row]
    for ahead in range(len(ends_s)):
        end_s, load_w = load_start_s + ends_s[ahead], loads_w[ahead]
        whole_tick, change_w = (end_s <= until_s) & (abs(end_s - time_s - tick_s) < INSTANT_S), load_w - before_w
        if not (whole_tick & (low_w < load_w) & (load_w < high_w) & (-fall_w < change_w) & (change_w < rise_w)):
            break
        time_s, before_w, rows = end_s, load_w, ahead + 1
    book_served_rows(account, loads[:, row : first + rows])
    _book_duty(loads[END_S, row : first + rows], loads_w[:rows], bus.tally_s, gensets, rated_w, ledger)
    row += rows
    for genset in gensets:
        if genset.status == ON_LINE:
            genset.output_w = loads[BUS_W, row] * genset.rated_w / rated_w
    return time_s, row


@compiled
def _book_duty(
    edges_s: Floats, loads_w: Floats, tally_s: Floats, gensets: Records, rated_w: float, ledger: Records
) -> None:
    """Gensets that share the load are at the same point of their curves, as a rule. So one tally serves them all."""
    tallied_cells_per_w, low, high = 0.0, 0, 0
    for index in range(len(gensets)):
        genset = gensets[index]
        if genset.status == ON_LINE:
            cells_per_w = genset.rated_w * genset.cells_per_w / rated_w
            if cells_per_w != tallied_cells_per_w:
                tally_s[low:high] = 0.0
                tallied_cells_per_w, low, high = cells_per_w, CURVE_POINTS, 0
                for row in range(len(loads_w)):
                    cell, across = cell_of(loads_w[row] * cells_per_w, CURVE_POINTS)
                    spread(tally_s, cell, across, edges_s[row + 1] - edges_s[row])
                    low, high = min(low, cell), max(high, cell + 2)
            for point in range(low, high):
                ledger[index].duty_s[point] += tally_s[point]
    tally_s[low:high] = 0.0
