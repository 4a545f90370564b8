"""The one currency of a catalogue, which its headers or its cells may name."""

from __future__ import annotations

import re
from collections.abc import Mapping

import pyarrow as pa

from voyagesim import money
from voyagesim.errors import InputError, quoted
from voyagesim.readers.catalogue.columns import Column, Key
from voyagesim.readers.table import Cells, Lines, Table, as_text

PRICES = ("price", "flat cost")
# As a spreadsheet saves a cell that is formatted as money. Its format for accounts has a dash for zero.
_AMOUNT = r"(?P<amount>-?\d(?:[\d.,'’\s]*\d)?|-)"
_SIGN = r"(?P<sign>[^\d\s.,-]{1,6}\.?)"
_FORMATS = re.compile(rf"{_SIGN}\s*{_AMOUNT}"), re.compile(rf"{_AMOUNT}\s*{_SIGN}")


class Currency:
    def __init__(self, table: Table, columns: Mapping[Key, Column]) -> None:
        self._file = table.file
        self._flat_cost = columns["flat cost"].header if "flat cost" in columns else None
        named = [column.currency for column in columns.values() if column.currency]
        self.name = money.common_currency(named[0], named[-1]) if named else None
        if named and not self.name:
            problem = f"the catalogue has prices in {' and '.join(named)}. Convert one of the columns."
            raise InputError(problem, file=table.file, line=table.header_line)

    def taken_out(self, cells: Cells, lines: Lines, header: str) -> Cells:
        """The cells as bare numbers. One that is no sum of money is left for the reader of numbers to refuse."""
        rows = zip(as_text(cells).to_pylist(), lines.tolist(), strict=True)
        return pa.array([self._bare(cell, line, header) for cell, line in rows], pa.string())

    def _bare(self, cell: str, line: int, header: str) -> str:
        if not (found := next(filter(None, (each.fullmatch(cell) for each in _FORMATS)), None)):
            return cell
        try:
            own = money.currency(found["sign"])
        except ValueError:
            return cell
        if not (common := money.common_currency(self.name or own, own)):
            problem = f"{quoted(cell)} is in {own}, but the catalogue's prices are in {self.name}. Convert it."
            raise InputError(problem, file=self._file, line=line, key=header)
        self.name = common
        # A genset is never free, so a dash for its price stays an empty cell.
        return "0" if found["amount"] == "-" and header == self._flat_cost else found["amount"]
