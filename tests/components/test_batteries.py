"""Peak power, and several batteries. Each has 100 kWh unless it says otherwise, so 1 C is 100 kW."""

import pytest
from pytest import approx

from tests.builders import battery, genset, hold, run, shore_power_keys, vessel_of

PEAKY = battery(0.9, max_discharge="100 kW", peak={"discharge": "300 kW", "for": "30 s", "rest": "120 s"})
STEPS = pytest.mark.parametrize("step", ["0.5 s", "1 s", "7 s", "1 h"])


def unserved_kj(*profile, **keys):
    return 3600 * run(*profile, **{"gensets": [], "battery": PEAKY} | keys)["total"]["unserved_kwh"]


@STEPS
@pytest.mark.parametrize(
    ("profile", "short_kj"),
    [
        ([(30, 300)], 0),
        ([(30, 400)], 30 * 100),
        ([(100, 250)], 70 * 150),
        ([(200, 250)], (120 + 20) * 150),  # peaks from 0 to 30 s and, having rested, from 150 to 180 s
        ([(20, 250), (40, 100), (30, 250)], 10 * 150),  # 40 s of rest win back 10 of the 20 s
        ([(40, 250), (100, 0), (20, 250)], (10 + 10) * 150),  # used up at 30 s, so there is none before 150 s
        ([(20, 250), (1000, 0), (40, 250)], 10 * 150),  # a long rest wins back no more than all
    ],
)
def test_peak_power_lasts_as_long_as_its_timer(profile, short_kj, step):
    assert unserved_kj(*(hold(*each) for each in profile), step=step) == approx(short_kj, abs=1e-3)


def test_the_peak_is_used_only_for_what_the_gensets_cannot_give():
    figures = vessel_of(run(hold(10, 1150), battery=PEAKY))["battery"]
    assert (figures["peak_discharge_kw"], figures["throughput_kwh"]) == approx((150, 1500 / 3600))


@STEPS
def test_a_peak_charge_absorbs_a_surplus_for_its_time(step):
    store = battery(max_charge="100 kW", peak={"charge": "4 C", "for": "20 s"})
    result = run(hold(60, 0), gensets=genset(min_load="30 %"), battery=store, step=step)
    assert vessel_of(result)["battery"]["throughput_kwh"] * 3600 == approx(20 * 300 + 40 * 100)
    assert result["total"]["surplus_h"] * 3600 == approx(40)


def several(*profile, batteries, gensets=(), **keys):
    keys["vessel"] = keys.get("vessel", {}) | {"batteries": batteries}
    return run(*profile, gensets=list(gensets), **keys)


@STEPS
def test_batteries_share_by_their_power_and_one_goes_on_when_the_other_is_empty(step):
    # 90 kW and 30 kW, until the first has given its 40 kWh after 1600 s. Then the second gives its limit of 100 kW.
    pair = [battery(max_discharge="300 kW"), battery(0.9, max_discharge="100 kW")]
    result = several(hold(1960, 120), batteries=pair, step=step)
    assert list(result.batteries.name) == ["Battery1", "Battery2"]
    assert list(result.batteries.throughput_kwh) == approx([40, 40 / 3 + 10])
    assert list(result.batteries.peak_discharge_kw) == approx([90, 100])
    assert result["total"]["unserved_kwh"] == approx(2)


def test_the_shore_fills_each_battery_to_its_own_limit():
    pair = [battery(high=0.7), battery(capacity="300 kWh", max_charge="1 C")]
    result = several(hold(3600, 0, port="Quay"), batteries=pair, trace={"step": "1 h"}, **shore_power_keys())
    assert result["total"]["shore_kwh"] == approx(20 + 120)
    assert list(result.trace.loc[0, ["soc_Battery1", "soc_Battery2", "soc"]]) == approx([0.7, 0.9, (70 + 270) / 400])


def test_two_halves_do_what_one_whole_does():
    profile, ems = (hold(900, 300), hold(300, 1200), hold(600, 50)), {"rules": "start-stop", "setpoint": 0.8}
    whole = run(*profile, battery=battery(), ems=ems)["total"]
    halves = several(*profile, gensets=[genset()], batteries=[battery(capacity="50 kWh")] * 2, ems=ems)["total"]
    assert whole["starts"] > 1
    assert dict(halves) == approx(dict(whole))


SPARE = battery(0.8, name="Spare", role="reserve", max_charge="100 kW")


def test_a_reserve_battery_is_left_alone_while_the_others_suffice():
    profile = hold(600, 300), hold(600, 50, port="Quay")
    result = several(*profile, gensets=[genset()], batteries=[SPARE, battery()], ems="start-stop", **shore_power_keys())
    spare, working = vessel_of(result)["batteries"]
    assert (spare["throughput_kwh"], spare["soc_end"], working["soc_end"]) == (0, 0.8, 0.9)
    assert vessel_of(result)["battery"]["name"] == "Battery"


@STEPS
def test_a_reserve_battery_gives_last_and_is_refilled(step):
    # 1000 kW from the genset, 100 kW and for the first 30 s another 200 kW from the working battery, then the reserve.
    profile = hold(90, 1400), hold(600, 500)
    result = several(*profile, gensets=[genset()], batteries=[PEAKY, SPARE], step=step)
    spare, given_kwh = vessel_of(result)["batteries"][1], (30 * 100 + 60 * 300) / 3600
    assert result["total"]["unserved_kwh"] == 0
    assert (spare["used_capacity_kwh"], spare["throughput_kwh"]) == approx((given_kwh, 2 * given_kwh))
    assert (spare["soc_end"], spare["soc_max"]) == (0.8, 0.8)


def test_a_reserve_battery_may_be_the_only_one():
    result = run(hold(360, 1100), hold(3600, 500), battery=SPARE)
    assert (result["total"]["unserved_kwh"], result["total"]["engine_kwh"]) == approx((0, 110 + 500))
