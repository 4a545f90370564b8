"""The page of a benchmark."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from voyagesim.report.html import cards, charts
from voyagesim.report.html.answer import margin_text
from voyagesim.report.html.page import Card, Chart, Findings, Page, count_text, from_terminal, money, section, table
from voyagesim.report.terminal import amount
from voyagesim.results.report_types import ReportData
from voyagesim.studies.benchmark.document import (
    BenchmarkDocument,
    RuleSetRow,
    bound_figure,
    gap_basis,
    neutral_figure,
    objective_kg,
    row_figure,
)
from voyagesim.studies.benchmark.front import life_front, starts_front
from voyagesim.studies.benchmark.terminal import (
    describe_benchmark_shortfalls,
    describe_cheapest,
    describe_objectives,
    front_table,
    interval_table,
    ranking_tables,
    row_marks,
    tuning_table,
)

_VERBS = {"fuel": "burns", "co2": "emits", "cost": "costs"}


class _TradeOffPoint(NamedTuple):
    position: int  # in the ranking, from 1; 0 for the optimum
    row: RuleSetRow
    x: float
    tonnes: float


class _TradeOff(NamedTuple):
    """What the fuel is drawn against."""

    chart_name: str
    subject: str
    axis_title: str
    better_side: str
    value_of: Callable[[RuleSetRow], float | None]
    front: list[RuleSetRow]


def page(document: BenchmarkDocument, report_data: ReportData) -> Page:
    rows = document["rule_sets"]
    per_year = 8760 / document["simulated_h"]
    # A real vessel can use only rules that do not know the future.
    usable = (row for row in rows if not row["foresight"] and not row["drops_load"])
    best = next(usable, rows[0] if rows else document["optimum"])
    unfit = [[row["name"], row["reason"]] for row in document["unfit"]]
    sections = [
        *section(
            "The ranking",
            _ranking_chart(document, per_year),
            *from_terminal(ranking_tables(document)),
        ),
        *section("How sure the ranking is", *from_terminal(filter(None, [interval_table(document)]))),
        *section("Tuning", *from_terminal(filter(None, [tuning_table(document)]))),
        *section(
            "The cost in battery life and starts",
            *from_terminal(filter(None, [front_table(document)])),
            *(_trade_off_chart(document, each, per_year) for each in _trade_offs(document, per_year)),
        ),
        *section("Left out", table(["Rule set", "Why"], unfit, 2) if unfit else None),
    ]
    warnings = [row["error"] for row in document["failed"]]
    warnings += [f"{best['name']}: {each}" for each in best["warnings"] if each not in document["warnings"]]
    return Page(
        "Benchmark of energy management",
        document["name"] + (f": {document['vessel']}" if "vessel" in document else ""),
        _conclusion(document, best),
        list(_cards(document, best, per_year)),
        sections,
        warnings,
        replications=document.get("replications", 1),
        findings=_findings(document, best, per_year),
        cards_note=f"The figures of {best['name']}:",
    )


def _conclusion(document: BenchmarkDocument, best: RuleSetRow) -> str:
    rows = document["rule_sets"]
    merit = "cheapest" if document["rank"] == "cost" else "best"
    text = f"Of {count_text(len(rows), 'rule set')}, {best['name']} is the {merit}"
    if not best["foresight"] and any(row["foresight"] for row in rows):
        text += " that needs no knowledge of the future"
    if (gap_pct := best["gap_pct"]) is not None:
        gap = "as little as"
        if abs(gap_pct) >= 0.005:
            gap = f"{amount(abs(gap_pct), 3)} % {'more' if gap_pct > 0 else 'less'} than"
        text += f". It {_VERBS[gap_basis(document)]} {gap} the best schedule that was found"
    return " ".join([*(describe_benchmark_shortfalls(rows) if best["drops_load"] else ()), f"{text}."])


def _findings(document: BenchmarkDocument, best: RuleSetRow, per_year: float) -> Findings:
    rows = document["rule_sets"]
    rank = document["rank"]
    basis = gap_basis(document)
    others = [row for row in rows if row is not best and not (row["foresight"] or row["drops_load"])]

    def annual(row: RuleSetRow) -> float:
        return row_figure(row, rank) if rank == "cost" else neutral_figure(row, rank) * per_year / 1000

    unit = {"fuel": "t of fuel", "co2": "t of CO2", "cost": document["currency"]}[rank]
    saving = [
        f"{title}, {row['name']}, {_VERBS[rank]} {margin_text(annual(best), annual(row), f'{unit} a year')}."
        for title, row in zip(("The runner-up", "The last"), others[:1] + others[1:][-1:], strict=False)
    ]
    if (own := neutral_figure(best, basis)) > (bound := bound_figure(document, basis)) > 0:
        saving.append(
            f"By the lower bound, no rule set could save more than a further {amount(100 * (1 - bound / own), 2)} %."
        )
    if (count := document.get("replications", 1)) > 1:
        tied = [row["name"] for row in others if row["place"] == best["place"]]
        apart = f"cannot tell it from {'; '.join(tied)}" if tied else "tell it from the other rule sets"
        sureness = [f"The {count} replications {apart}."] * bool(others)
    else:
        sureness = [
            "It is one run. Where loads or weather are random, --replications 10 shows whether a lead is due to chance."
        ]
    changes = list(filter(None, [describe_cheapest(document)]))
    if best["battery_life_years"] and others:
        longest = max(others, key=lambda row: row["battery_life_years"] or 0.0)
        if (years := longest["battery_life_years"] or 0.0) > 1.1 * best["battery_life_years"]:
            own_years = amount(best["battery_life_years"], 2)
            changes.append(f"Under {longest['name']} the battery lasts {amount(years, 2)} years, against {own_years}.")
    caveats = [] if best["drops_load"] else describe_benchmark_shortfalls(rows)
    return Findings(
        saving=saving, sureness=sureness, changes=changes, caveats=[*caveats, *describe_objectives(document)]
    )


def _cards(document: BenchmarkDocument, best: RuleSetRow, per_year: float) -> Iterator[Card]:
    def tonnes(mass_kg: float) -> str:
        return amount(mass_kg * per_year / 1000)

    if best["annual_cost"] is not None:
        unit = f"{document['currency']} a year"
        yield Card("Cost", money(best["annual_cost"]), unit, "of the items that have a price")
    bounds = f"optimum {tonnes(document['optimal_fuel_kg'])} t, lower bound {tonnes(document['floor_fuel_kg'])} t"
    yield from cards.annual_card("Fuel", best["corrected_fuel_kg"] * per_year / 1000, "t", bounds)
    yield from cards.annual_card("Shore energy", best["corrected_shore_kwh"] * per_year / 1000, "MWh")
    starts = f"{best['starts'] * per_year:,.0f} starts"
    yield from cards.annual_card("Running hours", best["running_h"] * per_year, "h", starts)
    yield from cards.life_card("Battery life", best["battery_life_years"])


def _ranking_chart(document: BenchmarkDocument, per_year: float) -> Chart:
    """It has dots, since the differences are small and a bar would have to begin at zero."""
    rows = document["rule_sets"]
    basis = gap_basis(document)
    name = {"fuel": "Fuel", "co2": "CO2", "cost": "Cost"}[basis]
    unit, scale = (document["currency"], 1.0) if basis == "cost" else ("t", per_year / 1000)
    figures = [neutral_figure(row, basis) * scale for row in rows]
    bound = bound_figure(document, basis) * scale
    optimal = neutral_figure(document["optimum"], basis) * scale
    low = min(*figures, bound, optimal)
    high = max(*figures, bound, optimal)
    padding = 0.04 * (high - low) or 1.0
    ends = [-0.6, len(rows) - 0.4]
    lines = [
        charts.line("Lower bound", [bound] * 2, ends, line={"color": charts.INK, "dash": "dot"}, hoverinfo="x+name"),
        charts.line("Optimum", [optimal] * 2, ends, line={"color": charts.GREEN, "dash": "solid"}, hoverinfo="x+name"),
    ]
    gaps = [" " if row["gap_pct"] is None else f"  {row['gap_pct']:+.2f} %" for row in rows]
    dots = charts.points(
        "Rule sets",
        figures,
        range(len(rows)),
        charts.BLUE,
        mode="markers+text",
        text=gaps,
        textposition="middle right",
        cliponaxis=False,
        hoverinfo="x",
    )
    dots["marker"] |= {"symbol": list(map(_symbol, rows)), "size": 11}
    labels = [row["name"] + row_marks(row) for row in rows]
    figure = charts.figure(
        [*lines, dots],
        charts.axis(f"{name} ({unit} a year)", zeroline=False, range=[low - padding, high + padding]),
        charts.names_axis(labels, letters=40, range=ends[::-1], showgrid=True),
        charts.FULL,
        130 + 27 * len(rows),
        margin={"r": 70},
    )
    caption = "No schedule can beat the lower bound. The optimum is the best that was found with perfect foresight."
    return Chart("ranking", f"{name} under each rule set", caption, figure)


def _trade_offs(document: BenchmarkDocument, per_year: float) -> Iterator[_TradeOff]:
    yield _TradeOff(
        "trade-off",
        "battery life",
        "Battery life (years)",
        "right",
        lambda row: row["battery_life_years"],
        life_front(document),
    )
    if any(row["starts"] for row in document["rule_sets"]):
        yield _TradeOff(
            "starts", "starts", "Starts a year", "left", lambda row: row["starts"] * per_year, starts_front(document)
        )


def _trade_off_chart(document: BenchmarkDocument, against: _TradeOff, per_year: float) -> Chart | None:
    """The points are numbered by rank, as there are too many for colours."""
    points = [
        _TradeOffPoint(position, row, x, objective_kg(row, document["rank"]) * per_year / 1000)
        for position, row in [*enumerate(document["rule_sets"], 1), (0, document["optimum"])]
        if (x := against.value_of(row)) is not None
    ]
    if not points:
        return None
    front = [point for row in against.front for point in points if point.position and point.row is row]
    traces = [_point_trace(point, point in front) for point in points]
    caption = f"Lower and further {against.better_side} is better."
    if front:
        style = {"color": charts.ORANGE, "width": 1.5}
        xs, ys = [point.x for point in front], [point.tonnes for point in front]
        traces.append(charts.line("The front", xs, ys, line=style, hoverinfo="skip", showlegend=False))
        caption += " The orange rule sets are the Pareto front: no other that a ship can use beats them in both."
    traces.append(_number_labels(points, "bottom right" if against.better_side == "right" else "top right"))
    name = "CO2" if document["rank"] == "co2" else "Fuel"
    x_axis = charts.axis(against.axis_title, zeroline=False)
    y_axis = charts.axis(f"{name} (t a year)")
    legend = {"orientation": "v", "x": 1.1, "y": 1, "yanchor": "top"}
    figure = charts.figure(traces, x_axis, y_axis, charts.FULL, max(380, 90 + 20 * len(points)), legend=legend)
    return Chart(against.chart_name, f"{name} against {against.subject}", caption, figure)


def _point_trace(point: _TradeOffPoint, is_on_front: bool) -> charts.PlotlyDict:
    row = point.row
    if not point.position:
        return charts.points("optimum" + row_marks(row), [point.x], [point.tonnes], charts.GREEN, "diamond-open", 16)
    label = f"{point.position}: {row['name']}{row_marks(row)}"
    colour, symbol = (charts.ORANGE, "square") if is_on_front else (charts.BLUE, _symbol(row))
    return charts.points(label, [point.x], [point.tonnes], colour, symbol, 10, zorder=int(is_on_front))


def _number_labels(points: list[_TradeOffPoint], position: str) -> charts.PlotlyDict:
    """Points that lie close together share one label, to the right of them all. `position` keeps it off the front."""
    xs = [point.x for point in points]
    fuels = [point.tonnes for point in points]
    near_x = 0.03 * (max(xs) - min(xs)) + 1e-9
    near_t = 0.045 * (max(fuels) - min(fuels)) + 1e-9
    clusters: list[list[_TradeOffPoint]] = []
    for point in points:
        for cluster in clusters:
            first = cluster[0]
            if abs(first.x - point.x) < near_x and abs(first.tonnes - point.tonnes) < near_t:
                cluster.append(point)
                break
        else:
            clusters.append([point])
    labels = charts.points(
        "",
        [max(point.x for point in cluster) for cluster in clusters],
        [cluster[0].tonnes for cluster in clusters],
        charts.INK,
        size=8,
        mode="markers+text",
        text=[", ".join(str(point.position) for point in cluster if point.position) for cluster in clusters],
        textposition=position,
        showlegend=False,
        hoverinfo="skip",
        cliponaxis=False,
    )
    labels["marker"]["opacity"] = 0
    return labels


def _symbol(row: RuleSetRow) -> str:
    return "x" if row["drops_load"] else "circle-open" if row["foresight"] else "circle"
