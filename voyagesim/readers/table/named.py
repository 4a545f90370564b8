"""A table whose columns are known by standard names, as those of AIS, waypoints, weather and GTFS are."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.errors import InputError, quoted
from voyagesim.readers.table import Block, Cells, Flags, Lines, Table, as_text, flags, is_text
from voyagesim.readers.table.delimited import DelimitedTable, Pieces, open_delimited
from voyagesim.readers.table.headers import note_unread, plain, written_unit
from voyagesim.readers.table.layout import HeaderTest, Stackable, layout_under
from voyagesim.readers.table.local_time import zone_in_titles
from voyagesim.readers.table.numbers import neither
from voyagesim.readers.table.opening import LIMIT_BYTES, open_table
from voyagesim.readers.table.time_column import UnknownTime, find_time
from voyagesim.readers.table.times import TimeReader

MAX_TABLES = 500

_USUAL_FIRST_COLUMNS = ("time", "latitude", "locationid")
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$"
_NO_VALUE = r"(?i)^(|[-–—]+|nan|n/?a|<na>|#[a-z/0]+[!?]?|null|none|unknown|undefined|missing|mm)$"


def open_named(
    path: Path, what: str, header: HeaderTest, *, limit_bytes: int = LIMIT_BYTES, sheet: str | None = None
) -> NamedTable:
    """The table under the first row that passes the test, in a file of any format."""
    notes: list[str] = []
    return NamedTable(open_table(path, header, notes, sheet=sheet, what=what, limit_bytes=limit_bytes), notes)


def open_named_text(pieces: Pieces, file: Path, what: str, header: HeaderTest) -> NamedTable:
    """The same for text that is no file of its own, such as a member of an archive."""
    notes: list[str] = []
    return NamedTable(open_delimited(pieces, file, header, notes, what), notes)


def open_named_tables(
    path: Path, what: str, header: HeaderTest, notes: list[str], *, limit_bytes: int = LIMIT_BYTES
) -> list[NamedTable]:
    """Every table that passes the test, where a file has several below one another, as Open-Meteo's have."""
    first = open_table(path, header, notes, what=what, limit_bytes=limit_bytes)
    if not isinstance(first, Stackable):
        return [NamedTable(first, notes)]
    beginnings = {next(filter(None, map(plain, first.header))), *_USUAL_FIRST_COLUMNS}
    later = list(itertools.islice(first.later_tables(lambda cell: plain(cell) in beginnings), MAX_TABLES))
    if len(later) == MAX_TABLES:
        raise InputError(f"the {what} has more than {MAX_TABLES} tables. Join them under one header.", file=path)
    ends = [*(rows[0].last_line - 1 for rows in later), None]
    tables, titles = [first.part(None, ends[0])], first.titles
    for rows, end in zip(later, ends[1:], strict=True):
        own = [row for row in rows if end is None or row.last_line <= end]
        if header.passes(own[0].cells):
            tables.append(first.part(layout_under(own, 0, "")._replace(titles=titles), end))
        elif zone_in_titles(cells := [row.cells for row in own]):
            titles = cells
        else:
            names = ", ".join(quoted(cell) for cell in own[0].cells[:20] if cell)
            notes.append(f"the table at line {own[0].last_line} was not read. Its columns are {names}.")
    return [NamedTable(table, notes) for table in tables if table.first_rows or len(tables) == 1]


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
        header = list(map(plain, self.header))
        name = next((name for name in map(plain, names) if name in header), None)
        if name and header.count(name) > 1:
            problem = f"two columns are named {quoted(self.header[header.index(name)])}. Remove or rename one."
            raise InputError(problem, file=self.file, line=self.header_line)
        return header.index(name) if name else None

    def unit(self, place: int, *kinds: units.Kind) -> str | None:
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
            places = places or find_time(self.table, set(taken), self.notes)
        except UnknownTime as error:
            if fallback is not None:
                return self.time_reader(zone, date_order, [fallback])
            problem = "no column holds dates and times. Add one, with times such as 2027-01-31 14:30."
            if error.names:
                problem = f"dates or times are in {', '.join(map(quoted, error.names))}. Name the one to use 'time'."
            raise InputError(problem, file=self.file, line=self.header_line) from None
        time = TimeReader(self.table, list(places), zone, self.notes, date_order=date_order)
        if time.zone_place is not None:
            self._read.add(time.zone_place)
        return time

    def blocks(self, places: Iterable[int], *, as_stored: bool = False) -> Iterator[Block]:
        """The rows that have something in these columns, as text or else as the format stores them."""
        wanted = sorted(set(places))
        self._read.update(wanted)
        for block in self.table.blocks(wanted):
            if not as_stored:
                block = Block(block.lines, {place: _text(cells) for place, cells in block.cells.items()})
            if not (kept := self._with_values(block)).all():
                block = block.take(kept)
            if len(block.lines):
                yield block

    def numbers(self, block: Block, place: int) -> Floats:
        """With either decimal mark, and NaN for no value. Positions and speeds have no thousands to mistake it for."""
        cells = block.cells[place]
        if not (pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)):
            cells = pc.replace_substring(pc.replace_substring(as_text(cells), ",", "."), "−", "-")
            is_number = pc.match_substring_regex(cells, _NUMBER)
            if len(faults := neither(cells, flags(is_number), _NO_VALUE)):
                problem = "is not a number. Write one such as 2.5."
                raise self.fault(block.cells[place], block.lines, place, faults[0], problem)
            cells = pc.if_else(is_number, cells, "nan")
        return np.array(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=np.float64)

    def fault(self, cells: Cells, lines: Lines, place: int, row: int, problem: str) -> InputError:
        cell = quoted(cells[row].as_py())
        return InputError(f"{cell} {problem}", file=self.file, line=int(lines[row]), key=self.header[place])

    def unread(self) -> list[str]:
        """The headers of the columns that `blocks` was never asked for."""
        return [name for place, name in enumerate(self.header) if name and place not in self._read]

    def note_unread(self) -> None:
        note_unread(self.unread(), self.notes)

    def _with_values(self, block: Block) -> Flags:
        """False for blank rows, and for the header where files were joined end to end."""
        kept = np.zeros(len(block.lines), dtype=np.bool_)
        for place, cells in block.cells.items():
            if is_text(cells):
                blanks = ["", self.header[place], *self.table.unit_row[place : place + 1]]
                kept |= ~flags(pc.is_in(cells, pa.array(blanks, pa.string())))
            else:
                kept |= flags(cells.is_valid())
            if kept.all():
                break
        return kept


def _text(cells: Cells) -> Cells:
    """Whole numbers keep all their digits, as an MMSI must."""
    if pa.types.is_floating(cells.type):
        try:
            return as_text(cells.cast(pa.int64()))
        except pa.ArrowInvalid:
            pass
    return as_text(cells)
