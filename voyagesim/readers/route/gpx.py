"""Routes and tracks in GPX 1.0 and 1.1."""

from __future__ import annotations

import functools

from voyagesim.readers.route.route_data import (
    ListedRoute,
    RouteData,
    RoutePoint,
    check_waypoint_count,
    is_empty_fix,
    join_segments,
)
from voyagesim.readers.route.xml_tree import XmlElement
from voyagesim.voyage.geography.coordinates import parse_latitude, parse_longitude


def gpx_routes(root: XmlElement) -> list[ListedRoute]:
    # The schema allows routes and tracks with no points, and plotters write their empty ones.
    planned = [each for each in root.all("rte") if each.all("rtept")]
    sailed = [each for each in root.all("trk") if each.all("trkseg", "trkpt")]
    routes = [ListedRoute(each.label("name"), "GPX route", functools.partial(_read_route, each)) for each in planned]
    routes += [ListedRoute(each.label("name"), "GPX track", functools.partial(_read_track, each)) for each in sailed]
    if routes or not root.all("wpt"):
        return routes
    note = "the file has loose waypoints and no route. They are sailed in the order written."
    return [ListedRoute(None, "GPX waypoints", lambda: RouteData(_read_points(root.all("wpt")), (note,)))]


def _read_route(route: XmlElement) -> RouteData:
    """Garmin keeps the way that it found from a point to the next in the first one's extension."""
    marks: list[RoutePoint] = []
    for point in route.all("rtept"):
        own, *found = _read_points([point, *point.all("extensions", "routepointextension", "rpt")])
        marks.append(own)
        for mark in found:
            if mark[:2] != marks[-1][:2]:
                marks.append(mark)
        check_waypoint_count(len(marks))
    return RouteData(marks)


def _read_track(track: XmlElement) -> RouteData:
    return join_segments([list(map(_read_fix, segment.all("trkpt"))) for segment in track.all("trkseg")])


def _read_fix(point: XmlElement) -> RoutePoint | None:
    return None if is_empty_fix([point.attributes.get(axis) for axis in ("lat", "lon")]) else _read_points([point])[0]


def _read_points(points: list[XmlElement]) -> list[RoutePoint]:
    check_waypoint_count(len(points))
    return [
        RoutePoint(point.need("lat", parse_latitude), point.need("lon", parse_longitude), point.label("name"))
        for point in points
    ]
