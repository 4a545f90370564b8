"""`voyagesim sweep`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from voyagesim.cli import console, options
from voyagesim.cli.own_rules import named_rules
from voyagesim.errors import InputError

_RULES = "ems.rules"


def sweep(
    scenario: options.ScenarioFile,
    vary: options.Vary = None,
    settings: options.Set = None,
    variant: options.Variant = None,
    rules: Annotated[
        str | None, typer.Option(metavar="NAME", help="Other rules: a name, or your own as file.py:Class.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Processes. Left out, one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is there.")
    ] = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Simulate every combination of some keys' values, in parallel. With --out, an interrupted sweep resumes."""
    axes: dict[str, list[Any]] = options.varied(vary)
    if _RULES in axes:
        axes[_RULES] = list(map(named_rules, axes[_RULES]))
    overrides = ({_RULES: named_rules(rules)} if rules else {}) | options.overrides(settings)

    from voyagesim.report.atomic import check_writable
    from voyagesim.report.sweep import sweep_table
    from voyagesim.studies.sweep import study

    if out:
        check_writable(out)
    try:
        with console.working("Sweeping") as progress:
            result = study.sweep(
                scenario,
                axes,
                overrides=overrides,
                variant=variant,
                jobs=jobs,
                scheduler=scheduler,
                out=out,
                progress=progress,
            )
    except KeyboardInterrupt:
        kept = f"The finished cases are kept in {out}, and the same command goes on from there."
        console.remark(f"Stopped. {kept if out else 'With --out FOLDER, finished cases would have been kept.'}")
        raise
    console.present(result, sweep_table, json)
    if result.reused:
        console.remark(f"{result.reused:,} of {len(result['cases']):,} cases were already in {out}")
    if out:
        console.wrote(result.save(out), out)
    if all("error" in case for case in result["cases"]):
        raise InputError("every case failed. Mend what their errors name, and run the sweep again.")
