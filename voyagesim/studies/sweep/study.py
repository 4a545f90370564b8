"""`sweep`: from a scenario and a grid of values to the result."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from voyagesim.core.arguments import Overrides, checked_keys
from voyagesim.core.errors import InputError
from voyagesim.execution.cases import VARIANT, CaseBuilder, CaseOutcome
from voyagesim.execution.pool import Progress
from voyagesim.execution.runner import CaseRunner
from voyagesim.report.fuel_tables import fleet_fuels
from voyagesim.report.network_tables import reserve_columns
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.results.document import document_version
from voyagesim.results.ranking import Ranking, annual_cost, work_rates
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.results.report_types import ReportData
from voyagesim.results.types import ModeTotals, battery_life_years, life_spread, stack_life_years
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.input_warnings import fixed_weight_warnings
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, read_edited_tree
from voyagesim.scenario.partial_periods import differing_period_warnings
from voyagesim.studies.sweep.document import FinishedSweepCase, SweepCase, SweepDocument, VariedValues, sweep_ranking
from voyagesim.studies.sweep.grid import grid_axes, grid_cases, json_value
from voyagesim.studies.sweep.result import Sweep

MAX_CASES_WITH_YEARS = 200


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Iterable[Any]],
    *,
    overrides: Overrides | None = None,
    variant: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Simulate every combination of some keys' values.

    Args:
        scenario: A scenario file's path, a dict with its keys, or what `load` returns.
        vary: A list of values for each dotted key, or for `variant`. A value is a quantity, or text with its unit as
            in a scenario. The last key changes fastest.
        overrides: Dotted keys and values that apply to every case, as for `load`.
        variant: The name of a variant that applies to every case.
        jobs: The number of worker processes; one for each core if left out. With 1, the cases run in this process.
        scheduler: The address of a Dask scheduler to run the cases on, in place of `jobs`.
        out: A folder in which finished cases are kept, so that they are not run again.
        progress: A function that is called with the share done, from 0 to 1.

    Returns:
        The cases in the order of the grid, and their ranking. A case that fails is listed with its error.

    Raises:
        InputError: If an argument is wrong, every case is invalid, or the cluster cannot be used.

    Example:
        >>> import voyagesim
        >>> vary = {"vessel.battery.capacity": ["80 kWh", "160 kWh"], "ems.setpoint": ["70 %", "85 %"]}
        >>> result = voyagesim.sweep("scenarios/harbour-ferry.yaml", vary, overrides={"duration": "12 h"}, jobs=1)
        >>> len(result.cases)
        4
    """
    axes = grid_axes(checked_keys(vary, "vary"))
    overrides = checked_keys(overrides, "overrides")
    cases = grid_cases(axes)
    if variant is not None and VARIANT in axes:
        raise InputError("is both given and varied. Remove one of the two.", key=VARIANT)
    tree, file = read_edited_tree(scenario, None, variant)
    inputs = input_files(scenario, overrides, axes)
    values = [json_value(keys) for keys in cases]
    by_number: dict[int, SweepCase] = {}
    modes: dict[int, list[ModeTotals]] = {}  # of the cases that are single vessels
    reused = invalid = 0
    with (
        CaseRunner(scenario, overrides, variant=variant, jobs=jobs, scheduler=scheduler, out=out) as runner,
        contextlib.closing(runner.as_finished(cases, progress)) as finished,
    ):
        for number, outcome in finished:
            by_number[number] = _case_row(values[number], outcome)
            if outcome.document and len(vessels := outcome.document["vessels"]) == 1:
                modes[number] = vessels[0]["by_mode"]
            reused += outcome.is_reused
            invalid += outcome.is_invalid
    rows = [by_number[number] for number in range(len(cases))]
    if invalid == len(rows):
        raise InputError(f"no case is valid. The first: {next(row['error'] for row in rows if 'error' in row)}")
    valid = [keys for keys, row in zip(cases, rows, strict=True) if "error" not in row]
    ranking = sweep_ranking(rows, [modes[number] for number in sorted(modes)] if len(modes) == len(valid) else ())
    _drop_years_of_dearest(ranking)
    document: SweepDocument = {
        **document_version(),
        "name": str(overrides.get("name") or tree.get("name") or (file.stem if file else "Scenario")),
        "varied": list(axes),
        "ranking": ranking.summary(),
        "cases": rows,
        "warnings": ranking.warnings() + runner.builder.describe_unused(valid) + _shared_warnings(rows),
    }
    with contextlib.suppress(InputError):  # A vessel file may have gone since its case ran.
        document["warnings"] += fixed_weight_warnings(map(runner.builder.build_tree, valid[:1] + valid[-1:]))
    return Sweep(document, reused, functools.partial(_report_data, runner.builder, valid[:1]), inputs)


def _drop_years_of_dearest(ranking: Ranking[FinishedSweepCase]) -> None:
    """The years would be most of a large sweep's files."""
    cost = ranking.for_equal_work(annual_cost)
    order = sorted(
        zip(ranking.cases, ranking.adequate, strict=True), key=lambda each: (not each[1], cost(each[0]) or 0)
    )
    for case, _ in order[MAX_CASES_WITH_YEARS:]:
        if lifetime := case["lifetime"]:
            lifetime["years"] = []


def _report_data(builder: CaseBuilder, finished: Sequence[Overrides]) -> ReportData:
    """The assumptions are those of the first case that finished."""
    # A file that has gone since must not cost a long sweep its report.
    with contextlib.suppress(InputError):
        if finished:
            scenario = ResolvedScenario(builder.build_tree(finished[0]), builder.file)
            return scenario_report_data({scenario.name: scenario})
    return scenario_report_data({})


def _case_row(values: VariedValues, outcome: CaseOutcome) -> SweepCase:
    if (run := outcome.document) is None:
        return {"values": values, "error": str(outcome.error)}
    batteries = [battery for vessel in run["vessels"] for battery in vessel["batteries"] if battery["life_years"]]
    first_worn = min(batteries, key=lambda battery: battery["life_years"] or 0.0, default=None)
    adequacy = assess_adequacy(run["vessels"])
    row: FinishedSweepCase = {
        "values": values,
        "simulated_h": run["simulated_h"],
        "annual": run["annual"],
        "fuels": fleet_fuels(run["vessels"]),
        "battery_life_years": battery_life_years(first_worn),
        "battery_life_spread": life_spread(first_worn),
        "grid_peak_kw": max((port["grid_peak_kw"] for port in run["ports"]), default=0.0),
        "buffer_life_years": min(
            filter(None, (battery_life_years(port["buffer"]) for port in run["ports"])), default=None
        ),
        "stack_life_years": stack_life_years(each for vessel in run["vessels"] for each in vessel["gensets"]),
        "costs": run["costs"],
        "lifetime": run["lifetime"],
        "for_each": work_rates(run),
        "adequate": adequacy["adequate"],
        "shortfall": adequacy["shortfall"],
        "warnings": run["warnings"],
    }
    if reserve := reserve_columns(run["vessels"]):
        row["shortest_hold_min"] = reserve["shortest_hold_min"]
    return row


def _shared_warnings(rows: Sequence[SweepCase]) -> list[str]:
    """Those that all finished cases share, and a count of the cases that failed."""
    by_case = [row["warnings"] for row in rows if "error" not in row]
    shared = [warning for warning in by_case[0] if all(warning in others for others in by_case)] if by_case else []
    shared += differing_period_warnings(by_case)
    if failed := len(rows) - len(by_case):
        shared.append(f"{failed:,} of {len(rows):,} cases failed, and are listed with their errors.")
    return shared
