"""Laying a plant out in the records that the compiled loop works on."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain import records
from voyagesim.powertrain.battery import FAST
from voyagesim.powertrain.engine import Fluctuation
from voyagesim.powertrain.plant import PlantBattery, PlantGenset
from voyagesim.powertrain.records import CURVE_POINTS, Record, Records
from voyagesim.schema import si_or
from voyagesim.units import si


def engine_records(engines: Sequence[PlantGenset]) -> Records:
    rows = np.zeros(len(engines), records.GENSET)
    for row, unit in zip(rows, engines, strict=True):
        row["rated_w"] = unit.rated_shaft_w * unit.max_w / unit.shaft_w[-1]
        row["min_w"], row["max_w"] = unit.min_w, unit.max_w
        row["cells_per_w"] = (CURVE_POINTS - 1) / unit.max_w
        row["window_s"] = si(unit.engine.fluctuation.window) if unit.engine.fluctuation else inf
    return rows


def engine_tables(engines: Sequence[PlantGenset], tick_s: float) -> Records:
    tables = np.zeros(len(engines), records.GENSET_TABLES)
    for table, unit in zip(tables, engines, strict=True):
        table["fuel_kg_s"], table["load"] = unit.fuel_kg_s, unit.shaft_w / unit.rated_shaft_w
        table["rise_w"][:-1] = _ramp_at_bus_w(unit, unit.ramp_up_shaft_w_s * tick_s)
        table["fall_w"][:-1] = _ramp_at_bus_w(unit, -unit.ramp_down_shaft_w_s * tick_s)
        if unit.engine.fluctuation:
            _fill_fluctuation(table, unit.engine.fluctuation)
    return tables


def _ramp_at_bus_w(genset: PlantGenset, shaft_change_w: float) -> Floats:
    """For each cell of the curves, the size of a change at the bus that changes the shaft's power by no more."""
    if abs(shaft_change_w) >= genset.shaft_w[-1]:
        return np.full(CURVE_POINTS - 1, inf)
    # The curve goes on straight beyond its ends, so that a ramp does not seem to slow down as it nears one.
    beyond = np.array([-1, 2])
    shaft_w = np.insert(genset.shaft_w, [0, CURVE_POINTS], beyond * genset.shaft_w[-1])
    bus_w = np.insert(genset.bus_w, [0, CURVE_POINTS], beyond * genset.max_w)
    changes_w = np.abs(np.interp(genset.shaft_w + shaft_change_w, shaft_w, bus_w) - genset.bus_w)
    return np.asarray(np.minimum(changes_w[:-1], changes_w[1:]))


def _fill_fluctuation(table: Record, fluctuation: Fluctuation) -> None:
    rows = fluctuation.extra_fuel
    variances = sorted({variance for row in rows.values() for variance in row})
    table["means"], table["variances"] = inf, inf
    table["means"][: len(rows)], table["variances"][: len(variances)] = list(rows), variances
    for number, row in enumerate(rows.values()):
        table["extra_fuel"][number, : len(variances)] = np.interp(variances, list(row), list(row.values()))


def battery_records(batteries: Sequence[PlantBattery], tick_s: float) -> Records:
    rows = np.zeros(len(batteries), records.BATTERY)
    for row, unit in zip(rows, batteries, strict=True):
        window, peak = unit.battery.soc, unit.battery.peak
        row["capacity_j"], row["share"] = unit.capacity_j, unit.share
        row["soc"] = row["soc_lowest"] = row["soc_highest"] = window.start
        row["soc_min"], row["soc_max"] = window.min, window.max
        row["soc_held"] = window.start if unit.battery.role == "reserve" else window.max
        row["soc_home"], row["change_w"], row["least_converter"] = (
            window.start,
            unit.change_w_s * tick_s,
            unit.discharge.converter[1:].min(),
        )
        most_a = si_or(unit.battery.max_current, inf)
        row["current_w"] = most_a * si_or(unit.battery.voltage, 1.0)
        row["ohmic_w"] = si_or(unit.battery.resistance, 0.0) * most_a**2 if most_a < inf else 0.0
        row["max_charge_w"], row["peak_charge_w"] = unit.charge.steady_w, unit.charge.peak_w
        row["max_discharge_w"], row["peak_discharge_w"] = unit.discharge.steady_w, unit.discharge.peak_w
        row["peak_for_s"], row["peak_rest_s"] = (si(peak.duration), si(peak.rest)) if peak else (inf, inf)
        row["is_fast"] = unit.battery.role == FAST
        if row["is_fast"]:
            row["drop_per_w"] = 4 * si_or(unit.battery.resistance, 0.0) / si_or(unit.battery.voltage, 1.0) ** 2
        row["varies"] = any(np.ptp(way.cells, axis=0).any() for way in (unit.charge, unit.discharge))
    return rows


def battery_tables(batteries: Sequence[PlantBattery]) -> Records:
    tables = np.zeros(len(batteries), records.BATTERY_TABLES)
    for table, unit in zip(tables, batteries, strict=True):
        for number, way in ((records.CHARGING, unit.charge), (records.DISCHARGING, unit.discharge)):
            table["converter"][number], table["cells"][number] = way.converter, way.cells
    return tables
