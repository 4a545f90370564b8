"""Conservation laws and hard limits, over seeded random plants, loads, steps and rules."""

import dataclasses
import math
import random

import pytest
from pytest import approx

from tests.builders import (
    FERRY,
    Case,
    StepCase,
    arbitrary_rules,
    battery,
    genset,
    hold,
    random_case,
    random_genset,
    random_shore,
    random_stages,
    run,
)
from tests.invariants import INVARIANTS
from tests.plants import KINDS, random_plant
from voyagesim import Decision, Guards, Law, RuleSet, load, simulate


def traced(case):
    return simulate(case.scenario(), trace={"step": "1 s"})


@pytest.mark.parametrize("seed", [*range(50), 1178, 1219])  # the last two drop a load for less than a second
def test_the_shipped_rules_keep_every_invariant(seed):
    case = random_case(seed)
    result = traced(case)
    for check in INVARIANTS:
        check(case, result)


@pytest.mark.parametrize("seed", range(100, 160))
def test_unruly_rules_keep_every_invariant(seed):
    case = dataclasses.replace(random_case(seed), ems={"rules": arbitrary_rules(seed)})
    result = traced(case)
    for check in INVARIANTS:
        check(case, result)


@pytest.mark.parametrize("unruly", [False, True], ids=["shipped", "unruly"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_plant_keeps_every_invariant(kind, seed, unruly):
    case = random_plant(kind, seed + 100 * unruly)
    if unruly:
        case.ems = {"rules": arbitrary_rules(seed)}
    result = traced(case)
    for check in INVARIANTS:
        check(case, result)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_for_every_kind_of_plant_a_long_step_agrees_with_one_second(kind, seed):
    case = random_plant(kind, seed)
    case.ems["rotate"] = False
    usual, long = (
        simulate(dataclasses.replace(case, step_s=step_s).scenario() | {"duration": "6 h"})["total"]
        for step_s in (1, 3600)
    )
    for key in ("fuel_energy_kwh", "shore_kwh", "unserved_kwh", "losses_kwh"):
        assert long[key] == approx(usual[key], rel=0.005, abs=0.001 * usual["load_kwh"])


@pytest.mark.parametrize("seed", range(60))
def test_a_load_that_the_gensets_carry_at_sea_is_carried_through_a_stay_on_any_shore_supply(seed):
    rng = random.Random(seed)
    gensets = [random_genset(rng, f"G{number}") for number in range(rng.randint(1, 3))]
    plant_kw = sum(each.rated_kw for each in gensets)
    at_sea = StepCase(200, 0, plant_kw * rng.uniform(0.02, 0.5), "standby")
    stay = StepCase(rng.uniform(30, 900), 0, at_sea.hotel_kw, "moored", in_port=True)
    ems = {"start_delay": rng.choice(["0 s", "20 s"]), "stop_delay": rng.choice(["0 s", "60 s"])}
    case = Case(gensets, None, random_shore(rng, plant_kw), random_stages(rng), [at_sea, stay, at_sea], ems=ems)
    assert simulate(case.scenario())["total"]["unserved_kwh"] == approx(0, abs=1e-6)


STUBBORN = {
    "always tripped": lambda view: Decision(1, guards=Guards(load_above_w=-1.0, soc_below=2.0)),
    "wakes in the past": lambda view: Decision(1, guards=Guards(at_s=-1.0)),
    "wakes a moment later": lambda view: Decision(1, guards=Guards(at_s=math.nextafter(view.time_s, math.inf))),
    "changes its mind": lambda view: Decision(0 if view.wanted else 2),
    "swaps gensets": lambda view: Decision(view.lineup[-1:]),
    "chatters on the charge": lambda view: Decision(
        1, Law(output_w=1e9 * (view.soc < 0.5)), Guards(soc_below=view.soc - 1e-13, soc_above=view.soc + 1e-13)
    ),
}


@pytest.mark.parametrize("step", ["0.1 s", "1 h"])
@pytest.mark.parametrize("habit", STUBBORN)
def test_no_rule_set_can_stop_the_clock(habit, step):
    asked = []

    class Stubborn(RuleSet):
        def decide(self, view):
            asked.append(view.time_s)
            assert len(asked) < 20_000, "the clock is not advancing"
            return STUBBORN[habit](view)

    result = run(hold(4, 360), gensets=genset(count=2), battery=battery(), ems={"rules": Stubborn}, step=step)
    assert result["total"]["load_kwh"] == approx(0.4)  # 360 kW for 4 s
    assert result["total"]["unserved_kwh"] == 0  # the battery alone could carry it


@pytest.mark.parametrize("seed", range(200, 206))
def test_a_scenario_gives_the_same_result_each_time_and_a_trace_does_not_change_it(seed):
    case = random_case(seed)
    if seed % 2:
        case.ems = {"rules": arbitrary_rules(seed)}
    loaded = load(case.scenario())
    first, again, with_trace = simulate(loaded), simulate(loaded), simulate(case.scenario(), trace={"step": "0.7 s"})
    assert first.to_dict() == again.to_dict()
    # A trace takes the whole loop for every step, which adds the same terms in another order.
    assert with_trace.to_dict()["total"] == approx(first.to_dict()["total"], rel=1e-9, abs=1e-9)
    assert with_trace.events.equals(first.events)
    assert first.events.equals(again.events)


@pytest.mark.parametrize("rules", ["load-dependent", "start-stop"])
def test_halving_the_step_changes_the_ferrys_fuel_by_under_half_a_per_cent(rules):
    whole, half = (
        simulate(load(FERRY, {"duration": "5 d", "step": step, "ems.rules": rules}))["total"]
        for step in ("1 s", "0.5 s")
    )
    assert whole["trips"] > 500
    assert half["fuel_kg"] == approx(whole["fuel_kg"], rel=0.005)


@pytest.mark.parametrize("seed", range(300, 320))
def test_other_steps_change_a_random_plants_fuel_by_under_half_a_per_cent(seed):
    case = random_case(seed)
    case.ems["rotate"] = False
    # A small battery's cycle can lock on to a profile that repeats exactly, and at each step in another way.
    jitter = random.Random(seed)
    case.profile = [
        dataclasses.replace(step, seconds=round(step.seconds * jitter.uniform(0.7, 1.3)) + 1)
        for _ in range(min(200, math.ceil(12 * 3600 / case.duration_s)))
        for step in case.profile
    ]
    usual, half, long = (
        simulate(dataclasses.replace(case, step_s=step_s).scenario() | {"duration": "12 h"})["total"]
        for step_s in (1, 0.5, 3600)
    )
    assert half["fuel_kg"] == approx(usual["fuel_kg"], rel=0.005)
    assert long["fuel_kg"] == approx(usual["fuel_kg"], rel=0.005)
