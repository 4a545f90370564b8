"""`voyagesim compare`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from voyagesim.cli import console, options


def compare(
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="The first vessel is the baseline.")],
    vary: options.Vary = None,
    settings: options.Set = None,
    variants: Annotated[
        list[str] | None,
        typer.Option("--variant", metavar="NAME", help="A variant to compare; give it once for each. Left out, all."),
    ] = None,
    rules: options.Rules = None,
    replications: options.Replications = 1,
    jobs: options.Jobs = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Set vessels or variants side by side, with their savings against the first."""
    overrides, varied = options.with_rules(rules) | options.overrides(settings), options.axes(vary)

    from voyagesim.report.side_by_side import side_by_side
    from voyagesim.studies import comparison

    output = options.checked_output(out, "compare", scenarios, overrides, varied)
    with console.working("Comparing") as progress:
        result = comparison.compare(
            *scenarios,
            vary=varied,
            variants=variants,
            overrides=overrides,
            replications=replications,
            jobs=jobs,
            progress=progress,
        )
    console.present(result, side_by_side, json)
    output.save(result)
