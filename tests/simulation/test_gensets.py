"""A genset's life. Fuel is 30 kg for each running hour and 0.18 kg for each kWh, as in `tests/builders.py`."""

import pytest
from pytest import approx

from tests.builders import battery, events_of, fuel_kg, genset, has_warning, hold, run, times_of, trace_row_at

# Timers and ramps count in seconds, never in steps.
any_step = pytest.mark.parametrize("step", ["0.01 s", "1 s", "7 s", "1 h"])


def test_the_gensets_wanted_at_time_zero_are_on_line_at_their_load_and_are_no_starts():
    slow = genset(count=3, start_time="5 min", ramp_up="0.1 %/s", start_fuel="5 kg")
    result = run(hold(3600, 1500), gensets=slow)
    assert [events_of(result, name) for name in ("DG1", "DG2", "DG3")] == [[(0, "on line")], [(0, "on line")], []]
    assert (result["total"]["starts"], result["total"]["unserved_kwh"]) == (0, 0)
    assert result["total"]["fuel_kg"] == approx(fuel_kg(2, 1500))


@any_step
def test_a_genset_gives_nothing_and_burns_only_its_start_fuel_until_it_is_on_line(step):
    gensets = genset(count=2, start_time="120 s", start_fuel="2 kg")
    result = run(hold(600, 400), hold(600, 1500), gensets=gensets, step=step)
    assert events_of(result, "DG2") == [(600, "starting"), (720, "on line")]
    unserved_kwh, running_h = 500 * 120 / 3600, (1200 + 480) / 3600
    assert result["total"]["unserved_kwh"] == approx(unserved_kwh)
    assert result["total"]["running_h"] == approx(running_h)
    assert result["total"]["fuel_kg"] == approx(fuel_kg(running_h, 1900 / 6 - unserved_kwh) + 2)


@any_step
def test_min_run_time_counts_from_coming_on_line(step):
    gensets = genset(count=2, start_time="60 s", min_run_time="10 min")
    result = run(hold(100, 400), hold(100, 900), hold(1000, 400), gensets=gensets, step=step)
    assert events_of(result, "DG2") == [(100, "starting"), (160, "on line"), (760, "unloading"), (760, "off")]


@any_step
def test_min_off_time_holds_back_a_genset_that_is_needed(step):
    gensets = genset(count=2, min_off_time="10 min")
    result = run(hold(100, 1500), hold(100, 400), hold(1000, 1500), gensets=gensets, step=step)
    assert (times_of(result, "DG2", "off"), times_of(result, "DG2", "starting")) == ([100], [700])
    assert result["total"]["unserved_kwh"] == approx(500 * 500 / 3600)  # 500 kW from 200 s to 700 s


def test_a_rested_genset_starts_in_place_of_one_that_may_not_yet():
    result = run(hold(100, 1500), hold(100, 400), hold(1000, 1500), gensets=genset(count=3, min_off_time="10 min"))
    assert times_of(result, "DG3", "on line") == [200]
    assert result["total"]["unserved_kwh"] == 0


def test_timers_run_on_across_months_modes_and_repeats_of_the_profile():
    steps = hold(60, 900, mode="peak"), hold(3540, 400, mode="calm")
    result = run(*steps, gensets=genset(count=2, min_run_time="90 min"), start="2027-01-31 23:00", duration="2 h")
    assert times_of(result, "DG2", "off") == [5400]


@any_step
@pytest.mark.parametrize("ramp", ["0.5 %/s", "300 kW/min"])
def test_the_triangle_under_a_ramp_goes_unserved(step, ramp):
    result = run(hold(100, 200), hold(300, 800), gensets=genset(ramp_up=ramp), step=step)
    # 600 kW at 5 kW/s takes 120 s: 600 x 120 / 2 kJ. A stair of seconds is off by half a second of 600 kW.
    assert result["total"]["unserved_kwh"] == approx(10, abs=0.1)


def test_a_ramp_is_of_shaft_power():
    result = run(hold(100, 0), hold(300, 400), gensets=genset(ramp_up="1 %/s", generator_efficiency=0.8), trace=True)
    assert trace_row_at(result, 130).gensets_kw - trace_row_at(result, 110).gensets_kw == approx(20 * 10 * 0.8)


def test_a_battery_fills_the_triangle_under_a_ramp():
    result = run(hold(100, 200), hold(900, 800), gensets=genset(ramp_up="0.5 %/s"), battery=battery())
    assert result["total"]["unserved_kwh"] == 0
    assert result["vessels"][0]["battery"]["soc_min"] == approx(0.4, abs=0.001)  # 10 of 100 kWh


def test_a_battery_absorbs_the_triangle_over_a_falling_ramp():
    result = run(hold(100, 800), hold(900, 200), gensets=genset(ramp_down="0.5 %/s"), battery=battery())
    assert result["vessels"][0]["battery"]["soc_max"] == approx(0.6, abs=0.001)  # 10 of 100 kWh
    assert result["total"]["surplus_h"] == 0


def test_with_nothing_to_absorb_it_a_genset_drops_below_min_load_and_that_time_is_reported():
    result = run(hold(1800, 500), hold(1800, 100), gensets=genset(min_load="30 %"))
    assert result["total"]["engine_kwh"] == approx(300)
    assert result["total"]["surplus_h"] == approx(0.5)
    assert has_warning(result, "min_load")


def test_with_nothing_to_absorb_it_a_genset_sheds_load_faster_than_ramp_down():
    result = run(hold(1800, 800), hold(1800, 200), gensets=genset(ramp_down="0.1 %/s"))
    assert result["total"]["engine_kwh"] == approx(500)
    assert result["total"]["surplus_h"] > 0


def test_min_load_charges_the_battery_until_it_is_full():
    result = run(hold(3600, 100), gensets=genset(min_load="30 %"), battery=battery())
    # 200 kW to spare fills 40 kWh in 0.2 h.
    assert result["total"]["surplus_h"] == approx(0.8)
    assert result["total"]["engine_kwh"] == approx(140)


@pytest.mark.parametrize("step", ["0.01 s", "1 s"])
def test_a_min_load_above_one_steps_ramp_does_not_keep_a_genset_from_starting(step):
    gensets = genset(count=2, min_load="40 %", ramp_up="1 %/s")
    result = run(hold(10, 500), hold(200, 1400), gensets=gensets, step=step, trace={"step": "1 s"})
    assert trace_row_at(result, 30).genset_DG2_kw == approx(205, abs=5.01)  # 10 kW/s for 20.5 s
    assert trace_row_at(result, 200).genset_DG2_kw == approx(700)


def test_a_genset_unloads_at_its_ramp_before_it_stops():
    gensets = genset(count=2, ramp_down="1 %/s")
    result = run(hold(100, 1000), hold(200, 600), gensets=gensets, battery=battery())
    assert times_of(result, "DG2", "unloading") == [100]
    assert times_of(result, "DG2", "off") == [approx(150, abs=1)]  # 500 kW at 10 kW/s


def test_gensets_start_in_the_listed_order_and_stop_in_reverse():
    loads = (hold(100, kw) for kw in (500, 1300, 2100, 1300, 500))
    result = run(*loads, gensets=[genset(name=name) for name in ("Port", "Centre", "Starboard")])
    assert events_of(result, "Port") == [(0, "on line")]
    assert events_of(result, "Centre") == [(100, "starting"), (100, "on line"), (400, "unloading"), (400, "off")]
    assert events_of(result, "Starboard") == [(200, "starting"), (200, "on line"), (300, "unloading"), (300, "off")]


def test_rotation_starts_the_genset_with_the_fewest_hours_and_stops_the_one_with_the_most():
    loads = (hold(3600, kw) for kw in (500, 1300, 500, 1300, 500))
    result = run(*loads, gensets=genset(count=3), ems={"rotate": True})
    # Hour by hour: 1; 1 and 2; 2; 2 and 3; 3.
    assert list(result.gensets.running_h) == approx([2, 3, 2])


def test_rotation_hands_a_steady_load_over_without_a_gap():
    gensets = genset(count=2, start_time="30 s", ramp_up="2 %/s", ramp_down="5 %/s")
    result = run(hold(12 * 3600, 500), gensets=gensets, ems={"rotate": True, "swap_after": "2 h"})
    # Two hours ahead at 2 h; then the other needs four to be two ahead.
    assert times_of(result, "DG2", "starting") == approx([2 * 3600, 10 * 3600], abs=300)
    assert times_of(result, "DG1", "starting") == approx([6 * 3600], abs=300)
    assert result["total"]["unserved_kwh"] == 0


def test_without_rotation_the_first_genset_does_all_the_work():
    result = run(hold(72 * 3600, 500), gensets=genset(count=2), step="1 h")
    assert list(result.gensets.running_h) == approx([72, 0])


def test_load_that_a_start_comes_too_late_for_names_the_remedy():
    pair = genset(count=2, start_time="30 s")
    assert has_warning(run(hold(60, 300), hold(600, 1500), gensets=pair), "ems.min_online")
    assert not run(hold(60, 300), hold(600, 1500), gensets=pair, ems={"min_online": 2})["warnings"]
