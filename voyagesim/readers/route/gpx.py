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
    planned = [route for route in root.all("rte") if route.all("rtept")]
    sailed = [track for track in root.all("trk") if track.all("trkseg", "trkpt")]
    routes = [
        ListedRoute(route.child_text("name"), "GPX route", functools.partial(_read_route, route)) for route in planned
    ]
    routes += [
        ListedRoute(track.child_text("name"), "GPX track", functools.partial(_read_track, track)) for track in sailed
    ]
    if routes or not root.all("wpt"):
        return routes
    note = "the file has loose waypoints and no route. They are sailed in the order written."
    return [ListedRoute(None, "GPX waypoints", lambda: RouteData(_read_points(root.all("wpt")), (note,)))]


def _read_route(route: XmlElement) -> RouteData:
    """Read a route, with the points that a Garmin plotter adds in each waypoint's extension."""
    points: list[RoutePoint] = []
    for point in route.all("rtept"):
        own, *found = _read_points([point, *point.all("extensions", "routepointextension", "rpt")])
        points.append(own)
        for waypoint in found:
            if waypoint.position != points[-1].position:
                points.append(waypoint)
        check_waypoint_count(len(points))
    return RouteData(points)


def _read_track(track: XmlElement) -> RouteData:
    return join_segments([list(map(_read_fix, segment.all("trkpt"))) for segment in track.all("trkseg")])


def _read_fix(point: XmlElement) -> RoutePoint | None:
    return None if is_empty_fix([point.attributes.get(axis) for axis in ("lat", "lon")]) else _read_points([point])[0]


def _read_points(points: list[XmlElement]) -> list[RoutePoint]:
    check_waypoint_count(len(points))
    return [
        RoutePoint(
            point.require("lat", parse_latitude), point.require("lon", parse_longitude), point.child_text("name")
        )
        for point in points
    ]
