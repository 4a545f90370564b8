"""The voyage process: the vessel goes through its itinerary, mode by mode and port by port."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import inf
from typing import NamedTuple

from voyagesim.arrays import Floats
from voyagesim.powertrain.loads import bus_loads
from voyagesim.powertrain.records import BUS_W
from voyagesim.scenario.ship import Ship
from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import Process
from voyagesim.simulation.shore import ShoreLink
from voyagesim.units import si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import Call, Stint

# Small enough to stay in the processor's cache.
_BLOCK_ROWS = 16_384
_ON_TIME_S = 1.0
_INSTANT_S = 1e-6


class _Block(NamedTuple):
    rows: Floats
    first_w: float
    end_s: float


class Voyage:
    def __init__(self, board: Board, ship: Ship, links: Mapping[str, ShoreLink], end_s: float) -> None:
        self.board, self.ship, self.end_s = board, ship, end_s
        self.links = links
        self.idle_up_to_s = max((si(engine.idle_up_to) for engine in ship.vessel.main_engines), default=0.0)
        self.longest_delay_s = 0.0
        self._kept_blocks: dict[Demand, list[_Block]] = {}
        self._announced: tuple[str, str | None] | None = None

    def sail(self) -> Process:
        has_left_port = False
        for activity in self.ship.itinerary.activities(self.end_s):
            if isinstance(activity, Stint):
                yield from self.spend(activity)
                continue
            if has_left_port:
                self.board.tally("trips")
            yield from self.lie_alongside(activity)
            has_left_port = True

    def lie_alongside(self, call: Call) -> Process:
        """Stay in port, on shore power where there is any, and leave on time or as soon after as can be."""
        board = self.board
        arrival_s = board.clock.now
        leave_s = call.leaves_s(arrival_s)
        board.port = call.port
        if self.idle_up_to_s:
            board.integrator.idle_main_engines(leave_s - arrival_s <= self.idle_up_to_s + _INSTANT_S)
        link = self.links.get(call.port)
        supply = (
            board.clock.process(link.supply(board, leave_s)) if link and link.is_worth(leave_s - arrival_s) else None
        )
        for stint in call.stints[:-1]:
            yield from self.spend(stint)
        yield from self.spend(call.stints[-1], until_s=leave_s)
        if supply:
            yield supply
        if call.departure_s > -inf:
            self._book_departure(call.port, leave_s - call.departure_s)
        board.port = None
        if self.idle_up_to_s:
            board.integrator.idle_main_engines(False)

    def spend(self, stint: Stint, until_s: float | None = None) -> Process:
        """Carry a stint's load, for its own length or until a given time."""
        board = self.board
        start_s = board.clock.now
        if (stint.mode, board.port) != self._announced:
            self._announced = stint.mode, board.port
            board.mode, board.leg, board.news = stint.mode, stint.leg, True
            board.note("vessel", stint.mode, board.port or "")
        if stint.afresh:
            board.afresh = True
        mode = board.mode_numbers[stint.mode]
        own_s = stint.demand.duration_s
        for rows, first_w, block_end_s in self._kept_blocks.get(stint.demand) or self._blocks(stint.demand):
            board.integrator.carry(rows, first_w, start_s, mode)
            end_s = until_s if until_s is not None and block_end_s == own_s else start_s + block_end_s
            # Rounding must not leave a sliver of the next stint at the end of the run.
            yield board.agenda.until(max(end_s, self.end_s if end_s > self.end_s - _INSTANT_S else start_s))

    def _blocks(self, demand: Demand) -> Iterable[_Block]:
        """A short demand is converted once and kept; a long one block by block, as it is needed."""
        blocks = map(self._block, demand.blocks(_BLOCK_ROWS))
        return self._kept_blocks.setdefault(demand, list(blocks)) if len(demand.ends_s) <= _BLOCK_ROWS else blocks

    def _block(self, part: Demand) -> _Block:
        rows = bus_loads(self.ship.plant, part.ends_s, part.propulsion_w, part.hotel_w, part.bus_w, part.speed_m_s)
        return _Block(rows, float(rows[BUS_W, 0]), part.duration_s)

    def _book_departure(self, port: str, delay_s: float) -> None:
        self.board.tally("departures")
        if delay_s >= _ON_TIME_S:
            self.board.tally("late_departures")
            self.board.tally("delay_s", delay_s)
            self.longest_delay_s = max(self.longest_delay_s, delay_s)
            self.board.note("vessel", "leaves late", f"{port}, by {delay_s / 60:.1f} min")
