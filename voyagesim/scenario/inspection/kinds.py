"""Which kind of file this is, by its content."""

from __future__ import annotations

import os
import re
from pathlib import Path

from voyagesim.errors import InputError
from voyagesim.readers import ais, route
from voyagesim.readers.archive import is_archive, open_archive
from voyagesim.readers.decoding import as_utf8
from voyagesim.readers.gtfs.files import LIMIT_BYTES, holds_feed
from voyagesim.readers.records import find_header
from voyagesim.readers.route.waypoint_table import is_waypoint_header
from voyagesim.readers.streams import first_bytes, unpacked

KINDS = ("log", "route", "ais", "gtfs")

# A ship's own log may well have its position and its MMSI beside its powers.
_MACHINERY = re.compile(r"(?i)(?<![a-z])(e?[km]w|load)(?![a-z])|power|genset|generator|propulsion|hotel|shaft")
_SCENARIO = re.compile(rb"(?m)^(operation|fleet|gensets): *(#.*)?\r?$")


def kind_of(path: Path) -> str:
    """Whatever is no route, track or timetable is left to the log reader, to read or to refuse."""
    if os.path.isdir(path):
        return "gtfs"
    if is_archive(first_bytes(path, "file")):
        names = open_archive(path, limit_bytes=LIMIT_BYTES, what="archive").names
        if holds_feed(names):
            return "gtfs"
        if any(name.lower().endswith(route.ENDINGS) for name in names):
            return "route"
        if {"[Content_Types].xml", "mimetype"} & set(names):
            return "log"  # a workbook
    head = next(unpacked(path, limit_bytes=2**62, what="file"), b"")
    if not head.strip():
        raise InputError("the file is empty. Name a log, a route file, an AIS file or a GTFS feed.", file=path)
    utf8 = _text(head, path)
    if _SCENARIO.search(utf8):
        raise InputError("this is a scenario or a vessel file. Give a scenario to `voyagesim run`.", file=path)
    if utf8.lstrip().startswith(b"<") or route.is_json(utf8[:1000].decode(errors="ignore")):
        return "route"
    for kind, is_header in (("ais", ais.is_ais_header), ("route", is_waypoint_header)):
        if (found := find_header(utf8, is_header)) and not any(map(_MACHINERY.search, found[2])):
            return kind
    if find_header(utf8, lambda cells: bool({"trip_id", "stop_id", "route_id", "agency_timezone"} & set(cells))):
        raise InputError("this is one table of a GTFS feed. Name the feed's ZIP archive or its folder.", file=path)
    return "log"


def _text(head: bytes, path: Path) -> bytes:
    # The cut may have fallen inside a character.
    for cut in range(4):
        try:
            return as_utf8(head[: len(head) - cut], path, "file").utf8
        except InputError:
            continue
    return head  # for the reader of its kind to say what is wrong with it
