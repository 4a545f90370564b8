"""What can be understood of a log with no scenario to go by."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np

from voyagesim.core.errors import BadValue, InputError, quote
from voyagesim.core.units import HOUR_S, KWH_J
from voyagesim.readers.log import spec
from voyagesim.readers.log.channel import INSPECTED, ChannelReader
from voyagesim.readers.log.columns import make_time_reader
from voyagesim.readers.log.layouts import (
    LogTable,
    LongColumns,
    adjacent_unit_column,
    find_long_columns,
    read_long,
    read_wide,
)
from voyagesim.readers.log.resample import (
    default_gap_us,
    format_duration,
    hold_intervals,
    is_logged_on_change,
    usual_interval_us,
)
from voyagesim.readers.log.samples import ChannelReadings, LogSamples, sort_samples
from voyagesim.readers.log.spec import LogSource, TimeColumn
from voyagesim.readers.table.base import DATE_ORDERS, SECOND_US, RowCount, Table
from voyagesim.readers.table.headers import column_name, si_factor
from voyagesim.readers.table.opening import open_table
from voyagesim.readers.table.time_columns import TimeColumnError
from voyagesim.readers.table.time_reader import TimeReader, TimeUnitError
from voyagesim.readers.table.values import DecimalMark, first_cells, is_number_column
from voyagesim.readers.table.workbook import SeveralSheetsError
from voyagesim.scenario.yaml.tree import ScenarioData
from voyagesim.studies.inspection.document import InspectedColumn, InspectedLogRows, LogInspection
from voyagesim.studies.inspection.log_fragment import guess_columns, placeholder, unused_powers

_HOUR_US = HOUR_S * SECOND_US
# For each key that only the user can settle: the values to assume meanwhile, and what to ask for.
_PROVISIONAL_SETTINGS = {
    "date_order": (DATE_ORDERS, "day-first or month-first"),
    "decimal": (("point",), "point or comma"),
    "timezone": (("UTC",), "the zone of the log's clock, such as UTC"),
    "repeats": (("mean",), "mean or last"),
}


class _LogSurvey(NamedTuple):
    table: Table
    time: TimeReader
    long: LongColumns | None
    series: list[LogSamples]
    rows: int


def describe_log(path: Path, zone: tzinfo, *, sheet: str | None = None) -> LogInspection:
    """Describe a log with no scenario to go by. What is ambiguous is assumed, and marked in the fragment."""
    settings: ScenarioData = {"sheet": sheet} if sheet else {}
    placeholders: ScenarioData = {}
    ambiguities: list[str] = []
    while True:
        notes: list[str] = []
        try:
            survey = _survey_log(path, LogSource.model_construct(file=path, **settings), zone, notes)
            break
        except BadValue as ambiguity:
            ambiguities.append(f"{ambiguity} Meanwhile {_assume_setting(ambiguity, path, settings, placeholders)}.")
    return _build_document(survey, placeholders, ambiguities, notes)


def _assume_setting(ambiguity: BadValue, path: Path, settings: ScenarioData, placeholders: ScenarioData) -> str:
    """Assume a value for an ambiguous key, put a placeholder for it in the fragment, and say what was assumed."""
    key = str(ambiguity.at[0]) if ambiguity.at else ""
    if isinstance(ambiguity, SeveralSheetsError) and key not in settings:
        settings[key] = ambiguity.titles[0]
        placeholders[key] = placeholder(f"one of {', '.join(ambiguity.titles)}")
        return f"the sheet {ambiguity.titles[0]!r} was read"
    if isinstance(ambiguity, TimeColumnError) and ambiguity.names and key not in settings:
        settings[key] = TimeColumn.model_construct(column=ambiguity.names[0])
        placeholders[key] = placeholder(f"one of {', '.join(ambiguity.names)}")
        return f"{ambiguity.names[0]!r} was used"
    if isinstance(ambiguity, TimeUnitError):
        settings[key] = TimeColumn.model_construct(column=ambiguity.name, unit="s")
        placeholders.setdefault(
            key, {"column": ambiguity.name, "unit": placeholder("what the times count, probably s")}
        )
        return "they were read in s"
    if key in _PROVISIONAL_SETTINGS and key not in settings:
        choices, wanted = _PROVISIONAL_SETTINGS[key]
        settings[key] = next((choice for choice in choices if choice in str(ambiguity)), choices[0])
        placeholders[key] = placeholder(wanted)
        return f"`{key}: {settings[key]}` was used"
    raise InputError(str(ambiguity), file=path, key=key if key == "sheet" else None) from None


def _survey_log(path: Path, source: LogSource, zone: tzinfo, notes: list[str]) -> _LogSurvey:
    table = open_table(path, [], notes, sheet=source.sheet)
    time = make_time_reader(table, source, zone, (), notes)
    log_table = LogTable(table, time, source, notes, is_only_file=True)
    if long := find_long_columns(table, time.cols, ()):
        series = read_long(log_table, long, None)
    else:
        mark = DecimalMark(table, source.decimal)
        free = [col for col in range(len(table.header)) if col not in time.cols]
        cols = [
            col for col in free if is_number_column(table, col) or (table.header[col] and not first_cells(table, col))
        ]
        if not cols:
            raise InputError("no column beside the time holds numbers. Is it a log?", file=path)
        columns = {col: ChannelReader(path, column_name(table, col), (INSPECTED, col), None, mark) for col in cols}
        series = [read_wide(log_table, columns)]
    rows = sum(len(samples.lines) for samples in series)
    if not rows:
        raise InputError(" ".join(["no column could be read.", *notes]), file=path)
    return _LogSurvey(table, time, long, [sort_samples(samples, source.repeats, notes) for samples in series], rows)


def _build_document(
    survey: _LogSurvey, placeholders: ScenarioData, ambiguities: list[str], notes: list[str]
) -> LogInspection:
    table = survey.table
    time = survey.time
    long = survey.long
    series = survey.series
    rows = survey.rows
    timed = [samples for samples in series if len(samples.times_us)]
    timeline = timed[0]
    if len(timed) > 1:
        times_us = np.unique(np.concatenate([samples.times_us for samples in timed]))
        timeline = LogSamples(
            table.file, times_us, np.zeros(len(times_us), np.int32), (), timeline.time_form, timeline.is_dated
        )
    usual_us = usual_interval_us(timeline.times_us)
    on_change = any(is_logged_on_change(samples, usual_interval_us(samples.times_us)) for samples in timed)
    if long and not on_change:
        on_change = _sensors_log_on_change(timed)
    if on_change:
        _note_held_gaps(timed, notes)
    source = LogSource.model_construct(on_change=on_change)
    times_only = replace(timeline, channels=())
    _, intervals_us, kept = hold_intervals(
        times_only, usual_us, int(timeline.times_us[-1]) + usual_us, source, [] if long else notes
    )

    columns = [_column_summary(samples, channel, source) for samples in series for channel in samples.channels]
    if not long:
        columns += _text_columns(survey)
    block = _layout_keys(survey)
    block |= ({"on_change": True} if on_change else {}) | placeholders | guess_columns(columns, rows)
    if unused := unused_powers(columns, block):
        notes.append(
            f"the fragment leaves out the power in {', '.join(map(quote, unused))}. "
            "Add any that is a load of its own, and not a part or a total of those that are named."
        )
    details: InspectedLogRows = {
        "layout": "long" if long else "wide",
        "header_line": table.header_line or None,
        "time_column": time.name,
        "time_form": timeline.time_form,
        "start": _format_utc(timeline.times_us[0]) if timeline.is_dated else None,
        "end": _format_utc(timeline.times_us[-1]) if timeline.is_dated else None,
        "usual_interval_s": usual_us / SECOND_US,
        "rows_written": "on change" if on_change else "at intervals",
        "gaps": int(np.count_nonzero(~kept)),
        "gaps_h": float(intervals_us[~kept].sum() / _HOUR_US),
    }
    return {
        "kind": "log",
        "file": str(table.file),
        "rows": rows,
        "duration_h": float(intervals_us[kept].sum() / _HOUR_US),
        "columns": columns,
        "understood": {**table.file_format, **details},
        "warnings": list(dict.fromkeys(ambiguities + notes)),
        "fragment": {"operation": {"log": block}},
    }


def _text_columns(survey: _LogSurvey) -> list[InspectedColumn]:
    """The columns of a wide table that hold neither times, numbers nor units."""
    table = survey.table
    numeric = {int(channel.key[1]) for channel in survey.series[0].channels}
    used = {*survey.time.cols, *numeric, *(adjacent_unit_column(table, col) for col in numeric)}
    return [
        {"name": column_name(table, col), "unit": None, "texts": list(dict.fromkeys(first_cells(table, col)))[:10]}
        for col in range(len(table.header))
        if col not in used and first_cells(table, col)
    ]


def _layout_keys(survey: _LogSurvey) -> ScenarioData:
    """The keys of the `log:` block that say where the table and its times are."""
    table = survey.table
    block: ScenarioData = {"file": str(table.file)}
    if len(table.file_format.get("sheets", ())) > 1:
        block["sheet"] = table.file_format["sheet"]
    if survey.long:
        block["long"] = {key: column_name(table, col) for key, col in survey.long._asdict().items() if col is not None}
    time_names = [column_name(table, col) for col in survey.time.cols]
    block["time"] = time_names if len(time_names) > 1 else time_names[0]
    return block


def _note_held_gaps(series: list[LogSamples], notes: list[str]) -> None:
    """Warn of the gaps that `on_change` fills. It is only a guess here, and a wrong one invents their load."""
    gaps = RowCount()
    longest_us = 0
    for samples in series:
        intervals_us = np.diff(samples.times_us)
        is_gap = intervals_us > default_gap_us(usual_interval_us(samples.times_us))
        gaps.add(samples.lines[:-1][is_gap])
        longest_us = max(longest_us, int(intervals_us[is_gap].max(initial=0)))
    if gaps:
        notes.append(
            "rows seem to be written only when a value changes, so values were held across "
            f"{gaps.describe('gap')} of up to {format_duration(longest_us)}. "
            "If the logger was off then, remove `on_change: true` from the fragment."
        )


def _sensors_log_on_change(sensors: list[LogSamples]) -> bool:
    """Whether the sensors have very different numbers of rows, and hardly ever repeat a value in consecutive rows."""
    counts = [len(samples.times_us) for samples in sensors]
    repeated = sum(np.count_nonzero(np.diff(samples.channels[0].values) == 0) for samples in sensors)
    return sum(counts) >= 50 and max(counts) > 2 * min(counts) and bool(repeated < 0.005 * sum(counts))


def _column_summary(samples: LogSamples, channel: ChannelReadings, source: LogSource) -> InspectedColumn:
    """The figures that a scenario would get from this column alone."""
    own = replace(samples, channels=(channel,)).with_readings()
    unit = spec.scenario_spelling(channel.unit) if channel.unit else next(iter(channel.labels), None)
    summary: InspectedColumn = {"name": channel.name, "unit": unit, "readings": len(own.times_us)}
    if not len(own.times_us):
        return summary
    values = own.channels[0].values
    usual_us = usual_interval_us(own.times_us)
    _, intervals_us, kept = hold_intervals(own, usual_us, int(own.times_us[-1]) + usual_us, source, [])
    weights = np.where(kept, intervals_us, 0.0)
    mean = values @ (weights / weights.sum()) if weights.any() else values.mean()
    summary |= {"min": float(values.min()), "mean": float(mean), "max": float(values.max())}
    if channel.unit in spec.POWER_KINDS[0].spellings:
        summary["energy_kwh"] = float(mean * weights.sum()) * si_factor(channel.unit) / SECOND_US / KWH_J
    return summary


def _format_utc(us: int) -> str:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=int(us))).isoformat(timespec="seconds")
