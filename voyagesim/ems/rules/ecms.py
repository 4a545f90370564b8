"""`ecms`: the equivalent consumption minimisation strategy (ECMS), with gensets started and stopped on the SOC.

Equivalent fuel is the gensets' fuel plus a price on the battery's energy, as in equations 12 to 14 of
"A Real-time Power Management Strategy for Hybrid Electrical Ships under Highly Fluctuated Propulsion Loads".
"""

from __future__ import annotations

import functools
from typing import Annotated

import numpy as np

from voyagesim.core.schema import LoadFraction
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.defaults import soc_range
from voyagesim.ems.dispatch import EconomicDispatch
from voyagesim.ems.equivalence import EquivalenceSettings, EquivalentFuel
from voyagesim.ems.protocol import Decision, SettingRange, View
from voyagesim.ems.rules.start_stop import StartStopRuleSet, StartStopSettings
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

# The equivalence factor is computed again whenever the SOC has moved this far.
_SOC_STEP = 0.02


class EcmsSettings(EquivalenceSettings, StartStopSettings):
    setpoint: Annotated[LoadFraction, UsualRange("20 % to 125 %")] | None = None
    """The load that is assumed for each genset in deciding how many to start. By default, that of its lowest SFOC."""


class EcmsRuleSet(StartStopRuleSet):
    """Gensets start and stop as under `start-stop`. Their output minimises the equivalent fuel."""

    name = "ecms"
    Settings = EcmsSettings

    def __init__(self, plant: Plant, settings: EcmsSettings) -> None:
        super().__init__(plant, settings)
        self.dispatch = EconomicDispatch(plant)
        lowest_kg_j = min(genset.best_kg_j for genset in plant.gensets)
        self.equivalent = EquivalentFuel(plant, settings, (self.start_soc, self.stop_soc), lowest_kg_j)
        working = next(battery for battery in plant.batteries if battery.share)
        self.charge_efficiency, self.discharge_efficiency = (
            settings.storage_efficiency or direction.best_efficiency(self.equivalent.middle_soc)
            for direction in (working.charge, working.discharge)
        )
        self._law = functools.cache(self._build_law)
        self._while_running = functools.lru_cache(1)(self._build_while_running)

    def tunable(self) -> dict[str, SettingRange]:
        return {"charge_penalty": (0.05, 2.0), "equivalence": (0.9, 1.5), "stop_soc": soc_range(self.battery, 0.5, 1)}

    def decide(self, view: View) -> Decision:
        running, _, guards = super().decide(view)
        if not running:
            return Decision(0, guards=guards)
        return self._while_running(running, guards, round(view.soc / _SOC_STEP))

    def _build_while_running(self, running: tuple[int, ...], guards: Guards, soc_level: int) -> Decision:
        guards = guards._replace(
            soc_below=max(guards.soc_below, (soc_level - 1) * _SOC_STEP),
            soc_above=min(guards.soc_above, (soc_level + 1) * _SOC_STEP),
        )
        return Decision(running, self._law(running, soc_level), guards)

    def _build_law(self, running: tuple[int, ...], soc_level: int) -> Law:
        """Charging pays up to one output, and discharging from a higher one. In between, gensets follow the load."""
        price_kg_j = self.equivalent.price_kg_j(soc_level * _SOC_STEP)
        chosen = tuple(index for group in self.dispatch.groups for index in group if index in running)
        counts = tuple(len(set(group) & set(running)) for group in self.dispatch.groups)
        combination = self.dispatch.combination(counts)

        def cheapest_output_w(bus_price_kg_j: float) -> float:
            return float(combination.totals_w[np.argmin(combination.cost_s - bus_price_kg_j * combination.totals_w)])

        return Law(
            min_w=cheapest_output_w(price_kg_j * self.charge_efficiency),
            max_w=cheapest_output_w(price_kg_j / self.discharge_efficiency),
            split=self.dispatch.split(counts, chosen),
        )
