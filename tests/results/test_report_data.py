"""What the report shows beyond the document."""

import base64
import zlib
from collections import Counter

import numpy as np
import pytest
from pytest import approx

import voyagesim
from tests.builders import ROOT, battery, genset, hold, random_case, route_scenario, run, scenario, short_duration
from tests.plants import KINDS, random_plant
from tests.report.networks import BATTERY, supply_vessel
from tests.samples import VESSEL, ais, gtfs, lon, write_sample
from voyagesim.report.result import report_data, report_html
from voyagesim.results.report_data import days
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.scenario.assumptions import list_assumptions
from voyagesim.scenario.loading import resolve
from voyagesim.scenario.map_geometry import map_geometry
from voyagesim.studies.run.sankey import sankey_diagram


def unpack_integers(text, width):
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(width, -1)
    return planes.T.copy().view(f"<i{width}").ravel().cumsum()


@pytest.mark.parametrize("seed", range(18))
def test_energy_flows_of_any_plant_balance_at_every_node_and_can_be_drawn(seed):
    case = random_plant(KINDS[seed % len(KINDS)], seed) if seed % 3 else random_case(seed)
    result = voyagesim.simulate(case.scenario(), trace={"step": "1 min"})
    total, given, taken = result["total"], Counter(), Counter()
    for source, target, kwh in report_data(result)["vessels"][0]["flows_kwh"]:
        given[source] += kwh
        taken[target] += kwh
    near = {"abs": 1e-5 * (1 + max(given.values(), default=0))}
    assert {node: given[node] for node in given & taken} == approx(
        {node: taken[node] for node in given & taken}, **near
    )
    assert (given["Fuel"], given["Shore"]) == approx((total["fuel_energy_kwh"], total["shore_kwh"]), **near)
    assert taken["Propellers"] + taken["Hotel"] == approx(total["load_kwh"] - total["unserved_kwh"], **near)
    assert sum(kwh for node, kwh in taken.items() if "losses" in node) == approx(total["losses_kwh"], **near)
    assert taken["Charge gained"] - given["Charge spent"] == approx(total["stored_kwh"], **near)
    assert "Assumptions" in report_html(result)


def test_vessels_share_the_flows_of_a_buffer_and_they_balance():
    def member(name, kw):
        vessel = {"name": name, "battery": BATTERY, "shore_connection": {"max_power": "400 kW"}}
        profile = [{"for": "30 min", "propulsion": f"{kw} kW"}, {"for": "20 min", "port": "Quay"}]
        return {"vessel": vessel, "operation": {"profile": profile}}

    supply = {"max_power": "800 kW", "grid_limit": "100 kW", "buffer": BATTERY}
    fleet = [member("A", 50), member("B", 150)]
    result = voyagesim.simulate({"step": "1 min", "fleet": fleet, "ports": {"Quay": {"shore_power": supply}}})
    port, both = result["ports"][0], Counter()
    for vessel in report_data(result)["vessels"]:
        net = Counter()
        for source, target, kwh in vessel["flows_kwh"]:
            net.update({source: -kwh, target: kwh})
        assert (net["Shore buffer"], net["Shore"]) == approx((0, 0), abs=1e-6)  # Energy is conserved.
        both.update(net)
    buffer = port["buffer"]
    assert buffer["stored_kwh"] < 0 < buffer["losses_kwh"]
    assert [-both["Grid"], both["Buffer losses"], both["Buffer charge spent"]] == approx(
        [port["grid_kwh"], buffer["losses_kwh"], buffer["stored_kwh"]]
    )


def test_each_islands_battery_carries_its_own_load():
    """With no tie and no genset, the two sides take 75 and 25 % of 200 kW."""
    keys = supply_vessel(switchboards={"Port": {"hotel": "75 %"}, "Stbd": {}}, bus_ties=[], gensets=[])
    keys["operation"]["profile"] = [{"for": "20 min", "mode": "dp"}]
    (columns,) = report_data(voyagesim.simulate(keys, trace={"step": "1 min"}))["days"][0]["trace"]["vessels"]
    kw = {
        each["switchboard"]: unpack_integers(each["values"], 2) * each["unit"]
        for each in columns
        if each["role"] == "battery"
    }
    assert kw == {"Port": approx([150] * 20), "Stbd": approx([50] * 20)}


def test_starts_of_main_engines_with_no_start_sequence_are_marked():
    sailing, moored = {"for": "100 s", "propulsion": "300 kW"}, {"for": "50 s", "port": "Quay"}
    result = run(sailing, moored, sailing, vessel={"main_engines": [genset()]})
    (timeline,) = report_data(result)["days"]
    (events,) = timeline["vessels"]
    marks = zip(*(unpack_integers(events[key], 4) for key in ("times", "numbers")), strict=True)
    starts = [time * timeline["event_unit_s"] for time, kind in marks if events["kinds"][kind][2] == "main"]
    assert starts == approx([150])  # To run from the outset is no start.


def test_report_of_an_idle_run_can_be_drawn():
    assert "burns no fuel" in report_html(run(hold(60, 0), gensets=[], battery=battery(), trace=True))


def test_trace_data_is_reduced_to_fit_and_keeps_its_energy(monkeypatch):
    monkeypatch.setattr(days, "_MAX_TRACE_BYTES", 2000)
    monkeypatch.setattr(days, "_MAX_EVENT_BYTES", 500)
    rng = np.random.default_rng(1)
    steps = [hold(rng.integers(5, 60), rng.integers(100, 900), mode=f"mode {n % 3}") for n in range(500)]
    result = run(*steps, trace=True)
    (packed,) = report_data(result)["days"]
    trace, (events,) = packed["trace"], packed["vessels"]
    assert sum(len(column["values"]) for column in trace["vessels"][0]) <= 2000
    assert len(events["times"]) + len(events["numbers"]) <= 500
    assert trace["step_s"] > 1 and packed["events_until_s"] < packed["duration_s"]
    load = trace["vessels"][0][-1]
    spans_s = np.diff(np.arange(0, trace["end_s"], trace["step_s"]), append=trace["end_s"])
    assert unpack_integers(load["values"], 2) * load["unit"] @ spans_s / 3600 == approx(
        result["total"]["load_kwh"], rel=1e-4
    )


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_report_of_each_shipped_scenario_names_no_folder_or_object(command, tmp_path, path):
    assert command("run", path, f"--set=duration={short_duration(path)}", "--out=out").status == 0
    shown = (tmp_path / "out/report.html").read_text("utf-8").partition("<script")[0]
    assert not [each for each in (str(ROOT), "voyagesim.", "Quantity", "None", "nan") if f">{each}" in shown]
    assert str(ROOT) not in shown and "&lt;" not in shown


def test_assumptions_have_their_units_and_say_which_were_defaults():
    vessel = {"architecture": "dc", "efficiency": {"hotel_feed": "95 %"}}
    store = {"capacity": "0,5 MWh", "soc": {"min": "20 %"}}
    given = scenario(
        hold(1800, 500), gensets=genset(fuel="LNG"), battery=store, vessel=vessel, ems={"start_above": "90 %"}
    )
    rows = {
        row.key: (row.value, row.is_default) for group in list_assumptions(resolve(given)).values() for row in group
    }
    # The defaults are those of the manual: the architecture's table, the fuels' table and the reference.
    expected = {
        "seed": ("1", True),
        "duration": ("0.5 h", True),
        "costs.interest": ("5 %", True),
        "vessel.efficiency.hotel_feed": ("95 %", False),
        "vessel.efficiency.propulsion_drive": ("98.74 %", True),
        "vessel.gensets.0.generator_efficiency": ("96.7 %", True),
        "vessel.gensets.0.fuel": ("LNG", False),
        "vessel.gensets.0.fuel.heating_value": ("48 MJ/kg", True),
        "vessel.battery.capacity": ("0,5 MWh", False),
        "vessel.battery.soc.initial": ("60 %", True),
        "vessel.battery.max_charge": ("20 C", True),
        "operation.profile.0": ("for: 1800 s, hotel: 500 kW", False),
        "ems.rules": ("load-dependent", True),
        "ems.start_above": ("90 %", False),
        "ems.stop_below": ("70 %", True),
    }
    assert {key: rows.get(key) for key in expected} == expected


def test_assumptions_have_the_emission_factors_but_not_the_name():
    vessel = {"fuel_cells": [{"rated_power": "100 kW"}]}
    loaded = resolve(scenario(hold(1800, 500), gensets=genset(fuel="LNG"), vessel=vessel, name="Study"))
    rows = {row.key: row.value for row in scenario_report_data({"": loaded})["scenarios"][0]["assumptions"]["Vessel"]}
    # From the table of factors in docs/emissions.md.
    expected = {"well_to_tank": "18.5 g/MJ", "ch4": "0 %", "n2o": "0.011 %", "sulphur": "0 %"}
    assert {key: rows[f"vessel.gensets.0.fuel.{key}"] for key in expected} == expected
    assert rows["vessel.fuel_cells.0.fuel.n2o"] == "0 %"
    assert "name" not in rows


def leaves(node):
    if isinstance(node, dict | list):
        for each in node.values() if isinstance(node, dict) else node:
            yield from leaves(each)
    elif node is not None:
        yield node


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_assumptions_have_every_value_that_was_given(path):
    loaded = resolve(path, {"duration": short_duration(path)})
    groups = [rows for searched in ("battery", "gensets") for rows in list_assumptions(loaded, searched).values()]
    shown = " ".join(row.value for rows in groups for row in rows if not row.is_default)
    used = {key: block for key, block in loaded.tree.items() if key not in ("name", "variants")}
    assert [each for each in leaves(used) if str(getattr(each, "name", each)) not in shown] == []


@pytest.mark.parametrize(("form", "content"), [("ais", ais()), ("gtfs", gtfs())], ids=["ais", "gtfs"])
def test_map_of_an_ais_track_and_of_a_gtfs_feed(tmp_path, form, content):
    """Both samples cross 5 NM of the equator."""
    operation = {form: {"file": str(write_sample(tmp_path, content))}}
    loaded = resolve({"vessel": VESSEL, "operation": operation, "duration": "1 d"})
    drawn = map_geometry(loaded)
    assert [port["name"] for port in drawn["ports"]] == list(loaded.vessels[0].itinerary.ports)
    assert np.ptp([point[1] for point in drawn["lines"][0]]) == approx(float(lon(5)), rel=0.04)


def test_map_draws_a_long_leg_as_a_great_circle():
    """Between two places at 60° N that are 90° apart, it reaches atan(tan 60° / cos 45°) = 67.8° N."""
    route = [{"lat": 60, "lon": 135}, {"lat": 60, "lon": -135}]
    (line,) = map_geometry(resolve(route_scenario(route=route)))["lines"]
    assert max(lat for lat, _ in line) == approx(67.8, abs=0.1)


def test_sankey_draws_a_source_and_a_loss_that_it_has_no_column_for():
    flows = [("Solar", "Switchboard", 900.0), ("Solar", "Solar losses", 100.0), ("Switchboard", "Hotel", 900.0)]
    across = {text.text: text.x for text in sankey_diagram("flows", flows, 1.0).texts}
    assert across["Solar"] < across["Switchboard"] < across["Solar losses 0.1"] == across["Hotel 0.9"]
