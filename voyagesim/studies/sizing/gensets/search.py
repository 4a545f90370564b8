"""The cheapest plants, at the scenario's prices and at others."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Sequence
from math import inf

import numpy as np

from voyagesim.results.costs.finance import annuity_factor
from voyagesim.scenario.sizing.gensets import GensetSizing
from voyagesim.studies.sizing.gensets.limits import Breach, breaches
from voyagesim.studies.sizing.gensets.load import Load
from voyagesim.studies.sizing.gensets.plants import Kind, Plant, of_one_size, of_two_sizes
from voyagesim.studies.sizing.gensets.prices import Prices
from voyagesim.studies.sizing.gensets.year import Year, year_of

MOST_LISTED_OF_TWO_SIZES = 20


class Search:
    """Plants are taken in the order of a floor under their cost, and are dispatched only while they may yet win."""

    def __init__(self, kinds: Sequence[Kind], load: Load, settings: GensetSizing) -> None:
        self.load = load
        plants = list(of_one_size(kinds, load.peak_w, settings.redundancy))
        if settings.sizes == 2:
            plants += of_two_sizes(kinds, load.peak_w, settings.redundancy, settings.max_count)
        found = {plant: breaches(plant, settings, load) for plant in plants}
        self.rejected: dict[Plant, list[Breach]] = {plant: own for plant, own in found.items() if own}
        self.plants = [plant for plant, own in found.items() if not own]
        best_kg_j = {kind: kind.best_kg_j for kind in kinds}
        self._investment = np.array([each.total(lambda kind: kind.price + kind.space_cost) for each in self.plants])
        self._flat = np.array([each.total(lambda kind: kind.flat_cost) for each in self.plants])
        self._least_fuel_kg = load.energy_j * np.array([min(map(best_kg_j.__getitem__, p.kinds)) for p in self.plants])
        # Other prices change the dispatch only through what a running hour is worth in fuel.
        self._year = functools.cache(lambda plant, hour_kg_s: year_of(plant, load, hour_kg_s))

    def year(self, plant: Plant, prices: Prices) -> Year:
        return self._year(plant, prices.hour_kg_s)

    def cost(self, plant: Plant, prices: Prices) -> float:
        return sum(prices.parts(plant, self.year(plant, prices)).values())

    def cheapest(self, prices: Prices, most: int, sizes: int | None = None) -> list[Plant]:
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

    def listed(self, prices: Prices) -> list[Plant]:
        """Every plant of one size, and the best of two."""
        plants = [plant for plant in self.plants if len(plant.kinds) == 1]
        plants += self.cheapest(prices, MOST_LISTED_OF_TWO_SIZES, sizes=2)
        return sorted(plants, key=lambda plant: self.cost(plant, prices))
