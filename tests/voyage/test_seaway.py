"""Power that fluctuates with the waves, and calmer and rougher versions of a load."""

import numpy as np
import pytest
from pytest import approx

from tests.builders import east, genset, scenario, write_log
from tests.voyage.seas import AT_8_KN_KW, EXPOSED, HEAD_SEA, in_weather, sail, series
from voyagesim import load, simulate
from voyagesim.voyage.itinerary import ModeSegment

BEAM_SEA = {"waves": {"height": "2 m", "from": "0 deg"}}
SWINGS = {"fluctuation": {"transit": "5 %", "dp": "10 %"}}


def shaft_kw(source, mode, column="propulsion_w"):
    """Each second's power in one mode."""
    loaded = load(source)
    activities = loaded._resolved.vessels[0].itinerary.activities(loaded._resolved.duration_s)
    segments = [each for each in activities if isinstance(each, ModeSegment) and each.mode == mode]
    return np.concatenate([getattr(segment.demand, column) for segment in segments]) / 1000


def step(time, kw, mode="dp"):
    return {"for": time, "propulsion": f"{kw} kW", "hotel": "0 kW", "mode": mode}


def test_transit_fluctuates_with_the_wave_height():
    power = shaft_kw(in_weather(BEAM_SEA, SWINGS, route=[east(0, port="A"), east(40, port="B")]), "transit")
    assert power.mean() == approx(600)
    assert power.std() == approx(600 * 0.05 * 2, rel=0.05)
    spectrum = np.abs(np.fft.rfft(power - 600)) ** 2
    assert np.average(np.fft.rfftfreq(len(power)), weights=spectrum) == approx(1 / 8, rel=0.05)


def test_dp_follows_the_sea_as_it_changes_and_needs_no_bow(tmp_path):
    weather = series(tmp_path, "wave height (m),waves from", {0: "1,0", 3: "3,0", 6: "3,0"})
    vessel = {"propulsion": SWINGS | {"speed_power": EXPOSED["speed_power"]}}
    steps = step("2 h", 100, "standby"), step("3 h", 400)
    power = shaft_kw(scenario(*steps, vessel=vessel, weather=weather, start="2027-03-08 00:00"), "dp")
    # An hour holds about 400 independent values, so a deviation is known to 3.5 %.
    assert (power[:3600].std(), power[3600:].std()) == approx((40, 120), rel=0.12)


def test_long_slowed_passage_counts_once():
    route = [east(0, port="A"), east(50, port="B")]
    result = sail({"waves": HEAD_SEA}, SWINGS | {"max_power": f"{AT_8_KN_KW} kW"}, route=route)
    assert result["total"]["slowed_passages"] == 1


@pytest.mark.parametrize(
    "sea", [{"calmer": "10 min"}, {"calmer": "3 d"}, {"rougher": "20 %"}, {"rougher": "100 %", "calmer": "1 min"}]
)
def test_sea_adjustment_keeps_the_energy(sea):
    steps = step("1 min", 900), step("272 min", 120), step("27 min", 600)
    result = simulate(scenario(*steps, sea=sea, gensets=genset(rated_power="9 MW", sfoc="200 g/kWh")))
    assert result["total"]["load_kwh"] == approx(15 + 544 + 270)


def test_calmer_is_a_centred_mean():
    power = shaft_kw(scenario(step("100 s", 100), step("100 s", 520), sea={"calmer": "20 s"}), "dp")
    # Each second and the 10 s to either side: the step of 420 kW becomes 21 steps of 20 kW.
    assert power == approx(np.clip(100 + 20 * (np.arange(200) - 89), 100, 520))


def test_rougher_acts_on_a_logged_bus(tmp_path):
    log = {"file": write_log(tmp_path, {"Load (kW)": [500] * 240}, 60), "bus": "Load (kW)"}
    loaded = load(scenario(sea={"rougher": "10 %"}) | {"operation": {"log": log}})
    power = shaft_kw(loaded, loaded._resolved.vessels[0].modes[0], "bus_w")
    assert power.mean() == approx(500)
    assert power.std() == approx(50, rel=0.06)
