"""`engines-off`: for a port or a leg where no genset should run."""

from __future__ import annotations

from voyagesim.ems.backstop import BackstopRuleSet
from voyagesim.ems.battery_reserve import reserve_soc
from voyagesim.ems.headroom import HeadroomSettings
from voyagesim.ems.protocol import Decision, View
from voyagesim.powertrain.control import Guards

_NO_GUARDS = Guards()


class EnginesOffRuleSet(BackstopRuleSet):
    """Runs on the battery. Gensets start only when it is nearly empty, or when the load is above its power."""

    name = "engines-off"
    Settings = HeadroomSettings

    def decide(self, view: View) -> Decision:
        self.backstop.keep_soc(reserve_soc(self.plant, view))
        count, guards = self.backstop.apply(view, 0, _NO_GUARDS)
        return Decision(view.lineup[:count], self.backstop.law(None), guards)
