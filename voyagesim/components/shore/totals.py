"""What was drawn from the shore."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from voyagesim.components.interface import SWITCHBOARD_NODE, EnergyBalance, SankeyLink, StageFlow
from voyagesim.components.shore.state import Meter, ShoreLedger
from voyagesim.core.arrays import Floats
from voyagesim.core.records import Records, sum_fields
from voyagesim.core.units import HOUR_S, KWH_J

SHORE_NODE = "Shore"


class ShoreTotals(TypedDict):
    shore_kwh: float
    shore_connected_h: float
    losses_kwh: float


@dataclass(frozen=True)
class ShoreBalance(EnergyBalance):
    ledger: Records[ShoreLedger]

    @property
    def meter_j(self) -> float:
        return sum_fields(self.ledger, "meter_j")

    @property
    def bus_j(self) -> float:
        return sum_fields(self.ledger, "bus_j")

    def totals(self) -> ShoreTotals:
        return {
            "shore_kwh": self.meter_j / KWH_J,
            "shore_connected_h": sum_fields(self.ledger, "connected_s") / HOUR_S,
            "losses_kwh": (self.meter_j - self.bus_j) / KWH_J,
        }

    def stage_flows(self) -> Iterator[StageFlow]:
        yield StageFlow("Shore", "shore converter", self.meter_j, self.bus_j)

    def supply_links(self) -> Iterator[SankeyLink]:
        yield SankeyLink(SHORE_NODE, SWITCHBOARD_NODE, self.bus_j)
        yield SankeyLink(SHORE_NODE, "Shore losses", self.meter_j - self.bus_j)


def sum_meters(meters: Iterable[Meter]) -> Meter:
    """The power of several vessels together."""
    meters = list(meters)
    times_s = np.unique(np.concatenate([np.zeros(1), *(meter.times_s for meter in meters)]))
    power_w = np.zeros(len(times_s))
    for meter in meters:
        power_w += np.append(0, meter.power_w)[np.searchsorted(meter.times_s, times_s, "right")]
    return Meter(times_s, power_w)


def meter_readings_j(meter: Meter, times_s: Floats) -> Floats:
    """The energy that has been drawn by each of these times."""
    if not len(meter.times_s):
        return np.zeros(len(times_s))
    readings_j = np.concatenate([[0.0], np.cumsum(np.diff(meter.times_s) * meter.power_w[:-1])])
    return np.asarray(np.interp(times_s, meter.times_s, readings_j))
