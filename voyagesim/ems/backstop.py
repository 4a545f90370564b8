"""The gensets that the load itself calls for, whatever a rule set's schedule says."""

from __future__ import annotations

from math import inf

from voyagesim.ems.defaults import bridging_soc, max_stable_gain_w, require_hybrid_battery, soc_needed
from voyagesim.ems.protocol import View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

# A genset that was started for the load may stop at this share of the load that started it.
_RELEASE = 0.85
# With a start time, the next genset is called before those on line, and the battery, are quite used up.
_EARLY = 0.95


class Backstop:
    """For the rule sets that schedule on a mean or on the charge, and would otherwise be caught out by a peak."""

    def __init__(self, plant: Plant) -> None:
        self.battery = require_hybrid_battery(plant)
        self.margin = _EARLY if any(genset.start_time_s for genset in plant.gensets) else 1.0
        self.most_w = [genset.max_w for genset in plant.gensets]
        self.min_off_s = [genset.min_off_s for genset in plant.gensets]
        self.empty_soc = bridging_soc(plant)
        self.clear_soc = self.empty_soc + 0.05 * (self.battery.soc_max - self.battery.soc_min)
        self.gain_w = max_stable_gain_w(plant, range(len(plant.gensets)))
        self.empty = False
        self.count, self.highest_w = 0, 0.0

    def raised(self, view: View, count: int, guards: Guards) -> tuple[int, Guards]:
        """A schedule's count and guards, with what the load calls for added."""
        self.empty = view.soc < self.clear_soc if self.empty else view.soc <= self.empty_soc
        self.count = max(min(self.count, view.wanted), count)
        while self.count > count and view.load_w < _RELEASE * self._carry_w(view, self.count - 1):
            self.count -= 1
        while self.count < len(view.lineup) and view.load_w > self._carry_w(view, self.count):
            self.count += 1
        self.highest_w = max(self.highest_w, view.load_w)
        count, guards = (
            self.count,
            guards._replace(
                soc_below=guards.soc_below if self.empty else max(guards.soc_below, self.empty_soc),
                soc_above=min(guards.soc_above, self.clear_soc) if self.empty else guards.soc_above,
                load_below_w=max(
                    guards.load_below_w, _RELEASE * self._carry_w(view, self.count - 1) if self.count > count else -inf
                ),
                load_above_w=min(
                    guards.load_above_w, self._carry_w(view, self.count) if self.count < len(view.lineup) else inf
                ),
            ),
        )
        if view.wanted and not count and view.soc < (resting_soc := self._resting_soc(view)):
            return 1, guards._replace(soc_above=min(guards.soc_above, resting_soc))
        return count, guards

    def law(self, output_w: float | None) -> Law:
        """This output. Once the battery is empty it is only the least, so that the charge for a start is kept."""
        if not self.empty:
            return Law(output_w=output_w)
        return Law(min_w=output_w or 0.0, soc_target=(self.empty_soc + self.clear_soc) / 2, soc_gain_w=self.gain_w)

    def _resting_soc(self, view: View) -> float:
        """The charge from which the last gensets may stop: it outlasts their rest, at the highest load met so far."""
        free = [index for index in view.lineup[view.wanted :] if view.gensets[index].may_start_s <= view.time_s]
        short_w = self.highest_w - sum(self.most_w[index] for index in free)
        rest_s = max(self.min_off_s[index] for index in view.lineup[: view.wanted])
        return self.empty_soc + soc_needed(self.battery, short_w, rest_s) if short_w > 0 and rest_s else -inf

    def _carry_w(self, view: View, count: int) -> float:
        gensets_w = sum(self.most_w[index] for index in view.lineup[:count])
        return self.margin * (gensets_w + (0.0 if self.empty else self.battery.max_discharge_w))
