"""AIS position reports as CSV: MarineCadastre's two forms, the Danish Maritime Authority's, and others like them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import UTC
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.errors import BadValue, InputError, quoted, suggest
from voyagesim.readers.records import Records, plain
from voyagesim.readers.route.chart import label
from voyagesim.readers.streams import unpacked
from voyagesim.readers.table import SECOND_US, Block, Integers, Tally, flags
from voyagesim.readers.table.local_time import zone_in_header
from voyagesim.readers.table.timestamps import TimestampColumn
from voyagesim.units import KNOT_M_S
from voyagesim.voyage.track import Fixes

LIMIT_BYTES = 4 * 2**30

_NAMES = {
    "mmsi": ("mmsi",),
    "time": ("basedatetime", "timestamp", "datetimeutc", "datetime", "timeutc", "time"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "long", "lng"),
    "sog": ("sog", "speedoverground"),
    "name": ("vesselname", "name", "shipname"),
    "station": ("typeofmobile",),
}
_NEEDED = ("mmsi", "time", "lat", "lon")
# The Danish columns, as far as the last that is used. Some of the files of 2015 have no header.
_DANISH = ("Timestamp", "Type of mobile", "MMSI", "Latitude", "Longitude", "", "", "SOG", "", "", "", "", "Name")
_NOT_A_SHIP = r"(?i)base station|aton|airborne|search and rescue|overboard|epirb|emergency"
_SOG_WRAP_KN = 102.4  # ten bits of tenths, which MarineCadastre once read as signed
_NO_SOG_KN = 102.25


class Vessel(NamedTuple):
    mmsi: int
    name: str | None
    fixes: Fixes
    repeats: int  # rows left out for having the time of another


class Reports(NamedTuple):
    vessels: list[Vessel]
    rows: int
    notes: list[str]


def is_ais_header(cells: list[str]) -> bool:
    names = set(map(plain, cells))
    return all(names.intersection(_NAMES[column]) for column in _NEEDED) or _is_danish_row(cells)


def _is_danish_row(cells: list[str]) -> bool:
    return len(cells) > 12 and bool(re.match(r"\d\d/\d\d/\d{4} \d[^|]*\|(Class |Base St|AtoN)", "|".join(cells[:2])))


def read_ais(path: Path, date_order: str | None = None, only: int | None = None) -> Reports:
    """Every vessel in a file, or only the one with this MMSI."""
    records, places = _open(path)
    if "station" in places and not date_order:
        date_order = "day-first"
    times = TimestampColumn(path, records.header[places["time"]])
    strangers, unplaced = Tally(), Tally()
    names: dict[int, str] = {}
    kept = []
    for block, mmsi in _ships(records, places, only, strangers):
        names = _names(block, mmsi, places) | names
        lat, lon = records.numbers(block, places["lat"]), records.numbers(block, places["lon"])
        if len(wrong := np.flatnonzero((np.abs(lat) > 91) & (np.abs(lon) <= 90))):
            problem = "is no latitude. Are the columns of latitude and longitude swapped?"
            raise records.fault(block.cells[places["lat"]], block.lines, places["lat"], wrong[0], problem)
        sog = records.numbers(block, places["sog"]) if "sog" in places else np.full(len(lat), np.nan)
        good = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & flags(pc.not_equal(block.cells[places["time"]], ""))
        unplaced.add(block.lines[~good])
        times.add(block.cells[places["time"]].filter(good), block.lines[good])
        kept.append([column[good] for column in (block.lines, mmsi, lat, lon, sog)])
    notes = list(records.notes)
    notes += [f"{strangers.say('row')} with no ship's MMSI, as from a base station: left out."] if strangers else []
    notes += [f"{unplaced.say('row')} with no position or no time: left out."] if unplaced else []
    if not any(len(columns[0]) for columns in kept):
        return Reports([], 0, notes)
    lines, mmsi, lat, lon, sog = map(np.concatenate, zip(*kept, strict=True))
    del kept
    unix_s = times.finish(lines, zone_in_header(times.name) or UTC, date_order, notes, lengths_only=False) / SECOND_US
    sog[sog < 0] += _SOG_WRAP_KN
    sog[(sog < 0) | (sog > _NO_SOG_KN)] = np.nan
    order = np.lexsort((unix_s, mmsi))
    vessels = []
    for rows in np.split(order, np.flatnonzero(np.diff(mmsi[order])) + 1):
        fresh, number = rows[np.diff(unix_s[rows], prepend=-np.inf) > 0], int(mmsi[rows[0]])
        fixes = Fixes(unix_s[fresh], lat[fresh], lon[fresh], sog[fresh] * KNOT_M_S)
        vessels.append(Vessel(number, names.get(number), fixes, len(rows) - len(fresh)))
    return Reports(vessels, len(lines), notes)


def read_vessel(path: Path, mmsi: int | None, name: str | None, date_order: str | None) -> tuple[Vessel, list[str]]:
    """One vessel with at least two fixes, and what was left out of its rows."""
    key = "mmsi" if mmsi is not None else "name" if name else "file"
    mmsi = choose_vessel(_directory(path), name, path) if mmsi is None else mmsi
    vessels, _, notes = read_ais(path, date_order, mmsi)
    if not vessels and mmsi not in (known := _directory(path)):
        raise BadValue(f"{path.name} has no MMSI {mmsi}. Choose from: {_listed(known)}.", key)
    if not vessels or len(vessels[0].fixes.unix_s) < 2:
        raise BadValue(f"{path.name} has fewer than two positions of {mmsi}. Choose another vessel or file.", key)
    if repeats := vessels[0].repeats:
        notes.append(f"rows with the time of an earlier one: {repeats:,} left out.")
    return vessels[0], notes


def choose_vessel(known: dict[int, str | None], name: str | None, path: Path) -> int:
    if not known:
        raise InputError("there is no ship's report under the header. Export the track again.", file=path)
    wanted = (name or "").casefold().split()
    fitting = [mmsi for mmsi, each in known.items() if wanted in ([], (each or "").casefold().split(), [str(mmsi)])]
    if not fitting:
        names = [each for each in known.values() if each]
        remedy = suggest(name, names) if names else f"Give an mmsi: {_listed(known)}."
        raise BadValue(f"{path.name} has no vessel named {quoted(name)}. {remedy}", "name")
    if len(fitting) > 1:
        choices = _listed({mmsi: known[mmsi] for mmsi in fitting})
        raise BadValue(f"{path.name} has {len(fitting):,} vessels that fit. Add the mmsi of one: {choices}.")
    return fitting[0]


def _listed(known: dict[int, str | None]) -> str:
    shown = [f"{mmsi} ({known[mmsi]})" if known[mmsi] else str(mmsi) for mmsi in sorted(known)[:20]]
    return ", ".join(shown) + (", and more that `voyagesim inspect` lists" if len(known) > 20 else "")


def _directory(path: Path) -> dict[int, str | None]:
    """Each MMSI and its name, which may stand in only some of its rows."""
    records, places = _open(path)
    known: dict[int, str | None] = {}
    for block, mmsi in _ships(records, places, None, Tally()):
        known = dict.fromkeys(np.unique(mmsi).tolist()) | known | _names(block, mmsi, places)
    return known


def _open(path: Path) -> tuple[Records, dict[str, int]]:
    pieces = unpacked(path, limit_bytes=LIMIT_BYTES, what="AIS file")
    records = Records(pieces, path, "AIS file", is_ais_header, "the columns MMSI, BaseDateTime, LAT and LON")
    if _is_danish_row(records.header):
        records.name_columns(_DANISH)
    places = {column: records.place(*names) for column, names in _NAMES.items()}
    return records, {column: place for column, place in places.items() if place is not None}


def _ships(
    records: Records, places: dict[str, int], only: int | None, strangers: Tally
) -> Iterator[tuple[Block, Integers]]:
    for block in records.blocks(places.values()):
        cells = block.cells[places["mmsi"]]
        if not flags(pc.utf8_is_decimal(cells)).all():
            if len(rounded := np.flatnonzero(flags(pc.match_substring_regex(cells, r"^\d[.,]?\d{0,7}[eE]\+?0?8$")))):
                problem = "has lost digits in a spreadsheet. Use the file as it was published."
                raise records.fault(cells, block.lines, places["mmsi"], rounded[0], problem)
            cells = pc.replace_substring_regex(cells, "[.,]00?$|[ ,.'’\u00a0\u202f]", "")
        is_ship = flags(pc.match_substring_regex(cells, r"^\d{1,10}$"))
        mmsi = np.asarray(pc.cast(pc.if_else(is_ship, cells, "0"), pa.int64()))
        if "station" in places:
            is_ship = is_ship & ~flags(pc.match_substring_regex(block.cells[places["station"]], _NOT_A_SHIP))
        if only is None:
            strangers.add(block.lines[~is_ship])
        if (rows := is_ship if only is None else is_ship & (mmsi == only)).any():
            yield block.take(rows), mmsi[rows]


def _names(block: Block, mmsi: Integers, places: dict[str, int]) -> dict[int, str]:
    if "name" not in places:
        return {}
    cells = block.cells[places["name"]]
    named = np.flatnonzero(~flags(pc.is_in(cells, pa.array(["", "Unknown", "Undefined"]))))
    numbers, firsts = np.unique(mmsi[named], return_index=True)
    # On the air a name is padded with @.
    names = (label(name.replace("@", " ")) for name in cells.take(named[firsts]).to_pylist())
    return {number: name for number, name in zip(numbers.tolist(), names, strict=True) if name}
