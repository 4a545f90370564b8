"""`calibrate`: both fits, and how well they predict the part of the log that was held out."""

from __future__ import annotations

import copy
import functools
import re
from collections.abc import Mapping
from typing import Any

from voyagesim.errors import BadValue, InputError
from voyagesim.readers.log import read_log
from voyagesim.results.document import heading
from voyagesim.results.evidence import premises
from voyagesim.results.figures import Document
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import Scenario, Source, edited
from voyagesim.scenario.logged import Logged
from voyagesim.scenario.slips import is_slip
from voyagesim.scenario.tree import Block, plain
from voyagesim.schema import fraction, measure
from voyagesim.studies.calibration.fuel import fuel_curves, with_stand_in_curves
from voyagesim.studies.calibration.speed_power import speed_power_curve
from voyagesim.studies.calibration.windows import Windows
from voyagesim.units import KNOT_M_S, TIME, si

_MOST_POINTS = 3000


class Calibration(Document):
    """What `calibrate` returns. `to_dict()["vessel"]` is the vessel block with the fitted curves."""


def calibrate(
    scenario: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    variant: str | None = None,
    hold_out: Any = 0.5,
    window: Any = None,
) -> Calibration:
    """Fit the fuel curves and the speed to power curve to the first part of the scenario's log.

    `hold_out` is the share at its end that they are then tried on. They are fitted to means over `window`.
    """
    tree, file = edited(scenario, overrides, variant)
    loaded = Scenario(with_stand_in_curves(tree), file)
    operation = loaded._spec.operation
    if not isinstance(operation, Logged):
        raise loaded._error(BadValue("calibration needs a log. Give the operation one.", "operation"))
    log = read_log(operation.log, loaded._spec.timezone, keep_channels=True)
    windows = Windows(
        log,
        _option("hold out", fraction, hold_out),
        None if window is None else si(_option("window", measure(TIME, positive=True), window)),
    )
    vessel, warnings = plain(tree["vessel"]), [*filter(is_slip, loaded._warnings), *log.notes]
    try:
        fuel = fuel_curves(log, windows, loaded, vessel, warnings) if log.channels.get("fuel") else None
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
        raise loaded._error(fault) from None
    spans = {
        "window_s": windows.span_s,
        "fitted_h": windows.hours(windows.fitted),
        "held_out_h": windows.hours(~windows.fitted),
    }
    document = {key: heading(loaded)[key] for key in ("format", "version", "name")}
    return Calibration(
        document | spans | {"fuel": fuel, "speed_power": speed_power, "vessel": vessel, "warnings": warnings},
        functools.partial(_evidence, loaded, tree, windows if speed_power else None),
    )._with_inputs(input_files(loaded))


def _evidence(loaded: Scenario, tree: Block, windows: Windows | None) -> dict[str, Any]:
    as_given = copy.copy(loaded)
    as_given._tree = tree
    evidence = premises({loaded.name: as_given})
    # The stand-in curves are nobody's assumption.
    for rows in evidence["scenarios"][0]["assumptions"].values():
        rows[:] = [row for row in rows if not (row.is_default and re.fullmatch(r".*gensets\.\d+\.efficiency", row.key))]
    if windows:
        speed_kn, power_kw = (
            windows.means(windows.demand.speed_m_s) / KNOT_M_S,
            windows.means(windows.demand.propulsion_w) / 1000,
        )
        every = -(-len(speed_kn) // _MOST_POINTS)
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
