"""The totals that a run accumulates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from voyagesim.powertrain.records import BATTERY_LEDGER, GENSET_LEDGER, LEDGER, Records


class Ledger(NamedTuple):
    """Record arrays by operating mode. Those of the gensets and the batteries have a last axis for the unit."""

    bus: Records
    gensets: Records
    batteries: Records

    @classmethod
    def blank(cls, modes: int, gensets: int, batteries: int) -> Ledger:
        return cls(
            np.zeros(modes, LEDGER),
            np.zeros((modes, gensets), GENSET_LEDGER),
            np.zeros((modes, batteries), BATTERY_LEDGER),
        )

    @classmethod
    def stack(cls, pages: Sequence[Ledger]) -> Ledger:
        """One ledger with a new first axis."""
        return cls(*(np.stack(parts) for parts in zip(*pages, strict=True)))

    def part(self, *index: int | slice) -> Ledger:
        return Ledger(*(part[index] for part in self))
