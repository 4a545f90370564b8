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


def table(headings: Sequence[str], rows: Iterable[Sequence[str | float | None]], text_columns: int = 1) -> Table:
    """Text on the left, figures on the right. Users' text goes in as `Text`, so that it is never read as markup."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for number, heading in enumerate(headings):
        made.add_column(Text(heading), justify="left" if number < text_columns else "right", overflow="fold")
    for row in rows:
        made.add_row(*(Text(cell if isinstance(cell, str) else figure(cell)) for cell in row))
    return made


def title(document: Mapping[str, Any]) -> Text:
    hours = document["simulated_h"]
    span = f"{figure(hours / 24, 3).removesuffix('.0')} d" if hours >= 72 else f"{hours:.4g} h"
    return Text.assemble(
        (document["name"], "bold"), f"\n{span} from {document['start'][:10]} at {document['step_s']:g} s"
    )
