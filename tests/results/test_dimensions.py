"""Formulas run on quantities, which proves their dimensions."""

import pint
from pytest import approx

from voyagesim.components.storage.ageing_models import throughput_life


def test_throughput_formula_gives_a_time():
    life = throughput_life(8000, pint.Quantity(500, "kWh"), pint.Quantity(720, "MWh/year"))
    assert life.m_as("year") == approx(10)  # 2 x 8000 x 0.9 x 0.5 MWh / 720
