"""The PMS's choice of gensets: the order in which they start and stop, and those that run for the reserve."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from math import inf

import simpy

from voyagesim.components.interface import INSTANT_S, NEGLIGIBLE_W
from voyagesim.core.schema import si_or
from voyagesim.core.units import si
from voyagesim.ems.protocol import GensetView, View
from voyagesim.ems.spec import EmsSpec
from voyagesim.powertrain.control import ReserveGuards
from voyagesim.powertrain.plant import Plant
from voyagesim.powertrain.spec import Reserve
from voyagesim.simulation.clock import Process
from voyagesim.simulation.genset import FAILED, OFF, ON_LINE, OVERHAUL, GensetProcess
from voyagesim.simulation.vessel_state import VesselState


class GensetScheduler:
    """Keeps the line-up, which is the order of starting and stopping, and turns a decision into orders."""

    def __init__(self, state: VesselState, gensets: Sequence[GensetProcess], ems: EmsSpec) -> None:
        self.state = state
        self.gensets = gensets
        self.rotate = ems.rotate
        self.swap_after_s = si(ems.swap_after)
        self.wanted: tuple[int, ...] = ()  # the gensets that run for the rule set
        self.asked_for = 0  # how many the rule set asked for, which may be more than are available
        self.standby: tuple[int, ...] = ()  # those that run for the reserve
        self.lineup: tuple[int, ...] = ()  # all, in order of preference
        self.views: tuple[GensetView, ...] = ()
        self.swap_due_s = inf  # when rotation next hands over from one genset to another
        self._indices = tuple(range(len(gensets)))
        self._stale_s = -inf
        self._orders_pending = False
        self._describe_order = functools.lru_cache(256)(self._order_text)

    def refresh(self, now_s: float) -> None:
        """Bring the line-up up to date. It changes seldom, and decisions are many."""
        if not self.state.gensets_changed and now_s < self._stale_s:
            return
        self.state.gensets_changed = False
        self._orders_pending = True
        self.views = views = tuple([genset.view for genset in self.gensets])
        wanted = []
        others = []
        stale_s = inf
        # One that still runs comes before all that are off, and one that may start before those that may not.
        ready_s = [-inf] * len(views)
        for index in sorted(self._indices, key=self._running_time_s) if self.rotate else self._indices:
            status, may_start_s, _ = views[index]
            if now_s < may_start_s < stale_s:
                stale_s = may_start_s
            if index in self.wanted:
                wanted.append(index)
            else:
                others.append(index)
                if status == OFF:
                    ready_s[index] = may_start_s if may_start_s > now_s else now_s
        if len(others) > 1:
            others.sort(key=ready_s.__getitem__)
        self.swap_due_s = self._swap_due_s(wanted, others, now_s) if self.rotate and wanted and others else inf
        if self.swap_due_s <= now_s + INSTANT_S:
            wanted[-1], others[0] = others[0], wanted[-1]
            self.swap_due_s = inf
        self.lineup = (*wanted, *others)
        if self.state.gensets_out:
            self.lineup = tuple(
                sorted(self.lineup, key=lambda index: (self.gensets[index].is_out, self.gensets[index].is_due))
            )
        self._stale_s = min(self.swap_due_s, stale_s)

    def replace_unavailable(self, chosen: tuple[int, ...]) -> tuple[int, ...]:
        """The same gensets, with the next in line for each that is out, or is due to be and can be spared."""
        gensets = self.gensets
        available = [index for index in chosen if not (gensets[index].is_out or gensets[index].is_due)]
        others = [index for index in self.lineup if index not in available and not gensets[index].is_out]
        return tuple(available + others[: len(chosen) - len(available)])

    def command(self, wanted: tuple[int, ...], standby: tuple[int, ...], reason: str) -> bool:
        """Pass on which gensets the rules want, and which more the reserve does. Returns whether any got an order."""
        if (wanted != self.wanted and set(wanted) != set(self.wanted)) or standby != self.standby:
            self.state.gensets_changed = self.state.needs_decision = True
            self.state.log_event(
                "EMS", self._describe_order(wanted + standby), reason or ("reserve" if standby != self.standby else "")
            )
        elif not self._orders_pending:
            return False
        self.wanted = wanted
        self.standby = standby
        self._orders_pending = False
        chosen = wanted + standby
        relieved = True
        ordered = False
        for index in chosen:  # None is stopped while one that is to take its place is not yet on line.
            if self.gensets[index].view.status != ON_LINE:
                relieved = False
        for genset in self.gensets:
            run = genset.index in chosen or (not relieved and genset.view.status == ON_LINE)
            if run != genset.ordered_to_run:
                genset.order(run)
                ordered = True
        return ordered

    def _order_text(self, chosen: tuple[int, ...]) -> str:
        return f"wants {', '.join(self.gensets[index].unit.name for index in sorted(chosen)) or 'no genset'}"

    def _running_time_s(self, index: int) -> float:
        return round(self.gensets[index].running_s, 3)

    def _swap_due_s(self, wanted: list[int], others: list[int], now_s: float) -> float:
        running_genset = self.gensets[wanted[-1]]
        stopped_genset = self.gensets[others[0]]
        if running_genset.view.status != ON_LINE or stopped_genset.view.status != OFF:
            return inf
        ahead_s = now_s + self.swap_after_s - (running_genset.running_s - stopped_genset.running_s)
        return max(ahead_s, running_genset.view.may_stop_s, stopped_genset.view.may_start_s)


# A standby genset stops only when it has not been needed for this long.
_SPARE_FOR_S = 60.0


class ReserveController:
    """Adds the gensets that the spinning reserve needs to those that the rule set wants."""

    def __init__(self, state: VesselState, plant: Plant, reserve: Reserve) -> None:
        self.state = state
        self.gensets = plant.gensets
        self.modes = reserve.modes
        self.battery_for_s = si_or(reserve.battery_for, inf)
        self.start_time_s = max((genset.start_time_s for genset in plant.gensets), default=0.0)
        self.may_release = False
        self._guards = ReserveGuards()
        self._standby: tuple[int, ...] = ()
        self._situation: tuple[set[int], float] | None = None
        self._alarm_s = -inf

    def standby(self, wanted: tuple[int, ...], view: View) -> tuple[int, ...]:
        """The fewest more gensets with which the plant could lose its largest."""
        if self.modes is not None and view.mode not in self.modes:
            self._set_guards(ReserveGuards())
            self._standby = ()
            return ()
        if not self._guards.applies:
            self._set_guards(ReserveGuards(True, self.battery_for_s))
        leaving_w = self._shore_ending_w(view)
        uncovered_w = self.state.integrator.measure_uncovered_w() + leaving_w
        on_standby = [index for index in self._standby if index not in wanted and _is_available(view, index)]
        others = [
            index
            for index in dict.fromkeys((*on_standby, *view.lineup))
            if index not in wanted and _is_available(view, index)
        ]
        held = any(self._lacks_min_off_time(index, view) for index in on_standby)
        # While the wanted gensets and the shore power stay the same, only the guard releases a standby genset.
        situation = set(wanted), view.shore_w
        kept = max(len(on_standby) - self.may_release, 0) if situation == self._situation else 0
        count = len(on_standby) if held else kept
        while count < len(others) and uncovered_w > self._firm_w([*wanted, *others[:count]]):
            count += 1
        self._situation = situation
        self._standby = tuple(others[:count])
        self.may_release = False
        running = wanted + self._standby
        firm_w = self._firm_w(running) if count < len(others) else inf
        spare_w = self._firm_w(running[:-1]) + NEGLIGIBLE_W if count and not held else -inf
        self._set_guards(ReserveGuards(True, self.battery_for_s, firm_w - leaving_w, spare_w - leaving_w, _SPARE_FOR_S))
        return self._standby

    def _shore_ending_w(self, view: View) -> float:
        """The shore counts only while there is time to start the gensets that take its place."""
        due_s = view.unplug_s - self.start_time_s
        if view.time_s >= due_s:
            return view.shore_w
        if view.shore_w and due_s != self._alarm_s:
            self._alarm_s = due_s
            self.state.clock.process(self._wake(self.state.schedule.until(due_s)))
        return 0.0

    def _wake(self, alarm: simpy.Event) -> Process:
        yield alarm
        self.state.needs_decision = True

    def _lacks_min_off_time(self, index: int, view: View) -> bool:
        genset = self.gensets[index]
        if not (view.shore_w and genset.min_off_s):
            return False
        stopped_s = max(view.time_s, view.gensets[index].may_stop_s) + genset.fall_s(genset.max_w)
        return stopped_s + genset.min_off_s + genset.start_time_s > view.unplug_s

    def _firm_w(self, running: Sequence[int]) -> float:
        powers_w = [self.gensets[index].max_w for index in running]
        return sum(powers_w) - max(powers_w, default=0.0)

    def _set_guards(self, guards: ReserveGuards) -> None:
        if guards != self._guards:
            self._guards = guards
            self.state.integrator.set_reserve_guards(guards)


def _is_available(view: View, index: int) -> bool:
    return view.gensets[index].status not in (FAILED, OVERHAUL)
