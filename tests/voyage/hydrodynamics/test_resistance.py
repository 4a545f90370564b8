"""The published formulas, against worked examples at 15 kn, and on quantities for their dimensions."""

import numpy as np
import pytest
from pytest import approx

from voyagesim.core.units import quantity as q
from voyagesim.voyage.hydrodynamics import resistance
from voyagesim.voyage.hydrodynamics.propeller import open_water_coefficient

SPEED, WATER = q(15, "knot").to("m/s"), q(1026, "kg/m**3")


def test_friction_follows_the_ittc_line():
    # 100 m: Re = 6.489e8, and 0.075 / (log10 Re - 2)^2 = 0.0016162. On 2000 m2 that is 98.74 kN.
    friction = resistance.friction_coefficient(SPEED, q(100, "m"), q(1.1892e-6, "m**2/s"))
    assert friction.m_as("") == approx(0.0016162, abs=1e-7)
    assert resistance.drag(friction, WATER, q(2000, "m**2"), SPEED).m_as("kN") == approx(98.74, abs=0.005)


def test_head_wind_resistance_excludes_still_air_drag():
    # 0.5 x 1.225 x 400 x 0.8 x (17.7167^2 - 7.7167^2)
    wind = SPEED + q(10, "m/s"), q(0, "m/s")
    force = resistance.added_by_wind(0.8, q(400, "m**2"), SPEED, *wind, q(1.225, "kg/m**3"))
    assert force.m_as("kN") == approx(49.85, abs=0.005)


def test_waves_follow_stawave_1():
    # 1026 x 9.81 x 2^2 x 20 x sqrt(20 / 25) / 16
    force = resistance.added_by_waves(q(2, "m"), q(20, "m"), q(25, "m"), WATER, q(9.81, "m/s**2"))
    assert force.m_as("kN") == approx(45.01, abs=0.005)


def test_admiralty_law_is_that_of_the_imo_study():
    # 10,000 x 0.9^0.66 x 0.75^3 / (0.909 x 0.917), with the study's factors for weather and fouling.
    ratios = q(15, "knot") / q(20, "knot"), q(5.4, "m") / q(6, "m")
    power = resistance.admiralty_power(q(10, "MW"), *ratios, 1 / (0.909 * 0.917) - 1)
    assert power.m_as("kW") == approx(4721.2, abs=0.05)


# 1 - 0.675 (1 - 0.769 h/R)^1.258, which reaches 0 at -0.477 and 1 at 1.3
@pytest.mark.parametrize(("depth", "kept"), [(-1, 0), (-0.48, 0), (0, 0.3250), (0.5, 0.6334), (1, 0.8932), (1.31, 1)])
def test_ventilation_follows_minsaas(depth, kept):
    assert resistance.ventilation_factor(depth) == approx(kept, abs=5e-5)


# Oosterveld and van Oossanen's polynomials, summed apart from this package.
@pytest.mark.parametrize(
    ("advance", "shape", "thrust", "torque"),
    [
        (0.5, (1.0, 0.70, 4), 0.271033, 0.0434326),
        (0.4, (0.8, 0.50, 3), 0.195852, 0.0255236),
        (0.9, (1.2, 0.75, 5), 0.195300, 0.0401840),
    ],
)
def test_b_series_gives_the_check_values(advance, shape, thrust, torque):
    assert open_water_coefficient("KT", np.array(advance), *shape) == approx(thrust, abs=5e-7)
    assert open_water_coefficient("KQ", np.array(advance), *shape) == approx(torque, abs=5e-8)
