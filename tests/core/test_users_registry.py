"""However a program has set up pint, the results are the same, and mix with its own quantities."""

import json
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pint
import pytest
from pytest import approx

import voyagesim
from tests.builders import child_environment
from tests.report import results
from voyagesim.core import units

SETTINGS = [
    {"system": "US"},
    {"system": "cgs"},
    {"force_ndarray_like": True},  # as importing pint-xarray sets it
    {"non_int_type": Decimal},
    {"non_int_type": Fraction},
]


def texts():
    """Documents, a page and an error, from a scenario in which some values are the program's quantities."""
    overrides = {
        "vessel.battery.capacity": pint.Quantity(1, "MWh"),
        "vessel.battery.temperature": pint.Quantity(300, "K"),
    }
    scenario = voyagesim.load(results.hybrid("9 h"), overrides)
    result = voyagesim.simulate(scenario)
    swept = voyagesim.sweep(scenario, {"ems.setpoint": [pint.Quantity(80, "percent")]}, jobs=1)
    with pytest.raises(voyagesim.InputError) as refusal:
        voyagesim.load(scenario, {"duration": pint.Quantity(-2, "hour")})
    documents = [json.dumps(each.to_dict()) for each in (result, swept)]
    return [*documents, repr(scenario), str(refusal.value), result._repr_html_()]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_registry_set_after_the_import_changes_nothing(settings):
    expected, before = texts(), pint.get_application_registry().get()
    registry = pint.UnitRegistry(**settings)
    registry.formatter.default_format = ".1f~L"
    pint.set_application_registry(registry)
    try:
        assert [one == other for one, other in zip(texts(), expected, strict=True)] == [True] * 5
        result = voyagesim.simulate(results.hybrid("9 h"))
        heavier = result.total.fuel + registry.Quantity(1, "tonne")
        assert float(heavier.m_as("kg")) == approx(result["total"]["fuel_kg"] + 1000)
        assert voyagesim.load(results.hybrid("9 h")).duration > registry.Quantity(539, "min")
    finally:
        pint.set_application_registry(before)


def test_registry_set_before_the_import_changes_nothing():
    code = """
import pint
pint.set_application_registry(pint.UnitRegistry(system="US", force_ndarray_like=True))
import voyagesim
vessel = {"gensets": [{"rated_power": "1 MW", "sfoc": "200 g/kWh"}]}
result = voyagesim.simulate({"vessel": vessel, "operation": {"profile": [{"for": "1 h", "hotel": "500 kW"}]}})
print(result["total"]["fuel_kg"])
"""
    done = subprocess.run([sys.executable, "-c", code], env=child_environment(), capture_output=True, text=True)
    vessel = {"gensets": [{"rated_power": "1 MW", "sfoc": "200 g/kWh"}]}
    usual = voyagesim.simulate({"vessel": vessel, "operation": {"profile": [{"for": "1 h", "hotel": "500 kW"}]}})
    assert float(done.stdout) == usual["total"]["fuel_kg"]


def test_unit_that_the_program_defined_is_understood():
    registry = pint.UnitRegistry(system="cgs")
    registry.define("watch = 4 hour")
    assert units.si(units.parse_quantity(registry.Quantity(2, "watch"), units.TIME)) == 8 * 3600


def test_quantity_sent_to_a_worker_stays_in_our_registry():
    assert pickle.loads(pickle.dumps(units.quantity(2.0, "MW"))) > units.quantity(1999.0, "kW")
