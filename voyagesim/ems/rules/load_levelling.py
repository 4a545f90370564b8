"""`load-levelling`: a table gives the number of gensets from the mean load and the SOC.

After Table I of "Methodology of Power Distribution System Design for Hybrid Short Sea Shipping".
"""

from __future__ import annotations

import bisect
from math import inf
from typing import Annotated

from pydantic import PlainValidator

from voyagesim.components.engine.spec import MAX_ENGINES
from voyagesim.core import schema
from voyagesim.core.errors import BadValue
from voyagesim.core.json_schema import NUMBER, accepts, curve_of, with_label
from voyagesim.core.schema import LoadFraction, Period, Soc, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.ems.defaults import minute_range, resolve_soc_setting, setpoints_w, soc_in_window, soc_range
from voyagesim.ems.moving_average import MovingAverageRuleSet, MovingAverageSettings
from voyagesim.ems.protocol import Decision, SettingRange, View, cumulative_outputs_w
from voyagesim.powertrain.control import Guards
from voyagesim.powertrain.plant import Plant

LevellingSchedule = dict[float, dict[float, int]]


@accepts(
    with_label("[table of tables](ems.md#load-levelling)", curve_of(curve_of(NUMBER, against="SOC"), against="load"))
)
def _read_schedule(block: object) -> LevellingSchedule:
    def read_row(points: object) -> dict[float, int]:
        return schema.read_points(
            points, schema.read_fraction, schema.integer_reader(0, MAX_ENGINES), "{0 %: 2, 40 %: 1}"
        )

    return schema.read_points(
        block, schema.read_positive_number, read_row, "{1: {0 %: 1, 85 %: 0}, 2: {0 %: 2, 40 %: 1}}"
    )


class LoadLevellingSettings(MovingAverageSettings):
    schedule: Annotated[LevellingSchedule, PlainValidator(_read_schedule), UsualRange("0 to 20")] | None = None
    """For a mean load up to so many gensets' output: how many run from each SOC upwards. Left out, a default table."""
    change_every: Annotated[Period, UsualRange("30 s to 12 h")] = typed_default("20 min")
    """At most one genset starts or stops in this time."""
    fast_change: Annotated[LoadFraction, UsualRange("2 % to 125 %")] = 0.5
    """When the two means differ by this share of a genset's output, the table is read at once with the short mean."""
    short_window: Annotated[Period, UsualRange("5 s to 2 h")] = typed_default("4 min")
    """The length of the short mean."""
    target_soc: Soc | None = None
    """The target SOC. Left out, 60 % of the way from `soc.min` to `soc.max`."""
    min_load: Annotated[LoadFraction, UsualRange("2 % to 100 %")] = 0.7
    """The minimum load that is asked of the gensets."""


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
        self.short_window_s = min(si(settings.short_window), self.mean_law.mean_s)
        self.interval_s = max(round(min(self.short_window_s, self.change_every_s) / 2), 1)
        target = resolve_soc_setting(self.battery, settings.target_soc, 0.6, "target_soc")
        self.law = self.mean_law._replace(soc_target=target, soc_gain_w=self.genset_w)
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
        short_w = (
            view.forecast.mean_w(self.short_window_s, self.short_window_s / 2 * self.settings.look_ahead) - view.shore_w
        )
        is_fast = abs(short_w - mean_w) > self.settings.fast_change * self.genset_w
        at_once = (is_fast and not self.was_fast) or view.time_s == 0
        self.was_fast = is_fast
        scheduled = self._scheduled_count(short_w if is_fast else mean_w, view.soc)
        if scheduled != self.count and (at_once or view.time_s >= self.changed_s + self.change_every_s):
            self.count = scheduled if at_once else self.count + (1 if scheduled > self.count else -1)
            self.changed_s = view.time_s
        next_decision_s = (view.time_s // self.interval_s + 1) * self.interval_s
        count, guards = self.backstop.apply(view, self.count, Guards(at_s=next_decision_s))
        return Decision(count, self.law._replace(min_w=cumulative_outputs_w(view, self.min_w)[count]), guards)

    def _scheduled_count(self, load_w: float, soc: float) -> int:
        loads = list(self.schedule)
        row = self.schedule[loads[min(bisect.bisect_left(loads, load_w / self.genset_w), len(loads) - 1)]]
        return list(row.values())[max(bisect.bisect_right(list(row), soc) - 1, 0)]
