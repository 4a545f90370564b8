"""Fuels, and the units of a fuel curve. Each run is an hour at 500 kW on a genset of 1000 kW."""

import pytest
from pytest import approx

from tests.builders import genset, has_warning, hold, run, vessel_of
from voyagesim.components.engine.fuels import FUELS

# MJ/kg and kg of CO2 for a kg: MEPC.364(79), and Regulation (EU) 2023/1805 for the last three. Then kg/L.
PUBLISHED = {
    "MGO": (42.7, 3.206, 0.86),
    "MDO": (42.7, 3.206, 0.895),
    "LFO": (41.2, 3.151, 0.98),
    "HFO": (40.2, 3.114, 0.991),
    "LNG": (48.0, 2.750, 0.45),
    "methanol": (19.9, 1.375, 0.79),
    "HVO": (44.0, 3.115, 0.78),
    "hydrogen": (120, 0, 0.0708),
    "ammonia": (18.6, 0, 0.682),
}


def hour(**keys):
    return run(hold(3600, 500), gensets=genset(**keys))["total"]


def test_every_shipped_fuel_is_checked():
    assert FUELS.keys() == PUBLISHED.keys()


@pytest.mark.parametrize("fuel", PUBLISHED)
def test_a_shipped_fuel_has_its_published_figures(fuel):
    mj_kg, co2, kg_l = PUBLISHED[fuel]
    kg = 500 / 0.4 * 3.6 / mj_kg
    total = hour(fuel=fuel, efficiency="40 %")
    assert (total["fuel_kg"], total["co2_kg"], total["fuel_energy_kwh"]) == approx((kg, kg * co2, 1250))
    assert total["ch4_kg"] == approx(0.031 * kg if fuel == "LNG" else 0)  # the regulation's default slip
    assert hour(fuel=fuel.upper(), sfoc=f"{kg / kg_l / 500} L/kWh")["fuel_kg"] == approx(kg)


@pytest.mark.parametrize(
    "form",
    [
        {"sfoc": "215 g/kWh"},
        {"sfoc": "0.215 kg/kWh"},
        {"sfoc": "0.25 L/kWh"},
        {"sfoc": {"25 %": "0.27 L/kWh", "75 %": "0.23 L/kWh"}},
        {"fuel_rate": {"0 %": "15 kg/h", "100 %": "200 kg/h"}},
        {"fuel_rate": {"25 %": "75 L/h", "50 %": "125 L/h", "100 %": "240 L/h"}},
        {"fuel_rate": {"0 %": "0.36 t/d", "100 %": "4.8 t/d"}},
        {"fuel_rate": {"75 %": "150 kg/h", "100 %": "192.5 kg/h"}},  # on the line down to idle
        {"fuel_rate": {"10 %": "30 kg/h", "25 %": "53.75 kg/h"}},  # at the last point's g/kWh
        {"fuel_rate": {"polynomial": ["25 L/h", "200 L/h"]}},
        {"fuel_rate": {"polynomial": ["21.5 kg/h", "200 L/h"]}},
        {"efficiency": 1800 / 107.5 / 42.7},
        {"efficiency": {"25 %": 1800 / 107.5 / 42.7 - 0.03, "75 %": 1800 / 107.5 / 42.7 + 0.03}},
    ],
)
def test_every_form_of_one_consumption_gives_the_same_fuel(form):
    assert hour(**form)["fuel_kg"] == approx(107.5)  # 125 L at 0.86 kg/L


def test_a_reference_heating_value_keeps_the_energy_of_figures_in_kg():
    total = hour(fuel="methanol", sfoc="200 g/kWh", sfoc_heating_value="42.7 MJ/kg")
    assert total["fuel_kg"] == approx(100 * 42.7 / 19.9)


def test_a_fuel_of_ones_own():
    fuel = {"name": "Blend", "heating_value": "36 MJ/kg", "co2": "2.5 kg/kg", "density": "0.8 kg/L"}
    result = run(hold(3600, 500), gensets=genset(fuel=fuel | {"methane_slip": "2 %"}, sfoc="0.3 L/kWh"))
    figures = vessel_of(result)["gensets"][0]
    assert figures["fuel_name"] == "Blend"
    assert [figures[key] for key in ("fuel_kg", "fuel_energy_kwh", "co2_kg", "ch4_kg")] == approx([120, 1200, 300, 2.4])


def test_a_fuel_like_a_shipped_one_changes_only_what_it_names():
    total = hour(fuel={"like": "LNG", "methane_slip": "0.2 %"}, sfoc="160 g/kWh")
    assert (total["co2_kg"], total["ch4_kg"], total["fuel_energy_kwh"]) == approx((220, 0.16, 80 * 48 / 3.6))


def test_each_genset_burns_its_own_fuel():
    gensets = [genset(name="Oil", sfoc="200 g/kWh"), genset(name="Gas", sfoc="160 g/kWh", fuel="LNG")]
    total = run(hold(3600, 1000), gensets=gensets)["total"]
    assert (total["fuel_kg"], total["co2_kg"]) == approx((100 + 80, 100 * 3.206 + 80 * 2.75))


@pytest.mark.parametrize(("kw", "is_warned_of"), [(50, True), (450, False)])
def test_running_where_the_line_to_idle_gives_power_for_no_fuel_is_warned_of(kw, is_warned_of):
    steep = {"50 %": "180 g/kWh", "100 %": "240 g/kWh"}  # -60 kg/h + 0.3 a kW: nothing at 50 kW, 167 g/kWh at 450
    result = run(hold(3600, kw), gensets=genset(sfoc=steep))
    assert has_warning(result, "Add a point at low load") == is_warned_of
    assert result.subsystems.loss_kwh.sum() == approx(result["total"]["fuel_energy_kwh"] - kw)
