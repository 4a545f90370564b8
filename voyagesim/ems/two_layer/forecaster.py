"""A forecast of the load a few samples ahead, by ARIMA or by a simple baseline."""

from __future__ import annotations

import itertools
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from voyagesim.core.arrays import Floats
from voyagesim.ems.two_layer import kernel

ArimaOrder = tuple[int, int, int]  # p, d, q

ORDERS: tuple[ArimaOrder, ...] = tuple(itertools.product((1, 2, 4, 8, 12), (0, 1), (0, 1, 2)))
# The long autoregression whose errors stand in for the shocks.
_LONG = 20
MIN_SAMPLES = 10 * _LONG


class ArimaModel(NamedTuple):
    ar: Floats
    ma: Floats
    differenced: bool
    constant: float
    criterion: float  # Schwarz's: the lower, the better

    @property
    def order(self) -> ArimaOrder:
        return len(self.ar), int(self.differenced), len(self.ma)


HOLD = ArimaModel(np.zeros(0), np.zeros(0), True, 0.0, np.inf)
# One step along the line through the last two samples.
LINEAR = ArimaModel(np.ones(1), np.zeros(0), True, 0.0, np.inf)


def fit_arima(series: Floats, orders: tuple[ArimaOrder, ...] = ORDERS) -> ArimaModel:
    """The best of these orders. All are fitted to the same samples, so that their criteria compare."""
    best = HOLD
    for differenced in sorted({d for _, d, _ in orders}):
        values = np.diff(series) if differenced else series[1:]
        mean, scale = (0.0 if differenced else values.mean()), values.std()
        if scale <= 1e-9 * abs(series).max():
            continue
        lagged = sliding_window_view((values - mean) / scale, _LONG + 1)[:, ::-1]
        shocks = lagged[:, 0] - lagged[:, 1:] @ _regress(lagged[:, 1:], lagged[:, 0])
        shock_lags = sliding_window_view(shocks, 3)[:, ::-1]
        for p, _, q in (order for order in orders if order[1] == differenced):
            terms, target = np.hstack([lagged[2:, 1 : p + 1], shock_lags[:, 1 : q + 1]]), lagged[2:, 0]
            weights = _regress(terms, target)
            variance = max(float(np.mean((target - terms @ weights) ** 2)), 1e-14) * scale**2
            criterion = len(target) * np.log(variance) + (p + q) * np.log(len(target))
            # With a moving average that cannot be inverted, the errors would grow without end.
            if criterion < best.criterion and np.abs(np.roots([1, *weights[p:]])).max(initial=0) < 0.98:
                best = ArimaModel(
                    weights[:p].copy(), weights[p:].copy(), bool(differenced), mean * (1 - weights[:p].sum()), criterion
                )
    return best


def _regress(terms: Floats, target: Floats) -> Floats:
    """Least squares, barely damped so that a series with no noise in it still has one answer."""
    return np.asarray(np.linalg.solve(terms.T @ terms + 1e-9 * len(target) * np.eye(terms.shape[1]), terms.T @ target))


SCORED_STEPS = 20
_MEMORY = 2000
_REFIT_EVERY, _REORDER_EVERY = 500, 6000


class SampleForecaster:
    def __init__(self, kind: str, steps: int) -> None:
        self.kind, self.steps = kind, max(steps, SCORED_STEPS)
        self.model = LINEAR if kind == "linear" else HOLD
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
        kernel.predict(
            self._series[:end], self._shocks[:end], model.ar, model.ma, model.differenced, model.constant, self.ahead_w
        )
        if self.kind == "linear":
            self.ahead_w[1:] = self.ahead_w[0]
        elif self.kind == "arima":
            self._low_w, self._high_w = min(self._low_w, load_w), max(self._high_w, load_w)
            kernel.clip_forecast(self.ahead_w, self._low_w, self._high_w)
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
        choose_anew = self.model is HOLD or self.count % _REORDER_EVERY == 0
        self.model = fit_arima(series, ORDERS if choose_anew else (self.model.order,))

    def _score(self) -> None:
        until = self._end - SCORED_STEPS
        if until > self._scored_to:
            came_w = np.lib.stride_tricks.sliding_window_view(
                self._series[self._scored_to + 1 : self._end], SCORED_STEPS
            )
            self._square_errors += ((self._made[self._scored_to : until] - came_w) ** 2).sum(axis=0)
            self._scored, self._scored_to = self._scored + len(came_w), until
