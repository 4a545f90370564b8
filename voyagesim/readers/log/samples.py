"""From a log's rows, whatever their format, to a demand: their order, repeats, gaps and negative readings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.errors import BadValue, InputError, quoted
from voyagesim.readers.log.source import LOADS, LogSource
from voyagesim.readers.table import SECOND_US, Flags, Integers, Lines, Tally, runs_backwards
from voyagesim.schema import si_or
from voyagesim.units import HOUR_S, KWH_J, MINUTE_S
from voyagesim.voyage.demand import Demand

_LEAST_DEFAULT_GAP_S = 10 * MINUTE_S


class Channel(NamedTuple):
    """One column's readings. NaN stands where a row has none."""

    load: str  # one of LOADS
    name: str
    power_w: Floats


@dataclass(frozen=True, eq=False)
class Samples:
    """Rows that each have a time and at least one reading."""

    times_us: Integers
    lines: Lines
    channels: tuple[Channel, ...]

    def take(self, rows: Integers | Flags | slice) -> Samples:
        channels = tuple(channel._replace(power_w=channel.power_w[rows]) for channel in self.channels)
        return Samples(self.times_us[rows], self.lines[rows], channels)


def in_order(samples: Samples, source: LogSource, notes: list[str]) -> Samples:
    """The same samples, oldest first, and one for each time."""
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
    merged = tuple(_merge(channel, firsts, samples.lines, source) for channel in samples.channels)
    how = f", taking the {source.repeats} of values that differ" if source.repeats else ""
    notes.append(f"{Tally.of(samples.lines[~is_first]).say('row')} with the time of another: merged with it{how}.")
    return replace(samples.take(firsts), channels=merged)


def _merge(channel: Channel, firsts: Integers, lines: Lines, source: LogSource) -> Channel:
    """One reading for each run of rows that begins at one of `firsts`."""
    power_w = channel.power_w
    known = ~np.isnan(power_w)
    if source.repeats == "mean":
        counts = np.add.reduceat(known.astype(np.int64), firsts)
        sums = np.add.reduceat(np.where(known, power_w, 0.0), firsts)
        return channel._replace(power_w=sums / np.where(counts, counts, np.nan))
    if source.repeats == "last":
        last_known = np.maximum.reduceat(np.where(known, np.arange(len(known)), -1), firsts)
        return channel._replace(power_w=np.where(last_known >= 0, power_w[last_known], np.nan))
    highest = np.fmax.reduceat(power_w, firsts)
    if len(clashes := firsts[highest > np.fmin.reduceat(power_w, firsts)]):
        one, other = sorted(lines[clashes[0] : clashes[0] + 2])
        raise BadValue(
            f"lines {one} and {other} of {source.file.name} have the same time, but the rows of that time differ "
            f"in {quoted(channel.name)}. If the clock was put back there, give the log's `timezone`. "
            "If not, add `repeats: mean` or `repeats: last`.",
            "repeats",
        )
    return channel._replace(power_w=highest)


def hold(samples: Samples, source: LogSource, notes: list[str]) -> Demand:
    """Hold each value until the next, and close up the gaps."""
    times_us = samples.times_us
    if len(times_us) < 2:
        problem = "the log has readings at fewer than two times, so it has no length. Export a longer one."
        raise InputError(problem, file=source.file)
    intervals_us = np.diff(times_us)
    # The lower median is an interval that does occur, even in a log of three rows.
    usual_us = int(np.quantile(intervals_us, 0.5, method="lower"))
    intervals_us = np.append(intervals_us, usual_us)
    max_gap_us = round(si_or(source.max_gap, max(_LEAST_DEFAULT_GAP_S, 3 * usual_us / SECOND_US)) * SECOND_US)
    if max_gap_us < usual_us:
        usual = f"the usual interval of {source.file.name}, {_span(usual_us)}"
        raise BadValue(f"is shorter than {usual}, so most of it would be dropped. Give at least that.", "max_gap")

    kept = intervals_us <= max_gap_us
    if gaps := Tally.of(samples.lines[~kept]):
        notes.append(
            f"{gaps.say('gap')} longer than {_span(max_gap_us)}: {_span(intervals_us[~kept].sum())} dropped. "
            "To hold values across longer gaps, raise `max_gap`."
        )
    totals_w: dict[str, Floats] = {}
    for channel in samples.channels:
        power_w = _fill_blanks(channel, samples, usual_us, max_gap_us, notes)
        if (silent := kept & np.isnan(power_w)).any():
            notes.append(
                f"{quoted(channel.name)} has no value to hold at {Tally.of(samples.lines[silent]).say('row')}: "
                f"{_span(intervals_us[silent].sum())} dropped. If a blank means that it was off, write 0."
            )
            kept &= ~silent
        totals_w[channel.load] = totals_w[channel.load] + power_w if channel.load in totals_w else power_w
    if not kept.any():
        problem = "there is no time at which all the columns have a value. If a blank means zero, write 0."
        raise InputError(problem, file=source.file)

    rows = slice(None) if kept.all() else kept
    intervals_us, lines = intervals_us[rows], samples.lines[rows]
    loads_w = {
        f"{load}_w": _without_negatives(totals_w[load][rows], intervals_us, lines, load, notes)
        for load in LOADS
        if load in totals_w
    }
    return Demand(np.cumsum(intervals_us) / SECOND_US, **loads_w)


def _fill_blanks(channel: Channel, samples: Samples, usual_us: int, max_gap_us: int, notes: list[str]) -> Floats:
    """Hold a column's value over its blanks, by the same rule for gaps as holds between rows."""
    known = ~np.isnan(channel.power_w)
    if known.all():
        return channel.power_w
    spans_us = np.diff(samples.times_us[known], append=samples.times_us[-1] + usual_us)
    held_w = np.r_[np.nan, np.where(spans_us <= max_gap_us, channel.power_w[known], np.nan)][np.cumsum(known)]
    if filled := Tally.of(samples.lines[~known & ~np.isnan(held_w)]):
        notes.append(f"{quoted(channel.name)} has no reading in {filled.say('row')}: the value before was held.")
    # A reading is good for its own row, however long the silence after it.
    return np.where(known, channel.power_w, held_w)


def _without_negatives(power_w: Floats, intervals_us: Integers, lines: Lines, load: str, notes: list[str]) -> Floats:
    negative = power_w < 0
    if not negative.any():
        return power_w
    lost_kwh = -float((power_w[negative] * intervals_us[negative]).sum()) / SECOND_US / KWH_J
    power_w = np.maximum(power_w, 0.0)
    if lost_kwh > float((power_w * intervals_us).sum()) / SECOND_US / KWH_J:
        raise BadValue("is mostly negative in the log. Name columns in which power that is used is positive.", load)
    rows = Tally.of(lines[negative]).say("row")
    notes.append(f"`{load}` is negative in {rows}: taken as zero, which adds {lost_kwh:.4g} kWh.")
    return power_w


def _span(microseconds: float) -> str:
    seconds = microseconds / SECOND_US
    if seconds >= HOUR_S:
        return f"{seconds / HOUR_S:.5g} h"
    return f"{seconds / MINUTE_S:.4g} min" if seconds >= MINUTE_S else f"{seconds:.4g} s"
