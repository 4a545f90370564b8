"""The same scenario under other random numbers: means, and how sure they are."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from voyagesim.core.arguments import checked_jobs, checked_progress
from voyagesim.core.errors import InputError
from voyagesim.core.schema import integer_reader
from voyagesim.core.units import DAY_S
from voyagesim.execution.pool import ProcessPool, Progress, usable_cores
from voyagesim.powertrain.trace import NO_TRACE, TraceWindow
from voyagesim.results.time_series import VesselEvents
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, resolve
from voyagesim.simulation.run import run_scenario
from voyagesim.studies.run.result import Result

MAX_REPLICATIONS = 10_000
CONFIDENCE = 0.95
# Starting the workers takes as long as simulating about so many days.
_DAYS_WORTH_WORKERS = 600
# Lists whose rows differ from run to run, and are those of the first.
_NOT_AVERAGED = ("warnings", "by_load", "by_depth", "subsystems", "replaced_after_years")

Document = dict[str, Any]


class Replication(NamedTuple):
    document: Document
    vessel_events: list[VesselEvents]  # only the first run has them


def replicate(
    scenario: ScenarioSource, replications: int, *, jobs: int | None = None, progress: Progress | None = None
) -> Result:
    """As `simulate`, with each figure the mean of so many runs, and `confidence`. The events are the first run's."""
    return run_replications(resolve(scenario), replications, NO_TRACE, checked_jobs(jobs), checked_progress(progress))


def run_replications(
    scenario: ResolvedScenario, replications: int, window: TraceWindow | None, jobs: int | None, report: Progress
) -> Result:
    """The window is that of the first run, as `sail` takes it."""
    count = check_replications(replications)
    first, series, evidence = run_scenario(scenario, window, lambda share: report(share / count))
    (others,) = simulate_replications(
        [scenario], range(1, count), jobs, lambda share: report((1 + share * (count - 1)) / count)
    )
    document = mean_document([first, *(run.document for run in others)])
    return Result(document, series, evidence, input_files(scenario))


def check_replications(replications: object) -> int:
    try:
        return integer_reader(1, MAX_REPLICATIONS)(replications)
    except ValueError as error:
        raise InputError(str(error), key="replications") from None


def simulate_replications(
    scenarios: Sequence[ResolvedScenario], numbers: range, jobs: int | None, progress: Progress
) -> list[list[Replication]]:
    """For each scenario, its runs. Runs of the same number draw the same random numbers."""
    runs = [functools.partial(_run, scenario, number) for scenario in scenarios for number in numbers]
    days = [scenario.duration_s * len(scenario.vessels) / DAY_S for scenario in scenarios for _ in numbers]
    with ProcessPool(
        max(min(jobs or (usable_cores() if sum(days) > _DAYS_WORTH_WORKERS else 1), len(runs)), 1)
    ) as workers:
        done = workers.run(runs, progress, days)
    return [done[len(numbers) * index :][: len(numbers)] for index in range(len(scenarios))]


def _run(scenario: ResolvedScenario, number: int, progress: Progress) -> Replication:
    document, series, _ = run_scenario(scenario.replica(number), NO_TRACE, progress)
    return Replication(document, [] if number else series.vessel_events())


def mean_document(runs: Sequence[Document]) -> Document:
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
        period: {key: feasible_interval(key, [part[period][key] for part in parts]) for key in parts[0][period]}
        for period in ("total", "annual")
    }


def feasible_interval(key: str, samples: Sequence[float | None]) -> list[float] | None:
    """Student's interval for a rare figure reaches below zero, where most figures cannot be."""
    ends = confidence_interval(samples)
    return ends if ends is None or key.startswith(("stored", "corrected")) else [max(end, 0.0) for end in ends]


def confidence_interval(samples: Sequence[float | None]) -> list[float] | None:
    """Student's interval for the mean, as its low end and its high."""
    from scipy.special import stdtrit

    if len(samples) < 2 or None in samples:
        return None
    values = np.array(samples, float)
    half = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(len(values)))
    return [float(values.mean()) - half, float(values.mean()) + half]
