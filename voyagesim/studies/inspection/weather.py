"""What is understood of a weather file."""

from __future__ import annotations

import re
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np

from voyagesim.core.errors import InputError
from voyagesim.core.units import HOUR_S, YEAR_S
from voyagesim.readers.table.opening import open_named_table
from voyagesim.readers.weather.columns import WeatherColumns
from voyagesim.readers.weather.reader import MAX_WEATHER_BYTES, WEATHER_HEADER, WeatherReadings, read_weather
from voyagesim.studies.inspection.document import InspectedQuantity, WeatherInspection

# A ship's log or its AIS reports may have the wind too.
_VESSEL_COLUMN = re.compile(
    r"(?i)(?<![a-z])(e?[km]w(?!/m)|load|sog|stw|mmsi|fuel)(?![a-z])|(?<!wave.)power|genset|generator|propulsion|hotel"
    r"|shaft|engine|^(ship.?|vessel.?)?speed\W*(\(|\[|_k|$)"
)


def is_weather_file(path: Path) -> bool:
    try:
        table = open_named_table(path, "file", WEATHER_HEADER, limit_bytes=MAX_WEATHER_BYTES)
        return not any(map(_VESSEL_COLUMN.search, table.header)) and bool(WeatherColumns(table).cols)
    except InputError:
        return False


def describe_weather(path: Path, zone: tzinfo, date_order: str | None) -> WeatherInspection:
    """Describe a weather file. The fragment's start and duration are the file's, since a run must lie within them."""
    series = read_weather(path, zone, date_order)
    usual_s = float(np.median(np.diff(series.unix_s))) if len(series.unix_s) > 1 else HOUR_S
    duration_s = float(series.unix_s[-1] - series.unix_s[0]) + usual_s
    start, end = (datetime.fromtimestamp(series.unix_s[row], zone) for row in (0, -1))
    return {
        "kind": "weather",
        "file": str(path),
        "rows": len(series.unix_s),
        "duration_h": duration_s / HOUR_S,
        "quantities": [_quantity_summary(name, readings) for name, readings in series.quantities.items()],
        "not_read": series.unread,
        "understood": {
            **series.details,
            "start": start.isoformat(timespec="seconds"),
            "end": end.isoformat(timespec="seconds"),
            "usual_interval_s": usual_s,
        },
        "warnings": [note.removeprefix(f"{path.name}: ") for note in series.notes],
        "fragment": {
            "start": f"{start:%Y-%m-%d %H:%M}",
            "timezone": str(zone),
            "duration": f"{min(duration_s, YEAR_S) / HOUR_S:.6g} h",
            "weather": {"file": str(path)} | ({"date_order": date_order} if date_order else {}),
        },
    }


def _quantity_summary(name: str, readings: WeatherReadings) -> InspectedQuantity:
    east, north = (float(readings.size @ part(readings.direction)) for part in (np.sin, np.cos))
    return {
        "name": name,
        "columns": readings.columns,
        "unit": "m" if name == "waves" else "m/s",
        "readings": len(readings.size),
        "min": float(readings.size.min()),
        "mean": float(readings.size.mean()),
        "max": float(readings.size.max()),
        "direction_deg": round(float(np.degrees(np.arctan2(east, north)))) % 360,
    }
