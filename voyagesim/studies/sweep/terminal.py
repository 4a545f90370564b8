"""A sweep's table and conclusion for the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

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
from voyagesim.report.fuel_tables import fuel_names, fuel_tonnes
from voyagesim.report.html.answer import RankedAnswer
from voyagesim.report.lifetime_tables import cash_flow_table, rule_tables
from voyagesim.report.terminal import Cell, annual_basis, figure, fuels_differ, life_cell, life_legend, table
from voyagesim.results.adequacy import case_adequacy
from voyagesim.results.ranking import Ranking, annual_cost, fuel_energy
from voyagesim.results.types import TotalKey
from voyagesim.studies.sweep.document import FinishedSweepCase, SweepCase, SweepDocument, sweep_ranking
from voyagesim.studies.sweep.payback import headline_payback


class _AnnualColumn(NamedTuple):
    heading: str
    key: TotalKey
    factor: float = 1  # to the heading's unit


# Those that are zero in every case are left out.
_COLUMNS = (
    _AnnualColumn("Fuel t", "corrected_fuel_kg", 1e-3),
    _AnnualColumn("Boiler t", "boiler_fuel_kg", 1e-3),
    _AnnualColumn("CO2 t", "corrected_co2_kg", 1e-3),
    _AnnualColumn("Shore MWh", "corrected_shore_kwh", 1e-3),
    _AnnualColumn("Running h", "running_h"),
    _AnnualColumn("Starts", "starts"),
    _AnnualColumn("Unserved kWh", "unserved_kwh"),
    _AnnualColumn("Unserved heat kWh", "unserved_heat_kwh"),
    _AnnualColumn("Reserve short h", "reserve_short_h"),
    _AnnualColumn("Berth wait h", "waiting_h"),
    _AnnualColumn("Charging delay h", "charging_delay_h"),
    _AnnualColumn("Delay h", "delay_h"),
)
_MAX_MESSAGES = 20
_MAX_CASE_NUMBERS = 10  # before one message


def sweep_table(sweep: SweepDocument) -> Iterator[RenderableType]:
    ranking = sweep_ranking(sweep["cases"])
    count = len(sweep["cases"])
    yield Text.assemble((_printable(sweep["name"]), "bold"), f"\n{count:,} case{'s' * (count > 1)}")
    if note := ranking.work_note():
        yield Text(note)
    yield from case_table(sweep, ranking)
    yield from year_tables(ranking)
    if conclusion := add_caveats(ranking, list(_winner_sentences(ranking))):
        yield Text("\n".join(conclusion))


def _winner_sentences(ranking: Ranking[FinishedSweepCase]) -> Iterator[str]:
    """By cost, or by fuel where there are no prices."""
    fuel = "fuel" + " energy" * fuels_differ(case["annual"] for case in ranking.cases)
    for what, read in (("cost", annual_cost), (fuel, fuel_energy)):
        if any(map(read, ranking.cases)) and (best := ranking.least(ranking.for_equal_work(read))) is not None:
            case = ranking.cases[best]
            cost = f", at {cost_text(ranking, case)}" if what == "cost" else ""
            yield f"The least {what}{per_unit_text(ranking)} is that of {ranking.names[best]}{cost}."
            yield from headline_payback(RankedAnswer(ranking))
            yield from annual_winner_sentence(ranking, read, what)
            if what == "cost" and case["costs"]:
                yield from unpriced_sentence(case["costs"])
            return


def year_tables(ranking: Ranking[FinishedSweepCase]) -> Iterator[RenderableType]:
    """The cheapest case comes first, since only a few fit."""
    cheapest = ranking.least(ranking.for_equal_work(annual_cost))
    order = sorted(range(len(ranking.cases)), key=lambda number: number != cheapest)
    lifetimes = [(ranking.names[number], ranking.cases[number].get("lifetime")) for number in order]
    yield from cash_flow_table(lifetimes)
    yield from rule_tables(lifetimes)


def case_table(sweep: SweepDocument, ranking: Ranking[FinishedSweepCase]) -> Iterator[RenderableType]:
    """With its legend, and the errors of the cases that failed."""
    work = work_columns(ranking)
    finished = [case for case in sweep["cases"] if "error" not in case]
    columns = [each for each in _COLUMNS if any(case["annual"].get(each.key) for case in finished)] or [_COLUMNS[0]]
    fuels = fuel_names(case.get("fuels", ()) for case in finished)
    has_life = any(case["battery_life_years"] is not None for case in finished)
    has_buffer = any(case.get("buffer_life_years") for case in finished)
    has_stacks = any(case.get("stack_life_years") for case in finished)
    has_hold = any(case.get("shortest_hold_min") is not None for case in finished)
    has_costs = any(case["costs"] for case in finished)

    def cells(number: int, case: SweepCase) -> list[Cell]:
        values = [_printable("null" if value is None else value) for value in case["values"].values()]
        if "error" in case:
            return [str(number), *values, "failed"]
        figures: list[Cell] = [read(case) for read in work.values()]
        figures += [case["annual"][column.key] * column.factor for column in columns]
        figures += fuel_tonnes(case.get("fuels", ()), fuels, "corrected_annual_kg")
        figures += [round(annual_cost(case) or 0.0) if case["costs"] else None] * has_costs
        label = str(number) + " !" * (not case_adequacy(case)["adequate"])
        figures += [life_cell(case["battery_life_years"], case.get("battery_life_spread"))] * has_life
        figures += [figure(case.get("buffer_life_years"), 2), case.get("grid_peak_kw")] * has_buffer
        figures += [figure(case.get("stack_life_years"), 2)] * has_stacks
        figures += [case.get("shortest_hold_min")] * has_hold
        return [label, *values, *figures]

    keys = list(map(_printable, sweep["varied"]))
    headings = [
        "Case",
        *keys,
        *work,
        *(column.heading for column in columns),
        *(f"{name} t" for name in fuels),
        *["Cost"] * has_costs,
        *["Battery years"] * has_life,
        *["Buffer years", "Grid peak kW"] * has_buffer,
        *["Shortest hold min"] * has_hold,
        *["Stack years"] * has_stacks,
    ]
    yield table(headings, (cells(*each) for each in enumerate(sweep["cases"], 1)), 1 + len(keys))
    yield Text(
        f"{annual_basis(case['simulated_h'] for case in finished)}, corrected for the final SOC."
        + " The cost is spread evenly over the horizon." * any(case.get("lifetime") for case in finished)
        + " ! cannot do the job." * (not all(ranking.adequate))
    )
    yield from life_legend(case.get("battery_life_spread") for case in finished)
    errors = ([case["error"]] if "error" in case else [] for case in sweep["cases"])
    if lines := list(_message_lines(errors, " failed", "errors")):
        yield Text("\n".join(lines))


def case_warnings(sweep: SweepDocument) -> list[str]:
    """Those that not all cases share."""
    warnings = (
        [] if "error" in case else [each for each in case["warnings"] if each not in sweep["warnings"]]
        for case in sweep["cases"]
    )
    return list(_message_lines(warnings, "", "warnings"))


def _message_lines(by_case: Iterable[Sequence[str]], verb: str, plural: str) -> Iterator[str]:
    """Each message once, with the numbers of the cases that have it."""
    cases_with: dict[str, list[int]] = {}
    for number, messages in enumerate(by_case, 1):
        for message in filter(None, messages):
            cases_with.setdefault(message, []).append(number)
    for message, numbers in list(cases_with.items())[:_MAX_MESSAGES]:
        listed = ", ".join(map(str, numbers[:_MAX_CASE_NUMBERS]))
        if len(numbers) > _MAX_CASE_NUMBERS:
            listed += f" and {len(numbers) - _MAX_CASE_NUMBERS:,} more"
        yield f"Case{'s' * (len(numbers) > 1)} {listed}{verb}: {message}"
    if len(cases_with) > _MAX_MESSAGES:
        yield f"--json and --out have {len(cases_with) - _MAX_MESSAGES:,} more {plural}."


def _printable(value: object) -> str:
    """With control characters made visible, as in an error."""
    return str(InputError(str(value)))
