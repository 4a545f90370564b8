"""A data sheet with a column for each genset, turned so that it has a row for each."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from voyagesim.readers.catalogue.columns import is_known
from voyagesim.readers.table import Block, Table
from voyagesim.readers.table.headers import plain


def is_transposed(table: Table) -> bool:
    """Whether the first column has more of a catalogue's headers than any row has."""
    rows = _top_rows(table)
    down = {cell for cell in next(iter(_columns(rows).values())) if len(cell) > 1 and is_known(cell)}
    return len(down) > max(2, *(sum(map(is_known, row)) for row in (*table.titles, table.header)))


class TransposedTable:
    """A `Table` whose header is another's first column. A row's line is the number of its column."""

    def __init__(self, table: Table) -> None:
        self.file, self.facts, self.unix_day, self.header_line = table.file, table.facts, table.unix_day, 0
        self.usual_decimal = "point" if table.facts["format"] == "xlsx" else table.usual_decimal
        self.titles: list[list[str]] = []
        rows = _top_rows(table)
        first = min(_columns(rows)) - 1
        # A title or the heading of a section has nothing beside it.
        columns = _columns([row for row in rows if any(row[first + 1 :])])
        self.header = columns.pop(first + 1, [""])
        if not is_known(self.header[0]):
            self.header[0] = "Model"  # the corner may say anything, such as Specification
        units = next((number for number, cells in columns.items() if plain(cells[0]) in ("unit", "units")), None)
        self.unit_row = ["", *columns.pop(units)[1:]] if units else []
        self.first_rows, self._numbers = list(columns.values()), list(columns)

    def blocks(self, places: Sequence[int]) -> Iterator[Block]:
        cells = {place: pa.array([row[place] for row in self.first_rows], pa.string()) for place in places}
        yield Block(np.array(self._numbers, dtype=np.int32), cells)


def _top_rows(table: Table) -> list[list[str]]:
    """A data sheet is short enough to be all among them."""
    return [row for row in (*table.titles, table.header, table.unit_row, *table.first_rows) if any(row)]


def _columns(rows: list[list[str]]) -> dict[int, list[str]]:
    """Those that are not blank, by their number from 1."""
    columns = enumerate(itertools.zip_longest(*rows, fillvalue=""), 1)
    return {number: list(cells) for number, cells in columns if any(cells)}
