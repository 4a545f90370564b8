"""`inspect`: detecting the kind of a file, and describing it."""

from __future__ import annotations

import os
from datetime import date as Day
from pathlib import Path

from voyagesim.core.arguments import checked_path
from voyagesim.core.calendar import read_datetime, read_time_zone
from voyagesim.core.errors import BadValue, InputError
from voyagesim.core.schema import choice_reader, read_name, validate_at
from voyagesim.readers.table.base import DATE_ORDERS
from voyagesim.studies.inspection.ais import describe_ais
from voyagesim.studies.inspection.document import Inspection
from voyagesim.studies.inspection.file_kind import detect_file_kind, note_positions
from voyagesim.studies.inspection.gtfs import describe_feed
from voyagesim.studies.inspection.log import describe_log
from voyagesim.studies.inspection.route import describe_routes
from voyagesim.studies.inspection.weather import describe_weather, is_weather_file

_KINDS = ("log", "route", "ais", "gtfs", "weather")
# The arguments that apply to each kind.
_OPTIONS = {
    "log": ("timezone", "sheet"),
    "weather": ("timezone", "date_order"),
    "route": ("name",),
    "ais": ("name", "date_order"),
    "gtfs": ("name", "date"),
}
_NOUNS = {
    "log": "a log",
    "weather": "a weather file",
    "route": "a route file",
    "ais": "an AIS file",
    "gtfs": "a GTFS feed",
}


def inspect(
    path: str | os.PathLike[str],
    *,
    date: str | Day | None = None,
    name: str | int | None = None,
    kind: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> Inspection:
    """Show what is understood of a log, a route, an AIS or weather file or a GTFS feed.

    Args:
        path: The file, or the folder of a GTFS feed.
        date: The service day of a GTFS feed, such as `"2027-03-08"`. By default, the first with a ferry trip.
        name: One route, one vessel by name or MMSI, or one GTFS block.
        kind: `"log"`, `"route"`, `"ais"`, `"gtfs"` or `"weather"`. By default, it is detected from the content.
        timezone: The zone of a log's or a weather file's times that have no offset. By default, UTC.
        date_order: `"day-first"` or `"month-first"`, for ambiguous dates in an AIS or weather file.
        sheet: The sheet of a log's workbook. By default, the first with a table.

    Returns:
        A plain dict. It always has `kind`, `file`, `warnings` and `fragment`, which holds the keys of a scenario that
        uses the file. Its other keys depend on the kind, and end in their unit, as `distance_nm` does.

    Raises:
        InputError: If the file cannot be read, or an argument does not apply to its kind.

    Example:
        >>> import voyagesim
        >>> route = voyagesim.inspect("routes/gushan-cijin.geojson")
        >>> route["kind"], route["format"]
        ('route', 'GeoJSON')
        >>> list(route["fragment"]["operation"])
        ['route', 'speed', 'departures']
    """
    file = checked_path(path, "path").absolute()
    given = {"date": date, "name": name, "timezone": timezone, "date_order": date_order, "sheet": sheet}
    try:
        kind = _detect_kind(file, sheet) if kind is None else validate_at("kind", choice_reader(*_KINDS), kind)
        for option, value in given.items():
            if value is not None and option not in _OPTIONS[kind]:
                problem = f"has no meaning for {_NOUNS[kind]}, which this is. Leave it out."
                raise InputError(problem, file=file, key=option)
        name = None if name is None else validate_at("name", read_name, name)
        if kind == "route":
            return describe_routes(file, name)
        if kind == "gtfs":
            return describe_feed(file, None if date is None else validate_at("date", read_datetime, date).date(), name)
        if kind == "ais":
            order = date_order and validate_at("date_order", choice_reader(*DATE_ORDERS), date_order)
            return describe_ais(file, name, order)
        order = date_order and validate_at("date_order", choice_reader("day-first", "month-first"), date_order)
        zone = validate_at("timezone", read_time_zone, timezone or "UTC")
        if kind == "weather":
            return describe_weather(file, zone, order)
        document = describe_log(file, zone, sheet=sheet)
        note_positions(file, document)
        return document
    except BadValue as error:
        raise InputError(str(error), file=file, key=".".join(map(str, error.at)) or None) from None


def _detect_kind(file: Path, sheet: str | None) -> str:
    """Weather is tested first, since a table of weather may have positions and still be no track."""
    return "weather" if sheet is None and is_weather_file(file) else detect_file_kind(file, sheet)
