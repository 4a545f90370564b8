"""A route as CSV, with a row for each waypoint."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from voyagesim import units
from voyagesim.errors import InputError, quoted
from voyagesim.readers.records import Records, plain
from voyagesim.readers.route.chart import Chart, Mark, check_count, label
from voyagesim.readers.table import Tally
from voyagesim.voyage.coordinates import latitude, longitude
from voyagesim.voyage.route import GREAT_CIRCLE, RHUMB

T = TypeVar("T")

_AXES = {"lat": "lat|latitude", "lon": "lon|long|lng|longitude"}
_WHOLE = "(|dd|dm|ddm|dms|deg|degrees|decimal|wgs84)"
_PART = "(|min|minutes|sec|seconds|hem|hemisphere|dir|ns|ew)"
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


def is_waypoint_header(cells: list[str]) -> bool:
    return all(_columns(cells, axis) for axis in _AXES)


def _columns(header: list[str], axis: str) -> list[int]:
    """The column of an angle, and any after it that hold its minutes, its seconds or its side."""
    names = list(map(plain, header))
    places = [at for at, name in enumerate(names) if re.fullmatch(f"({_AXES[axis]}){_WHOLE}", name)][:1]
    while places and places[-1] + 1 < min(len(names), places[0] + 4):
        name = names[places[-1] + 1]
        if not re.fullmatch(f"({_AXES[axis]})?{_PART}", name):
            break
        places.append(places[-1] + 1)
    return places


def waypoint_table(utf8: bytes, file: Path) -> Chart:
    records = Records([utf8], file, "route file", is_waypoint_header, _NEEDS)
    places = {axis: _columns(records.header, axis) for axis in _AXES}
    places |= {column: [at] for column, names in _NAMES.items() if (at := records.place(*names)) is not None}
    headers = {column: records.header[at[0]] for column, at in places.items()}
    marks: list[Mark] = []
    wordy = Tally()
    for block in records.blocks(at for each in places.values() for at in each):
        check_count(len(marks) + len(block.lines))
        cells = {at: column.to_pylist() for at, column in block.cells.items()}
        for number, line in enumerate(block.lines.tolist()):
            row = {column: " ".join(cells[at][number] for at in each).strip() for column, each in places.items()}
            is_total = any(cell.casefold() in ("total", "totals", "sum") for cell in row.values())
            if re.search(r"\d", row["lat"] + row["lon"]) and not is_total:
                marks.append(_mark(row, headers, line))
            elif any(row.values()):
                wordy.add([line])
    notes = [f"{wordy.say('row')} with no waypoint in it: left out."] if wordy else []
    if marks and marks[0].speed_m_s and not marks[-1].speed_m_s:
        notes.append("the first row has a speed and the last has none, so each row's leg is the one that leaves it.")
        arriving = zip(marks[1:], marks, strict=False)
        marks[1:] = [mark._replace(speed_m_s=before.speed_m_s, leg=before.leg) for mark, before in arriving]
    return Chart(marks, tuple(notes))


def _mark(row: dict[str, str], headers: dict[str, str], line: int) -> Mark:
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
        cell("speed", lambda text: _speed(text, headers.get("speed", ""))),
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


def _speed(text: str, header: str) -> float | None:
    """In the unit of the cell or of the header, and else in knots, as on every chart."""
    if not text.strip("-–"):
        return None
    if not re.search(r"[^\W\d]", text):
        unit = re.search(r"[(\[](.+)[)\]]", header)
        text = f"{text.replace(',', '.')} {unit[1] if unit else 'kn'}"
    if not 0 <= (speed_m_s := units.si(units.parse_quantity(text, units.SPEED))) < 500:
        raise ValueError(f"{quoted(text)} is no ship's speed. Write one such as 12 kn.")
    return speed_m_s or None
