"""The powertrain's continuous state, and the door to the compiled loop that advances it."""

from __future__ import annotations

from math import inf, nan
from typing import Any, NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain import memory, records
from voyagesim.powertrain.ageing.wear import Wear
from voyagesim.powertrain.battery import FAST
from voyagesim.powertrain.control import Guards, Law, Outputs, ReserveWatch
from voyagesim.powertrain.kernel import stretch
from voyagesim.powertrain.kernel.compiling import entry_for
from voyagesim.powertrain.ledger import Ledger
from voyagesim.powertrain.metering import MeterLog
from voyagesim.powertrain.plant import Plant


class TraceWindow(NamedTuple):
    start_s: float
    step_s: float
    rows: int


NO_TRACE = TraceWindow(0.0, 1.0, 0)
_TURNS_AT = records.USAGE.itemsize - records.USAGE["turns"].itemsize
_BATTERY_FIELD = Law._fields.index("battery_w")
_NO_MEANS, _NO_SPLIT = np.empty(0), np.empty((0, 0))


class Integrator:
    """Advances ramps, charge, losses and fuel, a whole stretch in one call."""

    def __init__(self, plant: Plant, step_s: float, modes: int, window: TraceWindow, reserve: bool) -> None:
        self.tick_s = min(step_s, 1.0)
        self.time_s = self.load_w = 0.0
        self.soc = plant.battery.soc_initial if plant.battery else nan
        self.uncovered_w = 0.0  # the load that shore and batteries could not carry, as of the last look at the reserve

        self._buses = np.zeros(1, records.BUS)
        self._bus = bus = self._buses[0]
        bus["step_s"], bus["tick_s"], bus["gensets"] = step_s, self.tick_s, len(plant.gensets)
        bus["below_due_s"] = bus["above_due_s"] = bus["spare_due_s"] = inf
        self.alert_at(-inf, inf)
        bus["shore_efficiency"] = plant.shore.efficiency
        bus["shore_cells_per_w"] = (records.CURVE_POINTS - 1) / plant.shore.top_w
        bus["trace_start_s"], bus["trace_step_s"] = window.start_s, window.step_s

        self.engines = memory.engine_records(plant.engines)
        self.batteries = memory.battery_records(plant.batteries, self.tick_s)
        self.wear = [Wear(battery) for battery in plant.batteries]
        self.ledger = Ledger.blank(modes, len(plant.engines), len(plant.batteries))
        self.trace = np.zeros((window.rows, records.TRACE_GENSETS + len(plant.engines) + len(plant.batteries)))

        self._engine_tables = memory.engine_tables(plant.engines, self.tick_s)
        self.meter_log, self._readings = MeterLog(), np.zeros((records.MOST_READINGS, 2))
        self._lists_full = False
        self._changing: list[Any] | None = None
        for way in ("rise", "fall"):
            self.engines[f"least_{way}_w"] = self._engine_tables[f"{way}_w"][:, :-1].min(axis=1)
        self._usage = np.zeros(len(plant.batteries), records.USAGE)
        self._loads, self._load_start_s, self._row, self._mode = np.zeros((records.SPEED_M_S + 1, 1)), 0.0, 0, 0
        self._laws, self._guard_sets, self._reserves = (self._buses[part] for part in ("law", "guards", "reserve"))
        self._hand_over_s = plant.hand_over_s
        self._statuses = self.engines["status"]
        zeros, first_rises_w = [0.0] * len(plant.engines), self._engine_tables["rise_w"][:, 0].tolist()
        self._when_off = [
            *((self.engines[name], zeros) for name in ("output_w", "ramp_floor_w", "next_floor_w")),
            *((self.engines[name], first_rises_w) for name in ("ramp_ceiling_w", "next_ceiling_w")),
        ]
        self._guards, self._integrates = Guards(), False
        self._means_w, self._split = _NO_MEANS, _NO_SPLIT
        bus["limits_currents"] = limited = any(
            unit.battery.role == FAST or unit.battery.max_current is not None or unit.change_w_s < inf
            for unit in plant.batteries
        )
        self._fast = len(plant.batteries) - 1 if plant.supercapacitor else None
        self._outputs_w = (
            self.engines["output_w"][: len(plant.gensets)],
            self.batteries["output_w"],
            self.batteries["soc"],
        )
        rare = (
            limited
            or window.rows
            or reserve
            or plant.main_engines
            or any(unit.engine.fluctuation for unit in plant.engines)
        )
        self._memory = (
            self._buses,
            self.engines,
            self._engine_tables,
            self.batteries,
            memory.battery_tables(plant.batteries),
            self._usage,
            *self.ledger,
            self._readings,
            self.trace,
        )
        self._use_loop(with_batteries=bool(rare or plant.batteries), with_the_rest=bool(rare))
        for index in range(len(plant.gensets)):
            self.set_status(index, records.OFF)
        self.obey(Law())
        self.watch(Guards())

    def _use_loop(self, with_batteries: bool, with_the_rest: bool) -> None:
        sample = 0.0, 0.0, self._loads, 0.0, 0, 0, _NO_MEANS, _NO_SPLIT, *self._memory
        self._advance, self._has_the_rest = (
            entry_for(stretch.loop(with_batteries, with_the_rest), *sample),
            with_the_rest,
        )

    def carry(self, loads: Floats, first_w: float, start_s: float, mode: int) -> None:
        """Take on a block of load, whose times count from `start_s`, and book what follows under `mode`."""
        self._loads, self.load_w, self._load_start_s, self._row, self._mode = loads, first_w, start_s, 0, mode

    def offer_shore(self, bus_w: float) -> None:
        self._bus["shore_limit_w"] = bus_w
        if not bus_w and self.meter_log.port is not None:
            self._read_meter()
            self._bus["meter_w"] = 0.0
            self.meter_log.add(np.array([self.time_s, 0.0]))

    def meter_at(self, port: str | None) -> None:
        self.meter_log.port = port

    def _read_meter(self) -> None:
        self.meter_log.add(self._readings[: self._bus["readings"]])
        self._bus["readings"] = 0

    def alert_at(self, below_soc: float, above_soc: float) -> None:
        """The vessel's own guards on the charge, beside those of the rules."""
        self._bus["alert_below_soc"], self._bus["alert_above_soc"] = below_soc, above_soc

    def shed_by(self, critical_w: float, inessential: float) -> None:
        self._bus["critical_w"], self._bus["inessential"] = critical_w, inessential

    def idle_main_engines(self, idle: bool) -> None:
        self._bus["mains_idle"] = idle

    def set_status(self, genset: int, status: int) -> None:
        self._statuses[genset] = status
        if status == records.UNLOADING:
            self.engines["may_hold_s"][genset] = self._hand_over_s
        elif status == records.OFF:
            for column, idle_w in self._when_off:
                column[genset] = idle_w[genset]

    def settle(self) -> None:
        """The gensets that are on line may take any load in the next step."""
        on_line = self._statuses == records.ON_LINE
        self.engines["next_floor_w"][on_line], self.engines["next_ceiling_w"][on_line] = 0.0, inf
        self._bus["tick_end_s"] = 0.0
        self.batteries["output_w"] = self.batteries["share"] * (not on_line.any()) * self.load_w

    def obey(self, law: Law) -> None:
        battery_w = nan if law.battery_w is None else law.battery_w
        self._laws[0] = (law.output_w or 0.0, law.output_w is None, *law[1:_BATTERY_FIELD], battery_w)
        if (law.soc_integral_w_s or law.mean_s) and not self._has_the_rest:
            self._use_loop(with_batteries=True, with_the_rest=True)
        if self._integrates and not law.soc_integral_w_s:
            self._bus["integral_w"] = 0.0
        self._integrates = bool(law.soc_integral_w_s)
        if not law.mean_s:
            self._means_w = _NO_MEANS
        self._split = _NO_SPLIT if law.split is None else np.ascontiguousarray(law.split.shares, float)
        if law.split is not None:
            self._bus["split_low_w"] = law.split.low_w
            self._bus["split_rows_per_w"] = (len(self._split) - 1) / (law.split.high_w - law.split.low_w)

    def follow(self, means_w: Floats, start_s: float, step_s: float) -> None:
        """Take on a block of the moving mean that the law names."""
        self._means_w = means_w
        self._bus["mean_start_s"], self._bus["mean_step_s"] = start_s, step_s

    def watch(self, guards: Guards) -> None:
        if guards.below_for_s != self._guards.below_for_s:
            self._bus["below_due_s"] = inf
        if guards.above_for_s != self._guards.above_for_s:
            self._bus["above_due_s"] = inf
        self._guards = guards
        self._guard_sets[0] = guards[:-1]

    def watch_reserve(self, watch: ReserveWatch) -> None:
        self._reserves[0] = tuple(watch)
        self._bus["spare_due_s"] = inf

    def look_at_reserve(self) -> float:
        """The load that shore and batteries could not carry now."""
        self.advance(self.time_s)
        return self.uncovered_w

    def outputs(self) -> Outputs:
        gensets_w, stores_w, socs = (each.tolist() for each in self._outputs_w)
        fast_w, fast_soc = (0.0, nan) if self._fast is None else (stores_w[self._fast], socs[self._fast] ** 0.5)
        return Outputs(sum(gensets_w), sum(stores_w) - fast_w, fast_w, fast_soc)

    def worst_shortfall_s(self) -> tuple[float, float]:
        """The length of the longest so far, and of a blackout that would lose as much as the worst."""
        return float(self._bus["longest_shortfall_s"]), float(self._bus["longest_blackout_s"])

    def mute_guards(self, until_s: float) -> None:
        self._bus["muted_until_s"] = until_s

    def advance(self, until_s: float) -> int:
        """Integrate up to a time, or to the first guard. Returns why it stopped."""
        if self._lists_full:
            self._empty_lists()
        self.time_s, self._row, reason, self.load_w, self.soc, self.uncovered_w = self._advance(
            self.time_s,
            float(until_s),
            self._loads,
            self._load_start_s,
            self._row,
            self._mode,
            self._means_w,
            self._split,
            *self._memory,
        )
        self._lists_full = reason == records.LIST_FULL
        return reason

    def _empty_lists(self) -> None:
        self._lists_full = False
        self.take_stock_of_wear()
        self._read_meter()

    def remember(self) -> None:
        """Keep the state as it is, so that a stretch that turns out to have gone too far can be done again."""
        if self._lists_full:
            self._empty_lists()
        if self._changing is None:
            # As bytes, which copy far faster than records do. Of the usage, only what comes before its long list.
            counted = self._usage.view(np.uint8).reshape(len(self._usage), records.USAGE.itemsize)[:, :_TURNS_AT]
            self._changing = [
                self._buses.view(np.uint8),
                self.engines.view(np.uint8),
                self.batteries.view(np.uint8),
                counted,
            ]
            self._ledger_bytes = [
                self.ledger.bus[:, np.newaxis].view(np.uint8),
                *(part.view(np.uint8) for part in self.ledger[1:]),
            ]
        parts = [*self._changing, *(part[self._mode] for part in self._ledger_bytes)]
        if len(self.trace):
            parts.append(self.trace[self._bus["trace_row"] :][:1])
        self._remembered = self.time_s, self._row, [(part, part.copy()) for part in parts]

    def go_back_to(self, time_s: float) -> None:
        """To a time within the stretch that was begun after `remember`."""
        traced_to = self._bus["trace_row"] + 1
        self.time_s, self._row, parts = self._remembered
        for part, kept in parts:
            part[...] = kept
        self.trace[self._bus["trace_row"] + 1 : traced_to] = 0
        self._lists_full = False
        self.advance(time_s)

    def take_stock_of_wear(self) -> None:
        for wear, battery, usage in zip(self.wear, self.batteries, self._usage, strict=True):
            wear.add(usage, usage["turns"][: battery["turns"]])
            battery["turns"] = usage["throughput_j"] = usage["soc_s"] = usage["discharge_j"] = 0

    def turn_page(self) -> Ledger:
        """Hand over the totals so far, and start again from zero."""
        page = Ledger(*(part.copy() for part in self.ledger))
        for part in self.ledger:
            part[...] = 0
        return page
