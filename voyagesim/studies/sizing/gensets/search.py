"""The cheapest genset configurations within the limits, at the scenario's prices and at others."""

from __future__ import annotations

import bisect
import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from voyagesim.core.units import HOUR_S, si
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.scenario.blocks.sizing import GensetSizingSpec
from voyagesim.studies.sizing.gensets.configurations import (
    TOLERANCE,
    GensetConfiguration,
    GensetType,
    OutageTable,
    one_size_configurations,
    two_size_configurations,
)
from voyagesim.studies.sizing.gensets.dispatch import AnnualOperation, annual_operation
from voyagesim.studies.sizing.gensets.load import LoadDistribution
from voyagesim.studies.sizing.gensets.prices import SizingPrices

# For each key: the words after a value and after the limit, their unit in SI, and what else may help.
_LIMITS = {
    "max_count": (" gensets", "", 1.0, "list larger gensets in a catalogue"),
    "max_weight": (" t", " t", 1e3, "list lighter gensets in a catalogue"),
    "max_volume": (" m3", " m3", 1.0, "list more compact gensets in a catalogue"),
    "max_loss_of_load": (" h of lost load a year", " h", HOUR_S, "ask for more redundancy"),
}


class LimitViolation(NamedTuple):
    limit: str
    value: float
    most: float

    @property
    def ratio(self) -> float:
        return self.value / max(self.most, 1e-9)

    def __str__(self) -> str:
        what, unit, size, _ = _LIMITS[self.limit]
        return f"{self.value / size:.5g}{what}, where {self.limit} is {self.most / size:.5g}{unit}"


def limit_violations(
    plant: GensetConfiguration, settings: GensetSizingSpec, load: LoadDistribution
) -> list[LimitViolation]:
    """The worst first."""
    found = [LimitViolation("max_count", sum(plant.counts), settings.max_count)]
    if settings.max_weight is not None:
        found.append(LimitViolation("max_weight", plant.total(lambda kind: kind.weight_kg), si(settings.max_weight)))
    if settings.max_volume is not None:
        found.append(LimitViolation("max_volume", plant.total(lambda kind: kind.volume_m3), si(settings.max_volume)))
    # The table of a plant of hundreds is not worth making.
    if settings.max_loss_of_load is not None and sum(plant.counts) <= 100:
        short_s = OutageTable.of(plant).short_s(load.power_w, load.time_s)
        found.append(LimitViolation("max_loss_of_load", short_s, si(settings.max_loss_of_load)))
    return sorted((each for each in found if each.value > each.most * (1 + TOLERANCE)), key=lambda each: -each.ratio)


def closest_configuration(rejected: Mapping[GensetConfiguration, list[LimitViolation]]) -> GensetConfiguration:
    """The plant whose worst breach is the least."""
    return min(rejected, key=lambda plant: ([each.ratio for each in rejected[plant]], plant.total(lambda k: k.price)))


def no_winner_warning(rejected: Mapping[GensetConfiguration, list[LimitViolation]]) -> str:
    plant = closest_configuration(rejected)
    binding = rejected[plant][0].limit
    broken = Counter(each.limit for own in rejected.values() for each in own)
    return (
        f"No plant meets the limits. What binds is {binding}, which rules out {broken[binding]:,} of the "
        f"{len(rejected):,} plants. The closest is {plant.label()}, with {'; and '.join(map(str, rejected[plant]))}. "
        f"Raise sizing.gensets.{binding}, or {_LIMITS[binding][-1]}."
    )


MAX_LISTED_OF_TWO_SIZES = 20


class ConfigurationSearch:
    """Plants are taken in the order of a floor under their cost, and are dispatched only while they may yet win."""

    def __init__(self, kinds: Sequence[GensetType], load: LoadDistribution, settings: GensetSizingSpec) -> None:
        self.load = load
        plants = list(one_size_configurations(kinds, load.peak_w, settings.redundancy))
        if settings.sizes == 2:
            plants += two_size_configurations(kinds, load.peak_w, settings.redundancy, settings.max_count)
        found = {plant: limit_violations(plant, settings, load) for plant in plants}
        self.rejected: dict[GensetConfiguration, list[LimitViolation]] = {
            plant: own for plant, own in found.items() if own
        }
        self.plants = [plant for plant, own in found.items() if not own]
        best_kg_j = {kind: kind.best_kg_j for kind in kinds}
        self._investment = np.array([each.total(lambda kind: kind.price + kind.space_cost) for each in self.plants])
        self._flat = np.array([each.total(lambda kind: kind.flat_cost) for each in self.plants])
        self._least_fuel_kg = load.energy_j * np.array([min(map(best_kg_j.__getitem__, p.kinds)) for p in self.plants])
        # Other prices change the dispatch only through what a running hour is worth in fuel.
        self._year = functools.cache(lambda plant, hour_kg_s: annual_operation(plant, load, hour_kg_s))

    def year(self, plant: GensetConfiguration, prices: SizingPrices) -> AnnualOperation:
        return self._year(plant, prices.hour_kg_s)

    def cost(self, plant: GensetConfiguration, prices: SizingPrices) -> float:
        return sum(prices.parts(plant, self.year(plant, prices)).values())

    def cheapest(self, prices: SizingPrices, most: int, sizes: int | None = None) -> list[GensetConfiguration]:
        """So many, cheapest first; of so many sizes, or of any."""
        floors = self._investment * annuity_factor(prices.interest, prices.years) + self._flat
        floors = floors + self._least_fuel_kg * (prices.fuel_kg + prices.carbon_kg)
        floors = floors + prices.oil_j * self.load.energy_j + prices.running_s * self.load.time_s.sum()
        best: list[tuple[float, int]] = []
        for number in np.argsort(floors).tolist():
            if floors[number] > (best[most - 1][0] if len(best) >= most else inf) * (1 + 1e-9):
                break
            if sizes in (None, len(self.plants[number].kinds)):
                bisect.insort(best, (self.cost(self.plants[number], prices), number))
        return [self.plants[number] for _, number in best[:most]]

    def listed(self, prices: SizingPrices) -> list[GensetConfiguration]:
        """Every plant of one size, and the best of two."""
        plants = [plant for plant in self.plants if len(plant.kinds) == 1]
        plants += self.cheapest(prices, MAX_LISTED_OF_TWO_SIZES, sizes=2)
        return sorted(plants, key=lambda plant: self.cost(plant, prices))
