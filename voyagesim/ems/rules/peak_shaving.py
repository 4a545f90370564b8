"""Peak shaving: the battery takes the peaks, so that fewer gensets run."""

from __future__ import annotations

from math import inf
from typing import Annotated, Any

from voyagesim.core.schema import LoadFraction, Soc
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.backstop import Backstop
from voyagesim.ems.defaults import max_stable_gain_w, resolve_soc_band, soc_range
from voyagesim.ems.protocol import Decision, RuleSet, View, cumulative_outputs_w
from voyagesim.ems.rules.load_dependent import LoadThresholds
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant


class PeakShavingSettings(LoadThresholds):
    start_above: Annotated[LoadFraction, UsualRange("20 % to 125 %")] = 0.85
    """The battery takes the load above this. The next genset starts only when the charge is down to `start_soc`."""
    start_soc: Soc | None = None
    """Left out, a fifth of the way from `soc.min` to `soc.max`, or enough to bridge a start."""
    stop_soc: Soc | None = None
    """The gensets' headroom charges the battery to this. Left out, nine tenths of the way."""


class PeakShavingRuleSet(RuleSet):
    """The gensets follow the load up to a limit, and the battery takes the rest for as long as it can."""

    name = "peak-shaving"
    Settings = PeakShavingSettings

    def __init__(self, plant: Plant, settings: PeakShavingSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc, (0.2, 0.9))
        self.limit_w, self.stop_w = settings.thresholds_w(plant)
        self.backstop, self.gain_w = Backstop(plant), max_stable_gain_w(plant, range(len(plant.gensets)))
        self.count, self.spent = 1, False

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return LoadThresholds.RANGES | {"start_soc": soc_range(self.backstop.battery, 0, 0.6)}

    def decide(self, view: View) -> Decision:
        limit_w, stop_w = cumulative_outputs_w(view, self.limit_w), cumulative_outputs_w(view, self.stop_w)
        recovered_soc = (self.start_soc + self.stop_soc) / 2
        self.spent = view.soc < recovered_soc if self.spent else view.soc <= self.start_soc
        while self.count > 1 and view.load_w < stop_w[self.count - 1]:
            self.count -= 1
        while self.spent and self.count < len(view.lineup) and view.load_w > limit_w[self.count]:
            self.count += 1
        guards = Guards(
            soc_below=-inf if self.spent else self.start_soc,
            soc_above=recovered_soc if self.spent else inf,
            load_below_w=stop_w[self.count - 1] if self.count > 1 else -inf,
            load_above_w=limit_w[self.count] if self.spent and self.count < len(view.lineup) else inf,
        )
        count, guards = self.backstop.raised(view, self.count, guards)
        # With the battery spent and no genset left to start, the limit is lifted to keep what charge there is.
        most_w = inf if self.spent and count == len(view.lineup) else limit_w[count]
        return Decision(
            count,
            Law(soc_target=self.stop_soc, soc_gain_w=self.gain_w, charge_below_w=limit_w[count], max_w=most_w),
            guards,
        )
