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
    rf"({_VESSEL_WORDS})s?({_NUMBER_WORDS}|name|navn|namn|)"
    rf"|({_VESSEL_WORDS})?(mmsi|ssvid|imo|lrimo|eni|callsign)({_NUMBER_WORDS}|)"
)
# These may as well number the rows, or name the waypoints.
_PERHAPS_IDENTIFIER = ("id", "name", "navn", "identifier", "uuid", "userid")
_NO_NAME = ("", "UNKNOWN", "UNDEFINED", "N/A", "NA", "NULL", "NONE", "NAN", "-", "IMO0000000")


class VesselGrouping(NamedTuple):
    """The rows of a table, grouped by one of its columns."""

    col: int
    codes: Integers  # for each row an index into `ids`, or NO_VESSEL
    ids: list[str]

    @classmethod
    def from_cells(cls, col: int, cells: Cells) -> VesselGrouping:
        cells = pc.replace_substring_regex(cells, r"^(\d+)[.,]0+$", r"\1")  # as pandas saves whole numbers
        keys = pc.utf8_upper(pc.utf8_trim(cells, "@ "))
        encoded = pc.if_else(pc.is_in(keys, pa.array(_NO_NAME)), None, keys).dictionary_encode()
        codes = np.asarray(encoded.indices.fill_null(NO_VESSEL), dtype=np.int64)
        found, first_rows = np.unique(codes, return_index=True)
        return cls(
            col, codes, [clean_name(text) or "?" for text in cells.take(first_rows[found != NO_VESSEL]).to_pylist()]
        )

    @property
    def repeats(self) -> bool:
        """Whether its values repeat, as vessels' IDs do and row numbers do not."""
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
    """The columns whose names suggest that they identify the vessel, the most certain first."""
    names = list(map(plain_name, header))
    certain = [col for col, name in enumerate(names) if _IDENTIFIER.fullmatch(name)]
    return certain + [col for col, name in enumerate(names) if name in _PERHAPS_IDENTIFIER]


def choose_by_name(header: list[str], groupings: Iterable[VesselGrouping]) -> VesselGrouping | None:
    """The ID column that tells the most vessels apart. Not every vessel has an IMO number or a name of its own."""
    usable = [
        grouping
        for grouping in groupings
        if grouping.repeats or (grouping.ids and _IDENTIFIER.fullmatch(plain_name(header[grouping.col])))
    ]

    def rank(grouping: VesselGrouping) -> tuple[int, ...]:
        is_mmsi = all(map(MMSI.fullmatch, grouping.ids))
        return (
            grouping.repeats,
            len(grouping.ids),
            grouping.rows,
            is_mmsi,
            "name" not in plain_name(header[grouping.col]),
        )

    return max(usable, key=rank, default=None)


def choose_by_positions(
    fixes: PositionFixes, groupings: Iterable[VesselGrouping], conflicts: int
) -> VesselGrouping | None:
    """The column that removes most of the `conflicts` between positions, with the fewest tracks."""
    scored = []
    for grouping in groupings:
        if (
            grouping.repeats
            and len(grouping.ids) > 1
            and grouping.rows > 0.9 * len(grouping.codes)
            and not grouping.is_measured
        ):
            remaining = sum(count_conflicts(fixes, grouping.codes))
            scored += [(remaining + len(grouping.ids), grouping)] if remaining <= conflicts / 10 else []
    return min(scored, key=lambda pair: pair[0])[1] if scored else None
