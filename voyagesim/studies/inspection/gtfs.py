"""What is understood of a GTFS feed."""

from __future__ import annotations

from datetime import date, timedelta
from pathlib import Path
from typing import Any

from voyagesim.core.errors import BadValue, InputError, quote, suggest
from voyagesim.core.units import KNOT_M_S, NAUTICAL_MILE_M
from voyagesim.readers.gtfs.feed import GtfsFeed, natural_sort_key, read_feed
from voyagesim.voyage.sailings import Sailing

_SEARCHED_DAYS = 3660


def describe_feed(path: Path, day: date | None, name: str | None) -> dict[str, Any]:
    """Left out, the day is the first on which a ferry sails, or on which the named block does."""
    feed = read_feed(path)
    first, last, warnings = feed.calendars.first_day, feed.calendars.last_day, list(feed.notes)
    day = day or _first_service_day(feed, name) or first
    work = feed.blocks_on(day)
    if name is not None and name not in work:
        remedy = suggest(name, sorted(work, key=natural_sort_key)) if work else "Choose another date."
        raise BadValue(f"block {quote(name)} has no ferry trip on {day}. {remedy}", "name")
    if not work:
        warnings.append(f"no ferry sails on {day}. The timetable is from {first} to {last}.")
    if work.keys() - feed.named_blocks:
        warnings.append("some trips have no block_id. They were shared among as few vessels as could sail them.")
    if (start := day if work else _first_service_day(feed, None)) is None:
        raise InputError("no ferry trip runs on any day. Check calendar.txt and calendar_dates.txt.", file=path)
    block = name or min(feed.blocks_on(start), key=natural_sort_key)
    # Whole weeks, so that the annual figures weigh weekdays and weekends rightly.
    left = (last - start).days + 1
    days = 365 if left >= 365 else left // 7 * 7 or left
    shown = [name] if name else sorted(work, key=natural_sort_key)
    return {
        "date": day.isoformat(),
        "trips": sum(len(work[each]) for each in shown),
        "blocks": [_block_summary(each, work[each]) for each in shown],
        "first_date": first.isoformat(),
        "last_date": last.isoformat(),
        "timezone": feed.zone.key,
        "routes": list(feed.routes.values()),
        "other_routes": feed.other_routes,
        "warnings": warnings,
        "fragment": {
            "start": start.isoformat(),
            "timezone": feed.zone.key,
            "duration": f"{days} d",
            "operation": {"gtfs": {"file": str(path), "block": block}},
        },
    }


def _first_service_day(feed: GtfsFeed, block: str | None) -> date | None:
    first, last = feed.calendars.first_day, feed.calendars.last_day
    days = (first + timedelta(later) for later in range(min((last - first).days + 1, _SEARCHED_DAYS)))
    return next((day for day in days if (block in feed.blocks_on(day) if block else feed.blocks_on(day))), None)


def _block_summary(block: str, sailings: list[Sailing]) -> dict[str, Any]:
    crossings = [crossing for sailing in sailings for crossing in sailing.crossings]
    speeds_m_s = [
        way.length_m / (arrives_s - leaves_s) for way, leaves_s, arrives_s in crossings if arrives_s > leaves_s
    ]
    return {
        "block": block,
        "trips": len(sailings),
        "first": _format_clock(sailings[0].time_s),
        "last": _format_clock(max(sailing.end_s for sailing in sailings)),
        "distance_nm": sum(sailing.length_m for sailing in sailings) / NAUTICAL_MILE_M,
        "top_speed_kn": max(speeds_m_s) / KNOT_M_S if speeds_m_s else None,
        "ports": list(dict.fromkeys(pier.name for way, _, _ in crossings for pier in (way.origin, way.to))),
    }


def _format_clock(time_s: float) -> str:
    return "{:02}:{:02}".format(*divmod(int(time_s // 60), 60))
