"""From a table with one row for each time, to the samples that a scenario asks for."""

from __future__ import annotations

import itertools
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim import units
from voyagesim.arrays import Floats
from voyagesim.errors import BadValue, InputError, KeyPath, quoted
from voyagesim.readers.log.samples import Channel, Samples
from voyagesim.readers.log.source import LOADS, Column, LogSource
from voyagesim.readers.table import SECOND_US, Block, Cells, Flags, Integers, Lines, Table, Tally, flags
from voyagesim.readers.table.headers import find_column, unit_in_header
from voyagesim.readers.table.local_time import clock_zone, zone_in_header
from voyagesim.readers.table.numbers import DecimalMark, NumberColumn
from voyagesim.readers.table.timestamps import TimestampColumn, holds_clock, holds_date, holds_timestamp

MOST_ROWS = 40_000_000
MOST_POWER_W = 1e9
# What loggers write for a failed sensor.
_SENTINELS = (-999.0, -999.25, -999.9, -9999.0, -9999.9, -99999.0, -999999.0, -32768.0)
# Seconds since 1970, from 2001 to 2096.
_UNIX_TIMES_S = (1e9, 4e9)


def read_samples(table: Table, source: LogSource, timezone: tzinfo, notes: list[str]) -> Samples:
    """The rows that have a time and a reading, in the order of the file."""
    wanted = source.columns(*LOADS)
    places = _find_columns(table, source.columns("time") | wanted)
    watts = {key: _watts_per_unit(table.header[places[key]], column, key, notes) for key, column in wanted.items()}
    time_places = [places[key] for key in source.columns("time")] or _find_time(table, set(places.values()))
    time_name = " ".join(table.header[place] for place in time_places) or f"column {time_places[0] + 1}"

    mark = DecimalMark(table.file, source.decimal, table.usual_decimal)
    powers = {key: NumberColumn(table.file, table.header[places[key]], mark) for key in wanted}
    times: NumberColumn | TimestampColumn = TimestampColumn(table.file, time_name)
    if len(time_places) == 1 and _counts_time(table, time_places[0]):
        times = NumberColumn(table.file, time_name, DecimalMark(table.file, source.decimal, table.usual_decimal))
    lines = _read_rows(table, time_places, times, {places[key]: powers[key] for key in wanted}, notes)

    channels = tuple(
        Channel(str(key[0]), column.name, _power_w(column, watts[key], lines, notes)) for key, column in powers.items()
    )
    if isinstance(times, NumberColumn):
        unit = next((column.unit for column in source.columns("time").values()), None)
        times_us = _counted_us(times, unit, lines, notes)
    else:
        zone = clock_zone(source.timezone) if source.timezone else zone_in_header(time_name) or timezone
        times_us = times.finish(lines, zone, source.date_order, notes)
    samples = Samples(times_us, lines, channels)
    has_reading = np.logical_or.reduce([~np.isnan(channel.power_w) for channel in channels])
    return samples if has_reading.all() else samples.take(has_reading)


def _find_columns(table: Table, columns: dict[KeyPath, Column]) -> dict[KeyPath, int]:
    places: dict[KeyPath, int] = {}
    for key, column in columns.items():
        place = find_column(table, column.column, key)
        if place in places.values():
            raise BadValue(f"the column {quoted(table.header[place])} is named twice. Remove one.", *key)
        places[key] = place
    return places


def _watts_per_unit(header: str, column: Column, key: KeyPath, notes: list[str]) -> float:
    given = column.unit and units.parse_unit(column.unit, units.POWER)
    try:
        written = unit_in_header(header, units.POWER)
    except ValueError as error:
        if not given:
            remedy = f"If the column does hold power, write {{column: {quoted(column.column)}, unit: kW}}."
            raise BadValue(f"in the header {quoted(header)}, {error} {remedy}", *key) from None
        written = "another"
    if not (given or written):
        remedy = f"Give it, as in {{column: {quoted(column.column)}, unit: kW}}."
        raise BadValue(f"the header {quoted(header)} has no unit of power. {remedy}", *key)
    if given and written and given != written:
        notes.append(f"{quoted(header)} was read in {column.unit}, as the scenario says, though its header differs.")
    return units.si(units.quantity(1.0, given or written))


def _first_cells(table: Table, place: int) -> list[str]:
    """Cells from the top of a column that hold a digit, which leaves out rows of units and remarks."""
    cells = (row[place] for row in table.first_rows if place < len(row))
    return list(itertools.islice((cell for cell in cells if any(map(str.isdigit, cell))), 9))


def _find_time(table: Table, taken: set[int]) -> list[int]:
    free = {place: _first_cells(table, place) for place in range(len(table.header)) if place not in taken}
    stamps, dates, clocks = (
        [place for place, cells in free.items() if 2 * sum(map(holds, cells)) > len(cells)]
        for holds in (holds_timestamp, holds_date, holds_clock)
    )
    if len(stamps) == len(clocks) == 1 and len(set(free[stamps[0]])) < len(set(free[clocks[0]])):
        stamps += clocks  # a spreadsheet's date, shown with 00:00, beside the real clock
    if len(stamps) == 1:
        return stamps
    if not stamps and len(dates) == 1 and len(clocks) <= 1:
        return dates + clocks
    if found := stamps or dates + clocks:
        names = ", ".join(quoted(table.header[place]) for place in found)
        raise BadValue(f"dates or times are in {names} of {table.file.name}. Say which to use with `time`.", "time")
    remedy = "Name the column with `time`, as in `time: Timestamp` or `time: {column: Elapsed, unit: s}`."
    raise BadValue(f"no column of {table.file.name} was found to hold dates and times. {remedy}", "time")


def _counts_time(table: Table, place: int) -> bool:
    cells = _first_cells(table, place)
    numbers = [cell for cell in cells if not cell.strip("+-.,eE0123456789 ") and not holds_timestamp(cell)]
    return 2 * sum(not holds_date(cell) for cell in numbers) > len(cells)


def _read_rows(
    table: Table,
    time_places: list[int],
    times: NumberColumn | TimestampColumn,
    powers: dict[int, NumberColumn],
    notes: list[str],
) -> Lines:
    """Feed the columns their cells, block by block, and return the line of each row that was kept."""
    lines: list[Lines] = []
    untimed, unread, rows = Tally(), Tally(), 0
    for block in table.blocks([*time_places, *powers]):
        if (rows := rows + len(block.lines)) > MOST_ROWS:
            raise InputError(f"the log has more than {MOST_ROWS:,} rows. Shorten it or thin it out.", file=table.file)
        timed = np.logical_and.reduce([_may_be_times(block.cells[place]) for place in time_places])
        if not timed.all():
            _check_repeated_headers(table, block.take(~timed))
            untimed.add(_lines_with_text(block.take(~timed)))
            block = block.take(timed)
        numbers = {place: column.parse(block.cells[place], block.lines) for place, column in powers.items()}
        has_reading = np.logical_or.reduce([~np.isnan(each.values) for each in numbers.values()])
        if not has_reading.all():
            unread.add(block.lines[~has_reading])
            block = block.take(has_reading)
        for place, column in powers.items():
            column.keep(numbers[place].take(has_reading))
        cells = [block.cells[place] for place in time_places]
        times.add(cells[0] if len(cells) == 1 else pc.binary_join_element_wise(*cells, " "), block.lines)
        lines.append(block.lines)
    if untimed:
        notes.append(f"{untimed.say('row')} with no time: left out.")
    if unread:
        notes.append(f"{unread.say('row')} with no reading: left out.")
    if not sum(map(len, lines)):
        problem = "no row under the header has both a time and a reading. Check the columns, or export the log again."
        raise InputError(problem, file=table.file, line=table.header_line)
    return np.concatenate(lines)


def _may_be_times(cells: Cells) -> Flags:
    """False for titles, remarks, totals and blanks."""
    first, last = pc.min_max(cells).as_py().values()
    if first and first[0].isdigit() and last[0] <= "9":  # they all begin with a digit
        return np.ones(len(cells), dtype=np.bool_)
    return flags(pc.match_substring_regex(cells, r"^[^#\d]*\d"))


def _check_repeated_headers(table: Table, untimed: Block) -> None:
    """Files that were joined end to end may not have their columns in the same order."""
    for place, cells in untimed.cells.items():
        others = pa.array(set(table.header) - {table.header[place], ""}, pa.string())
        if len(lines := untimed.lines[flags(pc.is_in(cells, others))]):
            problem = "the header is repeated here with its columns in another order. Keep one order throughout."
            raise InputError(problem, file=table.file, line=int(lines[0]))


def _lines_with_text(block: Block) -> Lines:
    return block.lines[np.logical_or.reduce([flags(pc.not_equal(cells, "")) for cells in block.cells.values()])]


def _power_w(column: NumberColumn, watts_per_unit: float, lines: Lines, notes: list[str]) -> Floats:
    values = column.finish()
    negative = np.flatnonzero(values < 0)
    if len(failed := negative[np.isin(values[negative], _SENTINELS)]):
        rows = Tally.of(lines[failed]).say("row")
        notes.append(f"{quoted(column.name)} is {values[failed][0]:g} or the like in {rows}: taken as no reading.")
        values[failed] = np.nan
    if np.isnan(values).all():
        raise InputError("this column has no readings. Name another one.", file=column.file, key=column.name)
    most = MOST_POWER_W / watts_per_unit
    if len(absurd := np.flatnonzero((values > most) | (values < -most))):
        problem = f"{values[absurd[0]]:g} is more than {MOST_POWER_W / 1e6:g} MW. Check the unit, or empty the cell."
        raise InputError(problem, file=column.file, line=int(lines[absurd[0]]), key=column.name)
    values *= watts_per_unit
    return values


def _counted_us(column: NumberColumn, unit: str | None, lines: Lines, notes: list[str]) -> Integers:
    """Times that are plain numbers: elapsed time, Unix time, or a spreadsheet's days."""
    counts = column.finish()
    try:
        unit = units.parse_unit(unit, units.TIME) if unit else unit_in_header(column.name, units.TIME)
    except ValueError:
        unit = None
    unit = unit or _unix_unit(column, counts, notes)
    unit_s = units.si(units.quantity(1.0, unit))
    if len(absurd := np.flatnonzero(~(np.abs(counts) < 1e11 / unit_s))):
        problem = f"{counts[absurd[0]]:g} is no time in that unit. Check the unit, or remove the row."
        raise InputError(problem, file=column.file, line=int(lines[absurd[0]]), key=column.name)
    elapsed_s = (counts - counts[0]) * unit_s
    # Fractions of a day are written with too few digits to give exact seconds.
    if unit_s >= units.HOUR_S and np.abs(elapsed_s - np.rint(elapsed_s)).max() < 0.1:
        elapsed_s = np.rint(elapsed_s)
    return np.asarray(np.rint(elapsed_s * SECOND_US), dtype=np.int64)


def _unix_unit(column: NumberColumn, counts: Floats, notes: list[str]) -> str:
    for unit, per_second in (("second", 1), ("millisecond", 1e3), ("microsecond", 1e6), ("nanosecond", 1e9)):
        if _UNIX_TIMES_S[0] <= counts.min() / per_second and counts.max() / per_second <= _UNIX_TIMES_S[1]:
            notes.append(f"{quoted(column.name)} was read as Unix time in {unit}s.")
            return unit
    raise BadValue(
        f"{quoted(column.name)} holds plain numbers, such as {counts[0]:.12g}. Say what they count, as in "
        f"`time: {{column: {quoted(column.name)}, unit: s}}`. A spreadsheet's dates count days: `unit: d`.",
        "time",
    )
