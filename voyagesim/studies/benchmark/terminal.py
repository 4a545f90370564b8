"""A benchmark's table and notes for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.conclusions import shortfall_sentences
from voyagesim.report.terminal import figure, table, title, two_decimals
from voyagesim.studies.benchmark.document import (
    TUNED_SUFFIX,
    BenchmarkDocument,
    RuleSetRow,
    objective_bound_kg,
    objective_kg,
)


def benchmark_tables(document: BenchmarkDocument) -> Iterator[RenderableType]:
    rank = document["rank"]
    optimum = document["optimum"]
    by_cost = rank == "cost"
    bound_kg = objective_bound_kg(document, rank)
    optimal_kg = objective_kg(optimum, rank)
    unit, per_kg = ("t", 1e-3) if optimal_kg >= 1e5 else ("kg", 1.0)

    def cells(name: str, row: RuleSetRow) -> list[str | float | None]:
        cost = row["annual_cost"]
        return [
            name + row_marks(row),
            *[None if cost is None else round(cost)] * by_cost,
            figure(objective_kg(row, rank) * per_kg, 5),
            two_decimals(row["gap_pct"]),
            row["running_h"],
            row["starts"],
            figure(row["battery_life_years"], 2),
            row["unserved_kwh"],
        ]

    yield title(document)
    headings = [
        "Rule set",
        *[f"{document['currency']} a year"] * by_cost,
        f"{'CO2' if rank == 'co2' else 'Fuel'} {unit}",
        "Gap %",
        "Running h",
        "Starts",
        "Battery years",
        "Unserved kWh",
    ]
    bound_gap_pct = 100 * (bound_kg / optimal_kg - 1) if optimum["gap_pct"] is not None else None
    bound_cells = ["(lower bound)", *[None] * by_cost, figure(bound_kg * per_kg, 5), two_decimals(bound_gap_pct)]
    ranked_cells = [cells(row["name"], row) for row in document["rule_sets"]]
    yield table(headings, [bound_cells, cells("(optimum)", optimum), *ranked_cells])
    yield Text("\n".join(_notes(document)))


def row_marks(row: RuleSetRow) -> str:
    """What follows a rule set's name. The notes explain the marks."""
    return " *" * row["foresight"] + " !" * row["drops_load"]


def describe_benchmark_shortfalls(rows: Sequence[RuleSetRow]) -> list[str]:
    """A benchmark of the first release has no `shortfall`, only `drops_load`."""
    reasons = [row.get("shortfall", "drops load" if row["drops_load"] else None) for row in rows]
    return shortfall_sentences([row["name"] for row in rows], [not row["drops_load"] for row in rows], reasons)


def _notes(document: BenchmarkDocument) -> Iterator[str]:
    optimum = document["optimum"]
    rows = document["rule_sets"]
    yield "Over the simulated time, corrected for the final SOC. The gap is to the optimum."
    if document["rank"] == "cost":
        yield "Ranked on annual cost. The lower bound, the optimum and the gap are in fuel, so others may cost less."
    if any(row["foresight"] for row in (optimum, *rows)):
        yield "* uses the realised future, which no ship knows."
    if any(row["drops_load"] for row in (optimum, *rows)):
        yield "! cannot do the job, and so ranks below all that can."
    yield from describe_benchmark_shortfalls(rows)
    if optimum["name"] != "optimal":
        yield f"The best schedule that was found is that of {optimum['name']}."
    unfit_by_reason: dict[str, list[str]] = {}
    for unfit in document["unfit"]:
        unfit_by_reason.setdefault(unfit["reason"], []).append(unfit["name"])
    for reason, names in unfit_by_reason.items():
        yield f"Left out: {'; '.join(names)}. Why: {reason}"
    for row in rows:
        if row["name"].endswith(TUNED_SUFFIX):
            settings = ", ".join(f"{key}: {value}" for key, value in row["settings"].items())
            yield f"{row['name']}: " + (f"{{{settings}}}" if settings else "nothing beat its defaults.")
