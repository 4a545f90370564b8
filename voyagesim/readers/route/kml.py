"""Routes in KML 2.2: paths, Google Earth's tracks, or placemarks alone."""

from __future__ import annotations

import re
from collections.abc import Iterator

from voyagesim.core.errors import InputError, quote
from voyagesim.readers.route.geometry import BOOLEAN_WORDS, MapGeometry, routes_from_geometries
from voyagesim.readers.route.route_data import ListedRoute
from voyagesim.readers.route.xml_tree import XmlElement


class LinksOnlyError(InputError):
    """A KML file with no geometry of its own. In a KMZ it may be the index of the others."""


def kml_routes(root: XmlElement) -> list[ListedRoute]:
    shapes = [shape for placemark in root.below("placemark") for shape in _geometries(placemark)]
    if not shapes and (link := next(root.below("networklink"), None)):
        problem = "the file only links to another, and links are not followed. Export the map's own data as KML."
        raise LinksOnlyError(problem, line=link.line)
    # Plotters write a named placemark for every turning point, so a name alone makes no port.
    return routes_from_geometries(shapes, "KML", names_are_ports=False)


def _geometries(placemark: XmlElement) -> Iterator[MapGeometry]:
    name = placemark.label("name")
    lines = list(placemark.below("linestring", "track"))
    parts, is_recorded = list(map(_coordinates, lines)), all(line.tag == "track" for line in lines)
    if len(parts) > 1:
        yield MapGeometry("MultiLineString", parts, "coordinates", None, name, placemark.line, is_recorded)
    elif any(parts):
        yield MapGeometry("LineString", parts[0], "coordinates", None, name, placemark.line)
    for point in placemark.below("point"):
        yield MapGeometry(
            "Point", next(iter(_coordinates(point)), []), "coordinates", _port_property(placemark), name, point.line
        )


def _coordinates(geometry: XmlElement) -> list[list[str]]:
    if geometry.tag == "track":
        # The standard has spaces in a fix, but some trackers write it as in a path.
        texts = (each.text for each in geometry.all("coord"))
        return [text.split(",") if re.fullmatch(r"[^,]*\.[^,]*(,[^,]*){1,2}", text) else text.split() for text in texts]
    # The standard allows no space inside a tuple, but Google Earth does, and so people write them.
    text = ",".join(map(str.strip, " ".join(each.text for each in geometry.all("coordinates")).split(",")))
    tuples = [each.removesuffix(",").split(",") for each in re.findall(r"\S+", text)]
    # With decimal commas, 10,49,59,43 would else be taken for 10° E 49° N.
    if long := next((each for each in tuples if len(each) > 3), None):
        remedy = "Write longitude,latitude with decimal points, and a space between positions."
        raise InputError(f"{quote(','.join(long))} is not a position. {remedy}", line=geometry.line, key="coordinates")
    return tuples


def _port_property(placemark: XmlElement) -> str | bool | None:
    for field in placemark.below("data", "simpledata"):
        if field.attributes.get("name", "").strip().casefold() == "port" and (
            text := field.label("value") or field.text
        ):
            return BOOLEAN_WORDS.get(text.casefold(), text)
    return None
