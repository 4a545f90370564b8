"""The ports: their berths and plugs, and the sharing of their supply."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Protocol

import simpy
from simpy.resources.resource import Request

from voyagesim.results.books import PortBook
from voyagesim.scenario.ports import Port
from voyagesim.scenario.ship import Ship
from voyagesim.simulation.clock import Clock
from voyagesim.units import si


class Tap(Protocol):
    """A vessel that is plugged in. Powers are at the meter."""

    claims_w: tuple[float, ...]
    """What its load needs, that with all that its working batteries would take, and the most that it could use."""

    def allow(self, meter_w: float) -> None: ...


class Quay:
    def __init__(self, clock: Clock, port: Port, callers: int, would_take_w: Sequence[float]) -> None:
        """A limit that the vessels which call here cannot reach is left out, so that it costs nothing."""
        self.clock, self.book = clock, PortBook(port.berths)
        self.berths = simpy.Resource(clock, port.berths) if port.berths and callers > port.berths else None
        supply = port.shore_power
        self.plugs = (
            simpy.Resource(clock, supply.plugs)
            if supply and supply.plugs and len(would_take_w) > supply.plugs
            else None
        )
        self.limit_w = si(supply.max_power) if supply else 0.0
        self.is_shared = len(would_take_w) > 1 and sum(would_take_w) > self.limit_w
        self.taps: list[Tap] = []
        self._alongside = 0

    def make_fast(self) -> None:
        book = self.book
        self._alongside += 1
        book.calls, book.most_alongside = book.calls + 1, max(book.most_alongside, self._alongside)
        book.alongside_s -= self.clock.now

    def cast_off(self, berth: Request | None) -> None:
        self._alongside -= 1
        self.book.alongside_s += self.clock.now
        if self.berths and berth:
            self.berths.release(berth)

    def close_book(self) -> PortBook:
        self.book.alongside_s += self._alongside * self.clock.now
        return self.book

    def share_out(self) -> None:
        """Every vessel's own load comes before any battery. In each round all get the same, or all that they ask."""
        given_w = [0.0] * len(self.taps)
        for claims_w in zip(*(tap.claims_w for tap in self.taps), strict=True):
            claims_w = tuple(map(max, claims_w, given_w))
            if sum(claims_w) > self.limit_w:
                more_w = _evenly(list(map(operator.sub, claims_w, given_w)), self.limit_w - sum(given_w))
                given_w = list(map(operator.add, given_w, more_w))
                break
            given_w = list(claims_w)
        for tap, meter_w in zip(self.taps, given_w, strict=True):
            tap.allow(meter_w)


def _evenly(asked_w: Sequence[float], left_w: float) -> list[float]:
    given_w = [0.0] * len(asked_w)
    for done, index in enumerate(sorted(range(len(asked_w)), key=asked_w.__getitem__)):
        given_w[index] = max(min(asked_w[index], left_w / (len(asked_w) - done)), 0.0)
        left_w -= given_w[index]
    return given_w


def harbour(clock: Clock, ports: Mapping[str, Port], ships: Sequence[Ship]) -> dict[str, Quay]:
    """A quay for each port that any vessel calls at."""
    quays = {}
    for name, callers in Counter(port for ship in ships for port in ship.itinerary.ports).items():
        connections = [ship.vessel.shore_connection for ship in ships if name in ship.itinerary.ports]
        quays[name] = Quay(
            clock, ports.get(name) or Port(), callers, [si(each.max_power) for each in connections if each]
        )
    return quays
