"""pint's definitions, which it has changed before. The factors are those of NIST Special Publication 811."""

import math

import pytest
from pytest import approx

from voyagesim.core import units

KINDS = [kind for kind in vars(units).values() if isinstance(kind, units.QuantityKind)]


@pytest.mark.parametrize(
    ("typed", "kind", "in_si"),
    [
        ("1 hp", units.POWER, 745.6999),
        ("1 PS", units.POWER, 735.4988),
        ("1 kn", units.SPEED, 1852 / 3600),
        ("1 NM", units.DISTANCE, 1852),
        ("1 ft", units.DISTANCE, 0.3048),
        ("1 t", units.MASS, 1000),
        ("1 lb", units.MASS, 0.4535924),
        ("1 year", units.TIME, 365 * 86_400),
        ("180 deg", units.ANGLE, math.pi),
        ("60 rpm", units.SHAFT_SPEED, 2 * math.pi),
        ("1 %/s", units.LOAD_RATE, 0.01),
        ("3600 L/h", units.VOLUME_RATE, 0.001),
    ],
)
def test_a_unit_is_the_one_that_a_mariner_means(typed, kind, in_si):
    assert units.si(units.parse_quantity(typed, kind)) == approx(in_si, rel=1e-6)


def test_pint_knows_every_unit_of_a_kind_and_gives_them_one_dimension():
    strangers = [
        unit for kind in KINDS for unit in kind.spellings if not units.is_kind(units.quantity(1.0, unit), kind)
    ]
    assert strangers == []
