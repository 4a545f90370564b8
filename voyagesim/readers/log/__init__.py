"""A measured log as the demand on a ship's plant.

The work is imported when it is called for, since a scenario without a log should not wait for pyarrow.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from voyagesim.readers.log.record import Channel, Log
from voyagesim.readers.log.source import LogSource

__all__ = ["Channel", "Log", "LogSource", "describe_log", "read_log"]


def read_log(source: LogSource, timezone: ZoneInfo, *, keep_channels: bool = False) -> Log:
    """Read a log whose times, where neither they nor `source` say otherwise, are local to `timezone`.

    A fault in the file raises `InputError`. One that is mended in the scenario raises `BadValue`, with its key.
    """
    from voyagesim.readers.log.rows import read_samples
    from voyagesim.readers.log.samples import hold, in_order
    from voyagesim.readers.table.delimited import open_delimited

    notes: list[str] = []
    names = [column.column for column in source.columns("time", "propulsion", "hotel", "bus").values()]
    samples = read_samples(open_delimited(source.file, names, notes), source, timezone, notes)
    samples = in_order(samples, source, notes)
    return Log(
        demand=hold(samples, source, notes),
        has_hotel=bool(source.hotel or source.bus),
        notes=tuple(f"{source.file.name}: {note}" for note in notes),
    )


def describe_log(path: Path, zone: ZoneInfo) -> dict[str, Any]:
    """What is understood of a log with no scenario to go by, as plain JSON data."""
    from voyagesim.readers.table.delimited import open_delimited

    notes: list[str] = []
    table = open_delimited(path, [], notes)
    return {
        "kind": "log",
        "rows": sum(len(block.lines) for block in table.blocks([0])),
        "duration_h": None,
        "columns": [{"name": name, "unit": None} for name in table.header],
        "understood": {},
        "warnings": notes,
        "fragment": {"operation": {"log": {"file": str(path)}}},
    }
