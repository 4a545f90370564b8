"""The page of a battery's sizing."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from voyagesim.report.battery_sizing import against_the_vessel, reasons
from voyagesim.report.html import side_by_side
from voyagesim.report.html.page import Block, Card, Note, Page, Part, amount, counted, money, section, table
from voyagesim.report.html.sizing import designs, limits
from voyagesim.report.verdict import payback_cell, payback_legend

_KIND = "Sizing of the battery"
_MOST_RANKED = 10


def page(document: Block) -> Page:
    candidates, own, rejected = document["candidates"], document["baseline"], document["rejected"]
    breaches = (limit for row in rejected for limit in dict.fromkeys(_broken(row)))
    ruled_out = section("What was ruled out", *limits.ruled_out("Design", breaches, reasons(rejected)))
    by_size = section("What the size does", *designs.curves(document), designs.heat_map(document))
    if not candidates:
        closest = document["closest"]
        verdict = (
            f"None of the {counted(len(rejected), 'design')} that were tried meets the limits. "
            f"The closest is {closest['name']}, which breaks {limits.in_words(document['binding'])}."
        )
        is_simulated = bool(designs.simulated([closest]))
        cards = _cards(document, closest, ": the closest") if is_simulated else _cards(document, own, ": as it is")
        return Page(_KIND, document["name"], verdict, list(cards), [*ruled_out, *by_size])
    shown = [*candidates[:_MOST_RANKED], own]
    sections = [
        *section(
            "What each design costs",
            side_by_side.cost_parts([row["name"] for row in shown], [row["costs"] for row in shown]),
            *_ranking(document),
        ),
        *by_size,
        *section("The trade-off", designs.cost_against_co2(document)),
        *section("The winner over its life", *_ages(document), side_by_side.cumulative_cost([own, candidates[0]])),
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
        f"Of {counted(document['simulated'], 'design')} simulated, the {virtue} "
        f"within the limits is {best['name']}, at {money(best['annual_cost'])} {currency} a year. "
        f"{against_the_vessel(best, currency)}"
    )

    def goal(row: Block) -> tuple[float, float]:
        payback = row["payback_years"] if by_payback else 0.0
        return float("inf") if payback is None else payback, round(row["annual_cost"])

    rival = min(designs.simulated(document["rejected"]), key=goal, default=best)
    if goal(rival) < goal(best):
        verdict += f" {rival['name']} would do better, but breaks {limits.in_words(_broken(rival))}."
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
    yield table(headings, map(cells, [*candidates[:_MOST_RANKED], own]), marked=[0])
    notes = ["Figures are for a mean year of the battery's life.", *payback_legend(candidates[:_MOST_RANKED])]
    if any(row["payback_years"] == 0 for row in candidates[:_MOST_RANKED]):
        notes.append("A payback of 0 means no more to buy and less to run than the vessel as it is.")
    if own["broken"]:
        notes.append(f"The vessel as it is breaks {limits.in_words(_broken(own))}.")
    if (more := len(candidates) - _MOST_RANKED) > 0:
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
