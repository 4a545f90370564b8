"""A calibration for the terminal."""

from __future__ import annotations

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.terminal import figure, table
from voyagesim.scenario.yaml.write import yaml_text
from voyagesim.studies.calibrate.document import CalibrationDocument, FitErrors, fits_by_label


def render_calibration(document: CalibrationDocument) -> Iterator[RenderableType]:
    yield Text.assemble(
        (document["name"], "bold"),
        f"\nFitted to the first {figure(document['fitted_h'], 3)} h and tried on the last "
        f"{figure(document['held_out_h'], 3)} h, in means over {document['window_s']:g} s.",
    )
    yield error_table(document)
    yield Text(vessel_yaml(document), no_wrap=True, overflow="ignore")


def error_table(document: CalibrationDocument) -> RenderableType:
    rows = [
        [label, *_error_cells(fit["fitted"]), *_error_cells(fit["held_out"])]
        for label, fit in fits_by_label(document).items()
    ]
    return table(["Error in %", "Fitted: total", "RMS", "Held out: total", "RMS"], rows)


def vessel_yaml(document: CalibrationDocument) -> str:
    return yaml_text({"vessel": document["vessel"]}).rstrip()


def _error_cells(errors: FitErrors) -> tuple[str, str]:
    return figure(errors["total_pct"], 2), figure(errors["rms_pct"], 2)
