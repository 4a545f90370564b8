"""What was understood of a file, for the terminal."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from rich.console import RenderableType
from rich.text import Text
from ruamel.yaml import YAML

from voyagesim.report.terminal import figure, table

_MAX_ROWS = 60
_ADVICE = {"route": "Set the speed and the departures.", "weather": "It acts on a route or a GTFS block."}

Found = Mapping[str, Any]


def inspection_tables(found: Found) -> Iterator[RenderableType]:
    return {
        "log": _log_tables,
        "route": _route_tables,
        "ais": _ais_tables,
        "gtfs": _gtfs_tables,
        "weather": _weather_tables,
    }[found["kind"]](found)


def fragment_text(found: Found) -> str:
    yaml, text = YAML(), io.StringIO()
    yaml.width = 10_000
    yaml.indent(sequence=4, offset=2)
    yaml.dump(found["fragment"], text)
    return (
        f"# Paste this into a scenario, beside its vessel. {_ADVICE.get(found['kind'], '')}".rstrip()
        + f"\n{text.getvalue()}"
    )


def _title(found: Found, about: str) -> Text:
    return Text.assemble((_printable(Path(found["file"]).name), "bold"), f": {about}")


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def _format_count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _abbreviate(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"


def _table(rows: Sequence[Found], columns: Mapping[str, str], text_columns: int) -> Iterator[RenderableType]:
    """`columns` has a heading for each key. One with no value in any row is left out."""
    keys = [key for key in columns if any(row.get(key) is not None for row in rows)]
    cells = ([_cell(key, row.get(key)) for key in keys] for row in rows[:_MAX_ROWS])
    if rows:
        yield table([columns[key] for key in keys], cells, len(set(keys) & set(list(columns)[:text_columns])))
    if len(rows) > _MAX_ROWS:
        yield Text(f"And {len(rows) - _MAX_ROWS:,} more, which --json lists.")


def _cell(key: str, value: Any) -> str | float:
    if key in ("lat", "lon"):
        return f"{value:.5f}"
    if isinstance(value, int | float) and key != "mmsi":
        return value
    return _printable(", ".join(map(str, value)) if isinstance(value, list) else "" if value is None else str(value))


def _log_tables(found: Found) -> Iterator[RenderableType]:
    yield _title(found, f"a log of {_format_count(found['rows'], 'row')} over {figure(found['duration_h'])} h")
    yield from _understood_table(found)
    keys = dict.fromkeys(key for column in found["columns"] for key in column)
    texts = [key for key in keys if any(isinstance(column.get(key), str) for column in found["columns"])]
    yield from _table(
        found["columns"], {key: key.replace("_", " ").capitalize() for key in (*texts, *keys)}, len(texts)
    )


def _weather_tables(found: Found) -> Iterator[RenderableType]:
    yield _title(found, f"weather at {_format_count(found['rows'], 'time')} over {figure(found['duration_h'])} h")
    yield from _understood_table(found)
    columns = {"name": "Weather", "columns": "Columns", "unit": "Unit", "readings": "Readings", "min": "Min"}
    columns |= {"mean": "Mean", "max": "Max", "direction_deg": "Mean direction, deg"}
    yield from _table(found["quantities"], columns, 3)


def _understood_table(found: Found) -> Iterator[RenderableType]:
    if understood := found.get("understood"):
        yield table(["Understood", ""], ([key.replace("_", " "), _cell(key, understood[key])] for key in understood), 2)


def _route_tables(found: Found) -> Iterator[RenderableType]:
    if found["name"] is None:
        yield _title(found, f"{_format_count(len(found['routes']), 'route')}. --name shows one.")
        columns = {"name": "Route", "format": "Format", "waypoints": "Waypoints", "distance_nm": "NM"}
        yield from _table(found["routes"], columns, 2)
        return
    figures = f"{_format_count(found['waypoints'], 'waypoint')}, {found['distance_nm']:,.3f} NM"
    yield _title(found, f"{found['format']}, '{found['name']}', {figures}")
    points = [point | {"number": str(number)} for number, point in enumerate(found["points"], 1)]
    columns = {"number": "No.", "name": "Waypoint", "port": "Port", "leg": "Leg", "lat": "Lat", "lon": "Lon"}
    yield from _table(points, columns | {"leg_nm": "NM", "speed_kn": "kn", "speed_max_kn": "Max kn"}, 4)


def _ais_tables(found: Found) -> Iterator[RenderableType]:
    kind = "AIS" if found["mmsi"] else "a track"
    yield _title(
        found,
        f"{kind}, {_format_count(found['rows'], 'report')}, {_format_count(len(found['vessels']), 'vessel')} shown",
    )
    vessels = [vessel | {"start": vessel["start"][:16].replace("T", " ")} for vessel in found["vessels"]]
    vessels.sort(key=lambda vessel: -vessel["distance_nm"])
    columns = {"mmsi": "MMSI", "id": "ID", "name": "Vessel", "start": "From, UTC", "duration_h": "Hours"}
    columns |= {"positions": "Positions"}
    columns |= {"distance_nm": "NM", "with_jitter_nm": "With jitter", "top_speed_kn": "Top kn", "stops": "Stops"}
    yield from _table(vessels, columns, 4)
    title = _printable(str(found["mmsi"] or found["id"] or "it"))
    columns = {"name": f"Where {title} stops", "lat": "Lat", "lon": "Lon", "stops": "Stops", "time_h": "Hours"}
    yield from _table(found["places"], columns, 1)
    if found["not_read"]:
        yield Text(_printable(f"Columns not read: {', '.join(found['not_read'])}."))


def _gtfs_tables(found: Found) -> Iterator[RenderableType]:
    routes = f"{_format_count(len(found['routes']), 'ferry route')} and {_format_count(found['other_routes'], 'other')}"
    span = f"from {found['first_date']} to {found['last_date']} in {found['timezone']}"
    day = f"{_format_count(found['trips'], 'ferry trip')} in {_format_count(len(found['blocks']), 'block')} on {found['date']}"
    yield _title(found, f"GTFS, {routes}, {span}\n{day}")
    blocks = [block | {"ports": _abbreviate(block["ports"])} for block in found["blocks"]]
    columns = {"block": "Block", "ports": "Ports", "first": "First", "last": "Last", "trips": "Trips"}
    yield from _table(blocks, columns | {"distance_nm": "NM", "top_speed_kn": "Top kn"}, 2)
