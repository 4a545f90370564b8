"""Tables, and their places in a page."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

_MARKERS = re.compile(r"^(<!-- table: (\S+) -->\n).*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column is text, and the others are numbers."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def number(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def signed(value: float) -> str:
    return f"{value:+.1f}".replace("-", "−") if round(value, 1) else "0.0"


def change_pct(value: float, base: float) -> str:
    return signed(100 * (value / base - 1))


def with_tables(page: str, tables: Mapping[str, str | None]) -> str:
    """The page with each table between its `<!-- table: NAME -->` and the next `<!-- end -->`. None keeps one."""
    if unmatched := {found[2] for found in _MARKERS.finditer(page)} ^ tables.keys():
        raise ValueError(f"these have a marker and no table, or a table and no marker: {', '.join(sorted(unmatched))}")
    return _MARKERS.sub(lambda found: found[1] + new + found[3] if (new := tables[found[2]]) else found[0], page)


def agree(one: str, other: str) -> bool:
    """Whether two pages are the same, but for a last digit that another processor may round the other way."""
    ones, others = (re.split(r"(\d+\.\d+)", page) for page in (one, other))
    return ones[::2] == others[::2] and all(
        abs(float(a) - float(b)) < 1.5 * 10 ** -len(a.partition(".")[2])
        for a, b in zip(ones[1::2], others[1::2], strict=True)
    )
