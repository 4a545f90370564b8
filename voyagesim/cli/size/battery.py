"""`voyagesim size battery`."""

from __future__ import annotations

from typing import Annotated

import typer

from voyagesim.cli import console, options


def battery(
    scenario: options.ScenarioFile,
    settings: options.Set = None,
    variant: options.Variant = None,
    rules: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="The rule sets to search among: names, or your own as file.py:Class."),
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Find the battery that costs least, or pays back soonest. With --out, an interrupted search resumes."""
    listed = [{"rules": each} for each in options.listed_rules(rules)]
    overrides = ({"sizing.battery.rules": listed} if listed else {}) | options.overrides(settings)
    loaded = options.loaded(scenario, overrides, variant)
    output = options.checked_output(out, "size battery", [scenario], overrides)

    from voyagesim.report.battery_sizing import battery_sizing
    from voyagesim.studies.sizing.battery.study import size_battery

    try:
        with console.working("Sizing the battery") as progress:
            result = size_battery(loaded, jobs=jobs, scheduler=scheduler, out=out, progress=progress)
    except KeyboardInterrupt:
        kept = f"The finished runs are kept in {out}, and the same command goes on from there."
        console.remark(f"Stopped. {kept if out else 'With --out FOLDER, finished runs would have been kept.'}")
        raise
    console.present(result, battery_sizing, json)
    if result._reused:
        console.remark(f"{result._reused:,} of {result._runs:,} runs were already in {out}")
    output.save(result)
