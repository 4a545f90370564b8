"""From a scenario's `log:` block to a `Log`."""

from __future__ import annotations

from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from voyagesim.arrays import Floats
from voyagesim.errors import BadValue, quoted
from voyagesim.readers.log import kinds
from voyagesim.readers.log.counters import with_rates
from voyagesim.readers.log.files import Notes, read_files
from voyagesim.readers.log.holding import Held, hold
from voyagesim.readers.log.record import Channel, Log
from voyagesim.readers.log.samples import Readings, in_order
from voyagesim.readers.log.source import LogSource
from voyagesim.readers.table import DAY_US, SECOND_US, Flags, Tally
from voyagesim.readers.table.times import TIME_OF_DAY
from voyagesim.units import KWH_J
from voyagesim.voyage.demand import Demand

_RUNNING_ABOVE = 0.01  # of a genset's highest reading
_METER_OFFSET = 0.002  # of the highest reading of any genset
_SHORTEST_STOP_S = 30  # no genset stops and is back on line sooner
_MASK_BITS = 32


def assemble(source: LogSource, zone: tzinfo, keep_channels: bool) -> Log:
    notes: Notes = {}
    common: list[str] = []
    series = [
        with_rates(in_order(samples, source.repeats, notes[samples.file]), notes[samples.file])
        for samples in read_files(source, zone, notes)
    ]
    held, is_dated = hold(series, source, notes, common), series[0].is_dated
    is_time_of_day = series[0].time_form == TIME_OF_DAY
    del series
    by_key = {channel.key: channel for channel in held.channels}
    found = {key: [by_key[place] for place in source.columns(key)] for key in kinds.KEYS}
    for channel in (*found["speed"], *found["fuel"]):
        _raise_to_zero(channel.values, held, quoted(channel.name), channel, common)

    running_mask = None if found["running"] else _running_mask(found["bus"], held, common)
    values: dict[str, Floats] = {"speed_m_s": found["speed"][0].values} if found["speed"] else {}
    for load in (load for load in kinds.LOADS if found[load]):
        first, *others = found[load]
        total_w = values[f"{load}_w"] = first.values.copy() if keep_channels else first.values
        for other in others:
            total_w += other.values
        _raise_to_zero(total_w, held, f"`{load}`", first._replace(key=(load,)), common)
    ends_s = np.cumsum(held.intervals_us, out=held.intervals_us)
    ends_s /= SECOND_US

    notes[source.file if source.file in notes else next(iter(notes))] += common
    return Log(
        demand=Demand(ends_s, **values),
        has_hotel=bool(source.hotel or source.bus),
        notes=tuple(dict.fromkeys(f"{file.name}: {note}" for file, own in notes.items() for note in own)),
        start_unix_s=held.start_us / SECOND_US if is_dated else None,
        start_clock_s=held.start_us % DAY_US / SECOND_US if is_time_of_day else None,
        running=next((channel.values.astype(np.uint8) for channel in found["running"]), None),
        running_mask=running_mask,
        modes=next((_modes(channel) for channel in found["mode"]), None),
        channels={key: tuple(map(_channel, found[key])) for key in kinds.MEASURED if keep_channels},
    )


def _channel(readings: Readings) -> Channel:
    return Channel(readings.name, readings.values, kinds.is_by_volume(str(readings.unit)))


def _running_mask(gensets: list[Readings], held: Held, notes: list[str]) -> NDArray[Any] | None:
    if not 0 < len(gensets) <= _MASK_BITS:
        return None
    offset_w = max(_METER_OFFSET * max(genset.values.max() for genset in gensets), 0.0)
    if len(gensets) == 1:
        return _when_running(gensets[0], offset_w, held, notes)
    mask = np.zeros(len(gensets[0].values), dtype=np.uint32)
    for bit, genset in enumerate(gensets):
        np.bitwise_or(mask, np.uint32(1 << bit), out=mask, where=_when_running(genset, offset_w, held, notes))
    return mask


def _when_running(genset: Readings, offset_w: float, held: Held, notes: list[str]) -> Flags:
    is_running: Flags = genset.values > max(_RUNNING_ABOVE * genset.values.max(), offset_w)
    # By spells and not by rows, since a year of seconds has no memory to spare.
    firsts = np.r_[0, np.flatnonzero(is_running[1:] != is_running[:-1]) + 1]
    is_on = is_running[firsts]
    is_dip = ~is_on & (np.add.reduceat(held.intervals_us, firsts) < _SHORTEST_STOP_S * SECOND_US)
    is_dip[[0, -1]] = False
    if not is_dip.any():
        return is_running
    rows = firsts[is_dip]
    spells = f"{len(rows):,} of its spells" if held.lines is None else Tally.of(held.lines[rows]).say("spell")
    notes.append(
        f"{quoted(genset.name)} is near zero for under {_SHORTEST_STOP_S} s in {spells}: "
        "`as-logged` takes that for no stop of its genset."
    )
    return np.repeat(is_on | is_dip, np.diff(firsts, append=len(is_running)))


def _modes(channel: Readings) -> tuple[NDArray[np.int16], tuple[str, ...]]:
    """Only the modes of the rows that were kept."""
    codes = channel.values.astype(np.int16)
    occurs = np.zeros(len(channel.labels), dtype=np.bool_)
    occurs[codes] = True
    names = tuple(name for name, is_used in zip(channel.labels, occurs, strict=True) if is_used)
    return (np.cumsum(occurs) - 1).astype(np.int16)[codes], names


def _raise_to_zero(values: Floats, held: Held, name: str, channel: Readings, notes: list[str]) -> None:
    rows = np.flatnonzero(values < 0)
    if not len(rows):
        return
    added = -float(values[rows] @ held.intervals_us[rows])
    values[rows] = 0.0
    if added > float(values @ held.intervals_us):
        raise BadValue("is mostly negative in the log. Name columns in which what is used is positive.", *channel.key)
    where = f"{len(rows):,} of the intervals" if held.lines is None else Tally.of(held.lines[rows]).say("row")
    energy = f", which adds {added / SECOND_US / KWH_J:.4g} kWh" if channel.key[0] in kinds.LOADS else ""
    notes.append(f"{name} is negative in {where}: taken as zero{energy}.")
