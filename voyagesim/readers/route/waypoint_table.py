"""A route as a table, with a row for each waypoint or for each position of a track."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pyarrow as pa

from voyagesim import units
from voyagesim.errors import BadValue, InputError, quoted
from voyagesim.readers.ais import Reports, SeveralShips, TrackReader, Vessel
from voyagesim.readers.positions import AXES, angle_columns, angle_in_point, open_positions
from voyagesim.readers.route.chart import Chart, Listed, Mark, check_count, label
from voyagesim.readers.ships import Ships, ship_columns
from voyagesim.readers.table import Block, Tally
from voyagesim.readers.table.headers import plain, under_header, words
from voyagesim.readers.table.layout import HeaderTest
from voyagesim.readers.table.named import NamedTable
from voyagesim.readers.table.survey import cells_with_digits, mostly
from voyagesim.readers.table.timestamps import holds_timestamp
from voyagesim.voyage.coordinates import latitude, longitude
from voyagesim.voyage.route import GREAT_CIRCLE, RHUMB

T = TypeVar("T")

MAX_PLANNED_ROWS = 200  # a longer table with times is a track, even with a column of ports or legs

_NAMES = {
    "name": ("name", "waypoint name", "wp name", "wpt name", "waypoint", "wpt", "wp"),
    "port": ("port", "port of call"),
    "speed": (
        "speed",
        "speed kn",
        "speed kt",
        "speed kts",
        "speed knots",
        "leg speed",
        "planned speed",
        "spd",
        "knots",
    ),
    "leg": ("leg type", "geometry type", "sail", "sail mode", "rl/gc", "leg"),
}
_LINES = {
    **dict.fromkeys(("rl", "rhumb", "rhumbline", "loxodrome"), RHUMB),
    **dict.fromkeys(("", "gc", "greatcircle", "orthodrome"), GREAT_CIRCLE),
}
_YES, _NO = ("yes", "y", "true", "x", "1"), ("no", "n", "false", "0", "-", "")
_NEEDS = "the columns lat and lon, unless it is GPX, GeoJSON, KML or RTZ"
_PLANNED = re.compile(r"\b(et[ad]|planned|arriv\w*|depart\w*|created|modified)\b")
_TIMES_UNUSED = "this is a track, of which only the line is used. To sail it at its own speeds, name it under ais."


def table_routes(open_under: Callable[[HeaderTest], NamedTable]) -> list[Listed]:
    """One route, or one for each ship of a track."""
    open_table = functools.partial(open_positions, open_under, _NEEDS)
    try:
        reports = _read_track(open_table) if is_track(open_table()) else None
    except SeveralShips as error:
        doubt = error.problem
        return [Listed(None, "CSV", lambda: _waypoints(open_table(), doubt))]
    if not reports or not reports.vessels:
        return [Listed(None, "CSV", lambda: _waypoints(open_table()))]
    notes = (_TIMES_UNUSED, *reports.notes)
    if len(reports.vessels) > 1:
        return [Listed(each.title, "CSV track", functools.partial(_line_of, each, notes)) for each in reports.vessels]
    return [Listed(None, "CSV track", lambda: _one_track(open_table(), reports.vessels[0], notes))]


def is_track(table: NamedTable) -> bool:
    """Whether the positions have dates and times, and are not the waypoints of a passage plan."""
    header, rows = table.header, table.table.first_rows
    try:
        reader = TrackReader(table, "day-first")
        time = reader.time_reader()
    except InputError:  # no column of times, or several
        timed = [name for at, name in enumerate(header) if mostly(holds_timestamp, cells_with_digits(table.table, at))]
        has_times = any(not _PLANNED.search(words(name)) for name in timed)
        return has_times and ("mmsi" in map(plain, header) or not _is_passage_plan(table))
    if reader.mmsi is not None:
        return True
    if _PLANNED.search(words(time.name)) or _is_passage_plan(table):
        return False
    rows = [row for row in rows if len(row) > max(time.places)]
    cells = {at: pa.array([row[at] for row in rows], pa.string()) for at in time.places}
    block = Block(np.arange(len(rows), dtype=np.int32), cells)
    if not len((block := block.take(time.has_time(block))).lines):
        return False
    try:
        time.add(block)
        times = time.finish(block.lines, [], alone=False)
    except BadValue:  # plain numbers
        return False
    except InputError:  # which the reader of tracks will name
        return True
    # One time for all is when the waypoints were saved, unless the first rows are a fleet's.
    return times.is_dated and (len(set(times.us)) > 1 or len(times.us) > MAX_PLANNED_ROWS)


def _is_passage_plan(table: NamedTable) -> bool:
    """It is short, has ports, legs or a name for each point, and no column of ships."""
    header = list(map(plain, table.header))
    named, other = (
        [at for at, name in enumerate(header) if name in map(plain, names)]
        for names in (_NAMES["name"], (*_NAMES["port"], *_NAMES["leg"]))
    )
    if not (named or other):
        return False
    ships = [at for at in ship_columns(table.header) if at not in named]
    block = next(table.blocks([*named, *other, *ships, *angle_columns(table.header, "lat")]), None)
    if not block or any(Ships.from_cells(at, block.cells[at]).repeats for at in ships):
        return False
    names = [Ships.from_cells(at, block.cells[at]) for at in named]
    return any(len(each.ids) > 1 and not each.repeats for each in names) or (
        bool(other) and len(block.lines) <= MAX_PLANNED_ROWS
    )


def _read_track(open_table: Callable[[], NamedTable]) -> Reports | None:
    """A route has no key for the order of day and month, and its line hardly depends on it."""
    for date_order in (None, "day-first"):
        try:
            return TrackReader(open_table(), date_order).read()
        except SeveralShips:
            raise
        except InputError:
            continue
    return None


def _line_of(vessel: Vessel, notes: tuple[str, ...]) -> Chart:
    check_count(len(vessel.fixes.lat))
    positions = zip(vessel.fixes.lat.tolist(), vessel.fixes.lon.tolist(), strict=True)
    return Chart([Mark(*position) for position, _ in itertools.groupby(positions)], notes)


def _one_track(table: NamedTable, vessel: Vessel, notes: tuple[str, ...]) -> Chart:
    """As it is written, with its speeds, where that is in the order of time."""
    line = _line_of(vessel, notes)
    with contextlib.suppress(InputError):
        written = _waypoints(table).marks
        rest = iter(written)
        if all(any(math.dist(mark[:2], each[:2]) % 360 < 1e-9 for each in rest) for mark in line.marks):
            return Chart(written, notes)
    return Chart(line.marks, (*notes, "the positions are sailed in the order of their times."))


def _waypoints(table: NamedTable, doubt: str | None = None) -> Chart:
    places = {axis: angle_columns(table.header, axis) for axis in AXES}
    places |= {column: [at] for column, names in _NAMES.items() if (at := table.place(*names)) is not None}
    headers = {column: table.header[at[0]] for column, at in places.items()}
    unit = _speed_unit(table, places["speed"][0]) if "speed" in places else ""
    marks: list[Mark] = []
    wordy = Tally()
    for block in table.blocks(at for each in places.values() for at in each):
        check_count(len(marks) + len(block.lines))
        cells = {at: column.to_pylist() for at, column in block.cells.items()}
        for number, line in enumerate(block.lines.tolist()):
            row = {column: " ".join(cells[at][number] for at in each).strip() for column, each in places.items()}
            row |= {axis: angle_in_point(row[axis], axis) for axis in AXES}
            is_total = any(cell.casefold() in ("total", "totals", "sum") for cell in row.values())
            if re.search(r"\d", row["lat"] + row["lon"]) and not is_total:
                marks.append(_mark(row, headers, unit, line))
            elif any(row.values()):
                wordy.add([line])
    notes = [f"{wordy.say('row')} with no waypoint in it: left out."] if wordy else []
    if marks and marks[0].speed_m_s and not marks[-1].speed_m_s:
        notes.append("the first row has a speed and the last has none, so each row's leg is the one that leaves it.")
        arriving = zip(marks[1:], marks, strict=False)
        marks[1:] = [mark._replace(speed_m_s=before.speed_m_s, leg=before.leg) for mark, before in arriving]
    table.note_unread()
    doubt = doubt or _several_ships(table)
    return Chart(
        marks, (*([f"all rows were joined into one route, but {doubt}"] if doubt else []), *table.notes, *notes)
    )


def _several_ships(table: NamedTable) -> str | None:
    """For rows with no times, which only a column's name can tell to be of several ships."""
    for place in ship_columns(table.header):
        cells = [cell for block in table.blocks([place]) for cell in block.cells[place].to_pylist()]
        if 1 < len(set(cells)) <= len(cells) / (3 if plain(table.header[place]) == "name" else 2):
            return f"{quoted(table.header[place])} seems to name {len(set(cells)):,} ships. Keep the rows of one."
    return None


def _speed_unit(table: NamedTable, place: int) -> str:
    """That of the header or the row under it, and else knots, as on every chart."""
    in_header = re.search(r"[(\[](.+)[)\]]", table.header[place])
    return in_header[1] if in_header else under_header(table.table, place).strip("-–") or "kn"


def _mark(row: dict[str, str], headers: dict[str, str], speed_unit: str, line: int) -> Mark:
    def cell(column: str, read: Callable[[str], T]) -> T:
        try:
            return read(row.get(column, ""))
        except ValueError as error:
            raise InputError(str(error), line=line, key=headers[column]) from None

    name = label(row.get("name"))
    return Mark(
        cell("lat", latitude),
        cell("lon", longitude),
        name,
        cell("port", lambda text: _port(text, name)),
        cell("leg", _line),
        cell("speed", lambda text: _speed(text, speed_unit)),
    )


def _port(text: str, name: str | None) -> str | None:
    if text.casefold() in _YES and not name:
        raise ValueError(f"{quoted(text)} marks a port, but this row has no name. Write the port's name here.")
    return name if text.casefold() in _YES else None if text.casefold() in _NO else label(text)


def _line(text: str) -> str:
    # A column headed Leg may as well hold the leg's number or length.
    if plain(text) not in _LINES and not re.search(r"\d|start", text.casefold()):
        raise ValueError(f"{quoted(text)} is no kind of leg. Write RL for a rhumb line or GC for a great circle.")
    return _LINES.get(plain(text), GREAT_CIRCLE)


def _speed(text: str, unit: str) -> float | None:
    """`unit` is for a cell that has none."""
    if not text.strip("-–"):
        return None
    if not re.search(r"[^\W\d]", text):
        text = f"{text.replace(',', '.')} {unit}"
    if not 0 <= (speed_m_s := units.si(units.parse_quantity(text, units.SPEED))) < 500:
        raise ValueError(f"{quoted(text)} is no ship's speed. Write one such as 12 kn.")
    return speed_m_s or None
