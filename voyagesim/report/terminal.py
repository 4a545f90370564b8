"""The look of every table in the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text


def figure(value: float | None, digits: int = 4) -> str:
    """A number to about so many significant digits, and never in powers of ten."""
    if value is None:
        return "-"
    if isinstance(value, int) or abs(value) < 5e-4:
        return f"{round(value):,}"
    decimals = max(0, min(3, digits - len(f"{abs(value):.0f}")))
    return f"{value:z,.{decimals}f}"


def amount(value: float | None, digits: int = 4) -> str:
    """For a sentence or a card: without the zeros that keep a column even."""
    text = figure(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def table(headings: Sequence[str], rows: Iterable[Sequence[str | float | None]], text_columns: int = 1) -> Table:
    """Text on the left, figures on the right. Users' text goes in as `Text`, so that it is never read as markup."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for number, heading in enumerate(headings):
        made.add_column(Text(heading), justify="left" if number < text_columns else "right", overflow="fold")
    for row in rows:
        made.add_row(*(Text(cell if isinstance(cell, str) else figure(cell)) for cell in row))
    return made


def percent(share: float, decimals: int = 0) -> str:
    return f"{100 * share:z.{decimals}f} %"


def two_decimals(value: float | None) -> str:
    return "-" if value is None else f"{value:z.2f}"


def duration_text(hours: float) -> str:
    if hours < 0.1:
        return f"{hours * 3600:.4g} s"
    return f"{round(hours / 24, 1):,g} d" if hours >= 72 else f"{hours:.4g} h"


def annual_basis(simulated_h: Iterable[float]) -> str:
    """What annual figures rest on, since a short run is easily taken for a whole year's."""
    spans = list(dict.fromkeys(map(duration_text, sorted(simulated_h))))
    if spans in ([], ["365 d"]):
        return "For a year"
    return f"Scaled to a year from {spans[0]}" + f" to {spans[-1]}" * (len(spans) > 1)


def fuels_differ(annuals: Iterable[Mapping[str, Any]]) -> bool:
    """Tonnes then mislead: one of methanol holds half the energy of one of gas oil."""
    heats = [each["fuel_energy_kwh"] / each["fuel_kg"] for each in annuals if each["fuel_kg"]]
    return bool(heats) and max(heats) > 1.001 * min(heats)


def title(document: Mapping[str, Any]) -> Text:
    period = f"{duration_text(document['simulated_h'])} from {document['start'][:10]} at {document['step_s']:g} s"
    return Text.assemble((document["name"], "bold"), f"\n{period}")
