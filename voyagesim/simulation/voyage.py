"""The voyage process: the vessel goes through its itinerary, mode by mode and port by port."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from math import inf
from typing import NamedTuple

import simpy

from voyagesim.arrays import Floats
from voyagesim.powertrain.loads import bus_loads
from voyagesim.powertrain.records import BUS_W
from voyagesim.scenario.load_classes import OTHER_MODES
from voyagesim.scenario.ship import Ship
from voyagesim.schema import si_or
from voyagesim.simulation.board import Board
from voyagesim.simulation.charge_needed import ChargeNeeded
from voyagesim.simulation.clock import Process
from voyagesim.simulation.forecast import LoadForecast
from voyagesim.simulation.harbour import Quay
from voyagesim.simulation.plug import Plug
from voyagesim.simulation.shore import ShoreLink
from voyagesim.units import si
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MOORED, STANDBY, Activity, Call, Stint

# Small enough to stay in the processor's cache. No power of two, whose columns would all compete for one part of it.
_BLOCK_ROWS = 40_008
_MOST_KEPT, _MOST_KEPT_ROWS = 512, 4096
_ON_TIME_S = 1.0
_INSTANT_S = 1e-6
# A departure that is no later than this when the run ends may yet be sailed.
_MAX_OVERDUE_S = 3600.0


class _Block(NamedTuple):
    rows: Floats
    first_w: float
    peak_w: float
    end_s: float


class Voyage:
    def __init__(
        self,
        board: Board,
        ship: Ship,
        links: Mapping[str, ShoreLink],
        quays: Mapping[str, Quay],
        forecast: LoadForecast,
        end_s: float,
    ) -> None:
        self.board, self.ship, self.links, self.quays, self.end_s = board, ship, links, quays, end_s
        self.idle_up_to_s = max((si(engine.idle_up_to) for engine in ship.vessel.main_engines), default=0.0)
        connection = ship.vessel.shore_connection
        self.charge_needed = ChargeNeeded(ship, links) if connection and connection.stay_until is not None else None
        self.longest_hold_s = si(connection.longest_hold) if connection else 0.0
        self.longest_delay_s = 0.0
        self._sailed_or_cancelled = 0
        self.waiting_at: tuple[Quay, float] | None = None
        self.forecast = forecast
        self._activities = ship.itinerary.activities(end_s)
        self._load_classes = ship.vessel.load_classes
        self._kept_blocks: dict[Demand, list[_Block]] = {}
        self._announced: tuple[str, str | None] | None = None

    def sail(self) -> Process:
        has_left_port = False
        while activity := next(self._activities, None):
            if isinstance(activity, Stint):
                yield from self.spend(activity)
                continue
            if has_left_port:
                self.board.tally("trips")
            yield from self.call_at(self.quays[activity.port], activity)
            has_left_port = True

    def call_at(self, quay: Quay, call: Call) -> Process:
        """Wait for a berth, then lie alongside."""
        berth = quay.berths.request() if quay.berths else None
        if berth is not None and not berth.triggered:
            yield from self.stand_by(quay, call, until=berth)
        quay.make_fast()
        yield from self.lie_alongside(quay, call)
        quay.cast_off(berth)

    def stand_by(self, quay: Quay, call: Call, until: simpy.Event) -> Process:
        board, hotel = self.board, self.ship.vessel.hotel_load
        hotel_w = si_or(next((hotel[mode] for mode in (STANDBY, OTHER_MODES, MOORED) if mode in hotel), None), 0.0)
        self._enter(Stint(STANDBY, _waiting(hotel_w)))
        self._carry(self._block(_waiting(hotel_w)), board.clock.now)
        board.note("vessel", "waits for a berth", call.port)
        since_s = board.clock.now
        self.waiting_at = quay, since_s
        self.forecast.hold(Stint(STANDBY, _waiting(hotel_w)))
        yield from board.at_the_mercy_of(until)
        self.book_waiting()
        self.forecast.resume(board.clock.now - since_s, itertools.chain([call], self._ahead()))

    def book_waiting(self) -> None:
        if self.waiting_at:
            (quay, since_s), self.waiting_at = self.waiting_at, None
            self.board.tally("waiting_s", self.board.clock.now - since_s)
            quay.book.waiting_s += self.board.clock.now - since_s

    def lie_alongside(self, quay: Quay, call: Call) -> Process:
        """Stay in port, on shore power where there is any, and leave on time or as soon after as can be."""
        board = self.board
        leave_s = call.leaves_s(board.clock.now)
        board.port = call.port
        if call.cancelled:
            board.tally("cancelled", call.cancelled)
            self._sailed_or_cancelled += call.cancelled
            board.note("vessel", "cancels for the weather", f"{call.cancelled} from {call.port}")
        if self.idle_up_to_s:
            board.integrator.idle_main_engines(leave_s - board.clock.now <= self.idle_up_to_s + _INSTANT_S)
        supply, needed_soc = None, -inf
        if (link := self.links.get(call.port)) and (self.charge_needed or link.is_worth(leave_s - board.clock.now)):
            if self.charge_needed:
                needed_soc = self.charge_needed.soc(self._ahead(), leave_s, board.integrator.batteries)
            supply = board.clock.process(Plug(board, link, quay, leave_s, needed_soc, self.longest_hold_s).supply())
        for stint in call.stints[:-1]:
            yield from self.spend(stint)
        yield from self.spend(call.stints[-1], until_s=leave_s)
        if supply:
            if is_held := board.integrator.soc < needed_soc:
                self.forecast.hold(call._replace(stints=call.stints[-1:], least_s=inf))
            yield supply
            if (held_s := board.clock.now - leave_s) > _INSTANT_S:
                board.tally("charging_delay_s", held_s)
            if is_held or held_s > _INSTANT_S:
                self.forecast.resume(held_s, self._ahead())
        if call.departure_s > -inf:
            self._book_departure(call.port, board.clock.now - call.departure_s)
        board.port = None
        if self.idle_up_to_s:
            board.integrator.idle_main_engines(False)

    def spend(self, stint: Stint, until_s: float | None = None) -> Process:
        """Carry a stint's load, for its own length or until a given time."""
        start_s, own_s = self.board.clock.now, stint.demand.duration_s
        self._enter(stint)
        for block in self._blocks(stint.demand):
            self._carry(block, start_s)
            end_s = until_s if until_s is not None and block.end_s == own_s else start_s + block.end_s
            if self.end_s - _INSTANT_S < end_s < self.end_s:  # Rounding must not leave a sliver of the next stint.
                end_s = self.end_s
            yield self.board.agenda.until(end_s if end_s > start_s else start_s)

    def _enter(self, stint: Stint) -> None:
        board = self.board
        if (whereabouts := (stint.mode, board.port)) != self._announced:
            self._announced = whereabouts
            board.mode, board.leg, board.news = stint.mode, stint.leg, True
            board.note("vessel", stint.mode, board.port or "")
            if self._load_classes:
                board.integrator.shed_by(*self._load_classes.in_mode(stint.mode))
        if stint.slowed:
            board.tally("slowed")
        if stint.afresh:
            board.afresh = True

    def _carry(self, block: _Block, start_s: float) -> None:
        board = self.board
        rows, first_w, board.peak_load_w, _ = block
        board.integrator.carry(rows, first_w, start_s, board.mode_numbers[board.mode])
        if board.plug:
            board.plug.reconsider()

    def _ahead(self) -> Iterator[Activity]:
        self._activities, ahead = itertools.tee(self._activities)
        return ahead

    def _blocks(self, demand: Demand) -> Iterable[_Block]:
        """A short demand is converted once and kept; a long one block by block, as it is needed."""
        if kept := self._kept_blocks.get(demand):
            return kept
        if len(self._kept_blocks) > _MOST_KEPT:  # In changing weather, few passages are ever alike.
            self._kept_blocks.clear()
        blocks = map(self._block, demand.blocks(_BLOCK_ROWS))
        return self._kept_blocks.setdefault(demand, list(blocks)) if len(demand.ends_s) <= _MOST_KEPT_ROWS else blocks

    def _block(self, part: Demand) -> _Block:
        rows = bus_loads(self.ship.plant, part.ends_s, part.propulsion_w, part.hotel_w, part.bus_w, part.speed_m_s)
        return _Block(rows, float(rows[BUS_W, 0]), float(rows[BUS_W].max()), part.duration_s)

    def missed_departures(self) -> int:
        """Those that were still due when the run ended, unless that is just one which is no later than usual."""
        due_s = itertools.takewhile(lambda time_s: time_s < self.end_s, self.ship.itinerary.departures_s(self.end_s))
        missed_s = list(itertools.islice(due_s, self._sailed_or_cancelled, None))
        if len(missed_s) == 1 and self.end_s - missed_s[0] <= max(self.longest_delay_s, _MAX_OVERDUE_S):
            return 0
        return len(missed_s)

    def _book_departure(self, port: str, delay_s: float) -> None:
        self.board.tally("departures")
        self._sailed_or_cancelled += 1
        if delay_s >= _ON_TIME_S:
            self.board.tally("late_departures")
            self.board.tally("delay_s", delay_s)
            self.longest_delay_s = max(self.longest_delay_s, delay_s)
            self.board.note("vessel", "leaves late", f"{port}, by {delay_s / 60:.1f} min")


@functools.cache
def _waiting(hotel_w: float) -> Demand:
    return Demand.steady(inf, hotel_w=hotel_w)
