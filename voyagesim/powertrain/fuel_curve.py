"""An engine's fuel rate against its load."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.curves import pchip


def rate_from_sfoc(loads: Sequence[float], sfoc_kg_j: Sequence[float], rated_w: float, load: Floats) -> Floats:
    """Fuel in kg/s from specific consumption at some loads: PCHIP between them, and level above the last."""
    rate = pchip(loads, sfoc_kg_j, load) * load * rated_w
    if len(loads) == 1:
        return rate
    rates = np.multiply(loads, sfoc_kg_j) * rated_w
    return np.where(load < loads[0], line_to_idle(loads, rates, load), rate)


def line_to_idle(loads: Sequence[float], rates: Floats, load: Floats) -> Floats:
    """The straight line through a table's first two rates (Willans line), so that an idling engine burns fuel."""
    slope = (rates[1] - rates[0]) / (loads[1] - loads[0])
    line: Floats = np.maximum(rates[0] + slope * (load - loads[0]), 0)
    return line
