"""A table in any format. The file's content tells which, whatever its name."""

from __future__ import annotations

import functools
import zipfile
from pathlib import Path

from voyagesim.errors import BadValue
from voyagesim.readers.archive import is_archive
from voyagesim.readers.decoding import refuse_gridded_data
from voyagesim.readers.streams import first_bytes, unpacked
from voyagesim.readers.table import Table
from voyagesim.readers.table.delimited import open_delimited
from voyagesim.readers.table.layout import Header

LIMIT_BYTES = 16 * 2**30


def open_table(
    path: Path,
    header: Header,
    notes: list[str],
    *,
    sheet: str | None = None,
    what: str = "log file",
    limit_bytes: int = LIMIT_BYTES,
) -> Table:
    """`header` is a test for the table's header, or the names of columns that it should have if it has a header."""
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
    pieces = functools.partial(unpacked, path, limit_bytes=limit_bytes, what=what)
    return open_delimited(pieces, path, header, notes, what)


def _is_packed_text(path: Path) -> bool:
    """Whether a ZIP archive is no spreadsheet. One that is damaged is left for the workbook's reader to refuse."""
    try:
        with zipfile.ZipFile(path) as archive:
            return not {"xl/workbook.xml", "[Content_Types].xml", "mimetype"} & set(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False
