"""A run's powers, SOCs and events, packed so that a page can hold every day of it."""

from __future__ import annotations

import base64
import itertools
import math
import zlib
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from voyagesim.components.engine.tables import EngineUnit
from voyagesim.components.link.tables import BUS_END
from voyagesim.core.arrays import Floats
from voyagesim.core.calendar import Calendar
from voyagesim.core.units import DAY_S
from voyagesim.powertrain.trace import TraceWindow, trace_column, unit_columns
from voyagesim.results.report_types import TimelineData, TraceColumnData, TraceData, VesselEventData
from voyagesim.results.time_series import BufferRecording, RunSeries, VesselEvents, VesselRecording

# With plotly's 4.8 MB, these leave a page of 10 MB room for its tables.
_MAX_TRACE_BYTES = 2_400_000
_MAX_EVENT_BYTES = 800_000
MAX_VESSELS = 60
_MAX_UNITS = 6  # More gensets or main engines are drawn as their sum, and more switchboards not at all.
_MAX_PANELS = 4  # More switchboards share a panel, which has only their loads.
_POWER_LEVELS = 2000  # from zero to a column's peak
_ROWS_PER_POINT = (1, 2, 3, 5, 6, 10, 15, 20, 30, 60)
_SHORE_EVENTS = ("waits for a plug", "plugged in", "unplugged")


class _TraceColumn(NamedTuple):
    name: str
    role: str
    values: Floats  # a power's energy in each row, in kJ; or an SOC at its end, in per cent
    switchboard: str = ""


def pack_integers(integers: ArrayLike, width: int) -> str:
    """Their differences, each `width` bytes wide and ordered by byte, deflated and in base 64. days.js unpacks it."""
    differences = np.diff(np.asarray(integers, np.int64), prepend=0).astype(f"<i{width}")
    return base64.b64encode(zlib.compress(differences.view(np.uint8).reshape(-1, width).T.tobytes(), 5)).decode()


def timeline_data(
    calendar: Calendar, duration_s: float, fleet: Sequence[VesselEvents], share: float = 1.0
) -> TimelineData:
    """The local days, and the events. If those exceed their share of the page, only the first days have any."""
    first = calendar.local_time(0).date()
    count = len(calendar.days(duration_s))
    midnights_s = [calendar.time_s_at(first + timedelta(number)) for number in range(count + 1)]
    unit_s = 1.0 if duration_s > DAY_S else 0.01
    until_s = duration_s
    while True:
        vessels = [_event_data(log, unit_s, until_s) for log in fleet[:MAX_VESSELS]]
        size = sum(len(vessel["times"]) + len(vessel["numbers"]) for vessel in vessels)
        if size <= share * _MAX_EVENT_BYTES or until_s < 1:
            break
        until_s *= 0.9 * share * _MAX_EVENT_BYTES / size
    # The page opens on the day with the median count of events. The first day is left out, as it starts from rest.
    times_s = np.concatenate([np.asarray(log.events.times_s) for log in fleet[:MAX_VESSELS]])
    events_per_day = np.histogram(times_s, midnights_s)[0]
    whole_days = [n for n in range(1, count) if midnights_s[n + 1] <= until_s and events_per_day[n]]
    longest = max(range(count), key=lambda n: min(midnights_s[n + 1], until_s) - max(midnights_s[n], 0))
    median = np.sort(events_per_day[whole_days])[len(whole_days) // 2] if whole_days else None
    return {
        "first_date": first.isoformat(),
        "start_unix_s": calendar.start_unix_s,
        "duration_s": duration_s,
        "midnights_s": midnights_s,
        "utc_offsets_s": [
            (calendar.local_time(each + DAY_S / 2).utcoffset() or timedelta()).total_seconds() for each in midnights_s
        ],
        "usual_day": next((n for n in whole_days if events_per_day[n] == median), longest),
        "event_unit_s": unit_s,
        "events_until_s": until_s,
        "vessels": vessels,
    }


def _event_data(log: VesselEvents, unit_s: float, until_s: float) -> VesselEventData:
    kinds: list[list[str]] = []
    renumbered = np.full(len(log.events.kinds) + 1, -1)
    for (source, event, detail), number in log.events.kinds.items():
        if source == "vessel" and event in log.modes:
            kinds.append(["mode", event, detail])
        elif (source, event) == ("vessel", "waits for a berth") or (source == "shore" and event in _SHORE_EVENTS):
            kinds.append([event, "", detail])
        elif log.main_engine_starts.get(source) == event:
            kinds.append(["start", source, "main"])
        elif event == "starting":
            kinds.append(["start", source, ""])
        elif source.startswith("tie ") and event in ("open", "closed"):
            kinds.append([f"tie {event}", source.removeprefix("tie "), ""])
        else:
            continue
        renumbered[number] = len(kinds) - 1
    times_s = np.asarray(log.events.times_s)
    numbers = renumbered[np.asarray(log.events.numbers)]
    # To be on line from the outset is no start.
    on_line = [number for (_, event, _), number in log.events.kinds.items() if event == "on line"]
    kept = (numbers >= 0) & (times_s <= until_s) & ((times_s > 0) | ~np.isin(log.events.numbers, on_line))
    return {
        "name": log.vessel,
        "kinds": kinds,
        "times": pack_integers(np.round(times_s[kept] / unit_s), 4),
        "numbers": pack_integers(numbers[kept], 4),
    }


def trace_data(series: RunSeries) -> TraceData | None:
    """As finely as it was recorded, or with as few rows averaged into one point as will make it fit the page."""
    window = series.window
    min_rows = 1.0
    if not window.rows:
        return None
    end_s = min(window.start_s + window.rows * window.step_s, series.duration_s)
    columns = [list(_trace_columns(recording)) for recording in series.fleet[:MAX_VESSELS]]
    spans_s = np.diff(window.start_s + window.step_s * np.arange(window.rows), append=end_s)
    buffers = {buffer.port: _buffer_columns(buffer, spans_s) for buffer in series.buffers[:MAX_VESSELS]}
    while True:
        rows_per_point = next(
            each for each in itertools.chain(_ROWS_PER_POINT, itertools.count(120, 60)) if each >= min_rows
        )
        vessels = [[_pack_column(column, window, end_s, rows_per_point) for column in own] for own in columns]
        ports = {
            port: [_pack_column(column, window, end_s, rows_per_point) for column in own]
            for port, own in buffers.items()
        }
        size = sum(len(column["values"]) for own in (*vessels, *ports.values()) for column in own)
        if size <= _MAX_TRACE_BYTES:
            return {
                "start_s": window.start_s,
                "end_s": end_s,
                "step_s": rows_per_point * window.step_s,
                "vessels": vessels,
                "ports": ports,
            }
        min_rows = rows_per_point * size / _MAX_TRACE_BYTES


def _trace_columns(recording: VesselRecording) -> Iterator[_TraceColumn]:
    plant = recording.plant
    trace = recording.trace
    columns = unit_columns(plant)
    names = plant.network.names
    has_panels = 1 < len(names) <= _MAX_PANELS
    groups = {name: [number] for number, name in enumerate(names)} if has_panels else {"": [*range(len(names))]}
    main_engines_j = trace[:, columns.engines][:, len(plant.gensets) :]
    loads_j = zip(names if len(names) <= _MAX_UNITS else (), trace[:, columns.switchboards].T, strict=False)
    optional = [
        *(
            column._replace(switchboard=name)
            for name, numbers in groups.items()
            for column in _source_columns(recording, numbers)
        ),
        _power("Unserved", "unserved", trace_column(trace, "unserved_w")),
        *_each_or_sum(plant.main_engines, range(len(plant.main_engines)), "Main engines", "main", main_engines_j),
        *(_power(name, "switchboard", load_j)._replace(switchboard=name * has_panels) for name, load_j in loads_j),
    ]
    yield from (column for column in optional if column.values.any())
    yield _power("Load", "load", trace_column(trace, "load_w"))
    for unit, soc in zip(plant.batteries, trace[:, columns.socs].T, strict=True):
        yield _TraceColumn(
            unit.name, "charge", 100 * (np.maximum(soc, 0) ** 0.5 if unit is plant.supercapacitor else soc)
        )


def _power(name: str, role: str, energy_j: Floats) -> _TraceColumn:
    return _TraceColumn(name, role, energy_j / 1000)


def _each_or_sum(
    engines: Sequence[EngineUnit], numbers: Sequence[int], title: str, role: str, outputs_j: Floats
) -> list[_TraceColumn]:
    """A column for each of these numbers, or one for them all if the vessel has too many such engines."""
    if len(engines) > _MAX_UNITS:
        return [_power(title, role, outputs_j[:, numbers].sum(axis=1))]
    return [_power(engines[number].name, role, outputs_j[:, number]) for number in numbers]


def _source_columns(recording: VesselRecording, switchboards: Sequence[int]) -> Iterator[_TraceColumn]:
    """Of the units on these switchboards."""
    plant = recording.plant
    trace = recording.trace
    columns = unit_columns(plant)
    gensets = [number for number, unit in enumerate(plant.gensets) if unit.node in switchboards]
    yield from _each_or_sum(plant.gensets, gensets, "Gensets", "genset", trace[:, columns.engines])
    if plant.network.shore_at in switchboards:
        yield _power("Shore", "shore", trace_column(trace, "shore_w"))
    machines = [number for number, unit in enumerate(plant.shaft_machines) if unit.ends[BUS_END] in switchboards]
    given_j = -trace[:, columns.links][:, machines]
    yield _power("Shaft generators", "shaft generator", np.maximum(given_j, 0).sum(axis=1))
    yield _power("Shaft motors", "shaft motor", np.minimum(given_j, 0).sum(axis=1))
    if len(plant.network.names) > 1:
        yield _power("Battery", "battery", trace[:, columns.switchboard_batteries][:, switchboards].sum(axis=1))
    else:
        yield _power("Battery", "battery", trace_column(trace, "battery_w"))
    if plant.supercapacitor and plant.supercapacitor.switchboard in switchboards:
        yield _power("Supercapacitor", "supercapacitor", trace_column(trace, "supercapacitor_w"))


def _buffer_columns(buffer: BufferRecording, spans_s: Floats) -> list[_TraceColumn]:
    grid_kj, buffer_kj = buffer.grid_w * spans_s / 1000, buffer.buffer_w * spans_s / 1000
    return [
        _TraceColumn("Grid", "shore", grid_kj),
        _TraceColumn("Buffer", "battery", buffer_kj),
        _TraceColumn("Plugs", "load", grid_kj + buffer_kj),
        _TraceColumn("Buffer", "charge", 100 * buffer.socs),
    ]


def _pack_column(column: _TraceColumn, window: TraceWindow, end_s: float, rows_per_point: int) -> TraceColumnData:
    first_rows = np.arange(0, window.rows, rows_per_point)
    if column.role == "charge":
        values = column.values[np.minimum(first_rows + rows_per_point, window.rows) - 1]
        unit = 0.1
    else:
        values = np.add.reduceat(column.values, first_rows) / np.diff(
            window.start_s + first_rows * window.step_s, append=end_s
        )
        unit = _round_unit(float(np.abs(values).max()) / _POWER_LEVELS)
    packed = pack_integers(np.round(values / unit), 2)
    data: TraceColumnData = {"name": column.name, "role": column.role, "unit": unit, "values": packed}
    if column.switchboard:
        data["switchboard"] = column.switchboard
    return data


def _round_unit(minimum: float) -> float:
    """The next value of the series 1, 2, 5, 10."""
    power = 10.0 ** math.floor(math.log10(max(minimum, 1e-3)))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= minimum)
