"""A forecast that is given the load one sample at a time, and so cannot see ahead. It keeps its own score."""

from __future__ import annotations

from math import inf

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.ems.fast import arima, loops

SCORED_STEPS = 20
_MEMORY = 2000
_REFIT_EVERY, _REORDER_EVERY = 500, 6000


class Forecaster:
    def __init__(self, kind: str, steps: int) -> None:
        self.kind, self.steps = kind, max(steps, SCORED_STEPS)
        self.model = arima.LINEAR if kind == "linear" else arima.HOLD
        self.ahead_w = np.zeros(self.steps)
        self.count, self._low_w, self._high_w = 0, inf, -inf
        # Twice the memory, so that the latest samples always lie in one piece.
        self._series, self._shocks = np.zeros((2, 2 * _MEMORY))
        self._made = np.zeros((2 * _MEMORY, SCORED_STEPS))
        self._end = self._scored_to = _MEMORY
        self._square_errors, self._scored = np.zeros(SCORED_STEPS), 0

    def observe(self, load_w: float) -> None:
        """Take the next sample, and forecast those after it."""
        if self.count == 0:
            self._series[:], self.ahead_w[:] = load_w, load_w
        if self._end == 2 * _MEMORY:
            self._score()
            for each in (self._series, self._shocks, self._made):
                each[:_MEMORY] = each[_MEMORY:]
            self._end, self._scored_to = _MEMORY, self._scored_to - _MEMORY
        end = self._end = self._end + 1
        self._series[end - 1], self._shocks[end - 1] = load_w, load_w - self.ahead_w[0]
        self.count += 1
        if self.kind == "arima" and self.count % _REFIT_EVERY == 0:
            self._refit(self._series[end - min(self.count, _MEMORY) : end])
        model = self.model
        loops.predict(
            self._series[:end], self._shocks[:end], model.ar, model.ma, model.differenced, model.constant, self.ahead_w
        )
        if self.kind == "linear":
            self.ahead_w[1:] = self.ahead_w[0]
        elif self.kind == "arima":
            self._low_w, self._high_w = min(self._low_w, load_w), max(self._high_w, load_w)
            loops.rein_in(self.ahead_w, self._low_w, self._high_w)
        self._made[end - 1] = self.ahead_w[:SCORED_STEPS]

    @property
    def recent_peak_w(self) -> float:
        return float(self._series[self._end - _MEMORY : self._end].max())

    def errors_w(self) -> Floats:
        """The root mean square error so far, one step ahead, two steps and so on."""
        self._score()
        return np.sqrt(self._square_errors / max(self._scored, 1))

    def _refit(self, series: Floats) -> None:
        self._low_w, self._high_w = float(series.min()), float(series.max())
        choose_anew = self.model is arima.HOLD or self.count % _REORDER_EVERY == 0
        self.model = arima.fit(series, arima.ORDERS if choose_anew else (self.model.order,))

    def _score(self) -> None:
        until = self._end - SCORED_STEPS
        if until > self._scored_to:
            came_w = np.lib.stride_tricks.sliding_window_view(
                self._series[self._scored_to + 1 : self._end], SCORED_STEPS
            )
            self._square_errors += ((self._made[self._scored_to : until] - came_w) ** 2).sum(axis=0)
            self._scored, self._scored_to = self._scored + len(came_w), until
