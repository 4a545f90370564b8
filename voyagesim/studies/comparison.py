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

from voyagesim.arguments import checked_jobs, checked_keys, checked_progress
from voyagesim.errors import InputError
from voyagesim.money import common_currency
from voyagesim.results.adequacy import adequacy
from voyagesim.results.costs.finance import appraisal, pays_back_within_horizon
from voyagesim.results.events import Diary
from voyagesim.results.evidence import premises
from voyagesim.results.evidence.days import days_of
from voyagesim.results.figures import Document
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import Scenario, Source, describe_unused_in_all, load
from voyagesim.scenario.partial_periods import unlike_period_warnings
from voyagesim.scenario.tree import plain
from voyagesim.scenario.unused import describe_unused
from voyagesim.studies.ranking import comparison_ranking, rates
from voyagesim.studies.replications import checked_count, interval, runs_of, summarised
from voyagesim.studies.workers import Progress
from voyagesim.voyage.calendar import Calendar

if TYPE_CHECKING:
    import pandas as pd

MOST_CASES = 100
# Each saving, and the annual figure that it is a saving of.
_SAVINGS = {
    "fuel": "corrected_fuel_kg",
    "fuel_energy": "corrected_fuel_energy_kwh",
    "co2": "corrected_co2_kg",
    "running": "running_h",
    "fuel_per_nm": "fuel_per_nm_kg",
    "fuel_per_trip": "fuel_per_trip_kg",
}

Part = dict[str, Any]


class Comparison(Document):
    """What `compare` returns: the JSON document's figures, as in `.vessels[1].fuel_saving`, and a table."""

    @property
    def table(self) -> pd.DataFrame:
        """A row for each vessel, with its annual figures and its savings against the first."""
        import pandas as pd

        def flat(vessel: Part) -> Part:
            own = {key: value for key, value in vessel.items() if not isinstance(value, dict | list | None)}
            return {**own, **vessel["annual"], "battery_life_years": (vessel["battery"] or {}).get("life_years")}

        return pd.DataFrame(map(flat, self._block["vessels"]))


def compare(
    *scenarios: Source,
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
    count, jobs, progress = checked_count(replications), checked_jobs(jobs), checked_progress(progress)
    scenarios, vary, overrides = _unpacked(scenarios), checked_keys(vary, "vary"), checked_keys(overrides, "overrides")
    if variants is not None:
        variants = [variants] if isinstance(variants, str) or not isinstance(variants, Iterable) else list(variants)
    names, cases = zip(*_cases(scenarios, vary, variants, overrides), strict=True) if scenarios else ((), ())
    if sum(len(case._ships) for case in cases) < 2:
        raise InputError("there is nothing to compare. Give several scenarios, a fleet, variants, or keys to vary.")
    _check_currencies(cases)
    done = runs_of([_with_the_luck_of(cases[0], case) for case in cases], range(count), jobs, progress)
    runs = [[run.document for run in each] for each in done]
    means = [summarised(each) for each in runs]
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
            vessels.append(vessel | own | savings | _appraised(vessel, means[0]["vessels"][0]) | adequacy([vessel]))
    wholes = [
        {
            "name": label,
            **{key: mean.get(key) for key in ("simulated_h", "total", "annual", "ports", "emissions", "costs")},
        }
        | _savings(replicas, runs[0])
        | _appraised(mean, means[0])
        | adequacy(mean["vessels"])
        for label, mean, replicas in zip(labels, means, runs, strict=True)
    ]
    parts = {"vessels": vessels, "scenarios": wholes}
    ranking = comparison_ranking(parts)
    warnings = ranking.warnings() + describe_unused_in_all(cases)
    by_case = [
        [each for each in mean["warnings"] if each not in describe_unused(case._unused)]
        for mean, case in zip(means, cases, strict=True)
    ]
    # What is wrong with the input of every case is said once.
    shared = [each for each in by_case[0] if all(each in case._warnings for case in cases)]
    warnings += shared + [
        f"{label}: " * (len(cases) > 1) + each
        for label, own in zip(labels, by_case, strict=True)
        for each in own
        if each not in shared
    ]
    warnings += unlike_period_warnings(mean["warnings"] for mean in means)
    head = {key: means[0][key] for key in ("format", "version")}
    shown_as = iter(vessel["name"] for vessel in vessels)
    diaries = [[diary._replace(vessel=next(shown_as)) for diary in each[0].diaries] for each in done]
    return Comparison(
        head | {"replications": count, "ranking": ranking.summary(), **parts, "warnings": warnings},
        functools.partial(_evidence, dict(zip(labels, cases, strict=True)), diaries),
    )._with_inputs({file for case in cases for file in input_files(case)})


def _unpacked(scenarios: Iterable[Any]) -> tuple[Source, ...]:
    """`compare([a, b])` means `compare(a, b)`."""
    sources: list[Source] = []
    for each in scenarios:
        sources.extend(each if isinstance(each, Iterable) and not isinstance(each, str | bytes | Mapping) else [each])
    return tuple(sources)


def _evidence(cases: Mapping[str, Scenario], diaries: Sequence[list[Diary]]) -> Part:
    """Cases that run over the same days share a timeline."""
    spans: dict[tuple[Calendar, float], list[Diary]] = {}
    for case, own in zip(cases.values(), diaries, strict=True):
        spans.setdefault((case._calendar, case._duration_s), []).extend(own)
    return premises(cases) | {"days": [days_of(*span, own, 1 / len(spans)) for span, own in spans.items()]}


def _cases(
    sources: Sequence[Source],
    vary: Mapping[str, Sequence[Any]],
    variants: Sequence[str] | None,
    overrides: Mapping[str, Any],
) -> Iterator[tuple[str, Scenario]]:
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Collection) or not len(values):
            raise InputError("needs a list of values to vary over, such as ['8 kn', '10 kn'].", key=key)
    if len(sources) * len(variants or [None]) * math.prod(map(len, vary.values())) > MOST_CASES:
        raise InputError(f"that is more than {MOST_CASES} cases, which is the limit. Use a sweep for so many.")
    for source in sources:
        chosen: Sequence[str | None] = variants or [None]
        if len(sources) == 1 and not variants and not vary:
            whole = load(source, overrides)
            # The scenario as it stands comes last, unless one of its variants is just that.
            chosen = [*whole.variants, *([] if not all(whole._spec.variants.values()) else [None])]
        for variant, values in itertools.product(chosen, itertools.product(*vary.values())):
            changes = dict(zip(vary, values, strict=True))
            case = load(source, {**overrides, **changes}, variant=variant)
            parts = [case.name if len(sources) > 1 else variant]
            parts += [f"{key.rpartition('.')[2]} {plain(value)}" for key, value in changes.items()]
            yield ", ".join(filter(None, parts)) or case.name, case


def _check_currencies(cases: Sequence[Scenario]) -> None:
    """Before the runs, which may be long."""
    priced = [case._currency for case in cases if case._currency]
    for one, other in itertools.combinations(dict.fromkeys(priced), 2):
        if not common_currency(one, other):
            raise InputError(f"costs in {other} cannot be set against {one}. Give all in one.", key="costs.currency")


def _with_the_luck_of(baseline: Scenario, case: Scenario) -> Scenario:
    """Vessels that the baseline does not know by name take the random numbers of those that they replace, in order."""
    names, known = ([ship.vessel.name for ship in each._ships] for each in (case, baseline))
    replaced = (name for name in known if name not in names)
    paired = copy.copy(case)
    paired._ships = tuple(
        ship if ship.vessel.name in known else dataclasses.replace(ship, draws_as=next(replaced, None))
        for ship in case._ships
    )
    return paired


def _told_apart(names: Sequence[str]) -> list[str]:
    namesakes = Counter(names)
    return [f"{name} ({number})" if namesakes[name] > 1 else name for number, name in enumerate(names, 1)]


def _savings(runs: Sequence[Part], baselines: Sequence[Part]) -> Part:
    """Of the means. The interval is that of the differences run by run, which share their random numbers."""
    figures, bases = ([part["annual"] | rates(part) for part in parts] for parts in (runs, baselines))
    found: Part = {key: _mean([each[key] for each in figures]) for key in rates(runs[0])}
    for name, key in _SAVINGS.items():
        own, base = _mean([each[key] for each in figures]), _mean([each[key] for each in bases])
        found[f"{name}_saving_pct"] = None if own is None or not base or base < 1e-9 else 100 * (1 - own / base)
        if name == "fuel" and len(runs) > 1:
            saved = [100 * (b[key] - a[key]) / base if base else None for a, b in zip(figures, bases, strict=True)]
            found["fuel_saving_interval"] = interval(saved)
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
