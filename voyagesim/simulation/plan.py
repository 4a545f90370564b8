"""What the crew knows of the load to come: the operation's plan, without the fluctuation of waves or of a log."""

from __future__ import annotations

import functools
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from math import inf
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from voyagesim.components.conversion.state import BUS_W, SHAFT_W, ByConsumer
from voyagesim.components.interface import LedgerRow
from voyagesim.core.arrays import Floats
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MOORED, Activity, ModeSegment, PortCall
from voyagesim.voyage.monthly_factors import scale_demand

# Rows that are shorter than this, as in an acceleration, are taken together at their highest load.
_MIN_STEP_S = 30.0
_MAX_CACHED = 512
_start_s = attrgetter("start_s")


class PlannedLoad(NamedTuple):
    row: LedgerRow
    loads: ByConsumer  # in W at the switchboards
    shaft_w: float  # at the main engines' propellers


class PlannedStep(NamedTuple):
    start_s: float
    load: PlannedLoad


class CrewPlan:
    """The steps of the load, from the present one on. They are read from the itinerary only as far as they are needed.

    A recorded load has no plan but its changes of mode. For each mode, the crew expects the mean load of the last time.
    """

    def __init__(self, ship: VesselModel) -> None:
        self.ship = ship
        self._steps: list[PlannedStep] = []
        self._source: Iterator[PlannedStep] = iter(())
        self._recorded: ModeSegment | None = None  # the present segment, if it is from a log or a track
        self._last_time: dict[str, PlannedLoad] = {}  # by mode
        self._cached_steps = functools.lru_cache(_MAX_CACHED)(self._steps_of)

    def follow(
        self,
        time_s: float,
        segments: Sequence[ModeSegment],
        leave_s: float | None,
        ahead: Callable[[], Iterator[Activity]],
    ) -> None:
        """The vessel begins these segments now. In port, the last of them lasts until `leave_s`."""
        if last := self._recorded:
            spans_s = np.diff(last.demand.ends_s, prepend=0.0)
            *loads, shaft_w = (self._loads_w(last.demand, last.mode) @ spans_s / spans_s.sum()).tolist()
            self._last_time[last.mode] = PlannedLoad(LedgerRow(last.mode, last.in_eca), ByConsumer(*loads), shaft_w)
        self._recorded = segments[0] if segments[0].is_recorded and segments[0].demand.duration_s < inf else None
        self._steps = []
        self._source = self._read(time_s, segments, leave_s, ahead)

    def steps_between(self, from_s: float, to_s: float) -> list[PlannedStep]:
        """The one that holds at `from_s`, those that begin up to `to_s`, and the first beyond."""
        steps = self._steps
        while (len(steps) < 2 or steps[-1].start_s <= to_s) and (step := next(self._source, None)):
            steps.append(step)
        while len(steps) > 1 and steps[1].start_s <= from_s:
            del steps[0]
        return steps[: bisect_right(steps, to_s, key=_start_s) + 1]

    def _read(
        self,
        time_s: float,
        segments: Sequence[ModeSegment],
        leave_s: float | None,
        ahead: Callable[[], Iterator[Activity]],
    ) -> Iterator[PlannedStep]:
        activities: Iterator[Activity] | None = None
        is_first = True
        while time_s < inf:
            for number, segment in enumerate(segments, 1):
                if segment.needs_reset and not is_first:  # It finds its engines on line.
                    return
                is_first = False
                end_s = (
                    leave_s if leave_s is not None and number == len(segments) else time_s + segment.demand.duration_s
                )
                yield from self._segment_steps(segment, time_s, end_s)
                time_s = max(end_s, time_s)
            activities = activities or ahead()
            if (activity := next(activities, None)) is None:
                return
            segments = activity.segments if isinstance(activity, PortCall) else (activity,)
            leave_s = activity.leave_time_s(time_s) if isinstance(activity, PortCall) else None

    def _segment_steps(self, segment: ModeSegment, start_s: float, end_s: float) -> Iterator[PlannedStep]:
        row = LedgerRow(segment.mode, segment.in_eca)
        if segment.is_recorded:
            # Until a mode has been met, the crew knows only that it takes some power.
            unknown = PlannedLoad(row, ByConsumer(0.0, 0.0, 1.0, 0.0, 0.0), float(segment.mode != MOORED))
            yield PlannedStep(start_s, self._last_time.get(segment.mode, unknown))
            return
        demand, from_s = segment.steady_demand or (segment.demand, 0.0)
        starts_s, loads = self._cached_steps(scale_demand(demand, self.ship.monthly_factors.at(start_s)), row)
        for index in range(bisect_right(starts_s, from_s) - 1, len(starts_s)):
            if (time_s := start_s + max(starts_s[index] - from_s, 0.0)) >= end_s:
                return
            yield PlannedStep(time_s, loads[index])

    def _steps_of(self, demand: Demand, row: LedgerRow) -> tuple[list[float], list[PlannedLoad]]:
        starts_s = np.append(0.0, demand.ends_s[:-1])
        is_long = demand.ends_s - starts_s >= _MIN_STEP_S
        begins_step = is_long | np.append(True, is_long[:-1] | (np.diff(starts_s // _MIN_STEP_S) > 0))
        first_rows = np.flatnonzero(begins_step)
        peaks_w = np.maximum.reduceat(self._loads_w(demand, row.mode), first_rows, axis=1).T.tolist()
        return starts_s[first_rows].tolist(), [PlannedLoad(row, ByConsumer(*each[:-1]), each[-1]) for each in peaks_w]

    def _loads_w(self, demand: Demand, mode: str) -> Floats:
        """A row for each kind of consumer, and last the shaft power."""
        plant = self.ship.plant
        table = plant.load_table(demand, mode)
        boiler_w = plant.expected_load_w(table, True) - table[BUS_W]
        return np.vstack([plant.loads_by_consumer_w(table, boiler_w), table[SHAFT_W]])
