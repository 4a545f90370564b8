"""Delimited text as a table: its separator, its header under any titles, and its rows."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from voyagesim.errors import InputError
from voyagesim.readers.decoding import encoding_of
from voyagesim.readers.lines import decoded
from voyagesim.readers.table import MOST_TITLE_ROWS, UNIX_DAY_1900, Block, Tally
from voyagesim.readers.table.layout import (
    MOST_COLUMNS,
    Header,
    HeaderTest,
    Layout,
    Row,
    Stackable,
    find_layout,
    layout_under,
)
from voyagesim.readers.table.splitting import PADDING, Splitter, Vet, chunks

Pieces = Callable[[], Iterable[bytes]]  # gives the bytes of a text anew each time

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**22
_PADDING = PADDING + "\"'"
_MAX_HEADER_LINES = 30
# A sentence of NMEA 0183, perhaps after a logger's time stamp or a tag block.
_NMEA = re.compile(r"[$!](?:[A-Z]{5}|P[A-Z]{3,6}),[^,]*,")


@dataclass(eq=False)
class DelimitedTable(Stackable):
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
    pieces: Pieces
    has_free_text: bool  # such as names, in which a quotation mark is no fault
    unix_day: int = UNIX_DAY_1900
    last_line: int | None = None

    def blocks(self, places: Sequence[int]) -> Iterator[Block]:
        padding, short = PADDING if self.has_free_text else _PADDING, Tally()
        splitter = Splitter(self.file, self.separator, len(self.header), places, padding)
        vet = self._vet_free_text if self.has_free_text else self._vetting(short)
        for chunk in chunks(self._own_texts(), self.lines_above):
            regular = self._may_be_regular(chunk.text) and splitter.regular(chunk, with_blank_lines=True)
            yield regular or splitter.ragged(chunk, vet, strict=not self.has_free_text)
        if short:
            self.notes.append(f"{short.say('row')} with fewer cells than the header: the last were taken as blank.")

    def later_tables(self, is_first_name: Callable[[str], bool]) -> Iterator[list[Row]]:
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
        for text, code_page in decoded(self.pieces(), self.file, self.what, _BLOCK_BYTES):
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


def open_delimited(pieces: Pieces, path: Path, header: Header, notes: list[str], what: str) -> DelimitedTable:
    """The table in a text. `header` tells its header from its titles."""
    rest = iter(pieces())
    first = next(rest, b"")
    content, code_page = next(decoded(itertools.chain([first], rest), path, what, _HEAD_BYTES))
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
    encoding = code_page or encoding_of(first[:1024])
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


def find_tested_layout(head: str, test: HeaderTest) -> Layout | None:
    """The table under the first row that passes. Each line is tried alone, since a title may have a stray quote."""
    lines = [f"{line}\n" for line in head[: 2**18].split("\n")]
    filled = list(itertools.islice((at for at, line in enumerate(lines) if line.strip()), MOST_TITLE_ROWS))
    for above, separator in (*itertools.product(filled, ",;\t|"), *itertools.product(filled, " ")):
        header = _row_at(lines, above, separator)
        if test.passes(header.cells):
            below = _first_rows("".join(lines[header.last_line :]), separator, header.last_line)
            # Words with spaces between are a sentence, unless the rows under them are as wide.
            if separator != " " or any(_width(row) == _width(header) for row in below[:4]):
                titles = [_row_at(lines, at, separator) for at in filled if at < above]
                rows = [*titles, header, *below]
                return layout_under(rows, len(titles), separator, may_have_unit_row=test.may_have_unit_row)
    return None


def _width(row: Row) -> int:
    return sum(map(bool, row.cells))


def _row_at(lines: list[str], above: int, separator: str) -> Row:
    """It takes several lines where a quoted name is wrapped."""
    for count in (_MAX_HEADER_LINES, 1):
        reader = csv.reader(lines[above : above + count], delimiter=separator, skipinitialspace=True, strict=count > 1)
        with contextlib.suppress(csv.Error):
            return Row([cell.replace("\n", " ").strip(PADDING) for cell in next(reader, [])], above + reader.line_num)
    return Row([], above + 1)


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


def _first_rows(head: str, separator: str, lines_above: int = 0) -> list[Row]:
    """The rows at the top that are not blank."""
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    filled = (row for row in reader if "".join(row).strip())
    rows: list[Row] = []
    try:
        for row in itertools.islice(filled, MOST_TITLE_ROWS + 20):
            cells = [cell.strip(_PADDING) for cell in row[: MOST_COLUMNS + 1]]
            rows.append(Row(cells, lines_above + reader.line_num))
    except csv.Error:
        pass  # the wrong separator, or a fault that is reported when its row is read
    return rows
