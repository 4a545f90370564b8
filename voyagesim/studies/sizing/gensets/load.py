"""A year's load on the gensets, as the time spent at each level. Its order in time does not matter here."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from voyagesim.components.conversion.state import BUS_W, LOAD_W
from voyagesim.components.shore.spec import Port
from voyagesim.components.shore.tables import ShoreLink, build_shore_links
from voyagesim.core.arrays import Floats
from voyagesim.core.units import YEAR_S
from voyagesim.scenario.blocks.vessel import LoadClasses
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import PortCall

_BLOCK_ROWS = 16_384
_MAX_HELD_ROWS = 1_000_000
# A mode with more rows than this is gathered in bins, each so much wider than the last, from 1 W to 1 TW.
_MAX_EXACT_ROWS, _BIN_WIDTH, _BINS = 100_000, 2e-4, 140_000


def weighted_sum(values: Floats, weights: Floats) -> float:
    """Not `@`, whose threads cost more than they save at this size."""
    return float((values * weights).sum())


@dataclass(frozen=True, eq=False)
class LoadDistribution:
    """The levels above zero, in rising order. Powers are at the generators' terminals."""

    power_w: Floats
    time_s: Floats  # in a year
    vital_w: Floats  # what is left once the inessential load is shed
    critical_w: Floats  # and once the essential load is too
    delivered: Floats  # the share of a watt that reaches the consumers
    peak_w: float

    @cached_property
    def energy_j(self) -> float:
        return weighted_sum(self.power_w, self.time_s)


class _LoadSpan(NamedTuple):
    """A span of a demand, counted from its start. Its last value holds for as long as need be."""

    mode: str
    shore_w: float
    demand: Demand
    from_s: float
    to_s: float


class _LoadHistogram:
    """Time, and energy at the bus and at the consumers, at each level of the bus's load."""

    def __init__(self) -> None:
        self._exact: list[Floats] = []
        self._rows = 0
        self._binned: Floats | None = None
        self.peak_w = 0.0

    def add(self, rows: Floats) -> None:
        """Rows of time, the bus's load and the consumers'."""
        self._exact.append(rows)
        self._rows += rows.shape[1]
        self.peak_w = max(self.peak_w, float(rows[1].max(initial=0)))
        if self._rows > _MAX_EXACT_ROWS:
            self._bin()

    def means(self) -> Floats:
        """As `add` takes them."""
        if self._binned is not None and self._exact:
            self._bin()
        sums = self._binned
        if sums is None:
            rows = np.hstack(self._exact)
            sums = _summed(rows, np.unique(rows[1], return_inverse=True)[1], 0)
        sums = sums[:, sums[0] > 0]
        return np.vstack([sums[0], sums[1:] / sums[0]])

    def _bin(self) -> None:
        rows, self._exact, self._rows = np.hstack(self._exact), [], 0
        sums = _summed(rows, (np.log(np.clip(rows[1], 1, 1e12)) / _BIN_WIDTH).astype(int), _BINS)
        self._binned = sums if self._binned is None else self._binned + sums


def _summed(rows: Floats, bins: np.typing.NDArray[np.intp], least: int) -> Floats:
    return np.array([np.bincount(bins, weights, least) for weights in (rows[0], rows[0] * rows[1], rows[0] * rows[2])])


def annual_load(ship: VesselModel, ports: Mapping[str, Port], duration_s: float, converter: float) -> LoadDistribution:
    """What the shore leaves of the bus's load, with the ship on time. `converter` is the gensets' efficiency to it."""
    levels: defaultdict[tuple[str, float], _LoadHistogram] = defaultdict(_LoadHistogram)
    for part, times in _counted(
        _parts(ship, build_shore_links(ship.vessel.shore_connection, ship.plant.shore, ports), duration_s)
    ):
        for rows in _rows(ship, part):
            rows[0] *= times * YEAR_S / duration_s
            levels[part.mode, part.shore_w].add(rows)
    columns, peak_w = [], 0.0
    for (mode, shore_w), own in levels.items():
        time_s, bus_w, consumed_w = own.means()
        critical_w, inessential = (ship.vessel.load_classes or LoadClasses()).in_mode(mode)
        critical = np.minimum(critical_w / np.maximum(consumed_w, 1e-9), 1)
        shares = 1, 1 - (1 - critical) * inessential, critical
        power_w, vital_w, least_w = ((bus_w * share - shore_w) / converter for share in shares)
        columns.append([power_w, time_s, vital_w, least_w, converter * consumed_w / np.maximum(bus_w, 1e-9)])
        peak_w = max(peak_w, (own.peak_w - shore_w) / converter)
    table = np.hstack(columns)
    table = table[:, table[0] > 1e-6]
    power_w, time_s, vital_w, least_w, delivered = np.ascontiguousarray(table[:, np.argsort(table[0])])
    return LoadDistribution(power_w, time_s, vital_w, least_w, delivered, peak_w)


def _parts(ship: VesselModel, links: Mapping[str, ShoreLink], end_s: float) -> Iterator[_LoadSpan]:
    time_s = 0.0
    for activity in ship.itinerary.activities(end_s):
        if time_s >= end_s - 1e-6:
            return
        if not isinstance(activity, PortCall):
            own_s = activity.demand.duration_s
            yield _LoadSpan(activity.mode, 0.0, activity.demand, 0.0, min(own_s, end_s - time_s))
            time_s += own_s
            continue
        leave_s, link = activity.leave_time_s(time_s), links.get(activity.port)
        supplies = [(0.0, inf, 0.0)]
        if link and link.is_long_enough(leave_s - time_s):
            on_s, off_s = time_s + link.connect_s, leave_s - link.disconnect_s
            supplies = [(0.0, on_s, 0.0), (on_s, off_s, link.bus_w), (off_s, inf, 0.0)]
        for number, stint in enumerate(activity.segments, 1):
            until_s = leave_s if number == len(activity.segments) else time_s + stint.demand.duration_s
            for from_s, to_s, shore_w in supplies:
                # Rounded, so that stays of one length are known for the same.
                span = round(max(from_s - time_s, 0.0), 5), round(min(to_s, until_s, end_s) - time_s, 5)
                if span[1] > span[0]:
                    yield _LoadSpan(stint.mode, shore_w, stint.demand, *span)
            time_s = until_s


def _counted(parts: Iterator[_LoadSpan]) -> Iterator[tuple[_LoadSpan, int]]:
    """A timetable repeats a few parts all year. In changing weather none is repeated, and they must not pile up."""
    counts: Counter[_LoadSpan] = Counter()
    held_rows = 0
    for part in parts:
        held_rows += 0 if part in counts else len(part.demand.ends_s)
        counts[part] += 1
        if held_rows > _MAX_HELD_ROWS:
            yield from counts.items()
            counts, held_rows = Counter(), 0
    yield from counts.items()


def _rows(ship: VesselModel, part: _LoadSpan) -> Iterator[Floats]:
    start_s = 0.0
    for block in part.demand.blocks(_BLOCK_ROWS):
        edges_s = np.concatenate([[start_s], block.ends_s])
        if (start_s := block.duration_s) == part.demand.duration_s:
            edges_s[-1] = inf
        if edges_s[-1] > part.from_s and edges_s[0] < part.to_s:
            spans_s = np.diff(np.clip(edges_s, part.from_s, part.to_s))
            loads = ship.plant.load_table(block.ends_s, block.propulsion_w, block.hotel_w, block.bus_w, 0.0)
            yield np.array([spans_s, loads[BUS_W], loads[LOAD_W]])[:, spans_s > 1e-6]
