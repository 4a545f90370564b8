"""Simulating designs: each for a year when new and a year at end of life, and the winner over its whole life."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any

from voyagesim.core.errors import InputError
from voyagesim.core.schema import si_or
from voyagesim.core.units import DAY_S, YEAR_S
from voyagesim.execution.cases import CaseOutcome
from voyagesim.execution.pool import Progress
from voyagesim.execution.runner import CaseRunner
from voyagesim.results.costs.finance import appraisal, pays_back_within_horizon
from voyagesim.scenario.blocks.sizing import BatterySizingSpec
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.studies.sizing.battery import limits
from voyagesim.studies.sizing.battery.designs import BatteryDesign, DesignSpace, battery_keys, design_sizes
from voyagesim.studies.sizing.battery.limits import LimitCheck
from voyagesim.studies.sizing.battery.projection import (
    Run,
    fade_exponent,
    fixed_health_keys,
    mean_year,
    project_life,
    run_figures,
)
from voyagesim.studies.sizing.battery.search import SearchObservation, is_real_saving
from voyagesim.voyage.itinerary import MAX_YEARS

_AGES = ("when new", "at end of life")
# With more of its load unserved than this, a design is cheap only for the work that it leaves undone.
_TELLING_SHORTFALL = 0.01


@dataclass
class BatteryCandidate:
    design: BatteryDesign
    checks: list[LimitCheck]
    figures: dict[str, Any] = field(default_factory=dict)  # none, if it was not simulated
    runs: Sequence[Run] = ()

    @property
    def broken(self) -> list[LimitCheck]:
        return limits.broken_limits(self.checks)

    @property
    def running(self) -> float:
        return float(self.figures["operating"] + self.figures["battery_replacement"])

    @property
    def trial(self) -> SearchObservation:
        lacking = [each.excess for each in self.broken if each.limit in (limits.UNSERVED, limits.TRIPS)]
        # Served load leaves no margin to measure, so the two sides of that limit are set well apart.
        excess = max([-0.5, *(each.excess for each in self.checks), *(0.3 + share**0.25 for share in lacking)])
        is_telling = self.figures and max(lacking, default=0) < _TELLING_SHORTFALL
        return SearchObservation(self.running if is_telling else None, excess, not self.broken)


def duration_text(time_s: float) -> str:
    return f"{time_s / DAY_S:.12g} d" if time_s % DAY_S == 0 else f"{time_s:.15g} s"


class DesignEvaluator:
    """Knows the vessel as it is, once `run_baseline` has simulated it."""

    def __init__(
        self, scenario: ResolvedScenario, sizing: BatterySizingSpec, designs: DesignSpace, runner: CaseRunner
    ) -> None:
        self.scenario, self.sizing, self.designs, self._runner = scenario, sizing, designs, runner
        own_s = scenario.duration_s
        # One round of a profile or a log would live on the charge that the battery starts with.
        self.year_s = own_s if scenario.spec.duration is not None else own_s * max(round(YEAR_S / own_s), 1)
        # Without `sizing`, a finished case serves again under other limits.
        self._common: dict[str, Any] = {"duration": duration_text(self.year_s)}
        self._common |= {"sizing": None} if "sizing" in scenario.tree else {}
        self.baseline: dict[str, Any] = {}
        self.baseline_runs: list[Run] = []
        self.runs = self.reused = 0

    def case(self, design: BatteryDesign | None, **keys: Any) -> dict[str, Any]:
        return (design.keys if design else {}) | self._common | keys

    def run(self, cases: Sequence[Mapping[str, Any]], progress: Progress) -> list[CaseOutcome]:
        outcomes = self._runner.run(cases, progress)
        self.runs, self.reused = self.runs + len(cases), self.reused + sum(each.was_kept for each in outcomes)
        return outcomes

    def run_baseline(self, progress: Progress) -> None:
        ship = self.scenario.vessels[0]
        batteries = ship.vessel.named_batteries()
        ages = (0, 1) if batteries else (0,)
        outcomes = self.run([self.case(None, **fixed_health_keys(self.scenario, worn)) for worn in ages], progress)
        if error := next((each.error for each in outcomes if each.document is None), None):
            raise InputError(f"the vessel as it is cannot be simulated: {error}")
        self.baseline_runs = [each.document for each in outcomes if each.document]
        name = self.designs.vessel.named_batteries()[self.designs.battery_index][0]
        index = next((number for number, (each, _) in enumerate(batteries) if each == name), 0)
        sizes = design_sizes(ship.vessel, batteries[index][1] if batteries else None, ship.ems.label, self.sizing)
        self.baseline = sizes | _figures(self.scenario, index, self.baseline_runs[0], self.baseline_runs[-1])
        runs = dict(zip(_AGES, self.baseline_runs, strict=False))
        checks = (
            *limits.size_checks(self.sizing, sizes),
            *limits.duty_checks(self.sizing, runs, self.baseline["life_years"]),
        )
        self.baseline["broken"] = [each.entry() for each in limits.broken_limits(checks)]

    def run_designs(self, designs: Sequence[BatteryDesign], progress: Progress) -> list[BatteryCandidate]:
        template = self.designs.template
        cases = [self.case(design, **fixed_health_keys(template, worn)) for design in designs for worn in (0, 1)]
        outcomes = self.run(cases, progress)
        return [self._candidate(*each) for each in zip(designs, outcomes[::2], outcomes[1::2], strict=True)]

    def appraised(self, figures: Mapping[str, Any]) -> dict[str, Any]:
        against = appraisal(figures["costs"], self.baseline["costs"])
        if not is_real_saving(against["annual_saving"] or 0.0, figures["operating"] + figures["battery_replacement"]):
            against["payback_years"] = None
        in_time = pays_back_within_horizon(against["payback_years"], figures["costs"])
        return {**figures, **against, "pays_back_within_horizon": in_time}

    def _candidate(self, design: BatteryDesign, new: CaseOutcome, worn: CaseOutcome) -> BatteryCandidate:
        if new.document is None or worn.document is None:
            return BatteryCandidate(design, [limits.failed_run_check(new.error or worn.error)])
        runs = new.document, worn.document
        figures = self.appraised(_figures(self.designs.template, self.designs.battery_index, *runs))
        checks = [
            *limits.duty_checks(self.sizing, dict(zip(_AGES, runs, strict=True)), figures["life_years"]),
            *limits.service_checks(runs, self.baseline_runs),
        ]
        return BatteryCandidate(design, checks, figures, runs)


def _figures(scenario: ResolvedScenario, index: int, new: Run, worn: Run) -> dict[str, Any]:
    return project_life(scenario, index, new, worn) | {
        "new": run_figures(new, index),
        "end_of_life": run_figures(worn, index),
    }


FADE, STEPS = "fade", "steps"
# The run goes on this much beyond the life that is expected, so as to see it end.
_MARGIN = 1.02
_FEWEST_STEPS, _MAX_STEPS = 3, 20
# With less than this share of the year's load, the operation has run out, as a timetable does that then lies idle.
_STILL_AT_WORK = 0.8


def confirm_whole_life(trials: DesignEvaluator, candidate: BatteryCandidate, progress: Progress) -> None:
    """Adds a `whole_life` block to its figures, and to its checks any limit that it breaks there."""
    template, index = trials.designs.template, trials.designs.battery_index
    # Modes are sailed one after the other, so one long run would meet each at only one age.
    faded = _faded(trials, candidate, progress) if template.vessels[0].itinerary.is_chronological else None
    runs = {"over its whole life": faded} if faded else _in_steps(trials, candidate, progress)
    if candidate.broken:
        return
    figures = mean_year(template, index, list(runs.values()), [1 / len(runs)] * len(runs))
    simulated_h = sum(run["simulated_h"] for run in runs.values())
    candidate.figures["whole_life"] = {"method": FADE if faded else STEPS, "simulated_h": simulated_h}
    candidate.figures["whole_life"] |= trials.appraised(figures)
    for check in limits.broken_limits(limits.duty_checks(trials.sizing, runs, figures["life_years"])):
        candidate.checks.append(check._replace(reason=f"with fade, {check.reason}"))


def _faded(trials: DesignEvaluator, candidate: BatteryCandidate, progress: Progress) -> Run | None:
    """None where the inputs, such as a weather file or a timetable, end before the battery does."""
    template, life_years = trials.designs.template, candidate.figures["life_years"] or inf
    keys: dict[str, Any] = {}
    for at in battery_keys(trials.designs.vessel):
        keys |= {f"{at}.health": 1.0, f"{at}.fade": True}
    horizon_s, done_s = template.spec.costs.years * YEAR_S, 0.0
    calendar_s = math.ceil(si_or(trials.designs.battery.calendar_life, horizon_s) / DAY_S) * DAY_S
    while True:
        life_s = min(max(life_years * YEAR_S, done_s) * _MARGIN + DAY_S, calendar_s, horizon_s)
        # Whole years, so that every season counts alike.
        done_s = math.ceil(life_s / trials.year_s - 1e-9) * trials.year_s
        keys["duration"] = duration_text(min(done_s, MAX_YEARS * YEAR_S))
        run = trials.run([trials.case(candidate.design, **keys)], progress)[0].document
        if run is None or run["annual"]["load_kwh"] < _STILL_AT_WORK * candidate.runs[0]["annual"]["load_kwh"]:
            return None
        battery = run["vessels"][0]["batteries"][trials.designs.battery_index]
        if battery["replacements"] or done_s >= min(calendar_s, horizon_s):
            return run
        life_years = battery["life_years"] or inf


def _in_steps(trials: DesignEvaluator, candidate: BatteryCandidate, progress: Progress) -> dict[str, Run]:
    """The same year again for each year of its life, at the capacity that it has in the middle of that."""
    designs, life_years = trials.designs, candidate.figures["life_years"] or inf
    years = min(life_years, designs.template.spec.costs.years)
    steps = min(max(math.ceil(years), _FEWEST_STEPS), _MAX_STEPS)
    exponent = fade_exponent(designs.battery, candidate.runs[0]["vessels"][0]["batteries"][designs.battery_index])
    losses = [((step + 0.5) / steps * years / life_years) ** exponent for step in range(steps)]
    outcomes = trials.run(
        [trials.case(candidate.design, **fixed_health_keys(designs.template, each)) for each in losses], progress
    )
    candidate.checks += [limits.failed_run_check(each.error) for each in outcomes if each.document is None][:1]
    return {
        f"at {100 - 100 * loss * (1 - designs.battery.end_of_life):.4g} % of its capacity": outcome.document
        for loss, outcome in zip(losses, outcomes, strict=True)
        if outcome.document
    }
