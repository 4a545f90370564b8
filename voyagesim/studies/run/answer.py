"""The answer at the top of a run's report: its verdict, its findings and its cards."""

from __future__ import annotations

from collections.abc import Iterator

from voyagesim.report.compliance_sentences import compliance_sentences
from voyagesim.report.fuel_tables import fleet_fuels
from voyagesim.report.html import cards
from voyagesim.report.html.answer import HOW_TO_SAMPLE, NO_UNCERTAINTY, unpriced_sentences
from voyagesim.report.html.case_charts import cost_groups
from voyagesim.report.html.page import Card, Findings, money
from voyagesim.report.lifetime_tables import faded_life_text
from voyagesim.report.terminal import amount, life_spread_text
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.results.costs.lifetime import level_costs
from voyagesim.results.ranking import annual_cost
from voyagesim.results.types import RunDocument, stack_life_years
from voyagesim.studies.run import terminal

# A smaller SOC correction, as a share of the fuel or the shore energy, is left out of the verdict.
_MIN_NOTABLE_CORRECTION = 0.02
_MAX_COST_PARTS = 3


def verdict(document: RunDocument) -> str:
    annual = document["annual"]
    vessels = document["vessels"]
    who = vessels[0]["name"] if len(vessels) == 1 else f"the fleet of {len(vessels):,}"
    burns = f"burns {amount(annual['fuel_kg'] / 1000)} t of fuel" if annual["fuel_kg"] else "burns no fuel"
    if boiler_kg := annual.get("boiler_fuel_kg"):
        burns += f" ({amount(boiler_kg / 1000)} t for heat)"
    takes = f" and takes {amount(annual['shore_kwh'] / 1000)} MWh from the shore" if annual["shore_kwh"] else ""
    text = f"In a year, {'the vessel' if who == 'Vessel' else who} {burns}{takes}."
    if terminal.shows_soc_correction(annual, _MIN_NOTABLE_CORRECTION):
        corrected = amount(annual["corrected_fuel_kg"] / 1000)
        text += f" With the battery brought back to its initial SOC, the fuel is {corrected} t."
    elif abs(annual["corrected_shore_kwh"] - annual["shore_kwh"]) > _MIN_NOTABLE_CORRECTION * annual["shore_kwh"] > 0:
        corrected = amount(annual["corrected_shore_kwh"] / 1000)
        text += f" With the battery brought back to its initial SOC, the shore energy is {corrected} MWh."
    adequacy = assess_adequacy(vessels)
    if not adequacy["adequate"]:
        text += f" It cannot do its job: it {adequacy['shortfall']}."
    elif (lifetime := document.get("lifetime")) and lifetime["shortfall"]:
        text += f" It cannot do its job in later years: it {lifetime['shortfall']}."
    return text


def findings(document: RunDocument) -> Findings:
    vessels = document["vessels"]
    compliance = vessels[0]["compliance"] if len(vessels) == 1 else None
    return Findings(
        job=[" ".join(_job_sentences(document))],
        cost=list(_cost_sentences(document)),
        rules=list(compliance_sentences(compliance, document.get("lifetime"))),
        sureness=list(_sureness_sentences(document)),
    )


def _job_sentences(document: RunDocument) -> Iterator[str]:
    annual = document["annual"]
    vessels = document["vessels"]
    adequacy = assess_adequacy(vessels)
    if not adequacy["adequate"]:
        yield "No, so its fuel and cost leave out the work that it could not do."
    elif adequacy["shortfall"]:
        yield f"Yes, with a minor shortfall: it {adequacy['shortfall']}."
    else:
        yield "Yes: it serves all of its load in this run."
    if dropped := annual.get("dropped_departures"):
        yield f"It drops {amount(dropped)} departures a year."
    if lost_h := annual.get("time_lost_h"):
        yield f"It loses {amount(lost_h)} hours a year for lack of power or energy."
    if cancelled := annual["cancelled_departures"]:
        yield f"The weather cancels {amount(cancelled, 2)} departures a year."
    if late := annual["late_departures"]:
        longest = amount(max(vessel["longest_delay_min"] for vessel in vessels), 2)
        yield f"It leaves late {amount(late)} times a year, by up to {longest} min."
    elif any(vessel["on_time_pct"] is not None for vessel in vessels):
        yield "No departure is late."
    if annual["reserve_short_h"] >= 0.1:
        yield f"It lacks its spinning reserve for {amount(annual['reserve_short_h'], 2)} h a year."
    elif any(vessel.get("reserve") for vessel in vessels) and not annual["reserve_short_h"]:
        yield "It always keeps its spinning reserve."


def _cost_sentences(document: RunDocument) -> Iterator[str]:
    if not document["costs"]:
        yield 'No prices were given. To get the cost, give them under "costs" in the scenario.'
        return
    costs = level_costs(document["costs"], document.get("lifetime"))
    total = costs["annual_cost"]
    terms = f"{costs['horizon_years']:g} years at {costs['interest_pct']:g} %"
    text = f"{money(total)} {costs['currency']} a year, spread evenly over {terms}."
    parts = sorted(((cost, name) for name, (cost,) in cost_groups([costs]).items() if cost > 0), reverse=True)
    if len(parts) > 1 and total > 0:
        *larger, last = (
            f"{name[0].lower()}{name[1:]} ({100 * cost / total:.0f} %)" for cost, name in parts[:_MAX_COST_PARTS]
        )
        text += f" The largest parts are {', '.join(larger)} and {last}."
    yield text
    yield from unpriced_sentences(costs)


def _sureness_sentences(document: RunDocument) -> Iterator[str]:
    if confidence := document.get("confidence"):
        key, what, unit = (
            ("fuel_kg", "fuel", "t") if document["annual"]["fuel_kg"] else ("shore_kwh", "shore energy", "MWh")
        )
        low, high = (amount(end / 1000) for end in confidence["annual"][key])
        yield (
            f"Over {document['replications']} replications, the {confidence['level_pct']:g} % interval of the mean "
            f"{what} is {low} to {high} {unit} a year. "
            "That covers the random draws, but not the uncertainty of the inputs."
        )
    else:
        yield f"{NO_UNCERTAINTY} To weigh it against a variant, {HOW_TO_SAMPLE}"


def answer_cards(document: RunDocument) -> Iterator[Card]:
    annual = document["annual"]
    vessels = document["vessels"]
    if costs := document["costs"]:
        remark = "some items have no price" if costs["unpriced"] else f"over {costs['horizon_years']:g} years"
        yield Card("Cost", money(annual_cost(document) or 0.0), f"{costs['currency']} a year", remark)
    yield from cards.annual_card("Fuel", annual["fuel_kg"] / 1000, "t", _fuel_remark(document))
    remark = "at the plug"
    if any(port.get("buffer") for port in document["ports"]):
        grid_kwh = sum(port["grid_kwh"] for port in document["ports"]) * 8760 / document["simulated_h"]
        remark += f"; {amount(grid_kwh / 1000)} MWh from the grid, with the buffers' losses"
    yield from cards.annual_card("Shore energy", annual["shore_kwh"] / 1000, "MWh", remark)
    if annual.get("transport_work_t_nm") and annual["fuel_kg"]:
        rates = document["for_each"]
        remark = f"{amount(rates['co2_per_t_nm_g'])} g of CO2"
        yield Card("Fuel intensity", amount(rates["fuel_per_t_nm_g"]), "g per tonne-mile", remark)
    else:
        yield from cards.annual_card("Running hours", annual["running_h"], "h", f"{annual['starts']:,.0f} starts")
    yield from _battery_cards(document)
    buffers = [
        (life, port) for port in document["ports"] if (buffer := port.get("buffer")) and (life := buffer["life_years"])
    ]
    for life, port in sorted(buffers, key=lambda pair: pair[0])[:1]:
        remark = "the shortest, " * (len(buffers) > 1) + f"at {port['name']}"
        remark += life_spread_text(port["buffer"], "; {} to {} across the ageing models")
        yield from cards.life_card("Buffer life", life, remark)
    stack_years = stack_life_years(each for vessel in vessels for each in vessel["gensets"])
    yield from cards.life_card("Stack life", stack_years, "the shortest of any fuel cell")
    yield from cards.compliance_cards(vessels[0]["compliance"] if len(vessels) == 1 else None, document.get("lifetime"))


def _fuel_remark(document: RunDocument) -> str:
    annual = document["annual"]
    remark = f"{amount(annual['co2_kg'] / 1000)} t of CO2"
    if terminal.shows_soc_correction(annual):
        remark = f"{amount(annual['corrected_fuel_kg'] / 1000)} t, corrected for the final SOC"
    if len(fuels := fleet_fuels(document["vessels"])) > 1:
        return ", ".join(f"{fuel['name']} {amount(fuel['annual_kg'] / 1000)} t" for fuel in fuels) + f"; {remark}"
    return remark


def _battery_cards(document: RunDocument) -> Iterator[Card]:
    batteries = [(battery, vessel) for vessel in document["vessels"] for battery in vessel["batteries"]]
    if with_life := [pair for pair in batteries if pair[0]["life_years"] is not None]:
        battery, vessel = min(with_life, key=lambda pair: pair[0]["life_years"] or 0.0)
        cause = "limited mainly by " + ("cycling" if battery["life_ended_by"] == "cycling" else "calendar ageing")
        name = vessel["name"] if len(document["vessels"]) > 1 else battery["name"]
        remark = f"the shortest, {name}; " * (len(batteries) > 1) + cause
        remark += life_spread_text(battery, "; {} to {} across the ageing models")
        if faded := faded_life_text(battery["life_years"], vessel.get("lifetime")):
            remark += f"; {faded}"
        yield from cards.life_card("Battery life", battery["life_years"], remark)
    elif batteries:
        is_known = all(battery.get("has_known_life") for battery, _ in batteries)
        remark = "no wear by cycling, and no calendar life" if is_known else "no cycle or calendar life was given"
        yield Card("Battery life", "–", "", remark)
