"""What makes one design better than another. Its investment is known beforehand; only its running cost is not."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats


class Objective(NamedTuple):
    """A running cost is a year's operation and battery replacement."""

    investments: Floats
    annuity_factor: float
    # For the shortest payback, the investment and the running cost of the vessel as it is.
    against: tuple[float, float] | None = None

    def rank(self, design: int, running: float) -> tuple[float, float]:
        """The lower the better. Among equal paybacks, the annual cost decides."""
        annual_cost = running + self.annuity_factor * float(self.investments[design])
        return self._payback(design, running) if self.against else 0.0, float(f"{annual_cost:.11g}")

    def to_beat(self, design: int, running: float) -> Floats:
        """For each design, the running cost below which it is better than this one."""
        by_annual_cost = running + self.annuity_factor * (self.investments[design] - self.investments)
        if self.against is None:
            return np.asarray(by_annual_cost)
        payback, extras, as_it_is = self._payback(design, running), self.investments - self.against[0], self.against[1]
        if payback == inf:
            return np.asarray(np.maximum(by_annual_cost, as_it_is))
        if payback == 0:
            return np.where(extras <= 0, np.minimum(by_annual_cost, as_it_is), -inf)
        return np.asarray(as_it_is - np.maximum(extras, 0) / payback)

    def _payback(self, design: int, running: float) -> float:
        assert self.against
        saving = self.against[1] - running
        return max(float(self.investments[design]) - self.against[0], 0) / saving if saves(saving, running) else inf


def saves(saving: float, running: float) -> bool:
    """A design that is the vessel as it is saves nothing but rounding, and so never pays back."""
    return saving > 1e-9 * abs(running)
