"""A battery's simulated SOC beside the SOC in a log."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.core.units import HOUR_S, KWH_J
from voyagesim.results.report_types import SocComparisonData
from voyagesim.results.types import LoggedSocFigures

MAX_SOC_ERROR_PCT = 5.0  # Beyond this there is a warning.
_MAX_SHORE_DIFFERENCE = 0.02
_MAX_POINTS = 1500


class SocComparison(NamedTuple):
    """Of one battery, or of several as one. Each SOC is from 0 to 1."""

    name: str
    times_s: Floats
    logged: Floats
    simulated: Floats

    def figures(self) -> LoggedSocFigures:
        errors_pct = 100 * (self.simulated - self.logged)
        return {
            "name": self.name,
            "max_error_pct": float(np.abs(errors_pct).max()),
            "rms_error_pct": float(np.sqrt(np.mean(errors_pct**2))),
            "end_error_pct": float(errors_pct[-1]),
        }

    def report_data(self) -> SocComparisonData:
        shown = slice(None, None, -(-len(self.times_s) // _MAX_POINTS))
        return {
            "name": self.name,
            "time_h": (self.times_s[shown] / HOUR_S).round(5).tolist(),
            "logged_pct": (100 * self.logged[shown]).round(2).tolist(),
            "simulated_pct": (100 * self.simulated[shown]).round(2).tolist(),
        }


class ReplayTotals(NamedTuple):
    """What the replay of a log leaves at the end of a run. Without one, all is empty or zero."""

    socs: list[SocComparison]
    unlogged_j: list[float]  # what each battery gained when its SOC was set to the log's
    restarts: int  # how often that was
    logged_shore_j: float  # at the switchboard

    def warnings(self, shore_j: float) -> Iterator[str]:
        if self.restarts:
            gained_kwh = sum(self.unlogged_j) / KWH_J
            yield (
                f"The SOC was set to the log's {self.restarts:,} time{'s' * (self.restarts > 1)}, after a gap or where "
                f"the replay begins again. That {'adds' if gained_kwh > 0 else 'takes'} {abs(gained_kwh):.4g} kWh, "
                "which only the figures that are corrected for the final SOC include."
            )
        if self.logged_shore_j - shore_j > _MAX_SHORE_DIFFERENCE * self.logged_shore_j:
            yield (
                f"The log has {self.logged_shore_j / KWH_J:.4g} kWh from the shore, and the run {shore_j / KWH_J:.4g} "
                "kWh. To match the log, the vessel needs a shore_connection, a port with enough shore_power, and "
                "enough free capacity in its battery."
            )
        for each in self.socs:
            if (error_pct := each.figures()["max_error_pct"]) > MAX_SOC_ERROR_PCT:
                yield (
                    f"The SOC of {each.name} is up to {error_pct:.1f} points from the log's. Check its SOC window "
                    "and its power limits, and fit its capacity and efficiency with calibrate."
                )
