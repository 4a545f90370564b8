"""The forecast that rule sets are given. It notes whether they look into the realised future."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.ems.forecast import Loads
from voyagesim.powertrain.integrator import Integrator
from voyagesim.scenario.ship import Ship
from voyagesim.simulation.clock import Clock
from voyagesim.simulation.replay import Entry, Replay
from voyagesim.simulation.shore import ShoreLink
from voyagesim.simulation.tape import Tape
from voyagesim.units import DAY_S
from voyagesim.voyage.itinerary import Activity

_MEMORY_S = 3 * DAY_S
_MEANS_A_WINDOW = 240
_MEANS_A_BLOCK = 16_384
_MOST_MEANS = 16


class MovingMean:
    """Worked out a block at a time. Each value is that at the start of its interval, so it never runs ahead."""

    def __init__(self, tape: Tape, mean_s: float, ahead_s: float, tick_s: float, cuts_s: Floats) -> None:
        self.cuts_s = np.concatenate([[0], cuts_s, [math.inf]])
        self.tape, self.behind_s, self.ahead_s = tape, mean_s - ahead_s, ahead_s
        self.step_s = tick_s * max(mean_s // (_MEANS_A_WINDOW * tick_s), 1)
        self.start_s = self.end_s = 0.0
        self.means_w: Floats = np.empty(0)
        self.is_handed_over = False

    def discard(self) -> None:
        self.end_s, self.is_handed_over = -math.inf, False

    def at(self, time_s: float) -> float:
        self._cover(time_s)
        return float(self.means_w[min(int((time_s - self.start_s + 1e-6) / self.step_s), _MEANS_A_BLOCK - 1)])

    def hand_to(self, integrator: Integrator, time_s: float) -> float:
        """Returns when the block runs out."""
        self._cover(time_s)
        integrator.follow(self.means_w, self.start_s, self.step_s)
        self.is_handed_over = True
        return self.end_s

    def _cover(self, time_s: float) -> None:
        if time_s < self.end_s:
            return
        self.start_s = self.end_s if time_s < self.end_s + self.step_s else time_s // self.step_s * self.step_s
        self.end_s = self.start_s + _MEANS_A_BLOCK * self.step_s
        times_s = self.start_s + self.step_s * np.arange(_MEANS_A_BLOCK)
        # The window stops short at the run's start, and wherever it begins afresh.
        part = np.searchsorted(self.cuts_s, times_s + 0.999 * self.step_s) - 1
        from_s = np.maximum(times_s - self.behind_s, self.cuts_s[part])
        to_s = np.clip(times_s + self.ahead_s, self.cuts_s[part] + 1e-3, self.cuts_s[part + 1])
        loads = self.tape.between(from_s[0], to_s[-1])
        self.means_w = (loads.integral(loads.load_w, to_s) - loads.integral(loads.load_w, from_s)) / (to_s - from_s)


class LoadForecast:
    def __init__(self, clock: Clock, ship: Ship, links: Mapping[str, ShoreLink], end_s: float, tick_s: float) -> None:
        self._clock, self._end_s, self._tick_s = clock, end_s, tick_s
        self._tape = Tape(ship, links, end_s, _MEMORY_S + DAY_S)
        expected = ship.itinerary.expected
        self._calm = Tape(replace(ship, itinerary=expected), links, end_s) if expected else self._tape
        self._longest_start_s = max((genset.start_time_s for genset in ship.plant.gensets), default=0.0)
        self._replay = Replay(ship.itinerary, end_s)
        self._cuts_s = end_s * np.array(ship.itinerary.afresh_at)
        self._has_timetable = ship.itinerary.own_duration_s is None
        self._means: dict[tuple[float, float], MovingMean] = {}
        self.has_looked_ahead = False
        self.delay_s = self._earlier_delay_s = 0.0

    def hold(self, meanwhile: Activity) -> None:
        """The vessel begins a wait whose end it cannot know."""
        self.delay_s = math.inf
        self._anchor(iter([meanwhile]))

    def resume(self, waited_s: float, remaining: Iterator[Activity]) -> None:
        self.delay_s = self._earlier_delay_s = self._earlier_delay_s + waited_s
        self._anchor(remaining)

    def _anchor(self, activities: Iterator[Activity]) -> None:
        self._tape.anchor(self._clock.now, activities)
        for mean in self._means.values():
            mean.discard()

    def past(self, span_s: float) -> Loads:
        now_s = self._clock.now
        return self._tape.between(max(now_s - min(_checked(span_s), _MEMORY_S), 0.0), now_s)

    def timetable(self, span_s: float) -> Loads | None:
        now_s = self._clock.now
        return self._calm.between(now_s, now_s + min(_checked(span_s), 30 * DAY_S)) if self._has_timetable else None

    def realised(self, span_s: float) -> Loads:
        self.has_looked_ahead = True
        return self._tape.between(self._clock.now, min(self._clock.now + _checked(span_s), self._end_s))

    def logged(self, span_s: float) -> list[Entry]:
        self.has_looked_ahead |= span_s > self._longest_start_s
        return self._replay.around(self._clock.now, _checked(span_s))

    def mean_w(self, mean_s: float, ahead_s: float = 0.0) -> float:
        return self.moving_mean(mean_s, ahead_s).at(self._clock.now)

    def moving_mean(self, mean_s: float, ahead_s: float) -> MovingMean:
        if (mean_s, ahead_s) not in self._means:
            if not (0 < mean_s <= _MEMORY_S and 0 <= ahead_s <= mean_s):
                raise ValueError(
                    f"a mean over {mean_s} s, {ahead_s} s of it ahead. Give up to 3 days, and no more ahead"
                )
            if len(self._means) >= _MOST_MEANS:
                self._means.clear()
            self.has_looked_ahead |= ahead_s > 0
            self._means[mean_s, ahead_s] = MovingMean(self._tape, mean_s, ahead_s, self._tick_s, self._cuts_s)
        return self._means[mean_s, ahead_s]


def _checked(span_s: float) -> float:
    if math.isnan(span_s) or span_s < 0:
        raise ValueError(f"a forecast over {span_s} s. Give a time of zero or more")
    return span_s
