"""The figures of each port."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from voyagesim.powertrain.metering import Meter
from voyagesim.results.books import Books, PortBook
from voyagesim.units import HOUR_S, KWH_J


def summed_meter(meters: Iterable[Meter]) -> Meter:
    meters = list(meters)
    times_s = np.unique(np.concatenate([np.zeros(1), *(meter.times_s for meter in meters)]))
    power_w = np.zeros(len(times_s))
    for meter in meters:
        power_w += np.append(0, meter.power_w)[np.searchsorted(meter.times_s, times_s, "right")]
    return Meter(times_s, power_w)


def port_figures(ports: Mapping[str, PortBook], fleet: Sequence[Books], duration_s: float) -> list[dict[str, Any]]:
    rows = []
    for name, book in ports.items():
        meter = summed_meter(books.meters[name] for books in fleet if name in books.meters)
        spans_s = np.diff(meter.times_s)
        rows.append(
            {
                "name": name,
                "calls": book.calls,
                "shore_kwh": float(meter.power_w[:-1] @ spans_s) / KWH_J,
                "peak_kw": float(meter.power_w[:-1][spans_s > 1e-6].max(initial=0)) / 1000,
                "berths": book.berths,
                "most_alongside": book.most_alongside,
                "alongside_h": book.alongside_s / HOUR_S,
                "berth_use_pct": 100 * book.alongside_s / (book.berths * duration_s) if book.berths else None,
                "waiting_h": book.waiting_s / HOUR_S,
            }
        )
    return rows
