"""What each engine burnt and each port supplied, with the correction for the final charge shared out among them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain.engine import Engine
from voyagesim.powertrain.metering import Meter
from voyagesim.results.books import Books
from voyagesim.results.totals import Totals, duties
from voyagesim.units import KWH_J

# Less than this is the rounding of sums, and needs no price or factor.
NEGLIGIBLE_KG = 1e-9
NEGLIGIBLE_J = 1e-2


class Burn(NamedTuple):
    name: str
    engine: Engine
    fuel_kg: float
    load: Floats  # shares of its rating
    work_j: Floats  # done at each of them


@dataclass(frozen=True, eq=False)
class Consumption:
    """Over the simulated time."""

    burns: list[Burn]  # of the engines that burnt anything
    metered_j: dict[str, float]  # by port
    correction_j: float  # from the shore, of either sign

    @property
    def shore_j(self) -> float:
        return sum(self.metered_j.values()) + self.correction_j

    @property
    def corrected_j(self) -> dict[str | None, float]:
        """By port, each with its share of the correction. Under None where no port supplied anything."""
        if whole_j := sum(self.metered_j.values()):
            return {port: own_j * self.shore_j / whole_j for port, own_j in self.metered_j.items()}
        return {None: self.correction_j} if abs(self.correction_j) > NEGLIGIBLE_J else {}


def consumption(books: Books, total: Totals) -> Consumption:
    plant, burns = books.ship.plant, []
    extra_kg = total["corrected_fuel_kg"] - total["fuel_kg"]
    for duty in duties(plant, books.ledger):
        unit, fuel_kg, times_s = duty.unit, duty.fuel_kg, duty.times_s.copy()
        if extra_kg and unit is plant.thriftiest:
            best = int(np.searchsorted(unit.bus_w, unit.best_w))
            times_s[best] += extra_kg / unit.fuel_kg_s[best]
            fuel_kg += extra_kg
        if abs(fuel_kg) > NEGLIGIBLE_KG:
            load = unit.shaft_w / unit.rated_shaft_w
            burns.append(Burn(unit.name, unit.engine, fuel_kg, load, times_s * unit.shaft_w))
    metered_j = {port: float(drawn_by(meter, np.array([np.inf]))[0]) for port, meter in books.meters.items()}
    return Consumption(
        burns,
        {port: own_j for port, own_j in metered_j.items() if own_j > NEGLIGIBLE_J},
        (total["corrected_shore_kwh"] - total["shore_kwh"]) * KWH_J,
    )


def drawn_by(meter: Meter, times_s: Floats) -> Floats:
    """The meter's reading in joules at each of these times."""
    if not len(meter.times_s):
        return np.zeros(len(times_s))
    readings_j = np.concatenate([[0.0], np.cumsum(np.diff(meter.times_s) * meter.power_w[:-1])])
    return np.asarray(np.interp(times_s, meter.times_s, readings_j))
