"""`ecms-mpc`: model predictive control that minimises the equivalent fuel over a horizon of forecast load.

After equations 12 to 17 of
"A Real-time Power Management Strategy for Hybrid Electrical Ships under Highly Fluctuated Propulsion Loads".
"""

from __future__ import annotations

from typing import Annotated

from pydantic import PlainValidator

from voyagesim.components.engine.tables import EngineUnit
from voyagesim.core.arrays import Floats
from voyagesim.core.schema import read_positive_number
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.protocol import SettingRange
from voyagesim.ems.two_layer.controller import TwoLayerRuleSet, TwoLayerSettings


class EcmsMpcSettings(TwoLayerSettings):
    charge_penalty: Annotated[float, PlainValidator(read_positive_number), UsualRange("0.05 to 50")] = 1.2
    """How steeply the price of the battery's energy rises as its SOC falls below the middle of the band."""
    equivalence: Annotated[float, PlainValidator(read_positive_number), UsualRange("0.3 to 5")] = 1.15
    """That price in the middle of the band, as a multiple of the gensets' lowest SFOC."""


class EcmsMpcRuleSet(TwoLayerRuleSet):
    """For a battery with a supercapacitor: at every sample, the split with the least equivalent fuel over a horizon."""

    name = "ecms-mpc"
    Settings = EcmsMpcSettings

    def tunable(self) -> dict[str, SettingRange]:
        return {"charge_penalty": (0.05, 2.0), "equivalence": (0.9, 1.5)}

    def genset_cost(self, genset: EngineUnit) -> Floats:
        return genset.fuel_kg_s

    def battery_prices(self, soc: float) -> tuple[float, float]:
        soc_error = soc / ((self.start_soc + self.stop_soc) / 2) - 1
        price = self.settings.equivalence * self.unit_cost * max(1 - self.settings.charge_penalty * soc_error, 0.0)
        return price, price
