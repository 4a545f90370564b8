"""Expected values are worked out from the cells that each test wrote."""

import contextlib
import json
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx

from tests.readers.logs import CLEAN, CLEAN_ROWS, CLEAN_STEPS, HEADER, at, by_minute, saved, steps, workbook
from voyagesim.core.errors import InputError
from voyagesim.readers.log.reader import read_log
from voyagesim.readers.log.spec import LogSource
from voyagesim.studies.inspection.log import describe_log

UTC = ZoneInfo("UTC")
ROWS = CLEAN.removeprefix(HEADER)
LONG = "".join(f"{row.replace(',', ',ship/DG1,')},kW\n{row[:16]},oil,4,bar\n" for row in ROWS.splitlines())


def describe(path):
    return json.loads(json.dumps(describe_log(path, UTC), allow_nan=False))


def block_of(path):
    return describe(path)["fragment"]["operation"]["log"]


def test_log_inspection_gives_the_figures_of_each_column(tmp_path):
    header = "Tid;DG2 [kW];DG1 [MW];Prop [kW];SOG [kn];Fuel [L/h];Mode\n"
    text = by_minute("60;0,3;9;8;70;kai", "120;0;9;8;70;sjø", header=header, separator=";")
    found = describe(
        saved(tmp_path, text + "2026-03-13 00:02;0;0;0;0;0;\n2026-03-13 02:02;0;0;0;0;0;\n", encoding="cp1252")
    )
    assert (found["kind"], found["rows"], found["duration_h"]) == ("log", 4, approx(3 / 60))
    expected = {"name": "DG2 [kW]", "unit": "kW", "readings": 4, "min": 0, "mean": 60, "max": 120, "energy_kwh": 3}
    assert found["columns"][0] == approx(expected)
    facts = {"encoding": "cp1252", "separator": "semicolon", "layout": "wide", "time_column": "Tid"}
    assert found["understood"].items() >= (facts | {"usual_interval_s": 60, "gaps": 1, "gaps_h": 2}).items()
    keys = {"bus": ["DG1 [MW]", "DG2 [kW]"], "speed": "SOG [kn]", "fuel": "Fuel [L/h]", "mode": "Mode"}
    assert found["fragment"]["operation"]["log"].items() >= keys.items()


@pytest.mark.parametrize(
    "text", [CLEAN, "When,Engines\n" + CLEAN, ROWS.replace("\n", ",kW\n"), LONG, "time,tag,value,unit\n" + LONG]
)
def test_the_fragment_reads_the_log(tmp_path, text):
    assert steps(read_log(LogSource(**block_of(saved(tmp_path, text))), UTC)) == CLEAN_STEPS


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (ROWS, "unit"),
        (by_minute("1,2", "3,4", header="t,a kW,b kW\n"), "column"),
        (at("01/02/2026", "02/02/2026"), "date_order"),
        (at(0, 10, 20), "unit"),
        (by_minute('"1,500"', '"2,250"'), "decimal"),
        (at("2026-03-13 00:00", "2026-03-13 00:01", "2026-03-13 00:01"), "repeats"),
        (by_minute("2026-01-01 00:00,1", "2026-01-01 00:05,2", header="A,B,Load (kW)\n"), "time"),
    ],
)
def test_fragment_has_a_placeholder_for_what_is_ambiguous(tmp_path, text, key):
    with pytest.raises(ValidationError, match="still to be filled in") as raised:
        LogSource(**block_of(saved(tmp_path, text)))
    assert raised.value.errors()[0]["ctx"]["error"].at == (key,)


def test_first_of_several_sheets_is_described(tmp_path):
    rows = [["Time", "Load (kW)"], *CLEAN_ROWS]
    path = workbook(tmp_path / "log.xlsx", May=rows, June=rows[:3])
    assert (describe(path)["rows"], block_of(path)["sheet"]) == (3, "FILL IN: one of May, June")
    assert describe_log(path, UTC, sheet="June")["rows"] == 2


def test_column_with_an_error_does_not_hide_the_others(tmp_path):
    found = describe(saved(tmp_path, by_minute("1,1", "2,2", "3,off", header="t,Load (kW),Pump (kW)\n")))
    assert [column["readings"] for column in found["columns"]] == [3, 0]
    assert "Line 4: 'off' is not a number" in found["warnings"][0]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    text=st.sampled_from([CLEAN, ROWS, LONG, "t,Load\ns,kW\n0,1\n5,2\n9,3\n", at("10:00", "10:05", "10:10")]),
    edits=st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 20), st.text('0129,.;:-+/eTZ" \n#٣kW', max_size=4)), max_size=4
    ),
)
def test_damaged_log_gives_a_description_or_a_message(tmp_path_factory, text, edits):
    for place, removed, inserted in edits:
        place %= len(text) + 1
        text = text[:place] + inserted + text[place + removed :]
    with contextlib.suppress(InputError):
        assert describe(saved(tmp_path_factory.getbasetemp(), text))["duration_h"] >= 0


def test_a_regular_log_with_gaps_is_not_on_change(tmp_path):
    minutes = [start + minute for start in (0, 30, 60, 90) for minute in range(6)]
    path = saved(tmp_path, "t (min),Load (kW)\n" + "".join(f"{minute},{minute % 3}\n" for minute in minutes))
    assert "on_change" not in block_of(path)
    # 24 rows of a minute, less the one before each of 3 gaps.
    assert describe(path)["duration_h"] == approx(21 / 60)
    assert read_log(LogSource(**block_of(path)), UTC).demand.duration_s == 21 * 60


@pytest.mark.parametrize("gap_s", [0, 3599])
def test_a_guess_of_on_change_warns_if_it_holds_across_a_gap(tmp_path, gap_s):
    rows = "".join(f"{row + row // 3 + gap_s * (row > 21)},{row % 4}\n" for row in range(40))
    path = saved(tmp_path, "t (s),Load (kW)\n" + rows)
    assert block_of(path)["on_change"]
    assert ["1 gap (line 23) of up to 1 h" in each for each in describe(path)["warnings"]] == [True] * bool(gap_s)


def unitless(name):
    return {"column": name, "unit": "FILL IN: kW, MW or W"}


@pytest.mark.parametrize(
    ("header", "keys", "unused"),
    [
        (
            "Port shaft,Stbd shaft,Hotel (kW),Engines on",
            {
                "propulsion": [unitless("Port shaft"), unitless("Stbd shaft")],
                "hotel": "Hotel (kW)",
                "running": "Engines on",
            },
            [],
        ),
        (
            "Port motor (kW),Hotel,Shore (kW),Pump motor (kW)",
            {"propulsion": "Port motor (kW)", "hotel": unitless("Hotel")},
            ["Shore (kW)", "Pump motor (kW)"],
        ),
        ("Shaft rpm,Shaft (%),Motor (°C),Hotel (kW),DG1 running", {"hotel": "Hotel (kW)"}, []),
        ("DG1 (kW),Prop (kW)", {"bus": "DG1 (kW)"}, ["Prop (kW)"]),
        ("Load (kW),Shaft", {"bus": "Load (kW)"}, ["Shaft"]),
    ],
)
def test_every_power_is_in_the_fragment_or_in_a_warning(tmp_path, header, keys, unused):
    names = header.split(",")
    path = saved(tmp_path, by_minute(*[",".join("2" * len(names))] * 2, header=f"t,{header}\n"))
    assert block_of(path) == {"file": str(path), "time": "t"} | keys
    assert [name for name in names if f"'{name}'" in " ".join(describe(path)["warnings"])] == unused
