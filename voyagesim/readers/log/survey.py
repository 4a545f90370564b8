"""Columns of units, and the columns of a long table, judged by the first rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from voyagesim.readers.table import Table
from voyagesim.readers.table.headers import holds_unit, matching
from voyagesim.readers.table.survey import is_numbers, mostly, top_cells

_SENSOR = re.compile(r"(?i)(sensor|tag|channel|kanal|signal|variable|parameter|topic|metric|_?field)[ _]?(name|id)?")
_VALUE = re.compile(r"(?i)_?(value|val|reading|verdi|värde|værdi|wert|waarde|valeur|valor)")
_UNIT = re.compile(r"(?i)(eng(ineering)?\.? ?)?(units?|uom|enhet|enhed|einheit|eenheid)")


class LongPlaces(NamedTuple):
    sensor: int
    value: int
    unit: int | None


def is_units(table: Table, place: int) -> bool:
    cells = top_cells(table, place)
    return bool(_UNIT.fullmatch(table.header[place])) or mostly(holds_unit, cells)


def unit_beside(table: Table, place: int) -> int | None:
    """The next column, where it holds this one's unit."""
    return place + 1 if place + 1 < len(table.header) and is_units(table, place + 1) else None


def matching_sensors(sensors: Sequence[str], name: str) -> list[int]:
    """As for headers, or else by the end of a path: `Engine1/load` fits `ship/mqtt/Engine1/load`."""
    ending = re.compile(rf"[/\\.:]{re.escape(name)}$", re.IGNORECASE)
    return matching(sensors, name) or [place for place, sensor in enumerate(sensors) if ending.search(sensor)]


def find_long(table: Table, times: Collection[int], names: Sequence[str]) -> LongPlaces | None:
    """The columns of a table of time, sensor and value, if it is one. `names` are sensors that it should have."""
    free = [place for place in range(len(table.header)) if place not in times and top_cells(table, place)]
    values = [place for place in free if _VALUE.fullmatch(table.header[place])]
    sensors = [place for place in free if _SENSOR.fullmatch(table.header[place])]
    is_declared = bool(values or sensors)
    values = values or [place for place in free if is_numbers(table, place) and place not in sensors]
    if len(values) != 1:
        return None
    words = [place for place in free if place not in values and not is_numbers(table, place)]
    unit = next((place for place in words if is_units(table, place)), None)
    if unit is None and not any(table.header):
        unit = next(
            (place for place in words if place > values[0] and any(map(holds_unit, top_cells(table, place)))), None
        )
    words = [place for place in words if place != unit]
    named = [place for place in words if any(matching_sensors(top_cells(table, place), name) for name in names)]
    before = [place for place in words if place < values[0]]
    if not (is_declared or not any(table.header)):
        before = [place for place in before if _times_repeat(table, times)]
    found = named or sensors or before
    return LongPlaces(found[0], values[0], unit) if len(found) == 1 else None


def _times_repeat(table: Table, times: Collection[int]) -> bool:
    moments = {tuple(row[place] for place in times if place < len(row)) for row in table.first_rows}
    return len(moments) <= 0.75 * len(table.first_rows)
