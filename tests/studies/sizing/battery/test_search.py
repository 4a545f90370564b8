"""The choice of designs to simulate, on made-up costs for which every design can be tried."""

import itertools
import random

import numpy as np
import pytest

from voyagesim.studies.sizing.battery.search import SearchObservation, SizingObjective, search_designs


class Landscape:
    """Savings that level off with capacity, a plateau in power, a corner that fails, and rule sets that differ."""

    def __init__(self, seed, shape, payback=False):
        draw = random.Random(seed).uniform
        self.places = list(itertools.product(*map(range, shape)))
        capacity, power, _ = (np.array(self.places) / np.maximum(np.array(shape) - 1, 1)).T
        by_rules = np.array([draw(0.8, 1.2) for _ in range(shape[2])])[[place[2] for place in self.places]]
        saving = by_rules * -np.expm1(-(capacity + 0.05) / draw(0.1, 0.6)) * np.minimum(0.6 + power * draw(0.4, 2), 1)
        self.running = 1000 - 300 * saving
        investments = 200 + capacity * draw(500, 3000) + power * draw(50, 600)
        self.objective = SizingObjective(investments, 0.08, (0.0, 1000.0) if payback else None)
        unserved = (capacity + 0.1) * (power + 0.1) < draw(0, 0.3)
        too_short = draw(0.1, 0.7) / (capacity + 0.1) - 1
        self.excess = np.where(unserved, np.maximum(too_short, 0.6), np.maximum(too_short, -0.5))
        self.tried = []

    def simulate(self, numbers):
        self.tried += numbers
        return [SearchObservation(self.running[n], self.excess[n], self.excess[n] <= 0) for n in numbers]

    def search(self, budget=30):
        search_designs(self.places, [True, True, False], self.objective, self.simulate, budget)
        return self.best(self.tried)

    def best(self, numbers):
        feasible = [n for n in numbers if self.excess[n] <= 0]
        return min(feasible, key=lambda n: self.objective.rank(n, self.running[n]), default=None)


@pytest.mark.parametrize("payback", [False, True])
@pytest.mark.parametrize("shape", [(60, 1, 1), (14, 6, 1), (8, 4, 3)])
def test_thirty_candidates_find_what_trying_everything_finds(shape, payback):
    for seed in range(4):
        land = Landscape(seed, shape, payback)
        assert land.search() == land.best(range(len(land.places))), seed
        assert len(land.tried) == len(set(land.tried)) == 30


@pytest.mark.parametrize("budget", [1, 2, 7, 12, 13])
def test_the_budget_is_kept_and_a_grid_within_it_is_tried_whole(budget):
    land = Landscape(0, (4, 3, 1))
    land.search(budget)
    assert len(land.tried) == len(set(land.tried)) == min(budget, 12)


def test_an_island_that_meets_the_limits_is_found_from_how_far_the_others_miss():
    land = Landscape(0, (15, 9, 1))
    land.excess = np.array([np.hypot(capacity - 3, power - 6) / 10 - 0.05 for capacity, power, _ in land.places])
    assert land.places[land.search()] == (3, 6, 0)


def test_where_the_running_cost_is_the_same_everywhere_the_least_investment_wins():
    land = Landscape(0, (15, 9, 1))
    land.running[:], land.excess[:] = 1000.0, -0.5
    assert land.places[land.search()] == (0, 0, 0)
