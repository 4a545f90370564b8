"""`simulate`: one run of a scenario."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from voyagesim.core.arguments import checked_progress
from voyagesim.core.units import si
from voyagesim.powertrain.trace import TraceWindow
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, resolve
from voyagesim.simulation.run import run_scenario
from voyagesim.simulation.tracing import trace_window
from voyagesim.studies.run.result import Result


def simulate(
    scenario: ScenarioSource,
    *,
    trace: bool | Mapping[str, object] = False,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Simulate a scenario.

    Args:
        scenario: A `Scenario`, or whatever `load` takes.
        trace: True to record powers and SOC over the whole run, or a dict with any of `from`, `for` and `step`, each a
            time with its unit, such as "10 min".
        progress: A function that is called with the share done, from 0 to 1.

    Returns:
        The figures of the run. Nothing is printed, so read its `warnings`.

    Raises:
        InputError: If the scenario or an argument is not valid.
        RuleSetError: If a rule set of your own fails.

    Example:
        >>> import voyagesim
        >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
        >>> result = voyagesim.simulate(scenario, trace={"step": "1 h"})
        >>> result["simulated_h"], len(result.trace)
        (8.0, 8)
    """
    scenario = resolve(scenario)
    window = trace_window(trace, scenario.duration_s, si(scenario.spec.step))
    return simulate_window(scenario, window, checked_progress(progress))


def simulate_window(
    scenario: ResolvedScenario, window: TraceWindow | None, progress: Callable[[float], object] | None
) -> Result:
    """With no window, the whole run is traced coarsely, for the report alone."""
    output = run_scenario(scenario, window, progress)
    return Result(output.document, output.series, output.report_data, input_files(scenario))
