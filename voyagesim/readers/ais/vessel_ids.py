"""Which rows of a track with no MMSI belong to which vessel."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from voyagesim.readers.decoding import clean_name
from voyagesim.readers.table.base import Cells, Integers
from voyagesim.readers.table.headers import plain_name
from voyagesim.voyage.geography.track import PositionFixes, count_conflicts

NO_VESSEL = -1
MMSI = re.compile(r"[2-7][0-9]{8}")  # of a ship

_VESSEL_WORDS = (
    "vessel|ship|boat|craft|ferry|tug|asset|unit|vehicle|object|platform|device|tracker|schiff|skip|fartøy|fartyg"
)
_NUMBER_WORDS = "id|no|nr|num|number|code|key|uuid|hash"
_IDENTIFIER = re.compile(
    rf"({_VESSEL_WORDS})s?({_NUMBER_WORDS}|name|navn|namn|)|({_VESSEL_WORDS})?(mmsi|ssvid|imo|lrimo|eni|callsign)({_NUMBER_WORDS}|)"
)
# These may as well number the rows, or name the places.
_PERHAPS_IDENTIFIER = ("id", "name", "navn", "identifier", "uuid", "userid")
_NO_NAME = ("", "UNKNOWN", "UNDEFINED", "N/A", "NA", "NULL", "NONE", "NAN", "-", "IMO0000000")


class VesselGrouping(NamedTuple):
    """The rows of a table, grouped by one of its columns."""

    place: int
    codes: Integers  # for each row an index into `ids`, or NO_SHIP
    ids: list[str]

    @classmethod
    def from_cells(cls, place: int, cells: Cells) -> VesselGrouping:
        cells = pc.replace_substring_regex(cells, r"^(\d+)[.,]0+$", r"\1")  # as pandas saves whole numbers
        keys = pc.utf8_upper(pc.utf8_trim(cells, "@ "))
        encoded = pc.if_else(pc.is_in(keys, pa.array(_NO_NAME)), None, keys).dictionary_encode()
        codes = np.asarray(encoded.indices.fill_null(NO_VESSEL), dtype=np.int64)
        found, firsts = np.unique(codes, return_index=True)
        return cls(
            place, codes, [clean_name(text) or "?" for text in cells.take(firsts[found != NO_VESSEL]).to_pylist()]
        )

    @property
    def repeats(self) -> bool:
        """Whether its values come again and again, as those of a ship do and those of a row do not."""
        return 0 < 2 * len(self.ids) <= self.rows

    @property
    def rows(self) -> int:
        return int(np.count_nonzero(self.codes != NO_VESSEL))

    @property
    def is_measured(self) -> bool:
        """Whether its values have decimals, or are scattered small numbers such as headings."""
        if all(re.fullmatch(r"-?[0-9]{1,3}", text) for text in self.ids):
            numbers = list(map(int, self.ids))
            return len(numbers) > 10 and len(numbers) < 0.9 * (max(numbers) - min(numbers))
        return any(re.fullmatch(r"-?\d*[.,]\d+", text) for text in self.ids)


def vessel_id_columns(header: list[str]) -> list[int]:
    """The columns whose names say that they may tell the ship, the surest first."""
    names = list(map(plain_name, header))
    sure = [place for place, name in enumerate(names) if _IDENTIFIER.fullmatch(name)]
    return sure + [place for place, name in enumerate(names) if name in _PERHAPS_IDENTIFIER]


def choose_by_name(header: list[str], groupings: Iterable[VesselGrouping]) -> VesselGrouping | None:
    """Of the `ship_columns`, the one that tells most ships apart. Not every ship has an IMO number or its own name."""
    usable = [
        each
        for each in groupings
        if each.repeats or (each.ids and _IDENTIFIER.fullmatch(plain_name(header[each.place])))
    ]

    def rank(ships: VesselGrouping) -> tuple[int, ...]:
        is_mmsi = all(map(MMSI.fullmatch, ships.ids))
        return ships.repeats, len(ships.ids), ships.rows, is_mmsi, "name" not in plain_name(header[ships.place])

    return max(usable, key=rank, default=None)


def choose_by_positions(
    fixes: PositionFixes, groupings: Iterable[VesselGrouping], conflicts: int
) -> VesselGrouping | None:
    """The column that turns rows with so many conflicts into the fewest tracks that ships could have sailed."""
    scored = []
    for each in groupings:
        if each.repeats and len(each.ids) > 1 and each.rows > 0.9 * len(each.codes) and not each.is_measured:
            left = sum(count_conflicts(fixes, each.codes))
            scored += [(left + len(each.ids), each)] if left <= conflicts / 10 else []
    return min(scored, key=lambda pair: pair[0])[1] if scored else None
