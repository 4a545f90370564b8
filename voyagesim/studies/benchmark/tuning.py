"""Searching a rule set's settings: points spread evenly over their ranges, then ever closer around the best."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pint

from voyagesim.core.arrays import Floats
from voyagesim.core.errors import RuleSetError
from voyagesim.core.units import internal_quantity, quantity, user_quantity
from voyagesim.ems.spec import EmsSpec
from voyagesim.execution.pool import ProcessPool, Progress
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.studies.benchmark.candidates import Row, evaluate_rule_set, ranking_key

# For each round: how many points, and how far around the best they lie, as a share of each range.
_ROUNDS = ((32, 1.0), (8, 0.4), (8, 0.15))
RUNS = sum(points for points, _ in _ROUNDS)
_ROUNDING = 1e-6


def tune_rule_set(
    scenario: ResolvedScenario, strategy: EmsSpec, given: Row, figure: str, workers: ProcessPool, progress: Progress
) -> Row | None:
    """The best run that was found, or None where the rule set has nothing to tune. `given` is its run as it stands."""
    from scipy.stats import qmc

    ship = scenario.vessels[0]
    try:
        ranges = dict(strategy.rules(ship.plant, strategy.settings).tunable())
        for key, (low, high) in ranges.items():
            if key not in strategy.rules.Settings.model_fields or not low <= high:
                raise ValueError(f"{key} must be one of its settings, with a lowest and then a highest value")
            _value(low, high, 0.5)
    except (Exception, SystemExit) as error:
        raise RuleSetError(f"The rule set '{strategy.label}' failed to say what can be tuned: {error!r}") from error
    if not ranges:
        return None
    sampler = qmc.Halton(len(ranges), seed=scenario.spec.seed)
    best, centre, done = given, np.full(len(ranges), 0.5), 0
    for count, reach in _ROUNDS:
        points = np.clip(centre + reach * (sampler.random(count) - 0.5), 0, 1)
        trials = [(point, trial) for point in points if (trial := _trial(scenario, strategy, ranges, point))]
        jobs = [functools.partial(evaluate_rule_set, scenario, trial) for _, trial in trials]
        rows = workers.run(jobs, functools.partial(_round_progress, progress, done, count))
        sailed = [(row, point) for row, (point, _) in zip(rows, trials, strict=True) if _is_eligible(row, given)]
        if sailed:
            row, point = min(sailed, key=lambda each: ranking_key(each[0], figure))
            if ranking_key(row, figure) < ranking_key(best, figure):
                best, centre = row, point
            elif done == 0:
                centre = point
        done += count
    return best | {"name": f"{strategy.label}, tuned"}


def _is_eligible(row: Row, given: Row) -> bool:
    """A search would use up the allowance for minor shortfalls, so no trial may drop more load than the given run."""
    return "error" not in row and (
        not given["adequate"] or row["unserved_kwh"] <= given["unserved_kwh"] * (1 + _ROUNDING) + _ROUNDING
    )


def _round_progress(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + count * share) / RUNS)


def _trial(
    scenario: ResolvedScenario, strategy: EmsSpec, ranges: dict[str, tuple[Any, Any]], point: Floats
) -> EmsSpec | None:
    """None where the settings contradict each other."""
    settings = {key: getattr(strategy.settings, key) for key in strategy.settings.model_fields_set}
    for (key, (low, high)), share in zip(ranges.items(), point.tolist(), strict=True):
        value = _value(low, high, share)
        settings[key] = round(value) if strategy.rules.Settings.model_fields[key].annotation is int else value
    try:
        trial = strategy.model_copy(update={"settings": strategy.rules.Settings.model_validate(settings)})
        trial.build(scenario.vessels[0].plant)
    except (ValueError, RuleSetError):
        return None
    return trial


def _value(low: Any, high: Any, share: float) -> Any:
    """Rounded, so that what is reported can be typed in and gives the same run."""
    if not isinstance(low, pint.Quantity):
        return float(f"{low + share * (high - low):.3g}")
    start = internal_quantity(low)
    magnitude = _value(start.magnitude, internal_quantity(high).m_as(start.units), share)
    # A user's own rule set gets back a quantity that mixes with its others.
    return (quantity if start is low else user_quantity)(magnitude, str(start.units))
