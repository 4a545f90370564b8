"""Routes and timetables in wind, waves and current."""

import math

import pytest
from pytest import approx

from tests.builders import battery, east, genset, has_warning
from tests.samples import VESSEL, gtfs, write_sample
from tests.voyage.seas import (
    AT_8_KN_KW,
    EXPOSED,
    HEAD_SEA,
    KNOT,
    WAVES_KN,
    arrivals_min,
    in_weather,
    sail,
    series,
    shaft_kwh,
)
from voyagesim import InputError, load, simulate

V = 10 * KNOT
KWH_A_KN = V / 0.6 / 2  # for a force on one passage
WAVES, CURRENT = "wave height (m),waves from", "current speed (kn),current towards"


def test_wind_along_the_route_adds_power_out_and_saves_it_back():
    # 0.5 x 1.225 x 100 x 0.8 = 49 N for each (m/s)^2
    out_kn, back_kn = 0.049 * ((10 + V) ** 2 - V**2), 0.049 * (-((10 - V) ** 2) - V**2)
    result = sail({"wind": {"speed": "10 m/s", "from": "90 deg"}})
    assert shaft_kwh(result) == approx(600 + (out_kn + back_kn) * KWH_A_KN)
    assert arrivals_min(result) == approx([30, 60])


def test_beam_wind_adds_resistance_both_ways():
    force_kn = 0.049 * (V * math.hypot(V, 10) - V**2)
    assert shaft_kwh(sail({"wind": {"speed": "10 m/s", "from": "0 deg"}})) == approx(600 + 2 * force_kn * KWH_A_KN)


@pytest.mark.parametrize(("coming_from", "passages"), [(90, 1), (134, 1), (136, 0), (0, 0), (270, 1)])
def test_waves_count_within_45_degrees_of_the_bow(coming_from, passages):
    result = sail({"waves": {"height": "1 m", "from": f"{coming_from} deg"}})
    assert shaft_kwh(result) == approx(600 + passages * WAVES_KN * KWH_A_KN)


@pytest.mark.parametrize(
    "limit",
    [
        {"propulsion": {"max_power": f"{AT_8_KN_KW} kW"}},
        {"vessel": {"gensets": [genset(rated_power=f"{AT_8_KN_KW + 100} kW")]}},
    ],
)
def test_power_limit_slows_the_ship_and_makes_it_late(limit):
    result = sail({"waves": HEAD_SEA}, departures=["06:00", "07:00"], **limit)
    assert arrivals_min(result) == approx([37.5, 67.5, 105, 135], abs=0.01)
    total = result["total"]
    assert (total["slowed_passages"], total["late_departures"]) == (2, 1)
    assert (total["delay_h"], total["unserved_kwh"]) == approx((7.5 / 60, 0), abs=1e-3)
    assert has_warning(result, "in this weather")


def test_light_wind_does_not_slow_a_hybrid_to_its_genset_power():
    plant = {"gensets": [genset(rated_power="300 kW")], "battery": battery(capacity="5000 kWh")}
    result = sail({"wind": {"speed": "0.1 m/s", "from": "90 deg"}}, vessel=plant)
    assert arrivals_min(result) == approx([30, 60], abs=0.05)  # 50 N is 0.07 % of the power


def test_passage_meets_the_weather_as_it_changes(tmp_path):
    # 2 NM in 10 min at 12 kn over ground, and 3 NM in slack water.
    weather = series(tmp_path, CURRENT, {0: "2,90", 6 + 1 / 6: "0,0", 24: "0,0"})
    assert arrivals_min(sail(weather)) == approx([28, 58], abs=0.01)


def test_each_trip_has_the_speed_and_power_of_its_own_weather(tmp_path):
    # Only the second trip out is slowed, to 8 kn. Each of the other five passages takes 300 kWh in calm water.
    weather = series(tmp_path, WAVES, {0: "0.3,90", 8: "2,90", 10: "0.2,90", 24: "0.2,90"})
    result = sail(weather, {"max_power": f"{AT_8_KN_KW} kW"}, departures=["06:00", "08:00", "10:00"])
    assert arrivals_min(result) == approx([30, 60, 157.5, 187.5, 270, 300], abs=0.01)
    waves_kwh = (0.3**2 + 0.2**2) * WAVES_KN * KWH_A_KN
    assert shaft_kwh(result) == approx(5 * 300 + waves_kwh + AT_8_KN_KW * 37.5 / 60, rel=1e-5)


def test_departures_above_the_limit_are_cancelled_and_counted(tmp_path):
    weather = series(tmp_path, WAVES, {0: "1,0", 7: "3,0", 11: "2,0", 19: "3,0", 48: "3,0"})
    weather["cancel_above"] = {"wave_height": "2 m"}
    total = sail(weather, departures=["06:00", "08:00", "10:00", "12:00", "20:00"])["total"]
    assert (total["departures"], total["cancelled_departures"], total["distance_nm"]) == approx((2, 3, 20))


def test_steady_gale_cancels_everything():
    weather = {"wind": {"speed": "20 m/s", "from": "0 deg"}, "cancel_above": {"wind": "30 kn"}}
    total = sail(weather, duration="3 d")["total"]
    assert (total["cancelled_departures"], total["trips"]) == (3, 0)


def test_continuous_service_waits_for_the_weather(tmp_path):
    weather = series(tmp_path, WAVES, {0: "3,0", 6: "1,0", 6.9: "3,0", 24: "3,0"})
    result = sail(weather | {"cancel_above": {"wave_height": "2 m"}}, departures="continuous")
    assert arrivals_min(result) == approx([30, 60], abs=0.01)


def test_passage_time_picks_the_speed_for_each_passage():
    # 5 NM in 50 min is 6 kn over ground: 4 kn through the water out, and 8 kn back.
    result = sail({"current": {"speed": "2 kn", "towards": "90 deg"}}, {"wind_coefficient": 0}, **within("50 min"))
    assert arrivals_min(result) == approx([50, 100], abs=0.01)
    assert shaft_kwh(result) == approx(600 * (0.4**3 + 0.8**3) * 50 / 60, rel=1e-5)


def within(time):
    return {"speed": None, "passage_time": time}


def test_passage_time_makes_up_a_delay():
    # Out at 8 kn takes 37.5 min. That leaves 26.5 of the 64 min to come back in.
    result = sail({"waves": HEAD_SEA}, {"max_power": f"{AT_8_KN_KW} kW", "speed_power": FAST}, **within("32 min"))
    assert arrivals_min(result) == approx([37.5, 64], abs=0.1)


FAST = {"10 kn": "600 kW", "12 kn": "610 kW"}


def test_passage_time_too_short_is_sailed_at_the_top_speed():
    result = sail({}, **within("10 min"))
    assert arrivals_min(result) == approx([25, 50])
    assert has_warning(result, "takes 25.0 min at the top speed")


def test_passage_time_keeps_within_the_genset_power():
    # 750 kW less the hotel load leaves 650 for the shafts: enough for 10 kn in calm water, and not for 12.
    result = sail({"waves": HEAD_SEA}, vessel={"gensets": [genset(rated_power="750 kW")]}, **within("30 min"))
    assert result["total"]["slowed_passages"] == 2
    assert result["total"]["unserved_kwh"] == approx(0, abs=0.1)


def test_following_current_lets_the_ship_slow_as_far_as_it_must():
    # Outward only. At 4 kn through the water, 6 m of head sea take 36 x 11.25 kN x 2.06 m/s / 0.6 = 1,389 kW.
    weather = {"waves": HEAD_SEA | {"height": "6 m"}, "current": {"speed": "4 kn", "towards": "90 deg"}}
    result = sail(weather, {"max_power": "700 kW"}, vessel={"gensets": [genset(rated_power="850 kW")]})
    assert result["total"]["unserved_kwh"] == approx(0, abs=0.1)


def test_current_faster_than_the_ship_is_found_at_load(tmp_path):
    weather = series(tmp_path, CURRENT, {0: "1,90", 15: "11,270", 16: "1,90", 24: "1,90"})
    with pytest.raises(InputError, match=r"at 10 kn the ship cannot make good .* current of 11 kn"):
        load(in_weather(weather))


def test_current_outside_the_run_refuses_nothing(tmp_path):
    weather = series(tmp_path, CURRENT, {-2: "11,270", -1: "0,0", 25: "11,270"})
    assert arrivals_min(sail(weather)) == approx([30, 60])


def test_current_is_checked_against_the_manoeuvring_speed_only_in_harbour():
    # North at both ends, with the stream. Only the leg between them has it abeam, and it is sailed at 10 kn.
    route = [east(0, port="A"), east(0, lat=0.02), east(5, lat=0.02), east(5, lat=0.04, port="B"), east(0, lat=0.04)]
    route += [east(0, lat=-0.02), east(0, port="A")]
    route[3].pop("port")
    harbour = {"distance": "300 m", "speed": "3 kn"}
    result = sail({"current": {"speed": "4 kn", "towards": "0 deg"}}, route=route, manoeuvring=harbour)
    assert result["total"]["trips"] == 1


def test_slowed_ship_is_not_stopped_by_a_later_current(tmp_path):
    # It picks 5 kn, is held to less by the sea, and so is still out when the stream sets in at 7 kn.
    rows = {0: "3,90,0,0", 7.05: "0,0,7,270", 24: "0,0,7,270"}
    result = sail(series(tmp_path, f"{WAVES},{CURRENT}", rows), {"max_power": "250 kW"}, **within("1 h"))
    assert result["total"]["distance_nm"] == approx(10)


@pytest.mark.parametrize(
    ("weather", "message"),
    [({"wind": {"speed": "5 m/s", "from": "0 deg"}}, "Add frontal_area"), ({"waves": HEAD_SEA}, "Add beam")],
)
def test_wind_and_waves_need_the_ships_dimensions(weather, message):
    with pytest.raises(InputError, match=message):
        load(in_weather(weather, vessel={"propulsion": VESSEL["propulsion"]}))


def block(folder, weather):
    """East at 06:00 and back at 07:00 on 2027-03-08, each 5 NM in 30 min."""
    vessel = VESSEL | {"propulsion": EXPOSED | {"wind_coefficient": 0}, "hotel_load": "100 kW"}
    operation = {"gtfs": {"file": str(write_sample(folder, gtfs()))}}
    return simulate({"vessel": vessel, "operation": operation, "duration": "1 d", "weather": weather})


def test_gtfs_block_sails_in_waves(tmp_path):
    result = block(tmp_path, {"waves": {"height": "1 m", "from": "90 deg"}})
    assert shaft_kwh(result) == approx(600 + WAVES_KN * KWH_A_KN, rel=1e-5)


def test_gtfs_block_keeps_time_in_a_turning_tide_on_the_dates_of_its_feed(tmp_path):
    # With the stream both ways, 8 kn through the water is enough.
    result = block(tmp_path, series(tmp_path, CURRENT, {0: "0,0", 5: "2,90", 6.75: "2,270", 24: "0,0"}))
    assert result["start"].startswith("2027-03-08")
    assert arrivals_min(result) == approx([30, 90], abs=0.01)
    assert shaft_kwh(result) == approx(600 * 0.8**3, rel=1e-5)


@pytest.mark.parametrize(
    ("heights", "cancelled", "miles"),
    [({0: 3, 6.5: 1}, 2, 0), ({0: 1, 6.5: 3}, 1, 10), ({0: 1, 8: 3}, 0, 10)],  # The way back is lost with the way out.
)
def test_gtfs_block_cancels_its_trips(tmp_path, heights, cancelled, miles):
    weather = series(tmp_path, WAVES, {hour: f"{height},0" for hour, height in (heights | {24: 0}).items()})
    total = block(tmp_path, weather | {"cancel_above": {"wave_height": "2 m"}})["total"]
    assert total["cancelled_departures"] == cancelled
    assert total["departures"] == 2 - cancelled
    # A vessel that is left at the far pier goes home empty for the next morning.
    assert total["distance_nm"] == approx(miles)


def test_gtfs_block_meets_the_weather_of_its_feeds_month(tmp_path):
    month = {"wave_height": "1 m", "from": "90 deg", "spread": "0 deg"}
    assert shaft_kwh(block(tmp_path, {"monthly": {"jan": month, "default": {}}})) == approx(600, rel=1e-5)
    assert shaft_kwh(block(tmp_path, {"monthly": {"mar": month, "default": {}}})) > 600.01
