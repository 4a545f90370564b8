"""Columns of dates with times of day."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta, tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from voyagesim.errors import InputError, quoted
from voyagesim.readers.table import DAY_US, SECOND_US, Cells, Flags, Growing, Integers, Lines, Tally, as_text, flags
from voyagesim.readers.table.dates import read_dates, readings
from voyagesim.readers.table.local_time import to_utc, utc_offset

# These patterns run in both re and RE2.
_CLOCK = (
    r"(?P<hour>\d\d?)[:.](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?P<half>[AaPp]\.? ?[Mm]\.?)? ?(?P<zone>(?:[A-Za-z]{1,4} ?)?(?:[-+][\d:]{1,5}"
    # After an offset, some repeat the zone: +0100 CET, +0300 +03, +01:00[Europe/Oslo], +0100 (Central European Time).
    r"(?: [A-Za-z/_]+| [-+]\d+| ?[(\[][^()\[\]]+[)\]])?)?)"
)
_TIMESTAMP = rf"^(?P<date>.{{6,40}}?)(?:(?:,? (?:at |kl\.? |- )?|[Tt_]){_CLOCK})?$"
_RUN_TOGETHER = r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?$"
_UNREADABLE = np.iinfo(np.int64).min
_MOST_DATES = 100_000


def _parts(cell: str) -> re.Match[str] | None:
    spaced = re.sub(_RUN_TOGETHER, r"\1 \2:\3", " ".join(cell.split()))
    found = re.match(_TIMESTAMP, spaced)
    return found if found and readings(found["date"]) else None


def holds_timestamp(cell: str) -> bool:
    return bool((found := _parts(cell)) and found["hour"])


def holds_date(cell: str) -> bool:
    return bool((found := _parts(cell)) and not found["hour"])


def days_of(cell: str) -> set[date]:
    """The days that a date, or a date with a time, may mean."""
    return set(readings(found["date"]).values()) if (found := _parts(cell)) else set()


def holds_clock(cell: str) -> bool:
    return (":" in cell or cell.count(".") == 2) and bool(re.fullmatch(_CLOCK, cell)) and not holds_date(cell)


class _Stamps(NamedTuple):
    """Times whose dates may not be known yet."""

    dates: NDArray[np.int32] | None  # an index among the column's dates; None where `times_us` includes the date
    times_us: Integers
    is_utc: Flags


class TimestampColumn:
    """Takes a column block by block. Dates such as 01/02/2027 wait until the whole file has shown their order."""

    def __init__(self, file: Path, name: str) -> None:
        self.file, self.name = file, name
        self._times_us, self._is_utc = Growing(np.int64), Growing(np.bool_)
        self._undated: list[tuple[int, NDArray[np.int32]]] = []  # with the row at which their block begins
        self._first_lines: dict[str, int] = {}
        self._date_indexes: dict[str, int] = {}

    def add(self, cells: Cells, lines: Lines, clocks_us: Integers | None = None) -> None:
        """`clocks_us` is the time of day, where the cells are dates and other columns have that."""
        if not len(cells):
            return
        stamps = _stored(cells) or _iso(text := as_text(cells)) or self._plain(text, lines) or self._spelt(text, lines)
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
        lengths_only: bool = True,
    ) -> Integers:
        """Microseconds since 1970 in UTC. Times that carry no offset are local to `zone`.

        Time begins anew at the rows `restarts`. With `lengths_only`, a doubt about the order of day and month is
        only a note where all orders give the same intervals.
        """
        times_us: Integers = self._times_us.finish()
        is_local = ~self._is_utc.finish()
        alone = lengths_only and sum(len(dates) for _, dates in self._undated) == len(times_us)
        days = read_dates(
            self._first_lines, date_order, alone=alone, zone=zone, file=self.file, column=self.name, notes=notes
        )
        midnights_us = np.array([(day - date(1970, 1, 1)).days * DAY_US for day in days], dtype=np.int64)
        while self._undated:
            first, dates = self._undated.pop()
            times_us[first : first + len(dates)] += midnights_us[dates]
        if is_local.any() and not is_local.all():
            rows = Tally.of(lines[is_local]).say("row")
            notes.append(f"{rows} with no UTC offset, though others have one: read as time in {zone}.")
        for first, end in itertools.pairwise([0, *restarts, len(times_us)]):
            run_us, local = times_us[first:end], is_local[first:end]
            if local.any():
                chosen = slice(None) if local.all() else local
                run_us[chosen] = to_utc(run_us[chosen], lines[first:end][chosen], zone, self.file, notes)
        return times_us

    def _plain(self, cells: Cells, lines: Lines) -> _Stamps | None:
        """The fast way, for any date before a clock such as 09:30:00."""
        clocks = _iso(pc.binary_join_element_wise("1970-01-01", pc.utf8_slice_codeunits(cells, -9), ""))
        if clocks is None:
            return None
        dates = pc.utf8_slice_codeunits(cells, 0, -9)
        if not all(map(readings, dates.unique().to_pylist())):
            return None
        return clocks._replace(dates=self._index_dates(dates, cells, lines))

    def _spelt(self, cells: Cells, lines: Lines) -> _Stamps:
        tidy = pc.replace_substring_regex(cells, "[\\s\u00a0\u202f]{2,}|[\t\u00a0\u202f]", " ")
        if flags(pc.match_substring_regex(tidy, _RUN_TOGETHER)).any():
            tidy = pc.replace_substring_regex(tidy, _RUN_TOGETHER, r"\1 \2:\3:\4\5")
            tidy = pc.replace_substring_regex(tidy, r":(Z|[-+]\d{4})?$", r"\1")
        parts = pc.extract_regex(tidy, _TIMESTAMP)
        self._refuse(flags(parts.is_null()), cells, lines)

        hours, minutes, seconds = (_each(parts.field(name), _whole) for name in ("hour", "minute", "second"))
        halves = _each(parts.field("half"), lambda text: {"": -1, "a": 0, "p": 12}[text[:1].lower()])
        offsets_us = _each(parts.field("zone"), _offset_us)
        past_midnight = (hours > 24) | ((hours == 24) & (minutes + seconds > 0))
        self._refuse(past_midnight | ((halves >= 0) & (hours > 12)) | (offsets_us == _UNREADABLE), cells, lines)
        hours = np.where(halves >= 0, hours % 12 + halves, hours)
        fraction = pc.utf8_rpad(pc.utf8_slice_codeunits(parts.field("fraction"), 0, 6), 6, "0")
        times_us = ((hours * 60 + minutes) * 60 + seconds) * SECOND_US + pc.cast(fraction, pa.int64()).to_numpy()
        is_utc = flags(pc.not_equal(parts.field("zone"), ""))
        return _Stamps(self._index_dates(parts.field("date"), cells, lines), times_us - offsets_us, is_utc)

    def _index_dates(self, dates: Cells, cells: Cells, lines: Lines) -> NDArray[np.int32]:
        encoded = dates.dictionary_encode()
        codes, texts = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
        for text, row in zip(texts, np.unique(codes, return_index=True)[1], strict=True):
            if text not in self._first_lines:
                if not readings(text):
                    self._refuse(codes == codes[row], cells, lines)
                self._date_indexes[text] = len(self._first_lines)
                self._first_lines[text] = int(lines[row])
        if len(self._first_lines) > _MOST_DATES:
            problem = f"the log has more than {_MOST_DATES:,} different dates. Shorten it."
            raise InputError(problem, file=self.file, key=self.name)
        indexes: NDArray[np.int32] = np.array([self._date_indexes[text] for text in texts], dtype=np.int32)[codes]
        return indexes

    def _refuse(self, faulty: Flags, cells: Cells, lines: Lines) -> None:
        if not faulty.any():
            return
        cell = cells[faulty.argmax()].as_py()
        problem = "is not a date and time. Write one such as 2027-01-31 14:30:00 or 2027-01-31T14:30:00+01:00."
        if holds_clock(cell):
            problem = "has no date. If another column has it, name both, as in `time: [Date, Time]`."
        raise InputError(f"{quoted(cell)} {problem}", file=self.file, line=int(lines[faulty.argmax()]), key=self.name)


def _stored(cells: Cells) -> _Stamps | None:
    """Times that the file stores as such."""
    if not pa.types.is_timestamp(cells.type):
        return None
    microseconds = cells.cast(pa.timestamp("us", cells.type.tz), safe=False).cast(pa.int64()).to_numpy()
    if microseconds.min() < -170 * 365 * DAY_US or microseconds.max() > 230 * 365 * DAY_US:
        return None  # to be refused as text, with its line
    return _Stamps(None, microseconds, np.full(len(cells), cells.type.tz is not None))


def _iso(cells: Cells) -> _Stamps | None:
    """The fast way, for ISO 8601 times that all have an offset, or all have none."""
    for zone in (None, "UTC"):
        try:
            # A cast that fails is slow, so one cell is tried first.
            pc.cast(cells[:1], pa.timestamp("ns", zone))
            nanoseconds = pc.cast(cells, pa.timestamp("ns", zone)).cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            continue
        return _Stamps(None, nanoseconds // 1000, np.full(len(cells), zone is not None))
    return None


def _each(cells: Cells, read: Callable[[str], int]) -> Integers:
    """Read cells that take few different values, each value once."""
    encoded = cells.dictionary_encode()
    values = np.array([read(text) for text in encoded.dictionary.to_pylist()], dtype=np.int64)
    return np.asarray(values[encoded.indices.to_numpy()])


def _whole(digits: str) -> int:
    return int(digits or 0)


def _offset_us(text: str) -> int:
    text = re.sub(r"(?<=\d)[ (\[].*", "", text)
    offset = utc_offset(text.strip()) if text else timedelta()
    return _UNREADABLE if offset is None else offset // timedelta(microseconds=1)
