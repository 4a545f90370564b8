"""The powertrain's continuous state, and the door to the compiled loop that advances it."""

from __future__ import annotations

from math import inf, nan
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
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
        bus["step_s"], bus["tick_s"] = step_s, self.tick_s
        bus["below_due_s"] = bus["above_due_s"] = inf
        bus["shore_efficiency"] = plant.shore_efficiency
        bus["trace_start_s"], bus["trace_step_s"] = window.start_s, window.step_s

        batteries = [plant.battery] if plant.battery else []
        self.plant = plant
        self.gensets = _genset_records(plant.gensets)
        self._genset_curves = _genset_curves(plant.gensets, self.tick_s)
        self._duty_s = np.zeros((modes, len(plant.gensets), CURVE_POINTS))
        self.batteries = _battery_records(batteries)
        self.ledger = Ledger.blank(modes, len(plant.gensets), len(batteries))
        self.trace = np.zeros((window.rows, records.TRACE_GENSETS + len(plant.gensets) + len(batteries)))

        self._loads, self._load_start_s, self._row, self._mode = np.zeros((records.SPEED_M_S + 1, 1)), 0.0, 0, 0
        self._laws, self._guard_sets = self._buses["law"], self._buses["guards"]
        self._guards = Guards()
        self._memory = (
            self._buses,
            self.gensets,
            self._genset_curves,
            self.batteries,
            self.ledger.bus,
            self._duty_s,
            self.ledger.batteries,
            self.trace,
        )
        self.obey(Law())
        self.watch(Guards())

    def carry(self, loads: Floats, first_w: float, start_s: float, mode: int) -> None:
        """Take on a block of load, whose times count from `start_s`, and book what follows under `mode`."""
        self._loads, self.load_w, self._load_start_s, self._row, self._mode = loads, first_w, start_s, 0, mode

    def offer_shore(self, bus_w: float) -> None:
        self._bus["shore_limit_w"] = bus_w

    def set_status(self, genset: int, status: int) -> None:
        record = self.gensets[genset]
        record["status"] = status
        if status == records.OFF:
            rise_w = self._genset_curves[genset, 0]["rise_w"]
            record["output_w"] = record["ramp_floor_w"] = record["next_floor_w"] = 0.0
            record["ramp_ceiling_w"] = record["next_ceiling_w"] = rise_w

    def end_settling(self) -> None:
        """The gensets that are on line at time zero may take any load in the first step. The others may not."""
        for index, status in enumerate(self.gensets["status"]):
            self.set_status(index, status)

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
        self.time_s, self._row, reason, self.load_w, self.soc = stretch.advance(
            self.time_s, until_s, self._loads, self._load_start_s, self._row, self._mode, *self._memory
        )
        return reason

    def turn_page(self) -> Ledger:
        """Hand over the totals so far, and start again from zero."""
        for index, genset in enumerate(self.plant.gensets):
            account, duty_s = self.ledger.gensets[:, index], self._duty_s[:, index]
            account["running_s"], account["fuel_kg"] = duty_s.sum(axis=1), duty_s @ genset.fuel_kg_s
            for stage in ("shaft", "generator", "bus"):
                account[f"{stage}_j"] = duty_s @ getattr(genset, f"{stage}_w")
        page = Ledger(*(part.copy() for part in self.ledger))
        for part in (*self.ledger, self._duty_s):
            part[...] = 0
        return page


def _genset_records(gensets: tuple[PlantGenset, ...]) -> Records:
    rows = np.zeros(len(gensets), records.GENSET)
    for row, genset in zip(rows, gensets, strict=True):
        row["rated_w"] = genset.rated_shaft_w * genset.max_w / genset.shaft_w[-1]
        row["min_w"], row["max_w"] = genset.min_w, genset.max_w
        row["cells_per_w"] = (CURVE_POINTS - 1) / genset.max_w
        row["next_ceiling_w"] = inf
    return rows


def _genset_curves(gensets: tuple[PlantGenset, ...], tick_s: float) -> Records:
    curves = np.zeros((len(gensets), CURVE_POINTS), records.GENSET_CURVE)
    for curve, genset in zip(curves, gensets, strict=True):
        curve["fuel_kg_s"] = genset.fuel_kg_s
        curve["rise_w"][:-1] = _ramp_at_bus_w(genset, genset.ramp_up_shaft_w_s * tick_s)
        curve["fall_w"][:-1] = -_ramp_at_bus_w(genset, -genset.ramp_down_shaft_w_s * tick_s)
    return curves


def _ramp_at_bus_w(genset: PlantGenset, shaft_change_w: float) -> Floats:
    """For each cell of the curves, a change at the bus that changes the shaft's power by no more than this."""
    if abs(shaft_change_w) >= genset.shaft_w[-1]:
        return np.full(CURVE_POINTS - 1, np.sign(shaft_change_w) * inf)
    # The curve goes on straight beyond its ends, so that a ramp does not seem to slow down as it nears one.
    ends = [0, -1]
    slopes = np.diff(genset.bus_w)[ends] / np.diff(genset.shaft_w)[ends]
    beyond_w = np.array([-1, 1]) * genset.shaft_w[-1]
    shaft_w = np.insert(genset.shaft_w, [0, CURVE_POINTS], genset.shaft_w[ends] + beyond_w)
    bus_w = np.insert(genset.bus_w, [0, CURVE_POINTS], genset.bus_w[ends] + slopes * beyond_w)
    changes_w = np.abs(np.interp(genset.shaft_w + shaft_change_w, shaft_w, bus_w) - genset.bus_w)
    least_w: Floats = np.sign(shaft_change_w) * np.minimum(changes_w[:-1], changes_w[1:])
    return least_w


def _battery_records(batteries: list[PlantBattery]) -> Records:
    rows = np.zeros(len(batteries), records.BATTERY)
    for row, battery in zip(rows, batteries, strict=True):
        for name in set(records.BATTERY.names or ()) & set(vars(battery)):
            row[name] = getattr(battery, name)
        row["soc"] = row["soc_lowest"] = row["soc_highest"] = battery.soc_initial
    return rows
