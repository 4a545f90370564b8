"""Positions with times, and no MMSI. Tern sails 5 NM east in 30 min, and Gull 3 NM west in the same time."""

import gzip
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.builders import has_warning
from tests.readers.logs import workbook
from tests.samples import AIS_START, VESSEL, ais, lon, write_sample
from voyagesim import InputError, inspect, load, simulate

TERN = [("Tern", minute, minute / 6, 10) for minute in range(31)]
GULL = [("Gull", minute, 20 - minute / 10, 6) for minute in range(31)]
HEADER, ROW = "time,lat,lon,sog", "{time},0,{lon},{knots}"


def table(header=HEADER, row=ROW, fixes=TERN):
    rows = (
        row.format(ship=ship, time=AIS_START + timedelta(minutes=at), lon=lon(miles), knots=knots, number=number)
        for number, (ship, at, miles, knots) in enumerate(fixes)
    )
    return "\n".join([header, *rows, ""])


def replay_track(path, **keys):
    return simulate({"vessel": VESSEL, "operation": {"ais": {"file": str(path), **keys}}})


def as_route(route):
    operation = {"route": route, "speed": "10 kn", "departures": ["00:00"]}
    return {"vessel": VESSEL, "operation": operation, "duration": "6 h"}


def distances_nm(found):
    assert found["kind"] == "ais"
    return sorted(round(vessel["distance_nm"], 4) for vessel in found["vessels"])


ONE_SHIP = {
    "plain": table(),
    "longitude first": table("lon,lat,time", "{lon},0,{time}"),
    "points in well-known text": table("time,geometry", "{time},POINT ({lon} 0)"),
    "newest first": table(fixes=TERN[::-1]),
    "under comments": "# Track of the Tern\n# time, lat, lon\n# Lat, 0.0, Lon, 0.0\n\n" + table(),
    "under a title with a position": "Lat,0.0,Lon,0.0\n" + table(),
    "a header in a comment": "# Track of the Tern\n# " + table(),
    "named after the receiver": table("GPS time,GPS_Latitude,GPS_Longitude,Speed"),
    "date and clock apart": table("Date,Time,Lat,Lon", "{time:%Y-%m-%d},{time:%H:%M},0,{lon}"),
    "year to minute apart": table("year,month,day,hour,minute,lat,lon", "{time:%Y,%m,%d,%H,%M},0,{lon}"),
    "a row of units": table("time,lat,lon,speed\nUTC,deg,deg,km/h", "{time},0,{lon},18.52"),
    "a zone in the title": "Time zone: UTC+2\n" + table().replace(" 06:", " 08:"),
    "an offset and a zone": table(row="{time}.000 +0100 CET,0,{lon},10").replace(" 06:", " 07:"),
    "an offset and a region": table(row="{time}+01:00[Europe/Oslo],0,{lon},10").replace(" 06:", " 07:"),
    "an offset against the header": table("time (UTC+5),lat,lon", "{time}Z,0,{lon}"),
    "decimal commas": table().replace(",", ";").replace(".", ","),
    "degrees with a side": table(row="{time},0 0.0 N,{lon} E,10"),
    "a name in the first row only": table(f"vessel,{HEADER}", f",{ROW}").replace("\n,", "\nTern,", 1),
    "a constant name": table(f"vessel,{HEADER}", f"{{ship}},{ROW}"),
}


@pytest.mark.parametrize("content", ONE_SHIP.values(), ids=ONE_SHIP)
def test_positions_with_times_are_a_track(tmp_path, content):
    found = inspect(write_sample(tmp_path, content))
    assert (distances_nm(found), found["warnings"]) == ([5], [])
    result = simulate(found["fragment"] | {"vessel": VESSEL})
    assert (result["total"]["load_kwh"], result["start"][:16]) == (approx(300), "2027-02-01T06:00")  # 600 kW at 10 kn


def test_x_and_y_are_read_with_a_warning(tmp_path):
    path = write_sample(tmp_path, table("time,X,Y", "{time},{lon},0"))
    result = replay_track(path)
    assert result["total"]["load_kwh"] == approx(300) and has_warning(result, "x was read as the longitude")
    assert inspect(path)["kind"] == "log"  # which may hold an accelerometer's x and y


@pytest.mark.parametrize(("header", "row"), [("X,Y", "{lon},0"), ("WKT", "POINT Z ({lon} 0 0)")])
def test_waypoints_from_a_gis_are_a_route(tmp_path, header, row):
    path = write_sample(tmp_path, table(f"name,{header}", f"P{{number}},{row}"))
    assert inspect(path, kind="route")["distance_nm"] == approx(5)


def test_projected_coordinates_are_named(tmp_path):
    with pytest.raises(InputError, match="EPSG:4326"):
        replay_track(write_sample(tmp_path, table("time,x,y", "{time},597000.5,6643000.5")))


def test_a_column_of_time_zones_moves_a_track(tmp_path):
    result = replay_track(write_sample(tmp_path, table(f"{HEADER},tz", f"{ROW},UTC+2")))
    assert result["start"][:16] == "2027-02-01T04:00" and not has_warning(result, "not read")


def test_a_workbook_holds_a_track_or_waypoints(tmp_path):
    rows = [[AIS_START + timedelta(minutes=at), 0, float(lon(miles)), 257000001] for _, at, miles, _ in TERN]
    track = workbook(tmp_path / "track.xlsx", Track=[["Tern"], ["Time", "Lat", "Lon", "MMSI"], *rows])
    assert distances_nm(inspect(track)) == [5] and replay_track(track, mmsi=257000001)["total"]["load_kwh"] == approx(
        300
    )
    plan = [["Name", "Lat", "Lon", "Speed"], ["", "deg", "deg", "km/h"], ["A", 0, 0, ""], ["B", 0, rows[-1][2], 18.52]]
    found = inspect(workbook(tmp_path / "plan.xlsx", Plan=plan))
    assert (found["distance_nm"], found["points"][1]["speed_kn"], found["warnings"]) == (approx(5), approx(10), [])
    log = workbook(tmp_path / "log.xlsx", Log=[["Time", "P1"], *([row[0], 5] for row in rows)], Plan=plan)
    assert inspect(log)["kind"] == "log"


@pytest.mark.parametrize("column", ["id", "IMO", "vessel_id", "Ship", "Name", "Call sign", "MMSI no.", "Alus", ""])
@settings(derandomize=True, deadline=None, max_examples=3)
@given(fixes=st.permutations(TERN + GULL))
def test_ships_are_told_apart_whatever_their_column_is_called(tmp_path_factory, column, fixes):
    content = table(f"row,{column},{HEADER}", f"{{number}},{{ship}},{ROW}", fixes)
    path = write_sample(tmp_path_factory.getbasetemp(), content)
    assert distances_nm(inspect(path)) == [3, 5]
    assert replay_track(path, name="gull")["total"]["distance_nm"] == approx(3)


def test_ships_that_sail_side_by_side_or_in_turn_are_told_apart(tmp_path):
    beside = [("Gull", at + 0.5, miles + 0.5, knots) for _, at, miles, knots in TERN]
    later = [(ship, at + 600, miles, knots) for ship, at, miles, knots in GULL]
    assert distances_nm(inspect(write_sample(tmp_path, table(f"Alus,{HEADER}", f"{{ship}},{ROW}", TERN + beside)))) == [
        5,
        5,
    ]
    assert distances_nm(inspect(write_sample(tmp_path, table(f"boat,{HEADER}", f"{{ship}},{ROW}", TERN + later)))) == [
        3,
        5,
    ]
    assert "Are there several ships?" in inspect(write_sample(tmp_path, table(fixes=TERN + beside)))["warnings"][0]


def test_a_fleet_in_the_order_of_time_is_no_list_of_named_waypoints(tmp_path):
    fixes = [(f"Ship {ship}", at, 10 * ship + at / 6, 10) for at in (0, 3, 6) for ship in range(256)]
    assert distances_nm(inspect(write_sample(tmp_path, table(f"name,{HEADER}", f"{{ship}},{ROW}", fixes)))) == [1] * 256


@pytest.mark.parametrize("column", ["Heading", "Kurs"])
def test_a_measurement_does_not_tell_ships_apart(tmp_path, column):
    fixes = [(90 * (ship == "Gull") + at // 3 * 7, at, miles, knots) for ship, at, miles, knots in TERN + GULL]
    with pytest.raises(InputError, match="seem to be of several ships"):
        inspect(write_sample(tmp_path, table(f"{column},{HEADER}", f"{{ship}},{ROW}", fixes)))


def test_two_columns_of_times_are_named(tmp_path):
    with pytest.raises(InputError, match="dates or times are in 'sent', 'received'"):
        inspect(write_sample(tmp_path, table("sent,received,lat,lon", "{time},{time},0,{lon}")))


def test_positions_under_other_names_draw_a_warning(tmp_path):
    (warning,) = inspect(write_sample(tmp_path, table("time,X,Y", "{time},{lon},0.00000")))["warnings"][-1:]
    assert "columns 2 and 3 look like positions" in warning


def test_row_numbers_and_a_stray_position_make_no_second_ship(tmp_path):
    found = inspect(write_sample(tmp_path, table(f"id,{HEADER}", f"{{number}},{ROW}", [*TERN, ("Tern", 9.5, 300, 10)])))
    assert distances_nm(found) == [5] and found["not_read"] == ["id"]


def test_several_ships_are_never_joined_silently(tmp_path):
    named = write_sample(tmp_path, table(f"ship,{HEADER}", f"{{ship}},{ROW}", TERN + GULL), "named.csv")
    with pytest.raises(InputError, match="Add the name of one: Gull, Tern"):
        replay_track(named)
    with pytest.raises(InputError, match=r"holds 2 routes: 'Gull', 'Tern'.*operation\.ais"):
        load(as_route(str(named)))
    assert simulate(as_route({"file": str(named), "name": "Gull"}))["total"]["distance_nm"] == approx(2 * 3)

    nameless = write_sample(tmp_path, table(fixes=TERN + GULL))
    for read in (inspect, replay_track):
        with pytest.raises(InputError, match="seem to be of several ships"):
            read(nameless)
    assert has_warning(simulate(as_route(str(nameless))), "seem to be of several ships")

    timeless = write_sample(tmp_path, table("ship,lat,lon", "{ship},0,{lon}", TERN + GULL))
    assert any("seems to name 2 ships" in each for each in inspect(timeless)["warnings"])


def test_a_track_as_a_route_runs_in_the_order_of_time(tmp_path):
    points = inspect(write_sample(tmp_path, table(fixes=TERN[::-1])), kind="route")["points"]
    assert (points[0]["lon"], points[-1]["lon"]) == approx((0, float(lon(5))))


@pytest.mark.parametrize(
    "content",
    [
        table("ETA,lat,lon", "{time},0,{lon}"),
        table("name,time,lat,lon", "WP{number},{time},0,{lon}"),
        table("time,lat,lon", "{time:%H:%M},0,{lon}"),
        table("time,lat,lon", "2027-02-01 06:00,0,{lon}"),
        gzip.compress(table("lat,lon,notes", "0,{lon},").encode()),
    ],
    ids=["ETA", "named points", "no dates", "one time", "packed"],
)
def test_a_passage_plan_is_a_route_and_its_other_columns_are_named(tmp_path, content):
    found = inspect(write_sample(tmp_path, content))
    assert (found["kind"], found["distance_nm"]) == ("route", approx(5))
    assert ["these columns were not read" in each for each in found["warnings"]] == [True]


def test_only_unusual_columns_of_ais_draw_a_warning(tmp_path):
    usual = inspect(write_sample(tmp_path, ais()))
    assert (usual["not_read"], usual["warnings"]) == (["COG"], [])
    assert inspect(write_sample(tmp_path, ais().replace("COG", "STW")))["warnings"] == [
        "these columns were not read: 'STW'."
    ]


@pytest.mark.parametrize("speed", [18.52, 5.144, 100])
def test_a_speed_that_is_not_in_knots_is_not_taken_for_them(tmp_path, speed):
    result = replay_track(write_sample(tmp_path, table("time,lat,lon,speed", f"{{time}},0,{{lon}},{speed}")))
    assert result["total"]["load_kwh"] == approx(300) and has_warning(result, "Put its unit in the header")


def test_a_log_with_positions_can_serve_as_both(tmp_path):
    path = write_sample(tmp_path, table(f"{HEADER},P1\nUTC,deg,deg,kn,kW", f"{ROW},500"))
    found = inspect(path)
    assert found["kind"] == "log" and "also serve as a track" in found["understood"]["positions"]
    assert distances_nm(inspect(path, kind="ais")) == [5]


def test_positions_with_no_header_are_not_taken_for_powers(tmp_path):
    path = write_sample(tmp_path, table("# Track of the Tern\n# one row a minute", "{time},{lon},59.12345"))
    with pytest.raises(InputError, match="columns 2 and 3 look like positions"):
        inspect(path)
    assert inspect(path, kind="log")["rows"] == 31
