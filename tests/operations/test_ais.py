"""AIS tracks. The usual one rests 10 min, sails 5 NM in 30 min at 10 kn, and rests 10 min: see `crossing`."""

import contextlib
import gzip
import math

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.builders import east, events_of, has_warning
from tests.samples import AIS_FORMS, VESSEL, ais, ais_rows, crossing, damaged_text, lon, write_sample, zip_bytes
from voyagesim import InputError, inspect, load, simulate

quick = settings(derandomize=True, deadline=None, max_examples=40)
# 28 min at 600 kW, and the first and the last minute at a mean of 5 kn and so 75 kW.
CROSSING_KWH = (28 * 600 + 2 * 75) / 60
OTHER = ais_rows([(0, 9, 0), (1, 9, 0)], mmsi=257000002, name="GULL")


def scenario(folder, content, top=None, **keys):
    return {"vessel": VESSEL, "operation": {"ais": {"file": str(write_sample(folder, content)), **keys}}} | (top or {})


def sail(folder, content, top=None, **keys):
    return simulate(scenario(folder, content, top, **keys))


def figures(folder, content):
    vessel = inspect(write_sample(folder, content))["vessels"][0]
    return vessel["distance_nm"], vessel["stops"]


@pytest.mark.parametrize(
    "content",
    [
        *(ais(form=form) for form in AIS_FORMS),
        pa.compress(ais(form="new").encode(), "zstd", asbytes=True),
        gzip.compress(ais().encode()),
        zip_bytes({"aisdk.csv": ais(form="danish")}),
        "\r\n".join(ais_rows(crossing(), "danish")).replace(",", ";").replace(".", ","),
        ais(crossing()[::-1]).encode("utf-16"),
    ],
    ids=[*AIS_FORMS, "zst", "gz", "zip", "danish with no header", "backwards in UTF-16"],
)
def test_ais_layouts_give_the_same_voyage(tmp_path, content):
    result = sail(tmp_path, content)
    total = result["total"]
    assert (total["distance_nm"], total["load_kwh"], total["trips"]) == approx((5, CROSSING_KWH, 1))
    assert events_of(result, "vessel") == [(0, "moored"), (600, "transit"), (2400, "moored")]
    assert (result["start"][:16], result["simulated_h"]) == ("2027-02-01T06:00", approx(50 / 60))
    assert result["warnings"] == []


def test_file_is_read_the_same_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("voyagesim.readers.table.delimited._BLOCK_BYTES", 300)
    monkeypatch.setattr("voyagesim.readers.files._PIECE_BYTES", 170)
    assert figures(tmp_path, ais()) == (approx(5), 2)
    with pytest.raises(InputError, match="line 53: LAT"):
        figures(tmp_path, ais(more=["1,2027-02-01T06:00:00,north,0,0,0,X"]))


@pytest.mark.parametrize("sog", [0.1, "", 102.3, -0.1])
def test_vessel_that_only_jitters_lies_still(tmp_path, sog):
    content = ais([(minute, 0.06 * (minute % 2), sog) for minute in range(21)])
    assert figures(tmp_path, content) == (0, 1)
    assert inspect(tmp_path / "sample")["vessels"][0]["with_jitter_nm"] == approx(20 * 0.06)


def test_missing_speeds_come_from_the_positions(tmp_path):
    fixes = [(minute, min(max(minute - 10, 0) / 6, 5), "") for minute in range(51)]
    total = sail(tmp_path, ais(fixes))["total"]
    assert (total["distance_nm"], total["load_kwh"], total["trips"]) == approx((5, 300, 1))


def test_crossing_shorter_than_the_jitter_is_known_by_its_speed(tmp_path):
    fixes = [(0, 0, 0), (2, 0, 0), (3, 0.05, 4), (4, 0.1, 0), (6, 0.1, 0)]
    assert figures(tmp_path, ais(fixes)) == (approx(0.1), 2)


@pytest.mark.parametrize("minutes", [[-1], [20.5], [20.3, 20.6], [0.5, 49.5], [51]])
def test_position_outliers_are_left_out_and_reported(tmp_path, minutes):
    result = sail(tmp_path, ais(crossing() + [(minute, 300, 10) for minute in minutes]))
    assert (result["total"]["distance_nm"], result["total"]["load_kwh"]) == approx((5, CROSSING_KWH))
    assert has_warning(result, f"could have reached them: {len(minutes)} position")


def test_lasting_jump_is_not_sailed(tmp_path):
    result = sail(tmp_path, ais([(minute, miles + 100 * (minute > 25), sog) for minute, miles, sog in crossing()]))
    assert result["total"]["distance_nm"] == approx(5)
    assert has_warning(result, "1 jump (at 2027-02-01 06:25:00 UTC)")


def test_gaps_keep_their_time(tmp_path):
    result = sail(tmp_path, ais([fix for fix in crossing() if not 15 < fix[0] < 30] + [(170, 5, 0)]))
    assert (result["total"]["distance_nm"], result["total"]["load_kwh"]) == approx((5, CROSSING_KWH))
    assert has_warning(result, "0.25 h and 2.5 NM") and has_warning(result, "no change of place, 2 h")


def test_rows_that_are_no_fix_are_counted(tmp_path):
    station = ais_rows([(0, 1, "")], "danish", mmsi=2190047)[0].replace("Class A", "Base Station")
    unplaced = ais_rows([(0.5, 1, 0)], "danish")[0].replace(f",0,{lon(1)},", ",91,181,")
    found = inspect(write_sample(tmp_path, ais(crossing() * 2, "danish", [station, unplaced])))
    assert [(vessel["name"], vessel["positions"]) for vessel in found["vessels"]] == [("TERN", 51)]
    for words, warning in zip(("(line 104)", "(line 105)", "51 left out"), found["warnings"], strict=True):
        assert words in warning


def test_named_stop_has_shore_power(tmp_path):
    vessel = VESSEL | {"hotel_load": "60 kW", "shore_connection": {"max_power": "100 kW"}}
    top = {"vessel": vessel, "ports": {"Bro": {"shore_power": {"max_power": "100 kW"}}}}
    result = sail(tmp_path, ais(more=OTHER), top, name="tern", ports={"Bro": east(5), "Cap": east(15)})
    assert result["total"]["shore_kwh"] == approx(60 * 10 / 60)
    assert has_warning(result, "no stop within 500 m of the port 'Cap'")


def test_longer_run_repeats_the_track(tmp_path):
    assert sail(tmp_path, ais(), {"duration": "100 min"})["total"]["distance_nm"] == approx(10)


def test_brief_overspeed_is_capped_at_the_top_speed(tmp_path):
    vessel = VESSEL | {"propulsion": {"speed_power": {"10 kn": "600 kW"}}}
    fixes = [(minute, miles, {20: 12, 19: 8}.get(minute, sog)) for minute, miles, sog in crossing()]
    assert has_warning(sail(tmp_path, ais(fixes), {"vessel": vessel}), "for 1.0 min the track is above")


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (ais(more=OTHER), {}, r"operation\.ais: .*257000001 \(TERN\), 257000002 \(GULL\)"),
        (ais(), {"mmsi": 5}, r"ais\.mmsi: .*Choose from: 257000001"),
        (ais(), {"name": "Turn"}, "Did you mean 'TERN'"),
        (ais(), {"name": "TERN", "mmsi": 257000001}, "Remove one"),
        (ais([(0, 0, 0)]), {}, "fewer than two positions"),
        (ais([]), {}, "no ship's report"),
        (ais([(0, 0, 30), (1, 0.5, 30)]), {}, "reaches 30.0 kn. Extend the table"),
        (ais(), {"top": {"vessel": {"gensets": VESSEL["gensets"]}}}, "needs the vessel's power curve"),
        (ais().replace("257000001", "2.57E+08"), {}, "line 2: MMSI: .*lost digits"),
        (ais().replace("T06:10:00", "T26:10:00"), {}, "line 12: BaseDateTime"),
        (ais().replace(",0,", ",120,"), {}, "line 2: LAT: .*swapped"),
        (ais().replace("LAT", "North"), {}, "names a time, a latitude and a longitude"),
        (gzip.compress(ais().encode())[:-30], {}, "damaged or cut short"),
    ],
    ids=range(13),
)
def test_ais_errors_name_the_problem(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        load(scenario(tmp_path, content, **keys))


@quick
@given(
    rows=st.permutations(crossing() + crossing()[::7]),
    form=st.sampled_from(list(AIS_FORMS)),
    start=st.floats(0, 10_815),
)
def test_track_is_independent_of_row_order_repeats_and_longitude(tmp_path_factory, rows, form, start):
    # The antimeridian is 10,819.4 NM east.
    round_miles = 360 / lon(1)
    moved = [
        (at, (miles + start + 3 + round_miles / 2) % round_miles - round_miles / 2, sog) for at, miles, sog in rows
    ]
    assert figures(tmp_path_factory.getbasetemp(), ais(moved, form)) == (approx(5), 2)


@settings(quick, max_examples=100)
@given(content=damaged_text(ais(crossing()[7:14])))
def test_damaged_file_gives_a_track_or_a_message(tmp_path_factory, content):
    with contextlib.suppress(InputError):
        path = write_sample(tmp_path_factory.getbasetemp(), content)
        assert all(0 <= vessel["distance_nm"] < math.inf for vessel in inspect(path, kind="ais")["vessels"])
