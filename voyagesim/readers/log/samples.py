"""A log's rows, whatever their format: putting them in order, and converting fuel counters to rates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue, KeyPath, quote
from voyagesim.readers.log import spec
from voyagesim.readers.table.base import SECOND_US, Flags, Integers, Lines, RowCount, is_newest_first

_MAX_FALLING_SHARE = 0.2  # of the steps that move; a column that falls more often is no counter
_MAX_DROPOUT_READINGS = 1000


FileNotes = dict[Path, list[str]]  # the warnings about each file


class ChannelReadings(NamedTuple):
    """One column's values, in SI units. NaN stands where a row has none."""

    key: KeyPath  # its key in the `log:` block
    name: str
    values: Floats
    unit: str | None = None  # that of the file, by pint's name
    labels: tuple[str, ...] = ()  # of a column of texts, whose values are indexes among these; or units as written


@dataclass(frozen=True, eq=False)
class LogSamples:
    """Rows that each have a time."""

    file: Path
    times_us: Integers
    lines: Lines
    channels: tuple[ChannelReadings, ...]
    time_form: str
    is_dated: bool  # the times count from 1970 in UTC

    def take(self, rows: Integers | Flags | slice) -> LogSamples:
        channels = tuple(channel._replace(values=channel.values[rows]) for channel in self.channels)
        return replace(self, times_us=self.times_us[rows], lines=self.lines[rows], channels=channels)

    def with_readings(self) -> LogSamples:
        has_reading = np.zeros(len(self.lines), dtype=np.bool_)
        for channel in self.channels:
            has_reading |= ~np.isnan(channel.values)
        return self if has_reading.all() else self.take(has_reading)


def sort_samples(samples: LogSamples, repeats: str | None, notes: list[str]) -> LogSamples:
    """Sort the samples oldest first, and merge those that have the same time."""
    if (samples.times_us[1:] > samples.times_us[:-1]).all():
        return samples
    if is_newest_first(samples.times_us):
        samples = samples.take(slice(None, None, -1))
    if early := RowCount.of(samples.lines[1:][samples.times_us[1:] < samples.times_us[:-1]]):
        notes.append(
            f"the rows were sorted, because time steps back at {early.describe('row')}. "
            "If the clock was put back there, give the log's `timezone`."
        )
        samples = samples.take(np.argsort(samples.times_us, kind="stable"))
    is_first = np.r_[True, samples.times_us[1:] != samples.times_us[:-1]]
    if is_first.all():
        return samples
    first_rows = np.flatnonzero(is_first)
    merged = tuple(
        channel._replace(values=_merge_repeats(channel, first_rows, samples, repeats)) for channel in samples.channels
    )
    how = f", taking the {repeats} of values that differ" if repeats else ""
    notes.append(
        f"{RowCount.of(samples.lines[~is_first]).describe('row')} with the time of another: merged with it{how}."
    )
    return replace(samples.take(first_rows), channels=merged)


def _merge_repeats(channel: ChannelReadings, first_rows: Integers, samples: LogSamples, repeats: str | None) -> Floats:
    """One reading for each run of rows that begins at one of `first_rows`."""
    values = channel.values
    known = ~np.isnan(values)
    if repeats == "mean" and channel.key[0] not in ("mode", "running"):
        counts = np.add.reduceat(known.astype(np.int64), first_rows)
        return np.asarray(np.add.reduceat(np.where(known, values, 0.0), first_rows) / np.where(counts, counts, np.nan))
    if repeats:
        last_known = np.maximum.reduceat(np.where(known, np.arange(len(known)), -1), first_rows)
        return np.where(last_known >= 0, values[last_known], np.nan)
    highest: Floats = np.fmax.reduceat(values, first_rows)
    if len(clashes := first_rows[highest > np.fmin.reduceat(values, first_rows)]):
        one, other = sorted(samples.lines[clashes[0] : clashes[0] + 2])
        raise BadValue(
            f"lines {one} and {other} of {samples.file.name} have the same time, but the rows of that time differ "
            f"in {quote(channel.name)}. If the clock was put back there, give the log's `timezone`. "
            "If not, add `repeats: mean` or `repeats: last`.",
            "repeats",
        )
    return highest


def convert_counters(samples: LogSamples, notes: list[str]) -> LogSamples:
    """Replace each fuel counter in sorted samples by the rate until its next reading."""
    channels = tuple(
        channel._replace(values=_counter_rates(channel, samples, notes))
        if channel.unit and spec.is_counter(channel.unit)
        else channel
        for channel in samples.channels
    )
    return replace(samples, channels=channels)


def _counter_rates(channel: ChannelReadings, samples: LogSamples, notes: list[str]) -> Floats:
    rows = np.flatnonzero(~np.isnan(channel.values))
    steps = np.diff(channel.values[rows])
    falls = int((steps < 0).sum())
    rises = int((steps > 0).sum())
    if len(rows) < 2 or falls > max(_MAX_FALLING_SHARE * (falls + rises), min(rises, 1)):
        amount = spec.scenario_spelling(str(channel.unit))
        raise BadValue(
            f"{quote(channel.name)} is in {amount}, so it should be a counter, but it does not keep rising. "
            f"If it is what was burnt in each hour or day, give its `unit` as {amount}/h or {amount}/d.",
            *channel.key,
        )
    if (is_glitch := _counter_glitches(channel.values[rows])).any():
        where = RowCount.of(samples.lines[rows[is_glitch]]).describe("row")
        notes.append(f"the counter {quote(channel.name)} jumps and comes back in {where}: taken as no reading.")
        rows = rows[~is_glitch]
    rates = np.diff(channel.values[rows]) / np.diff(samples.times_us[rows]) * SECOND_US
    if (is_reset := rates < 0).any():
        where = RowCount.of(samples.lines[rows[1:][is_reset]]).describe("row")
        notes.append(f"the counter {quote(channel.name)} starts again at {where}: the rate before was held.")
        rates = rates[np.maximum.accumulate(np.where(is_reset, (~is_reset).argmax(), np.arange(len(rates))))]
    values = np.full(len(channel.values), np.nan)
    values[rows] = np.r_[rates, rates[-1]]
    return values


def _counter_glitches(counts: Floats) -> Flags:
    """Flag spikes and dropouts to zero, which would otherwise read as a reset and a very high rate."""
    is_glitch = np.zeros(len(counts), dtype=np.bool_)
    for before in np.flatnonzero(counts[1:] < counts[:-1]):
        if is_glitch[before]:
            continue
        if before and counts[before - 1] <= counts[before + 1] and not is_glitch[before - 1]:
            is_glitch[before] = True
            continue
        after = counts[before + 1 : before + 1 + _MAX_DROPOUT_READINGS]
        back = int((after >= counts[before]).argmax())
        if back and after[back] - after[back - 1] > 0.9 * (counts[before] - after[0]):
            is_glitch[before + 1 : before + 1 + back] = True
    return is_glitch
