"""The load that an itinerary will put on the plant, for the rule sets' forecasts and for the lower bound."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from math import inf

import numpy as np

from voyagesim.components.conversion.state import BUS_W, HEAT_W, SHAFT_W, ByConsumer
from voyagesim.components.shore.tables import ShoreLink
from voyagesim.components.shore.tariff import PriceSeries
from voyagesim.core.arrays import Floats
from voyagesim.ems.forecast import SwitchboardLoads, VesselLoads
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import Activity, PortCall

_BLOCK_ROWS = 16_384
_PIECE_ROWS = 4096
_MAX_CACHED = 512

# Gives the power of interest in each row of a load table. It is also told whether gensets carry the load.
LoadReader = Callable[[Floats, bool], Floats]

# A part of the future load, with these rows.
Piece = Floats
_END_S = 0  # when each value ends
_LOAD_W = 1  # at the switchboard
_SHORE_W = 2  # what the shore can give
_RESERVE = 3  # 1 where the reserve applies
_SHORE_PRICE = 4
_ENGINES_OFF = 5  # 1 where the rules are `engines-off`
# Only a plant with several switchboards, main engines or a reserve has the rest.
_MODE = 6  # its number among the vessel's
_SHAFT_W = 7
_HEAT_W = 8
_FIRST_CONSUMER = 9  # The load of each kind of consumer follows.
# Rows that are shared and not to be changed, the time from which their ends count, and the time at which they end.
_Placed = tuple[Piece, float, float]


class LoadLookahead:
    """The load that an itinerary will put on the switchboard, worked out ahead of the voyage.

    It reads forward only, and forgets what lies more than `memory_s` before the latest reading.
    """

    def __init__(
        self,
        ship: VesselModel,
        links: Mapping[str, ShoreLink],
        shore_prices: Mapping[str, PriceSeries],
        end_s: float,
        memory_s: float = 0.0,
        read_load: LoadReader | None = None,
    ) -> None:
        self.ship = ship
        self.read_load = read_load
        self.links = links
        self.shore_prices = shore_prices
        self.end_s = end_s
        self.memory_s = memory_s
        # What the vessel does from each of these times on, where it is not yet read.
        self._plans: deque[tuple[float, Iterator[Activity]]] = deque([(0.0, ship.itinerary.activities(end_s))])
        self._source = self._rows()
        self._pieces: deque[Piece] = deque()
        self._cached: dict[tuple[Demand, str, bool, bool], Piece] = {}

    def replan(self, time_s: float, activities: Iterator[Activity]) -> None:
        """From this time on the vessel does these things, whatever was expected."""
        pieces = self._pieces
        plans = self._plans
        plans.append((time_s, activities))
        if pieces and pieces[-1][_END_S, -1] > time_s:
            while len(pieces) > 1 and pieces[-2][_END_S, -1] >= time_s:
                pieces.pop()
            pieces[-1] = _until(pieces[-1], time_s)
            self._source = self._rows()
        # Most rule sets never look ahead, and then the plans must not pile up.
        while len(plans) > 1 and plans[1][0] < time_s - self.memory_s:
            plans.popleft()

    def between(self, from_s: float, to_s: float, shares: ByConsumer | None = None) -> SwitchboardLoads:
        """With `shares`, the load is that part of the vessel's."""
        return _switchboard_loads(self._rows_between(from_s, to_s), from_s, to_s, shares)

    def load_between(self, from_s: float, to_s: float, shares: ByConsumer | None) -> tuple[Floats, Floats]:
        """Only the `edges_s` and the `load_w` of what `between` gives."""
        rows = self._rows_between(from_s, to_s, slice(None if shares else _LOAD_W + 1))
        return _edges_and_load(rows, from_s, to_s, shares)

    def vessel_loads(self, from_s: float, to_s: float) -> VesselLoads:
        """For a plant with several switchboards, main engines or a reserve."""
        rows = self._rows_between(from_s, to_s)
        return VesselLoads(
            total=_switchboard_loads(rows, from_s, to_s, None),
            consumers_w=rows[_FIRST_CONSUMER:],
            shaft_w=rows[_SHAFT_W],
            heat_w=rows[_HEAT_W],
            mode_numbers=rows[_MODE].astype(np.int64),
        )

    def _rows_between(self, from_s: float, to_s: float, wanted: slice = slice(None)) -> Piece:
        pieces = self._pieces
        # An instant at which one row ends has the values of the next.
        while not pieces or (read_s := pieces[-1][_END_S, -1]) < to_s or read_s <= from_s:
            if (piece := self._next_piece(to_s)) is None:
                break
            pieces.append(piece)
        while len(pieces) > 1 and pieces[0][_END_S, -1] < from_s - self.memory_s:
            pieces.popleft()
        parts = []
        for piece in pieces:
            if (last_s := piece[_END_S, -1]) > from_s or piece is pieces[-1]:
                ends_s = piece[_END_S]
                first = min(int(ends_s.searchsorted(from_s, "right")), len(ends_s) - 1)
                parts.append(piece[wanted, first : max(int(ends_s.searchsorted(to_s)), first) + 1])
                if last_s >= to_s:
                    break
        return np.concatenate(parts, axis=1)

    def _next_piece(self, to_s: float) -> Piece | None:
        parts = []
        rows = 0 if self._pieces else _PIECE_ROWS  # Many rule sets only ask once whether there is a timetable.
        for part in self._source:
            parts.append(part)
            block, _, last_s = part
            rows += block.shape[1]
            if rows >= _PIECE_ROWS and last_s >= to_s:
                break
        return _joined(*parts) if parts else None

    def _rows(self) -> Iterator[_Placed]:
        plans = self._plans
        while plans:
            from_s, activities = plans.popleft()
            for part in self._rows_from(from_s, activities):
                _, _, last_s = part
                if plans and last_s >= (changed_s := plans[0][0]):
                    if from_s < changed_s:  # A row of no length would show a load that never came.
                        yield _until(_joined(part), changed_s), 0.0, changed_s
                    break
                yield part
                from_s = last_s

    def _rows_from(self, time_s: float, activities: Iterator[Activity]) -> Iterator[_Placed]:
        keeps_engines_off = self.ship.ems.keeps_engines_off if self.ship.ems.engines_off_places else None
        for activity in activities:
            call = activity if isinstance(activity, PortCall) else None
            segments = activity.segments if isinstance(activity, PortCall) else (activity,)
            leave_s = call.leave_time_s(time_s) if call else inf
            link = self.links.get(call.port) if call else None
            plugged = (
                (time_s + link.connect_s, leave_s - link.disconnect_s)
                if link and link.is_long_enough(leave_s - time_s)
                else None
            )
            for number, segment in enumerate(segments, 1):
                end_s = leave_s if call and number == len(segments) else time_s + segment.demand.duration_s
                from_s = time_s
                engines_off = keeps_engines_off(segment, call.port if call else "") if keeps_engines_off else False
                for _, demand in (
                    self.ship.monthly_factors.parts(segment.demand, time_s, end_s) if end_s > time_s else ()
                ):
                    for block in self._blocks(demand, segment.mode, not plugged, engines_off):
                        last_s = min(block.item(_END_S, -1) + time_s, end_s)
                        if link and plugged:
                            rows = _joined((block, time_s, last_s))
                            prices = self.shore_prices.get(link.port)
                            yield _with_shore(rows, from_s, *plugged, link.bus_w, prices), 0.0, last_s
                        else:
                            yield block, time_s, last_s
                        from_s = last_s
                time_s = end_s

    def _blocks(self, demand: Demand, mode: str, gensets_run: bool, engines_off: bool) -> Iterable[Piece]:
        if len(demand.ends_s) > _BLOCK_ROWS:
            return (self._block(part, mode, gensets_run, engines_off) for part in demand.blocks(_BLOCK_ROWS))
        if (block := self._cached.get(key := (demand, mode, gensets_run, engines_off))) is None:
            if len(self._cached) > _MAX_CACHED:  # In changing weather, few passages are ever alike.
                self._cached.clear()
            block = self._cached[key] = self._block(*key)
        return (block,)

    def _block(self, part: Demand, mode: str, gensets_run: bool, engines_off: bool) -> Piece:
        reserve = self.ship.vessel.reserve
        plant = self.ship.plant
        has_parts = len(plant.network.names) > 1 or plant.main_engines or reserve
        rows = np.zeros((_FIRST_CONSUMER + len(ByConsumer._fields) if has_parts else _MODE, len(part.ends_s)))
        rows[_END_S] = part.ends_s
        if engines_off:
            rows[_ENGINES_OFF] = 1.0
        if not (has_parts or plant.heat or self.read_load):
            rows[_LOAD_W] = plant.bus_load_w(part, mode)
            return rows
        table = plant.load_table(part, mode)
        rows[_LOAD_W] = (self.read_load or plant.expected_load_w)(table, gensets_run)
        if has_parts:
            rows[_MODE] = self.ship.modes.index(mode)
            rows[_SHAFT_W] = table[SHAFT_W]
            rows[_HEAT_W] = table[HEAT_W] if plant.heat else 0.0
            rows[_FIRST_CONSUMER:] = plant.loads_by_consumer_w(table, boiler_w=rows[_LOAD_W] - table[BUS_W])
        rows[_RESERVE] = reserve is not None and reserve.applies_in(mode)
        return rows


def _edges_and_load(rows: Piece, from_s: float, to_s: float, shares: ByConsumer | None) -> tuple[Floats, Floats]:
    edges_s = np.empty(rows.shape[1] + 1)
    edges_s[0], edges_s[1:-1], edges_s[-1] = from_s, rows[_END_S, :-1], to_s
    return edges_s, rows[_LOAD_W] if shares is None else np.array(shares) @ rows[_FIRST_CONSUMER:]


def _switchboard_loads(rows: Piece, from_s: float, to_s: float, shares: ByConsumer | None) -> SwitchboardLoads:
    edges_s, load_w = _edges_and_load(rows, from_s, to_s, shares)
    return SwitchboardLoads(
        edges_s, load_w, rows[_SHORE_W], rows[_RESERVE] > 0, rows[_SHORE_PRICE], rows[_ENGINES_OFF] > 0
    )


def _joined(*parts: _Placed) -> Piece:
    """All parts are given their times at once, since most have only a few rows."""
    blocks, starts_s, lasts_s = zip(*parts, strict=True)
    counts = [block.shape[1] for block in blocks]
    rows = np.concatenate(blocks, axis=1)
    start_s, last_s = (np.repeat(each, counts) if len(parts) > 1 else each for each in (starts_s, lasts_s))
    np.minimum(rows[_END_S] + start_s, last_s, out=rows[_END_S])
    return rows


def _until(rows: Piece, time_s: float) -> Piece:
    cut = rows[:, : np.searchsorted(rows[_END_S], time_s) + 1].copy()
    cut[_END_S, -1] = time_s
    return cut


def _with_shore(
    rows: Piece, start_s: float, on_s: float, off_s: float, shore_w: float, prices: PriceSeries | None
) -> Piece:
    changes_s = prices.between(start_s, rows[_END_S, -1])[0] if prices else ()
    ends_s = np.union1d(
        rows[_END_S], [time_s for time_s in (on_s, off_s, *changes_s) if start_s < time_s < rows[_END_S, -1]]
    )
    cut = rows[:, np.searchsorted(rows[_END_S], ends_s)]
    cut[_END_S] = ends_s
    cut[_SHORE_W] = np.where((ends_s > on_s) & (ends_s <= off_s), shore_w, 0.0)
    cut[_SHORE_PRICE] = prices.at(np.append(start_s, ends_s[:-1])) if prices else 0.0
    return cut
