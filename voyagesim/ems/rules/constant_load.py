"""Constant load with start and stop."""

from __future__ import annotations

import bisect
from math import inf
from typing import Any

from voyagesim.ems.defaults import minute_range, resolve_soc_band, setpoints_w
from voyagesim.ems.moving_average import MovingAverageRuleSet, MovingAverageSettings
from voyagesim.ems.protocol import Decision, View, cumulative_outputs_w
from voyagesim.ems.rules.start_stop import StartStopSettings, start_stop_ranges
from voyagesim.powertrain.plant import Plant

# The mean has to pass a whole number of gensets by this share of one before the count follows.
_HYSTERESIS = 0.1


class ConstantLoadSettings(MovingAverageSettings, StartStopSettings):
    pass


class ConstantLoadRuleSet(MovingAverageRuleSet):
    """Every running genset is at its setpoint. Just too few for the mean load run, then just enough to charge."""

    name = "constant-load"
    Settings = ConstantLoadSettings

    def __init__(self, plant: Plant, settings: ConstantLoadSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc)
        self.setpoints_w = setpoints_w(plant, settings.setpoint)
        self.charging, self.too_few = False, -1

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return start_stop_ranges(self.battery) | {"window": minute_range(2, 60)}

    def decide(self, view: View) -> Decision:
        self.charging = view.soc < self.stop_soc if self.charging else view.soc <= self.start_soc
        totals_w, mean_w = cumulative_outputs_w(view, self.setpoints_w), self.mean_w(view)
        below_w, above_w = self._band(totals_w)
        if not below_w <= mean_w <= above_w:
            self.too_few = min(max(bisect.bisect_left(totals_w, mean_w) - 1, 0), len(view.lineup) - 1)
            below_w, above_w = self._band(totals_w)
        guards = self.mean_guards(view, below_w, above_w)
        guards = (
            guards._replace(soc_above=self.stop_soc) if self.charging else guards._replace(soc_below=self.start_soc)
        )
        count, guards = self.backstop.raised(view, self.too_few + self.charging, guards)
        return Decision(count, self.mean._replace(output_w=totals_w[count]), guards)

    def _band(self, totals_w: list[float]) -> tuple[float, float]:
        if self.too_few < 0:
            return inf, -inf
        slack_w = _HYSTERESIS * totals_w[1]
        below_w = totals_w[self.too_few] - slack_w if self.too_few else -inf
        return below_w, totals_w[self.too_few + 1] + slack_w if self.too_few + 2 < len(totals_w) else inf
