"""The vessel whose gensets are sized, and what the catalogue's types take over from those that it has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from voyagesim.errors import BadValue, quoted, suggest
from voyagesim.powertrain.fuels import Fuel, read_fuel
from voyagesim.powertrain.genset import Genset
from voyagesim.powertrain.powertrain import VARIABLE_SPEED
from voyagesim.scenario.loading import Scenario
from voyagesim.scenario.mode_shares import ModeShares
from voyagesim.scenario.ship import Ship
from voyagesim.scenario.sizing.gensets import GensetSizing
from voyagesim.scenario.spec import Member

AT = "sizing", "gensets"


@dataclass(frozen=True)
class Subject:
    scenario: Scenario
    settings: GensetSizing
    number: int  # among the scenario's ships
    member_number: int  # A member with `block: all` is several ships.

    @classmethod
    def of(cls, scenario: Scenario) -> Subject:
        settings = scenario._spec.sizing.gensets or GensetSizing()
        names = [ship.vessel.name for ship in scenario._ships]
        if settings.vessel_name is None and len(names) > 1:
            remedy = f'Name it, as in --set "sizing.gensets.vessel_name={names[0]}".'
            raise BadValue(f"has {len(names)} vessels, and one is sized at a time. {remedy}", "fleet")
        if (name := settings.vessel_name or names[0]) not in names:
            raise BadValue(f"there is no vessel {quoted(name)}. {suggest(name, names)}", *AT, "vessel_name")
        # A ship's vessel is its member's, or a shallow copy of it under another name.
        own = scenario._ships[names.index(name)].vessel.hotel_load
        member = next(n for n, each in enumerate(scenario._spec.members) if each.vessel.hotel_load is own)
        return cls(scenario, settings, names.index(name), member)

    @property
    def ship(self) -> Ship:
        return self.scenario._ships[self.number]

    @property
    def member(self) -> Member:
        return self.scenario._spec.members[self.member_number]

    @property
    def prefix(self) -> str:
        """Of its dotted keys."""
        return f"fleet.{self.member_number}." if self.scenario._spec.fleet else ""

    @property
    def typed(self) -> Any:
        """Its `vessel`, `operation` and `ems`, as they are written."""
        tree = self.scenario._tree
        return tree["fleet"][self.member_number] if self.scenario._spec.fleet else tree

    @property
    def present(self) -> Genset | None:
        return next(iter(self.ship.vessel.gensets), None)

    @property
    def fuel(self) -> Fuel:
        return self.present.fuel if self.present else read_fuel("MGO")

    @property
    def converter(self) -> float:
        """The efficiency from a generator to the bus."""
        own = self.present.converter_efficiency if self.present else None
        return self.ship.vessel.stage("genset_converter", own).at_rating()

    @property
    def modes_with_rules(self) -> list[str]:
        operation = self.member.operation
        return list(operation.own_rules) if isinstance(operation, ModeShares) else []

    def caveats(self) -> Iterator[str]:
        """What the vessel has that the ranking leaves out."""
        vessel, ems = self.ship.vessel, self.ship.ems
        if others := ["battery"] * bool(vessel.named_batteries()) + ["fuel cells"] * bool(vessel.fuel_cells):
            yield (
                f"The gensets are sized and ranked to carry the load without the {' and the '.join(others)}. "
                "Only the simulator's check has the whole plant."
            )
        if vessel.main_engines:
            yield "The main engines turn the propellers, so the gensets are sized for the hotel load alone."
        least = max(getattr(rules.settings, "min_online", 0) for rules in (ems, *ems.modes.values()))
        if vessel.reserve or least > 1:
            rule = "vessel.reserve" if vessel.reserve else f"min_online: {least}"
            yield (
                f"The ranking runs the cheapest set of gensets, whatever {rule} asks for. Give the plant its spare "
                "with sizing.gensets.redundancy, and see the simulator's check for the fuel of running it."
            )
        if vessel.architecture == VARIABLE_SPEED:
            yield "The catalogue's fuel curves are used as they are, with no gain from variable speed."
