"""Choosing a variant, and its errors."""

import json

import pytest
from pytest import approx

from tests.builders import SCENARIO_TEXT
from voyagesim import load, simulate

VARIANTS = """\
variants:
  as built:
  lighter:
    operation.profile.0.hotel: 250 kW
    vessel.battery: null
  gas:
    name: On gas
    vessel.gensets: [{rated_power: 1 MW, fuel: LNG, sfoc: 160 g/kWh}]
  faulty:
    vessel.gensets.0.rated_power: 1000
"""
FIRST_LINE = SCENARIO_TEXT.count("\n") + 1


@pytest.fixture
def file(tmp_path):
    (tmp_path / "ship.yaml").write_text(SCENARIO_TEXT + VARIANTS, encoding="utf-8")
    return tmp_path / "ship.yaml"


@pytest.mark.parametrize(
    ("options", "name", "kg", "batteries"),
    [  # 30 kg + 0.18 kg/kWh, or 0.16 kg/kWh
        ([], "Trial", 120, 1),
        (["--variant", "as built"], "Trial, as built", 120, 1),
        (["--variant", "lighter"], "Trial, lighter", 75, 0),
        (["--variant", "gas"], "On gas", 80, 1),
        (["--set", "operation.profile.0.hotel=100 kW", "--variant", "lighter"], "Trial, lighter", 48, 0),
    ],
)
def test_variant_changes_its_keys_and_set_comes_after_it(command, file, options, name, kg, batteries):
    document = json.loads(command("run", file, "--json", *options).out)
    assert (document["name"], document["total"]["fuel_kg"]) == (name, approx(kg))
    assert len(document["vessels"][0]["batteries"]) == batteries


def test_variant_leaves_its_scenario_as_it_was(file):
    scenario = load(file)
    assert scenario.variants == ("as built", "lighter", "gas", "faulty")
    assert simulate(load(scenario, variant="lighter"))["total"]["fuel_kg"] == approx(75)
    assert simulate(load(scenario, variant="as built"))["total"]["fuel_kg"] == approx(120)


@pytest.mark.parametrize(
    ("variant", "words"),
    [
        ("ligther", f"line {FIRST_LINE}: variants: has no 'ligther'. Did you mean 'lighter'?"),
        ("faulty", f"line {FIRST_LINE + 9}: vessel.gensets.0.rated_power: "),
    ],
)
def test_error_in_a_variant_names_its_line(command, file, variant, words):
    outcome = command("run", file, "--variant", variant)
    assert outcome.status == 2
    assert words in outcome.err


def test_scenario_without_variants_says_so(command, file):
    file.write_text(SCENARIO_TEXT, encoding="utf-8")
    outcome = command("run", file, "--variant", "gas")
    assert outcome.status == 2
    assert "Add a variants block" in outcome.err
