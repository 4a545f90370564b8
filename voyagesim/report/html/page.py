"""What a page is made of. All text here is plain: it is escaped as the page is rendered."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rich.console import Group, RenderableType
from rich.table import Table as TerminalTable

from voyagesim.report.terminal import amount, figure

Block = Mapping[str, Any]

# The terminal's headings end in their unit, which a page sets apart.
_UNITS = ("t", "kg", "h", "min", "kW", "kWh", "MWh", "%", "years", "g/kWh")
_SPELT_OUT = {
    "g/kWh": "SFOC (g/kWh)",
    "rpm": "Speed (rpm)",
    "NPV": "Net present value",
    "NM: fuel kg": "Fuel (kg/NM)",
    "Trip: fuel kg": "Fuel (kg a trip)",
}
_SUMS = ("Operating", "Annual cost", "Fleet")
_FOLDERS = re.compile(
    r"(?:^|(?<=: ))(?:[A-Za-z]:)?[/\\][^:\n]*[/\\](?=[^/\\:\n]+\.\w+(?:, line \d+)?[:,] )", re.MULTILINE
)
# A unit of time, its hours, and the fewest that it is used for.
_SPANS = (("year", 8760, 2), ("day", 24, 2), ("hour", 1, 1), ("minute", 1 / 60, 1), ("second", 1 / 3600, 0))


class Card(NamedTuple):
    """One figure of the answer."""

    label: str
    value: str
    unit: str = ""
    remark: str = ""


class Note(NamedTuple):
    text: str


class Listing(NamedTuple):
    """Text whose layout matters."""

    text: str


class PageTable(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    marked: Collection[int] = ()  # the rows that are the answer, or sums


class Chart(NamedTuple):
    name: str  # the id of its element
    title: str
    caption: str
    figure: dict[str, Any]


class DayChart(NamedTuple):
    """One that the browser draws, for a day of the reader's choice."""

    name: str
    title: str
    caption: str
    span: int  # which of the evidence's `days`
    vessel: int | None  # None for the timeline of them all


Part = Note | Listing | PageTable | Chart | DayChart


class Section(NamedTuple):
    title: str
    parts: Sequence[Part | Section]
    is_folded: bool = False


@dataclass
class Page:
    kind: str
    title: str
    verdict: str
    cards: Sequence[Card]
    sections: Sequence[Section]
    warnings: Sequence[str] = field(default_factory=list)  # beside the document's own


def section(title: str, *parts: Part | Section | None, is_folded: bool = False) -> list[Section]:
    """None at all, where it would be empty."""
    present = [part for part in parts if part is not None]
    return [Section(title, present, is_folded)] if present else []


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str | float | None]],
    text_columns: int = 1,
    marked: Collection[int] = (),
) -> PageTable:
    cells = [[cell if isinstance(cell, str) else figure(cell) for cell in row] for row in rows]
    return PageTable(
        list(map(_heading, headings)), [row + [""] * (len(headings) - len(row)) for row in cells], text_columns, marked
    )


def _heading(heading: str) -> str:
    if heading in _SPELT_OUT:
        return _SPELT_OUT[heading]
    name, _, unit = heading.rpartition(" ")
    return f"{name.removesuffix(' in')} ({unit})" if name and unit in _UNITS else heading


def from_terminal(renderables: Iterable[RenderableType]) -> Iterator[PageTable | Note]:
    """So that a table is laid out once, and the two cannot disagree."""
    for each in renderables:
        if isinstance(each, Group):
            yield from from_terminal(each.renderables)
        elif isinstance(each, TerminalTable):
            yield _converted(each)
        else:
            yield Note(strip_folders(str(each)))


def _converted(terminal: TerminalTable) -> PageTable:
    headings = [str(column.header) for column in terminal.columns]
    rows = list(zip(*([str(cell) for cell in column.cells] for column in terminal.columns), strict=True))
    if not headings[-1]:  # a column of units
        headings.pop()
        rows = [(label + f" ({unit})" * bool(unit), *figures) for label, *figures, unit in rows]
    text_columns = sum(column.justify == "left" for column in terminal.columns)
    return table(headings, rows, text_columns, [number for number, row in enumerate(rows) if row[0] in _SUMS])


def money(value: float) -> str:
    return f"{round(value):,}"


def strip_folders(message: str) -> str:
    """An error names its file in full, but a report is passed on, and its author's folders are nobody's business."""
    return _FOLDERS.sub("", message)


def mid_sentence(label: str) -> str:
    return label if label.isupper() else label.lower()


def count_text(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def duration_words(hours: float) -> str:
    unit, each_h = next((unit, each_h) for unit, each_h, least in _SPANS if hours >= least * each_h * (1 - 1e-6))
    number = amount(hours / each_h, 3)
    return f"{number} {unit}{'s' * (number != '1')}"
