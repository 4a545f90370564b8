"""The base of the rule sets that schedule on a moving mean of the load."""

from __future__ import annotations

from typing import Annotated

from voyagesim.core.errors import BadValue
from voyagesim.core.schema import Period, si_or, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import DAY_S, si
from voyagesim.ems.backstop import BackstopRuleSet
from voyagesim.ems.defaults import require_hybrid_battery
from voyagesim.ems.headroom import HeadroomSettings
from voyagesim.ems.protocol import View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

_READINGS_PER_WINDOW = 40


def next_multiple_s(time_s: float, interval_s: float) -> float:
    return (time_s // interval_s + 1) * interval_s


class MovingAverageSettings(HeadroomSettings):
    window: Annotated[Period, UsualRange("30 s to 24 h")] = typed_default("20 min")
    """The length of the moving average of the load."""
    look_ahead: bool = False
    """Centre the window on the present. That uses the actual future load."""


class TwoWindowSettings(MovingAverageSettings):
    """For the rule sets whose output follows the mean too."""

    schedule_window: Annotated[Period, UsualRange("30 s to 24 h")] | None = None
    """The length of the mean on which gensets start and stop. By default, that of `window`."""


class MovingAverageRuleSet(BackstopRuleSet):
    def __init__(self, plant: Plant, settings: MovingAverageSettings) -> None:
        super().__init__(plant, settings)
        self.battery = require_hybrid_battery(plant)
        window_s = self.schedule_window_s = si(settings.window)
        if isinstance(settings, TwoWindowSettings):
            self.schedule_window_s = si_or(settings.schedule_window, window_s)
        for key, span_s in (("window", window_s), ("schedule_window", self.schedule_window_s)):
            if span_s > DAY_S:
                raise BadValue("is longer than a day. Give one such as 20 min.", key)
        self.mean_law = Law(mean_s=window_s, ahead_s=window_s / 2 if settings.look_ahead else 0.0)

    @property
    def guards_suffice(self) -> bool:
        return self.backstop.guards_suffice and self.schedule_window_s == self.mean_law.mean_s

    def mean_w(self, view: View, window_s: float | None = None) -> float:
        """The mean load less the shore power. With no window given, it is the mean on which gensets start and stop."""
        window_s = window_s or self.schedule_window_s
        return view.forecast.mean_w(window_s, window_s / 2 if self.settings.look_ahead else 0.0) - view.shore_w

    def mean_guards(self, view: View, below_w: float, above_w: float) -> Guards:
        """Guards on `mean_w`. The plant watches only the mean that the law follows, so another is read at intervals."""
        if self.schedule_window_s != self.mean_law.mean_s:
            return Guards(
                at_s=next_multiple_s(view.time_s, max(round(self.schedule_window_s / _READINGS_PER_WINDOW), 1))
            )
        return Guards(mean_below_w=below_w + view.shore_w, mean_above_w=above_w + view.shore_w)
