"""Scenario files, vessel files and overrides. Unchanged, the scenario burns 120 kg."""

import json
import textwrap

import pint
import pytest
from pytest import approx

from tests.builders import SCENARIO_TEXT, fuel_kg, hold, scenario, times_of
from voyagesim import InputError, load, simulate

TEXT = SCENARIO_TEXT.replace("Trial", "Færøy på prøve")
SAVED = {
    "utf-8": TEXT.encode(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "windows code page": TEXT.encode("cp1252"),
    "windows line ends": TEXT.replace("\n", "\r\n").encode(),
    "old mac line ends": TEXT.replace("\n", "\r").encode(),
    "no last line end": TEXT.rstrip().encode(),
    "trailing blanks": TEXT.replace("\n", " \t\n").encode(),
    "trailing blanks on windows": TEXT.replace("\n", " \t\r\n").encode(),
    "tabs after colons": TEXT.replace(": ", ":\t").encode(),
    "no-break spaces": TEXT.replace(" ", "\u00a0").encode(),
    "document markers": f"%YAML 1.2\n---\n{TEXT}...\n".encode(),
    "indented": textwrap.indent(TEXT, "    ").encode(),
    "comments": TEXT.replace("\n", "  # as built: yes\n\n").encode(),
    "curly quotes": TEXT.replace("500 kW", "“500 kW”").encode(),
    "typed freely": TEXT.replace("500 kW", "0,5 MW")
    .replace("1000 kW", "1 000 KW")
    .replace("1 h", "0 h 60 min")
    .encode(),
}


@pytest.fixture
def ship(tmp_path):
    path = tmp_path / "ship.yaml"
    path.write_text(SCENARIO_TEXT)
    return path


@pytest.mark.parametrize("how", SAVED)
def test_file_reads_the_same_however_it_was_saved(ship, how):
    ship.write_bytes(SAVED[how])
    result = simulate(ship)
    assert (result["name"], result["total"]["fuel_kg"]) == ("Færøy på prøve", approx(120))


def test_json_is_a_scenario_too(ship):
    ship.write_text(json.dumps(scenario(hold(3600, 500)), indent=2))
    assert simulate(ship)["total"]["fuel_kg"] == approx(120)


def test_json_indented_with_tabs_is_a_scenario_too(ship):
    ship.write_text(json.dumps(scenario(hold(3600, 500)), indent="\t"))
    assert simulate(ship)["total"]["fuel_kg"] == approx(120)


def test_clock_time_is_no_number_and_no_is_no_boolean(ship):
    ship.write_text("""
name: NO
duration: 1 d
vessel:
  name: 007
  propulsion: {speed_power: {10 kn: 600 kW}}
  gensets: [{rated_power: 1 MW, sfoc: 200 g/kWh}]
operation:
  route: [{port: NO, lat: 0, lon: 0}, {port: off, lat: 0, lon: 0.1}]
  speed: 10 kn
  departures: [16:30]
""")
    result = simulate(ship)
    assert (result["name"], result["vessels"][0]["name"]) == ("NO", "007")
    assert times_of(result, "vessel", "transit")[0] == 16.5 * 3600
    assert list(result.events.detail[result.events.event == "moored"]) == ["NO", "off", "NO"]


def test_aliases_and_merges_work_and_an_override_changes_only_its_own_copy(ship):
    ship.write_text("""
vessel:
  architecture: ideal
  gensets:
    - &usual {name: A, rated_power: 1 MW, sfoc: 200 g/kWh}
    - {<<: *usual, name: B, rated_power: 500 kW}
operation:
  profile: [&work {for: 1 h, hotel: 1200 kW}, *work]
""")
    result = simulate(load(ship, {"operation.profile.1.hotel": "900 kW"}))
    assert list(result.gensets.engine_kwh) == approx([800 + 600, 400 + 300])


def test_defaults_are_fixed(ship):
    ship.write_text(SCENARIO_TEXT.split("step: 1 s\n")[1])
    result = simulate(ship)
    assert (result["name"], result["start"], result["step_s"]) == ("ship", "2027-01-01T00:00:00+00:00", 1)


def test_mode_may_have_the_name_of_a_key_that_holds_a_path():
    steps = {"for": "1 h", "mode": "route"}
    assert simulate(scenario(steps, vessel={"hotel_load": {"route": "80 kW"}}))["total"]["load_kwh"] == approx(80)


VESSEL = "name: Filed\narchitecture: ideal\ngensets:\n  - rated_power: 1 MW\n    sfoc: 200 g/kWh\n"


@pytest.fixture
def with_vessel_file(tmp_path):
    for folder in ("cases", "fleet"):
        (tmp_path / folder).mkdir()
    (tmp_path / "fleet/boat.yaml").write_text(VESSEL)
    path = tmp_path / "cases/case.yaml"
    path.write_text("name: Case\nvessel: ../fleet/boat.yaml\noperation:\n  profile: [{for: 1 h, hotel: 500 kW}]\n")
    return path


@pytest.mark.parametrize("text", [VESSEL, "vessel:\n" + textwrap.indent(VESSEL, "  ")])
def test_vessel_file_is_found_from_the_file_that_names_it(with_vessel_file, tmp_path, text):
    (tmp_path / "fleet/boat.yaml").write_text(text)
    result = simulate(with_vessel_file)
    assert (result["vessels"][0]["name"], result["total"]["fuel_kg"]) == ("Filed", approx(100))


def test_override_reaches_into_a_vessel_file(with_vessel_file):
    assert simulate(load(with_vessel_file, {"vessel.gensets.0.sfoc": "250 g/kWh"}))["total"]["fuel_kg"] == approx(125)


def test_error_in_a_vessel_file_names_that_file(with_vessel_file, tmp_path):
    (tmp_path / "fleet/boat.yaml").write_text(VESSEL.replace("1 MW", "1"))
    with pytest.raises(InputError, match=r"boat\.yaml, line 4: vessel\.gensets\.0\.rated_power"):
        load(with_vessel_file)


def test_missing_vessel_file_error_names_the_line_that_includes_it(with_vessel_file, tmp_path):
    (tmp_path / "fleet/boat.yaml").unlink()
    with pytest.raises(InputError, match=r"case\.yaml, line 2: vessel: .*boat\.yaml"):
        load(with_vessel_file)


@pytest.mark.parametrize("text", ["vessel: boat.yaml\n", "vessel: ../cases/case.yaml\n"])
def test_vessel_file_that_names_itself_is_refused(with_vessel_file, tmp_path, text):
    (tmp_path / "fleet/boat.yaml").write_text(text)
    with pytest.raises(InputError, match=r"boat\.yaml"):
        load(with_vessel_file)


@pytest.mark.parametrize(
    ("settings", "kg"),
    [
        (["duration=30 min"], 60),
        (["duration=5 h", "duration = 2 h"], 240),
        (["operation.profile.0.hotel=0,6 MW"], fuel_kg(1, 600)),
        (["operation.profile[0].hotel=600 kW"], fuel_kg(1, 600)),
        (["operation.profile.1={for: 1 h, hotel: 200 kW}"], fuel_kg(2, 700)),
        (["vessel.gensets.0.count=3", "ems.min_online=3"], fuel_kg(3, 500)),
        (["vessel.efficiency.hotel_feed=80 %"], fuel_kg(1, 625)),
        (["vessel.gensets.0.fuel_rate=null", "vessel.gensets.0.sfoc={50 %: 220 g/kWh, 100 %: 200 g/kWh}"], 110),
    ],
)
def test_set_overrides_a_key(command, ship, settings, kg):
    outcome = command("run", ship, "--json", *(f"--set={each}" for each in settings))
    assert json.loads(outcome.out)["total"]["fuel_kg"] == approx(kg)


def test_setting_other_rules_drops_the_files_settings_for_the_old_ones(ship):
    assert simulate(load(ship, {"ems.rules": "start-stop"}))["vessels"][0]["rules"] == "start-stop"


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("duration", "has no ="),
        ("duration=", "has no value"),
        ("duration=30", "override duration=30: duration: '30' has no unit"),
        ("vessel.batery.capacity=1 MWh", "Did you mean 'battery'"),
        ("vessel.gensets.5.count=1", "counted from 0"),
        ("vessel.gensets.count=1", "counted from 0"),
        ("vessel..name=x", "Join the keys with dots"),
        ("vessel.sails=null", "no key 'sails'"),
        ("vessel.battery={capacity: 1 MWh", "not valid YAML"),
        ("step.size=1 s", "step"),
        pytest.param("a." * 1000 + "a=1", "override", id="a thousand keys deep"),
    ],
)
def test_bad_override_is_refused(command, ship, setting, words):
    outcome = command("run", ship, "--set", setting)
    assert outcome.status == 2
    assert words in outcome.err


def test_overrides_take_quantities_and_leave_the_first_scenario_as_it_was(ship):
    first = load(ship)
    second = load(first, {"operation.profile.0.hotel": pint.Quantity(0.6, "MW"), "vessel.battery": None})
    assert simulate(second)["total"]["fuel_kg"] == approx(fuel_kg(1, 600))
    assert simulate(second)["vessels"][0]["battery"] is None
    assert simulate(load(first, {"name": "Again"}))["total"]["fuel_kg"] == approx(120)
