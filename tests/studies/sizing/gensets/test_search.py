"""The parts of a genset sizing, each against a slower and plainer way of finding the same."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from voyagesim.scenario.blocks.sizing import GensetSizingSpec
from voyagesim.studies.sizing.gensets.configurations import (
    GensetConfiguration,
    GensetType,
    OutageTable,
    QuadraticFuelRate,
    one_size_configurations,
    two_size_configurations,
)
from voyagesim.studies.sizing.gensets.dispatch import least_cost_dispatch
from voyagesim.studies.sizing.gensets.load import LoadDistribution
from voyagesim.studies.sizing.gensets.search import ConfigurationSearch, SizingPrices


def random_type(rng, curvatures=(0.02, 0.3)):
    """Its rating is near 1, so that the solver is well scaled."""
    rated, c = rng.uniform(0.3, 2), rng.uniform(*curvatures)
    return GensetType(
        "",
        rated,
        QuadraticFuelRate(*rated * np.array([rng.uniform(0.05, 0.2), rng.uniform(0.6, 0.9) - c, c])),
        min_load=rng.uniform(0, 0.3),
        max_load=rng.uniform(0.9, 1.1),
        outage_rate=rng.uniform(0, 0.2),
        price=rated * rng.uniform(1, 5),
        flat_cost=rng.uniform(0, 0.05),
    )


def single_gensets(plant):
    return [genset for genset, count in plant.units for _ in range(count)]


def solve_by_slsqp(plant, load, hourly, rng, starts):
    """SLSQP on every on/off combination of the single gensets."""
    best = np.inf
    for size in range(1, sum(plant.counts) + 1):
        for running in set(itertools.combinations(single_gensets(plant), size)):
            rated, low, high, a, b, c = np.array([(k.rated_w, k.min_load, k.max_load, *k.fuel_kg_s) for k in running]).T
            for _ in range(starts if rated @ low <= load <= rated @ high else 0):
                found = minimize(
                    lambda x, a=a, b=b, c=c: ((a + b * x + c * x**2).sum(), b + 2 * c * x),
                    rng.uniform(low, high),
                    jac=True,
                    method="SLSQP",
                    bounds=list(zip(low, high, strict=True)),
                    constraints={"type": "eq", "fun": lambda x, r=rated: r @ x - load, "jac": lambda x, r=rated: r},
                    tol=1e-12,
                )
                if abs(rated @ found.x - load) < 1e-8:
                    best = min(best, found.fun + hourly * size)
    return best


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("curvatures", "starts"), [((0.02, 0.3), 1), ((0, 0), 1), ((-0.15, 0.15), 8)], ids=["convex", "straight", "any"]
)
def test_dispatch_agrees_with_a_general_solver_on_unequal_plants(seed, curvatures, starts):
    rng = np.random.default_rng(seed)
    plant = GensetConfiguration(
        tuple(random_type(rng, curvatures) for _ in range(3)), tuple(rng.permutation([1, 1, 2]).tolist())
    )
    loads, hourly = np.sort(rng.uniform(0.15, 1, 4)) * plant.total(lambda genset: genset.firm_w), 0.1 * (seed % 2)
    run = least_cost_dispatch(plant, loads, hourly)
    costs = run.fuel_kg_s + hourly * np.sum(run.sets, axis=1)[run.chosen]
    assert costs == pytest.approx([solve_by_slsqp(plant, load, hourly, rng, starts) for load in loads], rel=1e-6)
    assert run.marginal_kg_j == pytest.approx(
        (least_cost_dispatch(plant, loads + 1e-7, hourly).fuel_kg_s - run.fuel_kg_s) / 1e-7, rel=1e-4
    )


def test_dispatch_goes_below_minimum_load_only_where_no_set_fits():
    # One gives 60 to 100, and two give 120 to 200.
    plant = GensetConfiguration((GensetType("", 100, QuadraticFuelRate(1, 10, 0), min_load=0.6),), (2,))
    run = least_cost_dispatch(plant, np.array([10.0, 60, 100, 110, 120]))
    assert run.below_min.tolist() == [True, False, False, True, False]
    assert run.fuel_kg_s == pytest.approx([2, 7, 11, 13, 14])


@pytest.mark.parametrize("seed", range(5))
def test_outage_table_agrees_with_going_through_every_state(seed):
    rng = np.random.default_rng(seed)
    plant = GensetConfiguration((random_type(rng), random_type(rng)), (2, 3))
    loads, times = rng.uniform(0, plant.total(lambda genset: genset.firm_w), 20), rng.uniform(size=20)
    short, lost = 0.0, np.zeros(20)
    for states in itertools.product((0, 1), repeat=5):
        pairs = list(zip(single_gensets(plant), states, strict=True))
        chance = np.prod([1 - genset.outage_rate if up else genset.outage_rate for genset, up in pairs])
        missing = np.maximum(loads - sum(genset.firm_w * up for genset, up in pairs), 0)
        short, lost = short + chance * times[missing > 0].sum(), lost + chance * missing
    table = OutageTable.of(plant)
    assert table.loss_of_load_s(loads, times) == pytest.approx(short)
    assert table.shortfall_w(loads) == pytest.approx(lost, abs=1e-6)


@pytest.mark.parametrize(("redundancy", "counts"), [("none", [3, 2]), ("one-spare", [4, 3]), ("compartment", [6, 4])])
def test_genset_count_follows_from_the_peak_and_the_redundancy(redundancy, counts):
    types = [
        GensetType("", 500, QuadraticFuelRate(1, 1, 1), max_load=1.5),
        GensetType("", 700, QuadraticFuelRate(1, 1, 1)),
    ]
    assert [plant.counts[0] for plant in one_size_configurations(types, 1400 + 1e-10, redundancy)] == counts


def has_redundancy(ratings, peak, redundancy):
    if redundancy == "compartment":
        sides = (sum(side) for size in range(len(ratings)) for side in itertools.combinations(ratings, size))
        return any(min(side, sum(ratings) - side) >= peak for side in sides)
    return sum(ratings) - (max(ratings) if redundancy == "one-spare" else 0) >= peak


@pytest.mark.parametrize("redundancy", ["none", "one-spare", "compartment"])
def test_two_size_configuration_keeps_its_redundancy_with_no_small_genset_too_many(redundancy):
    types = [GensetType("", rated, QuadraticFuelRate(1, 1, 1)) for rated in (300, 1500, 450, 800)]
    plants = list(two_size_configurations(types, 1400, redundancy, 8))
    assert len(plants) >= 6
    for plant in plants:
        ratings = [genset.rated_w for genset in single_gensets(plant)]
        assert len(ratings) <= 8
        assert has_redundancy(ratings, 1400, redundancy)
        assert plant.counts[1] == 1 or not has_redundancy(ratings[:-1], 1400, redundancy)


@pytest.mark.parametrize("seed", range(4))
def test_search_finds_what_trying_every_plant_finds(seed):
    rng = np.random.default_rng(seed)
    power = np.sort(rng.uniform(0.05, 3, 30))
    load = LoadDistribution(power, rng.uniform(0, 0.1, 30), 0.7 * power, 0.1 * power, np.ones(30), power[-1])
    search = ConfigurationSearch([random_type(rng, (-0.05, 0.3)) for _ in range(6)], load, GensetSizingSpec(sizes=2))
    prices = SizingPrices(0.05, 20, rng.uniform(0.3, 3), 0.1, 0.01, 0.02 * (seed % 2), 0, (1, 2, 5), seed > 1)
    assert search.cheapest(prices, 3) == sorted(search.feasible, key=lambda plant: search.cost(plant, prices))[:3]
