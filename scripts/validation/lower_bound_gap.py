"""What keeps the optimum above the lower bound, for docs/optimum.md."""

from __future__ import annotations

from typing import Any

import voyagesim
from scripts.validation.ferries import A_DAY, HARBOUR_FERRY, NO_RAMPS, day_benchmark
from scripts.validation.markdown import number, table

_NO_START_FUEL = {"vessel.gensets.0.start_fuel": None}
_NO_TIMERS = dict.fromkeys(f"vessel.gensets.0.{key}" for key in ("start_time", "min_run_time", "min_off_time"))
_TAKEN_OUT = {
    "timers and ramps": _NO_TIMERS | NO_RAMPS,
    "start fuel": _NO_START_FUEL,
    "start fuel and timers": _NO_START_FUEL | _NO_TIMERS,
    "start fuel, timers and ramps": _NO_START_FUEL | _NO_TIMERS | NO_RAMPS,
}


def tables() -> dict[str, str]:
    return {"benchmark-causes": _causes()}


def _causes() -> str:
    def row(label: str, result: Any) -> list[str]:
        bound_kg = result["floor_fuel_kg"]
        optimal_kg = result["optimal_fuel_kg"]
        gap = number(100 * (optimal_kg / bound_kg - 1), 2)
        return [label, number(bound_kg, 1), number(optimal_kg, 1), gap, str(result["optimum"]["starts"])]

    rows = [row("nothing", day_benchmark(HARBOUR_FERRY))]
    for label, changes in _TAKEN_OUT.items():
        rows.append(row(label, voyagesim.benchmark(voyagesim.load(HARBOUR_FERRY, A_DAY | changes), ["start-stop"])))
    return table(["taken out", "lower bound, kg", "optimum, kg", "optimum above lower bound, %", "starts"], rows)
