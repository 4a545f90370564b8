"""Tables, chains and ratings. A table of two points is a straight line, so each case can be done on paper."""

import pytest
from pytest import approx

from tests.builders import battery, genset, hold, run, shore_power_keys, subsystem, vessel_of

LINE = {"0 %": "80 %", "100 %": "100 %"}  # 80 % + 20 % x load


def rated(kw, efficiency=LINE):
    return {"efficiency": efficiency, "rating": f"{kw} kW"}


def taken_kw(hotel_kw=0, propulsion_kw=0, vessel=None, **stages):
    step = hold(3600, hotel_kw, propulsion=f"{propulsion_kw} kW")
    return run(step, vessel={"efficiency": stages} | (vessel or {}))["total"]["engine_kwh"]


@pytest.mark.parametrize(("kw", "share"), [(50, 0.9), (100, 0.9), (250, 0.93), (400, 0.96), (900, 0.96)])
def test_a_table_is_against_the_output_and_level_beyond_its_ends(kw, share):
    assert taken_kw(kw, hotel_feed=rated(400, {"25 %": "90 %", "100 %": "96 %"})) == approx(kw / share)


def test_numbers_in_a_chain_multiply():
    assert taken_kw(360, hotel_feed=["90 %", 0.8]) == approx(500)


def test_each_stage_of_a_chain_sees_its_own_output_and_rating():
    # The last gives 180 of 360 kW, at 90 %. The first then gives 200 of 800 kW, at 85 %.
    assert taken_kw(180, hotel_feed=[rated(800), rated(360)]) == approx(200 / 0.85)


def test_a_stage_with_no_rating_is_rated_to_feed_the_next():
    # The last takes 500 kW at its rating, and 250 kW now, so the first is at half load.
    assert taken_kw(200, hotel_feed=[LINE, rated(400, 0.8)]) == approx(250 / 0.9)


def test_a_drive_is_rated_to_feed_its_motor():
    assert taken_kw(0, 200, propulsion_motor=rated(400, 0.8), propulsion_drive=LINE) == approx(250 / 0.9)


def test_a_motor_with_no_rating_is_rated_for_the_top_speed():
    vessel = {"propulsion": {"speed_power": {"10 kn": "600 kW", "12 kn": "800 kW"}}}
    assert taken_kw(0, 200, vessel, propulsion_motor=LINE) == approx(200 / 0.85)


@pytest.mark.parametrize(("keys", "share"), [({}, 0.88), ({"generator_rating": "800 kW"}, 0.9)])
def test_a_generator_is_against_its_own_rating_or_else_the_engines(keys, share):
    result = run(hold(3600, 400), gensets=genset(generator_efficiency=LINE, **keys))
    assert result["total"]["engine_kwh"] == approx(400 / share, rel=1e-5)


def test_a_generator_with_a_curve_gives_what_the_engines_full_power_allows():
    # P = 1000 x (0.8 + 0.2 x P / 2000), so P = 800 / 0.9.
    result = run(hold(3600, 1000), gensets=genset(generator_efficiency=rated(2000)))
    assert (result["total"]["engine_kwh"], result["total"]["unserved_kwh"]) == approx((1000, 1000 - 800 / 0.9))


def test_a_components_own_converter_comes_before_the_vessels():
    gensets = [genset(name="Own", converter_efficiency=0.8), genset(name="Usual")]
    vessel = {"efficiency": {"genset_converter": 0.9}}
    result = run(hold(3600, 850), gensets=gensets, vessel=vessel, ems={"min_online": 2})
    converters = result.subsystems.query("stage == 'genset converter'")
    assert list(converters.efficiency_pct) == approx([80, 90])
    assert list(converters.input_kwh) == approx([500, 500])  # half of the 800 + 900 kW that they can give


def test_a_shore_converter_is_against_the_connections_rating():
    keys = shore_power_keys("400 kW", {"efficiency": {"shore_converter": LINE}})
    assert run(hold(3600, 100, port="Quay"), **keys)["total"]["shore_kwh"] == approx(100 / 0.85)


def test_the_shores_limit_is_at_the_meter():
    # 250 kW at the meter: P = 250 x (0.8 + 0.2 x P / 400), so P = 200 / 0.875.
    keys = shore_power_keys("400 kW", {"efficiency": {"shore_converter": LINE}}, max_power="250 kW")
    total = run(hold(3600, 300, port="Quay"), gensets=[], **keys)["total"]
    assert (total["shore_kwh"], total["unserved_kwh"]) == approx((250, 300 - 200 / 0.875), rel=1e-5)


def test_a_batterys_chain_is_passed_backwards_when_it_charges():
    store = battery(max_charge="200 kW", converter_efficiency=[rated(400), 0.8])
    giving = run(hold(60, 80), gensets=[], battery=store)  # The curve gives 100 kW to the 80 % stage.
    taking = run(
        hold(60, 0, port="Quay"), battery=store, **shore_power_keys()
    )  # The curve gives 200 kW to the terminals.
    assert subsystem(giving, "battery converter")["efficiency_pct"] == approx(85 * 0.8, rel=1e-5)
    assert subsystem(taking, "battery converter")["efficiency_pct"] == approx(90 * 0.8, rel=1e-5)
    assert vessel_of(taking)["battery"]["peak_charge_kw"] == approx(200, rel=1e-5)
