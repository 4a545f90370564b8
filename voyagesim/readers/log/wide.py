"""A table with a row for each time, and a column for each channel."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from voyagesim.readers.log.columns import Collector
from voyagesim.readers.log.rows import KeptLines, timed_blocks
from voyagesim.readers.log.samples import Samples
from voyagesim.readers.log.source import LogSource
from voyagesim.readers.log.survey import unit_beside
from voyagesim.readers.table import Table, Tally, as_text
from voyagesim.readers.table.times import TimeReader


def read_wide(
    table: Table, time: TimeReader, columns: Mapping[int, Collector], source: LogSource, notes: list[str], alone: bool
) -> Samples:
    """The rows that have a time and a reading, in the order of the file."""
    unit_places = {place: beside for place in columns if (beside := unit_beside(table, place)) is not None}
    for place, column in columns.items():
        column.written += [cell for cell in table.unit_row[place : place + 1] if cell]
    kept, unread = KeptLines(table), Tally()
    for block in timed_blocks(table, time, [*columns, *unit_places.values()], notes):
        numbers = {place: column.parse(block.cells[place], block.lines) for place, column in columns.items()}
        has_reading = np.logical_or.reduce([~np.isnan(each.values) for each in numbers.values()])
        for place, beside in unit_places.items():
            columns[place].see_units(as_text(block.cells[beside]).filter(~np.isnan(numbers[place].values)))
        if not has_reading.all():
            unread.add(block.lines[~has_reading])
            block = block.take(has_reading)
        for place, column in columns.items():
            column.keep(numbers[place].take(has_reading))
        time.add(block)
        kept.add(block.lines)
    if unread:
        notes.append(f"{unread.say('row')} with no reading: left out.")
    if all(faults := [column.fault for column in columns.values()]) and faults[0]:
        raise faults[0]
    lines = kept.finish()
    channels = tuple(column.finish(lines, source.missing or (), notes) for column in columns.values())
    times = time.finish(lines, notes, alone=alone)
    return Samples(table.file, times.us, lines, channels, times.form, times.is_dated).with_readings()
