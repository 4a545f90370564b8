"""Every shipped rule set, with its defaults, on seeded random plants."""

import dataclasses

import pytest

from tests.ems.adequate_plants import adequate_plant
from tests.invariants import INVARIANTS
from tests.plants import KINDS, random_plant
from voyagesim import InputError, simulate
from voyagesim.ems.registry import SHIPPED_RULE_SETS

# Those that need a supercapacitor, which these plants lack, are in two_layer/test_controller.py.
NEED_NO_LOG = [name for name in SHIPPED_RULE_SETS if name not in ("as-logged", "ecms-mpc", "loss-minimising")]
NEED_NO_BATTERY = ("load-dependent", "economic", "predictive", "optimal")
WITH_GENSETS = [kind for kind in KINDS if kind != "battery-only"]


def scenario_with(rules, case):
    return dataclasses.replace(case, ems={"rules": rules}, step_s=max(case.step_s, 1)).scenario()


@pytest.mark.parametrize("turn", range(2))
@pytest.mark.parametrize(("seed", "rules"), list(enumerate(NEED_NO_LOG)))
def test_rule_set_keeps_every_invariant_or_says_that_it_needs_a_battery(turn, seed, rules):
    case = random_plant(WITH_GENSETS[(seed + 2 * turn) % len(WITH_GENSETS)], seed)
    if not case.batteries and rules not in NEED_NO_BATTERY:
        with pytest.raises(InputError, match="need both a battery and a genset"):
            simulate(scenario_with(rules, case))
        return
    result = simulate(scenario_with(rules, case), trace={"step": "1 s"})
    for check in INVARIANTS:
        check(case, result)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", WITH_GENSETS)
def test_rule_sets_serve_the_load_of_an_adequate_plant_without_needless_starts(kind, seed):
    case = adequate_plant(kind, seed)
    fitting = NEED_NO_LOG if case.batteries else NEED_NO_BATTERY
    totals = {name: simulate(scenario_with(name, case))["total"] for name in fitting}
    # A start of each genset for each change of load is the most that the load itself could call for.
    max_starts = len(case.profile) * len(case.gensets + case.main_engines)
    assert {name: total["starts"] for name, total in totals.items() if total["starts"] > max_starts} == {}
    assert {name: total["unserved_kwh"] for name, total in totals.items() if total["unserved_kwh"] > 1e-6} == {}
