"""`load-levelling`: a table gives the number of gensets from the mean load and the SOC.

After Table I of "Methodology of Power Distribution System Design for Hybrid Short Sea Shipping".
"""

from __future__ import annotations

import bisect
import functools
from collections import deque
from math import inf
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from voyagesim.components.conversion.spec import is_name
from voyagesim.components.engine.spec import MAX_ENGINES
from voyagesim.core import schema
from voyagesim.core.errors import BadValue
from voyagesim.core.json_schema import NUMBER, accepts, choice_of, curve_of, with_label
from voyagesim.core.schema import LoadFraction, Period, Soc, si_or, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.ems.defaults import minute_range, resolve_soc_setting, setpoints_w, soc_in_window, soc_range
from voyagesim.ems.moving_average import MovingAverageRuleSet, TwoWindowSettings, next_multiple_s
from voyagesim.ems.protocol import Decision, SettingRange, View, cumulative_outputs_w
from voyagesim.powertrain.control import Guards
from voyagesim.powertrain.plant import Plant

LevellingSchedule = dict[float, dict[float, int]]

# The two columns of the study's Table I: for a mean load of up to one to four gensets, the count from each SOC upwards.
_STUDY_SOCS = (0.0, 0.4, 0.85, 0.99)
_STUDY_COLUMNS = {
    "constant": ((1, 1, 0, 0), (2, 1, 1, 0), (3, 2, 2, 2), (3, 3, 3, 2)),
    "variable": ((2, 2, 1, 0), (2, 2, 2, 1), (2, 2, 2, 1), (2, 2, 2, 1)),
}
_SOC_SAMPLES = 64
_SCHEDULE = curve_of(curve_of(NUMBER, against="SOC"), against="load")


@accepts(with_label("[table of tables, or a name](ems.md#load-levelling)", _SCHEDULE, choice_of(*_STUDY_COLUMNS)))
def _read_schedule(block: object) -> LevellingSchedule:
    if is_name(block):
        rows = _STUDY_COLUMNS[schema.choice_reader(*_STUDY_COLUMNS)(block)]
        return {load: dict(zip(_STUDY_SOCS, row, strict=True)) for load, row in enumerate(rows, 1)}

    def read_row(points: object) -> dict[float, int]:
        return schema.read_points(
            points, schema.read_fraction, schema.integer_reader(0, MAX_ENGINES), "{0 %: 2, 40 %: 1}"
        )

    return schema.read_points(
        block, schema.read_positive_number, read_row, "{1: {0 %: 1, 85 %: 0}, 2: {0 %: 2, 40 %: 1}}"
    )


class LoadLevellingSettings(TwoWindowSettings):
    schedule: Annotated[LevellingSchedule, PlainValidator(_read_schedule), UsualRange("0 to 20")] | None = None
    """For each mean load, counted in gensets, a table of how many run from each SOC upwards.
    By default, as many as the load needs, and fewer from 40 %, 85 % and 99 % of the SOC window."""
    change_every: Annotated[Period, UsualRange("30 s to 12 h")] = typed_default("20 min")
    """At most one genset starts or stops in this time."""
    fast_change: Annotated[LoadFraction, UsualRange("2 % to 125 %")] = 0.5
    """When the two means differ by this share of a genset's output, the table is read at once with the short mean."""
    short_window: Annotated[Period, UsualRange("5 s to 2 h")] = typed_default("4 min")
    """The length of the short mean."""
    target_soc: Soc | None = None
    """The target SOC. By default, 60 % of the SOC window."""
    min_load: Annotated[LoadFraction, UsualRange("2 % to 100 %")] = 0.7
    """The minimum load that is asked of the gensets."""
    mean_soc_over: Annotated[Period, UsualRange("30 s to 2 h")] | None = None
    """The table is read with the mean SOC over this time; the short-sea study uses 4 min. By default, the present SOC.
    """
    start_up_rise: Annotated[LoadFraction, UsualRange("2 % to 125 %")] | None = None
    """With `look_ahead`, gensets start at once when the mean load of the next half window exceeds that of the last
    by this share of a genset's output. By default, no such rise is looked for."""


class LoadLevellingRuleSet(MovingAverageRuleSet):
    """A table of mean load and SOC gives the number of gensets. They follow the mean, at no less than `min_load`."""

    name = "load-levelling"
    Settings = LoadLevellingSettings

    def __init__(self, plant: Plant, settings: LoadLevellingSettings) -> None:
        super().__init__(plant, settings)
        installed = len(plant.gensets)
        self.schedule = settings.schedule or {count: self._default_row(count) for count in range(1, installed + 1)}
        if max(count for row in self.schedule.values() for count in row.values()) > installed:
            raise BadValue(f"asks for more than the vessel's {installed} gensets. Lower the counts.", "schedule")
        self.genset_w = sum(genset.max_w for genset in plant.gensets) / installed
        self.min_w = setpoints_w(plant, settings.min_load, "min_load")
        self.change_every_s = si(settings.change_every)
        self.short_window_s = min(si(settings.short_window), self.schedule_window_s)
        self.soc_span_s = si_or(settings.mean_soc_over, 0.0)
        self.interval_s = max(round(min(self.short_window_s, self.change_every_s, self.soc_span_s / 2 or inf) / 2), 1)
        if settings.start_up_rise is not None and not settings.look_ahead:
            raise BadValue("compares the past load with the coming one. Add look_ahead: true.", "start_up_rise")
        self.socs: deque[tuple[float, float]] = deque()  # the time and the SOC of each recent decision
        target = resolve_soc_setting(self.battery, settings.target_soc, 0.6, "target_soc")
        self.law = self.mean_law._replace(soc_target=target, soc_gain_w=self.genset_w)
        self._law = functools.cache(lambda min_w: self.law._replace(min_w=min_w))
        self._loads = list(self.schedule)
        self._rows = [(list(row), list(row.values())) for row in self.schedule.values()]
        self.count = 0
        self.changed_s = -inf
        self.was_fast = False

    def _default_row(self, count: int) -> dict[float, int]:
        counts = {0.0: count, 0.4: max(count - 1, 1), 0.85: count - 1, 0.99: max(count - 2, 0)}
        return {soc_in_window(self.battery, share): running for share, running in counts.items()}

    def tunable(self) -> dict[str, SettingRange]:
        return {"window": minute_range(5, 60), "min_load": (0.4, 1.0), "target_soc": soc_range(self.battery, 0.2, 0.9)}

    def decide(self, view: View) -> Decision:
        mean_w = self.mean_w(view)
        short_w = self.mean_w(view, self.short_window_s)
        is_fast = abs(short_w - mean_w) > self.settings.fast_change * self.genset_w
        start_up_w = self._start_up_load_w(view)
        at_once = (is_fast and not self.was_fast) or view.time_s == 0
        self.was_fast = is_fast
        scheduled = self._scheduled_count(max(short_w if is_fast else mean_w, start_up_w), self._mean_soc(view))
        # The coming load is seen a little more at each reading, so the count may rise at each.
        at_once |= start_up_w > -inf and scheduled > self.count
        if scheduled != self.count and (at_once or view.time_s >= self.changed_s + self.change_every_s):
            self.count = scheduled if at_once else self.count + (1 if scheduled > self.count else -1)
            self.changed_s = view.time_s
        next_decision_s = next_multiple_s(view.time_s, self.interval_s)
        count, guards = self.backstop.apply(view, self.count, Guards(at_s=next_decision_s))
        return Decision(view.lineup[:count], self._law(cumulative_outputs_w(view, self.min_w)[count]), guards)

    def _start_up_load_w(self, view: View) -> float:
        """The mean load of the coming half window, if it is `start_up_rise` above that of the last. Otherwise -inf."""
        if self.settings.start_up_rise is None:
            return -inf
        half_s = self.schedule_window_s / 2
        coming_w = view.forecast.mean_w(half_s, half_s)
        is_rising = coming_w - view.forecast.mean_w(half_s) > self.settings.start_up_rise * self.genset_w
        return coming_w - view.shore_w if is_rising else -inf

    def _mean_soc(self, view: View) -> float:
        """Over `mean_soc_over`, with straight lines between the decisions."""
        if not self.soc_span_s:
            return view.soc
        socs = self.socs
        if socs and view.time_s - socs[-1][0] > 2 * self.interval_s:  # Other rules or the shore have had the ship.
            socs.clear()
        socs.append((view.time_s, view.soc))
        from_s = max(view.time_s - self.soc_span_s, socs[0][0])
        while len(socs) > 1 and socs[1][0] <= from_s:
            socs.popleft()
        middles_s = from_s + (view.time_s - from_s) * (np.arange(_SOC_SAMPLES) + 0.5) / _SOC_SAMPLES
        times_s, values = zip(*socs, strict=True)
        return float(np.interp(middles_s, times_s, values).mean())

    def _scheduled_count(self, load_w: float, soc: float) -> int:
        socs, counts = self._rows[bisect.bisect_left(self._loads, load_w / self.genset_w, hi=len(self._loads) - 1)]
        return counts[bisect.bisect_right(socs, soc, lo=1) - 1]
