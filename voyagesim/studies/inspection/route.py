"""What is understood of a route file."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

from voyagesim.core.errors import InputError
from voyagesim.core.units import KNOT_M_S, NAUTICAL_MILE_M
from voyagesim.operations.route_file import find_ports
from voyagesim.readers.route.reader import choose_route, list_routes
from voyagesim.readers.route.route_data import RouteData
from voyagesim.voyage.geography.coordinate_checks import swapped_coordinate_warnings
from voyagesim.voyage.geography.route import RHUMB, leg_between


def describe_routes(path: Path, name: str | None) -> dict[str, Any]:
    """With several routes and no name, there are no figures but those in `routes`, and the fragment takes the first."""
    routes = list_routes(path)
    charts: dict[str, RouteData] = {}
    faults: dict[str, InputError] = {}
    for each, listed in routes.items():
        try:
            charts[each] = listed.read()
        except InputError as error:
            faults[each] = error
    is_chosen = name is not None or len(routes) == 1
    chosen = choose_route(routes, name, path) if is_chosen else next(iter(charts or faults))
    if chosen in faults:
        raise faults[chosen]
    points = {each: _point_rows(chart) for each, chart in charts.items()}
    figures = {each: _route_summary(each, routes[each].format, points[each]) for each in charts}
    marks, notes = charts[chosen]
    warnings = [f"the route {each!r} cannot be used: {error}" for each, error in faults.items()]
    speed = {} if all(mark.speed_m_s for mark in marks[1:]) else {"speed": "10 kn"}
    source: dict[str, str] = {"file": str(path)} | ({"name": chosen} if len(routes) > 1 else {})
    if speed and any(mark.speed_m_s for mark in marks[1:]):
        source["speeds"] = "file"
    return {
        **(figures[chosen] if is_chosen else dict.fromkeys(figures[chosen])),
        "points": points[chosen] if is_chosen else [],
        "routes": list(figures.values()),
        "warnings": [*notes, *swapped_coordinate_warnings(marks, "UTC"), *warnings] if is_chosen else warnings,
        "fragment": {
            "operation": {"route": source if len(source) > 1 else str(path), **speed, "departures": "continuous"}
        },
    }


def _point_rows(chart: RouteData) -> list[dict[str, Any]]:
    marks, ports = chart.points, find_ports(chart.points)
    legs = [None, *(leg_between(start, end, end.leg) for start, end in itertools.pairwise(marks))]
    return [
        {
            "name": mark.name,
            "port": ports.get(at),
            "lat": mark.lat,
            "lon": mark.lon,
            "leg": leg and mark.leg,
            "leg_nm": leg and leg.length_m / NAUTICAL_MILE_M,
            "speed_kn": leg and mark.speed_m_s and round(mark.speed_m_s / KNOT_M_S, 6),
            "speed_max_kn": leg and mark.limit_m_s and round(mark.limit_m_s / KNOT_M_S, 6),
        }
        for at, (mark, leg) in enumerate(zip(marks, legs, strict=True))
    ]


def _route_summary(name: str, format: str, points: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "name": name,
        "format": format,
        "waypoints": len(points),
        "distance_nm": sum(point["leg_nm"] for point in points[1:]),
        "rhumb_legs": sum(point["leg"] == RHUMB for point in points),
    }
