"""A column that states the time zone of a table's rows."""

from __future__ import annotations

import re
from datetime import tzinfo

from voyagesim.core.errors import quote
from voyagesim.readers.table.base import Table, as_text
from voyagesim.readers.table.headers import plain_name
from voyagesim.readers.table.time_zones import parse_zone, zone_in_header
from voyagesim.readers.table.values import is_blank_reading

_NAME = re.compile(r"timezone(name|offset)?|tz|tidssone|tidszon|zeitzone|(utc|gmt|tz)offset(h|hours)?")
# A navigator's zone description is +5 for UTC-5, and is often written the other way round.
_SIGN_IN_DOUBT = re.compile(r"zd|zonedescription")


def find_zone_column(table: Table) -> int | None:
    names = enumerate(map(plain_name, table.header))
    return next((place for place, name in names if _NAME.fullmatch(name) or _SIGN_IN_DOUBT.fullmatch(name)), None)


def zone_in_column(table: Table, place: int, notes: list[str]) -> tzinfo | None:
    """The zone that all rows state. A note says that it was used, or why not."""
    name = table.header[place]
    cells = {cell for block in table.blocks([place]) for cell in as_text(block.cells[place]).unique().to_pylist()}
    stated = sorted(cell for cell in cells - {None, name} if not is_blank_reading(cell))
    if not stated:
        return None
    zones = {_zone(cell, name) for cell in stated[:50]}
    if len(zones) == 1 and (zone := zones.pop()):
        notes.append(f"the times were read as {zone}, as the column {quote(name)} says.")
        return zone
    listed = ", ".join(map(quote, stated[:3]))
    notes.append(
        f"the column {quote(name)} was not used, as it does not give one certain time zone: {listed}. "
        "Write each time in UTC or with its offset, as in 2027-01-31 14:30+01:00."
    )
    return None


def _zone(cell: str, header: str) -> tzinfo | None:
    if re.fullmatch(r"[-+]?[\d:]+", cell):
        if _SIGN_IN_DOUBT.fullmatch(plain_name(header)) and cell.strip("+-0:"):
            return None
        cell = cell if cell[0] in "+-" else f"+{cell}"
    try:
        return parse_zone(cell)
    except ValueError:
        return zone_in_header(f"({cell})")
