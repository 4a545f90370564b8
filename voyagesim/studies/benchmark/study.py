"""Every rule set on the same loads, ranked against the optimum and the floor."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from voyagesim.components.shore.tables import build_shore_links
from voyagesim.core.arguments import checked_jobs, checked_progress
from voyagesim.core.errors import BadValue, InputError, RuleSetError
from voyagesim.core.schema import choice_reader, translate_errors
from voyagesim.core.units import DAY_S
from voyagesim.ems.forecast import SwitchboardLoads
from voyagesim.ems.planning.follower import PlanFollower
from voyagesim.ems.rules.optimal import OptimalRuleSet
from voyagesim.ems.spec import EmsSpec
from voyagesim.execution.pool import ProcessPool, Progress, usable_cores
from voyagesim.results.document import document_heading
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, resolve
from voyagesim.simulation.forecast import LoadLookahead
from voyagesim.studies.benchmark import tuning
from voyagesim.studies.benchmark.candidates import Row, evaluate_rule_set, ranking_key, select_candidates
from voyagesim.studies.benchmark.lower_bound import lower_bound_kg
from voyagesim.studies.benchmark.result import Benchmark

if TYPE_CHECKING:
    pass

# Starting the workers takes as long as simulating about so many days.
_DAYS_WORTH_WORKERS = 300
# A run that plans takes about so many times as long as one that does not.
_PLANNING_WEIGHT = 12
_NOT_REPORTED = ("shore_connected_h", "main_engines", "unpriced")


def benchmark(
    scenario: ScenarioSource,
    rules: Sequence[Any] | None = None,
    *,
    rank: str = "fuel",
    tune: bool = False,
    time_limit: Any = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Benchmark:
    """Run rule sets on a scenario, and rank them on corrected `fuel` or `co2`, or on annual `cost`.

    `rules` lists names, `RuleSet` classes, or dicts like an `ems` block.
    `time_limit` bounds the search for the optimum. `jobs` counts processes; left out, all cores where that pays.
    """
    scenario, jobs, report = resolve(scenario), checked_jobs(jobs), checked_progress(progress)
    rank, by_cost = parse_rank(rank, scenario)
    if len(scenario.vessels) > 1:
        raise scenario.input_error(BadValue("a benchmark takes one vessel. Give it a scenario of its own.", "fleet"))
    strategies, left_out = select_candidates(scenario, _listed(rules))
    optimal = _optimal(rank, time_limit, next((each for each in strategies if each.rules is OptimalRuleSet), None))
    objective, figure = (
        optimal.settings.minimise,
        "corrected_co2_kg" if optimal.settings.minimise == "co2" else "corrected_fuel_kg",
    )
    strategies = [_minimising(each, objective) for each in strategies if each.rules is not OptimalRuleSet]
    # With no gensets there is nothing to schedule.
    strategies.append(optimal if scenario.vessels[0].plant.gensets else EmsSpec.model_validate({"name": "optimal"}))
    weights = [_PLANNING_WEIGHT if issubclass(each.rules, PlanFollower) else 1.0 for each in strategies]
    figure = ANNUAL_COST if by_cost else figure
    tuning_weight = tuning.RUNS * weights.count(1.0) if tune else 0
    work = sum(weights) + tuning_weight
    worth_it = work * scenario.duration_s / DAY_S > _DAYS_WORTH_WORKERS

    with ProcessPool(jobs or (usable_cores() if worth_it else 1)) as workers:
        runs = [functools.partial(evaluate_rule_set, scenario, each) for each in strategies]
        *rows, optimum = workers.run(runs, lambda share: report(share * sum(weights) / work), weights)
        to_tune = [(each, row) for each, row in zip(strategies, rows, strict=False) if tune and "error" not in row]
        for number, (strategy, row) in enumerate(to_tune):
            share = functools.partial(_tuning_progress, report, sum(weights) / work, number, len(to_tune))
            try:
                rows += filter(None, [tuning.tune_rule_set(scenario, strategy, row, figure, workers, share)])
            except RuleSetError as error:
                rows.append({"name": f"{strategy.label}, tuned", "error": str(error)})
    if "error" in optimum:
        raise RuleSetError(optimum["error"])
    report(1.0)
    rows += [row for row in left_out if "error" in row]
    unfit = [row for row in left_out if "reason" in row]
    document = _document(scenario, rows, optimum, objective, figure) | {"unfit": unfit}
    return Benchmark(
        document, functools.partial(scenario_report_data, {scenario.name: scenario}), input_files(scenario)
    )


def _listed(rules: Any) -> list[Any] | None:
    """One rule set will do in place of a list of them."""
    if rules is None:
        return None
    return list(rules) if isinstance(rules, Iterable) and not isinstance(rules, str | Mapping) else [rules]


def _tuning_progress(report: Progress, before: float, number: int, count: int, share: float) -> None:
    report(before + (1 - before) * (number + share) / count)


def _optimal(rank: str, time_limit: Any, listed: EmsSpec | None) -> EmsSpec:
    """Listing `optimal` adds no row, but gives the search its settings."""
    settings = {key: getattr(listed.settings, key) for key in listed.settings.model_fields_set} if listed else {}
    settings |= {} if time_limit is None else {"time_limit": time_limit}
    try:
        return EmsSpec.model_validate(settings | {"rules": "optimal", "minimise": rank})
    except ValidationError as error:
        fault = translate_errors(error)[0]
        raise InputError(str(fault), key="rank" if "minimise" in fault.at else "time limit") from None


def _minimising(strategy: EmsSpec, objective: str) -> EmsSpec:
    if (
        objective == "fuel"
        or not issubclass(strategy.rules, PlanFollower)
        or "minimise" in strategy.settings.model_fields_set
    ):
        return strategy
    return strategy.model_copy(update={"settings": strategy.settings.model_copy(update={"minimise": objective})})


def _document(scenario: ResolvedScenario, rows: list[Row], planned: Row, objective: str, figure: str) -> dict[str, Any]:
    ranked = sorted((row for row in rows if "error" not in row), key=lambda row: ranking_key(row, figure))
    by_cost, figure = figure == ANNUAL_COST, f"corrected_{objective}_kg"
    # The optimum is the best schedule found, whoever found it.
    optimum = min([planned, *ranked], key=lambda row: ranking_key(row, figure)[:2])
    itinerary = scenario.vessels[0].itinerary
    fresh_starts = 0 if itinerary.is_chronological else len(itinerary.modes) - 1
    floors = {
        f"floor_{each}_kg": lower_bound_kg(
            scenario.vessels[0].plant, daily_loads(scenario), bool(optimum["shore_connected_h"]), each, fresh_starts
        )
        + min(row["main_engines"][f"{each}_kg"] for row in (planned, *ranked))
        for each in dict.fromkeys(("fuel", objective))
    }

    def reported(row: Row) -> Row:
        gap_pct = 100 * (row[figure] / optimum[figure] - 1) if optimum[figure] > 1e-9 else None
        return {key: row[key] for key in row if key not in _NOT_REPORTED} | {
            "drops_load": not row["adequate"],
            "gap_pct": gap_pct,
        }

    warnings = [*scenario.warnings, *(warning for warning in planned["warnings"] if "time limit" in warning)]
    warnings += unpriced_warnings(ranked if by_cost else ())
    if optimum["unserved_kwh"] > 1e-6 and (
        not optimum["adequate"] or optimum[figure] < floors[f"floor_{objective}_kg"]
    ):
        warnings.append(
            f"Even the best schedule leaves {optimum['unserved_kwh']:.3g} kWh unserved. The floor holds only for "
            "schedules that serve all of the load, so the optimum may lie below it."
        )
    return document_heading(scenario) | {
        "rank": "cost" if by_cost else objective,
        "currency": scenario.currency,
        **floors,
        **{f"optimal_{each}_kg": optimum[f"corrected_{each}_kg"] for each in ("fuel", "co2")},
        "optimum": reported(optimum),
        "rule_sets": list(map(reported, ranked)),
        "failed": [row for row in rows if "error" in row],
        "warnings": warnings,
    }


def daily_loads(scenario: ResolvedScenario) -> Iterator[SwitchboardLoads]:
    ship, end_s = scenario.vessels[0], scenario.duration_s
    tape, start_s = (
        LoadLookahead(
            ship, build_shore_links(ship.vessel.shore_connection, ship.plant.shore, scenario.spec.ports), end_s
        ),
        0.0,
    )
    while start_s < end_s:
        yield tape.between(start_s, min(start_s + DAY_S, end_s))
        start_s += DAY_S


ANNUAL_COST = "annual_cost"


def parse_rank(rank: str, scenario: ResolvedScenario) -> tuple[str, bool]:
    """What the planners minimise, which is never money, and whether the ranking is on cost."""
    try:
        rank = choice_reader("fuel", "co2", "cost")(rank)
    except ValueError as error:
        raise InputError(str(error), key="rank") from None
    if rank == "cost" and scenario.currency is None:
        raise InputError("the scenario has no prices. Add a costs block, or rank on fuel or co2.", key="rank")
    return ("fuel", True) if rank == "cost" else (rank, False)


def unpriced_warnings(rows: Iterable[Row]) -> Iterator[str]:
    if items := dict.fromkeys(item for row in rows for item in row["unpriced"]):
        yield f"These have no price, so the ranking takes them as free: {', '.join(items).replace('_', ' ')}."
