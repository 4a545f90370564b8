"""`start-stop`: gensets start and stop on the SOC, and run at one efficient load."""

from __future__ import annotations

import functools
from math import inf
from typing import Annotated

from voyagesim.components.storage.tables import BatteryBank
from voyagesim.core.schema import LoadFraction, Soc
from voyagesim.core.schema.usual import UsualRange
from voyagesim.ems.battery_power import FirmBatteryPower
from voyagesim.ems.battery_reserve import lacks_battery_reserve, must_charge
from voyagesim.ems.defaults import require_hybrid_battery, resolve_soc_band, setpoints_w, soc_range
from voyagesim.ems.headroom import Headroom, HeadroomSettings, LoadRises
from voyagesim.ems.protocol import Decision, RuleSet, SettingRange, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

# A genset that was started for the load stops again only at this share of the load that started it.
_STOP_SHARE = 0.9
_NO_RISES = LoadRises()


class StartStopSettings(HeadroomSettings):
    start_soc: Soc | None = None
    """Gensets start at this SOC. By default, 10 % of the SOC window, or more if a genset start needs it."""
    stop_soc: Soc | None = None
    """They stop at this SOC. By default, 90 % of the SOC window."""
    setpoint: Annotated[LoadFraction, UsualRange("20 % to 125 %")] | None = None
    """The gensets' load while they run. By default, the load at which each has its lowest SFOC."""


def start_stop_ranges(battery: BatteryBank) -> dict[str, SettingRange]:
    """The ranges that tuning searches."""
    return {"start_soc": soc_range(battery, 0, 0.45), "stop_soc": soc_range(battery, 0.5, 1), "setpoint": (0.5, 1.0)}


class StartStopRuleSet(RuleSet):
    """Runs on the battery down to `start_soc`, then on gensets at `setpoint` up to `stop_soc`.

    One genset starts first. Another starts if the load exceeds their output while the SOC is low, or if the battery
    lacks the power for the difference.
    """

    name = "start-stop"
    Settings = StartStopSettings

    def __init__(self, plant: Plant, settings: StartStopSettings) -> None:
        super().__init__(plant, settings)
        self.start_soc, self.stop_soc = resolve_soc_band(plant, settings.start_soc, settings.stop_soc)
        self.battery = require_hybrid_battery(plant)
        self.setpoints_w = setpoints_w(plant, settings.setpoint)
        # Above this SOC, the battery counts again as able to help the gensets.
        self.recovered_soc = self.start_soc + 0.02 * (self.stop_soc - self.start_soc)
        self.battery_power = FirmBatteryPower(plant)
        self.headroom = Headroom(plant, settings)
        self.charging = self.guards_suffice = False
        self._decision = functools.cache(self._build_decision)

    def tunable(self) -> dict[str, SettingRange]:
        return start_stop_ranges(self.battery)

    def decide(self, view: View) -> Decision:
        is_low = view.soc <= self.start_soc
        is_full = view.soc >= self.stop_soc
        load_w = view.load_w
        for_reserve = view.reserve_gensets > 0 and must_charge(self.plant, view, self.start_soc, self.stop_soc)
        self.charging = charging = (self.charging or is_low or for_reserve) and not is_full
        count = view.wanted or int(charging)
        if is_full and view.woken_by == "soc_above":
            count = 0
        battery_w = 0.0 if is_low else self.battery.max_discharge_w
        if tapers := self.battery.discharge_by_soc and not is_low:
            battery_w = self.battery_power.at_w(view.soc, load_w)
        rises = self.headroom.rises(view) if self.headroom.is_active else _NO_RISES
        # A low SOC ends before its guard trips, and the headroom learns from each load that it sees.
        self.guards_suffice = self.battery_power.allows_for(load_w) and not (is_low or self.headroom.is_active)
        lineup = view.lineup
        while (
            load_w < (decision := self._decision(lineup, count, charging, is_low, battery_w, rises)).guards.load_below_w
        ):
            count -= 1
        while load_w > decision.guards.load_above_w:
            count += 1
            decision = self._decision(lineup, count, charging, is_low, battery_w, rises)
        if self.headroom.is_active:
            decision = decision._replace(guards=self.headroom.add_guards(decision.guards))
        if tapers:
            decision = Decision(decision.gensets, decision.law, self.battery_power.add_guards(decision.guards))
        if not count:
            if view.reserve_gensets and lacks_battery_reserve(self.plant, view):
                # The battery is kept full, to release them if the load falls.
                return decision._replace(law=Law())
            for genset in view.gensets:
                if genset.status == "on line" and genset.may_stop_s > view.time_s:
                    # A genset that its minimum run time keeps on line carries the load, and does not idle.
                    return decision._replace(law=Law())
        return decision

    def _build_decision(
        self, lineup: tuple[int, ...], count: int, charging: bool, is_low: bool, battery_w: float, rises: LoadRises
    ) -> Decision:
        running = lineup[:count]
        output_w = sum(self.setpoints_w[index] for index in running)
        one_fewer_w = sum(self.setpoints_w[index] for index in running[:-1])
        if charging:
            stop_below_w = _STOP_SHARE * one_fewer_w if count > 1 and not is_low else -inf
        else:
            stop_below_w = _STOP_SHARE * (one_fewer_w + rises.usable_w(one_fewer_w, battery_w)) if count else -inf
        guards = Guards(
            soc_below=-inf if is_low else self.start_soc,
            soc_above=self.recovered_soc if is_low else self.stop_soc if charging else inf,
            load_below_w=stop_below_w,
            load_above_w=output_w + rises.usable_w(output_w, battery_w) if count < len(lineup) else inf,
        )
        return Decision(running, Law(output_w=output_w), guards)
