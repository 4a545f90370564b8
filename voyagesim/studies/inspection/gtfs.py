"""What is understood of a GTFS feed."""

from __future__ import annotations

from datetime import date, timedelta
from pathlib import Path

from voyagesim.core.errors import BadValue, InputError, quote, suggest
from voyagesim.core.units import KNOT_M_S, NAUTICAL_MILE_M
from voyagesim.readers.gtfs.feed import GtfsFeed, natural_sort_key, read_feed
from voyagesim.studies.inspection.document import GtfsInspection, InspectedBlock
from voyagesim.voyage.sailings import Sailing

_SEARCHED_DAYS = 3660


def describe_feed(path: Path, day: date | None, name: str | None) -> GtfsInspection:
    """Describe a service day: by default the first on which a ferry sails, or on which the named block does."""
    feed = read_feed(path)
    first = feed.calendars.first_day
    last = feed.calendars.last_day
    warnings = list(feed.notes)
    day = day or _first_service_day(feed, name) or first
    blocks = feed.blocks_on(day)
    if name is not None and name not in blocks:
        remedy = suggest(name, sorted(blocks, key=natural_sort_key)) if blocks else "Choose another date."
        raise BadValue(f"block {quote(name)} has no ferry trip on {day}. {remedy}", "name")
    if not blocks:
        warnings.append(f"no ferry sails on {day}. The timetable is from {first} to {last}.")
    if blocks.keys() - feed.named_blocks:
        warnings.append("some trips have no block_id. They were shared among as few vessels as could sail them.")
    if (start := day if blocks else _first_service_day(feed, None)) is None:
        raise InputError("no ferry trip runs on any day. Check calendar.txt and calendar_dates.txt.", file=path)
    block = name or min(feed.blocks_on(start), key=natural_sort_key)
    # Whole weeks, so that the annual figures weigh weekdays and weekends rightly.
    days_left = (last - start).days + 1
    days = 365 if days_left >= 365 else days_left // 7 * 7 or days_left
    shown = [name] if name else sorted(blocks, key=natural_sort_key)
    return {
        "kind": "gtfs",
        "file": str(path),
        "date": day.isoformat(),
        "trips": sum(len(blocks[block_name]) for block_name in shown),
        "blocks": [_block_summary(block_name, blocks[block_name]) for block_name in shown],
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
    first = feed.calendars.first_day
    last = feed.calendars.last_day
    days = (first + timedelta(later) for later in range(min((last - first).days + 1, _SEARCHED_DAYS)))
    return next((day for day in days if (block in feed.blocks_on(day) if block else feed.blocks_on(day))), None)


def _block_summary(block: str, sailings: list[Sailing]) -> InspectedBlock:
    crossings = [crossing for sailing in sailings for crossing in sailing.crossings]
    speeds_m_s = [
        path.length_m / (arrival_s - leave_s) for path, leave_s, arrival_s in crossings if arrival_s > leave_s
    ]
    return {
        "block": block,
        "trips": len(sailings),
        "first": _format_clock(sailings[0].time_s),
        "last": _format_clock(max(sailing.end_s for sailing in sailings)),
        "distance_nm": sum(sailing.length_m for sailing in sailings) / NAUTICAL_MILE_M,
        "top_speed_kn": max(speeds_m_s) / KNOT_M_S if speeds_m_s else None,
        "ports": list(dict.fromkeys(pier.name for path, _, _ in crossings for pier in (path.origin, path.to))),
    }


def _format_clock(time_s: float) -> str:
    return "{:02}:{:02}".format(*divmod(int(time_s // 60), 60))
