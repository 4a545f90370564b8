"""Other rules for a mode, a port or a leg. The service leaves A at 06:00, and takes 30 min each way."""

import pytest

from tests.builders import battery, genset, hold, route_scenario, run, times_of, vessel_of
from voyagesim import Decision, InputError, RuleSet, RuleSetError, simulate

TWO = {"rules": "load-dependent", "min_online": 2}
# With no surplus SOC, load-dependent keeps a genset running. It restores the SOC within minutes.
BATTERY = battery(capacity="2000 kWh")


def run_service(**ems):
    return simulate(
        route_scenario("8 h", {"ems": ems}, {"battery": BATTERY, "gensets": [genset(count=2)]}, dwell="10 min")
    )


def test_mode_has_rules_of_its_own():
    steps = hold(100, 300, mode="transit"), hold(100, 300, mode="dp"), hold(100, 300, mode="transit")
    result = run(*steps, gensets=genset(count=2), ems={"modes": {"dp": TWO}})
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([100], [200])


def test_engines_are_off_in_one_port_only():
    result = run_service(ports={"B": "engines-off"})
    assert (times_of(result, "DG1", "off"), times_of(result, "DG1", "on line")) == ([23_400], [0, 24_000])


def test_engines_are_off_on_one_leg_only():
    result = run_service(legs={"B to A": "engines-off"})
    assert (times_of(result, "DG1", "off"), times_of(result, "DG1", "on line")) == ([24_000], [0, 25_800])


def test_port_and_leg_rules_take_priority_over_mode_rules():
    usual = "load-dependent"
    result = run_service(modes={"moored": TWO, "transit": TWO}, ports={"A": usual}, legs={"A to B": usual})
    assert (times_of(result, "DG2", "on line"), times_of(result, "DG2", "off")) == ([23_400], [25_800])


@pytest.mark.parametrize("rules", ["predictive", "optimal"])
def test_planner_can_take_over_for_part_of_a_run(rules):
    steps = [hold(600, 300, mode="dp"), hold(600, 300, mode="transit")] * 2
    result = run(*steps, gensets=genset(count=2), ems=TWO | {"modes": {"transit": rules}})
    assert times_of(result, "DG2", "off") == [600, 1800]  # one carries 300 kW for 30 kg/h less
    assert vessel_of(result)["foresight"] is (rules == "optimal")


@pytest.mark.parametrize(
    ("kind", "name", "known"),
    [("modes", "transti", "transit"), ("ports", "C", "B"), ("legs", "A to C", "A to B")],
)
def test_unknown_mode_port_or_leg_is_refused(kind, name, known):
    with pytest.raises(InputError, match=f"ems.{kind}.*{known}"):
        run_service(**{kind: {name: "engines-off"}})


def test_rule_set_error_names_the_rules_of_the_place():
    class InPort(RuleSet):
        def decide(self, view):
            return Decision(9)

    with pytest.raises(RuleSetError, match="'InPort' failed at 2027-01-01 06:30:00"):
        run_service(ports={"B": InPort})
