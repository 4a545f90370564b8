"""The ports: their berths and plugs, and the sharing of their supply."""

from __future__ import annotations

import heapq
import operator
from collections import Counter, deque
from collections.abc import Sequence
from math import inf
from typing import Protocol

import numpy as np
import simpy

from voyagesim.components.shore.spec import FASTEST, Port
from voyagesim.components.shore.state import Meter
from voyagesim.components.shore.totals import sum_meters
from voyagesim.core.arrays import Floats
from voyagesim.core.units import si
from voyagesim.powertrain.trace import TraceWindow
from voyagesim.results.totals import PortTotals
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.simulation.clock import Clock
from voyagesim.simulation.shore_buffer import NO_READINGS, ShoreBuffer
from voyagesim.voyage.itinerary import PortCall
from voyagesim.voyage.monthly_factors import scale_demand


class ShoreConsumer(Protocol):
    """A vessel that is plugged in. Powers are at the meter."""

    requests_w: tuple[float, ...]
    """By priority: its load; that and the charging of its working batteries; and the most that it could use.

    None is less than the one before.
    """

    last_unplug_s: float

    def set_meter_limit(self, meter_w: float) -> None: ...

    def readings_since(self, time_s: float) -> Floats:
        """Rows of time and power. Those beyond the present may yet be rolled back."""

    def pause_at(self, time_s: float) -> simpy.Event:
        """An event that the vessel does not run past."""

    def watch_requests(self) -> None:
        """From now on, keep `requests_w` to what the load and the SOC allow."""


class PortPlaces:
    """A port's berths or plugs, first come first served. Unlike a SimPy resource, it makes events only for a queue."""

    def __init__(self, clock: Clock, count: int | None) -> None:
        self._clock = clock
        self._free = count or inf
        self._queue: deque[simpy.Event] = deque()

    def request(self) -> simpy.Event | None:
        """Take one. Returns the turn to wait for, unless one is free."""
        if self._free and not self._queue:
            self._free -= 1
            return None
        self._queue.append(turn := self._clock.event())
        self._admit()
        return turn

    def release(self, turn: simpy.Event | None) -> None:
        """Give one back, or leave the queue if the turn has not come."""
        if turn is None or turn.triggered:
            self._free += 1
        else:
            self._queue.remove(turn)
        if self._queue:  # What is already due at this instant comes first.
            self._clock.at(self._clock.now).callbacks.append(self._admit)

    def _admit(self, _: simpy.Event | None = None) -> None:
        if self._free and self._queue:
            self._free -= 1
            self._queue.popleft().succeed()


class Quay:
    def __init__(
        self,
        clock: Clock,
        port: Port,
        callers: int,
        would_take_w: Sequence[float],
        firm_w: float = inf,
        buffer: ShoreBuffer | None = None,
    ) -> None:
        """A limit that the vessels which call here cannot reach is left out, so that it costs nothing."""
        self.clock = clock
        self.totals = PortTotals(port.berths)
        self.has_one_caller = callers == 1
        supply = port.shore_power
        self.berths = PortPlaces(clock, port.berths)
        self.plugs = PortPlaces(clock, supply.plugs if supply else None)
        # The most vessels that can be plugged in at once.
        self.most_plugged = min(len(would_take_w), port.berths or callers, (supply and supply.plugs) or callers)
        self.charger_w = si(supply.max_power) if supply else 0.0
        self.firm_w = self.limit_w = min(self.charger_w, firm_w)  # without the buffer, and for the present
        self.buffer = buffer
        self.is_shared = len(would_take_w) > 1 and sum(would_take_w) > self.firm_w
        # Whether one vessel can get less because of another.
        may_lack = self.most_plugged > 1 and sum(heapq.nlargest(self.most_plugged, would_take_w)) > self.firm_w
        self.is_contended = self.is_shared and (may_lack or buffer is not None)
        self.charging_share_w = 0.0  # what each vessel is sure to get beyond its load, if it is shared
        self.consumers: list[ShoreConsumer] = []
        self._most_w: dict[ShoreConsumer, float] = {}  # the highest request of each
        self._is_short = False  # whether any got less than that
        self._offer_ends: simpy.Event | None = None
        self._alongside = 0

    def arrive(self) -> None:
        totals = self.totals
        self._alongside += 1
        totals.calls += 1
        if self._alongside > totals.most_alongside:
            totals.most_alongside = self._alongside
        totals.alongside_s -= self.clock.now

    def depart(self, turn: simpy.Event | None) -> None:
        self._alongside -= 1
        self.totals.alongside_s += self.clock.now
        self.berths.release(turn)

    def add_lone_call(self, stay_s: float) -> None:
        """Count a whole call of the only vessel that comes here."""
        totals = self.totals
        totals.calls += 1
        totals.most_alongside = 1
        totals.alongside_s += stay_s

    def final_totals(self) -> PortTotals:
        self.totals.alongside_s += self._alongside * self.clock.now
        if self.buffer:
            self.follow_meters(self.buffer)
            self.totals.buffer = self.buffer.final_totals()
        return self.totals

    def plug_in(self, consumer: ShoreConsumer) -> None:
        if self.buffer:
            self.follow_meters(self.buffer)
            self.buffer.is_empty = False
        self.consumers.append(consumer)

    def unplug(self, consumer: ShoreConsumer) -> None:
        if self.buffer:
            self.follow_meters(self.buffer)
            self._offer_ends = None
        self.consumers.remove(consumer)
        self._most_w.pop(consumer, None)

    def note_requests(self, consumer: ShoreConsumer) -> None:
        """Its requests have changed. While there is enough for all, that changes nothing for the others."""
        self._most_w[consumer] = most_w = consumer.requests_w[-1]
        if self.buffer or self._is_short or (self.is_contended and sum(self._most_w.values()) > self.limit_w):
            self.share_supply()
        else:
            consumer.set_meter_limit(most_w if most_w < self.limit_w else self.limit_w)

    def pass_on_supply(self) -> None:
        """A vessel has unplugged."""
        if self.buffer or self._is_short:
            self.share_supply()

    def follow_meters(self, buffer: ShoreBuffer) -> None:
        """Bring the buffer up to the present."""
        now_s = self.clock.now
        if buffer.time_s == now_s:
            return
        readings = [consumer.readings_since(buffer.time_s) for consumer in self.consumers]
        if len(readings) > 1:
            readings = [np.column_stack(sum_meters(Meter(*each.T) for each in readings))]
        buffer.advance(now_s, readings[0] if readings else NO_READINGS)

    def _renew_offer(self, buffer: ShoreBuffer, taken_w: float | None) -> None:
        consumers = self.consumers
        self.follow_meters(buffer)
        wanted_w = sum([max(consumer.requests_w, default=0.0) for consumer in consumers])
        limit_w, lasts_s = buffer.offer(min(wanted_w, self.charger_w), taken_w)
        self.limit_w = min(limit_w, self.charger_w)
        self._offer_ends = None
        end_s = self.clock.now + lasts_s
        if end_s < (inf if self.is_shared else consumers[0].last_unplug_s):
            self._offer_ends = self.clock.at(end_s) if self.is_shared else consumers[0].pause_at(end_s)
            self._offer_ends.callbacks.append(self._end_offer)

    def _end_offer(self, event: simpy.Event) -> None:
        if event is not self._offer_ends:
            return
        assert self.buffer
        self.follow_meters(self.buffer)
        taken_w = self.buffer.plugs_w
        is_all_taken = taken_w >= self.limit_w * (1 - 1e-9)
        if not self.is_shared:  # In a long stay, a full battery then needs no more offers.
            self.consumers[0].watch_requests()
        self.share_supply(None if is_all_taken else taken_w)

    def share_supply(self, taken_w: float | None = None) -> None:
        """At each priority level the supply is shared equally, and no vessel gets more than it requests."""
        self._is_short = False
        if not self.consumers:
            return
        if self.buffer:
            self._renew_offer(self.buffer, taken_w)
        if len(self.consumers) == 1:
            most_w = self.consumers[0].requests_w[-1]
            self._is_short = most_w > self.limit_w
            self.consumers[0].set_meter_limit(self.limit_w if self._is_short else most_w)
            return
        given_w: Sequence[float] = [0.0] * len(self.consumers)
        for requests_w in zip(*[consumer.requests_w for consumer in self.consumers], strict=True):
            if sum(requests_w) > self.limit_w:
                self._is_short = True
                more_w = _share_equally(list(map(operator.sub, requests_w, given_w)), self.limit_w - sum(given_w))
                given_w = list(map(operator.add, given_w, more_w))
                break
            given_w = requests_w
        for consumer, meter_w in zip(self.consumers, given_w, strict=True):
            consumer.set_meter_limit(meter_w)


def _share_equally(asked_w: Sequence[float], left_w: float) -> list[float]:
    given_w = [0.0] * len(asked_w)
    for done, index in enumerate(sorted(range(len(asked_w)), key=asked_w.__getitem__)):
        given_w[index] = max(min(asked_w[index], left_w / (len(asked_w) - done)), 0.0)
        left_w -= given_w[index]
    return given_w


def build_quays(clock: Clock, scenario: ResolvedScenario, window: TraceWindow) -> dict[str, Quay]:
    """A quay for each port that any vessel calls at."""
    ships = scenario.vessels
    quays = {}
    for name, callers in Counter(port for ship in ships for port in ship.itinerary.ports).items():
        connections = [ship.vessel.shore_connection for ship in ships if name in ship.itinerary.ports]
        would_take_w = [si(each.max_power) for each in connections if each]
        grid = scenario.grids.get(name)
        buffer = ShoreBuffer(grid, scenario.duration_s, window) if grid and grid.buffer and would_take_w else None
        port = scenario.spec.ports.get(name) or Port()
        quays[name] = quay = Quay(clock, port, callers, would_take_w, grid.firm_w if grid else inf, buffer)
        if quay.is_shared and any(each and each.charging != FASTEST for each in connections):
            at_once = quay.most_plugged
            loads_w = sorted((_peak_load_w(ship, name) for ship in ships), reverse=True)
            quay.charging_share_w = (quay.firm_w - sum(loads_w[:at_once])) / at_once
    return quays


def _peak_load_w(ship: VesselModel, port: str) -> float:
    """The most that its load takes from this port's supply, in any month and with its cells at their warmest."""
    if (connection := ship.vessel.shore_connection) is None:
        return 0.0
    plant = ship.plant
    calls = (each for each in ship.itinerary.one_round if isinstance(each, PortCall) and each.port == port)
    tables = (
        plant.load_table(scale_demand(segment.demand, factors), segment.mode)
        for segment in {segment for call in calls for segment in call.segments}
        for factors in set(ship.monthly_factors.factors)
    )
    bus_w = max((float(plant.expected_load_w(table, gensets_run=False).max()) for table in tables), default=0.0)
    for unit in plant.batteries:
        if cooling := unit.battery.cooling:
            above_k = max(si(cooling.max_temperature) - si(cooling.coolant_temperature), 0.0)
            bus_w += cooling.conductance_w_k(unit.capacity_j) * above_k / cooling.cop
    return min(plant.shore.input_w(bus_w), si(connection.max_power)) if bus_w else 0.0
