"""The page of a run, of one vessel or of a fleet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from voyagesim.report.html import case_charts, charts
from voyagesim.report.html.page import (
    Block,
    Card,
    Chart,
    DayChart,
    Note,
    Page,
    Part,
    Section,
    duration_words,
    from_terminal,
    money,
    section,
)
from voyagesim.report.terminal import amount
from voyagesim.studies.run import terminal
from voyagesim.studies.run.route_map import route_chart
from voyagesim.studies.run.sankey import sankey_chart
from voyagesim.studies.run.terminal import confidence_table, cost_summary, emission_summary, fleet_tables

_MAX_UNFOLDED = 4
_NOTABLE_CORRECTION = 0.02  # of the fuel; a smaller one is given only on its card
# Of the text and figures of the vessels' own sections, so that the page stays under 10 MB.
_MAX_LETTERS = 900_000


def page(document: Block, evidence: Block) -> Page:
    vessels = document["vessels"]
    chart = route_chart(evidence["waters"]) if evidence.get("waters") else None
    accounts = section("Costs and emissions", *from_terminal([*cost_summary(document), emission_summary(document)]))
    spread = section(
        "How sure the figures are",
        *from_terminal(confidence_table(document)),
        Note("Figures are means. The days, the flows of energy, the hours by load and the cycles are the first run's.")
        if "confidence" in document
        else None,
    )
    if len(vessels) == 1:
        sections = [*section("The route", chart), *_vessel_sections(document, evidence, 0), *accounts]
        return Page("Simulation", document["name"], _verdict(document), list(_cards(document)), [*spread, *sections])
    sections = [
        *section(
            "Side by side",
            *case_charts.annual_bars(vessels),
            *from_terminal(fleet_tables(document)),
        ),
        *spread,
        *section("The route, berths and chargers", chart, *case_charts.timelines(document, evidence)),
        *section("Cost over the years", *case_charts.cost_charts(vessels)),
        *accounts,
        *_each_vessel(document, evidence),
    ]
    return Page("Fleet simulation", document["name"], _verdict(document), list(_cards(document)), sections)


def _each_vessel(document: Block, evidence: Block) -> Iterator[Section]:
    vessels, letters = document["vessels"], 0
    for number, each in enumerate(vessels):
        if letters > _MAX_LETTERS or number == len(evidence.get("vessels", vessels)):
            yield from section(
                "The other vessels", Note(f"The details of {len(vessels) - number:,} more are in the CSV files.")
            )
            return
        own = Section(
            f"Vessel {number + 1}: {each['name']}",
            _vessel_sections(document, evidence, number),
            len(vessels) > _MAX_UNFOLDED,
        )
        letters += len(repr(own))
        yield own


def _verdict(document: Block) -> str:
    annual, vessels = document["annual"], document["vessels"]
    who = vessels[0]["name"] if len(vessels) == 1 else f"the fleet of {len(vessels):,}"
    doings = [
        f"burns {amount(annual['fuel_kg'] / 1000)} t of fuel in {amount(annual['running_h'])} running hours"
        if annual["fuel_kg"]
        else "burns no fuel"
    ]
    if annual["shore_kwh"]:
        doings.append(f"takes {amount(annual['shore_kwh'] / 1000)} MWh from the shore")
    verdict = f"In a year, {'the vessel' if who == 'Vessel' else who} {' and '.join(doings)}."
    if abs(annual["corrected_fuel_kg"] - annual["fuel_kg"]) > _NOTABLE_CORRECTION * annual["fuel_kg"]:
        corrected = amount(annual["corrected_fuel_kg"] / 1000)
        verdict += f" With the battery brought back to its first charge, the fuel is {corrected} t."
    if annual["unserved_kwh"] > 1e-6 * annual["load_kwh"]:
        verdict += f" It leaves {amount(100 * annual['unserved_kwh'] / annual['load_kwh'], 3)} % of the load unserved."
    if missed := sum(vessel.get("missed_departures", 0) for vessel in vessels):
        verdict += f" Of the run's departures, it never sails {amount(missed)}."
    return verdict


def _cards(document: Block) -> Iterator[Card]:
    annual, costs = document["annual"], document["costs"]
    corrected = amount(annual["corrected_fuel_kg"] / 1000)
    is_corrected = abs(annual["corrected_fuel_kg"] - annual["fuel_kg"]) > 5e-4 * annual["fuel_kg"]
    remark = (
        f"{corrected} t, corrected for the final charge"
        if is_corrected
        else f"{amount(annual['co2_kg'] / 1000)} t of CO2"
    )
    yield Card("Fuel", amount(annual["fuel_kg"] / 1000), "t a year", remark)
    yield Card("Running hours", amount(annual["running_h"]), "h a year", f"{annual['starts']:,.0f} starts")
    batteries = [(each, own["name"]) for own in document["vessels"] for each in own["batteries"]]
    if known := [pair for pair in batteries if pair[0]["life_years"] is not None]:
        battery, whose = min(known, key=lambda pair: pair[0]["life_years"])
        cause = "ended by cycling" if battery["life_ended_by"] == "cycling" else "ended by age"
        which = f"the shortest, {whose if len(document['vessels']) > 1 else battery['name']}; " * (len(batteries) > 1)
        yield Card("Battery life", amount(battery["life_years"], 2), "years", which + cause)
    else:
        yield Card("Battery life", "–", "", "no cycle or calendar life was given" if batteries else "no battery")
    if costs:
        share = "all" if costs["operating"] == costs["annual_cost"] else money(costs["operating"])
        remark = "some items have no price" if costs["unpriced"] else f"{share} of it in operation"
        yield Card("Cost", money(costs["annual_cost"]), f"{costs['currency']} a year", remark)
    else:
        yield Card("Cost", "–", "", "no prices were given")


_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MAX_MONTHS = 13
# Light enough for the SFOC curve to show on them.
_ENGINE_COLOURS = (charts.ORANGE, charts.SKY, charts.GREEN, charts.PURPLE, charts.YELLOW, charts.GREY)


def _vessel_sections(document: Block, evidence: Block, number: int) -> list[Section]:
    vessel, hours = document["vessels"][number], document["simulated_h"]
    own, per_year = evidence["vessels"][number] if evidence else {}, 8760 / hours
    engines = [*vessel["gensets"], *vessel["main_engines"]]
    return [
        *section("A day aboard", *_day(evidence, number, vessel)),
        *section(
            "Where the energy went",
            sankey_chart(f"sankey-{number}", own["flows_kwh"], per_year) if own.get("flows_kwh") else None,
            *from_terminal([terminal.losses_text(vessel)]),
        ),
        *section(
            "Engines",
            *_engine_charts(number, engines, own.get("fuel_curves", ()), per_year),
            *from_terminal([terminal.engine_table(engines)] if engines else []),
        ),
        *section(
            "Batteries" if len(vessel["batteries"]) > 1 else "Battery", *_batteries(number, vessel, own, per_year)
        ),
        *section("Months and modes", *_months(number, vessel), *_modes(number, vessel, hours)),
        *section("All figures", *from_terminal([terminal.totals_table(vessel, per_year == 1)])),
    ]


def _day(evidence: Block, number: int, vessel: Block) -> Iterator[Part]:
    if not evidence:
        return
    if not (trace := (days := evidence["days"][0])["trace"]):
        yield Note("This run was not traced. Simulate it with trace=True, or run it with --out, to see its days.")
        return
    caption = f"Means over {duration_words(trace['step_s'] / 3600)} or more, at the switchboard."
    caption += " Below zero, the battery is being charged." * bool(vessel["batteries"])
    caption += " Main engines are at the shafts, and their starts are not marked." * bool(vessel["main_engines"])
    if trace["end_s"] - trace["start_s"] < days["duration_s"] * (1 - 1e-9):
        caption += " Only the part of the run that was traced is shown."
    if not vessel["by_month"]:
        caption += " The modes were sailed one after another, so the dates mean nothing."
    yield DayChart(f"day-{number}", "Power" + " and charge" * bool(vessel["batteries"]), caption, 0, number)


def _engine_charts(number: int, engines: Sequence[Block], curves: Sequence[Block], per_year: float) -> Iterator[Chart]:
    for index, curve in enumerate(curves or [{"engines": [engine["name"] for engine in engines]}]):
        alike = [engine for engine in engines if engine["name"] in curve["engines"] and engine["by_load"]]
        if not alike:
            continue
        many = len(alike) > len(_ENGINE_COLOURS)
        traces = [
            {
                "type": "bar",
                "name": engine["name"],
                "x": [(band["from_pct"] + band["to_pct"]) / 2 for band in engine["by_load"]],
                "y": [band["running_h"] * per_year for band in engine["by_load"]],
                "width": 4.5,
                "marker": {"color": charts.ORANGE if many else colour},
                "showlegend": not many,
            }
            for engine, colour in zip(alike, _ENGINE_COLOURS * len(alike), strict=False)
        ]
        if "load_pct" in curve:
            traces.append(
                charts.line(
                    "SFOC", curve["load_pct"], curve["sfoc_g_kwh"], yaxis="y2", line={"color": charts.INK, "width": 2}
                )
            )
        top_pct = max(100, *(band["to_pct"] for engine in alike for band in engine["by_load"]))
        drawn = charts.figure(
            traces,
            charts.axis("Engine load (% of rating)", range=[0, top_pct], showgrid=False),
            charts.axis("Running hours a year (h)", rangemode="tozero"),
            charts.FULL if len(curves) < 2 else charts.HALF,
            barmode="stack",
            showlegend=True,
            yaxis2=charts.axis(
                "SFOC (g/kWh)", overlaying="y", side="right", showgrid=False, zeroline=False, tickmode="auto"
            ),
        )
        names = (
            ", ".join(curve["engines"])
            if len(curve["engines"]) <= 4
            else f"{len(curve['engines'])} engines like {curve['engines'][0]}"
        )
        caption = "The line is the fuel burnt for each kWh. The more hours lie where it is low, the better."
        yield Chart(f"engines-{number}-{index}", f"Hours at each load: {names}", caption, drawn)


def _batteries(number: int, vessel: Block, own: Block, per_year: float) -> Iterator[Part]:
    for index, battery in enumerate(vessel["batteries"]):
        yield Note(str(terminal.battery_text(battery)).replace("\n", " "))
        whose = f": {battery['name']}" * (len(vessel["batteries"]) > 1)
        if bands := battery["by_depth"]:
            counts = {
                "type": "bar",
                "x": [(band["from_pct"] + band["to_pct"]) / 2 for band in bands],
                "y": [band["cycles"] * per_year for band in bands],
                "width": 4.5,
                "hoverinfo": "x+y",
            }
            # Ripples may outnumber the deep cycles, which do the wear, by thousands.
            is_steep = max(band["cycles"] for band in bands) > 100 * min(band["cycles"] for band in bands)
            y = (
                charts.axis("Cycles a year (logarithmic)", type="log", dtick=1)
                if is_steep
                else charts.axis("Cycles a year")
            )
            drawn = charts.figure(
                [counts], charts.axis("Depth of cycle (% of capacity)", range=[0, 100], showgrid=False), y
            )
            yield Chart(f"cycles-{number}-{index}", f"Cycles by depth{whose}", "Counted by the rainflow method.", drawn)
        if own and (fade := own["fade"][index]):
            ages, healths = fade["age_years"], fade["health_pct"]
            traces = [
                charts.line("Capacity", ages, healths),
                charts.points("End of life", ages[-1:], healths[-1:], charts.RED, "diamond", 11),
            ]
            drawn = charts.figure(
                traces, charts.axis("Age (years)", rangemode="tozero"), charts.axis("Capacity (% of new)")
            )
            caption = (
                f"A new battery under this duty has {amount(healths[-1], 3)} % left after {amount(ages[-1], 2)} years."
            )
            yield Chart(f"fade-{number}-{index}", f"Fade{whose}", caption, drawn)
    yield from from_terminal(terminal.supercapacitor_text(vessel))


def _months(number: int, vessel: Block) -> Iterator[Part]:
    if len(months := vessel["by_month"]) < 2:
        return
    period, letters = ("year", 4) if len(months) > _MAX_MONTHS else ("month", 7)
    names = list(dict.fromkeys(month["month"][:letters] for month in months))
    short = [_short(name, name == names[0]) for name in names if period == "month"]
    ticks = {"tickvals": names, "ticktext": short, "tickangle": 0, "tickfont": {"size": 11}} if short else {}
    shown = [("fuel_kg", "Fuel (t)", charts.ORANGE), ("shore_kwh", "Shore energy (MWh)", charts.GREEN)]
    shown = [each for each in shown if vessel["total"][each[0]]]
    for key, title, colour in [*shown, ("load_kwh", "Load (MWh)", charts.BLUE)][:2]:
        sums = [sum(month[key] for month in months if month["month"].startswith(name)) / 1000 for name in names]
        trace = {"type": "bar", "x": names, "y": sums, "marker": {"color": colour}, "hoverinfo": "x+y"}
        drawn = charts.figure(
            [trace], charts.axis(period.capitalize(), type="category", **ticks), charts.axis(title), height=280
        )
        yield Chart(f"{period}s-{number}-{key}", f"{title.partition(' (')[0]} by {period}", "", drawn)
    if period == "month":
        yield from from_terminal([terminal.period_table("Month", "month", months)])


def _short(month: str, is_first: bool) -> str:
    name = _MONTHS[int(month[5:]) - 1]
    return f"{name}\n{month[:4]}" if is_first or name == _MONTHS[0] else name


def _modes(number: int, vessel: Block, hours: float) -> Iterator[Part]:
    modes = vessel["by_mode"]
    names = [mode["mode"] for mode in modes]
    energy = (
        ("fuel_kg", "Fuel", "t", charts.ORANGE)
        if vessel["total"]["fuel_kg"]
        else ("load_kwh", "Load", "MWh", charts.BLUE)
    )
    for (key, title, unit, colour), factor in ((("time_h", "Time", "h", charts.BLUE), 1), (energy, 1e-3)):
        if len(modes) > 1 and (whole := sum(mode[key] for mode in modes)):
            values = [mode[key] * factor * 8760 / hours for mode in modes]
            shares = [f"{100 * mode[key] / whole:.0f} %" for mode in modes]
            drawn = charts.bars(names, {title: values}, f"{title} a year ({unit})", colours=[colour], labels=shares)
            yield Chart(f"modes-{number}-{key}", f"{title} by mode", "", drawn)
    yield from from_terminal(
        [terminal.period_table("Mode" if hours == 8760 else f"Mode, over {duration_words(hours)}", "mode", modes)]
    )
