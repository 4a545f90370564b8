"""Plugging in, and out again."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf

from voyagesim.scenario.ports import Port, ShorePower
from voyagesim.scenario.ship import Ship
from voyagesim.simulation.board import Board
from voyagesim.simulation.clock import Process
from voyagesim.units import si


class ShoreLink:
    """One vessel's connection at one port."""

    def __init__(self, ship: Ship, port: str, supply: ShorePower) -> None:
        assert ship.vessel.shore_connection
        self.port = port
        self.connect_s, self.disconnect_s = si(supply.connect_time), si(supply.disconnect_time)
        self.min_stay_s = si(supply.min_stay)
        meter_w = min(si(supply.max_power), si(ship.vessel.shore_connection.max_power))
        self.bus_w = ship.plant.shore.output_w(meter_w)

    def is_worth(self, stay_s: float) -> bool:
        return stay_s >= self.min_stay_s - 1e-6 and stay_s > self.connect_s + self.disconnect_s + 1e-6

    def supply(self, board: Board, leave_s: float) -> Process:
        """Draw on the shore for as much of the stay as connecting and disconnecting leave."""
        yield board.agenda.until(board.clock.now + self.connect_s)
        self._switch(board, self.bus_w, leave_s - self.disconnect_s, "plugged in")
        yield board.agenda.until(board.unplug_s)
        self._switch(board, 0.0, inf, "unplugged")

    def _switch(self, board: Board, bus_w: float, unplug_s: float, event: str) -> None:
        board.shore_w, board.unplug_s, board.news = bus_w, unplug_s, True
        board.integrator.offer_shore(bus_w)
        board.note("shore", event, self.port)


def shore_links(ship: Ship, ports: Mapping[str, Port]) -> dict[str, ShoreLink]:
    supplies = {name: port.shore_power for name, port in ports.items() if ship.vessel.shore_connection}
    return {name: ShoreLink(ship, name, supply) for name, supply in supplies.items() if supply}
