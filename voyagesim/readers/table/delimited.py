"""Delimited text as a table: its separator, its header under any titles, and its rows."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from voyagesim.errors import InputError
from voyagesim.readers.table import Block, Cells, Tally
from voyagesim.readers.table.layout import MOST_COLUMNS, MOST_TITLE_ROWS, Row, find_layout
from voyagesim.readers.text import Text, encoding_of, opened, utf8_pieces

LIMIT_BYTES = 16 * 2**30

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**22
_PADDING = " \t\u00a0\u202f\u200b\"'"


@dataclass(eq=False)
class DelimitedTable:
    """A `Table` in text, which is read from its file a block at a time."""

    file: Path
    header: list[str]
    header_line: int
    unit_row: list[str]
    facts: dict[str, Any]
    first_rows: list[list[str]]
    usual_decimal: str | None
    separator: str
    lines_above: int  # the first row of values
    what: str
    notes: list[str]

    def blocks(self, places: Sequence[int]) -> Iterator[Block]:
        line, short = self.lines_above + 1, Tally()
        for text in _whole_rows(self._below_header()):
            count = int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))) + (text[-1] != ord("\n"))
            regular = self._regular_block(text, line, count, places)
            yield regular or self._ragged_block(text, line, places, short)
            line += count
        if short:
            self.notes.append(f"{short.say('row')} with fewer cells than the header: the last were taken as blank.")

    def _below_header(self) -> Iterator[bytes]:
        to_skip = self.lines_above
        for text, code_page in _pieces(self.file, self.what, _BLOCK_BYTES):
            _note_code_page(code_page, self.notes)
            start = 0
            while to_skip and start < len(text):
                start, to_skip = text.find(b"\n", start) + 1 or len(text), to_skip - 1
            if start < len(text):
                yield text[start:]

    def _regular_block(self, text: bytes, line: int, count: int, places: Sequence[int]) -> Block | None:
        """The fast way, for rows that each fill one line and have as many cells as the header."""
        names = [str(place) for place in range(len(self.header))]
        wanted = [names[place] for place in places]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(text)),
                pyarrow.csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES // 8 + 4096),
                pyarrow.csv.ParseOptions(
                    delimiter=self.separator, ignore_empty_lines=False, newlines_in_values=b'"' in text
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
        named = max((place + 1 for place, name in enumerate(self.header) if name), default=width)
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
        model = "the header" if self.header_line else "the first"
        problem = f"this row has {count} cells, but {model} has {len(self.header)}. {remedy}"
        return InputError(problem, file=self.file, line=line)


def _pieces(path: Path, what: str, size: int) -> Iterator[Text]:
    return utf8_pieces(path, limit_bytes=LIMIT_BYTES, what=what, piece_bytes=size)


def _note_code_page(code_page: str | None, notes: list[str]) -> None:
    if code_page and (note := f"the file is not UTF-8, and was read as {code_page}.") not in notes:
        notes.append(note)


def _whole_rows(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The same text, cut only outside quoted cells."""
    held = b""
    for piece in pieces:
        held += piece
        if b'"' not in held or held.count(b'"') % 2 == 0:
            yield held
            held = b""
            continue
        end = len(held) - 1
        for _ in range(100):
            start = held.rfind(b"\n", 0, end) + 1
            if held.count(b'"', start) % 2 or not start:
                break
            end = start - 1
        else:
            start = len(held)  # the odd one is an inch mark or the like
        if start:
            yield held[:start]
            held = held[start:]
    if held:
        yield held


def _trimmed(cells: Cells) -> Cells:
    """Most columns have no padding, and a look at the bytes that end their cells is far cheaper than a trim."""
    if len(cells) and cells.buffers()[2]:
        offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
        characters = np.frombuffer(cells.buffers()[2], np.int8)
        # Padding is below "(" in ASCII, or else is not ASCII, which is negative here.
        if min(characters.take(ends, mode="clip").min() for ends in (offsets[:-1], offsets[1:] - 1)) >= ord("("):
            return cells
    return pc.utf8_trim(cells, _PADDING)


def open_delimited(
    path: Path, names: Sequence[str], notes: list[str], *, what: str = "log file", needs_header: bool = True
) -> DelimitedTable:
    """The table in a text file. `names` are columns that it should have, which tell its header from its titles."""
    content, code_page = next(_pieces(path, what, _HEAD_BYTES))
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    if not head.strip():
        raise InputError(f"the {what} is empty. It needs a header, and a row for each time.", file=path)
    readings = {separator: _first_rows(head, separator) for separator in _SEPARATORS}
    layout = find_layout(readings, names, path, notes, needs_header=needs_header)
    _note_code_page(code_page, notes)
    with opened(path, limit_bytes=LIMIT_BYTES, what=what) as file:
        encoding = code_page or encoding_of(file.read(1024))
    return DelimitedTable(
        file=path,
        header=layout.header,
        header_line=layout.header_line,
        unit_row=layout.unit_row,
        facts={"format": "text", "encoding": encoding, "separator": _SEPARATORS[layout.separator]},
        first_rows=layout.first_rows,
        usual_decimal="point" if layout.separator == "," else None,
        separator=layout.separator,
        lines_above=layout.lines_above,
        what=what,
        notes=notes,
    )


def _first_rows(head: str, separator: str) -> list[Row]:
    """The rows at the top that are not blank."""
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    filled = (row for row in reader if "".join(row).strip())
    rows: list[Row] = []
    try:
        for row in itertools.islice(filled, MOST_TITLE_ROWS + 20):
            rows.append(Row([cell.strip(_PADDING) for cell in row[: MOST_COLUMNS + 1]], reader.line_num))
    except csv.Error:
        pass  # the wrong separator, or a fault that is reported when its row is read
    return rows
