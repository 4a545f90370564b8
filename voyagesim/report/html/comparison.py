"""The page of a comparison."""

from __future__ import annotations

from collections.abc import Iterator

from voyagesim.report.html import side_by_side
from voyagesim.report.html.page import (
    Block,
    Card,
    Page,
    amount,
    as_in_the_terminal,
    money,
    section,
    unpriced,
)
from voyagesim.report.layout import drops_load, fuels_differ
from voyagesim.report.side_by_side import compared
from voyagesim.report.side_by_side import side_by_side as tables


def page(document: Block, evidence: Block) -> Page:
    parts = compared(document)
    # What drops load has not done the job, however little it burns.
    sound = [part for part in parts if not drops_load(part["annual"])] or parts
    first, leanest = parts[0], min(sound, key=lambda part: part["annual"]["corrected_fuel_energy_kwh"])
    cheapest = min((part for part in sound if part["costs"]), key=lambda part: part["annual_cost"], default=None)

    by_energy = fuels_differ(part["annual"] for part in parts)
    verdict = f"{leanest['name']} needs the least fuel" + " energy" * by_energy
    verdict += " of those that serve all of the load" * (len(sound) < len(parts))
    if leanest is not first and (saving := leanest["fuel_energy_saving_pct"]) is not None:
        verdict += f": {amount(abs(saving), 3)} % {'less' if saving >= 0 else 'more'} than {first['name']}"
    verdict += "."
    if cheapest:
        cost = f"{money(cheapest['annual_cost'])} {cheapest['costs']['currency']}"
        verdict += f" {'It also' if cheapest is leanest else cheapest['name']} costs least, at {cost} a year."
        if cheapest is not first and cheapest["payback_years"]:
            verdict += f" Its extra investment is paid back in {amount(cheapest['payback_years'], 2)} years."
        verdict += unpriced(cheapest["costs"])
    sections = [
        *section(
            "Side by side",
            *side_by_side.bars(parts, "corrected_"),
            *as_in_the_terminal(tables(document)),
        ),
        *section("Cost over the years", *side_by_side.costs(parts)),
        *section("In port", *side_by_side.timelines(document, evidence)),
    ]
    names = [part["name"] for part in parts]
    title = f"{first['name']} against {' and '.join(names[1:]) if len(names) < 4 else f'{len(names) - 1} others'}"
    # A variant's title is that of its scenario, with its own name added.
    titles = {each["title"].removesuffix(f", {each['name']}") for each in evidence.get("scenarios", ())}
    if len(titles) == 1:
        title = titles.pop()
    chosen = cheapest or leanest
    return Page("Comparison", title, verdict, list(_cards(chosen, first, by_energy)), sections)


def _cards(chosen: Block, first: Block, by_energy: bool) -> Iterator[Card]:
    def card(label: str, unit: str, value: str, baseline: str) -> Card:
        return Card(f"{label}: {chosen['name']}", value, unit, f"{first['name']}: {baseline}" * (chosen is not first))

    both = chosen, first
    label, unit, key = ("Fuel energy", "MWh", "fuel_energy_kwh") if by_energy else ("Fuel", "t", "fuel_kg")
    yield card(label, f"{unit} a year", *(amount(part["annual"][f"corrected_{key}"] / 1000) for part in both))
    yield card("Running hours", "h a year", *(amount(part["annual"]["running_h"]) for part in both))
    lives = [(part.get("battery") or {}).get("life_years") for part in both]
    if lives[0] is not None:
        yield card("Battery life", "years", *(amount(life, 2) if life else "none" for life in lives))
    if chosen["costs"]:
        sums = (money(part["annual_cost"]) if part["costs"] else "no prices" for part in both)
        yield card("Cost", f"{chosen['costs']['currency']} a year", *sums)
    else:
        yield Card("Cost", "–", "", "no prices were given")
