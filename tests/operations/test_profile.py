import pytest
from pytest import approx

from tests.builders import events_of, has_warning, hold, run, scenario
from voyagesim import simulate


@pytest.mark.parametrize(("keys", "kwh"), [({}, 400), ({"duration": "90 min"}, 250), ({"duration": "5 h"}, 900)])
def test_profile_runs_once_or_is_cut_or_repeats(keys, kwh):
    assert run(hold(3600, 100), hold(3600, 300), **keys)["total"]["load_kwh"] == approx(kwh)


def test_steps_shorter_than_the_time_step_are_not_skipped():
    result = run(hold(0.25, 800), hold(0.35, 0), duration="1 min", step="1 h")
    assert result["total"]["load_kwh"] == approx(100 * 0.25 * 800 / 3600)


def test_step_without_a_mode_gets_one_from_what_it_does():
    result = run(hold(10, 50), hold(10, 50, propulsion="100 kW"), hold(10, 50, port="Quay"))
    assert events_of(result, "vessel") == [(0, "standby"), (10, "transit"), (20, "moored")]


def test_step_without_a_hotel_load_has_the_vessels():
    result = run({"for": "1 h"}, hold(3600, 0), vessel={"hotel_load": "80 kW"})
    assert result["total"]["load_kwh"] == approx(80)


def test_trips_are_counted_from_port_to_port():
    steps = hold(60, 50, port="A"), hold(60, 500), hold(60, 50, port="B"), hold(60, 500), hold(60, 50, port="A")
    assert run(*steps, duration="15 min")["total"]["trips"] == 6


def logged(folder, rows, top=None, **columns):
    (folder / "log.csv").write_text("Time,Shaft (kW),Hotel (kW)\n" + "".join(f"2027-01-01 {row}\n" for row in rows))
    operation = {"log": {"file": str(folder / "log.csv"), **columns}}
    vessel = {"efficiency": {"propulsion_motor": 0.8, "hotel_feed": 0.5}, "hotel_load": "30 kW"}
    return simulate(scenario(vessel=vessel, operation=operation, **top or {}))


ROWS = ["00:00,400,50", "00:10,0,20", "00:20,200,50"]


def test_log_values_hold_until_the_next_and_the_last_for_one_interval(tmp_path):
    result = logged(tmp_path, ROWS, propulsion="Shaft (kW)", hotel="Hotel (kW)")
    assert (result["simulated_h"], result["total"]["load_kwh"]) == approx((0.5, 720 / 6))
    assert result["total"]["engine_kwh"] == approx((600 / 0.8 + 120 / 0.5) / 6)


def test_power_logged_at_the_bus_gets_neither_losses_nor_the_vessels_hotel_load(tmp_path):
    assert logged(tmp_path, ROWS, bus=["Shaft (kW)", "Hotel (kW)"])["total"]["engine_kwh"] == approx(720 / 6)


def test_log_of_propulsion_alone_gets_the_vessels_hotel_load_and_repeats(tmp_path):
    result = logged(tmp_path, ROWS, {"duration": "2 h"}, propulsion="Shaft (kW)")
    assert result["total"]["load_kwh"] == approx(4 * 600 / 6 + 2 * 30)


def test_gap_in_a_log_is_dropped_with_a_warning(tmp_path):
    result = logged(tmp_path, ["00:00,60,0", "00:01,60,0", "00:02,60,0", "05:00,60,0", "05:01,60,0"], bus="Shaft (kW)")
    assert result["total"]["load_kwh"] == approx(4)  # four minutes at 60 kW
    assert has_warning(result, "gap")


def test_long_log_loses_no_sample(tmp_path):
    rows = [f"{n // 3600:02}:{n // 60 % 60:02}:{n % 60:02},{n % 500},0" for n in range(40_000)]
    result = logged(tmp_path, rows, {"duration": "80000 s"}, bus="Shaft (kW)")
    assert result["total"]["load_kwh"] == approx(249.5 * 80_000 / 3600, rel=1e-9)
