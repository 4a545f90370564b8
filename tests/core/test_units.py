"""Values as people type them. Expected values are the SI definitions: 1 NM is 1852 m, and a year here is 365 days."""

import math
from datetime import timedelta

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from voyagesim.core import units
from voyagesim.core.units import parse_fraction, parse_quantity


@pytest.mark.parametrize(
    ("text", "kind", "in_si"),
    [
        ("1,5 MW", units.POWER, 1.5e6),
        ("1,25 MW", units.POWER, 1.25e6),
        ("1 000 KW", units.POWER, 1e6),
        ("1\u202f000\u00a0kW", units.POWER, 1e6),
        ("1'000 kw", units.POWER, 1e6),
        ("1,000,000 W", units.POWER, 1e6),
        ("1.000,5 kW", units.POWER, 1000.5e3),
        ("1,000.5 kW", units.POWER, 1000.5e3),
        ("500kW", units.POWER, 5e5),
        (".5 MW", units.POWER, 5e5),
        ("1e3 kW", units.POWER, 1e6),
        ("100 hp", units.POWER, 74_569.987),
        ("100 PS", units.POWER, 73_549.875),
        ("2 MWh", units.ENERGY, 7.2e9),
        ("3 nm", units.DISTANCE, 5556),
        ("3 NM", units.DISTANCE, 5556),
        ("3 nautical miles", units.DISTANCE, 5556),
        ("5 mt", units.MASS, 5000),
        ("5 t", units.MASS, 5000),
        ("10 kt", units.SPEED, 18520 / 3600),
        ("10 Knots", units.SPEED, 18520 / 3600),
        ("36 km/h", units.SPEED, 10),
        ("0.1 m/s²", units.ACCELERATION, 0.1),
        ("0.1 m/s^2", units.ACCELERATION, 0.1),
        ("3 C", units.C_RATE, 3 / 3600),
        ("C/2", units.C_RATE, 0.5 / 3600),
        ("1 h 30 min", units.TIME, 5400),
        ("1h30m", units.TIME, 5400),
        ("1 d, 2 h and 3 s", units.TIME, 93_603),
        ("1,5 h", units.TIME, 5400),
        ("1 year", units.TIME, 365 * 86400),
        ("200 g/kWh", units.SPECIFIC_FUEL, 0.2 / 3.6e6),
        ("200 g per kWh", units.SPECIFIC_FUEL, 0.2 / 3.6e6),
        ("2.4 t/d", units.MASS_RATE, 100 / 3600),
        ("30 %/min", units.LOAD_RATE, 0.005),
        ("90°", units.ANGLE, math.pi / 2),
    ],
)
def test_value_is_read_as_a_mariner_means_it(text, kind, in_si):
    assert parse_quantity(text, kind).to_base_units().magnitude == approx(in_si)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("1,500 kW", units.POWER, "ambiguous.*1500 or 1.5"),
        ("5 mW", units.POWER, "milliwatts"),
        ("5 mWh", units.ENERGY, "milliwatt"),
        ("100 kVA", units.POWER, "power factor"),
        ("160 Ah", units.ENERGY, "voltage"),
        ("5 ton", units.MASS, "short"),
        ("5 miles", units.DISTANCE, "statute"),
        ("5 m", units.TIME, "min"),
        ("2 months", units.TIME, "days"),
        ("1:30", units.TIME, "30 min"),
        ("1 h -30 min", units.TIME, "sign"),
        ("500", units.POWER, "no unit.*500 kW"),
        (500, units.POWER, "no unit"),
        ("500 kWh", units.POWER, "an energy, but a power"),
        ("2 * 500 kW", units.POWER, "not a unit"),
        ("9**9**9 kW", units.POWER, "not a unit"),
        ("10³ kW", units.POWER, "plain number"),
        ("1 5 kW", units.POWER, "not a number"),
        ("nan kW", units.POWER, "not a power"),
        ("inf kW", units.POWER, "not a power"),
        ("1e999 kW", units.POWER, "finite"),
        (True, units.POWER, "not a power"),
    ],
)
def test_value_that_could_mislead_is_refused_with_the_cause(text, kind, cause):
    with pytest.raises(ValueError, match=cause):
        parse_quantity(text, kind)


@pytest.mark.parametrize("value", [0.96, "0.96", "0,96", "96 %", "96%", "96 per cent", pint.Quantity(96, "percent")])
def test_fraction_is_a_number_or_per_cent(value):
    assert parse_fraction(value) == approx(0.96)


def test_programs_quantities_are_taken_from_any_registry():
    assert parse_quantity(pint.UnitRegistry().Quantity(2, "MW"), units.POWER) == pint.Quantity(2000, "kW")
    assert parse_quantity(timedelta(minutes=90), units.TIME) == pint.Quantity(1.5, "hour")
    assert parse_quantity(pint.Quantity(1, "year"), units.TIME).m_as("day") == approx(365)


@pytest.mark.parametrize("value", [pint.Quantity(1, "kWh"), pint.Quantity(math.nan, "kW"), pint.Quantity(1, "kVA")])
def test_programs_quantities_are_checked_too(value):
    with pytest.raises(ValueError):
        parse_quantity(value, units.POWER)


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.lists(st.sampled_from([*"0159.,'e-+ /*%:٣²", "000", "h", "min", "kW", "C"]), max_size=8).map("".join))
def test_any_text_is_read_as_its_kind_or_refused_with_a_remedy(text):
    for kind in (units.POWER, units.TIME, units.C_RATE):
        try:
            value = parse_quantity(text, kind)
        except ValueError as error:
            assert any(verb in str(error) for verb in ("Write", "Use", "Give"))
        else:
            assert units.is_kind(value, kind)
            assert math.isfinite(value.magnitude)


@pytest.mark.parametrize("given", [(750, "1/minute"), (12.5, "Hz")])
def test_shaft_speed_that_pint_would_count_in_radians_is_refused(given):
    with pytest.raises(ValueError, match="turns or radians"):
        parse_quantity(pint.Quantity(*given), units.SHAFT_SPEED)
    assert parse_quantity(pint.Quantity(750, "rpm"), units.SHAFT_SPEED).m_as("rpm") == 750
