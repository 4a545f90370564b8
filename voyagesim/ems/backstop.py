"""The gensets that the load itself calls for, whatever a rule set's schedule says."""

from __future__ import annotations

from math import inf

from voyagesim.ems.defaults import hybrid_battery, within_window
from voyagesim.ems.protocol import View
from voyagesim.powertrain.control import Guards
from voyagesim.powertrain.plant import Plant

# A genset that was started for the load may stop at this share of the load that started it.
_RELEASE = 0.85
# With a start time, the next genset is called before those on line, and the battery, are quite used up.
_EARLY = 0.95


class Backstop:
    """For the rule sets that schedule on a mean or on the charge, and would otherwise be caught out by a peak."""

    def __init__(self, plant: Plant) -> None:
        self.battery = hybrid_battery(plant)
        self.margin = _EARLY if any(genset.start_time_s for genset in plant.gensets) else 1.0
        self.most_w = [genset.max_w for genset in plant.gensets]
        # The battery has to last through a start at the plant's full load.
        start_s = max(genset.start_time_s + genset.rise_s(genset.max_w) for genset in plant.gensets)
        bridge = 1.2 * start_s * min(self.battery.max_discharge_w, sum(self.most_w)) / self.battery.capacity_j
        self.empty_soc = min(within_window(self.battery, 0.01) + bridge, within_window(self.battery, 0.5))
        self.clear_soc = self.empty_soc + 0.05 * (self.battery.soc_max - self.battery.soc_min)
        self.empty = False
        self.count = 0

    def raised(self, view: View, count: int, guards: Guards) -> tuple[int, Guards]:
        """A schedule's count and guards, with what the load calls for added."""
        self.empty = view.soc < self.clear_soc if self.empty else view.soc <= self.empty_soc
        self.count = max(min(self.count, view.wanted), count)
        while self.count > count and view.load_w < _RELEASE * self._carry_w(view, self.count - 1):
            self.count -= 1
        while self.count < len(view.lineup) and view.load_w > self._carry_w(view, self.count):
            self.count += 1
        return self.count, guards._replace(
            soc_below=guards.soc_below if self.empty else max(guards.soc_below, self.empty_soc),
            soc_above=min(guards.soc_above, self.clear_soc) if self.empty else guards.soc_above,
            load_below_w=max(
                guards.load_below_w, _RELEASE * self._carry_w(view, self.count - 1) if self.count > count else -inf
            ),
            load_above_w=min(
                guards.load_above_w, self._carry_w(view, self.count) if self.count < len(view.lineup) else inf
            ),
        )

    def _carry_w(self, view: View, count: int) -> float:
        gensets_w = sum(self.most_w[index] for index in view.lineup[:count])
        return self.margin * (gensets_w + (0.0 if self.empty else self.battery.max_discharge_w))
