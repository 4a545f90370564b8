"""Trips, failures by chance, shedding and overhauls."""

import pytest
from pytest import approx

from tests.builders import (
    battery,
    events_of,
    genset,
    has_warning,
    hold,
    run,
    scenario,
    shore_power_keys,
    times_of,
    vessel_of,
)
from tests.fleets import HOUR, member, times
from voyagesim import InputError, load, simulate

TRIP = {"at": "10 min", "for": "20 min"}
FAILING = {"outage_rate": "20 %", "repair_time": "2 h"}


def pair(**keys):
    return genset(name="DG", count=2, **keys)


def out_h(result):
    return [each["out_of_service_h"] for each in vessel_of(result)["gensets"]]


def test_the_next_genset_starts_at_a_trip_and_the_load_is_lost_until_it_is_on_line():
    result = run(hold(HOUR, 600), gensets=pair(start_time="30 s", trips=[TRIP]))
    assert events_of(result, "DG1") == [(0, "on line"), (600, "failed"), (1800, "off")]
    assert events_of(result, "DG2") == [(600, "starting"), (630, "on line")]
    assert (result["total"]["unserved_kwh"], result["total"]["failures"]) == approx((600 * 30 / HOUR, 1))
    assert out_h(result) == approx([1 / 3, 0])


def test_the_reserve_takes_over_at_once_and_is_made_up_again():
    gensets = genset(name="DG", count=3, start_time="30 s", trips=[TRIP])
    result = run(hold(HOUR, 600), gensets=gensets, vessel={"reserve": "standby-genset"})
    assert result["total"]["unserved_kwh"] == 0
    assert times_of(result, "DG3", "on line") == [630]
    assert result["total"]["reserve_short_h"] == approx(30 / HOUR)


def test_the_battery_bridges_the_start():
    # 600 kW for 30 s are 5 of its 100 kWh.
    result = run(hold(HOUR, 600), gensets=pair(start_time="30 s", trips=[TRIP]), battery=battery())
    assert (result["total"]["unserved_kwh"], vessel_of(result)["battery"]["soc_min"]) == approx((0, 0.45))


def test_a_sole_genset_starts_again_once_repaired():
    result = run(hold(HOUR, 600), gensets=genset(name="DG", start_time="30 s", trips=[TRIP]))
    assert events_of(result, "DG")[1:] == [(600, "failed"), (1800, "off"), (1800, "starting"), (1830, "on line")]
    assert (result["total"]["unserved_kwh"], result["total"]["running_h"]) == approx((205, 1 - 1230 / HOUR))


def test_outages_that_overlap_last_until_the_later_ends():
    trips = [TRIP | {"unit": 2}, {"at": "20 min", "for": "20 min", "unit": 2}]
    result = run(hold(HOUR, 600), gensets=pair(trips=trips))
    assert events_of(result, "DG2") == [(600, "failed"), (2400, "off")]
    assert out_h(result) == approx([0, 0.5])


def test_a_genset_that_is_out_at_time_zero_is_replaced_from_the_start():
    result = run(hold(HOUR, 600), gensets=pair(start_time="30 s", trips=[TRIP | {"at": "0 s"}]))
    assert (events_of(result, "DG2"), result["total"]["unserved_kwh"]) == ([(0, "on line")], 0)


@pytest.mark.parametrize("rules", ["load-dependent", "start-stop", "economic", "load-levelling", "ecms", "predictive"])
def test_any_rules_carry_on_with_the_gensets_that_are_left(rules):
    # 1500 kW need two of the three, and the battery holds 40 kWh: far less than a third of an hour's lack.
    gensets = genset(name="DG", count=3, trips=[TRIP])
    result = run(hold(HOUR, 1500), gensets=gensets, battery=battery(), ems={"rules": rules})
    assert result["total"]["unserved_kwh"] == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("left_kw", "shed_kwh"), [(900, (100, 0, 0)), (500, (200, 300, 0)), (50, (200, 600, 150))], ids=str
)
def test_load_is_shed_by_class(left_kw, shed_kwh):
    # Of 1000 kW, 200 are critical; a quarter of the other 800 is inessential, and 600 are essential.
    classes = {"load_classes": {"critical": "200 kW", "inessential": "25 %"}}
    total = run(hold(HOUR, 1000), gensets=genset(max_load=left_kw / 1000), vessel=classes)["total"]
    assert [total[f"unserved_{each}_kwh"] for each in ("inessential", "essential", "critical")] == approx(shed_kwh)


def test_classes_may_differ_by_mode():
    # 500 kW are short in each hour. In dp 800 are critical, so 300 of those go.
    classes = {"load_classes": {"critical": {"dp": "800 kW"}, "inessential": {"transit": "100 %"}}}
    steps = hold(HOUR, 1000, mode="dp"), hold(HOUR, 1000, mode="transit")
    total = run(*steps, gensets=genset(rated_power="500 kW"), vessel=classes)["total"]
    assert [total[f"unserved_{each}_kwh"] for each in ("inessential", "essential", "critical")] == approx(
        [500, 200, 300]
    )


def test_failures_come_at_the_outage_rate():
    # Up for 8 h and down for 2 h on average: 876 cycles a year. For an alternating renewal process the count has a
    # deviation of sqrt(8760 x 68 / 10^3) = 24, and the share out one of sqrt(2 x 8^2 x 2^2 / 10^3 / 8760) = 0.0076.
    result = run(hold(HOUR * 8760, 500), gensets=pair(failures=FAILING), step="1 h")
    for each in vessel_of(result)["gensets"]:
        assert each["failures"] == approx(876, abs=4 * 24)
        assert each["out_of_service_h"] / 8760 == approx(0.2, abs=4 * 0.0076)
    # They fail independently, so both are out 4 % of the time: about 350 spells of 1 h, give or take 26 h.
    assert result["total"]["overloaded_h"] == approx(0.04 * 8760, abs=4 * 26)


def failures_of(block):
    return times_of(simulate(block | {"duration": "5 d", "step": "1 h"}), "DG1", "failed")


def test_failures_depend_on_the_seed_and_not_on_the_plant_or_its_load():
    plain = scenario(hold(HOUR, 500), gensets=pair(failures=FAILING))
    other = scenario(hold(HOUR, 1500), gensets=genset(name="DG", count=3, failures=FAILING), battery=battery())
    assert failures_of(plain) == failures_of(other) != failures_of(plain | {"seed": 2})


def test_a_vessel_meets_the_same_failures_in_a_fleet_as_alone_and_not_those_of_its_sister():
    x, y = (member(name, scenario(hold(HOUR, 500), gensets=pair(failures=FAILING))) for name in "XY")
    both, alone = (simulate({"fleet": fleet, "duration": "5 d", "step": "1 h"}) for fleet in ([x, y], [y]))
    assert times(alone, "Y", "failed") == times(both, "Y", "failed") != times(both, "X", "failed")


def test_an_overhaul_falls_due_by_running_hours_and_waits_for_the_relief():
    overhaul = {"every": "10 h", "takes": "2 h", "since_last": "7 h"}
    gensets = [genset(name="Old", overhaul=overhaul), genset(name="New", start_time="60 s")]
    result = run(hold(8 * HOUR, 500), gensets=gensets)
    assert [times_of(result, "Old", event) for event in ("overhaul due", "overhaul")] == [[3 * HOUR], [3 * HOUR + 60]]
    assert (result["total"]["overhauls"], result["total"]["unserved_kwh"], out_h(result)[0]) == approx((1, 0, 2))


def test_hours_at_rest_do_not_count_towards_an_overhaul():
    # It runs every other hour, so its 2.5 h are up at 4.5 h, and 2.5 h after it stopped at 5 h they are up at 10.5 h.
    gensets = genset(name="DG", overhaul={"every": "2.5 h", "takes": "30 min"})
    result = run(hold(HOUR, 500), hold(HOUR, 50, port="Quay"), gensets=gensets, duration="12 h", **shore_power_keys())
    assert times_of(result, "DG", "overhaul due") == [4.5 * HOUR, 10.5 * HOUR]
    assert times_of(result, "DG", "overhaul") == [5 * HOUR, 11 * HOUR]


def test_a_genset_that_cannot_be_spared_runs_on_with_a_warning():
    result = run(hold(2 * HOUR, 500), gensets=genset(name="DG", overhaul={"every": "1 h", "takes": "1 h"}))
    assert (result["total"]["overhauls"], result["total"]["unserved_kwh"]) == (0, 0)
    assert has_warning(result, "DG is due for an overhaul")


def test_gensets_that_fall_due_together_are_overhauled_in_turn():
    # Both are due at 1 h and stop at 2 h. One is kept for the 500 kW that come at 2.5 h.
    gensets = pair(overhaul={"every": "100 h", "takes": "3 h", "since_last": "99 h"})
    result = run(
        hold(2 * HOUR, 1500),
        hold(HOUR / 2, 50, port="Quay"),
        hold(8 * HOUR, 500),
        gensets=gensets,
        **shore_power_keys(),
    )
    assert sorted(times_of(result, "DG1", "overhaul") + times_of(result, "DG2", "overhaul")) == [2 * HOUR, 5 * HOUR]
    assert result["total"]["unserved_kwh"] == 0


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"failures": {"outage_rate": "80 %"}}, "outage_rate"),
        ({"failures": {"outage_rate": "1 %", "repair_time": "1 s"}}, "repair_time"),
        ({"trips": [TRIP | {"unit": 3}]}, "unit"),
        ({"overhaul": {"every": "1 s", "takes": "1 h"}}, "every"),
    ],
)
def test_bad_input_is_refused_by_name(keys, key):
    with pytest.raises(InputError, match=key):
        load(scenario(hold(HOUR, 500), gensets=pair(**keys)))
