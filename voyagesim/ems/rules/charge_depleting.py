"""`charge-depleting`: charge depleting, then charge sustaining. These are the usual rules of a plug-in vessel."""

from __future__ import annotations

from typing import Annotated

from pydantic import PlainValidator

from voyagesim.components.engine.spec import MAX_ENGINES
from voyagesim.core.schema import Soc, integer_reader
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.battery_reserve import reserve_soc
from voyagesim.ems.defaults import (
    bridging_soc,
    require_hybrid_battery,
    resolve_soc_setting,
    soc_in_window,
    soc_needed,
    soc_range,
)
from voyagesim.ems.headroom import Headroom, HeadroomSettings
from voyagesim.ems.protocol import Decision, SettingRange, View
from voyagesim.ems.rules.load_dependent import LoadDependentRuleSet, LoadDependentSettings
from voyagesim.powertrain.plant import Plant


class ChargeDepletingSettings(HeadroomSettings, LoadDependentSettings):
    sustain_soc: Soc | None = None
    """The battery is used down to this SOC, and held there.
    By default, 5 % of the SOC window, or more if a genset start or the spinning reserve needs it."""
    min_online: Annotated[int, PlainValidator(integer_reader(0, MAX_ENGINES)), UsualRange("0 to 12")] = 0
    """Gensets kept running on each island, except on shore power. A shaft generator counts as one."""


class ChargeDepletingRuleSet(LoadDependentRuleSet):
    """Uses the battery first, with gensets only for load above its power. From `sustain_soc` it is load-dependent."""

    name = "charge-depleting"
    Settings = ChargeDepletingSettings

    def __init__(self, plant: Plant, settings: ChargeDepletingSettings) -> None:
        super().__init__(plant, settings)
        self.battery = require_hybrid_battery(plant)
        self.target_soc = resolve_soc_setting(self.battery, settings.sustain_soc, 0.0, "sustain_soc")
        if settings.sustain_soc is None:
            self.target_soc = max(bridging_soc(plant), soc_in_window(self.battery, 0.05))
        self.lowest_target_soc = self.target_soc
        self.headroom = Headroom(plant, settings)
        # Surplus SOC stops a genset only if it would last for that genset's minimum off time.
        off_time_socs = (soc_needed(self.battery, genset.max_w, genset.min_off_s) for genset in plant.gensets)
        self.min_surplus_soc = max(self.min_surplus_soc, *off_time_socs)

    def decide(self, view: View) -> Decision:
        if self.settings.sustain_soc is None:
            self._set_target(max(self.target_soc, reserve_soc(self.plant, view)))
        if all(genset.status == "off" and genset.may_start_s <= view.time_s for genset in view.gensets):
            self.has_surplus = True
        if (rises := self.headroom.rises(view)) != self.rises:
            self.rises = rises
            self._decision.cache_clear()
        self.guards_suffice = True
        decision = super().decide(view)
        if not self.headroom.is_active:
            return decision
        self.guards_suffice = False
        return decision._replace(guards=self.headroom.add_guards(decision.guards))

    def decide_on_shore(self, view: View) -> Decision:
        self._set_target(self.lowest_target_soc)  # The next voyage may need less for its reserve.
        return super().decide_on_shore(view)

    def _set_target(self, soc: float) -> None:
        if soc != self.target_soc:
            self.target_soc = soc
            self._decision.cache_clear()

    def tunable(self) -> dict[str, SettingRange]:
        return super().tunable() | {"sustain_soc": soc_range(self.battery, 0, 0.5)}
