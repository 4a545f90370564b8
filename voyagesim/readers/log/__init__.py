"""A measured log as the demand on a ship's plant.

The work is imported when it is called for, since a scenario without a log should not wait for pyarrow.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from voyagesim.readers.log.record import Channel, Log
from voyagesim.readers.log.source import LogSource
from voyagesim.readers.memory import remembered

__all__ = ["Channel", "Log", "LogSource", "describe_log", "read_log"]


@remembered
def read_log(source: LogSource, timezone: ZoneInfo, *, keep_channels: bool = False) -> Log:
    """Read a log whose times, where neither they nor `source` say otherwise, are local to `timezone`.

    A fault in the file raises `InputError`. One that is mended in the scenario raises `BadValue`, with its key.
    """
    from voyagesim.readers.log.assembly import assemble

    return assemble(source, timezone, keep_channels)


def describe_log(path: Path, zone: ZoneInfo, *, sheet: str | None = None) -> dict[str, Any]:
    """What is understood of a log with no scenario to go by, as plain JSON data. Any fault raises `InputError`."""
    from voyagesim.readers.log.describe import describe

    return describe(path, zone, sheet)
