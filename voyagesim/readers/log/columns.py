"""Finding the columns that a scenario names in a log's files, and reading their samples."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from datetime import tzinfo
from pathlib import Path
from typing import Any

from voyagesim.core import units
from voyagesim.core.errors import BadValue, KeyPath, quote
from voyagesim.readers.log import spec
from voyagesim.readers.log.channel import ChannelReader
from voyagesim.readers.log.layouts import LogTable, LongColumns, find_long_columns, is_unit_column, read_long, read_wide
from voyagesim.readers.log.samples import FileNotes, LogSamples
from voyagesim.readers.log.spec import LogColumn, LogSource
from voyagesim.readers.table.base import Table
from voyagesim.readers.table.headers import column_name, columns_for_name, find_column, note_unread, written_unit
from voyagesim.readers.table.opening import open_table
from voyagesim.readers.table.time_columns import TimeColumnError, find_time_columns
from voyagesim.readers.table.time_reader import TimeReader, TimeSettings
from voyagesim.readers.table.values import DecimalMark, first_cells, is_number_column

WantedColumns = Mapping[KeyPath, LogColumn]


def read_samples(source: LogSource, zone: tzinfo, notes: FileNotes) -> Iterator[LogSamples]:
    """Read one `LogSamples` for each wide table, and for each sensor of a long one."""
    tables: dict[tuple[Path, str | None], dict[KeyPath, LogColumn]] = {}
    for key, column in source.columns(*spec.CHANNEL_KEYS).items():
        file: Any = column.file or source.file
        tables.setdefault((file, column.sheet or (source.sheet if file == source.file else None)), {})[key] = column
    for (file, sheet), wanted in tables.items():
        names = [column.column for column in (*source.columns("time").values(), *wanted.values()) if column.column]
        if source.long:
            names += [source.long.sensor, source.long.value]
        file_notes = notes.setdefault(file, [])
        table = open_table(file, names, file_notes, sheet=sheet)
        yield from _read_table(table, wanted, source, zone, file_notes, is_only_file=len(tables) == 1)


def _read_table(
    table: Table, wanted: WantedColumns, source: LogSource, zone: tzinfo, notes: list[str], *, is_only_file: bool
) -> list[LogSamples]:
    is_main = is_only_file or table.file == source.file
    names = [column.column for column in wanted.values() if column.column]
    has_columns = len(names) == len(wanted) and all(columns_for_name(table.header, name) for name in names)
    taken = {col for name in names for col in columns_for_name(table.header, name)}
    try:
        time = make_time_reader(table, source, zone, taken, notes, is_main=is_main)
    except TimeColumnError:
        if not source.long and any(table.header):
            _find_columns(table, {key: column for key, column in wanted.items() if column.column}, ())
        raise
    long = _given_long_columns(table, source, is_main=is_main)
    if long is None and not has_columns:
        long = find_long_columns(table, time.cols, names)
    log_table = LogTable(table, time, source, notes, is_only_file)
    if long is not None:
        return read_long(log_table, long, wanted)
    mark = DecimalMark(table, source.decimal)
    columns = {}
    for key, col in _find_columns(table, wanted, time.cols).items():
        name = column_name(table, col) if table.header[col] or is_only_file else table.file.stem
        columns[col] = ChannelReader(table.file, name, key, getattr(wanted[key], "unit", None), mark)
    samples = read_wide(log_table, columns)
    note_unread(
        [name for col, name in enumerate(table.header) if col not in columns and _is_power(table, col)],
        notes,
        "columns of power",
    )
    return [samples]


def _is_power(table: Table, col: int) -> bool:
    """Whether a column has a unit of power, and so may be a part of the load that the scenario forgot."""
    try:
        return written_unit(table, col, units.POWER) is not None
    except ValueError:
        return False


def make_time_reader(
    table: Table, source: LogSource, zone: tzinfo, taken: Collection[int], notes: list[str], *, is_main: bool = True
) -> TimeReader:
    """A reader for a table's times. The key `time` applies to the main file, and to others with such a column."""
    given = source.columns("time")
    if given and (is_main or all(columns_for_name(table.header, column.column) for column in given.values())):
        cols = [find_column(table, column.column, key) for key, column in given.items()]
        unit = next(iter(given.values())).unit
    else:
        cols = find_time_columns(table, taken, notes)
        unit = None
    settings = TimeSettings(unit=unit, timezone=source.timezone, date_order=source.date_order, decimal=source.decimal)
    return TimeReader(table, cols, zone, notes, settings)


def _given_long_columns(table: Table, source: LogSource, *, is_main: bool) -> LongColumns | None:
    if source.long is None or not (
        is_main or (any(table.header) and columns_for_name(table.header, source.long.sensor))
    ):
        return None
    sensor = find_column(table, source.long.sensor, ("long", "sensor"))
    value = find_column(table, source.long.value, ("long", "value"))
    unit = find_column(table, source.long.unit, ("long", "unit")) if source.long.unit else None
    return LongColumns(sensor, value, unit)


def _find_columns(table: Table, wanted: WantedColumns, times: Collection[int]) -> dict[KeyPath, int]:
    cols: dict[KeyPath, int] = {}
    for key, column in wanted.items():
        try:
            col = find_column(table, column.column, key) if column.column else _only_column(table, times, key)
        except BadValue as error:
            if column.column and any(column.column in row for row in table.first_rows):
                remedy = "If each row is one sensor's reading, add `long: {sensor: COLUMN, value: COLUMN}`."
                raise BadValue(f"{error} {remedy}", *key) from None
            raise
        if col in cols.values() or col in times:
            raise BadValue(f"the column {quote(column_name(table, col))} is named twice. Remove one.", *key)
        cols[key] = col
    return cols


def _only_column(table: Table, times: Collection[int], key: KeyPath) -> int:
    free = [col for col in range(len(table.header)) if col not in times and first_cells(table, col)]
    fitting = [
        col for col in free if (not is_unit_column(table, col) if key[0] == "mode" else is_number_column(table, col))
    ]
    if len(fitting) != 1:
        problem = f"{table.file.name} has {len(fitting)} columns of readings. Say which with `column`."
        raise BadValue(problem, *key)
    return fitting[0]
