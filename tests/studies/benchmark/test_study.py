"""`benchmark` as a whole. A genset burns 30 kg/h and 0.18 kg/kWh, unless said otherwise."""

import json

import pytest
from pytest import approx

from tests.builders import FERRY, ROOT, SCENARIO_TEXT, battery, genset, has_warning, hold, scenario, shore_power_keys
from voyagesim import Decision, InputError, RuleSet, benchmark, load, simulate

# One genset carries it for 192 kg. Above 85 %, load-dependent runs two, for 222 kg.
HOUR = scenario(hold(3600, 900), gensets=genset(count=2))


def names(result):
    return [row["name"] for row in result["rule_sets"]]


def row_of(result, name):
    (row,) = (row for row in result["rule_sets"] if row["name"] == name)
    return row


def fixed_count_rules(count):
    return type(f"Runs{count}", (RuleSet,), {"decide": lambda self, view: Decision(count)})


@pytest.mark.parametrize("path", [FERRY, ROOT / "scenarios/cruise-ferry.yaml"], ids=["harbour", "cruise"])
def test_optimum_is_near_the_lower_bound_and_predictive_near_the_optimum_on_a_ferry_day(path):
    result = benchmark(load(path, {"duration": "1 d"}), jobs=1)
    assert result["floor_fuel_kg"] <= result["optimal_fuel_kg"] <= 1.02 * result["floor_fuel_kg"]
    best = next(row for row in result["rule_sets"] if not row["foresight"])
    assert best["name"] == "predictive"
    assert 0 <= best["gap_pct"] <= 1
    assert not any(row["drops_load"] for row in (result["optimum"], *result["rule_sets"]))
    assert result["failed"] == []
    assert [row["name"] for row in result["unfit"]] == ["ecms-mpc", "loss-minimising", "as-logged"]
    assert all(row["foresight"] == row["name"].endswith("looking ahead") for row in result["rule_sets"])


def test_benchmark_figures_are_those_of_arithmetic():
    result = benchmark(HOUR, ["load-dependent", "economic"])
    assert (result["floor_fuel_kg"], result["optimal_fuel_kg"]) == approx((192, 192))
    table = result.table
    assert list(table.name) == ["economic", "load-dependent"]
    assert list(table.corrected_fuel_kg) == approx([192, 222])
    assert list(table.gap_pct) == approx([0, 100 * 30 / 192])
    assert (list(table.running_h), list(table.starts)) == (approx([1, 2]), [0, 0])


def test_rule_sets_that_drop_load_rank_last_and_are_never_the_optimum():
    result = benchmark(scenario(hold(3600, 1200), gensets=genset(count=3)), [fixed_count_rules(n) for n in range(4)])
    assert names(result) == ["Runs2", "Runs3", "Runs1", "Runs0"]
    assert [row["unserved_kwh"] for row in result["rule_sets"]] == approx([0, 0, 200, 1200])
    assert result["optimal_fuel_kg"] == approx(60 + 216)


def test_load_that_no_schedule_serves_is_warned_of():
    assert has_warning(benchmark(scenario(hold(3600, 1200)), "economic"), "200 kWh unserved")


def test_ranking_on_co2_prefers_the_heavier_fuel_that_emits_less():
    methanol = genset(name="M", fuel="methanol", sfoc="400 g/kWh")
    case = scenario(hold(3600, 500), gensets=[genset(sfoc="200 g/kWh"), methanol])
    by_fuel, by_co2 = (benchmark(case, ["load-dependent", "predictive"], rank=rank) for rank in ("fuel", "co2"))
    # IMO's factors are 3.206 for gas oil and 1.375 for methanol.
    assert (by_fuel["optimal_fuel_kg"], by_fuel["optimal_co2_kg"]) == approx((100, 320.6))
    assert (by_co2["optimal_fuel_kg"], by_co2["optimal_co2_kg"], by_co2["floor_co2_kg"]) == approx((200, 275, 275))
    assert names(by_co2) == ["predictive", "load-dependent"]
    assert row_of(by_co2, "load-dependent")["gap_pct"] == approx(100 * (320.6 / 275 - 1))


def test_scenario_lists_the_rule_sets_with_their_names_and_settings():
    listed = [{"start_above": "95 %", "name": "bold"}, "load-dependent", {"rules": "load-dependent", "min_online": 2}]
    result = benchmark(HOUR | {"ems": {"rule_sets": listed}})
    fuel_kg = {row["name"]: row["corrected_fuel_kg"] for row in result["rule_sets"]}
    assert fuel_kg == approx({"bold": 192, "load-dependent 1": 222, "load-dependent 2": 222})


def test_name_that_is_the_scenarios_own_rules_has_the_scenarios_settings():
    result = benchmark(HOUR | {"ems": {"start_above": "95 %"}}, "load-dependent")
    assert row_of(result, "load-dependent")["corrected_fuel_kg"] == approx(192)


def test_listed_optimal_gives_the_search_its_settings_and_a_time_limit_is_reported():
    case = scenario(hold(30_000, 900), gensets=genset(count=2))
    result = benchmark(case, [{"rules": "optimal", "stage": "10 s"}, "load-dependent"], time_limit="0.000001 s")
    assert names(result) == ["load-dependent"]
    assert has_warning(result, "time limit")
    # One genset for the first window of 16,000 s, and two after it.
    assert result["optimal_fuel_kg"] == approx((192 * 16_000 + 222 * 14_000) / 3600)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rank": "cost"}, "rank.*co2"),
        ({"time_limit": "5"}, "time limit"),
        ({"rules": ["economc"]}, "economic"),
        ({"rules": ["ecms"]}, "ecms.*battery"),
    ],
)
def test_bad_arguments_are_refused_with_the_remedy(keys, words):
    with pytest.raises(InputError, match=words):
        benchmark(HOUR, **keys)


def test_rules_that_need_a_battery_are_left_out_without_one():
    result = benchmark(HOUR)
    assert set(names(result)) == {"load-dependent", "economic", "predictive"}
    assert all("battery" in row["reason"] for row in result["unfit"] if row["name"] != "as-logged")
    assert "ecms" in [row["name"] for row in result["unfit"]]


def test_gap_is_none_without_gensets():
    result = benchmark(
        scenario(hold(600, 100), hold(600, 0, port="Quay"), gensets=[], battery=battery(), **shore_power_keys())
    )
    assert (result["floor_fuel_kg"], result["optimal_fuel_kg"]) == (0, 0)
    assert [(row["name"], row["gap_pct"]) for row in result["rule_sets"]] == [("load-dependent", None)]


def test_main_engines_count_in_the_lower_bound_and_in_every_row():
    vessel = {"main_engines": [{"rated_power": "2000 kW", "sfoc": "180 g/kWh"}], "efficiency": {"gearbox": 1}}
    result = benchmark(scenario(hold(3600, 500, propulsion="1000 kW"), vessel=vessel))
    figures_kg = [result["floor_fuel_kg"], result["optimal_fuel_kg"], *result.table.corrected_fuel_kg]
    assert figures_kg == approx([180 + 120] * 5)


def test_reserve_binds_every_rule_set_and_the_optimum():
    result = benchmark(scenario(hold(3600, 500), gensets=genset(count=3), vessel={"reserve": "standby-genset"}))
    assert [result["optimal_fuel_kg"], *result.table.corrected_fuel_kg] == approx([60 + 90] * 4)


def test_tuning_finds_the_threshold_that_saves_a_genset():
    result = benchmark(HOUR, "load-dependent", tune=True)
    assert names(result) == ["load-dependent, tuned", "load-dependent"]
    assert result["rule_sets"][0]["corrected_fuel_kg"] == approx(192)
    assert result["rule_sets"][0]["settings"]["start_above"] >= 0.9


def test_tuning_does_not_save_fuel_by_dropping_load():
    # At 850 kW the given rules already run both gensets, so the step to 1,200 kW is carried. A higher threshold
    # saves an engine's idling, and lacks 200 kW for the 30 s of a start: 1.7 kWh, a minor shortfall.
    case = scenario(hold(7200, 850), hold(7200, 1200), gensets=genset(count=2, start_time="30 s"))
    result = benchmark(case, [{"rules": "load-dependent", "start_above": "80 %"}], tune=True)
    assert row_of(result, "load-dependent, tuned")["unserved_kwh"] == approx(0, abs=1e-6)


def test_tuned_settings_give_the_same_run_when_typed_in():
    steps = [hold(400, 300), hold(500, 1300), hold(300, 700)] * 2
    case = scenario(*steps, gensets=genset(count=2, start_fuel="1 kg"), battery=battery())
    listed = {"rules": "load-levelling", "schedule": {1: {"0 %": 1, "85 %": 0}, 2: {"0 %": 2, "40 %": 1}}}
    tuned = row_of(benchmark(case, [listed], tune=True).to_dict(), "load-levelling, tuned")
    assert tuned["settings"].keys() == {"schedule", "window", "min_load", "target_soc"}
    again = simulate(case | {"ems": {"rules": "load-levelling"} | json.loads(json.dumps(tuned["settings"]))})
    assert again["total"]["corrected_fuel_kg"] == tuned["corrected_fuel_kg"]


def test_progress_only_rises_and_ends_at_one():
    shares = []
    benchmark(HOUR, ["load-dependent", "predictive"], tune=True, progress=shares.append)
    assert [round(share, 9) for share in shares] == sorted(round(share, 9) for share in shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_command_prints_the_ranking_and_writes_its_files(command, tmp_path):
    (tmp_path / "trial.yaml").write_text(SCENARIO_TEXT)
    status, out, _ = command("benchmark", "trial.yaml", "--rules", "load-dependent,start-stop", "--out", "out")
    assert status == 0
    lines = [line.split() for line in out.splitlines()]
    labels = ["(lower bound)", "(optimum)", "load-dependent "]
    assert [label for line in out.splitlines() for label in labels if line.startswith(label)] == labels
    assert any(line[:2] == ["load-dependent", "120.00"] for line in lines)
    written = json.loads((tmp_path / "out/benchmark.json").read_text())
    assert written == json.loads(
        command("benchmark", "trial.yaml", "--rules", "load-dependent,start-stop", "--json").out
    )
    assert len((tmp_path / "out/rule_sets.csv").read_text().splitlines()) == 3
