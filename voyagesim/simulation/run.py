"""One run: the processes are set up, the clock runs, and the books are closed."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

from voyagesim.arguments import checked_progress
from voyagesim.powertrain.integrator import TraceWindow
from voyagesim.results.document import result_document
from voyagesim.results.evidence.run import run_evidence
from voyagesim.results.figures import Evidence
from voyagesim.results.result import Result
from voyagesim.results.series import Series
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import Scenario, Source, load
from voyagesim.simulation.clock import Clock, Process
from voyagesim.simulation.harbour import harbour
from voyagesim.simulation.tracing import overview_window, trace_window
from voyagesim.simulation.vessel_run import VesselRun
from voyagesim.units import si

# The compiled loop hears no Ctrl-C, so no stretch may be longer than this.
_STEPS_BETWEEN_REPORTS = 500_000


def simulate(
    scenario: Source,
    *,
    trace: bool | Mapping[str, Any] = False,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Simulate a scenario, or whatever `load` takes.

    `trace` is True, or a dict with any of `from`, `for` and `step`. `progress` is called with the share done.
    """
    scenario = load(scenario)
    window = trace_window(trace, scenario._duration_s, si(scenario._spec.step))
    return Result(*sail(scenario, window, checked_progress(progress)))._with_inputs(input_files(scenario))


def sail(
    scenario: Scenario, window: TraceWindow | None, progress: Callable[[float], object] | None
) -> tuple[dict[str, Any], Series, Evidence]:
    """What a `Result` is made of. With no window, the whole run is traced coarsely, for the report alone."""
    duration_s, step_s = scenario._duration_s, si(scenario._spec.step)
    is_asked_for, window = window is not None, window or overview_window(scenario)
    clock = Clock()
    quays = harbour(clock, scenario._spec.ports, scenario._ships)
    runs = [VesselRun(clock, scenario, number, quays, window) for number in range(len(scenario._ships))]
    clock.process(_report(runs, duration_s, step_s, progress))
    clock.run(until=duration_s)
    if progress:
        progress(1.0)
    books = [run.close_books() for run in runs]
    document = result_document(scenario, books, {name: quay.close_book() for name, quay in quays.items()})
    series = Series(scenario._calendar, duration_s, window, [run.recording() for run in runs], is_asked_for)
    return document, series, functools.partial(run_evidence, scenario, books, series)


def _report(
    runs: list[VesselRun], duration_s: float, step_s: float, progress: Callable[[float], object] | None
) -> Process:
    time_s = 0.0
    while time_s < duration_s:
        if progress:
            progress(time_s / duration_s)
        time_s += _STEPS_BETWEEN_REPORTS * min(step_s, 1.0)
        for run in runs:
            pause = run.board.agenda.until(time_s)
        yield pause
