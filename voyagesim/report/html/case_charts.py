"""Charts of several vessels together, for a fleet or a comparison."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from voyagesim.report.conclusions import work_columns
from voyagesim.report.html import charts
from voyagesim.report.html.page import Block, Chart, DayChart, money
from voyagesim.report.terminal import amount, fuels_differ
from voyagesim.results.ranking import Ranking

_MAX_BARS = 60
_MAX_LINES = 12
_UPKEEP = ("lubricating_oil", "running_hours", "starts", "overhauls")
_COST_GROUPS = {
    "Fuel": ("fuel",),
    "Shore power": ("shore_energy", "demand_charge"),
    "Emissions": ("carbon", "allowances", "fueleu_penalty"),
    "Upkeep": _UPKEEP,
    "Investment": ("annuity",),
    "New batteries": ("battery_replacement",),
}
_COST_COLOURS = (charts.ORANGE, charts.GREEN, charts.INK, charts.PURPLE, charts.BLUE, charts.SKY)


def annual_bars(parts: Sequence[Block], prefix: str = "") -> Iterator[Chart]:
    """`prefix` is that of the keys of fuel and energy, such as "corrected_"."""
    caption = f"The first {_MAX_BARS}." * (len(parts) > _MAX_BARS)
    parts = parts[:_MAX_BARS]
    lives = [(part.get("battery") or {}).get("life_years") for part in parts]
    differ = fuels_differ(part["annual"] for part in parts)

    def thousands(key: str) -> list[float | None]:
        return [part["annual"][prefix + key] / 1000 for part in parts]

    for name, title, unit, colour, values in (
        ("fuel-energy", "Fuel energy", "MWh a year", charts.ORANGE, thousands("fuel_energy_kwh") * differ),
        ("co2", "CO2", "t a year", charts.GREY, thousands("co2_kg") * differ),
        ("fuel", "Fuel", "t a year", charts.ORANGE, thousands("fuel_kg")),
        ("running", "Running hours", "h a year", charts.BLUE, [part["annual"]["running_h"] for part in parts]),
        ("shore", "Shore energy", "MWh a year", charts.GREEN, thousands("shore_kwh")),
        ("life", "Battery life", "years", charts.SKY, lives),
    ):
        if any(values):
            labels = [amount(value, 2 if name == "life" else 4) for value in values]
            drawn = charts.bars(
                [part["name"] for part in parts], {title: values}, f"{title} ({unit})", colours=[colour], labels=labels
            )
            yield Chart(name, title, caption, drawn)


def per_unit_bars(ranking: Ranking) -> Iterator[Chart]:
    rates = {heading: read for heading, read in work_columns(ranking).items() if "/" in heading}
    for heading, read in rates.items():
        assert ranking.unit
        what, colour = ("Fuel", charts.ORANGE) if heading.startswith("Fuel") else ("Cost", charts.PURPLE)
        values = [read(case) for case in ranking.cases[:_MAX_BARS]]
        axis = f"{what} ({heading.removeprefix('Fuel ')})"
        drawn = charts.bars(
            ranking.names[:_MAX_BARS], {what: values}, axis, colours=[colour], labels=[*map(amount, values)]
        )
        yield Chart(f"{what.lower()}-for-equal-work", f"{what} for each {ranking.unit.name}", "", drawn)


def timelines(document: Block, evidence: Block) -> Iterator[DayChart]:
    if not any(vessel["by_month"] for vessel in document["vessels"]):
        return  # Shares of modes follow no clock.
    caption = "Each bar is a stay in port. A gap is time at sea."
    for number, days in enumerate(evidence.get("days", ())):
        if any(port for vessel in days["vessels"] for _, _, port in vessel["kinds"]):
            yield DayChart(f"timeline-{number}", "Berths and chargers", caption, number, None)


def cost_charts(parts: Sequence[Block]) -> Iterator[Chart]:
    if priced := [part for part in parts if part["costs"]]:
        yield cumulative_cost(priced)
        shown = priced[:_MAX_BARS]
        yield cost_parts([part["name"] for part in shown], [part["costs"] for part in shown])


def cumulative_cost(priced: Sequence[Block]) -> Chart:
    currency, lines = priced[0]["costs"]["currency"], []
    for number, part in enumerate(priced[:_MAX_LINES]):
        bill = part["costs"]
        years = [*range(math.ceil(bill["horizon_years"])), bill["horizon_years"]]
        sums = [bill["investment"] + year * (bill["operating"] + bill["battery_replacement"]) for year in years]
        lines.append(charts.line(part["name"], years, sums, number))
    caption = "The investment, then each year's operation and share of new batteries, with no interest."
    caption += " Where two lines cross, the dearer plant has paid for itself."
    x, y = (
        charts.axis("Time in service (years)"),
        charts.axis(f"Cumulative cost ({currency})", rangemode="tozero", tickformat=","),
    )
    drawn = charts.figure(lines, x, y, charts.FULL, 360, showlegend=True)
    return Chart(
        "cumulative-cost",
        "Cumulative cost",
        caption + f" The first {_MAX_LINES} are shown." * (len(priced) > _MAX_LINES),
        drawn,
    )


def cost_parts(names: Sequence[str], bills: Sequence[Block]) -> Chart:
    groups = {
        name: [sum({**bill["annual"], **bill}[item] or 0 for item in items) for bill in bills]
        for name, items in _COST_GROUPS.items()
    }
    colours = [colour for colour, values in zip(_COST_COLOURS, groups.values(), strict=True) if any(values)]
    drawn = charts.bars(
        names,
        {name: values for name, values in groups.items() if any(values)},
        f"Annual cost ({bills[0]['currency']} a year)",
        charts.FULL,
        colours,
        [money(bill["annual_cost"]) for bill in bills] if colours else None,
    )
    drawn["layout"]["showlegend"] = True
    return Chart(
        "annual-cost",
        "What the annual cost is made of",
        "The investment is spread over the years, with interest.",
        drawn,
    )
