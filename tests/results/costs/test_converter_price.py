"""The price of a battery's converter."""

import pytest
from pytest import approx

from tests.builders import hold, run

PRICES = {"costs": {"battery": "500 EUR/kWh", "battery_power": "100 EUR/kW"}}


@pytest.mark.parametrize(
    ("limits", "kw"), [({"max_charge": "1 C", "max_discharge": "3 C"}, 300), ({"max_charge": "80 kW"}, 80), ({}, 0)]
)
def test_converter_price_goes_by_the_higher_power_limit_and_is_paid_once(limits, kw):
    store = {"capacity": "100 kWh", "calendar_life": "5 years"} | limits
    costs = run(hold(60, 100), battery=store, vessel=PRICES, costs={"interest": 0, "years": 10})["costs"]
    assert (costs["purchases"]["battery"], costs["battery_replacement"]) == approx((50_000 + 100 * kw, 50_000 / 10))
    assert ("the max_discharge of Battery" in [each["needs"] for each in costs["unpriced"]]) == (not limits)
