import numpy as np
import pytest
import rainflow
from pytest import approx

from tests.builders import battery, hold, run, steady_rules, vessel_of
from voyagesim.components.storage.rainflow import CycleCounter
from voyagesim.components.storage.state import MAX_TURNING_POINTS

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]  # E1049-85, section 5.4.4
ASTM_CYCLES = [(3, -0.5, 0.5), (4, -1, 0.5), (4, 1, 1), (8, 1, 0.5), (9, 0.5, 0.5), (8, 0, 0.5), (6, 1, 0.5)]


def counted(points, batch):
    counter, turns = CycleCounter(), np.array(points[:-1], dtype=float)
    parts = [counter.add(turns[first : first + batch]) for first in range(0, len(turns), batch)]
    parts += [counter.add(np.empty(0)), counter.finish(points[-1])]
    return sorted(cycle for part in parts for cycle in zip(*part, strict=True))


@pytest.mark.parametrize("batch", [1, 2, 3, 100])
def test_the_example_of_the_standard(batch):
    assert counted(ASTM, batch) == sorted(ASTM_CYCLES)


@pytest.mark.parametrize("batch", [1, 7, 10_000])
@pytest.mark.parametrize("seed", range(3))
def test_the_count_is_that_of_the_rainflow_package(seed, batch):
    series = np.random.default_rng(seed).choice([-3, -2, -1, 1, 2, 3], 1000).cumsum()  # with many equal ranges
    points = [value for _, value in rainflow.reversals(series)]
    assert counted(points, batch) == sorted(cycle[:3] for cycle in rainflow.extract_cycles(series))


def through(socs, seconds, **keys):
    """A run that takes a battery of 100 kWh from each charge to the next in this time."""
    loads_kw = 500 - np.diff(socs) * 100 * 3600 / seconds
    store = battery(socs[0], 0, 1, ageing="rainflow", cycle_life={"10 %": 100_000, "100 %": 1000})
    result = run(*(hold(seconds, kw) for kw in loads_kw), battery=store, ems=steady_rules(500), **keys)
    return vessel_of(result)["battery"]


def test_the_example_of_the_standard_through_a_run():
    figures = through([0.45 + point / 10 for point in ASTM], 3600, step="1 h")
    assert {row["to_pct"]: row["cycles"] for row in figures["by_depth"]} == {30: 0.5, 40: 1.5, 60: 0.5, 80: 1, 90: 0.5}
    # The table is 1000 / depth^2, so the 8 h use (0.045 + 0.24 + 0.18 + 0.64 + 0.405) / 1000 of the life.
    assert figures["cycle_life_years"] == approx(8 / 8760 / 0.00151)


def test_a_run_with_more_turning_points_than_the_buffer_holds_counts_as_the_package_does():
    socs = [0.5, *np.random.default_rng(1).uniform(0.1, 0.9, 99), 0.5]
    series = [*socs[:-1] * 300, 0.5]
    assert len(list(rainflow.reversals(series))) > 2 * MAX_TURNING_POINTS
    depths, _, numbers = np.array([cycle[:3] for cycle in rainflow.extract_cycles(series)]).T
    by_depth = np.histogram(depths, np.linspace(0, 1, 21), weights=numbers)[0]

    figures = through(socs, 600, duration="5000 h", step="10 min")
    assert [row["cycles"] for row in figures["by_depth"]] == list(by_depth[by_depth > 0])
    assert figures["cycle_life_years"] == approx(5000 / 8760 / (numbers @ depths**2 / 1000))


def test_a_battery_that_is_never_used_has_no_cycles():
    figures = through([0.5, 0.5], 3600)
    assert (figures["by_depth"], figures["life_years"], figures["life_ended_by"]) == ([], None, None)
