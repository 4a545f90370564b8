"""`charge-band`: gensets at a fixed load, with their number rounded up or down to keep the SOC in a band.

After Ghimire, Zadeh, Thorstensen and Pedersen, "Data-Driven Efficiency Modeling and Analysis of All-Electric Ship
Powertrain; A Comparison of Power System Architectures", which gives its rules only in outline.
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from math import inf

from voyagesim.core.schema import Soc
from voyagesim.ems.backstop import BackstopRuleSet
from voyagesim.ems.battery_reserve import must_charge
from voyagesim.ems.defaults import resolve_soc_band, setpoints_w
from voyagesim.ems.protocol import Decision, SettingRange, View, cumulative_outputs_w
from voyagesim.ems.rules.start_stop import StartStopSettings, start_stop_ranges
from voyagesim.powertrain.control import Guards
from voyagesim.powertrain.plant import Plant

# Where between two counts the load must lie for the higher one to run, as a share of the gap between their outputs.
_WHEN_CHARGING = 0.0
_WITHIN_BAND = 0.5
_WHEN_DISCHARGING = 1.0
# The count falls only when the load is lower by this share of a genset.
_HYSTERESIS = 0.1


class ChargeBandSettings(StartStopSettings):
    start_soc: Soc | None = None
    """Below this SOC, charging has priority.
    By default, a third of the SOC window, or more if a genset start needs it."""
    stop_soc: Soc | None = None
    """Above this SOC, discharging has priority. By default, five sixths of the SOC window."""


class ChargeBandRuleSet(BackstopRuleSet):
    """The gensets stay at their setpoint, and as many run as come nearest to the load.

    Their number is rounded up from `start_soc`, and down from `stop_soc`, until the SOC is midway between the two.
    """

    name = "charge-band"
    Settings = ChargeBandSettings

    def __init__(self, plant: Plant, settings: ChargeBandSettings) -> None:
        super().__init__(plant, settings)
        self.low_soc, self.high_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc, (1 / 3, 5 / 6))
        self.setpoints_w = setpoints_w(plant, settings.setpoint)
        self.rounding = _WITHIN_BAND
        self.charged_soc = self.high_soc  # at which charging loses its priority
        self.count = 0

    def tunable(self) -> dict[str, SettingRange]:
        return start_stop_ranges(self.backstop.battery)

    def decide(self, view: View) -> Decision:
        middle_soc = (self.low_soc + self.high_soc) / 2
        last_rounding = self.rounding
        is_low = must_charge(self.plant, view, self.low_soc, self.high_soc)
        if is_low and last_rounding != _WHEN_CHARGING:
            # The reserve may need nearly the middle of the band, and stopping there would soon start gensets again.
            self.charged_soc = middle_soc if view.soc <= self.low_soc else self.high_soc
        if (is_low or last_rounding == _WHEN_CHARGING) and view.soc < self.charged_soc:
            self.rounding = _WHEN_CHARGING
            soc_band = -inf, self.charged_soc
        elif view.soc >= self.high_soc or (last_rounding == _WHEN_DISCHARGING and view.soc > middle_soc):
            self.rounding = _WHEN_DISCHARGING
            soc_band = middle_soc, inf
        else:
            self.rounding = _WITHIN_BAND
            soc_band = self.low_soc, self.high_soc

        totals_w = cumulative_outputs_w(view, self.setpoints_w)
        # The load above which each number of gensets is raised by one.
        thresholds_w = [-inf, *[low + self.rounding * (high - low) for low, high in pairwise(totals_w)], inf]
        hysteresis_w = _HYSTERESIS * totals_w[1]
        if (
            self.rounding != last_rounding
            or not thresholds_w[self.count] - hysteresis_w <= view.load_w <= thresholds_w[self.count + 1]
        ):
            self.count = bisect_left(thresholds_w, view.load_w) - 1
        guards = Guards(*soc_band, thresholds_w[self.count] - hysteresis_w, thresholds_w[self.count + 1])
        count, guards = self.backstop.apply(view, self.count, guards)
        return Decision(view.lineup[:count], self.backstop.law(totals_w[count]), guards)
