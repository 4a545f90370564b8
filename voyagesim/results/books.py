"""What a finished run leaves of one vessel."""

from __future__ import annotations

from dataclasses import dataclass

from voyagesim.powertrain.ageing.wear import Wear
from voyagesim.powertrain.ledger import Ledger
from voyagesim.powertrain.records import Records
from voyagesim.scenario.ship import Ship


@dataclass(frozen=True, eq=False)
class Books:
    ship: Ship
    months: tuple[str, ...]
    ledger: Ledger  # by month, then by mode
    batteries: Records  # as they ended
    wear: list[Wear]
    longest_delay_s: float
    foresight: bool  # whether its rules used the realised future
    rules_warnings: tuple[str, ...]
