"""`stabilise`: the gensets follow the mean load, and the battery takes the fluctuation around it.

After the stabilisation strategy of "Methodology of Power Distribution System Design for Hybrid Short Sea Shipping".
"""

from __future__ import annotations

import functools
from math import inf
from typing import Annotated

from voyagesim.core.errors import BadValue
from voyagesim.core.schema import LoadFraction, Period, Soc, si_or, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.defaults import minute_range, resolve_soc_setting, setpoints_w, soc_range
from voyagesim.ems.moving_average import MovingAverageRuleSet, TwoWindowSettings
from voyagesim.ems.protocol import Decision, SettingRange, View, cumulative_outputs_w
from voyagesim.ems.rules.as_logged import logged_gensets
from voyagesim.ems.rules.load_dependent import LoadThresholds
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant


class StabiliseSettings(TwoWindowSettings, LoadThresholds):
    window: Annotated[Period, UsualRange("5 s to 3 h")] = typed_default("4 min")
    """The length of the moving average of the load."""
    target_soc: Soc | None = None
    """The target SOC of a PI controller. By default, 70 % of the SOC window."""
    settle_time: Annotated[Period, UsualRange("30 s to 2 d")] | None = None
    """The controller's time constant.
    By default, five times `window`, or the time that one genset needs to fill the battery if that is longer."""
    min_load: Annotated[LoadFraction, UsualRange("2 % to 100 %")] = 0.15
    """The minimum load that is asked of the gensets."""
    max_load: Annotated[LoadFraction, UsualRange("30 % to 125 %")] = 1.0
    """The maximum load that is asked of them."""
    logged_schedule: bool = False
    """Run the gensets that ran in the log, as `as-logged` does, with no backstop. Only their output is stabilised."""


class StabiliseRuleSet(MovingAverageRuleSet):
    """The gensets follow the moving mean, plus a PI controller on the SOC, and start and stop on that mean."""

    name = "stabilise"
    Settings = StabiliseSettings

    def __init__(self, plant: Plant, settings: StabiliseSettings) -> None:
        super().__init__(plant, settings)
        if settings.min_load > settings.max_load:
            raise BadValue("is above max_load. Lower it.", "min_load")
        self.min_w = [genset.output_w(settings.min_load) for genset in plant.gensets]
        self.max_w = setpoints_w(plant, settings.max_load, "max_load")
        self.start_w, self.stop_w = settings.thresholds_w(plant)
        settle_s = si_or(settings.settle_time, max(5 * self.mean_law.mean_s, self.battery.capacity_j / self.max_w[0]))
        gain_w = self.battery.capacity_j / settle_s
        target = resolve_soc_setting(self.battery, settings.target_soc, 0.7, "target_soc")
        # With this integral gain the loop is critically damped.
        self.law = self.mean_law._replace(
            soc_target=target, soc_gain_w=gain_w, soc_integral_w_s=gain_w / (4 * settle_s)
        )
        self.count = 1
        self._law = functools.cache(self._build_law)

    def tunable(self) -> dict[str, SettingRange]:
        return ({} if self.settings.logged_schedule else LoadThresholds.TUNING_RANGES) | {
            "window": minute_range(1, 30),
            "target_soc": soc_range(self.battery, 0.2, 0.9),
        }

    def decide(self, view: View) -> Decision:
        if self.settings.logged_schedule:
            running, at_s = logged_gensets(self.plant, view)
            return Decision(running, self._law(running), Guards(at_s=at_s))
        start_w = cumulative_outputs_w(view, self.start_w)
        stop_w = cumulative_outputs_w(view, self.stop_w)
        mean_w = self.mean_w(view)
        installed = len(view.lineup)
        if not view.wanted:  # This is the first decision, or it takes over from other rules.
            self.count = 1
        while self.count < installed and mean_w > start_w[self.count]:
            self.count += 1
        while self.count > 1 and mean_w < stop_w[self.count - 1]:
            self.count -= 1
        below_w = stop_w[self.count - 1] if self.count > 1 else -inf
        above_w = start_w[self.count] if self.count < installed else inf
        count, guards = self.backstop.apply(view, self.count, self.mean_guards(view, below_w, above_w))
        return Decision(count, self._law(view.lineup[:count]), guards)

    def decide_on_shore(self, view: View) -> Decision:
        return self.decide(view) if self.settings.logged_schedule else super().decide_on_shore(view)

    def decide_on_shaft_generators(self, view: View) -> Decision:
        return self.decide(view) if self.settings.logged_schedule else super().decide_on_shaft_generators(view)

    def _build_law(self, running: tuple[int, ...]) -> Law:
        min_w, max_w = (sum((each[index] for index in running), 0.0) for each in (self.min_w, self.max_w))
        return self.law._replace(min_w=min_w, max_w=max_w)
