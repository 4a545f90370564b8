"""`calibrate`: both fits, and how well they predict the part of the log that was held out."""

from __future__ import annotations

import copy
import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from voyagesim.core.errors import BadValue, InputError
from voyagesim.core.schema import quantity_reader, read_fraction
from voyagesim.core.units import KNOT_M_S, TIME, si
from voyagesim.operations.log import LogOperation
from voyagesim.readers.log.reader import read_log
from voyagesim.report.result import ResultKind, StudyResult
from voyagesim.results.document import document_heading
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, read_edited_tree
from voyagesim.scenario.plausibility.checks import is_plausibility_warning
from voyagesim.scenario.yaml.tree import MappingNode, to_plain_data
from voyagesim.scenario.yaml.write import yaml_text
from voyagesim.studies.calibrate.fuel_curves import fit_fuel_curves, with_stand_in_curves
from voyagesim.studies.calibrate.html import page
from voyagesim.studies.calibrate.speed_power import speed_power_curve
from voyagesim.studies.calibrate.windows import LogWindows

_MAX_POINTS = 3000


class Calibration(StudyResult[dict[str, Any]]):
    """What `calibrate` returns. `to_dict()["vessel"]` is the vessel block with the fitted curves."""

    _kind = ResultKind(
        "calibration", lambda document: "held_out_h" in document, page, files=("calibrated-vessel.yaml",)
    )

    def _yaml_files(self, folder: Path) -> dict[str, str]:
        return {"calibrated-vessel.yaml": yaml_text(self._document["vessel"])}


def calibrate(
    scenario: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    variant: str | None = None,
    hold_out: Any = 0.5,
    window: Any = None,
) -> Calibration:
    """Fit the fuel curves and the speed to power curve to the first part of the scenario's log.

    `hold_out` is the share at its end that they are then tried on. They are fitted to means over `window`.
    """
    tree, file = read_edited_tree(scenario, overrides, variant)
    loaded = ResolvedScenario(with_stand_in_curves(tree), file)
    operation = loaded.spec.operation
    if not isinstance(operation, LogOperation):
        raise loaded.input_error(BadValue("calibration needs a log. Give the operation one.", "operation"))
    log = read_log(operation.log, loaded.spec.timezone, keep_channels=True)
    windows = LogWindows(
        log,
        _option("hold out", read_fraction, hold_out),
        None if window is None else si(_option("window", quantity_reader(TIME, positive=True), window)),
    )
    vessel, warnings = to_plain_data(tree["vessel"]), [*filter(is_plausibility_warning, loaded.warnings), *log.notes]
    try:
        fuel = fit_fuel_curves(log, windows, loaded, vessel, warnings) if log.channels.get("fuel") else None
        speed_power = (
            speed_power_curve(log, windows, vessel, warnings)
            if operation.log.speed and operation.log.propulsion
            else None
        )
        if fuel is None and speed_power is None:
            raise BadValue(
                "there is nothing to fit. Name its fuel and bus columns, or speed and propulsion.", "operation", "log"
            )
    except BadValue as fault:
        raise loaded.input_error(fault) from None
    spans = {
        "window_s": windows.span_s,
        "fitted_h": windows.hours(windows.fitted),
        "held_out_h": windows.hours(~windows.fitted),
    }
    document = {key: document_heading(loaded)[key] for key in ("format", "version", "name")}
    return Calibration(
        document | spans | {"fuel": fuel, "speed_power": speed_power, "vessel": vessel, "warnings": warnings},
        functools.partial(_evidence, loaded, tree, windows if speed_power else None),
        input_files(loaded),
    )


def _evidence(loaded: ResolvedScenario, tree: MappingNode, windows: LogWindows | None) -> dict[str, Any]:
    as_given = copy.copy(loaded)
    as_given.tree = tree
    evidence = scenario_report_data({loaded.name: as_given})
    # The stand-in curves are nobody's assumption.
    for rows in evidence["scenarios"][0]["assumptions"].values():
        rows[:] = [row for row in rows if not (row.is_default and re.fullmatch(r".*gensets\.\d+\.efficiency", row.key))]
    if windows:
        speed_kn, power_kw = (
            windows.means(windows.demand.speed_m_s) / KNOT_M_S,
            windows.means(windows.demand.propulsion_w) / 1000,
        )
        every = -(-len(speed_kn) // _MAX_POINTS)
        evidence["logged"] = {
            part: {
                "speed_kn": speed_kn[chosen][::every].round(2).tolist(),
                "power_kw": power_kw[chosen][::every].round(1).tolist(),
            }
            for part, chosen in (("fitted", windows.fitted), ("held_out", ~windows.fitted))
        }
    return evidence


def _option(name: str, read: Any, value: Any) -> Any:
    try:
        return read(value)
    except ValueError as error:
        raise InputError(str(error), key=name) from None
