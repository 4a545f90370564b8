"""The charge-band rules of the cruise ship study."""

from __future__ import annotations

from itertools import pairwise
from math import inf
from typing import Any

from voyagesim.core.schema import Soc
from voyagesim.ems.backstop import Backstop
from voyagesim.ems.defaults import resolve_soc_band, setpoints_w
from voyagesim.ems.protocol import Decision, RuleSet, View, cumulative_outputs_w
from voyagesim.ems.rules.start_stop import StartStopSettings, start_stop_ranges
from voyagesim.powertrain.control import Guards
from voyagesim.powertrain.plant import Plant

# Where between two counts the load must lie for the higher one to run, as a share of the gap between their outputs.
_WHEN_CHARGING, _WITHIN_BAND, _WHEN_DISCHARGING = 0.0, 0.5, 1.0
_HYSTERESIS = 0.1


class ChargeBandSettings(StartStopSettings):
    start_soc: Soc | None = None
    """Below this, charging comes first. Left out, a third of the way up its window, or enough to bridge a start."""
    stop_soc: Soc | None = None
    """Above this, discharging comes first. Left out, five sixths of the way."""


class ChargeBandRuleSet(RuleSet):
    """The gensets stay at their setpoint, and as many run as come nearest to the load.

    From the band's lower edge the count is rounded up, and from its upper edge down, until the charge is in the middle.
    """

    name = "charge-band"
    Settings = ChargeBandSettings

    def __init__(self, plant: Plant, settings: ChargeBandSettings) -> None:
        super().__init__(plant, settings)
        self.low_soc, self.high_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc, (1 / 3, 5 / 6))
        self.setpoints_w, self.backstop = setpoints_w(plant, settings.setpoint), Backstop(plant)
        self.rounding, self.count = _WITHIN_BAND, 0

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return start_stop_ranges(self.backstop.battery)

    def decide(self, view: View) -> Decision:
        middle, before = (self.low_soc + self.high_soc) / 2, self.rounding
        if view.soc <= self.low_soc or (before == _WHEN_CHARGING and view.soc < middle):
            self.rounding, guards = _WHEN_CHARGING, Guards(soc_above=middle)
        elif view.soc >= self.high_soc or (before == _WHEN_DISCHARGING and view.soc > middle):
            self.rounding, guards = _WHEN_DISCHARGING, Guards(soc_below=middle)
        else:
            self.rounding, guards = _WITHIN_BAND, Guards(soc_below=self.low_soc, soc_above=self.high_soc)

        totals_w = cumulative_outputs_w(view, self.setpoints_w)
        # The load above which each count gives way to the next.
        steps_w = [-inf, *(low + self.rounding * (high - low) for low, high in pairwise(totals_w)), inf]
        slack_w = _HYSTERESIS * totals_w[1]
        if self.rounding != before or not steps_w[self.count] - slack_w <= view.load_w <= steps_w[self.count + 1]:
            self.count = sum(view.load_w > step_w for step_w in steps_w) - 1
        guards = guards._replace(load_below_w=steps_w[self.count] - slack_w, load_above_w=steps_w[self.count + 1])
        count, guards = self.backstop.raised(view, self.count, guards)
        return Decision(count, self.backstop.law(totals_w[count]), guards)
