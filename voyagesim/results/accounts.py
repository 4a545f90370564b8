"""Adding emissions, compliance and costs to a run's figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from voyagesim.results.books import Books
from voyagesim.results.consumption import consumption
from voyagesim.results.costs.figures import cost_figures
from voyagesim.results.emissions.figures import compliance_figures, emission_figures, fleet_emissions
from voyagesim.scenario.loading import Scenario


def add_accounts(scenario: Scenario, fleet: Sequence[Books], vessels: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Puts each vessel's blocks into its figures, and returns those of the whole fleet."""
    used = [consumption(books, vessel["total"]) for books, vessel in zip(fleet, vessels, strict=True)]
    for books, own, vessel in zip(fleet, used, vessels, strict=True):
        vessel["emissions"] = emission_figures(scenario, own)
        vessel["compliance"] = compliance_figures(scenario, books.ship.vessel.particulars, own, vessel["annual"])
    *each, whole = cost_figures(scenario, fleet, used, vessels)
    for vessel, costs in zip(vessels, each, strict=True):
        vessel["costs"] = costs
    return {"emissions": fleet_emissions([vessel["emissions"] for vessel in vessels]), "costs": whole}
