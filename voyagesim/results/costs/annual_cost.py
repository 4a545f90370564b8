"""The `costs` block of each vessel, and of the fleet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from voyagesim.core.units import YEAR_S
from voyagesim.results.costs import cost_items, shore_tariffs
from voyagesim.results.costs import cost_items as operating
from voyagesim.results.costs.cost_items import CostItem, sum_by_item, unpriced_items
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.results.totals import Consumption, VesselTotals
from voyagesim.scenario.blocks.costs import Costs
from voyagesim.scenario.loading import ResolvedScenario

OPERATING_ITEMS = (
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
    scenario: ResolvedScenario,
    fleet: Sequence[VesselTotals],
    used: Sequence[Consumption],
    vessels: Sequence[Mapping[str, Any]],
) -> list[dict[str, Any] | None]:
    """A block for each vessel, then one for them all."""
    costs, currency, per_year = scenario.spec.costs, scenario.currency, YEAR_S / scenario.duration_s
    if currency is None:
        return [None] * (len(fleet) + 1)
    bills = shore_tariffs.demand_charges(scenario, fleet)
    for bill, books, own, figures in zip(bills, fleet, used, vessels, strict=True):
        vessel = books.ship.vessel
        bill += [operating.fuel_cost(costs, burn, per_year) for burn in own.burns]
        bill += [operating.oil_cost(costs, burn, per_year) for burn in own.burns]
        bill += shore_tariffs.shore_energy_costs(scenario, books, own)
        bill += operating.maintenance_costs(vessel, figures)
        bill += operating.emission_costs(costs, currency, figures["annual"], figures["compliance"])
        bill += [*cost_items.purchase_costs(vessel), *cost_items.replacement_costs(vessel, figures["batteries"], costs)]
    return [_block(bill, costs, currency) for bill in (*bills, [each for bill in bills for each in bill])]


def _block(bill: list[CostItem], costs: Costs, currency: str) -> dict[str, Any]:
    order = (*OPERATING_ITEMS, *cost_items.PURCHASE_ITEMS, "battery_replacement")
    amounts, factor = sum_by_item(bill, order), annuity_factor(costs.interest, costs.years)
    running, investment = (
        sum(amounts[item] or 0.0 for item in items) for items in (OPERATING_ITEMS, cost_items.PURCHASE_ITEMS)
    )
    replacement = amounts["battery_replacement"] or 0.0
    annual_cost = running + investment * factor + replacement
    return {
        "currency": currency,
        "interest_pct": 100 * costs.interest,
        "horizon_years": costs.years,
        "annual": {item: amounts[item] for item in OPERATING_ITEMS},
        "operating": running,
        "purchases": {part: amounts[part] for part in cost_items.PURCHASE_ITEMS},
        "investment": investment,
        "annuity": investment * factor,
        "battery_replacement": replacement,
        "annual_cost": annual_cost,
        "present_cost": annual_cost / factor,
        "unpriced": unpriced_items(sorted(bill, key=lambda each: order.index(each.item))),
    }
