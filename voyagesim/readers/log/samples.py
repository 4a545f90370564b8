"""A log's rows, whatever their format, and how they are put in order."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.errors import BadValue, KeyPath, quoted
from voyagesim.readers.table import Flags, Integers, Lines, Tally, runs_backwards


class Readings(NamedTuple):
    """One column's values, in SI units. NaN stands where a row has none."""

    key: KeyPath  # its place in the `log:` block
    name: str
    values: Floats
    unit: str | None = None  # that of the file, by pint's name
    labels: tuple[str, ...] = ()  # of a column of texts, whose values are indexes among these; or units as written


@dataclass(frozen=True, eq=False)
class Samples:
    """Rows that each have a time."""

    file: Path
    times_us: Integers
    lines: Lines
    channels: tuple[Readings, ...]
    time_form: str
    is_dated: bool  # the times count from 1970 in UTC

    def take(self, rows: Integers | Flags | slice) -> Samples:
        channels = tuple(channel._replace(values=channel.values[rows]) for channel in self.channels)
        return replace(self, times_us=self.times_us[rows], lines=self.lines[rows], channels=channels)

    def with_readings(self) -> Samples:
        has_reading = np.zeros(len(self.lines), dtype=np.bool_)
        for channel in self.channels:
            has_reading |= ~np.isnan(channel.values)
        return self if has_reading.all() else self.take(has_reading)


def in_order(samples: Samples, repeats: str | None, notes: list[str]) -> Samples:
    """The same samples, oldest first, and one for each time."""
    if (samples.times_us[1:] > samples.times_us[:-1]).all():
        return samples
    if runs_backwards(samples.times_us):
        samples = samples.take(slice(None, None, -1))
    if early := Tally.of(samples.lines[1:][samples.times_us[1:] < samples.times_us[:-1]]):
        notes.append(
            f"the rows were sorted, because time steps back at {early.say('row')}. "
            "If the clock was put back there, give the log's `timezone`."
        )
        samples = samples.take(np.argsort(samples.times_us, kind="stable"))
    is_first = np.r_[True, samples.times_us[1:] != samples.times_us[:-1]]
    if is_first.all():
        return samples
    firsts = np.flatnonzero(is_first)
    merged = tuple(each._replace(values=_merged(each, firsts, samples, repeats)) for each in samples.channels)
    how = f", taking the {repeats} of values that differ" if repeats else ""
    notes.append(f"{Tally.of(samples.lines[~is_first]).say('row')} with the time of another: merged with it{how}.")
    return replace(samples.take(firsts), channels=merged)


def _merged(channel: Readings, firsts: Integers, samples: Samples, repeats: str | None) -> Floats:
    """One reading for each run of rows that begins at one of `firsts`."""
    values = channel.values
    known = ~np.isnan(values)
    if repeats == "mean" and channel.key[0] not in ("mode", "running"):
        counts = np.add.reduceat(known.astype(np.int64), firsts)
        return np.asarray(np.add.reduceat(np.where(known, values, 0.0), firsts) / np.where(counts, counts, np.nan))
    if repeats:
        last_known = np.maximum.reduceat(np.where(known, np.arange(len(known)), -1), firsts)
        return np.where(last_known >= 0, values[last_known], np.nan)
    highest: Floats = np.fmax.reduceat(values, firsts)
    if len(clashes := firsts[highest > np.fmin.reduceat(values, firsts)]):
        one, other = sorted(samples.lines[clashes[0] : clashes[0] + 2])
        raise BadValue(
            f"lines {one} and {other} of {samples.file.name} have the same time, but the rows of that time differ "
            f"in {quoted(channel.name)}. If the clock was put back there, give the log's `timezone`. "
            "If not, add `repeats: mean` or `repeats: last`.",
            "repeats",
        )
    return highest
