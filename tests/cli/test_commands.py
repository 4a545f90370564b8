import json
import os
import re
import subprocess
import sys

import pytest
from pytest import approx

from tests.builders import FERRY, ROOT, SCENARIO_TEXT, child_environment, short_duration


@pytest.fixture(autouse=True)
def ship(tmp_path):
    (tmp_path / "ship.yaml").write_text(SCENARIO_TEXT)


def python(*arguments, cwd):
    environment = child_environment()
    return subprocess.run([sys.executable, *arguments], cwd=cwd, env=environment, capture_output=True, text=True)


def test_run_prints_annual_fuel_running_hours_and_battery_life(command):
    outcome = command("run", "ship.yaml")
    assert outcome.status == 0
    assert re.search(r"Fuel +1,051 +0\.120 +t", outcome.out)  # 120 kg x 8760
    assert re.search(r"Running hours +8,760", outcome.out)
    assert "Battery life: 10.0 years" in outcome.out


def test_json_is_alone_on_stdout_and_warnings_go_to_stderr(command):
    outcome = command("run", "ship.yaml", "--json", "--out=out", "--set=operation.profile.0.hotel=3 MW")
    document = json.loads(outcome.out)
    assert outcome.status == 0
    assert document["total"]["unserved_kwh"] == approx(3000 - 2000 - 40)
    assert f"Warning: {document['warnings'][0]}" in outcome.err


@pytest.mark.parametrize("name", ["[bold]x[/bold]", "[/oops]", ":ship: {0} %s"])
def test_markup_in_a_name_stays_text(command, name):
    keys = ("name", "vessel.name", "vessel.gensets.0.name", "operation.profile.0.mode")
    settings = [f'--set={key}="{name}"' for key in keys]
    outcome = command("run", "ship.yaml", *settings, "--set=operation.profile.0.hotel=3 MW")
    assert outcome.out.count(name) == 6  # the title, the vessel, and two gensets in their table and under emissions
    assert name in outcome.err  # the mode, in the warning
    assert name in command("run", "ship.yaml", f'--set=duration="{name}"').err


@pytest.mark.parametrize("line", [r'name: "\e[2J"', r'"\e[2J": 1', r'ports: {"\e[2J": {}}', r'duration: "\e[2J"'])
def test_escape_sequence_in_a_file_never_reaches_the_terminal(command, tmp_path, line):
    (tmp_path / "ship.yaml").write_text(SCENARIO_TEXT.replace("name: Trial", line))
    outcome = command("run", "ship.yaml")
    assert outcome.status == 2
    assert "\x1b" not in outcome.err


@pytest.mark.parametrize("arguments", [["run"], ["rnu"], ["run", "ship.yaml", "--trace"], ["example", "harbor-fery"]])
def test_wrong_command_line_exits_2(command, arguments):
    outcome = command(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err


def test_help_does_not_import_the_numeric_stack(tmp_path):
    done = python("-X", "importtime", "-m", "voyagesim", "run", "--help", cwd=tmp_path)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--set" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "pandas", "scipy", "pint", "pyproj", "simpy"}


LOGGING_RULES = """
import voyagesim

class Logging(voyagesim.RuleSet):
    def decide(self, view):
        self.log = open("log.txt", "w")
        self.log.write("decided")
        return voyagesim.Decision(1)
"""


def test_file_that_a_rule_set_leaves_open_is_written_when_the_process_ends(tmp_path):
    (tmp_path / "logging_rules.py").write_text(LOGGING_RULES)
    python("-m", "voyagesim", "run", "ship.yaml", "--rules=logging_rules.py", cwd=tmp_path)
    assert (tmp_path / "log.txt").read_text() == "decided"


def test_example_lists_the_shipped_scenarios(command):
    assert "harbour-ferry" in command("example").out
    listed = [each["name"] for each in json.loads(command("example", "--json").out)["examples"]]
    assert listed == sorted(path.stem for path in (ROOT / "scenarios").glob("*.yaml"))


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_copied_example_gives_the_same_result_as_the_original(command, path):
    assert command("example", path.stem, "my folder").status == 0
    short = f"--set=duration={short_duration(path)}"
    copy, original = (command("run", each, "--json", short) for each in (f"my folder/{path.name}", path))
    assert copy.status == 0
    assert copy.out == original.out


def test_example_does_not_overwrite_an_edited_copy(command, tmp_path):
    assert [command("example", "harbour-ferry").status for _ in range(2)] == [0, 0]
    (tmp_path / "harbour-ferry.yaml").write_text("mine")
    assert command("example", "harbour-ferry").status == 2
    assert (tmp_path / "harbour-ferry.yaml").read_text() == "mine"


def test_harbour_ferry_makes_every_crossing_on_time(command):
    document = json.loads(command("run", FERRY, "--json", "--set=start=2027-01-01 03:00", "--set=duration=7 d").out)
    total = document["total"]
    assert total["trips"] == 7 * 120  # three round trips an hour for 20 h
    assert total["distance_nm"] == approx(7 * 120 * 650 / 1852, rel=0.01)
    assert (total["unserved_kwh"], total["late_departures"], document["warnings"]) == (0, 0, [])
    assert min(total["fuel_kg"], total["shore_kwh"]) > 0


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_broken_pipe_does_not_stop_the_files_being_written(tmp_path, flags):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = [sys.executable, "-m", "voyagesim", "run", "ship.yaml", "--out", "out", *flags]
    done = subprocess.run(arguments, cwd=tmp_path, env=child_environment(), stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == 0
    assert (tmp_path / "out/report.html").is_file()


def test_run_of_seconds_is_headed_in_seconds(command):
    assert "10 s from" in command("run", "ship.yaml", "--set", "duration=10 s").out
