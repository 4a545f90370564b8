"""The page of a comparison."""

from __future__ import annotations

from collections.abc import Iterator

from voyagesim.report.compliance_sentences import cii_ratings
from voyagesim.report.compliance_tables import compliance_tables
from voyagesim.report.conclusions import payback_cell, payback_legend
from voyagesim.report.html import case_charts
from voyagesim.report.html.answer import RankedAnswer, shore_energy
from voyagesim.report.html.page import Note, Page, Part, from_terminal, money, section, table
from voyagesim.report.lifetime_tables import rule_tables
from voyagesim.report.terminal import Cell
from voyagesim.results.ranking import TONNE_MILE
from voyagesim.results.report_types import ReportData
from voyagesim.studies.compare import terminal
from voyagesim.studies.compare.answer import answer_cards, comparison_answer, findings, verdict
from voyagesim.studies.compare.document import ComparedCase, ComparisonDocument
from voyagesim.studies.compare.uncertainty.layout import uncertainty_sections


def page(document: ComparisonDocument, report_data: ReportData) -> Page:
    answer = comparison_answer(document)
    ranking = answer.ranking
    cases = ranking.cases
    vessels = document["vessels"]
    uncertainty = document.get("uncertainty")
    sections = [
        *section("The ranking", *_ranking_table(answer), *case_charts.per_unit_bars(ranking)),
        *(uncertainty_sections(uncertainty) if uncertainty else ()),
        *section(
            "Costs",
            # Costs that are summed over the years would favour the case that carries least.
            *(() if ranking.unit is TONNE_MILE else case_charts.cost_charts(cases)),
            *from_terminal(terminal.cost_tables(ranking)),
        ),
        *section(
            "Emission rules",
            *from_terminal(compliance_tables([(each["name"], each["compliance"]) for each in vessels])),
            *from_terminal(rule_tables((each["name"], each.get("lifetime")) for each in vessels)),
        ),
        *section(
            "Fuel, energy and service",
            *case_charts.annual_bars(cases, soc_corrected=True),
            *from_terminal(terminal.energy_tables(document, ranking)),
            *from_terminal([*terminal.plant_tables(document, ranking), terminal.basis_note(document, ranking)]),
        ),
        *section("In port", *case_charts.timelines(vessels, report_data)),
    ]
    names = [case["name"] for case in cases]
    title = f"{names[0]} against {' and '.join(names[1:]) if len(names) < 4 else f'{len(names) - 1} others'}"
    # A variant's title is that of its scenario, with its own name added.
    titles = {each["title"].removesuffix(f", {each['name']}") for each in report_data.get("scenarios", ())}
    if len(titles) == 1:
        title = titles.pop()
    return Page(
        "Comparison",
        title,
        verdict(document, answer),
        list(answer_cards(answer)),
        sections,
        replications=document["replications"],
        case_names=[scenario["name"] for scenario in document["scenarios"]],
        findings=findings(document, answer),
        cards_note=f"The figures of {answer.name}:",
    )


def _ranking_table(answer: RankedAnswer[ComparedCase]) -> Iterator[Part]:
    """The best first, and last those that are not ranked. A column that no case has a figure in is left out."""
    ranking = answer.ranking
    order = list(dict.fromkeys([answer.number, *answer.rivals, *range(len(ranking.cases))]))
    cases = [ranking.cases[number] for number in order]
    first = ranking.cases[0]
    columns: dict[str, list[Cell]] = {}
    if answer.by_cost and (costs := answer.best["costs"]):
        values = [answer.values[number] for number in order]
        columns[f"Cost ({answer.cost_unit})"] = [each if ranking.unit or not each else money(each) for each in values]
        if not ranking.unit and any(case["extra_investment"] for case in cases):
            for heading, key in (("Extra investment", "extra_investment"), ("Net present value", "net_present_value")):
                sums = (None if case is first else case.get(key) for case in cases)
                columns[f"{heading} ({costs['currency']})"] = [money(x) if isinstance(x, float) else None for x in sums]
            columns["Payback (years)"] = ["-" if case is first else payback_cell(case) for case in cases]
    columns["Fuel (t a year)"] = [case["annual"]["corrected_fuel_kg"] / 1000 for case in cases]
    columns["CO2 (t a year)"] = [case["annual"]["corrected_co2_kg"] / 1000 for case in cases]
    columns["Shore energy (MWh a year)"] = [shore_energy(case) / 1000 for case in cases]
    ratings = [cii_ratings(answer.compliances[number], ranking.cases[number]["lifetime"]) for number in order]
    years = [year for each in ratings for year in each]
    for year in dict.fromkeys([min(years), max(years)] if years else []):
        columns[f"CII in {year}"] = [each.get(year) for each in ratings]
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    names = [ranking.names[number] + " (cannot do the job)" * (not ranking.adequate[number]) for number in order]
    yield table(
        ["Best first", *columns], zip(names, *columns.values(), strict=True), marked=[0] * any(ranking.adequate)
    )
    if "Payback (years)" in columns:
        against = f"The investment, the net present value and the payback are against {first['name']}."
        yield Note(" ".join([against, *payback_legend(cases)]))
