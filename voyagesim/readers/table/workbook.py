"""A sheet of an xlsx workbook as a table."""

from __future__ import annotations

import contextlib
import io
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pyarrow as pa
from defusedxml import ElementTree
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from voyagesim.core.errors import BadValue, InputError, quote, suggest
from voyagesim.readers.files import Archive, read_bytes
from voyagesim.readers.table.base import MAX_TITLE_ROWS, UNIX_DAY_1900, UNIX_DAY_1904, Cells, RowBlock
from voyagesim.readers.table.headers import matching_columns
from voyagesim.readers.table.layout import (
    HeaderHint,
    HeaderTest,
    StackableTable,
    TextRow,
    find_layout,
    layout_from_header,
)
from voyagesim.readers.table.values import format_without_decimal_mark

MAX_WORKBOOK_BYTES = 2**30
MAX_CELLS = 20_000_000

_BLOCK_ROWS = 20_000
_CELL_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,9})(\d{1,12})""")


@dataclass(eq=False)
class SheetTable(StackableTable):
    """A `Table` in a workbook. A row's line is its number in the sheet."""

    file: Path
    header: list[str]
    header_line: int
    unit_row: list[str]
    titles: list[list[str]]
    unix_day: int
    facts: dict[str, Any]
    first_rows: list[list[str]]
    usual_decimal: str | None
    sheet: CalamineSheet
    per_cent: Mapping[int, list[int]]  # by place, the lines of the cells that are shown so
    lines_above: int
    last_line: int | None = None

    def later_tables(self, is_first_name: Callable[[str], bool]) -> Iterator[list[TextRow]]:
        rows = list(enumerate(_sheet_rows(self.sheet, self.per_cent), 1))
        for line, row in rows[self.lines_above :]:
            if isinstance(first := next((cell for cell in row if cell != ""), None), str) and is_first_name(first):
                top = (
                    TextRow(list(map(_cell_text, cells)), at) for at, cells in rows[line - 1 : line + MAX_TITLE_ROWS]
                )
                yield [each for each in top if any(each.cells)]

    def blocks(self, places: Sequence[int]) -> Iterator[RowBlock]:
        rows = itertools.islice(_sheet_rows(self.sheet, self.per_cent), self.lines_above, self.last_line)
        line = self.lines_above + 1
        while block := list(itertools.islice(rows, _BLOCK_ROWS)):
            cells = {place: _to_cells([row[place] for row in block]) for place in places}
            yield RowBlock(np.arange(line, line + len(block), dtype=np.int32), cells)
            line += len(block)


def open_workbook(path: Path, header: HeaderHint, notes: list[str], sheet: str | None = None) -> SheetTable:
    """The sheet that is named, or else the only one that has a table with such a header."""
    content = read_bytes(path, limit_bytes=MAX_WORKBOOK_BYTES, what="workbook")
    _check_archive(archive := Archive(content, path, limit_bytes=MAX_WORKBOOK_BYTES, what="workbook"))
    with _report_damage(path):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if sheet is not None:
        titles = [each.name for each in sheets if each.name.strip().casefold() == sheet.casefold()]
        if not titles:
            raise BadValue(f"{path.name} has no sheet {quote(sheet)}. {suggest(sheet, book.sheet_names)}", "sheet")
    tables: list[tuple[SheetTable, list[str]]] = []
    fault = InputError("the workbook has no sheet with a table in it. Export it again.", file=path)
    if isinstance(header, HeaderTest):
        fault = header.refusal(path, "workbook")
    for title in titles:
        try:
            own_notes: list[str] = []
            tables.append((_open_sheet(book, archive, title, header, own_notes), own_notes))
        except InputError as error:
            fault = error if len(titles) == 1 else fault
    if not tables:
        raise fault
    names = () if isinstance(header, HeaderTest) else header
    found = [sum(bool(matching_columns(table.header, name)) for name in names) for table, _ in tables]
    best = [each for each, count in zip(tables, found, strict=True) if count == max(found)]
    if len(best) > 1 and isinstance(header, HeaderTest):
        others = ", ".join(quote(table.sheet.name) for table, _ in best[1:13])
        notes.append(f"the sheet {quote(best[0][0].sheet.name)} was read, and not {others}.")
    elif len(best) > 1:
        raise SeveralSheetsError(path, [table.sheet.name for table, _ in best])
    notes += best[0][1]
    return best[0][0]


class SeveralSheetsError(BadValue):
    def __init__(self, path: Path, titles: list[str]) -> None:
        listed = ", ".join(map(quote, titles[:12]))
        super().__init__(f"{path.name} has tables on the sheets {listed}. Say which to read with `sheet`.", "sheet")
        self.titles = titles


def _open_sheet(
    book: CalamineWorkbook, archive: Archive, title: str, header: HeaderHint, notes: list[str]
) -> SheetTable:
    path, per_cent = archive.file, _per_cent_cells(archive, title)
    with _report_damage(path):
        sheet = book.get_sheet_by_name(title)
        rows = (
            TextRow([_cell_text(cell) for cell in row], line)
            for line, row in enumerate(_sheet_rows(sheet, per_cent), 1)
        )
        top = list(itertools.islice((row for row in rows if any(row.cells)), MAX_TITLE_ROWS + 20))
    if not isinstance(header, HeaderTest):
        layout = find_layout({"": top}, header, path, notes)
    elif (place := next((at for at, row in enumerate(top) if header.passes(row.cells)), None)) is not None:
        layout = layout_from_header(top, place, "", may_have_unit_row=header.may_have_unit_row)
    else:
        raise header.refusal(path, "workbook")
    return SheetTable(
        file=path,
        header=layout.header,
        header_line=layout.header_line,
        unit_row=layout.unit_row,
        titles=layout.titles,
        unix_day=UNIX_DAY_1904 if _counts_from_1904(archive) else UNIX_DAY_1900,
        facts={"format": "xlsx", "sheet": title, "sheets": list(book.sheet_names)},
        first_rows=layout.first_rows,
        usual_decimal=None,
        sheet=sheet,
        per_cent=per_cent,
        lines_above=layout.lines_above,
    )


def _sheet_rows(sheet: CalamineSheet, per_cent: Mapping[int, list[int]]) -> Iterator[list[Any]]:
    """From the sheet's first row and column, so that lines and places are those that a user sees.

    A cell that stores 0.9 and shows 90 % comes as the text that it would be in CSV.
    """
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    upcoming = {place: iter(lines) for place, lines in per_cent.items()}
    due = {place: next(lines) for place, lines in upcoming.items()}
    for line, cells in enumerate(sheet.iter_rows(), 1):
        row: list[Any] = margin + cells
        for place in due:
            if due[place] == line:
                due[place] = next(upcoming[place], 0)
                if place < len(row) and type(row[place]) in (float, int):
                    row[place] = f"{format_without_decimal_mark(float(f'{100 * row[place]:.15g}'))}%"
        yield row


@contextlib.contextmanager
def _report_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (CalamineError, ValueError, OverflowError, OSError) as error:
        raise InputError(f"the workbook is damaged ({quote(error)}). Save it again.", file=path) from None


def _check_archive(archive: Archive) -> None:
    """calamine trusts what a member unpacks to, and sets memory aside for every cell up to the farthest."""
    if "xl/workbook.xml" not in archive.names:
        problem = "this is a ZIP archive, but no xlsx workbook. Save its table as xlsx or CSV."
        raise InputError(problem, file=archive.file)
    for name in archive.names:
        last_row, last_letters, tail = 0, b"", b""
        for piece in archive.pieces(name):
            text, tail = tail + piece, piece[-40:]
            if b"<!ENTITY" in text and name.endswith((".xml", ".rels")):
                raise InputError("the workbook declares XML entities. Save it again.", file=archive.file)
            if name.endswith(".xml") and "calcChain" not in name and (found := _CELL_REFERENCE.findall(text)):
                letters, numbers = (set(each) for each in zip(*found, strict=True))
                last_row = max(last_row, *map(int, numbers))
                last_letters = max(last_letters, *map(bytes.upper, letters), key=lambda each: (len(each), each))
        if last_row * max(_column_number(last_letters), 1) > MAX_CELLS:
            problem = (
                f"a sheet reaches to {last_letters.decode()}{last_row}, which is more than {MAX_CELLS:,} cells. "
                "Delete the rows and columns beyond the table, or save it as CSV."
            )
            raise InputError(problem, file=archive.file)


def _to_cells(values: list[Any]) -> Cells:
    if all(type(value) in (float, int) or value == "" for value in values):
        return pa.array([None if value == "" else float(value) for value in values], pa.float64())
    return pa.array(
        [format_without_decimal_mark(value) if isinstance(value, float) else _cell_text(value) for value in values],
        pa.string(),
    )


def _cell_text(value: Any) -> str:
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer() and abs(value) < 1e20):
        return str(int(value))
    if isinstance(value, timedelta):
        minutes, rest = divmod(value, timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.total_seconds():06.3f}"
    return str(value).strip()


_BUILT_IN_PER_CENT = {"9", "10"}
# A % in quotes, or after a backslash, is shown as it stands and does not scale the number.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,3})(\d{1,7})["']""")


def _counts_from_1904(archive: Archive) -> bool:
    return any(
        each.get("date1904") in ("1", "true") for each in _xml_elements(archive, "xl/workbook.xml", "workbookPr")
    )


def _per_cent_cells(archive: Archive, title: str) -> Mapping[int, list[int]]:
    """For each column of a sheet, by its place from 0, the rows in which it is shown in per cent."""
    found: dict[int, list[int]] = defaultdict(list)
    if not (styles := _per_cent_styles(archive)) or (member := _sheet_member(archive, title)) is None:
        return {}
    cell = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?s\s*=\s*["'](?:%s)["'][^<>]*>""" % "|".join(styles).encode())
    rest = b""
    for piece in archive.pieces(member):
        text, bracket, rest = (rest + piece).rpartition(b">")
        for tag in cell.findall(text + bracket):
            if reference := _REFERENCE.search(tag):
                found[_column_number(reference[1].upper()) - 1].append(int(reference[2]))
    return dict(found)


def _column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))


def _per_cent_styles(archive: Archive) -> list[str]:
    own = {
        each.get("numFmtId", "")
        for formats in _xml_elements(archive, "xl/styles.xml", "numFmts")
        for each in formats
        if "%" in _LITERAL.sub("", each.get("formatCode", ""))
    }
    styles = next(_xml_elements(archive, "xl/styles.xml", "cellXfs"), ())
    return [str(index) for index, each in enumerate(styles) if each.get("numFmtId") in own | _BUILT_IN_PER_CENT]


def _sheet_member(archive: Archive, title: str) -> str | None:
    sheets = (each for each in _xml_elements(archive, "xl/workbook.xml", "sheet") if each.get("name") == title)
    ids = [value for each in sheets for key, value in each.items() if key.endswith("}id")]
    for link in _xml_elements(archive, "xl/_rels/workbook.xml.rels", "Relationship"):
        member = "xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/")
        if link.get("Id") in ids and member in archive.names:
            return member
    return None


def _xml_elements(archive: Archive, member: str, tag: str) -> Iterator[Element]:
    """Nothing where the member is missing or damaged, since calamine reports the damage that matters."""
    if member in archive.names:
        try:
            yield from ElementTree.fromstring(archive.read(member)).iterfind(f".//{{*}}{tag}")
        except (ParseError, ValueError, LookupError):
            return
