"""Which columns of a table hold the time of its rows."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Sequence

from voyagesim.core.errors import BadValue, quote
from voyagesim.readers.table.base import Table
from voyagesim.readers.table.headers import column_name, name_words, plain_name, unit_in_header, unit_row_cell
from voyagesim.readers.table.time_zones import LOGGER_TIME, zone_in_header
from voyagesim.readers.table.timestamps import is_clock_time, is_date, is_timestamp, possible_days
from voyagesim.readers.table.values import cells_with_digits, first_cells, is_number, is_number_column, is_true_of_most

STOPWATCH = (
    r"^(?P<first>\d{1,6}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?(?P<fraction>[.,]\d+)? ?(?P<half>[AaPp][Mm])?$"
)
MIDNIGHT = r"[ T]0?0:00(:00(\.0+)?)?$| 12:00(:00)? AM$"
DATE_WORD = re.compile(r"(?i)dat[eo]|datum")

_MIN_RISES = 5  # Six durations are in rising order once in 720 times.
_UNIX_TIMES_S = (1e9, 4e9)  # 2001 to 2096
_UNIX_UNITS = {"second": 1.0, "ms": 1e3, "microsecond": 1e6, "nanosecond": 1e9}
_TIME_WORD = re.compile(r"(?i)time|date|epoch|unix|elapsed|stamp|\btid|zeit|^ts?\b|^t_|^(sec|second|minute|hour)s?\b")
# The parts of a time that may each have a column, with their names. MM is the month before it is the minute.
_PART_NAMES = {
    "year": "year yr yy yyyy år jahr jaar année año",
    "month": "month mon mo mm måned månad monat maand mois mes",
    "day": "day dd dy dayofmonth dag tag jour día",
    "day of year": "doy dayofyear yearday yday julianday jday",
    "hour": "hour hh hr hourofday hourending hhmm stunde uur timme",
    "minute": "minute min mn mi mm minutt minut",
    "second": "second sec ss sekund sekunde",
}
# These patterns are searched in the words of a header.
_OTHER_EVENT = re.compile(
    r"\b(et[abcds]|at[abd]|rta|[ecsb]osp|faop|arriv\w*|arr|depart\w*|dep|next|last|prev\w*|due|expected|estimated"
    r"|planned|scheduled|laycan|sunrise|sunset|export\w*|printed|modified|updated|issued|ankomst|avgang|ankunft)\b"
)
_DURATION = re.compile(
    r"\b(duration|steam\w*|running|run|runtime|sailing|sailed|under ?way|stopp\w*|idle|wait\w*|delay|drift\w*"
    r"|at (sea|anchor|berth)|in port|(sea|port|anchor|dp|engine|me|ae|dg|operating) (time|hours|hrs)|man[oe]+uv\w*"
    r"|since|to go|total|counter|off ?hire|downtime|uptime|zone|offset|zd|varighet|dauer|\w*(lauf|fahr|betriebs)zeit"
    r"|(gang|drifts?)tid)\b"
)
_CLOCK_NAME = re.compile(
    r"((local|ship|ship s|ships|report|noon|log|start|obs|utc|gmt) )*"
    r"(time|time of day|timestamp|clock|hour|hh mm|hhmm|utc|gmt|lt|smt|tid|tidspunkt|kl|klokke\w*|klockan|zeit|uhrzeit"
    r"|tijd|heure|hora|ora|aika|)( (local|utc|gmt|lt|smt|cet|z|hh|mm|ss|hhmm))*"
)
_BEGINNING = re.compile(r"\b(start|from|begin\w*|fra|von)\b")
_END = re.compile(r"\b(end|to|stop|until|til|bis)\b")


class TimeColumnError(BadValue):
    """No column holds times, or several do."""

    def __init__(self, table: Table, places: list[int]) -> None:
        problem = (
            f"dates or times are in {_list_names(table, places)} of {table.file.name}. Say which to use with `time`."
        )
        if not places:
            remedy = "Name the column with `time`, as in `time: Timestamp` or `time: {column: Elapsed, unit: s}`."
            problem = f"no column of {table.file.name} was found to hold dates and times. {remedy}"
        super().__init__(problem, "time")
        self.names = [column_name(table, place) for place in places]


def find_time_columns(table: Table, taken: Collection[int], notes: list[str]) -> list[int]:
    """The column of times, or those of its parts from the year down. A note says which, where others might be."""
    free = {place: cells_with_digits(table, place) for place in range(len(table.header)) if place not in taken}
    timed = [place for place, cells in free.items() if is_true_of_most(_is_any_time, cells)]
    doubtful = [place for place in free if _names_another_time(table.header[place])]
    found = _choose_time_columns(table, {place: cells for place, cells in free.items() if place not in doubtful})
    if events := [
        place for place in doubtful if place in timed and not _DURATION.search(name_words(table.header[place]))
    ]:
        found = _add_event_column(table, found, events[0], free)
    if len(found) == 1 and is_true_of_most(is_date, free[found[0]]):
        clocks = (place for place in doubtful if is_true_of_most(_is_clock_or_stopwatch, free[place]))
        found += [place for place in clocks if _runs_through_each_day(table, found[0], place)][:1]
    if not (found := found or _choose_time_columns(table, free)):
        raise TimeColumnError(table, [])
    if set(found) & set(doubtful):
        notes.append(
            f"the time was read from {_list_names(table, found)}, as no other column holds one. Check that it is."
        )
    elif others := [place for place in timed if place not in found]:
        notes.append(f"the time was read from {_list_names(table, found)}, and not from {_list_names(table, others)}.")
    return found


def _add_event_column(table: Table, found: list[int], event: int, free: dict[int, list[str]]) -> list[int]:
    """A log with several trips a day may have no clock but `Departure`, and no date but `Departure date`."""
    if len(found) == 1 and is_true_of_most(is_date, free[found[0]]) and _repeats(table, found):
        if is_true_of_most(_is_clock_or_stopwatch, free[event]):
            return [*found, event]
        if is_true_of_most(is_timestamp, free[event]) and _is_same_time(table, event, found[0]):
            return [event]
    if (
        len(found) == 1
        and is_true_of_most(_is_clock_or_stopwatch, free[found[0]])
        and is_true_of_most(is_date, free[event])
    ):
        return [event, *found]
    return found


def _runs_through_each_day(table: Table, date: int, clock: int) -> bool:
    """Whatever its name, a column is the clock if a date has many rows and it rises through them, unlike durations."""
    rows = [(day, re.fullmatch(STOPWATCH, cell)) for day, cell in _sample_values(table, [date, clock])]
    times = [
        (day, [int(each or 0) for each in parts.group("first", "second", "third")]) for day, parts in rows if parts
    ]
    rises = [one < other for (day, one), (next_day, other) in itertools.pairwise(times) if day == next_day]
    return len(rises) >= _MIN_RISES and all(rises) and all(time[0] <= 24 for _, time in times)


def time_parts(header: Sequence[str], places: Collection[int]) -> dict[str, int]:
    """Those of the columns that are named as a year, a month and so on."""
    parts: dict[str, int] = {}
    for place in places:
        name = re.sub("(utc|gmt|local|lt)$", "", plain_name(header[place]))
        if part := next(
            (part for part, names in _PART_NAMES.items() if name in names.split() and part not in parts), None
        ):
            parts[part] = place
    return parts


def _choose_time_columns(table: Table, free: dict[int, list[str]]) -> list[int]:
    clocks = [place for place, cells in free.items() if is_true_of_most(_is_clock_or_stopwatch, cells)]
    dated = [place for place, cells in free.items() if is_true_of_most(lambda c: is_timestamp(c) or is_date(c), cells)]
    parts = time_parts(table.header, [place for place in free if first_cells(table, place) and place not in dated])
    split_date = _date_part_columns(parts)
    # A column that never changes, such as the voyage's start, is not the time of the rows.
    if not clocks or len(dated) > 1:
        dated = [place for place in dated if _varies(table, [place])] or ([] if split_date else dated)
    # Spreadsheets show midnight as a date alone.
    stamps = [place for place in dated if any(map(is_timestamp, free[place]))]
    dates = [place for place in dated if place not in stamps]
    if len(stamps) == len(clocks) == 1 and len(set(free[stamps[0]])) < len(set(free[clocks[0]])):
        if not all(re.search(MIDNIGHT, cell) for cell in free[stamps[0]]):
            raise TimeColumnError(table, stamps + clocks)
        return stamps + clocks  # a spreadsheet's date, shown with 00:00, beside the real clock
    if len(dates) == 1 and (clocks or not _repeats(table, dates)):
        stamps = [place for place in stamps if _is_same_time(table, place, dates[0])]
    if stamps:
        return _choose_one(table, stamps)
    if date := _choose_one(table, dates) or split_date:
        clock = _time_of_day_columns(table, date, clocks, parts, free)
        counts = [] if clock or not _repeats(table, date) else _counting_columns(table, free)
        counts = [place for place in counts if not _repeats(table, [place]) and _is_count_of_time(table, place)]
        return counts if len(counts) == 1 else date + clock
    if (date := _day_number_columns(table, free)) and (clock := _time_of_day_columns(table, date, clocks, parts, free)):
        return date + clock
    return _choose_one(table, clocks or _counting_columns(table, free))


def _date_part_columns(parts: dict[str, int]) -> list[int]:
    for names in (("year", "month", "day"), ("year", "day of year")):
        if parts.keys() >= set(names):
            return [parts[name] for name in names]
    return []


def _day_number_columns(table: Table, free: dict[int, list[str]]) -> list[int]:
    """A column of dates that a spreadsheet shows as whole numbers."""
    named = (place for place in free if DATE_WORD.search(table.header[place]))
    return [
        place for place in named if is_true_of_most(lambda cell: bool(re.fullmatch(r"[2-6]\d{4}", cell)), free[place])
    ][:1]


def _time_of_day_columns(
    table: Table, date: list[int], clocks: list[int], parts: dict[str, int], free: Collection[int]
) -> list[int]:
    """Where no date comes twice, a column such as 23:30 may as well be a duration, so its name must say."""
    is_needed = _repeats(table, date)
    named = [place for place in free if _CLOCK_NAME.fullmatch(name_words(table.header[place])) and place not in date]
    steady = [place for place in free if not _varies(table, [place])]  # such as noon
    likely = [place for place in clocks if is_needed or place in steady]
    if clocks := [place for place in clocks if place in named] or likely:
        zone = zone_in_header(table.header[date[0]])
        alike = [place for place in clocks if zone_in_header(table.header[place]) == zone]
        return _choose_one(table, alike or clocks)
    if "hour" in parts and (is_needed or len(date) > 1 or "minute" in parts or parts["hour"] in steady):
        return [parts[name] for name in ("hour", "minute", "second") if name in parts]
    return [
        place for place in named if table.header[place] and _is_clock_number(table, place, is_needed or place in steady)
    ][:1]


def _is_clock_number(table: Table, place: int, is_likely: bool) -> bool:
    """In a daily log, 23.5 under `Time` may be the hours steamed, but 1200 and 0.5 are times of day."""
    is_plain = all(re.fullmatch(r"\d{4}|0([.,]\d+)?", cell) for cell in cells_with_digits(table, place))
    is_elapsed = time_unit(table, place) and "of day" not in name_words(table.header[place])
    return is_number_column(table, place) and (is_likely or is_plain) and not is_elapsed


def _choose_one(table: Table, places: list[int]) -> list[int]:
    """Of several columns, the one in UTC beside local time, or the start beside the end."""
    if len(places) < 2:
        return places
    names = {place: name_words(table.header[place]) for place in places}
    in_utc = [place for place in places if zone_in_header(f"{table.header[place]} {unit_row_cell(table, place)}")]
    starts = [place for place in places if _BEGINNING.search(names[place])]
    has_end = any(_END.search(name) for name in names.values())
    if len(places) == 2 and len(found := starts if has_end else in_utc) == 1:
        return found
    raise TimeColumnError(table, places)


def _is_same_time(table: Table, stamp: int, date: int) -> bool:
    """Whether a column of dates with times falls on the days of a column of dates."""
    rows = [row for row in table.first_rows[:20] if len(row) > max(stamp, date)]
    days = [(possible_days(row[stamp]), possible_days(row[date])) for row in rows]
    # One that is named as a time may be in another zone.
    slack = 1 if _TIME_WORD.search(table.header[stamp]) or _CLOCK_NAME.fullmatch(name_words(table.header[stamp])) else 0
    near = [any(abs((a - b).days) <= slack for a in own for b in other) for own, other in days if other]
    return sum(near) >= 0.8 * len(near) or plain_name(table.header[stamp]) in ("time", "timestamp", "datetime")


def _sample_values(table: Table, places: Sequence[int]) -> list[tuple[str, ...]]:
    rows = (tuple(row[place] for place in places) for row in table.first_rows if len(row) > max(places))
    return [row for row in rows if any(map(str.isdigit, row[0]))]


def _varies(table: Table, places: Sequence[int]) -> bool:
    return len(set(_sample_values(table, places))) > 1


def _repeats(table: Table, places: Sequence[int]) -> bool:
    """A daily log may have two reports on a day of arrival, so a few repeats do not count."""
    values = _sample_values(table, places)
    return len(set(values)) <= 0.75 * len(values)


def _names_another_time(header: str) -> bool:
    return bool(_OTHER_EVENT.search(name_words(header)) or _DURATION.search(name_words(header)))


def _list_names(table: Table, places: Sequence[int]) -> str:
    return ", ".join(quote(column_name(table, place)) for place in places)


def _is_any_time(cell: str) -> bool:
    return _is_clock_or_stopwatch(cell) or is_timestamp(cell) or is_date(cell)


def _is_clock_or_stopwatch(cell: str) -> bool:
    return is_clock_time(cell) or bool(re.fullmatch(STOPWATCH, cell))


def _counting_columns(table: Table, free: dict[int, list[str]]) -> list[int]:
    """Columns of numbers that are called a time, or come first: those of Unix time, else those with a unit."""
    called = [
        place
        for place, cells in free.items()
        if is_true_of_most(is_number, cells)
        and (_TIME_WORD.search(table.header[place]) or not (place or table.header[0]))
    ]
    unix = [place for place in called if is_true_of_most(_is_unix_time, free[place])]
    days = [place for place in _day_number_columns(table, free) if not _repeats(table, [place])]
    return unix or days or [place for place in called if time_unit(table, place)] or called


def _is_count_of_time(table: Table, place: int) -> bool:
    return bool(time_unit(table, place)) or is_true_of_most(_is_unix_time, cells_with_digits(table, place))


def _is_unix_time(cell: str) -> bool:
    try:
        count = float(cell.replace(",", "."))
    except ValueError:
        return False
    return unix_unit(count, count) is not None


def unix_unit(least: float, most: float) -> str | None:
    low, high = _UNIX_TIMES_S
    return next((unit for unit, each in _UNIX_UNITS.items() if low <= least / each and most / each <= high), None)


def time_unit(table: Table, place: int) -> str | None:
    header = table.header[place]
    try:
        return unit_in_header(f"{header} ({unit_row_cell(table, place)})", LOGGER_TIME) or unit_in_header(
            header, LOGGER_TIME
        )
    except ValueError:
        return None
