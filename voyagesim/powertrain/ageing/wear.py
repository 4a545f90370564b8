"""How much of its life a battery has used.

Each model's loss is a power of an amount that simply adds up, however the stress changes. Those amounts are kept
here, scaled so that 1 of any of them alone ends the battery's life.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.powertrain import battery as kinds
from voyagesim.powertrain.ageing import models
from voyagesim.powertrain.ageing.cycles import CycleCounter, Cycles
from voyagesim.powertrain.plant import PlantBattery
from voyagesim.powertrain.records import BATTERY_POINTS, SOC_POINTS, Record
from voyagesim.schema import si_or
from voyagesim.units import DAY_S, HOUR_S, si

DEPTH_BINS = 20
# The amounts are sums over millions of steps.
_ROUNDING = 1e-9
_CYCLE_EXPONENTS = {kinds.LFP: models.LFP_EXPONENT, kinds.NMC: models.NMC_CYCLE_EXPONENT}


class Life(NamedTuple):
    """In seconds; infinite where nothing limits it, or the scenario has no figures for it."""

    whole_s: float
    cycling_s: float
    calendar_s: float
    ended_by: str | None


class Wear:
    def __init__(self, unit: PlantBattery) -> None:
        self.unit, self.battery = unit, unit.battery
        self.replaced_s: list[float] = []
        self.cycles_by_depth = np.zeros(DEPTH_BINS)
        self._counter = CycleCounter()
        self._allowed_loss = 1 - self.battery.end_of_life
        # By cycling, by resting (which only the NMC model knows), and the time itself.
        self._in_all: Floats = np.zeros(3)
        self._before_this_one: Floats = np.zeros(3)

    @property
    def health(self) -> float:
        """The share of its new capacity that the battery now in service has left."""
        if self.battery.health < 1:
            return self.battery.health
        return 1 - self._allowed_loss * min(self._spent(self._in_all - self._before_this_one), 1)

    @property
    def is_worn_out(self) -> bool:
        return self._spent(self._in_all - self._before_this_one) >= 1 - _ROUNDING

    def replace(self, time_s: float) -> None:
        self.replaced_s.append(time_s)
        self._before_this_one = self._in_all.copy()

    def add(self, usage: Record, turns: Floats) -> None:
        self._add_cycles(self._counter.add(turns))
        self._in_all[2] += usage["soc_s"].sum()
        battery, capacity_j = self.battery, self.unit.capacity_j
        if battery.ageing == kinds.THROUGHPUT and battery.cycle_life and usage["throughput_j"]:
            self._in_all[0] += 1 / models.throughput_life(battery.cycle_life, capacity_j, usage["throughput_j"])
        elif battery.ageing == kinds.LFP:
            way = self.unit.discharge
            c_rates = np.linspace(0, way.peak_w, BATTERY_POINTS) / way.converter * HOUR_S / capacity_j
            stress = (models.lfp_factor(c_rates, si(battery.temperature)) / self._allowed_loss) ** (
                1 / models.LFP_EXPONENT
            )
            self._in_all[0] += stress @ usage["discharge_j"] / capacity_j * models.LFP_CELL_AH
        elif battery.ageing == kinds.NMC:
            alpha = models.nmc_alpha(models.nmc_voltage(np.linspace(0, 1, SOC_POINTS)), si(battery.temperature))
            self._in_all[1] += (
                (alpha / self._allowed_loss) ** (1 / models.NMC_CALENDAR_EXPONENT) @ usage["soc_s"] / DAY_S
            )

    def finish(self, soc: float) -> None:
        self._add_cycles(self._counter.finish(soc))

    def life(self) -> Life:
        """That of a new battery under the run's duty."""
        per_s = self._in_all / self._in_all[2]
        cycling_s, resting_s = (1 / rate if rate > 1e-30 else inf for rate in per_s[:2].tolist())
        calendar_s = min(resting_s, si_or(self.battery.calendar_life, inf))
        whole_s = min(cycling_s, calendar_s)
        ended_by = None if whole_s == inf else "cycling" if cycling_s < calendar_s else "calendar"
        if max(cycling_s, resting_s) < inf and self._spent(per_s * whole_s) > 1 + 1e-12:  # The two losses add.
            from scipy.optimize import brentq

            whole_s = brentq(lambda time_s: self._spent(per_s * time_s) - 1, 0, whole_s)
            by_cycling, by_resting = self._losses(per_s * whole_s)
            ended_by = "cycling" if by_cycling > by_resting else "calendar"
        return Life(whole_s, cycling_s, calendar_s, ended_by)

    def _add_cycles(self, cycles: Cycles) -> None:
        bins = np.minimum(np.ceil(cycles.depth * DEPTH_BINS - 1e-6).astype(int), DEPTH_BINS) - 1
        self.cycles_by_depth += np.bincount(bins[bins >= 0], cycles.number[bins >= 0], DEPTH_BINS)
        if self.battery.ageing == kinds.RAINFLOW:
            assert isinstance(self.battery.cycle_life, dict)
            self._in_all[0] += models.life_used_by_a_cycle(self.battery.cycle_life, cycles.depth) @ cycles.number
        elif self.battery.ageing == kinds.NMC:
            beta = models.nmc_beta(models.nmc_voltage(cycles.mean), cycles.depth)
            cell_ah = 2 * cycles.depth * cycles.number * models.NMC_CELL_AH
            self._in_all[0] += (beta / self._allowed_loss) ** (1 / models.NMC_CYCLE_EXPONENT) @ cell_ah

    def _losses(self, amounts: Floats) -> tuple[float, float]:
        """By cycling and by resting, as shares of the loss that ends its life."""
        cycling, resting, _ = amounts.tolist()
        return cycling ** _CYCLE_EXPONENTS.get(self.battery.ageing, 1), resting**models.NMC_CALENDAR_EXPONENT

    def _spent(self, amounts: Floats) -> float:
        return max(sum(self._losses(amounts)), float(amounts[2]) / si_or(self.battery.calendar_life, inf))
