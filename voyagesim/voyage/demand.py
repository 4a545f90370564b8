"""The power that a ship needs, against time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from voyagesim.arrays import Floats


@dataclass(frozen=True, eq=False)
class Demand:
    """Values that each hold until their entry in `ends_s`, counted from the start. A bare float holds throughout."""

    ends_s: Floats
    propulsion_w: Floats | float = 0.0  # at the propeller shafts
    hotel_w: Floats | float = 0.0  # at the consumers
    bus_w: Floats | float = 0.0  # measured at the switchboard, so no load-side loss is added to it
    speed_m_s: Floats | float = 0.0  # over ground

    @classmethod
    def steady(cls, duration_s: float, **values: float) -> Demand:
        return cls(np.array([duration_s]), **values)

    @property
    def duration_s(self) -> float:
        return float(self.ends_s[-1])

    def blocks(self, rows: int) -> Iterator[Demand]:
        """Consecutive views of at most so many rows. Their times still count from the start of the whole."""
        columns = [getattr(self, field.name) for field in fields(self)]
        for first in range(0, len(self.ends_s), rows):
            yield Demand(*(each[first : first + rows] if isinstance(each, np.ndarray) else each for each in columns))
