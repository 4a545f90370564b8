"""The report page of a genset sizing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from voyagesim.report.html import charts
from voyagesim.report.html.answer import lead_sentences, margin_text
from voyagesim.report.html.grid_charts import ChartMeasure, VariedAxis
from voyagesim.report.html.page import (
    Card,
    Chart,
    Findings,
    Note,
    Page,
    Part,
    count_text,
    from_terminal,
    money,
    section,
    table,
)
from voyagesim.report.html.trade_off import TradeOffCase, trade_off_chart
from voyagesim.report.terminal import Cell, amount
from voyagesim.studies.sizing.gensets.document import (
    ConfigurationName,
    ConfigurationRow,
    ConfigurationRun,
    CostPart,
    GensetSizingDocument,
    GensetSizingReportData,
    GensetTypeRow,
    PriceGridCell,
    PriceTermKey,
    cost_change_pct,
    finished_runs,
)
from voyagesim.studies.sizing.gensets.terminal import REDUNDANCY_WORDS, year_tables
from voyagesim.studies.sizing.html import describe_limits, ruled_out_parts, sureness_sentences

_KIND = "Sizing of the gensets"
_MAX_RANKED = 10
_MAX_TYPES = 200
# The trade-off chart leaves out those that cost more than this, against the cleanest.
_MAX_COST_RATIO = 1.25
# Each with its colour and its parts.
_COST_GROUPS: dict[str, tuple[str, tuple[CostPart, ...]]] = {
    "Fuel": (charts.ORANGE, ("fuel",)),
    "Emissions": (charts.INK, ("carbon",)),
    "Oil and maintenance": (charts.PURPLE, ("lubricating_oil", "running_hours")),
    "Crew and spares": (charts.SKY, ("flat",)),
    "Investment": (charts.BLUE, ("purchase", "space")),
    "Lost load": (charts.GREY, ("reliability",)),
}
# Tol's light colours, which stay apart under colour blindness and suit dark text.
_TINTS = ("#99DDFF", "#EEDD88", "#EE8866", "#44BB99", "#FFAABB", "#77AADD", "#DDDDDD", "#BBCC33", "#AAAA00")
_MAX_LETTERS_IN_A_ROW = 125
_MAX_LABELLED_ROWS = 12


def page(document: GensetSizingDocument, report_data: GensetSizingReportData) -> Page:
    candidates = document["candidates"]
    rejected = document["rejected"]
    reasons = [(_full_name(each), each["reason"]) for each in rejected]
    ruled_out = section("What was ruled out", *ruled_out_parts("Plant", (each["limit"] for each in rejected), reasons))
    catalogue = section("The catalogue", *_catalogue_table(document, report_data.get("catalogue", ())))
    if closest := document["closest"]:
        conclusion = (
            f"None of the {count_text(document['plants_tried'], 'plant')} meets the limits. The closest is "
            f"{_full_name(closest)}, which breaks {describe_limits(document['binding'])}."
        )
        sections = [*ruled_out, *section("The load", _load_chart(document, charts.FULL)), *catalogue]
        return Page(_KIND, document["name"], conclusion, list(_load_cards(document)), sections)
    sections = [
        *section("What each plant costs", _cost_chart(document), *_ranking_table(document), *_size_chart(document)),
        *section("The trade-off", _trade_off(document)),
        *section(
            "How the winner is operated",
            _load_chart(document, charts.HALF),
            _duty_cycle_chart(candidates[0]),
            *_lost_load_table(document),
        ),
        *section("At other prices", *_other_prices(document)),
        *section("Checked in the simulator", *_simulation_table(document), *from_terminal(year_tables(document))),
        *ruled_out,
        *catalogue,
    ]
    return Page(
        _KIND,
        document["name"],
        _conclusion(document),
        list(_cards(document)),
        sections,
        list(_reliability_warnings(document)),
        findings=_findings(document),
    )


def _full_name(row: ConfigurationName) -> str:
    return f"{row['name']} ({row['type']})"


def _conclusion(document: GensetSizingDocument) -> str:
    best = document["candidates"][0]
    return (
        f"Of {count_text(document['plants_tried'], 'plant')} with {REDUNDANCY_WORDS[document['redundancy']]}, "
        f"the cheapest is {_full_name(best)}, at {money(best['annual_cost'])} {document['currency']} a year."
    )


def _findings(document: GensetSizingDocument) -> Findings:
    best, *others = document["candidates"]
    unit = f"{document['currency']} a year"
    changes = [_regret_sentence(document)]
    if rejected := document["rejected"]:
        which = describe_limits(each["limit"] for each in rejected)
        changes.append(f"Ruled out by {which}: {count_text(len(rejected), 'type')}.")
    return Findings(
        job=list(_job_sentences(best)),
        saving=[
            f"The runner-up, {_full_name(row)}, costs {margin_text(best['annual_cost'], row['annual_cost'], unit)}."
            for row in others[:1]
        ],
        sureness=[*lead_sentences(best["annual_cost"], [row["annual_cost"] for row in others]), *sureness_sentences()],
        changes=changes,
    )


def _job_sentences(best: ConfigurationRow) -> Iterator[str]:
    run = best["simulated"]
    if run is None:
        yield "It was sized on the load alone, and not checked in the simulator."
    elif run["error"] is not None:
        yield "Its check in the simulator failed to run."
    elif shortfall := run.get("shortfall"):
        yield f"{'Yes, with a minor shortfall' if run['adequate'] else 'No'}: in the simulator it {shortfall}."
    elif run.get("adequate"):
        yield "Yes: in the simulator it serves all of its load."
    if best["loss_of_load_h"] >= 0.01:
        yield f"Failures are expected to leave it short of power for {amount(best['loss_of_load_h'], 2)} h a year."


def _regret_sentence(document: GensetSizingDocument) -> str:
    currency = document["currency"]
    best = document["candidates"][0]
    cells = [*document["by_fuel_price_and_interest"], *document["by_interest_and_years"]]
    worst = max(cells, key=lambda cell: cell["regret"])

    def span(key: PriceTermKey) -> str:
        values = [cell[key] for cell in cells]
        return " to ".join(dict.fromkeys(map(amount, (min(values), max(values)))))

    tried = (
        f"fuel at {span('fuel_price_per_tonne')} {currency}/t, interest of {span('interest_pct')} % "
        f"and horizons of {span('horizon_years')} years"
    )
    if worst["regret"] < 0.5:
        return f"It stays the cheapest at all the prices and terms that were tried: {tried}."
    return (
        f"The terms that were tried are {tried}. At worst, {best['name']} costs {money(worst['regret'])} {currency} "
        f"a year more than the cheapest. That is with fuel at {amount(worst['fuel_price_per_tonne'])} {currency}/t, "
        f"over {worst['horizon_years']:g} years at {worst['interest_pct']:g} %, where {worst['name']} wins."
    )


def _reliability_warnings(document: GensetSizingDocument) -> Iterator[str]:
    best = document["candidates"][0]
    currency = document["currency"]
    safest = min(document["candidates"], key=lambda each: each["annual_cost"] + each["reliability_cost"])
    if not document["reliability_counted"] and safest is not best:
        yield (
            f"Failures leave the winner short of power for {amount(best['loss_of_load_h'], 2)} h a year, which is not "
            f"in its cost. That would add {money(best['reliability_cost'])} {currency} a year, "
            f"and {_full_name(safest)} would be cheaper. To count it, set sizing.gensets.reliability."
        )


def _cards(document: GensetSizingDocument) -> Iterator[Card]:
    best = document["candidates"][0]
    peak = amount(document["load"]["peak_kw"])
    investment = f"{money(best['investment'])} {document['currency']} to buy"
    yield Card("Cost", money(best["annual_cost"]), f"{document['currency']} a year", investment)
    yield Card("Installed power", amount(best["installed_kw"]), "kW", f"for a peak of {peak} kW")
    yield Card("Fuel", amount(best["fuel_kg"] / 1000), "t a year", f"{amount(best['co2_kg'] / 1000)} t of CO2")
    yield Card("Running hours", amount(best["running_h"]), "h a year", f"of {count_text(best['count'], 'genset')}")


def _load_cards(document: GensetSizingDocument) -> Iterator[Card]:
    yield Card("Plants that meet the limits", "0", f"of {document['plants_tried']:,}")
    yield Card(
        "Peak load", amount(document["load"]["peak_kw"]), "kW", f"with {REDUNDANCY_WORDS[document['redundancy']]}"
    )
    yield Card("Mean load", amount(document["load"]["mean_kw"]), "kW")


def _cost_chart(document: GensetSizingDocument) -> Chart:
    shown = document["candidates"][:_MAX_RANKED]
    groups = {
        name: values
        for name, (_, items) in _COST_GROUPS.items()
        if any(values := [sum(each["cost_parts"][item] for item in items) for each in shown])
    }
    drawn = charts.bars(
        list(map(_full_name, shown)),
        groups,
        f"Annual cost ({document['currency']} a year)",
        charts.FULL,
        [_COST_GROUPS[name][0] for name in groups],
        [money(each["annual_cost"]) for each in shown] if groups else None,
    )
    drawn["layout"]["showlegend"] = True
    caption = (
        f"The investment is spread over {document['horizon_years']:g} years at {document['interest_pct']:g} %. "
        f"Fuel costs {amount(document['fuel_price_per_tonne'])} {document['currency']}/t."
    )
    return Chart("annual-cost", "What the annual cost is made of", caption, drawn)


def _ranking_table(document: GensetSizingDocument) -> Iterator[Part]:
    candidates = document["candidates"]
    currency = document["currency"]
    sums = [f"{each} ({currency})" for each in ("Annual cost", "Investment")]
    headings = ["Plant", "Type", *sums, "Fuel t", "CO2 t", "Running h", "Short of power h", f"Lost load ({currency})"]
    rows: Iterator[list[Cell]] = (
        [
            each["name"],
            each["type"],
            money(each["annual_cost"]),
            money(each["investment"]),
            each["fuel_kg"] / 1000,
            each["co2_kg"] / 1000,
            round(each["running_h"]),
            f"{each['loss_of_load_h']:,.1f}",
            money(each["reliability_cost"]),
        ]
        for each in candidates[:_MAX_RANKED]
    )
    yield table(headings, rows, 2, marked=[0])
    note = "Figures are for a year. The last two are what genset failures are expected to cause, and that cost is "
    note += "part of the annual cost." if document["reliability_counted"] else "not in the annual cost."
    more = len(candidates) - _MAX_RANKED
    yield Note(note + f" candidates.csv has {more:,} more." * (more > 0))


def _size_chart(document: GensetSizingDocument) -> Iterator[Chart]:
    of_one_size = sorted(
        (each for each in document["candidates"] if len(each["gensets"]) == 1), key=lambda each: each["rated_power_kw"]
    )
    if len(of_one_size) < 3:
        return
    best = document["candidates"][0]
    traces = [
        charts.points(
            name,
            (each["rated_power_kw"] for each in plants),
            (each["annual_cost"] for each in plants),
            *look,
            hovertext=list(map(_full_name, plants)),
            hoverinfo="y+text",
        )
        for name, plants, look in (
            ("Plants of one size", of_one_size, (charts.BLUE, "circle", 8)),
            ("The winner", [best], (charts.ORANGE, "star", 15)),
        )
    ]
    x = charts.axis("Rated power of one genset (kW)", rangemode="tozero")
    y = charts.axis(f"Annual cost ({document['currency']} a year)", tickformat=",~r")
    caption = "For each type, the number of gensets that the peak load needs."
    yield Chart("by-size", "Cost against the size of the gensets", caption, charts.figure(traces, x, y, charts.FULL))


def _trade_off(document: GensetSizingDocument) -> Chart | None:
    cases = [TradeOffCase(each["co2_kg"] / 1000, each["annual_cost"], each["name"]) for each in document["candidates"]]
    if len(cases) < 2 or not any(case.x for case in cases):
        return None
    cost = ChartMeasure("cost", "Annual cost", f"{document['currency']} a year")
    near = [case for case in cases if case.y <= _MAX_COST_RATIO * min(cases).y]
    chart = trade_off_chart(ChartMeasure("co2", "CO2", "t a year"), cost, near)
    return chart._replace(caption=chart.caption + " Far more expensive plants are left out." * (len(near) < len(cases)))


def _load_chart(document: GensetSizingDocument, width: int) -> Chart:
    curve = document["load"]["duration_curve"]
    hours = [0.0, *(each["time_h"] for each in curve)]
    loads = [each["load_kw"] for each in (curve[0], *curve)]
    traces = [charts.line("Load", hours, loads, fill="tozeroy", fillcolor=f"{charts.BLUE}22")]
    traces[0]["line"]["shape"] = "vh"
    for best in document["candidates"][:1]:
        traces.append(charts.line("Installed", [0, hours[-1]], [best["installed_kw"]] * 2, 1))
    x = charts.axis("Time at or above the load (h a year)")
    y = charts.axis("Power (kW)", rangemode="tozero")
    return Chart("load", "The gensets' load", "From the highest to the lowest.", charts.figure(traces, x, y, width))


def _duty_cycle_chart(row: ConfigurationRow) -> Chart:
    sets = row["duty_cycle"]
    drawn = charts.bars(
        [each["running"] for each in sets],
        {"Time": [each["time_h"] for each in sets]},
        "Time (h a year)",
        labels=[f"{amount(each['share_pct'], 3)} %" for each in sets],
    )
    return Chart("duty-cycle", "Duty cycle", "Which of the gensets run, and for how long.", drawn)


def _lost_load_table(document: GensetSizingDocument) -> Iterator[Part]:
    headings = ["Load lost to failures", "Time (h a year)", "Energy (kWh a year)"]
    rows: Iterator[list[Cell]] = (
        [
            each["load_class"].capitalize(),
            f"{each['loss_of_load_h']:,.1f}",
            round(each["lost_kwh"]),
            money(each["cost"]),
        ]
        for each in document["candidates"][0]["lost_load"]
    )
    yield table([*headings, f"Cost ({document['currency']} a year)"], rows)


def _simulation_table(document: GensetSizingDocument) -> Iterator[Part]:
    if not (runs := list(finished_runs(document["candidates"]))):
        return

    def cells(row: ConfigurationRow, run: ConfigurationRun) -> list[Cell]:
        return [
            _full_name(row),
            run["rules"],
            money(row["annual_cost"]),
            money(run["annual_cost"]),
            f"{cost_change_pct(row, run):+z.2f}",
            run["fuel_kg"] / 1000,
            round(run["starts"]),
            amount(run["unserved_kwh"]),
        ]

    yield Note("The ranking leaves out ramps, minimum run times and start fuel. These annual figures include them.")
    sums = [f"{each} ({document['currency']})" for each in ("Cost as ranked", "Cost as simulated")]
    headings = ["Plant", "Rules", *sums, "Change %", "Fuel t", "Starts", "Unserved kWh"]
    yield table(headings, (cells(row, run) for row, run in runs), 2)


def _catalogue_table(document: GensetSizingDocument, types: Sequence[GensetTypeRow]) -> Iterator[Part]:
    if not types:
        return

    def cells(row: GensetTypeRow) -> list[Cell]:
        a, b, c = row["fuel_kg_h"]
        sfocs = (round(1000 * (a / load + b + c * load) / row["rated_power_kw"]) for load in (0.5, 1))
        sums = map(money, [row["price"], row["space_cost"], row["flat_cost"]])
        loads = f"{row['min_load_pct']:.3g}\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}{row['max_load_pct']:.3g}"
        return [row["type"], amount(row["rated_power_kw"]), *sums, *sfocs, loads, amount(row["outage_rate_pct"], 3)]

    source = document["catalogue"] or (
        "Table A1 of Michalopoulos, Tsekouras, Kanellos and Prousalidis, Applied Sciences 12 (2022), 10463 "
        "(CC BY 4.0), at the prices of 2022"
    )
    cut = f" These are the first {_MAX_TYPES} of {len(types):,}." * (len(types) > _MAX_TYPES)
    yield Note(f"From {source}. Each plant takes the place of the gensets under Assumptions.{cut}")
    currency = document["currency"]
    headings = ["Type", "Power kW", f"Price ({currency})", f"Space ({currency})"]
    headings += [f"Crew and spares ({currency} a year)", "SFOC at half load g/kWh", "SFOC at full load g/kWh"]
    yield table([*headings, "Load %", "Out of service %"], map(cells, types[:_MAX_TYPES]))


def _other_prices(document: GensetSizingDocument) -> Iterator[Part]:
    currency = document["currency"]
    best = document["candidates"][0]
    by_fuel = document["by_fuel_price_and_interest"]
    by_years = document["by_interest_and_years"]
    names = list(dict.fromkeys(map(_full_name, (best, *by_fuel, *by_years))))
    caption = f"The cheapest plant, and its cost in {currency} a year. The frame marks the scenario's own terms."
    drawn = _winner_map(document, by_fuel, "fuel_price_per_tonne", f"Fuel price ({currency}/t)", names)
    yield Chart("by-fuel-price", "The winner by fuel price and interest", caption, drawn)
    drawn = _winner_map(document, by_years, "horizon_years", "Horizon (years)", names)
    yield Chart("by-years", "The winner by horizon and interest", caption, drawn)


def _winner_map(
    document: GensetSizingDocument, cells: Sequence[PriceGridCell], key: PriceTermKey, title: str, names: Sequence[str]
) -> charts.PlotlyDict:
    rates = sorted({cell["interest_pct"] for cell in cells})
    values = sorted({cell[key] for cell in cells})
    found = {(cell["interest_pct"], cell[key]): cell for cell in cells}
    rows = [[found[rate, value] for rate in rates] for value in values]
    tints = [_TINTS[number % len(_TINTS)] for number in range(len(names))]
    heat: charts.PlotlyDict = {
        "type": "heatmap",
        "z": [[names.index(_full_name(cell)) for cell in row] for row in rows],
        "text": [[f"{cell['name']}\n{money(cell['annual_cost'])}" for cell in row] for row in rows],
        "zmin": -0.5,
        "zmax": len(names) - 0.5,
        "colorscale": [[(number + end) / len(names), tint] for number, tint in enumerate(tints) for end in (0, 1)],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "text",
    }
    letters = len(rates) * (1 + max(len(line) for row in heat["text"] for text in row for line in text.split("\n")))
    if letters <= _MAX_LETTERS_IN_A_ROW and len(values) <= _MAX_LABELLED_ROWS:
        heat |= {"texttemplate": "%{text}", "textfont": {"size": 11, "color": charts.INK}}
    winning = set(map(_full_name, cells))
    legend = [
        charts.points(name, [None], [None], tint, "square", 12)
        for name, tint in zip(names, tints, strict=True)
        if name in winning
    ]
    x = min(range(len(rates)), key=lambda number: abs(rates[number] - document["interest_pct"]))
    y = min(range(len(values)), key=lambda number: abs(values[number] - document[key]))
    frame = {"type": "rect", "x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5}
    return charts.figure(
        [heat, *legend],
        VariedAxis("Interest (%)", list(map(amount, rates))).cells(),
        VariedAxis(title, list(map(amount, values))).cells(),
        charts.FULL,
        min(120 + 42 * len(values), 540),
        showlegend=True,
        shapes=[frame | {"line": {"color": charts.INK, "width": 2}}],
    )
