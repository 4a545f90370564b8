"""`load-dependent`: load-dependent start and stop, as in a conventional power management system (PMS)."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from math import inf, nextafter
from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, model_validator

from voyagesim.components.engine.spec import MAX_ENGINES
from voyagesim.core.errors import BadValue
from voyagesim.core.schema import LoadFraction, Time, integer_reader, read_load_fraction, typed_default, validate_at
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.ems.battery_power import FirmBatteryPower
from voyagesim.ems.defaults import max_stable_gain_w, minute_range
from voyagesim.ems.headroom import LoadRises
from voyagesim.ems.protocol import Decision, RuleSet, RuleSetSettings, SettingRange, View
from voyagesim.powertrain.control import Guards, Law
from voyagesim.powertrain.plant import Plant

# SOC above the target counts towards stopping a genset only from this much, so that a ramp's surplus stops none.
_MIN_SURPLUS_SOC = 0.02
# It counts as used up at this much.
_USED_UP_SOC = 1e-4
# Only a load of zero lies below this, and any other starts a genset.
_NO_LOAD_W = nextafter(0.0, inf)


class LoadThresholds(RuleSetSettings):
    start_above: Annotated[LoadFraction, UsualRange("20 % to 125 %")] = 0.85
    """Start the next genset when those on line are loaded above this."""
    stop_below: Annotated[LoadFraction, UsualRange("5 % to 125 %")] = 0.70
    """Stop a genset when the others would be loaded below this.
    If you give only a `start_above` of 70 % or less, this default is lowered in proportion."""

    TUNING_RANGES: ClassVar[dict[str, SettingRange]] = {"start_above": (0.7, 1.0), "stop_below": (0.5, 0.95)}

    def thresholds_w(self, plant: Plant) -> tuple[list[float], list[float]]:
        """Each genset's output at the two loads. Where its maximum load is lower, both fall in proportion."""
        ratio = self.stop_below / min(self.start_above, 1)
        start_w = [genset.output_w(self.start_above) for genset in plant.gensets]
        return start_w, [min(genset.output_w(self.stop_below), ratio * genset.max_w) for genset in plant.gensets]

    @model_validator(mode="before")
    @classmethod
    def _scale_stop_below(cls, block: Any) -> Any:
        if isinstance(block, Mapping) and "start_above" in block and "stop_below" not in block:
            start_above = validate_at("start_above", read_load_fraction, block["start_above"])
            if start_above <= 0.7:
                return {**block, "stop_below": start_above * 0.7 / 0.85}
        return block

    @model_validator(mode="after")
    def _check_hysteresis(self) -> Self:
        if self.start_above < 0.05:
            raise BadValue("would start gensets at almost no load. Write 85 % as either 0.85 or 85 %.", "start_above")
        if self.stop_below >= self.start_above:
            raise BadValue(
                f"stop_below ({self.stop_below:.0%}) must be below start_above ({self.start_above:.0%}), or a genset "
                "would stop as soon as it had started. Leave a gap of about ten percentage points.",
                "stop_below" if "stop_below" in self.model_fields_set else "start_above",
            )
        return self


class LoadDependentSettings(LoadThresholds):
    start_delay: Annotated[Time, UsualRange("0 s to 20 min")] = typed_default("0 s")
    """How long the load must call for a start."""
    stop_delay: Annotated[Time, UsualRange("0 s to 4 h")] = typed_default("0 s")
    """How long the load must allow a stop."""
    min_online: Annotated[int, PlainValidator(integer_reader(0, MAX_ENGINES)), UsualRange("0 to 12")] = 1
    """Gensets kept running on each island, except on shore power. A shaft generator counts as one.
    With 0, the last genset stops when there is no load."""


class LoadDependentRuleSet(RuleSet):
    """Starts and stops gensets on their load. A battery covers shortfalls, and is held at its initial SOC."""

    name = "load-dependent"
    Settings = LoadDependentSettings

    def __init__(self, plant: Plant, settings: LoadDependentSettings) -> None:
        super().__init__(plant, settings)
        sources = len(plant.gensets) + len(plant.shaft_machines)
        if "min_online" in settings.model_fields_set and settings.min_online > sources and plant.is_whole:
            machines = f" and {len(plant.shaft_machines)} shaft machines" * bool(plant.shaft_machines)
            raise BadValue(f"is more than the vessel's {len(plant.gensets)} gensets{machines}. Lower it.", "min_online")
        self.min_online = settings.min_online
        self.start_delay_s = si(settings.start_delay)
        self.stop_delay_s = si(settings.stop_delay)
        self.start_w, self.stop_w = settings.thresholds_w(plant)
        self.target_soc = plant.battery.soc_initial if plant.battery else inf
        self.has_surplus = False  # whether the SOC is above its target, so that the battery relieves the gensets
        self.min_surplus_soc = _MIN_SURPLUS_SOC
        self.battery_power = FirmBatteryPower(plant)
        self.rises = LoadRises()  # for which a subclass leaves some of that power free
        self.guards_suffice = True
        self._decision = functools.cache(self._build_decision)

    def decide(self, view: View) -> Decision:
        if self.plant.battery:
            self.has_surplus = (
                view.soc > self.target_soc + _USED_UP_SOC
                if self.has_surplus
                else view.soc >= self.target_soc + self.min_surplus_soc
            )
        min_online = 0 if view.shore_w else self.min_online
        if view.shaft_generators or min_online > len(view.lineup):
            min_online = min(max(min_online - view.shaft_generators, 0), len(view.lineup))
        count = max(view.wanted, min_online)
        # The start delay does not apply with no genset running, or when the battery has just lost its surplus or power.
        at_once = view.wanted == 0 or view.woken_by == "soc_below"
        may_start = at_once or not self.start_delay_s or view.woken_by == "load_above_w"
        may_stop = not self.stop_delay_s or view.woken_by == "load_below_w"

        relief_w = self.battery_power.at_w(view.soc, view.load_w) if self.has_surplus else 0.0
        decision = self._decision(view.lineup, count, min_online, self.has_surplus, relief_w)
        while may_start and view.load_w > decision.guards.load_above_w:
            count += 1
            decision = self._decision(view.lineup, count, min_online, self.has_surplus, relief_w)
        while may_stop and view.load_w < decision.guards.load_below_w:
            count -= 1
            decision = self._decision(view.lineup, count, min_online, self.has_surplus, relief_w)
            may_stop = not self.stop_delay_s
        if self.plant.battery and self.plant.battery.discharge_by_soc:
            self.guards_suffice = self.battery_power.allows_for(view.load_w) or not self.has_surplus
            if self.has_surplus:
                return decision._replace(guards=self.battery_power.add_guards(decision.guards))
        return decision

    def decide_on_shaft_generators(self, view: View) -> Decision:
        return self.decide(view)

    def tunable(self) -> dict[str, SettingRange]:
        return LoadThresholds.TUNING_RANGES | {"stop_delay": minute_range(0, 15)}

    def _build_decision(
        self, lineup: tuple[int, ...], count: int, min_online: int, has_surplus: bool, relief_w: float
    ) -> Decision:
        running = lineup[:count]
        battery = self.plant.battery
        start_w = sum(self.start_w[index] for index in running)
        stop_w = sum(self.stop_w[index] for index in running[:-1])
        # No other genset can take over from the last, so it stops only at zero load.
        stop_relief_w = self.rises.usable_w(sum(self.start_w[index] for index in running[:-1]), relief_w)
        stop_below_w = max(stop_w + stop_relief_w * self.settings.stop_below / self.settings.start_above, _NO_LOAD_W)
        guards = Guards(
            load_above_w=start_w + self.rises.usable_w(start_w, relief_w) if count < len(lineup) else inf,
            above_for_s=self.start_delay_s if count else 0.0,
            load_below_w=stop_below_w if count > min_online else -inf,
            below_for_s=self.stop_delay_s,
        )
        if battery is None:
            return Decision(running, Law(), guards)
        gain_w = max_stable_gain_w(self.plant, running)
        law = Law(soc_target=self.target_soc, soc_gain_w=gain_w, charge_below_w=start_w)
        if has_surplus:
            return Decision(running, law, guards._replace(soc_below=self.target_soc + _USED_UP_SOC))
        return Decision(running, law, guards._replace(soc_above=self.target_soc + self.min_surplus_soc))
