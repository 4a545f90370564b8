"""A battery's sizing for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from voyagesim.core.errors import InputError
from voyagesim.report.conclusions import payback_cell, payback_legend, payback_sentence
from voyagesim.report.terminal import figure, table, title

_MAX_RANKED, _MAX_REJECTED = 10, 30
_UNSEEN = 5e-4  # a share of the CO2 that the table's digits would not show

Row = Mapping[str, Any]


def battery_sizing_tables(sizing: Row) -> Iterator[RenderableType]:
    goal = "shortest payback" if sizing["objective"] == "payback" else "least annual cost"
    count = (
        f"{sizing['simulated']:,} of {sizing['designs']:,} designs simulated, new and at end of life, for the {goal}"
    )
    yield Group(title(sizing), Text(count))
    candidates = sizing["candidates"]
    if candidates:
        yield _verdict(candidates[0], sizing["currency"])
    yield _ranking(sizing)
    front: list[Row] = []
    for row in (candidates[number] for number in sizing["front"]):
        if not front or row["corrected_co2_kg"] < (1 - _UNSEEN) * front[-1]["corrected_co2_kg"]:
            front.append(row)
    if len(front) > 1:
        yield _trade_off(front, sizing["currency"])
    elif len(candidates) > 1:
        yield Text("No dearer candidate emits noticeably less CO2 than the cheapest.")
    if sizing["rejected"]:
        yield _rejected(sizing["rejected"])


def baseline_sentence(winner: Row, currency: str) -> str:
    saving, extra = winner["annual_saving"], winner["extra_investment"]
    payback = f" {payback_sentence('It', winner)}" if extra > 0 else ""
    return (
        f"Against the vessel as it is: {abs(extra):,.0f} {currency} {'less' if extra < 0 else 'more'} to buy, "
        f"and {abs(saving):,.0f} {currency} a year {'more' if saving < 0 else 'less'} to run.{payback}"
    )


def _verdict(winner: Row, currency: str) -> Text:
    lines = [baseline_sentence(winner, currency)]
    sizes = [
        f"{figure(winner[key], 3)} {unit}" for key, unit in (("weight_kg", "kg"), ("volume_m3", "m3")) if winner[key]
    ]
    if sizes:
        lines.append(f"The battery comes to {' and '.join(sizes)}.")
    if whole := winner["whole_life"]:
        how = "with fade" if whole["method"] == "fade" else "at each age"
        life = f", and a life of {whole['life_years']:.1f} years" if whole["life_years"] else ""
        lines.append(f"Confirmed over its whole life, {how}: {whole['annual_cost']:,.0f} {currency} a year{life}.")
    return Text.assemble((f"Winner: {winner['name']}", "bold"), "\n", "\n".join(lines))


def _ranking(sizing: Row) -> Group:
    def cells(row: Row) -> list[Any]:
        years = payback_cell(row), None if row["life_years"] is None else f"{row['life_years']:.1f}"
        tonnes = (row[key] / 1000 for key in ("corrected_fuel_kg", "corrected_co2_kg"))
        return [row["name"], round(row["annual_cost"]), round(row["investment"]), *years, *tonnes, round(row["starts"])]

    candidates, own = sizing["candidates"], sizing["baseline"]
    headings = ["Battery", "Annual cost", "Investment", "Payback", "Life", "Fuel t", "CO2 t", "Starts"]
    note = f"In {sizing['currency']} and years, for a mean year of the battery's life."
    note = " ".join([note, *payback_legend(candidates[:_MAX_RANKED])])
    if (more := len(candidates) - _MAX_RANKED) > 0:
        note += f" --json and --out have {more:,} more."
    return Group(table(headings, map(cells, [*candidates[:_MAX_RANKED], own])), Text(note))


def _trade_off(front: Sequence[Row], currency: str) -> Group:
    def cells(row: Row, before: Row) -> list[Any]:
        cut_t = (before["corrected_co2_kg"] - row["corrected_co2_kg"]) / 1000
        price = round((row["annual_cost"] - before["annual_cost"]) / cut_t) if cut_t else None
        return [row["name"], round(row["annual_cost"]), row["corrected_co2_kg"] / 1000, price]

    headings = ["Cost against CO2", "Annual cost", "CO2 t", f"{currency}/t"]
    note = "No candidate beats these in both. The price is for each tonne less than the first."
    return Group(table(headings, (cells(row, front[0]) for row in front)), Text(note))


def rejection_reasons(rejected: Sequence[Row]) -> list[tuple[str, str]]:
    """All that are too heavy or too large in the same way get one line, that of the smallest."""
    alike: dict[object, list[Row]] = {}
    for number, row in enumerate(rejected):
        limits = tuple(each["limit"] for each in row["broken"])
        alike.setdefault(limits if {*limits} <= {"max_weight", "max_volume"} else number, []).append(row)
    return [
        (first["name"] + f" and {len(rest):,} more" * bool(rest), str(InputError(first["reason"])))
        for first, *rest in alike.values()
    ]


def _rejected(rejected: Sequence[Row]) -> Group:
    rows = rejection_reasons(rejected)
    more = [Text(f"--json and --out have {len(rows) - _MAX_REJECTED:,} more.")] * (len(rows) > _MAX_REJECTED)
    return Group(table(["Rejected", "Why"], rows[:_MAX_REJECTED], 2), *more)
