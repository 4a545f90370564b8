"""Tuning a rule set's settings: trials spread evenly over their ranges, then ever closer around the best."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
import pint

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import RuleSetError
from voyagesim.core.units import internal_quantity, quantity, user_quantity
from voyagesim.ems.protocol import SettingRange
from voyagesim.ems.spec import EmsSpec
from voyagesim.execution.pool import ProcessPool, Progress
from voyagesim.powertrain.plant import Plant
from voyagesim.results.adequacy import unsailed_share
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.studies.benchmark.candidates import RuleSetRun, evaluate_rule_set, evaluate_rule_sets, given_settings
from voyagesim.studies.benchmark.document import TUNED_SUFFIX, Rank
from voyagesim.studies.benchmark.held_out import RunPair

# For each round: the number of trials, and the share of each range that they cover.
_ROUNDS = ((32, 1.0), (8, 0.4), (8, 0.15))
TUNING_RUNS = sum(trials for trials, _ in _ROUNDS)
_ROUNDING = 1e-6


class TunedRuleSet(NamedTuple):
    candidate: EmsSpec
    runs: RunPair  # on the loads that it was tuned on


def tune_rule_set(
    scenario: ResolvedScenario, candidate: EmsSpec, rank: Rank, pool: ProcessPool, progress: Progress
) -> TunedRuleSet | None:
    """The best settings that were found, or None where the rule set has nothing to tune."""
    from scipy.stats import qmc

    plant = scenario.vessels[0].plant
    ranges = _tunable_ranges(candidate, plant)
    if not ranges:
        return None
    untuned = evaluate_rule_set(scenario, candidate)
    if not isinstance(untuned, RuleSetRun):
        raise RuleSetError(untuned["error"])
    sampler = qmc.Halton(len(ranges), seed=scenario.spec.seed)
    best, best_trial = untuned, candidate
    centre = np.full(len(ranges), 0.5)
    done = 0
    for count, width in _ROUNDS:
        points = np.clip(centre + width * (sampler.random(count) - 0.5), 0, 1)
        trials = [(point, trial) for point in points if (trial := _build_trial(candidate, plant, ranges, point))]
        report = functools.partial(_report_round_progress, progress, done, count)
        outcomes = evaluate_rule_sets(scenario, [trial for _, trial in trials], pool, report)
        eligible = [
            (run, point, trial)
            for run, (point, trial) in zip(outcomes, trials, strict=True)
            if isinstance(run, RuleSetRun) and _serves_as_much(run, untuned)
        ]
        if eligible:
            run, point, trial = min(eligible, key=lambda each: each[0].ranking_key(rank))
            is_better = run.ranking_key(rank) < best.ranking_key(rank)
            if is_better:
                best, best_trial = run, trial
            if is_better or done == 0:
                centre = point
        done += count
    return TunedRuleSet(best_trial.model_copy(update={"name": candidate.label + TUNED_SUFFIX}), RunPair(untuned, best))


def _tunable_ranges(candidate: EmsSpec, plant: Plant) -> dict[str, SettingRange]:
    try:
        ranges = dict(candidate.rules(plant, candidate.settings).tunable())
        for key, (low, high) in ranges.items():
            if key not in candidate.rules.Settings.model_fields or not low <= high:
                raise ValueError(f"{key} must be one of its settings, with a lowest and then a highest value")
            _value_between(low, high, 0.5)
    except (Exception, SystemExit) as error:
        raise RuleSetError(f"The rule set '{candidate.label}' failed to say what can be tuned: {error!r}") from error
    return ranges


def _serves_as_much(run: RuleSetRun, untuned: RuleSetRun) -> bool:
    """A search would use up the allowance for minor shortfalls, so no trial may drop more load than the untuned run."""
    allowed_kwh = untuned.total["unserved_kwh"] * (1 + _ROUNDING) + _ROUNDING
    keeps_time = unsailed_share(run.total) <= unsailed_share(untuned.total) * (1 + _ROUNDING)
    return not untuned.adequacy["adequate"] or (run.total["unserved_kwh"] <= allowed_kwh and keeps_time)


def _report_round_progress(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + count * share) / TUNING_RUNS)


def _build_trial(candidate: EmsSpec, plant: Plant, ranges: dict[str, SettingRange], point: Floats) -> EmsSpec | None:
    """`point` holds a share of each range. None where those settings contradict each other."""
    model = candidate.rules.Settings
    settings = given_settings(candidate)
    for (key, (low, high)), share in zip(ranges.items(), point.tolist(), strict=True):
        value = _value_between(low, high, share)
        settings[key] = round(value) if model.model_fields[key].annotation is int else value
    try:
        trial = candidate.model_copy(update={"settings": model.model_validate(settings)})
        trial.build(plant)
    except (ValueError, RuleSetError):
        return None
    return trial


def _value_between(low: Any, high: Any, share: float) -> Any:
    """It is rounded, so that what is reported can be typed in and gives the same run."""
    if not isinstance(low, pint.Quantity):
        return float(f"{low + share * (high - low):.3g}")
    start = internal_quantity(low)
    magnitude = _value_between(start.magnitude, internal_quantity(high).m_as(start.units), share)
    # A user's own rule set gets back a quantity of the same registry as its others.
    return (quantity if start is low else user_quantity)(magnitude, str(start.units))
