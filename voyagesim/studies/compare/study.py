"""Vessels or variants side by side."""

from __future__ import annotations

import copy
import dataclasses
import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from voyagesim.core.arguments import checked_jobs, checked_keys, checked_progress
from voyagesim.core.calendar import Calendar
from voyagesim.core.errors import InputError
from voyagesim.core.money import common_currency
from voyagesim.execution.pool import Progress
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.results.costs.finance import appraisal, pays_back_within_horizon
from voyagesim.results.ranking import work_rates
from voyagesim.results.report_data.days import timeline_data
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.results.time_series import VesselEvents
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, describe_unused_in_all, resolve
from voyagesim.scenario.partial_periods import differing_period_warnings
from voyagesim.scenario.unused_keys.detection import describe_unused
from voyagesim.scenario.yaml.tree import to_plain_data
from voyagesim.studies.compare.document import Part, comparison_ranking
from voyagesim.studies.compare.result import Comparison
from voyagesim.studies.run.replications import (
    check_replications,
    confidence_interval,
    mean_document,
    simulate_replications,
)

if TYPE_CHECKING:
    pass

MAX_CASES = 100
# Each saving, and the annual figure that it is a saving of.
_SAVINGS = {
    "fuel": "corrected_fuel_kg",
    "fuel_energy": "corrected_fuel_energy_kwh",
    "co2": "corrected_co2_kg",
    "running": "running_h",
    "fuel_per_nm": "fuel_per_nm_kg",
    "fuel_per_trip": "fuel_per_trip_kg",
}


def compare(
    *scenarios: ScenarioSource,
    vary: Mapping[str, Sequence[Any]] | None = None,
    variants: Sequence[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    replications: int = 1,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Simulate scenarios, and set their vessels against the first.

    `vary` maps dotted keys to lists of values, and `variants` names some of a scenario's own. One scenario
    with neither is compared in all of its variants. `overrides` apply to every case.
    """
    count, jobs, progress = check_replications(replications), checked_jobs(jobs), checked_progress(progress)
    scenarios, vary, overrides = _unpacked(scenarios), checked_keys(vary, "vary"), checked_keys(overrides, "overrides")
    if variants is not None:
        variants = [variants] if isinstance(variants, str) or not isinstance(variants, Iterable) else list(variants)
    names, cases = zip(*_cases(scenarios, vary, variants, overrides), strict=True) if scenarios else ((), ())
    if sum(len(case.vessels) for case in cases) < 2:
        raise InputError("there is nothing to compare. Give several scenarios, a fleet, variants, or keys to vary.")
    _check_currencies(cases)
    done = simulate_replications(
        [_use_common_random_numbers(cases[0], case) for case in cases], range(count), jobs, progress
    )
    runs = [[run.document for run in each] for each in done]
    means = [mean_document(each) for each in runs]
    labels = _told_apart(names)

    own_names = [vessel["name"] for mean in means for vessel in mean["vessels"]]
    vessels = []
    for label, mean, replicas in zip(labels, means, runs, strict=True):
        for number, vessel in enumerate(mean["vessels"]):
            name = (
                vessel["name"]
                if len(set(own_names)) == len(own_names)
                else label
                if len(mean["vessels"]) == 1
                else f"{label}: {vessel['name']}"
            )
            own = {"name": name, "vessel_name": vessel["name"], "scenario": label}
            savings = _savings([run["vessels"][number] for run in replicas], [run["vessels"][0] for run in runs[0]])
            vessels.append(
                vessel | own | savings | _appraised(vessel, means[0]["vessels"][0]) | assess_adequacy([vessel])
            )
    wholes = [
        {
            "name": label,
            **{key: mean.get(key) for key in ("simulated_h", "total", "annual", "ports", "emissions", "costs")},
        }
        | _savings(replicas, runs[0])
        | _appraised(mean, means[0])
        | assess_adequacy(mean["vessels"])
        for label, mean, replicas in zip(labels, means, runs, strict=True)
    ]
    parts = {"vessels": vessels, "scenarios": wholes}
    ranking = comparison_ranking(parts)
    warnings = ranking.warnings() + describe_unused_in_all(cases)
    by_case = [
        [each for each in mean["warnings"] if each not in describe_unused(case.unused_keys)]
        for mean, case in zip(means, cases, strict=True)
    ]
    # What is wrong with the input of every case is said once.
    shared = [each for each in by_case[0] if all(each in case.warnings for case in cases)]
    warnings += shared + [
        f"{label}: " * (len(cases) > 1) + each
        for label, own in zip(labels, by_case, strict=True)
        for each in own
        if each not in shared
    ]
    warnings += differing_period_warnings(mean["warnings"] for mean in means)
    head = {key: means[0][key] for key in ("format", "version")}
    shown_as = iter(vessel["name"] for vessel in vessels)
    diaries = [[diary._replace(vessel=next(shown_as)) for diary in each[0].vessel_events] for each in done]
    return Comparison(
        head | {"replications": count, "ranking": ranking.summary(), **parts, "warnings": warnings},
        functools.partial(_evidence, dict(zip(labels, cases, strict=True)), diaries),
        {file for case in cases for file in input_files(case)},
    )


def _unpacked(scenarios: Iterable[Any]) -> tuple[ScenarioSource, ...]:
    """`compare([a, b])` means `compare(a, b)`."""
    sources: list[ScenarioSource] = []
    for each in scenarios:
        sources.extend(each if isinstance(each, Iterable) and not isinstance(each, str | bytes | Mapping) else [each])
    return tuple(sources)


def _evidence(cases: Mapping[str, ResolvedScenario], diaries: Sequence[list[VesselEvents]]) -> Part:
    """Cases that run over the same days share a timeline."""
    spans: dict[tuple[Calendar, float], list[VesselEvents]] = {}
    for case, own in zip(cases.values(), diaries, strict=True):
        spans.setdefault((case.calendar, case.duration_s), []).extend(own)
    return scenario_report_data(cases) | {
        "days": [timeline_data(*span, own, 1 / len(spans)) for span, own in spans.items()]
    }


def _cases(
    sources: Sequence[ScenarioSource],
    vary: Mapping[str, Sequence[Any]],
    variants: Sequence[str] | None,
    overrides: Mapping[str, Any],
) -> Iterator[tuple[str, ResolvedScenario]]:
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Collection) or not len(values):
            raise InputError("needs a list of values to vary over, such as ['8 kn', '10 kn'].", key=key)
    if len(sources) * len(variants or [None]) * math.prod(map(len, vary.values())) > MAX_CASES:
        raise InputError(f"that is more than {MAX_CASES} cases, which is the limit. Use a sweep for so many.")
    for source in sources:
        chosen: Sequence[str | None] = variants or [None]
        if len(sources) == 1 and not variants and not vary:
            whole = resolve(source, overrides)
            # The scenario as it stands comes last, unless one of its variants is just that.
            chosen = [*whole.spec.variants, *([] if not all(whole.spec.variants.values()) else [None])]
        for variant, values in itertools.product(chosen, itertools.product(*vary.values())):
            changes = dict(zip(vary, values, strict=True))
            case = resolve(source, {**overrides, **changes}, variant=variant)
            parts = [case.name if len(sources) > 1 else variant]
            parts += [f"{key.rpartition('.')[2]} {to_plain_data(value)}" for key, value in changes.items()]
            yield ", ".join(filter(None, parts)) or case.name, case


def _check_currencies(cases: Sequence[ResolvedScenario]) -> None:
    """Before the runs, which may be long."""
    priced = [case.currency for case in cases if case.currency]
    for one, other in itertools.combinations(dict.fromkeys(priced), 2):
        if not common_currency(one, other):
            raise InputError(f"costs in {other} cannot be set against {one}. Give all in one.", key="costs.currency")


def _use_common_random_numbers(baseline: ResolvedScenario, case: ResolvedScenario) -> ResolvedScenario:
    """Vessels that the baseline does not know by name take the random numbers of those that they replace, in order."""
    names, known = ([ship.vessel.name for ship in each.vessels] for each in (case, baseline))
    replaced = (name for name in known if name not in names)
    paired = copy.copy(case)
    paired.vessels = tuple(
        ship if ship.vessel.name in known else dataclasses.replace(ship, random_stream_name=next(replaced, None))
        for ship in case.vessels
    )
    return paired


def _told_apart(names: Sequence[str]) -> list[str]:
    namesakes = Counter(names)
    return [f"{name} ({number})" if namesakes[name] > 1 else name for number, name in enumerate(names, 1)]


def _savings(runs: Sequence[Part], baselines: Sequence[Part]) -> Part:
    """Of the means. The interval is that of the differences run by run, which share their random numbers."""
    figures, bases = ([part["annual"] | work_rates(part) for part in parts] for parts in (runs, baselines))
    found: Part = {key: _mean([each[key] for each in figures]) for key in work_rates(runs[0])}
    for name, key in _SAVINGS.items():
        own, base = _mean([each[key] for each in figures]), _mean([each[key] for each in bases])
        found[f"{name}_saving_pct"] = None if own is None or not base or base < 1e-9 else 100 * (1 - own / base)
        if name == "fuel" and len(runs) > 1:
            saved = [100 * (b[key] - a[key]) / base if base else None for a, b in zip(figures, bases, strict=True)]
            found["fuel_saving_interval"] = confidence_interval(saved)
    return found


def _mean(values: Sequence[float | None]) -> float | None:
    return None if None in values else sum(value or 0.0 for value in values) / len(values)


def _appraised(part: Part, baseline: Part) -> Part:
    against = appraisal(part["costs"], baseline["costs"])
    is_priced = against["annual_saving"] is not None
    return against | {
        "pays_back_within_horizon": pays_back_within_horizon(against["payback_years"], part["costs"])
        if is_priced
        else None,
        "annual_cost": part["costs"] and part["costs"]["annual_cost"],
    }
