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
    overrides = first | options.parse_overrides(settings)
    loaded = options.load_scenario(scenario, overrides, variant)

    from voyagesim.studies.sizing.gensets.result import SizedGensets
    from voyagesim.studies.sizing.gensets.study import size_gensets
    from voyagesim.studies.sizing.gensets.terminal import genset_sizing_tables

    output = options.check_output(out, SizedGensets, [scenario], overrides)
    with console.progress_bar("Sizing") as progress:
        result = size_gensets(loaded, jobs=jobs, progress=progress)
    console.show_result(result, genset_sizing_tables, json)
    output.save(result)
