"""The PMS's choice of gensets: the order in which they start and stop."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Container, Sequence
from math import inf

from voyagesim.components.engine.spec import FuelCell
from voyagesim.components.interface import INSTANT_S
from voyagesim.core.units import si
from voyagesim.ems.protocol import GensetView
from voyagesim.ems.spec import EmsSpec
from voyagesim.simulation.genset import OFF, ON_LINE, GensetProcess
from voyagesim.simulation.vessel_state import VesselState

# What the event log says of each guard.
_REASONS = {
    "soc_below": "charge low",
    "soc_above": "charge high",
    "load_below_w": "load low",
    "load_above_w": "load high",
    "mean_below_w": "mean load low",
    "mean_above_w": "mean load high",
    "at_s": "as planned",
    None: "",
}


class GensetScheduler:
    """Keeps the line-up, which is the order of starting and stopping, and turns a decision into orders.

    It serves the gensets of an island, or the main engines of a shaft line, and knows them by their place in `gensets`.
    """

    def __init__(
        self, state: VesselState, gensets: Sequence[GensetProcess], ems: EmsSpec, none_text: str = "no genset"
    ) -> None:
        self.state = state
        self.gensets = gensets
        self.indices = {genset: index for index, genset in enumerate(gensets)}
        self.none_text = none_text  # for the event log
        self.rotate = ems.rotate
        self.swap_after_s = si(ems.swap_after)
        self.lineup: tuple[int, ...] = ()  # all, in order of preference
        self.views: tuple[GensetView, ...] = ()
        self.swap_due_s = inf  # when rotation next hands over from one genset to another
        self._has_sides = len({genset.unit.node for genset in gensets}) > 1
        listed = sorted(range(len(gensets)), key=lambda index: gensets[index].index)
        self.start_order = tuple(self._in_turn(listed))
        self.stale_s = -inf
        self.orders_pending = False
        self._describe_order = functools.lru_cache(256)(self._order_text)
        self.standby_reason = "reserve"  # for the event log
        self.reset()

    def reset(self, wanted: Container[GensetProcess] = ()) -> None:
        self.wanted = tuple(index for index in self.start_order if self.gensets[index] in wanted)  # for the rule set
        self.asked_for = len(self.wanted)  # by the rule set, which may be more than are available
        self.standby: tuple[int, ...] = ()  # those that run for the reserve, or ahead of the plan
        self._for_reserve = 0
        self.engine_changes = -1

    @property
    def in_service_w(self) -> float:
        return sum(genset.unit.max_w for genset in self.gensets if not genset.is_out)

    def _in_turn(self, indices: Sequence[int], after: Sequence[int] = ()) -> list[int]:
        """The same order, but taking the switchboards in turn, given that those in `after` run already."""
        taken = Counter(self.gensets[index].unit.node for index in after)
        turns = {}
        for index in indices:
            unit = self.gensets[index].unit
            turns[index] = not (self.rotate or isinstance(unit.engine, FuelCell)), taken[unit.node]
            taken[unit.node] += 1
        return sorted(indices, key=turns.__getitem__) if self._has_sides else list(indices)

    def refresh(self, now_s: float) -> None:
        """Bring the line-up up to date. It changes seldom, and decisions are many."""
        if self.engine_changes == self.state.engine_changes and now_s < self.stale_s:
            return
        self.engine_changes = self.state.engine_changes
        self.orders_pending = True
        self.views = views = tuple([genset.view for genset in self.gensets])
        wanted = []
        others = []
        stale_s = inf
        # One that still runs comes before all that are off, and one that may start before those that may not.
        ready_s = [-inf] * len(views)
        for index in sorted(self.start_order, key=self._running_time_ms) if self.rotate else self.start_order:
            status, may_start_s, _ = views[index]
            if now_s < may_start_s < stale_s:
                stale_s = may_start_s
            if index in self.wanted:
                wanted.append(index)
            else:
                others.append(index)
                if status == OFF:
                    ready_s[index] = may_start_s if may_start_s > now_s else now_s
        if self._has_sides:
            wanted = self._in_turn(wanted)
            others = self._in_turn(others, after=wanted)
        if len(others) > 1:
            others.sort(key=ready_s.__getitem__)
        self.swap_due_s = self._rotate(wanted, others, now_s) if self.rotate and wanted and others else inf
        self.lineup = (*wanted, *others)
        if self.state.engines_out:
            self.lineup = tuple(
                sorted(self.lineup, key=lambda index: (self.gensets[index].is_out, self.gensets[index].is_due))
            )
        self.stale_s = min(self.swap_due_s, stale_s)

    def replace_unavailable(self, chosen: tuple[int, ...]) -> tuple[int, ...]:
        """The same gensets, with the next in line for each that is out, or is due to be and can be spared."""
        gensets = self.gensets
        available = [index for index in chosen if not (gensets[index].is_out or gensets[index].is_due)]
        others = [index for index in self.lineup if index not in available and not gensets[index].is_out]
        return tuple(available + others[: len(chosen) - len(available)])

    def command(
        self, wanted: tuple[int, ...], standby: tuple[int, ...], for_reserve: int, woken_by: str | None
    ) -> bool:
        """Pass on which gensets the rules want, and which more have to run. Returns whether any got an order.

        The first `for_reserve` of those run for the reserve, and the rest are started ahead of the plan.
        """
        if (wanted != self.wanted and set(wanted) != set(self.wanted)) or standby != self.standby:
            self.state.engine_changes += 1
            self.state.needs_decision = True
            is_ahead = len(standby) > for_reserve and standby != self.standby
            is_reserve = standby[:for_reserve] != self.standby[: self._for_reserve]
            reason = _REASONS[woken_by] or (
                self.standby_reason if is_reserve else "ahead of the plan" if is_ahead else ""
            )
            self.state.log_event("EMS", self._describe_order(wanted + standby), reason)
        elif not self.orders_pending:
            return False
        self.wanted = wanted
        self.standby = standby
        self._for_reserve = for_reserve
        self.orders_pending = False
        chosen = wanted + standby
        relieved = True
        ordered = False
        for index in chosen:  # None is stopped while one that is to take its place is not yet on line.
            if self.gensets[index].view.status != ON_LINE:
                relieved = False
        for index, genset in enumerate(self.gensets):
            run = index in chosen or (not relieved and genset.view.status == ON_LINE)
            if run != genset.ordered_to_run:
                genset.order(run)
                ordered = True
        return ordered

    def _order_text(self, chosen: tuple[int, ...]) -> str:
        return f"wants {', '.join(self.gensets[index].unit.name for index in sorted(chosen)) or self.none_text}"

    def _running_time_ms(self, index: int) -> int:
        return round(1000 * self.gensets[index].running_s)

    def _rotate(self, wanted: list[int], others: list[int], now_s: float) -> float:
        """Swap a running genset for a stopped one, if that is due. Returns when it next is."""
        pairs = [(wanted[-1], others[0])]
        if self._has_sides and len(wanted) > 1:  # Each switchboard keeps its number of gensets.
            last = {self.gensets[index].unit.node: index for index in wanted}
            first = {self.gensets[index].unit.node: index for index in reversed(others)}
            pairs = [(last[side], first[side]) for side in last if side in first]
        due_s, running, stopped = min(((self._swap_due_s(*pair, now_s), *pair) for pair in pairs), default=(inf, 0, 0))
        if due_s > now_s + INSTANT_S:
            return due_s
        wanted[wanted.index(running)], others[others.index(stopped)] = stopped, running
        return inf

    def _swap_due_s(self, running: int, stopped: int, now_s: float) -> float:
        running_genset = self.gensets[running]
        stopped_genset = self.gensets[stopped]
        if running_genset.view.status != ON_LINE or stopped_genset.view.status != OFF:
            return inf
        ahead_s = now_s + self.swap_after_s - (running_genset.running_s - stopped_genset.running_s)
        return max(ahead_s, running_genset.view.may_stop_s, stopped_genset.view.may_start_s)
