"""Where a table begins: its header under any titles, a row of units, or no header at all."""

from __future__ import annotations

import dataclasses
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Self, TypedDict

from voyagesim.core.errors import InputError
from voyagesim.readers.table.base import MAX_TITLE_ROWS, UNIX_DAY_1900, FileFormat, RowBlock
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
    """How to recognise the header of a table whose columns have standard names."""

    passes: Callable[[list[str]], bool]
    needs: str  # for a message, after "It needs a row that names"
    may_have_unit_row: bool = True

    def missing_header_error(self, file: Path, what: str) -> InputError:
        problem = f"the {what} has no header that fits. It needs a row that names {self.needs}."
        return InputError(problem, file=file, line=1)


HeaderHint = HeaderTest | Sequence[str]  # a test, or the names of columns that the header should have


class TextRow(NamedTuple):
    cells: list[str]
    last_line: int


class _LayoutFields(TypedDict):
    header: list[str]
    header_line: int
    unit_row: list[str]
    lines_above: int
    first_rows: list[list[str]]
    titles: list[list[str]]


class TableLayout(NamedTuple):
    """What the top rows of a table hold."""

    separator: str
    header: list[str]
    header_line: int
    unit_row: list[str]
    lines_above: int  # the number of lines above the first row of values
    first_rows: list[list[str]]
    titles: list[list[str]]

    def table_fields(self) -> _LayoutFields:
        """The arguments of a `StackableTable` that come from its layout."""
        return {
            "header": self.header,
            "header_line": self.header_line,
            "unit_row": self.unit_row,
            "lines_above": self.lines_above,
            "first_rows": self.first_rows,
            "titles": self.titles,
        }


@dataclasses.dataclass(eq=False, kw_only=True)
class StackableTable(ABC):
    """A `Table` in text or in a sheet, where further tables may follow below it."""

    file: Path
    file_format: FileFormat
    header: list[str]
    header_line: int
    unit_row: list[str]
    lines_above: int
    first_rows: list[list[str]]
    titles: list[list[str]]
    usual_decimal: str | None = None
    unix_day: int = UNIX_DAY_1900
    last_line: int | None = None  # None where it runs to the end

    @abstractmethod
    def blocks(self, cols: Sequence[int]) -> Iterator[RowBlock]:
        """All the rows of these columns, a few megabytes at a time."""

    @abstractmethod
    def later_tables(self, is_first_name: Callable[[str], bool]) -> Iterator[list[TextRow]]:
        """The top rows of each table below, which is recognised by the first cell of its header."""

    def part(self, layout: TableLayout | None, last_line: int | None) -> Self:
        """This table, or the later one that has this layout, as far as `last_line`."""
        if layout is None:
            return dataclasses.replace(self, last_line=last_line)
        return dataclasses.replace(self, **layout.table_fields(), last_line=last_line)


class _HeaderScore(NamedTuple):
    """The evidence that a row is the header, in order of importance."""

    matching_names: int
    has_values_below: bool
    has_visible_separator: bool
    is_as_wide_as_below: bool
    is_not_unit_row: bool
    is_all_words: bool
    filled_cells: int
    has_units: bool
    earliness: int


class _HeaderCandidate(NamedTuple):
    """A row that may be the header. The one with the highest score is chosen."""

    score: _HeaderScore
    separator: str
    row_index: int
    values_above: int  # rows


def find_layout(
    rows_by_separator: Mapping[str, list[TextRow]], names: Sequence[str], file: Path, notes: list[str]
) -> TableLayout:
    """Find the header among a table's top rows, preferring one that has the `names`.

    `rows_by_separator` has the rows that are not blank, as each possible separator cuts them, the likeliest first.
    """
    candidates = [
        candidate
        for separator, rows in rows_by_separator.items()
        for candidate in _header_candidates(rows, separator, names)
    ]
    best = max(candidates, key=lambda candidate: candidate.score, default=None)
    headerless = None if best and best.score.matching_names else _headerless_layout(rows_by_separator, candidates)
    if headerless:
        layout = headerless
    elif best:
        layout = layout_from_header(rows_by_separator[best.separator], best.row_index, best.separator)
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
    """For each cell, whether it looks like a number or a time."""
    return [bool(_VALUE.fullmatch(cell)) for cell in row.cells]


def _has_time(row: TextRow) -> bool:
    return any(is_timestamp(cell) or is_date(cell) for cell in row.cells[:3] if len(cell) < 60)


def _is_unit_row(row: TextRow) -> bool:
    return not any(_value_flags(row)) and any(is_unit(cell) or _UNIT_ROW_CELL.fullmatch(cell) for cell in row.cells)


def _header_candidates(rows: list[TextRow], separator: str, names: Sequence[str]) -> Iterator[_HeaderCandidate]:
    value_flags = [_value_flags(row) for row in rows]
    holds_values = [len(flags) > 1 and any(flags) for flags in value_flags]
    values_above = 0
    for row_index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if len(row.cells) > 1:
            is_words = not holds_values[row_index]
            # A number is a column's name only in a row that is unlike those around it.
            neighbours = value_flags[max(row_index - 5, 0) : row_index] + value_flags[row_index + 1 : row_index + 6]
            may_be_header = is_words or not (
                value_flags[row_index] in neighbours or all(value_flags[row_index]) or _has_time(row)
            )
            # Cut at its spaces, a row of CSV may begin with a column's name.
            may_be_header &= not (separator == " " and any(len(re.findall("[,;\t]", cell)) > 1 for cell in row.cells))
            found = sum(bool(matching_columns(row.cells, name)) for name in names) if may_be_header else 0
            below = slice(row_index + 1, row_index + 2 + _MAX_ROWS_UNDER_HEADER)
            has_values_below = any(holds_values[below])
            fits = any(len(row_below.cells) == len(row.cells) for row_below in rows[below])
            has_numeric_names = (
                may_be_header and not values_above and not value_flags[row_index][0] and sum(value_flags[row_index]) > 0
            )
            has_numeric_names = has_numeric_names and fits and all(holds_values[below])
            if found or has_numeric_names or (is_words and has_values_below and (fits or separator != " ")):
                is_unit_row = row_index > 0 and len(rows[row_index - 1].cells) == len(row.cells) and _is_unit_row(row)
                has_units = any(cell.endswith((")", "]")) for cell in row.cells)
                width = sum(map(bool, row.cells))
                score = _HeaderScore(
                    matching_names=found,
                    has_values_below=has_values_below,
                    has_visible_separator=separator != " ",
                    is_as_wide_as_below=fits,
                    is_not_unit_row=not is_unit_row,
                    is_all_words=is_words,
                    filled_cells=width,
                    has_units=has_units,
                    earliness=-row_index,
                )
                yield _HeaderCandidate(score, separator, row_index, values_above)
        values_above += holds_values[row_index]


def layout_from_header(
    rows: list[TextRow], row_index: int, separator: str, *, may_have_unit_row: bool = True
) -> TableLayout:
    """The layout of the table whose header is `rows[row_index]`."""
    header = rows[row_index]
    below = rows[row_index + 1 :]
    unit_row = []
    lines_above = header.last_line
    for offset, row in enumerate(below[: _MAX_ROWS_UNDER_HEADER if may_have_unit_row else 0]):
        if any(_value_flags(row)) or _has_time(row) or any(map(_POSITION.match, row.cells)):
            break
        if _is_unit_row(row) and any(any(_value_flags(row_below)) for row_below in below[offset + 1 : offset + 4]):
            unit_row = row.cells
            lines_above = row.last_line
            below = below[offset + 1 :]
            break
    names = [" ".join(cell.split()) for cell in header.cells]
    first_rows, titles = ([row.cells for row in part] for part in (below, rows[:row_index]))
    return TableLayout(separator, names, header.last_line, unit_row, lines_above, first_rows, titles)


def _headerless_layout(
    rows_by_separator: Mapping[str, list[TextRow]], candidates: list[_HeaderCandidate]
) -> TableLayout | None:
    """The layout of a table whose values begin before any row that could be a header."""
    for separator, rows in rows_by_separator.items():
        first = _first_value_row(rows)
        if first is None:
            continue
        for candidate in candidates:
            row = rows_by_separator[candidate.separator][candidate.row_index]
            fits = candidate.score.is_as_wide_as_below
            is_remark = (row.cells[0].startswith("#") and not fits) or row.cells[0].startswith("sep=")
            is_sentence = candidate.separator == " " != separator
            if row.last_line < rows[first].last_line and not (is_remark or is_sentence):
                return None
        lines_above = rows[first - 1].last_line if first else 0
        cells = [row.cells for row in rows]
        return TableLayout(separator, [""] * len(cells[first]), 0, [], lines_above, cells[first:], cells[:first])
    return None


def _first_value_row(rows: list[TextRow]) -> int | None:
    for row_index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        flags = _value_flags(row)
        if len(flags) > 1 and (flags[0] or sum(flags) > 1 or (any(flags) and _has_time(row))):
            below = rows[row_index + 1 : row_index + 4]
            if (not below and not row_index) or any(len(row_below.cells) == len(flags) for row_below in below):
                return row_index
    return None
