"""The rows of a table that have a time, block by block."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.errors import InputError
from voyagesim.readers.table import Block, Cells, Flags, Growing, Lines, Table, Tally, as_text, flags, is_text

MOST_ROWS = 40_000_000


def timed_blocks(table: Table, times: Sequence[int], others: Sequence[int], notes: list[str]) -> Iterator[Block]:
    untimed = Tally()
    for block in table.blocks(list(dict.fromkeys([*times, *others]))):
        timed = np.logical_and.reduce([_may_be_times(block.cells[place]) for place in times])
        if not timed.all():
            rest = block.take(~timed)
            texts = {place: as_text(cells) for place, cells in rest.cells.items()}
            _check_repeated_headers(table, Block(rest.lines, texts))
            untimed.add(rest.lines[np.logical_or.reduce([flags(pc.not_equal(each, "")) for each in texts.values()])])
            block = block.take(timed)
        if len(block.lines):
            yield block
    if untimed:
        notes.append(f"{untimed.say('row')} with no time: left out.")


class KeptLines:
    """The line of each row that is kept."""

    def __init__(self, table: Table) -> None:
        self._table, self._lines = table, Growing(np.int32)

    def add(self, lines: Lines) -> None:
        self._lines.add(lines)
        if len(self._lines) > MOST_ROWS:
            problem = f"the log has more than {MOST_ROWS:,} rows. Shorten it or thin it out."
            raise InputError(problem, file=self._table.file)

    def finish(self) -> Lines:
        if not len(self._lines):
            problem = "no row has both a time and a reading. Check the columns, or export the log again."
            raise InputError(problem, file=self._table.file, line=self._table.header_line)
        return self._lines.finish()


def _may_be_times(cells: Cells) -> Flags:
    """False for titles, remarks, totals and blanks."""
    if not is_text(cells):
        return ~flags(cells.is_null(nan_is_null=True))
    if len(cells) and cells.buffers()[2]:
        offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
        initials = np.frombuffer(cells.buffers()[2], np.uint8).take(offsets[:-1], mode="clip")
        if initials.min() >= ord("0") and initials.max() <= ord("9") and np.diff(offsets).min() > 0:
            return np.ones(len(cells), dtype=np.bool_)
    return flags(pc.match_substring_regex(cells, r"^[^#\d]*\d"))


def _check_repeated_headers(table: Table, untimed: Block) -> None:
    """Files that were joined end to end may not have their columns in the same order."""
    for place, cells in untimed.cells.items():
        others = pa.array(set(table.header) - {table.header[place], ""}, pa.string())
        if len(lines := untimed.lines[flags(pc.is_in(cells, others))]):
            problem = "the header is repeated here with its columns in another order. Keep one order throughout."
            raise InputError(problem, file=table.file, line=int(lines[0]))
