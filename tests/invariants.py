"""What must hold in every run, whatever the plant, load and rules. Each takes a `Case` and its traced result."""

import itertools
import json

import numpy as np
from pytest import approx

_INSTANT_S = 1e-5
_NOTHING_KW = 1e-5


def energy_is_conserved(case, result):
    """In = delivered + lost + stored, with the store read from its charge."""
    total, stored_kwh = result["total"], 0.0
    if case.battery:
        stored_kwh = (result["vessels"][0]["battery"]["soc_end"] - case.battery.soc_initial) * case.battery.capacity_kwh
    made_kwh = total["engine_kwh"] + total["shore_kwh"]
    used_kwh = total["load_kwh"] - total["unserved_kwh"] + total["losses_kwh"] + stored_kwh
    assert made_kwh == approx(used_kwh, rel=1e-9, abs=1e-9 * max(total["load_kwh"], 1))
    asked_kwh = sum((step.propulsion_kw + step.hotel_kw) * step.seconds for step in case.profile) / 3600
    assert total["load_kwh"] == approx(asked_kwh, rel=1e-9)
    assert total["losses_kwh"] >= -1e-9
    assert 0 <= total["unserved_kwh"] <= total["load_kwh"] * (1 + 1e-9)


def the_bus_balances(case, result):
    """In each interval of the trace; and the trace adds up to the totals."""
    trace, total = result.trace, result["total"]
    given_kw = trace.gensets_kw + trace.battery_kw + trace.shore_kw + trace.unserved_kw
    np.testing.assert_allclose(given_kw, trace.load_kw, rtol=1e-9, atol=_NOTHING_KW)
    hours = np.diff([*trace.time_s, case.duration_s]) / 3600
    assert trace.fuel_kg_h @ hours + total["start_fuel_kg"] == approx(total["fuel_kg"], rel=1e-6)
    assert trace.shore_kw @ hours == approx(total["shore_kwh"] * case.stages["shore_converter"], rel=1e-6, abs=1e-6)


def the_parts_add_up(case, result):
    vessel = result.to_dict()["vessels"][0]
    json.dumps(vessel, allow_nan=False)
    for parts in (vessel["by_mode"], vessel["by_month"]):
        assert sum(part["time_h"] for part in parts) == approx(case.duration_s / 3600, rel=1e-9)
        for key in ("fuel_kg", "running_h", "starts", "load_kwh", "unserved_kwh", "shore_kwh"):
            assert sum(part[key] for part in parts) == approx(vessel["total"][key], rel=1e-9, abs=1e-9)
    for part in vessel["by_mode"]:
        typed_s = sum(step.seconds for step in case.profile if step.mode == part["mode"])
        assert part["time_h"] * 3600 == approx(typed_s, abs=_INSTANT_S)


def gensets_keep_their_timers(case, result):
    follows = {"off": {"starting"}, "starting": {"on line"}, "on line": {"unloading"}, "unloading": {"on line", "off"}}
    for genset, figures in zip(case.gensets, result["vessels"][0]["gensets"], strict=True):
        life = _life(result, genset.name)
        if life and life[0][1] == "on line":
            assert life[0][0] == 0, "only at time zero is a genset on line without having started"
        for (then_s, was), (now_s, now) in itertools.pairwise(life):
            assert now in follows[was]
            if was == "starting":
                assert now_s - then_s == approx(genset.start_s, abs=_INSTANT_S)
            if was == "off":
                assert now_s - then_s >= genset.min_off_s - _INSTANT_S
        spells = _spells(life, "on line", "off", case.duration_s)
        for (on_s, _), (unloading_s, event) in itertools.product(spells, life):
            if event == "unloading" and unloading_s > on_s:
                assert unloading_s - on_s >= genset.min_run_s - _INSTANT_S
        assert all(off - on >= genset.min_run_s - _INSTANT_S for on, off in spells if off < case.duration_s)
        assert figures["running_h"] * 3600 == approx(sum(off - on for on, off in spells), abs=1e-3)
        assert figures["starts"] == sum(event == "starting" for _, event in life)


def gensets_keep_their_limits(case, result):
    """For a trace at 1 s."""
    for genset in case.gensets:
        shaft_kw = result.trace[f"genset_{genset.name}_kw"].to_numpy()
        shaft_kw = shaft_kw / genset.efficiency / case.stages["genset_converter"]
        on_line = _share_within(_spells(_life(result, genset.name), "on line", "off", case.duration_s), case, result)
        assert shaft_kw.min() >= -_NOTHING_KW
        assert (shaft_kw <= genset.most_shaft_kw * on_line + 1e-3).all()
        if genset.ramp_up_kw_s:
            # The trace's seconds need not be the integrator's, which blurs each end of a climb by one.
            before_kw = np.maximum(shaft_kw[:-1], shaft_kw[1:])
            for seconds in (1, 5, 20):
                climb_kw = shaft_kw[1 + seconds :] - before_kw[:-seconds]
                assert climb_kw.max(initial=0) <= genset.ramp_up_kw_s * (seconds + 2)


def the_battery_keeps_its_limits(case, result):
    battery, trace = case.battery, result.trace
    if not battery:
        assert not trace.battery_kw.any()
        return
    figures, converter = result["vessels"][0]["battery"], case.stages["battery_converter"]
    assert battery.soc_min <= figures["soc_min"] <= trace.soc.min() + 1e-9
    assert battery.soc_max >= figures["soc_max"] >= trace.soc.max() - 1e-9
    assert trace.battery_kw.max() / converter <= battery.discharge_kw + _NOTHING_KW
    assert -trace.battery_kw.min() * converter <= battery.charge_kw + _NOTHING_KW


def the_shore_gives_only_when_plugged_in(case, result):
    shore_kw = result.trace.shore_kw / case.stages["shore_converter"]
    limit_kw = min(case.shore.port_kw, case.shore.ship_kw) if case.shore else 0
    plugged = _share_within(_spells(_life(result, "shore"), "plugged in", "unplugged", case.duration_s), case, result)
    assert shore_kw.min() >= 0
    assert (shore_kw <= limit_kw * plugged + 1e-3).all()


def unserved_energy_is_warned_of(case, result):
    is_warned_of = any("unserved" in warning for warning in result["warnings"])
    assert is_warned_of == (result["total"]["unserved_kwh"] > 1e-6)


INVARIANTS = (
    energy_is_conserved,
    the_bus_balances,
    the_parts_add_up,
    gensets_keep_their_timers,
    gensets_keep_their_limits,
    the_battery_keeps_its_limits,
    the_shore_gives_only_when_plugged_in,
    unserved_energy_is_warned_of,
)


def _life(result, source):
    rows = result.events[result.events.source == source]
    return list(zip(rows.time_s, rows.event, strict=True))


def _spells(life, opening, closing, end_s):
    spells, since_s = [], None
    for time_s, event in life:
        if event == opening and since_s is None:
            since_s = time_s
        elif event == closing:
            spells.append((since_s, time_s))
            since_s = None
    return spells if since_s is None else [*spells, (since_s, end_s)]


def _share_within(spells, case, result):
    """How much of each interval of the trace lies within the spells."""
    edges_s = np.append(result.trace.time_s, case.duration_s)
    within_s = sum((np.diff(np.clip(edges_s, *spell)) for spell in spells), np.zeros(len(edges_s) - 1))
    return within_s / np.diff(edges_s)
