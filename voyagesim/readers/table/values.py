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
from voyagesim.readers.table.base import Cells, Flags, GrowingArray, Integers, Lines, Table, as_text, is_text, to_flags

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


def format_without_decimal_mark(number: float) -> str:
    """1.5 as 15e-1: beside numbers that are stored as text, it must say nothing of their decimal mark."""
    if not math.isfinite(number) or float(number).is_integer():
        return str(int(number) if abs(number) < 1e20 else number)
    sign, digits, exponent = Decimal(repr(number)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def strip_per_cent(cells: Cells) -> Cells:
    """90 % as 90."""
    return pc.utf8_rtrim(cells, "% \u00a0\u202f") if is_text(cells) else cells


def as_stored(cells: Cells) -> Cells:
    """A workbook's cells that are shown in per cent, as the numbers that they hold: 90 % as 0.9."""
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
    """Cells as numbers, with NaN for no reading. A doubtful one is read as if its mark were the decimal mark."""

    values: Floats
    doubtful: dict[str, Flags]  # by the name of the mark

    def take(self, rows: Flags) -> ParsedNumbers:
        if rows.all():
            return self
        return ParsedNumbers(self.values[rows], {name: each[rows] for name, each in self.doubtful.items()})


class DecimalMark:
    """What the cells of a file have shown of its decimal mark."""

    def __init__(self, table: Table, given: str | None) -> None:
        self._file, self._usual = table.file, table.usual_decimal
        self._likely = _LIKELY_MARKS.get(table.facts.get("separator", ""))
        self.known = given
        self.is_workbook = table.facts.get("format") == "xlsx"
        self._witness = f"the scenario says `decimal: {given}`"
        self._doubts: dict[str, str] = {}

    def see(self, name: str, cell: str, line: int, column: str) -> None:
        if self.known is None:
            self.known, self._witness = name, f"line {line} has a decimal {name} in {quote(cell)}"
        elif self.known != name:
            problem = f"{quote(cell)} is written for a decimal {name}, but {self._witness}. Use one mark throughout."
            raise InputError(problem, file=self._file, line=line, key=column)

    def doubt(self, name: str, cell: str, line: int) -> None:
        self._doubts.setdefault(name, f"{quote(cell)} on line {line}")

    def settle(self, notes: list[str]) -> str | None:
        if self.known:
            return self.known
        for name, cell in self._doubts.items():
            if name not in (self._usual, self._likely):
                problem = f"the {name} in {cell} of {self._file.name} may mark decimals or thousands."
                raise BadValue(f"{problem} Add `decimal: point` or `decimal: comma`.", "decimal")
        if self._likely in self._doubts:
            other = next(name for name in _DECIMAL_MARKS if name != self._likely)
            notes.append(
                f"the {self._likely} in {self._doubts[self._likely]} was read as the decimal mark. "
                f"If it marks thousands, add `decimal: {other}`."
            )
            return self._likely
        return self._usual


class NumberColumn:
    """Takes a column block by block. Numbers such as 1,500 wait until the whole file has shown its decimal mark."""

    def __init__(self, file: Path, name: str, mark: DecimalMark) -> None:
        self.file, self.name, self._mark = file, name, mark
        self._values = GrowingArray(np.float64)
        self._doubtful: list[tuple[int, str, Flags]] = []  # with the row at which their block begins

    def add(self, cells: Cells, lines: Lines) -> None:
        self.keep(self.parse(cells, lines))

    def keep(self, numbers: ParsedNumbers) -> None:
        self._doubtful += [(len(self._values), name, rows) for name, rows in numbers.doubtful.items()]
        self._values.add(numbers.values)

    def parse(self, cells: Cells, lines: Lines) -> ParsedNumbers:
        if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
            values: Floats | None = to_floats(cells)
        else:
            values = self._plain(cells := as_text(cells), lines)
        numbers = self._spelt(cells, lines) if values is None else ParsedNumbers(values, {})
        numbers.values[np.isinf(numbers.values)] = np.nan
        return numbers

    def finish(self, notes: list[str]) -> Floats:
        decimal = self._mark.settle(notes)
        values: Floats = self._values.finish()
        for first, name, rows in self._doubtful:
            if name != decimal:
                block = values[first : first + len(rows)]
                block[rows] = np.rint(block[rows] * 1000)
        return values

    def _plain(self, cells: Cells, lines: Lines) -> Floats | None:
        """The fast way, for numbers that are not grouped and have no mark but the one that is known."""
        if self._mark.known is None and len(cells) > _MARK_SAMPLE_ROWS:
            self._spelt(cells[:_MARK_SAMPLE_ROWS], lines[:_MARK_SAMPLE_ROWS])
        known = self._mark.known
        if known != "point" and pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        if pc.min(pc.binary_length(cells)).as_py() == 0:
            cells = pc.if_else(pc.equal(cells, ""), None, cells)
        try:
            return to_floats(pc.replace_substring(cells, ",", ".") if known == "comma" else cells)
        except pa.ArrowInvalid:
            return None

    def _spelt(self, cells: Cells, lines: Lines) -> ParsedNumbers:
        cells = pc.replace_substring(cells, "−", "-")
        patterns = {
            name: _WITH_DECIMAL.format(mark=mark, other=".,".replace(mark, ""), spaces=_SPACES)
            for name, mark in _DECIMAL_MARKS.items()
        }
        fits = {name: to_flags(pc.match_substring_regex(cells, pattern)) for name, pattern in patterns.items()}
        if len(faults := invalid_rows(cells, fits["point"] | fits["comma"], _NO_READING)):
            problem = f"{quote(cells[faults[0]].as_py())} is not a number. Write a plain number, or empty the cell."
            raise InputError(problem, file=self.file, line=int(lines[faults[0]]), key=self.name)

        values = np.full(len(cells), np.nan)
        doubtful = {}
        for name, mark in _DECIMAL_MARKS.items():
            certain = fits[name] & ~(fits["point"] & fits["comma"])
            in_doubt = to_flags(pc.match_substring_regex(cells, _AMBIGUOUS_NUMBER.format(mark=mark)))
            if certain.any():
                self._mark.see(name, cells[certain.argmax()].as_py(), int(lines[certain.argmax()]), self.name)
            if in_doubt.any():
                self._mark.doubt(name, cells[in_doubt.argmax()].as_py(), int(lines[in_doubt.argmax()]))
                doubtful[name] = in_doubt
            # Whole numbers fit either mark. They go with the point, and the comma's doubtful ones are then read again.
            rows = fits[name] if name == "point" else certain | in_doubt
            digits = pc.replace_substring_regex(cells.filter(rows), rf"[^-+\deE{mark}]", "")
            values[rows] = to_floats(pc.replace_substring(digits, ",", "."))
        return ParsedNumbers(values, doubtful)


def to_floats(cells: Cells) -> Floats:
    return np.array(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=np.float64)


class LabelEncoder:
    """Numbers a column's texts in the order in which they first appear. Those typed almost alike are one."""

    def __init__(self, file: Path, name: str, most: int) -> None:
        self._file, self._name, self._most = file, name, most
        self._codes: dict[str, int] = {}
        self.texts: list[str] = []  # the first spelling of each

    def codes(self, cells: Cells) -> NDArray[np.int32]:
        encoded = as_text(cells).dictionary_encode()
        known = [self._code(text) for text in encoded.dictionary.to_pylist()]
        if len(self._codes) > self._most:
            problem = f"this column has more than {self._most:,} different texts. Is it the right one?"
            raise InputError(problem, file=self._file, key=self._name)
        codes: NDArray[np.int32] = np.array(known, dtype=np.int32)[encoded.indices.to_numpy()]
        return codes

    def _code(self, text: str) -> int:
        tidy = " ".join("".join(char if char.isprintable() else " " for char in text).split())
        code = self._codes.setdefault(unicodedata.normalize("NFKC", tidy).casefold().rstrip("."), len(self._codes))
        if code == len(self.texts):
            self.texts.append(tidy)
        return code


def first_cells(table: Table, place: int) -> list[str]:
    """The first cells of a column, without blanks and remarks."""
    cells = (row[place] for row in table.first_rows if place < len(row) and not row[0].startswith("#"))
    return [cell for cell in cells if not is_blank_reading(cell)]


def cells_with_digits(table: Table, place: int) -> list[str]:
    """A few cells that hold a digit, which leaves out descriptions and totals."""
    return list(itertools.islice((cell for cell in first_cells(table, place) if any(map(str.isdigit, cell))), 9))


def is_true_of_most(holds: Callable[[str], bool], cells: Sequence[str]) -> bool:
    return 2 * sum(map(holds, cells)) > len(cells)


def is_number_column(table: Table, place: int) -> bool:
    return is_true_of_most(lambda cell: is_number(cell.rstrip("% ")), first_cells(table, place))
