"""What a rule set may know of the load at other times than now."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from voyagesim.core.arrays import Floats


class SwitchboardLoads(NamedTuple):
    """The load at the bus, and what the shore could give. Each value holds from its edge to the next."""

    edges_s: Floats
    load_w: Floats
    shore_w: Floats
    reserve: NDArray[np.bool_]
    """Whether the vessel's reserve has to be kept."""

    def averaged(self, edges_s: Floats) -> SwitchboardLoads:
        """The means between other edges."""
        load_w, shore_w, reserve = (
            np.diff(self.integral(np.asarray(values, float), edges_s)) / np.diff(edges_s) for values in self[1:]
        )
        return SwitchboardLoads(edges_s, load_w, shore_w, reserve > 1e-6)

    def integral(self, values: Floats, times_s: Floats) -> Floats:
        """From the first edge to each time. Outside the edges, the nearest value holds."""
        inside = np.interp(times_s, self.edges_s, np.concatenate([[0], np.cumsum(values * np.diff(self.edges_s))]))
        before, after = np.minimum(times_s - self.edges_s[0], 0), np.maximum(times_s - self.edges_s[-1], 0)
        return np.asarray(inside + before * values[0] + after * values[-1])


class Forecast(Protocol):
    """Times count from the start of the run. A rule set that reads the realised future is marked in results."""

    delay_s: float
    """All the time lost so far in waiting for berths and charge; inf during a wait, which is forecast to go on."""

    def past(self, span_s: float) -> SwitchboardLoads:
        """What has happened, up to three days back."""

    def timetable(self, span_s: float) -> SwitchboardLoads | None:
        """What the route and the timetable lead one to expect from now on. None for a profile or a log."""

    def realised(self, span_s: float) -> SwitchboardLoads:
        """What will really happen from now on, as far as the end of the run."""

    def mean_w(self, mean_s: float, ahead_s: float = 0.0) -> float:
        """The moving mean that a `Law` with these two values follows, as it stands now."""

    def logged(self, span_s: float) -> list[tuple[float, int | tuple[int, ...]]]:
        """From when how many gensets ran in the log, or which: the entry for now, and on to the first past the span."""
