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
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from voyagesim.core.errors import InputError
from voyagesim.readers.decoding import decode_in_pieces, detect_encoding, line_count
from voyagesim.readers.table.base import MAX_TITLE_ROWS, UNIX_DAY_1900, Cells, RowBlock, RowCount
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

# From a row's cells and its line to the cells to keep, or to none. It raises `csv.Error` for a stray quotation mark.
RowCheck = Callable[[list[str], int], list[str]]


class TextChunk(NamedTuple):
    """Whole rows, not yet cut into cells."""

    text: bytes
    first_line: int
    lines: int


def split_into_chunks(pieces: Iterable[bytes], lines_above: int) -> Iterator[TextChunk]:
    """The rows below the first lines of a text that comes in whole lines."""
    line = lines_above + 1
    for text in _cut_at_row_ends(_skip_lines(pieces, lines_above)):
        yield (chunk := TextChunk(text, line, line_count(text)))
        line += chunk.lines


@dataclass(frozen=True)
class CellSplitter:
    """Takes the columns at `places` out of rows that should have `width` cells."""

    file: Path
    separator: str
    width: int
    places: Sequence[int]
    padding: str = PADDING

    def regular(self, chunk: TextChunk, *, with_blank_lines: bool) -> RowBlock | None:
        """The fast way, for rows that each fill one line and have as many cells as the header."""
        names = [str(place) for place in range(self.width)]
        wanted = [names[place] for place in self.places]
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
        cells = {place: self._trimmed(table[names[place]].combine_chunks()) for place in self.places}
        return RowBlock(np.arange(chunk.first_line, chunk.first_line + chunk.lines, dtype=np.int32), cells)

    def ragged(self, chunk: TextChunk, vet: RowCheck, *, strict: bool) -> RowBlock:
        """Row by row, with blanks for the cells that a row lacks. `strict` refuses text after a closing quote."""
        text = io.StringIO(chunk.text.decode())
        reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True, strict=strict)
        columns: dict[int, list[str]] = {place: [] for place in self.places}
        lines, line = [], chunk.first_line
        try:
            for found in reader:
                if row := vet(found, line):
                    lines.append(line)
                    for place, column in columns.items():
                        column.append(row[place] if place < len(row) else "")
                line = chunk.first_line + reader.line_num
        except csv.Error:
            problem = "a cell in this row has a stray quotation mark, or is far too long. Mend the row or remove it."
            raise InputError(problem, file=self.file, line=line) from None
        cells = {place: self._trimmed(pa.array(column, pa.string())) for place, column in columns.items()}
        return RowBlock(np.array(lines, dtype=np.int32), cells)

    def _trimmed(self, cells: Cells) -> Cells:
        """Most columns have no padding, and a look at the bytes that end their cells is far cheaper than a trim."""
        if len(cells) and cells.buffers()[2]:
            offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
            characters = np.frombuffer(cells.buffers()[2], np.int8)
            # Padding is below "(" in ASCII, or else is not ASCII, which is negative here.
            if min(characters.take(ends, mode="clip").min() for ends in (offsets[:-1], offsets[1:] - 1)) >= ord("("):
                return cells
        return pc.utf8_trim(cells, self.padding)


def _skip_lines(pieces: Iterable[bytes], to_skip: int) -> Iterator[bytes]:
    for text in pieces:
        start = 0
        while to_skip and start < len(text):
            start, to_skip = text.find(b"\n", start) + 1 or len(text), to_skip - 1
        if start < len(text):
            yield text[start:]


def _cut_at_row_ends(pieces: Iterable[bytes]) -> Iterator[bytes]:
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


ByteSource = Callable[[], Iterable[bytes]]  # gives the bytes of a text anew each time

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**22
_PADDING_AND_QUOTES = PADDING + "\"'"
_MAX_HEADER_LINES = 30
# A sentence of NMEA 0183, perhaps after a logger's time stamp or a tag block.
_NMEA = re.compile(r"[$!](?:[A-Z]{5}|P[A-Z]{3,6}),[^,]*,")


@dataclass(eq=False)
class DelimitedTable(StackableTable):
    """A `Table` in text, which is read from its file a block at a time."""

    file: Path
    header: list[str]
    header_line: int
    unit_row: list[str]
    titles: list[list[str]]
    facts: dict[str, Any]
    first_rows: list[list[str]]
    usual_decimal: str | None
    separator: str
    lines_above: int  # the first row of values
    what: str
    notes: list[str]
    pieces: ByteSource
    has_free_text: bool  # such as names, in which a quotation mark is no fault
    unix_day: int = UNIX_DAY_1900
    last_line: int | None = None

    def blocks(self, places: Sequence[int]) -> Iterator[RowBlock]:
        padding, short = PADDING if self.has_free_text else _PADDING_AND_QUOTES, RowCount()
        splitter = CellSplitter(self.file, self.separator, len(self.header), places, padding)
        vet = self._vet_free_text if self.has_free_text else self._vetting(short)
        for chunk in split_into_chunks(self._own_texts(), self.lines_above):
            regular = self._may_be_regular(chunk.text) and splitter.regular(chunk, with_blank_lines=True)
            yield regular or splitter.ragged(chunk, vet, strict=not self.has_free_text)
        if short:
            self.notes.append(
                f"{short.describe('row')} with fewer cells than the header: the last were taken as blank."
            )

    def later_tables(self, is_first_name: Callable[[str], bool]) -> Iterator[list[TextRow]]:
        text, line, counted = b"".join(self._texts()).decode(), 1, 0
        separator = re.escape(self.separator)
        for found in re.finditer(rf"(?m)^ *([\"']?#?[^\W\d][^\n{separator}]*){separator}", text):
            line, counted = line + text.count("\n", counted, found.start()), found.start()
            if line > self.lines_above and is_first_name(found[1]):
                yield _first_rows(text[counted : counted + 2**16], self.separator, line - 1)

    def _own_texts(self) -> Iterator[bytes]:
        if self.last_line is None:
            return self._texts()
        return iter([b"".join(itertools.islice(io.BytesIO(b"".join(self._texts())), self.last_line))])

    def _may_be_regular(self, text: bytes) -> bool:
        """The fast way knows no runs of spaces, no remarks, and no quotation that follows a space."""
        if self.separator == " " or not self.has_free_text:
            return self.separator != " "
        return not (f'{self.separator} "'.encode() in text or text.startswith(b"#") or b"\n#" in text)

    def _texts(self) -> Iterator[bytes]:
        for text, code_page in decode_in_pieces(self.pieces(), self.file, self.what, _BLOCK_BYTES):
            _note_code_page(code_page, self.notes)
            yield text

    def _vet_free_text(self, row: list[str], line: int) -> list[str]:
        width = len(self.header)
        is_remark = row and row[0].startswith("#") and (len(row) != width or row[0][1:2] in ("", " "))
        if is_remark or not "".join(row).strip():
            return []
        if "".join(row[width:]).strip():
            raise self._too_many_cells(len(row), line)
        if sum(cell.count(self.separator) for cell in row if "\n" in cell) >= width - 1:
            raise csv.Error  # an open quotation has swallowed the next row
        return row

    def _vetting(self, short: RowCount) -> RowCheck:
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
        if self.has_free_text:
            remedy = "Mend it, and put quotes round any cell that holds the separator."
        elif self.separator in ", ":
            remedy = "If its numbers or dates hold the separator, save the file with semicolons between the cells."
        model = "the header" if self.header_line else "the first"
        problem = f"this row has {count} cells, but {model} has {len(self.header)}. {remedy}"
        return InputError(problem, file=self.file, line=line)


def _note_code_page(code_page: str | None, notes: list[str]) -> None:
    if code_page and (note := f"the file is not UTF-8, and was read as {code_page}.") not in notes:
        notes.append(note)


def open_delimited(pieces: ByteSource, path: Path, header: HeaderHint, notes: list[str], what: str) -> DelimitedTable:
    """The table in a text. `header` tells its header from its titles."""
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
            raise header.refusal(path, what)
    else:
        if not header or not all(name in head or name.removeprefix("column ").isdigit() for name in header):
            _refuse_nmea(head, path)
        layout = find_layout({each: _first_rows(head, each) for each in _SEPARATORS}, header, path, notes)
    _note_code_page(code_page, notes)
    encoding = code_page or detect_encoding(first[:1024])
    return DelimitedTable(
        file=path,
        header=layout.header,
        header_line=layout.header_line,
        unit_row=layout.unit_row,
        titles=layout.titles,
        facts={"format": "text", "encoding": encoding, "separator": _SEPARATORS[layout.separator]},
        first_rows=layout.first_rows,
        usual_decimal="point" if layout.separator == "," else None,
        separator=layout.separator,
        lines_above=layout.lines_above,
        what=what,
        notes=notes,
        pieces=pieces,
        has_free_text=is_tested,
    )


def find_tested_layout(head: str, test: HeaderTest) -> TableLayout | None:
    """The table under the first row that passes. Each line is tried alone, since a title may have a stray quote."""
    lines = [f"{line}\n" for line in head[: 2**18].split("\n")]
    filled = list(itertools.islice((at for at, line in enumerate(lines) if line.strip()), MAX_TITLE_ROWS))
    for above, separator in (*itertools.product(filled, ",;\t|"), *itertools.product(filled, " ")):
        header = _row_at(lines, above, separator)
        if test.passes(header.cells):
            below = _first_rows("".join(lines[header.last_line :]), separator, header.last_line)
            # Words with spaces between are a sentence, unless the rows under them are as wide.
            if separator != " " or any(_width(row) == _width(header) for row in below[:4]):
                titles = [_row_at(lines, at, separator) for at in filled if at < above]
                rows = [*titles, header, *below]
                return layout_from_header(rows, len(titles), separator, may_have_unit_row=test.may_have_unit_row)
    return None


def _width(row: TextRow) -> int:
    return sum(map(bool, row.cells))


def _row_at(lines: list[str], above: int, separator: str) -> TextRow:
    """It takes several lines where a quoted name is wrapped."""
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
        pass  # the wrong separator, or a fault that is reported when its row is read
    return rows
