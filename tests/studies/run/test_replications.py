"""Means over replications, and their intervals."""

import json

import pytest
from pytest import approx

from tests.builders import SCENARIO_TEXT, genset, has_warning, hold, scenario
from voyagesim import InputError, replicate, simulate
from voyagesim.studies.run.replications import confidence_interval

FAILING = genset(name="DG", failures={"outage_rate": "20 %", "repair_time": "2 h"})
RANDOM_FAILURES = scenario(hold(3600, 500), gensets=FAILING, duration="100 h", step="1 h")


def test_confidence_interval_is_students_t():
    # Mean 3, deviation sqrt(2.5), and from the table t(0.975, 4) = 2.7764: 2.7764 x sqrt(2.5 / 5) = 1.9632.
    assert confidence_interval([1, 2, 3, 4, 5]) == approx([3 - 1.9632, 3 + 1.9632], abs=1e-4)
    assert confidence_interval([1]) is confidence_interval([1, None]) is None


def test_mean_and_the_interval_of_two_runs():
    # With the first run and the mean, the second is known. The half width is t(0.975, 1) = 12.706 half differences.
    first, result = simulate(RANDOM_FAILURES), replicate(RANDOM_FAILURES, 2)
    mean = result["total"]["fuel_kg"]
    half = 12.706 * abs(first["total"]["fuel_kg"] - mean)
    assert half > 0
    assert result["confidence"]["total"]["fuel_kg"] == approx([mean - half, mean + half], abs=1e-4 * half)
    assert result["vessels"][0]["confidence"] == result["confidence"]
    assert result.events.equals(first.events)


def test_replications_converge_on_the_outage_rate():
    # 20 % of 50,000 kWh. A run's share deviates by sqrt(2 x 8^2 x 2^2 / 10^3 / 100) = 0.072, and the mean of 30 by
    # 0.013, which is 650 kWh. The interval is then 2 x 2.045 x 650 kWh wide.
    result = replicate(RANDOM_FAILURES, 30)
    low, high = result["confidence"]["total"]["unserved_kwh"]
    assert result["total"]["unserved_kwh"] == approx(10_000, abs=4 * 650)
    assert high - low == approx(2660, rel=0.5)
    assert result["total"]["running_h"] + result["vessels"][0]["gensets"][0]["out_of_service_h"] == approx(100)
    assert has_warning(result, "In the worst replication: The plant could not carry its load")


def test_one_replication_is_the_plain_run():
    assert replicate(RANDOM_FAILURES, 1).to_dict() == simulate(RANDOM_FAILURES).to_dict() | {"replications": 1}


def test_workers_give_the_same_as_one_process():
    assert replicate(RANDOM_FAILURES, 3, jobs=2).to_dict() == replicate(RANDOM_FAILURES, 3, jobs=1).to_dict()


def test_replications_of_a_scenario_with_no_chance_in_it_are_warned_of():
    result = replicate(scenario(hold(3600, 500)), 3)
    assert result["confidence"]["total"]["fuel_kg"] == approx([120, 120])
    assert has_warning(result, "nothing in the scenario is left to chance")


@pytest.mark.parametrize("count", [0, -1, 2.5, 10_001, "many"])
def test_replication_count_is_checked(count):
    with pytest.raises(InputError, match="replications"):
        replicate(RANDOM_FAILURES, count)


def test_command_prints_and_writes_the_intervals(command, tmp_path):
    (tmp_path / "ship.yaml").write_text(SCENARIO_TEXT)
    chance = "--set=vessel.gensets.0.failures={outage_rate: 30 %, repair_time: 10 min}"
    outcome = command("run", "ship.yaml", chance, "--replications=3", "--out=out")
    assert outcome.status == 0 and "Annual, of 3 runs" in outcome.out
    assert json.loads((tmp_path / "out/result.json").read_text())["confidence"]["level_pct"] == 95
    assert command("run", "ship.yaml", "--replications=3", "--out=out", "--trace").status == 2
