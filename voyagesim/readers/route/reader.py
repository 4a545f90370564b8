"""Listing the routes in a file. The format is detected from the content, whatever the file's name."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from voyagesim.core.errors import BadValue, InputError, quote, suggest
from voyagesim.readers.decoding import DecodedText, clean_name, decode_to_utf8
from voyagesim.readers.files import Archive, is_archive, read_bytes
from voyagesim.readers.route.geojson import geojson_routes
from voyagesim.readers.route.gpx import gpx_routes
from voyagesim.readers.route.kml import LinksOnlyError, kml_routes
from voyagesim.readers.route.route_data import ListedRoute, RouteData, locate_errors
from voyagesim.readers.route.rtz import rtz_routes
from voyagesim.readers.route.xml_tree import parse_xml

MAX_ROUTE_BYTES = 32 * 2**20
ROUTE_SUFFIXES = (".rtz", ".gpx", ".kml", ".geojson")
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "mimetype"}

_TABLE_SIGNATURES = (b"PAR1", b"\x1f\x8b", b"\x28\xb5\x2f\xfd")  # Parquet, gzip and Zstandard
_WHAT = "route file"
_XML_READERS = {"gpx": gpx_routes, "route": rtz_routes, "kml": kml_routes, "document": kml_routes}
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]{1,30})""")


def list_routes(path: Path) -> dict[str, ListedRoute]:
    """The routes in a file, of which there is at least one, each under a name of its own."""
    content = read_bytes(path, limit_bytes=MAX_ROUTE_BYTES, what=_WHAT)
    archive = Archive(content, path, limit_bytes=MAX_ROUTE_BYTES, what=_WHAT) if is_archive(content) else None
    if content.startswith(_TABLE_SIGNATURES) or (archive and _WORKBOOK_MEMBERS & set(archive.names)):
        found = [_add_checks(route, path, []) for route in _table_routes(path)]
    elif archive:
        found = _archived_routes(archive)
    else:
        found = _parse_routes(content, path)
    if not found:
        raise InputError("there is no route here. Export one, with at least two waypoints.", file=path)
    routes: dict[str, ListedRoute] = {}
    repeats = Counter[str]()
    for route in found:
        name = stem = str(route.name)
        while name in routes:
            repeats[stem] += 1
            name = f"{stem[:190]} ({repeats[stem] + 1})"
        routes[name] = route
    return routes


def choose_route(routes: dict[str, ListedRoute], name: str | None, path: Path) -> str:
    if name is None:
        if len(routes) == 1:
            return next(iter(routes))
        names = ", ".join(map(repr, list(routes)[:30])) + (", ..." if len(routes) > 30 else "")
        is_tracks = next(iter(routes.values())).format == "CSV track"
        replay = " They are the tracks of several ships, one of which operation.ais can replay." if is_tracks else ""
        raise BadValue(
            f"{path.name} holds {len(routes)} routes: {names}. Name one: route: {{file: ..., name: ...}}.{replay}"
        )
    if name in routes:
        return name
    fitting = [route_name for route_name in routes if _comparable_name(route_name) == _comparable_name(name)]
    if len(fitting) != 1:
        raise BadValue(f"{path.name} has no route {quote(name)}. {suggest(name, routes)}", "name")
    return fitting[0]


def _comparable_name(name: str) -> list[str]:
    return name.casefold().split()


def _archived_routes(archive: Archive) -> list[ListedRoute]:
    # An RTZP or a KMZ may carry attachments of any kind.
    names = [name for name in archive.names if name.lower().endswith(ROUTE_SUFFIXES)]
    if not names and len(archive.names) != 1:
        problem = f"the archive has no {', '.join(ROUTE_SUFFIXES)} file. Name the route file itself."
        raise InputError(problem, file=archive.file)
    found: list[ListedRoute] = []
    link_errors: list[LinksOnlyError] = []
    for name in names or archive.names:
        try:
            found += _parse_routes(archive.read(name), archive.file / name)
        except LinksOnlyError as error:
            link_errors.append(error)
    if link_errors and not found:
        raise link_errors[0]
    return found


def _parse_routes(content: bytes, file: Path) -> list[ListedRoute]:
    utf8, code_page = _decode(content, file)
    text = utf8.decode()
    notes = [f"the file is not UTF-8, and was read as {code_page}. Check the names in it."] if code_page else []
    with locate_errors(file=file):
        if text.lstrip().startswith("<"):
            root = parse_xml(text)
            if root.tag not in _XML_READERS:
                problem = f"this is XML of another kind, {quote(root.tag)}. Export the route as RTZ, GPX or KML."
                raise InputError(problem, line=root.line)
            found = _XML_READERS[root.tag](root)
        elif is_json(text):
            found = geojson_routes(text)
        else:
            found = _table_routes(file, utf8)
    return [_add_checks(route, file, notes) for route in found]


def _table_routes(file: Path, utf8: bytes | None = None) -> list[ListedRoute]:
    from voyagesim.readers.route.waypoint_table import table_routes  # imports pyarrow, which only tables need
    from voyagesim.readers.table.opening import open_named_table, open_named_text

    if utf8 is None:
        return table_routes(lambda header: open_named_table(file, _WHAT, header, limit_bytes=MAX_ROUTE_BYTES))
    return table_routes(lambda header: open_named_text(lambda: [utf8], file, _WHAT, header))


def is_json(text: str) -> bool:
    """Whether a text is JSON, perhaps with something pasted above it. A table's title may begin with [ too."""
    return bool(re.match(r"\s*(\{|\[\s*[\[{\d\]-])", text) or re.search(r'"type"\s*:\s*"[FLM]', text[:1000]))


def _decode(content: bytes, file: Path) -> DecodedText:
    """Decode a route file. An XML declaration counts only if the text is not UTF-8, since editors leave stale ones."""
    try:
        content.decode()
    except UnicodeDecodeError:
        if (declared := _DECLARED_ENCODING.match(content)) and not declared[1].lower().startswith(b"utf"):
            with suppress(LookupError, ValueError):
                content = content.decode(declared[1].decode()).encode()
    return decode_to_utf8(content, file, _WHAT)


def _add_checks(route: ListedRoute, file: Path, notes: list[str]) -> ListedRoute:
    def read() -> RouteData:
        with locate_errors(file=file):
            route_data = route.read()
        if len({(point.lat, point.lon % 360) for point in route_data.points}) < 2:
            raise InputError("there is no route here. It needs waypoints at two different positions.", file=file)
        return route_data._replace(notes=(*notes, *route_data.notes))

    return ListedRoute(route.name or clean_name(file.stem) or "route", route.format, read)
