"""The discharge power that a rule set may count on, where the batteries' limit depends on the SOC."""

from __future__ import annotations

from math import inf

import numpy as np

from voyagesim.components.storage.soc_limits import CoarseLimit, LimitBand
from voyagesim.ems.defaults import genset_start_s, soc_needed
from voyagesim.powertrain.control import Guards
from voyagesim.powertrain.plant import Plant

# The rule set is asked again whenever the limit has changed by this factor.
_BAND_FACTOR = 1.1
# It counts on more power again only when the SOC has risen by this share of the SOC window.
_HYSTERESIS = 0.05
# Power beyond this multiple of the highest load so far changes no decision, so it is not worth an event.
_MAX_LOAD_MULTIPLE = 2.0


class FirmBatteryPower:
    """What the working batteries can give now, and can keep up until a genset has started."""

    def __init__(self, plant: Plant) -> None:
        battery = plant.battery
        self._band = LimitBand(battery.max_discharge_w if battery else 0.0, -inf, inf)
        self._limit: CoarseLimit | None = None
        self._max_load_w = inf
        self._highest_load_w = -inf
        if battery and battery.discharge_by_soc:
            socs, limits_w = battery.discharge_by_soc
            start_s = genset_start_s(plant)
            firsts = np.searchsorted(socs, socs - [soc_needed(battery, each, start_s) for each in limits_w])
            self._socs = socs
            self._firm_w = np.array([limits_w[first : last + 1].min() for last, first in enumerate(firsts)])
            self._hysteresis_soc = _HYSTERESIS * (battery.soc_max - battery.soc_min)
            self._max_load_w = -inf

    def at_w(self, soc: float, load_w: float) -> float:
        """At this SOC, as far as it matters to such a load."""
        if load_w > self._max_load_w:
            self._max_load_w = _BAND_FACTOR * load_w
            useful_w = np.minimum(self._firm_w, _MAX_LOAD_MULTIPLE * self._max_load_w)
            self._limit = CoarseLimit(self._socs, useful_w, _BAND_FACTOR, rounds_up=False)
            self._band = LimitBand(0.0, inf, -inf)
        if self._limit and not self._band.low_soc < soc < self._band.high_soc:
            band = self._limit.band_at(soc)
            if self._limit.band_at(band.high_soc).limit_w > band.limit_w:
                band = band._replace(high_soc=band.high_soc + self._hysteresis_soc)
            self._band = band
        return self._band.limit_w

    def allows_for(self, load_w: float) -> bool:
        """Whether neither this load nor any asked about before could change the answer of `at_w`."""
        if load_w > self._highest_load_w:
            self._highest_load_w = load_w
        return self._highest_load_w <= self._max_load_w

    def add_guards(self, guards: Guards) -> Guards:
        """These guards, with those that trip when the last answer of `at_w` no longer holds."""
        if self._limit is None:
            return guards
        _, low_soc, high_soc = self._band
        soc_below, soc_above, *others = guards
        return Guards(max(soc_below, low_soc), min(soc_above, high_soc), *others)
