"""Every key of a result can be had as an attribute, with its unit."""

import pint
import pytest
from pytest import approx

from tests.builders import battery, genset, hold, run
from voyagesim.results.figures import Figures


@pytest.fixture(scope="module")
def result():
    """With a value under every key that may be null."""
    engine = genset(variable_speed={"speed": {"0 %": "500 rpm", "100 %": "500 rpm"}})
    store = battery(voltage="600 V", cycle_life=5000, calendar_life="1 d", fade=True)
    vessel = {"architecture": "dc-variable-speed", "main_engines": [genset()]}
    keys = {"gensets": engine, "battery": store, "vessel": vessel, "ems": "start-stop", "step": "1 min"}
    return run(hold(36 * 3600, 100, propulsion="500 kW"), **keys)


def blocks_in(value):
    if isinstance(value, Figures):
        yield value
    for each in value.values() if isinstance(value, Figures) else value if isinstance(value, list) else ():
        yield from blocks_in(each)


def test_attributes_are_unique_and_hidden_by_no_method(result):
    for block in blocks_in(result):
        names = set(dir(block)) - set(dir(type(block))) - set(vars(block))
        assert len(names) == len(block), sorted(block)
        for name in names:
            getattr(block, name)


def test_attributes_have_the_units_of_their_keys(result):
    vessel = result.vessels[0]
    assert vessel.gensets[0].mean_speed.m_as("rpm") == approx(500)
    assert vessel.main_engines[0].sfoc.m_as("g/kWh") == approx(180 + 30_000 * 0.98 / 500)
    assert vessel.main_engines[0].mean_load.m_as("dimensionless") == approx(0.5 / 0.98)
    energy = vessel.battery.charge_throughput * pint.Quantity(600, "V")
    assert energy.m_as("kWh") == approx(vessel.battery["throughput_kwh"])
    assert vessel.battery.replaced_after.m_as("year") == approx([1 / 365])
