"""Which column of a log holds its time, and in what unit."""

from __future__ import annotations

import re
from collections.abc import Collection

from voyagesim.errors import BadValue, quoted
from voyagesim.readers.log import kinds
from voyagesim.readers.log.survey import cells_with_digits, mostly
from voyagesim.readers.table import Table
from voyagesim.readers.table.headers import bare_unit, column_name, unit_in_header
from voyagesim.readers.table.numbers import holds_number
from voyagesim.readers.table.timestamps import holds_clock, holds_date, holds_timestamp

_UNIX_TIMES_S = (1e9, 4e9)  # 2001 to 2096
_UNIX_UNITS = {"second": 1.0, "ms": 1e3, "microsecond": 1e6, "nanosecond": 1e9}
_TIME_WORD = re.compile(r"(?i)time|date|epoch|unix|elapsed|stamp|\btid|zeit|^ts?\b|^t_|^(sec|second|minute|hour)s?\b")
STOPWATCH = (
    r"^(?P<first>\d{1,6}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?(?P<fraction>[.,]\d+)? ?(?P<half>[AaPp][Mm])?$"
)


def find_time(table: Table, taken: Collection[int]) -> list[int]:
    """The column of times, or those of the date and the clock."""
    free = {place: cells_with_digits(table, place) for place in range(len(table.header)) if place not in taken}
    clocks = [place for place, cells in free.items() if mostly(_holds_clock, cells)]
    dated = [place for place, cells in free.items() if mostly(lambda c: holds_timestamp(c) or holds_date(c), cells)]
    # Spreadsheets show midnight as a date alone.
    stamps = [place for place in dated if any(map(holds_timestamp, free[place]))]
    dates = [place for place in dated if place not in stamps]
    if len(stamps) == len(clocks) == 1 and len(set(free[stamps[0]])) < len(set(free[clocks[0]])):
        stamps += clocks  # a spreadsheet's date, shown with 00:00, beside the real clock
    if len(stamps) == 1:
        return stamps
    if not stamps and len(dates) <= 1 and len(clocks) <= 1 and dates + clocks:
        return dates + clocks
    found = stamps or dates + clocks or _counting_columns(table, free)
    if len(found) == 1:
        return found
    raise UnknownTime(table, found)


class UnknownTime(BadValue):
    """No column holds times, or several do."""

    def __init__(self, table: Table, places: list[int]) -> None:
        names = ", ".join(quoted(column_name(table, place)) for place in places)
        problem = f"dates or times are in {names} of {table.file.name}. Say which to use with `time`."
        if not places:
            remedy = "Name the column with `time`, as in `time: Timestamp` or `time: {column: Elapsed, unit: s}`."
            problem = f"no column of {table.file.name} was found to hold dates and times. {remedy}"
        super().__init__(problem, "time")
        self.names = [column_name(table, place) for place in places]


def _holds_clock(cell: str) -> bool:
    return holds_clock(cell) or bool(re.fullmatch(STOPWATCH, cell))


def _counting_columns(table: Table, free: dict[int, list[str]]) -> list[int]:
    """Columns of numbers that are called a time, or come first: those of Unix time, else those with a unit."""
    called = [
        place
        for place, cells in free.items()
        if mostly(holds_number, cells) and (_TIME_WORD.search(table.header[place]) or not (place or table.header[0]))
    ]
    unix = [place for place in called if mostly(_holds_unix_time, free[place])]
    return unix or [place for place in called if written_unit(table, place)] or called


def _holds_unix_time(cell: str) -> bool:
    try:
        count = float(cell.replace(",", "."))
    except ValueError:
        return False
    return unix_unit(count, count) is not None


def unix_unit(least: float, most: float) -> str | None:
    low, high = _UNIX_TIMES_S
    return next((unit for unit, each in _UNIX_UNITS.items() if low <= least / each and most / each <= high), None)


def under_header(table: Table, place: int) -> str:
    return bare_unit(table.unit_row[place]) if place < len(table.unit_row) else ""


def written_unit(table: Table, place: int) -> str | None:
    try:
        return unit_in_header(f"{table.header[place]} ({under_header(table, place)})", kinds.TIME) or unit_in_header(
            table.header[place], kinds.TIME
        )
    except ValueError:
        return None
