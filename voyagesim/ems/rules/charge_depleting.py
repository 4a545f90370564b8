"""Charge depleting, then charge sustaining: the usual rules of a plug-in vessel."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import PlainValidator

from voyagesim.components.engine.spec import MAX_ENGINES
from voyagesim.core.schema import Soc, integer_reader
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.defaults import (
    bridging_soc,
    require_hybrid_battery,
    resolve_soc_setting,
    soc_in_window,
    soc_needed,
    soc_range,
)
from voyagesim.ems.protocol import Decision, View
from voyagesim.ems.rules.load_dependent import LoadDependentRuleSet, LoadDependentSettings
from voyagesim.powertrain.plant import Plant


class ChargeDepletingSettings(LoadDependentSettings):
    sustain_soc: Soc | None = None
    """The battery is used down to this, and held there. Left out, a little more than it takes to bridge a start."""
    min_online: Annotated[int, PlainValidator(integer_reader(0, MAX_ENGINES)), UsualRange("0 to 12")] = 0
    """Gensets kept running, except on shore power."""


class ChargeDepletingRuleSet(LoadDependentRuleSet):
    """Spends the charge first, with gensets only for what the battery lacks in power, and then is load-dependent."""

    name = "charge-depleting"
    Settings = ChargeDepletingSettings

    def __init__(self, plant: Plant, settings: ChargeDepletingSettings) -> None:
        super().__init__(plant, settings)
        self.battery = require_hybrid_battery(plant)
        self.target_soc = resolve_soc_setting(self.battery, settings.sustain_soc, 0.0, "sustain_soc")
        if settings.sustain_soc is None:
            self.target_soc = max(bridging_soc(plant), soc_in_window(self.battery, 0.05))
        # Spare charge stops a genset only if it would outlast that genset's rest.
        resting = (soc_needed(self.battery, genset.max_w, genset.min_off_s) for genset in plant.gensets)
        self.worth_spending_soc = max(self.worth_spending_soc, *resting)

    def decide(self, view: View) -> Decision:
        if all(genset.status == "off" and genset.may_start_s <= view.time_s for genset in view.gensets):
            self.spending = True
        return super().decide(view)

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return super().tunable() | {"sustain_soc": soc_range(self.battery, 0, 0.5)}
