"""`size_battery`: the search, from a scenario to its result."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Sequence
from math import inf

import numpy as np

from voyagesim.core.arguments import Overrides, checked_progress
from voyagesim.core.errors import InputError
from voyagesim.core.units import HOUR_S, YEAR_S
from voyagesim.execution.pool import Progress
from voyagesim.execution.runner import CaseRunner
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.results.document import document_heading
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.results.report_types import ReportData
from voyagesim.scenario.blocks.sizing import PAYBACK, BatterySizingSpec
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, resolve
from voyagesim.scenario.unused_keys.detection import describe_unused
from voyagesim.studies.sizing.battery import limits
from voyagesim.studies.sizing.battery import warnings as verdict
from voyagesim.studies.sizing.battery.designs import AXES, DesignSpace, input_error, net_investment
from voyagesim.studies.sizing.battery.document import (
    AnyRejectedRow,
    BatterySizingDocument,
    DesignBlocks,
    DesignRejection,
    RankedDesignRow,
    RejectedDesignRow,
    UnsimulatedDesignRow,
)
from voyagesim.studies.sizing.battery.evaluation import (
    BatteryCandidate,
    DesignEvaluator,
    SimulatedCandidate,
    running_cost_over_lifetime,
)
from voyagesim.studies.sizing.battery.projection import run_figures
from voyagesim.studies.sizing.battery.result import RunCount, SizedBattery
from voyagesim.studies.sizing.battery.search import PaybackBaseline, SearchObservation, SizingObjective, search_designs
from voyagesim.studies.sizing.battery.system.conclusions import system_document
from voyagesim.studies.sizing.battery.system.designs import SystemSpace
from voyagesim.studies.sizing.battery.system.periods import with_all_seasons
from voyagesim.studies.sizing.battery.system.study import SystemStudy

# Each costs a whole life of simulation.
_MAX_CONFIRMATIONS = 5
# For the progress bar alone.
_TYPICAL_LIFE_S = 8 * YEAR_S


def size_battery(
    scenario: ScenarioSource,
    *,
    overrides: Overrides | None = None,
    variant: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> SizedBattery:
    """Search for the battery that costs least, or pays back soonest, as the scenario's `sizing.battery` says.

    That may take in the ports' chargers, grid connections and buffers, and one vessel of a fleet or its sister ships.

    Args:
        scenario: A scenario file's path, a dict with its keys, or what `load` returns. It has prices.
        overrides: Dotted keys and their values, as for `load`.
        variant: The name of one of the scenario's variants.
        jobs: The number of worker processes; one for each core if left out. With 1, the runs are in this process.
        scheduler: The address of a Dask scheduler to run on, in place of `jobs`.
        out: A folder in which finished runs are kept, so that they are not run again.
        progress: A function that is called with the share done, from 0 to 1.

    Returns:
        A `Sizing` with the candidates that meet the limits, best first, and those that do not. Its `winner` is the
        best as a scenario.

    Raises:
        InputError: If the scenario is invalid, lacks a battery or a price, or no design can be simulated.

    Example:
        >>> import voyagesim
        >>> keys = {"duration": "12 h", "sizing.battery": {"capacity": ["100 kWh", "200 kWh"], "confirm": False}}
        >>> result = voyagesim.size_battery("scenarios/harbour-ferry.yaml", overrides=keys, jobs=1)
        >>> result.simulated
        2
    """
    resolved = resolve(scenario, overrides, variant=variant)
    sizing = resolved.spec.sizing.battery or BatterySizingSpec()
    if resolved.spec.fleet or sizing.concerns_system:
        resolved = with_all_seasons(resolved)
        with CaseRunner(resolved, jobs=jobs, scheduler=scheduler, out=out) as runner:
            return _size_system(SystemSpace(resolved, sizing), runner, checked_progress(progress))
    resolved = resolved.over_all_seasons()
    space = DesignSpace(resolved, sizing)
    _check_prices(resolved, space)
    with CaseRunner(resolved, jobs=jobs, scheduler=scheduler, out=out) as runner:
        evaluator = DesignEvaluator(resolved, sizing, space, runner)
        ranked, rejected = _BatteryStudy(evaluator, checked_progress(progress)).run()
    name = _name_key(resolved)
    return SizedBattery(
        _sizing_document(evaluator, ranked, rejected),
        functools.partial(_report_data, resolved, space.template, evaluator.year_s),
        winner=runner.builder.build_tree(evaluator.case_keys(ranked[0].design, name)) if ranked else None,
        file=resolved.file,
        inputs=input_files(resolved),
        run_count=RunCount(evaluator.run_count, evaluator.reused_count),
    )


def _size_system(space: SystemSpace, runner: CaseRunner, progress: Progress) -> SizedBattery:
    scenario = space.scenario
    _check_prices(scenario, space.ship)
    study = SystemStudy(space, runner, progress)
    study.run()
    best = [study.case_keys(space.designs[number]) | _name_key(scenario) for number in study.ranked()[:1]]
    template = scenario if scenario.spec.fleet else space.ship.template
    return SizedBattery(
        system_document(study),
        functools.partial(_report_data, scenario, template, scenario.duration_s),
        winner=runner.builder.build_tree(best[0]) if best else None,
        file=scenario.file,
        inputs=input_files(scenario),
        run_count=RunCount(study.run_count, study.reused_count),
    )


def _name_key(scenario: ResolvedScenario) -> dict[str, object]:
    """The name is quoted, since an override's text is read as it would be typed."""
    return {"name": json.dumps(scenario.name, ensure_ascii=False)}


def _report_data(scenario: ResolvedScenario, template: ResolvedScenario, year_s: float) -> ReportData:
    cases = {scenario.name: scenario} if template is scenario else {"As it is": scenario, "The designs": template}
    report_data = scenario_report_data(cases, "battery")
    for each in report_data["scenarios"]:
        each["simulated_h"] = year_s / HOUR_S  # A short profile or log is repeated to make up the year.
    return report_data


def _check_prices(scenario: ResolvedScenario, space: DesignSpace) -> None:
    if space.vessel.costs.battery is None:
        problem = "is missing, and the battery cannot be sized without a price. Add one, such as 500 EUR/kWh."
        raise input_error(space.template, problem, "vessel", "costs", "battery")
    saves_fuel = space.vessel.gensets or space.vessel.shaft_machines
    if scenario.currency is None or (saves_fuel and not space.template.spec.costs.fuel):
        problem = "is missing, and the battery cannot be sized without a price. Add one, such as 700 EUR/t."
        raise input_error(scenario, problem, "costs", "fuel")


class _BatteryStudy:
    """The baseline, then the search, then the confirmation of the winner. Progress goes by simulated time."""

    def __init__(self, evaluator: DesignEvaluator, progress: Progress) -> None:
        self._evaluator = evaluator
        self._sizing = evaluator.sizing
        self._progress = progress
        by_size = [
            BatteryCandidate(design, limits.broken_limits(limits.size_checks(self._sizing, design.sizes)))
            for design in evaluator.space.designs
        ]
        self._fitting = [each.design for each in by_size if not each.broken]
        self._too_big = [each for each in by_size if each.broken]
        self._tried: dict[int, BatteryCandidate] = {}  # by their number in `_fitting`
        self._design_s = 2 * evaluator.year_s  # new and at end of life
        designs = 1 + min(len(self._fitting), self._sizing.max_candidates)
        self._total_s = designs * self._design_s + _TYPICAL_LIFE_S * self._sizing.confirm
        self._done_s = 0.0

    def run(self) -> tuple[list[SimulatedCandidate], list[BatteryCandidate]]:
        """Those that meet the limits, best first, and those that do not."""
        self._evaluator.run_baseline(self._next_progress(self._design_s))
        objective = self._objective()
        positions = [design.position for design in self._fitting]
        is_ordered = [axis != "rules" for axis in AXES]
        search_designs(positions, is_ordered, objective, self._simulate, self._sizing.max_candidates)
        tried = dict(sorted(self._tried.items()))
        simulated = {number: each for number, each in tried.items() if isinstance(each, SimulatedCandidate)}
        if tried and not simulated:
            raise InputError(
                f"no candidate can be simulated. For the first, {next(iter(tried.values())).broken[0].reason}"
            )
        feasible = [number for number, each in simulated.items() if not each.broken]
        feasible.sort(key=lambda number: self._rank(simulated[number]))
        ranked = [simulated[number] for number in feasible]
        for candidate in ranked[: _MAX_CONFIRMATIONS * self._sizing.confirm]:
            self._evaluator.confirm_whole_life(candidate, self._next_progress(0.9 * (self._total_s - self._done_s)))
            if not candidate.broken:
                break
        self._progress(1.0)
        rejected = [each for each in (*tried.values(), *self._too_big) if each.broken]
        return [each for each in ranked if not each.broken], rejected

    def _rank(self, candidate: SimulatedCandidate) -> tuple[float, float]:
        """The lower the better. Among equal paybacks, the annual cost decides."""
        appraised = candidate.lifetime_appraisal
        payback_years = appraised["payback_years"] if appraised else None
        payback_years = inf if payback_years is None else float(f"{payback_years:.9g}")
        return payback_years if self._sizing.objective == PAYBACK else 0.0, float(
            f"{candidate.lifetime['annual_cost']:.11g}"
        )

    def _objective(self) -> SizingObjective:
        terms = self._evaluator.space.template.spec.costs
        investment = net_investment(self._evaluator.scenario.vessels[0].vessel)
        running_cost = running_cost_over_lifetime(self._evaluator.baseline_lifetime, investment)
        by_payback = self._sizing.objective == PAYBACK
        return SizingObjective(
            np.array([design.investment for design in self._fitting]),
            annuity_factor(terms.interest, terms.years),
            PaybackBaseline(investment, running_cost) if by_payback else None,
        )

    def _simulate(self, numbers: list[int]) -> list[SearchObservation]:
        designs = [self._fitting[number] for number in numbers]
        candidates = self._evaluator.run_designs(designs, self._next_progress(len(numbers) * self._design_s))
        self._tried |= dict(zip(numbers, candidates, strict=True))
        return [each.observation() for each in candidates]

    def _next_progress(self, simulated_s: float) -> Progress:
        """The progress function of the next batch of runs."""
        before_s = self._done_s
        self._done_s += simulated_s
        return lambda share: self._progress((before_s + share * simulated_s) / self._total_s)


def _sizing_document(
    evaluator: DesignEvaluator, ranked: Sequence[SimulatedCandidate], rejected: Sequence[BatteryCandidate]
) -> BatterySizingDocument:
    space = evaluator.space
    warnings = [
        *(
            verdict.winner_warnings(evaluator, ranked[0])
            if ranked
            else [verdict.no_winner_warning(evaluator, rejected)]
        ),
        *space.template.warnings,
        *describe_unused(evaluator.scenario.unused_keys),
        *verdict.input_warnings(evaluator, [*ranked, *rejected]),
    ]
    front = _pareto_front(ranked)
    return {
        **document_heading(evaluator.scenario),
        "simulated_h": evaluator.year_s / HOUR_S,
        "kind": "battery",
        "currency": evaluator.baseline["costs"]["currency"],
        "objective": evaluator.sizing.objective,
        "searched": space.searched_axes,
        "designs": len(space.designs),
        "simulated": len(ranked) + sum(not verdict.is_too_big(each) for each in rejected),
        "warnings": list(dict.fromkeys(warnings)),
        "baseline": evaluator.baseline,
        "candidates": [_ranked_row(space, each, number in front) for number, each in enumerate(ranked)],
        "front": front,
        "at_edge": list(verdict.edge_axes(space, ranked[0].design)) if ranked else [],
        "rejected": [_rejected_row(space, each) for each in rejected],
        "binding": [] if ranked else verdict.binding_limits(rejected),
        "closest": None if ranked else _rejected_row(space, verdict.closest_candidate(rejected)),
    }


def _ranked_row(space: DesignSpace, candidate: SimulatedCandidate, on_front: bool) -> RankedDesignRow:
    return {
        "name": space.label(candidate.design),
        **candidate.design.sizes,
        **candidate.life.year,
        **candidate.appraisal,
        "on_front": on_front,
        **_blocks(space, candidate),
        "lifetime_appraisal": candidate.lifetime_appraisal,
        "whole_life": candidate.whole_life,
    }


def _rejected_row(space: DesignSpace, candidate: BatteryCandidate) -> AnyRejectedRow:
    name = space.label(candidate.design)
    broken = candidate.broken
    rejection = DesignRejection(
        reason="; ".join(each.reason for each in broken), broken=[each.row() for each in broken]
    )
    if not isinstance(candidate, SimulatedCandidate):
        unsimulated: UnsimulatedDesignRow = {"name": name, **candidate.design.sizes, **rejection}
        return unsimulated
    simulated: RejectedDesignRow = {
        "name": name,
        **candidate.design.sizes,
        **candidate.life.year,
        **candidate.appraisal,
        **rejection,
        **_blocks(space, candidate),
        "lifetime_appraisal": candidate.lifetime_appraisal,
        "whole_life": candidate.whole_life,
    }
    return simulated


def _blocks(space: DesignSpace, candidate: SimulatedCandidate) -> DesignBlocks:
    return {
        "costs": candidate.life.costs,
        "lifetime": candidate.lifetime,
        "new": run_figures(candidate.new, space.first_worn(candidate.new)),
        "end_of_life": run_figures(candidate.end_of_life, space.first_worn(candidate.new)),
    }


def _pareto_front(ranked: Sequence[SimulatedCandidate]) -> list[int]:
    """The numbers of those that no other beats in both cost and CO2, from the cheapest to the cleanest."""
    points = [
        (each.lifetime["annual_cost"], float(f"{sum(year['co2_kg'] for year in each.lifetime['years']):.9g}"))
        for each in ranked
    ]
    front: list[int] = []
    for number in sorted(range(len(points)), key=points.__getitem__):
        if not front or points[number][1] < points[front[-1]][1]:
            front.append(number)
    return front
