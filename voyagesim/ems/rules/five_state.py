"""`five-state`: the five operating states of a harbour ferry.

After Table IV of a paper on scheduling the power sources of the Gushan to Cijin ferry in Kaohsiung.
"""

from __future__ import annotations

from math import inf
from typing import Annotated

from voyagesim.core.schema import Rating, si_or
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.backstop import BackstopRuleSet
from voyagesim.ems.battery_reserve import must_charge
from voyagesim.ems.defaults import resolve_soc_band, setpoints_w
from voyagesim.ems.protocol import Decision, SettingRange, View, cumulative_outputs_w
from voyagesim.ems.rules.start_stop import StartStopSettings, start_stop_ranges
from voyagesim.powertrain.control import Guards
from voyagesim.powertrain.plant import Plant

# The load counts as high until it falls below this share of `high_load`.
_HIGH_UNTIL_SHARE = 0.9


class FiveStateSettings(StartStopSettings):
    high_load: Annotated[Rating, UsualRange("0.5 kW to 150 MW", bus="5 W to 5 kW")] | None = None
    """The switchboard load above which the load counts as high. By default, the first genset's maximum output."""


class FiveStateRuleSet(BackstopRuleSet):
    """Five states: battery only; one genset, charging; two gensets, charging, at high load; one genset and the battery
    at high load; shore power.
    """

    name = "five-state"
    Settings = FiveStateSettings

    def __init__(self, plant: Plant, settings: FiveStateSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc)
        self.setpoints_w = setpoints_w(plant, settings.setpoint)
        self.high_w = si_or(settings.high_load, plant.gensets[0].max_w)
        self.charging = False
        self.is_high = False

    def tunable(self) -> dict[str, SettingRange]:
        return start_stop_ranges(self.backstop.battery)

    def decide(self, view: View) -> Decision:
        is_low = must_charge(self.plant, view, self.start_soc, self.stop_soc)
        self.charging = view.soc < self.stop_soc if self.charging else is_low
        self.is_high = view.load_w >= _HIGH_UNTIL_SHARE * self.high_w if self.is_high else view.load_w > self.high_w
        guards = Guards(
            soc_below=-inf if self.charging else self.start_soc,
            soc_above=self.stop_soc if self.charging else inf,
            load_below_w=_HIGH_UNTIL_SHARE * self.high_w if self.is_high else -inf,
            load_above_w=inf if self.is_high else self.high_w,
        )
        count, guards = self.backstop.apply(view, min(self.charging + self.is_high, len(view.lineup)), guards)
        return Decision(
            view.lineup[:count], self.backstop.law(cumulative_outputs_w(view, self.setpoints_w)[count]), guards
        )
