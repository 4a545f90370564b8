"""The typed document of a calibration, and the data that its report draws."""

from __future__ import annotations

from typing import NotRequired, TypedDict

from voyagesim.results.report_types import ReportData, SocComparisonData
from voyagesim.results.types import StudyDocument
from voyagesim.scenario.yaml.tree import ScenarioData


class FitErrors(TypedDict):
    """The errors of a prediction, in per cent of the logged mean. None where nothing was logged."""

    total_pct: float | None
    """The error of the sum, in per cent of the logged sum. It is positive where the curve gives more."""
    rms_pct: float | None
    """The RMS error of the windows, in per cent of the logged mean. Both are null where nothing was logged."""


class CurveFit(TypedDict):
    fitted: FitErrors
    """The errors in the part of the log that was fitted."""
    held_out: FitErrors
    """The errors in the part that was held out."""


class FittedFuelCurve(TypedDict):
    name: str
    """The gensets' name."""
    polynomial: list[str]
    """The fuel rate against the load as a share of the rating, constant term first."""
    lowest_load_pct: float
    """The lowest load that was fitted."""
    highest_load_pct: float
    """The highest load that was fitted."""


class FuelFit(CurveFit):
    curves: list[FittedFuelCurve]
    """The fitted fuel curves."""


class SpeedPowerFit(CurveFit):
    exponent: float
    """The exponent of the speed."""
    lowest_speed_kn: float
    """The lowest speed that was fitted."""
    highest_speed_kn: float
    """The highest speed that was fitted."""


class SocErrors(TypedDict):
    """The errors of a predicted SOC, in percentage points. None where nothing was logged."""

    rms_error_pct: float | None
    """The RMS error of the SOC in percentage points, starting from the logged SOC at the beginning of that part."""
    max_error_pct: float | None
    """The largest error. Both are null where nothing was logged."""


class BatteryFit(TypedDict):
    """Each uncertainty is half the 95 % interval. What the log does not determine is None."""

    name: str
    """The battery's name."""
    capacity_kwh: float | None
    """The fitted capacity. Null if the log does not determine it."""
    capacity_uncertainty_kwh: float | None
    """Half of its 95 % interval."""
    efficiency_pct: float | None
    """The fitted efficiency each way, between the terminals and the cells. Null if the log does not determine it."""
    efficiency_uncertainty_pct: float | None
    """Half of its 95 % interval."""
    fitted: SocErrors
    """The errors in the part of the log that was fitted."""
    held_out: SocErrors
    """The errors in the part that was held out."""


class CalibrationDocument(StudyDocument):
    name: str
    """The scenario's name."""
    window_s: float
    """The time over which the log was averaged."""
    fitted_h: float
    """The length of the part that was fitted."""
    held_out_h: float
    """The length of the part that was held out."""
    fuel: FuelFit | None
    """The fit of the fuel curves. Null if they were not fitted."""
    speed_power: SpeedPowerFit | None
    """The fit of the speed to power curve. Null if it was not fitted."""
    batteries: NotRequired[list[BatteryFit]]
    """The fit of each battery."""
    vessel: ScenarioData
    """The vessel block, with the fitted figures."""


class SpeedPowerPoints(TypedDict):
    speed_kn: list[float]
    power_kw: list[float]


class LoggedSpeedPower(TypedDict):
    fitted: SpeedPowerPoints
    held_out: SpeedPowerPoints


class CalibrationReportData(ReportData, total=False):
    logged: LoggedSpeedPower
    socs: list[SocComparisonData]


def fits_by_label(document: CalibrationDocument) -> dict[str, CurveFit]:
    """The fits that were made, under their names in tables."""
    fits: dict[str, CurveFit | None] = {"Fuel": document["fuel"], "Shaft power": document["speed_power"]}
    return {label: fit for label, fit in fits.items() if fit}
