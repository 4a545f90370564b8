"""Writing JSON and CSV, and the checksums of saved files."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from voyagesim.core.atomic_write import Writer
from voyagesim.results.report_types import ReportData

if TYPE_CHECKING:
    import pandas as pd

EVIDENCE_FORMAT = 1

# A spreadsheet would run a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_PER_CHUNK = 50_000


def json_text(document: Mapping[str, object]) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def csv_writer(table: pd.DataFrame) -> Writer:
    def write(path: Path) -> None:
        safe = table.rename(columns=_escape_cell)
        for name in safe.select_dtypes(include=["object", "string"]):
            escaped = {cell: _escape_cell(cell) for cell in safe[name].unique() if _escape_cell(cell) is not cell}
            safe[name] = safe[name].replace(escaped) if escaped else safe[name]
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write("\N{BYTE ORDER MARK}")  # With it, Excel reads the names in the file as UTF-8.
            for first in range(0, len(safe), _ROWS_PER_CHUNK):
                part = _format_columns(safe.iloc[first : first + _ROWS_PER_CHUNK])
                part.to_csv(file, header=not first, index=False, lineterminator="\n")

    return write


def _format_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Times and numbers as text. pandas takes ten times as long to format them."""
    import numpy as np
    import pandas as pd

    columns: dict[Any, Any] = {}
    for name, column in table.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            local, utc = (
                each.to_numpy("datetime64[ms]") for each in (column.dt.tz_localize(None), column.dt.tz_convert(None))
            )
            _, first_rows, offset_numbers = np.unique(local - utc, return_index=True, return_inverse=True)
            offsets = [column.iloc[row].isoformat(timespec="seconds")[19:] for row in first_rows]
            stamps = zip(np.datetime_as_string(local).tolist(), offset_numbers.tolist(), strict=True)
            columns[name] = [stamp.replace("T", " ") + offsets[number] for stamp, number in stamps]
        elif column.dtype == float:
            columns[name] = [f"{value:.12g}" if value == value else "" for value in column.tolist()]
        else:
            columns[name] = column.to_numpy(object)
    return pd.DataFrame(columns, dtype=object)


def _escape_cell(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def unescape_cell(cell: str) -> str:
    """A cell of one of these CSV files, as it was before it was escaped."""
    return cell.removeprefix("'") if _escape_cell(cell) is not cell else cell


def report_data_hash(document: object, checksums: Mapping[str, int], report_data: ReportData) -> str:
    """Ties an evidence file to its document, whatever the layout of the two files."""
    return hashlib.sha256(json.dumps([document, checksums, report_data]).encode()).hexdigest()


def file_checksum(path: Path) -> int:
    """The same under either kind of line end."""
    value = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            value = zlib.crc32(block.replace(b"\r", b""), value)
    return value
