"""Weather drawn from monthly statistics."""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import voyagesim
from tests.builders import battery
from tests.voyage.seas import in_weather, sail, series, shaft_kwh
from voyagesim.core.calendar import Calendar
from voyagesim.scenario.blocks.weather import Weather

WINDY = {"monthly": {"default": {"wind": "8 m/s", "wave_height": "0.5 m"}}}


def test_monthly_weather_has_the_given_statistics():
    january = {"wind": "10 m/s", "from": "270 deg", "spread": "20 deg", "wave_height": "2 m"}
    weather = Weather.model_validate(
        {"monthly": {"January": january, "default": {"wind": "5 m/s"}}, "persistence": "6 h"}
    )
    calendar = Calendar.from_start(datetime(2027, 1, 1), ZoneInfo("UTC"))
    timeline, _ = weather.build_timeline(calendar, 20 * 365 * 86400, (1, 0))
    is_january = np.array([calendar.local_time(each).month == 1 for each in timeline.times_s])
    winter, rest = timeline.rows[is_january], timeline.rows[~is_january]
    # January has about 1,200 independent draws, so its mean has a standard error of 1.5 %; the rest have 0.45 %.
    assert winter[:, [0, 2]].mean(axis=0) == approx([10, 2], rel=0.05)
    assert (np.degrees(winter[:, 1].mean()), np.degrees(winter[:, 1].std())) == approx((270, 20), abs=2)
    # Rayleigh: the deviation is sqrt(4 / pi - 1) of the mean.
    assert (rest[:, 0].mean(), rest[:, 0].std()) == approx((5, 5 * math.sqrt(4 / math.pi - 1)), rel=0.02)
    assert np.histogram(rest[:, 1], 4, (0, 2 * np.pi))[0] / len(rest) == approx([0.25] * 4, abs=0.015)
    assert not rest[:, 2].any()
    normal = norm.isf(np.exp(-math.pi / 4 * (rest[:, 0] / 5) ** 2))
    assert np.corrcoef(normal[2:], normal[:-2])[0, 1] == approx(1 / math.e, abs=0.02)  # 6 h apart


def test_seed_sets_the_weather():
    first, again, other = (shaft_kwh(sail(WINDY, top={"seed": seed})) for seed in (1, 1, 2))
    assert first == again != other


def test_replications_draw_anew_and_variants_alike():
    scenario = in_weather(WINDY, top={"variants": {"hybrid": {"vessel.battery": battery()}}})
    plain, hybrid = (
        voyagesim.replicate(voyagesim.load(scenario, variant=each), 3, jobs=1) for each in (None, "hybrid")
    )
    low, high = plain["confidence"]["total"]["load_kwh"]
    assert high - low > 1
    assert hybrid["confidence"]["total"]["load_kwh"] == approx([low, high])


def test_load_forecast_does_not_see_drawn_weather():
    seen = {}

    class Looking(voyagesim.RuleSet):
        def decide(self, view):
            if not seen:
                seen.update(planned=view.forecast.timetable(86400).load_w, real=view.forecast.realised(86400).load_w)
            return voyagesim.Decision(1)

    sail(WINDY, {"fluctuation": {"transit": "10 %"}}, top={"ems": {"rules": Looking}})
    assert set(seen["planned"].round()) == {100e3, 700e3}
    assert len(set(seen["real"].round())) > 100


def test_predictive_acts_the_same_until_two_weather_series_differ(tmp_path):
    def traced(height):
        weather = series(tmp_path, "wave height (m),waves from", {0: "0.2,90", 8: f"{height},90", 24: "0,0"})
        top = {"ems": {"rules": "predictive"}}
        scenario = in_weather(
            weather, duration="10 h", top=top, vessel={"battery": battery()}, departures=["06:00", "08:30"]
        )
        trace = voyagesim.simulate(scenario, trace=True).trace
        return trace[trace.time_s < 8 * 3600], trace

    (calm_before, calm), (rough_before, rough) = traced(0.1), traced(1.5)
    assert calm_before.equals(rough_before)
    assert not calm.equals(rough)


@pytest.mark.parametrize(
    ("monthly", "message"), [({"jan": {}}, "has no 'feb'"), ({"janury": {}}, "janury"), ([1], "must name months")]
)
def test_invalid_monthly_weather_is_refused(monthly, message):
    with pytest.raises(voyagesim.InputError, match=message):
        sail({"monthly": monthly})
