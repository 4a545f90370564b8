"""Start and stop on the battery's charge: the gensets either rest or run at one good load."""

from __future__ import annotations

import functools
from math import inf
from typing import Annotated, Any

from voyagesim.components.storage.tables import BatteryBank
from voyagesim.core.schema import LoadFraction, Soc
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.defaults import require_hybrid_battery, resolve_soc_band, setpoints_w, soc_range
from voyagesim.ems.protocol import Decision, RuleSet, RuleSetSettings, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

# A genset that was started for the load stops again only at this share of the load that started it.
_RELEASE = 0.9


class StartStopSettings(RuleSetSettings):
    start_soc: Soc | None = None
    """Start at this charge. Left out, a tenth of the window above `soc.min`, or enough to bridge a start."""
    stop_soc: Soc | None = None
    """Stop at this charge. Left out, a tenth of the window below `soc.max`."""
    setpoint: Annotated[LoadFraction, UsualRange("20 % to 125 %")] | None = None
    """The gensets' load while they run. Left out, the load at which each burns least for a kWh."""


def start_stop_ranges(battery: BatteryBank) -> dict[str, tuple[Any, Any]]:
    """The ranges that tuning searches."""
    return {"start_soc": soc_range(battery, 0, 0.45), "stop_soc": soc_range(battery, 0.5, 1), "setpoint": (0.5, 1.0)}


class StartStopRuleSet(RuleSet):
    """Runs on the battery down to `start_soc`, then on gensets at `setpoint` up to `stop_soc`.

    It runs the fewest gensets that outdo the load, and adds one when the charge falls back or the battery lacks power.
    """

    name = "start-stop"
    Settings = StartStopSettings

    def __init__(self, plant: Plant, settings: StartStopSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc)
        self.battery = require_hybrid_battery(plant)
        self.setpoints_w = setpoints_w(plant, settings.setpoint)
        self.charging = False
        self._run = functools.cache(self._decision)

    def tunable(self) -> dict[str, tuple[Any, Any]]:
        return start_stop_ranges(self.battery)

    def decide(self, view: View) -> Decision:
        low, full, load_w = view.soc <= self.start_soc, view.soc >= self.stop_soc, view.load_w
        self.charging = charging = (self.charging or low) and not full
        count = view.wanted or int(charging)
        if full and view.woken_by == "soc_above":
            count = 0
        while load_w < (decision := self._run(view.lineup, count, charging, low)).guards.load_below_w:
            count -= 1
        while load_w > decision.guards.load_above_w:
            count += 1
            decision = self._run(view.lineup, count, charging, low)
        if not count:
            for genset in view.gensets:
                if genset.status == "on line" and genset.may_stop_s > view.time_s:
                    return decision._replace(law=Law())  # One that its timer holds carries the load rather than idle.
        return decision

    def _decision(self, lineup: tuple[int, ...], count: int, charging: bool, low: bool) -> Decision:
        running = lineup[:count]
        output_w = sum(self.setpoints_w[index] for index in running)
        fewer_w = sum(self.setpoints_w[index] for index in running[:-1])
        help_w = 0.0 if low else self.battery.max_discharge_w
        if charging:
            spare_below_w = _RELEASE * fewer_w if count > 1 and not low else -inf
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
