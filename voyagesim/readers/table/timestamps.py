"""Dates and timestamps as people write them, and which of day, month and year comes first."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from voyagesim.core.errors import BadValue, InputError, quote
from voyagesim.readers.table.base import (
    DAY_US,
    SECOND_US,
    Cells,
    Flags,
    GrowingArray,
    Integers,
    Lines,
    RowCount,
    as_text,
    invalid_cell_error,
    to_flags,
)
from voyagesim.readers.table.time_zones import to_utc, utc_offset

# Where the year, the month and the day stand.
_PART_INDEXES = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
# English, and what differs in German, Dutch and the Scandinavian languages.
_MONTH_NAMES = (
    *("january januar januari", "february februar februari", "march mars marts märz maart mrt mrz", "april"),
    *("may mai maj mei", "june juni", "july juli", "august augusti augustus", "september sept"),
    *("october oktober", "november", "december desember dezember"),
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*")
_SEPARATED_DATE = re.compile(r"(\d{1,4}|[^\W\d_]+)[-/.,\s年]+(\d{1,2}|[^\W\d_]+)[-/.,\s月]+(\d{1,4})[.,日]?")
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d\d|\d{4})")


# These patterns run in both re and RE2.
_CLOCK = (
    r"(?P<hour>\d\d?)[:.](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?P<half>[AaPp]\.? ?[Mm]\.?)? ?(?P<zone>(?:[A-Za-z]{1,4} ?)?(?:[-+][\d:]{1,5}"
    # After an offset, some repeat the zone: +0100 CET, +0300 +03, +01:00[Europe/Oslo], +0100 (Central European Time).
    r"(?: [A-Za-z/_]+| [-+]\d+| ?[(\[][^()\[\]]+[)\]])?)?)"
)
_TIMESTAMP = rf"^(?P<date>.{{6,40}}?)(?:(?:,? (?:at |kl\.? |- )?|[Tt_]){_CLOCK})?$"
_COMPACT_TIMESTAMP = r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?$"
_UNREADABLE = np.iinfo(np.int64).min
_MAX_DATES = 100_000


def possible_dates(text: str) -> dict[str, date]:
    """The date that a text means in each order that can read it. One such as 2027-01-02 is the same in all."""
    cleaned = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text.casefold()))
    found = _SEPARATED_DATE.fullmatch(cleaned) or _COMPACT_DATE.fullmatch(cleaned)
    if not found:
        return {}
    parts = [part for part in found.groups() if part]
    dates = {
        order: day
        for order, indexes in _PART_INDEXES.items()
        if (day := _make_date(*(parts[index] for index in indexes)))
    }
    if len(dates) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdigit()):
        return dict.fromkeys(_PART_INDEXES, *dates.values())
    return dates


def _make_date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or (month.isdigit() and len(month) > 2):
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        found = date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return found if 1800 <= found.year <= 2200 else None


def _is_dotted(text: str) -> bool:
    return "." in text and text[0].isdigit()


def _day_boundaries(days: list[date], zone: tzinfo) -> tuple[timedelta, ...]:
    """When each day begins and ends, counted from the first. Orders that agree on this give the same demand."""
    midnights = [datetime.combine(day + timedelta(later), time()) for day in days for later in (0, 1)]
    instants = [midnight - (zone.utcoffset(midnight) or timedelta()) for midnight in midnights]
    return tuple(instant - instants[0] for instant in instants)


def _match_timestamp(cell: str) -> re.Match[str] | None:
    spaced = re.sub(_COMPACT_TIMESTAMP, r"\1 \2:\3", " ".join(cell.split()))
    found = re.match(_TIMESTAMP, spaced)
    return found if found and possible_dates(found["date"]) else None


def is_timestamp(cell: str) -> bool:
    return bool((found := _match_timestamp(cell)) and found["hour"])


def is_date(cell: str) -> bool:
    return bool((found := _match_timestamp(cell)) and not found["hour"])


def possible_days(cell: str) -> set[date]:
    """The days that a date, or a date with a time, may mean."""
    return set(possible_dates(found["date"]).values()) if (found := _match_timestamp(cell)) else set()


def is_clock_time(cell: str) -> bool:
    return (":" in cell or cell.count(".") == 2) and bool(re.fullmatch(_CLOCK, cell)) and not is_date(cell)


class _ParsedTimestamps(NamedTuple):
    """Times whose dates may not be known yet."""

    dates: NDArray[np.int32] | None  # an index among the column's dates; None where `times_us` includes the date
    times_us: Integers
    is_utc: Flags


class TimestampColumn:
    """Reads a column block by block. Dates such as 01/02/2027 are resolved once the whole file has been read."""

    def __init__(self, file: Path, name: str) -> None:
        self.file = file
        self.name = name
        self._times_us = GrowingArray(np.int64)
        self._is_utc = GrowingArray(np.bool_)
        self._undated: list[tuple[int, NDArray[np.int32]]] = []  # with the row at which their block begins
        self._first_lines: dict[str, int] = {}
        self._date_indexes: dict[str, int] = {}

    def add(self, cells: Cells, lines: Lines, clocks_us: Integers | None = None) -> None:
        """Add a block. `clocks_us` is the time of day, where the cells are dates and other columns hold that."""
        if not len(cells):
            return
        stamps = (
            _read_stored(cells)
            or _read_iso(text := as_text(cells))
            or self._parse_plain(text, lines)
            or self._parse_general(text, lines)
        )
        if stamps.dates is not None:
            self._undated.append((len(self._times_us), stamps.dates))
        self._times_us.add(stamps.times_us if clocks_us is None else stamps.times_us + clocks_us)
        self._is_utc.add(stamps.is_utc)

    def finish(
        self,
        lines: Lines,
        zone: tzinfo,
        date_order: str | None,
        notes: list[str],
        *,
        restarts: Sequence[int] = (),
        intervals_only: bool = True,
    ) -> Integers:
        """The times in microseconds since 1970 in UTC. Times that carry no offset are local to `zone`.

        Time starts again at the rows `restarts`. With `intervals_only`, an ambiguous order of day and month is only a
        warning if all orders give the same intervals.
        """
        times_us: Integers = self._times_us.finish()
        is_local = ~self._is_utc.finish()
        intervals_only = intervals_only and sum(len(dates) for _, dates in self._undated) == len(times_us)
        days = self._resolve_dates(date_order, zone, notes, intervals_only=intervals_only)
        midnights_us = np.array([(day - date(1970, 1, 1)).days * DAY_US for day in days], dtype=np.int64)
        while self._undated:
            first, dates = self._undated.pop()
            times_us[first : first + len(dates)] += midnights_us[dates]
        if is_local.any() and not is_local.all():
            rows = RowCount.of(lines[is_local]).describe("row")
            notes.append(f"{rows} with no UTC offset, though others have one: read as time in {zone}.")
        for first, end in itertools.pairwise([0, *restarts, len(times_us)]):
            run_us = times_us[first:end]
            local = is_local[first:end]
            if local.any():
                chosen = slice(None) if local.all() else local
                run_us[chosen] = to_utc(run_us[chosen], lines[first:end][chosen], zone, self.file, notes)
        return times_us

    def _resolve_dates(self, order: str | None, zone: tzinfo, notes: list[str], *, intervals_only: bool) -> list[date]:
        """The column's distinct dates, all read in one order of day, month and year."""
        orders = [order] if order else list(_PART_INDEXES)
        dates = {text: possible_dates(text) for text in self._first_lines}
        for text, options in dates.items():
            if not options.keys() & orders:
                mismatch = f"is not {' or '.join(orders)}, as the other dates or `date_order` are"
                remedy = "Write dates in one way throughout, best as 2027-01-31."
                problem = f"{quote(text)} {mismatch if options else 'is no date'}. {remedy}"
                raise InputError(problem, file=self.file, line=self._first_lines[text], key=self.name)
            orders = [name for name in orders if name in options]
        choices = {name: [options[name] for options in dates.values()] for name in orders}
        if len(set(map(tuple, choices.values()))) == 1:
            return choices[orders[0]]

        text = next(text for text, options in dates.items() if len({options[name] for name in orders}) > 1)
        if "day-first" in choices and _is_dotted(text):
            notes.append(f"dates such as {quote(text)} were read day first. If that is wrong, give `date_order`.")
            return choices["day-first"]
        remedies = [f"`date_order: {name}` for {dates[text][name]}" for name in orders]
        if intervals_only and len({_day_boundaries(days, zone) for days in choices.values()}) == 1:
            others = " or ".join(remedies[1:])
            notes.append(
                f"the date {quote(text)} was read as {dates[text][orders[0]]}. If that is wrong, add {others}."
            )
            return choices[orders[0]]
        problem = f"the date {quote(text)} on line {self._first_lines[text]} of {self.file.name} is ambiguous."
        raise BadValue(f"{problem} Add {' or '.join(remedies)}.", "date_order")

    def _parse_plain(self, cells: Cells, lines: Lines) -> _ParsedTimestamps | None:
        """The fast path, for any date followed by a clock such as 09:30:00."""
        clocks = _read_iso(pc.binary_join_element_wise("1970-01-01", pc.utf8_slice_codeunits(cells, -9), ""))
        if clocks is None:
            return None
        dates = pc.utf8_slice_codeunits(cells, 0, -9)
        if not all(map(possible_dates, dates.unique().to_pylist())):
            return None
        return clocks._replace(dates=self._index_dates(dates, cells, lines))

    def _parse_general(self, cells: Cells, lines: Lines) -> _ParsedTimestamps:
        cleaned = pc.replace_substring_regex(cells, "[\\s\u00a0\u202f]{2,}|[\t\u00a0\u202f]", " ")
        if to_flags(pc.match_substring_regex(cleaned, _COMPACT_TIMESTAMP)).any():
            cleaned = pc.replace_substring_regex(cleaned, _COMPACT_TIMESTAMP, r"\1 \2:\3:\4\5")
            cleaned = pc.replace_substring_regex(cleaned, r":(Z|[-+]\d{4})?$", r"\1")
        parts = pc.extract_regex(cleaned, _TIMESTAMP)
        self._refuse(to_flags(parts.is_null()), cells, lines)

        hours, minutes, seconds = (
            _map_distinct(parts.field(name), _int_or_zero) for name in ("hour", "minute", "second")
        )
        halves = _map_distinct(parts.field("half"), lambda text: {"": -1, "a": 0, "p": 12}[text[:1].lower()])
        offsets_us = _map_distinct(parts.field("zone"), _offset_us)
        past_midnight = (hours > 24) | ((hours == 24) & (minutes + seconds > 0))
        self._refuse(past_midnight | ((halves >= 0) & (hours > 12)) | (offsets_us == _UNREADABLE), cells, lines)
        hours = np.where(halves >= 0, hours % 12 + halves, hours)
        fraction = pc.utf8_rpad(pc.utf8_slice_codeunits(parts.field("fraction"), 0, 6), 6, "0")
        times_us = ((hours * 60 + minutes) * 60 + seconds) * SECOND_US + pc.cast(fraction, pa.int64()).to_numpy()
        is_utc = to_flags(pc.not_equal(parts.field("zone"), ""))
        return _ParsedTimestamps(self._index_dates(parts.field("date"), cells, lines), times_us - offsets_us, is_utc)

    def _index_dates(self, dates: Cells, cells: Cells, lines: Lines) -> NDArray[np.int32]:
        encoded = dates.dictionary_encode()
        codes = encoded.indices.to_numpy()
        texts = encoded.dictionary.to_pylist()
        for text, row in zip(texts, np.unique(codes, return_index=True)[1], strict=True):
            if text not in self._first_lines:
                if not possible_dates(text):
                    self._refuse(codes == codes[row], cells, lines)
                self._date_indexes[text] = len(self._first_lines)
                self._first_lines[text] = int(lines[row])
        if len(self._first_lines) > _MAX_DATES:
            problem = f"the log has more than {_MAX_DATES:,} different dates. Shorten it."
            raise InputError(problem, file=self.file, key=self.name)
        indexes: NDArray[np.int32] = np.array([self._date_indexes[text] for text in texts], dtype=np.int32)[codes]
        return indexes

    def _refuse(self, is_invalid: Flags, cells: Cells, lines: Lines) -> None:
        if not is_invalid.any():
            return
        row = is_invalid.argmax()
        problem = "is not a date and time. Write one such as 2027-01-31 14:30:00 or 2027-01-31T14:30:00+01:00."
        if is_clock_time(cells[row].as_py()):
            problem = "has no date. If another column has it, name both, as in `time: [Date, Time]`."
        raise invalid_cell_error(cells[row], problem, self.file, lines[row], self.name)


def _read_stored(cells: Cells) -> _ParsedTimestamps | None:
    """Times that the file stores as such."""
    if not pa.types.is_timestamp(cells.type):
        return None
    microseconds = cells.cast(pa.timestamp("us", cells.type.tz), safe=False).cast(pa.int64()).to_numpy()
    if microseconds.min() < -170 * 365 * DAY_US or microseconds.max() > 230 * 365 * DAY_US:
        return None  # to be refused as text, with its line
    return _ParsedTimestamps(None, microseconds, np.full(len(cells), cells.type.tz is not None))


def _read_iso(cells: Cells) -> _ParsedTimestamps | None:
    """The fast path, for ISO 8601 times that all have an offset, or all have none."""
    for zone in (None, "UTC"):
        try:
            # A cast that fails is slow, so one cell is tried first.
            pc.cast(cells[:1], pa.timestamp("ns", zone))
            nanoseconds = pc.cast(cells, pa.timestamp("ns", zone)).cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            continue
        return _ParsedTimestamps(None, nanoseconds // 1000, np.full(len(cells), zone is not None))
    return None


def _map_distinct(cells: Cells, read: Callable[[str], int]) -> Integers:
    """Read cells that take few different values, each value once."""
    encoded = cells.dictionary_encode()
    values = np.array([read(text) for text in encoded.dictionary.to_pylist()], dtype=np.int64)
    return np.asarray(values[encoded.indices.to_numpy()])


def _int_or_zero(digits: str) -> int:
    return int(digits or 0)


def _offset_us(text: str) -> int:
    text = re.sub(r"(?<=\d)[ (\[].*", "", text)
    offset = utc_offset(text.strip()) if text else timedelta()
    return _UNREADABLE if offset is None else offset // timedelta(microseconds=1)
