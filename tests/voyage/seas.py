"""The route of `service`, in weather: east for 5 NM and back, at 10 kn and 600 kW, with 100 kW of hotel load."""

from datetime import datetime, timedelta

from tests.builders import events_of, route_scenario
from voyagesim import simulate

KNOT = 1852 / 3600
EXPOSED = {
    "speed_power": {"10 kn": "600 kW", "12 kn": "800 kW"},
    "frontal_area": "100 m2",
    "beam": "20 m",
    "bow_length": "25 m",
}
# STAWAVE-1 for that bow, in waves of 1 m: 1026 x 9.81 x 20 x sqrt(20 / 25) / 16.
WAVES_KN = 11.2531
HEAD_SEA = {"height": "2 m", "from": "90 deg"}
# What 8 kn takes in that sea: the cube law, and the added force at an efficiency of 0.6.
AT_8_KN_KW = 600 * 0.8**3 + 4 * WAVES_KN * 8 * KNOT / 0.6


def in_weather(weather, propulsion=None, top=None, vessel=None, **operation):
    top = {"start": "2027-03-08 00:00", "weather": weather} | (top or {})
    scenario = route_scenario(
        top=top, vessel={"propulsion": EXPOSED | (propulsion or {})} | (vessel or {}), **operation
    )
    return scenario | {"operation": {key: value for key, value in scenario["operation"].items() if value is not None}}


def sail(*arguments, **keys):
    return simulate(in_weather(*arguments, **keys))


def arrivals_min(result):
    """After 06:00."""
    return [time_s / 60 - 360 for time_s, event in events_of(result, "vessel") if event == "moored" and time_s]


def shaft_kwh(result):
    return result["total"]["load_kwh"] - 100 * result["simulated_h"]


def series(folder, header, rows):
    """A weather file, from the cells at each hour after 2027-03-08 00:00."""
    lines = [f"{datetime(2027, 3, 8) + timedelta(hours=hour)},{cells}" for hour, cells in rows.items()]
    (folder / "weather.csv").write_text("\n".join([f"time,{header}", *lines]))
    return {"file": str(folder / "weather.csv")}
