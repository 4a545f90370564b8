"""A sweep for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.errors import InputError
from voyagesim.report.layout import annual_basis, figure, table

# A heading, its annual figure and the factor to the heading's unit. Those that are zero in every case are left out.
_COLUMNS = (
    ("Fuel t", "corrected_fuel_kg", 1e-3),
    ("CO2 t", "corrected_co2_kg", 1e-3),
    ("Shore MWh", "corrected_shore_kwh", 1e-3),
    ("Running h", "running_h", 1),
    ("Starts", "starts", 1),
    ("Unserved kWh", "unserved_kwh", 1),
    ("Berth wait h", "waiting_h", 1),
    ("Charge wait h", "charging_delay_h", 1),
    ("Delay h", "delay_h", 1),
)
_MOST_NOTES = 20


def sweep_table(sweep: Mapping[str, Any]) -> Iterator[RenderableType]:
    cases = dict(enumerate(sweep["cases"], 1))
    finished = [case for case in cases.values() if "error" not in case]
    columns = [column for column in _COLUMNS if any(case["annual"][column[1]] for case in finished)] or [_COLUMNS[0]]
    has_life = any(case["battery_life_years"] is not None for case in finished)
    has_costs = any(case.get("costs") for case in finished)

    def cells(number: int, case: Mapping[str, Any]) -> list[Any]:
        values = [_printable("null" if value is None else value) for value in case["values"].values()]
        if "error" in case:
            return [str(number), *values, "failed"]
        figures = [case["annual"][key] * factor for _, key, factor in columns]
        figures += [round(case["costs"]["annual_cost"]) if case.get("costs") else None] * has_costs
        return [str(number), *values, *figures, *[figure(case["battery_life_years"], 2)] * has_life]

    yield Text.assemble((_printable(sweep["name"]), "bold"), f"\n{len(cases):,} case{'s' * (len(cases) > 1)}")
    keys = list(map(_printable, sweep["varied"]))
    headings = ["Case", *keys, *(column[0] for column in columns), *["Cost"] * has_costs, *["Battery years"] * has_life]
    yield table(headings, (cells(*each) for each in cases.items()), 1 + len(keys))
    yield Text(f"{annual_basis(case['simulated_h'] for case in finished)}, corrected for the final charge.")
    if notes := list(_notes(cases, "failed", ())):
        yield Text("\n".join(notes))


def case_warnings(sweep: Mapping[str, Any]) -> list[str]:
    """Those that not all cases share."""
    return list(_notes(dict(enumerate(sweep["cases"], 1)), "warned", sweep["warnings"]))


def _notes(cases: Mapping[int, Mapping[str, Any]], kind: str, known: Any) -> Iterator[str]:
    """Each text once, with the cases that have it."""
    having: dict[str, list[int]] = {}
    for number, case in cases.items():
        for text in filter(None, [case.get("error")] if kind == "failed" else case.get("warnings", ())):
            if text not in known:
                having.setdefault(text, []).append(number)
    for text, numbers in list(having.items())[:_MOST_NOTES]:
        listed = ", ".join(map(str, numbers[:10])) + (f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else "")
        yield f"Case{'s' * (len(numbers) > 1)} {listed}{' failed' * (kind == 'failed')}: {text}"
    if len(having) > _MOST_NOTES:
        more = f"{len(having) - _MOST_NOTES:,} more {'errors' if kind == 'failed' else 'warnings'}"
        yield f"--json and --out have {more}."


def _printable(value: object) -> str:
    """With control characters made visible, as in an error."""
    return str(InputError(str(value)))
