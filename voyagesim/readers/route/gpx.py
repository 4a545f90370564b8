"""Routes and tracks in GPX 1.0 and 1.1."""

from __future__ import annotations

import functools

from voyagesim.readers.route.chart import SAME_PLACE_M, Chart, Listed, Mark, check_count
from voyagesim.readers.route.markup import Element
from voyagesim.voyage.coordinates import latitude, longitude
from voyagesim.voyage.route import leg_between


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
    marks: list[Mark] = []
    breaks_m = []
    for segment in track.all("trkseg"):
        part = _marks(segment.all("trkpt"))
        if marks and part and (apart_m := leg_between(marks[-1], part[0]).length_m) > SAME_PLACE_M:
            breaks_m.append(apart_m)
        marks += part
        check_count(len(marks))
    note = f"breaks between the track's segments are sailed straight: {len(breaks_m)}, {sum(breaks_m):,.0f} m in all."
    return Chart(marks, (note,) if breaks_m else ())


def _marks(points: list[Element]) -> list[Mark]:
    check_count(len(points))
    return [Mark(point.need("lat", latitude), point.need("lon", longitude), point.label("name")) for point in points]
