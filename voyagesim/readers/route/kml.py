"""Routes in KML 2.2: paths, Google Earth's tracks, or placemarks alone."""

from __future__ import annotations

import re
from collections.abc import Iterator

from voyagesim.errors import InputError
from voyagesim.readers.route.chart import Listed
from voyagesim.readers.route.markup import Element
from voyagesim.readers.route.shapes import Shape, routes_among

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def kml_routes(root: Element) -> list[Listed]:
    shapes = [shape for placemark in root.below("placemark") for shape in _shapes(placemark)]
    if not shapes and (link := next(root.below("networklink"), None)):
        problem = "the file only links to another, and links are not followed. Export the map's own data as KML."
        raise InputError(problem, line=link.line)
    # Plotters write a named placemark for every turning point, so a name alone makes no port.
    return routes_among(shapes, "KML", names_are_ports=False)


def _shapes(placemark: Element) -> Iterator[Shape]:
    name = placemark.label("name")
    parts = [_coordinates(line) for line in placemark.below("linestring", "track")]
    if len(parts) == 1:
        yield Shape("LineString", parts[0], "coordinates", None, name, placemark.line)
    elif parts:
        yield Shape("MultiLineString", parts, "coordinates", None, name, placemark.line)
    for point in placemark.below("point"):
        yield Shape("Point", next(iter(_coordinates(point)), []), "coordinates", _port(placemark), name, point.line)


def _coordinates(geometry: Element) -> list[list[str]]:
    if geometry.tag == "track":
        return [each.text.split() for each in geometry.all("coord")]
    # The standard allows no space inside a tuple, but Google Earth does, and so people write them.
    text = ",".join(map(str.strip, " ".join(each.text for each in geometry.all("coordinates")).split(",")))
    return [each.removesuffix(",").split(",") for each in re.findall(r"\S+", text)]


def _port(placemark: Element) -> str | bool | None:
    for field in placemark.below("data", "simpledata"):
        if field.attributes.get("name", "").strip().casefold() == "port" and (
            text := field.label("value") or field.text
        ):
            return _TRUTHS.get(text.casefold(), text)
    return None
