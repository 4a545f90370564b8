"""The powertrain's continuous state, and the door to the compiled loop that advances it."""

from __future__ import annotations

from math import inf, nan
from typing import NamedTuple

import numpy as np

from voyagesim.powertrain import records
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.kernel import stretch
from voyagesim.powertrain.ledger import Ledger
from voyagesim.powertrain.plant import CURVE_POINTS, Plant, PlantBattery, PlantGenset
from voyagesim.powertrain.records import Records


class TraceWindow(NamedTuple):
    start_s: float
    step_s: float
    rows: int


NO_TRACE = TraceWindow(0.0, 1.0, 0)


class Integrator:
    """Advances ramps, charge, losses and fuel, a whole stretch in one call."""

    def __init__(self, plant: Plant, step_s: float, modes: int, window: TraceWindow = NO_TRACE) -> None:
        self.tick_s = min(step_s, 1.0)
        self.time_s = 0.0
        self.load_w = 0.0
        self.soc = plant.battery.soc_initial if plant.battery else nan

        self._buses = np.zeros(1, records.BUS)
        self._bus = bus = self._buses[0]
        bus["step_s"], bus["tick_s"], bus["settling"] = step_s, self.tick_s, True
        bus["below_due_s"] = bus["above_due_s"] = inf
        bus["shore_efficiency"] = plant.shore_efficiency
        bus["trace_start_s"], bus["trace_step_s"] = window.start_s, window.step_s

        batteries = [plant.battery] if plant.battery else []
        self.gensets = _genset_records(plant.gensets, self.tick_s)
        self.batteries = _battery_records(batteries)
        self.ledger = Ledger.blank(modes, len(plant.gensets), len(batteries))
        self.trace = np.zeros((window.rows, records.TRACE_GENSETS + len(plant.gensets) + len(batteries)))

        self._loads = np.zeros(1, records.LOAD)
        self._laws, self._guard_sets = np.zeros(1, records.LAW), np.zeros(1, records.GUARDS)
        self._guards = Guards()
        self._memory = (
            self._buses,
            self._laws,
            self._guard_sets,
            self.gensets,
            _genset_curves(plant.gensets),
            self.batteries,
            *self.ledger,
            self.trace,
        )
        self.obey(Law())
        self.watch(Guards())

    def carry(self, loads: Records, first_w: float, start_s: float, mode: int) -> None:
        """Take on a block of load, whose times count from `start_s`, and book what follows under `mode`."""
        self._loads, self.load_w = loads, first_w
        bus = self._bus
        bus["load_start_s"], bus["row"], bus["mode"] = start_s, 0, mode

    def offer_shore(self, bus_w: float) -> None:
        self._bus["shore_limit_w"] = bus_w

    def set_status(self, genset: int, status: int) -> None:
        record = self.gensets[genset]
        record["status"] = status
        if status == records.OFF:
            record["output_w"] = record["shaft_w"] = record["ramp_floor_w"] = 0.0
            # Should it be back within this tick, it must not take up its old load at once.
            record["ramp_ceiling_w"] = 0.0 if record["rise_w"] < inf else inf

    def obey(self, law: Law) -> None:
        follows = law.output_w is None
        self._laws[0] = (law.output_w or 0.0, follows, *law[1:])

    def watch(self, guards: Guards) -> None:
        if guards.load_below_w != self._guards.load_below_w or guards.below_for_s != self._guards.below_for_s:
            self._bus["below_due_s"] = inf
        if guards.load_above_w != self._guards.load_above_w or guards.above_for_s != self._guards.above_for_s:
            self._bus["above_due_s"] = inf
        self._guards = guards
        self._guard_sets[0] = guards[:-1]

    def mute_guards(self, until_s: float) -> None:
        self._bus["muted_until_s"] = until_s

    def advance(self, until_s: float) -> int:
        """Integrate up to a time, or to the first guard. Returns why it stopped."""
        self.time_s, reason, self.load_w, self.soc = stretch.advance(until_s, self._loads, *self._memory)
        return reason


def _genset_records(gensets: tuple[PlantGenset, ...], tick_s: float) -> Records:
    rows = np.zeros(len(gensets), records.GENSET)
    for row, genset in zip(rows, gensets, strict=True):
        row["rated_w"] = genset.rated_shaft_w * genset.max_w / genset.shaft_w[-1]
        row["min_w"], row["max_w"] = genset.min_w, genset.max_w
        row["rise_w"], row["fall_w"] = genset.ramp_up_shaft_w_s * tick_s, genset.ramp_down_shaft_w_s * tick_s
        row["cells_per_w"] = (CURVE_POINTS - 1) / genset.max_w
        row["cells_per_shaft_w"] = (CURVE_POINTS - 1) / genset.shaft_w[-1]
    return rows


def _genset_curves(gensets: tuple[PlantGenset, ...]) -> Records:
    curves = np.zeros((len(gensets), CURVE_POINTS), records.GENSET_CURVE)
    for curve, genset in zip(curves, gensets, strict=True):
        curve["fuel_kg_s"], curve["shaft_w"], curve["generator_w"] = (
            genset.fuel_kg_s,
            genset.shaft_w,
            genset.generator_w,
        )
        curve["bus_w"] = np.interp(np.linspace(0, genset.shaft_w[-1], CURVE_POINTS), genset.shaft_w, genset.bus_w)
    return curves


def _battery_records(batteries: list[PlantBattery]) -> Records:
    rows = np.zeros(len(batteries), records.BATTERY)
    for row, battery in zip(rows, batteries, strict=True):
        for name in set(records.BATTERY.names or ()) & set(vars(battery)):
            row[name] = getattr(battery, name)
        row["soc"] = row["soc_lowest"] = row["soc_highest"] = battery.soc_initial
    return rows
