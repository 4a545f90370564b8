import pytest
from pytest import approx

from tests.builders import battery, has_warning, hold, run, shore_power_keys

# The manual's table: generator x converter, drive x motor, hotel feed, battery converter, shore converter, cells.
DEFAULTS = {
    "ac": (0.967, 0.97 * 0.965, 0.99, 0.965, 0.99, 0.98),
    "dc": (0.967 * 0.9884, 0.9874 * 0.965, 0.974, 0.99, 0.9785, 0.98),
    "ideal": (1, 1, 1, 1, 1, 1),
}


@pytest.mark.parametrize("architecture", DEFAULTS)
def test_an_architecture_sets_the_efficiency_of_each_stage(architecture):
    generating, driving, feed, converter, shore, cells = DEFAULTS[architecture]
    vessel = {"architecture": architecture}
    sailing = run(hold(3600, 100, propulsion="500 kW"), vessel=vessel)["total"]
    assert sailing["engine_kwh"] == approx((500 / driving + 100 / feed) / generating)
    assert sailing["losses_kwh"] == approx(sailing["engine_kwh"] - 600, abs=1e-6)

    on_battery = run(hold(3600, 20), gensets=[], battery=battery(), vessel=vessel)
    assert on_battery["total"]["battery_throughput_kwh"] == approx(20 / feed / converter)
    assert on_battery["vessels"][0]["battery"]["soc_end"] == approx(0.5 - 0.2 / feed / converter / cells)

    in_port = run(hold(3600, 20, port="Quay"), battery=battery(), **shore_power_keys(vessel=vessel))["total"]
    assert in_port["shore_kwh"] == approx((20 / feed + 40 / cells / converter) / shore)


def test_a_given_efficiency_replaces_only_its_own_default():
    vessel = {"architecture": "ac", "efficiency": {"propulsion_motor": "90 %"}}
    result = run(hold(3600, 0, propulsion="500 kW"), vessel=vessel)
    assert result["total"]["engine_kwh"] == approx(500 / 0.9 / 0.97 / 0.967)


def test_unserved_energy_is_counted_at_the_consumers():
    result = run(hold(3600, 1000), vessel={"efficiency": {"hotel_feed": 0.8}})
    assert result["total"]["unserved_kwh"] == approx(200)


@pytest.mark.parametrize("step", ["1 s", "1 h"])
@pytest.mark.parametrize("low", [0, 0.1])
def test_an_empty_battery_neither_ends_the_run_nor_goes_below_its_limit(low, step):
    result = run(hold(3600, 130), gensets=[], battery=battery(low=low), step=step)
    assert result["vessels"][0]["battery"]["soc_end"] == low
    assert result["total"]["unserved_kwh"] == approx(130 - 100 * (0.5 - low))
    assert has_warning(result, "unserved")


@pytest.mark.parametrize("limit", ["2 C", "200 kW"])
def test_the_power_limits_are_at_the_terminals(limit):
    store = battery(max_charge=limit, max_discharge=limit, charge_efficiency=0.8, discharge_efficiency=0.8)
    vessel = {"efficiency": {"battery_converter": 0.9}}
    giving = run(hold(360, 500), gensets=[], battery=store, vessel=vessel)["total"]
    taking = run(hold(360, 0, port="Quay"), battery=store, **shore_power_keys(vessel=vessel))["total"]
    assert (giving["battery_throughput_kwh"], taking["battery_throughput_kwh"]) == approx((20, 20))
    assert (giving["unserved_kwh"], taking["shore_kwh"]) == approx((50 - 20 * 0.9, 20 / 0.9))
