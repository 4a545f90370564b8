"""A table whose columns are known by standard names, as those of AIS, waypoints, weather and GTFS are."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.core import units
from voyagesim.core.arrays import Floats
from voyagesim.core.errors import InputError, quote
from voyagesim.readers.table.base import (
    Cells,
    Flags,
    Lines,
    RowBlock,
    Table,
    as_text,
    invalid_cell_error,
    is_text,
    to_flags,
)
from voyagesim.readers.table.delimited import DelimitedTable
from voyagesim.readers.table.headers import note_unread, plain_name, written_unit
from voyagesim.readers.table.time_columns import TimeColumnError, find_time_columns
from voyagesim.readers.table.time_reader import TimeReader, TimeSettings
from voyagesim.readers.table.values import invalid_rows, is_numeric, to_floats

_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$"
_NO_VALUE = r"(?i)^(|[-–—]+|nan|n/?a|<na>|#[a-z/0]+[!?]?|null|none|unknown|undefined|missing|mm)$"


class NamedTable:
    """Finds columns by name, and remembers which were read. `notes` is complete once the rows have been read."""

    def __init__(self, table: Table, notes: list[str]) -> None:
        self.table = table
        self.notes = notes
        self.file = table.file
        self.header = table.header
        self.header_line = table.header_line
        self._read: set[int] = set()

    def name_columns(self, header: Sequence[str]) -> None:
        """Supply the header of a text that has none, where the row that passed the test is the first of the values."""
        if not isinstance(self.table, DelimitedTable):
            raise InputError("the table has no header. Add a row that names its columns.", file=self.file)
        self.table.first_rows.insert(0, list(self.header))
        self.table.lines_above = self.header_line - 1
        self.header[:] = [*header, *[""] * len(self.header)][: len(self.header)]

    def find_col(self, *names: str) -> int | None:
        """The column with the first of these names that the header has."""
        header = list(map(plain_name, self.header))
        name = next((name for name in map(plain_name, names) if name in header), None)
        if name and header.count(name) > 1:
            problem = f"two columns are named {quote(self.header[header.index(name)])}. Remove or rename one."
            raise InputError(problem, file=self.file, line=self.header_line)
        return header.index(name) if name else None

    def unit(self, col: int, *kinds: units.QuantityKind) -> str | None:
        """pint's name for the unit in the column's header or under it."""
        try:
            return written_unit(self.table, col, *kinds)
        except ValueError as error:
            raise InputError(str(error), file=self.file, line=self.header_line, key=self.header[col]) from None

    def time_reader(
        self,
        zone: tzinfo,
        date_order: str | None,
        cols: Sequence[int] = (),
        *,
        taken: Iterable[int] = (),
        fallback: int | None = None,
    ) -> TimeReader:
        """A reader for the columns at `cols`, or else for those that hold the time and are not `taken`.

        `zone` is that of times for which the file states none. `fallback` is the column to take if none is found.
        """
        try:
            cols = cols or find_time_columns(self.table, set(taken), self.notes)
        except TimeColumnError as error:
            if fallback is not None:
                return self.time_reader(zone, date_order, [fallback])
            problem = "no column holds dates and times. Add one, with times such as 2027-01-31 14:30."
            if error.names:
                problem = f"dates or times are in {', '.join(map(quote, error.names))}. Name the one to use 'time'."
            raise InputError(problem, file=self.file, line=self.header_line) from None
        time = TimeReader(self.table, list(cols), zone, self.notes, TimeSettings(date_order=date_order))
        if time.zone_col is not None:
            self._read.add(time.zone_col)
        return time

    def blocks(self, cols: Iterable[int]) -> Iterator[RowBlock]:
        """The rows that have something in these columns, with their cells as text."""
        wanted = sorted(set(cols))
        self._read.update(wanted)
        for block in self.table.blocks(wanted):
            block = RowBlock(block.lines, {col: _exact_text(cells) for col, cells in block.cells.items()})
            if not (kept := self._with_values(block)).all():
                block = block.take(kept)
            if len(block.lines):
                yield block

    def numbers(self, block: RowBlock, col: int) -> Floats:
        """A column's numbers, with NaN for no value. A comma is a decimal mark, since no thousands occur."""
        cells = block.cells[col]
        if not is_numeric(cells):
            cells = pc.replace_substring(pc.replace_substring(as_text(cells), ",", "."), "−", "-")
            is_number = pc.match_substring_regex(cells, _NUMBER)
            if len(invalid := invalid_rows(cells, to_flags(is_number), _NO_VALUE)):
                problem = "is not a number. Write one such as 2.5."
                raise self.cell_error(block.cells[col], block.lines, col, invalid[0], problem)
            cells = pc.if_else(is_number, cells, "nan")
        return to_floats(cells)

    def cell_error(self, cells: Cells, lines: Lines, col: int, row: int, problem: str) -> InputError:
        return invalid_cell_error(cells[row], problem, self.file, lines[row], self.header[col])

    def unread(self) -> list[str]:
        """The headers of the columns that `blocks` was never asked for."""
        return [name for col, name in enumerate(self.header) if name and col not in self._read]

    def note_unread(self) -> None:
        note_unread(self.unread(), self.notes)

    def _with_values(self, block: RowBlock) -> Flags:
        """False for blank rows, and for the header where files were joined end to end."""
        kept = np.zeros(len(block.lines), dtype=np.bool_)
        for col, cells in block.cells.items():
            if is_text(cells):
                blanks = ["", self.header[col], *self.table.unit_row[col : col + 1]]
                kept |= ~to_flags(pc.is_in(cells, pa.array(blanks, pa.string())))
            else:
                kept |= to_flags(cells.is_valid())
            if kept.all():
                break
        return kept


def _exact_text(cells: Cells) -> Cells:
    """The cells as text, in which whole numbers keep all their digits, as an MMSI must."""
    if pa.types.is_floating(cells.type):
        try:
            return as_text(cells.cast(pa.int64()))
        except pa.ArrowInvalid:
            pass
    return as_text(cells)
