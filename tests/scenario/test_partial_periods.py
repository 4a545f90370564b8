"""A run that ends partway through what repeats says so, and names a duration that is right."""

import random
import re

import pytest
from pytest import approx

from tests.builders import east, hold, route_scenario, scenario
from voyagesim import load, simulate

HOUR = 3600
# 8 h at 800 kW and 16 h at 50 kW: a mean of 300 kW.
DAY = hold(8 * HOUR, 800), hold(16 * HOUR, 50)
EVERY_THIRD_DAY = {"first": "06:00", "last": "06:00", "every": "3 d"}


def warning(source, **overrides):
    return next((each for each in load(source, overrides)._resolved.warnings if "annual figures are off" in each), None)


def at_the_recommended_duration(source):
    duration = re.search(r"Set duration: ([\d.]+ \w+)", warning(source))[1]
    assert warning(source, duration=duration) is None
    return simulate(load(source, {"duration": duration}))["annual"]


def test_part_of_a_profile_is_estimated():
    """30 h hold 7,200 + 4,800 kWh, which is a mean of 400 kW."""
    source = scenario(*DAY, duration="30 h")
    assert "the load is 33 % too high" in warning(source)
    assert at_the_recommended_duration(source)["load_kwh"] == approx(300 * 8760)


def test_mix_of_modes_counts_where_the_load_is_even():
    """18 h of 30 are on DP, and not half: 10 % of 8,760 h."""
    source = scenario(hold(12 * HOUR, 300, mode="dp"), hold(12 * HOUR, 300), duration="30 h")
    assert "876 h too many in the mode 'dp'" in warning(source)


@pytest.mark.parametrize(
    ("duration", "keys", "round_trips_a_day"),
    [
        ("30 h", {}, 1),
        ("3 d", {"days": "mon-fri"}, 5 / 7),
        ("100 d", {"days": "sat"}, 1 / 7),
        ("7 d", {"departures": EVERY_THIRD_DAY}, 1 / 3),
        ("7 d", {"departures": EVERY_THIRD_DAY, "days": "mon-fri"}, 5 / 21),
        ("7 d", {"out_of_service": [{"from": "2027-02-01", "to": "2027-02-28"}]}, 337 / 365),
        ("9 h", {"departures": "continuous", "dwell": "1000 s", "turnaround": "5 h"}, 86_400 / 22_600),
        # The first day lacks the half hour of the trip that left the evening before.
        ("1 d", {"departures": ["23:30"]}, 1),
    ],
)
def test_recommended_duration_gives_the_timetables_own_miles(duration, keys, round_trips_a_day):
    annual = at_the_recommended_duration(route_scenario(duration, {"step": "1 h"}, **keys))
    assert annual["distance_nm"] == approx(10 * 365 * round_trips_a_day, rel=0.005)


def test_rotation_in_changing_weather_ends_where_the_recommended_duration_does(tmp_path):
    rows = [f"2027-01-{day:02} 00:00,{day % 3},90" for day in range(1, 20)]
    (tmp_path / "weather.csv").write_text("\n".join(["time,current speed (kn),current towards (deg)", *rows]))
    route = [east(0, port="A"), east(200, port="B")]
    top = {"weather": {"file": str(tmp_path / "weather.csv")}}
    annual = at_the_recommended_duration(
        route_scenario("7 d", top, route=route, departures="continuous", turnaround="3 d")
    )
    assert annual["distance_nm"] / annual["trips"] == approx(200, rel=0.002)


@pytest.mark.parametrize(
    "source",
    [
        scenario(*DAY),
        scenario(*DAY, duration="3 d"),
        scenario(*DAY, duration="2406 h"),  # 100 days and a bit: 0.4 % too high
        scenario(hold(HOUR, 300), duration="90 min"),
        route_scenario("365 d", days="sat"),
        route_scenario("14 d", days="mon-fri"),
        route_scenario("1 d", {"start": "2027-03-27", "timezone": "Europe/Oslo"}, departures=["23:00"]),
        route_scenario("6 d", departures=EVERY_THIRD_DAY),
    ],
)
def test_whole_periods_whole_years_and_small_errors_get_no_warning(source):
    assert warning(source) is None


@pytest.mark.parametrize("seed", range(8))
def test_one_duration_suits_a_fleet_with_unlike_periods(seed):
    chance = random.Random(seed)
    hours = [chance.uniform(3, 9), chance.choice([10, 12, 14])]
    ships = [scenario(hold(round(each * HOUR), 900), hold(round(2 * each * HOUR), 0)) for each in hours]
    fleet = {"fleet": [ship | {"name": name} for name, ship in zip("XY", ships, strict=True)], "duration": "11 h"}
    assert at_the_recommended_duration(fleet | {"step": "1 h"})["load_kwh"] == approx(2 * 300 * 8760, rel=0.005)
