"""Dates as people write them, and which of day, month and year comes first."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta, tzinfo
from pathlib import Path

from voyagesim.errors import BadValue, InputError, quoted

# Where the year, the month and the day stand.
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
# English, and what differs in German, Dutch and the Scandinavian languages.
_MONTH_NAMES = (
    *("january januar januari", "february februar februari", "march mars marts märz maart mrt mrz", "april"),
    *("may mai maj mei", "june juni", "july juli", "august augusti augustus", "september sept"),
    *("october oktober", "november", "december desember dezember"),
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*")
_THREE_PARTS = re.compile(r"(\d{1,4}|[^\W\d_]+)[-/.,\s年]+(\d{1,2}|[^\W\d_]+)[-/.,\s月]+(\d{1,4})[.,日]?")
_RUN_TOGETHER = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d\d|\d{4})")


def readings(text: str) -> dict[str, date]:
    """The date that a text means in each order that can read it. One such as 2027-01-02 is the same in all."""
    tidy = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text.casefold()))
    found = _THREE_PARTS.fullmatch(tidy) or _RUN_TOGETHER.fullmatch(tidy)
    if not found:
        return {}
    parts = [part for part in found.groups() if part]
    dates = {order: day for order, places in _ORDERS.items() if (day := _date(*(parts[at] for at in places)))}
    if len(dates) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdigit()):
        return dict.fromkeys(_ORDERS, *dates.values())
    return dates


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or (month.isdigit() and len(month) > 2):
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        found = date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return found if 1800 <= found.year <= 2200 else None


def read_dates(
    first_lines: Mapping[str, int],
    order: str | None,
    *,
    alone: bool,
    zone: tzinfo,
    file: Path,
    column: str,
    notes: list[str],
) -> list[date]:
    """The dates of a column, all in one order.

    They are `alone` if no other dates are known, so that the time between them matters most.
    """
    orders = [order] if order else list(_ORDERS)
    dates = [readings(text) for text in first_lines]
    for (text, line), each in zip(first_lines.items(), dates, strict=True):
        if not each.keys() & orders:
            problem = f"is not {' or '.join(orders)}, as the other dates or `date_order` are" if each else "is no date"
            remedy = "Write dates in one way throughout, best as 2027-01-31."
            raise InputError(f"{quoted(text)} {problem}. {remedy}", file=file, line=line, key=column)
        orders = [name for name in orders if name in each]
    choices = {name: [each[name] for each in dates] for name in orders}
    if len(set(map(tuple, choices.values()))) == 1:
        return choices[orders[0]]
    text, line = next(
        place for place, each in zip(first_lines.items(), dates, strict=True) if len({each[n] for n in orders}) > 1
    )
    if "day-first" in choices and _is_dotted(text):
        notes.append(f"dates such as {quoted(text)} were read day first. If that is wrong, give `date_order`.")
        return choices["day-first"]
    if alone and len({_calendar(days, zone) for days in choices.values()}) == 1:
        others = " or ".join(f"`date_order: {name}` for {readings(text)[name]}" for name in orders[1:])
        notes.append(
            f"the date {quoted(text)} was read as {readings(text)[orders[0]]}. If that is wrong, add {others}."
        )
        return choices[orders[0]]
    either = " or ".join(f"`date_order: {name}` for {readings(text)[name]}" for name in orders)
    raise BadValue(f"the date {quoted(text)} on line {line} of {file.name} is ambiguous. Add {either}.", "date_order")


def _is_dotted(text: str) -> bool:
    return "." in text and text[0].isdigit()


def _calendar(days: list[date], zone: tzinfo) -> tuple[timedelta, ...]:
    """When each day begins and ends, counted from the first. Orders that agree on this give the same demand."""
    midnights = [datetime.combine(day + timedelta(later), time()) for day in days for later in (0, 1)]
    instants = [midnight - (zone.utcoffset(midnight) or timedelta()) for midnight in midnights]
    return tuple(instant - instants[0] for instant in instants)
