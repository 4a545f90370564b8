"""What the columns of a table hold, judged by its first rows."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

from voyagesim.readers.table import Table
from voyagesim.readers.table.numbers import holds_nothing, holds_number


def top_cells(table: Table, place: int) -> list[str]:
    """The first cells of a column, without blanks and remarks."""
    cells = (row[place] for row in table.first_rows if place < len(row) and not row[0].startswith("#"))
    return [cell for cell in cells if not holds_nothing(cell)]


def cells_with_digits(table: Table, place: int) -> list[str]:
    """A few cells that hold a digit, which leaves out descriptions and totals."""
    return list(itertools.islice((cell for cell in top_cells(table, place) if any(map(str.isdigit, cell))), 9))


def mostly(holds: Callable[[str], bool], cells: Sequence[str]) -> bool:
    return 2 * sum(map(holds, cells)) > len(cells)


def is_numbers(table: Table, place: int) -> bool:
    return mostly(lambda cell: holds_number(cell.rstrip("% ")), top_cells(table, place))
