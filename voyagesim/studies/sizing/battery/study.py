"""`size_battery`: the search, from a scenario to its result."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from voyagesim.core.arguments import checked_progress
from voyagesim.core.errors import InputError
from voyagesim.core.units import HOUR_S, YEAR_S
from voyagesim.execution.pool import Progress
from voyagesim.execution.runner import CaseRunner
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.results.document import document_heading
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.scenario.blocks.sizing import PAYBACK, BatterySizingSpec
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, resolve
from voyagesim.scenario.unused_keys.detection import describe_unused
from voyagesim.studies.sizing.battery import limits
from voyagesim.studies.sizing.battery import verdict as remarks
from voyagesim.studies.sizing.battery.designs import AXES, DesignSpace, input_error
from voyagesim.studies.sizing.battery.evaluation import BatteryCandidate, DesignEvaluator, confirm_whole_life
from voyagesim.studies.sizing.battery.limits import ERROR
from voyagesim.studies.sizing.battery.result import RunCount, SizedBattery
from voyagesim.studies.sizing.battery.search import SearchObservation, SizingObjective, search_designs

# Each costs a whole life of simulation.
_MAX_CONFIRMATIONS = 5
_USUAL_LIFE_S = 8 * YEAR_S


def size_battery(
    scenario: ScenarioSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    variant: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> SizedBattery:
    """Search for the battery that `sizing.battery` asks for. The result's `.winner` is a scenario.

    The arguments are as for `sweep`: finished runs are kept in the folder `out`, and are not run again.
    """
    loaded = resolve(scenario, overrides, variant=variant)
    sizing = loaded.spec.sizing.battery or BatterySizingSpec()
    if loaded.spec.fleet:
        raise input_error(loaded, "a battery is sized for one vessel. Give that vessel a scenario of its own.", "fleet")
    designs = DesignSpace(loaded, sizing)
    _check_prices(loaded, designs)
    with CaseRunner(loaded, jobs=jobs, scheduler=scheduler, out=out) as runner:
        trials = DesignEvaluator(loaded, sizing, designs, runner)
        ranked, rejected = _BatteryStudy(trials, checked_progress(progress)).run()
        # The name is quoted, since an override's text is read as it would be typed.
        winner = (
            runner.tree_of(trials.case(ranked[0].design, name=json.dumps(loaded.name, ensure_ascii=False)))
            if ranked
            else None
        )
    evidence = functools.partial(_evidence, loaded, designs.template, trials.year_s)
    document = sizing_document(trials, ranked, rejected)
    return SizedBattery(
        document, evidence, winner, loaded.file, input_files(loaded), RunCount(trials.runs, trials.reused)
    )


def _evidence(scenario: ResolvedScenario, changed: ResolvedScenario, year_s: float) -> dict[str, Any]:
    cases = {scenario.name: scenario} if changed is scenario else {"As it is": scenario, "The designs": changed}
    # A short profile or log is repeated to make up the year.
    return {
        "scenarios": [
            each | {"simulated_h": year_s / HOUR_S} for each in scenario_report_data(cases, "battery")["scenarios"]
        ]
    }


def _check_prices(scenario: ResolvedScenario, designs: DesignSpace) -> None:
    if designs.vessel.costs.battery is None:
        problem = "is missing, and the battery cannot be sized without a price. Add one, such as 500 EUR/kWh."
        raise input_error(designs.template, problem, "vessel", "costs", "battery")
    if scenario.currency is None or (designs.vessel.gensets and not designs.template.spec.costs.fuel):
        problem = "is missing, and the battery cannot be sized without a price. Add one, such as 700 EUR/t."
        raise input_error(scenario, problem, "costs", "fuel")


class _BatteryStudy:
    def __init__(self, trials: DesignEvaluator, progress: Progress) -> None:
        self._trials, self._sizing, self._progress = trials, trials.sizing, progress
        weighed = [
            BatteryCandidate(design, limits.broken_limits(limits.size_checks(trials.sizing, design.sizes)))
            for design in trials.designs.all
        ]
        self._fitting = [each.design for each in weighed if not each.broken]
        self._too_big = [each for each in weighed if each.broken]
        self._tried: dict[int, BatteryCandidate] = {}
        self._done_s, self._pair_s = 0.0, 2 * trials.year_s
        pairs = 1 + min(len(self._fitting), self._sizing.max_candidates)
        self._all_s = pairs * self._pair_s + _USUAL_LIFE_S * self._sizing.confirm

    def run(self) -> tuple[list[BatteryCandidate], list[BatteryCandidate]]:
        """Those that meet the limits, best first, and those that do not."""
        trials, terms = self._trials, self._trials.designs.template.spec.costs
        trials.run_baseline(self._part(self._pair_s))
        own = trials.baseline
        objective = SizingObjective(
            np.array([design.investment for design in self._fitting]),
            annuity_factor(terms.interest, terms.years),
            (own["investment"], own["operating"] + own["battery_replacement"])
            if self._sizing.objective == PAYBACK
            else None,
        )
        places, ordered = [design.place for design in self._fitting], [axis != "rules" for axis in AXES]
        search_designs(places, ordered, objective, self._simulate, self._sizing.max_candidates)
        tried = dict(sorted(self._tried.items()))
        if tried and not any(each.figures for each in tried.values()):
            raise InputError(f"no candidate runs. For the first, {next(iter(tried.values())).broken[0].reason}")
        feasible = [number for number, each in tried.items() if not each.broken]
        ranked = [tried[n] for n in sorted(feasible, key=lambda n: objective.rank(n, tried[n].running))]
        for candidate in ranked[: _MAX_CONFIRMATIONS * self._sizing.confirm]:
            confirm_whole_life(trials, candidate, self._part(0.9 * (self._all_s - self._done_s)))
            if not candidate.broken:
                break
        self._progress(1.0)
        rejected = [each for each in (*tried.values(), *self._too_big) if each.broken]
        return [each for each in ranked if not each.broken], rejected

    def _simulate(self, numbers: list[int]) -> list[SearchObservation]:
        designs = [self._fitting[number] for number in numbers]
        candidates = self._trials.run_designs(designs, self._part(len(numbers) * self._pair_s))
        self._tried |= dict(zip(numbers, candidates, strict=True))
        return [each.trial for each in candidates]

    def _part(self, simulated_s: float) -> Progress:
        before_s, self._done_s = self._done_s, self._done_s + simulated_s
        return lambda share: self._progress((before_s + share * simulated_s) / self._all_s)


_LAST = ("costs", "new", "end_of_life", "whole_life")


def sizing_document(
    trials: DesignEvaluator, ranked: Sequence[BatteryCandidate], rejected: Sequence[BatteryCandidate]
) -> dict[str, Any]:
    designs, axes = trials.designs, remarks.searched_axes(trials.designs)
    untried = len(designs.all) - len(ranked) - len(rejected)
    verdict = (
        remarks.winner_warnings(trials, ranked[0]) if ranked else [remarks.no_winner_warning(trials, rejected, untried)]
    )
    warnings = [*verdict, *designs.template.warnings, *describe_unused(trials.scenario.unused_keys)]
    warnings += remarks.input_warnings(trials, [*ranked, *rejected])
    front = _front(ranked)

    def row(candidate: BatteryCandidate, **more: Any) -> dict[str, Any]:
        sizes, figures = candidate.design.sizes, candidate.figures
        first = {key: value for key, value in figures.items() if key not in _LAST}
        blocks = {key: figures.get(key) for key in _LAST} if figures else {}
        return {"name": remarks.design_label(sizes, axes), **sizes, **first, **more, **blocks}

    def refused(candidate: BatteryCandidate) -> dict[str, Any]:
        broken = candidate.broken
        return row(
            candidate, reason="; ".join(each.reason for each in broken), broken=[each.entry() for each in broken]
        )

    return document_heading(trials.scenario) | {
        "simulated_h": trials.year_s / HOUR_S,
        "kind": "battery",
        "currency": trials.baseline["costs"]["currency"],
        "objective": trials.sizing.objective,
        "searched": axes,
        "designs": len(designs.all),
        "simulated": len(ranked) + sum(bool(each.figures) or each.broken[0].limit == ERROR for each in rejected),
        "warnings": list(dict.fromkeys(warnings)),
        "baseline": {"name": "As it is", **trials.baseline},
        "candidates": [row(each, on_front=number in front) for number, each in enumerate(ranked)],
        "front": front,
        "at_edge": [axis for axis, _ in remarks.edge_axes(designs, ranked[0])] if ranked else [],
        "rejected": list(map(refused, rejected)),
        "binding": [] if ranked else remarks.binding_limits(rejected),
        "closest": None if ranked else refused(remarks.closest_candidate(rejected)),
    }


def _front(ranked: Sequence[BatteryCandidate]) -> list[int]:
    """The numbers of those that no other beats in both cost and CO2, from the cheapest to the cleanest."""
    points = [(each.figures["annual_cost"], float(f"{each.figures['corrected_co2_kg']:.9g}")) for each in ranked]
    front: list[int] = []
    for number in sorted(range(len(points)), key=points.__getitem__):
        if not front or points[number][1] < points[front[-1]][1]:
            front.append(number)
    return front
