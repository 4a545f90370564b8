"""Which genset is next to start or stop, and the orders that follow from a decision."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from math import inf

from voyagesim.ems.block import Strategy
from voyagesim.ems.protocol import GensetView
from voyagesim.simulation.board import Board
from voyagesim.simulation.genset import OFF, ON_LINE, GensetLife
from voyagesim.units import si


class Roster:
    def __init__(self, board: Board, lives: Sequence[GensetLife], ems: Strategy) -> None:
        self.board, self.lives = board, lives
        self.rotate, self.swap_after_s = ems.rotate, si(ems.swap_after)
        self.wanted: tuple[int, ...] = ()
        self.asked_for = 0
        self.standby: tuple[int, ...] = ()
        self.lineup: tuple[int, ...] = ()
        self.views: tuple[GensetView, ...] = ()
        self.swap_due_s = inf
        self._indices, self._stale_s = tuple(range(len(lives))), -inf
        self._orders_pending = False
        self._wish = functools.lru_cache(256)(self._worded)

    def refresh(self, now_s: float) -> None:
        """Bring the line-up up to date. It changes seldom, and decisions are many."""
        if not self.board.gensets_changed and now_s < self._stale_s:
            return
        self.board.gensets_changed, self._orders_pending = False, True
        self.views = views = tuple([life.view for life in self.lives])
        wanted, others, stale_s = [], [], inf
        # One that still runs comes before all that rest, and one that may start before those that may not.
        ready_s = [-inf] * len(views)
        for index in sorted(self._indices, key=self._seniority) if self.rotate else self._indices:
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
        if self.swap_due_s <= now_s + 1e-6:
            wanted[-1], others[0] = others[0], wanted[-1]
            self.swap_due_s = inf
        self.lineup = (*wanted, *others)
        if self.board.gensets_out:
            self.lineup = tuple(
                sorted(self.lineup, key=lambda index: (self.lives[index].is_out, self.lives[index].is_due))
            )
        self._stale_s = min(self.swap_due_s, stale_s)

    def able(self, chosen: tuple[int, ...]) -> tuple[int, ...]:
        """The same gensets, with the next in line for each that is out, or is due to be and can be spared."""
        lives = self.lives
        fit = [index for index in chosen if not (lives[index].is_out or lives[index].is_due)]
        others = [index for index in self.lineup if index not in fit and not lives[index].is_out]
        return tuple(fit + others[: len(chosen) - len(fit)])

    def command(self, wanted: tuple[int, ...], standby: tuple[int, ...], why: str) -> bool:
        """Pass on which gensets the rules want, and which more the reserve does. Returns whether any got an order."""
        if (wanted != self.wanted and set(wanted) != set(self.wanted)) or standby != self.standby:
            self.board.gensets_changed = self.board.news = True
            self.board.note("EMS", self._wish(wanted + standby), why or ("reserve" if standby != self.standby else ""))
        elif not self._orders_pending:
            return False
        self.wanted, self.standby, self._orders_pending = wanted, standby, False
        chosen, relieved, ordered = wanted + standby, True, False
        for index in chosen:  # None is let go while one that is to take its place is not yet on line.
            if self.lives[index].view.status != ON_LINE:
                relieved = False
        for life in self.lives:
            run = life.index in chosen or (not relieved and life.view.status == ON_LINE)
            if run != life.ordered_to_run:
                life.order(run)
                ordered = True
        return ordered

    def _worded(self, chosen: tuple[int, ...]) -> str:
        return f"wants {', '.join(self.lives[index].genset.name for index in sorted(chosen)) or 'no genset'}"

    def _seniority(self, index: int) -> float:
        return round(self.lives[index].running_s, 3)

    def _swap_due_s(self, wanted: list[int], others: list[int], now_s: float) -> float:
        tired, rested = self.lives[wanted[-1]], self.lives[others[0]]
        if tired.view.status != ON_LINE or rested.view.status != OFF:
            return inf
        ahead_s = now_s + self.swap_after_s - (tired.running_s - rested.running_s)
        return max(ahead_s, tired.view.may_stop_s, rested.view.may_start_s)
