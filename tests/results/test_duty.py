"""What the duty asks of each engine and each battery."""

import pytest
from pytest import approx

from tests.builders import battery, genset, hold, run, steady_rules, vessel_of


def test_engine_mean_load_sfoc_and_hours_by_load():
    profile = hold(3600, 120), hold(7200, 520), hold(3600, 820)  # 1980 kWh in 4 h
    first, second = vessel_of(run(*profile, gensets=genset(count=2)))["gensets"]
    assert (first["mean_load_pct"], first["sfoc_g_kwh"]) == approx((49.5, 180 + 120_000 / 1980))
    assert (first["low_load_h"], first["annual"]["low_load_h"]) == approx((1, 8760 / 4))
    assert {row["from_pct"]: row["running_h"] for row in first["by_load"]} == approx({10: 1, 50: 2, 80: 1})
    assert (second["mean_load_pct"], second["sfoc_g_kwh"], second["by_load"]) == (None, None, [])


def test_load_and_sfoc_are_at_the_engines_shaft():
    engine = genset(sfoc="200 g/kWh", generator_efficiency=0.8)
    (figures,) = vessel_of(run(hold(3600, 280), gensets=engine))["gensets"]
    assert (figures["mean_load_pct"], figures["sfoc_g_kwh"], figures["low_load_h"]) == approx((35, 200, 0))


@pytest.mark.parametrize(
    ("kw", "keys", "hours"),
    [
        (0, {}, 1),
        (295, {}, 1),
        (300, {}, 0),
        (250, {"low_load": "25 %"}, 0),
        (400, {"low_load": "50 %"}, 1),
        (0, {"low_load": 0}, 0),
        (200, {"max_load": "20 %"}, 1),
    ],
)
def test_low_load_is_below_the_limit_and_not_at_it(kw, keys, hours):
    assert vessel_of(run(hold(3600, kw), gensets=genset(**keys)))["gensets"][0]["low_load_h"] == approx(hours)


def test_battery_duty_is_at_its_terminals():
    # 160 kW at the bus for 6 min takes 200 kW and 20 kWh. Then 100 kW for 30 min gives 80 kW and 40 kWh.
    store = battery(voltage="600 V", converter_efficiency=0.8)
    result = run(hold(360, 660), hold(1800, 400), hold(1440, 500), battery=store, ems=steady_rules(500))
    figures = vessel_of(result)["battery"]
    expected = {
        "peak_discharge_kw": 200,
        "peak_charge_kw": 80,
        "soc_min": 0.3,
        "soc_max": 0.7,
        "used_capacity_kwh": 40,
        "throughput_kwh": 60,
        "charge_throughput_ah": 100,
        "equivalent_cycles": 0.3,
    }
    assert {key: figures[key] for key in expected} == approx(expected)
    assert list(figures["annual"].values()) == approx([60 * 8760, 100 * 8760, 0.3 * 8760])


def test_throughput_in_ah_needs_a_voltage():
    figures = vessel_of(run(hold(60, 100), gensets=[], battery=battery()))["battery"]
    assert figures["charge_throughput_ah"] is figures["annual"]["charge_throughput_ah"] is None
