"""A table with a row for each reading: time, sensor, value and perhaps unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from voyagesim.errors import BadValue, KeyPath, quoted, suggest
from voyagesim.readers.log.columns import SURVEYED, Collector
from voyagesim.readers.log.rows import KeptLines, timed_blocks
from voyagesim.readers.log.samples import Samples
from voyagesim.readers.log.source import Column, LogSource
from voyagesim.readers.log.survey import LongPlaces, matching_sensors
from voyagesim.readers.table import Growing, Table, Tally, as_text
from voyagesim.readers.table.headers import column_name
from voyagesim.readers.table.labels import Labels
from voyagesim.readers.table.numbers import DecimalMark
from voyagesim.readers.table.times import TimeReader

MOST_SENSORS = 10_000


@dataclass
class _Sensor:
    column: Collector
    rows: Growing = field(default_factory=lambda: Growing(np.int32))  # among those that are kept


def read_long(
    table: Table,
    time: TimeReader,
    places: LongPlaces,
    wanted: Mapping[KeyPath, Column] | None,
    source: LogSource,
    notes: list[str],
    alone: bool,
) -> list[Samples]:
    """The rows of each sensor that is wanted, or of all that there are."""
    others = [place for place in places if place is not None]
    labels = Labels(table.file, column_name(table, places.sensor), MOST_SENSORS)
    mark = DecimalMark(table, source.decimal)
    # A first pass for the names, since the one that fits best may come last.
    for block in timed_blocks(table, time, [places.sensor], []):
        labels.codes(block.cells[places.sensor])
    names = labels.texts
    if wanted is None:
        keys: dict[int, KeyPath] = {code: (SURVEYED, code) for code, name in enumerate(names) if name}
    else:
        keys = _find_sensors(table, names, wanted)
    given = {key: getattr(column, "unit", None) for key, column in (wanted or {}).items()}
    sensors = {
        code: _Sensor(Collector(table.file, names[code], key, given.get(key), mark)) for code, key in keys.items()
    }

    kept, count = KeptLines(table), 0
    for block in timed_blocks(table, time, others, notes):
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
        if wanted is not None and (blank := Tally.of(lines[rows][np.isnan(readings.values)])):
            notes.append(f"{quoted(readings.name)} has no reading in {blank.say('row')}: left out.")
        samples = Samples(table.file, times.us[rows], lines[rows], (readings,), times.form, times.is_dated)
        found.append(samples.with_readings())
    return found


def _find_sensors(table: Table, names: list[str], wanted: Mapping[KeyPath, Column]) -> dict[int, KeyPath]:
    keys: dict[int, KeyPath] = {}
    for key, column in wanted.items():
        codes = matching_sensors(names, column.column) if column.column else list(range(len(names)))
        if not codes:
            remedy = suggest(column.column, [quoted(name)[1:-1] for name in names])
            raise BadValue(f"{table.file.name} has no sensor {quoted(column.column)}. {remedy}", *key)
        if len(codes) > 1:
            found = ", ".join(quoted(names[code]) for code in codes[:5])
            raise BadValue(f"fits the sensors {found} of {table.file.name}. Name one in full.", *key)
        if codes[0] in keys:
            raise BadValue(f"the sensor {quoted(names[codes[0]])} is named twice. Remove one.", *key)
        keys[codes[0]] = key
    return keys
