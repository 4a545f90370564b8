"""Rarer things that each format's standard allows. Expected values are those that the test wrote."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.parquet
import pytest
from pytest import approx

from tests.readers.logs import CLEAN_ROWS, CLEAN_STEPS, read_file, steps
from tests.samples import VESSEL, ais, gpx, gpx_points, gtfs, kml, kml_line, lon, write_sample, zip_bytes
from voyagesim import InputError, inspect, simulate
from voyagesim.readers.ais.reader import read_ais
from voyagesim.readers.weather.reader import read_weather
from voyagesim.scenario.yaml.parse import read_yaml

INDEX = "<kml><Document><NetworkLink><Link><href>layers/route.kml</href></Link></NetworkLink></Document></kml>"
LINE = {"type": "LineString", "coordinates": [[float(lon(miles)), 0] for miles in (0, 5, 15)]}


def features(*members):
    listed = [{"type": "Feature", "geometry": geometry, "properties": properties} for geometry, properties in members]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def points(folder, content, key):
    return [point[key] for point in inspect(write_sample(folder, content))["points"]]


ROUTES = {
    "a KMZ whose doc.kml is an index, as GDAL writes it": zip_bytes(
        {"doc.kml": INDEX, "layers/route.kml": kml(kml_line(0, 5, 15))}
    ),
    "GPX with an empty route and an empty track": gpx(
        f"{gpx_points('wpt', 0, 5, 15)}<rte><name>New</name></rte><trk><trkseg/></trk>"
    ),
    "GPX with the way that a Garmin found": gpx(
        '<rte><rtept lat="0" lon="0"><extensions><RoutePointExtension xmlns="garmin">'
        f"{gpx_points('rpt', 0, 5, 5)}</RoutePointExtension></extensions></rtept>{gpx_points('rtept', 15)}</rte>"
    ),
    "GeoJSON with empty geometries": features(
        (LINE, None),
        ({"type": "LineString", "coordinates": []}, None),
        ({"type": "Point", "coordinates": []}, {"name": "Nowhere"}),
    ),
}


@pytest.mark.parametrize("form", ROUTES)
def test_a_route_is_the_one_that_was_drawn(tmp_path, form):
    assert points(tmp_path, ROUTES[form], "leg_nm") == [None, approx(5), approx(10)]


def kml_track(*fixes):
    coords = (f"{lon(fix)} 0 0" if isinstance(fix, int) else fix for fix in fixes)
    return f"<Track>{''.join(f'<when>2027-01-01</when><coord>{each}</coord>' for each in coords)}</Track>"


def multi_line(*parts):
    return {"type": "MultiLineString", "coordinates": [[[float(lon(at)), 0] for at in part] for part in parts]}


GAP, EMPTY = "sailed straight: 1, 9,260 m", "no position: 1 left out"  # 5 NM
BROKEN_TRACKS = {
    "KML, an empty fix": (kml(kml_track(0, "", 5, 15)), 15, EMPTY),
    "KML, NaN and commas": (kml(kml_track("nan nan 0", 0, f"{lon(5)},0,0", 15)), 15, EMPTY),
    "KML, a fix at 0, 0": (kml(kml_track(600, "0 0 0", 615)), 15, EMPTY),
    "KML, a gap": (kml(f"<MultiTrack>{kml_track(0, 5)}{kml_track()}{kml_track(10, 15)}</MultiTrack>"), 15, GAP),
    "KML, a gap on a round trip": (kml(f"<MultiTrack>{kml_track(0, 15)}{kml_track(10, 0)}</MultiTrack>"), 30, GAP),
    "KML paths, a gap": (kml(f"<MultiGeometry>{kml_line(0, 5)}{kml_line(10, 15)}</MultiGeometry>"), 15, GAP),
    "GPX, an empty fix": (
        gpx(f'<trk><trkseg><trkpt lat="" lon=""/>{gpx_points("trkpt", 0, 15)}</trkseg></trk>'),
        15,
        EMPTY,
    ),
    "GeoJSON, an empty fix": (json.dumps(LINE | {"coordinates": [*LINE["coordinates"], [None, None]]}), 15, EMPTY),
    "GeoJSON, a gap": (json.dumps(multi_line((0, 5), (10, 15))), 15, GAP),
    "GeoJSON, a gap on a round trip": (features((multi_line((0, 15), (10, 0)), {"coordTimes": [[]]})), 30, GAP),
}


@pytest.mark.parametrize(("content", "miles", "words"), BROKEN_TRACKS.values(), ids=BROKEN_TRACKS)
def test_a_track_is_sailed_across_its_gaps_and_empty_fixes(tmp_path, content, miles, words):
    found = inspect(write_sample(tmp_path, content))
    assert found["distance_nm"] == approx(miles) and [words in each for each in found["warnings"]] == [True]


@pytest.mark.parametrize("parts", [((0, 5), (15, 10)), ((0, 5), (10, 15), (5, 10)), ((5, 10), (0, 5))])
def test_the_parts_of_a_drawn_line_are_not_joined_out_of_order(tmp_path, parts):
    with pytest.raises(InputError, match="Join the parts in the order"):
        inspect(write_sample(tmp_path, json.dumps(multi_line(*parts))))


def test_a_kmz_with_nothing_but_links_says_so(tmp_path):
    with pytest.raises(InputError, match=r"doc\.kml, line 1: .*links are not followed"):
        inspect(write_sample(tmp_path, zip_bytes({"doc.kml": INDEX})))


def test_decimal_commas_in_kml_are_not_taken_for_whole_degrees(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .*'10,49,59,43' is not a position"):
        inspect(
            write_sample(tmp_path, kml("<LineString><coordinates>10,49,59,43 10,65,59,44</coordinates></LineString>"))
        )


@pytest.mark.parametrize(("port", "call"), [(1, "Bro"), ("yes", "Bro"), (0, None), ("False", None), ("Cap", "Cap")])
def test_a_geojson_port_may_be_true_or_false_in_other_words(tmp_path, port, call):
    middle = {"type": "Point", "coordinates": LINE["coordinates"][1]}
    assert points(tmp_path, features((LINE, None), (middle, {"name": "Bro", "port": port})), "port")[1] == call


def test_a_header_may_be_wrapped_inside_quotes(tmp_path):
    # 18.52 km/h are 10 kn.
    table = 'lat,lon,"speed\n(km/h)"\n0,0,\n0,1,18.52\n'
    assert points(tmp_path, table, "speed_kn") == [None, approx(10)]
    with pytest.raises(InputError, match="line 5: lat"):
        inspect(write_sample(tmp_path, table + "95,1,9\n"))


def test_gtfs_trip_on_demand_is_left_out_of_the_timetable(tmp_path):
    feed = gtfs(
        trips="route_id,service_id,trip_id,block_id\nF,W,out,1\nF,W,taxi,2",
        stop_times="trip_id,stop_id,location_id,stop_sequence,arrival_time,departure_time,start_pickup_drop_off_window\n"
        "out,A,,1,06:00:00,06:00:00,\nout,B,,2,06:30:00,06:30:00,\ntaxi,,bay,1,,,08:00:00\ntaxi,A,,2,,,08:00:00",
    )
    found = inspect(write_sample(tmp_path, feed))
    assert [(block["block"], block["distance_nm"]) for block in found["blocks"]] == [("1", approx(5))]
    assert found["warnings"] == ["ferry trips that sail on demand, with no timetable: 1 left out."]


@pytest.mark.parametrize("kind", [pa.binary(), pa.binary(16)])
def test_parquet_may_have_columns_of_bytes(tmp_path, kind):
    times, powers = map(list, zip(*CLEAN_ROWS, strict=True))
    table = pa.table({"geometry": pa.array([b"\xff\x01" * 8] * 3, kind), "t": times, "Load (kW)": powers})
    pyarrow.parquet.write_table(table, path := tmp_path / "log.parquet")
    assert steps(read_file(path)) == CLEAN_STEPS


@pytest.mark.parametrize(("name", "hour"), [("time", 11), ("time (UTC)", 12), ("time_utc", 12), ("Time [UTC+2]", 10)])
def test_a_zone_in_the_header_of_a_weather_file_holds(tmp_path, name, hour):
    path = write_sample(tmp_path, f"{name},wind speed (m/s),wind from\n2027-01-18 12:00,5,90\n")
    series = read_weather(path, ZoneInfo("Europe/Oslo"), None)
    assert list(series.unix_s) == [datetime(2027, 1, 18, hour, tzinfo=UTC).timestamp()]


def test_a_zone_in_the_header_of_an_ais_file_holds(tmp_path):
    path = write_sample(tmp_path, ais().replace("BaseDateTime", "Time (UTC+1)"))
    assert read_ais(path).vessels[0].fixes.unix_s[0] == datetime(2027, 2, 1, 5, tzinfo=UTC).timestamp()


def test_utf16_is_read_in_pieces_and_damage_has_its_line_in_the_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("voyagesim.readers.table.delimited._BLOCK_BYTES", 300)
    monkeypatch.setattr("voyagesim.readers.files._PIECE_BYTES", 171)
    assert read_ais(write_sample(tmp_path, ais().encode("utf-16"))).rows == 51
    with pytest.raises(InputError, match=r"line 53: .*binary data"):
        read_ais(write_sample(tmp_path, ais(more=["1,\0,0,0,0,0,X"])))


def yaml(folder, text):
    return read_yaml(write_sample(folder, text, "ship.yaml"), "scenario file")


def test_merged_yaml_keys_keep_their_order_and_the_first_value_holds(tmp_path):
    base = ", ".join(f"{key}: base" for key in "qwertyuiop")
    merged = yaml(tmp_path, f"a: &a {{{base}}}\nb: &b {{q: later, z: later}}\nc: {{m: own, <<: [*a, *b], e: own}}")["c"]
    assert "".join(merged) == "qwertyuiopzm"
    assert [(merged[key], merged.locations[key].line) for key in "qez"] == [("base", 1), ("own", 3), ("later", 2)]


def test_a_tab_may_separate_anything_in_yaml(tmp_path):
    assert yaml(tmp_path, "a\t:\t500\tkW \t# rated\nb:\n-\tx\n\t\n") == {"a": "500 kW", "b": ["x"]}


def test_json_is_yaml_with_its_pairs_of_escapes(tmp_path):
    assert yaml(tmp_path, json.dumps({"name": "𠮷野丸"})) == {"name": "𠮷野丸"}


@pytest.mark.parametrize("path", [r"C:\Users\log.csv", r"D:\data\log.csv", r"C:\temp\new.csv", r"C:\UFFFFFFFF"])
def test_a_windows_path_between_double_quotes_is_explained(tmp_path, path):
    with pytest.raises(InputError, match="backslash begins an escape"):
        yaml(tmp_path, f'file: "{path}"')


def test_an_ais_track_within_one_ambiguous_date_asks_for_its_order(tmp_path):
    path = write_sample(tmp_path, ais().replace("2027-02-01T", "02/01/2027 "))
    with pytest.raises(InputError, match="is ambiguous"):
        inspect(path)
    assert inspect(path, date_order="month-first")["vessels"][0]["start"].startswith("2027-02-01")


def test_garmin_route_extension_may_end_on_the_next_point(tmp_path):
    found = f"<extensions><RoutePointExtension>{gpx_points('rpt', 5, 15)}</RoutePointExtension></extensions>"
    path = write_sample(tmp_path, gpx(f'<rte><rtept lat="0" lon="0">{found}</rtept>{gpx_points("rtept", 15)}</rte>'))
    operation = {"route": str(path), "speed": "10 kn", "departures": ["00:00"]}
    result = simulate({"vessel": VESSEL, "operation": operation, "duration": "6 h"})
    assert result["total"]["distance_nm"] == approx(2 * 15)  # there and back
