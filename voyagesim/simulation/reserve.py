"""Keeping the reserve: the gensets that run beside those that the rules want."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import simpy

from voyagesim.ems.protocol import View
from voyagesim.powertrain.control import ReserveWatch
from voyagesim.powertrain.plant import Plant
from voyagesim.powertrain.records import NEGLIGIBLE_W
from voyagesim.powertrain.reserve import Reserve
from voyagesim.schema import si_or
from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import Process
from voyagesim.simulation.genset import FAILED, OVERHAUL

# A standby genset stops only when it has not been needed for this long.
_SPARE_FOR_S = 60.0


class ReserveKeeper:
    def __init__(self, board: Board, plant: Plant, reserve: Reserve) -> None:
        self.board, self.gensets, self.modes = board, plant.gensets, reserve.modes
        self.battery_for_s = si_or(reserve.battery_for, inf)
        self.start_time_s = max((genset.start_time_s for genset in plant.gensets), default=0.0)
        self.may_release = False
        self._watch = ReserveWatch()
        self._standby: tuple[int, ...] = ()
        self._situation: tuple[set[int], float] | None = None
        self._alarm_s = -inf

    def standby(self, wanted: tuple[int, ...], view: View) -> tuple[int, ...]:
        """The fewest more gensets with which the plant could lose its largest."""
        if self.modes is not None and view.mode not in self.modes:
            self._set(ReserveWatch())
            self._standby = ()
            return ()
        if not self._watch.applies:
            self._set(ReserveWatch(True, self.battery_for_s))
        leaving_w = self._shore_about_to_go_w(view)
        uncovered_w = self.board.integrator.look_at_reserve() + leaving_w
        standing = [index for index in self._standby if index not in wanted and _is_able(view, index)]
        others = [
            index for index in dict.fromkeys((*standing, *view.lineup)) if index not in wanted and _is_able(view, index)
        ]
        held = any(self._no_time_to_rest(index, view) for index in standing)
        # Under the same rules' wishes and shore supply, those on standby stay until the guard finds one to spare.
        situation = set(wanted), view.shore_w
        kept = max(len(standing) - self.may_release, 0) if situation == self._situation else 0
        count = len(standing) if held else kept
        while count < len(others) and uncovered_w > self._firm_w([*wanted, *others[:count]]):
            count += 1
        self._situation, self._standby, self.may_release = situation, tuple(others[:count]), False
        running = wanted + self._standby
        firm_w = self._firm_w(running) if count < len(others) else inf
        spare_w = self._firm_w(running[:-1]) + NEGLIGIBLE_W if count and not held else -inf
        self._set(ReserveWatch(True, self.battery_for_s, firm_w - leaving_w, spare_w - leaving_w, _SPARE_FOR_S))
        return self._standby

    def _shore_about_to_go_w(self, view: View) -> float:
        """The shore counts only while there is time to start the gensets that take its place."""
        due_s = view.unplug_s - self.start_time_s
        if view.time_s >= due_s:
            return view.shore_w
        if view.shore_w and due_s != self._alarm_s:
            self._alarm_s = due_s
            self.board.clock.process(self._wake(self.board.agenda.until(due_s)))
        return 0.0

    def _wake(self, alarm: simpy.Event) -> Process:
        yield alarm
        self.board.news = True

    def _no_time_to_rest(self, index: int, view: View) -> bool:
        genset = self.gensets[index]
        if not (view.shore_w and genset.min_off_s):
            return False
        stopped_s = max(view.time_s, view.gensets[index].may_stop_s) + genset.fall_s(genset.max_w)
        return stopped_s + genset.min_off_s + genset.start_time_s > view.unplug_s

    def _firm_w(self, running: Sequence[int]) -> float:
        powers_w = [self.gensets[index].max_w for index in running]
        return sum(powers_w) - max(powers_w, default=0.0)

    def _set(self, watch: ReserveWatch) -> None:
        if watch != self._watch:
            self._watch = watch
            self.board.integrator.watch_reserve(watch)


def _is_able(view: View, index: int) -> bool:
    return view.gensets[index].status not in (FAILED, OVERHAUL)
