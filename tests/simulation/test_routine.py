"""Routine sailing changes no result: the reference is the same run, taken one segment at a time."""

import pandas as pd
import pytest
from pytest import approx

import voyagesim
from tests.builders import battery, genset, hold, route_scenario, run, times_of, vessel_of
from voyagesim.ems.rules.five_state import FiveStateRuleSet
from voyagesim.ems.rules.load_dependent import LoadDependentRuleSet
from voyagesim.ems.rules.start_stop import StartStopRuleSet
from voyagesim.simulation.segments import SegmentFollower

TAPERED = battery(capacity="900 kWh", max_discharge={"10 %": "0.2 C", "80 %": "2 C"}, cooling={})


def shuttle(ems, **vessel):
    """Across the turn of a month, with short stays by day and shore power at night."""
    top = {
        "start": "2027-01-31 00:00",
        "ems": ems,
        "ports": {"A": {"shore_power": {"max_power": "300 kW", "min_stay": "1 h"}}},
    }
    plant = {
        "gensets": [genset(count=2, rated_power="500 kW", start_time="30 s", min_run_time="10 min")],
        "battery": battery(capacity="900 kWh"),
        "shore_connection": {"max_power": "300 kW"},
    }
    departures = {"first": "06:00", "last": "23:15", "every": "75 min"}
    manoeuvring = {"for": "1 min", "propulsion": "200 kW"}
    return route_scenario("2 d", top, plant | vessel, departures=departures, dwell="5 min", manoeuvring=manoeuvring)


@pytest.mark.parametrize(
    ("ems", "vessel"),
    [
        ({"rules": "start-stop", "rotate": True}, {"hotel_factor": {"jan": 1.5, "default": 1}}),
        ({"rules": "load-dependent", "start_delay": "1 min", "stop_delay": "3 min"}, {}),
        ({"rules": "charge-depleting"}, {}),
        ({"rules": "stabilise"}, {}),
        *(({"rules": rules}, {"battery": TAPERED}) for rules in ("start-stop", "charge-depleting", "five-state")),
        ({"rules": "five-state"}, {}),
        ({"rules": "economic"}, {}),
        ({"rules": "optimal", "stage": "10 min"}, {}),
    ],
)
def test_results_and_events_are_those_of_one_segment_at_a_time(monkeypatch, ems, vessel):
    scenario = voyagesim.load(shuttle(ems, **vessel))
    routine = voyagesim.simulate(scenario)
    monkeypatch.setattr(SegmentFollower, "changes_plant", True)
    reference = voyagesim.simulate(scenario)
    for table in ("events", "by_mode", "by_month", "by_port"):
        pd.testing.assert_frame_equal(getattr(routine, table), getattr(reference, table), rtol=1e-9)
    assert dict(vessel_of(routine)["total"]) == approx(dict(vessel_of(reference)["total"]))


def test_a_subclass_of_a_shipped_rule_set_is_asked_at_each_change_of_mode():
    seen = set()

    class Observer(StartStopRuleSet):
        def decide(self, view):
            seen.add((view.time_s, view.mode, view.port or ""))
            return super().decide(view)

    events = voyagesim.simulate(shuttle({"rules": Observer})).events
    changes = events[events.source == "vessel"]
    assert len(changes) > 200  # 30 round trips, each with 8 changes
    assert seen >= set(zip(changes.time_s, changes.event, changes.detail, strict=True))


def test_a_vessel_with_no_engines_does_the_same_whether_or_not_its_rules_are_asked():
    class Asked(LoadDependentRuleSet):
        """A subclass is asked at every event."""

    plant = {"gensets": [], "battery": battery(capacity="30 MWh", cycle_life=5000, calendar_life="10 years")}
    unasked, asked = (voyagesim.simulate(shuttle({"rules": rules}, **plant)) for rules in ("load-dependent", Asked))
    for table in ("events", "by_mode", "by_month", "by_port"):
        pd.testing.assert_frame_equal(getattr(unasked, table), getattr(asked, table), rtol=1e-9)
    assert vessel_of(unasked)["battery"]["life_years"] == approx(vessel_of(asked)["battery"]["life_years"])


def test_the_backstop_sees_a_peak_load_that_trips_no_guard():
    """The genset stays on until the battery could carry that peak for its minimum off time, well beyond `stop_soc`."""

    class AskedAtEachMode(FiveStateRuleSet):
        pass

    def first_stop_s(rules, peak_kw):
        steps = (60, 20), (60, 20), (60, 20), (10, peak_kw), (7200, 20), (60, 20)
        profile = [hold(*step, mode=f"step {number}") for number, step in enumerate(steps)]
        ems = {"rules": rules, "start_soc": 0.2, "stop_soc": 0.3}
        result = run(*profile, gensets=genset(name="DG", min_off_time="20 min"), battery=battery(), ems=ems)
        return times_of(result, "DG", "off")[0]

    assert first_stop_s("five-state", 150) == first_stop_s(AskedAtEachMode, 150) > first_stop_s("five-state", 20)
