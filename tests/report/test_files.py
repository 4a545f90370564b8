"""What `--out` writes."""

import csv
import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

from tests.builders import SCENARIO_TEXT, child_environment

FILES = {"report.html", "result.json", "summary.csv", "gensets.csv", "by_mode.csv", "by_month.csv", "events.csv"}


@pytest.fixture(autouse=True)
def ship(tmp_path):
    path = tmp_path / "ship.yaml"
    path.write_text(SCENARIO_TEXT)
    return path


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_files_hold_the_same_figures_as_the_json(command, tmp_path):
    outcome, out = command("run", "ship.yaml", "--json", "--out", "new/out"), tmp_path / "new/out"
    assert contents(out).keys() >= FILES
    assert (out / "result.json").read_text() == outcome.out
    for name in ("gensets", "by_mode", "by_month"):
        assert pd.read_csv(out / f"{name}.csv").fuel_kg.sum() == approx(120)
    assert list(pd.read_csv(out / "summary.csv").fuel_kg) == approx([120, 120 * 8760])


def test_trace_is_written_for_the_window_asked_for(command, tmp_path):
    command("run", "ship.yaml", "--out=out", "--trace-from=10 min", "--trace-for=3 min", "--trace-step=1 min")
    trace = pd.read_csv(tmp_path / "out/trace.csv")
    assert (list(trace.time_s), list(trace.load_kw)) == ([600, 660, 720], [500] * 3)


def test_trace_of_an_earlier_run_is_removed(command, tmp_path):
    command("run", "ship.yaml", "--out=out", "--trace")
    outcome = command("run", "ship.yaml", "--out=out", "--set=operation.profile.0.hotel=100 kW")
    assert not (tmp_path / "out/trace.csv").exists() or "trace.csv" in outcome.err


@pytest.mark.parametrize("name", ["=1+1", "+1+1", "-1+1", "@SUM(A1)"])
def test_name_that_looks_like_a_formula_stays_text(command, tmp_path, name):
    keys = ("vessel.name", "vessel.gensets.0.name", "operation.profile.0.mode", "operation.profile.0.port")
    command("run", "ship.yaml", "--out=out", "--trace-step=30 min", *(f"--set={key}={name}" for key in keys))
    for path in (tmp_path / "out").glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for cell in row]
        assert f"'{name}" in cells
        assert not any(cell.startswith(name) for cell in cells)
    assert json.loads((tmp_path / "out/result.json").read_text())["vessels"][0]["name"] == name


def test_name_with_commas_quotes_and_accents_comes_back_whole(command, tmp_path):
    command("run", "ship.yaml", "--out=out", '--set=vessel.name=M/F "Ærø", 旗津')
    assert set(pd.read_csv(tmp_path / "out/gensets.csv").vessel) == {'M/F "Ærø", 旗津'}


@pytest.mark.parametrize(("trouble", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "No space left"), 2)])
def test_write_error_leaves_the_earlier_files_unchanged(command, tmp_path, monkeypatch, trouble, status):
    command("run", "ship.yaml", "--out=out")
    before = contents(tmp_path / "out")

    def write_half(table, file, **options):
        file.write("vessel,per")
        raise trouble

    monkeypatch.setattr(pd.DataFrame, "to_csv", write_half)
    assert command("run", "ship.yaml", "--out=out", "--set=duration=2 h").status == status
    assert contents(tmp_path / "out") == before


def test_output_folder_that_is_a_file_is_refused_before_the_run(command):
    outcome = command("run", "ship.yaml", "--out=ship.yaml")
    assert (outcome.status, outcome.out) == (2, "")
    assert "Choose another folder" in outcome.err


# The command as it is, but for a pause once it has written a table, so that the signal always finds it there.
PAUSING = """
import sys, time, pandas
from voyagesim.cli import main
write = pandas.DataFrame.to_csv
def write_and_pause(*arguments, **options):
    write(*arguments, **options)
    print("paused", file=sys.stderr, flush=True)
    while True:
        time.sleep(0.01)
pandas.DataFrame.to_csv = write_and_pause
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_signal_while_writing_leaves_nothing_behind(tmp_path, name, ctrl_c):
    arguments = [sys.executable, "-c", PAUSING, "run", "ship.yaml", "--out=out"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(arguments, cwd=tmp_path, env=child_environment(), **pipes) as child:
        assert "paused\n" in iter(child.stderr.readline, "")
        child.send_signal(getattr(signal, name))
        assert "Traceback" not in child.stderr.read()
    assert child.returncode == 130
    assert contents(tmp_path / "out") == {}
