"""Opening a table in any format. The format is detected from the file's content, whatever its name."""

from __future__ import annotations

import functools
import itertools
import zipfile
from pathlib import Path

from voyagesim.core.errors import BadValue, InputError, quote
from voyagesim.readers.decoding import refuse_gridded_data
from voyagesim.readers.files import SPREADSHEET_MEMBERS, first_bytes, is_archive, read_unpacked
from voyagesim.readers.table.base import Table
from voyagesim.readers.table.delimited import ByteSource, open_delimited
from voyagesim.readers.table.headers import plain_name
from voyagesim.readers.table.layout import HeaderHint, HeaderTest, StackableTable, layout_from_header
from voyagesim.readers.table.named import NamedTable
from voyagesim.readers.table.time_zones import zone_in_titles

MAX_TABLE_BYTES = 16 * 2**30


MAX_TABLES = 500

_USUAL_FIRST_COLUMNS = ("time", "latitude", "locationid")


def open_table(
    path: Path,
    header: HeaderHint,
    notes: list[str],
    *,
    sheet: str | None = None,
    what: str = "log file",
    limit_bytes: int = MAX_TABLE_BYTES,
) -> Table:
    """Open the table in a text, xlsx or Parquet file. Warnings are added to `notes`."""
    head = first_bytes(path, what)
    refuse_gridded_data(head, path)
    if is_archive(head) and not _is_packed_text(path):
        from voyagesim.readers.table.workbook import open_workbook

        return open_workbook(path, header, notes, sheet)
    if sheet is not None:
        raise BadValue(f"{path.name} is not an xlsx workbook, so it has no sheets. Remove `sheet`.", "sheet")
    if head.startswith(b"PAR1\x15"):
        from voyagesim.readers.table.parquet import ParquetTable

        return ParquetTable(path, header, what)
    pieces = functools.partial(read_unpacked, path, limit_bytes=limit_bytes, what=what)
    return open_delimited(pieces, path, header, notes, what)


def _is_packed_text(path: Path) -> bool:
    """Whether a ZIP archive is no spreadsheet. One that is damaged is left for the workbook's reader to refuse."""
    try:
        with zipfile.ZipFile(path) as archive:
            return not SPREADSHEET_MEMBERS & set(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def open_named_table(
    path: Path, what: str, header: HeaderTest, *, limit_bytes: int = MAX_TABLE_BYTES, sheet: str | None = None
) -> NamedTable:
    """The table under the first row that passes the test, in a file of any format."""
    notes: list[str] = []
    return NamedTable(open_table(path, header, notes, sheet=sheet, what=what, limit_bytes=limit_bytes), notes)


def open_named_text(pieces: ByteSource, file: Path, what: str, header: HeaderTest) -> NamedTable:
    """As `open_named_table`, for text that is no file of its own, such as a member of an archive."""
    notes: list[str] = []
    return NamedTable(open_delimited(pieces, file, header, notes, what), notes)


def open_stacked_tables(
    path: Path, what: str, header: HeaderTest, notes: list[str], *, limit_bytes: int = MAX_TABLE_BYTES
) -> list[NamedTable]:
    """Every table that passes the test, where a file has several below one another, as Open-Meteo's have."""
    first = open_table(path, header, notes, what=what, limit_bytes=limit_bytes)
    if not isinstance(first, StackableTable):
        return [NamedTable(first, notes)]
    first_names = {next(filter(None, map(plain_name, first.header))), *_USUAL_FIRST_COLUMNS}
    later = list(itertools.islice(first.later_tables(lambda cell: plain_name(cell) in first_names), MAX_TABLES))
    if len(later) == MAX_TABLES:
        raise InputError(f"the {what} has more than {MAX_TABLES} tables. Join them under one header.", file=path)
    ends = [*(rows[0].last_line - 1 for rows in later), None]
    tables = [first.part(None, ends[0])]
    titles = first.titles
    for rows, end in zip(later, ends[1:], strict=True):
        own_rows = [row for row in rows if end is None or row.last_line <= end]
        if header.passes(own_rows[0].cells):
            tables.append(first.part(layout_from_header(own_rows, 0, "")._replace(titles=titles), end))
        elif zone_in_titles(cells := [row.cells for row in own_rows]):
            titles = cells
        else:
            names = ", ".join(quote(cell) for cell in own_rows[0].cells[:20] if cell)
            notes.append(f"the table at line {own_rows[0].last_line} was not read. Its columns are {names}.")
    return [NamedTable(table, notes) for table in tables if table.first_rows or len(tables) == 1]
