"""Routes in GeoJSON (RFC 7946)."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from voyagesim.core.errors import InputError, quote, suggest
from voyagesim.readers.route.geometry import (
    BOOLEAN_WORDS,
    EXPORT_AS_WGS84,
    FeatureGeometry,
    as_list,
    routes_from_geometries,
)
from voyagesim.readers.route.route_data import ListedRoute

MAX_NESTED_COLLECTIONS = 8

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_TYPES = {name.casefold(): name for name in (*_GEOMETRIES, "Feature", *_MEMBERS)}
_NAME_PROPERTIES = ("name", "title", "route_name", "route_long_name")
_TIME_PROPERTIES = ("coordtimes", "coordinateproperties", "times", "timestamps")  # which converters give a track
_WGS84 = re.compile(r"(CRS:?84h?|\b4326|\b4979|WGS ?84)$", re.IGNORECASE)

_Properties = dict[str, Any]  # a feature's, as raw JSON


def geojson_routes(text: str) -> list[ListedRoute]:
    return routes_from_geometries(list(_geometries(_parse(text), "", {}, 0)), "GeoJSON", names_are_ports=True)


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        remedy = "Correct it there, or export the route again as GeoJSON."
        problem = f"this is not valid JSON at column {error.colno} ({error.msg}). {remedy}"
        raise InputError(problem, line=error.lineno) from None
    except (RecursionError, ValueError):
        problem = "the JSON is nested too deeply, or holds a number that is too long. Export the route again."
        raise InputError(problem) from None


def _geometries(node: Any, key: str, properties: _Properties, depth: int) -> Iterator[FeatureGeometry]:
    if not isinstance(node, dict) or "type" not in node:
        example = '{"type": "LineString", "coordinates": [[10.49, 59.43], [10.65, 59.43]]}'
        raise InputError(f"this is not a GeoJSON object. Write one such as {example}.", key=key.rstrip("."))
    kind = _TYPES.get(str(node["type"]).strip().casefold())
    if kind is None:
        remedy = suggest(node["type"], _TYPES.values())
        raise InputError(f"{quote(node['type'])} is not a GeoJSON type. {remedy}", key=f"{key}type")
    if depth > MAX_NESTED_COLLECTIONS:
        raise InputError(f"features are nested more than {MAX_NESTED_COLLECTIONS} deep. Put them in one collection.")
    _check_crs(node.get("crs"), f"{key}crs")
    if kind == "Feature":
        given = node["properties"] if isinstance(node.get("properties"), dict) else {}
        own = {name.strip().casefold(): value for name, value in given.items() if value not in (None, "")}
        if node.get("geometry") is not None:
            yield from _geometries(node["geometry"], f"{key}geometry.", own, depth + 1)
    elif member := _MEMBERS.get(kind):
        for index, child in enumerate(as_list(node.get(member), key + member)):
            yield from _geometries(child, f"{key}{member}.{index}.", properties, depth + 1)
    elif node.get("coordinates") != [] or depth == 0:  # An empty geometry is as good as none (RFC 7946, 3.1).
        name = next((properties[field] for field in _NAME_PROPERTIES if field in properties), None)
        port = _port_property(properties.get("port"), name)
        is_recorded = not properties.keys().isdisjoint(_TIME_PROPERTIES)
        yield FeatureGeometry(kind, node.get("coordinates"), f"{key}coordinates", port, name, is_recorded=is_recorded)


def _port_property(port: Any, name: Any) -> Any:
    """A feature's `port`, with 1, 0, yes and no as booleans, since some GIS formats have no booleans."""
    truth = BOOLEAN_WORDS.get(str(port).strip().casefold())
    return port if truth is None or (name is None and str(port) == "1") else truth


def _check_crs(crs: Any, key: str) -> None:
    """Refuse a coordinate system other than WGS84. RFC 7946 has no `crs`, but GIS programs still write one."""
    details = crs.get("properties") if isinstance(crs, dict) else None
    name = details.get("name", details.get("code", crs)) if isinstance(details, dict) else crs
    if crs is not None and not _WGS84.search(str(name).strip()):
        raise InputError(f"the coordinates are in {quote(name)}. {EXPORT_AS_WGS84}", key=key)
