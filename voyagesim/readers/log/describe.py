"""What can be understood of a log with no scenario to go by."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from voyagesim.errors import BadValue, InputError, quoted
from voyagesim.readers.log import kinds
from voyagesim.readers.log.columns import SURVEYED, Collector
from voyagesim.readers.log.files import time_reader
from voyagesim.readers.log.fragment import guess_columns, placeholder, unused_powers
from voyagesim.readers.log.holding import default_gap_us, looks_on_change, span, spans_of, usual_interval_us
from voyagesim.readers.log.long import read_long
from voyagesim.readers.log.samples import Readings, Samples, in_order
from voyagesim.readers.log.source import LogSource, TimeColumn
from voyagesim.readers.log.survey import LongPlaces, find_long, unit_beside
from voyagesim.readers.log.wide import read_wide
from voyagesim.readers.table import SECOND_US, Table, Tally
from voyagesim.readers.table.headers import column_name
from voyagesim.readers.table.numbers import DecimalMark
from voyagesim.readers.table.opening import open_table
from voyagesim.readers.table.survey import is_numbers, top_cells
from voyagesim.readers.table.time_column import UnknownTime
from voyagesim.readers.table.times import TimeReader, UnknownCount
from voyagesim.readers.table.workbook import SeveralSheets
from voyagesim.units import HOUR_S, KWH_J

_HOUR_US = HOUR_S * SECOND_US
# For what only the user can settle: what to go on with meanwhile, and what to ask for.
_MEANWHILE = {
    "date_order": (("day-first", "month-first", "year-first"), "day-first or month-first"),
    "decimal": (("point",), "point or comma"),
    "timezone": (("UTC",), "the zone of the log's clock, such as UTC"),
    "repeats": (("mean",), "mean or last"),
}


class _Survey(NamedTuple):
    table: Table
    time: TimeReader
    long: LongPlaces | None
    series: list[Samples]
    rows: int


def describe(path: Path, zone: tzinfo, sheet: str | None) -> dict[str, Any]:
    settings: dict[str, Any] = {"sheet": sheet} if sheet else {}
    asked: dict[str, Any] = {}
    doubts: list[str] = []
    while True:
        notes: list[str] = []
        try:
            survey = _survey(path, LogSource.model_construct(file=path, **settings), zone, notes)
            break
        except BadValue as doubt:
            doubts.append(f"{doubt} Meanwhile {_settle(doubt, path, settings, asked)}.")
    return _description(survey, asked, doubts, notes)


def _settle(doubt: BadValue, path: Path, settings: dict[str, Any], asked: dict[str, Any]) -> str:
    """Choose something to go on with, leave the choice to the user, and say what was chosen."""
    key = str(doubt.at[0]) if doubt.at else ""
    if isinstance(doubt, SeveralSheets) and key not in settings:
        settings[key], asked[key] = doubt.titles[0], placeholder(f"one of {', '.join(doubt.titles)}")
        return f"the sheet {doubt.titles[0]!r} was read"
    if isinstance(doubt, UnknownTime) and doubt.names and key not in settings:
        settings[key] = TimeColumn.model_construct(column=doubt.names[0])
        asked[key] = placeholder(f"one of {', '.join(doubt.names)}")
        return f"{doubt.names[0]!r} was used"
    if isinstance(doubt, UnknownCount):
        settings[key] = TimeColumn.model_construct(column=doubt.name, unit="s")
        asked.setdefault(key, {"column": doubt.name, "unit": placeholder("what the times count, probably s")})
        return "they were read in s"
    if key in _MEANWHILE and key not in settings:
        choices, wanted = _MEANWHILE[key]
        settings[key] = next((each for each in choices if each in str(doubt)), choices[0])
        asked[key] = placeholder(wanted)
        return f"`{key}: {settings[key]}` was used"
    raise InputError(str(doubt), file=path, key=key if key == "sheet" else None) from None


def _survey(path: Path, source: LogSource, zone: tzinfo, notes: list[str]) -> _Survey:
    table = open_table(path, [], notes, sheet=source.sheet)
    time = time_reader(table, source, zone, (), notes)
    if long := find_long(table, time.places, ()):
        series = read_long(table, time, long, None, source, notes, alone=True)
    else:
        mark = DecimalMark(table, source.decimal)
        free = [place for place in range(len(table.header)) if place not in time.places]
        places = [
            place for place in free if is_numbers(table, place) or (table.header[place] and not top_cells(table, place))
        ]
        if not places:
            raise InputError("no column beside the time holds numbers. Is it a log?", file=path)
        columns = {place: Collector(path, column_name(table, place), (SURVEYED, place), None, mark) for place in places}
        series = [read_wide(table, time, columns, source, notes, alone=True)]
    rows = sum(len(each.lines) for each in series)
    if not rows:
        raise InputError(" ".join(["no column could be read.", *notes]), file=path)
    return _Survey(table, time, long, [in_order(each, source.repeats, notes) for each in series], rows)


def _description(survey: _Survey, asked: dict[str, Any], doubts: list[str], notes: list[str]) -> dict[str, Any]:
    table, time, long, series, rows = survey
    timed = [each for each in series if len(each.times_us)]
    clock = timed[0]
    if len(timed) > 1:
        times_us = np.unique(np.concatenate([each.times_us for each in timed]))
        clock = Samples(table.file, times_us, np.zeros(len(times_us), np.int32), (), clock.time_form, clock.is_dated)
    usual_us = usual_interval_us(clock.times_us)
    on_change = any(looks_on_change(each, usual_interval_us(each.times_us)) for each in timed)
    if long and not on_change:
        on_change = _speaks_on_change(timed)
    if on_change:
        _note_held_gaps(timed, notes)
    source = LogSource.model_construct(on_change=on_change)
    bare = replace(clock, channels=())
    _, intervals_us, kept = spans_of(bare, usual_us, int(clock.times_us[-1]) + usual_us, source, [] if long else notes)

    columns = [_column(each, channel, source) for each in series for channel in each.channels]
    if not long:
        numbered = {int(channel.key[1]) for channel in series[0].channels}
        used = {*time.places, *numbered, *(unit_beside(table, place) for place in numbered)}
        columns += [
            {
                "name": column_name(table, place),
                "unit": None,
                "texts": list(dict.fromkeys(top_cells(table, place)))[:10],
            }
            for place in range(len(table.header))
            if place not in used and top_cells(table, place)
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
            f"the fragment leaves out the power in {', '.join(map(quoted, unused))}. "
            "Add any that is a load of its own, and not a part or a total of those that are named."
        )
    understood = table.facts | {
        "layout": "long" if long else "wide",
        "header_line": table.header_line or None,
        "time_column": time.name,
        "time_form": clock.time_form,
        "start": _instant(clock.times_us[0]) if clock.is_dated else None,
        "end": _instant(clock.times_us[-1]) if clock.is_dated else None,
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


def _note_held_gaps(series: list[Samples], notes: list[str]) -> None:
    """`on_change` is only a guess here, and a wrong one invents the load of every gap."""
    gaps, longest_us = Tally(), 0
    for each in series:
        intervals_us = np.diff(each.times_us)
        is_gap = intervals_us > default_gap_us(usual_interval_us(each.times_us))
        gaps.add(each.lines[:-1][is_gap])
        longest_us = max(longest_us, int(intervals_us[is_gap].max(initial=0)))
    if gaps:
        notes.append(
            f"rows seem to be written only when a value changes, so values were held across {gaps.say('gap')} of up "
            f"to {span(longest_us)}. If the logger was off then, remove `on_change: true` from the fragment."
        )


def _speaks_on_change(sensors: list[Samples]) -> bool:
    """Sensors have rows of their own number, and none says the same twice running."""
    counts = [len(each.times_us) for each in sensors]
    repeated = sum(np.count_nonzero(np.diff(each.channels[0].values) == 0) for each in sensors)
    return sum(counts) >= 50 and max(counts) > 2 * min(counts) and bool(repeated < 0.005 * sum(counts))


def _column(samples: Samples, channel: Readings, source: LogSource) -> dict[str, Any]:
    """Its figures are those that a scenario would get from this column alone."""
    own = replace(samples, channels=(channel,)).with_readings()
    unit = kinds.spelt(channel.unit) if channel.unit else next(iter(channel.labels), None)
    found: dict[str, Any] = {"name": channel.name, "unit": unit, "readings": len(own.times_us)}
    if not len(own.times_us):
        return found
    values, usual_us = own.channels[0].values, usual_interval_us(own.times_us)
    _, intervals_us, kept = spans_of(own, usual_us, int(own.times_us[-1]) + usual_us, source, [])
    weights = np.where(kept, intervals_us, 0.0)
    mean = values @ (weights / weights.sum()) if weights.any() else values.mean()
    found |= {"min": float(values.min()), "mean": float(mean), "max": float(values.max())}
    if channel.unit in kinds.POWER[0].spellings:
        found["energy_kwh"] = float(mean * weights.sum()) * kinds.si_of(channel.unit) / SECOND_US / KWH_J
    return found


def _instant(us: int) -> str:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=int(us))).isoformat(timespec="seconds")
