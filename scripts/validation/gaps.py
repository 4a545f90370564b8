"""The gaps between the rule sets, the optimum and the lower bound, for docs/benchmark.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from scripts.validation.ferries import CRUISE_FERRY, HARBOUR_FERRY, day_benchmark
from scripts.validation.markdown import number, table


def tables() -> dict[str, str]:
    return {"benchmark-gaps": _gaps()}


def _gaps() -> str:
    def cells(result: Any) -> dict[str, str]:
        bound_pct = 100 * (result["floor_fuel_kg"] / result["optimal_fuel_kg"] - 1)
        return {"the lower bound": number(bound_pct, 1)} | {
            _label(row): number(row["gap_pct"], 1) + " !" * row["drops_load"] for row in result["rule_sets"]
        }

    harbour, cruise = (cells(day_benchmark(ferry)) for ferry in (HARBOUR_FERRY, CRUISE_FERRY))
    rows = ([label, gap, cruise[label]] for label, gap in harbour.items())
    return table(["fuel above the optimum, %", "harbour ferry", "cruise ferry"], rows)


def _label(row: Mapping[str, Any]) -> str:
    name, comma, rest = str(row["name"]).partition(",")
    return f"`{name}`{comma}{rest}" + r" \*" * bool(row["foresight"])
