"""`Scenario.to_dict` and `Scenario.save`: what they give loads again as the same scenario."""

import datetime
import json
import re
import shutil
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pint
import pytest

import voyagesim
from tests.builders import FERRY, ROOT, SCENARIO_TEXT, battery, hold, route_scenario, scenario, steady_rules, write_log
from voyagesim.core import units
from voyagesim.core.schema import Model
from voyagesim.core.staging import KeptFileWarning
from voyagesim.scenario.loading import resolve
from voyagesim.scenario.yaml.parse import read_yaml

Q = pint.Quantity
SHIPPED = [
    pytest.param(path, variant, id=f"{path.stem}-{variant}")
    for path in sorted((ROOT / "scenarios").glob("*.yaml"))
    for variant in (None, *(read_yaml(path, "scenario file").get("variants") or ()))
]


def rounded(number):
    """A change of unit may alter the last digits."""
    return f"{number:.13g}"


def checked_values(value, at=""):
    """Every value that the loader made, defaults included, by its key path. Quantities are in SI units."""
    if isinstance(value, pint.Quantity):
        return {at: (rounded(units.si(value)), str(value.dimensionality))}
    if isinstance(value, Model) or hasattr(value, "__dataclass_fields__"):
        parts = [(key, each) for key, each in vars(value).items() if key not in ("variants", "changes")]
    elif isinstance(value, dict):
        parts = enumerate(value.items())
    elif isinstance(value, list | tuple):
        parts = enumerate(value)
    elif isinstance(value, Path):
        return {at: str(value.resolve())}
    else:
        return {at: rounded(value) if isinstance(value, int | float) else re.sub(r"0x\w+", "", repr(value))}
    return {key: each for name, part in parts for key, each in checked_values(part, f"{at}.{name}").items()}


def assert_round_trips(loaded, folder):
    loaded.save(path := folder / "saved" / "copy.yaml")
    expected = checked_values(resolve(loaded).spec)
    assert checked_values(resolve(json.loads(json.dumps(loaded.to_dict()))).spec) == expected
    saved = voyagesim.load(path)
    assert checked_values(resolve(saved).spec) == expected
    return saved


@pytest.mark.parametrize(("path", "variant"), SHIPPED)
def test_round_trip_of_a_shipped_scenario(path, variant, tmp_path):
    loaded = voyagesim.load(path, variant=variant)
    assert assert_round_trips(loaded, tmp_path).to_dict() == loaded.to_dict()


def test_saved_scenario_gives_the_same_figures_after_its_folder_has_moved(tmp_path):
    for folder in ("scenarios", "routes"):
        shutil.copytree(ROOT / folder, tmp_path / "before" / folder)
    loaded = voyagesim.load(tmp_path / "before/scenarios" / FERRY.name, {"duration": "1 d", "seed": 7})
    expected = voyagesim.simulate(loaded)["total"]
    loaded.save(tmp_path / "before/studies/2027/ferry.yaml")
    (tmp_path / "before").rename(tmp_path / "after")
    assert voyagesim.simulate(tmp_path / "after/studies/2027/ferry.yaml")["total"] == expected


def test_to_dict_has_the_values_as_typed_with_the_overrides_and_no_defaults():
    given = scenario(hold(60, 100), variants={"big": {"vessel.gensets.0.rated_power": "1,1 MW"}})
    keys = voyagesim.load(given, {"step": "2 s"}, variant="big").to_dict()
    given["vessel"]["gensets"][0]["rated_power"] = "1,1 MW"
    del given["variants"]
    assert keys == given | {"name": "Scenario, big", "step": "2 s"}


def test_to_dict_is_a_copy():
    loaded = voyagesim.load(scenario(hold(60, 100)))
    loaded.to_dict()["vessel"]["gensets"].clear()
    assert len(loaded.to_dict()["vessel"]["gensets"]) == 1


def test_paths_in_variants_and_sizing_changes_follow_the_saved_file(tmp_path):
    write_log(tmp_path, {"Hotel (kW)": [300, 300]}, 60)
    (tmp_path / "other.csv").write_text("Time (s),Hotel (kW)\n0,400\n60,400\n")
    keys = scenario(battery=battery()) | {"operation": {"log": {"file": "log.csv", "hotel": "Hotel (kW)"}}}
    changes = {"operation.log.file": "other.csv"}
    keys |= {"variants": {"other": changes}, "sizing": {"battery": {"changes": changes}}}
    (tmp_path / "ship.yaml").write_text(json.dumps(keys))
    voyagesim.load(tmp_path / "ship.yaml").save(copy := tmp_path / "out/copy.yaml")
    assert copy.read_text().count("../other.csv") == 2
    assert voyagesim.load(copy, variant="other").to_dict()["operation"]["log"]["file"] == str(tmp_path / "other.csv")


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("vessel.battery.capacity", Q(1 / 3, "MWh"), "0.3333333333333333 MWh"),
        ("vessel.battery.capacity", Q(np.float32(0.5), "MW * h"), "500 kWh"),
        ("vessel.gensets.0.rated_power", Q(0.002, "GW"), "2000 kW"),
        ("vessel.battery.calendar_life", Q(10, "year"), "10 years"),
        ("vessel.battery.max_charge", Q(0.05, "1/min"), "3 C"),
        ("vessel.gensets.0.ramp_up", Q(0.02, "1/s"), "2 %/s"),
        ("vessel.gensets.0.min_load", Q(30, "percent"), "30 %"),
        ("vessel.battery.temperature", Q(30, "degC"), "30 °C"),
        ("vessel.gensets.0.min_load", Fraction(1, 4), 0.25),
        ("vessel.gensets.0.min_load", Decimal("0.25"), "0.25"),
        ("vessel.gensets.0.count", np.int64(2), 2),
        ("duration", datetime.timedelta(hours=2), "7200 s"),
        ("start", datetime.datetime(2027, 3, 1, 6), "2027-03-01 06:00:00"),
        ("operation.departures", [datetime.timedelta(hours=6), datetime.time(9, 30)], ["6:00:00", "09:30:00"]),
        ("operation.route.1.lat", 1e-7, 1e-7),
        ("vessel.propulsion.speed_power", {Q(5, "m/s"): Q(1, "MW"), Q(7, "m/s"): "2 MW"}, None),
        ("vessel.battery.charge_efficiency", {0.5: {Q(1, "1/h"): 0.98, Q(0.05, "1/min"): 0.9}}, None),
        ("vessel.gensets.0", {"rated_power": "1 MW", "sfoc": Q(55, "g/MJ")}, None),
        ("costs.shore_tariff", {datetime.timedelta(hours=6): "0.2 EUR/kWh"}, None),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_round_trip_of_a_programs_value(key, value, text, tmp_path):
    loaded = voyagesim.load(route_scenario(vessel={"battery": battery()}), {key: value})
    assert_round_trips(loaded, tmp_path)
    found = loaded.to_dict()
    for part in key.split("."):
        found = found[int(part) if part.isdigit() else part]
    assert text is None or found == text


@pytest.mark.parametrize(
    "name",
    [
        "NO",
        "null",
        "~",
        "16:30",
        "007",
        "1e3",
        "0.00001",
        "-0",
        "true",
        "# 1",
        "a: b",
        "*a",
        "[A]",
        "'t",
        "Å\u00a0ø",
        "船",
    ],
)
def test_round_trip_of_text_that_yaml_could_misread(name, tmp_path):
    keys = scenario(hold(60, 100, mode=name), vessel={"name": name, "hotel_load": {name: "1 kW"}})
    voyagesim.load(keys).save(tmp_path / "copy.yaml")
    again = voyagesim.load(tmp_path / "copy.yaml").to_dict()
    assert (again["vessel"]["name"], list(again["vessel"]["hotel_load"])) == (name, [name])


def test_own_rule_set_stays_a_class_in_the_dict_and_is_only_named_in_the_file(tmp_path):
    ems = steady_rules(200)
    loaded = voyagesim.load(scenario(hold(60, 100), battery=battery(), ems=ems))
    assert loaded.to_dict()["ems"] == ems
    with pytest.warns(UserWarning, match="as an override when loading it: ems.rules"):
        loaded.save(path := tmp_path / "copy.yaml")
    with pytest.raises(voyagesim.InputError, match="never runs code"):
        voyagesim.load(path)
    again = voyagesim.load(path, {"ems.rules": ems["rules"]})
    assert voyagesim.simulate(again)["total"] == voyagesim.simulate(loaded)["total"]


def test_save_refuses_to_overwrite_an_input(tmp_path):
    (path := tmp_path / "ship.yaml").write_text(SCENARIO_TEXT)
    with pytest.raises(voyagesim.InputError, match="is an input"):
        voyagesim.load(path, {"step": "2 s"}).save(path)
    assert path.read_text() == SCENARIO_TEXT


def test_save_replaces_its_own_file_and_keeps_any_other(tmp_path):
    (path := tmp_path / "copy.yaml").write_text("notes")
    with pytest.warns(KeptFileWarning):
        voyagesim.load(scenario(hold(60, 100))).save(path)
    voyagesim.load(scenario(hold(7200, 100))).save(path)
    assert voyagesim.load(path).duration.m_as("h") == 2
    assert {each.name: each.read_text() for each in tmp_path.glob("*.kept*")} == {"copy.kept.yaml": "notes"}


def test_save_refuses_a_file_that_would_be_too_large_to_load(tmp_path, monkeypatch):
    monkeypatch.setattr("voyagesim.scenario.yaml.write.MAX_BYTES", 100)
    with pytest.raises(voyagesim.InputError, match="may have 100"):
        voyagesim.load(scenario(hold(60, 100))).save(tmp_path / "copy.yaml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("path", ["", ".", "..", None])
def test_save_refuses_what_is_no_file_name(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(voyagesim.InputError):
        voyagesim.load(scenario(hold(60, 100))).save(path)
