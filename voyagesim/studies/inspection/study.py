"""What is understood of a file before any scenario names it."""

from __future__ import annotations

import os
from datetime import date as Day
from pathlib import Path
from typing import Any

from voyagesim.core.arguments import checked_path
from voyagesim.core.calendar import read_datetime, read_time_zone
from voyagesim.core.errors import BadValue, InputError
from voyagesim.core.schema import choice_reader, read_name, validate_at
from voyagesim.studies.inspection.ais import describe_ais
from voyagesim.studies.inspection.file_kind import KINDS, detect_file_kind, note_positions
from voyagesim.studies.inspection.gtfs import describe_feed
from voyagesim.studies.inspection.route import describe_routes
from voyagesim.studies.inspection.weather import describe_weather, is_weather_file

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
) -> dict[str, Any]:
    """What is understood of a log, a route, an AIS or weather file or a GTFS feed, with a scenario's `fragment`.

    `name` picks a route, a vessel (also by its MMSI) or a block, and `date` a day of a feed. `timezone` is that of a
    log's or the weather's times, and `date_order` that of AIS or weather dates. `sheet` picks one of a log's workbook.
    `kind` overrules the content. Raises `InputError`.
    """
    file = checked_path(path, "path").absolute()
    given = {"date": date, "name": name, "timezone": timezone, "date_order": date_order, "sheet": sheet}
    try:
        kind = (
            _detect_kind(file, sheet) if kind is None else validate_at("kind", choice_reader(*KINDS, "weather"), kind)
        )
        for option, value in given.items():
            if value is not None and option not in _OPTIONS[kind]:
                raise InputError(
                    f"has no meaning for {_NOUNS[kind]}, which this is. Leave it out.", file=file, key=option
                )
        name = None if name is None else validate_at("name", read_name, name)
        if kind == "route":
            found = describe_routes(file, name)
        elif kind == "ais":
            order = date_order and validate_at(
                "date_order", choice_reader("day-first", "month-first", "year-first"), date_order
            )
            found = describe_ais(file, name, order)
        elif kind == "weather":
            order = date_order and validate_at("date_order", choice_reader("day-first", "month-first"), date_order)
            found = describe_weather(file, validate_at("timezone", read_time_zone, timezone or "UTC"), order)
        elif kind == "gtfs":
            found = describe_feed(file, None if date is None else validate_at("date", read_datetime, date).date(), name)
        else:
            from voyagesim.studies.inspection.log import describe_log

            found = describe_log(file, validate_at("timezone", read_time_zone, timezone or "UTC"), sheet=sheet)
            note_positions(file, found)
    except BadValue as error:
        raise InputError(str(error), file=file, key=".".join(map(str, error.at)) or None) from None
    return {"kind": kind, "file": str(file)} | found


def _detect_kind(file: Path, sheet: str | None) -> str:
    """A table of weather may have positions too, and is then no track."""
    return "weather" if sheet is None and is_weather_file(file) else detect_file_kind(file, sheet)
