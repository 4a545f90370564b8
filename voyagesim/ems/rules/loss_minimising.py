"""The usual baseline for a battery with a supercapacitor: the least electrical losses, whatever the fuel."""

from __future__ import annotations

from voyagesim.components.engine.tables import EngineUnit
from voyagesim.core.arrays import Floats
from voyagesim.ems.two_layer.controller import TwoLayerRuleSet, TwoLayerSettings


class LossMinimisingRuleSet(TwoLayerRuleSet):
    """As `ecms-mpc`, but the cost is the losses of generators, converters and stores."""

    name = "loss-minimising"
    Settings = TwoLayerSettings

    def genset_cost(self, genset: EngineUnit) -> Floats:
        return (genset.shaft_w - genset.bus_w) * self.unit_cost

    def battery_prices(self, soc: float) -> tuple[float, float]:
        # Near empty, its energy has to cost something, or the gensets would never be asked for all of the load.
        return self.unit_cost * max(1 - soc / (2 * self.start_soc + 1e-9), 0.0), self.unit_cost
