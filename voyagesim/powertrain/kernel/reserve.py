"""The reserve within one step: whether the plant could lose its largest genset."""

from __future__ import annotations

from math import inf

from voyagesim.powertrain.kernel.cells import cell_efficiency
from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.steering import INSTANT_S
from voyagesim.powertrain.kernel.tables import between, cell_of
from voyagesim.powertrain.records import (
    BATTERY_POINTS,
    DISCHARGING,
    REACHED,
    RESERVE_SHORT,
    RESERVE_SPARE,
    Record,
    Records,
)

# A genset that runs only for the reserve may stop when the reserve would hold with this much more load.
_MARGIN = 1.05


@compiled
def _batteries_could_give_w(batteries: Records, tables: Records, for_s: float) -> float:
    total_w = 0.0
    for index in range(len(batteries)):
        battery = batteries[index]
        if battery.is_fast:
            continue
        cells_w = min((battery.soc - battery.soc_min) * battery.capacity_j / for_s, 2 * battery.max_discharge_w)
        position = min(cells_w, battery.max_discharge_w) / battery.peak_discharge_w * (BATTERY_POINTS - 1)
        cell, across = cell_of(position, BATTERY_POINTS)
        converter = between(tables[index].converter[DISCHARGING], cell, across)
        bus_w = cells_w * converter * cell_efficiency(battery, tables[index], DISCHARGING, cell, across)
        total_w += min(bus_w, battery.max_discharge_w)
    return total_w


@compiled
def watch(bus: Record, batteries: Records, tables: Records, time_s: float, load_w: float) -> tuple[int, float]:
    """The guard on the reserve that trips now, if one does, and the load that gensets would be left to carry."""
    others_w = bus.shore_limit_w + _batteries_could_give_w(batteries, tables, bus.reserve.battery_for_s)
    spare = load_w * _MARGIN - others_w < bus.reserve.spare_w
    bus.spare_due_s = min(bus.spare_due_s, time_s + bus.reserve.spare_for_s) if spare else inf
    if load_w - others_w > bus.reserve.firm_w:
        return RESERVE_SHORT, load_w - others_w
    return RESERVE_SPARE if time_s >= bus.spare_due_s - INSTANT_S else REACHED, load_w - others_w


@compiled
def longest_step_s(bus: Record, time_s: float, batteries_at_work: bool) -> float:
    """While the batteries count and are at work, what they could give changes all the time."""
    at_work = batteries_at_work and bus.reserve.battery_for_s < inf
    return float(min(bus.spare_due_s - time_s, bus.tick_s if at_work else inf))
