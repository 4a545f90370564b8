"""`constant-load`: gensets at a constant load, started and stopped on the mean load and the SOC.

After "Methodology of Power Distribution System Design for Hybrid Short Sea Shipping".
"""

from __future__ import annotations

import bisect
import functools
from math import inf

from voyagesim.ems.battery_reserve import must_charge
from voyagesim.ems.defaults import minute_range, resolve_soc_band, setpoints_w
from voyagesim.ems.moving_average import MovingAverageRuleSet, MovingAverageSettings
from voyagesim.ems.protocol import Decision, SettingRange, View, cumulative_outputs_w
from voyagesim.ems.rules.start_stop import StartStopSettings, start_stop_ranges
from voyagesim.powertrain.plant import Plant

# The mean has to pass a whole number of gensets by this share of one before the count follows.
_HYSTERESIS = 0.1


class ConstantLoadSettings(MovingAverageSettings, StartStopSettings):
    pass


class ConstantLoadRuleSet(MovingAverageRuleSet):
    """Gensets run at `setpoint`. Their number is rounded down from the mean load, and up while the battery charges."""

    name = "constant-load"
    Settings = ConstantLoadSettings

    def __init__(self, plant: Plant, settings: ConstantLoadSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc)
        self.setpoints_w = setpoints_w(plant, settings.setpoint)
        self.charging = False
        self.base_count = -1  # the number of gensets, rounded down; -1 before the first decision
        self._law = functools.cache(lambda output_w: self.mean_law._replace(output_w=output_w))

    def tunable(self) -> dict[str, SettingRange]:
        return start_stop_ranges(self.battery) | {"window": minute_range(2, 60)}

    def decide(self, view: View) -> Decision:
        is_low = must_charge(self.plant, view, self.start_soc, self.stop_soc)
        self.charging = view.soc < self.stop_soc if self.charging else is_low
        totals_w = cumulative_outputs_w(view, self.setpoints_w)
        mean_w = self.mean_w(view)
        below_w, above_w = self._mean_range_w(totals_w)
        if not below_w <= mean_w <= above_w:
            self.base_count = min(max(bisect.bisect_left(totals_w, mean_w) - 1, 0), len(view.lineup) - 1)
            below_w, above_w = self._mean_range_w(totals_w)
        guards = self.mean_guards(view, below_w, above_w)
        guards = (
            guards._replace(soc_above=self.stop_soc) if self.charging else guards._replace(soc_below=self.start_soc)
        )
        count, guards = self.backstop.apply(view, self.base_count + self.charging, guards)
        return Decision(view.lineup[:count], self._law(totals_w[count]), guards)

    def _mean_range_w(self, totals_w: list[float]) -> tuple[float, float]:
        """The mean loads between which the number of gensets stays as it is."""
        if self.base_count < 0:
            return inf, -inf
        hysteresis_w = _HYSTERESIS * totals_w[1]
        below_w = totals_w[self.base_count] - hysteresis_w if self.base_count else -inf
        above_w = totals_w[self.base_count + 1] + hysteresis_w if self.base_count + 2 < len(totals_w) else inf
        return below_w, above_w
