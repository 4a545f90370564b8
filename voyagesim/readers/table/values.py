"""Columns of numbers, with either decimal mark, and of labels; and what a column's first rows show it to hold."""

from __future__ import annotations

import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue, InputError, quote
from voyagesim.readers.decoding import replace_unprintable
from voyagesim.readers.table.base import (
    Cells,
    Flags,
    GrowingArray,
    Integers,
    Lines,
    Table,
    as_text,
    invalid_cell_error,
    is_text,
    to_flags,
)

_DECIMAL_MARKS = {"point": ".", "comma": ","}
# By the separator. A likely mark is taken with a warning, where no number shows it.
_LIKELY_MARKS = {"semicolon": "comma", "tab": "point"}
_NO_READING = (
    r"(?i)^(|[-–—?*]+|[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|<na>|null|none|nil|\\N|bad|err|error|invalid"
    r"|missing|no data|#[a-z/0]+[!?]?)$"
)
_MARK_SAMPLE_ROWS = 1000  # rows that mostly show the decimal mark
_SPACES = "[ '’\u00a0\u2009\u202f]"
# With one mark before exactly three digits, a number may be read either way.
_AMBIGUOUS_NUMBER = r"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$"
_WITH_DECIMAL = (
    r"^[-+]?((\d+|[1-9]\d{{0,2}}(([{other}]\d{{3}})+|({spaces}\d{{3}})+))([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"
)


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(rf"[-+−]?[.,]?\d(\d|[.,]|{_SPACES})*([eE][-+]?\d+)?", cell))


def is_blank_reading(cell: str) -> bool:
    return bool(re.fullmatch(_NO_READING, cell))


def is_numeric(cells: Cells) -> bool:
    """Whether the file stores these cells as numbers."""
    return bool(pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type))


def format_without_decimal_mark(number: float) -> str:
    """Write 1.5 as 15e-1, so that it implies no decimal mark for the numbers that are stored as text beside it."""
    if not math.isfinite(number) or float(number).is_integer():
        return str(int(number) if abs(number) < 1e20 else number)
    sign, digits, exponent = Decimal(repr(number)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def strip_per_cent(cells: Cells) -> Cells:
    """Remove the sign from cells such as 90 %."""
    return pc.utf8_rtrim(cells, "% \u00a0\u202f") if is_text(cells) else cells


def per_cent_as_fraction(cells: Cells) -> Cells:
    """Convert a workbook's cells that are shown in per cent back to the numbers that they store: 90 % to 0.9."""
    shown = r"-?\d+(e[-+]?\d+)?%"
    texts = cells.to_pylist()
    stored = [
        format_without_decimal_mark(float(text[:-1]) / 100) if re.fullmatch(shown, text or "") else text
        for text in texts
    ]
    return pa.array(stored, pa.string())


def invalid_rows(cells: Cells, is_number: Flags, no_value: str) -> Integers:
    """The rows that are no number, and do not fit the pattern of a cell with no value either."""
    others = np.flatnonzero(~is_number)
    return others[~to_flags(pc.match_substring_regex(cells.take(others), no_value))]


class ParsedNumbers(NamedTuple):
    """Cells as numbers, with NaN for no reading. An ambiguous one is read as if its mark were the decimal mark."""

    values: Floats
    ambiguous: dict[str, Flags]  # by the name of the mark

    def take(self, rows: Flags) -> ParsedNumbers:
        if rows.all():
            return self
        return ParsedNumbers(self.values[rows], {name: flags[rows] for name, flags in self.ambiguous.items()})


class DecimalMark:
    """Collects the evidence that a file's cells give of its decimal mark."""

    def __init__(self, table: Table, given: str | None) -> None:
        self._file = table.file
        self._usual = table.usual_decimal
        self._likely = _LIKELY_MARKS.get(table.file_format.get("separator", ""))
        self.known = given
        self.is_workbook = table.file_format.get("format") == "xlsx"
        self._evidence = f"the scenario says `decimal: {given}`"
        self._ambiguous_cells: dict[str, str] = {}

    def record_mark(self, name: str, cell: str, line: int, column: str) -> None:
        if self.known is None:
            self.known = name
            self._evidence = f"line {line} has a decimal {name} in {quote(cell)}"
        elif self.known != name:
            problem = f"{quote(cell)} is written for a decimal {name}, but {self._evidence}. Use one mark throughout."
            raise InputError(problem, file=self._file, line=line, key=column)

    def record_ambiguous(self, name: str, cell: str, line: int) -> None:
        self._ambiguous_cells.setdefault(name, f"{quote(cell)} on line {line}")

    def resolve(self, notes: list[str]) -> str | None:
        """The file's decimal mark, `point` or `comma`, once all its cells have been seen."""
        if self.known:
            return self.known
        for name, cell in self._ambiguous_cells.items():
            if name not in (self._usual, self._likely):
                problem = f"the {name} in {cell} of {self._file.name} may mark decimals or thousands."
                raise BadValue(f"{problem} Add `decimal: point` or `decimal: comma`.", "decimal")
        if self._likely in self._ambiguous_cells:
            other = next(name for name in _DECIMAL_MARKS if name != self._likely)
            notes.append(
                f"the {self._likely} in {self._ambiguous_cells[self._likely]} was read as the decimal mark. "
                f"If it marks thousands, add `decimal: {other}`."
            )
            return self._likely
        return self._usual


class _AmbiguousBlock(NamedTuple):
    first_row: int
    mark: str
    rows: Flags


class NumberColumn:
    """Reads a column block by block. Numbers such as 1,500 are resolved once the whole file has been read."""

    def __init__(self, file: Path, name: str, mark: DecimalMark) -> None:
        self.file = file
        self.name = name
        self._mark = mark
        self._values = GrowingArray(np.float64)
        self._ambiguous: list[_AmbiguousBlock] = []

    def add(self, cells: Cells, lines: Lines) -> None:
        self.keep(self.parse(cells, lines))

    def keep(self, numbers: ParsedNumbers) -> None:
        self._ambiguous += [_AmbiguousBlock(len(self._values), name, rows) for name, rows in numbers.ambiguous.items()]
        self._values.add(numbers.values)

    def parse(self, cells: Cells, lines: Lines) -> ParsedNumbers:
        if is_numeric(cells):
            values: Floats | None = to_floats(cells)
        else:
            values = self._parse_plain(cells := as_text(cells), lines)
        numbers = self._parse_general(cells, lines) if values is None else ParsedNumbers(values, {})
        numbers.values[np.isinf(numbers.values)] = np.nan
        return numbers

    def finish(self, notes: list[str]) -> Floats:
        decimal = self._mark.resolve(notes)
        values: Floats = self._values.finish()
        for first, name, rows in self._ambiguous:
            if name != decimal:
                block = values[first : first + len(rows)]
                block[rows] = np.rint(block[rows] * 1000)
        return values

    def _parse_plain(self, cells: Cells, lines: Lines) -> Floats | None:
        """The fast path, for numbers that are not grouped and have no mark but the known one."""
        if self._mark.known is None and len(cells) > _MARK_SAMPLE_ROWS:
            self._parse_general(cells[:_MARK_SAMPLE_ROWS], lines[:_MARK_SAMPLE_ROWS])
        known = self._mark.known
        if known != "point" and pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        if pc.min(pc.binary_length(cells)).as_py() == 0:
            cells = pc.if_else(pc.equal(cells, ""), None, cells)
        try:
            return to_floats(pc.replace_substring(cells, ",", ".") if known == "comma" else cells)
        except pa.ArrowInvalid:
            return None

    def _parse_general(self, cells: Cells, lines: Lines) -> ParsedNumbers:
        cells = pc.replace_substring(cells, "−", "-")
        patterns = {
            name: _WITH_DECIMAL.format(mark=mark, other=".,".replace(mark, ""), spaces=_SPACES)
            for name, mark in _DECIMAL_MARKS.items()
        }
        fits = {name: to_flags(pc.match_substring_regex(cells, pattern)) for name, pattern in patterns.items()}
        if len(invalid := invalid_rows(cells, fits["point"] | fits["comma"], _NO_READING)):
            problem = "is not a number. Write a plain number, or empty the cell."
            raise invalid_cell_error(cells[invalid[0]], problem, self.file, lines[invalid[0]], self.name)

        values = np.full(len(cells), np.nan)
        ambiguous = {}
        for name, mark in _DECIMAL_MARKS.items():
            certain = fits[name] & ~(fits["point"] & fits["comma"])
            is_ambiguous = to_flags(pc.match_substring_regex(cells, _AMBIGUOUS_NUMBER.format(mark=mark)))
            if certain.any():
                self._mark.record_mark(name, cells[certain.argmax()].as_py(), int(lines[certain.argmax()]), self.name)
            if is_ambiguous.any():
                self._mark.record_ambiguous(
                    name, cells[is_ambiguous.argmax()].as_py(), int(lines[is_ambiguous.argmax()])
                )
                ambiguous[name] = is_ambiguous
            # Whole numbers fit either mark. They go with the point, and the comma's ambiguous ones are read again.
            rows = fits[name] if name == "point" else certain | is_ambiguous
            digits = pc.replace_substring_regex(cells.filter(rows), rf"[^-+\deE{mark}]", "")
            values[rows] = to_floats(pc.replace_substring(digits, ",", "."))
        return ParsedNumbers(values, ambiguous)


def to_floats(cells: Cells) -> Floats:
    return np.array(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=np.float64)


class LabelEncoder:
    """Numbers a column's texts in order of first appearance, ignoring differences of case and spacing."""

    def __init__(self, file: Path, name: str, max_labels: int) -> None:
        self._file = file
        self._name = name
        self._max_labels = max_labels
        self._codes: dict[str, int] = {}
        self.texts: list[str] = []  # the first spelling of each

    def codes(self, cells: Cells) -> NDArray[np.int32]:
        encoded = as_text(cells).dictionary_encode()
        known = [self._code(text) for text in encoded.dictionary.to_pylist()]
        if len(self._codes) > self._max_labels:
            problem = f"this column has more than {self._max_labels:,} different texts. Is it the right one?"
            raise InputError(problem, file=self._file, key=self._name)
        codes: NDArray[np.int32] = np.array(known, dtype=np.int32)[encoded.indices.to_numpy()]
        return codes

    def _code(self, text: str) -> int:
        cleaned = " ".join(replace_unprintable(text).split())
        code = self._codes.setdefault(unicodedata.normalize("NFKC", cleaned).casefold().rstrip("."), len(self._codes))
        if code == len(self.texts):
            self.texts.append(cleaned)
        return code


def first_cells(table: Table, col: int) -> list[str]:
    """The first cells of a column, without blanks and remarks."""
    cells = (row[col] for row in table.first_rows if col < len(row) and not row[0].startswith("#"))
    return [cell for cell in cells if not is_blank_reading(cell)]


def cells_with_digits(table: Table, col: int) -> list[str]:
    """A few cells that hold a digit, which leaves out descriptions and totals."""
    return list(itertools.islice((cell for cell in first_cells(table, col) if any(map(str.isdigit, cell))), 9))


def most_are(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    """Whether more than half of the cells pass the test."""
    return 2 * sum(map(test, cells)) > len(cells)


def is_number_column(table: Table, col: int) -> bool:
    return most_are(lambda cell: is_number(cell.rstrip("% ")), first_cells(table, col))
