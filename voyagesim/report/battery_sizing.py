"""A battery's sizing for the terminal, and as files."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from voyagesim.errors import InputError
from voyagesim.report.atomic import text_writer, write_files
from voyagesim.report.files import as_yaml, save
from voyagesim.report.layout import figure, table, title
from voyagesim.scenario.writing import as_typed
from voyagesim.studies.sizing.result import Sizing

WINNER, _JSON = "best-battery.yaml", "sizing.json"
_MOST_RANKED, _MOST_REJECTED = 10, 30
_UNSEEN = 5e-4  # a share of the CO2 that the table's digits would not show

Row = Mapping[str, Any]


def battery_sizing(sizing: Row) -> Iterator[RenderableType]:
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


def _verdict(winner: Row, currency: str) -> Text:
    saving, extra = winner["annual_saving"], winner["extra_investment"]
    lines = [
        f"Against the vessel as it is: {abs(extra):,.0f} {currency} {'less' if extra < 0 else 'more'} to buy, "
        f"and {abs(saving):,.0f} {currency} a year {'more' if saving < 0 else 'less'} to run."
    ]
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
        years = (None if row.get(key) is None else f"{row[key]:.1f}" for key in ("payback_years", "life_years"))
        tonnes = (row[key] / 1000 for key in ("corrected_fuel_kg", "corrected_co2_kg"))
        return [row["name"], round(row["annual_cost"]), round(row["investment"]), *years, *tonnes, round(row["starts"])]

    candidates, own = sizing["candidates"], sizing["baseline"]
    headings = ["Battery", "Annual cost", "Investment", "Payback", "Life", "Fuel t", "CO2 t", "Starts"]
    note = f"In {sizing['currency']} and years, for a mean year of the battery's life."
    if (more := len(candidates) - _MOST_RANKED) > 0:
        note += f" --json and --out have {more:,} more."
    return Group(table(headings, map(cells, [*candidates[:_MOST_RANKED], own])), Text(note))


def _trade_off(front: Sequence[Row], currency: str) -> Group:
    def cells(row: Row, before: Row) -> list[Any]:
        cut_t = (before["corrected_co2_kg"] - row["corrected_co2_kg"]) / 1000
        price = round((row["annual_cost"] - before["annual_cost"]) / cut_t) if cut_t else None
        return [row["name"], round(row["annual_cost"]), row["corrected_co2_kg"] / 1000, price]

    headings = ["Cost against CO2", "Annual cost", "CO2 t", f"{currency}/t"]
    note = "No candidate beats these in both. The price is for each tonne less than the first."
    return Group(table(headings, (cells(row, front[0]) for row in front)), Text(note))


def _rejected(rejected: Sequence[Row]) -> Group:
    """All that are too heavy or too large in the same way get one line, that of the smallest."""
    alike: dict[object, list[Row]] = {}
    for number, row in enumerate(rejected):
        limits = tuple(each["limit"] for each in row["broken"])
        alike.setdefault(limits if {*limits} <= {"max_weight", "max_volume"} else number, []).append(row)
    rows = [
        [first["name"] + f" and {len(rest):,} more" * bool(rest), str(InputError(first["reason"]))]
        for first, *rest in alike.values()
    ]
    more = [Text(f"--json and --out have {len(rows) - _MOST_REJECTED:,} more.")] * (len(rows) > _MOST_REJECTED)
    return Group(table(["Rejected", "Why"], rows[:_MOST_REJECTED], 2), *more)


def _scenario_text(winner: Mapping[str, Any], folder: Path) -> str:
    typed = as_typed(winner, folder)
    comment = "# The winner of `voyagesim size battery`. Its paths lead from this folder.\n"
    ems = typed.get("ems")
    if ":" in (rules := str(ems.get("rules") if isinstance(ems, dict) else ems)):
        comment += f"# A scenario never runs code, so run it from here with --rules {shlex.quote(rules)}\n"
    return comment + as_yaml(typed)


def save_battery_sizing(sizing: Sizing, winner: Mapping[str, Any] | None, folder: Path) -> list[str]:
    """Returns the names of the files."""
    import pandas as pd

    document = sizing.to_dict()
    rejected = pd.DataFrame(
        {key: value for key, value in row.items() if not isinstance(value, dict | list) and key != "whole_life"}
        for row in document["rejected"]
    )
    written = {} if winner is None else {WINNER: text_writer(_scenario_text(winner, folder))}
    # An earlier search's winner must not pass for this one's.
    write_files(folder, written, [WINNER] * (winner is None and (folder / _JSON).exists()))
    candidates = sizing.table.drop(columns="whole_life", errors="ignore")
    return [*save(folder, _JSON, document, {"candidates": candidates, "rejected": rejected}), *written]
