"""A vessel's power system, as a scenario describes it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Self, TypeVar

from pydantic import PlainValidator, model_validator

from voyagesim.errors import BadValue
from voyagesim.powertrain.battery import Battery
from voyagesim.powertrain.efficiency import Chain, Efficiency, chain, is_name
from voyagesim.powertrain.engine import MOST_ENGINES, Engine, MainEngine
from voyagesim.powertrain.genset import FuelCell, Genset
from voyagesim.powertrain.reserve import Reserve
from voyagesim.powertrain.supercapacitor import Supercapacitor
from voyagesim.schema import Fraction, Model, Period, Rating, fraction, one_of, typed
from voyagesim.schema.usual import Usual

_AC = {
    "generator": 0.967,
    "genset_converter": 1.0,
    "propulsion_drive": 0.97,
    "propulsion_motor": 0.965,
    "hotel_feed": 0.99,
    "battery_converter": 0.965,
    "shore_converter": 0.99,
    "fuel_cell_converter": 0.965,
    "gearbox": 0.98,
    "battery": 0.98,
}
_DC = _AC | {
    "genset_converter": 0.9884,
    "propulsion_drive": 0.9874,
    "hotel_feed": 0.974,
    "battery_converter": 0.99,
    "shore_converter": 0.9785,
    "fuel_cell_converter": 0.99,
}
VARIABLE_SPEED = "dc-variable-speed"
DEFAULT_EFFICIENCIES = {"ac": _AC, "dc": _DC, VARIABLE_SPEED: _DC, "ideal": dict.fromkeys(_AC, 1.0)}
MOST_BATTERIES = 8

Unit = TypeVar("Unit", bound=Engine | Battery)


class Stages(Model):
    """The conversion stages around the switchboard. One that is left out has the architecture's efficiency."""

    propulsion_motor: Efficiency | None = None
    """From the drive to the propeller shaft."""
    propulsion_drive: Efficiency | None = None
    """From the bus to the motor."""
    hotel_feed: Efficiency | None = None
    """From the bus to the hotel's consumers."""
    genset_converter: Efficiency | None = None
    """From each generator to the bus."""
    battery_converter: Efficiency | None = None
    """Between the bus and the battery's terminals, each way."""
    shore_converter: Efficiency | None = None
    """From the shore meter to the bus."""
    fuel_cell_converter: Efficiency | None = None
    """From each fuel cell to the bus."""
    gearbox: Efficiency | None = None
    """From each main engine to the propeller shaft."""


def _stay_until(value: object) -> float | str:
    return one_of("next-leg")(value) if is_name(value) else fraction(value)


class ShoreConnection(Model):
    """The ship's side of a shore supply."""

    max_power: Annotated[Rating, Usual("0.5 kW to 100 MW", bus="1.5 W to 12 kW")] = typed("100 MW")
    """At the shore meter. The default is in practice no limit."""
    stay_until: Annotated[float | str, PlainValidator(_stay_until), Usual("10 % to 100 %")] | None = None
    """It stays plugged in, late if need be, until it has this charge, or with `next-leg` enough to the next charger."""
    margin: Annotated[Fraction, Usual("1 % to 100 %")] = 0.1
    """With `next-leg`, this share more than the leg takes."""
    longest_hold: Annotated[Period, Usual("1 min to 3 d")] = typed("6 h")
    """After waiting this long for its charge, it leaves anyway."""


class Powertrain(Model):
    architecture: Annotated[str, PlainValidator(one_of(*DEFAULT_EFFICIENCIES))] = "ac"
    """`ac`, `dc`, `dc-variable-speed` or `ideal`: sets the default efficiencies, and whether engines vary in speed."""
    efficiency: Stages = Stages()
    """The efficiency of each stage."""
    gensets: tuple[Genset, ...] = ()
    """In the order that they start."""
    fuel_cells: tuple[FuelCell, ...] = ()
    """They start before the gensets."""
    main_engines: tuple[MainEngine, ...] = ()
    """With them the drive is mechanical, and the bus carries only the hotel."""
    battery: Battery | None = None
    """The energy store."""
    batteries: tuple[Battery, ...] = ()
    """Several, in place of `battery`."""
    supercapacitor: Supercapacitor | None = None
    """A fast store beside the batteries."""
    reserve: Reserve | None = None
    """Kept whatever the rules say."""
    shore_connection: ShoreConnection | None = None
    """Without it the vessel cannot plug in."""

    @property
    def limits_currents(self) -> bool:
        limits = [limit for _, each in self.named_batteries() for limit in (each.max_current, each.max_current_rate)]
        return bool(self.supercapacitor) or any(limit is not None for limit in limits)

    def default_efficiency(self, name: str) -> float:
        return DEFAULT_EFFICIENCIES[self.architecture][name]

    def stage(self, name: str, given: Chain | None = None) -> Chain:
        """A stage's efficiency: as the component gives it, or as `efficiency` does, or the architecture's."""
        return given or getattr(self.efficiency, name, None) or chain(self.default_efficiency(name))

    def named_engines(self) -> list[tuple[str, Engine]]:
        """Each single fuel cell, genset and main engine, in that order, with the name that it has in results."""
        engines: list[Engine] = [*self.fuel_cells, *self.gensets, *self.main_engines]
        return _numbered([engine for engine in engines for _ in range(engine.count)], number_unnamed=True)

    def named_batteries(self) -> list[tuple[str, Battery]]:
        return _numbered([self.battery] if self.battery else self.batteries, number_unnamed=False)

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if self.battery and self.batteries:
            raise BadValue("stands beside battery. List them all here, and remove battery.", "batteries")
        if not (self.named_engines() or self.named_batteries() or self.shore_connection):
            raise BadValue("has no source of power. Give it gensets, fuel_cells, a battery or main_engines.")
        for key, named, most in (
            ("gensets", self.named_engines(), MOST_ENGINES),
            ("batteries", self.named_batteries(), MOST_BATTERIES),
        ):
            if len(named) > most:
                raise BadValue(f"are more than {most}, which is the limit. List fewer.", key)
            for name, times in Counter(name for name, _ in named).items():
                if times > 1:
                    raise BadValue(f"two would both be called '{name}'. Rename one.", key)
        if (
            self.shore_connection
            and self.shore_connection.stay_until is not None
            and not any(each.role == "working" for _, each in self.named_batteries())
        ):
            raise BadValue("the vessel has no battery to charge. Remove the key.", "shore_connection", "stay_until")
        batteries = [battery for _, battery in self.named_batteries()]
        if self.limits_currents and any(battery.peak or battery.role != "working" for battery in batteries):
            raise BadValue(
                "a supercapacitor or a limit on current cannot be combined with peak or role: reserve. Remove one."
            )
        if self.supercapacitor and not batteries:
            raise BadValue("works beside a battery. Add one.", "supercapacitor")
        unlimited = self.shore_connection and "max_power" not in self.shore_connection.model_fields_set
        if unlimited and self.stage("shore_converter").needs_rating:
            raise BadValue("the shore converter's curve goes by max_power. Add that.", "shore_connection")
        if self.reserve and self.reserve.battery_for is not None and not self.named_batteries():
            raise BadValue("the vessel has no battery. Add one, or write reserve: standby-genset.", "reserve")
        for index, genset in enumerate(self.gensets):
            if self.architecture == VARIABLE_SPEED and genset.variable_speed is None:
                problem = f"under {VARIABLE_SPEED} it needs a variable_speed block, with its fuel figures or its speed."
                raise BadValue(f"{problem} Add one, or use the architecture dc.", "gensets", index)
        return self


def _numbered(singles: Sequence[Unit], number_unnamed: bool) -> list[tuple[str, Unit]]:
    namesakes = Counter(unit.name for unit in singles)
    seen: Counter[str] = Counter()
    named = []
    for unit in singles:
        seen[unit.name] += 1
        numbered = namesakes[unit.name] > 1 or (number_unnamed and "name" not in unit.model_fields_set)
        named.append((f"{unit.name}{seen[unit.name]}" if numbered else unit.name, unit))
    return named
