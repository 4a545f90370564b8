"""A log cut into windows, of which the first are fitted to and the rest held out."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import InputError
from voyagesim.core.units import HOUR_S
from voyagesim.readers.log.reader import Log


class FitErrors(NamedTuple):
    """Of a prediction, in per cent of what was logged."""

    total_pct: float | None
    rms_pct: float | None

    @classmethod
    def of(cls, predicted: Floats, logged: Floats) -> FitErrors:
        if not logged.size or logged.mean() <= 0:
            return cls(None, None)
        misses = (predicted - logged) / logged.mean()
        return cls(100 * float(misses.mean()), 100 * float(np.sqrt(np.mean(misses**2))))


MIN_WINDOWS = 8
_MAX_WINDOWS = 1_000_000


class LogWindows:
    def __init__(self, log: Log, hold_out: float, span_s: float | None) -> None:
        self.demand = demand = log.demand
        self.span_s = span_s or max(60.0, _usual_interval_s(log))
        if demand.duration_s / self.span_s > max(len(demand.ends_s), _MAX_WINDOWS):
            raise InputError("is shorter than the log's rows are apart. Lengthen it.", key="window")
        self.edges_s = self.span_s * np.arange(int(demand.duration_s / self.span_s + 1e-9) + 1, dtype=float)
        count = len(self.edges_s) - 1
        self.fitted = np.arange(count) < round(count * (1 - hold_out))
        if self.fitted.sum() < MIN_WINDOWS:
            problem = f"only {self.fitted.sum()} windows of {self.span_s:g} s are left to fit to."
            raise InputError(f"{problem} It takes {MIN_WINDOWS}: shorten the window, or hold out less.")

    def means(self, values: Any) -> Floats:
        return self.demand.means(values, self.edges_s)

    def hours(self, chosen: Any) -> float:
        return float(chosen.sum()) * self.span_s / HOUR_S


def _usual_interval_s(log: Log) -> float:
    """Between the fuel's readings, or else between rows. A meter that is read daily says nothing of an hour."""
    fuel, ends_s = log.channels.get("fuel"), log.demand.ends_s
    changes_s = ends_s[:-1][np.diff(sum(channel.values for channel in fuel)) != 0] if fuel else ends_s
    return float(np.median(np.diff(changes_s if len(changes_s) > 2 * MIN_WINDOWS else np.append(0, ends_s))))


def trial(predicted: Floats, logged: Floats, fitted: Any, usable: Any) -> dict[str, Any]:
    parts = {"fitted": fitted & usable, "held_out": ~fitted & usable}
    return {name: FitErrors.of(predicted[chosen], logged[chosen])._asdict() for name, chosen in parts.items()}
