"""The backstop: it adds gensets whenever the load is more than a rule set's own choice and the battery can carry."""

from __future__ import annotations

import functools
from math import inf

from voyagesim.ems.battery_power import FirmBatteryPower
from voyagesim.ems.defaults import bridging_soc, max_stable_gain_w, require_hybrid_battery, soc_needed
from voyagesim.ems.headroom import Headroom, HeadroomSettings, LoadRises
from voyagesim.ems.protocol import RuleSet, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

# A genset that was started for the load may stop at this share of the load that started it.
_STOP_SHARE = 0.85
# Where a start takes time, the next genset starts at this share of what those on line and the battery can give.
_EARLY_START_SHARE = 0.95
_MAX_CACHED = 64


class Backstop:
    """For the rule sets that schedule on the mean load or on the SOC, and could otherwise leave a peak unserved."""

    def __init__(self, plant: Plant, settings: HeadroomSettings) -> None:
        self.battery = require_hybrid_battery(plant)
        self.start_share = _EARLY_START_SHARE if any(genset.start_time_s for genset in plant.gensets) else 1.0
        self.max_w = [genset.max_w for genset in plant.gensets]
        self.min_off_s = [genset.min_off_s for genset in plant.gensets]
        # The battery counts as empty from the first SOC, until it is back at the second.
        self.empty_soc = self.recovered_soc = 0.0
        self.keep_soc(bridging_soc(plant))
        self.gain_w = max_stable_gain_w(plant, range(len(plant.gensets)))
        self.battery_power = FirmBatteryPower(plant)
        self.headroom = Headroom(plant, settings)
        self._limits_w = functools.lru_cache(_MAX_CACHED)(self._find_limits_w)
        self._min_soc_for = functools.lru_cache(_MAX_CACHED)(self.battery.min_soc_for)
        self.is_empty = False
        self.count = 0
        self.peak_load_w = 0.0
        self.guards_suffice = False
        # Otherwise its own load may reach a peak while the vessel's does not.
        self._has_vessel_load = len(plant.network.names) == 1 and plant.is_whole and not plant.heat

    def keep_soc(self, soc: float) -> None:
        """From now on the battery counts as empty at this SOC, unless it already does at a higher one."""
        self.empty_soc = max(self.empty_soc, soc)
        self.recovered_soc = self.empty_soc + 0.05 * (self.battery.soc_max - self.battery.soc_min)

    def apply(self, view: View, scheduled: int, guards: Guards) -> tuple[int, Guards]:
        """A rule set's number of gensets and its guards, with what the load requires added."""
        soc = view.soc
        load_w = view.load_w
        self.is_empty = is_empty = soc < self.recovered_soc if self.is_empty else soc <= self.empty_soc
        firm_w = self.battery_power.at_w(soc, load_w)
        limits_w = self._limits_w(view.lineup, 0.0 if is_empty else firm_w, self.headroom.rises(view))
        count = max(min(self.count, view.wanted), scheduled)
        while count > scheduled and load_w < _STOP_SHARE * limits_w[count - 1]:
            count -= 1
        while load_w > limits_w[count]:
            count += 1
        self.count = count
        if load_w > self.peak_load_w:
            self.peak_load_w = load_w

        soc_below, soc_above, below_w, above_w, *others = self.headroom.add_guards(
            self.battery_power.add_guards(guards)
        )
        if is_empty:
            soc_above = min(soc_above, self.recovered_soc)
        elif soc_below < self.empty_soc:
            soc_below = self.empty_soc
        if count > scheduled:
            below_w = max(below_w, _STOP_SHARE * limits_w[count - 1])
        if limits_w[count] < above_w:
            above_w = limits_w[count]
        self.guards_suffice = self._has_vessel_load and not self.headroom.is_active
        if view.wanted and not count and soc < (stop_soc := self._min_soc_to_stop(view)):
            count = 1
            self.guards_suffice = False
            soc_above = min(soc_above, stop_soc)
        return count, Guards(soc_below, soc_above, below_w, above_w, *others)

    def law(self, output_w: float | None) -> Law:
        """This output. Once the battery is empty it is only the minimum, so that the energy for a start is kept."""
        if not self.is_empty:
            return Law(output_w)
        return Law(min_w=output_w or 0.0, soc_target=(self.empty_soc + self.recovered_soc) / 2, soc_gain_w=self.gain_w)

    def _min_soc_to_stop(self, view: View) -> float:
        """The SOC from which the last gensets may stop. It carries the peak load so far for their minimum off time."""
        available = [index for index in view.lineup[view.wanted :] if view.gensets[index].may_start_s <= view.time_s]
        uncovered_w = self.peak_load_w - sum(self.max_w[index] for index in available)
        off_s = max(self.min_off_s[index] for index in view.lineup[: view.wanted])
        if uncovered_w <= 0 or not off_s:
            return -inf
        lowest_soc = max(self.empty_soc, float(self._min_soc_for(uncovered_w)))
        return lowest_soc + soc_needed(self.battery, uncovered_w, off_s)

    def _find_limits_w(self, lineup: tuple[int, ...], battery_w: float, rises: LoadRises) -> list[float]:
        """By number of gensets: the load above which one more starts."""
        totals_w = (sum(self.max_w[index] for index in lineup[:count]) for count in range(len(lineup)))
        return [*(self.start_share * (total_w + rises.usable_w(total_w, battery_w)) for total_w in totals_w), inf]


class BackstopRuleSet(RuleSet):
    def __init__(self, plant: Plant, settings: HeadroomSettings) -> None:
        super().__init__(plant, settings)
        self.backstop = Backstop(plant, settings)

    @property
    def guards_suffice(self) -> bool:
        return self.backstop.guards_suffice
