"""A benchmark on cost. 600 kW burns 138 kg an hour on one genset, and 168 kg on two."""

import json

import pytest
from pytest import approx

import voyagesim
from tests.builders import genset, hold, scenario


def test_ranking_follows_the_prices_and_the_optimum_the_fuel(command, tmp_path):
    rule_sets = [{"rules": "load-dependent", "name": name, "min_online": n} for name, n in (("One", 1), ("Two", 2))]
    case = scenario(
        hold(600, 600),
        gensets=[genset(name="Oil"), genset(name="Cheap", fuel="MDO")],
        ems={"rule_sets": rule_sets},
        costs={"fuel": {"MGO": "1 EUR/kg", "MDO": "0.5 EUR/kg"}},
    )
    (tmp_path / "case.yaml").write_text(json.dumps(case))
    outcome = command("benchmark", "case.yaml", "--rank", "cost", "--out", "out")
    result = json.loads((tmp_path / "out/benchmark.json").read_text())
    assert [(row["name"], row["annual_cost"], row["gap_pct"]) for row in result["rule_sets"]] == [
        ("Two", approx(8760 * (84 + 42)), approx(100 * 30 / 138)),
        ("One", approx(8760 * 138), approx(0, abs=1e-6)),
    ]
    assert (result["rank"], result["optimal_fuel_kg"]) == ("cost", approx(23))
    assert all(words in outcome.out for words in ("EUR a year", "1,103,760", "the gap are in fuel"))
    assert "takes them as free: lubricating oil, running hours" in outcome.err


def test_ranking_on_cost_needs_prices():
    with pytest.raises(voyagesim.InputError, match="no prices"):
        voyagesim.benchmark(scenario(hold(600, 600)), rank="cost")
