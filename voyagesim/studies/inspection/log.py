"""What can be understood of a log with no scenario to go by."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from voyagesim.core.errors import BadValue, InputError, quote
from voyagesim.core.units import HOUR_S, KWH_J
from voyagesim.readers.log import spec
from voyagesim.readers.log.channel import INSPECTED, ChannelReader
from voyagesim.readers.log.columns import make_time_reader
from voyagesim.readers.log.layouts import LongColumns, adjacent_unit_column, find_long_columns, read_long, read_wide
from voyagesim.readers.log.resample import (
    default_gap_us,
    format_duration,
    hold_intervals,
    is_logged_on_change,
    usual_interval_us,
)
from voyagesim.readers.log.samples import ChannelReadings, LogSamples, sort_samples
from voyagesim.readers.log.spec import LogSource, TimeColumn
from voyagesim.readers.table.base import SECOND_US, RowCount, Table
from voyagesim.readers.table.headers import column_name
from voyagesim.readers.table.opening import open_table
from voyagesim.readers.table.time_columns import TimeColumnError
from voyagesim.readers.table.time_reader import TimeReader, TimeUnitError
from voyagesim.readers.table.values import DecimalMark, first_cells, is_number_column
from voyagesim.readers.table.workbook import SeveralSheetsError
from voyagesim.studies.inspection.log_fragment import guess_columns, placeholder, unused_powers

_HOUR_US = HOUR_S * SECOND_US
# For what only the user can settle: what to go on with meanwhile, and what to ask for.
_PROVISIONAL_SETTINGS = {
    "date_order": (("day-first", "month-first", "year-first"), "day-first or month-first"),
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


def _describe(path: Path, zone: tzinfo, sheet: str | None) -> dict[str, Any]:
    settings: dict[str, Any] = {"sheet": sheet} if sheet else {}
    asked: dict[str, Any] = {}
    doubts: list[str] = []
    while True:
        notes: list[str] = []
        try:
            survey = _survey_log(path, LogSource.model_construct(file=path, **settings), zone, notes)
            break
        except BadValue as doubt:
            doubts.append(f"{doubt} Meanwhile {_assume_setting(doubt, path, settings, asked)}.")
    return _build_document(survey, asked, doubts, notes)


def _assume_setting(doubt: BadValue, path: Path, settings: dict[str, Any], asked: dict[str, Any]) -> str:
    """Choose something to go on with, leave the choice to the user, and say what was chosen."""
    key = str(doubt.at[0]) if doubt.at else ""
    if isinstance(doubt, SeveralSheetsError) and key not in settings:
        settings[key], asked[key] = doubt.titles[0], placeholder(f"one of {', '.join(doubt.titles)}")
        return f"the sheet {doubt.titles[0]!r} was read"
    if isinstance(doubt, TimeColumnError) and doubt.names and key not in settings:
        settings[key] = TimeColumn.model_construct(column=doubt.names[0])
        asked[key] = placeholder(f"one of {', '.join(doubt.names)}")
        return f"{doubt.names[0]!r} was used"
    if isinstance(doubt, TimeUnitError):
        settings[key] = TimeColumn.model_construct(column=doubt.name, unit="s")
        asked.setdefault(key, {"column": doubt.name, "unit": placeholder("what the times count, probably s")})
        return "they were read in s"
    if key in _PROVISIONAL_SETTINGS and key not in settings:
        choices, wanted = _PROVISIONAL_SETTINGS[key]
        settings[key] = next((each for each in choices if each in str(doubt)), choices[0])
        asked[key] = placeholder(wanted)
        return f"`{key}: {settings[key]}` was used"
    raise InputError(str(doubt), file=path, key=key if key == "sheet" else None) from None


def _survey_log(path: Path, source: LogSource, zone: tzinfo, notes: list[str]) -> _LogSurvey:
    table = open_table(path, [], notes, sheet=source.sheet)
    time = make_time_reader(table, source, zone, (), notes)
    if long := find_long_columns(table, time.places, ()):
        series = read_long(table, time, long, None, source, notes, alone=True)
    else:
        mark = DecimalMark(table, source.decimal)
        free = [place for place in range(len(table.header)) if place not in time.places]
        places = [
            place
            for place in free
            if is_number_column(table, place) or (table.header[place] and not first_cells(table, place))
        ]
        if not places:
            raise InputError("no column beside the time holds numbers. Is it a log?", file=path)
        columns = {
            place: ChannelReader(path, column_name(table, place), (INSPECTED, place), None, mark) for place in places
        }
        series = [read_wide(table, time, columns, source, notes, alone=True)]
    rows = sum(len(each.lines) for each in series)
    if not rows:
        raise InputError(" ".join(["no column could be read.", *notes]), file=path)
    return _LogSurvey(table, time, long, [sort_samples(each, source.repeats, notes) for each in series], rows)


def _build_document(survey: _LogSurvey, asked: dict[str, Any], doubts: list[str], notes: list[str]) -> dict[str, Any]:
    table, time, long, series, rows = survey
    timed = [each for each in series if len(each.times_us)]
    clock = timed[0]
    if len(timed) > 1:
        times_us = np.unique(np.concatenate([each.times_us for each in timed]))
        clock = LogSamples(table.file, times_us, np.zeros(len(times_us), np.int32), (), clock.time_form, clock.is_dated)
    usual_us = usual_interval_us(clock.times_us)
    on_change = any(is_logged_on_change(each, usual_interval_us(each.times_us)) for each in timed)
    if long and not on_change:
        on_change = _sensors_log_on_change(timed)
    if on_change:
        _note_held_gaps(timed, notes)
    source = LogSource.model_construct(on_change=on_change)
    bare = replace(clock, channels=())
    _, intervals_us, kept = hold_intervals(
        bare, usual_us, int(clock.times_us[-1]) + usual_us, source, [] if long else notes
    )

    columns = [_column_summary(each, channel, source) for each in series for channel in each.channels]
    if not long:
        numbered = {int(channel.key[1]) for channel in series[0].channels}
        used = {*time.places, *numbered, *(adjacent_unit_column(table, place) for place in numbered)}
        columns += [
            {
                "name": column_name(table, place),
                "unit": None,
                "texts": list(dict.fromkeys(first_cells(table, place)))[:10],
            }
            for place in range(len(table.header))
            if place not in used and first_cells(table, place)
        ]
    block: dict[str, Any] = {"file": str(table.file)}
    if len(table.facts.get("sheets", ())) > 1:
        block["sheet"] = table.facts["sheet"]
    if long:
        block["long"] = {key: column_name(table, place) for key, place in long._asdict().items() if place is not None}
    time_names = [column_name(table, place) for place in time.places]
    block["time"] = time_names if len(time_names) > 1 else time_names[0]
    block |= ({"on_change": True} if on_change else {}) | asked | guess_columns(columns, rows)
    if unused := unused_powers(columns, block):
        notes.append(
            f"the fragment leaves out the power in {', '.join(map(quote, unused))}. "
            "Add any that is a load of its own, and not a part or a total of those that are named."
        )
    understood = table.facts | {
        "layout": "long" if long else "wide",
        "header_line": table.header_line or None,
        "time_column": time.name,
        "time_form": clock.time_form,
        "start": _format_utc(clock.times_us[0]) if clock.is_dated else None,
        "end": _format_utc(clock.times_us[-1]) if clock.is_dated else None,
        "usual_interval_s": usual_us / SECOND_US,
        "rows_written": "on change" if on_change else "at intervals",
        "gaps": int(np.count_nonzero(~kept)),
        "gaps_h": float(intervals_us[~kept].sum() / _HOUR_US),
    }
    return {
        "kind": "log",
        "rows": rows,
        "duration_h": float(intervals_us[kept].sum() / _HOUR_US),
        "columns": columns,
        "understood": understood,
        "warnings": list(dict.fromkeys(doubts + notes)),
        "fragment": {"operation": {"log": block}},
    }


def _note_held_gaps(series: list[LogSamples], notes: list[str]) -> None:
    """`on_change` is only a guess here, and a wrong one invents the load of every gap."""
    gaps, longest_us = RowCount(), 0
    for each in series:
        intervals_us = np.diff(each.times_us)
        is_gap = intervals_us > default_gap_us(usual_interval_us(each.times_us))
        gaps.add(each.lines[:-1][is_gap])
        longest_us = max(longest_us, int(intervals_us[is_gap].max(initial=0)))
    if gaps:
        notes.append(
            f"rows seem to be written only when a value changes, so values were held across {gaps.describe('gap')} of up "
            f"to {format_duration(longest_us)}. If the logger was off then, remove `on_change: true` from the fragment."
        )


def _sensors_log_on_change(sensors: list[LogSamples]) -> bool:
    """Sensors have rows of their own number, and none says the same twice running."""
    counts = [len(each.times_us) for each in sensors]
    repeated = sum(np.count_nonzero(np.diff(each.channels[0].values) == 0) for each in sensors)
    return sum(counts) >= 50 and max(counts) > 2 * min(counts) and bool(repeated < 0.005 * sum(counts))


def _column_summary(samples: LogSamples, channel: ChannelReadings, source: LogSource) -> dict[str, Any]:
    """Its figures are those that a scenario would get from this column alone."""
    own = replace(samples, channels=(channel,)).with_readings()
    unit = spec.scenario_spelling(channel.unit) if channel.unit else next(iter(channel.labels), None)
    found: dict[str, Any] = {"name": channel.name, "unit": unit, "readings": len(own.times_us)}
    if not len(own.times_us):
        return found
    values, usual_us = own.channels[0].values, usual_interval_us(own.times_us)
    _, intervals_us, kept = hold_intervals(own, usual_us, int(own.times_us[-1]) + usual_us, source, [])
    weights = np.where(kept, intervals_us, 0.0)
    mean = values @ (weights / weights.sum()) if weights.any() else values.mean()
    found |= {"min": float(values.min()), "mean": float(mean), "max": float(values.max())}
    if channel.unit in spec.POWER_KINDS[0].spellings:
        found["energy_kwh"] = float(mean * weights.sum()) * spec.si_factor(channel.unit) / SECOND_US / KWH_J
    return found


def _format_utc(us: int) -> str:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=int(us))).isoformat(timespec="seconds")


def describe_log(path: Path, zone: ZoneInfo, *, sheet: str | None = None) -> dict[str, Any]:
    """What is understood of a log with no scenario to go by, as plain JSON data. Any fault raises `InputError`."""
    from voyagesim.studies.inspection.log import _describe

    return _describe(path, zone, sheet)
