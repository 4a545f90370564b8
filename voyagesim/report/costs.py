"""A run's costs for the terminal, and as a table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from voyagesim.report.layout import table

_LABELS = {
    "running_hours": "upkeep by running hours",
    "starts": "upkeep by starts",
    "allowances": "ETS allowances",
    "fueleu_penalty": "FuelEU penalty",
}
_SUMS = ("operating", "investment", "annuity", "battery_replacement", "annual_cost", "present_cost")


def cost_summary(result: Mapping[str, Any]) -> Iterator[RenderableType]:
    if (costs := result["costs"]) is None:
        return
    if len(result["vessels"]) > 1:
        sums = {"Investment": "investment", "Operating": "operating", "Annual cost": "annual_cost"}
        yield table(
            [costs["currency"], *sums],
            ([each["name"], *(round(each["costs"][key]) for key in sums.values())] for each in result["vessels"]),
        )
    amounts = [(_capital(_label(item)), amount) for item, amount in costs["annual"].items() if amount]
    amounts.append(("Operating", costs["operating"]))
    if costs["investment"]:
        amounts.append((f"Annuity on {costs['investment']:,.0f}", costs["annuity"]))
    if costs["battery_replacement"]:
        amounts.append(("Battery replacement", costs["battery_replacement"]))
    amounts.append(("Annual cost", costs["annual_cost"]))
    terms = f"{costs['horizon_years']:g} years at {costs['interest_pct']:g} %"
    notes = f"Present cost: {costs['present_cost']:,.0f} {costs['currency']}, over {terms}."
    if lacking := dict.fromkeys(_label(each["item"]) for each in costs["unpriced"]):
        notes += f"\nLeft out for want of a price: {', '.join(lacking)}."
    rows = [[label, round(amount)] for label, amount in amounts]
    yield Group(table(["Costs", f"{costs['currency']} a year"], rows), Text(notes))


def _label(item: str) -> str:
    return _LABELS.get(item, item.replace("_", " "))


def _capital(label: str) -> str:
    return label[0].upper() + label[1:]


def cost_rows(document: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One for each vessel that has prices."""
    return [
        {"vessel": vessel["name"], "currency": costs["currency"], **costs["annual"]}
        | {key: costs[key] for key in _SUMS}
        | {"unpriced": " ".join(dict.fromkeys(each["item"] for each in costs["unpriced"]))}
        for vessel in document["vessels"]
        if (costs := vessel["costs"])
    ]
