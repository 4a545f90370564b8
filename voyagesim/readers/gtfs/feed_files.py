"""The tables of a GTFS feed, in a ZIP archive or a folder."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.core.errors import InputError
from voyagesim.readers.files import open_archive, read_unpacked
from voyagesim.readers.table.base import to_flags
from voyagesim.readers.table.headers import plain_name
from voyagesim.readers.table.layout import HeaderTest
from voyagesim.readers.table.opening import open_named_text

MAX_FEED_BYTES = 4 * 2**30

T = TypeVar("T")


class FeedRow(NamedTuple):
    """A row of one of the feed's tables, with its cells by column name."""

    file: Path
    line: int
    cells: dict[str, str]

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def read(self, column: str, read: Callable[[str], T]) -> T:
        try:
            return read(self.text(column))
        except ValueError as error:
            raise self.cell_error(column, str(error)) from None

    def cell_error(self, column: str, problem: str) -> InputError:
        return InputError(problem, file=self.file, line=self.line, key=column)


def is_feed(names: Iterable[str]) -> bool:
    return any(PurePosixPath(name).name.lower() in ("stop_times.txt", "trips.txt", "agency.txt") for name in names)


class FeedFiles:
    """Reads the tables of a feed, and collects the warnings about them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: dict[str, None] = {}
        try:
            self._archive = (
                None if os.path.isdir(path) else open_archive(path, limit_bytes=MAX_FEED_BYTES, what="GTFS feed")
            )
            names = self._archive.names if self._archive else os.listdir(path)
        except OSError as error:
            raise InputError(f"the folder cannot be read ({error.strerror}). Check it.", file=path) from None
        # The standard wants them at the top of the archive, but zipping a folder puts them one down.
        self._names = {PurePosixPath(name).name.lower(): name for name in names}
        if sum(PurePosixPath(name).name.lower() == "trips.txt" for name in names) > 1:
            raise InputError("the archive holds several feeds. Unpack it, and name the folder of one.", file=path)

    def has(self, table: str) -> bool:
        return f"{table}.txt" in self._names

    def rows(
        self, table: str, needed: str, optional: str = "", only: Collection[str] | None = None
    ) -> Iterator[FeedRow]:
        """Read a table's rows.

        `needed` and `optional` name the columns, with spaces between. `only` keeps the rows that have these values in
        the first needed column.
        """
        if not self.has(table):
            raise InputError(
                f"the GTFS feed has no {table}.txt. Name the whole feed, as it is published.", file=self.path
            )
        file = self.path / self._names[f"{table}.txt"]
        columns = needed.split()
        needs = f"the columns {', '.join(columns)}"
        header = HeaderTest(
            lambda cells: {*map(plain_name, columns)} <= {*map(plain_name, cells)}, needs, may_have_unit_row=False
        )
        named_table = open_named_text(lambda: self._pieces(table), file, "table", header)
        cols = {
            column: col for column in (*columns, *optional.split()) if (col := named_table.find_col(column)) is not None
        }
        wanted = None if only is None else pa.array(list(only), pa.string())
        for block in named_table.blocks(cols.values()):
            # A national feed is nearly all buses, which are dropped here before they cost a Python object.
            if wanted is not None:
                block = block.take(to_flags(pc.is_in(block.cells[cols[columns[0]]], wanted)))
            values = (block.cells[col].to_pylist() for col in cols.values())
            for line, *cells in zip(block.lines.tolist(), *values, strict=True):
                yield FeedRow(file, line, dict(zip(cols, cells, strict=True)))
        self.notes |= dict.fromkeys(f"{file.name}: {note}" for note in named_table.notes)

    def optional_rows(self, table: str, needed: str, only: Collection[str]) -> Iterator[FeedRow]:
        """As `rows`, for a table that may be missing or empty, as publishers often leave an unused one."""
        if self.has(table) and next(self._pieces(table), b"").strip(b"\xef\xbb\xbf\r\n "):
            yield from self.rows(table, needed, only=only)

    def _pieces(self, table: str) -> Iterator[bytes]:
        name = self._names[f"{table}.txt"]
        if self._archive:
            return self._archive.pieces(name)
        return read_unpacked(self.path / name, limit_bytes=MAX_FEED_BYTES, what="table")
