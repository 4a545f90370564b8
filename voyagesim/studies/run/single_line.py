"""The single-line diagram of a vessel's plant.

Switchboards, shaft lines and the heat system are horizontal bars, which fill rows as words fill lines of text.
A tie or a shaft machine whose two ends are not next to each other is drawn at both, with the name of the other end.
"""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from voyagesim.report.html import charts
from voyagesim.report.html.page import Drawing, DrawnLine, DrawnSymbol, DrawnText
from voyagesim.results.report_types import DiagramData, DiagramTieData, DiagramUnitData

_MAX_COLUMNS = 12
# More units than this on a bar are drawn as one symbol for each kind, where they are alike.
_MAX_SINGLE_UNITS = 5
_CONSUMERS = ("motor", "load")
# In pixels.
_MAX_COLUMN_WIDTH = 130
_LETTER_WIDTH = 6.3
_LINE_HEIGHT = 13
_FEEDER_LENGTH = 36  # from a bar to the middle of a symbol
_SYMBOL_RADIUS = 15
_WIRE_SPACING = 7
_ROW_GAP = 24


class _Feeder(NamedTuple):
    symbol: str
    labels: Sequence[str]
    machine: int | None = None  # the number of the shaft machine that it is, or leads to


@dataclass
class _Bar:
    style: str  # bus, shaft, heat or quay
    name: str
    above: Sequence[_Feeder]
    below: Sequence[_Feeder]
    tie: DiagramTieData | None = None  # drawn in the gap to the next bar

    @property
    def columns(self) -> int:
        """The name has a column on the side with fewer feeders. A shaft's has one of its own."""
        fewer, more = sorted((len(self.above), len(self.below)))
        return more + 1 if self.style == "shaft" else max(fewer + 1, more, 2)

    def split(self) -> Iterator[_Bar]:
        """Into parts that each fit a row."""
        size = _MAX_COLUMNS - 1
        for first in range(0, max(len(self.above), len(self.below), 1), size):
            part = slice(first, first + size)
            yield replace(
                self, name=self.name + ", continued" * bool(first), above=self.above[part], below=self.below[part]
            )


def single_line_diagram(plant: DiagramData) -> Drawing:
    rows = _switchboard_rows(plant)
    others = [
        _Bar("shaft", line["name"], [*_feeders(line["units"]), *_machines_on_shaft(plant, number)], [])
        for number, line in enumerate(plant["shaft_lines"])
    ]
    others += [_bar("heat", "Heat", plant["heat"])] if plant["heat"] else []
    rows += _fill_rows([part for bar in others for part in bar.split()])
    rows += _fill_rows([_bar("quay", port["name"], port["units"]) for port in plant.get("ports", ())])
    canvas = _Canvas(min(charts.FULL / max(map(_row_columns, rows)), _MAX_COLUMN_WIDTH))
    for upper, row, lower in zip([[], *rows], rows, [*rows[1:], []], strict=False):
        canvas.draw_row(row, _machines_between(upper, row), _machines_between(row, lower))
    caption = f'As the scenario describes it, with "architecture: {plant["architecture"]}".'
    caption += " A percentage is the switchboard's share of that load." * (len(plant["switchboards"]) > 1)
    caption += " A tie that is drawn hollow opens in the modes that are named." * any(
        tie["open_in"] and not tie["converter"] for tie in plant["ties"]
    )
    caption += " A green bar is on shore, in the ports that are named." * bool(plant.get("ports"))
    caption += " The units' own converters and gearboxes are not drawn."
    return Drawing(
        "Single-line diagram", caption, charts.FULL, round(canvas.top), canvas.lines, canvas.symbols, canvas.texts
    )


def _feeders(units: Sequence[DiagramUnitData]) -> list[_Feeder]:
    feeders = []
    for (kind, details), group in itertools.groupby(units, lambda unit: (unit["kind"], unit["details"])):
        names = [unit["name"] for unit in group]
        if len(units) > _MAX_SINGLE_UNITS and len(names) > 1 and details and kind not in _CONSUMERS:
            feeders.append(_Feeder(kind, [f"{names[0]} to {names[-1]}", f"{len(names)} × {details[0]}", *details[1:]]))
        else:
            feeders += [_Feeder(kind, [name, *details]) for name in names]
    return feeders


def _bar(style: str, name: str, units: Sequence[DiagramUnitData]) -> _Bar:
    sources, consumers = ([unit for unit in units if (unit["kind"] in _CONSUMERS) == side] for side in (False, True))
    return _Bar(style, name, _feeders(sources), _feeders(consumers))


def _machines_on_shaft(plant: DiagramData, line: int) -> Iterator[_Feeder]:
    for number, machine in enumerate(plant["shaft_machines"]):
        if machine["shaft_line"] == line:
            switchboard = plant["switchboards"][machine["switchboard"]]["name"]
            yield _Feeder("shaft machine", [machine["name"], machine["rating"], f"to {switchboard}"], number)


def _tie_feeder(tie: DiagramTieData, *labels: str) -> _Feeder:
    symbol = "converter" if tie["converter"] else "opening breaker" if tie["open_in"] else "breaker"
    when = f"open in {', '.join(tie['open_in'])}" if tie["open_in"] else "closed"
    return _Feeder(symbol, [*labels, *filter(None, [tie["converter"]]), when])


def _switchboard_rows(plant: DiagramData) -> list[list[_Bar]]:
    """A tie is drawn between its switchboards if they are neighbours in a row. Any other takes room at both."""
    names = [each["name"] for each in plant["switchboards"]]
    between: dict[int, DiagramTieData] = {}  # by the switchboard on its left
    for tie in plant["ties"]:
        if max(tie["ends"]) - min(tie["ends"]) == 1:
            between.setdefault(min(tie["ends"]), tie)
    while True:
        parts: list[_Bar] = []
        for number, switchboard in enumerate(plant["switchboards"]):
            bar = _bar("bus", switchboard["name"], switchboard["units"])
            machines = [
                _Feeder(
                    "shaft machine", [each["name"], f"to {plant['shaft_lines'][each['shaft_line']]['name']}"], index
                )
                for index, each in enumerate(plant["shaft_machines"])
                if each["switchboard"] == number
            ]
            ties = [
                _tie_feeder(tie, f"Tie to {names[sum(tie['ends']) - number]}")
                for tie in plant["ties"]
                if number in tie["ends"] and between.get(min(tie["ends"])) is not tie
            ]
            parts += replace(bar, below=[*bar.below, *ties, *machines]).split()
            parts[-1].tie = between.get(number)
        rows = _fill_rows(parts)
        if not (cut := next((row[-1].tie for row in rows if row[-1].tie), None)):
            return rows
        del between[min(cut["ends"])]


def _row_columns(row: Sequence[_Bar]) -> int:
    return sum(bar.columns + 1 for bar in row) - 1


def _fill_rows(bars: Sequence[_Bar]) -> list[list[_Bar]]:
    rows: list[list[_Bar]] = []
    for bar in bars:
        if rows and _row_columns([*rows[-1], bar]) <= _MAX_COLUMNS:
            rows[-1].append(bar)
        else:
            rows.append([bar])
    return rows


def _machines_between(upper: Sequence[_Bar], lower: Sequence[_Bar]) -> list[int]:
    """The shaft machines whose switchboard is in the row right above their shaft, so that a wire can join the two."""
    fed = {feeder.machine for bar in upper for feeder in bar.below}
    return [each.machine for bar in lower for each in bar.above if each.machine is not None and each.machine in fed]


class _Canvas:
    """Draws the rows from the top."""

    def __init__(self, column_width: float) -> None:
        self.column_width = column_width
        self.top = 6.0
        self.lines: list[DrawnLine] = []
        self.symbols: list[DrawnSymbol] = []
        self.texts: list[DrawnText] = []
        self._wire_starts: dict[int, tuple[float, float]] = {}  # by shaft machine

    def draw_row(self, row: Sequence[_Bar], wired_above: Sequence[int], wired_below: Sequence[int]) -> None:
        wire_ys = {machine: self.top + _WIRE_SPACING * number for number, machine in enumerate(wired_above)}
        reach = _FEEDER_LENGTH + _SYMBOL_RADIUS
        # A shaft's labels are under it, which leaves the way free for the wires.
        labels = [feeder.labels for bar in row for feeder in bar.above if bar.style != "shaft"]
        y = self.top + _WIRE_SPACING * len(wire_ys) + reach + max(map(self._height, labels), default=0)
        self.top = y + _SYMBOL_RADIUS
        x = (charts.FULL - _row_columns(row) * self.column_width) / 2
        for bar in row:
            self._draw_bar(bar, x, y, wire_ys, wired_below)
            x += (bar.columns + 1) * self.column_width
        self.top += _ROW_GAP

    def _draw_bar(self, bar: _Bar, left: float, y: float, wire_ys: dict[int, float], wired: Sequence[int]) -> None:
        width = self.column_width
        right = left + bar.columns * width
        is_shaft = bar.style == "shaft"
        is_name_above = len(bar.above) <= len(bar.below)
        name_y = y - 2 - self._height([bar.name]) if is_name_above or is_shaft else y + 4
        self._write([bar.name], left + width / 2, name_y, "name")
        if is_shaft:
            right -= 6
            self.symbols.append(DrawnSymbol("propeller", right, y))
        for column, feeder in enumerate(bar.above, is_name_above or is_shaft):
            x = left + (column + 0.5) * width
            self._draw_feeder(feeder, x, y, -_FEEDER_LENGTH, "drive" if is_shaft else "wire")
            labels = feeder.labels
            if feeder.machine is not None and feeder.machine in wire_ys:
                start, wire_y = self._wire_starts[feeder.machine], wire_ys[feeder.machine]
                self.lines.append(DrawnLine("wire", [start, (start[0], wire_y), (x, wire_y), (x, y - _FEEDER_LENGTH)]))
                labels = labels[:-1]
            self._write(labels, x, y + 4 if is_shaft else y - _FEEDER_LENGTH - _SYMBOL_RADIUS - self._height(labels))
        for column, feeder in enumerate(bar.below, not is_name_above):
            x = left + (column + 0.5) * width
            if feeder.machine is not None and feeder.machine in wired:
                self._wire_starts[feeder.machine] = x + width / 3, y  # Not under a genset, as if it fed only that.
            else:
                self._draw_feeder(feeder, x, y, _FEEDER_LENGTH - 6, "wire")
                self._write(feeder.labels, x, y + _FEEDER_LENGTH + _SYMBOL_RADIUS - 6)
        self.lines.append(DrawnLine(bar.style, [(left, y), (right, y)]))
        if bar.tie:
            tie = _tie_feeder(bar.tie)
            self.lines.append(DrawnLine("wire", [(right, y), (right + width, y)]))
            self.symbols.append(DrawnSymbol(tie.symbol, right + width / 2, y))
            self._write(tie.labels, right + width / 2, y + 12, "detail")

    def _draw_feeder(self, feeder: _Feeder, x: float, bar_y: float, length: float, style: str) -> None:
        self.lines.append(DrawnLine(style, [(x, bar_y), (x, bar_y + length)]))
        self.symbols.append(DrawnSymbol(feeder.symbol, x, bar_y + length))

    def _wrap(self, label: str) -> list[str]:
        """What is cut off here is in the text's tooltip. Capitals and CJK letters are wider."""
        size = sum(1.7 if letter > "\u2e80" else 1.25 if letter.isupper() else 1 for letter in label) / (
            len(label) or 1
        )
        lines = textwrap.wrap(label, int(self.column_width / _LETTER_WIDTH / (size or 1)))
        return lines if len(lines) <= 3 else [*lines[:2], lines[2][:-1] + "…"]

    def _height(self, labels: Sequence[str]) -> float:
        return 5 + _LINE_HEIGHT * sum(len(self._wrap(label)) for label in labels)

    def _write(self, labels: Sequence[str], x: float, y: float, first_style: str = "unit-name") -> None:
        for number, label in enumerate(labels):
            for line in self._wrap(label):
                y += _LINE_HEIGHT
                self.texts.append(DrawnText("detail" if number else first_style, line, x, y, label))
        self.top = max(self.top, y)
