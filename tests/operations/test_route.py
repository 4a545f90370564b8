"""Passages. From A to B is 5 NM, which takes 30 min and 600 kW at 10 kn; the hotel takes 2400 kWh a day."""

import json
import math

import pytest
from pytest import approx

from tests.builders import east, events_of, fuel_kg, has_warning, route_scenario, run, times_of
from voyagesim import InputError, load, simulate

SIX = 6 * 3600
KNOT = 1852 / 3600


def sail(**keys):
    return simulate(route_scenario(**keys))


def hours(result, mode):
    return result.by_mode.set_index("mode").time_h[mode]


def calls(result):
    moored = result.events[result.events.event == "moored"]
    return [(port, round((time_s - SIX) / 60, 3)) for port, time_s in zip(moored.detail, moored.time_s, strict=True)][
        1:
    ]


def test_departure_sails_out_and_back():
    result = sail(dwell="10 min")
    assert calls(result) == [("B", 30), ("A", 70)]
    assert (result["total"]["trips"], result["total"]["distance_nm"]) == approx((2, 10))
    assert result["total"]["fuel_kg"] == approx(fuel_kg(24, 2400 + 600))
    assert result["warnings"] == []


def test_legs_are_wgs84_geodesics():
    # A degree of the meridian at the equator is 110,574.39 m; on a sphere it would be 111,195 m.
    result = sail(route=[{"lat": 0, "lon": 0}, {"lat": 1, "lon": 0}])
    assert result["total"]["distance_nm"] == approx(2 * 110_574.39 / 1852)


def test_leg_takes_the_short_way_across_the_date_line():
    result = sail(route=[{"lat": 0, "lon": 179.95}, {"lat": 0, "lon": -179.95}])
    assert result["total"]["distance_nm"] == approx(2 * math.radians(0.1) * 6_378_137 / 1852)


def test_route_of_three_ports_calls_at_the_middle_one_both_ways():
    result = sail(route=[east(0, port="A"), east(2), east(5, port="B"), east(15, port="C")], dwell="5 min")
    assert calls(result) == [("B", 30), ("C", 95), ("B", 160), ("A", 195)]
    assert (result["total"]["trips"], result["total"]["distance_nm"]) == approx((4, 30))


@pytest.mark.parametrize("end", [east(0, port="A"), east(0)])
def test_loop_is_sailed_once_round(end):
    result = sail(route=[east(0, port="A"), east(5, port="B"), east(15, port="C"), end], dwell="5 min")
    assert calls(result) == [("B", 30), ("C", 95), ("A", 190)]


def test_waypoints_speed_holds_for_its_leg_both_ways():
    result = sail(route=[east(0, port="A"), east(1, speed="5 kn"), east(5, port="B")])
    assert calls(result) == [("B", 12 + 24), ("A", 72)]
    assert result["total"]["load_kwh"] == approx(2400 + 2 * (0.2 * 600 / 8 + 0.4 * 600))  # the cube law at half speed


def test_speed_power_is_pchip_between_its_points():
    curve = {"propulsion": {"speed_power": {"8 kn": "300 kW", "10 kn": "600 kW", "12 kn": "1100 kW"}}}
    total = run({"for": "1 h", "speed": "9 kn"}, vessel=curve)["total"]
    # Slopes for each interval: (3 x 300 - 500) / 2 at the end, and the harmonic mean of 300 and 500 in the middle.
    assert (total["load_kwh"], total["distance_nm"]) == approx((450 + (200 - 375) / 8, 9))


def test_acceleration_and_deceleration_lengthen_a_passage():
    result = sail(acceleration="0.05 m/s2", deceleration="0.1 m/s2")
    changing_s = 10 * KNOT / 0.05 + 10 * KNOT / 0.1
    assert hours(result, "transit") * 3600 == approx(2 * (1800 + changing_s / 2))
    assert result["total"]["distance_nm"] == approx(10)
    # On the cube law an even change of speed takes a quarter of the power.
    assert result["total"]["load_kwh"] - 2400 == approx(2 * 600 * (1800 - changing_s / 4) / 3600, rel=1e-5)


def test_short_passage_never_reaches_its_speed():
    result = sail(route=[east(0), east(100 / 1852)], acceleration="0.01 m/s2")
    assert hours(result, "transit") * 3600 == approx(4 * 100)  # 50 m = 0.01 x 100^2 / 2


def test_manoeuvring_time_is_added_at_each_end():
    result = sail(manoeuvring={"for": "3 min", "propulsion": "200 kW"})
    assert [(round((time_s - SIX) / 60), mode) for time_s, mode in events_of(result, "vessel")[1:5]] == [
        (0, "manoeuvring"),
        (3, "transit"),
        (33, "manoeuvring"),
        (36, "moored"),
    ]
    assert result["total"]["load_kwh"] == approx(2400 + 600 + 200 * 0.2)
    assert result["total"]["distance_nm"] == approx(10)


def test_manoeuvring_distance_is_part_of_the_route():
    result = sail(manoeuvring={"distance": "0.5 NM", "speed": "5 kn"})
    assert (hours(result, "manoeuvring"), hours(result, "transit")) == approx((2 / 5, 8 / 10))
    assert result["total"]["load_kwh"] == approx(2400 + 0.4 * 75 + 0.8 * 600)


def test_passage_shorter_than_its_manoeuvring_is_all_manoeuvring():
    result = sail(manoeuvring={"distance": "4 NM", "speed": "5 kn"})
    assert (hours(result, "manoeuvring"), result["total"]["distance_nm"]) == approx((2, 10))


def test_hotel_load_may_differ_by_mode():
    result = sail(vessel={"hotel_load": {"transit": "150 kW", "default": "50 kW"}})
    assert result["total"]["load_kwh"] == approx(600 + 150 + 23 * 50)


def current(speed, towards):
    return {"weather": {"current": {"speed": speed, "towards": towards}}}


def test_current_along_the_route_changes_the_time_and_not_the_power():
    result = sail(top=current("2 kn", "90 deg"))
    assert calls(result) == [("B", 25), ("A", 25 + 37.5)]  # at 12 and at 8 kn
    assert result["total"]["load_kwh"] == approx(2400 + 600 * 62.5 / 60)
    assert result["total"]["distance_nm"] == approx(10)


def test_cross_current_slows_the_ship_both_ways():
    assert calls(sail(top=current("6 kn", "0 deg"))) == [("B", 37.5), ("A", 75)]  # 6, 8, 10


@pytest.mark.parametrize("towards", ["270 deg", "90 deg", "0 deg"])
@pytest.mark.parametrize("speed", ["10 kn", "11 kn"])
def test_current_as_fast_as_the_ship_is_refused(speed, towards):
    with pytest.raises(InputError, match=r"operation\.speed.*current"):
        load(route_scenario(top=current(speed, towards)))


def test_latitude_beyond_the_pole_is_taken_for_a_swap():
    with pytest.raises(InputError, match=r"route\.0\.lat.*swapped"):
        load(route_scenario(route=[{"lat": 120.27, "lon": 22.62}, {"lat": 120.27, "lon": 22.61}]))


@pytest.mark.parametrize(
    ("points", "zone", "swapped"),
    [
        ([(59.43, 10.49), (59.43, 10.65)], "Europe/Oslo", False),
        ([(10.49, 59.43), (10.65, 59.43)], "Europe/Oslo", True),
        ([(59.43, 10.49), (10.57, 59.42), (59.43, 10.65)], "UTC", True),
        ([(59.9, 10.7), (54.3, 10.1)], "Europe/Oslo", False),
    ],
)
def test_swapped_latitude_and_longitude_are_warned_of(points, zone, swapped):
    result = sail(route=[{"lat": lat, "lon": lon} for lat, lon in points], top={"timezone": zone})
    assert has_warning(result, "swapped") == swapped


def test_geojson_route_sails_as_the_same_route_typed(tmp_path):
    path = tmp_path / "route.geojson"
    path.write_text(json.dumps({"type": "LineString", "coordinates": [[0, 0], [east(5)["lon"], 0]]}))
    assert times_of(sail(route=str(path)), "vessel", "moored") == [0, SIX + 1800, SIX + 3600]


def test_run_that_ends_at_sea_counts_the_distance_so_far_and_no_trip():
    total = sail(duration="6 h 15 min")["total"]
    assert (total["distance_nm"], total["trips"]) == approx((2.5, 0))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"speed": "12.1 kn"}, "above the last point"),
        ({"route": [east(0, port="A"), east(0, port="B")]}, "same place"),
        ({"route": [east(0)]}, "at least 2"),
        ({"manoeuvring": {"for": "1 min"}}, "needs its power"),
        ({"vessel": {"propulsion": None}}, "speed_power"),
        ({"vessel": {"hotel_load": {"transit": "1 kW"}}}, "moored"),
        ({"vessel": {"hotel_load": {"tranist": "1 kW", "default": "1 kW"}}}, "Did you mean 'transit'"),
    ],
)
def test_route_that_cannot_be_sailed_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        load(route_scenario(**keys))


def test_misspelt_port_is_warned_of():
    result = sail(route=[east(0, port="North"), east(5, port="South")], top={"ports": {"Nort": {"berths": 1}}})
    assert has_warning(result, "Did you mean 'North'?")
