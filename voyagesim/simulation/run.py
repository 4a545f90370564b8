"""One run: the processes are set up, the clock runs, and the totals are collected."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

from voyagesim.core.garbage import collecting_seldom
from voyagesim.core.units import si
from voyagesim.powertrain.trace import NO_TRACE, TraceWindow
from voyagesim.results.costs.lifetime import fleet_lifetime, price_lifetime
from voyagesim.results.costs.physical_years import PhysicalYears, SimulatedYear, physical_years
from voyagesim.results.document import run_document
from voyagesim.results.ports import PortEnergy
from voyagesim.results.report_data.run import run_report_data
from voyagesim.results.report_types import ReportDataSource
from voyagesim.results.time_series import RunSeries
from voyagesim.results.totals import VesselTotals
from voyagesim.results.types import RunDocument
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.simulation.ages import AgeSimulator
from voyagesim.simulation.clock import Clock, Process
from voyagesim.simulation.port import build_quays
from voyagesim.simulation.tracing import overview_window
from voyagesim.simulation.vessel_run import VesselRun

# The compiled loop cannot be interrupted by Ctrl-C, so no stretch may be longer than this.
_STEPS_BETWEEN_REPORTS = 500_000
# For the progress bar: the share of the work that the runs at later ages usually take.
_AGES_SHARE = 0.05


class RunOutput(NamedTuple):
    document: RunDocument
    series: RunSeries
    report_data: ReportDataSource
    physical_years: list[PhysicalYears]  # for each vessel; none without prices


class _Simulation(NamedTuple):
    runs: list[VesselRun]
    totals: list[VesselTotals]
    ports: dict[str, PortEnergy]


@collecting_seldom()
def run_scenario(
    scenario: ResolvedScenario, window: TraceWindow | None, progress: Callable[[float], object] | None
) -> RunOutput:
    """With no window, the whole run is traced coarsely, for the report alone."""
    is_asked_for = window is not None
    window = window or overview_window(scenario)
    report = progress or (lambda share: None)
    own_share = 1 - _AGES_SHARE * bool(scenario.currency)
    runs, totals, ports = _simulate(scenario, window, lambda share: report(own_share * share))
    document, fleet = run_document(scenario, totals, ports)
    years = _add_lifetime(document, scenario, fleet, lambda _: report(own_share))
    report(1.0)
    recordings = [run.recording() for run in runs]
    buffers = [port.recording(window) for port in ports.values() if port.buffer and window.rows]
    series = RunSeries(scenario.calendar, scenario.duration_s, window, recordings, is_asked_for, buffers)
    return RunOutput(document, series, functools.partial(run_report_data, scenario, totals, ports, series), years)


def _simulate(scenario: ResolvedScenario, window: TraceWindow, progress: Callable[[float], object]) -> _Simulation:
    clock = Clock()
    quays = build_quays(clock, scenario, window)
    runs = [VesselRun(clock, scenario, number, quays, window) for number in range(len(scenario.vessels))]
    clock.process(_report_progress(runs, scenario.duration_s, si(scenario.spec.step), progress))
    clock.run(until=scenario.duration_s)
    port_totals = {name: quay.final_totals() for name, quay in quays.items()}
    totals = [run.final_totals() for run in runs]
    ports = {name: PortEnergy(scenario, name, port, totals) for name, port in port_totals.items()}
    return _Simulation(runs, totals, ports)


def _add_lifetime(
    document: RunDocument, scenario: ResolvedScenario, fleet: list[SimulatedYear], progress: Callable[[float], object]
) -> list[PhysicalYears]:
    if scenario.currency is None:
        return []

    def simulate_aged(aged: ResolvedScenario) -> list[SimulatedYear]:
        _, totals, ports = _simulate(aged, NO_TRACE, progress)
        return run_document(aged, totals, ports)[1]

    ages = AgeSimulator(scenario, fleet, simulate_aged)
    ages.run()
    years = physical_years(scenario, fleet, ages.runs, ages.simulated_s)
    lifetimes = [price_lifetime(each, scenario.spec) for each in years]
    for vessel, lifetime in zip(document["vessels"], lifetimes, strict=True):
        vessel["lifetime"] = lifetime
    document["lifetime"] = fleet_lifetime(lifetimes, [vessel["name"] for vessel in document["vessels"]])
    document["warnings"] += dict.fromkeys(ages.warnings)
    return years


def _report_progress(
    runs: list[VesselRun], duration_s: float, step_s: float, progress: Callable[[float], object]
) -> Process:
    time_s = 0.0
    while time_s < duration_s:
        progress(time_s / duration_s)
        time_s += _STEPS_BETWEEN_REPORTS * min(step_s, 1.0)
        for run in runs:
            pause = run.state.schedule.until(time_s)
        yield pause
