"""What a vessel can get from a port's supply."""

from __future__ import annotations

import functools
from bisect import bisect_right
from collections.abc import Mapping

import numpy as np

from voyagesim.scenario.ports import Port, ShorePower
from voyagesim.scenario.ship import Ship
from voyagesim.units import si


class ShoreLink:
    """One vessel's connection at one port."""

    def __init__(self, ship: Ship, port: str, supply: ShorePower) -> None:
        assert ship.vessel.shore_connection
        self.port, self.plant = port, ship.plant
        self.connect_s, self.disconnect_s = si(supply.connect_time), si(supply.disconnect_time)
        self.min_stay_s = si(supply.min_stay)
        self.meter_w = min(si(supply.max_power), si(ship.vessel.shore_connection.max_power))
        table = ship.plant.shore
        self._cell_w, self._efficiency = table.top_w / (len(table.efficiency) - 1), table.efficiency.tolist()
        self._meters_w = (np.linspace(0, table.top_w, len(table.efficiency)) / table.efficiency).tolist()
        # The same few powers come up at every call.
        self.at_the_meter_w = functools.lru_cache(256)(self._at_the_meter_w)
        self.bus_w = self.at_the_bus_w(self.meter_w)

    def is_worth(self, stay_s: float) -> bool:
        return stay_s >= self.min_stay_s - 1e-6 and stay_s > self.connect_s + self.disconnect_s + 1e-6

    def at_the_bus_w(self, meter_w: float) -> float:
        """The exact inverse of what the meter books, with the efficiency a straight line within each cell."""
        cell = min(bisect_right(self._meters_w, meter_w), len(self._meters_w) - 1) - 1
        low, high = self._efficiency[cell : cell + 2]
        return float(meter_w * (low - (high - low) * cell) / (1 - meter_w * (high - low) / self._cell_w))

    def _at_the_meter_w(self, bus_w: float) -> float:
        return self.meter_w if bus_w >= self.bus_w else bus_w / self.plant.shore.at(bus_w)


def shore_links(ship: Ship, ports: Mapping[str, Port]) -> dict[str, ShoreLink]:
    supplies = {name: port.shore_power for name, port in ports.items() if ship.vessel.shore_connection}
    return {name: ShoreLink(ship, name, supply) for name, supply in supplies.items() if supply}
