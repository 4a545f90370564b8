"""`size_battery`: the search, from a scenario to its result."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from voyagesim.arguments import checked_progress
from voyagesim.errors import InputError
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.results.evidence import premises
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import Scenario, Source, load
from voyagesim.scenario.sizing.battery import PAYBACK, BatterySizing
from voyagesim.studies.sizing.battery import limits
from voyagesim.studies.sizing.battery.confirmation import confirm
from voyagesim.studies.sizing.battery.designs import AXES, Designs, refusal
from voyagesim.studies.sizing.battery.document import sizing_document
from voyagesim.studies.sizing.battery.objective import Objective
from voyagesim.studies.sizing.battery.search import Trial, search
from voyagesim.studies.sizing.battery.trying import Candidate, Trials
from voyagesim.studies.sizing.result import SizedBattery
from voyagesim.studies.sweep.runner import Runner
from voyagesim.studies.workers import Progress
from voyagesim.units import HOUR_S, YEAR_S

# Each costs a whole life of simulation.
_MOST_CONFIRMATIONS = 5
_USUAL_LIFE_S = 8 * YEAR_S


def size_battery(
    scenario: Source,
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
    loaded = load(scenario, overrides, variant=variant)
    sizing = loaded._spec.sizing.battery or BatterySizing()
    if loaded._spec.fleet:
        raise refusal(loaded, "a battery is sized for one vessel. Give that vessel a scenario of its own.", "fleet")
    designs = Designs(loaded, sizing)
    _check_prices(loaded, designs)
    with Runner(loaded, jobs=jobs, scheduler=scheduler, out=out) as runner:
        trials = Trials(loaded, sizing, designs, runner)
        ranked, rejected = _Study(trials, checked_progress(progress)).run()
        # The name is quoted, since an override's text is read as it would be typed.
        winner = (
            runner.tree_of(trials.case(ranked[0].design, name=json.dumps(loaded.name, ensure_ascii=False)))
            if ranked
            else None
        )
    evidence = functools.partial(_evidence, loaded, designs.template, trials.year_s)
    result = SizedBattery(sizing_document(trials, ranked, rejected), evidence, winner, loaded._file)
    result._runs, result._reused = trials.runs, trials.reused
    return result._with_inputs(input_files(loaded))


def _evidence(scenario: Scenario, changed: Scenario, year_s: float) -> dict[str, Any]:
    cases = {scenario.name: scenario} if changed is scenario else {"As it is": scenario, "The designs": changed}
    # A short profile or log is repeated to make up the year.
    return {"scenarios": [each | {"simulated_h": year_s / HOUR_S} for each in premises(cases, "battery")["scenarios"]]}


def _check_prices(scenario: Scenario, designs: Designs) -> None:
    if designs.vessel.costs.battery is None:
        problem = "is missing, and the battery cannot be sized without a price. Add one, such as 500 EUR/kWh."
        raise refusal(designs.template, problem, "vessel", "costs", "battery")
    if scenario._currency is None or (designs.vessel.gensets and not designs.template._spec.costs.fuel):
        problem = "is missing, and the battery cannot be sized without a price. Add one, such as 700 EUR/t."
        raise refusal(scenario, problem, "costs", "fuel")


class _Study:
    def __init__(self, trials: Trials, progress: Progress) -> None:
        self._trials, self._sizing, self._progress = trials, trials.sizing, progress
        weighed = [
            Candidate(design, limits.broken(limits.size_checks(trials.sizing, design.sizes)))
            for design in trials.designs.all
        ]
        self._fitting = [each.design for each in weighed if not each.broken]
        self._too_big = [each for each in weighed if each.broken]
        self._tried: dict[int, Candidate] = {}
        self._done_s, self._pair_s = 0.0, 2 * trials.year_s
        pairs = 1 + min(len(self._fitting), self._sizing.max_candidates)
        self._all_s = pairs * self._pair_s + _USUAL_LIFE_S * self._sizing.confirm

    def run(self) -> tuple[list[Candidate], list[Candidate]]:
        """Those that meet the limits, best first, and those that do not."""
        trials, terms = self._trials, self._trials.designs.template._spec.costs
        trials.run_baseline(self._part(self._pair_s))
        own = trials.baseline
        objective = Objective(
            np.array([design.investment for design in self._fitting]),
            annuity_factor(terms.interest, terms.years),
            (own["investment"], own["operating"] + own["battery_replacement"])
            if self._sizing.objective == PAYBACK
            else None,
        )
        places, ordered = [design.place for design in self._fitting], [axis != "rules" for axis in AXES]
        search(places, ordered, objective, self._simulate, self._sizing.max_candidates)
        tried = dict(sorted(self._tried.items()))
        if tried and not any(each.figures for each in tried.values()):
            raise InputError(f"no candidate runs. For the first, {next(iter(tried.values())).broken[0].reason}")
        feasible = [number for number, each in tried.items() if not each.broken]
        ranked = [tried[n] for n in sorted(feasible, key=lambda n: objective.rank(n, tried[n].running))]
        for candidate in ranked[: _MOST_CONFIRMATIONS * self._sizing.confirm]:
            confirm(trials, candidate, self._part(0.9 * (self._all_s - self._done_s)))
            if not candidate.broken:
                break
        self._progress(1.0)
        rejected = [each for each in (*tried.values(), *self._too_big) if each.broken]
        return [each for each in ranked if not each.broken], rejected

    def _simulate(self, numbers: list[int]) -> list[Trial]:
        designs = [self._fitting[number] for number in numbers]
        candidates = self._trials.run_designs(designs, self._part(len(numbers) * self._pair_s))
        self._tried |= dict(zip(numbers, candidates, strict=True))
        return [each.trial for each in candidates]

    def _part(self, simulated_s: float) -> Progress:
        before_s, self._done_s = self._done_s, self._done_s + simulated_s
        return lambda share: self._progress((before_s + share * simulated_s) / self._all_s)
