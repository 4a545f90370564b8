"""What `inspect` prints: the tables of each kind of file, and the scenario fragment."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from rich.console import RenderableType
from rich.text import Text
from ruamel.yaml import YAML

from voyagesim.readers.decoding import replace_unprintable
from voyagesim.report.terminal import figure, table
from voyagesim.studies.inspection.document import (
    AisInspection,
    GtfsInspection,
    Inspection,
    LogInspection,
    RouteInspection,
    WeatherInspection,
)

_MAX_ROWS = 60
_ADVICE = {"route": "Set the speed and the departures.", "weather": "It acts on a route or a GTFS block."}

_TableRow = Mapping[str, object]  # the cells, by their headings


def inspection_tables(document: Inspection) -> Iterator[RenderableType]:
    if document["kind"] == "log":
        return _log_tables(document)
    if document["kind"] == "weather":
        return _weather_tables(document)
    if document["kind"] == "route":
        return _route_tables(document)
    if document["kind"] == "ais":
        return _ais_tables(document)
    return _gtfs_tables(document)


def fragment_text(document: Inspection) -> str:
    """The fragment as YAML, under a comment that says how to use it."""
    yaml = YAML()
    yaml.width = 10_000
    yaml.indent(sequence=4, offset=2)
    text = io.StringIO()
    yaml.dump(document["fragment"], text)
    comment = f"# Paste this into a scenario, beside its vessel. {_ADVICE.get(document['kind'], '')}".rstrip()
    return f"{comment}\n{text.getvalue()}"


def _title(document: Inspection, about: str) -> Text:
    return Text.assemble((replace_unprintable(Path(document["file"]).name), "bold"), f": {about}")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _abbreviate(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"


def _table(rows: Sequence[_TableRow], text_columns: int) -> Iterator[RenderableType]:
    """A table of the first rows. A column with no value in any row is left out."""
    if not rows:
        return
    headings = [heading for heading in rows[0] if any(row[heading] is not None for row in rows)]
    cells = ([_cell(row[heading]) for heading in headings] for row in rows[:_MAX_ROWS])
    yield table(headings, cells, len(set(headings) & set(list(rows[0])[:text_columns])))
    if len(rows) > _MAX_ROWS:
        yield Text(f"And {len(rows) - _MAX_ROWS:,} more, which --json lists.")


def _cell(value: object) -> str | float:
    if isinstance(value, int | float):
        return value
    if isinstance(value, list):
        return replace_unprintable(", ".join(map(str, value)))
    return "" if value is None else replace_unprintable(str(value))


def _position_cells(lat: float, lon: float) -> _TableRow:
    return {"Lat": f"{lat:.5f}", "Lon": f"{lon:.5f}"}


def _log_tables(document: LogInspection) -> Iterator[RenderableType]:
    yield _title(document, f"a log of {_count(document['rows'], 'row')} over {figure(document['duration_h'])} h")
    yield _details_table(document["understood"])
    rows = [
        {
            "Name": column["name"],
            "Unit": column["unit"],
            "Readings": column.get("readings"),
            "Min": column.get("min"),
            "Mean": column.get("mean"),
            "Max": column.get("max"),
            "Energy kwh": column.get("energy_kwh"),
            "Texts": column.get("texts"),
        }
        for column in document["columns"]
    ]
    yield from _table(rows, text_columns=2)


def _weather_tables(document: WeatherInspection) -> Iterator[RenderableType]:
    yield _title(document, f"weather at {_count(document['rows'], 'time')} over {figure(document['duration_h'])} h")
    yield _details_table(document["understood"])
    rows = [
        {
            "Weather": quantity["name"],
            "Columns": quantity["columns"],
            "Unit": quantity["unit"],
            "Readings": quantity["readings"],
            "Min": quantity["min"],
            "Mean": quantity["mean"],
            "Max": quantity["max"],
            "Mean direction, deg": quantity["direction_deg"],
        }
        for quantity in document["quantities"]
    ]
    yield from _table(rows, text_columns=3)


def _details_table(details: Mapping[str, object]) -> RenderableType:
    return table(["Understood", ""], ([key.replace("_", " "), _cell(value)] for key, value in details.items()), 2)


def _route_tables(document: RouteInspection) -> Iterator[RenderableType]:
    if document["waypoints"] is None:
        yield _title(document, f"{_count(len(document['routes']), 'route')}. --name shows one.")
        routes = [
            {
                "Route": route["name"],
                "Format": route["format"],
                "Waypoints": route["waypoints"],
                "NM": route["distance_nm"],
            }
            for route in document["routes"]
        ]
        yield from _table(routes, text_columns=2)
        return
    figures = f"{_count(document['waypoints'], 'waypoint')}, {document['distance_nm']:,.3f} NM"
    yield _title(document, f"{document['format']}, '{document['name']}', {figures}")
    points = [
        {
            "No.": str(number),
            "Waypoint": point["name"],
            "Port": point["port"],
            "Leg": point["leg"],
            **_position_cells(point["lat"], point["lon"]),
            "NM": point["leg_nm"],
            "kn": point["speed_kn"],
            "Max kn": point["speed_max_kn"],
        }
        for number, point in enumerate(document["points"], 1)
    ]
    yield from _table(points, text_columns=4)


def _ais_tables(document: AisInspection) -> Iterator[RenderableType]:
    kind = "AIS" if document["mmsi"] else "a track"
    counts = f"{_count(document['rows'], 'report')}, {_count(len(document['vessels']), 'vessel')}"
    yield _title(document, f"{kind}, {counts} shown")
    vessels = [
        {
            "MMSI": None if vessel["mmsi"] is None else str(vessel["mmsi"]),
            "ID": vessel["id"],
            "Vessel": vessel["name"],
            "From, UTC": vessel["start"][:16].replace("T", " "),
            "Hours": vessel["duration_h"],
            "Positions": vessel["positions"],
            "NM": vessel["distance_nm"],
            "With jitter": vessel["with_jitter_nm"],
            "Top kn": vessel["top_speed_kn"],
            "Stops": vessel["stops"],
        }
        for vessel in sorted(document["vessels"], key=lambda vessel: -vessel["distance_nm"])
    ]
    yield from _table(vessels, text_columns=4)
    title = replace_unprintable(str(document["mmsi"] or document["id"] or "it"))
    places = [
        {
            f"Where {title} stops": place["name"],
            **_position_cells(place["lat"], place["lon"]),
            "Stops": place["stops"],
            "Hours": place["time_h"],
        }
        for place in document["places"]
    ]
    yield from _table(places, text_columns=1)
    if document["not_read"]:
        yield Text(replace_unprintable(f"Columns not read: {', '.join(document['not_read'])}."))


def _gtfs_tables(document: GtfsInspection) -> Iterator[RenderableType]:
    routes = f"{_count(len(document['routes']), 'ferry route')} and {_count(document['other_routes'], 'other')}"
    period = f"from {document['first_date']} to {document['last_date']} in {document['timezone']}"
    trips = f"{_count(document['trips'], 'ferry trip')} in {_count(len(document['blocks']), 'block')}"
    yield _title(document, f"GTFS, {routes}, {period}\n{trips} on {document['date']}")
    blocks = [
        {
            "Block": block["block"],
            "Ports": _abbreviate(block["ports"]),
            "First": block["first"],
            "Last": block["last"],
            "Trips": block["trips"],
            "NM": block["distance_nm"],
            "Top kn": block["top_speed_kn"],
        }
        for block in document["blocks"]
    ]
    yield from _table(blocks, text_columns=2)
