import pytest
from pytest import approx

from tests.builders import genset, hold, run


@pytest.mark.parametrize("step", ["1 s", "1 h"])
@pytest.mark.parametrize("calm_s", [10, 10.9])
def test_a_ramp_takes_as_long_wherever_in_a_second_the_load_rises(calm_s, step):
    result = run(hold(calm_s, 100), hold(60, 900), gensets=genset(ramp_up="100 kW/s"), step=step)
    assert 3600 * result["total"]["unserved_kwh"] == approx(2800)  # 700 kW, 600 kW, ..., a second each
