"""Charge depleting, then charge sustaining: the usual rules of a plug-in vessel."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import PlainValidator

from voyagesim.ems.defaults import bridging_soc, charge, charge_to_carry, hybrid_battery, soc_range, within_window
from voyagesim.ems.load_dependent import LoadDependent, LoadDependentSettings
from voyagesim.ems.protocol import Decision, View
from voyagesim.powertrain.engine import MOST_ENGINES
from voyagesim.powertrain.plant import Plant
from voyagesim.schema import Soc, whole
from voyagesim.schema.usual import Usual


class ChargeDepletingSettings(LoadDependentSettings):
    sustain_soc: Soc | None = None
    """The battery is used down to this, and held there. Left out, a little more than it takes to bridge a start."""
    min_online: Annotated[int, PlainValidator(whole(0, MOST_ENGINES)), Usual("0 to 12")] = 0
    """Gensets kept running, except on shore power."""


class ChargeDepleting(LoadDependent):
    """Spends the charge first, with gensets only for what the battery lacks in power, and then is load-dependent."""

    name = "charge-depleting"
    Settings = ChargeDepletingSettings

    def __init__(self, plant: Plant, settings: ChargeDepletingSettings) -> None:
        super().__init__(plant, settings)
        self.battery = hybrid_battery(plant)
        self.target_soc = charge(self.battery, settings.sustain_soc, 0.0, "sustain_soc")
        if settings.sustain_soc is None:
            self.target_soc = max(bridging_soc(plant), within_window(self.battery, 0.05))
        # Spare charge stops a genset only if it would outlast that genset's rest.
        resting = (charge_to_carry(self.battery, genset.max_w, genset.min_off_s) for genset in plant.gensets)
        self.worth_spending_soc = max(self.worth_spending_soc, *resting)

    def decide(self, view: View) -> Decision:
        if all(genset.status == "off" and genset.may_start_s <= view.time_s for genset in view.gensets):
            self.spending = True
        return super().decide(view)

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return super().tunable() | {"sustain_soc": soc_range(self.battery, 0, 0.5)}
