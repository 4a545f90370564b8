"""Delimited text as a table: its separator, its header under any titles, and its rows cut into cells."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from voyagesim.core.errors import InputError
from voyagesim.readers.decoding import decode_in_pieces, detect_encoding, line_count
from voyagesim.readers.table.base import MAX_TITLE_ROWS, Cells, RowBlock, RowCount, text_offsets
from voyagesim.readers.table.layout import (
    MAX_COLUMNS,
    HeaderHint,
    HeaderTest,
    StackableTable,
    TableLayout,
    TextRow,
    find_layout,
    layout_from_header,
)

PADDING = " \t\u00a0\u202f\u200b"

_BYTES_PER_THREAD = 2**19 + 4096

# Takes a row's cells and its line, and returns the cells to keep. It raises `csv.Error` for a stray quotation mark.
RowCheck = Callable[[list[str], int], list[str]]


ByteSource = Callable[[], Iterable[bytes]]  # gives the bytes of a text anew each time

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**22
_PADDING_AND_QUOTES = PADDING + "\"'"
_MAX_HEADER_LINES = 30
# A sentence of NMEA 0183, perhaps after a logger's time stamp or a tag block.
_NMEA = re.compile(r"[$!](?:[A-Z]{5}|P[A-Z]{3,6}),[^,]*,")


class TextChunk(NamedTuple):
    """Whole rows, not yet cut into cells."""

    text: bytes
    first_line: int
    lines: int


def split_into_chunks(pieces: Iterable[bytes], lines_above: int) -> Iterator[TextChunk]:
    """Cut a text that comes in whole lines into chunks of whole rows, skipping its first `lines_above`."""
    line = lines_above + 1
    for text in _cut_at_row_ends(_skip_lines(pieces, lines_above)):
        yield (chunk := TextChunk(text, line, line_count(text)))
        line += chunk.lines


@dataclass(frozen=True)
class CellSplitter:
    """Takes the columns at `cols` out of rows that should have `width` cells."""

    file: Path
    separator: str
    width: int
    cols: Sequence[int]
    padding: str = PADDING

    def split_regular(self, chunk: TextChunk, *, with_blank_lines: bool) -> RowBlock | None:
        """Split with pyarrow, which is fast. None unless each row fills one line and is as wide as the header."""
        names = [str(col) for col in range(self.width)]
        wanted = [names[col] for col in self.cols]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(chunk.text)),
                pyarrow.csv.ReadOptions(column_names=names, block_size=_BYTES_PER_THREAD),
                pyarrow.csv.ParseOptions(
                    delimiter=self.separator,
                    ignore_empty_lines=not with_blank_lines,
                    newlines_in_values=b'"' in chunk.text,
                ),
                pyarrow.csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != chunk.lines:
            return None
        cells = {col: self._trim(table[names[col]].combine_chunks()) for col in self.cols}
        return RowBlock(np.arange(chunk.first_line, chunk.first_line + chunk.lines, dtype=np.int32), cells)

    def split_ragged(self, chunk: TextChunk, check_row: RowCheck, *, strict: bool) -> RowBlock:
        """Split row by row, with blanks for missing cells. `strict` refuses text after a closing quote."""
        text = io.StringIO(chunk.text.decode())
        reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True, strict=strict)
        columns: dict[int, list[str]] = {col: [] for col in self.cols}
        lines = []
        line = chunk.first_line
        try:
            for found in reader:
                if row := check_row(found, line):
                    lines.append(line)
                    for col, column in columns.items():
                        column.append(row[col] if col < len(row) else "")
                line = chunk.first_line + reader.line_num
        except csv.Error:
            problem = "a cell in this row has a stray quotation mark, or is far too long. Correct the row or remove it."
            raise InputError(problem, file=self.file, line=line) from None
        cells = {col: self._trim(pa.array(column, pa.string())) for col, column in columns.items()}
        return RowBlock(np.array(lines, dtype=np.int32), cells)

    def _trim(self, cells: Cells) -> Cells:
        """Remove padding. Most columns have none, and checking the bytes at the cells' ends is far cheaper."""
        if len(cells) and cells.buffers()[2]:
            offsets = text_offsets(cells)
            characters = np.frombuffer(cells.buffers()[2], np.int8)
            # Padding is below "(" in ASCII, or else is not ASCII, which is negative here.
            if min(characters.take(ends, mode="clip").min() for ends in (offsets[:-1], offsets[1:] - 1)) >= ord("("):
                return cells
        return pc.utf8_trim(cells, self.padding)


def _skip_lines(pieces: Iterable[bytes], to_skip: int) -> Iterator[bytes]:
    for text in pieces:
        start = 0
        while to_skip and start < len(text):
            start = text.find(b"\n", start) + 1 or len(text)
            to_skip -= 1
        if start < len(text):
            yield text[start:]


def _cut_at_row_ends(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The same text, cut only outside quoted cells."""
    pending = b""
    for piece in pieces:
        pending += piece
        if b'"' not in pending or pending.count(b'"') % 2 == 0:
            yield pending
            pending = b""
            continue
        end = len(pending) - 1
        for _ in range(100):
            start = pending.rfind(b"\n", 0, end) + 1
            if pending.count(b'"', start) % 2 or not start:
                break
            end = start - 1
        else:
            start = len(pending)  # the odd one is an inch mark or the like
        if start:
            yield pending[:start]
            pending = pending[start:]
    if pending:
        yield pending


@dataclass(eq=False, kw_only=True)
class DelimitedTable(StackableTable):
    """A `Table` in text, which is read from its file a block at a time."""

    separator: str
    what: str
    notes: list[str]
    pieces: ByteSource
    has_free_text: bool  # such as names, in which a quotation mark is no error

    def blocks(self, cols: Sequence[int]) -> Iterator[RowBlock]:
        padding = PADDING if self.has_free_text else _PADDING_AND_QUOTES
        short_rows = RowCount()
        splitter = CellSplitter(self.file, self.separator, len(self.header), cols, padding)
        check_row = self._check_free_text_row if self.has_free_text else self._make_row_check(short_rows)
        for chunk in split_into_chunks(self._table_texts(), self.lines_above):
            block = self._may_be_regular(chunk.text) and splitter.split_regular(chunk, with_blank_lines=True)
            yield block or splitter.split_ragged(chunk, check_row, strict=not self.has_free_text)
        if short_rows:
            self.notes.append(
                f"{short_rows.describe('row')} with fewer cells than the header: the last were taken as blank."
            )

    def later_tables(self, is_first_name: Callable[[str], bool]) -> Iterator[list[TextRow]]:
        text = b"".join(self._texts()).decode()
        line = 1
        counted = 0
        separator = re.escape(self.separator)
        for found in re.finditer(rf"(?m)^ *([\"']?#?[^\W\d][^\n{separator}]*){separator}", text):
            line += text.count("\n", counted, found.start())
            counted = found.start()
            if line > self.lines_above and is_first_name(found[1]):
                yield _first_rows(text[counted : counted + 2**16], self.separator, line - 1)

    def _table_texts(self) -> Iterator[bytes]:
        if self.last_line is None:
            return self._texts()
        return iter([b"".join(itertools.islice(io.BytesIO(b"".join(self._texts())), self.last_line))])

    def _may_be_regular(self, text: bytes) -> bool:
        """pyarrow cannot read runs of spaces, comment lines, or a quotation that follows a space."""
        if self.separator == " " or not self.has_free_text:
            return self.separator != " "
        return not (f'{self.separator} "'.encode() in text or text.startswith(b"#") or b"\n#" in text)

    def _texts(self) -> Iterator[bytes]:
        for text, code_page in decode_in_pieces(self.pieces(), self.file, self.what, _BLOCK_BYTES):
            _note_code_page(code_page, self.notes)
            yield text

    def _check_free_text_row(self, row: list[str], line: int) -> list[str]:
        width = len(self.header)
        is_remark = row and row[0].startswith("#") and (len(row) != width or row[0][1:2] in ("", " "))
        if is_remark or not "".join(row).strip():
            return []
        if "".join(row[width:]).strip():
            raise self._too_many_cells_error(len(row), line)
        if sum(cell.count(self.separator) for cell in row if "\n" in cell) >= width - 1:
            raise csv.Error  # an unclosed quotation runs on into the next row
        return row

    def _make_row_check(self, short_rows: RowCount) -> RowCheck:
        width = len(self.header)
        named = max((col + 1 for col, name in enumerate(self.header) if name), default=width)

        def check_row(row: list[str], line: int) -> list[str]:
            if len(row) != width and row and row[0].startswith("#"):
                return [row[0]] * width  # a remark, which is then counted among the rows with no time
            if len(row) > width and "".join(row[width:]).strip():
                raise self._too_many_cells_error(len(row), line)
            if len(row) < named and sum(bool(cell.strip()) for cell in row) > 1:
                short_rows.add([line])
            return row

        return check_row

    def _too_many_cells_error(self, count: int, line: int) -> InputError:
        remedy = "Correct the row or remove it."
        if self.has_free_text:
            remedy = "Correct it, and put quotes round any cell that holds the separator."
        elif self.separator in ", ":
            remedy = "If its numbers or dates hold the separator, save the file with semicolons between the cells."
        model = "the header" if self.header_line else "the first"
        problem = f"this row has {count} cells, but {model} has {len(self.header)}. {remedy}"
        return InputError(problem, file=self.file, line=line)


def _note_code_page(code_page: str | None, notes: list[str]) -> None:
    if code_page and (note := f"the file is not UTF-8, and was read as {code_page}.") not in notes:
        notes.append(note)


def open_delimited(pieces: ByteSource, path: Path, header: HeaderHint, notes: list[str], what: str) -> DelimitedTable:
    """Open the table in a text. `header` helps to tell its header from its titles."""
    rest = iter(pieces())
    first = next(rest, b"")
    content, code_page = next(decode_in_pieces(itertools.chain([first], rest), path, what, _HEAD_BYTES))
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    is_tested = isinstance(header, HeaderTest)
    if not head.strip():
        needs = f"a row that names {header.needs}" if isinstance(header, HeaderTest) else "a header, and rows below it"
        raise InputError(f"the {what} is empty. It needs {needs}.", file=path, line=1 if is_tested else None)
    if isinstance(header, HeaderTest):
        if not (layout := find_tested_layout(head, header)):
            _refuse_nmea(head, path)
            raise header.missing_header_error(path, what)
    else:
        if not header or not all(name in head or name.removeprefix("column ").isdigit() for name in header):
            _refuse_nmea(head, path)
        layout = find_layout(
            {separator: _first_rows(head, separator) for separator in _SEPARATORS}, header, path, notes
        )
    _note_code_page(code_page, notes)
    encoding = code_page or detect_encoding(first[:1024])
    return DelimitedTable(
        file=path,
        **layout.table_fields(),
        file_format={"format": "text", "encoding": encoding, "separator": _SEPARATORS[layout.separator]},
        usual_decimal="point" if layout.separator == "," else None,
        separator=layout.separator,
        what=what,
        notes=notes,
        pieces=pieces,
        has_free_text=is_tested,
    )


def find_tested_layout(head: str, test: HeaderTest) -> TableLayout | None:
    """The layout under the first row that passes. Each line is tried alone, as a title may have a stray quote."""
    lines = [f"{line}\n" for line in head[: 2**18].split("\n")]
    filled = list(itertools.islice((index for index, line in enumerate(lines) if line.strip()), MAX_TITLE_ROWS))
    for above, separator in (*itertools.product(filled, ",;\t|"), *itertools.product(filled, " ")):
        header = _row_at(lines, above, separator)
        if test.passes(header.cells):
            below = _first_rows("".join(lines[header.last_line :]), separator, header.last_line)
            # Words with spaces between are a sentence, unless the rows under them are as wide.
            if separator != " " or any(_width(row) == _width(header) for row in below[:4]):
                titles = [_row_at(lines, index, separator) for index in filled if index < above]
                rows = [*titles, header, *below]
                return layout_from_header(rows, len(titles), separator, may_have_unit_row=test.may_have_unit_row)
    return None


def _width(row: TextRow) -> int:
    return sum(map(bool, row.cells))


def _row_at(lines: list[str], above: int, separator: str) -> TextRow:
    """The row that begins after the first `above` lines. It takes several lines where a quoted name is wrapped."""
    for count in (_MAX_HEADER_LINES, 1):
        reader = csv.reader(lines[above : above + count], delimiter=separator, skipinitialspace=True, strict=count > 1)
        with contextlib.suppress(csv.Error):
            return TextRow(
                [cell.replace("\n", " ").strip(PADDING) for cell in next(reader, [])], above + reader.line_num
            )
    return TextRow([], above + 1)


def _refuse_nmea(head: str, path: Path) -> None:
    lines = [line for line in head.split("\n", 50)[:50] if line.strip()]
    sentences = [_NMEA.search(line) for line in lines]
    # A table may have the raw sentence in a last column.
    if 2 * sum(found is not None and found.string.count(",", 0, found.start()) < 3 for found in sentences) > len(lines):
        problem = (
            "this is a recording of NMEA 0183 sentences, not a table. Convert a track to GPX, as GPSBabel does, "
            "or decode the sentences to CSV with a header, as gpsdecode or pyais do for AIS."
        )
        raise InputError(problem, file=path)


def _first_rows(head: str, separator: str, lines_above: int = 0) -> list[TextRow]:
    """The rows at the top that are not blank."""
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    filled = (row for row in reader if "".join(row).strip())
    rows: list[TextRow] = []
    try:
        for row in itertools.islice(filled, MAX_TITLE_ROWS + 20):
            cells = [cell.strip(_PADDING_AND_QUOTES) for cell in row[: MAX_COLUMNS + 1]]
            rows.append(TextRow(cells, lines_above + reader.line_num))
    except csv.Error:
        pass  # the wrong separator, or an error that is reported when its row is read
    return rows
