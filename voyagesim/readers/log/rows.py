"""The rows of a table that have a time, block by block."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.errors import InputError
from voyagesim.readers.table import Block, Growing, Lines, Table, Tally, as_text, flags
from voyagesim.readers.table.times import TimeReader

MOST_ROWS = 40_000_000


def timed_blocks(table: Table, time: TimeReader, others: Sequence[int], notes: list[str]) -> Iterator[Block]:
    untimed = Tally()
    for block in table.blocks(list(dict.fromkeys([*time.places, *others]))):
        timed = time.has_time(block)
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


def _check_repeated_headers(table: Table, untimed: Block) -> None:
    """Files that were joined end to end may not have their columns in the same order."""
    for place, cells in untimed.cells.items():
        others = pa.array(set(table.header) - {table.header[place], ""}, pa.string())
        if len(lines := untimed.lines[flags(pc.is_in(cells, others))]):
            problem = "the header is repeated here with its columns in another order. Keep one order throughout."
            raise InputError(problem, file=table.file, line=int(lines[0]))
