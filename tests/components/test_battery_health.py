"""A battery that is held at a worn capacity."""

import pytest
from pytest import approx

from tests.builders import battery, hold, run
from voyagesim import InputError


@pytest.mark.parametrize("duration", ["2 h", "400 d"])
def test_a_worn_battery_holds_less_but_keeps_its_power(duration):
    store = battery(0.9, health="75 %", max_discharge="1 C", calendar_life="100 d")
    result = run(hold(7200, 100), hold(1e8, 0), gensets=[], battery=store, duration=duration, step="1 h")
    own = result["vessels"][0]["battery"]
    assert result["total"]["unserved_kwh"] == approx(200 - 0.75 * 80)
    assert (own["peak_discharge_kw"], own["health_end_pct"], own["replacements"]) == approx((100, 75, 0))


def test_a_battery_cannot_both_be_held_and_fade():
    with pytest.raises(InputError, match="health: holds the capacity"):
        run(hold(60, 100), battery=battery(health=0.9, fade=True))
