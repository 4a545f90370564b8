"""`peak-shaving`: the battery takes the peaks, so that fewer gensets run."""

from __future__ import annotations

from math import inf, nextafter
from typing import Annotated

from voyagesim.core.schema import LoadFraction, Soc
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.backstop import BackstopRuleSet
from voyagesim.ems.defaults import max_stable_gain_w, resolve_soc_band, soc_range
from voyagesim.ems.headroom import HeadroomSettings
from voyagesim.ems.protocol import Decision, SettingRange, View, cumulative_outputs_w
from voyagesim.ems.rules.load_dependent import LoadThresholds
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant


class PeakShavingSettings(HeadroomSettings, LoadThresholds):
    start_above: Annotated[LoadFraction, UsualRange("20 % to 125 %")] = 0.85
    """The battery takes the load above this. The next genset starts only when the SOC is down to `start_soc`."""
    start_soc: Soc | None = None
    """The battery covers load peaks down to this SOC.
    By default, 20 % of the SOC window, or more if a genset start needs it."""
    stop_soc: Soc | None = None
    """The gensets' spare power charges the battery to this SOC. By default, 90 % of the SOC window."""


class PeakShavingRuleSet(BackstopRuleSet):
    """The gensets follow the load up to a limit, and the battery takes the rest for as long as it can."""

    name = "peak-shaving"
    Settings = PeakShavingSettings

    def __init__(self, plant: Plant, settings: PeakShavingSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc, (0.2, 0.9))
        self.limit_w, self.stop_w = settings.thresholds_w(plant)
        self.gain_w = max_stable_gain_w(plant, range(len(plant.gensets)))
        self.count = 1
        self.is_soc_low = False

    def tunable(self) -> dict[str, SettingRange]:
        return LoadThresholds.TUNING_RANGES | {"start_soc": soc_range(self.backstop.battery, 0, 0.6)}

    def decide(self, view: View) -> Decision:
        return self._decide(view, min_count=1)

    def decide_on_shaft_generators(self, view: View) -> Decision:
        """They stand for the genset that always runs, so the battery also takes the peaks above them."""
        return self._decide(view, min_count=0)

    def _decide(self, view: View, min_count: int) -> Decision:
        limit_w = cumulative_outputs_w(view, self.limit_w)
        # The last genset stops only when the shaft generators leave it no load.
        stop_w = [nextafter(0.0, inf), *cumulative_outputs_w(view, self.stop_w)[1:]]
        recovered_soc = (self.start_soc + self.stop_soc) / 2
        self.is_soc_low = view.soc < recovered_soc if self.is_soc_low else view.soc <= self.start_soc
        self.count = max(self.count, min_count)
        while self.count > min_count and view.load_w < stop_w[self.count - 1]:
            self.count -= 1
        while self.is_soc_low and self.count < len(view.lineup) and view.load_w > limit_w[self.count]:
            self.count += 1
        guards = Guards(
            soc_below=-inf if self.is_soc_low else self.start_soc,
            soc_above=recovered_soc if self.is_soc_low else inf,
            load_below_w=stop_w[self.count - 1] if self.count > min_count else -inf,
            load_above_w=limit_w[self.count] if self.is_soc_low and self.count < len(view.lineup) else inf,
        )
        count, guards = self.backstop.apply(view, self.count, guards)
        # With a low SOC and no genset left to start, the limit is lifted so that the SOC falls no further.
        max_w = inf if self.is_soc_low and count == len(view.lineup) else limit_w[count]
        return Decision(
            view.lineup[:count],
            Law(soc_target=self.stop_soc, soc_gain_w=self.gain_w, charge_below_w=limit_w[count], max_w=max_w),
            guards,
        )
