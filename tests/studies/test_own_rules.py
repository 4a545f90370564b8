"""Users' rule sets in a benchmark: by the API, an entry point and the command line."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from pytest import approx

from tests.builders import SCENARIO_TEXT, child_environment, genset, hold, scenario
from voyagesim import Decision, Law, RuleSet, benchmark

CASE = scenario(hold(600, 500), hold(600, 500, mode="dp"), gensets=genset(count=2))

# On the trial's hour at 500 kW, two gensets burn 60 + 90 kg.
BOTH = """\
import pathlib
import voyagesim

pathlib.Path(__file__).with_suffix(".imported").touch()

class Both(voyagesim.RuleSet):
    def decide(self, view):
        return voyagesim.Decision(2)
"""
BROKEN = """
class Broken(voyagesim.RuleSet):
    def decide(self, view):
        return 1 / 0
"""
STUCK = """\
import os, pathlib, time
import voyagesim

class Stuck(voyagesim.RuleSet):
    def decide(self, view):
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(200)
"""


@pytest.fixture(autouse=True)
def _trial(tmp_path, monkeypatch):
    (tmp_path / "trial.yaml").write_text(SCENARIO_TEXT)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("my_rules", None)


def fuel_of(outcome):
    return {row["name"]: row["corrected_fuel_kg"] for row in json.loads(outcome.out)["rule_sets"]}


def install(folder, monkeypatch, target):
    (folder / "my_rules.py").write_text(BOTH)
    info = folder / "my_rules-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-rules\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[voyagesim.rule_sets]\nall-on = {target}\n")
    monkeypatch.syspath_prepend(folder)


@pytest.mark.parametrize(
    ("look", "foresight"),
    [
        (lambda forecast: forecast.past(600), False),
        (lambda forecast: forecast.timetable(600), False),
        (lambda forecast: forecast.mean_w(600), False),
        (lambda forecast: forecast.mean_w(600, 1), True),
        (lambda forecast: forecast.realised(600), True),
    ],
)
def test_rules_that_read_the_realised_future_even_once_are_marked(look, foresight):
    class Mine(RuleSet):
        def decide(self, view):
            if view.mode == "dp":
                look(view.forecast)
            return Decision(1)

    assert [row["foresight"] for row in benchmark(CASE, Mine)["rule_sets"]] == [foresight]


@pytest.mark.parametrize(
    "fault",
    [
        lambda view: 1 / 0,
        lambda view: sys.exit(1),
        lambda view: None,
        lambda view: Decision("two"),
        lambda view: Decision(1, Law(mean_s=-5.0)),
        lambda view: view.forecast.past(-1),
    ],
)
def test_rules_that_fail_are_named_with_the_time_and_the_others_still_run(fault):
    class Mine(RuleSet):
        def decide(self, view):
            return fault(view) if view.mode == "dp" else Decision(1)

    result = benchmark(CASE, [Mine, "economic"])
    assert [row["name"] for row in result["rule_sets"]] == ["economic"]
    (failure,) = result["failed"]
    assert "'Mine' failed at 2027-01-01 00:10:00" in failure["error"]


def test_rules_that_fail_to_set_up_do_not_stop_the_others():
    class Mine(RuleSet):
        def __init__(self, plant, settings):
            self.size = plant.battery.capacity_j

    result = benchmark(CASE, [Mine, "economic"])
    assert [row["name"] for row in result["rule_sets"]] == ["economic"]
    assert "'Mine' failed to set up: AttributeError" in result["failed"][0]["error"]


@pytest.mark.parametrize("ranges", [None, {"level": 3}, {"level": ("a", "b")}, {"unknown": (0.0, 1.0)}])
def test_nonsense_about_what_can_be_tuned_fails_only_the_tuning(ranges):
    class Mine(RuleSet):
        class Settings(RuleSet.Settings):
            level: float = 0.5

        def tunable(self):
            return ranges

        def decide(self, view):
            return Decision(1)

    result = benchmark(CASE, Mine, tune=True)
    assert [[row["name"] for row in result[part]] for part in ("rule_sets", "failed")] == [["Mine"], ["Mine, tuned"]]


def test_a_setting_that_is_a_whole_number_can_be_tuned():
    class Mine(RuleSet):
        class Settings(RuleSet.Settings):
            count: int = 2

        def tunable(self):
            return {"count": (0, 2)}

        def decide(self, view):
            return Decision(self.settings.count)

    assert benchmark(CASE, Mine, tune=True).to_dict()["rule_sets"][0]["settings"] == {"count": 1}


@pytest.mark.parametrize("named", ["my_rules.py", "my_rules.py:Both", "my_rules:Both"])
def test_a_class_is_named_on_the_command_line(command, tmp_path, monkeypatch, named):
    (tmp_path / "my_rules.py").write_text(BOTH)
    if ".py" not in named:
        monkeypatch.syspath_prepend(tmp_path)
    assert fuel_of(command("benchmark", "trial.yaml", "--rules", named, "--json")) == approx({"Both": 150})


@pytest.mark.parametrize(
    ("text", "named", "words"),
    [
        (BOTH, "other.py", "no such file"),
        (BOTH, "my_rules.py:Boht", "Both"),
        (BOTH + BROKEN, "my_rules.py", "holds 2 rule sets"),
        ("def broken(", "my_rules.py", "SyntaxError"),
    ],
)
def test_a_class_that_cannot_be_had_is_bad_input(command, tmp_path, text, named, words):
    (tmp_path / "my_rules.py").write_text(text)
    status, out, err = command("benchmark", "trial.yaml", "--rules", named)
    assert (status, out) == (2, "")
    assert words in err


def test_an_entry_point_takes_part_unasked_and_a_scenario_may_name_it(command, tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, "my_rules:Both")
    assert fuel_of(command("benchmark", "trial.yaml", "--json"))["all-on"] == approx(150)
    ran = command("run", "trial.yaml", "--set", "ems.rules=all-on", "--json")
    assert json.loads(ran.out)["total"]["fuel_kg"] == approx(150)


def test_a_broken_entry_point_is_reported_as_a_failure_and_the_others_still_run(command, tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, "my_rules:Gone")
    outcome = command("benchmark", "trial.yaml", "--json")
    assert fuel_of(outcome)["load-dependent"] == approx(120)
    assert "'all-on' cannot be loaded" in outcome.err


@pytest.mark.parametrize("named", ["my_rules.py", "my_rules.py:Both", "my_rules:Both", "my_rules.Both"])
@pytest.mark.parametrize("block", ["{{rules: '{}'}}", "{{rule_sets: ['{}']}}", "{{modes: {{working: '{}'}}}}"])
def test_a_scenario_alone_never_runs_code(command, tmp_path, monkeypatch, block, named):
    (tmp_path / "my_rules.py").write_text(BOTH)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "trial.yaml").write_text(SCENARIO_TEXT.partition("ems:")[0] + "ems: " + block.format(named))
    assert command("benchmark", "trial.yaml").status == 2
    assert not (tmp_path / "my_rules.imported").exists()


def test_workers_give_the_same_document_as_one_process(command, tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, "my_rules:Both")
    (tmp_path / "my_rules.py").write_text(BOTH + BROKEN)
    listed = "my_rules.py:Both,my_rules.py:Broken,all-on,start-stop,predictive"
    alone, shared = (command("benchmark", "trial.yaml", "--rules", listed, "--json", "--jobs", n) for n in (1, 2))
    assert shared == alone
    assert (shared.status, fuel_of(shared)["Both"]) == (0, approx(150))
    assert "'Broken' failed at 2027-01-01 00:00:00" in shared.err


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group, as a terminal does")
def test_ctrl_c_ends_the_workers_too(tmp_path, ctrl_c):
    (tmp_path / "my_rules.py").write_text(STUCK)
    arguments = ["-m", "voyagesim", "benchmark", "trial.yaml", "--rules", "my_rules.py", "--jobs", "2", "--out", "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, *arguments], cwd=tmp_path, env=child_environment(), start_new_session=True, **pipes
    ) as child:
        while not (marks := list(tmp_path.glob("*.pid"))):
            assert child.poll() is None
            time.sleep(0.05)
        os.killpg(child.pid, signal.SIGINT)
        out, err = child.communicate()
    assert (child.returncode, out) == (130, "")
    assert "Traceback" not in err
    assert not (tmp_path / "out/benchmark.json").exists()
    with pytest.raises(ProcessLookupError):
        os.kill(int(marks[0].stem), 0)
