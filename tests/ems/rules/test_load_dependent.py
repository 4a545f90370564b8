"""By default the next genset of 1000 kW starts above 85 %, and one stops when the rest would be below 70 %."""

import pytest
from pytest import approx

from tests.builders import battery, genset, has_warning, hold, run, times_of, trace_row_at


@pytest.mark.parametrize(("kw", "running"), [(0, 1), (849, 1), (851, 2), (1699, 2), (1701, 3), (5000, 3)])
def test_next_genset_starts_above_start_above(kw, running):
    result = run(hold(3600, 0), hold(3600, kw), gensets=genset(count=3))
    assert result["total"]["running_h"] == approx(1 + running)


@pytest.mark.parametrize(("kw", "running"), [(1401, 3), (1399, 2), (701, 2), (699, 1), (0, 1)])
def test_genset_stops_when_the_others_would_be_below_stop_below(kw, running):
    result = run(hold(3600, 2500), hold(3600, kw), gensets=genset(count=3))
    assert result["total"]["running_h"] == approx(3 + running)


@pytest.mark.parametrize(("kw", "running"), [(764, 1), (766, 2)])
def test_thresholds_are_of_shaft_power(kw, running):
    result = run(hold(3600, kw), gensets=genset(count=2, generator_efficiency=0.9))  # 850 kW x 0.9 = 765 kW
    assert result["total"]["running_h"] == approx(running)


def test_next_genset_starts_at_a_generator_rating_below_start_above():
    result = run(hold(3600, 500), hold(3600, 650), gensets=genset(count=2, generator_rating="600 kW"))
    assert (result["total"]["starts"], result["total"]["unserved_kwh"]) == (1, 0)


def test_hysteresis_gives_one_start_for_a_load_that_crosses_the_threshold_often():
    assert run(hold(60, 840), hold(60, 860), gensets=genset(count=2), duration="1 d")["total"]["starts"] == 1


def test_many_starts_a_day_are_warned_of():
    result = run(hold(600, 500), hold(600, 900), gensets=genset(count=2), duration="1 d")
    assert has_warning(result, "DG2 starts 72 times a day")  # every 20 min


def test_load_is_shared_in_proportion_to_rating():
    gensets = [genset(name="Big"), genset(name="Small", rated_power="500 kW")]
    assert list(run(hold(3600, 1200), gensets=gensets).gensets.engine_kwh) == approx([800, 400])


def test_load_above_one_gensets_maximum_goes_to_the_other():
    gensets = [genset(name="Free"), genset(name="Capped", max_load="50 %")]
    assert list(run(hold(3600, 1400), gensets=gensets).gensets.engine_kwh) == approx([900, 500])


def test_min_online_keeps_gensets_running():
    assert run(hold(3600, 100), gensets=genset(count=3), ems={"min_online": 2})["total"]["running_h"] == approx(2)


@pytest.mark.parametrize("step", ["0.1 s", "1 s", "1 h"])
def test_delay_needs_its_condition_to_hold_without_a_break(step):
    loads = [(100, 500), (9, 900), (1, 500), (90, 900), (59, 500), (1, 900), (200, 500)]
    ems = {"start_delay": "10 s", "stop_delay": "60 s"}
    result = run(*(hold(*each) for each in loads), gensets=genset(count=2), ems=ems, step=step)
    assert (times_of(result, "DG2", "starting"), times_of(result, "DG2", "off")) == ([110 + 10], [260 + 60])


def test_delay_runs_on_through_changes_of_load_and_mode():
    steps = hold(100, 500), hold(4, 900, mode="a"), hold(4, 950, mode="b"), hold(100, 900, mode="c")
    result = run(*steps, gensets=genset(count=2), ems={"start_delay": "10 s"})
    assert times_of(result, "DG2", "starting") == [110]


def test_delay_that_ends_just_as_the_mode_changes_is_not_lost():
    steps = hold(100, 500), hold(10, 900, mode="a"), hold(100, 900, mode="b")
    assert times_of(run(*steps, gensets=genset(count=2), ems={"start_delay": "10 s"}), "DG2", "starting") == [110]


def test_start_delay_applies_only_once_though_the_battery_covers_it():
    ems = {"start_delay": "60 s"}
    result = run(hold(100, 500), hold(600, 1200), gensets=genset(count=2), battery=battery(), ems=ems)
    assert times_of(result, "DG2", "starting") == [160]
    assert result["total"]["unserved_kwh"] == 0


def test_stop_delay_is_not_prolonged_by_surplus_soc():
    # The falling ramps leave 2 x 350 kW x 70 s / 2 = 7 kWh in the battery, which is then spent. The load stays low.
    gensets, ems = genset(count=2, ramp_down="0.5 %/s"), {"stop_delay": "5 min"}
    result = run(hold(100, 1000), hold(1500, 300), gensets=gensets, battery=battery(), ems=ems)
    assert times_of(result, "DG2", "unloading") == [400]


def test_battery_is_idle_while_the_gensets_suffice():
    result = run(hold(600, 300), hold(600, 1500), gensets=genset(count=2), battery=battery())
    assert result["total"]["battery_throughput_kwh"] == 0


def test_soc_is_restored_with_the_spare_power_under_start_above():
    result = run(hold(360, 1200), hold(1000, 750), battery=battery(), trace=True)
    # 200 kW for 360 s takes 20 kWh. The 100 kW between 750 and 850 kW brings it back in 720 s.
    assert trace_row_at(result, 720).gensets_kw == approx(850)
    assert trace_row_at(result, 719).soc == approx(0.4)
    assert result["vessels"][0]["battery"]["soc_end"] == approx(0.5)


def test_soc_gained_on_shore_power_relieves_the_gensets():
    keys = {"vessel": {"shore_connection": {"max_power": "1 MW"}}}
    keys["ports"] = {"Quay": {"shore_power": {"max_power": "1 MW"}}}
    result = run(hold(3600, 0, port="Quay"), hold(3600, 500), battery=battery(), **keys)
    assert result["total"]["engine_kwh"] == approx(500 - 40)
    assert result["vessels"][0]["battery"]["soc_end"] == approx(0.5)


def test_surplus_soc_leaves_no_load_unserved_when_it_runs_out():
    keys = {"vessel": {"shore_connection": {"max_power": "1 MW"}}}
    keys["ports"] = {"Quay": {"shore_power": {"max_power": "1 MW"}}}
    gensets = genset(count=2, start_time="30 s", ramp_up="2 %/s")
    result = run(hold(3600, 50, port="Quay"), hold(3600, 900), gensets=gensets, battery=battery(), **keys)
    assert result["total"]["unserved_kwh"] == 0


def test_min_online_zero_stops_the_last_genset_at_zero_load():
    result = run(hold(3600, 500), hold(7200, 0), hold(1800, 1), ems={"min_online": 0})
    assert result["total"]["running_h"] == approx(1.5, abs=1e-3)  # the two steps with a load
