"""A weather file, as people save it."""

from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

from tests.samples import saved
from tests.voyage.seas import sail, series
from voyagesim import InputError
from voyagesim.readers.weather import read_weather

TEXT = """\
time,wind speed (m/s),wind from (deg),wave height (m)
2027-03-18 00:00,2.5,90,0.5
2027-03-18 03:00,10,180,1.5
"""
# With no direction of their own, the waves come from where the wind does.
ROWS = np.array([[2.5, np.pi / 2, 0.5, np.pi / 2, 0, 0], [10, np.pi, 1.5, np.pi, 0, 0]])


def read(folder, content):
    return read_weather(saved(folder, content, "weather.csv"), UTC, None)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace(",", "\t").encode("utf-16"),
        TEXT.replace(",", ";").replace(".", ",").replace("2027-03-18", "18.03.2027"),
        "Buoy 7\n\n" + TEXT.upper().replace("(M/S)", "[m/s]") + ",,,\n",
        TEXT.replace(" (", "_").replace(")", "").replace("wind ", "wind_"),
        "\n".join(TEXT.splitlines()[index] for index in (0, 2, 1)),
        "time,wind_speed_10m (km/h),wind_direction_10m (°),Hs (cm)\n"
        "2027-03-18T00:00Z,9,90,50\n2027-03-18T03:00Z,36,180,150",
    ],
)
def test_forms_that_mean_the_same(tmp_path, content):
    weather = read(tmp_path, content)
    assert weather.rows == approx(ROWS)
    assert weather.unix_s.tolist() == [datetime(2027, 3, 18, hour, tzinfo=UTC).timestamp() for hour in (0, 3)]


def test_what_is_left_out_is_said(tmp_path):
    assert "1 rows with a blank" in read(tmp_path, TEXT.replace("2.5", "")).notes[0]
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
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT.replace(old, new))


def test_an_empty_column_is_named(tmp_path):
    with pytest.raises(InputError, match="has no wave height in any row"):
        read(tmp_path, TEXT.replace(",0.5", ",").replace(",1.5", ","))


def test_a_file_must_cover_the_run(tmp_path):
    weather = series(tmp_path, "wave height (m),waves from", {0: "1,0", 1: "1,0"})
    with pytest.raises(
        InputError, match="covers 2027-03-08 to 2027-03-08, but the run is from 2027-03-08 to 2027-03-15"
    ):
        sail(weather, duration="7 d")
