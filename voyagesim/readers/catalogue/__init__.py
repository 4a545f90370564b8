"""A catalogue of gensets: a table with a row for each type."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from voyagesim.errors import InputError
from voyagesim.powertrain.outages import MOST_OUTAGE_RATE
from voyagesim.readers.catalogue.columns import SHARES, USUAL, Column, FuelMeasures, Key, find_columns
from voyagesim.readers.catalogue.currencies import PRICES, Currency
from voyagesim.readers.catalogue.offer import Offer
from voyagesim.readers.catalogue.outliers import out_of_line
from voyagesim.readers.catalogue.transposed import TransposedTable, is_transposed
from voyagesim.readers.table import Table, Tally, as_text, is_text
from voyagesim.readers.table.numbers import DecimalMark, NumberColumn, holds_number, without_per_cent
from voyagesim.readers.table.opening import open_table

SHIPPED = Path(__file__).with_name("diesel-gensets.csv")
MOST_TYPES = 500

# In SI units.
_RANGES = {
    "rated power": (100.0, 1e9),
    "price": (0.0, 1e15),
    "flat cost": (0.0, 1e9),
    "weight": (1.0, 1e8),
    **dict.fromkeys(("length", "width", "height"), (0.05, 100.0)),
    **dict.fromkeys("abc", (-1e3, 1e3)),
    "min load": (0.0, 0.95),
    "max load": (0.5, 1.25),
    "outage rate": (0.0, MOST_OUTAGE_RATE),
}
_LEAST_LIKELY_OUTAGE_RATE = 1e-3
_NEVER_BLANK = ("rated power", "price", "flat cost", "a", "b", "c")


class Offers(NamedTuple):
    offers: list[Offer]
    currency: str | None
    notes: list[str]


def read_catalogue(
    path: Path, sheet: str | None = None, decimal: str | None = None, fuel: FuelMeasures | None = None
) -> Offers:
    notes: list[str] = []
    table = open_table(path, USUAL, notes, sheet=sheet, what="catalogue")
    if not is_transposed(table):
        return _read_rows(table, decimal, fuel or FuelMeasures(), notes)
    try:
        offers = _read_rows(TransposedTable(table), decimal, fuel or FuelMeasures(), [])
    except InputError as error:
        where = f"in column {error.line}, " if error.line and error.line > 1 else ""
        raise InputError(where + error.problem, file=path, key=error.key) from None
    return offers._replace(notes=[re.sub(r"\bline(?= \d)", "column", note) for note in offers.notes])


def _read_rows(table: Table, decimal: str | None, fuel: FuelMeasures, notes: list[str]) -> Offers:
    path, columns = table.file, find_columns(table, fuel, notes)
    currency = Currency(table, columns)
    rows = _rows(table, columns, DecimalMark(table, decimal), currency, notes)
    offers = [_Row(path, columns, *row).offer(notes) for row in rows]
    if not offers:
        raise InputError(
            "the catalogue lists no genset. Add a row under the header.", file=path, line=table.header_line
        )
    notes += [*_doubtful_outage_rate(offers, columns), *out_of_line(offers)]
    return Offers(offers, currency.name, [f"{path.name}: {note}" for note in notes])


def _doubtful_outage_rate(offers: list[Offer], columns: Mapping[Key, Column]) -> Iterator[str]:
    """A cell that lost its format shows 2 % as 0.02, which under a header in per cent is a hundredth of that."""
    tiny = [(each.line, rate) for each in offers if (rate := each.outage_rate) and rate <= _LEAST_LIKELY_OUTAGE_RATE]
    if tiny and columns["outage rate"].to_si == 0.01:
        line, rate = tiny[0]
        yield (
            f"the outage rate on line {line} is read as {100 * rate:g} %, which is very low. "
            f"If {1e4 * rate:g} % is meant, take the % out of the header."
        )


def _rows(
    table: Table, columns: Mapping[Key, Column], mark: DecimalMark, currency: Currency, notes: list[str]
) -> list[tuple[int, str, dict[Key, float], set[Key]]]:
    """Each row's line, its name, its numbers as they are typed, and those of them that have a per cent sign."""
    numbers = {key: NumberColumn(table.file, each.header, mark) for key, each in columns.items() if key != "name"}
    rows: list[tuple[int, str, set[Key]]] = []
    wordy = Tally()
    for block in table.blocks([column.place for column in columns.values()]):
        texts = {key: as_text(block.cells[column.place]).to_pylist() for key, column in columns.items()}
        cells = [dict(zip(texts, row, strict=True)) for row in zip(*texts.values(), strict=True)]
        kept = np.array([_is_a_type(row) for row in cells], bool)
        wordy.add(block.lines[~kept & np.array([any(row.values()) for row in cells], bool)])
        block = block.take(kept)
        for line, row in zip(block.lines.tolist(), (row for row in cells if _is_a_type(row)), strict=True):
            rows.append((line, row.get("name", ""), {key for key in SHARES if row.get(key, "").endswith("%")}))
        if len(rows) > MOST_TYPES:
            raise InputError(f"the catalogue has more than {MOST_TYPES} types. List fewer.", file=table.file)
        for key, column in numbers.items():
            own = block.cells[columns[key].place]
            if len(own):
                if key in PRICES and is_text(own):
                    own = currency.taken_out(own, block.lines, columns[key].header)
                column.add(without_per_cent(own) if key in SHARES else own, block.lines)
    if wordy:
        notes.append(f"{wordy.say('row')} with no genset in it: left out.")
    values = {key: column.finish(notes if key == "price" else []).tolist() for key, column in numbers.items()}
    return [
        (line, name, {key: each[number] for key, each in values.items() if not math.isnan(each[number])}, signed)
        for number, (line, name, signed) in enumerate(rows)
    ]


def _is_a_type(row: Mapping[Key, str]) -> bool:
    """Not a remark, a heading or a total."""
    is_total = row.get("name", "").casefold().strip(":") in ("total", "totals", "sum", "average", "mean")
    return not is_total and any(holds_number(cell) for key, cell in row.items() if key != "name")


class _Row(NamedTuple):
    file: Path
    columns: Mapping[Key, Column]
    line: int
    name: str
    typed: dict[Key, float]
    in_per_cent: set[Key]

    def offer(self, notes: list[str]) -> Offer:
        values = {key: self._value(key) for key in self.typed}
        for key in self.columns.keys() & _NEVER_BLANK - values.keys():
            raise self._fault(key, "is empty. Give a number, or remove the row.")
        rated_w = values["rated power"]
        length, width, height = (values.get(key) for key in ("length", "width", "height"))
        area = length * width if length and width else None
        name = " ".join("".join(char if char.isprintable() else " " for char in self.name).split())
        return Offer(
            name=name[:100] or f"{rated_w / 1e3:g} kW",
            line=self.line,
            rated_w=rated_w,
            fuel_kg_s=(values["a"], values["b"], values["c"]) if "a" in values else self._fitted(values, notes),
            price=values["price"] * (rated_w if self.columns["price"].is_specific else 1),
            flat_cost_s=values.get("flat cost", 0.0),
            weight_kg=values.get("weight"),
            area_m2=area,
            volume_m3=area * height if area and height else None,
            min_load=values.get("min load"),
            max_load=values.get("max load"),
            outage_rate=values.get("outage rate"),
        )

    def _value(self, key: Key) -> float:
        typed, to_si = self.typed[key], 0.01 if key in self.in_per_cent else self.columns[key].to_si
        least, most = _RANGES.get(str(key), (1e-12, 1e3))
        if not least <= typed * to_si <= most:
            raise self._fault(key, f"{typed:g} is out of range. Check it, and the unit in the header.")
        if key == "min load" and to_si == 0.01 and 0 < typed < 1:  # A spreadsheet stores 15 % as 0.15.
            raise self._fault(key, f"{typed:g} would be {typed:g} %. For a fraction, take the % out of the header.")
        return typed * to_si

    def _fitted(self, values: Mapping[Key, float], notes: list[str]) -> tuple[float, float, float]:
        """By least squares: a straight line through two points, and else a parabola."""
        loads = sorted(key for key in values if isinstance(key, float))
        if blank := next((key for key in self.columns if isinstance(key, float) and key not in loads), None):
            if len(loads) < 2:
                raise self._fault(blank, "is empty. Give the fuel at two loads or more.")
            notes.append(f"line {self.line} has no fuel at {100 * blank:g} %, so its curve rests on the other loads.")
        rates = [values[x] * (x * values["rated power"] if self.columns[x].is_specific else 1) for x in loads]
        terms = np.append(np.polynomial.polynomial.polyfit(loads, rates, min(len(loads) - 1, 2)), 0.0)
        if terms[0] < -1e-9 * rates[-1]:
            raise self._fault(
                loads[0], "the curve through these figures burns less than nothing at idle. Add a lower load."
            )
        return max(float(terms[0]), 0.0), float(terms[1]), float(terms[2])

    def _fault(self, key: Key, problem: str) -> InputError:
        return InputError(problem, file=self.file, line=self.line, key=self.columns[key].header)
