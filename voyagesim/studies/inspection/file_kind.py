"""Detecting the kind of a file from its content."""

from __future__ import annotations

import itertools
import os
import re
import statistics
from collections.abc import Iterator
from pathlib import Path

from voyagesim.core.errors import BadValue, InputError
from voyagesim.readers.ais.reader import open_track
from voyagesim.readers.decoding import decode_to_utf8
from voyagesim.readers.files import SPREADSHEET_MEMBERS, first_bytes, is_archive, open_archive, read_unpacked
from voyagesim.readers.gtfs.feed_files import MAX_FEED_BYTES, is_feed
from voyagesim.readers.route.reader import ROUTE_SUFFIXES, is_json
from voyagesim.readers.route.waypoint_table import is_track
from voyagesim.readers.table.delimited import find_tested_layout
from voyagesim.readers.table.headers import plain_name
from voyagesim.readers.table.layout import HeaderTest
from voyagesim.readers.table.named import NamedTable
from voyagesim.readers.table.opening import open_table
from voyagesim.readers.table.positions import has_x_and_y
from voyagesim.readers.table.values import first_cells, is_number_column
from voyagesim.readers.table.workbook import SeveralSheetsError
from voyagesim.studies.inspection.document import LogInspection

# A ship's own log may well have its position and its MMSI beside its powers.
_MACHINERY = re.compile(r"(?i)(?<![a-z])(e?[km]w|load)(?![a-z])|power|genset|generator|propulsion|hotel|shaft")
_OTHER_MACHINERY = re.compile(r"(?i)(?<![a-z])(kva|[km]wh|dg ?\d|soc)(?![a-z])|fuel|battery|effekt|leistung")
_GTFS_HEADER = HeaderTest(lambda cells: bool({"trip_id", "stop_id", "route_id", "agency_timezone"} & set(cells)), "")
_DEGREES = re.compile(r"-?(1[0-7]\d|\d?\d)[.,]\d{4,}")
_SCENARIO = re.compile(rb"(?m)^(operation|fleet|gensets): *(#.*)?\r?$")


def detect_file_kind(path: Path, sheet: str | None = None) -> str:
    """`gtfs`, `route`, `ais` or `log`. A file that is none of the first three is left to the log reader."""
    if os.path.isdir(path):
        return "gtfs"
    if is_archive(first_bytes(path, "file")):
        names = open_archive(path, limit_bytes=MAX_FEED_BYTES, what="archive").names
        if is_feed(names):
            return "gtfs"
        if any(name.lower().endswith(ROUTE_SUFFIXES) for name in names):
            return "route"
        if SPREADSHEET_MEMBERS & set(names):
            return "log" if sheet else _workbook_kind(path)
    head = next(read_unpacked(path, limit_bytes=2**62, what="file"), b"")
    if not head.strip():
        raise InputError("the file is empty. Name a log, a route file, an AIS file or a GTFS feed.", file=path)
    utf8 = _decode_head(head, path)
    if _SCENARIO.search(utf8):
        raise InputError("this is a scenario or a vessel file. Give a scenario to `voyagesim run`.", file=path)
    if utf8.lstrip().startswith(b"<") or is_json(utf8[:1000].decode(errors="ignore")):
        return "route"
    if table := _position_table(path):
        return _table_kind(table)
    if find_tested_layout(utf8.decode(errors="ignore"), _GTFS_HEADER):
        raise InputError("this is one table of a GTFS feed. Name the feed's ZIP archive or its folder.", file=path)
    for warning, may_be_log in _unnamed_positions(path):
        if not may_be_log:
            raise InputError(f"{warning} If it is a log, give the kind log.", file=path)
    return "log"


def note_positions(path: Path, document: LogInspection) -> None:
    """Add to a log's document that the file has positions too, or seems to have."""
    if table := _position_table(path, document["understood"].get("sheet")):
        use = "a track under `ais`; --kind ais" if is_track(table) else "a `route`; --kind route"
        document["understood"]["positions"] = f"the file can also serve as {use} shows it"
        return
    document["warnings"] += [warning for warning, _ in _unnamed_positions(path)]


def _unnamed_positions(path: Path) -> Iterator[tuple[str, bool]]:
    """A warning if a table seems to hold positions that its header does not name, and whether it may be a log."""
    try:
        table = open_table(path, [], [], what="file")
    except (InputError, BadValue):
        return
    if any(map(_MACHINERY.search, [*table.header, *table.unit_row])):
        return
    columns = {col: first_cells(table, col) for col in range(len(table.header))}
    angles = [col for col, cells in columns.items() if _may_be_positions(cells)]
    varying = {col for col, cells in columns.items() if col and is_number_column(table, col) and len(set(cells)) > 1}
    remedy = "If this is a track or a route, give it a header that says which column is lat and which is lon."
    if pair := next(({col, col + 1} for col in angles if col + 1 in angles), None):
        warning = f"columns {min(pair) + 1} and {max(pair) + 1} look like positions. {remedy}"
        yield warning, any(table.header) or bool(varying - pair)
    elif "mmsi" in map(plain_name, table.header):
        yield f"there is an MMSI, but no position was found. {remedy}", True


def _may_be_positions(cells: list[str]) -> bool:
    if len(cells) < 3 or sum(bool(_DEGREES.fullmatch(cell)) for cell in cells) < 0.7 * len(cells):
        return False
    degrees = [float(cell.replace(",", ".")) for cell in cells if _DEGREES.fullmatch(cell)]
    return statistics.median(abs(one - other) for one, other in itertools.pairwise(degrees)) < 0.2


def _position_table(path: Path, sheet: str | None = None) -> NamedTable | None:
    try:
        table = open_track(path, sheet)
    except InputError:
        return None
    # In a log, x and y may be an accelerometer's.
    return None if has_x_and_y(table.header) and "mmsi" not in map(plain_name, table.header) else table


def _workbook_kind(path: Path) -> str:
    """The kind of a workbook's first table, since a log may have its route on another sheet."""
    if not (table := _position_table(path)):
        return "log"
    try:
        open_table(path, [], [], what="file")
    except SeveralSheetsError as several:
        if several.titles[0] != table.table.file_format["sheet"]:
            return "log"
    except InputError:
        pass  # no rows of plain numbers, as where positions are in degrees and minutes
    return _table_kind(table)


def _table_kind(table: NamedTable) -> str:
    names = [*table.header, *table.table.unit_row]
    has_machinery = any(map(_MACHINERY.search, names))
    if not is_track(table):
        return "log" if has_machinery else "route"
    has_mmsi = "mmsi" in map(plain_name, names)
    return "log" if has_machinery or (not has_mmsi and any(map(_OTHER_MACHINERY.search, names))) else "ais"


def _decode_head(head: bytes, path: Path) -> bytes:
    # The cut may have fallen inside a character.
    for cut in range(4):
        try:
            return decode_to_utf8(head[: len(head) - cut], path, "file").utf8
        except InputError:
            continue
    return head  # for the reader of its kind to say what is wrong with it
