"""`economic`: the combination of gensets, and the split between them, that burn least at the present load.

Like the dispatch over all on/off combinations in Michalopoulos, Tsekouras, Kanellos and Prousalidis (2022),
"Optimal Selection of the Diesel Generators Supplying a Ship Electric Power System".
"""

from __future__ import annotations

import functools
from math import inf
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import Period, number_reader, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.ems.defaults import max_stable_gain_w, minute_range
from voyagesim.ems.dispatch import EconomicDispatch, combination_costs
from voyagesim.ems.protocol import Decision, RuleSet, RuleSetSettings, SettingRange, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

_LOAD_POINTS = 2001
# A smaller combination takes over only below this share of its output, so that a noisy load causes no extra starts.
_TAKE_OVER_SHARE = 0.97
_MAX_CACHED = 256


class EconomicSettings(RuleSetSettings):
    use_up_to: Annotated[float, PlainValidator(number_reader(0.3, 1)), UsualRange("30 % to 100 %")] = 1.0
    """The share of the running gensets' output that is used before more start.
    Lower it if a start takes time and no battery can cover that time."""
    payback: Annotated[Period, UsualRange("20 s to 8 h")] = typed_default("10 min")
    """Another combination takes over only if it would save the fuel of a start within this time."""


class EconomicRuleSet(RuleSet):
    """Runs the cheapest combination at the cheapest split. A battery covers shortfalls, and keeps its initial SOC."""

    name = "economic"
    Settings = EconomicSettings

    def __init__(self, plant: Plant, settings: EconomicSettings) -> None:
        super().__init__(plant, settings)
        if not plant.gensets:
            raise BadValue("these rules need a genset. Add one, or use load-dependent.", "rules")
        self.usable_share = settings.use_up_to
        self.dispatch = EconomicDispatch(plant)
        self.combinations = self.dispatch.combinations()[1:]
        self.loads_w = np.linspace(0, self.combinations[-1].totals_w[-1], _LOAD_POINTS)
        self.min_saving_kg_s = max(genset.start_fuel_kg for genset in plant.gensets) / si(settings.payback)
        # By whether the reserve has to be kept: the load that each combination may carry.
        self.usable_w = {False: self.usable_share * np.array([each.totals_w[-1] for each in self.combinations])}
        # What a working battery adds to the reserve depends on its SOC, so there the reserve is left to the plant.
        if plant.reserve_for_s == inf or (plant.reserve_for_s and not plant.battery):
            firm_w = np.array([self.dispatch.firm_w(each.counts) for each in self.combinations]) + plant.held_reserve_w
            self.usable_w[True] = np.minimum(self.usable_w[False], firm_w)
        self.has_better = {reserve: self._find_better(usable_w) for reserve, usable_w in self.usable_w.items()}
        self.current: int | None = None
        self.range_w = (inf, -inf)
        self.keeps_reserve = self.guards_suffice = False
        # A timetable brings the same loads again and again.
        self._cheapest = functools.lru_cache(_MAX_CACHED)(self._find_cheapest)
        self._decision = functools.lru_cache(_MAX_CACHED)(self._build_decision)

    def tunable(self) -> dict[str, SettingRange]:
        return {"use_up_to": (0.75, 1.0), "payback": minute_range(1, 60)}

    def decide(self, view: View) -> Decision:
        keeps_reserve = True in self.usable_w and bool(view.forecast.past(0).reserve[-1])
        is_in_range = self.range_w[0] <= view.load_w <= self.range_w[1]
        if self.current is None or keeps_reserve != self.keeps_reserve or not is_in_range:
            self.keeps_reserve = keeps_reserve
            self.current, self.range_w = self._cheapest(view.load_w, keeps_reserve)
        chosen, self.guards_suffice = self.dispatch.select_gensets(self.combinations[self.current].counts, view)
        return self._decision(self.current, chosen, self.range_w)

    def _find_cheapest(self, load_w: float, keeps_reserve: bool) -> tuple[int, tuple[float, float]]:
        """A combination, and the range around this load in which it keeps running."""
        usable_w = self.usable_w[keeps_reserve]
        rates = combination_costs(self.combinations, np.array([load_w]), usable_w)[:, 0]
        number = int((rates <= rates.min() * (1 + 1e-9)).argmax()) if rates.min() < inf else len(rates) - 1
        switching_w = self.loads_w[self.has_better[keeps_reserve][number]]
        max_w = usable_w[number] if number < len(rates) - 1 else inf
        below_w = switching_w[switching_w < load_w].max(initial=-inf)
        above_w = switching_w[switching_w > load_w].min(initial=max_w)
        return number, (float(below_w), float(max(above_w, load_w)))

    def _build_decision(self, number: int, chosen: tuple[int, ...], range_w: tuple[float, float]) -> Decision:
        combination = self.combinations[number]
        law = Law(split=self.dispatch.split(combination.counts, chosen))
        if battery := self.plant.battery:
            law = law._replace(
                soc_target=battery.soc_initial,
                soc_gain_w=max_stable_gain_w(self.plant, chosen),
                charge_below_w=self.usable_share * combination.totals_w[-1],
            )
        return Decision(chosen, law, Guards(load_below_w=range_w[0], load_above_w=range_w[1]))

    def _find_better(self, usable_w: Floats) -> NDArray[np.bool_]:
        """By combination and load, whether another combination saves enough to take over."""
        costs = np.array([each.cost_at(self.loads_w) for each in self.combinations])
        alternatives = combination_costs(self.combinations, self.loads_w, _TAKE_OVER_SHARE * usable_w)
        return np.asarray(costs > np.minimum(alternatives.min(axis=0), costs[-1]) * 1.001 + self.min_saving_kg_s)
