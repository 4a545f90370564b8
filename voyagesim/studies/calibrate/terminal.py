"""A calibration for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.terminal import figure, table
from voyagesim.scenario.yaml.write import yaml_text


def render_calibration(document: Mapping[str, Any]) -> Iterator[RenderableType]:
    yield Text.assemble(
        (document["name"], "bold"),
        f"\nFitted to the first {figure(document['fitted_h'], 3)} h and tried on the last "
        f"{figure(document['held_out_h'], 3)} h, in means over {document['window_s']:g} s.",
    )
    rows = [
        [
            label,
            *(
                figure(document[key][part][error], 2)
                for part in ("fitted", "held_out")
                for error in ("total_pct", "rms_pct")
            ),
        ]
        for label, key in (("Fuel", "fuel"), ("Shaft power", "speed_power"))
        if document[key]
    ]
    yield table(["Error in %", "Fitted: total", "RMS", "Held out: total", "RMS"], rows)
    yield Text(yaml_text({"vessel": document["vessel"]}).rstrip(), no_wrap=True, overflow="ignore")
