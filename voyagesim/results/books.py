"""What a finished run leaves of one vessel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from voyagesim.powertrain.ageing.wear import Wear
from voyagesim.powertrain.ledger import Ledger
from voyagesim.powertrain.metering import Meter
from voyagesim.powertrain.records import Records
from voyagesim.scenario.ship import Ship


@dataclass(frozen=True, eq=False)
class Books:
    ship: Ship
    months: tuple[str, ...]
    ledger: Ledger  # by month, then by mode
    batteries: Records  # as they ended
    meters: dict[str, Meter]  # by port
    out_s: list[float]  # for each engine
    overdue: list[str]  # the gensets that ended with an overhaul due
    wear: list[Wear]
    longest_delay_s: float
    missed_departures: int
    longest_shortfall_s: float
    equivalent_blackout_s: float
    foresight: bool  # whether its rules used the realised future
    rules_figures: dict[str, Any]
    rules_warnings: tuple[str, ...]


@dataclass
class PortBook:
    berths: int | None
    calls: int = 0
    most_alongside: int = 0
    alongside_s: float = 0.0
    waiting_s: float = 0.0
