"""Routes and tracks in GPX 1.0 and 1.1."""

from __future__ import annotations

import functools

from voyagesim.readers.route.chart import Chart, Listed, Mark, check_count, is_empty_fix, join_segments
from voyagesim.readers.route.markup import Element
from voyagesim.voyage.coordinates import latitude, longitude


def gpx_routes(root: Element) -> list[Listed]:
    # The schema allows routes and tracks with no points, and plotters write their empty ones.
    planned = [each for each in root.all("rte") if each.all("rtept")]
    sailed = [each for each in root.all("trk") if each.all("trkseg", "trkpt")]
    routes = [Listed(each.label("name"), "GPX route", functools.partial(_route, each)) for each in planned]
    routes += [Listed(each.label("name"), "GPX track", functools.partial(_track, each)) for each in sailed]
    if routes or not root.all("wpt"):
        return routes
    note = "the file has loose waypoints and no route. They are sailed in the order written."
    return [Listed(None, "GPX waypoints", lambda: Chart(_marks(root.all("wpt")), (note,)))]


def _route(route: Element) -> Chart:
    """Garmin keeps the way that it found from a point to the next in the first one's extension."""
    marks: list[Mark] = []
    for point in route.all("rtept"):
        own, *found = _marks([point, *point.all("extensions", "routepointextension", "rpt")])
        marks.append(own)
        for mark in found:
            if mark[:2] != marks[-1][:2]:
                marks.append(mark)
        check_count(len(marks))
    return Chart(marks)


def _track(track: Element) -> Chart:
    return join_segments([list(map(_fix, segment.all("trkpt"))) for segment in track.all("trkseg")])


def _fix(point: Element) -> Mark | None:
    return None if is_empty_fix([point.attributes.get(axis) for axis in ("lat", "lon")]) else _marks([point])[0]


def _marks(points: list[Element]) -> list[Mark]:
    check_count(len(points))
    return [Mark(point.need("lat", latitude), point.need("lon", longitude), point.label("name")) for point in points]
