"""`voyagesim run`."""

from __future__ import annotations

from typing import Annotated

import typer

from voyagesim.cli import console, options
from voyagesim.errors import InputError


def run(
    scenario: options.ScenarioFile,
    settings: options.Set = None,
    variant: options.Variant = None,
    rules: options.Rules = None,
    replications: options.Replications = 1,
    jobs: options.Jobs = None,
    json: options.Json = False,
    out: options.Out = None,
    trace: Annotated[bool, typer.Option("--trace", help="With --out, also write trace.csv.")] = False,
    trace_from: Annotated[
        str | None, typer.Option(metavar="TIME", help='Trace from this far in, such as "30 d".')
    ] = None,
    trace_for: Annotated[str | None, typer.Option(metavar="TIME", help="Trace for this long.")] = None,
    trace_step: Annotated[str | None, typer.Option(metavar="TIME", help="The interval of the trace.")] = None,
) -> None:
    """Simulate a scenario, and print annual fuel, running hours and battery life."""
    window = {key: value for key, value in (("from", trace_from), ("for", trace_for), ("step", trace_step)) if value}
    if (trace or window) and out is None:
        raise InputError("a trace is written to a folder. Add --out FOLDER.", key="--trace")
    if (trace or window) and replications != 1:
        raise InputError("a trace is of one run. Leave out --replications.", key="--trace")
    overrides = options.with_rules(rules) | options.overrides(settings)
    loaded = options.loaded(scenario, overrides, variant)

    from voyagesim.report.kinds import optional_run_tables
    from voyagesim.report.summary import summary
    from voyagesim.results.result import Result
    from voyagesim.simulation.run import sail, simulate

    tables = optional_run_tables(loaded, traced=bool(trace or window))
    output = options.checked_output(out, "run", [scenario], overrides, more_names=tables)
    with console.working("Simulating") as progress:
        if replications != 1:
            from voyagesim.powertrain.integrator import NO_TRACE
            from voyagesim.studies.replications import replicated

            result = replicated(loaded, replications, None if out else NO_TRACE, jobs, progress)
        elif out and not (trace or window):
            result = Result(*sail(loaded, None, progress))
        else:
            result = simulate(loaded, trace=window or trace, progress=progress)
    console.present(result, summary, json)
    output.save(result)
