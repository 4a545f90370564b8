"""Where the warnings about unused keys appear, and where they must not. test_every_key.py tries each key."""

import pytest

import voyagesim
from tests.builders import (
    ROOT,
    battery,
    genset,
    has_warning,
    hold,
    route_scenario,
    run,
    scenario,
    shore_power_keys,
    short_duration,
)
from voyagesim import benchmark, compare, load, simulate, sweep

TEXT = """\
vessel:
  hotel_load: {default: 40 kW, winter: 90 kW}
  gensets: [{count: 2, rated_power: 800 kW, sfoc: 205 g/kWh}]
  costs:
    battery: 500 EUR/kWh
    battery_power: 100 EUR/kW
operation:
  profile: [{for: 1 h, propulsion: 500 kW}, {for: 1 h, port: Home}]
ports:
  Home:
    shore_power: {max_power: 400 kW, plugs: 2, demand_window: 1 h}
"""
BATTERY_PRICE = {"costs": {"battery": "500 EUR/kWh"}}
WINTER = {"hotel_load": {"default": "40 kW", "winter": "90 kW"}}
SAILING = {"for": "1 h", "propulsion": "300 kW"}


def unused(warnings):
    return [each.partition(" ha")[0] for each in warnings if "no effect" in each]


def unused_in(source, overrides=None, **keys):
    return unused(simulate(load(source, overrides, **keys))["warnings"])


def test_warning_names_file_line_key_and_reason_and_a_block_gives_one(tmp_path):
    (tmp_path / "ship.yaml").write_text(TEXT)
    assert sorted(simulate(tmp_path / "ship.yaml")["warnings"]) == [
        "ship.yaml, line 11: ports.Home.shore_power (with max_power, plugs and demand_window) has no effect as no "
        "vessel that calls there has a shore_connection. Give the vessel one.",
        "ship.yaml, line 2: vessel.hotel_load.winter has no effect as the operation has no such mode. "
        "It has only 'transit' and 'moored'.",
        "ship.yaml, line 5: vessel.costs.battery and vessel.costs.battery_power have no effect as the vessel has no "
        "battery.",
    ]


def test_reserve_that_is_never_kept_names_its_mode():
    result = run(SAILING, gensets=genset(count=2), vessel={"reserve": {"modes": ["station-keeping"]}})
    assert has_warning(result, "no mode 'station-keeping', so the reserve is never kept")


@pytest.mark.parametrize("variant", [None, "plain", "hybrid"])
def test_key_that_one_variant_uses_is_used(variant):
    variants = {"broken": {"vessel.nonsense": 1}, "plain": None, "hybrid": {"vessel.battery": battery()}}
    keys = scenario(SAILING, vessel=BATTERY_PRICE | WINTER, variants=variants)
    assert unused_in(keys, variant=variant) == ["vessel.hotel_load.winter"]
    assert unused_in(load(keys, variant=variant), {"duration": "2 h"}) == ["vessel.hotel_load.winter"]


def test_key_that_a_variant_replaces_or_adds_for_nothing_is_unused():
    variants = {
        "hybrid": {"vessel.battery": battery(), "vessel.costs.battery": "600 EUR/kWh"},
        "odd": {"vessel.costs.fuel_cell": "900 EUR/kW"},
    }
    keys = scenario(SAILING, vessel=BATTERY_PRICE, variants=variants)
    assert unused_in(keys) == ["vessel.costs.battery"]
    assert unused_in(keys, variant="odd") == ["vessel.costs.battery", "vessel.costs.fuel_cell"]


def test_override_is_warned_of_but_not_the_keys_that_it_leaves_unused():
    keys = scenario(SAILING, battery=battery(), vessel=BATTERY_PRICE)
    assert unused_in(keys, {"vessel.battery": None}) == []
    assert unused_in(keys, {"vessel.battery.temperature": "30 °C"}) == ["vessel.battery.temperature"]


def test_override_that_only_another_variant_would_use_is_unused():
    keys = scenario(SAILING, battery=battery(), variants={"diesel": {"vessel.battery": None}, "hybrid": None})
    price = {"vessel.costs.battery": "500 EUR/kWh"}
    assert unused_in(keys, price, variant="diesel") == ["vessel.costs.battery"]
    assert unused_in(keys, price, variant="hybrid") == []
    assert unused(compare(load(keys, price), jobs=1)["warnings"]) == []


def test_vessel_file_that_a_fleet_shares_is_warned_of_once_and_only_for_what_none_uses(tmp_path):
    (tmp_path / "tug.yaml").write_text(
        "gensets: [{rated_power: 800 kW, sfoc: 205 g/kWh}]\nhotel_load:\n  default: 9 kW\n  dp: 50 kW\n  ice: 70 kW\n"
    )
    fleet = [
        {"vessel": str(tmp_path / "tug.yaml"), "operation": {"profile": [SAILING | {"mode": mode}]}}
        for mode in ("transit", "dp", "transit")
    ]
    assert unused_in({"fleet": fleet}) == ["tug.yaml, line 5: fleet.0.vessel.hotel_load.ice"]


def test_limit_that_is_not_reached_is_not_unused():
    keys = shore_power_keys(
        "5 MW", {"propulsion": {"speed_power": {"12 kn": "600 kW"}, "max_power": "2 MW"}}, min_stay="1 min"
    )
    gensets = genset(count=3, ramp_up="90 %/s")
    source = route_scenario(
        top={"ports": {"A": keys["ports"]["Quay"]}}, vessel=keys["vessel"] | {"gensets": [gensets]}, turnaround="1 min"
    )
    assert unused_in(source) == []


def test_hotel_load_for_a_mode_that_never_occurs_does_not_slow_the_ship():
    def sail(**more):
        propulsion = {"speed_power": {"10 kn": "600 kW"}, "frontal_area": "400 m2"}
        weather = {"wind": {"speed": "20 m/s", "from": "90 deg"}}
        vessel = {"propulsion": propulsion, "hotel_load": {"default": "40 kW"} | more}
        return simulate(route_scenario(top={"weather": weather}, vessel=vessel))["total"]

    assert sail()["slowed_passages"] and sail(winter="300 kW") == sail()


def test_studies_warn_once_and_not_of_what_one_of_their_cases_uses():
    keys = scenario(SAILING, gensets=genset(count=2), vessel=BATTERY_PRICE | WINTER, step="1 min")
    vary = {"vessel.batteries": [[], [battery()]], "vessel.gensets.0.count": [2, 3]}
    assert unused(compare(keys, vary=vary, jobs=1)["warnings"]) == ["vessel.hotel_load.winter"]
    swept = sweep(keys, vary, jobs=1)
    assert unused(swept["warnings"]) == ["vessel.hotel_load.winter"]
    assert [unused(case["warnings"]) for case in swept["cases"]] == [[]] * 4
    ranked = benchmark(keys, ["economic"], jobs=1)
    assert unused(ranked["warnings"]) == ["vessel.hotel_load.winter", "vessel.costs.battery"]


def test_key_that_is_varied_for_nothing_is_warned_of():
    keys, vary = scenario(SAILING, battery=battery()), {"vessel.battery.temperature": ["20 °C", "30 °C"]}
    for study in (compare(keys, vary=vary, jobs=1), sweep(keys, vary, jobs=1)):
        assert unused(study["warnings"]) == ["vessel.battery.temperature"]


def test_warnings_survive_workers_and_replications():
    keys = scenario(SAILING, vessel=WINTER, sea={"rougher": "5 %"}, variants={"a": None, "b": {"seed": 2}})
    assert unused(voyagesim.replicate(keys, 2, jobs=2)["warnings"]) == ["vessel.hotel_load.winter"]


def test_sizing_warns_once_and_not_of_what_the_search_uses():
    refit = {"vessel.battery": battery(cycle_life=5000)}
    sizing = {"battery": {"changes": refit, "capacity": ["100 kWh", "200 kWh"], "confirm": False}}
    keys = scenario(SAILING, vessel=BATTERY_PRICE | WINTER, duration="2 h", step="1 min", sizing=sizing)
    keys["costs"] = {"fuel": "700 EUR/t"}
    assert unused_in(keys) == ["vessel.hotel_load.winter"]
    assert unused(voyagesim.size_battery(keys, jobs=1)["warnings"]) == ["vessel.hotel_load.winter"]
    keys = scenario(SAILING, vessel=WINTER, step="1 min", costs={"interest": "3 %"})
    assert unused_in(keys) == ["costs.interest", "vessel.hotel_load.winter"]
    assert unused(voyagesim.size_gensets(keys, jobs=1)["warnings"]) == ["vessel.hotel_load.winter"]


@pytest.mark.parametrize("shipped", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_no_shipped_scenario_or_variant_has_a_false_warning(shipped):
    whole = load(shipped)
    for variant in (None, *whole.variants):
        each = load(shipped, variant=variant)
        assert each._resolved.warnings == []
        # What the run adds to those of loading. That a shortened run ends partway through a period is no fault.
        short = load(each, {"duration": short_duration(shipped)})
        added = [warning[:34] for warning in simulate(short)["warnings"] if warning not in short._resolved.warnings]
        # With its battery taken out, the cruise ferry does lack power while a genset starts.
        is_short = (shipped.stem, variant) == ("cruise-ferry", "conventional")
        assert added == ["The plant could not carry its load"] * is_short


@pytest.mark.parametrize(("mode", "is_warned_of"), [("transit", True), ("standby", False)])
def test_main_engines_that_run_under_engines_off_are_warned_of(mode, is_warned_of):
    ems = {"modes": {mode: "engines-off"}}
    result = run(SAILING, hold(600, 50), battery=battery(), vessel={"main_engines": [genset()]}, ems=ems)
    assert has_warning(result, "The main engines run in spite of") == is_warned_of


def test_override_is_not_taken_for_a_file():
    case = load(scenario(hold(60, 500)), {"costs.fuel": "{MGO: 700 EUR/t, LNG: 600 EUR/t}"})
    assert unused(simulate(case)["warnings"]) == ["costs.fuel.LNG"]


@pytest.mark.parametrize(("gross_tonnage", "named"), [(900, ["vessel.particulars.eu_share"]), (9000, [])])
def test_eu_share_needs_a_ship_that_the_rules_cover(gross_tonnage, named):
    particulars = {"type": "offshore", "gross_tonnage": gross_tonnage, "eu_share": "100 %"}
    case = scenario(hold(60, 500), vessel={"particulars": particulars})
    assert unused(simulate(case)["warnings"]) == named


@pytest.mark.parametrize(
    ("since_last", "costs", "is_named"),
    [("0 h", {}, True), ("5999 h", {}, False), ("0 h", {"maintenance": {"overhaul": "30000 EUR"}}, False)],
)
def test_overhaul_needs_to_fall_due_or_to_have_a_price(since_last, costs, is_named):
    gensets = genset(count=2, overhaul={"every": "6000 h", "takes": "2 d", "since_last": since_last})
    case = scenario(hold(7200, 500), gensets=gensets, vessel={"costs": costs})
    assert bool(has_warning(simulate(case), "overhaul (with every, takes and since_last) has no effect")) == is_named
