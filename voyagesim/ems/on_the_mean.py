"""What the three rule sets that work on a moving mean have in common."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Annotated

from voyagesim.ems.backstop import Backstop
from voyagesim.ems.defaults import hybrid_battery
from voyagesim.ems.protocol import RuleSet, Settings, View
from voyagesim.errors import BadValue
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant
from voyagesim.schema import Period, typed
from voyagesim.schema.usual import Usual
from voyagesim.units import DAY_S, si


class MeanSettings(Settings):
    window: Annotated[Period, Usual("30 s to 24 h")] = typed("20 min")
    """The length of the moving mean."""
    look_ahead: bool = False
    """Centre the window on the present. That uses the realised future."""


class OnTheMean(RuleSet):
    def __init__(self, plant: Plant, settings: MeanSettings) -> None:
        super().__init__(plant, settings)
        self.battery, self.backstop = hybrid_battery(plant), Backstop(plant)
        if (window_s := si(settings.window)) > DAY_S:
            raise BadValue("is longer than a day. Give one such as 20 min.", "window")
        self.mean = Law(mean_s=window_s, ahead_s=window_s / 2 if settings.look_ahead else 0.0)

    def mean_w(self, view: View) -> float:
        """What is left of the mean load for the gensets."""
        return view.forecast.mean_w(self.mean.mean_s, self.mean.ahead_s) - view.shore_w

    @staticmethod
    def mean_guards(view: View, below_w: float, above_w: float) -> Guards:
        return Guards(mean_below_w=below_w + view.shore_w, mean_above_w=above_w + view.shore_w)


def running_totals(view: View, outputs_w: Sequence[float]) -> list[float]:
    """The sum over none, one, two and so on from the front of the line-up."""
    return [0.0, *itertools.accumulate(outputs_w[index] for index in view.lineup)]
