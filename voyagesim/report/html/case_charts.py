"""Charts of several cases side by side: the vessels of a fleet, or the cases of a comparison or a sizing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from voyagesim.report.conclusions import work_columns
from voyagesim.report.html import charts
from voyagesim.report.html.page import Chart, DayChart, money
from voyagesim.report.terminal import amount, fuels_differ
from voyagesim.results.costs.lifetime import level_costs
from voyagesim.results.ranking import Ranking
from voyagesim.results.report_types import ReportData, SocComparisonData
from voyagesim.results.types import (
    ChartedCase,
    CostFigures,
    LifetimeFigures,
    NamedCosts,
    OperatingItem,
    RankedCase,
    TotalKey,
    VesselFigures,
    battery_life_years,
)

_MAX_BARS = 60
_MAX_LINES = 12
_OPERATING_GROUPS: dict[str, tuple[OperatingItem, ...]] = {
    "Fuel": ("fuel",),
    "Shore power": ("shore_energy", "demand_charge"),
    "Emissions": ("carbon", "allowances", "fueleu_penalty"),
    "Net-Zero Framework (draft)": ("net_zero_draft",),
    "Maintenance": ("lubricating_oil", "running_hours", "starts", "overhauls", "stack_replacement"),
    "Fixed costs": ("fixed",),
}
# Of those groups, then of the investment and of battery replacement.
_COST_COLOURS = (
    charts.ORANGE,
    charts.GREEN,
    charts.INK,
    charts.YELLOW,
    charts.PURPLE,
    charts.GREY,
    charts.BLUE,
    charts.SKY,
)


class _Bars(NamedTuple):
    name: str
    title: str
    unit: str
    colour: str
    values: Sequence[float | None]
    digits: int = 4


def annual_bars(cases: Sequence[ChartedCase], soc_corrected: bool = False) -> Iterator[Chart]:
    caption = f"The first {_MAX_BARS}." * (len(cases) > _MAX_BARS)
    cases = cases[:_MAX_BARS]

    def thousands(key: TotalKey, corrected_key: TotalKey) -> list[float]:
        return [case["annual"][corrected_key if soc_corrected else key] / 1000 for case in cases]

    energy_mwh = thousands("fuel_energy_kwh", "corrected_fuel_energy_kwh")
    for_different_fuels = [
        _Bars("fuel-energy", "Fuel energy", "MWh a year", charts.ORANGE, energy_mwh),
        _Bars("co2", "CO2", "t a year", charts.GREY, thousands("co2_kg", "corrected_co2_kg")),
    ]
    for bars in (
        *(for_different_fuels if fuels_differ(case["annual"] for case in cases) else []),
        _Bars("fuel", "Fuel", "t a year", charts.ORANGE, thousands("fuel_kg", "corrected_fuel_kg")),
        _Bars("running", "Running hours", "h a year", charts.BLUE, [case["annual"]["running_h"] for case in cases]),
        _Bars("shore", "Shore energy", "MWh a year", charts.GREEN, thousands("shore_kwh", "corrected_shore_kwh")),
        _Bars("life", "Battery life", "years", charts.SKY, [battery_life_years(case["battery"]) for case in cases], 2),
    ):
        if any(bars.values):
            figure = charts.bars(
                [case["name"] for case in cases],
                {bars.title: bars.values},
                f"{bars.title} ({bars.unit})",
                colours=[bars.colour],
                labels=[amount(value, bars.digits) for value in bars.values],
            )
            yield Chart(bars.name, bars.title, caption, figure)


def per_unit_bars(ranking: Ranking[RankedCase]) -> Iterator[Chart]:
    rates = {heading: read for heading, read in work_columns(ranking).items() if "/" in heading}
    for heading, read in rates.items():
        assert ranking.unit
        what, colour = ("Fuel", charts.ORANGE) if heading.startswith("Fuel") else ("Cost", charts.PURPLE)
        values = [read(case) for case in ranking.cases[:_MAX_BARS]]
        axis = f"{what} ({heading.removeprefix('Fuel ')})"
        figure = charts.bars(
            ranking.names[:_MAX_BARS], {what: values}, axis, colours=[colour], labels=[*map(amount, values)]
        )
        yield Chart(f"{what.lower()}-for-equal-work", f"{what} per {ranking.unit.basis}", "", figure)


def timelines(vessels: Sequence[VesselFigures], report_data: ReportData) -> Iterator[DayChart]:
    if not any(vessel["by_month"] for vessel in vessels):
        return  # An operation given as shares of modes has no times of day.
    caption = "Each bar is a stay in port. A gap is time at sea."
    for number, days in enumerate(report_data.get("days", ())):
        if any(port for vessel in days["vessels"] for _, _, port in vessel["kinds"]):
            yield DayChart(f"timeline-{number}", "Berths and chargers", caption, number, None)


def cost_charts(cases: Sequence[NamedCosts]) -> Iterator[Chart]:
    if shown := [case for case in cases if case["costs"]][:_MAX_BARS]:
        yield cumulative_cost(cases)
        yield cost_parts(shown)


def yearly_cost(lifetime: LifetimeFigures | None) -> Iterator[Chart]:
    if lifetime is None:
        return
    years = lifetime["years"]
    groups = {name: _sum_items(years, items) for name, items in _OPERATING_GROUPS.items()}
    groups |= {"Investment": [], "New batteries": _sum_items(years, ["battery_replacement"])}
    traces = [
        {"type": "bar", "name": name, "x": [each["year"] for each in years], "y": values, "marker": {"color": colour}}
        for (name, values), colour in zip(groups.items(), _COST_COLOURS, strict=True)
        if any(values)
    ]
    if traces:
        x = charts.axis("Year", tickformat="d", hoverformat="d", separatethousands=False, dtick=1 + len(years) // 21)
        y = charts.axis(f"Cost ({lifetime['currency']})", tickformat=",")
        figure = charts.figure(traces, x, y, charts.FULL, 340, barmode="relative", showlegend=True)
        caption = "In today's money, without the first investment and the residual value."
        yield Chart("yearly-cost", "What is paid in each year", caption, figure)


def _sum_items(blocks: Iterable[Mapping[Any, Any]], items: Sequence[str]) -> list[float]:
    return [sum(block.get(item) or 0.0 for item in items) for block in blocks]


def cumulative_cost(cases: Sequence[NamedCosts]) -> Chart:
    """At least one of the cases must have prices. One that was saved without a lifetime repeats its first year."""
    priced = [(case["name"], case["costs"], case.get("lifetime")) for case in cases if case["costs"]]
    lines = []
    for number, (name, costs, lifetime) in enumerate(priced[:_MAX_LINES]):
        years = [*range(math.ceil(costs["horizon_years"])), costs["horizon_years"]]
        sums = [costs["investment"] + year * (costs["operating"] + costs["battery_replacement"]) for year in years]
        if lifetime:
            discounted = (each["discounted_cost"] for each in lifetime["years"])
            sums = list(accumulate(discounted, initial=lifetime["investment"] - lifetime["grant"]))
        lines.append(charts.line(name, years, sums, number))
    caption = "The investment, then each year's operation and share of new batteries, with no interest."
    if priced[0][2]:
        caption = "The investment less any grant, then each year's costs, discounted. The last has the residual value."
    caption += " Where two lines cross, the more expensive plant has paid for itself."
    caption += f" The first {_MAX_LINES} are shown." * (len(priced) > _MAX_LINES)
    x = charts.axis("Time in service (years)")
    y = charts.axis(f"Cumulative cost ({priced[0][1]['currency']})", rangemode="tozero", tickformat=",")
    figure = charts.figure(lines, x, y, charts.FULL, 360, showlegend=True)
    return Chart("cumulative-cost", "Cumulative cost", caption, figure)


def cost_groups(costs: Sequence[CostFigures]) -> dict[str, list[float]]:
    """The parts of each annual cost."""
    groups = {name: _sum_items((each["annual"] for each in costs), items) for name, items in _OPERATING_GROUPS.items()}
    groups["Investment"] = [each["annuity"] or 0 for each in costs]
    groups["New batteries"] = [each["battery_replacement"] or 0 for each in costs]
    return groups


def cost_parts(cases: Sequence[NamedCosts]) -> Chart:
    """The cases must have prices."""
    names = [case["name"] for case in cases]
    costs = [level_costs(case["costs"], case.get("lifetime")) for case in cases if case["costs"]]
    groups = cost_groups(costs)
    colours = [colour for colour, values in zip(_COST_COLOURS, groups.values(), strict=True) if any(values)]
    figure = charts.bars(
        names,
        {name: values for name, values in groups.items() if any(values)},
        f"Annual cost ({costs[0]['currency']} a year)",
        width=charts.FULL,
        colours=colours,
        labels=[money(each["annual_cost"]) for each in costs] if colours else None,
    )
    figure["layout"]["showlegend"] = True
    caption = "The investment and the costs of all years are spread evenly, with interest."
    return Chart("annual-cost", "What the annual cost is made of", caption, figure)


def soc_chart(key: str, socs: SocComparisonData, caption: str) -> Chart:
    traces = [
        charts.line("Logged", socs["time_h"], socs["logged_pct"], 0),
        charts.line("Simulated", socs["time_h"], socs["simulated_pct"], 1),
    ]
    x = charts.axis("Time in the log, without its gaps (h)")
    figure = charts.figure(traces, x, charts.axis("SOC (%)"), charts.FULL, showlegend=True)
    return Chart(key, f"Simulated and logged SOC: {socs['name']}", caption, figure)
