"""The battery holds 100 kWh, and the gensets run between an SOC of 20 % and 80 %."""

import pytest
from pytest import approx

from tests.builders import battery, fuel_kg, genset, hold, run, shore_power_keys, times_of, trace_row_at

EMS = {"rules": "start-stop", "start_soc": "20 %", "stop_soc": "80 %", "setpoint": "80 %"}


@pytest.mark.parametrize("step", ["0.1 s", "1 s", "1 h"])
def test_start_stop_cycle_follows_from_the_soc_band_and_the_losses(step):
    store = battery(0.8, charge_efficiency=0.9, discharge_efficiency=0.95)
    off_s, charging_s = 3600 * 60 * 0.95 / 200, 3600 * 60 / 0.9 / 600  # 1026 s and 400 s
    cycle_s = off_s + charging_s
    result = run(hold(5 * cycle_s + 1, 200), battery=store, ems=EMS, step=step)
    assert times_of(result, "DG1", "on line") == approx([off_s + n * cycle_s for n in range(5)])
    assert times_of(result, "DG1", "off") == approx([n * cycle_s for n in range(1, 6)])
    running_h = 5 * charging_s / 3600
    assert result["total"]["fuel_kg"] == approx(fuel_kg(running_h, 800 * running_h))
    assert result["total"]["battery_throughput_kwh"] == approx(5 * (60 * 0.95 + 60 / 0.9) + 200 / 3600)


def test_battery_carries_the_load_while_the_genset_starts():
    result = run(hold(1500, 180), gensets=genset(start_time="100 s"), battery=battery(), ems=EMS)
    assert result["vessels"][0]["battery"]["soc_min"] == approx(0.15)  # 180 kW for 100 s is 5 kWh


def test_genset_output_is_limited_to_what_the_battery_can_take():
    result = run(hold(600, 200), battery=battery(0.2, max_charge="1 C"), ems=EMS, trace=True)
    assert trace_row_at(result, 300).gensets_kw == approx(300)


def test_min_run_time_outlasts_stop_soc_without_overcharging():
    result = run(hold(1500, 200), gensets=genset(min_run_time="20 min"), battery=battery(0.2), ems=EMS)
    assert times_of(result, "DG1", "off") == [1200]
    assert result["vessels"][0]["battery"]["soc_max"] <= 0.9


def test_setpoint_defaults_to_the_load_with_the_lowest_sfoc():
    engine = genset(sfoc={"25 %": "245 g/kWh", "50 %": "210 g/kWh", "75 %": "198 g/kWh", "100 %": "203 g/kWh"})
    result = run(hold(60, 200), gensets=engine, battery=battery(0.1), ems={"rules": "start-stop"}, trace=True)
    assert trace_row_at(result, 30).gensets_kw == approx(750, abs=2)


def test_one_genset_runs_where_its_setpoint_exceeds_the_load():
    result = run(hold(7200, 300), gensets=genset(count=3), battery=battery(), ems=EMS)
    assert list(result.gensets.running_h > 0) == [True, False, False]


def test_two_gensets_charge_where_the_load_exceeds_one_setpoint():
    result = run(hold(400, 1000), gensets=genset(count=3), battery=battery(0.2), ems=EMS, trace=True)
    row = trace_row_at(result, 100)
    assert [row.genset_DG1_kw, row.genset_DG2_kw, row.genset_DG3_kw] == approx([800, 800, 0])
    assert times_of(result, "DG2", "off") == approx([360])  # 60 kWh at 600 kW


def test_genset_runs_for_a_load_above_the_battery_power():
    steps = hold(60, 100), hold(60, 700), hold(60, 100)
    result = run(*steps, battery=battery(0.6, max_discharge="3 C"), ems=EMS)
    assert (times_of(result, "DG1", "on line"), times_of(result, "DG1", "off")) == ([60], [120])
    assert result["total"]["unserved_kwh"] == 0


def test_genset_that_must_run_for_the_load_is_not_stopped_by_a_full_battery():
    result = run(hold(3600, 500), battery=battery(0.2, max_discharge="3 C"), gensets=genset(start_time="30 s"), ems=EMS)
    assert (result["total"]["starts"], result["total"]["unserved_kwh"]) == (0, 0)


def test_genset_stops_at_stop_soc_though_the_mode_changes_at_that_instant():
    result = run(hold(360, 200, mode="a"), hold(300, 200, mode="b"), battery=battery(0.2), ems=EMS)
    assert times_of(result, "DG1", "off") == approx([360])  # 60 kWh at 600 kW


def test_no_genset_is_started_for_unplugging_when_the_shore_has_filled_the_battery():
    steps = hold(60, 100), hold(3600, 100, port="Quay"), hold(600, 100)
    result = run(*steps, gensets=genset(start_time="30 s"), battery=battery(0.2), ems=EMS, **shore_power_keys())
    assert result["total"]["starts"] == 0
    assert result["total"]["running_h"] == approx(60 / 3600)


def test_genset_kept_running_in_port_stops_once_shore_power_has_filled_the_battery():
    steps = hold(60, 100), hold(3000, 100, port="Quay"), hold(600, 100)
    result = run(*steps, gensets=genset(min_off_time="1 h"), battery=battery(0.2), ems=EMS, **shore_power_keys())
    # 700 kW for a minute, then 900 kW from the shore: the 60 kWh up to stop_soc are in after 253 s.
    assert times_of(result, "DG1", "off")[0] <= 254
