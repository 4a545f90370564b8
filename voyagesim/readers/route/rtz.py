"""Routes in RTZ 1.0 to 1.2 (IEC 61174, Annex S), the exchange format of ECDIS."""

from __future__ import annotations

from datetime import UTC, datetime

from voyagesim.errors import InputError, quoted
from voyagesim.readers.route.chart import Chart, Listed, Mark, check_count, label
from voyagesim.readers.route.markup import Element
from voyagesim.schema import one_of
from voyagesim.units import KNOT_M_S, parse_number
from voyagesim.voyage.coordinates import latitude, longitude
from voyagesim.voyage.route import GREAT_CIRCLE, RHUMB, leg_between

_LINES = {"Loxodrome": RHUMB, "Orthodrome": GREAT_CIRCLE}
# The first is how version 1.0 spells it.
_ENTRIES = ("sheduleelement", "scheduleelement")


def rtz_routes(root: Element) -> list[Listed]:
    name = next((info.get("routeName", label) for info in root.all("routeinfo")), None)
    return [Listed(name, f"RTZ {root.get('version', label) or ''}".strip(), lambda: _chart(root))]


def _chart(root: Element) -> Chart:
    points = root.all("waypoints", "waypoint")
    check_count(len(points))
    usual = root.all("waypoints", "defaultwaypoint", "leg")
    marks = [_mark(point, [*point.all("leg"), *usual]) for point in points]
    ids = [point.get("id", str) for point in points]
    schedules = root.all("schedules", "schedule")
    for schedule in schedules:
        entries = _entries(schedule, ids)
        speeds = [None, *(_speed(marks[at - 1 : at + 1], entries[at - 1], entries[at]) for at in range(1, len(marks)))]
        if any(speeds):
            marks = [mark._replace(speed_m_s=speed) for mark, speed in zip(marks, speeds, strict=True)]
            which = schedule.get("name", label) or schedule.get("id", label)
            notes = [f"of {len(schedules)} schedules, the speeds are from {quoted(which)}."] if schedules[1:] else []
            if any(_stays(entry) for each in entries[1:-1] for entry in each):
                notes.append("the schedule's stays are not used. List their waypoints under ports, and give a dwell.")
            return Chart(marks, tuple(notes))
    return Chart(marks)


def _mark(point: Element, legs: list[Element]) -> Mark:
    """Each attribute is that of the waypoint's own leg, or else of the default one."""
    if not (positions := point.all("position")):
        raise InputError('this waypoint has no position. Add <position lat="..." lon="..."/>.', line=point.line)
    line = next(filter(None, (leg.get("geometryType", one_of(*_LINES)) for leg in legs)), "Loxodrome")
    return Mark(
        positions[0].need("lat", latitude),
        positions[0].need("lon", longitude),
        point.get("name", label),
        leg=_LINES[line],
        limit_m_s=next(filter(None, (leg.get("speedMax", _knots) for leg in legs)), None),
    )


def _entries(schedule: Element, ids: list[str | None]) -> list[list[Element]]:
    """For each waypoint, what the navigator entered and then what was calculated."""
    by_id: dict[str | None, list[Element]] = {}
    for part in (*schedule.all("manual"), *schedule.all("calculated")):
        for entry in (child for child in part.children if child.tag in _ENTRIES):
            by_id.setdefault(entry.get("waypointId", str), []).append(entry)
    if by_id and len(set(ids)) < len(ids):
        raise InputError("the schedule cannot tell waypoints with one id apart. Give each its own.", line=schedule.line)
    return [by_id.get(each, []) for each in ids]


def _speed(ends: list[Mark], before: list[Element], here: list[Element]) -> float | None:
    """As given, or else from the times at the two ends of the leg."""
    if speed_m_s := next(filter(None, (entry.get("speed", _knots) for entry in here)), None):
        return speed_m_s
    leaves = _time(before, "etd") or (None if any(map(_stays, before)) else _time(before, "eta"))
    arrives = _time(here, "eta")
    if leaves and arrives and arrives > leaves:
        return leg_between(ends[0], ends[1], ends[1].leg).length_m / (arrives - leaves).total_seconds() or None
    return None


def _stays(entry: Element) -> bool:
    """Version 1.0 writes a stay as a clock time and later ones as a duration. Both are nil if all digits are 0."""
    return any(digit in entry.attributes.get("stay", "") for digit in "123456789")


def _time(entries: list[Element], attribute: str) -> datetime | None:
    return next(filter(None, (entry.get(attribute, _moment) for entry in entries)), None)


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a time. Write one such as 2027-01-31T06:00:00Z.") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _knots(text: str) -> float:
    """Zero stands for no value."""
    if not 0 <= (knots := parse_number(text.replace(",", "."))) < 1000:
        raise ValueError(f"{quoted(text)} is no ship's speed. Give it in knots, such as 12.5.")
    return knots * KNOT_M_S
