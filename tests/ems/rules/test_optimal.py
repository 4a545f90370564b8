"""The optimum against brute force and arithmetic. A genset burns 30 kg/h and 0.18 kg/kWh, unless said otherwise."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests.builders import battery, fuel_kg, genset, has_warning, hold, run, shore_power_keys, times_of, vessel_of

OPTIMAL = {"rules": "optimal"}
STAGE_S, STAGE_H = 600, 1 / 6


def schedules(stages, run_stages, off_stages):
    """Each way to run one genset that keeps its timers, with its starts. A period may be cut short by the end."""
    for running in itertools.product((0, 1), repeat=stages):
        periods = [(on, len(list(group))) for on, group in itertools.groupby(running)]
        bound = periods[:-1] if running[0] else periods[1:-1]  # It has been off long enough before the run.
        if all(length >= (run_stages if on else off_stages) for on, length in bound):
            yield running, sum(on for on, _ in periods[1:])


def random_limits(rng):
    start_kg, run_stages, off_stages = rng.choice([0, 2, 8]), rng.randint(0, 3), rng.randint(0, 3)
    keys = {"start_fuel": f"{start_kg} kg", "min_run_time": f"{run_stages}0 min", "min_off_time": f"{off_stages}0 min"}
    return start_kg, (run_stages, off_stages), keys


def optimal_fuel_kg(loads_kw, **keys):
    total = run(*(hold(STAGE_S, kw) for kw in loads_kw), ems=OPTIMAL | {"stage": "10 min"}, **keys)["total"]
    assert total["unserved_kwh"] == approx(0, abs=1e-6)
    return total["corrected_fuel_kg"]


@pytest.mark.parametrize("seed", range(12))
def test_optimal_equals_brute_force_without_a_battery(seed):
    rng = random.Random(seed)
    loads_kw = [rng.choice([0, 150, 350, 700, 1200]) for _ in range(7)]
    (large_kg, large_timers, large_keys), (small_kg, small_timers, small_keys) = random_limits(rng), random_limits(rng)

    def kg_h(kw, large, small):
        first_kw = min(kw, 1000 * large)  # The large one's kWh is the cheaper.
        return (
            30 * large + 10 * small + 0.18 * first_kw + 0.2 * (kw - first_kw) if kw - first_kw <= 400 * small else 1e9
        )

    least_kg = min(
        STAGE_H * sum(map(kg_h, loads_kw, large, small)) + large_starts * large_kg + small_starts * small_kg
        for large, large_starts in schedules(7, *large_timers)
        for small, small_starts in schedules(7, *small_timers)
    )
    small_one = genset(rated_power="400 kW", fuel_rate={"polynomial": ["10 kg/h", "80 kg/h"]}, **small_keys)
    assert optimal_fuel_kg(loads_kw, gensets=[genset(**large_keys), small_one]) == approx(least_kg, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_optimal_is_within_its_grid_of_brute_force_with_a_battery(seed):
    """For each schedule, a linear programme gives the outputs. The battery may move 160 kWh either way."""
    rng = random.Random(seed)
    loads_kw = np.array([rng.choice([100, 250, 400, 700, 1100]) for _ in range(6)])
    start_kg, timers, keys = random_limits(rng)
    so_far, least_kg = np.tril(np.ones((6, 6))) * STAGE_H, math.inf
    for running, starts in schedules(6, *timers):
        # A kWh more costs 0.18 kg, and the correction pays 0.21 kg for it.
        found = linprog(
            np.full(6, (0.18 - 0.21) * STAGE_H),
            np.vstack([so_far, -so_far]),
            np.concatenate([160 + so_far @ loads_kw, 160 - so_far @ loads_kw]),
            bounds=[(0, 1000 * on) for on in running],
        )
        if found.success:
            fixed_kg = STAGE_H * (30 * sum(running) + 0.21 * loads_kw.sum()) + starts * start_kg
            least_kg = min(least_kg, found.fun + fixed_kg)
    found_kg = optimal_fuel_kg(loads_kw, gensets=genset(**keys), battery=battery(capacity="400 kWh"))
    assert least_kg * (1 - 1e-9) <= found_kg <= least_kg * 1.002


@pytest.mark.parametrize(("start_fuel", "stops_s"), [("4 kg", [600]), ("6 kg", [])])
def test_optimal_stops_a_genset_only_if_that_saves_more_than_a_start(start_fuel, stops_s):
    steps = hold(600, 1500), hold(600, 500), hold(600, 1500)
    result = run(*steps, gensets=genset(count=2, start_fuel=start_fuel), ems=OPTIMAL)
    assert times_of(result, "DG2", "off") == stops_s  # 10 min of idling cost 5 kg


def test_optimal_orders_a_genset_in_time_for_its_start_and_its_ramp():
    gensets = genset(count=2, start_time="45 s", ramp_up="5 %/s")
    rising = [hold(1, kw) for kw in range(540, 1901, 40)]  # within the 50 kW/s of one genset
    result = run(hold(1200, 500), *rising, hold(600, 1900), gensets=gensets, ems=OPTIMAL)
    # One is too few from 1212 s on. Its stage begins at 1210 s, and start and ramp take 65 s.
    assert times_of(result, "DG2", "starting") == [1145]
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-6)


def test_optimal_keeps_the_soc_that_a_slow_ramp_will_need():
    # Taking up 800 kW at 10 kW/s leaves 8.9 kWh to the battery. After a call on the shore, using it all is free.
    steps = hold(10, 0, port="Quay"), hold(1200, 100), hold(600, 900)
    result = run(*steps, gensets=genset(ramp_up="1 %/s"), battery=battery(0.3), ems=OPTIMAL, **shore_power_keys())
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-6)


def test_optimal_charges_ahead_of_a_load_that_the_genset_cannot_carry_alone():
    result = run(hold(1200, 300), hold(600, 1400), battery=battery(0.1), ems=OPTIMAL)
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-6)  # it takes 67 of the 80 kWh


def test_optimal_arrives_empty_where_the_shore_fills_the_battery():
    steps = hold(3600, 500), hold(900, 100, port="Quay"), hold(3600, 500)
    total = run(*steps, battery=battery(), ems=OPTIMAL, **shore_power_keys())["total"]
    # The battery gives 40 kWh before the call and 80 kWh after it. The other 880 kWh are made at full load.
    assert total["corrected_fuel_kg"] == approx(fuel_kg(0.88, 880), rel=0.005)


def test_optimal_pays_for_the_final_soc():
    total = run(hold(3600, 30), battery=battery(), ems=OPTIMAL)["total"]
    assert total["corrected_fuel_kg"] == approx(30 * 0.21)  # whether from the battery, or made at full load


def test_optimal_keeps_a_standby_genset_where_the_reserve_applies():
    steps = hold(600, 500, mode="transit"), hold(600, 500, mode="dp"), hold(600, 500, mode="transit")
    keys = {"gensets": genset(count=3, start_time="30 s"), "vessel": {"reserve": {"modes": ["dp"]}}}
    result = run(*steps, ems=OPTIMAL, **keys)
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([600], [1200])
    assert result["total"]["reserve_short_h"] == 0


def test_optimal_keeps_the_soc_that_replaces_a_standby_genset():
    keys = {"gensets": genset(count=2), "battery": battery(0.8), "vessel": {"reserve": {"battery_for": "5 min"}}}
    result = run(hold(7200, 480), ems=OPTIMAL, **keys)
    assert vessel_of(result)["battery"]["soc_min"] >= 0.1 + 0.4  # 480 kW for 5 min
    assert result["total"]["corrected_fuel_kg"] == approx(960 * 0.21, rel=0.002)


def test_optimal_plans_with_all_gensets_where_the_reserve_cannot_be_kept():
    steps = hold(10, 0, port="Quay"), hold(1800, 1200)
    keys = shore_power_keys("1 kW", {"reserve": "standby-genset"})
    total = run(*steps, gensets=genset(count=2), battery=battery(0.9), ems=OPTIMAL, **keys)["total"]
    assert total["fuel_kg"] == approx(fuel_kg(1, 600 - 80), rel=0.005)


@pytest.mark.parametrize(("lull_s", "stops_s"), [(200, []), (400, [15_900])])
def test_minimum_off_time_holds_across_the_end_of_a_window(lull_s, stops_s):
    """With stages of 10 s, the second window begins at 16,000 s."""
    steps = hold(15_900, 1500), hold(lull_s, 500), hold(9000, 1500)
    result = run(*steps, gensets=genset(count=2, min_off_time="5 min"), ems=OPTIMAL | {"stage": "10 s"})
    assert times_of(result, "DG2", "off") == stops_s
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-6)


def test_minimum_run_time_holds_across_the_end_of_a_window():
    """The dearer genset is started for a short peak just before 16,000 s. Until it may stop, it runs alone."""
    dearer = genset(min_run_time="4 min", fuel_rate={"polynomial": ["40 kg/h", "180 kg/h"]})
    steps = hold(15_950, 500), hold(20, 1500), hold(9000, 500)
    result = run(*steps, gensets=[genset(), dearer], ems=OPTIMAL | {"stage": "10 s"})
    # It costs 10 kg/h more for its 4 min, and only for the peak do two run.
    assert result["total"]["fuel_kg"] == approx(fuel_kg(24_990 / 3600, (500 * 24_970 + 1000 * 20) / 3600) + 10 / 15)
    assert result["total"]["running_h"] == approx(24_990 / 3600)


def test_time_limit_gives_a_warning_and_the_run_goes_on():
    ems = OPTIMAL | {"stage": "10 s", "time_limit": "0.000001 s"}
    result = run(hold(30_000, 900), gensets=genset(count=2), ems=ems)
    assert has_warning(result, "time limit")
    assert times_of(result, "DG2", "on line") == [16_000]  # load-dependent starts it above 85 %
