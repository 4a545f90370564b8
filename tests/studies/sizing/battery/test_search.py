"""The choice of designs to simulate, on made-up costs for which every design can be tried."""

import itertools
import random

import numpy as np
import pytest

from voyagesim.studies.sizing.battery.search import PaybackBaseline, SearchObservation, SizingObjective, search_designs


class CostSurface:
    """Savings that level off with capacity, a plateau in power, a corner that fails, and rule sets that differ."""

    def __init__(self, seed, shape, payback=False):
        draw = random.Random(seed).uniform
        self.positions = list(itertools.product(*map(range, shape)))
        capacity, power, _ = (np.array(self.positions) / np.maximum(np.array(shape) - 1, 1)).T
        by_rules = np.array([draw(0.8, 1.2) for _ in range(shape[2])])[[place[2] for place in self.positions]]
        saving = by_rules * -np.expm1(-(capacity + 0.05) / draw(0.1, 0.6)) * np.minimum(0.6 + power * draw(0.4, 2), 1)
        self.running = 1000 - 300 * saving
        investments = 200 + capacity * draw(500, 3000) + power * draw(50, 600)
        self.objective = SizingObjective(investments, 0.08, PaybackBaseline(0.0, 1000.0) if payback else None)
        unserved = (capacity + 0.1) * (power + 0.1) < draw(0, 0.3)
        too_short = draw(0.1, 0.7) / (capacity + 0.1) - 1
        self.excess = np.where(unserved, np.maximum(too_short, 0.6), np.maximum(too_short, -0.5))
        self.tried = []

    def simulate(self, numbers):
        self.tried += numbers
        return [SearchObservation(self.running[n], self.excess[n], self.excess[n] <= 0) for n in numbers]

    def search(self, budget=30):
        search_designs(self.positions, [True, True, False], self.objective, self.simulate, budget)
        return self.best(self.tried)

    def best(self, numbers):
        feasible = [n for n in numbers if self.excess[n] <= 0]
        return min(feasible, key=lambda n: self.objective.rank(n, self.running[n]), default=None)


@pytest.mark.parametrize("payback", [False, True])
@pytest.mark.parametrize("shape", [(60, 1, 1), (14, 6, 1), (8, 4, 3)])
def test_search_of_thirty_designs_finds_what_trying_everything_finds(shape, payback):
    for seed in range(4):
        surface = CostSurface(seed, shape, payback)
        assert surface.search() == surface.best(range(len(surface.positions))), seed
        assert len(surface.tried) == len(set(surface.tried)) == 30


@pytest.mark.parametrize("budget", [1, 2, 7, 12, 13])
def test_budget_is_kept_and_a_grid_within_it_is_tried_whole(budget):
    surface = CostSurface(0, (4, 3, 1))
    surface.search(budget)
    assert len(surface.tried) == len(set(surface.tried)) == min(budget, 12)


def test_feasible_region_is_found_from_how_far_the_others_miss():
    surface = CostSurface(0, (15, 9, 1))
    surface.excess = np.array(
        [np.hypot(capacity - 3, power - 6) / 10 - 0.05 for capacity, power, _ in surface.positions]
    )
    assert surface.positions[surface.search()] == (3, 6, 0)


def test_least_investment_wins_where_the_running_cost_is_the_same_everywhere():
    surface = CostSurface(0, (15, 9, 1))
    surface.running[:], surface.excess[:] = 1000.0, -0.5
    assert surface.positions[surface.search()] == (0, 0, 0)
