"""Keeping the reserve: the gensets that run beside those that the rules want."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from voyagesim.ems.protocol import View
from voyagesim.powertrain.control import ReserveWatch
from voyagesim.powertrain.plant import Plant
from voyagesim.powertrain.reserve import Reserve
from voyagesim.schema import si_or
from voyagesim.simulation.board import Board

# A standby genset stops only when it has not been needed for this long.
_SPARE_FOR_S = 60.0


class ReserveKeeper:
    def __init__(self, board: Board, plant: Plant, reserve: Reserve) -> None:
        self.integrator, self.modes = board.integrator, reserve.modes
        self.battery_for_s = si_or(reserve.battery_for, inf)
        self.most_w = [genset.max_w for genset in plant.gensets]
        self.may_release = False
        self._watch = ReserveWatch()
        self._standby: tuple[int, ...] = ()
        self._wanted: tuple[int, ...] = ()

    def standby(self, wanted: tuple[int, ...], view: View) -> tuple[int, ...]:
        """The fewest more gensets with which the plant could lose its largest."""
        if self.modes is not None and view.mode not in self.modes:
            self._set(ReserveWatch())
            self._standby = ()
            return ()
        if not self._watch.applies:
            self._set(ReserveWatch(True, self.battery_for_s))
        uncovered_w = self.integrator.look_at_reserve()
        others = [index for index in dict.fromkeys((*self._standby, *view.lineup)) if index not in wanted]
        # Under the same wishes of the rules, those on standby stay until the guard has found one to spare.
        keeps = set(wanted) == set(self._wanted) and not view.shore_w
        count = max(len(self._standby) - self.may_release, 0) if keeps else 0
        while count < len(others) and uncovered_w > self._firm_w([*wanted, *others[:count]]):
            count += 1
        self._wanted, self._standby, self.may_release = wanted, tuple(others[:count]), False
        running = wanted + self._standby
        firm_w = self._firm_w(running) if count < len(others) else inf
        self._set(
            ReserveWatch(True, self.battery_for_s, firm_w, self._firm_w(running[:-1]) if count else -inf, _SPARE_FOR_S)
        )
        return self._standby

    def _firm_w(self, running: Sequence[int]) -> float:
        powers_w = [self.most_w[index] for index in running]
        return sum(powers_w) - max(powers_w, default=0.0)

    def _set(self, watch: ReserveWatch) -> None:
        if watch != self._watch:
            self._watch = watch
            self.integrator.watch_reserve(watch)
