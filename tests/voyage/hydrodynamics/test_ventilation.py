"""The load of a propeller near the surface, in the shipped rough sea."""

import numpy as np
import pytest
from pytest import approx

import voyagesim
from tests.builders import has_warning, hold, run
from tests.rough_sea import rough_sea_scenario, run_with_trace
from voyagesim.voyage.hydrodynamics.ventilation import Ventilation

FOLLOWING = {"ems": {"rules": "load-dependent"}}


def factors(condition, times_s, seed=0):
    return Ventilation(condition=condition).factors(np.array(times_s), np.random.default_rng(seed))


def test_ventilation_reduces_power_as_it_does_torque():
    # Depths of 2.4, 1, 0.5 and 0 radii keep 1, 0.8932, 0.6334 and 0.325 of the thrust (Minsaas et al.'s formula).
    times_s = np.arccos(np.array([2.4, 1, 0.5, 0]) / 1.2 - 1) / (2 * np.pi) * 0.1
    assert factors("regular", times_s) == approx(np.array([1, 0.8932, 0.6334, 0.325]) ** 0.85, abs=1e-4)


@pytest.mark.parametrize(("condition", "mean_depth"), [("regular", 1.2), ("deep", 1.8)])
def test_ventilation_loses_nothing_deeper_than_1_3_radii(condition, mean_depth):
    whole = factors(condition, np.linspace(0, 0.1, 2000, endpoint=False)) == 1
    assert whole.mean() == approx(np.arccos((1.3 - mean_depth) / 1.2) / np.pi, abs=2e-3)


def test_noise_is_seeded_and_leaves_the_mean():
    times_s = np.arange(10_000) * 0.01
    noisy, regular = factors("noisy", times_s), factors("regular", times_s)
    assert noisy.tolist() == factors("noisy", times_s).tolist() != factors("noisy", times_s, 1).tolist()
    assert noisy.mean() == approx(regular.mean(), rel=0.01)
    # At its deepest only the 2 % on the load is left.
    assert (noisy - regular)[::10].std() == approx(0.02, rel=0.1)


def test_rough_sea_load_fluctuates_by_200_kw_below_2_mw():
    load_kw = run_with_trace(rough_sea_scenario(10, 12, FOLLOWING)).trace.load_kw
    # No sample lies just at the shallowest instant, which takes up to 6 kW off the swing.
    assert load_kw.max() == approx(2000, abs=1)
    assert load_kw.min() == approx(1800, abs=6)


def test_full_ventilation_exceeds_the_storage_and_the_shortfall_is_reported():
    result = run_with_trace(rough_sea_scenario(10, 12, variant="full-ventilation"))
    total, trace = result["total"], result.trace
    assert np.ptp(trace.load_kw) > 2 * 250 + 2 * 300  # both stores, from full charge to full discharge
    assert total["unserved_kwh"] == approx(trace.unserved_kw.sum() * 0.01 / 3600)
    assert total["unserved_kwh"] > 0.001 * total["load_kwh"]
    assert has_warning(result, "unserved")


@pytest.mark.parametrize("variant", ["regular", "noisy", "deep"])
def test_ventilation_load_is_served_in_all_three_conditions(variant):
    assert voyagesim.simulate(rough_sea_scenario(7, 12, variant=variant))["total"]["unserved_kwh"] < 1e-6


@pytest.mark.parametrize(("step", "too_long"), [("0.01 s", False), ("0.1 s", True)])
def test_step_too_long_for_the_ventilation_is_warned_of(step, too_long):
    keys = {"vessel": {"propulsion": {"ventilation": {"period": "0.1 s"}}}, "step": step}
    assert has_warning(run(hold(2, 100, propulsion="300 kW"), **keys), "too long to follow") == too_long
