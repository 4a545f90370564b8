"""The page of a run, of one vessel or of a fleet."""

from __future__ import annotations

from collections.abc import Iterator

from voyagesim.report.costs import cost_summary
from voyagesim.report.emissions import emission_summary
from voyagesim.report.fleet import fleet_tables
from voyagesim.report.html import side_by_side, vessel
from voyagesim.report.html.page import (
    Block,
    Card,
    Note,
    Page,
    Section,
    amount,
    as_in_the_terminal,
    money,
    section,
)
from voyagesim.report.html.route import route
from voyagesim.report.summary import intervals

_MOST_UNFOLDED = 4
_NOTABLE_CORRECTION = 0.02  # of the fuel; a smaller one is given only on its card
# Of the text and figures of the vessels' own sections, so that the page stays under 10 MB.
_MOST_LETTERS = 900_000


def page(document: Block, evidence: Block) -> Page:
    vessels = document["vessels"]
    chart = route(evidence["waters"]) if evidence.get("waters") else None
    accounts = section(
        "Costs and emissions", *as_in_the_terminal([*cost_summary(document), emission_summary(document)])
    )
    spread = section(
        "How sure the figures are",
        *as_in_the_terminal(intervals(document)),
        Note("Figures are means. The days, the flows of energy, the hours by load and the cycles are the first run's.")
        if "confidence" in document
        else None,
    )
    if len(vessels) == 1:
        sections = [*section("The route", chart), *vessel.sections(document, evidence, 0), *accounts]
        return Page("Simulation", document["name"], _verdict(document), list(_cards(document)), [*spread, *sections])
    sections = [
        *section(
            "Side by side",
            *side_by_side.bars(vessels),
            *as_in_the_terminal(fleet_tables(document)),
        ),
        *spread,
        *section("The route, berths and chargers", chart, *side_by_side.timelines(document, evidence)),
        *section("Cost over the years", *side_by_side.costs(vessels)),
        *accounts,
        *_each_vessel(document, evidence),
    ]
    return Page("Fleet simulation", document["name"], _verdict(document), list(_cards(document)), sections)


def _each_vessel(document: Block, evidence: Block) -> Iterator[Section]:
    vessels, letters = document["vessels"], 0
    for number, each in enumerate(vessels):
        if letters > _MOST_LETTERS or number == len(evidence.get("vessels", vessels)):
            yield from section(
                "The other vessels", Note(f"The details of {len(vessels) - number:,} more are in the CSV files.")
            )
            return
        own = Section(
            f"Vessel {number + 1}: {each['name']}",
            vessel.sections(document, evidence, number),
            len(vessels) > _MOST_UNFOLDED,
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
