"""Delimited text as a table: its separator, its header under any titles, and its rows."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from voyagesim.errors import InputError
from voyagesim.readers.table import Block, Cells, Tally
from voyagesim.readers.table.headers import matching
from voyagesim.readers.text import read_utf8

LIMIT_BYTES = 2 * 2**30
MOST_TITLE_ROWS = 200
MOST_COLUMNS = 10_000

_SEPARATORS = "\t;,| "
_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**22
_PADDING = " \t\u00a0\u202f\u200b\"'"
_VALUE = re.compile(r"[-+]?[.,]?\d[\d\s.,:/TZ+-]*")


class _Row(NamedTuple):
    cells: list[str]
    last_line: int


class _Layout(NamedTuple):
    """One reading of the top of a file. Of several, the one with the highest score is right."""

    score: tuple[int, ...]
    separator: str
    header: _Row
    below: list[_Row]
    values_above: int  # rows


@dataclass(eq=False)
class DelimitedTable:
    """A `Table` in text that is held as UTF-8."""

    file: Path
    header: list[str]
    header_line: int
    first_rows: list[list[str]]
    usual_decimal: str | None
    separator: str
    content: bytes
    notes: list[str]

    def blocks(self, places: Sequence[int]) -> Iterator[Block]:
        start, line, short = 0, self.header_line + 1, Tally()
        for _ in range(self.header_line):
            start = self._next_line(start)
        while start < len(self.content):
            end = self._end_of_block(start)
            text = memoryview(self.content)[start:end]
            count = int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))) + (text[-1] != ord("\n"))
            has_quotes = self.content.find(b'"', start, end) >= 0
            regular = self._regular_block(text, line, count, places, has_quotes)
            yield regular or self._ragged_block(bytes(text), line, places, short)
            start, line = end, line + count
        if short:
            self.notes.append(f"{short.say('row')} with fewer cells than the header: the last were taken as blank.")

    def _next_line(self, at: int) -> int:
        return self.content.find(b"\n", at) + 1 or len(self.content)

    def _end_of_block(self, start: int) -> int:
        """The end of a line that is not inside a quoted cell."""
        first_choice = end = self._next_line(start + _BLOCK_BYTES)
        if self.content.find(b'"', start, end) < 0:
            return end
        quotes = self.content.count(b'"', start, end)
        for _ in range(100):
            if quotes % 2 == 0:
                return end
            start, end = end, self._next_line(end)
            quotes += self.content.count(b'"', start, end)
        return first_choice  # the odd one is an inch mark or the like

    def _regular_block(
        self, text: memoryview, line: int, count: int, places: Sequence[int], has_quotes: bool
    ) -> Block | None:
        """The fast way, for rows that each fill one line and have as many cells as the header."""
        names = [str(place) for place in range(len(self.header))]
        wanted = [names[place] for place in places]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(text)),
                pyarrow.csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES // 8 + 4096),
                pyarrow.csv.ParseOptions(
                    delimiter=self.separator, ignore_empty_lines=False, newlines_in_values=has_quotes
                ),
                pyarrow.csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != count or self.separator == " ":
            return None
        cells = {place: _trimmed(table[names[place]].combine_chunks()) for place in places}
        return Block(np.arange(line, line + count, dtype=np.int32), cells)

    def _ragged_block(self, text: bytes, first_line: int, places: Sequence[int], short: Tally) -> Block:
        reader = csv.reader(io.StringIO(text.decode()), delimiter=self.separator, skipinitialspace=True, strict=True)
        width = len(self.header)
        named = max(place for place, name in enumerate(self.header) if name) + 1
        columns: dict[int, list[str]] = {place: [] for place in places}
        lines, line = [], first_line
        try:
            for row in reader:
                if len(row) != width and row and row[0].startswith("#"):
                    row = [row[0]] * width  # a remark, which is then counted among the rows with no time
                if len(row) > width and "".join(row[width:]).strip():
                    raise self._too_many_cells(len(row), line)
                if len(row) < named and sum(bool(cell.strip()) for cell in row) > 1:
                    short.add([line])
                if row:
                    lines.append(line)
                    for place, column in columns.items():
                        column.append(row[place] if place < len(row) else "")
                line = first_line + reader.line_num
        except csv.Error:
            problem = "a cell in this row has a stray quotation mark, or is far too long. Mend the row or remove it."
            raise InputError(problem, file=self.file, line=line) from None
        cells = {place: _trimmed(pa.array(column, pa.string())) for place, column in columns.items()}
        return Block(np.array(lines, dtype=np.int32), cells)

    def _too_many_cells(self, count: int, line: int) -> InputError:
        remedy = "Mend the row or remove it."
        if self.separator in ", ":
            remedy = "If its numbers or dates hold the separator, save the file with semicolons between the cells."
        problem = f"this row has {count} cells, but the header has {len(self.header)}. {remedy}"
        return InputError(problem, file=self.file, line=line)


def _trimmed(cells: Cells) -> Cells:
    """Most columns have no padding, and a look at the bytes that end their cells is far cheaper than a trim."""
    if len(cells) and cells.buffers()[2]:
        offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
        characters = np.frombuffer(cells.buffers()[2], np.int8)
        # Padding is below "(" in ASCII, or else is not ASCII, which is negative here.
        if min(characters.take(ends, mode="clip").min() for ends in (offsets[:-1], offsets[1:] - 1)) >= ord("("):
            return cells
    return pc.utf8_trim(cells, _PADDING)


def open_delimited(path: Path, names: Sequence[str], notes: list[str]) -> DelimitedTable:
    """The table in a log file. `names` are columns that it should have, which tell its header from its titles."""
    content, code_page = read_utf8(path, limit_bytes=LIMIT_BYTES, what="log file")
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    if not head.strip():
        raise InputError("the log file is empty. It needs a header, and a row for each time.", file=path)
    layouts = [layout for separator in _SEPARATORS for layout in _layouts(head, separator, names)]
    if not layouts:
        problem = (
            f"no header was found in the first {MOST_TITLE_ROWS} rows. Above the values, put a row that names "
            "the time and the powers, with commas, semicolons or tabs between them."
        )
        raise InputError(problem, file=path)
    _, separator, header, below, values_above = max(layouts, key=lambda layout: layout.score)
    if len(header.cells) > MOST_COLUMNS:
        problem = f"the log has more than {MOST_COLUMNS:,} columns. Export only those that are needed."
        raise InputError(problem, file=path, line=header.last_line)
    if not below:
        problem = "there is no row under the header. Export the log again."
        raise InputError(problem, file=path, line=header.last_line)
    if values_above:
        notes.append(f"rows with values above the header on line {header.last_line}: {values_above} left out.")
    if code_page:
        notes.append(f"the file is not UTF-8, and was read as {code_page}.")
    return DelimitedTable(
        file=path,
        header=[" ".join(cell.split()) for cell in header.cells],
        header_line=header.last_line,
        first_rows=[row.cells for row in below],
        usual_decimal="point" if separator == "," else None,
        separator=separator,
        content=content,
        notes=notes,
    )


def _layouts(head: str, separator: str, names: Sequence[str]) -> Iterator[_Layout]:
    """Each row that could be the header, if this is the separator."""
    rows = _first_rows(head, separator)
    holds_values = [len(row.cells) > 1 and any(map(_VALUE.fullmatch, row.cells)) for row in rows]
    values_above = 0
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if len(row.cells) > 1:
            is_words = not holds_values[index]
            # A number is a column's name only beside other names, and is not looked for in every row of values.
            may_be_header = is_words or not values_above or any(name in row.cells for name in names)
            found = sum(bool(matching(row.cells, name)) for name in names) if may_be_header else 0
            heads_values = any(holds_values[index + 1 : index + 4])
            fits = any(len(below.cells) == len(row.cells) for below in rows[index + 1 : index + 4])
            if found or (is_words and heads_values and (fits or separator != " ")):
                width = sum(map(bool, row.cells))
                score = (found, heads_values, separator != " ", fits, width, -index)
                yield _Layout(score, separator, row, rows[index + 1 :], values_above)
        values_above += holds_values[index]


def _first_rows(head: str, separator: str) -> list[_Row]:
    """The rows at the top that are not blank."""
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    filled = (row for row in reader if "".join(row).strip())
    rows: list[_Row] = []
    try:
        for row in itertools.islice(filled, MOST_TITLE_ROWS + 20):
            rows.append(_Row([cell.strip(_PADDING) for cell in row[: MOST_COLUMNS + 1]], reader.line_num))
    except csv.Error:
        pass  # the wrong separator, or a fault that is reported when its row is read
    return rows
