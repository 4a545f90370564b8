"""A measured log as the demand on a ship's plant."""

from __future__ import annotations

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from voyagesim.readers.log_source import LogSource
from voyagesim.readers.samples import hold, in_order
from voyagesim.voyage.demand import Demand

__all__ = ["Log", "LogSource", "read_log"]


@dataclass(frozen=True)
class Log:
    """What was read from a log."""

    demand: Demand
    has_hotel: bool  # the log covers the hotel load, so the vessel's own must not be added
    notes: tuple[str, ...]  # warnings: everything that was dropped or mended


def read_log(source: LogSource, timezone: ZoneInfo) -> Log:
    """Read a log whose times, where neither they nor `source` say otherwise, are local to `timezone`.

    A fault in the file raises `InputError`. One that is mended in the scenario raises `BadValue`, with its key.
    """
    # These bring in pyarrow, which a scenario without a log should not wait for.
    from voyagesim.readers.log_table import read_samples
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
