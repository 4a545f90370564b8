"""A genset's life: off, starting, on line, unloading."""

from __future__ import annotations

import contextlib
from math import inf

import simpy

from voyagesim.ems.protocol import GensetView
from voyagesim.powertrain import records
from voyagesim.powertrain.plant import PlantGenset
from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import Process

OFF, STARTING, ON_LINE, UNLOADING = "off", "starting", "on line", "unloading"
FAILED, OVERHAUL = "failed", "overhaul"
_IN_THE_LOOP = {ON_LINE: records.ON_LINE, UNLOADING: records.UNLOADING}


class GensetLife:
    """Follows its orders as soon as its timers allow, so that no rule set can break them."""

    def __init__(self, board: Board, index: int, genset: PlantGenset) -> None:
        self.board, self.index, self.genset = board, index, genset
        self.view = GensetView(OFF, may_start_s=-inf, may_stop_s=-inf)
        self.ordered_to_run = False
        self._unloaded = False
        self._on_line_since_s, self._earlier_running_s = 0.0, 0.0
        self.is_due = False  # for an overhaul
        self._outages, self._out_since_s, self._earlier_out_s = 0, 0.0, 0.0
        self._change: simpy.Event | None = None
        self._life: simpy.Process | None = None
        self._signal: simpy.Event | None = None

    @property
    def connected(self) -> bool:
        return self.view.status in (ON_LINE, UNLOADING)

    @property
    def running_s(self) -> float:
        return self._earlier_running_s + (self.board.clock.now - self._on_line_since_s if self.connected else 0.0)

    @property
    def is_out(self) -> bool:
        return self._outages > 0

    @property
    def out_s(self) -> float:
        return self._earlier_out_s + (self.board.clock.now - self._out_since_s if self.is_out else 0.0)

    def order(self, run: bool) -> None:
        self.ordered_to_run = run
        self._rouse()

    def report_unloaded(self) -> None:
        self._unloaded = True
        self._rouse()

    def begin(self) -> None:
        """Set its life going. If it is already ordered to run, it is on line at once, and that is no start."""
        if not self.is_out:
            self._life = self.board.clock.process(self._live())

    def forget(self, status: str = OFF) -> None:
        """End its life so far, timers and all. Only its running hours are kept."""
        if self.is_out:
            return
        if self._life:
            self._life.interrupt()
        self._earlier_running_s, self._signal, self._life, self.ordered_to_run = self.running_s, None, None, False
        self.view = self.view._replace(may_start_s=-inf, may_stop_s=-inf)
        if self.view.status != status:
            self._become(status)

    def take_out(self, why: str) -> None:
        """Whatever it carries is lost at once. Outages may overlap."""
        board = self.board
        board.integrator.ledger.gensets["failures" if why == FAILED else "overhauls"][
            board.mode_numbers[board.mode], self.index
        ] += 1
        if not self.is_out:
            self.forget(why)
            self._out_since_s = board.clock.now
        self._outages += 1
        board.gensets_out += 1

    def put_back(self) -> None:
        self._earlier_out_s, self._out_since_s = self.out_s, self.board.clock.now
        self._outages -= 1
        self.board.gensets_out -= 1
        if not self.is_out:
            self._become(OFF)
            self.begin()

    def changed(self) -> simpy.Event:
        """Its next change of status."""
        self._change = self._change or self.board.clock.event()
        return self._change

    def _live(self) -> Process:
        with contextlib.suppress(simpy.Interrupt):
            if self.ordered_to_run:
                yield from self._serve()
            while True:
                yield from self._wait_for_order(run=True, not_before_s=self.view.may_start_s)
                yield from self._start()
                yield from self._serve()

    def _start(self) -> Process:
        board = self.board
        board.integrator.ledger.gensets["starts"][board.mode_numbers[board.mode], self.index] += 1
        self._become(STARTING)
        yield board.agenda.until(board.clock.now + self.genset.start_time_s)

    def _serve(self) -> Process:
        clock = self.board.clock
        self._on_line_since_s, self._unloaded = clock.now, False
        self.view = GensetView(self.view.status, self.view.may_start_s, clock.now + self.genset.min_run_s)
        while not self._unloaded:
            self._become(ON_LINE)
            yield from self._wait_for_order(run=False, not_before_s=self.view.may_stop_s)
            self._become(UNLOADING)
            while not (self._unloaded or (self.ordered_to_run and self._can_turn_back())):
                yield self._roused()
        self._earlier_running_s = self.running_s
        self.view = GensetView(self.view.status, clock.now + self.genset.min_off_s, self.view.may_stop_s)
        self._become(OFF)

    def _can_turn_back(self) -> bool:
        """Once below its least load, it stops. Otherwise rules could keep it there by changing their mind."""
        return bool(self.board.integrator.engines["output_w"][self.index] >= self.genset.min_w * (1 - 1e-9))

    def _wait_for_order(self, run: bool, not_before_s: float) -> Process:
        while self.ordered_to_run != run or self.board.clock.now < not_before_s:
            yield self._roused() if self.ordered_to_run != run else self.board.agenda.until(not_before_s)

    def _become(self, status: str) -> None:
        board, (before, may_start_s, may_stop_s) = self.board, self.view
        self.view = GensetView(status, may_start_s, may_stop_s)
        if status in _IN_THE_LOOP or before in _IN_THE_LOOP:
            board.integrator.set_status(self.index, _IN_THE_LOOP.get(status, records.OFF))
        board.note(self.genset.name, status)
        board.news = board.gensets_changed = True
        if self._change is not None:
            self._change.succeed()
            self._change = None

    def _roused(self) -> simpy.Event:
        self._signal = self.board.clock.event()
        return self._signal

    def _rouse(self) -> None:
        if self._signal is not None:
            self._signal.succeed()
            self._signal = None
