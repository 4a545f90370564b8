"""The stages between the switchboard and its consumers, as evenly spaced tables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from voyagesim.components.conversion.spec import Chain
from voyagesim.components.interface import CURVE_POINTS
from voyagesim.core.arrays import Floats
from voyagesim.core.schema import si_or


class StageTable(NamedTuple):
    """A stage's efficiency at evenly spaced outputs from zero to `top_w`. Above that it stays the same."""

    top_w: float
    efficiency: Floats

    def at(self, output_w: float) -> float:
        return float(np.interp(output_w, np.linspace(0, self.top_w, len(self.efficiency)), self.efficiency))


def build_consumer_stage(stages: Chain, default_rating_w: float) -> StageTable:
    """The table reaches a quarter beyond the rating, since nothing limits a consumer's power."""
    if stages.is_constant:
        return StageTable(1.0, np.full(2, stages.at_rating()))
    rating_w = stages.rating_w or default_rating_w
    top_w = 1.25 * max(si_or(stage.rating, rating_w) for stage in stages.stages)
    return StageTable(top_w, stages.efficiency(np.linspace(0, top_w, 5 * (CURVE_POINTS - 1) + 1), rating_w))
