import pandas as pd
import pytest
from pytest import approx

from tests.builders import battery, genset, hold, run, scenario
from voyagesim import InputError, simulate


def test_the_event_log_tells_the_story_in_order():
    steps = hold(60, 400, mode="standby"), hold(60, 900, mode="transit"), hold(60, 400, port="Quay")
    events = run(*steps, gensets=genset(count=2, start_time="10 s")).events
    assert list(zip(events.time_s, events.source, events.event, strict=True)) == [
        (0, "vessel", "standby"),
        (0, "EMS", "wants DG1"),
        (0, "DG1", "on line"),
        (60, "vessel", "transit"),
        (60, "EMS", "wants DG1, DG2"),
        (60, "DG2", "starting"),
        (70, "DG2", "on line"),
        (120, "vessel", "moored"),
        (120, "EMS", "wants DG1"),
        (120, "DG2", "unloading"),
        (120, "DG2", "off"),
    ]
    assert events.detail[7] == "Quay"


def test_events_are_stamped_in_local_time():
    events = run(hold(90, 400), hold(60, 400, port="Quay"), start="2027-07-01 12:00", timezone="Europe/Oslo").events
    assert events.time.iloc[-1] == pd.Timestamp("2027-07-01 10:01:30", tz="UTC")
    assert events.time.iloc[-1].hour == 12


def test_a_trace_is_opt_in():
    assert run(hold(10, 100)).trace is None
    assert list(run(hold(3, 100), trace=True).trace.time_s) == [0, 1, 2]


@pytest.mark.parametrize("step", ["0.3 s", "1 h"])
def test_a_trace_holds_mean_powers_and_the_closing_soc_of_its_own_intervals(step):
    window = {"from": "30 s", "for": "1 h", "step": "60 s"}
    trace = run(hold(60, 360), hold(120, 720), gensets=[], battery=battery(), step=step, trace=window).trace
    assert list(trace.time_s) == [30, 90, 150]
    assert list(trace.load_kw) == approx([540, 720, 720])  # the last interval is cut short by the end
    assert list(trace.soc) == approx([0.38, 0.26, 0.20])  # 12, 24 and 30 kWh of 100 spent


@pytest.mark.parametrize(
    ("window", "words"),
    [
        ({"from": "400 d"}, "before that"),
        ({"step": "0.01 s"}, "limit"),
        ({"step": "10"}, "no unit"),
        ({"fromm": "1 h"}, "'from'"),
    ],
)
def test_a_trace_that_cannot_be_made_is_refused(window, words):
    with pytest.raises(InputError, match=words):
        run(hold(3600, 100), duration="365 d", trace=window)


def test_progress_rises_to_one():
    shares = []
    simulate(scenario(hold(86400, 100), duration="30 d", step="1 h"), progress=shares.append)
    assert len(shares) > 2
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
