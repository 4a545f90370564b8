"""Every design that the search may try, and the scenario keys that make each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from voyagesim.components.engine.spec import Genset
from voyagesim.components.shore.spec import ShoreConnection
from voyagesim.components.storage.spec import Battery, PowerLimit
from voyagesim.core import units
from voyagesim.core.errors import BadValue, InputError, quote, suggest
from voyagesim.core.units import KWH_J, Quantity, QuantityKind, format_quantity, quantity, si
from voyagesim.execution.cases import CHANGES, MAX_CASES
from voyagesim.results.costs.cost_items import purchase_costs
from voyagesim.results.types import RunDocument
from voyagesim.scenario.blocks.sizing import BatterySizingSpec, geometric_range
from voyagesim.scenario.blocks.vessel import Vessel
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.scenario.yaml.overrides import apply_changes
from voyagesim.studies.sizing.battery.document import DesignSizes, power_kw

# With no capacities given, those within this factor of the present one are searched.
_DEFAULT_CAPACITY_FACTOR = 4
_PLANT_KEYS = ("anticipate", "drive", "main_engines")  # of `ems`


class DesignPosition(NamedTuple):
    """The number of a design's value on each axis."""

    capacity: int
    power: int
    charger: int
    gensets: int
    rules: int


AXES = DesignPosition._fields


class DesignAxes(NamedTuple):
    """The values to search. An axis that is left as the scenario has it holds None alone."""

    capacity: Sequence[Quantity]
    power: Sequence[Quantity | None]
    charger: Sequence[Quantity | None]
    gensets: Sequence[int | None]
    rules: Sequence[int | None]  # numbers in the list of rule sets


class BatteryDesign(NamedTuple):
    position: DesignPosition
    keys: dict[str, object]  # that turn the scenario into it
    sizes: DesignSizes
    investment: float  # aboard, less any grant


def input_error(scenario: ResolvedScenario, problem: str, *at: str | int) -> InputError:
    return scenario.input_error(BadValue(problem, *at))


def battery_keys(vessel: Vessel) -> list[str]:
    """The dotted key of each battery."""
    return ["vessel.battery"] if vessel.battery else [f"vessel.batteries.{n}" for n in range(len(vessel.batteries))]


class DesignSpace:
    """`template` is the scenario with the search's `changes`, from which each design differs only along the axes."""

    def __init__(self, scenario: ResolvedScenario, sizing: BatterySizingSpec) -> None:
        self._sizing = sizing
        self._block = (scenario.tree.get("sizing") or {}).get("battery") or {}
        self.template = scenario
        self._common_keys: dict[str, object] = {}
        if changes := self._block.get("changes"):
            tree = apply_changes(scenario.tree, changes, scenario.file.parent if scenario.file else Path.cwd())
            self.template = ResolvedScenario(tree, scenario.file)
            self._common_keys = {CHANGES: changes}
        self.vessel = self.template.vessels[0].vessel
        self.sized = self._find_batteries()  # their numbers; each gets the same capacity and power
        self.battery_index = self.sized[0]
        self.battery = self.vessel.named_batteries()[self.battery_index][1]
        self.axes = DesignAxes(
            capacity=sizing.capacity or _default_capacities(self.battery),
            power=sizing.power or [None],
            charger=sizing.charger or [None],
            gensets=sorted(set(sizing.gensets)) if sizing.gensets else [None],
            rules=range(len(sizing.rules)) if sizing.rules else [None],
        )
        self.axis_lengths = {axis: len(getattr(self.axes, axis)) for axis in AXES}
        self.searched_axes = [axis for axis, length in self.axis_lengths.items() if length > 1]
        self._check()
        distinct: dict[str, BatteryDesign] = {}
        for numbers in itertools.product(*map(range, self.axis_lengths.values())):
            design = self._build_design(DesignPosition(*numbers))
            # A converter beyond what the cells can do is the same design as the one that just suffices.
            distinct.setdefault(repr(design.sizes), design)
        self.designs = list(distinct.values())

    def label(self, design: BatteryDesign) -> str:
        """Its capacity, and its values on the other axes that are searched."""
        sizes = design.sizes
        words = {
            "power": f"{power_kw(sizes):,.6g} kW",
            "charger": f"a {sizes['charger_kw']:,.6g} kW charger" if sizes["charger_kw"] else "no charger",
            "gensets": f"{sizes['gensets']} genset{'s' * (sizes['gensets'] != 1)}",
            "rules": sizes["rules"],
        }
        others = [words[axis] for axis in self.searched_axes if axis in words]
        count = f"{len(self.sized)} x " * (len(self.sized) > 1)
        return ", ".join([f"{count}{sizes['capacity_kwh']:,.6g} kWh", *others])

    def first_worn(self, run: RunDocument) -> int:
        """The number of the sized battery with the shortest life in this run."""
        return min(self.sized, key=lambda index: run["vessels"][0]["batteries"][index]["life_years"] or math.inf)

    def _find_batteries(self) -> list[int]:
        """The one that is named, or the only one that works, or all if each is on a switchboard of its own."""
        batteries = self.vessel.named_batteries()
        name = self._sizing.name
        if not batteries:
            problem = (
                "the vessel has no battery to size. Describe one under sizing.battery.changes, as in "
                "vessel.battery: {capacity: 500 kWh, max_charge: 2 C, max_discharge: 3 C, cycle_life: 6000}."
            )
            raise input_error(self.template, problem, "sizing", "battery", "changes")
        names = [each for each, _ in batteries]
        working = [index for index, (_, battery) in enumerate(batteries) if battery.role == "working"]
        if name in names:
            return [names.index(str(name))]
        if name is None and 1 in (len(batteries), len(working)):
            return working or [0]
        switchboards = {self.template.vessels[0].plant.batteries[index].switchboard for index in working}
        if name is None and 1 < len(switchboards) == len(working):
            return working
        problem = f"no battery is called {quote(name)}." if name else "the vessel has several batteries, so name one."
        raise input_error(self.template, f"{problem} {suggest(name or '', names)}", "sizing", "battery", "name")

    def _check(self) -> None:
        if math.prod(self.axis_lengths.values()) > MAX_CASES:
            sizes = " x ".join(str(self.axis_lengths[axis]) for axis in self.searched_axes)
            problem = f"has {sizes} designs, and the limit is {MAX_CASES:,}. Give fewer values."
            raise input_error(self.template, problem, "sizing", "battery")
        battery = self.battery
        for index in self.sized:
            if not self.vessel.named_batteries()[index][1].has_known_life:
                at = ("vessel", "battery") if self.vessel.battery else ("vessel", "batteries", index)
                problem = "has no stated life, which the sizing needs. Give it a cycle_life or a calendar_life."
                raise input_error(self.template, problem, *at)
        if self._sizing.max_weight is not None and self._sizing.weight is None and battery.weight is None:
            problem = "needs the battery's weight per kWh. Add it, as in weight: 11 kg/kWh."
            raise input_error(self.template, problem, "sizing", "battery", "max_weight")
        if self._sizing.gensets and not self.vessel.gensets:
            problem = "the vessel has no genset to count. Describe one, or remove this key."
            raise input_error(self.template, problem, "sizing", "battery", "gensets")

    def _build_design(self, position: DesignPosition) -> BatteryDesign:
        """The keys are for the simulation. The vessel is changed alongside them, for its sizes and its price."""
        keys = dict(self._common_keys)
        batteries = [each for _, each in self.vessel.named_batteries()]
        for index in self.sized:
            present = batteries[index]
            changed = resized_keys(present, self.axes.capacity[position.capacity], self.axes.power[position.power])
            batteries[index] = present.model_copy(update={key: each for key, each in changed.items() if "." not in key})
            at = battery_keys(self.vessel)[index]
            keys |= {f"{at}.{key}": format_value(value) for key, value in changed.items()}
            if present.health < 1:
                keys[f"{at}.health"] = None
        parts: dict[str, object] = {"battery": None, "batteries": tuple(batteries)}
        if (charger := self.axes.charger[position.charger]) is not None:
            parts["shore_connection"] = ShoreConnection(max_power=charger) if si(charger) else None
            if si(charger):
                keys["vessel.shore_connection.max_power"] = format_quantity(charger)
            elif self.vessel.shore_connection:
                keys["vessel.shore_connection"] = None
        if (gensets := self.axes.gensets[position.gensets]) is not None:
            counts = _genset_counts(self.vessel.gensets, gensets)
            specs = zip(self.vessel.gensets, counts, strict=False)
            blocks = zip(self.template.tree["vessel"]["gensets"], counts, strict=False)
            parts["gensets"] = tuple(spec.model_copy(update={"count": count}) for spec, count in specs if count)
            keys["vessel.gensets"] = [{**block, "count": count} for block, count in blocks if count]
        rules_label = self.template.spec.ems.label
        if (rules := self.axes.rules[position.rules]) is not None and self._sizing.rules:
            written = self._block["rules"][rules]
            ems = self._sizing.rules[rules]
            has_settings = isinstance(written, Mapping) and list(written) != ["rules"]
            # The scenario's own rule set, if it is only named, keeps the scenario's settings.
            if has_settings or ems.rules is not self.template.spec.ems.rules:
                keys["ems"] = _with_plant_keys(written, self.template.tree.get("ems"))
                rules_label = ems.label
        vessel = self.vessel.model_copy(update=parts)
        investment = net_investment(vessel)
        sizes = design_sizes(vessel, [batteries[index] for index in self.sized], rules_label, self._sizing)
        return BatteryDesign(position, keys, sizes, investment)


def _with_plant_keys(written: object, own: object) -> object:
    """The crew and the shaft lines work as in the baseline, or their effect would be put down to the battery."""
    kept = {key: own[key] for key in _PLANT_KEYS if key in own} if isinstance(own, Mapping) else {}
    if not kept:
        return written
    return {**kept, **(written if isinstance(written, Mapping) else {"rules": written})}


def net_investment(vessel: Vessel) -> float:
    investment = sum(each.amount or 0.0 for each in purchase_costs(vessel))
    return investment - vessel.costs.grant_on(investment)


def design_sizes(vessel: Vessel, batteries: Sequence[Battery], rules: str, sizing: BatterySizingSpec) -> DesignSizes:
    """The capacity and the powers are those of the first battery. The weight and the volume are those of all."""
    battery = batteries[0] if batteries else None
    capacity_j = sum(si(each.capacity) for each in batteries)
    weights_kg = list(filter(None, (each.weight_kg for each in batteries)))
    own_kg = sum(weights_kg) / len(weights_kg) * len(batteries) if weights_kg else None

    def limit_kw(part: Battery | ShoreConnection | None, key: str) -> float | None:
        if part is None or key not in part.model_fields_set:
            return None if part else 0.0
        limit = getattr(part, key)
        return _round_off((part.watts(limit) if isinstance(part, Battery) else si(limit)) / 1000)

    def weight_or_volume(density: Quantity | None, per_energy: QuantityKind) -> float | None:
        """The density may be given either way up."""
        if density is None:
            return None
        return _round_off(capacity_j * si(density) ** (1 if units.is_kind(density, per_energy) else -1))

    return {
        "capacity_kwh": _round_off(si(battery.capacity) / KWH_J if battery else 0.0),
        "max_discharge_kw": limit_kw(battery, "max_discharge"),
        "max_charge_kw": limit_kw(battery, "max_charge"),
        "charger_kw": limit_kw(vessel.shore_connection, "max_power"),
        "gensets": sum(each.count for each in vessel.gensets),
        "rules": rules,
        "weight_kg": _round_off(own_kg) if own_kg else weight_or_volume(sizing.weight, units.WEIGHT_PER_ENERGY),
        "volume_m3": weight_or_volume(sizing.volume, units.VOLUME_PER_ENERGY),
    }


def _round_off(value: float) -> float:
    return float(f"{value:.10g}")


def _default_capacities(battery: Battery) -> list[Quantity]:
    present_kwh = si(battery.capacity) / KWH_J
    others_kwh = geometric_range(present_kwh / _DEFAULT_CAPACITY_FACTOR, present_kwh * _DEFAULT_CAPACITY_FACTOR)
    return [quantity(kwh, "kWh") for kwh in sorted({present_kwh, *others_kwh})]


def resized_keys(battery: Battery, capacity: Quantity, power: Quantity | None) -> dict[str, PowerLimit]:
    """The keys that change. More capacity is more of the same strings, in parallel at the same voltage."""
    strings = si(capacity) / si(battery.capacity)
    changed: dict[str, PowerLimit] = {"capacity": capacity}
    for key, factor in (("resistance", 1 / strings), ("max_current", strings), ("max_current_rate", strings)):
        if (value := getattr(battery, key)) is not None:
            changed[key] = value * factor
    if battery.weight is not None and units.is_kind(battery.weight, units.MASS):
        changed["weight"] = battery.weight * strings
    for key in ("conductance", "heat_capacity", "pumps") if battery.cooling else ():
        if (value := getattr(battery.cooling, key)) is not None:
            changed[f"cooling.{key}"] = value * strings
    if power is None:
        return changed
    resized = battery.model_copy(update={"capacity": capacity})
    for direction in ("charge", "discharge"):
        changed[f"max_{direction}"] = _rated_limit(resized, direction == "charge", resized.watts(power))
        limit_w = resized.watts(changed[f"max_{direction}"])
        if battery.peak and getattr(battery.peak, direction) is not None:
            steady_w, peak_w = battery.limits_w(charging=direction == "charge")
            changed[f"peak.{direction}"] = quantity(limit_w / 1000 * peak_w / steady_w, "kW")
    return changed


def _rated_limit(battery: Battery, charging: bool, rating_w: float) -> PowerLimit:
    """A limit in C is that of the cells, and is cut off at the converter's rating. One in kW is scaled to that."""
    present = battery.max_charge if charging else battery.max_discharge
    points_w = battery.limit_points_w(charging)
    values = present.values() if isinstance(present, dict) else [present]
    if any(units.is_kind(each, units.C_RATE) and si(each) for each in values):
        for (low, low_w), (high, high_w) in itertools.pairwise(list(points_w.items())):
            if (low_w - rating_w) * (high_w - rating_w) < 0:
                points_w.setdefault(round(low + (high - low) * (rating_w - low_w) / (high_w - low_w), 6), rating_w)
        points_w = {soc: min(points_w[soc], rating_w) for soc in sorted(points_w)}
    else:
        points_w = {soc: limit_w / battery.watts(present) * rating_w for soc, limit_w in points_w.items()}
    limits = {soc: quantity(limit_w / 1000, "kW") for soc, limit_w in points_w.items()}
    return limits if isinstance(present, dict) else limits[0.0]


def format_value(value: PowerLimit) -> str | dict[str, str]:
    if isinstance(value, dict):
        return {f"{100 * soc:.9g} %": format_quantity(each) for soc, each in value.items()}
    return format_quantity(value)


def _genset_counts(gensets: Sequence[Genset], total: int) -> list[int]:
    """The new count of each entry of `gensets`.

    Each genset is taken from the switchboard that has most, or added to the one that has fewest, at its last entry.
    """
    counts = [each.count for each in gensets]

    def on_switchboard(entry: int) -> int:
        own = gensets[entry].switchboard
        return sum(count for count, each in zip(counts, gensets, strict=True) if each.switchboard == own)

    last_first = range(len(counts))[::-1]
    while sum(counts) > total:
        counts[max((entry for entry in last_first if counts[entry]), key=on_switchboard)] -= 1
    while sum(counts) < total:
        counts[min(last_first, key=on_switchboard)] += 1
    return counts
