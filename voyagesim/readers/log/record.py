"""What a log gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from voyagesim.arrays import Floats
from voyagesim.voyage.demand import Demand


class Channel(NamedTuple):
    """One column, row for row with the demand."""

    name: str
    values: Floats  # W, m/s, or for fuel kg/s or m3/s
    by_volume: bool = False  # fuel in m3/s


@dataclass(frozen=True, eq=False)
class Log:
    """What was read from a log. Its arrays go row for row with `demand.ends_s`."""

    demand: Demand  # where it has both, the shaft power is a part of the bus's, and no load of its own
    has_hotel: bool  # the log covers the hotel load, so the vessel's own must not be added
    notes: tuple[str, ...]  # warnings: everything that was dropped or mended
    start_unix_s: float | None = None  # None for elapsed time
    start_clock_s: float | None = None  # the time of day, where the log has that and no date
    running: NDArray[np.uint8] | None = None  # gensets on line, where a column counts them
    # Without such a column. Bit i: the genset of `bus` column i ran. Booleans where `bus` is one column.
    running_mask: NDArray[Any] | None = None
    modes: tuple[NDArray[np.int16], tuple[str, ...]] | None = None  # each row's index among the names
    channels: dict[str, tuple[Channel, ...]] = field(default_factory=dict)  # if asked for; powers keep their sign
