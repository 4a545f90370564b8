"""A time series of wind, waves and current."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.errors import InputError, quoted
from voyagesim.readers.records import Records, plain
from voyagesim.readers.streams import unpacked
from voyagesim.readers.table import Block, flags
from voyagesim.readers.table.headers import unit_in_header
from voyagesim.readers.table.local_time import zone_in_header
from voyagesim.readers.table.timestamps import TimestampColumn

MOST_BYTES = 2**28

# In the order of `Conditions`: the names that a column may have, its kind, and the most that it can be in SI units.
_COLUMNS = {
    "wind speed": (("wind speed", "wind", "wind speed 10m"), units.SPEED, 80.0),
    "wind from": (("wind from", "wind direction", "wind direction 10m"), units.ANGLE, 2 * np.pi),
    "wave height": (("wave height", "significant wave height", "hs"), units.DISTANCE, 25.0),
    "waves from": (("waves from", "wave direction"), units.ANGLE, 2 * np.pi),
    "current speed": (("current speed", "current"), units.SPEED, 10.0),
    "current towards": (("current towards", "current to"), units.ANGLE, 2 * np.pi),
}
_OURS = re.compile("wind|wave|current", re.IGNORECASE)
_RUN_ON_UNITS = ("kn", "kt", "kts", "knots", "m/s", "km/h", "m", "deg")
_TIMES = ("time", "timestamp", "datetime", "date", "timeutc", "timestamputc", "datetimeutc")


class WeatherSeries(NamedTuple):
    unix_s: Floats
    rows: Floats
    notes: list[str]


def read_weather(path: Path, zone: tzinfo, date_order: str | None) -> WeatherSeries:
    what, needs = "weather file", f"a time, and any of {', '.join(_COLUMNS)}"
    records = Records(unpacked(path, limit_bytes=MOST_BYTES, what=what), path, what, _is_header, needs)
    clock = records.place(*_TIMES)
    assert clock is not None
    places = {name: place for name in _COLUMNS if (place := records.place(*_spellings(name))) is not None}
    _check_pairs(places, records)
    times, lines, parts = TimestampColumn(path, records.header[clock]), [], []
    for block in map(_filled, records.blocks([clock, *places.values()])):
        if not len(block.lines):
            continue
        times.add(block.cells[clock], block.lines)
        lines.append(block.lines)
        values = np.zeros((len(block.lines), len(_COLUMNS)))
        for column, (name, (_, kind, most)) in enumerate(_COLUMNS.items()):
            if name in places:
                values[:, column] = records.numbers(block, places[name]) * _factor(records, places[name], kind)
                if len(wrong := np.flatnonzero((values[:, column] < 0) | (values[:, column] > most + 1e-9))):
                    problem = f"cannot be a {name}. Correct it, or leave the cell blank."
                    raise records.fault(block.cells[places[name]], block.lines, places[name], wrong[0], problem)
        parts.append(values)
    notes = list(records.notes)
    used = {clock, *places.values()}
    if unread := [name for place, name in enumerate(records.header) if place not in used and _OURS.search(name)]:
        notes.append(f"not read: {', '.join(map(quoted, unread))}. The columns are {', '.join(_COLUMNS)}.")
    rows = np.vstack(parts) if parts else np.empty((0, len(_COLUMNS)))
    whole = ~np.isnan(rows).any(axis=1)
    if not whole.any():
        empty = [name for name, values in zip(_COLUMNS, rows.T, strict=True) if len(rows) and np.isnan(values).all()]
        problem = f"has no {empty[0]} in any row" if empty else "holds no row with all of its values"
        raise InputError(f"{problem}. Fill it in, or remove the column.", file=path, line=records.header_line)
    if not whole.all():
        notes.append(f"{(~whole).sum():,} rows with a blank were left out, and the weather before them was held.")
    zone = zone_in_header(records.header[clock]) or zone
    unix_s = times.finish(np.concatenate(lines), zone, date_order, notes, lengths_only=False)[whole] / 1e6
    unix_s, firsts = np.unique(unix_s, return_index=True)
    if len(firsts) < whole.sum():
        notes.append(f"{whole.sum() - len(firsts):,} rows repeat a time. The first of each was used.")
    rows = rows[whole][firsts]
    if "waves from" not in places:
        rows[:, 3] = rows[:, 1]
    return WeatherSeries(unix_s, rows, [f"{path.name}: {note}" for note in notes])


def _filled(block: Block) -> Block:
    """Without the rows of empty cells that a spreadsheet leaves."""
    return block.take(np.logical_or.reduce([flags(pc.not_equal(cells, "")) for cells in block.cells.values()]))


def _spellings(column: str) -> list[str]:
    """Its names, and those with a unit run on, as in wind_speed_kn."""
    return [f"{name} {unit}" for unit in ("", *_RUN_ON_UNITS) for name in _COLUMNS[column][0]]


def _is_header(cells: list[str]) -> bool:
    names = set(map(plain, cells))
    return bool(names & set(_TIMES)) and any(plain(each) in names for name in _COLUMNS for each in _spellings(name))


def _check_pairs(places: Mapping[str, int], records: Records) -> None:
    needs = {
        "wind speed": ("wind from",),
        "wave height": ("waves from", "wind from"),
        "current speed": ("current towards",),
    }
    for size, directions in needs.items():
        if size in places and not places.keys() & set(directions):
            problem = f"has a {size} but no direction for it. Add a column named '{directions[0]}', in degrees."
            raise InputError(problem, file=records.file, line=records.header_line)


def _factor(records: Records, place: int, kind: units.Kind) -> float:
    header = records.header[place]
    try:
        if kind is units.DISTANCE and re.search(r"[ _(\[]m[)\]]?$", header, re.IGNORECASE):
            return 1.0  # No wave is measured in miles.
        unit = unit_in_header(header, kind) or ("degree" if kind is units.ANGLE else None)
        if unit is None:
            raise ValueError(f"has no unit of {kind.name}. End the name with one, such as ({kind.example.split()[1]}).")
    except ValueError as error:
        raise InputError(str(error), file=records.file, line=records.header_line, key=header) from None
    return units.si(units.quantity(1.0, unit))
