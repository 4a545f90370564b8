"""What must hold in any fleet, over seeded random ones."""

import random

import numpy as np
import pytest
from pytest import approx

from tests import invariants
from tests.builders import stage_input_kw
from tests.fleets import VesselResult, figures, port, random_fleet
from voyagesim import simulate

TRACE = {"step": "1 s"}
# Those that hold though a wait puts off the rest of the profile.
DESPITE_DELAYS = (
    invariants.losses_add_up,
    invariants.gensets_keep_their_timers,
    invariants.gensets_keep_their_limits,
    invariants.main_engines_keep_their_limits,
    invariants.batteries_keep_their_limits,
    invariants.batteries_keep_their_peak_timers,
    invariants.shore_power_flows_only_when_plugged_in,
    invariants.unserved_energy_is_warned_of,
)


def most_at_once(steps):
    """Of (time, +1 or -1). One that leaves makes room for one that comes at the same instant."""
    return int(np.cumsum([0, *(change for _, change in sorted(steps))]).max())


def check_the_port(cases, result, plugs):
    quay, limit_kw = port(result, "Quay"), cases[0].shore.port_kw
    assert quay["shore_kwh"] == approx(sum(figures(result, "shore_kwh")), rel=1e-6, abs=1e-6)
    assert quay["waiting_h"] == approx(sum(figures(result, "waiting_h")))
    assert quay["peak_kw"] <= limit_kw * (1 + 1e-9)
    drawn_kw = sum(
        stage_input_kw(
            case.stages["shore_converter"], result.trace.shore_kw[result.trace.vessel == f"V{number}"].to_numpy()
        )
        for number, case in enumerate(cases)
    )
    if all(isinstance(case.stages["shore_converter"], float) for case in cases):
        assert drawn_kw.max() <= limit_kw * (1 + 1e-9)
    changes = result.events.event.map({"plugged in": 1, "unplugged": -1}).fillna(0)
    assert most_at_once(zip(result.events.time_s, changes, strict=True)) <= (plugs or len(cases))


def add_failures(entry):
    for genset in entry["vessel"]["gensets"]:
        genset["failures"] = {"outage_rate": "20 %", "repair_time": "2 min"}
        genset["overhaul"] = {"every": "10 min", "takes": "3 min"}


@pytest.mark.parametrize("seed", range(6))
def test_vessels_that_share_nothing_give_exactly_the_results_of_running_alone(seed):
    _, block = random_fleet(seed, supply_share=1.01)
    for entry in block["fleet"]:
        add_failures(entry)
    together = simulate(block).to_dict()["vessels"]
    assert together == [simulate(block | {"fleet": [entry]}).to_dict()["vessels"][0] for entry in block["fleet"]]


@pytest.mark.parametrize("seed", [*range(10, 19), 101, 109])  # the last two load steep converter curves lightly
def test_on_a_shared_supply_every_vessel_keeps_every_invariant(seed):
    plugs = (None, None, 1, 2)[seed % 4]
    cases, block = random_fleet(seed, supply_share=0.3, plugs=plugs)
    result = simulate(block, trace=TRACE)
    check_the_port(cases, result, plugs)
    for number, case in enumerate(cases):
        aboard = VesselResult(result, number)
        for check in invariants.INVARIANTS:
            check(case, aboard)
    assert result["total"] == approx(simulate(block)["total"], rel=1e-9, abs=1e-9), "a trace changes nothing"


@pytest.mark.parametrize("seed", range(30, 39))
def test_with_queues_and_holds_no_limit_is_passed_and_the_energy_balances(seed):
    rng = random.Random(seed)
    berths, plugs = rng.choice([1, 2]), rng.choice([None, 1])
    cases, block = random_fleet(seed, supply_share=0.4, berths=berths, plugs=plugs)
    for case, entry in zip(cases, block["fleet"], strict=True):
        if case.battery:
            wish = {"stay_until": rng.choice(["next-leg", "70 %", "100 %"]), "longest_hold": "4 min"}
            entry["vessel"]["shore_connection"] |= wish
        if has_failures := seed % 3 == 0:
            add_failures(entry)
    result, moves = simulate(block, trace=TRACE), []
    check_the_port(cases, result, plugs)
    for number, case in enumerate(cases):
        aboard = VesselResult(result, number)
        for check in DESPITE_DELAYS:
            if not (has_failures and check is invariants.gensets_keep_their_timers):
                check(case, aboard)
        trace, vessel = aboard.trace, aboard["vessels"][0]
        assert sum(mode["time_h"] for mode in vessel["by_mode"]) * 3600 == approx(case.duration_s)
        if not case.main_engines:
            given_kw = trace.gensets_kw + trace.battery_kw + trace.shore_kw + trace.unserved_kw
            np.testing.assert_allclose(given_kw, trace.load_kw, rtol=1e-9, atol=1e-5)
        stores = zip(case.batteries, vessel["batteries"], strict=True)
        stored_kwh = sum((each["soc_end"] - own.soc_initial) * own.capacity_kwh for own, each in stores)
        assert vessel["total"]["stored_kwh"] == approx(stored_kwh, abs=1e-6)
        modes = aboard.events[aboard.events.event.isin([mode["mode"] for mode in vessel["by_mode"]])]
        moves += zip(modes.time_s, np.diff((modes.detail == "Quay").astype(int), prepend=0), strict=True)
    assert most_at_once(moves) <= berths
    assert port(result, "Quay")["most_alongside"] <= berths
