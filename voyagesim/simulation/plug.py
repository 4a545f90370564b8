"""One vessel's time on shore power: waiting for a plug, drawing its share, and staying for the charge that it needs."""

from __future__ import annotations

from math import inf

import simpy

from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import Process
from voyagesim.simulation.harbour import Quay
from voyagesim.simulation.shore import ShoreLink

# A battery that has been full claims power again once it is this far below.
_ROOM_SOC = 1e-3


class Plug:
    def __init__(
        self, board: Board, link: ShoreLink, quay: Quay, leave_s: float, needed_soc: float, longest_hold_s: float
    ) -> None:
        self.board, self.link, self.quay = board, link, quay
        self.leave_s, self.needed_soc = leave_s, needed_soc
        self.last_unplug_s = leave_s + longest_hold_s - link.disconnect_s
        self.battery = link.plant.battery
        self.claims_w: tuple[float, ...] = ()
        self._takes_more = any(not each.share or each.battery.peak for each in link.plant.batteries)
        self._full, self._meter_w = False, 0.0
        self._charged: simpy.Event | None = None

    @property
    def must_charge(self) -> bool:
        return self.board.integrator.soc < self.needed_soc

    def supply(self) -> Process:
        """Draw on the shore for as much of the stay as waiting, connecting and disconnecting leave."""
        board, link = self.board, self.link
        if not self._is_wanted():
            return
        if self.quay.plugs is None:
            yield from self._draw()
            return
        with self.quay.plugs.request() as plug:
            if not plug.triggered:
                board.note("shore", "waits for a plug", link.port)
                yield from board.at_the_mercy_of(plug | board.agenda.until(self.leave_s))
            gives_up_s = self.last_unplug_s - link.connect_s
            if not plug.triggered and self.must_charge and gives_up_s > board.clock.now:
                yield from board.at_the_mercy_of(plug | board.agenda.until(gives_up_s))
            if plug.triggered and self._is_wanted():
                yield from self._draw()

    def _is_wanted(self) -> bool:
        now_s = self.board.clock.now
        may_charge = self.must_charge and now_s + self.link.connect_s < self.last_unplug_s
        return may_charge or self.link.is_worth(self.leave_s - now_s)

    def _draw(self) -> Process:
        board, link, quay = self.board, self.link, self.quay
        yield board.agenda.until(board.clock.now + link.connect_s)
        board.unplug_s, board.plug = max(self.leave_s - link.disconnect_s, board.clock.now), self
        board.note("shore", "plugged in", link.port)
        board.integrator.meter_at(link.port)
        if quay.is_shared:
            board.exposures += 1
            quay.taps.append(self)
            self.reconsider()
        else:
            self.allow(link.meter_w)
        yield board.agenda.until(board.unplug_s)
        if self.must_charge and self.last_unplug_s > board.clock.now:
            board.note("vessel", "stays to charge", link.port)
            self._charged = board.clock.event()
            self.reconsider()
            yield self._charged | board.agenda.until(self.last_unplug_s)
        self.allow(0.0)
        board.unplug_s, board.plug = inf, None
        board.integrator.alert_at(-inf, inf)
        board.integrator.meter_at(None)
        board.note("shore", "unplugged", link.port)
        if quay.is_shared:
            board.exposures -= 1
            quay.taps.remove(self)
            quay.share_out()
        on_time = board.clock.now == self.leave_s - link.disconnect_s
        yield board.agenda.until(self.leave_s if on_time else board.clock.now + link.disconnect_s)

    def reconsider(self) -> None:
        """Its load has changed, or its charge has come to where it was watched for."""
        soc = self.board.integrator.soc
        if self._charged is not None and not self._charged.triggered and soc >= self.needed_soc:
            self._charged.succeed()
        if self.quay.is_shared:
            rests = self._full and not self.must_charge
            self._full = self.battery is None or (
                soc > self.battery.soc_max - _ROOM_SOC if rests else soc >= self.battery.soc_max
            )
            if (claims_w := self._claims_w()) != self.claims_w:
                self.claims_w = claims_w
                self.quay.share_out()
        self._watch_charge()

    def _watch_charge(self) -> None:
        below, above = -inf, inf
        if self.quay.is_shared and self.battery:
            below, above = (self.battery.soc_max - _ROOM_SOC, inf) if self._full else (-inf, self.battery.soc_max)
        waiting = self._charged is not None and not self._charged.triggered
        self.board.integrator.alert_at(below, min(above, self.needed_soc) if waiting else above)

    def _claims_w(self) -> tuple[float, ...]:
        load_w = max(self.board.peak_load_w, 1.0)  # With no power at all, the rules would take it to be unplugged.
        charging_w = self.battery.max_charge_w if self.battery and not self._full else 0.0
        all_w = self.link.at_the_meter_w(load_w + charging_w)
        return self.link.at_the_meter_w(load_w), all_w, self.link.meter_w if self._takes_more else all_w

    def allow(self, meter_w: float) -> None:
        if meter_w == self._meter_w:
            return
        board, self._meter_w = self.board, meter_w
        # A hair more than was claimed, so that rounding does not leave the load just short and start a genset.
        bus_w = self.link.at_the_bus_w(meter_w) * (1 + 1e-12 * self.quay.is_shared)
        if bus_w != board.shore_w:
            board.catch_up()
            board.shore_w, board.news = bus_w, True
            board.integrator.offer_shore(bus_w)
