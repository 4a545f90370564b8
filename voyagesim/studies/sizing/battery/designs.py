"""Every design that the search may try, and the scenario keys that make each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from voyagesim.components.shore.spec import ShoreConnection
from voyagesim.components.storage.spec import LFP, NMC, Battery
from voyagesim.core import units
from voyagesim.core.errors import BadValue, InputError, quote, suggest
from voyagesim.core.units import KWH_J, Quantity, QuantityKind, format_quantity, quantity, si
from voyagesim.execution.cases import CHANGES
from voyagesim.results.costs.cost_items import purchase_costs
from voyagesim.scenario.blocks.sizing import BatterySizingSpec, geometric_range
from voyagesim.scenario.blocks.vessel import Vessel
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.scenario.yaml.overrides import apply_changes
from voyagesim.scenario.yaml.tree import MappingNode
from voyagesim.studies.sweep.grid import MAX_CASES

AXES = ("capacity", "power", "charger", "gensets", "rules")
_WAYS = ("charge", "discharge")
_ABOUT_ITS_OWN = 4


class BatteryDesign(NamedTuple):
    place: tuple[int, ...]  # on each of the axes
    keys: dict[str, Any]  # that turn the scenario into it
    sizes: dict[str, Any]  # as the result has them
    investment: float


def input_error(scenario: ResolvedScenario, problem: str, *at: str | int) -> InputError:
    return scenario.input_error(BadValue(problem, *at))


def battery_keys(vessel: Vessel) -> list[str]:
    """Where each battery stands in the scenario."""
    return ["vessel.battery"] if vessel.battery else [f"vessel.batteries.{n}" for n in range(len(vessel.batteries))]


class DesignSpace:
    """`template` is the scenario with the search's `changes`, from which each design differs only along the axes."""

    def __init__(self, scenario: ResolvedScenario, sizing: BatterySizingSpec) -> None:
        self._sizing = sizing
        self._block = (scenario.tree.get("sizing") or {}).get("battery") or {}
        self.template, self._common = scenario, dict[str, MappingNode]()
        if changes := self._block.get("changes"):
            tree = apply_changes(scenario.tree, changes, scenario.file.parent if scenario.file else Path.cwd())
            self.template, self._common = ResolvedScenario(tree, scenario.file), {CHANGES: changes}
        self.vessel = self.template.vessels[0].vessel
        self.battery_index = self._battery_to_size()
        self.battery = self.vessel.named_batteries()[self.battery_index][1]
        own_kwh = si(self.battery.capacity) / KWH_J
        around = [
            quantity(kwh, "kWh")
            for kwh in {own_kwh, *geometric_range(own_kwh / _ABOUT_ITS_OWN, own_kwh * _ABOUT_ITS_OWN)}
        ]
        self.axes: dict[str, list[Any]] = {
            "capacity": list(sizing.capacity or sorted(around)),
            "power": list(sizing.power or [None]),
            "charger": list(sizing.charger or [None]),
            "gensets": sorted(set(sizing.gensets)) if sizing.gensets else [None],
            "rules": list(range(len(sizing.rules))) if sizing.rules else [None],
        }
        self._check()
        distinct: dict[str, BatteryDesign] = {}
        for place in itertools.product(*(range(len(values)) for values in self.axes.values())):
            design = self._design(place)
            # A converter beyond what the cells can do is the same design as the one that just suffices.
            distinct.setdefault(repr(design.sizes), design)
        self.all = list(distinct.values())

    def _battery_to_size(self) -> int:
        named, name = self.vessel.named_batteries(), self._sizing.name
        if not named:
            problem = (
                "the vessel has no battery to size. Describe one under sizing.battery.changes, as in "
                "vessel.battery: {capacity: 500 kWh, max_charge: 2 C, max_discharge: 3 C, cycle_life: 6000}."
            )
            raise input_error(self.template, problem, "sizing", "battery", "changes")
        names = [each for each, _ in named]
        working = [index for index, (_, battery) in enumerate(named) if battery.role == "working"]
        if name in names:
            return names.index(str(name))
        if name is None and 1 in (len(named), len(working)):
            return working[0] if working else 0
        problem = f"no battery is called {quote(name)}." if name else "the vessel has several batteries, so name one."
        raise input_error(self.template, f"{problem} {suggest(name or '', names)}", "sizing", "battery", "name")

    def _check(self) -> None:
        battery, counts = self.battery, [len(values) for values in self.axes.values()]
        if math.prod(counts) > MAX_CASES:
            sizes = " x ".join(str(count) for count in counts if count > 1)
            problem = f"has {sizes} designs, and the limit is {MAX_CASES:,}. Give fewer values."
            raise input_error(self.template, problem, "sizing", "battery")
        if not (battery.cycle_life or battery.calendar_life is not None or battery.ageing in (LFP, NMC)):
            at = ("vessel", "battery") if self.vessel.battery else ("vessel", "batteries", self.battery_index)
            raise input_error(self.template, "has no life to size it by. Give it a cycle_life or a calendar_life.", *at)
        if self._sizing.gensets and not self.vessel.gensets:
            problem = "the vessel has no genset to count. Describe one, or remove this key."
            raise input_error(self.template, problem, "sizing", "battery", "gensets")

    def _design(self, place: tuple[int, ...]) -> BatteryDesign:
        capacity, power, charger, gensets, rules = (
            values[index] for values, index in zip(self.axes.values(), place, strict=True)
        )
        changed = _resized(self.battery, capacity, power)
        battery = self.battery.model_copy(update={key: value for key, value in changed.items() if "." not in key})
        at = battery_keys(self.vessel)[self.battery_index]
        keys: dict[str, Any] = self._common | {f"{at}.{key}": format_quantity(value) for key, value in changed.items()}
        if self.battery.health < 1:
            keys[f"{at}.health"] = None
        batteries = [each for _, each in self.vessel.named_batteries()]
        batteries[self.battery_index] = battery
        parts: dict[str, Any] = {"battery": None, "batteries": tuple(batteries)}
        if charger is not None:
            parts["shore_connection"] = ShoreConnection(max_power=charger) if si(charger) else None
            if si(charger):
                keys["vessel.shore_connection.max_power"] = format_quantity(charger)
            elif self.vessel.shore_connection:
                keys["vessel.shore_connection"] = None
        if gensets is not None:
            counts = _counts([each.count for each in self.vessel.gensets], gensets)
            kept = list(zip(self.vessel.gensets, self.template.tree["vessel"]["gensets"], counts, strict=False))
            parts["gensets"] = tuple(each.model_copy(update={"count": count}) for each, _, count in kept)
            keys["vessel.gensets"] = [{**block, "count": count} for _, block, count in kept]
        label = self.template.spec.ems.label
        if rules is not None and self._sizing.rules:
            typed, strategy = self._block["rules"][rules], self._sizing.rules[rules]
            is_bare = not isinstance(typed, Mapping) or list(typed) == ["rules"]
            if not (is_bare and strategy.rules is self.template.spec.ems.rules):
                keys["ems"], label = typed, strategy.label
        vessel = self.vessel.model_copy(update=parts)
        investment = sum(each.amount or 0.0 for each in purchase_costs(vessel))
        return BatteryDesign(place, keys, design_sizes(vessel, battery, label, self._sizing), investment)


def design_sizes(vessel: Vessel, battery: Battery | None, rules: str, sizing: BatterySizingSpec) -> dict[str, Any]:
    """A power that the scenario leaves unlimited is None."""

    def kw(part: Battery | ShoreConnection | None, key: str) -> float | None:
        if part is None or key not in part.model_fields_set:
            return None if part else 0.0
        limit = getattr(part, key)
        return _tidy((part.watts(limit) if isinstance(part, Battery) else si(limit)) / 1000)

    def bulk(density: Quantity | None, for_each_kwh: QuantityKind) -> float | None:
        if density is None:
            return None
        return _tidy(capacity_j * si(density) ** (1 if units.is_kind(density, for_each_kwh) else -1))

    capacity_j = si(battery.capacity) if battery else 0.0
    return {
        "capacity_kwh": _tidy(capacity_j / KWH_J),
        "max_discharge_kw": kw(battery, "max_discharge"),
        "max_charge_kw": kw(battery, "max_charge"),
        "charger_kw": kw(vessel.shore_connection, "max_power"),
        "gensets": sum(each.count for each in vessel.gensets),
        "rules": rules,
        "weight_kg": bulk(sizing.weight, units.WEIGHT_PER_ENERGY),
        "volume_m3": bulk(sizing.volume, units.VOLUME_PER_ENERGY),
    }


def _tidy(value: float) -> float:
    return float(f"{value:.10g}")


def _resized(battery: Battery, capacity: Quantity, power: Quantity | None) -> dict[str, Quantity]:
    """The keys that change. More capacity is more of the same strings, side by side at the same voltage."""
    strings = si(capacity) / si(battery.capacity)
    changed = {"capacity": capacity}
    for key, factor in (("resistance", 1 / strings), ("max_current", strings), ("max_current_rate", strings)):
        if (value := getattr(battery, key)) is not None:
            changed[key] = value * factor
    if power is None:
        return changed
    larger = battery.model_copy(update={"capacity": capacity})
    for way in _WAYS:
        own = getattr(battery, f"max_{way}")
        limit_w = min(larger.watts(power), larger.watts(own) if units.is_kind(own, units.C_RATE) else math.inf)
        changed[f"max_{way}"] = quantity(limit_w / 1000, "kW")
        if battery.peak and getattr(battery.peak, way) is not None:
            steady_w, peak_w = battery.limits_w(charging=way == "charge")
            changed[f"peak.{way}"] = quantity(limit_w / 1000 * peak_w / steady_w, "kW")
    return changed


def _counts(own: list[int], wanted: int) -> list[int]:
    """For each entry of `gensets` that stays."""
    counts: list[int] = []
    for number, count in enumerate(own, 1):
        if left := wanted - sum(counts):
            counts.append(left if number == len(own) else min(count, left))
    return counts
