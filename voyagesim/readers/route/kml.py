"""Routes in KML 2.2: paths, Google Earth's tracks, or placemarks alone."""

from __future__ import annotations

import re
from collections.abc import Iterator

from voyagesim.core.errors import InputError, quote
from voyagesim.readers.route.geometry import BOOLEAN_WORDS, FeatureGeometry, routes_from_geometries
from voyagesim.readers.route.route_data import ListedRoute
from voyagesim.readers.route.xml_tree import XmlElement


class LinksOnlyError(InputError):
    """A KML file with no geometry of its own. In a KMZ it may be the index of the others."""


def kml_routes(root: XmlElement) -> list[ListedRoute]:
    geometries = [geometry for placemark in root.descendants("placemark") for geometry in _geometries(placemark)]
    if not geometries and (link := next(root.descendants("networklink"), None)):
        problem = "the file only links to another, and links are not followed. Export the map's own data as KML."
        raise LinksOnlyError(problem, line=link.line)
    # Plotters write a named placemark for every turning point, so a name alone makes no port.
    return routes_from_geometries(geometries, "KML", names_are_ports=False)


def _geometries(placemark: XmlElement) -> Iterator[FeatureGeometry]:
    name = placemark.child_text("name")
    lines = list(placemark.descendants("linestring", "track"))
    parts = list(map(_coordinates, lines))
    is_recorded = all(line.tag == "track" for line in lines)
    if len(parts) > 1:
        yield FeatureGeometry("MultiLineString", parts, "coordinates", None, name, placemark.line, is_recorded)
    elif any(parts):
        yield FeatureGeometry("LineString", parts[0], "coordinates", None, name, placemark.line)
    for point in placemark.descendants("point"):
        yield FeatureGeometry(
            "Point", next(iter(_coordinates(point)), []), "coordinates", _port_property(placemark), name, point.line
        )


def _coordinates(geometry: XmlElement) -> list[list[str]]:
    if geometry.tag == "track":
        # The standard has spaces in a fix, but some trackers write it as in a path.
        texts = (element.text for element in geometry.all("coord"))
        return [text.split(",") if re.fullmatch(r"[^,]*\.[^,]*(,[^,]*){1,2}", text) else text.split() for text in texts]
    # The standard allows no space inside a tuple, but Google Earth does, and so people write them.
    text = ",".join(map(str.strip, " ".join(element.text for element in geometry.all("coordinates")).split(",")))
    tuples = [word.removesuffix(",").split(",") for word in re.findall(r"\S+", text)]
    # With decimal commas, 10,49,59,43 would else be taken for 10° E 49° N.
    if long := next((position for position in tuples if len(position) > 3), None):
        remedy = "Write longitude,latitude with decimal points, and a space between positions."
        raise InputError(f"{quote(','.join(long))} is not a position. {remedy}", line=geometry.line, key="coordinates")
    return tuples


def _port_property(placemark: XmlElement) -> str | bool | None:
    for field in placemark.descendants("data", "simpledata"):
        if field.attributes.get("name", "").strip().casefold() == "port" and (
            text := field.child_text("value") or field.text
        ):
            return BOOLEAN_WORDS.get(text.casefold(), text)
    return None
