"""The charge that a vessel waits for before it leaves a port."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Iterator

import numpy as np

from voyagesim.powertrain.loads import bus_loads
from voyagesim.powertrain.records import BUS_W, Records
from voyagesim.scenario.ship import Ship
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import Activity, Call

_MOST_ACTIVITIES_AHEAD = 200
_FOR_EVER_S = 1e9


class ChargeNeeded:
    def __init__(self, ship: Ship, charging_ports: Collection[str]) -> None:
        assert ship.vessel.shore_connection and ship.plant.battery
        self.plant, self.storage, self.charging_ports = ship.plant, ship.plant.battery, charging_ports
        self.connection = ship.vessel.shore_connection
        self._cells_j = functools.lru_cache(1024)(self._drawn_j)

    def soc(self, ahead: Iterator[Activity], leave_s: float, batteries: Records) -> float:
        """What `stay_until` asks for: as it is, or what it takes to the next port with shore power, with the margin."""
        if isinstance(self.connection.stay_until, float):
            return min(self.connection.stay_until, self.storage.soc_max)
        cells_j, time_s = 0.0, leave_s
        for activity in itertools.islice(ahead, _MOST_ACTIVITIES_AHEAD):
            if not isinstance(activity, Call):
                cells_j += self._cells_j(activity.demand, activity.demand.duration_s)
                time_s += activity.demand.duration_s
            elif activity.port in self.charging_ports:
                break
            else:
                stay_s = min(max(activity.least_s, activity.departure_s - time_s), _FOR_EVER_S)
                cells_j += sum(self._cells_j(stint.demand, stay_s) for stint in activity.stints)
                time_s += stay_s
        capacity_j = float(batteries["capacity_j"] @ (batteries["share"] > 0))
        return min(self.storage.soc_min + (1 + self.connection.margin) * cells_j / capacity_j, self.storage.soc_max)

    def _drawn_j(self, demand: Demand, longest_s: float) -> float:
        part = demand.until(longest_s)
        bus_w = bus_loads(self.plant, part.ends_s, part.propulsion_w, part.hotel_w, part.bus_w, 0.0)[BUS_W]
        unit = next(each for each in self.plant.batteries if each.share)
        shares = unit.discharge.efficiency(bus_w * unit.share, (self.storage.soc_min + self.storage.soc_max) / 2)
        return float((bus_w / shares) @ np.diff(part.ends_s, prepend=0))
