"""Simulating designs, each for a year with its battery new and a year at the end of its life."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from voyagesim.errors import InputError
from voyagesim.results.costs.finance import appraisal, pays_back_within_horizon
from voyagesim.scenario.loading import Scenario
from voyagesim.scenario.sizing.battery import BatterySizing
from voyagesim.studies.sizing.battery import limits
from voyagesim.studies.sizing.battery.designs import Design, Designs, sizes_of
from voyagesim.studies.sizing.battery.limits import Check
from voyagesim.studies.sizing.battery.objective import saves
from voyagesim.studies.sizing.battery.projection import Run, held_at, projected, year_of
from voyagesim.studies.sizing.battery.search import Trial
from voyagesim.studies.sweep.runner import Runner
from voyagesim.studies.sweep.working import Outcome
from voyagesim.studies.workers import Progress
from voyagesim.units import DAY_S, YEAR_S

_AGES = ("when new", "at end of life")
# With more of its load unserved than this, a design is cheap only for the work that it leaves undone.
_TELLING_SHORTFALL = 0.01


@dataclass
class Candidate:
    design: Design
    checks: list[Check]
    figures: dict[str, Any] = field(default_factory=dict)  # none, if it was not simulated
    runs: Sequence[Run] = ()

    @property
    def broken(self) -> list[Check]:
        return limits.broken(self.checks)

    @property
    def running(self) -> float:
        return float(self.figures["operating"] + self.figures["battery_replacement"])

    @property
    def trial(self) -> Trial:
        lacking = [each.excess for each in self.broken if each.limit in (limits.UNSERVED, limits.TRIPS)]
        # Served load leaves no margin to measure, so the two sides of that limit are set well apart.
        excess = max([-0.5, *(each.excess for each in self.checks), *(0.3 + share**0.25 for share in lacking)])
        is_telling = self.figures and max(lacking, default=0) < _TELLING_SHORTFALL
        return Trial(self.running if is_telling else None, excess, not self.broken)


def typed_time(time_s: float) -> str:
    return f"{time_s / DAY_S:.12g} d" if time_s % DAY_S == 0 else f"{time_s:.15g} s"


class Trials:
    """Knows the vessel as it is, once `run_baseline` has simulated it."""

    def __init__(self, scenario: Scenario, sizing: BatterySizing, designs: Designs, runner: Runner) -> None:
        self.scenario, self.sizing, self.designs, self._runner = scenario, sizing, designs, runner
        own_s = scenario._duration_s
        # One round of a profile or a log would live on the charge that the battery starts with.
        self.year_s = own_s if scenario._spec.duration is not None else own_s * max(round(YEAR_S / own_s), 1)
        # Without `sizing`, a finished case serves again under other limits.
        self._common: dict[str, Any] = {"duration": typed_time(self.year_s)}
        self._common |= {"sizing": None} if "sizing" in scenario._tree else {}
        self.baseline: dict[str, Any] = {}
        self.baseline_runs: list[Run] = []
        self.runs = self.reused = 0

    def case(self, design: Design | None, **keys: Any) -> dict[str, Any]:
        return (design.keys if design else {}) | self._common | keys

    def run(self, cases: Sequence[Mapping[str, Any]], progress: Progress) -> list[Outcome]:
        outcomes = self._runner.run(cases, progress)
        self.runs, self.reused = self.runs + len(cases), self.reused + sum(each.was_kept for each in outcomes)
        return outcomes

    def run_baseline(self, progress: Progress) -> None:
        ship = self.scenario._ships[0]
        batteries = ship.vessel.named_batteries()
        ages = (0, 1) if batteries else (0,)
        outcomes = self.run([self.case(None, **held_at(self.scenario, worn)) for worn in ages], progress)
        if error := next((each.error for each in outcomes if each.document is None), None):
            raise InputError(f"the vessel as it is cannot be simulated: {error}")
        self.baseline_runs = [each.document for each in outcomes if each.document]
        name = self.designs.vessel.named_batteries()[self.designs.battery_index][0]
        index = next((number for number, (each, _) in enumerate(batteries) if each == name), 0)
        sizes = sizes_of(ship.vessel, batteries[index][1] if batteries else None, ship.ems.label, self.sizing)
        self.baseline = sizes | _figures(self.scenario, index, self.baseline_runs[0], self.baseline_runs[-1])
        runs = dict(zip(_AGES, self.baseline_runs, strict=False))
        checks = (
            *limits.size_checks(self.sizing, sizes),
            *limits.duty_checks(self.sizing, runs, self.baseline["life_years"]),
        )
        self.baseline["broken"] = [each.entry() for each in limits.broken(checks)]

    def run_designs(self, designs: Sequence[Design], progress: Progress) -> list[Candidate]:
        template = self.designs.template
        cases = [self.case(design, **held_at(template, worn)) for design in designs for worn in (0, 1)]
        outcomes = self.run(cases, progress)
        return [self._candidate(*each) for each in zip(designs, outcomes[::2], outcomes[1::2], strict=True)]

    def appraised(self, figures: Mapping[str, Any]) -> dict[str, Any]:
        against = appraisal(figures["costs"], self.baseline["costs"])
        if not saves(against["annual_saving"] or 0.0, figures["operating"] + figures["battery_replacement"]):
            against["payback_years"] = None
        in_time = pays_back_within_horizon(against["payback_years"], figures["costs"])
        return {**figures, **against, "pays_back_within_horizon": in_time}

    def _candidate(self, design: Design, new: Outcome, worn: Outcome) -> Candidate:
        if new.document is None or worn.document is None:
            return Candidate(design, [limits.failed_run(new.error or worn.error)])
        runs = new.document, worn.document
        figures = self.appraised(_figures(self.designs.template, self.designs.battery_index, *runs))
        checks = [
            *limits.duty_checks(self.sizing, dict(zip(_AGES, runs, strict=True)), figures["life_years"]),
            *limits.service_checks(runs, self.baseline_runs),
        ]
        return Candidate(design, checks, figures, runs)


def _figures(scenario: Scenario, index: int, new: Run, worn: Run) -> dict[str, Any]:
    return projected(scenario, index, new, worn) | {"new": year_of(new, index), "end_of_life": year_of(worn, index)}
