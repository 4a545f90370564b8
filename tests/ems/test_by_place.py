"""Other rules for a mode, a port or a leg. The service leaves A at 06:00, and takes 30 min each way."""

import pytest

from tests.builders import battery, genset, hold, run, service, times_of, vessel_of
from voyagesim import Decision, InputError, RuleSet, RuleSetError, simulate

TWO = {"rules": "load-dependent", "min_online": 2}
# With nothing to spend, load-dependent keeps a genset running. It is restored to this within minutes.
STORE = battery(capacity="2000 kWh")


def sailed(**ems):
    return simulate(service("8 h", {"ems": ems}, {"battery": STORE, "gensets": [genset(count=2)]}, dwell="10 min"))


def test_a_mode_has_rules_of_its_own():
    steps = hold(100, 300, mode="transit"), hold(100, 300, mode="dp"), hold(100, 300, mode="transit")
    result = run(*steps, gensets=genset(count=2), ems={"modes": {"dp": TWO}})
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([100], [200])


def test_engines_are_off_in_one_port_only():
    result = sailed(ports={"B": "engines-off"})
    assert (times_of(result, "DG1", "off"), times_of(result, "DG1", "on line")) == ([23_400], [0, 24_000])


def test_engines_are_off_on_one_leg_only():
    result = sailed(legs={"B to A": "engines-off"})
    assert (times_of(result, "DG1", "off"), times_of(result, "DG1", "on line")) == ([24_000], [0, 25_800])


def test_ports_and_legs_come_before_modes():
    usual = "load-dependent"
    result = sailed(modes={"moored": TWO, "transit": TWO}, ports={"A": usual}, legs={"A to B": usual})
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([23_400], [25_800])


@pytest.mark.parametrize("rules", ["predictive", "optimal"])
def test_a_planner_can_take_over_for_part_of_a_run(rules):
    steps = [hold(600, 300, mode="dp"), hold(600, 300, mode="transit")] * 2
    result = run(*steps, gensets=genset(count=2), ems=TWO | {"modes": {"transit": rules}})
    assert times_of(result, "DG2", "off") == [600, 1800]  # one carries 300 kW for 30 kg/h less
    assert vessel_of(result)["foresight"] is (rules == "optimal")


@pytest.mark.parametrize(
    ("kind", "name", "known"),
    [("modes", "transti", "transit"), ("ports", "C", "B"), ("legs", "A to C", "A to B")],
)
def test_a_place_that_the_vessel_never_comes_to_is_refused(kind, name, known):
    with pytest.raises(InputError, match=f"ems.{kind}.*{known}"):
        sailed(**{kind: {name: "engines-off"}})


def test_an_error_names_the_rules_that_were_in_charge():
    class InPort(RuleSet):
        def decide(self, view):
            return Decision(9)

    with pytest.raises(RuleSetError, match="'InPort' failed at 2027-01-01 06:30:00"):
        sailed(ports={"B": InPort})
