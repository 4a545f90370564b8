"""Variable speed, unequal gensets, main engines, fuel cells, and the cost of a fluctuating load."""

import math

import pytest
from pytest import approx

from tests.builders import battery, fuel_kg, genset, has_warning, hold, run, shore_power_keys, subsystem, vessel_of

SPEED = {"20 %": "400 rpm", "100 %": "600 rpm"}


def on_dc(architecture, *profile, trace=False, **keys):
    vessel = {"architecture": architecture, "efficiency": {"hotel_feed": 1, "genset_converter": 1}}
    return run(*profile, gensets=genset(generator_efficiency=1, **keys), vessel=vessel, trace=trace)


@pytest.mark.parametrize(("architecture", "kg", "rpm"), [("dc", 120, None), ("dc-variable-speed", 108, 500)])
def test_the_architecture_says_whether_an_engine_varies_its_speed(architecture, kg, rpm):
    result = on_dc(
        architecture, hold(3600, 600), sfoc="200 g/kWh", variable_speed={"sfoc": "180 g/kWh", "speed": SPEED}
    )
    assert (result["total"]["fuel_kg"], vessel_of(result)["gensets"][0]["mean_speed_rpm"]) == approx((kg, rpm))


def test_an_engine_reports_its_speed():
    profile = hold(1800, 100), hold(1800, 750)  # 400 rpm, level below the table; and 400 + 200 x 55 / 80
    result = on_dc("dc-variable-speed", *profile, variable_speed={"speed": SPEED}, trace={"step": "30 min"})
    figures = vessel_of(result)["gensets"][0]
    assert [figures[f"{which}_speed_rpm"] for which in ("lowest", "mean", "highest")] == approx([400, 468.75, 537.5])
    assert list(result.trace.genset_DG1_rpm) == approx([400, 537.5])
    assert figures["fuel_kg"] == approx(fuel_kg(1, 425))  # the genset's own curve


def test_a_gensets_reference_heating_value_holds_for_its_variable_speed_figures_too():
    keys = {"fuel": "methanol", "sfoc": "200 g/kWh", "sfoc_heating_value": "42.7 MJ/kg"}
    result = on_dc("dc-variable-speed", hold(3600, 500), variable_speed={"sfoc": "180 g/kWh"}, **keys)
    assert result["total"]["fuel_kg"] == approx(90 * 42.7 / 19.9)


def test_unequal_gensets_start_in_order_and_share_by_rating():
    gensets = [genset(name="Small", rated_power="500 kW", sfoc="220 g/kWh"), genset(name="Big", sfoc="190 g/kWh")]
    table = run(hold(3600, 400), hold(3600, 900), gensets=gensets).gensets  # 80 % on one, then 60 % on both
    assert list(table.engine_kwh) == approx([400 + 300, 600])
    assert list(table.fuel_kg) == approx([154, 114])
    assert list(table.mean_load_pct) == approx([70, 60])


def mechanical(*profile, **keys):
    return run(*profile, vessel={"main_engines": [genset(**keys)], "efficiency": {"gearbox": 0.8}})


def test_main_engines_turn_the_shafts_and_gensets_carry_the_hotel():
    result = mechanical(hold(3600, 100, propulsion="800 kW"), count=2)
    assert list(result.gensets.name) == ["DG1", "ME1", "ME2"]
    assert list(result.gensets.fuel_kg) == approx([fuel_kg(1, 100), fuel_kg(1, 500), fuel_kg(1, 500)])
    assert (result["total"]["load_kwh"], result["total"]["losses_kwh"]) == approx((900, 200))
    assert list(result.subsystems.query("stage == 'gearbox'").loss_kwh) == approx([100, 100])


def test_gensets_cannot_help_an_overloaded_main_engine():
    result = mechanical(hold(3600, 100, propulsion="1000 kW"))
    assert (result["total"]["unserved_kwh"], result["total"]["overloaded_h"]) == approx((200, 1))
    assert has_warning(result, "unserved")


@pytest.mark.parametrize(("idle_up_to", "running_h", "starts"), [("0 s", 2, 1), ("29 min", 2, 1), ("30 min", 2.5, 0)])
def test_a_main_engine_idles_through_a_short_stay_and_stops_for_a_long_one(idle_up_to, running_h, starts):
    sailing = hold(3600, 0, propulsion="400 kW")
    result = mechanical(sailing, hold(1800, 0, port="Quay"), sailing, idle_up_to=idle_up_to, start_fuel="2 kg")
    (engine,) = vessel_of(result)["main_engines"]
    assert (engine["running_h"], engine["starts"]) == approx((running_h, starts))
    assert engine["fuel_kg"] == approx(fuel_kg(running_h, 1000) + 2 * starts)


def test_a_battery_only_vessel_burns_nothing_and_is_charged_from_the_shore():
    store = battery(0.9, charge_efficiency=0.9, discharge_efficiency=0.8)
    result = run(hold(3600, 36), hold(3600, 10, port="Quay"), gensets=[], battery=store, **shore_power_keys())
    total = result["total"]
    assert (total["fuel_kg"], total["running_h"], result["warnings"]) == (0, 0, [])
    assert (total["shore_kwh"], total["corrected_shore_kwh"]) == approx((60, 60))  # 10 + 36 / 0.8 / 0.9
    assert vessel_of(result)["efficiency"]["dynamic_pct"] == approx(100 * 46 / 60)


@pytest.mark.parametrize(("keys", "share"), [({}, 0.53), ({"efficiency": "50 %"}, 0.5)])  # the default at 40 % load
def test_a_fuel_cell_uses_hydrogen_and_has_no_generator(keys, share):
    cells = [{"rated_power": "1000 kW"} | keys]
    vessel = {"architecture": "dc", "fuel_cells": cells, "efficiency": {"hotel_feed": 1}}
    result = run(hold(3600, 396), gensets=[], battery=battery(), vessel=vessel)  # 400 kW through a converter of 99 %
    assert (result["total"]["fuel_kg"], result["total"]["co2_kg"]) == approx((400 / share * 3.6 / 120, 0), rel=1e-5)
    assert list(result.gensets.kind) == ["fuel cell"]
    assert list(result.subsystems.stage) == ["fuel cell", "fuel cell converter", "hotel feed"]
    assert subsystem(result, "fuel cell converter")["loss_kwh"] == approx(4)


def test_the_battery_covers_a_fuel_cells_slow_ramp():
    cells = [{"rated_power": "1000 kW", "ramp_up": "10 kW/s"}]
    result = run(hold(60, 100), hold(600, 500), gensets=[], battery=battery(), vessel={"fuel_cells": cells})
    figures = vessel_of(result)["battery"]
    assert (result["total"]["unserved_kwh"], figures["peak_discharge_kw"]) == approx((0, 390))
    assert figures["used_capacity_kwh"] >= sum(range(10, 400, 10)) / 3600 - 1e-9  # 390 kW, 380 kW, ..., a second each


def test_fuel_cells_start_before_gensets():
    result = run(hold(3600, 500), hold(3600, 1000), vessel={"fuel_cells": [{"rated_power": "1000 kW"}]})
    assert dict(zip(result.gensets.name, result.gensets.running_h, strict=True)) == approx({"FC1": 2, "DG1": 1})


EXTRA = {"40 %": {0.01: "2 %", 0.04: "8 %"}, "60 %": {0.01: "4 %", 0.04: "10 %"}}


def waves(mean_kw, amplitude_kw, part="hotel"):
    """One period of 20 s."""
    loads_kw = (mean_kw + amplitude_kw * math.sin(math.pi * second / 10) for second in range(20))
    return [hold(1, 0) | {part: f"{kw} kW"} for kw in loads_kw]


@pytest.mark.parametrize(
    ("mean_kw", "amplitude_kw", "extra"),
    [  # The variance of a sinusoid is half the square of its amplitude.
        (400, 0, 0),
        (400, 100, 0.01),  # 0.005: halfway from nothing to the first point
        (400, 200, 0.04),  # 0.02: a third of the way from 2 % to 8 %
        (500, 200, 0.05),  # halfway between 4 % and 6 %
        (700, 300, 0.10),  # beyond both ends
    ],
)
@pytest.mark.parametrize("step", ["1 s", "1 h"])
def test_a_sinusoid_costs_the_extra_fuel_of_its_mean_and_variance(mean_kw, amplitude_kw, extra, step):
    engine = genset(fluctuation={"extra_fuel": EXTRA})
    total = run(*waves(mean_kw, amplitude_kw), gensets=engine, duration="1 h", step=step)["total"]
    calm_kg = fuel_kg(1, mean_kw)
    assert (total["fluctuation_fuel_kg"], total["fuel_kg"]) == approx(
        (extra * calm_kg, (1 + extra) * calm_kg), abs=1e-6
    )


def test_a_main_engine_pays_for_fluctuation_too():
    vessel = {"main_engines": [genset(fluctuation={"extra_fuel": EXTRA})]}
    result = run(*waves(400, 200, "propulsion"), gensets=[], vessel=vessel, duration="1 h")
    assert result["total"]["fuel_kg"] == approx(1.04 * fuel_kg(1, 400))


def test_a_change_that_is_slower_than_the_window_is_no_fluctuation():
    engine = genset(fluctuation={"extra_fuel": EXTRA, "window": "30 s"})
    total = run(hold(30, 200), hold(30, 600), gensets=engine, duration="1 h")["total"]
    assert total["fluctuation_fuel_kg"] == approx(0, abs=1e-6)
