"""Columns of numbers, with either decimal mark and any usual grouping of thousands."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.arrays import Floats
from voyagesim.errors import BadValue, InputError, quoted
from voyagesim.readers.table import Cells, Flags, Growing, Integers, Lines, Table, as_text, flags, is_text

_MARKS = {"point": ".", "comma": ","}
# By the separator. A likely mark is taken with a warning, where no number shows it.
_LIKELY_MARKS = {"semicolon": "comma", "tab": "point"}
_NO_READING = (
    r"(?i)^(|[-–—?*]+|[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|<na>|null|none|nil|\\N|bad|err|error|invalid"
    r"|missing|no data|#[a-z/0]+[!?]?)$"
)
_FIRST_LOOK = 1000  # rows that mostly show the decimal mark
_SPACES = "[ '’\u00a0\u2009\u202f]"
# With one mark before exactly three digits, a number may be read either way.
_DOUBTFUL = r"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$"
_WITH_DECIMAL = (
    r"^[-+]?((\d+|[1-9]\d{{0,2}}(([{other}]\d{{3}})+|({spaces}\d{{3}})+))([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"
)


def holds_number(cell: str) -> bool:
    return bool(re.fullmatch(rf"[-+−]?[.,]?\d(\d|[.,]|{_SPACES})*([eE][-+]?\d+)?", cell))


def holds_nothing(cell: str) -> bool:
    return bool(re.fullmatch(_NO_READING, cell))


def unmarked(number: float) -> str:
    """1.5 as 15e-1: beside numbers that are stored as text, it must say nothing of their decimal mark."""
    if not math.isfinite(number) or float(number).is_integer():
        return str(int(number) if abs(number) < 1e20 else number)
    sign, digits, exponent = Decimal(repr(number)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def without_per_cent(cells: Cells) -> Cells:
    """90 % as 90."""
    return pc.utf8_rtrim(cells, "% \u00a0\u202f") if is_text(cells) else cells


def as_stored(cells: Cells) -> Cells:
    """A workbook's cells that are shown in per cent, as the numbers that they hold: 90 % as 0.9."""
    shown = r"-?\d+(e[-+]?\d+)?%"
    texts = cells.to_pylist()
    stored = [unmarked(float(text[:-1]) / 100) if re.fullmatch(shown, text or "") else text for text in texts]
    return pa.array(stored, pa.string())


def neither(cells: Cells, is_number: Flags, no_value: str) -> Integers:
    """The rows that are no number, and do not fit the pattern of a cell with no value either."""
    others = np.flatnonzero(~is_number)
    return others[~flags(pc.match_substring_regex(cells.take(others), no_value))]


class Numbers(NamedTuple):
    """Cells as numbers, with NaN for no reading. A doubtful one is read as if its mark were the decimal mark."""

    values: Floats
    doubtful: dict[str, Flags]  # by the name of the mark

    def take(self, rows: Flags) -> Numbers:
        if rows.all():
            return self
        return Numbers(self.values[rows], {name: each[rows] for name, each in self.doubtful.items()})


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
            self.known, self._witness = name, f"line {line} has a decimal {name} in {quoted(cell)}"
        elif self.known != name:
            problem = f"{quoted(cell)} is written for a decimal {name}, but {self._witness}. Use one mark throughout."
            raise InputError(problem, file=self._file, line=line, key=column)

    def doubt(self, name: str, cell: str, line: int) -> None:
        self._doubts.setdefault(name, f"{quoted(cell)} on line {line}")

    def settle(self, notes: list[str]) -> str | None:
        if self.known:
            return self.known
        for name, cell in self._doubts.items():
            if name not in (self._usual, self._likely):
                problem = f"the {name} in {cell} of {self._file.name} may mark decimals or thousands."
                raise BadValue(f"{problem} Add `decimal: point` or `decimal: comma`.", "decimal")
        if self._likely in self._doubts:
            other = next(name for name in _MARKS if name != self._likely)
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
        self._values = Growing(np.float64)
        self._doubtful: list[tuple[int, str, Flags]] = []  # with the row at which their block begins

    def add(self, cells: Cells, lines: Lines) -> None:
        self.keep(self.parse(cells, lines))

    def keep(self, numbers: Numbers) -> None:
        self._doubtful += [(len(self._values), name, rows) for name, rows in numbers.doubtful.items()]
        self._values.add(numbers.values)

    def parse(self, cells: Cells, lines: Lines) -> Numbers:
        if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
            values: Floats | None = _floats(cells)
        else:
            values = self._plain(cells := as_text(cells), lines)
        numbers = self._spelt(cells, lines) if values is None else Numbers(values, {})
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
        if self._mark.known is None and len(cells) > _FIRST_LOOK:
            self._spelt(cells[:_FIRST_LOOK], lines[:_FIRST_LOOK])
        known = self._mark.known
        if known != "point" and pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        if pc.min(pc.binary_length(cells)).as_py() == 0:
            cells = pc.if_else(pc.equal(cells, ""), None, cells)
        try:
            return _floats(pc.replace_substring(cells, ",", ".") if known == "comma" else cells)
        except pa.ArrowInvalid:
            return None

    def _spelt(self, cells: Cells, lines: Lines) -> Numbers:
        cells = pc.replace_substring(cells, "−", "-")
        patterns = {
            name: _WITH_DECIMAL.format(mark=mark, other=".,".replace(mark, ""), spaces=_SPACES)
            for name, mark in _MARKS.items()
        }
        fits = {name: flags(pc.match_substring_regex(cells, pattern)) for name, pattern in patterns.items()}
        if len(faults := neither(cells, fits["point"] | fits["comma"], _NO_READING)):
            problem = f"{quoted(cells[faults[0]].as_py())} is not a number. Write a plain number, or empty the cell."
            raise InputError(problem, file=self.file, line=int(lines[faults[0]]), key=self.name)

        values = np.full(len(cells), np.nan)
        doubtful = {}
        for name, mark in _MARKS.items():
            certain = fits[name] & ~(fits["point"] & fits["comma"])
            in_doubt = flags(pc.match_substring_regex(cells, _DOUBTFUL.format(mark=mark)))
            if certain.any():
                self._mark.see(name, cells[certain.argmax()].as_py(), int(lines[certain.argmax()]), self.name)
            if in_doubt.any():
                self._mark.doubt(name, cells[in_doubt.argmax()].as_py(), int(lines[in_doubt.argmax()]))
                doubtful[name] = in_doubt
            # Whole numbers fit either mark. They go with the point, and the comma's doubtful ones are then read again.
            rows = fits[name] if name == "point" else certain | in_doubt
            digits = pc.replace_substring_regex(cells.filter(rows), rf"[^-+\deE{mark}]", "")
            values[rows] = _floats(pc.replace_substring(digits, ",", "."))
        return Numbers(values, doubtful)


def _floats(cells: Cells) -> Floats:
    return np.array(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=np.float64)
