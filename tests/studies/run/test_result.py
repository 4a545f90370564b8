import json
import pickle

import pint
import pytest
from pytest import approx

import voyagesim
from tests.builders import battery, fuel_kg, genset, hold, run, shore_power_keys

START_STOP = {"rules": "start-stop", "start_soc": 0.2, "stop_soc": 0.8, "setpoint": 0.8}
PROMISED = {
    *("fuel_kg", "co2_kg", "corrected_fuel_kg", "corrected_shore_kwh", "running_h", "starts", "load_kwh"),
    *("unserved_kwh", "shore_kwh", "battery_throughput_kwh", "distance_nm", "trips", "waiting_h"),
}


def test_document_has_the_promised_shape():
    document = json.loads(json.dumps(run(hold(3600, 500), battery=battery()).to_dict(), allow_nan=False))
    (vessel,) = document["vessels"]
    assert (document["format"], document["simulated_h"], document["warnings"]) == (1, 1, [])
    assert all(block[period].keys() >= PROMISED for block in (document, vessel) for period in ("total", "annual"))
    assert vessel["gensets"][0].keys() >= {"name", "running_h", "starts", "fuel_kg"}
    assert vessel["battery"].keys() >= {"soc_start", "soc_end", "soc_min", "soc_max", "life_years"}


def test_annual_figures_are_scaled_to_365_days():
    result = run(hold(7200, 500))
    assert (result["annual"]["fuel_kg"], result["annual"]["running_h"]) == approx((120 * 8760, 8760))


def test_figures_come_as_quantities_that_mix_with_the_users():
    result = run(hold(3600, 500), battery=battery(calendar_life="10 years"))
    assert (result.total.fuel + pint.Quantity(1, "tonne")).m_as("kg") == approx(1120)
    assert (result.total.load / result.total.running).m_as("kW") == approx(500)
    assert result.vessels[0].battery.life.m_as("year") == approx(10)
    assert result.vessels[0].battery.soc_min == 0.5
    with pytest.raises(AttributeError, match="'fuel'"):
        _ = result.total.fule


def test_result_can_be_passed_between_processes():
    assert pickle.loads(pickle.dumps(run(hold(3600, 500))))["total"]["fuel_kg"] == approx(120)


def test_public_names_can_be_imported():
    assert all(getattr(voyagesim, name).__name__ == name for name in voyagesim.__all__)


def test_totals_are_split_by_mode():
    steps = hold(3600, 400, mode="dp"), hold(1800, 1200, mode="transit"), hold(1800, 400, mode="dp")
    table = run(*steps, gensets=genset(count=2, start_fuel="1 kg")).by_mode.set_index("mode")
    assert table.time_h.to_dict() == approx({"dp": 1.5, "transit": 0.5})
    assert table.fuel_kg.to_dict() == approx({"dp": fuel_kg(1.5, 600), "transit": fuel_kg(1, 600) + 1})
    assert table.starts.to_dict() == {"dp": 0, "transit": 1}


def test_totals_are_split_by_local_month():
    table = run(hold(86400, 500), duration="365 d", step="1 h", timezone="Europe/Oslo").by_month
    # The clocks take an hour from March and give it to October.
    hours = [744, 672, 743, 720, 744, 720, 744, 744, 720, 745, 720, 744]
    assert list(table.month) == [f"2027-{month:02}" for month in range(1, 13)]
    assert list(table.time_h) == approx(hours)
    assert list(table.fuel_kg) == approx([120 * each for each in hours])


def test_months_have_their_own_hours_in_a_leap_year_and_in_part():
    table = run(hold(86400, 500), start="2028-01-31 18:00", duration="30 d", step="1 h").by_month
    assert list(table.time_h) == approx([6, 29 * 24, 18])


def test_soc_correction_prices_a_loss_at_the_best_sfoc():
    gensets = [genset(name="Thirsty", sfoc="300 g/kWh"), genset(name="Frugal", generator_efficiency=0.95)]
    keys = {"battery": battery(charge_efficiency=0.9), "vessel": {"efficiency": {"battery_converter": 0.8}}}
    total = run(hold(3600, 16), gensets=gensets, ems=START_STOP, **keys)["total"]
    # 20 kWh left the cells. Frugal is best at full load, with 210 g/kWh.
    assert total["fuel_kg"] == 0
    assert total["corrected_fuel_kg"] == approx(20 / 0.9 / 0.8 / 0.95 * 0.21)


def test_soc_correction_credits_a_gain():
    total = run(hold(180, 200), battery=battery(0.2), ems=START_STOP)["total"]
    assert total["fuel_kg"] - total["corrected_fuel_kg"] == approx(30 * 0.21)  # 600 kW for 3 min


def test_soc_correction_goes_to_shore_energy_with_shore_power():
    keys = shore_power_keys(vessel={"efficiency": {"shore_converter": 0.9}})
    total = run(hold(3600, 90, port="Quay"), battery=battery(charge_efficiency=0.8), **keys)["total"]
    assert total["shore_kwh"] == approx(100 + 40 / 0.8 / 0.9)
    assert (total["corrected_shore_kwh"], total["corrected_fuel_kg"]) == approx((100, 0))


@pytest.mark.parametrize(
    ("lives", "years", "cause"),
    [
        ({"cycle_life": 8760, "calendar_life": "20 years"}, 9, "cycling"),
        ({"cycle_life": 8760, "calendar_life": "5 years"}, 5, "calendar"),
        ({"cycle_life": 8760}, 9, "cycling"),
        ({}, None, None),
    ],
)
def test_battery_life_is_the_shorter_of_cycle_and_calendar_life(lives, years, cause):
    # 20 kWh an hour: 2 x 8760 x 0.9 x 100 kWh / (20 x 8760 kWh a year) = 9 years.
    figures = run(hold(3600, 20), gensets=[], battery=battery(**lives))["vessels"][0]["battery"]
    assert (figures["life_years"], figures["life_ended_by"]) == (approx(years), cause)
    assert figures["cycle_life_years"] == (approx(9) if lives else None)


def test_unused_battery_lasts_its_calendar_life():
    result = run(hold(3600, 500), battery=battery(cycle_life=5000, calendar_life="12 years"))
    assert result["vessels"][0]["battery"]["life_years"] == approx(12)
