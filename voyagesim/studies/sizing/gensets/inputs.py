"""What a genset sizing takes from the scenario: the vessel and the catalogue's types."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from voyagesim.components.conversion.spec import VARIABLE_SPEED
from voyagesim.components.engine.fuel_curve import FuelCurve, Polynomial
from voyagesim.components.engine.fuels import Fuel, read_fuel
from voyagesim.components.engine.spec import Genset
from voyagesim.core.errors import BadValue, InputError, quote, suggest
from voyagesim.core.money import common_currency
from voyagesim.core.schema import si_or
from voyagesim.core.units import YEAR_S, quantity, si
from voyagesim.operations.mode_shares import ModeSharesOperation
from voyagesim.readers.catalogue.columns import FuelConversion
from voyagesim.readers.catalogue.reader import SHIPPED_CATALOGUE, CatalogueEntry, read_catalogue
from voyagesim.scenario.blocks.sizing import GensetSizingSpec
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.scenario.spec import FleetMember
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.studies.sizing.gensets.configurations import GensetType

_BLOCK_PATH = "sizing", "gensets"


@dataclass(frozen=True)
class SizingContext:
    scenario: ResolvedScenario
    settings: GensetSizingSpec
    number: int  # among the scenario's ships
    member_number: int  # A member with `block: all` is several ships.

    @classmethod
    def of(cls, scenario: ResolvedScenario) -> SizingContext:
        settings = scenario.spec.sizing.gensets or GensetSizingSpec()
        names = [ship.vessel.name for ship in scenario.vessels]
        if settings.vessel_name is None and len(names) > 1:
            remedy = f'Name it, as in --set "sizing.gensets.vessel_name={names[0]}".'
            raise BadValue(f"has {len(names)} vessels, and one is sized at a time. {remedy}", "fleet")
        if (name := settings.vessel_name or names[0]) not in names:
            raise BadValue(f"there is no vessel {quote(name)}. {suggest(name, names)}", *_BLOCK_PATH, "vessel_name")
        # A ship's vessel is its member's, or a shallow copy of it under another name.
        own = scenario.vessels[names.index(name)].vessel.hotel_load
        member = next(n for n, each in enumerate(scenario.spec.members) if each.vessel.hotel_load is own)
        return cls(scenario, settings, names.index(name), member)

    @property
    def ship(self) -> VesselModel:
        return self.scenario.vessels[self.number]

    @property
    def member(self) -> FleetMember:
        return self.scenario.spec.members[self.member_number]

    @property
    def prefix(self) -> str:
        """Of its dotted keys."""
        return f"fleet.{self.member_number}." if self.scenario.spec.fleet else ""

    @property
    def typed(self) -> Any:
        """Its `vessel`, `operation` and `ems`, as they are written."""
        tree = self.scenario.tree
        return tree["fleet"][self.member_number] if self.scenario.spec.fleet else tree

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
        return list(operation.rules_by_mode) if isinstance(operation, ModeSharesOperation) else []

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


# That of the study from which the shipped catalogue comes.
_ASSUMED_OUTAGE_RATE = 0.0113


def read_genset_types(subject: SizingContext, warnings: list[str]) -> tuple[list[GensetType], str]:
    """With the currency of their prices."""
    given, present = subject.settings.catalogue, subject.present
    own_j_kg, density = si(subject.fuel.heating_value), si_or(subject.fuel.density, 0.0) or None
    listed_j_kg = si_or(given.sfoc_heating_value if given else read_fuel("MGO").heating_value, own_j_kg)
    file, sheet, decimal = (given.file, given.sheet, given.decimal) if given else (SHIPPED_CATALOGUE, None, None)
    try:
        read = read_catalogue(file, sheet, decimal, FuelConversion(listed_j_kg / own_j_kg, density))
    except BadValue as error:
        raise BadValue(str(error), *_BLOCK_PATH, "catalogue", *error.at) from None
    warnings += read.notes
    currency, exchange = _currency(subject, read.currency)
    outage_rate = present.failures.outage_rate if present and present.failures else None
    if outage_rate is subject.settings.outage_rate is None and any(each.outage_rate is None for each in read.entries):
        assumed = f"{100 * _ASSUMED_OUTAGE_RATE:g} %"
        warnings.append(f"Where no outage rate is given, {assumed} is assumed. Set sizing.gensets.outage_rate.")
    return [_kind(offer, subject, file, exchange, outage_rate) for offer in read.entries], currency


def _currency(subject: SizingContext, listed: str | None) -> tuple[str, float]:
    """And what one of the catalogue's costs in it."""
    costs = subject.scenario.spec.costs
    own = subject.scenario.currency or costs.currency
    if not (known := own or listed):
        raise BadValue("is missing, and the catalogue names no currency. Add it, such as 700 EUR/t.", "costs", "fuel")
    if common := common_currency(known, listed or known):
        return common, 1.0
    if listed == "EUR" and costs.euro:
        return known, costs.euro.amount
    remedy = f"Add what a euro costs, as in euro: 1.1 {own}." if listed == "EUR" else "Convert one of them."
    raise BadValue(f"are in {own}, but the catalogue's prices are in {listed}. {remedy}", "costs")


def _first_given(*values: float | None) -> float:
    return next(value for value in values if value is not None)


def _kind(
    offer: CatalogueEntry, subject: SizingContext, file: Path, exchange: float, outage_rate: float | None
) -> GensetType:
    settings, present = subject.settings, subject.present

    def fault(problem: str) -> InputError:
        return InputError(problem, file=file, line=offer.line, key=offer.name)

    space_cost = 0.0
    for key, size, price, limit, columns in (
        ("weight", offer.weight_kg, settings.space.weight, settings.max_weight, "weight"),
        ("area", offer.area_m2, settings.space.area, None, "length and width"),
        ("volume", offer.volume_m3, settings.space.volume, settings.max_volume, "length, width and height"),
    ):
        if size is None and (price or limit is not None):
            wanted_by = f"space.{key}" if price else f"max_{key}"
            raise fault(
                f"sizing.gensets.{wanted_by} needs its {columns}. Add that to the catalogue, or remove the key."
            )
        space_cost += size * price.amount if size and price else 0.0
    kind = GensetType(
        name=offer.name,
        rated_w=offer.rated_w,
        fuel_kg_s=offer.fuel_kg_s,
        min_load=_first_given(offer.min_load, present.min_load if present else 0.0),
        max_load=_first_given(offer.max_load, present.max_load if present else 1.0),
        outage_rate=_first_given(settings.outage_rate, offer.outage_rate, outage_rate, _ASSUMED_OUTAGE_RATE),
        price=exchange * offer.price,
        space_cost=space_cost,
        flat_cost=exchange * offer.flat_cost_s * YEAR_S,
        weight_kg=offer.weight_kg or math.nan,
        volume_m3=offer.volume_m3 or math.nan,
    )
    if kind.min_load >= kind.max_load:
        raise fault("its min load must lie below its max load. Correct one of them.")
    rates = Polynomial.model_construct(polynomial=tuple(quantity(each, "kg/s") for each in kind.fuel_kg_s))
    try:
        FuelCurve.model_construct(fuel_rate=rates).check_is_physical(kind.max_load, kind.rated_w, subject.fuel)
    except BadValue as error:
        raise fault(f"its fuel curve is not possible: {error}") from None
    return kind
