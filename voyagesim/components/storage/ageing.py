"""How much of its life a battery has used.

In each model, the loss of capacity is a power of a damage that simply adds up, however the stress changes. The damage
is scaled so that 1 of either kind alone ends the battery's life.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from voyagesim.components.storage import ageing_models as models
from voyagesim.components.storage.rainflow import CycleCounter, Cycles
from voyagesim.components.storage.spec import LFP, NMC, RAINFLOW, THROUGHPUT
from voyagesim.components.storage.state import BatteryState
from voyagesim.components.storage.tables import BATTERY_POINTS, SOC_POINTS, BatteryUnit
from voyagesim.core.arrays import Floats
from voyagesim.core.schema import si_or
from voyagesim.core.units import DAY_S, HOUR_S, si

DEPTH_BINS = 20
# The damage is a sum over millions of steps.
_ROUNDING = 1e-9
_CYCLE_EXPONENTS = {LFP: models.LFP_EXPONENT, NMC: models.NMC_CYCLE_EXPONENT}


class BatteryLife(NamedTuple):
    """Each time is infinite where nothing limits it, or where the scenario has no figures for it."""

    whole_s: float
    cycling_s: float
    calendar_s: float
    ended_by: str | None


class _Damage(NamedTuple):
    cycling: float = 0.0
    calendar: float = 0.0  # only the NMC model has it
    time_s: float = 0.0  # in which it was done


class BatteryAgeing:
    """The ageing of one battery, and of those that replace it."""

    def __init__(self, unit: BatteryUnit) -> None:
        self.unit = unit
        self.battery = unit.battery
        self.replaced_s: list[float] = []  # when
        self.cycles_by_depth = np.zeros(DEPTH_BINS)
        self._counter = CycleCounter()
        self._allowed_loss = 1 - self.battery.end_of_life
        self._cycling = self._calendar = self._time_s = 0.0  # the damage of the whole run
        self._at_replacement = _Damage()

    @property
    def health(self) -> float:
        """The share of its new capacity that the battery now in service has left."""
        if self.battery.health < 1:
            return self.battery.health
        return 1 - self._allowed_loss * min(self._life_used(self._damage_in_service()), 1)

    @property
    def is_worn_out(self) -> bool:
        return self._life_used(self._damage_in_service()) >= 1 - _ROUNDING

    def replace(self, time_s: float) -> None:
        self.replaced_s.append(time_s)
        self._at_replacement = _Damage(self._cycling, self._calendar, self._time_s)

    def update(self, state: BatteryState, history: Floats) -> None:
        """Add the use that the loop has recorded since the last update, and clear that record."""
        self._add_cycles(self._counter.add(history[: state["turning_points"]]))
        self._time_s += float(state["time_at_soc_s"].sum())
        battery = self.battery
        capacity_j = self.unit.capacity_j
        if battery.ageing == THROUGHPUT and battery.cycle_life and state["throughput_j"]:
            self._cycling += float(1 / models.throughput_life(battery.cycle_life, capacity_j, state["throughput_j"]))
        elif battery.ageing == LFP:
            discharge = self.unit.discharge
            c_rates = np.linspace(0, discharge.peak_w, BATTERY_POINTS) / discharge.converter * HOUR_S / capacity_j
            factors = models.lfp_factor(c_rates, si(battery.temperature))
            stress = (factors / self._allowed_loss) ** (1 / models.LFP_EXPONENT)
            self._cycling += float(stress @ state["discharge_at_power_j"] / capacity_j * models.LFP_CELL_AH)
        elif battery.ageing == NMC:
            alpha = models.nmc_alpha(models.nmc_voltage(np.linspace(0, 1, SOC_POINTS)), si(battery.temperature))
            stress = (alpha / self._allowed_loss) ** (1 / models.NMC_CALENDAR_EXPONENT)
            self._calendar += float(stress @ state["time_at_soc_s"] / DAY_S)
        state["turning_points"] = state["throughput_j"] = state["time_at_soc_s"] = state["discharge_at_power_j"] = 0

    def finish(self, soc: float) -> None:
        self._add_cycles(self._counter.finish(soc))

    def life(self) -> BatteryLife:
        """That of a new battery under the run's duty."""
        rates = self._damage_after(1.0)
        cycling_s, resting_s = (1 / rate if rate > 1e-30 else inf for rate in (rates.cycling, rates.calendar))
        calendar_s = min(resting_s, si_or(self.battery.calendar_life, inf))
        whole_s = min(cycling_s, calendar_s)
        ended_by = None if whole_s == inf else "cycling" if cycling_s < calendar_s else "calendar"
        if max(cycling_s, resting_s) < inf and self.life_used_after(whole_s) > 1 + 1e-12:  # The two losses add.
            from scipy.optimize import brentq

            whole_s = brentq(lambda time_s: self.life_used_after(time_s) - 1, 0, whole_s)
            by_cycling, by_calendar = self._losses(self._damage_after(whole_s))
            ended_by = "cycling" if by_cycling > by_calendar else "calendar"
        return BatteryLife(whole_s, cycling_s, calendar_s, ended_by)

    def life_used_after(self, time_s: float) -> float:
        """The share of the allowed loss of capacity that a new battery reaches in this time, under the run's duty."""
        return self._life_used(self._damage_after(time_s))

    def _damage_after(self, time_s: float) -> _Damage:
        return _Damage(self._cycling / self._time_s * time_s, self._calendar / self._time_s * time_s, time_s)

    def _damage_in_service(self) -> _Damage:
        before = self._at_replacement
        return _Damage(self._cycling - before.cycling, self._calendar - before.calendar, self._time_s - before.time_s)

    def _add_cycles(self, cycles: Cycles) -> None:
        bins = np.minimum(np.ceil(cycles.depth * DEPTH_BINS - 1e-6).astype(int), DEPTH_BINS) - 1
        self.cycles_by_depth += np.bincount(bins[bins >= 0], cycles.number[bins >= 0], DEPTH_BINS)
        if self.battery.ageing == RAINFLOW:
            assert isinstance(self.battery.cycle_life, dict)
            self._cycling += float(models.life_used_per_cycle(self.battery.cycle_life, cycles.depth) @ cycles.number)
        elif self.battery.ageing == NMC:
            beta = models.nmc_beta(models.nmc_voltage(cycles.mean), cycles.depth)
            cell_ah = 2 * cycles.depth * cycles.number * models.NMC_CELL_AH
            self._cycling += float((beta / self._allowed_loss) ** (1 / models.NMC_CYCLE_EXPONENT) @ cell_ah)

    def _losses(self, damage: _Damage) -> tuple[float, float]:
        """By cycling and by calendar ageing, as shares of the loss that ends its life."""
        cycle_exponent = _CYCLE_EXPONENTS.get(self.battery.ageing, 1)
        return damage.cycling**cycle_exponent, damage.calendar**models.NMC_CALENDAR_EXPONENT

    def _life_used(self, damage: _Damage) -> float:
        return max(sum(self._losses(damage)), damage.time_s / si_or(self.battery.calendar_life, inf))
