"""Which gensets ran, where a log says so."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from voyagesim.arrays import Floats


@dataclass(frozen=True, eq=False)
class Logbook:
    """What ran from each time on, counted from the start of a stint: how many gensets, or a bit for each."""

    times_s: Floats
    running: NDArray[Any]
    names_them: bool

    @classmethod
    def of(cls, ends_s: Floats, running: NDArray[Any], names_them: bool) -> Logbook:
        changes = np.flatnonzero(running[1:] != running[:-1])
        return cls(np.concatenate([[0], ends_s[changes]]), running[np.concatenate([[0], changes + 1])], names_them)

    @property
    def gensets_needed(self) -> int:
        most = int(self.running.max())
        return most.bit_length() if self.names_them else most

    def from_time(self, time_s: float) -> Logbook:
        first = int(np.searchsorted(self.times_s, time_s, "right")) - 1
        return Logbook(np.maximum(self.times_s[first:] - time_s, 0), self.running[first:], self.names_them)

    def entries(self) -> list[tuple[float, int | tuple[int, ...]]]:
        return [
            (time_s, tuple(bit for bit in range(code.bit_length()) if code >> bit & 1) if self.names_them else code)
            for time_s, code in zip(self.times_s.tolist(), self.running.tolist(), strict=True)
        ]
