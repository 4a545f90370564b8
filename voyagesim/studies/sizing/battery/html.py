"""The page of a battery's sizing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from voyagesim.report.conclusions import payback_cell, payback_legend
from voyagesim.report.html import case_charts, charts, grid_charts
from voyagesim.report.html.grid_charts import ChartMeasure, VariedAxis
from voyagesim.report.html.page import Block, Card, Chart, Note, Page, Part, count_text, money, section, table
from voyagesim.report.html.trade_off import trade_off_chart
from voyagesim.report.terminal import amount
from voyagesim.studies.sizing import html
from voyagesim.studies.sizing.battery.terminal import baseline_sentence, rejection_reasons

_KIND = "Sizing of the battery"
_MAX_RANKED = 10


def page(document: Block, _: Block) -> Page:
    candidates, own, rejected = document["candidates"], document["baseline"], document["rejected"]
    breaches = (limit for row in rejected for limit in dict.fromkeys(_broken(row)))
    ruled_out = section("What was ruled out", *html.ruled_out_parts("Design", breaches, rejection_reasons(rejected)))
    by_size = section("What the size does", *_capacity_curves(document), _heat_map(document))
    if not candidates:
        closest = document["closest"]
        verdict = (
            f"None of the {count_text(len(rejected), 'design')} that were tried meets the limits. "
            f"The closest is {closest['name']}, which breaks {html.describe_limits(document['binding'])}."
        )
        is_simulated = bool(_simulated_rows([closest]))
        cards = _cards(document, closest, ": the closest") if is_simulated else _cards(document, own, ": as it is")
        return Page(_KIND, document["name"], verdict, list(cards), [*ruled_out, *by_size])
    shown = [*candidates[:_MAX_RANKED], own]
    sections = [
        *section(
            "What each design costs",
            case_charts.cost_parts([row["name"] for row in shown], [row["costs"] for row in shown]),
            *_ranking(document),
        ),
        *by_size,
        *section("The trade-off", _cost_against_co2(document)),
        *section("The winner over its life", *_ages(document), case_charts.cumulative_cost([own, candidates[0]])),
        *ruled_out,
    ]
    return Page(_KIND, document["name"], _verdict(document), list(_cards(document, candidates[0])), sections)


def _broken(row: Block) -> list[str]:
    return [each["limit"] for each in row["broken"]]


def _verdict(document: Block) -> str:
    best, currency = document["candidates"][0], document["currency"]
    by_payback = document["objective"] == "payback" and best["payback_years"] is not None
    virtue = "quickest to pay back" if by_payback else "cheapest"
    verdict = (
        f"Of {count_text(document['simulated'], 'design')} simulated, the {virtue} "
        f"within the limits is {best['name']}, at {money(best['annual_cost'])} {currency} a year. "
        f"{baseline_sentence(best, currency)}"
    )

    def goal(row: Block) -> tuple[float, float]:
        payback = row["payback_years"] if by_payback else 0.0
        return float("inf") if payback is None else payback, round(row["annual_cost"])

    rival = min(_simulated_rows(document["rejected"]), key=goal, default=best)
    if goal(rival) < goal(best):
        verdict += f" {rival['name']} would do better, but breaks {html.describe_limits(_broken(rival))}."
    return verdict


def _cards(document: Block, row: Block, whose: str = "") -> Iterator[Card]:
    own = document["baseline"]

    def card(label: str, unit: str, spelt: Callable[[Block], str]) -> Card:
        return Card(label + whose, spelt(row), unit, f"as it is: {spelt(own)}" * (row is not own and spelt(own) != "–"))

    yield card("Fuel", "t a year", lambda each: amount(each["corrected_fuel_kg"] / 1000))
    yield card("Running hours", "h a year", lambda each: amount(each["running_h"]))
    yield card("Battery life", "years", lambda each: amount(each["life_years"], 2) if each["life_years"] else "–")
    yield card("Cost", f"{document['currency']} a year", lambda each: money(each["annual_cost"]))


def _years(value: float | None) -> str | None:
    return None if value is None else f"{value:.1f}"


def _ranking(document: Block) -> Iterator[Part]:
    def cells(row: Block) -> list[str | float | None]:
        years = payback_cell(row), _years(row["life_years"])
        tonnes = (row[key] / 1000 for key in ("corrected_fuel_kg", "corrected_co2_kg"))
        return [row["name"], money(row["annual_cost"]), money(row["investment"]), *years, *tonnes, round(row["starts"])]

    candidates, own = document["candidates"], document["baseline"]
    sums = [f"{each} ({document['currency']})" for each in ("Annual cost", "Investment")]
    headings = ["Design", *sums, "Payback years", "Battery years", "Fuel t", "CO2 t", "Starts"]
    yield table(headings, map(cells, [*candidates[:_MAX_RANKED], own]), marked=[0])
    notes = ["Figures are for a mean year of the battery's life.", *payback_legend(candidates[:_MAX_RANKED])]
    if any(row["payback_years"] == 0 for row in candidates[:_MAX_RANKED]):
        notes.append("A payback of 0 means no more to buy and less to run than the vessel as it is.")
    if own["broken"]:
        notes.append(f"The vessel as it is breaks {html.describe_limits(_broken(own))}.")
    if (more := len(candidates) - _MAX_RANKED) > 0:
        notes.append(f"candidates.csv has {more:,} more.")
    yield Note(" ".join(notes))


def _ages(document: Block) -> Iterator[Part]:
    def cells(label: str, year: Block) -> list[str | float | None]:
        amounts = year["corrected_fuel_kg"] / 1000, amount(year["corrected_shore_kwh"] / 1000)
        counts = round(year["running_h"]), round(year["starts"])
        return [label, money(year["operating"]), *amounts, *counts, amount(year["unserved_kwh"])]

    best, currency = document["candidates"][0], document["currency"]
    years = {"New": best["new"], "At end of life": best["end_of_life"], "Mean, as ranked": best}
    years["Mean, as confirmed"] = whole = best["whole_life"]
    headings = ["A year", f"Operating ({currency})", "Fuel t", "Shore MWh", "Running h", "Starts", "Unserved kWh"]
    yield table(headings, (cells(label, year) for label, year in years.items() if year))
    sizes = [f"{amount(best[key], 3)} {unit}" for key, unit in (("weight_kg", "kg"), ("volume_m3", "m³")) if best[key]]
    notes = [f"The battery comes to {' and '.join(sizes)}."] * bool(sizes)
    if whole:
        life = f", and lasts {whole['life_years']:.1f} years" if whole["life_years"] else ""
        notes.append(f"Simulated over its whole life, it costs {money(whole['annual_cost'])} {currency} a year{life}.")
    else:
        notes.append("It was not simulated over its whole life.")
    yield Note(" ".join(notes))


_PAYBACK = ChartMeasure("payback_years", "Payback", "years")
_CAPACITY = "Capacity (kWh)"
# What may be searched beside the capacity: its title, and its value in a design.
_AXES: dict[str, tuple[str, Callable[[Block], Any]]] = {
    "power": ("Power (kW)", lambda row: max(row["max_discharge_kw"] or 0, row["max_charge_kw"] or 0)),
    "charger": ("Charger (kW)", lambda row: row["charger_kw"] or 0),
    "gensets": ("Gensets (number)", lambda row: row["gensets"]),
    "rules": ("Rules", lambda row: row["rules"]),
}


def _simulated_rows(rows: Sequence[Block]) -> list[Block]:
    """One that is too heavy or too large, or that does not run, has no figures."""
    return [row for row in rows if "annual_cost" in row]


def _cost(document: Block) -> ChartMeasure:
    return ChartMeasure("annual_cost", "Annual cost", f"{document['currency']} a year")


def _by_payback(document: Block) -> bool:
    return document["objective"] == "payback" and any(row["payback_years"] for row in document["candidates"])


def _capacity_curves(document: Block) -> Iterator[Chart]:
    sound, rejected = document["candidates"], _simulated_rows(document["rejected"])
    if len({row["capacity_kwh"] for row in (*sound, *rejected)}) < 2:
        return
    best_of_each = sorted({row["capacity_kwh"]: row for row in reversed(sound)}.items())
    allowed = {each["limit"]: each["allowed"] for row in rejected for each in row["broken"]}
    groups = (
        ("Ruled out", rejected, (charts.RED, "x", 6)),
        ("Within the limits", sound, (charts.BLUE, "circle", 7)),
        ("The winner", sound[:1], (charts.ORANGE, "star", 15)),
    )
    for measure, read, limit, caption in _measures(document):
        if not any(map(read, (*sound, *rejected))):
            continue
        line = charts.line("The best", (size for size, _ in best_of_each), (read(row) for _, row in best_of_each))
        traces = [line | {"showlegend": False, "hoverinfo": "skip"}]
        for name, rows, look in groups:
            hover: charts.Trace = {"hovertext": [row["name"] for row in rows], "hoverinfo": "y+text"}
            traces += [charts.points(name, (row["capacity_kwh"] for row in rows), map(read, rows), *look, **hover)]
        if limit in allowed:
            sizes = [row["capacity_kwh"] for row in (*sound, *rejected)]
            dashes = {"color": charts.INK, "dash": "dash", "width": 1}
            traces.append(charts.line("Limit", [min(sizes), max(sizes)], [allowed[limit]] * 2, line=dashes))
        y = charts.axis(measure.title, tickformat=",~r")
        drawn = charts.figure((each for each in traces if each["x"]), charts.axis(_CAPACITY), y, showlegend=True)
        yield Chart(f"curve-{measure.name}", measure.label, caption, drawn)


def _measures(document: Block) -> Iterator[tuple[ChartMeasure, Callable[[Block], float | None], str, str]]:
    """Each with what reads it, the limit on it and a caption."""

    def worst(key: str) -> Callable[[Block], float]:
        return lambda row: max(row[age][key] for age in ("new", "end_of_life"))

    joined = "The line joins the best design of each capacity." if document["candidates"] else "In a mean year."
    at_worst = "New or worn, whichever is more."
    yield _cost(document), lambda row: row["annual_cost"], "", joined
    if _by_payback(document):
        yield _PAYBACK, lambda row: row["payback_years"], "", "Of those that save."
    yield ChartMeasure("fuel", "Fuel", "t a year"), lambda row: row["corrected_fuel_kg"] / 1000, "", "In a mean year."
    yield (
        ChartMeasure("life", "Battery life", "years"),
        lambda row: row["life_years"],
        "min_life",
        "Until it is replaced.",
    )
    yield ChartMeasure("starts", "Engine starts", "a year"), worst("starts"), "max_starts", at_worst
    if any(each["limit"] == "max_unserved" for row in document["rejected"] for each in row["broken"]):
        yield ChartMeasure("unserved", "Unserved load", "kWh a year"), worst("unserved_kwh"), "max_unserved", at_worst


def _heat_map(document: Block) -> Chart | None:
    """Of the first two things that were searched. A cell has the best of the designs that differ in any others."""
    axes = [_AXES[each] for each in document["searched"] if each in _AXES]
    if "capacity" in document["searched"]:
        axes.insert(0, (_CAPACITY, lambda row: row["capacity_kwh"]))
    if len(axes) < 2 or not document["candidates"]:
        return None
    rows = [*document["candidates"], *_simulated_rows(document["rejected"])]
    (x_title, x_of), (y_title, y_of) = axes[:2]
    xs, ys = (sorted(set(map(read, rows))) for read in (x_of, y_of))
    goal = _PAYBACK if _by_payback(document) else _cost(document)
    best = {(x_of(row), y_of(row)): row[goal.name] for row in reversed(document["candidates"])}
    crossed = sorted({(xs.index(x_of(row)), ys.index(y_of(row))) for row in rows if (x_of(row), y_of(row)) not in best})
    caption = "A cross is ruled out by a limit, and an empty cell was not simulated"
    caption += " or never pays back." if goal is _PAYBACK else "."
    caption += " Each cell has the best of the designs that share it." * (len(axes) > 2)
    across, up = (
        VariedAxis(title, [each if isinstance(each, str) else f"{each:,g}" for each in values])
        for title, values in ((x_title, xs), (y_title, ys))
    )
    cells = [[best.get((x, y)) for x in xs] for y in ys]
    return grid_charts.heat_map("heat-map", across, up, goal, cells, caption, crossed)


def _cost_against_co2(document: Block) -> Chart | None:
    sound, rejected = (
        [(row["corrected_co2_kg"] / 1000, row["annual_cost"], row["name"]) for row in _simulated_rows(document[key])]
        for key in ("candidates", "rejected")
    )
    if len(sound) < 2 or not any(co2 for co2, *_ in sound):
        return None
    return trade_off_chart(ChartMeasure("co2", "CO2", "t a year"), _cost(document), sound, rejected, "Ruled out")
