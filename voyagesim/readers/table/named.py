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
from voyagesim.readers.table.base import Cells, Flags, Lines, RowBlock, Table, as_text, is_text, to_flags
from voyagesim.readers.table.delimited import DelimitedTable
from voyagesim.readers.table.headers import note_unread, plain_name, written_unit
from voyagesim.readers.table.time_columns import TimeColumnError, find_time_columns
from voyagesim.readers.table.time_reader import TimeReader
from voyagesim.readers.table.values import invalid_rows

_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$"
_NO_VALUE = r"(?i)^(|[-–—]+|nan|n/?a|<na>|#[a-z/0]+[!?]?|null|none|unknown|undefined|missing|mm)$"


class NamedTable:
    """Finds columns by name, and remembers which were read. `notes` is complete once the rows have been read."""

    def __init__(self, table: Table, notes: list[str]) -> None:
        self.table, self.notes = table, notes
        self.file, self.header, self.header_line = table.file, table.header, table.header_line
        self._read: set[int] = set()

    def name_columns(self, header: Sequence[str]) -> None:
        """For text with no header, where the row that passed the test is the first of the values."""
        if not isinstance(self.table, DelimitedTable):
            raise InputError("the table has no header. Add a row that names its columns.", file=self.file)
        self.table.first_rows.insert(0, list(self.header))
        self.table.lines_above = self.header_line - 1
        self.header[:] = [*header, *[""] * len(self.header)][: len(self.header)]

    def place(self, *names: str) -> int | None:
        """The column with the first of these names that the header has."""
        header = list(map(plain_name, self.header))
        name = next((name for name in map(plain_name, names) if name in header), None)
        if name and header.count(name) > 1:
            problem = f"two columns are named {quote(self.header[header.index(name)])}. Remove or rename one."
            raise InputError(problem, file=self.file, line=self.header_line)
        return header.index(name) if name else None

    def unit(self, place: int, *kinds: units.QuantityKind) -> str | None:
        """pint's name for the unit in the column's header or under it."""
        try:
            return written_unit(self.table, place, *kinds)
        except ValueError as error:
            raise InputError(str(error), file=self.file, line=self.header_line, key=self.header[place]) from None

    def time_reader(
        self,
        zone: tzinfo,
        date_order: str | None,
        places: Sequence[int] = (),
        *,
        taken: Iterable[int] = (),
        fallback: int | None = None,
    ) -> TimeReader:
        """For the columns at `places`, or else for those that hold the time and are not `taken`.

        `zone` is that of times for which the file states none. `fallback` is the column to take in case of doubt.
        """
        try:
            places = places or find_time_columns(self.table, set(taken), self.notes)
        except TimeColumnError as error:
            if fallback is not None:
                return self.time_reader(zone, date_order, [fallback])
            problem = "no column holds dates and times. Add one, with times such as 2027-01-31 14:30."
            if error.names:
                problem = f"dates or times are in {', '.join(map(quote, error.names))}. Name the one to use 'time'."
            raise InputError(problem, file=self.file, line=self.header_line) from None
        time = TimeReader(self.table, list(places), zone, self.notes, date_order=date_order)
        if time.zone_place is not None:
            self._read.add(time.zone_place)
        return time

    def blocks(self, places: Iterable[int], *, as_stored: bool = False) -> Iterator[RowBlock]:
        """The rows that have something in these columns, as text or else as the format stores them."""
        wanted = sorted(set(places))
        self._read.update(wanted)
        for block in self.table.blocks(wanted):
            if not as_stored:
                block = RowBlock(block.lines, {place: _exact_text(cells) for place, cells in block.cells.items()})
            if not (kept := self._with_values(block)).all():
                block = block.take(kept)
            if len(block.lines):
                yield block

    def numbers(self, block: RowBlock, place: int) -> Floats:
        """With either decimal mark, and NaN for no value. Positions and speeds have no thousands to mistake it for."""
        cells = block.cells[place]
        if not (pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)):
            cells = pc.replace_substring(pc.replace_substring(as_text(cells), ",", "."), "−", "-")
            is_number = pc.match_substring_regex(cells, _NUMBER)
            if len(faults := invalid_rows(cells, to_flags(is_number), _NO_VALUE)):
                problem = "is not a number. Write one such as 2.5."
                raise self.fault(block.cells[place], block.lines, place, faults[0], problem)
            cells = pc.if_else(is_number, cells, "nan")
        return np.array(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=np.float64)

    def fault(self, cells: Cells, lines: Lines, place: int, row: int, problem: str) -> InputError:
        cell = quote(cells[row].as_py())
        return InputError(f"{cell} {problem}", file=self.file, line=int(lines[row]), key=self.header[place])

    def unread(self) -> list[str]:
        """The headers of the columns that `blocks` was never asked for."""
        return [name for place, name in enumerate(self.header) if name and place not in self._read]

    def note_unread(self) -> None:
        note_unread(self.unread(), self.notes)

    def _with_values(self, block: RowBlock) -> Flags:
        """False for blank rows, and for the header where files were joined end to end."""
        kept = np.zeros(len(block.lines), dtype=np.bool_)
        for place, cells in block.cells.items():
            if is_text(cells):
                blanks = ["", self.header[place], *self.table.unit_row[place : place + 1]]
                kept |= ~to_flags(pc.is_in(cells, pa.array(blanks, pa.string())))
            else:
                kept |= to_flags(cells.is_valid())
            if kept.all():
                break
        return kept


def _exact_text(cells: Cells) -> Cells:
    """Whole numbers keep all their digits, as an MMSI must."""
    if pa.types.is_floating(cells.type):
        try:
            return as_text(cells.cast(pa.int64()))
        except pa.ArrowInvalid:
            pass
    return as_text(cells)
