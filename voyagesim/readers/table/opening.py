"""A table in any format. The file's content tells which, whatever its name."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from voyagesim.errors import BadValue
from voyagesim.readers.archive import is_archive
from voyagesim.readers.table import Table
from voyagesim.readers.table.delimited import LIMIT_BYTES, open_delimited
from voyagesim.readers.text import opened


def open_table(
    path: Path, names: Sequence[str], notes: list[str], *, sheet: str | None = None, what: str = "log file"
) -> Table:
    """The table, with or without a header. `names` are columns that it should have."""
    with opened(path, limit_bytes=LIMIT_BYTES, what=what) as file:
        signature = file.read(5)
    if is_archive(signature):
        from voyagesim.readers.table.workbook import open_workbook

        return open_workbook(path, names, notes, sheet, needs_header=False)
    if sheet is not None:
        raise BadValue(f"{path.name} is not an xlsx workbook, so it has no sheets. Remove `sheet`.", "sheet")
    if signature == b"PAR1\x15":
        from voyagesim.readers.table.parquet import ParquetTable

        return ParquetTable(path)
    return open_delimited(path, names, notes, what=what, needs_header=False)
