"""`compare`: simulating vessels or variants, and their savings against the first."""

from __future__ import annotations

import functools
import itertools
import math
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast, get_args

from voyagesim.core.arguments import Overrides, checked_jobs, checked_keys, checked_progress
from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import InputError
from voyagesim.core.money import common_currency
from voyagesim.execution.pool import Progress
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.results.costs.appraisal import appraise_lifetime, reason_against_appraisal
from voyagesim.results.costs.finance import appraisal, pays_back_within_horizon
from voyagesim.results.document import document_version
from voyagesim.results.ranking import work_rates
from voyagesim.results.report_data.days import timeline_data
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.results.report_types import ReportData
from voyagesim.results.time_series import VesselEvents
from voyagesim.results.types import Adequacy, AnnualCase, RankedCase, RunDocument, TotalKey, WorkRateKey, WorkRates
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.input_warnings import fixed_weight_warnings
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, describe_unused_in_all, resolve
from voyagesim.scenario.partial_periods import differing_period_warnings
from voyagesim.scenario.unused_keys.detection import describe_unused
from voyagesim.scenario.yaml.tree import to_plain_data
from voyagesim.studies.compare.document import (
    ComparedFigures,
    ComparedScenario,
    ComparedVessel,
    ComparisonDocument,
    FuelSaving,
    Savings,
    WithUncertainty,
    comparison_ranking,
)
from voyagesim.studies.compare.result import Comparison
from voyagesim.studies.compare.uncertainty.study import SampleWorkers, plan_samples, run_samples
from voyagesim.studies.run.replications import (
    check_replications,
    confidence_interval,
    mean_document,
    simulate_replications,
)

MAX_CASES = 100
_RATE_KEYS: tuple[WorkRateKey, ...] = get_args(WorkRateKey)


class _CaseRuns(NamedTuple):
    """One case of a comparison, with the documents of its replications and their mean."""

    label: str
    runs: list[RunDocument]
    mean: RunDocument


def compare(
    *scenarios: ScenarioSource,
    vary: Mapping[str, Sequence[Any]] | None = None,
    variants: Sequence[str] | None = None,
    overrides: Overrides | None = None,
    replications: int = 1,
    samples: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Simulate scenarios, and compare each of their vessels with the first.

    One scenario with neither `vary` nor `variants` is compared in all of its variants.

    Args:
        scenarios: Each a `Scenario`, or whatever `load` takes. The first vessel of the first is the baseline.
        vary: Dotted keys, each with a list of values in their units, such as `["8 kn", "10 kn"]`. Every combination
            is a case, and there may be up to 100.
        variants: The names of the scenario's variants to compare.
        overrides: Dotted keys and their values, as for `load`. They apply to every case.
        replications: The number of runs of each case. All cases meet the same random numbers.
        samples: The number of draws from the ranges under `uncertain`, up to 10,000. Without it they are not used.
        jobs: The number of processes. By default all cores are used, if the runs are long enough to gain from that.
        scheduler: The address of a Dask scheduler to simulate the samples on, in place of `jobs`.
        out: A folder in which the simulated samples are kept, so that they are not run again.
        progress: A function that is called with the share done, from 0 to 1.

    Returns:
        Each vessel's and each scenario's figures, with their savings against the baseline.

    Raises:
        InputError: If a scenario or an argument is not valid, there is only one vessel, or the currencies differ.
        RuleSetError: If a rule set of your own fails.

    Example:
        >>> import voyagesim
        >>> comparison = voyagesim.compare(
        ...     "scenarios/harbour-ferry.yaml",
        ...     vary={"vessel.battery.capacity": ["100 kWh", "200 kWh"]},
        ...     overrides={"duration": "8 h"},
        ... )
        >>> [vessel["name"] for vessel in comparison["vessels"]]
        ['capacity 100 kWh', 'capacity 200 kWh']
    """
    count = check_replications(replications)
    jobs = checked_jobs(jobs)
    progress = checked_progress(progress)
    sources = _flatten_sources(scenarios)
    vary = checked_keys(vary, "vary")
    overrides = checked_keys(overrides, "overrides")
    if variants is not None:
        variants = [variants] if isinstance(variants, str) or not isinstance(variants, Iterable) else list(variants)
    names, resolved = zip(*_resolve_cases(sources, vary, variants, overrides), strict=True) if sources else ((), ())
    if sum(len(scenario.vessels) for scenario in resolved) < 2:
        raise InputError("there is nothing to compare. Give several scenarios, a fleet, variants, or keys to vary.")
    _check_currencies(resolved)

    paired = [_use_common_random_numbers(resolved[0], scenario) for scenario in resolved]
    labels = _number_duplicates(names)
    plan = plan_samples(samples, sources, labels, paired, SampleWorkers(jobs, scheduler, out))
    own_share = plan.comparison_share if plan else 1.0
    simulated = simulate_replications(paired, range(count), jobs, lambda share: progress(own_share * share))
    documents = [[run.document for run in runs] for runs in simulated]
    cases = [_CaseRuns(label, runs, mean_document(runs)) for label, runs in zip(labels, documents, strict=True)]
    document = _comparison_document(cases, resolved)
    if plan:
        ranking = comparison_ranking(document["vessels"], document["scenarios"])
        document["uncertainty"], warnings = run_samples(
            plan, simulated, ranking, lambda share: progress(own_share + (1 - own_share) * share)
        )
        document["warnings"] += warnings

    shown_names = iter(vessel["name"] for vessel in document["vessels"])
    events = [[log._replace(vessel=next(shown_names)) for log in runs[0].vessel_events] for runs in simulated]
    return Comparison(
        document,
        functools.partial(_report_data, dict(zip(labels, resolved, strict=True)), events),
        {file for scenario in resolved for file in input_files(scenario)},
    )


def _comparison_document(cases: Sequence[_CaseRuns], resolved: Sequence[ResolvedScenario]) -> ComparisonDocument:
    vessels = list(_compared_vessels(cases))
    scenarios = [_compared_scenario(case, cases[0]) for case in cases]
    simulated_h = {case.label: case.mean["simulated_h"] for case in cases}
    timed = [cast(RankedCase, {**each, "simulated_h": simulated_h[each["scenario"]]}) for each in vessels]
    _appraise_lifetimes(vessels, timed)
    _appraise_lifetimes(scenarios, scenarios)
    ranking = comparison_ranking(vessels, scenarios)
    return {
        **document_version(),
        **WithUncertainty(),
        "replications": len(cases[0].runs),
        "ranking": ranking.summary(),
        "vessels": vessels,
        "scenarios": scenarios,
        "warnings": ranking.warnings() + _case_warnings(cases, resolved),
    }


def _appraise_lifetimes(rows: Sequence[ComparedFigures], cases: Sequence[RankedCase]) -> None:
    """Sets each row's appraisal against the first, unless that would mislead."""
    for row, case in zip(rows, cases, strict=True):
        is_fair = case is cases[0] or not reason_against_appraisal(case, cases[0])
        row["lifetime_appraisal"] = (
            appraise_lifetime(case.get("lifetime"), cases[0].get("lifetime")) if is_fair else None
        )


def _case_warnings(cases: Sequence[_CaseRuns], resolved: Sequence[ResolvedScenario]) -> list[str]:
    by_case = [
        [warning for warning in case.mean["warnings"] if warning not in describe_unused(scenario.unused_keys)]
        for case, scenario in zip(cases, resolved, strict=True)
    ]
    # What is wrong with the input of every case is said once.
    shared = [warning for warning in by_case[0] if all(warning in scenario.warnings for scenario in resolved)]
    return [
        *describe_unused_in_all(resolved),
        *fixed_weight_warnings(scenario.tree for scenario in resolved),
        *shared,
        *(
            f"{case.label}: " * (len(cases) > 1) + warning
            for case, warnings in zip(cases, by_case, strict=True)
            for warning in warnings
            if warning not in shared
        ),
        *differing_period_warnings(case.mean["warnings"] for case in cases),
    ]


def _compared_vessels(cases: Sequence[_CaseRuns]) -> Iterator[ComparedVessel]:
    """A vessel keeps its own name only if all the vessels' names differ."""
    own_names = [vessel["name"] for case in cases for vessel in case.mean["vessels"]]
    baseline = cases[0].mean["vessels"][0]
    baseline_runs = [run["vessels"][0] for run in cases[0].runs]
    for case in cases:
        for number, vessel in enumerate(case.mean["vessels"]):
            if len(set(own_names)) == len(own_names):
                name = vessel["name"]
            else:
                name = case.label if len(case.mean["vessels"]) == 1 else f"{case.label}: {vessel['name']}"
            runs = [run["vessels"][number] for run in case.runs]
            yield {
                **vessel,
                "name": name,
                "vessel_name": vessel["name"],
                "scenario": case.label,
                **_compared_figures(vessel, runs, baseline, baseline_runs, assess_adequacy([vessel])),
            }


def _compared_scenario(case: _CaseRuns, baseline: _CaseRuns) -> ComparedScenario:
    mean = case.mean
    return {
        "name": case.label,
        "simulated_h": mean["simulated_h"],
        "total": mean["total"],
        "annual": mean["annual"],
        "ports": mean["ports"],
        "emissions": mean["emissions"],
        "costs": mean["costs"],
        "lifetime": mean["lifetime"],
        **_compared_figures(mean, case.runs, baseline.mean, baseline.runs, assess_adequacy(mean["vessels"])),
    }


def _compared_figures(
    mean: AnnualCase,
    runs: Sequence[AnnualCase],
    baseline: AnnualCase,
    baseline_runs: Sequence[AnnualCase],
    adequacy: Adequacy,
) -> ComparedFigures:
    costs = mean["costs"]
    appraised = appraisal(costs, baseline["costs"])
    return {
        **_mean_rates(runs),
        **_savings(runs, baseline_runs),
        **appraised,
        "pays_back_within_horizon": (
            pays_back_within_horizon(appraised["payback_years"], costs) if costs and baseline["costs"] else None
        ),
        "annual_cost": costs["annual_cost"] if costs else None,
        "lifetime_appraisal": None,  # It depends on the work that the cases do, and is set once that is known.
        **adequacy,
    }


def _mean_rates(runs: Sequence[AnnualCase]) -> WorkRates:
    rates = [work_rates(run) for run in runs]
    means = rates[0].copy()
    for key in _RATE_KEYS:
        means[key] = _mean([each[key] for each in rates])
    return means


def _savings(runs: Sequence[AnnualCase], baseline_runs: Sequence[AnnualCase]) -> Savings:
    """Of the means. The interval is that of the differences run by run, which share their random numbers."""

    def mean_annual(cases: Sequence[AnnualCase], key: TotalKey) -> float | None:
        return _mean([case["annual"][key] for case in cases])

    def annual_saving_pct(key: TotalKey) -> float | None:
        return _saving_pct(mean_annual(runs, key), mean_annual(baseline_runs, key))

    fuel: FuelSaving = {"fuel_saving_pct": annual_saving_pct("corrected_fuel_kg")}
    if len(runs) > 1:
        baseline_kg = mean_annual(baseline_runs, "corrected_fuel_kg")
        saved_kg = [
            baseline["annual"]["corrected_fuel_kg"] - run["annual"]["corrected_fuel_kg"]
            for run, baseline in zip(runs, baseline_runs, strict=True)
        ]
        fuel["fuel_saving_interval"] = (
            confidence_interval([100 * kg / baseline_kg for kg in saved_kg]) if baseline_kg else None
        )
    rates = _mean_rates(runs)
    baseline_rates = _mean_rates(baseline_runs)
    return {
        **fuel,
        "fuel_energy_saving_pct": annual_saving_pct("corrected_fuel_energy_kwh"),
        "co2_saving_pct": annual_saving_pct("corrected_co2_kg"),
        "running_saving_pct": annual_saving_pct("running_h"),
        "fuel_per_nm_saving_pct": _saving_pct(rates["fuel_per_nm_kg"], baseline_rates["fuel_per_nm_kg"]),
        "fuel_per_trip_saving_pct": _saving_pct(rates["fuel_per_trip_kg"], baseline_rates["fuel_per_trip_kg"]),
        "fuel_per_t_nm_saving_pct": _saving_pct(rates["fuel_per_t_nm_g"], baseline_rates["fuel_per_t_nm_g"]),
        "co2_per_t_nm_saving_pct": _saving_pct(rates["co2_per_t_nm_g"], baseline_rates["co2_per_t_nm_g"]),
    }


def _saving_pct(value: float | None, baseline: float | None) -> float | None:
    return None if value is None or not baseline or baseline < 1e-9 else 100 * (1 - value / baseline)


def _mean(values: Sequence[float | None]) -> float | None:
    return None if None in values else sum(value or 0.0 for value in values) / len(values)


def _report_data(cases: Mapping[str, ResolvedScenario], events: Sequence[list[VesselEvents]]) -> ReportData:
    """Cases that run over the same days share a timeline."""
    periods: dict[tuple[Calendar, float], list[VesselEvents]] = {}
    for case, logs in zip(cases.values(), events, strict=True):
        periods.setdefault((case.calendar, case.duration_s), []).extend(logs)
    timelines = [timeline_data(*period, logs, share=1 / len(periods)) for period, logs in periods.items()]
    return {**scenario_report_data(cases), "days": timelines}


def _flatten_sources(scenarios: Iterable[Any]) -> tuple[ScenarioSource, ...]:
    """`compare([a, b])` means `compare(a, b)`."""
    sources: list[ScenarioSource] = []
    for each in scenarios:
        sources.extend(each if isinstance(each, Iterable) and not isinstance(each, str | bytes | Mapping) else [each])
    return tuple(sources)


def _resolve_cases(
    sources: Sequence[ScenarioSource],
    vary: Mapping[str, Sequence[Any]],
    variants: Sequence[str] | None,
    overrides: Overrides,
) -> Iterator[tuple[str, ResolvedScenario]]:
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Collection) or not len(values):
            raise InputError("needs a list of values to vary over, such as ['8 kn', '10 kn'].", key=key)
    if len(sources) * len(variants or [None]) * math.prod(map(len, vary.values())) > MAX_CASES:
        raise InputError(f"that is more than {MAX_CASES} cases, which is the limit. Use a sweep for so many.")
    for source in sources:
        chosen: Sequence[str | None] = variants or [None]
        if len(sources) == 1 and not variants and not vary:
            as_given = resolve(source, overrides)
            # The scenario as it stands comes last, unless one of its variants is just that.
            chosen = [*as_given.spec.variants, *([] if not all(as_given.spec.variants.values()) else [None])]
        for variant, values in itertools.product(chosen, itertools.product(*vary.values())):
            changes = dict(zip(vary, values, strict=True))
            case = resolve(source, {**overrides, **changes}, variant=variant)
            parts = [case.name if len(sources) > 1 else variant]
            parts += [f"{key.rpartition('.')[2]} {to_plain_data(value)}" for key, value in changes.items()]
            yield ", ".join(filter(None, parts)) or case.name, case


def _check_currencies(cases: Sequence[ResolvedScenario]) -> None:
    """This is done before the runs, which may be long."""
    priced = [case.currency for case in cases if case.currency]
    for one, other in itertools.combinations(dict.fromkeys(priced), 2):
        if not common_currency(one, other):
            raise InputError(
                f"costs in {other} cannot be compared with {one}. Give all in one currency.", key="costs.currency"
            )


def _use_common_random_numbers(baseline: ResolvedScenario, case: ResolvedScenario) -> ResolvedScenario:
    """Vessels that the baseline does not know by name take the random numbers of those that they replace, in order."""
    names = [model.vessel.name for model in case.vessels]
    known = [model.vessel.name for model in baseline.vessels]
    replaced = (name for name in known if name not in names)
    return case.with_random_streams(None if name in known else next(replaced, None) for name in names)


def _number_duplicates(names: Sequence[str]) -> list[str]:
    counts = Counter(names)
    return [f"{name} ({number})" if counts[name] > 1 else name for number, name in enumerate(names, 1)]
