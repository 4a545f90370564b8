"""The `costs` block of each vessel, and of the fleet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from voyagesim.results.books import Books
from voyagesim.results.consumption import Consumption
from voyagesim.results.costs import capital, operating, shore
from voyagesim.results.costs.bill import Charge, by_item, unpriced
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.scenario.costs import Costs
from voyagesim.scenario.loading import Scenario
from voyagesim.units import YEAR_S

ITEMS = (
    "fuel",
    "lubricating_oil",
    "shore_energy",
    "demand_charge",
    "running_hours",
    "starts",
    "overhauls",
    "carbon",
    "allowances",
    "fueleu_penalty",
)


def cost_figures(
    scenario: Scenario, fleet: Sequence[Books], used: Sequence[Consumption], vessels: Sequence[Mapping[str, Any]]
) -> list[dict[str, Any] | None]:
    """A block for each vessel, then one for them all."""
    costs, currency, per_year = scenario._spec.costs, scenario._currency, YEAR_S / scenario._duration_s
    if currency is None:
        return [None] * (len(fleet) + 1)
    bills = shore.demand_charges(scenario, fleet)
    for bill, books, own, figures in zip(bills, fleet, used, vessels, strict=True):
        vessel = books.ship.vessel
        bill += [operating.fuel_charge(costs, burn, per_year) for burn in own.burns]
        bill += [operating.oil_charge(costs, burn, per_year) for burn in own.burns]
        bill += shore.energy_charges(scenario, books, own)
        bill += operating.maintenance_charges(vessel, figures)
        bill += operating.emission_charges(costs, currency, figures["annual"], figures["compliance"])
        bill += [*capital.purchases(vessel), *capital.renewals(vessel, figures["batteries"], costs)]
    return [_block(bill, costs, currency) for bill in (*bills, [each for bill in bills for each in bill])]


def _block(bill: list[Charge], costs: Costs, currency: str) -> dict[str, Any]:
    order = (*ITEMS, *capital.PARTS, "battery_replacement")
    amounts, factor = by_item(bill, order), annuity_factor(costs.interest, costs.years)
    running, investment = (sum(amounts[item] or 0.0 for item in items) for items in (ITEMS, capital.PARTS))
    replacement = amounts["battery_replacement"] or 0.0
    annual_cost = running + investment * factor + replacement
    return {
        "currency": currency,
        "interest_pct": 100 * costs.interest,
        "horizon_years": costs.years,
        "annual": {item: amounts[item] for item in ITEMS},
        "operating": running,
        "purchases": {part: amounts[part] for part in capital.PARTS},
        "investment": investment,
        "annuity": investment * factor,
        "battery_replacement": replacement,
        "annual_cost": annual_cost,
        "present_cost": annual_cost / factor,
        "unpriced": unpriced(sorted(bill, key=lambda each: order.index(each.item))),
    }
