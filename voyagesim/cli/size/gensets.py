"""`voyagesim size gensets`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from voyagesim.cli import console, options


def gensets(
    scenario: options.ScenarioFile,
    catalogue: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The types to choose from, in CSV or xlsx. Left out, the scenario's."),
    ] = None,
    settings: options.Set = None,
    variant: options.Variant = None,
    jobs: options.Jobs = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Find the cheapest gensets in a catalogue for the scenario's load."""
    first = {"sizing.gensets.catalogue": {"file": catalogue.absolute()}} if catalogue else {}
    overrides = first | options.overrides(settings)
    loaded = options.loaded(scenario, overrides, variant)
    output = options.checked_output(out, "size gensets", [scenario], overrides)

    from voyagesim.report.genset_sizing import genset_sizing
    from voyagesim.studies.sizing.gensets.study import size_gensets

    with console.working("Sizing") as progress:
        result = size_gensets(loaded, jobs=jobs, progress=progress)
    console.present(result, genset_sizing, json)
    output.save(result)
