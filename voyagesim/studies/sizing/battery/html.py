"""The report page of a battery sizing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from voyagesim.report.break_even import break_even_sentences, least_error_sentences, priced_case
from voyagesim.report.compliance_sentences import compliance_sentences
from voyagesim.report.conclusions import payback_legend
from voyagesim.report.html import case_charts, charts, grid_charts
from voyagesim.report.html.answer import (
    lead_sentences,
    margin_text,
    net_saving_sentences,
    return_sentence,
    unpriced_sentences,
)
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
from voyagesim.report.terminal import Cell, amount, life_spread_text
from voyagesim.results.report_types import ReportData
from voyagesim.studies.sizing.battery.document import (
    BatterySizingDocument,
    BrokenLimit,
    DesignRow,
    DesignSizes,
    DesignYear,
    SimulatedDesignRow,
    power_kw,
    simulated_rows,
    with_lifetime_figures,
)
from voyagesim.studies.sizing.battery.terminal import (
    MAX_RANKED,
    baseline_difference,
    figures_basis,
    first_year_note,
    ranking_rows,
    rejection_reasons,
    year_tables,
)
from voyagesim.studies.sizing.html import describe_limits, payback_lead_sentences, ruled_out_parts, sureness_sentences

_KIND = "Sizing of the battery"
_ASSUMPTIONS_NOTE = "Each design has its own values for what sizing.battery searches."
_CAPACITY_TITLE = "Capacity (kWh)"
# What may be searched: its title, and its value in a design.
_AXES: dict[str, tuple[str, Callable[[DesignSizes], float | str]]] = {
    "capacity": (_CAPACITY_TITLE, lambda row: row["capacity_kwh"]),
    "power": ("Power (kW)", power_kw),
    "charger": ("Charger (kW)", lambda row: row["charger_kw"] or 0),
    "gensets": ("Gensets (number)", lambda row: row["gensets"]),
    "rules": ("Rules", lambda row: row["rules"]),
}


class _DesignCurve(NamedTuple):
    """A figure to chart against the capacity."""

    measure: ChartMeasure
    read: Callable[[SimulatedDesignRow], float | None]
    caption: str
    limit: str = ""  # the key of the limit on it


def page(document: BatterySizingDocument, report_data: ReportData) -> Page:
    document = with_lifetime_figures(document)
    candidates = document["candidates"]
    baseline = document["baseline"]
    rejected = document["rejected"]
    broken = (limit for row in rejected for limit in dict.fromkeys(_limit_keys(row["broken"])))
    ruled_out = section("What was ruled out", *ruled_out_parts("Design", broken, rejection_reasons(rejected)))
    by_size = section("The effect of the size", *_capacity_charts(document), _heat_map(document))
    if closest := document["closest"]:
        conclusion = (
            f"None of the {count_text(len(rejected), 'design')} that were tried meets the limits. "
            f"The closest is {closest['name']}, which breaks {describe_limits(document['binding'])}."
        )
        if "annual_cost" in closest:
            cards = list(_cards(document, closest, ": the closest"))
        else:
            cards = list(_cards(document, baseline, ": as it is"))
        sections = [*ruled_out, *by_size]
        return Page(_KIND, document["name"], conclusion, cards, sections, assumptions_note=_ASSUMPTIONS_NOTE)
    shown: list[DesignRow] = [*candidates[:MAX_RANKED], baseline]
    cost_parts = case_charts.cost_parts(shown)
    cumulative_cost = case_charts.cumulative_cost([baseline, candidates[0]])
    sections = [
        *section("What each design costs", cost_parts, *_ranking_table(document)),
        *by_size,
        *section("The trade-off", _trade_off(document)),
        *section("The winner over its life", *_age_table(document), cumulative_cost),
        *section("Year by year", *from_terminal(year_tables(document))),
        *ruled_out,
    ]
    return Page(
        _KIND,
        document["name"],
        _conclusion(document),
        list(_cards(document, candidates[0])),
        sections,
        assumptions_note=_ASSUMPTIONS_NOTE,
        findings=_findings(document),
    )


def _limit_keys(broken: Sequence[BrokenLimit]) -> list[str]:
    return [each["limit"] for each in broken]


def _is_by_payback(document: BatterySizingDocument) -> bool:
    return document["objective"] == "payback" and document["candidates"][0]["payback_years"] is not None


def _conclusion(document: BatterySizingDocument) -> str:
    best = document["candidates"][0]
    currency = document["currency"]
    text = (
        f"Of {count_text(document['simulated'], 'design')} simulated, "
        f"the {'quickest to pay back' if _is_by_payback(document) else 'cheapest'} within the limits is "
        f"{best['name']}, at {money(best['annual_cost'])} {currency} a year."
    )
    baseline = document["baseline"]
    if not baseline["broken"] and (more := best["annual_cost"] - baseline["annual_cost"]) >= 0.5:
        text += f" But the vessel as it is costs {money(more)} {currency} a year less."
    return text


def _findings(document: BatterySizingDocument) -> Findings:
    best, *others = document["candidates"]
    baseline = document["baseline"]
    currency = document["currency"]
    by_payback = _is_by_payback(document)
    saving = [baseline_difference(best, currency)]
    if best["annual_saving"] is not None:
        saving += net_saving_sentences(best["annual_cost"], baseline["annual_cost"], currency)
    changes: list[str] = []
    if others and not by_payback:
        more = margin_text(best["annual_cost"], others[0]["annual_cost"], f"{currency} a year")
        saving.append(f"The runner-up, {others[0]['name']}, costs {more}.")
    if by_payback:
        lead = payback_lead_sentences([row["payback_years"] for row in document["candidates"]])
    else:
        cases = [priced_case(row["name"], row["costs"], row.get("lifetime")) for row in document["candidates"]]
        lead = lead_sentences(best["annual_cost"], [row["annual_cost"] for row in others])
        if not baseline["broken"]:
            as_it_is = priced_case("the vessel as it is", baseline["costs"], baseline.get("lifetime"))
            if as_it_is.cost < cases[0].cost:  # Then the choice is to change nothing.
                lead = []
                cases.insert(0, as_it_is)
            else:
                cases.append(as_it_is)
        changes += (each[:1].upper() + each[1:] for each in break_even_sentences(cases[0], cases[1:]))
        lead += least_error_sentences(cases[0], cases[1:])

    def rank(row: SimulatedDesignRow) -> tuple[float, float]:
        payback = row["payback_years"] if by_payback else 0.0
        return inf if payback is None else payback, round(row["annual_cost"])

    if better := [row for row in simulated_rows(document["rejected"]) if rank(row) < rank(best)]:
        rival = min(better, key=rank)
        limits = describe_limits(_limit_keys(rival["broken"]))
        changes.insert(0, f"{rival['name']} would do better, but breaks {limits}.")
    caveats = unpriced_sentences(best["costs"])
    if baseline["broken"]:
        caveats.append(f"The vessel as it is breaks {describe_limits(_limit_keys(baseline['broken']))}.")
    return Findings(
        saving=saving,
        payback=[return_sentence(best)] if (best["extra_investment"] or 0.0) > 0 else [],
        rules=list(compliance_sentences(None, best.get("lifetime"))),
        sureness=[*lead, *_estimate_error(document), *sureness_sentences(best)],
        changes=changes,
        caveats=caveats,
    )


def _estimate_error(document: BatterySizingDocument) -> Iterator[str]:
    """Designs are ranked on estimates from a few ages. The winner's confirmation shows how far out those can be."""
    best, *others = document["candidates"]
    if not (whole := best["whole_life"]):
        return
    error = abs(whole["annual_cost"] - best["costs"]["annual_cost"])
    if others and not _is_by_payback(document) and error > max(others[0]["annual_cost"] - best["annual_cost"], 0.5):
        yield (
            f"Simulating the winner's whole life changes its cost by {money(error)} {document['currency']} a year. "
            "That is more than its lead, so the runner-up may be as good."
        )


def _cards(document: BatterySizingDocument, row: DesignRow, suffix: str = "") -> Iterator[Card]:
    baseline = document["baseline"]

    def card(label: str, unit: str, text_of: Callable[[DesignRow], str]) -> Card:
        has_remark = row is not baseline and text_of(baseline) != "–"
        return Card(label + suffix, text_of(row), unit, f"as it is: {text_of(baseline)}" * has_remark)

    yield card("Cost", f"{document['currency']} a year", lambda each: money(each["annual_cost"]))
    if row["corrected_fuel_kg"] or baseline["corrected_fuel_kg"]:
        yield card("Fuel", "t a year", lambda each: amount(each["corrected_fuel_kg"] / 1000))
    if row["corrected_shore_kwh"] or baseline["corrected_shore_kwh"]:
        yield card("Shore energy", "MWh a year", lambda each: amount(each["corrected_shore_kwh"] / 1000))
    if row["running_h"] or baseline["running_h"]:
        yield card("Running hours", "h a year", lambda each: amount(each["running_h"]))
    if row["life_years"]:
        life = card("Battery life", "years", lambda each: amount(each["life_years"], 2) if each["life_years"] else "–")
        yield life._replace(remark="; ".join(filter(None, [life_spread_text(row), life.remark])))


def _ranking_table(document: BatterySizingDocument) -> Iterator[Part]:
    shown = document["candidates"][:MAX_RANKED]
    sums = [f"{each} ({document['currency']})" for each in ("Annual cost", "Investment")]
    headings = ["Design", *sums, "Payback years", "Battery years", "Fuel t", "CO2 t", "Starts"]
    yield table(headings, ranking_rows(document), marked=[0])
    notes = [f"Figures are {figures_basis(document)}.", *payback_legend(shown)]
    if any(row["payback_years"] == 0 for row in shown):
        notes.append("A payback of 0 means that it costs no more to buy, and less to run, than the vessel as it is.")
    if broken := document["baseline"]["broken"]:
        notes.append(f"The vessel as it is breaks {describe_limits(_limit_keys(broken))}.")
    if (more := len(document["candidates"]) - MAX_RANKED) > 0:
        notes.append(f"candidates.csv has {more:,} more.")
    yield Note(" ".join(notes))


def _age_table(document: BatterySizingDocument) -> Iterator[Part]:
    def cells(label: str, year: DesignYear) -> list[Cell]:
        return [
            label,
            money(year["operating"]),
            year["corrected_fuel_kg"] / 1000,
            amount(year["corrected_shore_kwh"] / 1000),
            round(year["running_h"]),
            round(year["starts"]),
            amount(year["unserved_kwh"]),
        ]

    best = document["candidates"][0]
    currency = document["currency"]
    rows = [cells("New", best["new"]), cells("At end of life", best["end_of_life"]), cells("Mean", best)]
    bulk = {"kg": best["weight_kg"], "m³": best["volume_m3"]}
    sizes = [f"{amount(value, 3)} {unit}" for unit, value in bulk.items() if value]
    notes = [f"The battery's size is {' and '.join(sizes)}."] * bool(sizes)
    if whole := best["whole_life"]:
        rows.append(cells("Mean, as confirmed", whole))
        life = f", and lasts {whole['life_years']:.1f} years" if whole["life_years"] else ""
        notes.append(f"Simulated over its whole life, it costs {money(whole['annual_cost'])} {currency} a year{life}.")
        notes[-1] += first_year_note(best)
    else:
        notes.append("It was not simulated over its whole life.")
    headings = ["A year", f"Operating ({currency})", "Fuel t", "Shore MWh", "Running h", "Starts", "Unserved kWh"]
    yield table(headings, rows)
    yield Note(" ".join(notes))


def _cost_curve(document: BatterySizingDocument) -> _DesignCurve:
    measure = ChartMeasure("annual_cost", "Annual cost", f"{document['currency']} a year")
    caption = "The line joins the best design of each capacity." if document["candidates"] else "In a mean year."
    return _DesignCurve(measure, lambda row: row["annual_cost"], caption)


def _payback_curve(document: BatterySizingDocument) -> _DesignCurve | None:
    """None unless the designs are ranked by payback."""
    if document["objective"] != "payback" or not any(row["payback_years"] for row in document["candidates"]):
        return None
    measure = ChartMeasure("payback_years", "Payback", "years")
    return _DesignCurve(measure, lambda row: row["payback_years"], "Only designs that give a saving are shown.")


def _design_curves(document: BatterySizingDocument) -> Iterator[_DesignCurve]:
    yield _cost_curve(document)
    if payback := _payback_curve(document):
        yield payback
    fuel = ChartMeasure("fuel", "Fuel", "t a year")
    yield _DesignCurve(fuel, lambda row: row["corrected_fuel_kg"] / 1000, "In a mean year.")
    life = ChartMeasure("life", "Battery life", "years")
    yield _DesignCurve(life, lambda row: row["life_years"], "Until it is replaced.", "min_life")
    at_worst = "With the battery new or at end of life, whichever is higher."
    yield _DesignCurve(
        ChartMeasure("starts", "Engine starts", "a year"),
        lambda row: max(row["new"]["starts"], row["end_of_life"]["starts"]),
        at_worst,
        "max_starts",
    )
    if any("max_unserved" in _limit_keys(row["broken"]) for row in document["rejected"]):
        yield _DesignCurve(
            ChartMeasure("unserved", "Unserved load", "kWh a year"),
            lambda row: max(row["new"]["unserved_kwh"], row["end_of_life"]["unserved_kwh"]),
            at_worst,
            "max_unserved",
        )


def _capacity_charts(document: BatterySizingDocument) -> Iterator[Chart]:
    ranked = document["candidates"]
    rejected = simulated_rows(document["rejected"])
    every: list[SimulatedDesignRow] = [*ranked, *rejected]
    capacities = {row["capacity_kwh"] for row in every}
    if len(capacities) < 2:
        return
    best_by_capacity = dict(sorted({row["capacity_kwh"]: row for row in reversed(ranked)}.items()))
    allowed = {each["limit"]: each["allowed"] for row in rejected for each in row["broken"]}
    for curve in _design_curves(document):
        if not any(map(curve.read, every)):
            continue
        line = charts.line("The best", best_by_capacity, map(curve.read, best_by_capacity.values()))
        traces = [
            line | {"showlegend": False, "hoverinfo": "skip"},
            _design_points("Ruled out", rejected, curve, charts.RED, "x", 6),
            _design_points("Within the limits", ranked, curve, charts.BLUE, "circle", 7),
            _design_points("The winner", ranked[:1], curve, charts.ORANGE, "star", 15),
        ]
        if curve.limit in allowed:
            dashes = {"color": charts.INK, "dash": "dash", "width": 1}
            ends = [min(capacities), max(capacities)]
            traces.append(charts.line("Limit", ends, [allowed[curve.limit]] * 2, line=dashes))
        y = charts.axis(curve.measure.title, tickformat=",~r")
        drawn = charts.figure((each for each in traces if each["x"]), charts.axis(_CAPACITY_TITLE), y, showlegend=True)
        yield Chart(f"curve-{curve.measure.name}", curve.measure.label, curve.caption, drawn)


def _design_points(
    name: str, rows: Sequence[SimulatedDesignRow], curve: _DesignCurve, colour: str, symbol: str, size: int
) -> charts.PlotlyDict:
    capacities = [row["capacity_kwh"] for row in rows]
    names = [row["name"] for row in rows]
    return charts.points(
        name, capacities, map(curve.read, rows), colour, symbol, size, hovertext=names, hoverinfo="y+text"
    )


def _heat_map(document: BatterySizingDocument) -> Chart | None:
    """Of the first two axes that were searched. A cell has the best of the designs that differ on any others."""
    axes = [_AXES[each] for each in document["searched"]]
    if len(axes) < 2 or not document["candidates"]:
        return None
    rows: list[DesignRow] = [*document["candidates"], *simulated_rows(document["rejected"])]
    (x_title, x_of), (y_title, y_of) = axes[:2]
    xs, ys = (sorted(set(map(read, rows))) for read in (x_of, y_of))
    payback = _payback_curve(document)
    goal = payback or _cost_curve(document)
    best = {(x_of(row), y_of(row)): goal.read(row) for row in reversed(document["candidates"])}
    crossed = sorted({(xs.index(x_of(row)), ys.index(y_of(row))) for row in rows if (x_of(row), y_of(row)) not in best})
    caption = "A cross is ruled out by a limit, and an empty cell was not simulated"
    caption += " or never pays back." if payback else "."
    caption += " Each cell has the best of the designs that share it." * (len(axes) > 2)
    across, up = (
        VariedAxis(title, [each if isinstance(each, str) else f"{each:,g}" for each in values])
        for title, values in ((x_title, xs), (y_title, ys))
    )
    cells = [[best.get((x, y)) for x in xs] for y in ys]
    return grid_charts.heat_map(across, up, goal.measure, cells, caption, crossed)


def _trade_off(document: BatterySizingDocument) -> Chart | None:
    def point(row: DesignRow) -> TradeOffCase:
        return TradeOffCase(row["corrected_co2_kg"] / 1000, row["annual_cost"], row["name"])

    ranked = list(map(point, document["candidates"]))
    if len(ranked) < 2 or not any(each.x for each in ranked):
        return None
    rejected = list(map(point, simulated_rows(document["rejected"])))
    co2 = ChartMeasure("co2", "CO2", "t a year")
    return trade_off_chart(co2, _cost_curve(document).measure, ranked, rejected, "Ruled out")
