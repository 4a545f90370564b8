"""The README's headline figures and the validation's summary, against fresh computations and published values."""

import re
from pathlib import Path

import pytest

import voyagesim
from scripts.validation import cruise_ship, support_vessel
from scripts.validation.ferries import A_DAY, CRUISE_FERRY, HARBOUR_FERRY

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8").replace("−", "-")


def section(name, heading):
    return re.sub(r"\]\([^)]*\)", "]", page(name).partition(f"## {heading}\n")[2].partition("\n## ")[0])


CLAIMS = section("README.md", "How good it is") + section("docs/validation.md", "Summary")


def assert_claims(words, *values):
    """The figures after these words, to the end of their line, are these values as far as they are printed."""
    (text,) = re.findall(re.escape(words) + "(.*)", CLAIMS)
    printed = re.findall(r"[+-]?\d+(?:,\d{3})*(?:\.\d+)?", text)
    assert len(printed) == len(values), printed
    for figure, value in zip(printed, values, strict=True):
        last_digit = 1000 if figure.endswith(",000") else 10 ** -len(figure.partition(".")[2])
        assert float(figure.replace(",", "")) == pytest.approx(value, abs=0.55 * last_digit), words


def column(table, header):
    """The numbers in one column of a table of docs/validation.md."""
    text = page("docs/validation.md").partition(f"<!-- table: {table} -->\n")[2].partition("<!-- end")[0]
    headers, _, *rows = ([cell.strip() for cell in line.split("|")] for line in text.splitlines())
    return [float(cell.replace(",", "")) for row in rows if (cell := row[headers.index(header)])]


def total(scenario, changes=None, variant=None):
    return voyagesim.simulate(voyagesim.load(scenario, changes, variant=variant))["total"]


def saved_pct(new, old):
    return 100 * (1 - new / old)


def test_cruise_ship():
    study_t = cruise_ship.PUBLISHED_FUEL_T  # its Tables V and VI
    ours_t = {variant: total(cruise_ship.SCENARIO, variant=variant)["corrected_fuel_kg"] / 1000 for variant in study_t}
    off_pct = {variant: abs(saved_pct(ours_t[variant], study_t[variant])) for variant in study_t}
    worst = max(off_pct, key=off_pct.get)
    assert_claims("six AC and DC plants", ours_t[worst], study_t[worst], off_pct[worst])
    assert_claims("A cruise ship's fuel", off_pct[worst])
    for words, variant in (("a battery, on AC", "hybrid-ac"), ("by variable speed", "conventional-dc-variable-speed")):
        assert_claims(words, *(saved_pct(fuel[variant], fuel["conventional-ac"]) for fuel in (ours_t, study_t)))


@pytest.mark.parametrize("architecture", cruise_ship.ARCHITECTURES)
def test_cruise_ship_soc_corrections_agree(architecture):
    # As docs/validation.md says. The battery holds little beside the energy of 172 h, so its price hardly matters.
    scenario = voyagesim.load(cruise_ship.SCENARIO, {"ems": cruise_ship.SOC_BAND}, variant=f"hybrid-{architecture}")
    efficiency = voyagesim.simulate(scenario)["vessels"][0]["efficiency"]
    for method in ("extended_run_pct", "charging_trial_pct"):
        assert efficiency[method] == pytest.approx(efficiency["corrected_pct"], abs=0.02)


def test_cruise_ferry():
    study_pct = {"constant-load": 5.78, "load-levelling": 5.5, "stabilise": 0.32}  # its Table IV
    hybrids = (total(CRUISE_FERRY, {"ems": {"rules": rules, "look_ahead": True}}) for rules in study_pct)
    best_kg = min(each["corrected_fuel_kg"] for each in hybrids)
    base_kg = total(CRUISE_FERRY, variant="conventional")["corrected_fuel_kg"]
    assert_claims("best of three strategies", saved_pct(best_kg, base_kg), max(study_pct.values()))


def test_support_vessel():
    base, hybrid = (total(support_vessel.SCENARIO, {"duration": "1000 h"}, each) for each in ("ac", "dc-hybrid"))
    # The study's Table VIII.
    for words in ("DC with a battery", "A support vessel's saving"):
        assert_claims(words, saved_pct(hybrid["corrected_fuel_kg"], base["corrected_fuel_kg"]), 22)
    assert_claims("running hours saved by the same", saved_pct(hybrid["running_h"], base["running_h"]), 40.7)


def test_harbour_ferry():
    ours_kg = (
        total(HARBOUR_FERRY, A_DAY | {"ems.rules": each})["corrected_fuel_kg"] for each in ("optimal", "five-state")
    )
    assert_claims("over the study's rules", saved_pct(*ours_kg), saved_pct(245.27, 296.44))  # its Table VI


def test_passenger_ship():
    # The winners of the study's Table 8, over 20 years at 1 %. The first costs EUR 572,000 a year.
    study = {
        ("none", False): "1 x 1500 kW",
        ("none", True): "3 x 500 kW",
        ("compartment", False): "2 x 1500 kW",
        ("compartment", True): "4 x 750 kW",
    }

    def winner(redundancy, reliability):
        settings = {"redundancy": redundancy, "reliability": reliability, "check": 0}
        changes = {f"sizing.gensets.{key}": value for key, value in settings.items()}
        changes |= {"costs.years": 20, "costs.interest": "1 %"}
        return voyagesim.size_gensets(ROOT / "scenarios/passenger-ship.yaml", overrides=changes)["candidates"][0]

    ours = {case: winner(*case) for case in study}
    same = sum(ours[case]["name"] == plant for case, plant in study.items())
    assert_claims("in EUR a year", ours["none", False]["annual_cost"], 572_000, same, len(study))


def test_feems():
    sfoc = {"25 %": "230 g/kWh", "50 %": "200 g/kWh", "75 %": "190 g/kWh", "100 %": "194 g/kWh"}
    genset = {"count": 4, "rated_power": "2083.3333 kW", "sfoc": sfoc, "generator_efficiency": 0.96}
    steps = ((30, 0, 700), (60, 1200, 550), (120, 3000, 600), (90, 4800, 650), (15, 6200, 600))
    profile = [{"for": f"{t} min", "propulsion": f"{shaft} kW", "hotel": f"{hotel} kW"} for t, shaft, hotel in steps]
    scenario = {
        "vessel": {"architecture": "ideal", "efficiency": {"propulsion_drive": 0.92}, "gensets": [genset]},
        "operation": {"profile": profile},
        "ems": {"rules": "load-dependent", "start_above": "80 %", "stop_below": "70 %"},
    }
    assert abs(saved_pct(total(scenario)["fuel_kg"], 4125.0)) < 0.1  # FEEMS 0.18.1 on the same plant and profile
    changing_t = re.search(r"Four gensets, fuel.* ([\d.]+) t against ([\d.]+) t", page("docs/performance.md"))
    assert_claims("FEEMS gives the same fuel", abs(saved_pct(*map(float, changing_t.groups()))))


def test_rough_sea_by_its_table():
    ours_kg = column("rough-sea-strategy", "corrected, kg")
    # The study's baseline, and its best horizon.
    assert_claims("predictive control", saved_pct(min(ours_kg[1:]), ours_kg[0]), saved_pct(201.2, 212.1))


def test_real_ships_by_their_tables():
    halves = zip(*(column("gunnerus-fuel", each) for each in ("simulated, kg", "other half: logged, kg")), strict=True)
    worst_pct = max(abs(saved_pct(*half)) for half in halves)
    *ours_t, metered_t = column("birka", "fuel, t")
    assert_claims("three ships' meters", max(abs(saved_pct(each, metered_t)) for each in ours_t), worst_pct)
    ours_h, *_, counted_h = column("birka", "running h")
    assert_claims("Running hours were", saved_pct(ours_h, counted_h))


def test_optimum_by_its_table():
    gaps_pct = re.findall(r"^\| \*\*(?:median|worst)\*\* \| ([\d.]+)", page("docs/benchmark.md"), re.MULTILINE)
    assert_claims("The optimal schedule", *map(float, gaps_pct[:2]))


def test_speed_by_its_table():
    seconds = re.search(r"A ferry year, as a share.*\| ([\d.]+) s against", page("docs/performance.md"))[1]
    assert_claims("year at 1 s", float(seconds))
