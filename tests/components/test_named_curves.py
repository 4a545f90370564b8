"""The expected values are the formulas of the cruise ship paper's Table VIII as printed, evaluated to two decimals."""

import numpy as np
import pytest
from pytest import approx

from tests.builders import battery, genset, hold, run, shore_power_keys, subsystem, vessel_of
from voyagesim.components.conversion import named_curves

LOADS = (0.25, 0.5, 1.0)
ENGINES = {
    "small-engine-fixed-speed": (36.44, 42.45, 45.46),
    "small-engine-variable-speed": (41.77, 46.11, 45.81),
    "big-engine-fixed-speed": (37.25, 43.14, 46.29),
    "big-engine-variable-speed": (42.73, 46.80, 46.31),
}
STAGES = {
    "generator": (93.70, 94.37, 93.75),
    "motor": (92.53, 95.20, 95.52),
    "buck-converter": (97.21, 95.50, 91.95),
    "boost-converter": (97.57, 95.65, 92.07),
    "inverter": (96.17, 95.69, 93.48),
    "rectifier": (99.23, 98.77, 97.84),
}
ROUNDING = 0.0051


def test_every_named_curve_has_check_values():
    assert (named_curves.ENGINES.keys(), named_curves.STAGES.keys()) == (ENGINES.keys(), STAGES.keys())


@pytest.mark.parametrize("name", ENGINES)
def test_a_named_engine_meets_its_check_values(name):
    profile = (hold(3600, 1000 * load, mode=f"at {load}") for load in LOADS)
    modes = run(*profile, gensets=genset(efficiency=name)).by_mode
    assert list(100 * modes.engine_kwh / (modes.fuel_kg * 42.7 / 3.6)) == approx(ENGINES[name], abs=ROUNDING)


def test_a_named_engine_burns_fuel_at_idle():
    # 31.4002 % at 10 % load and 34.8822 % at 20 %. The line through those two fuel powers is drawn back to no load.
    idle_kw = 2 * 100 / 0.314002 - 200 / 0.348822
    result = run(hold(3600, 0), gensets=genset(efficiency="small-engine-fixed-speed"))
    assert result["total"]["fuel_energy_kwh"] == approx(idle_kw)


@pytest.mark.parametrize("name", STAGES)
def test_a_named_stage_meets_its_check_values(name):
    profile = (hold(3600, 400 * load, mode=f"at {load}") for load in LOADS)
    modes = run(*profile, vessel={"efficiency": {"hotel_feed": {"efficiency": name, "rating": "400 kW"}}}).by_mode
    assert list(100 * modes.load_kwh / modes.engine_kwh) == approx(STAGES[name], abs=ROUNDING)


@pytest.mark.parametrize("name", STAGES)
def test_a_named_stage_is_physical_at_every_load(name):
    load_pct = np.linspace(0, 100, 10_001)
    pct = named_curves.STAGES[name](load_pct)
    assert 0 < pct.min() <= pct.max() < 100
    assert (np.diff(load_pct / pct) > 0).all()


def test_a_batterys_converter_boosts_on_discharge_and_bucks_on_charge():
    store = battery(max_charge="100 kW", max_discharge="200 kW", converter_efficiency="dc-dc-converter")
    giving = run(hold(60, 100), gensets=[], battery=store)
    taking = run(hold(60, 0, port="Quay"), battery=store, **shore_power_keys())
    # Both are at half of the converter's 200 kW.
    assert subsystem(giving, "battery converter")["efficiency_pct"] == approx(95.65, abs=ROUNDING)
    assert subsystem(taking, "battery converter")["efficiency_pct"] == approx(95.50, abs=ROUNDING)


def cells_pct(charging, soc, c_rate, curve="lithium-ion", seconds=1):
    """Of a battery of 100 kWh, over too short a time for its charge to matter."""
    store = battery(soc, 0, 1, charge_efficiency=curve, discharge_efficiency=curve)
    if charging:
        result = run(hold(seconds, 0, port="Quay"), gensets=[], battery=store, **shore_power_keys(f"{100 * c_rate} kW"))
    else:
        result = run(hold(seconds, 100 * c_rate), gensets=[], battery=store)
    return subsystem(result, "battery cells")["efficiency_pct"]


@pytest.mark.parametrize(
    ("charging", "soc", "c_rate", "pct"),
    [
        (True, 0.4, 0.7, 96.99),
        (False, 0.8, 0.7, 98.10),
        (True, 0.5, 2, 94.14),  # 98.2006 - 0.51 - 1.7216 + 1.4 - 5.2028 - 0.72 + 2.6984
        (False, 0.2, 2, 93.56),  # 96.3034 + 0.972 - 0.4646 - 1.236 - 4.5728 + 0.56 + 1.9992
        (False, 1.0, 0.1, 99.42),  # held at 0.5 C, where a full battery has the table's peak
        (False, 0.5, 8, 93.01),  # held at 3 C: 96.3034 + 2.43 - 0.6969 - 4.635 - 10.2888 + 3.15 + 6.7473
    ],
)
def test_lithium_ion_meets_its_check_values(charging, soc, c_rate, pct):
    assert cells_pct(charging, soc, c_rate) == approx(pct, abs=ROUNDING)


@pytest.mark.parametrize("charging", [True, False])
def test_battery_efficiency_may_be_a_table_against_c_rate_and_soc(charging):
    against_rate = {"1 C": "98 %", "3 C": "94 %"}
    both = {"20 %": {"1 C": "90 %", "3 C": "86 %"}, "80 %": against_rate}
    assert [cells_pct(charging, 0.5, rate, against_rate) for rate in (0.5, 2, 5)] == approx([98, 96, 94])
    assert [cells_pct(charging, soc, 2, both) for soc in (0.1, 0.35, 0.9)] == approx([88, 90, 96])


@pytest.mark.parametrize("step", ["1 s", "1 h"])
def test_battery_efficiency_follows_the_soc_as_it_falls(step):
    # Emptying 100 kWh at an efficiency that falls evenly from 100 % to 80 % gives 90 kWh.
    store = battery(1, 0, 1, discharge_efficiency={"0 %": "80 %", "100 %": "100 %"})
    result = run(hold(3600, 200), gensets=[], battery=store, step=step)
    assert vessel_of(result)["battery"]["throughput_kwh"] == approx(90, rel=3e-4)
