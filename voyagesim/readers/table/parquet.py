"""A Parquet file as a table."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from voyagesim.core.errors import InputError, quote
from voyagesim.readers.table.base import UNIX_DAY_1900, Cells, FileFormat, RowBlock, as_text
from voyagesim.readers.table.layout import MAX_COLUMNS, HeaderHint, HeaderTest

MAX_ROWS = 200_000_000

_BLOCK_ROWS = 2**17
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class ParquetTable:
    """A `Table` in a Parquet file. A row's line is its number, from 1."""

    def __init__(self, path: Path, header: HeaderHint, what: str) -> None:
        self.file = path
        self.header_line = 0
        self.unix_day = UNIX_DAY_1900
        self.titles: list[list[str]] = []
        self.usual_decimal: str | None = None
        self.file_format: FileFormat = {"format": "parquet"}
        with self._open() as file:
            self._fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
            if file.metadata.num_rows > MAX_ROWS or len(self._fields) > MAX_COLUMNS:
                problem = f"the table has more than {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns. Export less."
                raise InputError(problem, file=path)
            names = [field.name for field in self._fields]
            if len(set(names)) < len(names):
                raise InputError("two columns have the same name. Give each a name of its own.", file=path)
            top = next(file.iter_batches(200, columns=names), None)
            if not top or not names:
                raise InputError("the table has no rows. Export it again.", file=path)
            columns = {name: texts for name in names if (texts := _cell_texts(top[name]))}
        self._fields = [field for field in self._fields if field.name in columns]
        self.first_rows = [list(row) for row in zip(*columns.values(), strict=True)]
        self.header = [" ".join(name.split()) for name in columns]
        self.unit_row = [_field_unit(field) for field in self._fields]
        if isinstance(header, HeaderTest) and not header.passes(self.header):
            raise header.missing_header_error(path, what)

    def blocks(self, cols: Sequence[int]) -> Iterator[RowBlock]:
        names = {col: self._fields[col].name for col in cols}
        line = 1
        with self._open() as file:
            for batch in file.iter_batches(_BLOCK_ROWS, columns=list(names.values())):
                cells = {col: _simplify_type(batch[name]) for col, name in names.items()}
                yield RowBlock(np.arange(line, line + len(batch), dtype=np.int32), cells)
                line += len(batch)

    @contextlib.contextmanager
    def _open(self) -> Iterator[Any]:
        try:
            with pyarrow.parquet.ParquetFile(self.file, pre_buffer=False) as file:
                yield file
        except (pa.ArrowException, OSError, UnicodeError) as error:
            problem = f"the Parquet file is damaged, or of a kind that is not read ({quote(error)}). Export it again."
            raise InputError(problem, file=self.file) from None


def _field_unit(field: Any) -> str:
    if pa.types.is_duration(field.type):
        return "s"
    known = field.metadata or {}
    return str((known.get(b"unit") or known.get(b"units") or b"").decode(errors="replace"))


def _cell_texts(cells: Cells) -> list[str]:
    """The cells as text. Empty for a column that is neither numbers, times nor text, such as a geometry."""
    try:
        return list(as_text(_simplify_type(cells)).to_pylist())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return []


def _simplify_type(cells: Cells) -> Cells:
    """Convert a column to numbers, times or trimmed text."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    kind = cells.type
    if pa.types.is_timestamp(kind):
        # The zone is only for show, and to look it up needs a database that Windows lacks.
        return cells.cast(pa.timestamp(kind.unit, "UTC")) if kind.tz else cells
    if pa.types.is_duration(kind):
        return pc.divide(cells.cast(pa.int64()).cast(pa.float64(), safe=False), float(_PER_SECOND[kind.unit]))
    if pa.types.is_integer(kind):
        return cells
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind) or pa.types.is_boolean(kind):
        return cells.cast(pa.float64())
    return pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null(""))
