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
from voyagesim.readers.table.values import DecimalMark, LabelEncoder, first_cells, is_number_column, is_true_of_most

_SENSOR_HEADER = re.compile(
    r"(?i)(sensor|tag|channel|kanal|signal|variable|parameter|topic|metric|_?field)[ _]?(name|id)?"
)
_VALUE_HEADER = re.compile(r"(?i)_?(value|val|reading|verdi|värde|værdi|wert|waarde|valeur|valor)")
_UNIT_HEADER = re.compile(r"(?i)(eng(ineering)?\.? ?)?(units?|uom|enhet|enhed|einheit|eenheid)")


class LongColumns(NamedTuple):
    sensor: int
    value: int
    unit: int | None


def is_unit_column(table: Table, place: int) -> bool:
    cells = first_cells(table, place)
    return bool(_UNIT_HEADER.fullmatch(table.header[place])) or is_true_of_most(is_unit, cells)


def adjacent_unit_column(table: Table, place: int) -> int | None:
    """The next column, where it holds this one's unit."""
    return place + 1 if place + 1 < len(table.header) and is_unit_column(table, place + 1) else None


def matching_sensors(sensors: Sequence[str], name: str) -> list[int]:
    """As for headers, or else by the end of a path: `Engine1/load` fits `ship/mqtt/Engine1/load`."""
    ending = re.compile(rf"[/\\.:]{re.escape(name)}$", re.IGNORECASE)
    return matching_columns(sensors, name) or [place for place, sensor in enumerate(sensors) if ending.search(sensor)]


def find_long_columns(table: Table, times: Collection[int], names: Sequence[str]) -> LongColumns | None:
    """The columns of a table of time, sensor and value, if it is one. `names` are sensors that it should have."""
    free = [place for place in range(len(table.header)) if place not in times and first_cells(table, place)]
    values = [place for place in free if _VALUE_HEADER.fullmatch(table.header[place])]
    sensors = [place for place in free if _SENSOR_HEADER.fullmatch(table.header[place])]
    is_declared = bool(values or sensors)
    values = values or [place for place in free if is_number_column(table, place) and place not in sensors]
    if len(values) != 1:
        return None
    words = [place for place in free if place not in values and not is_number_column(table, place)]
    unit = next((place for place in words if is_unit_column(table, place)), None)
    if unit is None and not any(table.header):
        unit = next(
            (place for place in words if place > values[0] and any(map(is_unit, first_cells(table, place)))), None
        )
    words = [place for place in words if place != unit]
    named = [place for place in words if any(matching_sensors(first_cells(table, place), name) for name in names)]
    before = [place for place in words if place < values[0]]
    if not (is_declared or not any(table.header)):
        before = [place for place in before if _times_repeat(table, times)]
    found = named or sensors or before
    return LongColumns(found[0], values[0], unit) if len(found) == 1 else None


def _times_repeat(table: Table, times: Collection[int]) -> bool:
    moments = {tuple(row[place] for place in times if place < len(row)) for row in table.first_rows}
    return len(moments) <= 0.75 * len(table.first_rows)


MAX_ROWS = 40_000_000


def _blocks_with_time(table: Table, time: TimeReader, others: Sequence[int], notes: list[str]) -> Iterator[RowBlock]:
    untimed = RowCount()
    for block in table.blocks(list(dict.fromkeys([*time.places, *others]))):
        timed = time.has_time(block)
        if not timed.all():
            rest = block.take(~timed)
            texts = {place: as_text(cells) for place, cells in rest.cells.items()}
            _check_repeated_headers(table, RowBlock(rest.lines, texts))
            untimed.add(rest.lines[np.logical_or.reduce([to_flags(pc.not_equal(each, "")) for each in texts.values()])])
            block = block.take(timed)
        if len(block.lines):
            yield block
    if untimed:
        notes.append(f"{untimed.describe('row')} with no time: left out.")


class _KeptLines:
    """The line of each row that is kept."""

    def __init__(self, table: Table) -> None:
        self._table, self._lines = table, GrowingArray(np.int32)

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


def _check_repeated_headers(table: Table, untimed: RowBlock) -> None:
    """Files that were joined end to end may not have their columns in the same order."""
    for place, cells in untimed.cells.items():
        others = pa.array(set(table.header) - {table.header[place], ""}, pa.string())
        if len(lines := untimed.lines[to_flags(pc.is_in(cells, others))]):
            problem = "the header is repeated here with its columns in another order. Keep one order throughout."
            raise InputError(problem, file=table.file, line=int(lines[0]))


def read_wide(
    table: Table,
    time: TimeReader,
    columns: Mapping[int, ChannelReader],
    source: LogSource,
    notes: list[str],
    alone: bool,
) -> LogSamples:
    """The rows that have a time and a reading, in the order of the file."""
    unit_places = {place: beside for place in columns if (beside := adjacent_unit_column(table, place)) is not None}
    for place, column in columns.items():
        column.written += [cell for cell in table.unit_row[place : place + 1] if cell]
    kept, unread = _KeptLines(table), RowCount()
    for block in _blocks_with_time(table, time, [*columns, *unit_places.values()], notes):
        numbers = {place: column.parse(block.cells[place], block.lines) for place, column in columns.items()}
        has_reading = np.logical_or.reduce([~np.isnan(each.values) for each in numbers.values()])
        for place, beside in unit_places.items():
            columns[place].see_units(as_text(block.cells[beside]).filter(~np.isnan(numbers[place].values)))
        if not has_reading.all():
            unread.add(block.lines[~has_reading])
            block = block.take(has_reading)
        for place, column in columns.items():
            column.keep(numbers[place].take(has_reading))
        time.add(block)
        kept.add(block.lines)
    if unread:
        notes.append(f"{unread.describe('row')} with no reading: left out.")
    if all(faults := [column.fault for column in columns.values()]) and faults[0]:
        raise faults[0]
    lines = kept.finish()
    channels = tuple(column.finish(lines, source.missing or (), notes) for column in columns.values())
    times = time.finish(lines, notes, alone=alone)
    return LogSamples(table.file, times.us, lines, channels, times.form, times.is_dated).with_readings()


MAX_SENSORS = 10_000


@dataclass
class _Sensor:
    column: ChannelReader
    rows: GrowingArray = field(default_factory=lambda: GrowingArray(np.int32))  # among those that are kept


def read_long(
    table: Table,
    time: TimeReader,
    places: LongColumns,
    wanted: Mapping[KeyPath, LogColumn] | None,
    source: LogSource,
    notes: list[str],
    alone: bool,
) -> list[LogSamples]:
    """The rows of each sensor that is wanted, or of all that there are."""
    others = [place for place in places if place is not None]
    labels = LabelEncoder(table.file, column_name(table, places.sensor), MAX_SENSORS)
    mark = DecimalMark(table, source.decimal)
    # A first pass for the names, since the one that fits best may come last.
    for block in _blocks_with_time(table, time, [places.sensor], []):
        labels.codes(block.cells[places.sensor])
    names = labels.texts
    if wanted is None:
        keys: dict[int, KeyPath] = {code: (INSPECTED, code) for code, name in enumerate(names) if name}
    else:
        keys = _find_sensors(table, names, wanted)
    given = {key: getattr(column, "unit", None) for key, column in (wanted or {}).items()}
    sensors = {
        code: _Sensor(ChannelReader(table.file, names[code], key, given.get(key), mark)) for code, key in keys.items()
    }

    kept, count = _KeptLines(table), 0
    for block in _blocks_with_time(table, time, others, notes):
        codes = labels.codes(block.cells[places.sensor])
        is_wanted = np.isin(codes, list(sensors))
        block, codes = block.take(is_wanted), codes[is_wanted]
        for code in np.unique(codes).tolist():
            rows, sensor = np.flatnonzero(codes == code), sensors[code]
            numbers = sensor.column.parse(block.cells[places.value].take(rows), block.lines[rows])
            sensor.column.keep(numbers)
            sensor.rows.add(rows + count)
            if places.unit is not None:
                sensor.column.see_units(as_text(block.cells[places.unit].take(rows[~np.isnan(numbers.values)])))
        time.add(block)
        kept.add(block.lines)
        count += len(codes)

    lines = kept.finish()
    rows_of = [sensor.rows.finish() for sensor in sensors.values()]
    is_by_sensor = all(rows[-1] - rows[0] + 1 == len(rows) for rows in rows_of)
    restarts = sorted(int(rows[0]) for rows in rows_of)[1:] if is_by_sensor else []
    times = time.finish(lines, notes, alone=alone, restarts=restarts)
    found = []
    for sensor, rows in zip(sensors.values(), rows_of, strict=True):
        sensor.column.written += [cell for cell in table.unit_row[places.value : places.value + 1] if cell]
        readings = sensor.column.finish(lines[rows], source.missing or (), notes)
        if wanted is not None and (blank := RowCount.of(lines[rows][np.isnan(readings.values)])):
            notes.append(f"{quote(readings.name)} has no reading in {blank.describe('row')}: left out.")
        samples = LogSamples(table.file, times.us[rows], lines[rows], (readings,), times.form, times.is_dated)
        found.append(samples.with_readings())
    return found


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
