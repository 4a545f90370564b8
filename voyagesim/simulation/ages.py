"""Which ages of a plant are simulated for its lifetime, and for how long.

None is, where nothing ages. Otherwise the oldest is, and ages in between only where the figures do not lie on a
straight line. A long run is stood for by its first week or its first four, if those are like the whole.

The oldest batteries and the worst hull are run separately. An intermediate age is added if the energy bought changes by
over 0.2 %. There are at most six extra runs, of together twice the main run's steps unless that is under three weeks. A
sample is used from four weeks (the first four from sixteen), if its energy bought and battery throughput are within 8 %
of the whole run's. A discarded sample does not count towards the limit on steps.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from voyagesim.components.storage.tables import BatteryUnit
from voyagesim.core.arrays import Floats
from voyagesim.core.errors import InputError, RuleSetError
from voyagesim.core.units import DAY_S, YEAR_S, si
from voyagesim.results.costs.physical_years import Age, SimulatedYear, highest_loss
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.scenario.yaml.overrides import apply_override

_SAMPLES_S = (7 * DAY_S, 28 * DAY_S)
# A sample stands for a run that is at least this much longer, if its figures are within this share of the run's.
_MIN_RUN_TO_SAMPLE = 4
_MAX_SAMPLE_ERROR = 0.08
# A change of the figures by less than this share is taken to be linear.
_MIN_CHANGE = 0.002
# The same for a figure that lies off the straight line by less than this share of the change along it.
_MAX_BEND = 0.15
_MAX_AGED_RUNS = 6
# The aged runs take at most twice the run's own steps, or so many, which take a fraction of a second.
_MIN_STEPS_ALLOWED = 4e6

Simulate = Callable[[ResolvedScenario], Sequence[SimulatedYear]]


class AgeSimulator:
    """`runs` has the fleet at each age, `simulated_s` the time that took, and `warnings` the ages that failed."""

    def __init__(self, scenario: ResolvedScenario, own: Sequence[SimulatedYear], simulate: Simulate) -> None:
        self._scenario = scenario
        self._own = own
        self._simulate = simulate
        self.runs: dict[Age, Sequence[SimulatedYear]] = {}
        self.simulated_s = 0.0
        self.warnings: list[str] = []
        self._fouled: ResolvedScenario | None = None

    def run(self) -> None:
        scenario = self._scenario
        loss = highest_loss(self._own, scenario.spec.costs.years)
        fouls = any(model.fouling_growth for model in scenario.vessels)
        if any(model.ignores_ageing for model in scenario.vessels) or not (loss or fouls):
            return
        duration_s = self._choose_duration_s()
        allowed_s = _MIN_STEPS_ALLOWED * min(si(scenario.spec.step), 1.0) / len(scenario.vessels)
        count = min(int(max(2 * scenario.duration_s, allowed_s) / duration_s), _MAX_AGED_RUNS)
        if Age() not in self.runs:
            return
        ages = [*[Age(loss)] * bool(loss), *[Age(0.0, 1.0)] * fouls, *[Age(loss, 1.0)] * bool(loss and fouls)]
        done = [self._add(age, duration_s) for age in ages[:count]]
        if loss and all(done):
            self._refine(loss, duration_s, count - len(done))

    def _choose_duration_s(self) -> float:
        """That of the aged runs. It adds the run when new that they are set against."""
        scenario = self._scenario
        # A profile or a log is repeated whole.
        round_s = max(
            (each for model in scenario.vessels if (each := model.itinerary.own_duration_s or 0.0) <= _SAMPLES_S[-1]),
            default=0.0,
        )
        for sample_s in _SAMPLES_S:
            sample_s = math.ceil(sample_s / round_s - 1e-9) * round_s if round_s else sample_s
            if (
                _MIN_RUN_TO_SAMPLE * sample_s <= scenario.duration_s
                and self._add(Age(), sample_s)
                and _difference(_figures(self.runs[Age()]), _figures(self._own), with_use=True) <= _MAX_SAMPLE_ERROR
            ):
                return sample_s
        fades = (part.fade for each in self._own for part in each.parts if part.fade and part.fade.is_fading)
        has_faded = any(fade.losses_in_run.any() for fade in fades)
        duration_s = scenario.duration_s if scenario.duration_s <= YEAR_S + DAY_S else YEAR_S
        if has_faded or duration_s < scenario.duration_s:
            self.runs.clear()
            self._add(Age(), duration_s)
        else:
            self.runs[Age()] = self._own
        return duration_s

    def _refine(self, loss: float, duration_s: float, count: int) -> None:
        """Halves the interval of loss in which a straight line could be furthest out, until none is in doubt."""

        def figures(at: float) -> Floats:
            return _figures(self.runs[Age(at)])

        def change(ends: tuple[float, float]) -> float:
            return _difference(figures(ends[0]), figures(ends[1]))

        def doubt(ends: tuple[float, float]) -> float:
            return change(ends) * (ends[1] - ends[0]) / loss if change(ends) >= _MIN_CHANGE else 0.0

        intervals = [(0.0, loss)]
        for _ in range(count):
            if not intervals or doubt(ends := max(intervals, key=doubt)) < _MIN_CHANGE / 2:
                return
            low, high = ends
            middle = (low + high) / 2
            if not self._add(Age(middle), duration_s):
                return
            intervals.remove(ends)
            bend = _difference(figures(middle), (figures(low) + figures(high)) / 2)
            if bend > max(_MAX_BEND * change(ends), _MIN_CHANGE):
                intervals += [(low, middle), (middle, high)]

    def _add(self, age: Age, duration_s: float) -> bool:
        """Returns whether it could be simulated. A scenario that runs when new is never refused for its later years."""
        try:
            if age.fouling:
                self._fouled = self._fouled or _with_fouled_hulls(self._scenario)
            base = self._fouled if self._fouled and age.fouling else self._scenario
            self.runs[age] = self._simulate(_at_loss(base, age.loss, duration_s))
        except (InputError, RuleSetError) as error:
            what = "fouling" if age.fouling else "fade"
            self.warnings.append(f"The lifetime leaves out {what}, as the run at a later age failed: {error}")
            return False
        self.simulated_s += duration_s
        return True


def _figures(fleet: Sequence[SimulatedYear]) -> Floats:
    """For each vessel and year: fuel, shore and unserved energy, running hours, and its batteries' throughput."""
    annuals = (each.performance["annual"] for each in fleet)
    return np.array(
        [
            (
                each["corrected_fuel_energy_kwh"],
                each["corrected_shore_kwh"],
                each["unserved_kwh"],
                each["running_h"],
                each["battery_throughput_kwh"],
            )
            for each in annuals
        ]
    )


def _difference(one: Floats, other: Floats, with_use: bool = False) -> float:
    """The largest for any vessel, as a share. Running hours count for little, as they cost far less than fuel."""
    gaps = np.abs(one - other)
    sizes = np.maximum(np.abs(one), np.abs(other))
    energy_kwh = np.maximum(sizes[:, :3].sum(axis=1), 1e-9)
    shares = [gaps[:, :3].sum(axis=1) / energy_kwh, 0.1 * gaps[:, 3] / np.maximum(sizes[:, 3], 8760)]
    if with_use:
        shares.append(gaps[:, 4] / np.maximum(sizes[:, 4], 0.01 * energy_kwh))
    return float(np.max(shares))


def _at_loss(scenario: ResolvedScenario, loss: float, duration_s: float) -> ResolvedScenario:
    """With each fading battery held at this loss. No file is read again, and no voyage planned again."""

    def hold(unit: BatteryUnit) -> BatteryUnit:
        if unit.is_supercapacitor or not unit.battery.fades_over_the_years:
            return unit
        health = round(1 - loss * (1 - unit.battery.end_of_life), 9)
        return replace(unit, battery=unit.battery.model_copy(update={"health": health, "fade": False}))

    aged = copy.copy(scenario)
    aged.duration_s = duration_s
    aged.vessels = tuple(
        replace(
            model, plant=replace(model.plant, batteries=tuple(map(hold, model.plant.batteries)))
        ).with_monthly_factors(scenario.calendar, duration_s)
        for model in scenario.vessels
    )
    aged.grids = {
        name: grid._replace(buffer=grid.buffer and hold(grid.buffer)) for name, grid in scenario.grids.items()
    }
    return aged


def _with_fouled_hulls(scenario: ResolvedScenario) -> ResolvedScenario:
    """Each at the most that it fouls within the horizon."""
    tree = scenario.tree
    for model in scenario.vessels:
        if (growth := model.fouling_growth) and (propulsion := model.vessel.propulsion):
            at = f"fleet.{model.member_index}." * bool(scenario.spec.fleet)
            fouling = propulsion.fouling + growth.most_within(scenario.spec.costs.years)
            tree = apply_override(tree, f"{at}vessel.propulsion.fouling", fouling, Path.cwd())
    fouled = ResolvedScenario(tree, scenario.file, scenario.replication, warns=False)
    fouled.vessels = tuple(
        replace(model, random_stream_name=clean.random_stream_name)
        for model, clean in zip(fouled.vessels, scenario.vessels, strict=True)
    )
    return fouled
