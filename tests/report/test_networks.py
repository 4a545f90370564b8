"""What follows from a run of a ship with switchboards, ties and shaft machines."""

from collections import Counter

import pandas as pd
import pytest
from pytest import approx

import voyagesim
from tests.report.networks import BATTERY, ENGINE, largest_plant, supply_vessel, tug
from voyagesim.report.result import report_data, report_html
from voyagesim.scenario.assumptions import list_assumptions
from voyagesim.scenario.loading import resolve

HEAT = {"demand": "600 kW", "recovered": "20 %", "boiler": {}}


def warnings_of(scenario):
    return " ".join(voyagesim.simulate(scenario)["warnings"])


@pytest.mark.parametrize("scenario", [tug(), tug(heat=HEAT), tug(gensets=[]), largest_plant()])
def test_energy_flows_balance_at_every_node_and_have_no_loop(scenario):
    result = voyagesim.simulate(scenario)
    flows = report_data(result)["vessels"][0]["flows_kwh"]
    total, given, taken = result["total"], Counter(), Counter()
    for source, target, kwh in flows:
        given[source] += kwh
        taken[target] += kwh
    # Energy is conserved. The exhaust's heat ends there, apart from what is recovered.
    inner = set(given & taken) - {"Heat and exhaust"}
    assert {node: given[node] for node in inner} == approx({node: taken[node] for node in inner})
    assert taken["Propellers"] + taken["Hotel"] == approx(total["load_kwh"] - total["unserved_kwh"])
    losses_kwh = sum(kwh for node, kwh in taken.items() if "losses" in node and node != "Boiler losses")
    assert losses_kwh == approx(total["losses_kwh"], abs=1e-6)
    while flows:
        targets = {target for _, target, _ in flows}
        assert any(source not in targets for source, _, _ in flows)
        flows = [flow for flow in flows if flow[0] in targets]


def test_report_draws_the_network_and_saves_its_tables(show_result, tmp_path):
    report, document = show_result(voyagesim.simulate(tug(heat=HEAT), trace=True))
    texts = report.page.locator(".drawing text").all_text_contents()
    assert {"AC", "DC", "DG1", "ME2", "SM2", "500 kW", "75 %", "25 %", "Boiler"} <= set(texts)
    assert "open in standby" in " ".join(texts)
    traces = report.traces("day-0")
    assert traces["tie open"]["x"] == approx([3600_000])  # the hour in standby, in ms
    assert max(traces["Shaft generators"]["y"]) > 0 > min(traces["Shaft motors"]["y"])
    assert traces["DG1 (AC)"]["y"] == traces["DG1"]["y"] and "DG1 (DC)" not in traces
    assert traces["Battery (DC)"]["y"] == traces["Battery"]["y"] and "Battery (AC)" not in traces
    assert (
        len(traces["main engine start"]["x"])
        == sum(each["starts"] for each in document["vessels"][0]["main_engines"])
        > 0
    )
    assert list(pd.read_csv(tmp_path / "out" / "bus_ties.csv")["open_h"]) == approx([1])
    assert pd.read_csv(tmp_path / "out" / "shaft_machines.csv")["pto_kwh"].sum() == approx(document["total"]["pto_kwh"])


def test_diagram_of_the_largest_plant_has_every_unit_and_keeps_names_as_text(show_result):
    report, _ = show_result(voyagesim.simulate(largest_plant("<img src=x> MAIN")))  # It fails on labels that collide.
    for symbol, count in (("genset", 24), ("main-engine", 8), ("battery", 8), ("propeller", 4)):
        assert report.page.locator(f'.drawing use[href="#symbol-{symbol}"]').count() == count


def test_alike_gensets_share_a_symbol():
    scenario = supply_vessel(switchboards={}, bus_ties=[], batteries=[], gensets=[ENGINE | {"count": 32}])
    assert "32 × 1,000 kW" in report_html(voyagesim.simulate(scenario))


def test_soc_correction_of_a_ship_with_no_genset_is_main_engine_fuel():
    scenario = tug(
        architecture="ideal",
        switchboards={},
        bus_ties=[],
        gensets=[],
        battery=BATTERY,
        shaft_machines=[{"count": 2, "rated_power": "300 kW", "efficiency": "90 %"}],
    )
    scenario["operation"]["profile"] = [{"for": "10 min", "mode": "standby", "propulsion": "90 kW"}]
    scenario["ems"] = {"drive": "electric"}
    total = voyagesim.simulate(scenario)["total"]
    # (200 + 90 / 0.9) kW for 10 min is 50 kWh. A main engine burns 0.21 kg/kWh at best, and 90 % of that arrives.
    assert (total["fuel_kg"], total["corrected_fuel_kg"]) == approx((0, 50 / 0.9 * 0.21))
    assert total["corrected_shore_kwh"] == 0


def test_soc_correction_uses_the_genset_of_the_batterys_own_island():
    thirsty = {"rated_power": "1000 kW", "sfoc": "300 g/kWh", "name": "S", "switchboard": "Stbd"}
    gensets = [ENGINE | {"switchboard": "Port"}, thirsty]
    scenario = supply_vessel(bus_ties=[], gensets=gensets, batteries=[BATTERY | {"switchboard": "Stbd"}])
    scenario["operation"]["profile"] = [{"for": "5 min", "propulsion": "2000 kW", "hotel": "100 kW"}]
    total = voyagesim.simulate(scenario)["total"]
    assert total["stored_kwh"] < -1
    assert total["corrected_fuel_kg"] - total["fuel_kg"] == approx(-0.3 * total["stored_kwh"])


def test_stay_until_next_leg_counts_the_shaft_motors():
    vessel = tug(
        architecture="ideal",
        switchboards={},
        bus_ties=[],
        gensets=[],
        hotel_load="0 kW",
        battery=BATTERY | {"soc": {"min": "10 %", "initial": "10 %"}},
        propulsion={"speed_power": {"6 kn": "200 kW", "12 kn": "1600 kW"}},
        shore_connection={"max_power": "400 kW", "stay_until": "next-leg"},
    )["vessel"]
    scenario = {
        "duration": "3 h",
        "vessel": vessel,
        "ports": {name: {"shore_power": {"max_power": "400 kW"}} for name in "AB"},
        "operation": {
            "route": [{"port": "A", "lat": 0, "lon": 0}, {"port": "B", "lat": 0, "lon": 0.05}],
            "speed": "6 kn",
            "dwell": "5 min",
            "departures": ["00:05"],
        },
    }
    electric, mechanical = (
        voyagesim.simulate(scenario | {"ems": {"drive": drive}})["total"] for drive in ("electric", "mechanical")
    )
    # A leg takes 100 kWh, and a stay of 5 min gives 33 kWh.
    assert electric["charging_delay_h"] > 0.15
    assert mechanical["charging_delay_h"] == 0


def test_sound_plants_get_no_warning():
    assert warnings_of(tug()) + warnings_of(supply_vessel(reserve={"lose": "switchboard"})) == ""


def test_warning_of_unserved_load_names_its_cause():
    weak = [
        ENGINE | {"switchboard": "Port", "count": 2},
        ENGINE | {"name": "S", "switchboard": "Stbd", "max_load": 0.4},
    ]
    assert "no closed tie joins Stbd to the rest" in warnings_of(supply_vessel(gensets=weak, batteries=[]))
    tie = {"between": ["Port", "Stbd"], "converter": {"rated_power": "50 kW"}}
    text = warnings_of(supply_vessel(gensets=weak, batteries=[], bus_ties=[tie]))
    assert "converter Port to Stbd was at its rated_power" in text
    assert "no closed tie" not in text
    text = warnings_of(supply_vessel(switchboards={"Port": {"trips": [{"at": "90 min", "for": "6 min"}]}, "Stbd": {}}))
    assert "Port was out of service for 6 min" in text
    assert "no closed tie" not in text
    slow = [ENGINE | {"count": 2, "start_time": "5 min"}]
    assert "until its main engines have started" in warnings_of(tug(main_engines=slow))
    one_each = [ENGINE | {"count": 2}]
    scenario = supply_vessel(gensets=one_each, batteries=[], reserve={"lose": "switchboard"})
    assert "did not cover the loss of a switchboard" in warnings_of(scenario)


def test_shaft_machines_and_converters_are_priced_by_their_ratings():
    scenario = tug(costs={"shaft_machine": "200 EUR/kW", "tie_converter": "100 EUR/kW"})
    assert voyagesim.simulate(scenario)["costs"]["investment"] == approx(2 * 300 * 200 + 500 * 100)


def test_rating_of_a_shaft_machine_in_the_wrong_unit_is_noticed():
    assert "shaft_machines.0.rated_power" in warnings_of(tug(shaft_machines=[{"count": 2, "rated_power": "0.3 kW"}]))


def test_assumptions_give_the_share_that_is_left():
    rows = {row.key: row.value for row in list_assumptions(resolve(tug()))["Vessel"]}
    assert rows["vessel.switchboards.DC.hotel"] == "25 %"


def test_compare_and_sweep_give_the_hold_time():
    scenario = supply_vessel(reserve={"lose": "switchboard", "battery_for": "10 min"})
    vary = {"vessel.batteries.0.capacity": ["300 kWh", "400 kWh"]}
    compared = voyagesim.compare(scenario, vary=vary, jobs=1)
    swept = voyagesim.sweep(scenario, vary, jobs=1)
    small, large = swept.table["shortest_hold_min"]
    assert 10 <= small < large
    assert list(compared.table["shortest_hold_min"]) == [small, large]
    assert all("Shortest hold" in report_html(each) for each in (compared, swept))


def test_size_battery_sizes_one_on_each_switchboard_and_keeps_the_reserve():
    scenario = supply_vessel(reserve={"lose": "switchboard", "modes": ["dp"]}, costs={"battery": "500 EUR/kWh"})
    scenario["vessel"]["hotel_load"] = "500 kW"
    sizing = {"capacity": ["200 kWh"], "gensets": [2, 4], "weight": "10 kg/kWh", "confirm": False}
    scenario |= {"duration": "3 h", "costs": {"fuel": "700 EUR/t"}, "sizing": {"battery": sizing}}
    result = voyagesim.size_battery(scenario, jobs=1).to_dict()
    (winner,), (rejected,) = result["candidates"], result["rejected"]
    assert (winner["gensets"], winner["investment"], winner["weight_kg"]) == approx((4, 2 * 200 * 500, 2 * 200 * 10))
    # One genset a side serves the load, but could not carry 800 + 250 kW after a failure.
    assert [each["limit"] for each in rejected["broken"]] == ["reserve"]


@pytest.mark.parametrize(("reserve", "count"), [(None, 2), ({"lose": "switchboard", "modes": ["dp"]}, 4)])
def test_size_gensets_gives_each_side_what_it_has_to_carry(reserve, count):
    """One of 1500 kW carries the peak of 1400 kW, but each side needs one. Alone in DP, a side has 900 kW."""
    keys = {"vessel.reserve": reserve, "sizing.gensets.check": 0}
    sizing = voyagesim.size_gensets(supply_vessel(batteries=[], reserve={}), overrides=keys)
    counts = {each["rated_power_kw"]: each["count"] for each in sizing["candidates"]}
    assert (counts[1500], counts[750]) == (2, count)


def test_a_battery_that_nothing_wears_has_a_life_and_no_replacement():
    scenario = supply_vessel(costs={"battery": "500 EUR/kWh"}) | {"costs": {"fuel": "700 EUR/t"}}
    result = voyagesim.simulate(scenario)
    assert [(each["throughput_kwh"], each["has_known_life"]) for each in result["vessels"][0]["batteries"]] == [
        (0, True)
    ] * 2
    assert result["costs"]["battery_replacement"] == 0
    assert "no cycle or calendar life was given" not in report_html(result)
