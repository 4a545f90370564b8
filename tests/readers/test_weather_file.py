"""A weather file, as people save it."""

import gzip
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx

from tests.readers.logs import workbook
from tests.samples import write_sample
from tests.voyage.seas import sail, series
from voyagesim import InputError, inspect, load
from voyagesim.readers.weather.reader import read_weather

TEXT = """\
time,wind speed (m/s),wind from (deg),wave height (m)
2027-03-18 00:00,2.5,90,0.5
2027-03-18 03:00,10,180,1.5
"""
# With no direction of their own, the waves come from where the wind does.
ROWS = np.array([[2.5, np.pi / 2, 0.5, np.pi / 2, 0, 0], [10, np.pi, 1.5, np.pi, 0, 0]])


def read(folder, content):
    return read_weather(write_sample(folder, content, "weather.csv"), UTC, None)


@pytest.mark.parametrize(
    ("remark", "wind_from", "current_towards"),
    [("to", 270, 90), ("deg, towards", 270, 90), ("coming from", 90, 270), ("from north, 0 to 360", 90, 90)],
)
def test_a_direction_is_turned_where_its_header_gives_the_other_sense(tmp_path, remark, wind_from, current_towards):
    header = f"time;wind (m/s);wind direction ({remark});current (m/s);current direction ({remark})"
    (row,) = read(tmp_path, f"{header}\n2027-03-18 00:00;5;90;1;90\n").rows
    assert np.degrees(row[[1, 5]]) == approx([wind_from, current_towards])


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace(",", "\t").encode("utf-16"),
        TEXT.replace(",", ";").replace(".", ",").replace("2027-03-18", "18.03.2027"),
        "Buoy 7\n\n" + TEXT.upper().replace("(M/S)", "[m/s]") + ",,,\n",
        TEXT.replace(" (", "_").replace(")", "").replace("wind ", "wind_"),
        gzip.compress(TEXT.encode()),
        TEXT.replace(",90,", ",E,").replace(",180,", ",s,"),
        "time,wind speed,wind from,wave height\nUTC,m s-1,degrees_true,m\n" + TEXT.split("\n", 1)[1],
        "Date,Time,wind (m/s),wind from,Hs (m)\n" + TEXT.split("\n", 1)[1].replace(" ", ","),
        "Year,Month,Day,Hour,wind (m/s),wind from,Hs (m)\n2027,3,18,0,2.5,90,0.5\n2027,3,18,3,10,180,1.5",
        "\n".join(TEXT.splitlines()[index] for index in (0, 2, 1)),
        "time,wind_speed_10m (km/h),wind_direction_10m (°),Hs (cm)\n"
        "2027-03-18T00:00Z,9,90,50\n2027-03-18T03:00Z,36,180,150",
    ],
)
def test_weather_forms_give_the_same_series(tmp_path, content):
    weather = read(tmp_path, content)
    assert weather.rows == approx(ROWS)
    assert weather.unix_s.tolist() == [datetime(2027, 3, 18, hour, tzinfo=UTC).timestamp() for hour in (0, 3)]


def test_weather_that_is_left_out_gets_a_warning(tmp_path):
    assert "1 row (line 2) with a blank for the wind" in read(tmp_path, TEXT.replace("2.5", "")).notes[0]
    assert "not read: 'windspd (m/s)'" in read(tmp_path, TEXT.replace("wind speed", "windspd")).notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" (m/s)", "", "has no unit"),
        ("wind from (deg)", "remark", "no direction"),
        ("1.5", "99", "cannot be a wave height"),
        ("2.5", "-999", "cannot be a wind speed"),
        ("2.5", "calm", "is not a number"),
        ("time", "when", "no header that fits"),
    ],
)
def test_invalid_weather_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT.replace(old, new))


def test_empty_weather_column_is_named(tmp_path):
    with pytest.raises(InputError, match="has no wave height in any row"):
        read(tmp_path, TEXT.replace(",0.5", ",").replace(",1.5", ","))


def test_weather_file_must_cover_the_run(tmp_path):
    weather = series(tmp_path, "wave height (m),waves from", {0: "1,0", 1: "1,0"})
    with pytest.raises(
        InputError, match="covers 2027-03-08 to 2027-03-08, but the run is from 2027-03-08 to 2027-03-15"
    ):
        sail(weather, duration="7 d")


# The files below are synthetic, in the layouts of NDBC, Open-Meteo and ERA5.
OSLO = ZoneInfo("Europe/Oslo")
MIDNIGHT_S = datetime(2027, 3, 18, tzinfo=UTC).timestamp()
BUOY_HEADER = "#YY  MM DD hh mm WDIR WSPD GST  WVHT MWD\n#yr  mo dy hr mn degT m/s  m/s     m degT\n"
PLACE = "latitude,longitude,utc_offset_seconds,timezone\n59.0,10.5,7200,Europe/Oslo\n\n"
HOURLY = "time,wind_speed_10m (km/h),wind_direction_10m (°)\n2027-03-18T02:00,9,90\n2027-03-18T05:00,36,180\n"


def in_oslo(folder, content):
    return read_weather(write_sample(folder, content, "weather.csv"), OSLO, None)


@pytest.mark.parametrize(
    "content",
    [
        BUOY_HEADER + "2027 03 18 00 00  99  2.5 99.0  0.50 270\n2027 03 18 03 00 180 10.0 99.0 99.00 999\n",
        BUOY_HEADER + "2027 03 18 03 00 180 10.0   MM    MM  MM\n2027 03 18 00 00  99  2.5   MM   0.5 270\n",
        "YY MM DD hh WD   WSPD WVHT  MWD\n27 03 18 00 099 02.5 00.50 270\n27 03 18 03 180 10.0 99.00 999\n",
    ],
    ids=["historical", "realtime", "before 1999"],
)
def test_a_buoy_is_in_utc_and_its_wind_is_kept_where_it_has_no_waves(tmp_path, content):
    weather = in_oslo(tmp_path, content)
    assert list(weather.unix_s - MIDNIGHT_S) == [0, 10800]
    waves = [0.5, 1.5 * np.pi]
    assert weather.rows[:, :4] == approx(np.array([[2.5, np.radians(99), *waves], [10, np.pi, *waves]]))


@pytest.mark.parametrize(
    "content",
    [
        PLACE + HOURLY,
        PLACE + HOURLY + "\ntime,rain_sum (mm)\n2027-03-18,4\n",
        PLACE + "time,wind_speed_10m (kn),wind_direction_10m (°),is_day ()\n2027-03-18T03:15,1,1,0\n\n" + HOURLY,
        PLACE + HOURLY.replace("2027-03-18T05", PLACE + HOURLY.split("\n")[0] + "\n2027-03-18T05"),
        "Time zone: UTC+2\n" + HOURLY,
    ],
    ids=["alone", "above a daily table", "below the current weather", "two files joined", "a title"],
)
def test_utc_offset_above_the_header_is_used(tmp_path, content):
    rows = [line.split(",") for line in content.splitlines()]
    for weather in (in_oslo(tmp_path, content), read_weather(workbook(tmp_path / "w.xlsx", S=rows), OSLO, None)):
        assert list(weather.unix_s - MIDNIGHT_S) == [0, 10800]
        assert weather.rows[:, :2] == approx(ROWS[:, :2])


def test_wind_and_waves_in_tables_of_their_own_are_joined(tmp_path):
    marine = "time,wave_height (m),wave_direction (°),ocean_current_velocity (m/s)\n2027-03-18T02:00,0.5,90,1\n"
    weather = in_oslo(tmp_path, PLACE + HOURLY + PLACE + marine)
    assert weather.rows[0] == approx(ROWS[0])
    assert weather.unread == ["ocean_current_velocity (m/s)"]


def test_vector_components_give_the_wind_and_current_directions(tmp_path):
    weather = in_oslo(tmp_path, "valid_time,u10,v10,swh,mwd,mwp,uo,vo\n2027-03-18 00:00,-3,-4,2,45,6,-1,0\n")
    assert weather.rows[0] == approx([5, np.arctan(3 / 4), 2, np.pi / 4, 1, 1.5 * np.pi])
    assert (list(weather.unix_s), weather.unread) == ([MIDNIGHT_S], ["mwp"])


def test_grid_is_read_at_its_middle_or_the_nearest_point_at_sea(tmp_path):
    rows = [
        f"2027-03-18 0{hour}:00,{lat},10,0,{50 - lat},{'' if lat > 58 else lat - 56},0\n"
        for hour in (0, 1)
        for lat in range(57, 62)
    ]
    weather = in_oslo(tmp_path, "valid_time,latitude,longitude,u10,v10,swh,mwd\n" + "".join(rows))
    assert weather.rows[:, [0, 2]].tolist() == [[9, 2], [9, 2]]
    assert "5 positions" in weather.notes[0] and "lat 59, lon 10" in weather.notes[0] and "lat 58" in weather.notes[1]


def test_inspect_knows_weather_and_its_fragment_loads(tmp_path):
    found = inspect(write_sample(tmp_path, PLACE + HOURLY, "weather.csv"), timezone="Europe/Oslo")
    assert (found["kind"], found["rows"], found["duration_h"], found["quantities"][0]["mean"]) == (
        "weather",
        2,
        6,
        6.25,
    )
    vessel = {"gensets": [{"rated_power": "1 MW", "sfoc": "200 g/kWh"}]}
    scenario = load(found["fragment"] | {"vessel": vessel, "operation": {"profile": [{"for": "1 h", "hotel": "1 kW"}]}})
    assert (found["fragment"]["start"], scenario.duration.m_as("h")) == ("2027-03-18 01:00", 6)


def test_a_ships_log_with_the_wind_in_it_is_a_log(tmp_path):
    assert inspect(write_sample(tmp_path, TEXT.replace("wave height (m)", "Load (kW)")))["kind"] == "log"
