"""JSON, YAML and CSV as they are written."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from voyagesim.core.atomic_write import Writer

if TYPE_CHECKING:
    import pandas as pd

EVIDENCE_FORMAT = 1

# A spreadsheet would run a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_ONCE = 50_000


def json_text(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def csv_writer(table: pd.DataFrame) -> Writer:
    def write(path: Path) -> None:
        safe = table.rename(columns=_as_text)
        for name in safe.select_dtypes(include=["object", "string"]):
            risky = {cell: _as_text(cell) for cell in safe[name].unique() if _as_text(cell) is not cell}
            safe[name] = safe[name].replace(risky) if risky else safe[name]
        # With the byte-order mark, Excel reads the names in it as UTF-8.
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            for first in range(0, len(safe), _ROWS_AT_ONCE):
                part = _spelt(safe.iloc[first : first + _ROWS_AT_ONCE])
                part.to_csv(file, header=not first, index=False, lineterminator="\n")

    return write


def _spelt(table: pd.DataFrame) -> pd.DataFrame:
    """With its times and numbers as text: pandas takes ten times as long over them."""
    import numpy as np
    import pandas as pd

    columns: dict[Any, Any] = {}
    for name, column in table.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            local, utc = (
                each.to_numpy("datetime64[ms]") for each in (column.dt.tz_localize(None), column.dt.tz_convert(None))
            )
            _, firsts, which = np.unique(local - utc, return_index=True, return_inverse=True)
            offsets = [column.iloc[row].isoformat(timespec="seconds")[19:] for row in firsts]
            stamps = zip(np.datetime_as_string(local).tolist(), which.tolist(), strict=True)
            columns[name] = [stamp.replace("T", " ") + offsets[number] for stamp, number in stamps]
        elif column.dtype == float:
            columns[name] = [f"{value:.12g}" if value == value else "" for value in column.tolist()]
        else:
            columns[name] = column.to_numpy(object)
    return pd.DataFrame(columns, dtype=object)


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def unescape_cell(cell: str) -> str:
    """A cell of one of these CSV files, as it was before it was made safe."""
    return cell.removeprefix("'") if _as_text(cell) is not cell else cell


def report_data_hash(document: Mapping[str, Any], kept: Mapping[str, Any]) -> str:
    """Ties evidence to its document, however the two files are laid out."""
    return hashlib.sha256(json.dumps([document, kept["tables"], kept["evidence"]]).encode()).hexdigest()


def file_checksum(path: Path) -> int:
    """The same under either kind of line end."""
    value = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            value = zlib.crc32(block.replace(b"\r", b""), value)
    return value
