"""Each run lasts an hour on a genset of 1000 kW, so kg is kg/h and kWh is kW."""

import pytest
from pytest import approx

from tests.builders import genset, has_warning, hold, run

SFOC = {"25 %": "245 g/kWh", "50 %": "210 g/kWh", "75 %": "198 g/kWh", "100 %": "203 g/kWh"}


def burnt_kg(kw, **keys):
    return run(hold(3600, kw), gensets=genset(**keys))["total"]["fuel_kg"]


@pytest.mark.parametrize(("kw", "kg"), [(250, 61.25), (500, 105), (750, 148.5), (1000, 203)])
def test_the_points_of_an_sfoc_table_are_met(kw, kg):
    assert burnt_kg(kw, sfoc=SFOC) == approx(kg)


def test_between_the_points_the_curve_is_pchip():
    # The slope at 50 % is the harmonic mean of -35 and -12 for each interval, and at the minimum it is 0.
    # Halfway, a Hermite cubic lies an eighth of the difference in slope from the mean.
    sfoc = (210 + 198) / 2 + (-2 * 35 * 12 / 47 - 0) / 8
    assert burnt_kg(625, sfoc=SFOC) == approx(0.625 * sfoc, rel=1e-5)


@pytest.mark.parametrize(("kw", "kg"), [(0, 17.5), (100, 35)])
def test_below_the_first_point_the_rate_follows_the_line_through_the_first_two(kw, kg):
    assert burnt_kg(kw, sfoc=SFOC) == approx(kg)  # through 61.25 and 105 kg/h: 17.5 + 0.175 a kW


def test_that_line_never_falls_below_zero():
    assert burnt_kg(50, sfoc={"50 %": "180 g/kWh", "100 %": "240 g/kWh"}) == 0  # -60 + 0.3 a kW


def test_a_table_may_be_given_in_any_order():
    assert burnt_kg(100, sfoc=dict(reversed(SFOC.items()))) == approx(35)


def test_one_sfoc_holds_at_every_load():
    assert burnt_kg(130, sfoc="200 g/kWh") == approx(26)


def test_a_polynomial_is_of_the_load_from_0_to_1():
    rate = {"polynomial": ["30 kg/h", "160 kg/h", "20 kg/h"]}
    assert burnt_kg(600, fuel_rate=rate) == approx(30 + 96 + 7.2, rel=1e-6)


def test_sfoc_is_for_each_kwh_at_the_shaft():
    assert burnt_kg(480, sfoc=SFOC, generator_efficiency=0.96) == approx(105)


def test_figures_for_a_reference_fuel_are_converted_by_heating_value():
    assert burnt_kg(500, sfoc="200 g/kWh", sfoc_heating_value="40 MJ/kg") == approx(100 * 40 / 42.7)


def test_mgo_gives_3_206_kg_of_co2_a_kg():
    assert run(hold(3600, 500))["total"]["co2_kg"] == approx(120 * 3.206)


@pytest.mark.parametrize(
    ("limits", "most_kw"),
    [
        ({}, 1000),
        ({"max_load": "90 %"}, 900),
        ({"max_load": "110 %"}, 1100),
        ({"generator_efficiency": 0.9, "generator_rating": "800 kW"}, 800),
        ({"generator_efficiency": 0.9, "generator_rating": "950 kW"}, 900),
    ],
)
def test_an_overloaded_plant_finishes_with_unserved_energy_and_a_warning(limits, most_kw):
    result = run(hold(3600, 1500), gensets=genset(**limits))
    assert result["total"]["unserved_kwh"] == approx(1500 - most_kw)
    assert result["total"]["engine_kwh"] == approx(most_kw / limits.get("generator_efficiency", 1))
    assert has_warning(result, "unserved")


def test_a_plant_that_just_carries_its_load_has_no_warning():
    assert run(hold(3600, 1000))["warnings"] == []
