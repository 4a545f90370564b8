"""The base of the rule sets that schedule on a moving mean of the load."""

from __future__ import annotations

from typing import Annotated

from voyagesim.core.errors import BadValue
from voyagesim.core.schema import Period, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, si
from voyagesim.ems.backstop import Backstop
from voyagesim.ems.defaults import require_hybrid_battery
from voyagesim.ems.protocol import RuleSet, RuleSetSettings, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant


class MovingAverageSettings(RuleSetSettings):
    window: Annotated[Period, UsualRange("30 s to 24 h")] = typed_default("20 min")
    """The length of the moving mean."""
    look_ahead: bool = False
    """Centre the window on the present. That uses the realised future."""


class MovingAverageRuleSet(RuleSet):
    def __init__(self, plant: Plant, settings: MovingAverageSettings) -> None:
        super().__init__(plant, settings)
        self.battery = require_hybrid_battery(plant)
        self.backstop = Backstop(plant)
        if (window_s := si(settings.window)) > DAY_S:
            raise BadValue("is longer than a day. Give one such as 20 min.", "window")
        self.mean_law = Law(mean_s=window_s, ahead_s=window_s / 2 if settings.look_ahead else 0.0)

    def mean_w(self, view: View) -> float:
        """The mean load less the shore power."""
        return view.forecast.mean_w(self.mean_law.mean_s, self.mean_law.ahead_s) - view.shore_w

    @staticmethod
    def mean_guards(view: View, below_w: float, above_w: float) -> Guards:
        """Guards on `mean_w`."""
        return Guards(mean_below_w=below_w + view.shore_w, mean_above_w=above_w + view.shore_w)
