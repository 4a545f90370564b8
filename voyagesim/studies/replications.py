"""The same scenario under other random numbers: means, and how sure they are."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from voyagesim.arguments import checked_jobs, checked_progress
from voyagesim.errors import InputError
from voyagesim.powertrain.integrator import NO_TRACE, TraceWindow
from voyagesim.results.events import Diary
from voyagesim.results.result import Result
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import Scenario, Source, load
from voyagesim.schema import whole
from voyagesim.simulation.run import sail
from voyagesim.studies.workers import Progress, Workers, usable_cores
from voyagesim.units import DAY_S

MOST_REPLICATIONS = 10_000
CONFIDENCE = 0.95
# Starting the workers takes as long as simulating about so many days.
_DAYS_WORTH_WORKERS = 600
# Lists whose rows differ from run to run, and are those of the first.
_NOT_AVERAGED = ("warnings", "by_load", "by_depth", "subsystems", "replaced_after_years")

Document = dict[str, Any]


class Run(NamedTuple):
    document: Document
    diaries: list[Diary]  # only the first run has them


def replicate(
    scenario: Source, replications: int, *, jobs: int | None = None, progress: Progress | None = None
) -> Result:
    """As `simulate`, with each figure the mean of so many runs, and `confidence`. The events are the first run's."""
    return replicated(load(scenario), replications, NO_TRACE, checked_jobs(jobs), checked_progress(progress))


def replicated(
    scenario: Scenario, replications: int, window: TraceWindow | None, jobs: int | None, report: Progress
) -> Result:
    """The window is that of the first run, as `sail` takes it."""
    count = checked_count(replications)
    first, series, evidence = sail(scenario, window, lambda share: report(share / count))
    (others,) = runs_of([scenario], range(1, count), jobs, lambda share: report((1 + share * (count - 1)) / count))
    document = summarised([first, *(run.document for run in others)])
    return Result(document, series, evidence)._with_inputs(input_files(scenario))


def checked_count(replications: object) -> int:
    try:
        return whole(1, MOST_REPLICATIONS)(replications)
    except ValueError as error:
        raise InputError(str(error), key="replications") from None


def runs_of(scenarios: Sequence[Scenario], numbers: range, jobs: int | None, progress: Progress) -> list[list[Run]]:
    """For each scenario, its runs. Runs of the same number draw the same random numbers."""
    runs = [functools.partial(_run, scenario, number) for scenario in scenarios for number in numbers]
    days = [scenario._duration_s * len(scenario._ships) / DAY_S for scenario in scenarios for _ in numbers]
    with Workers(max(min(jobs or (usable_cores() if sum(days) > _DAYS_WORTH_WORKERS else 1), len(runs)), 1)) as workers:
        done = workers.run(runs, progress, days)
    return [done[len(numbers) * index :][: len(numbers)] for index in range(len(scenarios))]


def _run(scenario: Scenario, number: int, progress: Progress) -> Run:
    document, series, _ = sail(scenario._replica(number), NO_TRACE, progress)
    return Run(document, [] if number else series.diaries())


def summarised(runs: Sequence[Document]) -> Document:
    if len(runs) == 1:
        return runs[0] | {"replications": 1}
    mean: Document = _mean(runs) | {"replications": len(runs), "confidence": _confidence(runs)}
    for number, vessel in enumerate(mean["vessels"]):
        vessel["confidence"] = _confidence([run["vessels"][number] for run in runs])
    if all(run["total"] == runs[0]["total"] for run in runs):
        mean["warnings"] = [
            *mean["warnings"],
            "All replications gave the same: nothing in the scenario is left to chance.",
        ]
    else:
        worst = max(runs, key=lambda run: run["total"]["unserved_kwh"])
        always = [warning for warning in worst["warnings"] if all(warning in run["warnings"] for run in runs)]
        mean["warnings"] = always + [
            f"In the worst replication: {each}" for each in worst["warnings"] if each not in always
        ]
    return mean


def _mean(values: Sequence[Any]) -> Any:
    first = values[0]
    if all(value == first for value in values):
        return first
    if all(isinstance(value, dict) for value in values):
        return {
            key: first[key] if key in _NOT_AVERAGED else _mean([value.get(key) for value in values]) for key in first
        }
    if all(isinstance(value, list) and len(value) == len(first) for value in values):
        return [_mean(column) for column in zip(*values, strict=True)]
    numbers = [value for value in values if isinstance(value, int | float) and not isinstance(value, bool)]
    return float(np.mean(numbers)) if numbers else first


def _confidence(parts: Sequence[Document]) -> Document:
    return {"level_pct": 100 * CONFIDENCE} | {
        period: {key: _possible(key, [part[period][key] for part in parts]) for key in parts[0][period]}
        for period in ("total", "annual")
    }


def _possible(key: str, samples: Sequence[float | None]) -> list[float] | None:
    """Student's interval for a rare figure reaches below zero, where most figures cannot be."""
    ends = interval(samples)
    return ends if ends is None or key.startswith(("stored", "corrected")) else [max(end, 0.0) for end in ends]


def interval(samples: Sequence[float | None]) -> list[float] | None:
    """Student's interval for the mean, as its low end and its high."""
    from scipy.special import stdtrit

    if len(samples) < 2 or None in samples:
        return None
    values = np.array(samples, float)
    half = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(len(values)))
    return [float(values.mean()) - half, float(values.mean()) + half]
