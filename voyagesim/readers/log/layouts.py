"""The two layouts of a log: wide, with a column for each channel, and long, with a row for each reading."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.core.errors import BadValue, InputError, KeyPath, quote, suggest
from voyagesim.readers.log.channel import INSPECTED, ChannelReader
from voyagesim.readers.log.samples import LogSamples
from voyagesim.readers.log.spec import LogColumn, LogSource
from voyagesim.readers.table.base import GrowingArray, Lines, RowBlock, RowCount, Table, as_text, to_flags
from voyagesim.readers.table.headers import column_name, is_unit, matching_columns
from voyagesim.readers.table.time_reader import TimeReader
from voyagesim.readers.table.values import DecimalMark, LabelEncoder, first_cells, is_number_column, most_are

_SENSOR_HEADER = re.compile(
    r"(?i)(sensor|tag|channel|kanal|signal|variable|parameter|topic|metric|_?field)[ _]?(name|id)?"
)
_VALUE_HEADER = re.compile(r"(?i)_?(value|val|reading|verdi|värde|værdi|wert|waarde|valeur|valor)")
_UNIT_HEADER = re.compile(r"(?i)(eng(ineering)?\.? ?)?(units?|uom|enhet|enhed|einheit|eenheid)")


MAX_ROWS = 40_000_000


MAX_SENSORS = 10_000


class LogTable(NamedTuple):
    """One of a log's tables, with what is needed to read its rows."""

    table: Table
    time: TimeReader
    source: LogSource
    notes: list[str]  # to which warnings are added
    is_only_file: bool  # no other file has to be lined up with it


class LongColumns(NamedTuple):
    """The indexes of a long table's columns."""

    sensor: int
    value: int
    unit: int | None


def is_unit_column(table: Table, col: int) -> bool:
    cells = first_cells(table, col)
    return bool(_UNIT_HEADER.fullmatch(table.header[col])) or most_are(is_unit, cells)


def adjacent_unit_column(table: Table, col: int) -> int | None:
    """The next column, where it holds this one's unit."""
    return col + 1 if col + 1 < len(table.header) and is_unit_column(table, col + 1) else None


def matching_sensors(sensors: Sequence[str], name: str) -> list[int]:
    """The sensors that fit a name, as headers do or by the end of a path: `load` fits `ship/Engine1/load`."""
    ending = re.compile(rf"[/\\.:]{re.escape(name)}$", re.IGNORECASE)
    return matching_columns(sensors, name) or [col for col, sensor in enumerate(sensors) if ending.search(sensor)]


def find_long_columns(table: Table, times: Collection[int], names: Sequence[str]) -> LongColumns | None:
    """The columns of a table of time, sensor and value, if it is one. `names` are sensors that it should have."""
    free = [col for col in range(len(table.header)) if col not in times and first_cells(table, col)]
    values = [col for col in free if _VALUE_HEADER.fullmatch(table.header[col])]
    sensors = [col for col in free if _SENSOR_HEADER.fullmatch(table.header[col])]
    is_declared = bool(values or sensors)
    values = values or [col for col in free if is_number_column(table, col) and col not in sensors]
    if len(values) != 1:
        return None
    words = [col for col in free if col not in values and not is_number_column(table, col)]
    unit = next((col for col in words if is_unit_column(table, col)), None)
    if unit is None and not any(table.header):
        unit = next((col for col in words if col > values[0] and any(map(is_unit, first_cells(table, col)))), None)
    words = [col for col in words if col != unit]
    named = [col for col in words if any(matching_sensors(first_cells(table, col), name) for name in names)]
    before = [col for col in words if col < values[0]]
    if not (is_declared or not any(table.header)):
        before = [col for col in before if _times_repeat(table, times)]
    found = named or sensors or before
    return LongColumns(found[0], values[0], unit) if len(found) == 1 else None


def _times_repeat(table: Table, times: Collection[int]) -> bool:
    moments = {tuple(row[col] for col in times if col < len(row)) for row in table.first_rows}
    return len(moments) <= 0.75 * len(table.first_rows)


def _blocks_with_time(table: Table, time: TimeReader, others: Sequence[int], notes: list[str]) -> Iterator[RowBlock]:
    untimed_rows = RowCount()
    for block in table.blocks(list(dict.fromkeys([*time.cols, *others]))):
        timed = time.has_time(block)
        if not timed.all():
            rest = block.take(~timed)
            texts = {col: as_text(cells) for col, cells in rest.cells.items()}
            _check_repeated_headers(table, RowBlock(rest.lines, texts))
            untimed_rows.add(
                rest.lines[np.logical_or.reduce([to_flags(pc.not_equal(cells, "")) for cells in texts.values()])]
            )
            block = block.take(timed)
        if len(block.lines):
            yield block
    if untimed_rows:
        notes.append(f"{untimed_rows.describe('row')} with no time: left out.")


class _KeptLines:
    """The line of each row that is kept."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._lines = GrowingArray(np.int32)

    def add(self, lines: Lines) -> None:
        self._lines.add(lines)
        if len(self._lines) > MAX_ROWS:
            problem = f"the log has more than {MAX_ROWS:,} rows. Shorten it or thin it out."
            raise InputError(problem, file=self._table.file)

    def finish(self) -> Lines:
        if not len(self._lines):
            problem = "no row has both a time and a reading. Check the columns, or export the log again."
            raise InputError(problem, file=self._table.file, line=self._table.header_line)
        return self._lines.finish()


def _check_repeated_headers(table: Table, untimed_rows: RowBlock) -> None:
    """Files that were joined end to end may not have their columns in the same order."""
    for col, cells in untimed_rows.cells.items():
        others = pa.array(set(table.header) - {table.header[col], ""}, pa.string())
        if len(lines := untimed_rows.lines[to_flags(pc.is_in(cells, others))]):
            problem = "the header is repeated here with its columns in another order. Keep one order throughout."
            raise InputError(problem, file=table.file, line=int(lines[0]))


def read_wide(log: LogTable, columns: Mapping[int, ChannelReader]) -> LogSamples:
    """Read the rows that have a time and a reading, in the order of the file."""
    unit_cols = {col: unit_col for col in columns if (unit_col := adjacent_unit_column(log.table, col)) is not None}
    for col, column in columns.items():
        column.unit_cells += [cell for cell in log.table.unit_row[col : col + 1] if cell]
    kept = _KeptLines(log.table)
    blank_rows = RowCount()
    for block in _blocks_with_time(log.table, log.time, [*columns, *unit_cols.values()], log.notes):
        numbers = {col: column.parse(block.cells[col], block.lines) for col, column in columns.items()}
        has_reading = np.logical_or.reduce([~np.isnan(parsed.values) for parsed in numbers.values()])
        for col, unit_col in unit_cols.items():
            columns[col].record_units(as_text(block.cells[unit_col]).filter(~np.isnan(numbers[col].values)))
        if not has_reading.all():
            blank_rows.add(block.lines[~has_reading])
            block = block.take(has_reading)
        for col, column in columns.items():
            column.keep(numbers[col].take(has_reading))
        log.time.add(block)
        kept.add(block.lines)
    if blank_rows:
        log.notes.append(f"{blank_rows.describe('row')} with no reading: left out.")
    if all(errors := [column.error for column in columns.values()]) and errors[0]:
        raise errors[0]
    lines = kept.finish()
    channels = tuple(column.finish(lines, log.source.missing or (), log.notes) for column in columns.values())
    times = log.time.finish(lines, log.notes, is_only_file=log.is_only_file)
    return LogSamples(log.table.file, times.us, lines, channels, times.form, times.is_dated).with_readings()


@dataclass
class _Sensor:
    reader: ChannelReader
    rows: GrowingArray = field(default_factory=lambda: GrowingArray(np.int32))  # among those that are kept


def read_long(log: LogTable, cols: LongColumns, wanted: Mapping[KeyPath, LogColumn] | None) -> list[LogSamples]:
    """Read the rows of each sensor that is wanted, or of all sensors if `wanted` is None."""
    others = [col for col in cols if col is not None]
    labels = LabelEncoder(log.table.file, column_name(log.table, cols.sensor), MAX_SENSORS)
    mark = DecimalMark(log.table, log.source.decimal)
    # A first pass for the names, since the one that fits best may come last.
    for block in _blocks_with_time(log.table, log.time, [cols.sensor], []):
        labels.codes(block.cells[cols.sensor])
    names = labels.texts
    if wanted is None:
        keys: dict[int, KeyPath] = {code: (INSPECTED, code) for code, name in enumerate(names) if name}
    else:
        keys = _find_sensors(log.table, names, wanted)
    given = {key: getattr(column, "unit", None) for key, column in (wanted or {}).items()}
    sensors = {
        code: _Sensor(ChannelReader(log.table.file, names[code], key, given.get(key), mark))
        for code, key in keys.items()
    }

    kept = _KeptLines(log.table)
    count = 0
    for block in _blocks_with_time(log.table, log.time, others, log.notes):
        codes = labels.codes(block.cells[cols.sensor])
        is_wanted = np.isin(codes, list(sensors))
        block = block.take(is_wanted)
        codes = codes[is_wanted]
        for code in np.unique(codes).tolist():
            rows = np.flatnonzero(codes == code)
            sensor = sensors[code]
            numbers = sensor.reader.parse(block.cells[cols.value].take(rows), block.lines[rows])
            sensor.reader.keep(numbers)
            sensor.rows.add(rows + count)
            if cols.unit is not None:
                sensor.reader.record_units(as_text(block.cells[cols.unit].take(rows[~np.isnan(numbers.values)])))
        log.time.add(block)
        kept.add(block.lines)
        count += len(codes)

    lines = kept.finish()
    sensor_rows = [sensor.rows.finish() for sensor in sensors.values()]
    is_by_sensor = all(rows[-1] - rows[0] + 1 == len(rows) for rows in sensor_rows)
    restarts = sorted(int(rows[0]) for rows in sensor_rows)[1:] if is_by_sensor else []
    times = log.time.finish(lines, log.notes, is_only_file=log.is_only_file, restarts=restarts)
    series = []
    for sensor, rows in zip(sensors.values(), sensor_rows, strict=True):
        sensor.reader.unit_cells += [cell for cell in log.table.unit_row[cols.value : cols.value + 1] if cell]
        readings = sensor.reader.finish(lines[rows], log.source.missing or (), log.notes)
        if wanted is not None and (blank := RowCount.of(lines[rows][np.isnan(readings.values)])):
            log.notes.append(f"{quote(readings.name)} has no reading in {blank.describe('row')}: left out.")
        samples = LogSamples(log.table.file, times.us[rows], lines[rows], (readings,), times.form, times.is_dated)
        series.append(samples.with_readings())
    return series


def _find_sensors(table: Table, names: list[str], wanted: Mapping[KeyPath, LogColumn]) -> dict[int, KeyPath]:
    keys: dict[int, KeyPath] = {}
    for key, column in wanted.items():
        codes = matching_sensors(names, column.column) if column.column else list(range(len(names)))
        if not codes:
            remedy = suggest(column.column, [quote(name)[1:-1] for name in names])
            raise BadValue(f"{table.file.name} has no sensor {quote(column.column)}. {remedy}", *key)
        if len(codes) > 1:
            found = ", ".join(quote(names[code]) for code in codes[:5])
            raise BadValue(f"fits the sensors {found} of {table.file.name}. Name one in full.", *key)
        if codes[0] in keys:
            raise BadValue(f"the sensor {quote(names[codes[0]])} is named twice. Remove one.", *key)
        keys[codes[0]] = key
    return keys
