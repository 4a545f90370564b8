"""Tracks as tables: AIS from MarineCadastre or the Danish Maritime Authority, and any other positions with times."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.core import units
from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue, InputError, quote, suggest
from voyagesim.core.units import KNOT_M_S
from voyagesim.readers.ais.vessel_ids import (
    MMSI,
    NO_VESSEL,
    VesselGrouping,
    choose_by_name,
    choose_by_positions,
    vessel_id_columns,
)
from voyagesim.readers.decoding import clean_name
from voyagesim.readers.table.base import Cells, Integers, Lines, RowBlock, RowCount, to_flags
from voyagesim.readers.table.headers import column_name, note_unread, plain_name
from voyagesim.readers.table.named import NamedTable
from voyagesim.readers.table.opening import open_named_table
from voyagesim.readers.table.positions import (
    AXIS_NAMES,
    filled_angle_columns,
    is_position_header,
    open_position_table,
    read_angles,
)
from voyagesim.readers.table.time_reader import TimeReader
from voyagesim.readers.table.timestamps import is_timestamp
from voyagesim.readers.table.values import cells_with_digits, is_true_of_most
from voyagesim.voyage.geography.track import PositionFixes, count_conflicts, reported_speed_ratio

MAX_AIS_BYTES = 4 * 2**30
MAX_TRIED_COLUMNS = 50

_TIME_NAMES = ("basedatetime", "timestamp", "datetimeutc", "datetime", "timeutc", "time")
_VESSEL_NAMES = ("vesselname", "name", "shipname")
_SPEED_NAME = re.compile(
    r"(gps|ship|vessel)?(sog|speedoverground|groundspeed|speed|spd)(|kn|kts?|knots|kmh|kph|ms|mps)|knots"
)
# What AIS carries besides, which nobody expects to change the result.
_USUAL_AIS_COLUMN = re.compile(
    r"cog|course(overground)?|(true)?heading|hdg|rot|rateofturn|imo|callsign|(vessel|ship|cargo)type|cargo|length|width"
    r"|(nav|navigational)?status|draft|draught|transc(ei|ie)ver(class)?|eta|destination|typeofpositionfixingdevice"
    r"|datasourcetype|(size)?[abcd]"
)
# The Danish columns, as far as the last that is used. Some of the files of 2015 have no header.
_DANISH_HEADER = ("Timestamp", "Type of mobile", "MMSI", "Latitude", "Longitude", "", "", "SOG", "", "", "", "", "Name")
_NON_VESSEL_STATION = r"(?i)base station|aton|airborne|search and rescue|overboard|epirb|emergency"
_SOG_WRAP_KN = 102.4  # ten bits of tenths, which MarineCadastre once read as signed
_NO_SOG_KN = 102.25
_SPEED_RATIOS = (0.7, 1.4)  # beyond which speeds are not in the unit that was assumed


class VesselTrack(NamedTuple):
    mmsi: int | None
    id: str | None  # what tells it from the file's other vessels, where that is no MMSI
    name: str | None
    fixes: PositionFixes
    repeats: int = 0  # rows left out for having the time of another

    @property
    def title(self) -> str:
        return str(self.mmsi or self.id or self.name or "the vessel")


class AisReports(NamedTuple):
    vessels: list[VesselTrack]
    rows: int
    notes: list[str]
    unread: list[str]  # columns


class MixedVesselsError(InputError):
    """The rows are of several ships, and no column tells them apart."""


def open_track(path: Path, sheet: str | None = None) -> NamedTable:
    opener = functools.partial(open_named_table, path, "AIS file", limit_bytes=MAX_AIS_BYTES, sheet=sheet)
    needs = "a time, a latitude and a longitude, such as BaseDateTime, LAT and LON"
    table = open_position_table(opener, needs, lambda cells: is_position_header(cells) or _is_danish_row(cells))
    if _is_danish_row(table.header):
        table.name_columns(_DANISH_HEADER)
    return table


def _is_danish_row(cells: list[str]) -> bool:
    return len(cells) > 12 and bool(re.match(r"\d\d/\d\d/\d{4} \d[^|]*\|(Class |Base St|AtoN)", "|".join(cells[:2])))


def read_ais(path: Path, date_order: str | None = None) -> AisReports:
    """Every vessel in a file."""
    return TrackReader(open_track(path), date_order).read()


def read_vessel(
    path: Path, mmsi: int | None, name: str | None, date_order: str | None
) -> tuple[VesselTrack, list[str]]:
    """One vessel with at least two fixes, and what was left out of its rows."""
    key = "mmsi" if mmsi is not None else "name" if name else "file"
    reader = TrackReader(open_track(path), date_order)
    if reader.mmsi is None:
        known, _, notes, _ = reader.read()
        vessels = [choose_vessel(known, mmsi, name, path)]
    else:
        # A day of a whole coast is large, so only the one vessel's rows are kept.
        mmsi = choose_vessel(reader.directory(), None, name, path).mmsi if mmsi is None else mmsi
        vessels, _, notes, _ = reader.read(only=mmsi)
        vessels = vessels or [choose_vessel(reader.directory(), mmsi, None, path)]
    (vessel,) = vessels
    if len(vessel.fixes.unix_s) < 2:
        problem = f"{path.name} has fewer than two positions of {vessel.title}. Choose another vessel or file."
        raise BadValue(problem, key)
    if vessel.repeats:
        notes.append(f"rows with the time of an earlier one: {vessel.repeats:,} left out.")
    return vessel, notes


def choose_vessel(known: Sequence[VesselTrack], mmsi: int | None, name: str | None, path: Path) -> VesselTrack:
    if not known:
        raise InputError("there is no ship's report under the header. Export the track again.", file=path)
    wanted = (name or "" if mmsi is None else str(mmsi)).casefold().split()
    fitting = [each for each in known if wanted in ([], each.title.casefold().split())]
    fitting = fitting or [each for each in known if mmsi is None and wanted == (each.name or "").casefold().split()]
    if not fitting and known[0].mmsi is None and known[0].id is None:
        key = "name" if mmsi is None else "mmsi"
        raise BadValue(f"{path.name} is one track, with no column that names its vessel. Remove `{key}`.", key)
    if not fitting and mmsi is not None:
        raise BadValue(f"{path.name} has no MMSI {mmsi}. Choose from: {_list_vessels(known)}.", "mmsi")
    if not fitting:
        names = [text for each in known for text in (each.name, each.id) if text]
        remedy = suggest(name, dict.fromkeys(names)) if names else f"Give an mmsi: {_list_vessels(known)}."
        raise BadValue(f"{path.name} has no vessel named {quote(name)}. {remedy}", "name")
    if len(fitting) > 1:
        key = "mmsi" if fitting[0].mmsi is not None else "name"
        raise BadValue(
            f"{path.name} has {len(fitting):,} vessels that fit. Add the {key} of one: {_list_vessels(fitting)}."
        )
    return fitting[0]


def _list_vessels(known: Sequence[VesselTrack]) -> str:
    shown = [each.title if each.name in (None, each.title) else f"{each.title} ({each.name})" for each in known[:20]]
    return ", ".join(shown) + (", and more that `voyagesim inspect` lists" if len(known) > 20 else "")


class TrackReader:
    """Finds the columns of a table of positions, and reads its rows as the tracks of one ship or several."""

    def __init__(self, table: NamedTable, date_order: str | None) -> None:
        self.table = table
        self.angles = {axis: filled_angle_columns(table, axis) for axis in AXIS_NAMES}
        for places in self.angles.values():
            if len(places) == 1:
                table.place(table.header[places[0]])  # which refuses two columns of that name
        self.mmsi, self._name, self._station = (
            table.place("mmsi"),
            table.place(*_VESSEL_NAMES),
            table.place("typeofmobile"),
        )
        if self.mmsi is not None and self._has_other_ids(self.mmsi):
            self.mmsi = None
        speeds = (place for place, name in enumerate(table.header) if _SPEED_NAME.fullmatch(plain_name(name)))
        self._sog = table.place("sog", "speedoverground")
        self._speed = next(speeds, None) if self._sog is None else self._sog
        self._date_order = date_order or (None if self._station is None else "day-first")
        self._used = {
            *self.angles["lat"],
            *self.angles["lon"],
            *_drop_none(self.mmsi, self._name, self._station, self._speed),
        }

    def time_reader(self) -> TimeReader:
        named = _drop_none(self.table.place(*_TIME_NAMES))
        is_whole = named and is_true_of_most(is_timestamp, cells_with_digits(self.table.table, named[0]))
        taken = {*self._used, *vessel_id_columns(self.table.header)}
        return self.table.time_reader(UTC, self._date_order, named if is_whole else (), taken=taken)

    def directory(self) -> list[VesselTrack]:
        """Each MMSI and its name, which may stand in only some of its rows. The vessels have no fixes."""
        known: dict[int, str | None] = {}
        for block, mmsi in self._blocks(_drop_none(self.mmsi, self._name, self._station), None, RowCount()):
            known = dict.fromkeys(np.unique(mmsi).tolist()) | known | _vessel_names(block.cells, self._name, mmsi)
        return [VesselTrack(mmsi, None, known[mmsi], PositionFixes(*np.empty((4, 0)))) for mmsi in sorted(known)]

    def read(self, only: int | None = None) -> AisReports:
        """Every vessel, or only the one with this MMSI."""
        table, notes = self.table, self.table.notes
        if not table.table.first_rows:
            return AisReports([], 0, notes, [])
        time, strangers, unplaced = self.time_reader(), RowCount(), RowCount()
        self._used.update(time.places)
        self._used.update(_drop_none(time.zone_place))
        names: dict[int, str] = {}
        kept = []
        for block, mmsi in self._blocks(self._used, only, strangers):
            names = _vessel_names(block.cells, self._name, mmsi) | names
            timed = time.has_time(block)
            unplaced.add(block.lines[~timed])
            lat, lon = self._positions(block := block.take(timed))
            good = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
            unplaced.add(block.lines[~good])
            if good.any():
                time.add(block := block.take(good))
                kept.append([block.lines, mmsi[timed][good], lat[good], lon[good], self._speeds(block)])
        notes += (
            [f"{strangers.describe('row')} with no ship's MMSI, as from a base station: left out."] if strangers else []
        )
        notes += [f"{unplaced.describe('row')} with no position or no time: left out."] if unplaced else []
        if not kept:
            return AisReports([], 0, notes, [])
        lines, ships, lat, lon, speeds = map(np.concatenate, zip(*kept, strict=True))
        del kept
        fixes = PositionFixes(time.unix_s(lines, notes), lat, lon, speeds)
        if time.stated_zone is None and re.search(r"(?i)local|\blt\b", time.name):
            notes.append(f"the times in {quote(time.name)} were read as UTC. Name their zone, as in 'Time (UTC+1)'.")
        if self.mmsi is None:
            vessels = self._vessels_by_column(fixes, lines)
        else:
            vessels = [VesselTrack(mmsi, None, names.get(mmsi), *track) for mmsi, track in _split_tracks(fixes, ships)]
        self._convert_speeds(vessels)
        unread = [name for place, name in enumerate(table.header) if name and place not in self._used]
        note_unread([name for name in unread if not _USUAL_AIS_COLUMN.fullmatch(plain_name(name))], notes)
        return AisReports(vessels, len(lines), list(dict.fromkeys(notes)), unread)

    def _has_other_ids(self, place: int) -> bool:
        """Some providers replace the MMSI by a code of letters and digits, or leave it blank."""
        cells = [row[place] for row in self.table.table.first_rows if len(row) > place and row[0][:1] != "#"]
        return bool(cells) and not any(re.fullmatch(r"\d[\d\W]*([eE]\+?0?8)?", cell) for cell in cells)

    def _blocks(
        self, places: Iterable[int], only: int | None, strangers: RowCount
    ) -> Iterator[tuple[RowBlock, Integers]]:
        """The ships' rows, and the MMSI of each."""
        for block in self.table.blocks(places):
            if self.mmsi is None:
                yield block, np.zeros(len(block.lines), np.int64)
                continue
            cells = block.cells[self.mmsi]
            if not to_flags(pc.utf8_is_decimal(cells)).all():
                self._refuse_rounded(block, self.mmsi)
                cells = pc.replace_substring_regex(cells, "[.,]00?$|[ ,.'’\u00a0\u202f]", "")
            is_ship = to_flags(pc.match_substring_regex(cells, r"^\d{1,10}$"))
            mmsi = np.asarray(pc.cast(pc.if_else(is_ship, cells, "0"), pa.int64()))
            if self._station is not None:
                is_ship = is_ship & ~to_flags(pc.match_substring_regex(block.cells[self._station], _NON_VESSEL_STATION))
            if only is None:
                strangers.add(block.lines[~is_ship])
            if (rows := is_ship if only is None else is_ship & (mmsi == only)).any():
                yield block.take(rows), mmsi[rows]

    def _refuse_rounded(self, block: RowBlock, place: int) -> None:
        cells = block.cells[place]
        if len(rounded := np.flatnonzero(to_flags(pc.match_substring_regex(cells, r"^\d[.,]?\d{0,7}[eE]\+?0?8$")))):
            problem = "has lost digits in a spreadsheet. Use the file as it was published."
            raise self.table.fault(cells, block.lines, place, rounded[0], problem)

    def _positions(self, block: RowBlock) -> tuple[Floats, Floats]:
        lat, lon = (read_angles(self.table, block, axis, places) for axis, places in self.angles.items())
        if len(wrong := np.flatnonzero((np.abs(lat) > 91) & (np.abs(lon) <= 90))):
            problem, place = "is no latitude. Are the columns of latitude and longitude swapped?", self.angles["lat"][0]
            raise self.table.fault(block.cells[place], block.lines, place, wrong[0], problem)
        if self.mmsi is None:
            lon[(lon > 180) & (lon <= 360)] -= 360
        return lat, lon

    def _speeds(self, block: RowBlock) -> Floats:
        """In the column's unit. One that is only called a speed may hold anything."""
        if self._speed is not None:
            try:
                return self.table.numbers(block, self._speed)
            except InputError as error:
                if self._sog is not None:
                    raise
                self.table.notes.append(f"the speeds near line {error.line} are no plain numbers, and were not used.")
        return np.full(len(block.lines), np.nan)

    def _convert_speeds(self, vessels: list[VesselTrack]) -> None:
        """To m/s. With no unit they are in knots, and are used only if the positions bear that out."""
        if self._speed is None:
            return
        name, unit = self.table.header[self._speed], None
        with contextlib.suppress(InputError):
            unit = "m/s" if plain_name(name).endswith(("ms", "mps")) else self.table.unit(self._speed, units.SPEED)
        unit_m_s = units.si(units.quantity(1.0, unit)) if unit else KNOT_M_S
        for speeds in (vessel.fixes.speed_m_s for vessel in vessels):
            speeds *= unit_m_s
            speeds[speeds < 0] += _SOG_WRAP_KN * KNOT_M_S
            speeds[(speeds < 0) | (speeds > _NO_SOG_KN * KNOT_M_S)] = np.nan
        ratio = reported_speed_ratio(vessel.fixes for vessel in vessels)
        if not unit and ratio is not None and not _SPEED_RATIOS[0] < ratio < _SPEED_RATIOS[1]:
            self.table.notes.append(
                f"read as knots, {quote(name)} is {ratio:.2g} times what the positions give, so it was not used. "
                "Put its unit in the header, as in 'SOG (km/h)'."
            )
            for vessel in vessels:
                vessel.fixes.speed_m_s[:] = np.nan

    def _vessels_by_column(self, fixes: PositionFixes, lines: Lines) -> list[VesselTrack]:
        texts = self._columns({*vessel_id_columns(self.table.header), *_drop_none(self._name)}, lines)
        ships = self._find_ships(fixes, lines, {place: texts[place] for place in vessel_id_columns(self.table.header)})
        if ships is None:
            self._used.difference_update(_drop_none(self._name))
            return [
                VesselTrack(None, None, None, *track)
                for _, track in _split_tracks(fixes, np.zeros(len(lines), np.int64))
            ]
        self._used.add(ships.place)
        if nameless := RowCount.of(lines[ships.codes == NO_VESSEL]):
            name = quote(column_name(self.table.table, ships.place))
            self.table.notes.append(f"{nameless.describe('row')} with no ship in {name}: left out.")
        names = _vessel_names(texts, self._name, ships.codes)
        vessels = []
        for code, track in _split_tracks(fixes, ships.codes):
            if code != NO_VESSEL:
                text = ships.ids[code]
                is_mmsi = MMSI.fullmatch(text)
                vessels.append(
                    VesselTrack(int(text) if is_mmsi else None, None if is_mmsi else text, names.get(code), *track)
                )
        return sorted(vessels, key=lambda each: (len(each.title) if each.title.isdecimal() else 0, each.title))

    def _find_ships(self, fixes: PositionFixes, lines: Lines, named: dict[int, Cells]) -> VesselGrouping | None:
        """By the columns' names, unless that gives tracks which no ship could sail and another column does not."""
        table = self.table
        for place, cells in named.items():
            self._refuse_rounded(RowBlock(lines, {place: cells}), place)
        ships = choose_by_name(table.header, (VesselGrouping.from_cells(*column) for column in named.items()))
        as_one = np.zeros(len(lines), np.int64)
        if ships and len(ships.ids) == 1 and not any(count_conflicts(fixes, as_one)):
            return ships._replace(codes=as_one)  # its name may stand in only some rows
        conflicts = count_conflicts(fixes, ships.codes if ships else as_one)
        # A stray position makes two impossible steps, and is left out later.
        is_mixed = conflicts.impossible > max(2, len(lines) / 5)
        if is_mixed or conflicts.to_and_fro or (conflicts.impossible and not ships):
            free = [
                at
                for at, name in enumerate(table.header)
                if not (at in self._used or _USUAL_AIS_COLUMN.fullmatch(plain_name(name)))
            ]
            columns = self._columns({*named, *free[:MAX_TRIED_COLUMNS]}, lines)
            if found := choose_by_positions(
                fixes, (VesselGrouping.from_cells(*each) for each in columns.items()), sum(conflicts)
            ):
                name = quote(column_name(table.table, found.place))
                table.notes.append(f"the positions are those of several ships, which were told apart by {name}.")
                return found
        remedy = "Add a column 'vessel' that tells them apart, or keep one ship's rows."
        if is_mixed:
            problem = f"the rows seem to be of several ships: {conflicts.impossible:,} steps are too fast for one."
            raise MixedVesselsError(f"{problem} {remedy}", file=table.file)
        if conflicts.to_and_fro:
            table.notes.append(f"the track goes to and fro from row to row. Are there several ships? {remedy}")
        return ships

    def _columns(self, places: Collection[int], lines: Lines) -> dict[int, Cells]:
        """The text of whole columns, in the rows at these lines."""
        if not places:
            return {}
        blocks = [block.take(np.isin(block.lines, lines)) for block in self.table.blocks({*places, *self._used})]
        return {place: pa.concat_arrays([block.cells[place] for block in blocks]) for place in places}


def _drop_none(*places: int | None) -> list[int]:
    return [place for place in places if place is not None]


def _split_tracks(fixes: PositionFixes, ships: Integers) -> Iterator[tuple[int, tuple[PositionFixes, int]]]:
    """Each ship's number, with its fixes in order and the count of those left out for having the time of another."""
    order = np.lexsort((fixes.unix_s, ships))
    for rows in np.split(order, np.flatnonzero(np.diff(ships[order])) + 1):
        fresh = rows[np.diff(fixes.unix_s[rows], prepend=-np.inf) > 0]
        yield int(ships[rows[0]]), (fixes.take(fresh), len(rows) - len(fresh))


def _vessel_names(columns: dict[int, Cells], place: int | None, ships: Integers) -> dict[int, str]:
    if place is None:
        return {}
    cells = columns[place]
    named = np.flatnonzero(~to_flags(pc.is_in(cells, pa.array(["", "Unknown", "Undefined"]))))
    numbers, firsts = np.unique(ships[named], return_index=True)
    # On the air a name is padded with @.
    names = (clean_name(name.replace("@", " ")) for name in cells.take(named[firsts]).to_pylist())
    return {number: name for number, name in zip(numbers.tolist(), names, strict=True) if name}
