"""Economic dispatch: the set of gensets, and the split between them, that burn least at the present load."""

from __future__ import annotations

from math import inf
from typing import Annotated, Any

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
from voyagesim.ems.protocol import Decision, RuleSet, RuleSetSettings, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

_LOADS = 2001
# A smaller set takes over only with this much room, so that a wavering load does not start and stop a genset.
_ROOM = 0.97


class EconomicSettings(RuleSetSettings):
    use_up_to: Annotated[float, PlainValidator(number_reader(0.3, 1)), UsualRange("30 % to 100 %")] = 1.0
    """The share of a set's output that is used before more start. Lower it where a start takes time."""
    payback: Annotated[Period, UsualRange("20 s to 8 h")] = typed_default("10 min")
    """Another set takes over only if it would save the fuel of a start within this time."""


class EconomicRuleSet(RuleSet):
    """Runs the cheapest set at the cheapest split. A battery covers shortfalls, and keeps its initial charge."""

    name = "economic"
    Settings = EconomicSettings

    def __init__(self, plant: Plant, settings: EconomicSettings) -> None:
        super().__init__(plant, settings)
        if not plant.gensets:
            raise BadValue("these rules need a genset. Add one, or use load-dependent.", "rules")
        self.headroom = settings.use_up_to
        self.dispatch = EconomicDispatch(plant)
        self.options = self.dispatch.options()[1:]
        self.loads_w = np.linspace(0, self.options[-1].totals_w[-1], _LOADS)
        self.threshold = max(genset.start_fuel_kg for genset in plant.gensets) / si(settings.payback)
        most_w = np.array([each.totals_w[-1] for each in self.options])
        self.usable_w = {False: self.headroom * most_w}
        # What a working battery adds to the reserve changes with its charge, so there the plant has to see to it.
        if plant.reserve_for_s == inf or (plant.reserve_for_s and not plant.battery):
            firm_w = np.array([self.dispatch.firm_w(each.counts) for each in self.options]) + plant.held_reserve_w
            self.usable_w[True] = np.minimum(self.usable_w[False], firm_w)
        self.beaten = {reserved: self._beaten(usable_w) for reserved, usable_w in self.usable_w.items()}
        self.current: int | None = None
        self.range_w, self.reserved = (inf, -inf), False

    def _beaten(self, usable_w: Floats) -> NDArray[np.bool_]:
        """By set and load, whether another set is enough better to take over."""
        own = np.array([each.cost_at(self.loads_w) for each in self.options])
        rivals = np.minimum(combination_costs(self.options, self.loads_w, _ROOM * usable_w).min(axis=0), own[-1])
        return np.asarray(own > rivals * 1.001 + self.threshold)

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return {"use_up_to": (0.75, 1.0), "payback": minute_range(1, 60)}

    def decide(self, view: View) -> Decision:
        reserved = True in self.usable_w and bool(view.forecast.past(0).reserve[-1])
        if self.current is None or reserved != self.reserved or not self.range_w[0] <= view.load_w <= self.range_w[1]:
            self.reserved = reserved
            rates = combination_costs(self.options, np.array([view.load_w]), self.usable_w[reserved])[:, 0]
            self.current = int((rates <= rates.min() * (1 + 1e-9)).argmax()) if rates.min() < inf else len(rates) - 1
            self.range_w = self._range_w(self.current, view.load_w)
        option = self.options[self.current]
        chosen = self.dispatch.pick(option.counts, view)
        law = Law(split=self.dispatch.split(option.counts, chosen))
        if battery := self.plant.battery:
            gain_w = max_stable_gain_w(self.plant, chosen)
            law = law._replace(
                soc_target=battery.soc_initial, soc_gain_w=gain_w, charge_below_w=self.headroom * option.totals_w[-1]
            )
        return Decision(chosen, law, Guards(load_below_w=self.range_w[0], load_above_w=self.range_w[1]))

    def _range_w(self, current: int, load_w: float) -> tuple[float, float]:
        """The loads around this one at which a set may go on."""
        beaten_w = self.loads_w[self.beaten[self.reserved][current]]
        most_w = self.usable_w[self.reserved][current] if current < len(self.options) - 1 else inf
        below_w, above_w = (
            beaten_w[beaten_w < load_w].max(initial=-inf),
            beaten_w[beaten_w > load_w].min(initial=most_w),
        )
        return float(below_w), float(max(above_w, load_w))
