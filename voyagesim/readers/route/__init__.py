"""Route files. The content tells the format, whatever the name."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from voyagesim.errors import BadValue, InputError, quoted, suggest
from voyagesim.readers.archive import Archive, is_archive
from voyagesim.readers.decoding import Text, as_utf8
from voyagesim.readers.route.chart import Chart, Listed, label
from voyagesim.readers.route.geojson import geojson_routes
from voyagesim.readers.route.gpx import gpx_routes
from voyagesim.readers.route.kml import OnlyLinks, kml_routes
from voyagesim.readers.route.markup import parse_xml
from voyagesim.readers.route.rtz import rtz_routes
from voyagesim.readers.text import read_bytes

LIMIT_BYTES = 32 * 2**20
ENDINGS = (".rtz", ".gpx", ".kml", ".geojson")
WORKBOOK_PARTS = {"xl/workbook.xml", "mimetype"}

_TABLE_SIGNATURES = (b"PAR1", b"\x1f\x8b", b"\x28\xb5\x2f\xfd")  # Parquet, gzip and Zstandard
_WHAT = "route file"
_XML_READERS = {"gpx": gpx_routes, "route": rtz_routes, "kml": kml_routes, "document": kml_routes}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]{1,30})""")


def list_routes(path: Path) -> dict[str, Listed]:
    """The routes in a file, of which there is at least one, each under a name of its own."""
    content = read_bytes(path, limit_bytes=LIMIT_BYTES, what=_WHAT)
    archive = Archive(content, path, limit_bytes=LIMIT_BYTES, what=_WHAT) if is_archive(content) else None
    if content.startswith(_TABLE_SIGNATURES) or (archive and WORKBOOK_PARTS & set(archive.names)):
        found = [_checked(each, path, []) for each in _table_routes(path)]
    elif archive:
        found = _archived_routes(archive)
    else:
        found = _routes(content, path)
    if not found:
        raise InputError("there is no route here. Export one, with at least two waypoints.", file=path)
    routes: dict[str, Listed] = {}
    repeats = Counter[str]()
    for route in found:
        name = stem = str(route.name)
        while name in routes:
            repeats[stem] += 1
            name = f"{stem[:190]} ({repeats[stem] + 1})"
        routes[name] = route
    return routes


def choose_route(routes: dict[str, Listed], name: str | None, path: Path) -> str:
    if name is None:
        if len(routes) == 1:
            return next(iter(routes))
        names = ", ".join(map(repr, list(routes)[:30])) + (", ..." if len(routes) > 30 else "")
        is_tracks = next(iter(routes.values())).format == "CSV track"
        replay = " They are the tracks of several ships, one of which operation.ais can replay." if is_tracks else ""
        raise BadValue(
            f"{path.name} holds {len(routes)} routes: {names}. Name one: route: {{file: ..., name: ...}}.{replay}"
        )
    fitting = [each for each in routes if each == name] or [each for each in routes if _loose(each) == _loose(name)]
    if len(fitting) != 1:
        raise BadValue(f"{path.name} has no route {quoted(name)}. {suggest(name, routes)}", "name")
    return fitting[0]


def _loose(name: str) -> list[str]:
    return name.casefold().split()


def _archived_routes(archive: Archive) -> list[Listed]:
    # An RTZP or a KMZ may carry attachments of any kind.
    names = [name for name in archive.names if name.lower().endswith(ENDINGS)]
    if not names and len(archive.names) != 1:
        problem = f"the archive has no {', '.join(ENDINGS)} file. Name the route file itself."
        raise InputError(problem, file=archive.file)
    found: list[Listed] = []
    indexes: list[OnlyLinks] = []
    for name in names or archive.names:
        try:
            found += _routes(archive.read(name), archive.file / name)
        except OnlyLinks as index:
            indexes.append(index)
    if indexes and not found:
        raise indexes[0]
    return found


def _routes(content: bytes, file: Path) -> list[Listed]:
    utf8, code_page = _decoded(content, file)
    text = utf8.decode()
    notes = [f"the file is not UTF-8, and was read as {code_page}. Check the names in it."] if code_page else []
    with _faults_in(file):
        if text.lstrip().startswith("<"):
            root = parse_xml(text)
            if root.tag not in _XML_READERS:
                problem = f"this is XML of another kind, {quoted(root.tag)}. Export the route as RTZ, GPX or KML."
                raise InputError(problem, line=root.line)
            found = _XML_READERS[root.tag](root)
        elif is_json(text):
            found = geojson_routes(text)
        else:
            found = _table_routes(file, utf8)
    return [_checked(each, file, notes) for each in found]


def _table_routes(file: Path, utf8: bytes | None = None) -> list[Listed]:
    from voyagesim.readers.route.waypoint_table import table_routes  # and with it pyarrow
    from voyagesim.readers.table.named import open_named, open_named_text

    if utf8 is None:
        return table_routes(lambda header: open_named(file, _WHAT, header, limit_bytes=LIMIT_BYTES))
    return table_routes(lambda header: open_named_text(lambda: [utf8], file, _WHAT, header))


def is_json(text: str) -> bool:
    """A table's title may begin with a bracket too, and JSON may have been pasted with something above it."""
    return bool(re.match(r"\s*(\{|\[\s*[\[{\d\]-])", text) or re.search(r'"type"\s*:\s*"[FLM]', text[:1000]))


def _decoded(content: bytes, file: Path) -> Text:
    """A declared encoding counts only where the text is not UTF-8: editors convert a file and leave its declaration."""
    try:
        content.decode()
    except UnicodeDecodeError:
        if (declared := _DECLARED.match(content)) and not declared[1].lower().startswith(b"utf"):
            with suppress(LookupError, ValueError):
                content = content.decode(declared[1].decode()).encode()
    return as_utf8(content, file, _WHAT)


def _checked(route: Listed, file: Path, notes: list[str]) -> Listed:
    def read() -> Chart:
        with _faults_in(file):
            chart = route.read()
        if len({(mark.lat, mark.lon % 360) for mark in chart.marks}) < 2:
            raise InputError("there is no route here. It needs waypoints at two different positions.", file=file)
        return chart._replace(notes=(*notes, *chart.notes))

    return Listed(route.name or label(file.stem) or "route", route.format, read)


@contextmanager
def _faults_in(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(error.problem, file=file, line=error.line, key=error.key) from None
