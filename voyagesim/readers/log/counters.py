"""From a fuel counter to a rate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.errors import BadValue, quoted
from voyagesim.readers.log import kinds
from voyagesim.readers.log.samples import Readings, Samples
from voyagesim.readers.table import SECOND_US, Flags, Tally

_MOST_FALLS = 0.2  # of the steps that move; a column that falls more often is no counter
_LONGEST_DROPOUT = 1000  # readings


def with_rates(samples: Samples, notes: list[str]) -> Samples:
    """The same samples, which are in order, with each counter as the rate until its next reading."""
    channels = tuple(
        each._replace(values=_rates(each, samples, notes)) if each.unit and kinds.is_counter(each.unit) else each
        for each in samples.channels
    )
    return replace(samples, channels=channels)


def _rates(channel: Readings, samples: Samples, notes: list[str]) -> Floats:
    rows = np.flatnonzero(~np.isnan(channel.values))
    steps = np.diff(channel.values[rows])
    falls, rises = int((steps < 0).sum()), int((steps > 0).sum())
    if len(rows) < 2 or falls > max(_MOST_FALLS * (falls + rises), min(rises, 1)):
        amount = kinds.spelt(str(channel.unit))
        raise BadValue(
            f"{quoted(channel.name)} is in {amount}, so it should be a counter, but it does not keep rising. "
            f"If it is what was burnt in each hour or day, give its `unit` as {amount}/h or {amount}/d.",
            *channel.key,
        )
    if (stray := _strays(channel.values[rows])).any():
        where = Tally.of(samples.lines[rows[stray]]).say("row")
        notes.append(f"the counter {quoted(channel.name)} jumps and comes back in {where}: taken as no reading.")
        rows = rows[~stray]
    rates = np.diff(channel.values[rows]) / np.diff(samples.times_us[rows]) * SECOND_US
    if (is_reset := rates < 0).any():
        where = Tally.of(samples.lines[rows[1:][is_reset]]).say("row")
        notes.append(f"the counter {quoted(channel.name)} starts again at {where}: the rate before was held.")
        rates = rates[np.maximum.accumulate(np.where(is_reset, (~is_reset).argmax(), np.arange(len(rates))))]
    values = np.full(len(channel.values), np.nan)
    values[rows] = np.r_[rates, rates[-1]]
    return values


def _strays(counts: Floats) -> Flags:
    """A spike, or a dropout to zero, which would otherwise read as a reset and a flood."""
    stray = np.zeros(len(counts), dtype=np.bool_)
    for before in np.flatnonzero(counts[1:] < counts[:-1]):
        if stray[before]:
            continue
        if before and counts[before - 1] <= counts[before + 1] and not stray[before - 1]:
            stray[before] = True
            continue
        after = counts[before + 1 : before + 1 + _LONGEST_DROPOUT]
        back = int((after >= counts[before]).argmax())
        if back and after[back] - after[back - 1] > 0.9 * (counts[before] - after[0]):
            stray[before + 1 : before + 1 + back] = True
    return stray
