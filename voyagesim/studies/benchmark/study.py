"""Runs each rule set on the same loads, and ranks them against the optimum and the lower bound."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pydantic import ValidationError

from voyagesim.components.shore.spec import CHEAPEST
from voyagesim.core.arguments import checked_jobs, checked_progress
from voyagesim.core.errors import InputError, RuleSetError
from voyagesim.core.schema import choice_reader, translate_errors
from voyagesim.core.units import DAY_S, Quantity
from voyagesim.ems.planning.follower import PlanFollower
from voyagesim.ems.rules.optimal import OptimalRuleSet
from voyagesim.ems.spec import EmsSpec
from voyagesim.execution.pool import ProcessPool, Progress, usable_cores
from voyagesim.results.costs.running_costs import running_costs
from voyagesim.results.document import document_heading
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, resolve
from voyagesim.studies.benchmark.candidates import (
    RuleSetRun,
    RuleSetSource,
    evaluate_rule_sets,
    given_settings,
    select_candidates,
    with_plant_settings,
)
from voyagesim.studies.benchmark.document import (
    TUNED_SUFFIX,
    BenchmarkDocument,
    BenchmarkOptions,
    FailedRuleSet,
    Rank,
    RuleSetRow,
    UnfitRuleSet,
)
from voyagesim.studies.benchmark.fleet import single_vessel
from voyagesim.studies.benchmark.front import mark_fronts
from voyagesim.studies.benchmark.held_out import RunPair, add_tuning_savings, choose_tuning_loads
from voyagesim.studies.benchmark.optimum import (
    choose_optimum,
    falls_short_of,
    lower_bounds,
    optimum_warnings,
    repair_plan,
)
from voyagesim.studies.benchmark.replications import NOTHING_RANDOM, is_random, mean_benchmark
from voyagesim.studies.benchmark.result import Benchmark
from voyagesim.studies.benchmark.tuning import TUNING_RUNS, TunedRuleSet, tune_rule_set
from voyagesim.studies.run.replications import check_replications

# Starting worker processes takes as long as simulating about this many days.
_MIN_DAYS_FOR_WORKERS = 300
# A run that plans takes about this many times as long as one that does not.
_PLANNING_WEIGHT = 12
_RANKS: dict[str, Rank] = {"fuel": "fuel", "co2": "co2", "cost": "cost"}


def benchmark(
    scenario: ScenarioSource,
    rules: Sequence[RuleSetSource] | RuleSetSource | None = None,
    *,
    rank: str = "fuel",
    tune: bool = False,
    vessel: str | None = None,
    replications: int = 1,
    time_limit: str | Quantity | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Benchmark:
    """Run rule sets on one vessel's scenario, and rank them against the optimum and a lower bound.

    Args:
        scenario: Anything that `load` takes.
        rules: The rule sets, each as a name, a `RuleSet` class or a dict like an `ems` block. By default, those of the
            scenario's `ems.rule_sets`, or else all that fit the vessel.
        rank: `fuel` or `co2`, corrected for the final SOC; or `cost`, the annual cost. The planners minimise it.
        tune: Whether to search each rule set's settings too, which adds a row for each. Where it can, it keeps
            some loads out of the search, and scores the settings on those.
        vessel: The name of one vessel of a fleet, which is then run alone.
        replications: The number of draws of weather, noise and failures. All rule sets meet the same draws.
        time_limit: For the search for the optimum, as a quantity or as text such as `5 min`. By default, 30 min.
        jobs: The number of processes. By default, one for each core if the work is long enough to gain by that.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        The ranking. A rule set that raises is listed under `failed`, and the others still run.

    Raises:
        InputError: If the scenario or an argument is not valid, or a fleet is given without `vessel`.
        RuleSetError: If the search for the optimum fails.

    Example:
        >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
        >>> result = voyagesim.benchmark(scenario, ["load-dependent", "start-stop"], jobs=1)
        >>> result["floor_fuel_kg"] <= result["optimal_fuel_kg"] <= result["rule_sets"][0]["corrected_fuel_kg"]
        True
    """
    whole = resolve(scenario)
    resolved = single_vessel(whole, vessel)
    count = check_replications(replications)
    jobs = checked_jobs(jobs)
    report = checked_progress(progress)
    ranked_on = _read_rank(rank, resolved)
    selection = select_candidates(resolved, _as_list(rules))
    listed_optimal = next((each for each in selection.candidates if each.rules is OptimalRuleSet), None)
    optimal = _optimal_spec(ranked_on, time_limit, listed_optimal)
    if not resolved.vessels[0].plant.gensets:  # There is nothing to schedule, so the default rules are optimal.
        optimal = EmsSpec.model_validate({"name": "optimal"})
    optimal = with_plant_settings(optimal, listed_optimal or resolved.vessels[0].ems)
    candidates = [_with_objective(each, ranked_on) for each in selection.candidates if each.rules is not OptimalRuleSet]

    def draw(number: int) -> ResolvedScenario:
        return single_vessel(whole.replica(number), vessel) if number else resolved

    repeats_exactly = count > 1 and not is_random(resolved, draw(1))
    count = 1 if repeats_exactly else count
    tuning_work = TUNING_RUNS * _weights(candidates).count(1.0) * tune
    work = tuning_work + count * sum(_weights([*candidates, optimal]))
    is_long = work * resolved.duration_s / DAY_S > _MIN_DAYS_FOR_WORKERS
    tuning_loads = choose_tuning_loads(resolved, draw(count)) if tune else None
    tuned: dict[str, TunedRuleSet] = {}
    failed: dict[str, FailedRuleSet] = {}
    documents = []
    runs = []
    with ProcessPool(jobs or (usable_cores() if is_long else 1)) as pool:
        if tuning_loads:
            part = _part_of(report, 0.0, tuning_work / work)
            tuned, failed = _tune_all(tuning_loads.scenario, candidates, ranked_on, pool, part)
        candidates += [each.candidate for each in tuned.values()]
        for number in range(count):
            drawn = draw(number)
            part = _part_of(_part_of(report, tuning_work / work, 1.0), number / count, (number + 1) / count)
            specs = [*(each for each in candidates if each.label not in failed), optimal]
            planned, own, failures = _run_all(drawn, specs, pool, part)
            for failure in failures:
                failed[failure["name"]] = failure | {
                    "error": f"In replication {number + 1}: " * bool(number) + failure["error"]
                }
            documents.append(_build_document(drawn, ranked_on, planned, own, selection.unfit))
            runs.append({run.name: run for run in (planned, *own)})
    report(1.0)

    # A rule set that fails is reported once, and has no row, tuned or not, in any replication.
    left_out = {*failed, *(name + TUNED_SUFFIX for name in failed)}
    # The planner has a row only if it has one in every replication.
    names = [{row["name"] for row in each["rule_sets"]} for each in documents]
    left_out |= set.union(*names) - set.intersection(*names)
    for each in documents:
        each["rule_sets"] = [row for row in each["rule_sets"] if row["name"] not in left_out]
    document = mean_benchmark(documents, runs, ranked_on)
    document["failed"] = [
        each for name, each in failed.items() if not any(name == other + TUNED_SUFFIX for other in failed)
    ] + selection.failed
    document["warnings"] += [NOTHING_RANDOM] * repeats_exactly
    mark_fronts(document)
    if resolved is not whole:
        document["vessel"] = resolved.vessels[0].vessel.name
    if tuning_loads:
        document["tuning"] = tuning_loads.basis
        for row in document["rule_sets"]:
            if found := tuned.get(row["name"]):
                scored = [RunPair(each[found.runs.untuned.name], each[row["name"]]) for each in runs]
                add_tuning_savings(row, tuning_loads, found.runs, scored, ranked_on, resolved.duration_s)
    report_data = functools.partial(scenario_report_data, {whole.name: whole})
    return Benchmark(document, report_data, input_files(whole))


def _read_rank(rank: str, scenario: ResolvedScenario) -> Rank:
    try:
        known = _RANKS[choice_reader(*_RANKS)(rank)]
    except ValueError as error:
        raise InputError(str(error), key="rank") from None
    if known == "cost" and scenario.currency is None:
        raise InputError("the scenario has no prices. Add a costs block, or rank on fuel or co2.", key="rank")
    return known


def _as_list(rules: Iterable[RuleSetSource] | RuleSetSource | None) -> list[RuleSetSource] | None:
    """One rule set will do in place of a list of them."""
    if rules is None:
        return None
    return [rules] if isinstance(rules, str | Mapping) or not isinstance(rules, Iterable) else list(rules)


def _optimal_spec(objective: Rank, time_limit: str | Quantity | None, listed: EmsSpec | None) -> EmsSpec:
    """Listing `optimal` adds no row, but gives the search its settings."""
    settings = given_settings(listed) if listed else {}
    if time_limit is not None:
        settings["time_limit"] = time_limit
    try:
        return EmsSpec.model_validate(settings | {"rules": "optimal", "minimise": objective})
    except ValidationError as error:
        raise InputError(str(translate_errors(error)[0]), key="time limit") from None


def _with_objective(candidate: EmsSpec, objective: Rank) -> EmsSpec:
    """A rule set that plans minimises the benchmark's objective, unless it has been given its own."""
    if objective == "fuel" or not issubclass(candidate.rules, PlanFollower) or "minimise" in given_settings(candidate):
        return candidate
    return candidate.model_copy(update={"settings": candidate.settings.model_copy(update={"minimise": objective})})


def _weights(specs: Sequence[EmsSpec]) -> list[float]:
    return [_PLANNING_WEIGHT if issubclass(each.rules, PlanFollower) else 1.0 for each in specs]


def _part_of(report: Progress, begin: float, end: float) -> Progress:
    return lambda share: report(min(begin + (end - begin) * share, end))


def _run_all(
    scenario: ResolvedScenario, specs: Sequence[EmsSpec], pool: ProcessPool, report: Progress
) -> tuple[RuleSetRun, list[RuleSetRun], list[FailedRuleSet]]:
    """The run of the last of `specs`, which is the optimum; the others' runs; and those that failed."""
    *outcomes, planned = evaluate_rule_sets(scenario, specs, pool, report, _weights(specs))
    if not isinstance(planned, RuleSetRun):
        raise RuleSetError(planned["error"])
    runs = [each for each in outcomes if isinstance(each, RuleSetRun)]
    planned = repair_plan(scenario, specs[-1], planned, runs)
    return planned, runs, [each for each in outcomes if not isinstance(each, RuleSetRun)]


def _tune_all(
    scenario: ResolvedScenario, candidates: Sequence[EmsSpec], rank: Rank, pool: ProcessPool, report: Progress
) -> tuple[dict[str, TunedRuleSet], dict[str, FailedRuleSet]]:
    """Those that were tuned and those that failed in it, by the name of their row."""
    tuned = {}
    failed = {}
    for number, candidate in enumerate(candidates):
        name = candidate.label + TUNED_SUFFIX
        part = _part_of(report, number / len(candidates), (number + 1) / len(candidates))
        try:
            if found := tune_rule_set(scenario, candidate, rank, pool, part):
                tuned[name] = found
        except RuleSetError as error:
            failed[name] = FailedRuleSet(name=name, error=str(error))
    return tuned, failed


def _build_document(
    scenario: ResolvedScenario,
    rank: Rank,
    planned: RuleSetRun,
    runs: Sequence[RuleSetRun],
    unfit: list[UnfitRuleSet],
) -> BenchmarkDocument:
    ranked = sorted(runs, key=lambda run: run.ranking_key(rank))
    optimum = choose_optimum(planned, ranked, rank)
    bounds = lower_bounds(scenario, rank, optimum, [planned, *runs])
    warnings = [*scenario.warnings, *optimum_warnings(scenario, rank, planned, optimum, ranked, bounds)]
    if rank == "cost":
        warnings += [*_unpriced_warnings(ranked), *_tariff_warnings(scenario)]
    if optimum is not planned and any(falls_short_of(planned, run) for run in runs):
        ranked = sorted([*ranked, planned], key=lambda run: run.ranking_key(rank))
    return {
        **document_heading(scenario),
        "rank": rank,
        "currency": scenario.currency,
        **bounds,
        **BenchmarkOptions(),
        "optimal_fuel_kg": optimum.figure("fuel"),
        "optimal_co2_kg": optimum.figure("co2"),
        "optimal_annual_cost": optimum.figure("cost") if optimum.costs else None,
        "optimum": _build_row(optimum, optimum, rank),
        "rule_sets": [_build_row(run, optimum, rank) for run in ranked],
        "failed": [],
        "warnings": warnings,
        "unfit": unfit,
    }


def _build_row(run: RuleSetRun, optimum: RuleSetRun, objective: Rank) -> RuleSetRow:
    total = run.total
    optimal = optimum.figure(objective)
    # The credit is an estimate, so it never takes a run below the optimum.
    credit_kg = run.stored_kg.get(objective, 0.0) - optimum.stored_kg.get(objective, 0.0)
    credit_kg = min(credit_kg, max(run.figure(objective) - optimal, 0.0))
    return {
        "name": run.name,
        "foresight": run.foresight,
        "corrected_fuel_kg": total["corrected_fuel_kg"],
        "corrected_co2_kg": total["corrected_co2_kg"],
        "corrected_shore_kwh": total["corrected_shore_kwh"],
        "fuel_kg": total["fuel_kg"],
        "running_h": total["running_h"],
        "starts": total["starts"],
        "unserved_kwh": total["unserved_kwh"],
        "reserve_short_h": total["reserve_short_h"],
        "adequate": run.adequacy["adequate"],
        "shortfall": run.adequacy["shortfall"],
        "battery_life_years": run.battery_life_years,
        "annual_cost": run.costs["annual_cost"] if run.costs else None,
        "settings": run.settings,
        "warnings": run.warnings,
        "drops_load": not run.adequacy["adequate"],
        "gap_pct": 100 * ((run.figure(objective) - credit_kg) / optimal - 1) if optimal > 1e-9 else None,
        "soc_credit_kg": credit_kg,
    }


def _unpriced_warnings(runs: Iterable[RuleSetRun]) -> Iterator[str]:
    if items := dict.fromkeys(each["item"] for run in runs if run.costs for each in run.costs["unpriced"]):
        yield f"These have no price, so the ranking takes them as free: {', '.join(items).replace('_', ' ')}."


def _tariff_warnings(scenario: ResolvedScenario) -> Iterator[str]:
    """The hours of charging are no rule set's choice, but can be worth more than the choice of rules."""
    model = scenario.vessels[0]
    connection = model.vessel.shore_connection
    tariffs = running_costs(scenario, model).shore_prices.values()
    if not (connection and model.plant.battery and any(len(each.prices) > 1 for each in tariffs)):
        return
    if connection.charging == CHEAPEST:
        yield "The planners price the charge as if it were taken on plugging in, so a cheaper schedule may exist."
    else:
        yield (
            "The tariff changes with time, but no rule set waits for a cheap hour to charge, nor does the optimum. "
            "To see what that would save, set vessel.shore_connection.charging to cheapest."
        )
