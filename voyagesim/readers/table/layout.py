"""Where a table begins: its header under any titles, a row of units, or no header at all."""

from __future__ import annotations

import dataclasses
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

from voyagesim.core.errors import InputError
from voyagesim.readers.table.base import MAX_TITLE_ROWS, Table
from voyagesim.readers.table.headers import is_unit, matching_columns
from voyagesim.readers.table.timestamps import is_date, is_timestamp

MAX_COLUMNS = 10_000

_VALUE = re.compile(r"[-+]?[.,]?\d[\d\s.,:/TZ+-]*(?:[eE][-+]?\d+)?")
_POSITION = re.compile(r"[NSEW]? ?\d+[°º ].*\d.*[NSEW'′]|[NSEW] ?\d\d|[\d.,]+ ?°? ?[NSEW]$")
_MAX_ROWS_UNDER_HEADER = 3  # of descriptions and units
# What a row of units may hold, besides the units of a log.
_UNIT_ROW_CELL = re.compile(
    r"(?i)[(\[]?((utc|gmt) ?([-+][\d:]+)?|m|°|deg(rees?)?[ _]?(t|true|north|east|n|e)?|m[ .]?s.{0,2}-1)[)\]]?"
)


class HeaderTest(NamedTuple):
    """How to know the header of a table whose columns have standard names."""

    passes: Callable[[list[str]], bool]
    needs: str  # for a message, after "It needs a row that names"
    may_have_unit_row: bool = True

    def refusal(self, file: Path, what: str) -> InputError:
        problem = f"the {what} has no header that fits. It needs a row that names {self.needs}."
        return InputError(problem, file=file, line=1)


HeaderHint = HeaderTest | Sequence[str]


class TextRow(NamedTuple):
    cells: list[str]
    last_line: int


class TableLayout(NamedTuple):
    separator: str
    header: list[str]
    header_line: int
    unit_row: list[str]
    lines_above: int  # the first row of values
    first_rows: list[list[str]]
    titles: list[list[str]]


class StackableTable(ABC):
    """A table in a format that can have others below it. Its subclasses are dataclasses."""

    last_line: int | None  # None where it runs to the end

    @abstractmethod
    def later_tables(self, is_first_name: Callable[[str], bool]) -> Iterator[list[TextRow]]:
        """The top rows of each table below, which is known by the first cell of its header."""

    def part(self, layout: TableLayout | None, last_line: int | None) -> Table:
        """This table or a later one, as far as a line."""
        changes = {key: value for key, value in layout._asdict().items() if key != "separator"} if layout else {}
        return cast("Table", dataclasses.replace(cast("Any", self), **changes, last_line=last_line))


class _HeaderCandidate(NamedTuple):
    """A row that may be the header. Of several, the one with the highest score is."""

    score: tuple[int, ...]
    separator: str
    place: int
    values_above: int  # rows


def find_layout(
    readings: Mapping[str, list[TextRow]], names: Sequence[str], file: Path, notes: list[str]
) -> TableLayout:
    """`readings` has the top rows that are not blank, as each possible separator cuts them, the likeliest first."""
    candidates = [each for separator, rows in readings.items() for each in _header_candidates(rows, separator, names)]
    best = max(candidates, key=lambda each: each.score, default=None)
    bare = None if best and best.score[0] else _headerless_layout(readings, candidates)
    if bare:
        layout = bare
    elif best:
        layout = layout_from_header(readings[best.separator], best.place, best.separator)
        if best.values_above:
            notes.append(
                f"rows with values above the header on line {layout.header_line}: {best.values_above} left out."
            )
    else:
        problem = (
            f"no header with rows of values under it was found in the first {MAX_TITLE_ROWS} rows. A table needs "
            "two columns or more, with commas, semicolons or tabs between them."
        )
        raise InputError(problem, file=file)
    if len(layout.header) > MAX_COLUMNS:
        problem = f"the table has more than {MAX_COLUMNS:,} columns. Export only those that are needed."
        raise InputError(problem, file=file, line=layout.header_line)
    if not layout.first_rows:
        raise InputError("there is no row under the header. Export it again.", file=file, line=layout.header_line)
    return layout


def _value_flags(row: TextRow) -> list[bool]:
    return [bool(_VALUE.fullmatch(cell)) for cell in row.cells]


def _has_time(row: TextRow) -> bool:
    return any(is_timestamp(cell) or is_date(cell) for cell in row.cells[:3] if len(cell) < 60)


def _is_unit_row(row: TextRow) -> bool:
    return not any(_value_flags(row)) and any(is_unit(cell) or _UNIT_ROW_CELL.fullmatch(cell) for cell in row.cells)


def _header_candidates(rows: list[TextRow], separator: str, names: Sequence[str]) -> Iterator[_HeaderCandidate]:
    shapes = [_value_flags(row) for row in rows]
    holds_values = [len(shape) > 1 and any(shape) for shape in shapes]
    values_above = 0
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if len(row.cells) > 1:
            is_words = not holds_values[place]
            # A number is a column's name only in a row that is unlike those around it.
            neighbours = shapes[max(place - 5, 0) : place] + shapes[place + 1 : place + 6]
            may_be_header = is_words or not (shapes[place] in neighbours or all(shapes[place]) or _has_time(row))
            # Cut at its spaces, a row of CSV may begin with a column's name.
            may_be_header &= not (separator == " " and any(len(re.findall("[,;\t]", cell)) > 1 for cell in row.cells))
            found = sum(bool(matching_columns(row.cells, name)) for name in names) if may_be_header else 0
            below = slice(place + 1, place + 2 + _MAX_ROWS_UNDER_HEADER)
            heads_values = any(holds_values[below])
            fits = any(len(each.cells) == len(row.cells) for each in rows[below])
            has_tags = may_be_header and not values_above and not shapes[place][0] and sum(shapes[place]) > 0
            has_tags = has_tags and fits and all(holds_values[below])
            if found or has_tags or (is_words and heads_values and (fits or separator != " ")):
                is_under = place > 0 and len(rows[place - 1].cells) == len(row.cells) and _is_unit_row(row)
                has_units = any(cell.endswith((")", "]")) for cell in row.cells)
                width = sum(map(bool, row.cells))
                score = (found, heads_values, separator != " ", fits, not is_under, is_words, width, has_units, -place)
                yield _HeaderCandidate(score, separator, place, values_above)
        values_above += holds_values[place]


def layout_from_header(
    rows: list[TextRow], place: int, separator: str, *, may_have_unit_row: bool = True
) -> TableLayout:
    """The table whose header is `rows[place]`."""
    header, below = rows[place], rows[place + 1 :]
    unit_row, lines_above = [], header.last_line
    for at, row in enumerate(below[: _MAX_ROWS_UNDER_HEADER if may_have_unit_row else 0]):
        if any(_value_flags(row)) or _has_time(row) or any(map(_POSITION.match, row.cells)):
            break
        if _is_unit_row(row) and any(any(_value_flags(each)) for each in below[at + 1 : at + 4]):
            unit_row, lines_above, below = row.cells, row.last_line, below[at + 1 :]
            break
    names = [" ".join(cell.split()) for cell in header.cells]
    first_rows, titles = ([row.cells for row in each] for each in (below, rows[:place]))
    return TableLayout(separator, names, header.last_line, unit_row, lines_above, first_rows, titles)


def _headerless_layout(readings: Mapping[str, list[TextRow]], candidates: list[_HeaderCandidate]) -> TableLayout | None:
    """A table whose values begin before anything that could be a header."""
    for separator, rows in readings.items():
        first = _first_value_row(rows)
        if first is None:
            continue
        for each in candidates:
            row, fits = readings[each.separator][each.place], each.score[3]
            is_remark = (row.cells[0].startswith("#") and not fits) or row.cells[0].startswith("sep=")
            is_sentence = each.separator == " " != separator
            if row.last_line < rows[first].last_line and not (is_remark or is_sentence):
                return None
        lines_above = rows[first - 1].last_line if first else 0
        cells = [row.cells for row in rows]
        return TableLayout(separator, [""] * len(cells[first]), 0, [], lines_above, cells[first:], cells[:first])
    return None


def _first_value_row(rows: list[TextRow]) -> int | None:
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        shape = _value_flags(row)
        if len(shape) > 1 and (shape[0] or sum(shape) > 1 or (any(shape) and _has_time(row))):
            below = rows[place + 1 : place + 4]
            if (not below and not place) or any(len(each.cells) == len(shape) for each in below):
                return place
    return None
