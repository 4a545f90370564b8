"""Files of every released format keep their meaning. Never edit them to make a test pass."""

from pathlib import Path

import pytest

import voyagesim

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize(("variant", "kw"), [(None, 500), ("light", 250)])
def test_format_1(variant, kw):
    total = voyagesim.simulate(voyagesim.load(STORED / "format-1" / "day.yaml", variant=variant))["total"]
    # One genset burns 30 kg/h + 0.18 kg/kWh for 4 h, and the shore gives 50 kW for 20 h.
    assert (total["fuel_kg"], total["shore_kwh"]) == pytest.approx((4 * (30 + 0.18 * kw), 50 * 20), rel=1e-3)
