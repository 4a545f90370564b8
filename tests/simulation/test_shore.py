"""Shore power. Unless a test says otherwise the ship lies at the quay from 1000 s to 4600 s, and needs 100 kW there."""

import pytest
from pytest import approx

from tests.builders import (
    battery,
    events_of,
    genset,
    has_warning,
    hold,
    route_scenario,
    run,
    shore_power_keys,
    times_of,
    trace_row_at,
)
from voyagesim import simulate


def call(kw=100, seconds=3600):
    return hold(1000, kw), hold(seconds, kw, port="Quay"), hold(1000, kw)


def test_connecting_and_disconnecting_lie_inside_the_stay():
    result = run(*call(), **shore_power_keys(connect_time="10 min", disconnect_time="5 min"))
    assert events_of(result, "shore") == [(1600, "plugged in"), (4300, "unplugged")]
    assert (times_of(result, "DG1", "off"), times_of(result, "DG1", "on line")) == ([1600], [0, 4300])
    assert result["total"]["shore_kwh"] == approx(75)  # 100 kW for 45 min
    assert result["total"]["unserved_kwh"] == 0


@pytest.mark.parametrize(("port", "ship"), [("300 kW", "800 kW"), ("800 kW", "300 kW")])
def test_the_lower_of_the_two_limits_holds_at_the_meter(port, ship):
    keys = shore_power_keys(ship, {"efficiency": {"shore_converter": 0.9}}, max_power=port)
    result = run(hold(3600, 100, port="Quay"), battery=battery(capacity="1 MWh"), **keys)
    assert result["total"]["shore_kwh"] == approx(300)
    assert result["vessels"][0]["battery"]["soc_end"] == approx(0.5 + (270 - 100) / 1000)


def test_the_shore_charges_at_the_batterys_limit_up_to_soc_max():
    result = run(hold(3600, 100, port="Quay"), battery=battery(max_charge="1 C"), trace=True, **shore_power_keys())
    # 40 kWh at 100 kW takes 1440 s.
    assert [trace_row_at(result, time_s).shore_kw for time_s in (1439, 1441)] == approx([200, 100])
    assert result["total"]["shore_kwh"] == approx(140)
    assert result["total"]["fuel_kg"] == 0


@pytest.mark.parametrize("step", ["0.1 s", "1 s", "1 h"])
def test_a_genset_is_started_in_time_to_take_the_load_at_unplugging(step):
    gensets = genset(start_time="60 s", ramp_up="0.5 %/s")
    result = run(*call(), gensets=gensets, step=step, **shore_power_keys(disconnect_time="100 s"))
    # Unplugging at 4500 s, less 100 kW at 5 kW/s, less the start.
    assert times_of(result, "DG1", "starting") == [approx(4500 - 20 - 60, abs=1)]
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-9)


@pytest.mark.parametrize("kw", [101, 333.3, 1200])
@pytest.mark.parametrize("min_load", [0, 0.05])
def test_nothing_goes_unserved_at_unplugging_whatever_the_load(kw, min_load):
    gensets = genset(count=2, start_time="17.5 s", ramp_up="0.7 %/s", ramp_down="2 %/s", min_load=min_load)
    result = run(*call(kw), gensets=gensets, **shore_power_keys("2 MW", max_power="2 MW"))
    assert result["total"]["starts"] == (2 if kw > 850 else 1)
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-9)


@pytest.mark.parametrize("kw", [101, 104.9, 333.3])
def test_a_genset_with_no_start_time_is_at_its_load_by_unplugging(kw):
    result = run(*call(kw, seconds=3600.3), gensets=genset(ramp_up="0.5 %/s"), **shore_power_keys())
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-9)


@pytest.mark.parametrize("supply", ["2 MW", "900 kW"])
def test_a_start_delay_does_not_keep_the_second_genset_from_being_ready_at_unplugging(supply):
    keys = shore_power_keys("2 MW", max_power=supply) | {"ems": {"start_delay": "20 s"}}
    result = run(*call(1500), gensets=genset(count=2, start_time="30 s", ramp_up="2 %/s"), **keys)
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-9)


def test_unlike_gensets_are_both_ready_at_unplugging():
    gensets = [genset(name="Quick", start_time="5 s"), genset(name="Slow", start_time="3 min", ramp_up="0.5 %/s")]
    result = run(*call(1500), gensets=gensets, **shore_power_keys("2 MW", max_power="2 MW"))
    assert result["total"]["starts"] == 2
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-9)


def test_a_genset_that_could_not_be_back_in_time_keeps_running():
    result = run(*call(), gensets=genset(min_off_time="59 min", start_time="2 min"), **shore_power_keys())
    assert events_of(result, "DG1") == [(0, "on line")]
    assert result["total"]["shore_kwh"] == approx(100)  # it idles, and the shore has the hour's load


def test_a_genset_that_has_just_time_to_rest_stops():
    result = run(*call(), gensets=genset(min_off_time="57 min", start_time="2 min"), **shore_power_keys())
    assert (times_of(result, "DG1", "off"), times_of(result, "DG1", "starting")) == ([1000], [4480])


def test_a_genset_serves_out_its_min_run_time_at_min_load():
    result = run(*call(), gensets=genset(min_run_time="2800 s", min_load="4 %"), **shore_power_keys())
    assert times_of(result, "DG1", "off") == [2800]
    assert result["total"]["shore_kwh"] == approx(100 - 40 / 2)  # 40 kW for half an hour


def test_gensets_stop_on_plugging_in_without_waiting_out_the_stop_delay():
    result = run(*call(), ems={"stop_delay": "20 min"}, **shore_power_keys())
    assert times_of(result, "DG1", "off") == [1000]


def test_only_the_gensets_that_the_load_needs_are_kept_for_unplugging():
    steps = hold(1000, 1500), hold(3600, 100, port="Quay"), hold(1000, 100)
    result = run(*steps, gensets=genset(count=2, start_time="30 s"), ems={"stop_delay": "1 min"}, **shore_power_keys())
    assert result["total"]["starts"] == 1  # 100 kW needs one


def test_a_genset_makes_up_what_a_weak_shore_lacks():
    result = run(hold(3600, 500, port="Quay"), **shore_power_keys(max_power="200 kW"))
    assert (result["total"]["shore_kwh"], result["total"]["engine_kwh"]) == approx((200, 300))


def test_a_genset_comes_and_goes_as_the_load_passes_the_shores_limit():
    steps = (hold(600, kw, port="Quay") for kw in (100, 500, 100))
    result = run(*steps, **shore_power_keys(max_power="200 kW"))
    assert events_of(result, "DG1") == [(600, "starting"), (600, "on line"), (1200, "unloading"), (1200, "off")]
    assert result["total"]["shore_kwh"] == approx((100 + 200 + 100) / 6)


def test_a_second_genset_is_ready_when_a_weak_shore_is_unplugged():
    result = run(
        *call(1200), gensets=genset(count=2, start_time="60 s", ramp_up="1 %/s"), **shore_power_keys(max_power="600 kW")
    )
    assert times_of(result, "DG2", "off") == [1000]  # 600 kW is left, which one can carry
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-9)


def test_start_stop_charges_from_a_genset_beside_a_weak_shore():
    keys = shore_power_keys(max_power="100 kW") | {"ems": {"rules": "start-stop", "start_soc": 0.2, "stop_soc": 0.8}}
    result = run(hold(3600, 200, port="Quay"), battery=battery(), **keys)
    assert times_of(result, "DG1", "starting")[0] == approx(1080)  # 30 kWh at 100 kW
    assert result["total"]["unserved_kwh"] == 0


def test_a_battery_helps_a_weak_shore_until_it_is_empty():
    result = run(hold(3600, 300, port="Quay"), gensets=[], battery=battery(), **shore_power_keys(max_power="200 kW"))
    assert result["total"]["unserved_kwh"] == approx(100 - 40)


@pytest.mark.parametrize(("stay_s", "plugged_s"), [(599, 0), (600, 540)])
def test_a_stay_shorter_than_min_stay_does_not_plug_in(stay_s, plugged_s):
    result = run(*call(seconds=stay_s), **shore_power_keys(min_stay="10 min", connect_time="1 min"))
    assert result["total"]["shore_kwh"] == approx(100 * plugged_s / 3600)
    assert has_warning(result, "never plugged in") == (not plugged_s)


def test_a_stay_too_short_to_connect_and_disconnect_does_not_plug_in():
    assert (
        events_of(run(*call(seconds=100), **shore_power_keys(connect_time="1 min", disconnect_time="1 min")), "shore")
        == []
    )


def test_a_vessel_without_a_connection_cannot_plug_in():
    assert run(*call(), ports=shore_power_keys()["ports"])["total"]["shore_kwh"] == 0


def test_a_stay_that_ends_one_round_and_begins_the_next_is_one_stay():
    steps = hold(600, 100, port="Quay"), hold(600, 500), hold(600, 100, port="Quay")
    result = run(*steps, duration="1 h", **shore_power_keys(min_stay="15 min"))
    assert events_of(result, "shore") == [(1200, "plugged in"), (2400, "unplugged")]


def test_a_ferry_plugs_in_only_at_the_port_with_a_supply():
    ports = {"A": {"shore_power": {"max_power": "1 MW", "connect_time": "6 min", "disconnect_time": "3 min"}}}
    result = simulate(route_scenario(dwell="1 h", top={"ports": ports}, vessel=shore_power_keys()["vessel"]))
    # Away from 06:00 to 08:00. It connects twice, and the second stay outlasts the run.
    assert result["total"]["shore_kwh"] == approx(100 * (22 - 0.1 - 0.05 - 0.1))
    assert result["total"]["running_h"] == approx(2.25)
