"""Equivalent consumption minimisation under an on/off outer layer."""

from __future__ import annotations

import functools
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from voyagesim.core.schema import LoadFraction, read_positive_number
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.defaults import soc_range
from voyagesim.ems.dispatch import EconomicDispatch
from voyagesim.ems.protocol import Decision, View
from voyagesim.ems.rules.start_stop import StartStopRuleSet, StartStopSettings
from voyagesim.powertrain.control import Law
from voyagesim.powertrain.plant import Plant

# The equivalence factor is worked out anew whenever the charge has moved this far.
_SOC_STEP = 0.02


class EcmsSettings(StartStopSettings):
    setpoint: Annotated[LoadFraction, UsualRange("20 % to 125 %")] | None = None
    """The load that each genset is reckoned to carry, in finding how many to start. Left out, its best."""
    charge_penalty: Annotated[float, PlainValidator(read_positive_number), UsualRange("0.05 to 50")] = 1.2
    """How steeply stored energy gets dearer as the charge falls below the middle of the band."""
    equivalence: Annotated[float, PlainValidator(read_positive_number), UsualRange("0.3 to 5")] = 1.15
    """The price of stored energy in the middle of the band, as a multiple of the gensets' best fuel for a kWh."""


class EcmsRuleSet(StartStopRuleSet):
    """Gensets start and stop as under `start-stop`. While they run, fuel plus equivalent fuel is least."""

    name = "ecms"
    Settings = EcmsSettings

    def __init__(self, plant: Plant, settings: EcmsSettings) -> None:
        super().__init__(plant, settings)
        self.dispatch = EconomicDispatch(plant)
        self.reference_kg_j = settings.equivalence * min(genset.best_kg_j for genset in plant.gensets)
        working = next(battery for battery in plant.batteries if battery.share)
        self.middle = (self.start_soc + self.stop_soc) / 2
        self.charging_share, self.discharging_share = (
            way.best_efficiency(self.middle) for way in (working.charge, working.discharge)
        )
        self._law = functools.cache(self._cheapest)

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return {"charge_penalty": (0.05, 2.0), "equivalence": (0.9, 1.5), "stop_soc": soc_range(self.battery, 0.5, 1)}

    def decide(self, view: View) -> Decision:
        running, _, guards = super().decide(view)
        if not running:
            return Decision(0, guards=guards)
        level = round(view.soc / _SOC_STEP)
        below, above = max(guards.soc_below, (level - 1) * _SOC_STEP), min(guards.soc_above, (level + 1) * _SOC_STEP)
        return Decision(running, self._law(running, level), guards._replace(soc_below=below, soc_above=above))

    def _cheapest(self, running: tuple[int, ...], level: int) -> Law:
        """Charging pays up to one output, and discharging from a higher one. In between, they follow the load."""
        price = self.reference_kg_j * max(1 - self.settings.charge_penalty * (level * _SOC_STEP / self.middle - 1), 0)
        chosen = tuple(index for group in self.dispatch.groups for index in group if index in running)
        counts = tuple(len(set(group) & set(running)) for group in self.dispatch.groups)
        option = self.dispatch.option(counts)
        low_w, high_w = (
            float(option.totals_w[np.argmin(option.cost_s - bus_price * option.totals_w)])
            for bus_price in (price * self.charging_share, price / self.discharging_share)
        )
        return Law(min_w=low_w, max_w=high_w, split=self.dispatch.split(counts, chosen))
