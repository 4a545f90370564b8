"""The routine parts of an itinerary, which the integrator is given many segments at a time.

A segment or a port call is routine if it changes nothing but the load and the operating mode: the vessel meets no other
vessel there, does not plug in, and leaves on time. The loop still takes every step, and stops for every other event.
"""

from __future__ import annotations

import itertools
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
import simpy

from voyagesim.components.conversion.state import BUS_W, LOAD_COLUMNS
from voyagesim.components.interface import EuScope
from voyagesim.components.shore.tables import ShoreLink
from voyagesim.core.records import zeros
from voyagesim.powertrain.load_sequence import LoadSequence, SegmentRecord
from voyagesim.simulation.departures import LATE_S, DepartureCount
from voyagesim.simulation.port import Quay
from voyagesim.simulation.segments import BLOCK_ROWS, MAX_CACHED, MAX_CACHED_ROWS, SegmentFollower
from voyagesim.voyage.itinerary import MAX_ROUNDING_S, Activity, ModeSegment, PortCall

_MAX_SEGMENTS = 1024  # at a time
# A sequence ends at least this long before the month does, so that its counts can be added as it begins.
_MARGIN_S = 1.0


@dataclass(slots=True)
class _RoutineSegment:
    segment: ModeSegment
    port: str | None
    number: int  # of its record
    duration_s: float
    first_w: float
    row: int  # of the ledger
    event: int  # the number of its kind in the event log
    has_counts: bool  # whether it adds to the transport work or to the slowed passages


class RoutineSailing:
    def __init__(
        self,
        follower: SegmentFollower,
        departures: DepartureCount,
        quays: Mapping[str, Quay],
        links: Mapping[str, ShoreLink],
        month_ends_s: Iterable[float],
        meets_others: bool,
    ) -> None:
        """`quays` are those at which a call can be routine. The last of `month_ends_s` is the end of the run."""
        self.state = follower.state
        self.follower = follower
        self.departures = departures
        self.quays = quays
        self.links = links
        # The clock takes events of one instant in the order of asking. So a vessel that shares a port waits for each
        # segment in turn: otherwise its rule set's guards would decide who is first of two that arrive together.
        self._waits_for_each = meets_others
        self._limits_s = sorted({*month_ends_s, *follower.ship.monthly_factors.ends_s})
        self._limit_s = -inf
        self._highest_first_w = -inf
        # Each segment's load table is made once and kept, until the month ends or there is no more room.
        self._tables = np.empty(LOAD_COLUMNS * BLOCK_ROWS)
        self._records = zeros(SegmentRecord, MAX_CACHED)
        self._known: defaultdict[EuScope | str, dict[ModeSegment, _RoutineSegment]] = defaultdict(dict)
        self._used_values = self._used_records = 0

    def sail(self, activities: Iterator[Activity]) -> Generator[simpy.Event, Any, Activity | None]:
        """Follow these for as long as they are routine. Returns the first that was not followed."""
        state = self.state
        integrator = state.integrator
        self._make_room()
        sailed, edges_s, following = self._read(activities)
        if not sailed:
            return following
        records = self._records.take([each.number for each in sailed])  # type: ignore[attr-defined]
        records["start_s"] = edges_s[:-1]
        integrator.set_loads(LoadSequence(self._tables, records))
        events = [each.event for each in sailed]
        state.schedule.add(edges_s[-1])
        first = 0
        while first < len(sailed):
            # The integrator runs ahead of the clock, and may have passed through any number of segments.
            if integrator.time_s > edges_s[first]:
                present = bisect_left(edges_s, integrator.time_s) - 1
            else:
                present = first
                integrator.begin_segment(first, sailed[first].first_w)
            state.log.extend(edges_s[first : present + 1], events[first : present + 1])
            self._enter(sailed[present], begins_now=integrator.time_s == edges_s[present])
            state.next_mode_change_s = edges_s[present + 1]
            if self._waits_for_each:
                for time_s in edges_s[first + 1 : present + 1]:
                    yield state.clock.at(time_s)
            first = present + 1
            yield state.clock.at(edges_s[first])
        state.next_mode_change_s = inf
        state.port = None
        return following

    def _enter(self, entered: _RoutineSegment, begins_now: bool) -> None:
        state = self.state
        state.port = entered.port
        state.row_number = entered.row
        state.change_mode(entered.segment.mode, entered.segment.leg)
        state.has_new_mode = begins_now

    def _read(self, activities: Iterator[Activity]) -> tuple[list[_RoutineSegment], list[float], Activity | None]:
        """Returns the routine segments, the times between them, and the next activity. It adds their counts."""
        state = self.state
        time_s = state.clock.now
        sailed: list[_RoutineSegment] = []
        edges_s = [time_s]
        assert state.mode_and_port
        mode, port = state.mode_and_port
        last_event = state.log.kind_number("vessel", mode, port or "")
        last_row = state.row_number
        at_sea = self._known[self.follower.eu_scope]
        limit_s = self._limit_s - _MARGIN_S
        for activity in itertools.islice(activities, _MAX_SEGMENTS):
            if isinstance(activity, ModeSegment):
                each = at_sea.get(activity) or self._learn(activity, None)
                end_s = time_s + each.duration_s if each else inf
            elif activity.port not in self.quays:
                return sailed, edges_s, activity
            else:
                end_s = activity.leave_time_s(time_s)
                each = self._find_stay(activity, time_s, end_s)
            if not (each and time_s < end_s < limit_s) or each.event == last_event:
                return sailed, edges_s, activity
            if each.first_w > self._highest_first_w:  # Some rule sets remember the highest load, and have to see it.
                self._highest_first_w = each.first_w
                return sailed, edges_s, activity
            if each.port is not None:
                self._count_call(activity, end_s - time_s, last_row, each.row)  # type: ignore[arg-type]
            if each.has_counts:
                self._count_segment(each)
            sailed.append(each)
            edges_s.append(time_s := end_s)
            last_event = each.event
            last_row = each.row
        return sailed, edges_s, next(activities, None)

    def _find_stay(self, call: PortCall, arrival_s: float, leave_s: float) -> _RoutineSegment | None:
        """The call's one segment, if it is routine."""
        port, segments, _, departure_s, cancelled, replan, dropped, _ = call
        link = self.links.get(port)
        if (
            len(segments) > 1
            or cancelled
            or dropped
            or (replan and abs(arrival_s - replan.arrival_s) > MAX_ROUNDING_S)
            or LATE_S <= leave_s - departure_s < inf
            or (link and link.is_long_enough(leave_s - arrival_s))
        ):
            return None
        return self._known[port].get(segments[0]) or self._learn(segments[0], port)

    def _count_call(self, call: PortCall, stay_s: float, arrival_row: int, row: int) -> None:
        totals = self.state.totals
        totals["trips"][arrival_row] += 1
        self.quays[call.port].add_lone_call(stay_s)
        if call.departure_s > -inf:
            totals["departures"][row] += 1
            self.departures.settled += 1

    def _count_segment(self, counted: _RoutineSegment) -> None:
        segment = counted.segment
        self.state.totals["slowed"][counted.row] += segment.slowed
        if segment.cargo_kg:
            self.follower.transport_work_kg_m[segment.mode] += segment.cargo_kg * segment.demand.distance_m(inf)

    def _learn(self, segment: ModeSegment, port: str | None) -> _RoutineSegment | None:
        """Make and keep its load table, if it can be routine and there is room."""
        rows = len(segment.demand.ends_s)
        first = self._used_values
        end = first + LOAD_COLUMNS * rows
        number = self._used_records
        has_room = rows <= MAX_CACHED_ROWS and end <= len(self._tables) and number < len(self._records)
        if not has_room or segment.needs_reset or (port and segment.cargo_kg):
            return None
        table = self.follower.load_table(segment.demand, segment.mode)
        row = self.follower.ledger_row(segment)
        self._tables[first:end] = table.ravel()
        self._records[number] = 0.0, first, rows, row
        self._used_values = end
        self._used_records += 1
        self._known[port or self.follower.eu_scope][segment] = learned = _RoutineSegment(
            segment=segment,
            port=port,
            number=number,
            duration_s=segment.demand.duration_s,
            first_w=float(table[BUS_W, 0]),
            row=row,
            event=self.state.log.kind_number("vessel", segment.mode, port or ""),
            has_counts=bool(segment.slowed or segment.cargo_kg),
        )
        return learned

    def _make_room(self) -> None:
        now_s = self.state.clock.now
        is_half_full = 2 * self._used_values > len(self._tables) or 2 * self._used_records > len(self._records)
        if is_half_full or now_s > self._limit_s:
            self._known.clear()
            self._used_values = self._used_records = 0
            self._limit_s = self._limits_s[bisect_left(self._limits_s, now_s)]
