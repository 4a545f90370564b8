"""A sweep for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.core.errors import InputError
from voyagesim.report.conclusions import (
    add_caveats,
    annual_winner_sentence,
    cost_text,
    per_unit_text,
    unpriced_sentence,
    work_columns,
)
from voyagesim.report.terminal import annual_basis, figure, fuels_differ, table
from voyagesim.results.adequacy import case_adequacy
from voyagesim.results.ranking import Ranking, annual_cost, fuel_energy
from voyagesim.studies.sweep.document import sweep_ranking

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
_MAX_NOTES = 20


def sweep_table(sweep: Mapping[str, Any]) -> Iterator[RenderableType]:
    ranking, count = sweep_ranking(sweep["cases"]), len(sweep["cases"])
    yield Text.assemble((_printable(sweep["name"]), "bold"), f"\n{count:,} case{'s' * (count > 1)}")
    if note := ranking.work_note():
        yield Text(note)
    yield from case_table(sweep, ranking)
    if verdict := add_caveats(ranking, list(_answer(ranking))):
        yield Text("\n".join(verdict))


def _answer(ranking: Ranking) -> Iterator[str]:
    fuel = "fuel" + " energy" * fuels_differ(case["annual"] for case in ranking.cases)
    for what, read in (("cost", annual_cost), (fuel, fuel_energy)):
        if any(map(read, ranking.cases)) and (best := ranking.least(ranking.for_equal_work(read))) is not None:
            case = ranking.cases[best]
            cost = f", at {cost_text(ranking, case)}" if what == "cost" else ""
            yield f"The least {what}{per_unit_text(ranking)} is that of {ranking.names[best]}{cost}."
            yield from annual_winner_sentence(ranking, read, what)
            yield from unpriced_sentence(case["costs"]) if what == "cost" else ()
            return


def case_table(sweep: Mapping[str, Any], ranking: Ranking) -> Iterator[RenderableType]:
    cases, work = dict(enumerate(sweep["cases"], 1)), work_columns(ranking)
    finished = [case for case in cases.values() if "error" not in case]
    columns = [column for column in _COLUMNS if any(case["annual"][column[1]] for case in finished)] or [_COLUMNS[0]]
    has_life = any(case["battery_life_years"] is not None for case in finished)
    has_costs = any(case.get("costs") for case in finished)

    def cells(number: int, case: Mapping[str, Any]) -> list[Any]:
        values = [_printable("null" if value is None else value) for value in case["values"].values()]
        if "error" in case:
            return [str(number), *values, "failed"]
        figures = [read(case) for read in work.values()]
        figures += [case["annual"][key] * factor for _, key, factor in columns]
        figures += [round(case["costs"]["annual_cost"]) if case.get("costs") else None] * has_costs
        label = str(number) + " !" * (not case_adequacy(case)["adequate"])
        return [label, *values, *figures, *[figure(case["battery_life_years"], 2)] * has_life]

    keys = list(map(_printable, sweep["varied"]))
    headings = [
        "Case",
        *keys,
        *work,
        *(column[0] for column in columns),
        *["Cost"] * has_costs,
        *["Battery years"] * has_life,
    ]
    yield table(headings, (cells(*each) for each in cases.items()), 1 + len(keys))
    yield Text(
        f"{annual_basis(case['simulated_h'] for case in finished)}, corrected for the final charge."
        + " ! cannot do the job." * (not all(ranking.adequate))
    )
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
    for text, numbers in list(having.items())[:_MAX_NOTES]:
        listed = ", ".join(map(str, numbers[:10])) + (f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else "")
        yield f"Case{'s' * (len(numbers) > 1)} {listed}{' failed' * (kind == 'failed')}: {text}"
    if len(having) > _MAX_NOTES:
        more = f"{len(having) - _MAX_NOTES:,} more {'errors' if kind == 'failed' else 'warnings'}"
        yield f"--json and --out have {more}."


def _printable(value: object) -> str:
    """With control characters made visible, as in an error."""
    return str(InputError(str(value)))
