"""A conventional ship's log: its load recovered, its schedule replayed, and its modes."""

import pytest
from pytest import approx

from tests.builders import events_of, fuel_kg, genset, scenario, shore_power_keys, times_of, vessel_of, write_log
from voyagesim import InputError, load, simulate

LOSSY = {"propulsion_drive": 0.8, "propulsion_motor": 0.5, "hotel_feed": 0.5}
PAIR = ["A (kW)", "B (kW)"]


@pytest.fixture
def logged(tmp_path):
    """A scenario on a log in which each value of each column holds for 10 min."""

    def build(columns, log, top=None, **operation):
        operation["log"] = {"file": write_log(tmp_path, columns, 600)} | log
        return scenario(operation=operation, **{"gensets": genset(count=3)} | (top or {}))

    return build


def by_mode(result, key):
    return {row["mode"]: row[key] for row in vessel_of(result)["by_mode"]}


def running_min(result):
    return [60 * each["running_h"] for each in vessel_of(result)["gensets"]]


@pytest.mark.parametrize("where", ["logged_on", "vessel"])
def test_original_plant_losses_are_removed(logged, where):
    # 100 kW of hotel load takes 200 kW. Of 700 kW that leaves 500 x 0.8 x 0.5 = 200 kW; 120 kW is all hotel, 60 kW.
    hotel = {"logged_on": {}, "vessel": {}} | {where: {"hotel_load": "100 kW"}}
    plant = {"efficiency": LOSSY} | hotel["logged_on"]
    case = logged({"A (kW)": [700, 120]}, {"bus": "A (kW)"}, {"vessel": hotel["vessel"]}, logged_on=plant)
    assert simulate(case)["total"]["engine_kwh"] == approx((300 + 60) / 6)


def test_original_plant_on_ac_drives_a_dc_ship(logged):
    # The default stages of docs/powertrain.md.
    shaft_kw = (800 - 100 / 0.99) * 0.97 * 0.965
    engine_kw = (shaft_kw / 0.965 / 0.9874 + 100 / 0.974) / 0.9884 / 0.967
    top = {"vessel": {"architecture": "dc", "hotel_load": "100 kW"}}
    total = simulate(logged({"A (kW)": [800] * 6}, {"bus": "A (kW)"}, top, logged_on={"architecture": "ac"}))["total"]
    assert (total["load_kwh"], total["engine_kwh"]) == approx((shaft_kw + 100, engine_kw))


@pytest.mark.parametrize("log", [{}, {"propulsion": "Shaft (kW)"}])
def test_original_plant_with_its_curves_reproduces_the_logged_power(logged, log):
    stages = {
        "propulsion_motor": {"efficiency": "motor", "rating": "900 kW"},
        "propulsion_drive": {"efficiency": {0: 0.8, 1: 0.95}, "rating": "1 MW"},
        "hotel_feed": {"efficiency": "inverter", "rating": "400 kW"},
    }
    top = {"vessel": {"efficiency": stages, "hotel_load": "100 kW"}}
    columns = {"A (kW)": [800, 300, 60], "Shaft (kW)": [500, 100, 0]}
    case = logged(columns, {"bus": "A (kW)"} | log, top, logged_on={"efficiency": stages})
    assert simulate(case)["total"]["engine_kwh"] == approx(1160 / 6, rel=1e-4)


BOTH = {"A (kW)": [700, 400], "Shaft (kW)": [100, 200]}, {"bus": "A (kW)", "propulsion": "Shaft (kW)"}


def test_shaft_power_beside_the_bus_is_not_counted_twice(logged):
    assert simulate(logged(*BOTH, {"vessel": {"efficiency": LOSSY}}))["total"]["engine_kwh"] == approx(1100 / 6)


def test_hotel_load_is_the_bus_less_logged_shaft_power(logged):
    # 100 kW takes 250 of 700, and the hotel gets half of 450. 200 kW would take 500 of 400, so the shafts get 160.
    total = simulate(logged(*BOTH, logged_on={"efficiency": LOSSY}))["total"]
    assert total["load_kwh"] == approx((100 + 225 + 160) / 6)


def replayed(logged, columns, log, **keys):
    return simulate(logged(columns, log, {"ems": "as-logged", "gensets": genset(count=3, **keys)}))


def test_as_logged_by_count_starts_gensets_in_time(logged):
    columns = {"A (kW)": [300] * 5, "On": [1, 3, 2, 2, 1]}
    result = replayed(logged, columns, {"bus": "A (kW)", "running": "On"}, start_time="45 s")
    assert running_min(result) == approx([50, 30, 10])
    assert (times_of(result, "DG2", "starting"), times_of(result, "DG2", "on line")) == ([555], [600])
    assert (result["total"]["starts"], result["total"]["fuel_kg"]) == approx((2, fuel_kg(1.5, 250)))


def test_as_logged_by_column_runs_each_genset_when_it_ran(logged):
    gensets = [genset(name="A", start_time="20 s"), genset(name="B", start_time="90 s")]
    columns = {"A (kW)": [0, 400, 400, 0], "B (kW)": [300, 400, 0, 900]}
    result = simulate(logged(columns, {"bus": PAIR}, {"ems": "as-logged", "gensets": gensets}))
    assert events_of(result, "A") == [(580, "starting"), (600, "on line"), (1800, "unloading"), (1800, "off")]
    assert (times_of(result, "B", "starting"), times_of(result, "B", "on line")) == ([1710], [0, 1800])
    assert (result["total"]["unserved_kwh"], result["total"]["fuel_kg"]) == approx((0, fuel_kg(5 / 6, 400)))


def test_as_logged_takes_one_column_for_one_genset(logged):
    top = {"ems": "as-logged", "gensets": genset(start_time="30 s")}
    result = simulate(logged({"A (kW)": [400, 0, 400]}, {"bus": "A (kW)"}, top))
    assert running_min(result) == approx([20])  # two rows of 10 min
    assert (result["total"]["starts"], result["total"]["unserved_kwh"]) == approx((1, 0))


def test_as_logged_takes_two_columns_of_which_one_is_idle(logged):
    result = replayed(logged, {"A (kW)": [400, 400], "B (kW)": [0, 0]}, {"bus": PAIR})
    assert running_min(result) == approx([20, 0, 0])  # two rows of 10 min


def test_logged_schedule_repeats_with_the_log(logged):
    top = {"ems": "as-logged", "duration": "1 h", "gensets": genset(count=2, start_time="30 s")}
    result = simulate(logged({"A (kW)": [500, 0], "B (kW)": [0, 500]}, {"bus": PAIR}, top))
    assert running_min(result) == approx([30, 30])
    assert times_of(result, "DG1", "on line") == [0, 1200, 2400]
    assert result["total"]["unserved_kwh"] == approx(0)


def test_as_logged_keeps_the_schedule_across_modes(logged):
    columns = {"A (kW)": [300] * 4, "On": [1, 1, 2, 1], "Mode": ["dp", "transit", "transit", "dp"]}
    result = replayed(logged, columns, {"bus": "A (kW)", "running": "On", "mode": "Mode"}, start_time="30 s")
    assert by_mode(result, "running_h") == approx({"dp": 2 / 6, "transit": 3 / 6})


TRIP = {
    "Speed (kn)": [0, 0, 3, 12, 12, 12, 0, 0],
    "Shaft (kW)": [0, 0, 60, 800, 800, 800, 200, 200],
    "A (kW)": [100, 100, 160, 900, 900, 900, 300, 300],
}
WITH_DP = {"moored": 20, "manoeuvring": 10, "transit": 30, "dp": 20}
# Without speed, 200 kW is over an eighth of the 800 kW at full speed, and 60 kW under it.
WITHOUT_SPEED = {"moored": 20, "manoeuvring": 10, "transit": 50}


@pytest.mark.parametrize(
    ("log", "keys", "minutes"),
    [
        ({"speed": "Speed (kn)", "propulsion": "Shaft (kW)"}, {}, WITH_DP),
        ({"speed": "Speed (kn)", "propulsion": "Shaft (kW)", "bus": "A (kW)"}, {}, WITH_DP),
        ({"speed": "Speed (kn)", "bus": "A (kW)"}, {"logged_on": {"hotel_load": "100 kW"}}, WITH_DP),
        ({"propulsion": "Shaft (kW)"}, {}, WITHOUT_SPEED),
        ({"bus": "A (kW)"}, {}, {"low load": 50, "high load": 30}),
    ],
)
def test_modes_are_found(logged, log, keys, minutes):
    hours = by_mode(simulate(logged(TRIP, log, find_modes=True, **keys)), "time_h")
    assert {mode: 60 * each for mode, each in hours.items()} == approx(minutes)


def test_found_modes_have_their_own_hotel_loads_under_the_original_plant(logged):
    top = {"vessel": {"hotel_load": {"moored": "100 kW", "transit": "300 kW"}, "efficiency": {"hotel_feed": 0.5}}}
    case = logged({"A (kW)": [100, 900]}, {"bus": "A (kW)"}, top, find_modes=True, logged_on={"architecture": "ideal"})
    assert by_mode(simulate(case), "engine_kwh") == approx({"moored": 200 / 6, "transit": (600 + 600) / 6})


def test_mode_shorter_than_the_shortest_is_not_found(logged):
    columns = {"Speed (kn)": [10, 0, 10, 10, 10, 10], "A (kW)": [500] * 6}
    case = logged(columns, {"speed": "Speed (kn)", "bus": "A (kW)"}, find_modes=True, shortest_mode="30 min")
    assert by_mode(simulate(case), "time_h") == approx({"transit": 1})


def named(stay="moored"):
    return {"A (kW)": [60, 600, 120, 900], "Mode": [stay, "dp", stay, "dp"]}, {"bus": "A (kW)", "mode": "Mode"}


def test_only_joins_the_parts_of_one_mode(logged):
    result = simulate(logged(*named(), only="dp"))
    assert (result["simulated_h"], result["total"]["load_kwh"]) == approx((1 / 3, 250))


@pytest.mark.parametrize(
    ("log", "keys", "shore_kwh"),
    [
        (named(), {}, 30),
        (named(), {"only": "dp"}, 0),
        (named("harbour"), {"only": "harbour"}, 30),
        ((named()[0], {"bus": "A (kW)"}), {}, 280),
    ],
)
def test_port_of_a_log_gives_shore_power_while_moored(logged, log, keys, shore_kwh):
    assert simulate(logged(*log, shore_power_keys(), port="Quay", **keys))["total"]["shore_kwh"] == approx(shore_kwh)


def test_shares_take_their_modes_from_one_log(logged):
    case = logged(*named(), {"duration": "10 h"})
    case["operation"] = {"modes": {mode: {"share": share} | case["operation"] for mode, share in SHARES.items()}}
    assert by_mode(simulate(case), "load_kwh") == approx({"moored": 2 * 90, "dp": 8 * 750})


SHARES = {"moored": 0.2, "dp": 0.8}


def test_shares_replay_each_modes_own_schedule_with_no_start_between_them(logged):
    columns = {"A (kW)": [60, 600], "On": [1, 3], "Mode": ["moored", "dp"]}
    top = {"duration": "10 h", "ems": "as-logged", "gensets": genset(count=3, start_time="30 s")}
    case = logged(columns, {"bus": "A (kW)", "running": "On", "mode": "Mode"}, top)
    case["operation"] = {"modes": {mode: {"share": share} | case["operation"] for mode, share in SHARES.items()}}
    result = simulate(case)
    assert (by_mode(result, "running_h"), result["total"]["starts"]) == (approx({"moored": 2, "dp": 24}), 0)


@pytest.mark.parametrize(
    ("log", "top", "keys", "key", "words"),
    [
        ({"bus": "A (kW)"}, {"ems": "as-logged"}, {}, "ems", "says which gensets ran"),
        ({"bus": PAIR}, {"ems": "as-logged", "gensets": genset()}, {}, "ems", "has 2 gensets"),
        ({"hotel": "A (kW)"}, {}, {"logged_on": {"architecture": "ac"}}, "logged_on", "bus columns"),
        ({"bus": "A (kW)"}, {}, {"logged_on": {"efficiency": {"hotel_feed": "inverter"}}}, "hotel_feed", "rating"),
        ({"bus": "B (kW)", "propulsion": "A (kW)"}, {}, {}, "propulsion", "more energy"),
        ({"bus": "A (kW)", "propulsion": "B (kW)"}, {}, {"logged_on": {"hotel_load": "1 kW"}}, "hotel_load", "Remove"),
        ({"bus": "A (kW)"}, {}, {"only": "dp"}, "only", "has no modes"),
        ({"bus": "A (kW)", "mode": "Mode"}, {}, {"only": "transt"}, "only", "'transit'?"),
        ({"bus": "A (kW)", "mode": "Mode"}, {}, {"port": "Quay"}, "port", "never in the mode 'moored'"),
        ({"bus": "A (kW)", "mode": "Mode"}, {}, {"find_modes": True}, "find_modes", "already names"),
    ],
)
def test_invalid_log_is_refused(logged, log, top, keys, key, words):
    with pytest.raises(InputError) as caught:
        load(logged({"A (kW)": [500, 400], "B (kW)": [100, 0], "Mode": ["dp", "transit"]}, log, top, **keys))
    assert key in caught.value.key and words in caught.value.problem
