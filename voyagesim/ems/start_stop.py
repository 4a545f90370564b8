"""Start and stop on the battery's charge: the gensets either rest or run at one good load."""

from __future__ import annotations

import functools
from math import inf

from voyagesim.ems.protocol import Decision, RuleSet, View
from voyagesim.errors import BadValue
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant
from voyagesim.schema import Fraction, LoadFraction, Model

# The defaults leave this share of the charge window free at each end.
_MARGIN = 0.1
# A genset that was started for the load stops again only at this share of the load that started it.
_RELEASE = 0.9


class StartStopSettings(Model):
    start_soc: Fraction | None = None
    """Start at this charge. Left out, a tenth of the battery's window above `soc.min`."""
    stop_soc: Fraction | None = None
    """Stop at this charge. Left out, a tenth of the window below `soc.max`."""
    setpoint: LoadFraction | None = None
    """The gensets' load while they run. Left out, the load at which each burns least for a kWh."""


def charge_band(plant: Plant, start_soc: float | None, stop_soc: float | None) -> tuple[float, float]:
    """The charges at which gensets start and stop, checked against the battery."""
    battery = plant.battery
    if not battery or not plant.gensets:
        raise BadValue("these rules need both a battery and a genset. Add the one, or use load-dependent.", "rules")
    margin = _MARGIN * (battery.soc_max - battery.soc_min)
    start = battery.soc_min + margin if start_soc is None else start_soc
    stop = battery.soc_max - margin if stop_soc is None else stop_soc
    if start < battery.soc_min:
        raise BadValue(f"the battery never falls below {battery.soc_min:.0%}. Raise it to that or more.", "start_soc")
    if stop > battery.soc_max:
        raise BadValue(f"the battery never rises above {battery.soc_max:.0%}. Lower it to that or less.", "stop_soc")
    if stop - start < 0.001:
        problem = f"start_soc ({start:.0%}) must lie below stop_soc ({stop:.0%}). Leave a gap between them."
        raise BadValue(problem, "stop_soc" if start_soc is None else "start_soc")
    return start, stop


class StartStop(RuleSet):
    """Runs on the battery down to `start_soc`, then on gensets at `setpoint` up to `stop_soc`.

    It runs the fewest gensets that outdo the load, and adds one when the charge falls back or the battery lacks power.
    """

    name = "start-stop"
    Settings = StartStopSettings  # type: ignore[assignment]

    def __init__(self, plant: Plant, settings: StartStopSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = charge_band(plant, settings.start_soc, settings.stop_soc)
        assert plant.battery
        self.battery = plant.battery
        if settings.setpoint == 0:
            raise BadValue("at no load the gensets would never charge. Give a load such as 80 %.", "setpoint")
        self.setpoints_w = [
            genset.best_w if settings.setpoint is None else max(genset.output_w(settings.setpoint), genset.min_w)
            for genset in plant.gensets
        ]
        self.charging = False
        self._run = functools.cache(self._decision)

    def decide(self, view: View) -> Decision:
        low, full = view.soc <= self.start_soc, view.soc >= self.stop_soc
        self.charging = (self.charging or low) and not full
        count = max(view.wanted, 1) if self.charging else view.wanted
        if full and view.woken_by == "soc_above":
            count = 0
        while view.load_w < self._run(view.lineup, count, self.charging, low).guards.load_below_w:
            count -= 1
        while view.load_w > (decision := self._run(view.lineup, count, self.charging, low)).guards.load_above_w:
            count += 1
        return decision

    def _decision(self, lineup: tuple[int, ...], count: int, charging: bool, low: bool) -> Decision:
        running = lineup[:count]
        output_w = sum(self.setpoints_w[index] for index in running)
        fewer_w = sum(self.setpoints_w[index] for index in running[:-1])
        help_w = 0.0 if low else self.battery.max_discharge_w
        if charging:
            # One fewer will do where the battery cannot take what even they would leave over.
            spare_below_w = _RELEASE * fewer_w - self.battery.max_charge_w if count > 1 else -inf
        else:
            spare_below_w = _RELEASE * (fewer_w + help_w) if count else -inf
        guards = Guards(
            soc_below=-inf if low else self.start_soc,
            soc_above=self._clear_soc if low else self.stop_soc if charging else inf,
            load_below_w=spare_below_w,
            load_above_w=output_w + help_w if count < len(lineup) else inf,
        )
        return Decision(running, Law(output_w=output_w), guards)

    @property
    def _clear_soc(self) -> float:
        """From here on the battery can help again."""
        return self.start_soc + 0.02 * (self.stop_soc - self.start_soc)
