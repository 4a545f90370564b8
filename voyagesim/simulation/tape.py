"""The load that an itinerary will put on the bus, read off ahead of the voyage."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from math import inf

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.ems.forecast import Loads
from voyagesim.powertrain.loads import bus_loads
from voyagesim.powertrain.records import BUS_W
from voyagesim.scenario.ship import Ship
from voyagesim.simulation.shore import ShoreLink
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import Activity, Call, Stint

_BLOCK_ROWS = 16_384
_PIECE_ROWS = 4096
_MOST_KEPT = 512

# Rows of: when each value ends, the load, the shore's power, and whether the reserve applies.
Piece = Floats


class Tape:
    """Reads forward only, and forgets what lies more than `memory_s` before the latest reading."""

    def __init__(self, ship: Ship, links: Mapping[str, ShoreLink], end_s: float, memory_s: float = 0.0) -> None:
        self.ship, self.links, self.end_s, self.memory_s = ship, links, end_s, memory_s
        # What the vessel does from each of these times on, where it is not yet read.
        self._anchors: deque[tuple[float, Iterator[Activity]]] = deque([(0.0, ship.itinerary.activities(end_s))])
        self._source = self._rows()
        self._pieces: deque[Piece] = deque()
        self._short: dict[Stint, Piece] = {}

    def anchor(self, time_s: float, activities: Iterator[Activity]) -> None:
        """From this time on the vessel does these things, whatever was expected."""
        pieces, anchors = self._pieces, self._anchors
        anchors.append((time_s, activities))
        if pieces and pieces[-1][0, -1] > time_s:
            while len(pieces) > 1 and pieces[-2][0, -1] >= time_s:
                pieces.pop()
            pieces[-1], self._source = _until(pieces[-1], time_s), self._rows()
        # Most rule sets never read the tape, and then the anchors must not pile up.
        while len(anchors) > 1 and anchors[1][0] < time_s - self.memory_s:
            anchors.popleft()

    def between(self, from_s: float, to_s: float) -> Loads:
        pieces = self._pieces
        while not pieces or pieces[-1][0, -1] < to_s:
            if (piece := self._next_piece(to_s)) is None:
                break
            pieces.append(piece)
        while len(pieces) > 1 and pieces[0][0, -1] < from_s - self.memory_s:
            pieces.popleft()
        parts = []
        for piece in pieces:
            if piece[0, -1] > from_s or piece is pieces[-1]:
                first = min(int(np.searchsorted(piece[0], from_s, "right")), piece.shape[1] - 1)
                parts.append(piece[:, first : max(int(np.searchsorted(piece[0], to_s)), first) + 1])
                if piece[0, -1] >= to_s:
                    break
        ends_s, load_w, shore_w, reserve = np.hstack(parts)
        return Loads(np.concatenate([[from_s], ends_s[:-1], [to_s]]), load_w, shore_w, reserve > 0)

    def _next_piece(self, to_s: float) -> Piece | None:
        parts, rows = [], 0
        for part in self._source:
            parts.append(part)
            rows += part.shape[1]
            if rows >= _PIECE_ROWS and part[0, -1] >= to_s:
                break
        return np.hstack(parts) if parts else None

    def _rows(self) -> Iterator[Piece]:
        anchors = self._anchors
        while anchors:
            for rows in self._rows_from(*anchors.popleft()):
                if anchors and rows[0, -1] >= anchors[0][0]:
                    yield _until(rows, anchors[0][0])
                    break
                yield rows

    def _rows_from(self, time_s: float, activities: Iterator[Activity]) -> Iterator[Piece]:
        for activity in activities:
            call = activity if isinstance(activity, Call) else None
            stints = activity.stints if isinstance(activity, Call) else (activity,)
            leave_s = call.leaves_s(time_s) if call else inf
            link = self.links.get(call.port) if call else None
            plugged = (
                (time_s + link.connect_s, leave_s - link.disconnect_s)
                if link and link.is_worth(leave_s - time_s)
                else None
            )
            for number, stint in enumerate(stints, 1):
                end_s = leave_s if call and number == len(stints) else time_s + stint.demand.duration_s
                for block in self._blocks(stint) if end_s > time_s else ():
                    rows = block.copy()
                    rows[0] = np.minimum(rows[0] + time_s, end_s)
                    yield _with_shore(rows, time_s, *plugged, link.bus_w) if link and plugged else rows
                time_s = end_s

    def _blocks(self, stint: Stint) -> Iterator[Piece]:
        if len(stint.demand.ends_s) > _BLOCK_ROWS:
            return (self._block(part, stint.mode) for part in stint.demand.blocks(_BLOCK_ROWS))
        if stint not in self._short:
            if len(self._short) > _MOST_KEPT:  # In changing weather, few passages are ever alike.
                self._short.clear()
            self._short[stint] = self._block(stint.demand, stint.mode)
        return iter([self._short[stint]])

    def _block(self, part: Demand, mode: str) -> Piece:
        reserve = self.ship.vessel.reserve
        rows = np.zeros((4, len(part.ends_s)))
        rows[0] = part.ends_s
        rows[1] = bus_loads(self.ship.plant, part.ends_s, part.propulsion_w, part.hotel_w, part.bus_w, 0.0)[BUS_W]
        rows[3] = reserve is not None and (reserve.modes is None or mode in reserve.modes)
        return rows


def _until(rows: Piece, time_s: float) -> Piece:
    cut = rows[:, : np.searchsorted(rows[0], time_s) + 1].copy()
    cut[0, -1] = time_s
    return cut


def _with_shore(rows: Piece, start_s: float, on_s: float, off_s: float, shore_w: float) -> Piece:
    ends_s = np.union1d(rows[0], [time_s for time_s in (on_s, off_s) if start_s < time_s < rows[0, -1]])
    cut = rows[:, np.searchsorted(rows[0], ends_s)]
    cut[0], cut[2] = ends_s, np.where((ends_s > on_s) & (ends_s <= off_s), shore_w, 0.0)
    return cut
