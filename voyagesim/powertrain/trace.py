"""The trace: mean powers over intervals of its own, so that tracing does not change the steps."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from voyagesim.components.engine import kernel as engine
from voyagesim.components.heat import kernel as heat
from voyagesim.components.interface import INSTANT_S
from voyagesim.components.storage import kernel as storage
from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled, compiled_apart
from voyagesim.powertrain.plant import Plant, PlantArrays
from voyagesim.powertrain.stretch import Stretch


class TraceWindow(NamedTuple):
    start_s: float
    step_s: float
    rows: int


NO_TRACE = TraceWindow(0.0, 1.0, 0)


class TraceRates(NamedTuple):
    """The first columns of a trace, which hold the integrals of these. The `UnitColumns` follow."""

    load_w: float
    unserved_w: float
    shore_w: float
    battery_w: float
    supercapacitor_w: float
    fuel_kg_s: float
    heat_demand_w: float
    recovered_heat_w: float
    boiler_heat_w: float


_FIRST_ENGINE_COLUMN = len(TraceRates._fields)


class UnitColumns(NamedTuple):
    """Where a trace has a column for each unit of a plant. All but the states are the integrals of powers."""

    engines: slice
    socs: slice
    temperatures: slice  # of each battery, if any has cooling
    links: slice  # the power into each at its first end: from a shaft machine's switchboard, or a tie's first
    switchboards: slice  # the load of each, where there are several
    switchboard_batteries: slice  # the output of each one's batteries, likewise

    @property
    def width(self) -> int:
        """Of the whole trace."""
        return int(self.switchboard_batteries.stop)


def unit_columns(plant: Plant) -> UnitColumns:
    switchboards = len(plant.network.names)
    batteries = len(plant.batteries)
    counts = (
        len(plant.engines),
        batteries,
        batteries * plant.has_cooling,
        len(plant.links),
        switchboards * (switchboards > 1),
        switchboards * (switchboards > 1),
    )
    edges = itertools.accumulate(counts, initial=_FIRST_ENGINE_COLUMN)
    return UnitColumns(*itertools.starmap(slice, itertools.pairwise(edges)))


def trace_column(trace: Floats, rate: str) -> Floats:
    """The integral in each interval of a field of `TraceRates`."""
    return trace[:, TraceRates._fields.index(rate)]


@compiled_apart
def plant_rates(arrays: PlantArrays, load_w: float, unserved_w: float, shore_w: float, extra_kg_s: float) -> TraceRates:
    heat_demand_w, recovered_heat_w, boiler_heat_w = heat.served_heat_w(arrays.heat)
    return TraceRates(
        load_w=load_w,
        unserved_w=unserved_w,
        shore_w=shore_w,
        battery_w=storage.total_output_w(arrays.storage.state, False),
        supercapacitor_w=storage.total_output_w(arrays.storage.state, True),
        fuel_kg_s=engine.fuel_rate_kg_s(arrays.engines) + extra_kg_s + heat.fuel_rate_kg_s(arrays.heat),
        heat_demand_w=heat_demand_w,
        recovered_heat_w=recovered_heat_w,
        boiler_heat_w=boiler_heat_w,
    )


@compiled_apart
def record_step(stretch: Stretch, start_s: float, end_s: float, rates: TraceRates) -> None:
    """Add a step to the intervals that it overlaps. The batteries have the SOC of the step's end."""
    plant = stretch.plants[0]
    arrays = stretch.arrays
    trace = arrays.switchboard.history
    first_soc = _FIRST_ENGINE_COLUMN + len(arrays.engines.state)
    first_temperature = first_soc + len(arrays.storage.state)
    first_link = first_temperature + len(arrays.storage.state) * plant.has_cooling
    while plant.trace_row < len(trace):
        row = plant.trace_row
        row_start_s = plant.trace_start_s + row * plant.trace_step_s
        row_end_s = row_start_s + plant.trace_step_s
        overlap_s = min(end_s, row_end_s) - max(start_s, row_start_s)
        if overlap_s > 0:
            for column in range(_FIRST_ENGINE_COLUMN):
                trace[row, column] += rates[column] * overlap_s
            for unit in arrays.engines.state:
                trace[row, _FIRST_ENGINE_COLUMN + unit.number] += unit.output_w * overlap_s
            for battery in arrays.storage.state:
                soc_after_row = battery.cell_w * max(end_s - row_end_s, 0.0) / battery.capacity_j
                trace[row, first_soc + battery.number] = battery.soc + soc_after_row
                if plant.has_cooling:
                    warming_after_row_k = battery.warming_k_s * max(end_s - row_end_s, 0.0)
                    trace[row, first_temperature + battery.number] = battery.temperature_k - warming_after_row_k
            if plant.is_network:
                _record_network(arrays, trace[row, first_link:], overlap_s)
        if end_s < row_end_s - INSTANT_S:
            break
        plant.trace_row += 1


@compiled
def _record_network(arrays: PlantArrays, columns: Floats, overlap_s: float) -> None:
    links = arrays.links.state
    for index in range(len(links)):
        columns[index] += links[index].power_w[0] * overlap_s
    switchboards = (len(columns) - len(links)) // 2
    for index in range(switchboards):
        columns[len(links) + index] += arrays.network.tables[index].load_w * overlap_s
    for battery in arrays.storage.state:
        if switchboards and not battery.is_supercapacitor:
            columns[len(links) + switchboards + battery.switchboard] += battery.output_w * overlap_s
