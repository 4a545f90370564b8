import pytest
from pytest import approx

from tests.builders import genset, hold, run, times_of, trace_row_at

EMS = {"rules": "economic"}


def genset_with_polynomial(*kg_h, **keys):
    return genset(fuel_rate={"polynomial": [f"{each} kg/h" for each in kg_h]}, **keys)


def large_and_small(**keys):
    """The large one burns 30 + 0.18 P kg/h, and the small one 10 + 0.2 P."""
    return [genset(name="Large", **keys), genset_with_polynomial(10, 80, name="Small", rated_power="400 kW", **keys)]


def test_economic_runs_the_cheapest_combination_and_loads_the_cheaper_genset_first():
    result = run(hold(3600, 300), hold(3600, 800), hold(3600, 1200), gensets=large_and_small(), ems=EMS)
    assert (times_of(result, "Small", "on line"), times_of(result, "Small", "off")) == ([0, 7200], [3600])
    assert (times_of(result, "Large", "on line"), times_of(result, "Large", "off")) == ([3600], [])
    assert result["total"]["fuel_kg"] == approx(70 + 174 + (210 + 50), rel=1e-4)


def test_economic_loads_convex_curves_to_equal_marginal_cost():
    gensets = [genset_with_polynomial(20, 150, 50, name="A"), genset_with_polynomial(20, 170, 25, name="B")]
    row = trace_row_at(run(hold(60, 1500), gensets=gensets, ems=EMS, trace=True), 30)
    # 150 + 100 a = 170 + 50 b, and a + b = 1.5.
    assert (row.genset_A_kw, row.genset_B_kw) == approx((633.3, 866.7), abs=8)


def test_economic_loads_one_of_two_concave_curves_fully():
    result = run(hold(3600, 1200), gensets=genset_with_polynomial(0, 240, -40, count=2), ems=EMS)
    assert result["total"]["fuel_kg"] == approx(200 + 46.4, rel=1e-3)  # shared evenly, 259.2 kg


@pytest.mark.parametrize(("payback", "stops_s"), [("3 min", []), ("5 min", [60])])
def test_economic_changes_combination_only_if_that_pays_for_a_start(payback, stops_s):
    # At 250 kW the small one saves 15 kg/h, which pays for 1 kg in 4 min.
    result = run(
        hold(60, 800), hold(60, 250), gensets=large_and_small(start_fuel="1 kg"), ems=EMS | {"payback": payback}
    )
    assert times_of(result, "Large", "off") == stops_s


@pytest.mark.parametrize(("modes", "running"), [(["dp"], [2, 1, 1]), (["transit"], [1, 1, 2])])
def test_economic_chooses_the_standby_genset_too(modes, running):
    # A small genset carries 300 kW most cheaply. The other small one is a cheaper standby than the large one.
    large = genset(name="L", rated_power="2000 kW", fuel_rate={"polynomial": ["90 kg/h", "360 kg/h"]})
    small = genset(name="S", count=2, rated_power="500 kW", fuel_rate={"polynomial": ["20 kg/h", "90 kg/h"]})
    result = run(
        *(hold(3600, 300, mode=mode) for mode in ("dp", "standby", "transit")),
        gensets=[large, small],
        vessel={"reserve": {"modes": modes}},
        ems={"rules": "economic"},
    )
    by_mode = {each["mode"]: each["fuel_kg"] for each in result["vessels"][0]["by_mode"]}
    expected = [20 * count + 0.18 * 300 for count in running]
    assert [by_mode[mode] for mode in ("dp", "standby", "transit")] == pytest.approx(expected, rel=1e-3)
    assert result["total"]["reserve_short_h"] == pytest.approx(0, abs=1e-3)
