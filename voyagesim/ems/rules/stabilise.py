"""Stabilisation: the gensets follow the mean load, and the battery takes what swings around it."""

from __future__ import annotations

from math import inf
from typing import Annotated, Any

from voyagesim.core.errors import BadValue
from voyagesim.core.schema import LoadFraction, Period, Soc, si_or, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.defaults import minute_range, resolve_soc_setting, setpoints_w, soc_range
from voyagesim.ems.moving_average import MovingAverageRuleSet, MovingAverageSettings
from voyagesim.ems.protocol import Decision, View, cumulative_outputs_w
from voyagesim.ems.rules.load_dependent import LoadThresholds
from voyagesim.powertrain.plant import Plant


class StabiliseSettings(MovingAverageSettings, LoadThresholds):
    window: Annotated[Period, UsualRange("5 s to 3 h")] = typed_default("4 min")
    """The length of the moving mean."""
    target_soc: Soc | None = None
    """The charge that a PI controller steers for. Left out, 70 % of the way from `soc.min` to `soc.max`."""
    settle_time: Annotated[Period, UsualRange("30 s to 2 d")] | None = None
    """The controller's time constant. Left out, five windows, or what a genset needs to fill the battery."""
    min_load: Annotated[LoadFraction, UsualRange("2 % to 100 %")] = 0.15
    """The least that the gensets are asked for."""
    max_load: Annotated[LoadFraction, UsualRange("30 % to 125 %")] = 1.0
    """The most that they are asked for."""


class StabiliseRuleSet(MovingAverageRuleSet):
    """The gensets follow the moving mean, plus a PI controller on the charge, and start and stop on that mean."""

    name = "stabilise"
    Settings = StabiliseSettings

    def __init__(self, plant: Plant, settings: StabiliseSettings) -> None:
        super().__init__(plant, settings)
        if settings.min_load > settings.max_load:
            raise BadValue("lies above max_load. Lower it.", "min_load")
        self.low_w = [genset.output_w(settings.min_load) for genset in plant.gensets]
        self.high_w = setpoints_w(plant, settings.max_load, "max_load")
        self.start_w, self.stop_w = settings.thresholds_w(plant)
        settle_s = si_or(settings.settle_time, max(5 * self.mean.mean_s, self.battery.capacity_j / self.high_w[0]))
        gain_w = self.battery.capacity_j / settle_s
        target = resolve_soc_setting(self.battery, settings.target_soc, 0.7, "target_soc")
        # With this integral the loop is critically damped.
        self.law = self.mean._replace(soc_target=target, soc_gain_w=gain_w, soc_integral_w_s=gain_w / (4 * settle_s))
        self.count = 1

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return LoadThresholds.RANGES | {"window": minute_range(1, 30), "target_soc": soc_range(self.battery, 0.2, 0.9)}

    def decide(self, view: View) -> Decision:
        start_w, stop_w = cumulative_outputs_w(view, self.start_w), cumulative_outputs_w(view, self.stop_w)
        mean_w, most = self.mean_w(view), len(view.lineup)
        if not view.wanted:  # It begins afresh, or takes over from other rules.
            self.count = 1
        while self.count < most and mean_w > start_w[self.count]:
            self.count += 1
        while self.count > 1 and mean_w < stop_w[self.count - 1]:
            self.count -= 1
        below_w, above_w = (
            stop_w[self.count - 1] if self.count > 1 else -inf,
            start_w[self.count] if self.count < most else inf,
        )
        count, guards = self.backstop.raised(view, self.count, self.mean_guards(view, below_w, above_w))
        low_w, high_w = (cumulative_outputs_w(view, bounds_w)[count] for bounds_w in (self.low_w, self.high_w))
        return Decision(count, self.law._replace(min_w=low_w, max_w=high_w), guards)
