"""The prices of a sizing, and a plant's annual cost at them."""

from __future__ import annotations

from typing import NamedTuple

from voyagesim.core.errors import BadValue
from voyagesim.core.money import SUM, Price, price_reader
from voyagesim.core.units import HOUR_S, si
from voyagesim.results.costs.cost_items import priced_fuel_per_kg, priced_oil_per_j
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.scenario.blocks.sizing import LostLoadPrices
from voyagesim.studies.sizing.gensets.configurations import LOAD_CLASSES, GensetConfiguration
from voyagesim.studies.sizing.gensets.dispatch import AnnualOperation
from voyagesim.studies.sizing.gensets.inputs import SizingContext

# That of the study from which the shipped catalogue comes.
_ASSUMED_FUEL = "400 EUR/t"


class SizingPrices(NamedTuple):
    """For one SI unit of each."""

    interest: float
    years: float
    fuel_kg: float
    carbon_kg: float  # of fuel
    oil_j: float
    running_s: float
    start: float
    lost_load: tuple[float | Price, ...]
    counts_reliability: bool

    @property
    def hour_kg_s(self) -> float:
        """The fuel that costs as much as a genset's running time."""
        return self.running_s / max(self.fuel_kg + self.carbon_kg, 1e-6)

    def fixed(self, plant: GensetConfiguration) -> dict[str, float]:
        factor = annuity_factor(self.interest, self.years)
        return {
            "purchase": factor * plant.total(lambda kind: kind.price),
            "space": factor * plant.total(lambda kind: kind.space_cost),
            "flat": plant.total(lambda kind: kind.flat_cost),
        }

    def operating(self, fuel_kg: float, energy_j: float, running_s: float) -> dict[str, float]:
        return {
            "fuel": self.fuel_kg * fuel_kg,
            "lubricating_oil": self.oil_j * energy_j,
            "running_hours": self.running_s * running_s,
            "carbon": self.carbon_kg * fuel_kg,
        }

    def lost(self, year: AnnualOperation) -> list[float]:
        """For each class of load."""
        return [
            each.amount * lost_j
            if isinstance(each, Price)
            else each * sum(self.operating(fuel_kg, lost_j, 0.0).values())
            for each, lost_j, fuel_kg in zip(self.lost_load, year.lost_j, year.lost_fuel_kg, strict=True)
        ]

    def parts(self, plant: GensetConfiguration, year: AnnualOperation) -> dict[str, float]:
        """They add up to the annual cost."""
        reliability = sum(self.lost(year)) if self.counts_reliability else 0.0
        operating = self.operating(year.fuel_kg, year.energy_j, year.running_s)
        return self.fixed(plant) | operating | {"reliability": reliability}


def read_prices(subject: SizingContext, currency: str, warnings: list[str]) -> SizingPrices:
    costs, present = subject.scenario.spec.costs, subject.present
    upkeep = subject.ship.vessel.costs.maintenance
    hourly, lost_load = upkeep.running_hour, subject.settings.lost_load or LostLoadPrices()
    running_s = hourly.amount / (HOUR_S if hourly.per == SUM else 1) if hourly else 0.0
    if upkeep.overhaul and present and present.overhaul:
        running_s += upkeep.overhaul.amount / si(present.overhaul.every)
    if costs.allowance:
        warnings.append("Allowances and FuelEU penalties are not in these costs. Stand in for them with costs.carbon.")
    return SizingPrices(
        interest=costs.interest,
        years=costs.years,
        fuel_kg=_fuel_price(subject, currency, warnings),
        carbon_kg=costs.carbon.amount * subject.fuel.co2 if costs.carbon else 0.0,
        oil_j=_oil_price(subject, warnings),
        running_s=running_s,
        start=upkeep.start.amount if upkeep.start else 0.0,
        lost_load=tuple(getattr(lost_load, name) for name in LOAD_CLASSES),
        counts_reliability=subject.settings.counts_reliability,
    )


def _fuel_price(subject: SizingContext, currency: str, warnings: list[str]) -> float:
    costs, fuel = subject.scenario.spec.costs, subject.fuel
    if costs.fuel and (key := costs.fuel_key(fuel)):
        given = costs.fuel[key]
    elif currency == "EUR" and not costs.fuel and fuel.like in ("MGO", "MDO"):
        given = price_reader(_ASSUMED_FUEL, "mass")(_ASSUMED_FUEL)
        warnings.append(f"The scenario has no fuel price, so {_ASSUMED_FUEL} is assumed. Give yours as costs.fuel.")
    else:
        raise BadValue(f"has no price for {fuel.name}. Add one, such as fuel: 700 {currency}/t.", "costs", "fuel")
    return given.amount * priced_fuel_per_kg(fuel, given)


def _oil_price(subject: SizingContext, warnings: list[str]) -> float:
    given = subject.scenario.spec.costs.lubricating_oil
    if given is None or given.per == "energy":
        return given.amount if given else 0.0
    if not subject.present or (rate := subject.present.lubricating_oil) is None:
        warnings.append("Oil is not in these costs. Price it by the MWh, or give the first genset's lubricating_oil.")
        return 0.0
    return given.amount * priced_oil_per_j(rate, given)
