"""The page of a comparison."""

from __future__ import annotations

from collections.abc import Iterator

from voyagesim.report.conclusions import page_conclusion
from voyagesim.report.html import case_charts
from voyagesim.report.html.page import Block, Card, Page, from_terminal, money, section
from voyagesim.report.terminal import amount, fuels_differ
from voyagesim.results.ranking import Ranking, annual_cost, fuel_energy
from voyagesim.studies.compare.document import comparison_ranking
from voyagesim.studies.compare.terminal import comparison_conclusion, comparison_tables


def page(document: Block, evidence: Block) -> Page:
    ranking = comparison_ranking(document)
    parts, first = ranking.cases, ranking.cases[0]
    verdict = page_conclusion(ranking, comparison_conclusion(ranking))
    sections = [
        *section(
            "Side by side",
            *case_charts.per_unit_bars(ranking),
            *case_charts.annual_bars(parts, "corrected_"),
            *from_terminal(comparison_tables(document, ranking)),
        ),
        *section("Cost over the years", *case_charts.cost_charts(parts)),
        *section("In port", *case_charts.timelines(document, evidence)),
    ]
    names = [part["name"] for part in parts]
    title = f"{first['name']} against {' and '.join(names[1:]) if len(names) < 4 else f'{len(names) - 1} others'}"
    # A variant's title is that of its scenario, with its own name added.
    titles = {each["title"].removesuffix(f", {each['name']}") for each in evidence.get("scenarios", ())}
    if len(titles) == 1:
        title = titles.pop()
    winners = (ranking.least(ranking.for_equal_work(read)) for read in (annual_cost, fuel_energy))
    chosen = parts[next((number for number in winners if number is not None), 0)]
    return Page("Comparison", title, verdict, list(_cards(ranking, chosen)), sections)


def _cards(ranking: Ranking, chosen: Block) -> Iterator[Card]:
    first, by_energy = ranking.cases[0], fuels_differ(part["annual"] for part in ranking.cases)

    def card(label: str, unit: str, value: str, baseline: str) -> Card:
        return Card(f"{label}: {chosen['name']}", value, unit, f"{first['name']}: {baseline}" * (chosen is not first))

    both = chosen, first
    label, key = ("Fuel energy", "corrected_fuel_energy_kwh") if by_energy else ("Fuel", "corrected_fuel_kg")
    if ranking.unit:
        fuel = ranking.for_equal_work(lambda part: part["annual"][key])
        yield card(label, f"{'kWh' if by_energy else 'kg'} a {ranking.unit.name}", *map(amount, map(fuel, both)))
    else:
        yield card(
            label, f"{'MWh' if by_energy else 't'} a year", *(amount(part["annual"][key] / 1000) for part in both)
        )
    yield card("Running hours", "h a year", *(amount(part["annual"]["running_h"]) for part in both))
    lives = [(part.get("battery") or {}).get("life_years") for part in both]
    if lives[0] is not None:
        yield card("Battery life", "years", *(amount(life, 2) if life else "none" for life in lives))
    if chosen["costs"] and ranking.unit:
        costs = map(ranking.for_equal_work(annual_cost), both)
        yield card("Cost", f"{chosen['costs']['currency']} a {ranking.unit.name}", *map(amount, costs))
    elif chosen["costs"]:
        sums = (money(part["annual_cost"]) if part["costs"] else "no prices" for part in both)
        yield card("Cost", f"{chosen['costs']['currency']} a year", *sums)
    else:
        yield Card("Cost", "–", "", "no prices were given")
