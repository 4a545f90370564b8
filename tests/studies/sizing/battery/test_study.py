"""`size_battery` on plants whose year can be worked out on paper."""

import json
import math
import random

import pytest
import yaml
from pytest import approx

import voyagesim
from tests.builders import FERRY, ROOT, battery, genset, hold, scenario, shore_power_keys
from voyagesim import InputError

H = 3600
# 100 kWh at sea each day, then a night on the charger.
DAY = hold(2 * H, 50), hold(22 * H, 0, port="Quay")
PRICES = {"fuel": "1 EUR/kg", "shore_tariff": "0.1 EUR/kWh", "interest": 0, "years": 10}
OWN_PRICES = {"battery": "500 EUR/kWh", "battery_power": "100 EUR/kW", "genset": "100 EUR/kW", "charger": "50 EUR/kW"}


def launch(store=None, gensets=(), vessel=None, keys=None, **sizing):
    """All electric unless it is given gensets. Its battery has an SOC window from 0 to 100 %."""
    store = battery(1.0, 0, 1.0, capacity="200 kWh", max_charge="1 C", max_discharge="1 C") | (
        store or {"calendar_life": "5 years"}
    )
    block = {"duration": "2 d", "step": "1 min", "costs": PRICES, "sizing": {"battery": {"confirm": False} | sizing}}
    port = shore_power_keys("50 kW", {"costs": OWN_PRICES} | (vessel or {}))
    return scenario(*DAY, gensets=list(gensets), battery=store, **port, **block | (keys or {}))


def size(source, **keys):
    return voyagesim.size_battery(source, jobs=1, **keys)


def kwh(*values):
    return [f"{each} kWh" for each in values]


def broken_limits(result):
    return {row["name"]: [each["limit"] for each in row["broken"]] for row in result["rejected"]}


def test_winner_is_the_smallest_battery_that_serves_the_load_at_end_of_life():
    result = size(launch(capacity=kwh(90, 110, 130, 200)))
    # 80 % of 130 kWh carries the day's 100 kWh; 80 % of 110 kWh lacks 12.
    assert [row["capacity_kwh"] for row in result["candidates"]] == [130, 200]
    assert broken_limits(result) == {"90 kWh": ["max_unserved"], "110 kWh": ["max_unserved"]}
    worn = result["rejected"][1]
    assert (worn["new"]["unserved_kwh"], worn["end_of_life"]["unserved_kwh"]) == approx((0, 12 * 365), abs=1e-3)
    assert worn["reason"] == "4,380 kWh a year go unserved at end of life"
    # With no interest: cells, converter and charger over 10 years, one more set of cells, and the shore energy.
    best = result["candidates"][0]
    assert best["annual_cost"] == approx((130 * 500 + 130 * 100 + 50 * 50 + 130 * 500) / 10 + 36_500 * 0.1)
    assert (best["life_years"], best["replacements"], best["extra_investment"]) == approx((5, 1, -70 * 600))
    assert result.candidates[0].capacity.m_as("kWh") == result.table["capacity_kwh"][0] == 130
    assert (result["kind"], result["currency"], result["at_edge"], result["closest"]) == ("battery", "EUR", [], None)


def test_max_unserved_may_be_eased():
    assert size(launch(capacity=kwh(90, 110, 130), max_unserved="5 MWh"))["candidates"][0]["capacity_kwh"] == 110


def test_min_life_limits_a_life_that_follows_from_the_throughput():
    result = size(launch({"cycle_life": 1000}, capacity=kwh(150, 200, 300), min_life="4.5 years"))
    # 2 x 1000 x 0.9 x capacity over 2 x 36,500 kWh a year
    assert [row["life_years"] for row in result["candidates"]] == approx([900 * 200 / 36_500, 900 * 300 / 36_500])
    assert broken_limits(result) == {"150 kWh": ["min_life"]}


@pytest.mark.parametrize(
    "keys",
    [
        {"weight": "10 kg/kWh", "max_weight": "1.5 t"},
        {"weight": "100 Wh/kg", "max_weight": "1500 kg"},
        {"volume": "10 L/kWh", "max_volume": "1.5 m3"},
        {"volume": "100 Wh/L", "max_volume": "1500 L"},
    ],
)
def test_max_weight_and_max_volume_rule_designs_out_without_a_run(keys):
    result = size(launch(capacity=kwh(150, 151), **keys))
    assert (result["simulated"], result["candidates"][0]["capacity_kwh"]) == (1, 150)
    assert broken_limits(result) == {"151 kWh": [list(keys)[1]]}


def test_no_winner_warning_names_the_limit_and_the_closest():
    result = size(launch(capacity=kwh(90, 110, 130), weight="10 kg/kWh", max_weight="1.2 t"))
    assert (result["candidates"], result["binding"], result.winner) == ([], ["max_unserved"], None)
    assert result["closest"]["capacity_kwh"] == 110
    assert result["warnings"][0].startswith(
        "No candidate meets the limits: max_unserved binds. The closest is 110 kWh: 4,380 kWh a year go unserved at "
        "end of life. Those from 130 kWh on break max_weight."
    )
    none_fits = size(launch(capacity=kwh(130, 200), weight="10 kg/kWh", max_weight="1.2 t"))
    assert (none_fits["binding"], none_fits["closest"]["capacity_kwh"]) == (["max_weight"], 130)


def test_min_life_beyond_the_calendar_life_is_named_as_the_cause():
    # The launch's cells last 5 years, whatever their size.
    (warning, *_) = size(launch(capacity=kwh(130, 200), min_life="6 years"))["warnings"]
    assert warning.endswith("is 6 years. No size outlasts the battery's calendar_life of 5 years. Relax min_life.")


def test_power_and_charger_are_searched_within_what_the_cells_allow():
    result = size(
        launch(capacity="130 kWh", power=["40 kW", "60 kW", "200 kW", "300 kW"], charger=["0 kW", "2 kW", "5 kW"])
    )
    # The load is 50 kW, and 100 kWh in 22 h take 4.5 kW. At 1 C, both 200 and 300 kW come to 130 kW.
    assert [row["name"] for row in result["candidates"]] == [f"130 kWh, {kw} kW, a 5 kW charger" for kw in (60, 130)]
    assert (result["designs"], result["at_edge"]) == (9, ["charger"])
    assert any("No power above 200 kW was tried" in each for each in result["warnings"])


def refit(**sizing):
    """A diesel launch, which burns 2 x 30 + 0.18 x 100 = 78 kg a day, and may be given a battery."""
    source = launch(gensets=[genset()], **sizing)
    source["sizing"]["battery"]["changes"] = {"vessel.battery": source["vessel"].pop("battery"), "ems": "engines-off"}
    return source


def test_payback_is_against_the_vessel_without_its_refit():
    source = refit(capacity=kwh(200, 300), objective="payback")
    source["sizing"]["battery"]["changes"]["vessel.costs.investment"] = "10000 EUR"
    result = size(source)
    own, best = result["baseline"], result["candidates"][0]
    assert (own["capacity_kwh"], own["life_years"], own["annual_cost"]) == (0, None, approx(78 * 365 + 10_250))
    saving = 78 * 365 - 36_500 * 0.1 - 200 * 500 / 10
    assert (best["annual_saving"], best["payback_years"]) == approx((saving, (200 * 600 + 10_000) / saving))


def test_payback_is_none_for_a_design_that_equals_the_baseline():
    result = size(launch(capacity=kwh(200, 300), objective="payback"))
    assert [row["payback_years"] for row in result["candidates"]] == [None, None]
    assert any("No candidate saves anything" in each for each in result["warnings"])


def hybrid(seed=0, **sizing):
    """A steady light load under start and stop, so that a larger battery means fewer starts."""
    draw = random.Random(seed).uniform
    store = battery(cycle_life=round(draw(3000, 8000)), max_charge="3 C", max_discharge="3 C")
    prices = OWN_PRICES | {"battery": f"{draw(200, 700):.0f} EUR/kWh", "maintenance": {"start": "10 EUR"}}
    return scenario(
        hold(H, round(draw(80, 200))),
        gensets=genset(count=2, start_fuel="2 kg"),
        battery=store,
        vessel={"costs": prices},
        ems="start-stop",
        duration="2 d",
        step="1 min",
        costs=PRICES | {"interest": "5 %"},
        sizing={"battery": {"confirm": False} | sizing},
    )


@pytest.mark.parametrize("seed", range(3))
def test_search_finds_what_trying_everything_finds(seed, tmp_path):
    grid = {
        "capacity": {"from": "200 kWh", "to": "1600 kWh", "step": "200 kWh"},
        "power": ["200 kW", "600 kW", "900 kW"],
    }
    source = hybrid(seed, **grid, max_starts=2500, min_life="2 years")
    everything = size(source, out=tmp_path)
    searched = size(source, overrides={"sizing.battery.max_candidates": 14}, out=tmp_path)
    assert (everything["simulated"], searched["simulated"]) == (everything["designs"], 14)
    assert everything["rejected"]
    assert searched.to_dict()["candidates"][0] == everything.to_dict()["candidates"][0]


def test_gensets_and_rules_are_searched_and_the_front_is_undominated():
    rules = ["start-stop", "load-dependent", {"rules": "start-stop", "setpoint": "50 %", "name": "gentle"}]
    result = size(hybrid(capacity=kwh(300, 900), gensets=[0, 1, 3], rules=rules))
    rows = result["candidates"]
    assert {row["gensets"] for row in rows} == {1, 3}
    assert rows[0]["gensets"] == 1
    assert {row["rules"] for row in rows} == {"start-stop", "load-dependent", "gentle"}
    # With no genset, start-stop cannot be set up, and the battery alone runs flat.
    assert {limit for limits in broken_limits(result).values() for limit in limits} == {"error", "max_unserved"}
    points = [(row["annual_cost"], round(row["corrected_co2_kg"], 3)) for row in rows]
    beaten = [any(other != own and other[0] <= own[0] and other[1] <= own[1] for other in points) for own in points]
    assert [not row["on_front"] for row in rows] == beaten
    assert result["front"] == [number for number, is_beaten in enumerate(beaten) if not is_beaten]


@pytest.mark.parametrize("store", [{"cycle_life": 250}, {"ageing": "lfp", "temperature": "60 °C"}])
def test_projection_agrees_with_a_whole_life_of_fade(store):
    source = hybrid(capacity="600 kWh", confirm=True)
    source["vessel"]["battery"] |= store
    winner = size(source, overrides={"duration": "10 d"})["candidates"][0]
    whole = winner["whole_life"]
    assert whole["method"] == "fade"
    assert whole["simulated_h"] >= 8760 * whole["life_years"]
    assert winner["end_of_life"]["starts"] > 1.15 * winner["new"]["starts"]
    for key in ("annual_cost", "life_years", "starts"):
        assert winner[key] == approx(whole[key], rel=0.04)


def test_winner_that_fails_over_its_whole_life_gives_way_to_the_next():
    # The two days that stand for a year miss the third, which takes 120 kWh.
    source = launch({"calendar_life": "30 d"}, capacity=kwh(130, 160, 200), confirm=True)
    source["operation"]["profile"] += [*DAY, hold(2 * H, 60), DAY[1]]
    result = size(source)
    assert broken_limits(result) == {"130 kWh": ["max_unserved"]}
    assert result["rejected"][0]["reason"].startswith("with fade, ")
    assert [row["whole_life"] is not None for row in result["candidates"]] == [True, False]


def test_mode_shares_are_confirmed_at_each_age():
    source = hybrid(capacity="600 kWh", confirm=True)
    source["operation"] = {"modes": {"work": {"share": 1, **source["operation"]}}}
    winner = size(source)["candidates"][0]
    whole = winner["whole_life"]
    assert (whole["method"], whole["simulated_h"]) == ("steps", 48 * math.ceil(winner["life_years"]))
    assert whole["annual_cost"] == approx(winner["annual_cost"], rel=0.02)


def test_profile_with_no_duration_is_repeated_for_a_year():
    # On a 3 kW charger the battery lasts out the first day, and runs down in the weeks after.
    source = launch(capacity="200 kWh", charger="3 kW", keys={"step": "1 h"})
    del source["duration"]
    result = size(source)
    assert (result["simulated_h"], result["binding"]) == (8760, ["max_unserved"])


def test_confirmation_is_at_each_age_where_the_weather_file_ends_too_soon(tmp_path):
    (tmp_path / "tide.csv").write_text(
        "time,current speed (kn),current to (deg)\n2027-01-01 00:00,0.5,90\n2027-01-02 00:00,0,90\n"
    )
    changes = {"duration": "8 h", "weather.file": tmp_path / "tide.csv", "sizing.battery": {"capacity": "150 kWh"}}
    assert size(FERRY, overrides=changes)["candidates"][0]["whole_life"]["method"] == "steps"


def test_trip_limit_rules_out_a_charger_that_makes_the_vessel_sail_less():
    changes = {
        "duration": "12 h",
        "ports.Gushan.shore_power": {"max_power": "1 MW"},
        "vessel.shore_connection": {"max_power": "400 kW", "stay_until": "60 %"},
        "vessel.battery.max_charge": "3 C",
        "sizing.battery": {"capacity": "150 kWh", "charger": ["30 kW", "400 kW"], "confirm": False},
    }
    assert broken_limits(size(FERRY, overrides=changes)) == {"150 kWh, a 30 kW charger": ["trips"]}


def test_support_vessel_is_sized_as_a_refit():
    changes = {"duration": "100 h", "step": "10 s", "sizing.battery.max_candidates": 2, "sizing.battery.confirm": False}
    result = size(ROOT / "scenarios/support-vessel.yaml", overrides=changes)
    assert (result["baseline"]["rules"], result["candidates"][0]["rules"]) == ("load-dependent", "stabilise")
    assert result["candidates"][0]["corrected_fuel_kg"] < result["baseline"]["corrected_fuel_kg"]
    assert not any("no price" in each for each in result["warnings"])


def test_named_battery_is_sized_and_all_batteries_age():
    source = launch(capacity=kwh(60, 90), name="Aft")
    store = source["vessel"].pop("battery")
    source["vessel"]["batteries"] = [store | {"name": "Fore", "capacity": "50 kWh"}, store | {"name": "Aft"}]
    assert list(broken_limits(size(source))) == ["60 kWh"]  # 80 % of 50 + 60 kWh is under 100


def test_a_taper_is_cut_off_at_the_power_and_the_cooling_grows_with_the_capacity():
    """On 400 kWh, 1 C to 0 C is 400 kW to 0 kW, which passes 100 kW three quarters of the way."""
    store = {"calendar_life": "5 years", "max_charge": {"60 %": "1 C", "100 %": "0 C"}, "cooling": {"pumps": "300 W"}}
    store["max_discharge"] = {"0 %": "250 kW", "20 %": "500 kW"}
    made = size(launch(store, capacity="400 kWh", power="100 kW")).winner._resolved.vessels[0].vessel.battery
    assert made.limit_points_w(charging=True) == approx({0.6: 100e3, 0.9: 100e3, 1.0: 0})
    assert made.limit_points_w(charging=False) == approx({0.0: 50e3, 0.2: 100e3})
    assert made.cooling.pumps.m_as("W") == approx(600)


def test_larger_battery_has_more_strings_and_its_peak_follows_its_power():
    store = {"calendar_life": "5 years", "voltage": "1000 V", "resistance": "40 mohm"}
    store["peak"] = {"discharge": "2 C", "for": "10 s"}
    made = size(launch(store, capacity="400 kWh", power="100 kW")).winner._resolved.vessels[0].vessel.battery
    assert (made.resistance.m_as("milliohm"), *made.limits_w(charging=False)) == approx((20, 100e3, 200e3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vessel.battery": None, "ems": "economic"}, "sizing.battery.changes: the vessel has no battery"),
        ({"vessel.battery.cycle_life": None}, "vessel.battery: has no stated life"),
        ({"vessel.costs.battery": None}, "vessel.costs.battery: is missing"),
        ({"costs.fuel": None}, "costs.fuel: is missing"),
        ({"sizing.battery.name": "Aft"}, "no battery is called 'Aft'"),
        ({"sizing.battery.capacity": "{from: 2 MWh, to: 1 MWh}"}, "capacity.to: is below from"),
        ({"sizing.battery.capacity": "{from: 1 kWh, to: 1 MWh, step: 1 kWh}"}, "gives 1,000 values"),
        ({"sizing.battery.capacity": "{form: 1 MWh}"}, "Did you mean 'from'"),
        ({"sizing.battery.capacity": "[1 MWh, 2 MW]"}, "capacity.1: 'MW' is the unit of a power"),
        ({"sizing.battery.power": "[1 C, 2 MW]"}, "mixes C-rates and powers"),
        ({"sizing.battery.charger": "{from: 0 kW, to: 1 MW}"}, "charger.step"),
        ({"sizing.battery.max_weight": "2 t"}, "needs the battery's weight"),
        ({"sizing.battery.rules": "[ecms, ecms]"}, "two are called 'ecms'"),
        ({"sizing.battery.changes": "{vessel.batery.cycle_life: 1}"}, "Did you mean 'battery'"),
        ({"sizing.battery.capacity": "1 MWh", "sizing.battery.gensets": [0]}, "no candidate can be simulated"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        size(hybrid(), overrides=changes)


def test_override_that_the_changes_undo_is_pointed_out():
    source = launch(capacity="200 kWh", changes={"costs.years": 5})
    assert any(
        "costs.years=8 applies only" in each for each in size(source, overrides={"costs.years": "8"})["warnings"]
    )


def test_size_battery_command_writes_a_winner_that_runs_from_its_folder_and_resumes(command, tmp_path, monkeypatch):
    source, inputs = hybrid(capacity=kwh(300, 900)), tmp_path / "my inputs"
    inputs.mkdir()
    (inputs / "load.csv").write_text("Time (s),Load (kW)\n0,100\n1800,150\n")
    (inputs / "ship.yaml").write_text(json.dumps(source["vessel"]))
    source |= {
        "vessel": "ship.yaml",
        "operation": {"log": {"file": "load.csv", "time": "Time (s)", "bus": "Load (kW)"}},
    }
    (inputs / "trial.yaml").write_text(json.dumps(source))
    arguments = "size", "battery", "my inputs/trial.yaml", "--jobs=1", "--out=studies/one"
    first, again = command(*arguments), command(*arguments, "--json")
    document, out = json.loads(again.out), tmp_path / "studies/one"
    assert f"Winner: {document['candidates'][0]['name']}" in first.out
    assert "6 of 6 runs were already in" in again.err
    assert json.loads((out / "sizing.json").read_text()) == document
    assert len((out / "candidates.csv").read_text().splitlines()) == 3
    monkeypatch.chdir(out)
    run = json.loads(command("run", "best-battery.yaml", "--json").out)
    assert run["name"] == "trial"
    assert run["annual"]["corrected_fuel_kg"] == document["candidates"][0]["new"]["corrected_fuel_kg"]
    assert run["costs"]["investment"] == document["candidates"][0]["investment"]
    monkeypatch.chdir(tmp_path)
    hopeless = command(*arguments, "--set=sizing.battery.max_starts=1")
    assert (hopeless.status, "max_starts binds" in hopeless.err, (out / "best-battery.yaml").exists()) == (
        0,
        True,
        False,
    )


def test_user_rule_set_goes_to_workers_and_is_named_in_the_winner(command, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "sized_rules.py").write_text(
        "import voyagesim\nclass One(voyagesim.RuleSet):\n    def decide(self, view): return voyagesim.Decision(1)\n"
    )
    (tmp_path / "trial.yaml").write_text(json.dumps(hybrid(capacity="300 kWh")))
    done = command("size", "battery", "trial.yaml", "--rules=sized_rules.py", "--jobs=2", "--out=out")
    assert done.status == 0, done.err
    assert "--rules ../sized_rules.py:One" in (tmp_path / "out/best-battery.yaml").read_text()
    # Two folders down, the same file is one step further up.
    voyagesim.load_result(tmp_path / "out").save(tmp_path / "copies/first")
    moved = (tmp_path / "copies/first/best-battery.yaml").read_text()
    assert moved == (tmp_path / "out/best-battery.yaml").read_text().replace("../sized", "../../sized")
    monkeypatch.chdir(tmp_path / "out")
    assert "One" in command("run", "best-battery.yaml", "--rules=../sized_rules.py:One").out


@pytest.mark.parametrize(
    ("rules", "anticipates"), [("start-stop", True), ({"rules": "start-stop", "anticipate": False}, False)]
)
def test_other_rule_sets_keep_the_crew_of_the_baseline(tmp_path, rules, anticipates):
    ship = launch(gensets=[genset()], keys={"ems": {"anticipate": True}}, capacity=kwh(200), rules=[rules])
    size(ship).save(tmp_path)
    winner = yaml.safe_load((tmp_path / "best-battery.yaml").read_text(encoding="utf-8"))
    assert winner["ems"] == {"rules": "start-stop", "anticipate": anticipates}
