"""`voyagesim calibrate`."""

from __future__ import annotations

from typing import Annotated

import typer

from voyagesim.cli import console, options


def calibrate(
    scenario: options.ScenarioFile,
    hold_out: Annotated[str, typer.Option(metavar="SHARE", help="The end of the log that is only tried on.")] = "50 %",
    window: Annotated[str | None, typer.Option(metavar="TIME", help="Fit to means over this long.")] = None,
    settings: options.Set = None,
    variant: options.Variant = None,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Fit fuel curves and the speed to power curve to a scenario's log, and write the vessel block."""
    overrides = options.overrides(settings)

    from voyagesim.report.atomic import text_writer, write_files
    from voyagesim.report.calibration import fits
    from voyagesim.report.files import as_json, as_yaml
    from voyagesim.studies.calibration import study

    result = study.calibrate(scenario, overrides, variant=variant, hold_out=hold_out, window=window)
    console.present(result, fits, json)
    if out:
        document = result.to_dict()
        files = {"calibration.json": as_json(document), "calibrated-vessel.yaml": as_yaml(document["vessel"])}
        write_files(out, {name: text_writer(text) for name, text in files.items()})
        console.wrote(files, out)
