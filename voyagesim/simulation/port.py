"""The ports: their berths and plugs, and the sharing of their supply."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Protocol

import simpy
from simpy.resources.resource import Request

from voyagesim.components.shore.spec import Port
from voyagesim.core.units import si
from voyagesim.results.totals import PortTotals
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.simulation.clock import Clock


class ShoreConsumer(Protocol):
    """A vessel that is plugged in. Powers are at the meter."""

    requests_w: tuple[float, ...]
    """By priority: its load; that and the charging of its working batteries; and the most that it could use."""

    def set_meter_limit(self, meter_w: float) -> None: ...


class Quay:
    def __init__(self, clock: Clock, port: Port, callers: int, would_take_w: Sequence[float]) -> None:
        """A limit that the vessels which call here cannot reach is left out, so that it costs nothing."""
        self.clock = clock
        self.totals = PortTotals(port.berths)
        self.berths = simpy.Resource(clock, port.berths) if port.berths and callers > port.berths else None
        supply = port.shore_power
        self.plugs = (
            simpy.Resource(clock, supply.plugs)
            if supply and supply.plugs and len(would_take_w) > supply.plugs
            else None
        )
        self.limit_w = si(supply.max_power) if supply else 0.0
        self.is_shared = len(would_take_w) > 1 and sum(would_take_w) > self.limit_w
        self.consumers: list[ShoreConsumer] = []
        self._alongside = 0

    def arrive(self) -> None:
        totals = self.totals
        self._alongside += 1
        totals.calls += 1
        totals.most_alongside = max(totals.most_alongside, self._alongside)
        totals.alongside_s -= self.clock.now

    def depart(self, berth: Request | None) -> None:
        self._alongside -= 1
        self.totals.alongside_s += self.clock.now
        if self.berths and berth:
            self.berths.release(berth)

    def final_totals(self) -> PortTotals:
        self.totals.alongside_s += self._alongside * self.clock.now
        return self.totals

    def share_supply(self) -> None:
        """At each priority level the supply is shared equally, and no vessel gets more than it requests."""
        given_w = [0.0] * len(self.consumers)
        for requests_w in zip(*(consumer.requests_w for consumer in self.consumers), strict=True):
            requests_w = tuple(map(max, requests_w, given_w))
            if sum(requests_w) > self.limit_w:
                more_w = _share_equally(list(map(operator.sub, requests_w, given_w)), self.limit_w - sum(given_w))
                given_w = list(map(operator.add, given_w, more_w))
                break
            given_w = list(requests_w)
        for consumer, meter_w in zip(self.consumers, given_w, strict=True):
            consumer.set_meter_limit(meter_w)


def _share_equally(asked_w: Sequence[float], left_w: float) -> list[float]:
    given_w = [0.0] * len(asked_w)
    for done, index in enumerate(sorted(range(len(asked_w)), key=asked_w.__getitem__)):
        given_w[index] = max(min(asked_w[index], left_w / (len(asked_w) - done)), 0.0)
        left_w -= given_w[index]
    return given_w


def build_quays(clock: Clock, ports: Mapping[str, Port], ships: Sequence[VesselModel]) -> dict[str, Quay]:
    """A quay for each port that any vessel calls at."""
    quays = {}
    for name, callers in Counter(port for ship in ships for port in ship.itinerary.ports).items():
        connections = [ship.vessel.shore_connection for ship in ships if name in ship.itinerary.ports]
        quays[name] = Quay(
            clock, ports.get(name) or Port(), callers, [si(each.max_power) for each in connections if each]
        )
    return quays
