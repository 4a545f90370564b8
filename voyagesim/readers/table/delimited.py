"""Delimited text as a table: its separator, its header under any titles, and its rows."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from voyagesim.errors import InputError
from voyagesim.readers.decoding import Text, encoding_of
from voyagesim.readers.lines import utf8_pieces
from voyagesim.readers.table import MOST_TITLE_ROWS, Block, Tally
from voyagesim.readers.table.layout import MOST_COLUMNS, Row, find_layout
from voyagesim.readers.table.splitting import PADDING, Splitter, Vet, chunks
from voyagesim.readers.text import opened

LIMIT_BYTES = 16 * 2**30

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**22
_PADDING = PADDING + "\"'"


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
        splitter, short = Splitter(self.file, self.separator, len(self.header), places, _PADDING), Tally()
        for chunk in chunks(self._texts(), self.lines_above):
            regular = self.separator != " " and splitter.regular(chunk, with_blank_lines=True)
            yield regular or splitter.ragged(chunk, self._vetting(short), strict=True)
        if short:
            self.notes.append(f"{short.say('row')} with fewer cells than the header: the last were taken as blank.")

    def _texts(self) -> Iterator[bytes]:
        for text, code_page in _pieces(self.file, self.what, _BLOCK_BYTES):
            _note_code_page(code_page, self.notes)
            yield text

    def _vetting(self, short: Tally) -> Vet:
        width = len(self.header)
        named = max((place + 1 for place, name in enumerate(self.header) if name), default=width)

        def vet(row: list[str], line: int) -> list[str]:
            if len(row) != width and row and row[0].startswith("#"):
                return [row[0]] * width  # a remark, which is then counted among the rows with no time
            if len(row) > width and "".join(row[width:]).strip():
                raise self._too_many_cells(len(row), line)
            if len(row) < named and sum(bool(cell.strip()) for cell in row) > 1:
                short.add([line])
            return row

        return vet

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


def open_delimited(
    path: Path, names: Sequence[str], notes: list[str], *, what: str = "log file", needs_header: bool = True
) -> DelimitedTable:
    """The table in a text file. `names` are columns that it should have, which tell its header from its titles."""
    content, code_page = next(_pieces(path, what, _HEAD_BYTES))
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    if not head.strip():
        raise InputError(f"the {what} is empty. It needs a header, and rows below it.", file=path)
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
