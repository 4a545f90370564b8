"""Reading a log's times, in any of their forms."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.errors import BadValue, InputError, quoted
from voyagesim.readers.log import kinds
from voyagesim.readers.log.source import LogSource
from voyagesim.readers.log.survey import cells_with_digits, mostly
from voyagesim.readers.log.time_column import STOPWATCH, under_header, unix_unit, written_unit
from voyagesim.readers.table import (
    DAY_US,
    SECOND_US,
    Block,
    Cells,
    Growing,
    Integers,
    Lines,
    Table,
    Tally,
    as_text,
    flags,
)
from voyagesim.readers.table.headers import column_name
from voyagesim.readers.table.local_time import clock_zone, to_utc, zone_in_header
from voyagesim.readers.table.numbers import DecimalMark, NumberColumn, holds_number
from voyagesim.readers.table.timestamps import TimestampColumn, holds_date, holds_timestamp

# The number of 1970-01-01 among the days that a program counts. Counts within a century after it are dates.
_DAY_COUNTS = {"a spreadsheet's dates": 25_569, "MATLAB's dates": 719_529}
_UNIT_NAME = re.compile(r"(?i)hour|minute|second")
_DATE_WORD = re.compile(r"(?i)dat[eo]|datum")


class Times(NamedTuple):
    us: Integers
    form: str
    is_dated: bool  # counted from 1970 in UTC


class UnknownCount(BadValue):
    """The times are numbers, and nothing says of what."""

    def __init__(self, name: str, counts: Floats) -> None:
        super().__init__(
            f"{quoted(name)} holds plain numbers, such as {counts[0]:.12g}. Say what they count, as in "
            f"`time: {{column: {quoted(name)}, unit: s}}`. A spreadsheet's dates count days: `unit: d`.",
            "time",
        )
        self.name = name


def _day_count(least: float, most: float) -> str | None:
    return next((name for name, day in _DAY_COUNTS.items() if day < least <= most < day + 36_500), None)


class TimeReader:
    """Takes the column of times block by block, whatever its form."""

    def __init__(self, table: Table, places: list[int], unit: str | None, source: LogSource, zone: tzinfo) -> None:
        self.places, self._file, self._date_order = places, table.file, source.date_order
        self.name = " ".join(column_name(table, place) for place in places)
        self._unit = units.parse_unit(unit, kinds.TIME) if unit else written_unit(table, places[0])
        written = " ".join([self.name, *(under_header(table, place) for place in places)])
        written_zone = zone_in_header(self.name) or zone_in_header(written)
        self._zone = clock_zone(source.timezone) if source.timezone else written_zone or zone
        top = cells_with_digits(table, places[0]) if len(places) == 1 else []
        self._column: TimestampColumn | NumberColumn | Growing = TimestampColumn(self._file, self.name)
        self._has_two_parts = False
        if mostly(lambda cell: holds_number(cell) and not (holds_timestamp(cell) or holds_date(cell)), top):
            mark = DecimalMark(table, source.decimal)
            self._column = NumberColumn(self._file, self.name, mark)
        elif mostly(lambda cell: bool(re.fullmatch(STOPWATCH, cell)), top):
            self._column = Growing(np.int64)

    def add(self, block: Block) -> None:
        cells = block.cells[self.places[0]]
        if len(self.places) > 1:
            dates = cells.cast(pa.date32(), safe=False) if pa.types.is_timestamp(cells.type) else cells
            days = pc.replace_substring_regex(as_text(dates), r"[ T]0?0:00(:00(\.0+)?)?$| 12:00(:00)? AM$", "")
            cells = pc.binary_join_element_wise(days, as_text(block.cells[self.places[1]]), " ")
        if isinstance(self._column, Growing):
            self._column.add(self._stopwatch_us(as_text(cells), block.lines))
        else:
            self._column.add(cells, block.lines)

    def finish(self, lines: Lines, notes: list[str], *, alone: bool, restarts: Sequence[int] = ()) -> Times:
        """A file is `alone` if no other has to be lined up with it. Time begins anew at the rows `restarts`."""
        if isinstance(self._column, NumberColumn):
            return self._counted(self._column.finish(notes), lines, notes)
        if isinstance(self._column, Growing):
            return self._past_midnight(self._column.finish(), lines, notes, restarts)
        us = self._column.finish(lines, self._zone, self._date_order, notes, restarts=restarts, lengths_only=alone)
        return Times(us, "date and time", self._column.is_dated)

    def _counted(self, counts: Floats, lines: Lines, notes: list[str]) -> Times:
        least, most = float(counts.min()), float(counts.max())
        unit = self._unit or unix_unit(least, most)
        if unit is None and unix_unit(usual := float(np.median(counts)), usual):
            odd = np.flatnonzero(np.abs(counts / usual - 1) > 0.3)
            self._refuse(counts, lines, odd, "is no Unix time, as the others are. Mend the row or remove it.")
        unit = unit or self._likely_unit(counts, _day_count(least, most), notes)
        unit_s = kinds.si_of(unit)
        if not -1e11 / unit_s < least <= most < 1e11 / unit_s:
            odd = np.flatnonzero(~(np.abs(counts) < 1e11 / unit_s))
            self._refuse(counts, lines, odd, "is no time in that unit. Check the unit, or remove the row.")
        counted = _day_count(least, most) if unit == "day" else None
        counts -= _DAY_COUNTS[counted] if counted else 0
        counts *= unit_s
        # Fractions of a day are written with too few digits to give exact seconds.
        if unit_s >= units.HOUR_S and np.abs(counts - np.rint(counts)).max() < 0.1:
            np.rint(counts, out=counts)
        counts *= SECOND_US
        us = np.rint(counts, out=counts).astype(np.int64)
        if counted:
            return Times(to_utc(us, lines, self._zone, self._file, notes), counted, True)
        if unix_unit(least, most) == unit:
            return Times(us, f"Unix time in {kinds.spelt(unit)}", True)
        return Times(us, f"elapsed time in {kinds.spelt(unit)}", False)

    def _likely_unit(self, counts: Floats, dates: str | None, notes: list[str]) -> str:
        if _UNIT_NAME.fullmatch(self.name):
            unit = self.name.lower()
            read_as = f"elapsed {unit}s"
        # Whole numbers of that size may as well be the seconds of a day.
        elif dates and (_DATE_WORD.search(self.name) or (counts % 1).any()):
            unit, read_as = "day", dates
        else:
            raise UnknownCount(self.name, counts)
        notes.append(
            f"the numbers in {quoted(self.name)}, such as {counts[0]:.12g}, were read as {read_as}. If they count "
            f"something else, give its unit, as in `time: {{column: {quoted(self.name)}, unit: ms}}`."
        )
        return unit

    def _refuse(self, counts: Floats, lines: Lines, rows: Integers, problem: str) -> None:
        if len(rows):
            raise InputError(f"{counts[rows[0]]:g} {problem}", file=self._file, line=int(lines[rows[0]]), key=self.name)

    def _stopwatch_us(self, cells: Cells, lines: Lines) -> Integers:
        """Clocks with no date, and elapsed times such as 125:30:00."""
        parts = pc.extract_regex(cells, STOPWATCH)
        if (faulty := flags(parts.is_null())).any():
            problem = f"{quoted(cells[faulty.argmax()].as_py())} is not a time such as 14:30:00, as the first are."
            raise InputError(problem, file=self._file, line=int(lines[faulty.argmax()]), key=self.name)
        first, second, third, fraction = (
            pc.binary_join_element_wise("0", pc.replace_substring(parts.field(name), ",", "."), "")
            .cast(pa.float64())
            .to_numpy()
            for name in ("first", "second", "third", "fraction")
        )
        halves = pc.utf8_lower(parts.field("half"))
        first = np.where(flags(pc.equal(halves, "")), first, first % 12 + 12 * flags(pc.equal(halves, "pm")))
        is_short = flags(pc.equal(parts.field("third"), ""))
        in_minutes = is_short & ((self._unit == "minute") | flags(pc.not_equal(parts.field("fraction"), "")))
        self._has_two_parts |= bool((is_short & ~in_minutes).any())
        seconds = (first * 60 + second) * np.where(in_minutes, 1, 60) + third + fraction
        return np.asarray(np.rint(seconds * SECOND_US), dtype=np.int64)

    def _past_midnight(self, us: Integers, lines: Lines, notes: list[str], restarts: Sequence[int]) -> Times:
        if self._has_two_parts and not self._unit:
            remedy = f"If they are minutes and seconds, write `time: {{column: {quoted(self.name)}, unit: min}}`."
            notes.append(f"the times in {quoted(self.name)} were read as hours and minutes. {remedy}")
        for run_us, run_lines in zip(np.split(us, restarts), np.split(lines, restarts), strict=True):
            steps_us = np.diff(run_us)
            midnights = (steps_us < -DAY_US // 2).astype(np.int64) - (steps_us > DAY_US // 2)
            wrapped_us = steps_us + midnights * DAY_US
            # Against the run of the rows, a long step is a gap and not a midnight.
            midnights[midnights * np.sign(np.sign(wrapped_us).sum()) < 0] = 0
            if run_us.max() <= DAY_US and midnights.any():
                rows = Tally.of(run_lines[1:][midnights != 0]).say("row")
                notes.append(f"the times have no date, and were taken to pass midnight at {rows}.")
                run_us[1:] += DAY_US * np.cumsum(midnights)
        return Times(us, "clock with no date", False)
