"""The SimPy clock, which counts seconds since the start, and each vessel's schedule of events."""

from __future__ import annotations

from collections.abc import Generator
from heapq import heappop, heappush
from math import inf
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

Process = Generator[simpy.Event, Any, None]

# After everything else that happens at the same instant.
LAST = EventPriority(NORMAL + 1)


class _Due(simpy.Event):
    """An event that is sure to succeed, and cheap to make."""

    _ok = True
    _value = None


# `Clock.at` sets the two attributes that `Event.__init__` would, which saves a call at every event.
_new_event = object.__new__


class Clock(simpy.Environment):
    __slots__ = ("_now",)

    def at(self, time_s: float, priority: EventPriority = NORMAL) -> simpy.Event:
        """An event at exactly this time.

        SimPy's timeout takes a delay and adds it to the present, which can round two waits for one instant apart.
        """
        event = _new_event(_Due)
        event.env = self
        event.callbacks = []
        heappush(self._queue, (time_s, priority, next(self._eid), event))
        return event


# The slot itself takes the place of SimPy's property, which is read several times at each event.
Clock.now = vars(Clock)["_now"]  # type: ignore[method-assign]


class EventSchedule:
    """The times at which something is known to happen to one vessel. Its integrator never runs past the next."""

    def __init__(self, clock: Clock) -> None:
        self._at = clock.at
        self._times_s = [inf]

    def add(self, time_s: float) -> None:
        heappush(self._times_s, time_s)

    def until(self, time_s: float) -> simpy.Event:
        heappush(self._times_s, time_s)
        return self._at(time_s)

    def next_s(self, now_s: float) -> float:
        times_s = self._times_s
        while times_s[0] <= now_s:
            heappop(times_s)
        return times_s[0]
