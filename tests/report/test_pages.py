"""Each kind of report in a browser. What it shows is checked against the JSON beside it."""

import json
import re
from collections import Counter
from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

import voyagesim
from tests.builders import battery, hold, scenario
from tests.report import results
from tests.report.networks import tug
from tests.report.results import BOLD, FORMULA, IMAGE, LINK, SCRIPT
from voyagesim.studies.run.route_map import route_chart

HOUR_MS = 3_600_000


@pytest.fixture
def run_report(open_report, command, tmp_path):
    def show(scenario, *flags):
        (tmp_path / "ship.yaml").write_text(json.dumps(scenario))
        outcome = command("run", "ship.yaml", "--out=out", "--json", *flags)
        return open_report(tmp_path / "out"), json.loads(outcome.out)

    return show


def role(report, chart, wanted):
    return [trace for trace in report.traces(chart).values() if trace["meta"]["role"] == wanted]


def kwh(trace):
    return float(np.diff(trace["x"]) @ trace["y"][:-1]) / HOUR_MS


def show_day(report, chart, date):
    before = report.page.get_attribute(f"#{chart}", "data-shows")
    picker = report.page.locator(f"figure:has(#{chart}) input")
    if picker.input_value() != date:
        picker.fill(date)
        report.page.wait_for_selector(f"#{chart}:not([data-shows='{before}'])")


def test_run_page(run_report):
    report, document = run_report(results.hybrid(step="10 s"))
    annual, total, (vessel,) = document["annual"], document["total"], document["vessels"]
    life, per_year = vessel["battery"]["life_years"], 8760 / 47
    assert report.cards() == {
        "Fuel": approx(annual["fuel_kg"] / 1000, rel=1e-3),
        "Shore energy": approx(annual["shore_kwh"] / 1000, rel=1e-3),
        "Running hours": approx(annual["running_h"], rel=1e-3),
        "Battery life": approx(life, abs=0.05),
        "Cost": round(document["lifetime"]["annual_cost"]),
    }
    assert report.page.title() == report.page.inner_text("h1") == SCRIPT
    assert IMAGE in report.page.inner_text(".verdict")
    assert {LINK, FORMULA} <= set(report.chart_texts("route"))
    assert BOLD in set(report.chart_texts("day-0")) & set(report.chart_texts("engines-0-0"))
    assert report.traces("route")["Ports"]["x"] == approx([0, 5 / 60], rel=2e-3)  # a mile is about a minute of arc

    # The two days, of which the second has 23 hours, add up to the whole run.
    days = Counter()
    for date in ("2027-03-28", "2027-03-27"):
        show_day(report, "day-0", date)
        days.update({name: kwh(*role(report, "day-0", name)) for name in ("shore", "genset")})
        days.update({trace["name"]: sum(trace["x"]) / HOUR_MS for trace in role(report, "day-0", "mode")})
        days["starts"] += len(role(report, "day-0", "start")[0]["x"])
        days["last"] = days["last"] or role(report, "day-0", "charge")[0]["y"][-1] / 100
    expected = {mode["mode"]: mode["time_h"] for mode in vessel["by_mode"]} | {"starts": total["starts"]}
    # At the switchboard, after the default efficiencies of the shore converter and the generator.
    expected |= {"shore": 0.99 * total["shore_kwh"], "genset": 0.967 * total["engine_kwh"]}
    assert days == approx(expected | {"last": vessel["battery"]["soc_end"]}, rel=3e-3)

    # The first departure is at 06:00 on the axis, and zooming in on it brings out the trace's own interval.
    six_ms = datetime(2027, 3, 27, 6, tzinfo=UTC).timestamp() * 1000
    assert report.traces("day-0")["transit"]["base"][0] == six_ms
    report.page.evaluate("Plotly.relayout('day-0', {'xaxis.range': ['2027-03-27 06:00', '2027-03-27 07:00']})")
    report.page.wait_for_selector("#day-0[data-shows='21600 25200']")
    assert role(report, "day-0", "load")[0]["x"][:2] == [six_ms, six_ms + 10_000]
    report.page.locator("#day-0 .nsewdrag").first.dblclick(force=True)
    report.page.wait_for_selector("#day-0[data-shows='0 86400']")

    given, taken = Counter(), Counter()
    for title in set(report.page.locator("#sankey-0 path title").all_text_contents()):
        if flow := re.fullmatch(r"(.+) to (.+): (.+) MWh", title):
            given[flow[1]] += 1000 * float(flow[3].replace(",", ""))
            taken[flow[2]] += 1000 * float(flow[3].replace(",", ""))
    assert (given["Fuel"], given["Shore"]) == approx((annual["fuel_energy_kwh"], annual["shore_kwh"]), rel=1e-3)
    assert taken["Propellers"] + taken["Hotel"] == approx(annual["load_kwh"] - annual["unserved_kwh"], rel=1e-3)
    assert all(given[name] == approx(taken[name], rel=2e-3) for name in given & taken)

    hours, sfoc = report.traces("engines-0-0").values()
    assert sum(hours["y"]) == approx(annual["running_h"])
    assert (sfoc["x"][-1], sfoc["y"][-1]) == approx((100, 210))  # 30 + 180 kg/h at 1000 kW
    cycles = [band["cycles"] * per_year for band in vessel["battery"]["by_depth"]]
    assert report.traces("cycles-0-0")["bar"]["y"] == approx(cycles)
    fade = report.traces("fade-0-0")["Capacity"]
    assert (fade["y"][0], fade["x"][-1], fade["y"][-1]) == approx((100, life, 80))
    assert sum(report.traces("modes-0-fuel_kg")["Fuel"]["x"]) == approx(annual["fuel_kg"] / 1000)
    assert report.page.pdf().count(b"/Type /Page\n") in range(4, 12)


def test_voyage_of_weeks_opens_whole_and_can_be_zoomed(show_result):
    """A week at 900 kW on the propellers, a week at 300 kW, and so on. Two main engines share that."""
    weeks = [{"for": "7 d", "mode": "transit", "propulsion": f"{kw} kW"} for kw in (900, 300, 900)]
    ship = tug(architecture="ideal") | {"step": "1 h", "operation": {"profile": weeks}, "ems": {"drive": "mechanical"}}
    report, _ = show_result(voyagesim.simulate(ship, trace={"step": "1 h"}))

    def shaft_kwh(first_day, last_day):
        report.page.wait_for_selector(f"#day-0[data-shows='{first_day * 86_400} {last_day * 86_400}']")
        return [kwh(trace) for trace in role(report, "day-0", "main")]

    assert shaft_kwh(0, 21) == approx([168 * 2100 / 2] * 2, rel=2e-3)
    report.page.select_option("figure:has(#day-0) select", label="A week")
    assert shaft_kwh(0, 7) == approx([168 * 900 / 2] * 2, rel=2e-3)
    report.page.locator("figure:has(#day-0)").get_by_label("Later").click()
    assert shaft_kwh(7, 14) == approx([168 * 300 / 2] * 2, rel=2e-3)
    report.page.evaluate("Plotly.relayout('day-0', {'xaxis.range': ['2027-01-09', '2027-01-10']})")
    assert shaft_kwh(8, 9) == approx([24 * 300 / 2] * 2, rel=2e-3)


def test_fleet_page_with_replications(run_report):
    fleet = results.fleet() | {"start": "2027-03-31 00:00"}
    report, document = run_report(fleet, "--replications=2", "--jobs=1")
    vessels, ports = document["vessels"], {port["name"]: port for port in document["ports"]}
    assert report.traces("fuel")["Fuel"]["x"] == approx([each["annual"]["fuel_kg"] / 1000 for each in vessels])
    assert {IMAGE, FORMULA} <= set(report.chart_texts("cumulative-cost"))
    assert IMAGE.replace(" ", "") in [text.replace(" ", "") for text in report.chart_texts("fuel")]  # on two lines
    assert report.page.locator(".warnings li").all_text_contents() == document["warnings"]
    assert report.traces("months-1-fuel_kg")["bar"]["y"] == approx(
        [each["fuel_kg"] / 1000 for each in vessels[1]["by_month"]]
    )

    hours = Counter()
    for date in ("2027-04-01", "2027-03-31"):
        show_day(report, "timeline-0", date)
        hours.update({name: sum(trace["x"]) / HOUR_MS for name, trace in report.traces("timeline-0").items()})
    assert {IMAGE, FORMULA, LINK} <= set(report.chart_texts("timeline-0"))
    expected = [ports[LINK]["alongside_h"], ports[FORMULA]["alongside_h"]]
    expected += [document["total"]["waiting_h"], document["total"]["shore_connected_h"]]
    assert list(hours.values()) == approx(expected, rel=1e-3)

    costs = report.traces("annual-cost")
    parts = np.sum([trace["x"] for trace in costs.values() if trace.get("type") == "bar"], axis=0)
    assert parts == approx([each["lifetime"]["annual_cost"] for each in vessels])


def test_chart_of_a_buffer(run_report):
    # The call takes 150 kWh in 9 min. The grid gives 30 kWh of it, and refills the other 120 kWh in the next hour.
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1, "converter_efficiency": 1}
    cells = {
        "capacity": "300 kWh",
        "soc": {"initial": 1, "max": 1},
        "max_charge": "4 C",
        "max_discharge": "4 C",
    } | lossless
    report, _ = run_report(
        {
            "duration": "110 min",
            "vessel": {"architecture": "ideal", "battery": cells, "shore_connection": {"max_power": "1000 kW"}},
            "ports": {LINK: {"shore_power": {"max_power": "1000 kW", "grid_limit": "200 kW", "buffer": cells}}},
            "operation": {"profile": [{"for": "50 min", "propulsion": "180 kW"}, {"for": "10 min", "port": LINK}]},
        }
    )
    traces = report.traces("buffer-0")
    energies = [kwh(traces[name]) for name in ("Plugs", "Grid", "Buffer", "Buffer, charging")]
    assert energies == approx([150, 150, 120, -120], rel=5e-3)
    assert max(traces["Grid"]["y"]) == approx(200)
    assert min(traces["Buffer: SOC"]["y"]) == approx(60, abs=0.3)
    # 150 kWh and 120 kWh in 110 min are 717 and 573 MWh a year.
    assert "Grid 717 Shore buffer 573 Shore 717" in " ".join(report.page.locator("#sankey-0 text").all_text_contents())


def test_comparison_page(show_result):
    report, document = show_result(results.comparison(None))
    first, second = vessels = document["vessels"]
    fuels = [each["annual"]["corrected_fuel_kg"] / 1000 for each in vessels]
    assert report.traces("fuel")["Fuel"]["x"] == approx(fuels)
    assert report.cards()["Cost"] == round(min(each["lifetime"]["annual_cost"] for each in vessels))
    assert {IMAGE, FORMULA} <= set(report.chart_texts("timeline-0"))
    # The lines begin at the investments, and end apart by the net present value.
    one, other = (np.array(trace["y"]) for trace in report.traces("cumulative-cost").values())
    assert (one[0], other[0]) == approx((first["costs"]["investment"], second["costs"]["investment"]))
    assert one[-1] - other[-1] == approx(second["lifetime_appraisal"]["net_present_value"])


def diesel(**keys):
    """The curve is by energy, so methanol takes 42.7 / 19.9 times the mass of MGO for the same work."""
    engines = {"rated_power": "1000 kW", "sfoc": "200 g/kWh", "sfoc_heating_value": "42.7 MJ/kg"}
    return scenario(hold(3600, 500), step="1 min", **keys) | {"vessel": {"gensets": [engines]}}


def test_unlike_fuels_are_compared_by_their_energy(show_result):
    variants = {
        "gas oil": None,
        "methanol": {"vessel.gensets.0.fuel": "methanol", "vessel.gensets.0.sfoc": "180 g/kWh"},
    }
    priced = diesel(variants=variants, costs={"fuel": {"MGO": "700 EUR/t"}})
    report, document = show_result(voyagesim.compare(priced, jobs=1))
    verdict = report.page.inner_text(".verdict")
    assert "10 % less fuel energy" in verdict  # 180 against 200
    assert "No price was given for: fuel, " in verdict  # which is why it also costs least
    mwh = [each["annual"]["corrected_fuel_energy_kwh"] / 1000 for each in document["vessels"]]
    assert report.traces("fuel-energy")["Fuel energy"]["x"] == approx(mwh)
    assert report.cards()["Fuel energy"] == approx(mwh[1], rel=1e-3)


def test_sweep_crosses_out_what_drops_load_and_ranks_unlike_fuels_by_energy(show_result):
    """400 kW cannot carry the load of 500 kW."""
    vary = {"vessel.gensets.0.rated_power": ["400 kW", "1000 kW"], "vessel.gensets.0.fuel": ["methanol", "MGO"]}
    report, document = show_result(voyagesim.sweep(diesel(), vary, jobs=1))
    mwh = document["cases"][-1]["annual"]["corrected_fuel_energy_kwh"] / 1000
    assert report.traces("heat-map")["heatmap"]["z"] == [[None, approx(mwh)]] * 2
    assert report.traces("heat-map")["Ruled out"]["x"] == [0, 0]
    assert report.traces("curve-0-fuel")["Ruled out"]["x"] == [400, 400]
    assert "Other cases have warnings" in report.page.inner_text(".warnings")


def test_run_page_states_a_large_soc_correction(run_report):
    ship = scenario(hold(10, 50), battery=battery(capacity="500 kWh"), ems="start-stop")
    report, document = run_report(ship)
    tonnes = document["annual"]["corrected_fuel_kg"] / 1000
    said = re.search(r"burns no fuel\. With the battery .* fuel is ([\d.]+) t", report.page.inner_text(".verdict"))
    assert float(said[1]) == approx(tonnes, rel=1e-3)


def test_port_label_does_not_lie_on_the_route():
    """The route runs due north through the middle port."""
    ports = [{"name": name, "lat": lat, "lon": 5} for name, lat in (("A", 59), ("B", 60), ("C", 61))]
    chart = route_chart({"lines": [[[port["lat"], port["lon"]] for port in ports]], "ports": ports})
    assert chart.figure["data"][1]["textposition"] == ["bottom center", "middle right", "top center"]


def test_warning_that_all_cases_share_is_given_once(show_result):
    variants = {"one": None, "other": {"ports.Elsewhere": {"berths": 1}}}
    scenario = results.hybrid("3 h", variants=variants)
    scenario["ports"]["Nowhere"] = {"berths": 1}
    report, document = show_result(voyagesim.compare(scenario, jobs=1))
    assert sum("'Nowhere'" in each for each in document["warnings"]) == 1
    about_ports = [
        each.split()[0] for each in report.page.locator(".warnings li").all_text_contents() if "where" in each
    ]
    assert about_ports == ["ports.Nowhere", "ports.Elsewhere"]
    assert report.page.title() == SCRIPT


def test_benchmark_page(show_result):
    report, document = show_result(results.benchmark(None))
    tonnes_a_year, rows, traces = 8.76 / 3, document["rule_sets"], report.traces("ranking")
    assert traces["Rule sets"]["x"] == approx([row["corrected_fuel_kg"] * tonnes_a_year for row in rows])
    bounds = [document[f"{bound}_fuel_kg"] * tonnes_a_year for bound in ("floor", "optimal")]
    assert [traces[name]["x"][0] for name in ("Lower bound", "Optimum")] == approx(bounds)
    assert report.cards()["Fuel"] == approx(rows[0]["corrected_fuel_kg"] * tonnes_a_year, rel=1e-3)
    assert {IMAGE, FORMULA} <= set(report.chart_texts("ranking"))
    lives = [trace["x"][0] for trace in report.traces("trade-off").values()]
    assert lives[:2] == approx([row["battery_life_years"] for row in rows])


def test_sweep_page(show_result):
    report, document = show_result(results.sweep(None))
    # The capacities were given as 800, 400 and 600 kWh, and each has two cases.
    cases = [document["cases"][number] for number in (2, 4, 0)]
    costs = [case["lifetime"]["annual_cost"] for case in cases]
    curve = report.traces("curve-0-fuel")[FORMULA]
    assert curve["x"] == [400, 600, 800]
    assert curve["y"] == approx([case["annual"]["corrected_fuel_kg"] / 1000 for case in cases])
    assert np.array(report.traces("heat-map")["heatmap"]["z"]) == approx(np.array([costs, costs]))
    assert min(report.traces("trade-off")["The best compromises"]["y"]) == approx(min(costs))
    assert report.cards()["Cost"] == round(min(costs))
    assert IMAGE in report.chart_texts("curve-0-fuel")
    assert [row[1] for row in report.rows("Battery capacity")[::2]] == ["800 kWh", "400 kWh", "600 kWh"]
    assert f"{min(costs):,.0f}" in report.page.inner_text("tr.marked")


def test_axis_ticks_do_not_overlap_for_close_values(show_result):
    vary = {"vessel.battery.capacity": ["500 kWh", "510 kWh", "5000 kWh"]}
    report, _ = show_result(voyagesim.sweep(results.hybrid("8 h"), vary, jobs=1))
    assert "510" not in report.chart_texts("curve-0-fuel")


def test_calibration_page_in_a_notebook(open_report, tmp_path):
    result = results.calibration(tmp_path)
    (tmp_path / "report.html").write_text(f"<meta charset=utf-8>{result._repr_html_()}", encoding="utf-8")
    report = open_report(tmp_path, frame=True)
    assert report.page.page.inner_text("b") == SCRIPT
    assert report.page.page.locator("tr").count() == len(report.page.locator(".card").all()) == 4
    (fuel,), speed = report.traces("fuel-curves").values(), report.traces("speed-power")
    assert fuel["y"] == approx([30 + 1.8 * load for load in fuel["x"]], rel=1e-3)
    assert fuel["x"][-1] == approx(result["fuel"]["curves"][0]["highest_load_pct"])
    assert speed["Curve"]["y"] == approx([0.5 * knots**3 for knots in speed["Curve"]["x"]], rel=1e-3)
    assert IMAGE in report.chart_texts("fuel-curves")


def test_name_that_looks_like_a_template_or_a_tag_stays_text(show_result):
    name = "<b>%{y}</b> %{meta}"
    batteries = [results.hybrid()["vessel"]["battery"] | {"name": each} for each in (name, "Aft")]
    changes = {"vessel.battery": None, "vessel.batteries": batteries, "vessel.gensets.0.name": "%{x}"}
    scenario = voyagesim.load(results.hybrid(), changes)
    report, _ = show_result(voyagesim.simulate(scenario, trace={"step": "15 min"}))
    texts = report.chart_texts("day-0")
    assert {f"{name}: SOC", "%{x}"} <= set(texts)
