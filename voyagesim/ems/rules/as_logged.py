"""The schedule that the ship really kept, as a baseline."""

from __future__ import annotations

from math import inf

from voyagesim.ems.defaults import max_stable_gain_w
from voyagesim.ems.protocol import Decision, RuleSet, RuleSetSettings, View, chosen_gensets
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant


class AsLoggedRuleSet(RuleSet):
    """Runs the gensets that ran in the log, started in time to be on line as they were, and shares by rating."""

    name = "as-logged"

    def __init__(self, plant: Plant, settings: RuleSetSettings) -> None:
        super().__init__(plant, settings)
        self.lead_s = max((genset.start_time_s for genset in plant.gensets), default=0.0)

    def decide(self, view: View) -> Decision:
        wanted: dict[int, None] = {}
        at_s = inf
        for time_s, running in view.forecast.logged(self.lead_s):
            for index in chosen_gensets(Decision(running), view):
                order_s = time_s - self.plant.gensets[index].start_time_s
                if order_s <= view.time_s + 1e-6:
                    wanted[index] = None
                else:
                    at_s = min(at_s, order_s)
            if time_s > view.time_s + 1e-6:
                at_s = min(at_s, time_s, time_s - self.lead_s if time_s - self.lead_s > view.time_s + 1e-6 else inf)
        battery, chosen = self.plant.battery, tuple(wanted)
        law = (
            Law(soc_target=battery.soc_initial, soc_gain_w=max_stable_gain_w(self.plant, chosen)) if battery else Law()
        )
        return Decision(chosen, law, Guards(at_s=at_s))

    def decide_on_shore(self, view: View) -> Decision:
        return self.decide(view)
