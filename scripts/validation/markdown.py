"""Tables, and their places in a page."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

_PLACE = re.compile(r"^(<!-- table: (\S+) -->\n).*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column is text, and the others are numbers."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def number(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def change_pct(value: float, base: float) -> str:
    pct = round(100 * (value / base - 1), 1)
    return f"{pct:+.1f}".replace("-", "−") if pct else "0.0"


def with_tables(page: str, tables: Mapping[str, str]) -> str:
    """The page with each table between its `<!-- table: NAME -->` and the next `<!-- end -->`."""
    if unmatched := {found[2] for found in _PLACE.finditer(page)} ^ tables.keys():
        raise ValueError(f"these have a marker and no table, or a table and no marker: {', '.join(sorted(unmatched))}")
    return _PLACE.sub(lambda found: found[1] + tables[found[2]] + found[3], page)
