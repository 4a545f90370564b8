"""`voyagesim inspect`. The samples' distances are given in tests/samples.py."""

import json

import pytest
from pytest import approx

import voyagesim
from tests.readers.logs import CLEAN_ROWS, workbook
from tests.samples import VESSEL, ais, gtfs, rtz, write_sample, zip_bytes

LOG = "time,lat,lon,propulsion (kW)\n2027-01-01 00:00,59,10,500\n2027-01-01 00:05,59,10.1,700\n"
# With the miles sailed: 10 kn for a day, one crossing, and 10 NM on each of 20 weekdays.
FILES = {
    "route": (zip_bytes({"a.rtz": rtz(name="No: 1 #"), "b.rtz": rtz()}), "route", ["--set", "duration=1 d"], 240),
    "ais": (ais(form="danish"), "ais", [], 5),
    "gtfs": (gtfs(), "gtfs", [], 200),
}


@pytest.mark.parametrize(("content", "kind", "flags", "miles"), FILES.values(), ids=FILES)
def test_printed_fragment_is_pasted_and_runs(command, tmp_path, content, kind, flags, miles):
    path = write_sample(tmp_path, content, "a long name, with spaces: " * 8)
    assert json.loads(command("inspect", path, "--json").out) == voyagesim.inspect(path)
    assert voyagesim.inspect(path)["kind"] == kind
    printed = command("inspect", path.name).out
    (tmp_path / "elsewhere").mkdir()
    pasted = write_sample(
        tmp_path / "elsewhere", f"vessel: {json.dumps(VESSEL)}\n{printed[printed.index('# Paste') :]}", "s.yaml"
    )
    assert json.loads(command("run", pasted, "--json", *flags).out)["total"]["distance_nm"] == approx(miles)


def test_log_with_positions_is_a_log_unless_told_otherwise(command, tmp_path):
    path = write_sample(tmp_path, LOG)
    assert "a log of 2 rows" in command("inspect", path).out
    assert "2 waypoints" in command("inspect", path, "--kind", "route").out


def test_day_with_no_ferry_has_no_trips_and_a_warning(command, tmp_path):
    outcome = command("inspect", write_sample(tmp_path, gtfs()), "--date", "2030-01-01")
    assert outcome.status == 0 and "0 ferry trips" in outcome.out and "from 2027-03-08 to 2027-04-04" in outcome.err


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (None, [], "no such file"),
        ("", [], "empty"),
        (b"\x89PNG\0\0\1", [], "binary"),
        ("trip_id,stop_id\n1,2", [], "one table of a GTFS feed"),
        (rtz(), ["--date", "2027-01-01"], "--date: has no meaning for a route file"),
        (rtz(), ["--kind", "rout"], "--kind: 'rout' is not known"),
        (gtfs(), ["--date", "8/3/2027"], "--date: '8/3/2027' is not a date"),
        (gtfs(), ["--name", "7"], "--name: block '7' has no ferry trip"),
        (ais(), ["--name", "Turn"], "Did you mean 'TERN'"),
    ],
    ids=range(9),
)
def test_bad_input_exits_with_a_message(command, tmp_path, content, flags, words):
    if content is not None:
        write_sample(tmp_path, content)
    outcome = command("inspect", "sample", *flags)
    assert (outcome.status, outcome.out) == (2, "") and words in outcome.err


def test_out_writes_what_is_printed(command, tmp_path):
    path, folder = write_sample(tmp_path, LOG), tmp_path / "out"
    assert command("inspect", path, "--json", "--out", folder).out == (folder / "inspection.json").read_text()
    assert command("inspect", path).out.endswith((folder / "fragment.yaml").read_text())
    assert sorted(each.name for each in folder.iterdir()) == [".voyagesim-files", "fragment.yaml", "inspection.json"]
    assert command("inspect", path, "--out", path).status == 2


def test_sheet_picks_one_of_a_workbook(command, tmp_path):
    rows = [["Time", "Load (kW)"], *CLEAN_ROWS]
    path = workbook(tmp_path / "log.xlsx", May=rows, June=rows[:3])  # June has a header and 2 rows
    found = json.loads(command("inspect", path, "--sheet", "June", "--json").out)
    assert (found["rows"], found["fragment"]["operation"]["log"]["sheet"]) == (2, "June")
    outcome = command("inspect", path, "--sheet", "Juni")
    assert outcome.status == 2 and "--sheet" in outcome.err and "'June'" in outcome.err
