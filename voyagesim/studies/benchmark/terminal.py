"""A benchmark for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.conclusions import shortfall_sentences
from voyagesim.report.terminal import figure, table, title, two_decimals


def describe_benchmark_shortfalls(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """A benchmark that was saved without the reasons has only the mark."""
    reasons = [row.get("shortfall", "drops load" if row["drops_load"] else None) for row in rows]
    return shortfall_sentences([row["name"] for row in rows], [not row["drops_load"] for row in rows], reasons)


def benchmark_tables(benchmark: Mapping[str, Any]) -> Iterator[RenderableType]:
    rank, optimum, rows = benchmark["rank"], benchmark["optimum"], benchmark["rule_sets"]
    by_cost, rank = rank == "cost", "fuel" if rank == "cost" else rank
    floor_kg, optimal_kg = benchmark[f"floor_{rank}_kg"], benchmark[f"optimal_{rank}_kg"]
    unit, per_kg = ("t", 1e-3) if optimal_kg >= 1e5 else ("kg", 1.0)

    def cells(name: str, row: Mapping[str, Any]) -> list[Any]:
        return [
            name + " *" * row["foresight"] + " !" * row["drops_load"],
            *([round(row["annual_cost"])] if by_cost else []),
            figure(row[f"corrected_{rank}_kg"] * per_kg, 5),
            two_decimals(row["gap_pct"]),
            row["running_h"],
            row["starts"],
            figure(row["battery_life_years"], 2),
            row["unserved_kwh"],
        ]

    yield title(benchmark)
    headings = [
        "Rule set",
        *[f"{benchmark['currency']} a year"] * by_cost,
        f"{'CO2' if rank == 'co2' else 'Fuel'} {unit}",
        "Gap %",
        "Running h",
        "Starts",
        "Battery years",
        "Unserved kWh",
    ]
    floor_gap = 100 * (floor_kg / optimal_kg - 1) if optimum["gap_pct"] is not None else None
    bounds = [
        ["(floor)", *[None] * by_cost, figure(floor_kg * per_kg, 5), two_decimals(floor_gap)],
        cells("(optimum)", optimum),
    ]
    yield table(headings, [*bounds, *(cells(row["name"], row) for row in rows)])

    notes = ["Over the simulated time, corrected for the final charge. The gap is to the optimum."]
    if by_cost:
        notes.append("Ranked on annual cost. The floor, the optimum and the gap are in fuel, so others may cost less.")
    if any(row["foresight"] for row in (optimum, *rows)):
        notes.append("* uses the realised future, which no ship knows.")
    if any(row["drops_load"] for row in (optimum, *rows)):
        notes.append("! cannot do the job, and so ranks below all that can.")
    notes += describe_benchmark_shortfalls(rows)
    if optimum["name"] != "optimal":
        notes.append(f"The best schedule that was found is that of {optimum['name']}.")
    unfit: dict[str, list[str]] = {}
    for row in benchmark["unfit"]:
        unfit.setdefault(row["reason"], []).append(row["name"])
    notes += [f"Left out: {'; '.join(names)}. Why: {reason}" for reason, names in unfit.items()]
    for row in rows:
        if row["name"].endswith(", tuned"):
            settings = ", ".join(f"{key}: {value}" for key, value in row["settings"].items())
            notes.append(f"{row['name']}: " + (f"{{{settings}}}" if settings else "nothing beat its defaults."))
    yield Text("\n".join(notes))
