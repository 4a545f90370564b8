"""A run's powers, charges and events, packed so that a page can hold every day of it."""

from __future__ import annotations

import base64
import itertools
import math
import zlib
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.calendar import Calendar
from voyagesim.core.units import DAY_S
from voyagesim.powertrain.trace import FIRST_ENGINE_COLUMN, TraceWindow, trace_column
from voyagesim.results.time_series import RunSeries, VesselEvents, VesselRecording

# With plotly's 4.8 MB, these leave a page of 10 MB room for its tables.
_MAX_TRACE_BYTES, _MAX_EVENT_BYTES = 2_400_000, 800_000
MAX_VESSELS = 60
_MAX_GENSETS = 6
_LEVELS = 2000
_FEWER_ROWS = (1, 2, 3, 5, 6, 10, 15, 20, 30, 60)
_SHORE = ("waits for a plug", "plugged in", "unplugged")


class _Column(NamedTuple):
    name: str
    role: str
    values: Floats  # a power's energy in each row, in kJ; or a charge at its end, in per cent


def pack_integers(whole_numbers: Any, width: int) -> str:
    """The differences from one to the next, all their lowest bytes first, deflated, in base 64."""
    steps = np.diff(np.asarray(whole_numbers, np.int64), prepend=0).astype(f"<i{width}")
    return base64.b64encode(zlib.compress(steps.view(np.uint8).reshape(-1, width).T.tobytes(), 5)).decode()


def timeline_data(
    calendar: Calendar, duration_s: float, diaries: Sequence[VesselEvents], share: float = 1.0
) -> dict[str, Any]:
    """The local days, and the events. If those exceed their share of the page, only the first days have any."""
    first = calendar.local_time(0).date()
    count = (calendar.local_time(max(duration_s - 1e-3, 0)).date() - first).days + 1
    midnights_s = [calendar.seconds(first + timedelta(number)) for number in range(count + 1)]
    unit_s, until_s = 1.0 if duration_s > DAY_S else 0.01, duration_s
    while True:
        vessels = [_events(diary, unit_s, until_s) for diary in diaries[:MAX_VESSELS]]
        size = sum(len(vessel["times"]) + len(vessel["numbers"]) for vessel in vessels)
        if size <= share * _MAX_EVENT_BYTES or until_s < 1:
            break
        until_s *= 0.9 * share * _MAX_EVENT_BYTES / size
    # Not the first day, which begins from rest, unless there is hardly another.
    times_s = np.concatenate([np.asarray(diary.events.times_s) for diary in diaries[:MAX_VESSELS]])
    busy = np.histogram(times_s, midnights_s)[0]
    whole = [n for n in range(1, count) if midnights_s[n + 1] <= until_s and busy[n]]
    longest = max(range(count), key=lambda n: min(midnights_s[n + 1], until_s) - max(midnights_s[n], 0))
    median = np.sort(busy[whole])[len(whole) // 2] if whole else None
    return {
        "first_date": first.isoformat(),
        "start_unix_s": calendar.start_unix_s,
        "duration_s": duration_s,
        "midnights_s": midnights_s,
        "utc_offsets_s": [
            (calendar.local_time(each + DAY_S / 2).utcoffset() or timedelta()).total_seconds() for each in midnights_s
        ],
        "usual_day": next((n for n in whole if busy[n] == median), longest),
        "event_unit_s": unit_s,
        "events_until_s": until_s,
        "vessels": vessels,
    }


def _events(diary: VesselEvents, unit_s: float, until_s: float) -> dict[str, Any]:
    kinds: list[list[str]] = []
    renumbered = np.full(len(diary.events.kinds) + 1, -1)
    for (source, event, detail), number in diary.events.kinds.items():
        if source == "vessel" and event in diary.modes:
            kinds.append(["mode", event, detail])
        elif (source, event) == ("vessel", "waits for a berth") or (source == "shore" and event in _SHORE):
            kinds.append([event, "", detail])
        elif event == "starting":
            kinds.append(["start", source, ""])
        else:
            continue
        renumbered[number] = len(kinds) - 1
    times_s, numbers = np.asarray(diary.events.times_s), renumbered[np.asarray(diary.events.numbers)]
    kept = (numbers >= 0) & (times_s <= until_s)
    return {
        "name": diary.vessel,
        "kinds": kinds,
        "times": pack_integers(np.round(times_s[kept] / unit_s), 4),
        "numbers": pack_integers(numbers[kept], 4),
    }


def trace_data(series: RunSeries) -> dict[str, Any] | None:
    """As finely as it was recorded, or with as few rows joined as will make it fit."""
    window, least = series.window, 1.0
    if not window.rows:
        return None
    end_s = min(window.start_s + window.rows * window.step_s, series.duration_s)
    columns = [list(_columns(recording)) for recording in series.fleet[:MAX_VESSELS]]
    while True:
        joined = next(each for each in itertools.chain(_FEWER_ROWS, itertools.count(120, 60)) if each >= least)
        vessels = [[_packed_column(column, window, end_s, joined) for column in own] for own in columns]
        size = sum(len(column["values"]) for own in vessels for column in own)
        if size <= _MAX_TRACE_BYTES:
            return {"start_s": window.start_s, "end_s": end_s, "step_s": joined * window.step_s, "vessels": vessels}
        least = joined * size / _MAX_TRACE_BYTES


def _columns(recording: VesselRecording) -> Iterator[_Column]:
    plant, trace = recording.plant, recording.trace
    outputs, socs = np.split(trace[:, FIRST_ENGINE_COLUMN:], [len(plant.engines)], axis=1)
    gensets, mains = np.split(outputs, [len(plant.gensets)], axis=1)
    each = [(unit.name, "genset", output) for unit, output in zip(plant.gensets, gensets.T, strict=True)]
    for name, role, energy_j in (
        *(each if len(each) <= _MAX_GENSETS else [("Gensets", "genset", gensets.sum(axis=1))]),
        ("Shore", "shore", trace_column(trace, "shore_w")),
        ("Battery", "battery", trace_column(trace, "battery_w")),
        ("Supercapacitor", "supercapacitor", trace_column(trace, "supercapacitor_w")),
        ("Unserved", "unserved", trace_column(trace, "unserved_w")),
        ("Main engines", "main", mains.sum(axis=1)),
        ("Load", "load", trace_column(trace, "load_w")),
    ):
        if role == "load" or energy_j.any():
            yield _Column(name, role, energy_j / 1000)
    for unit, soc in zip(plant.batteries, socs.T, strict=True):
        yield _Column(unit.name, "charge", 100 * (np.maximum(soc, 0) ** 0.5 if unit is plant.supercapacitor else soc))


def _packed_column(column: _Column, window: TraceWindow, end_s: float, joined: int) -> dict[str, Any]:
    firsts = np.arange(0, window.rows, joined)
    if column.role == "charge":
        values, unit = column.values[np.minimum(firsts + joined, window.rows) - 1], 0.1
    else:
        values = np.add.reduceat(column.values, firsts) / np.diff(window.start_s + firsts * window.step_s, append=end_s)
        unit = _round_unit(float(np.abs(values).max()) / _LEVELS)
    return {"name": column.name, "role": column.role, "unit": unit, "values": pack_integers(np.round(values / unit), 2)}


def _round_unit(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(max(least, 1e-3)))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= least)
