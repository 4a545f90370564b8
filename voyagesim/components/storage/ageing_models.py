"""The ageing models, as plain formulas. A loss is a share of the new capacity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from voyagesim.core.arrays import Floats

# Capacity falls from 100 % to 80 % over a life, so a cycle moves 90 % of the new capacity on average.
_MEAN_CAPACITY = 0.9


def throughput_life(cycles: Any, capacity: Any, throughput_rate: Any) -> Any:
    """The time in which charge plus discharge use up the cycles. For floats or for quantities."""
    return 2 * cycles * _MEAN_CAPACITY * capacity / throughput_rate


def life_used_per_cycle(cycle_life: Mapping[float, float], depth: Floats) -> Floats:
    """Straight lines between the table's points on log-log axes, and on beyond its ends.

    Below the first point a cycle never costs more for each kWh than there, or ripples would outweigh real cycles.
    """
    depths = np.log(list(cycle_life))
    used = -np.log(list(cycle_life.values()))
    slopes = np.diff(used) / np.diff(depths) if len(depths) > 1 else np.ones(1)
    log_depth = np.log(np.maximum(depth, 1e-300))
    beyond = max(slopes[0], 1) * np.minimum(log_depth - depths[0], 0) + slopes[-1] * np.maximum(
        log_depth - depths[-1], 0
    )
    return np.asarray(np.exp(np.interp(log_depth, depths, used) + beyond))


# Wang et al. 2011, Journal of Power Sources 196, 3942: the loss is the factor times (Ah discharged)^0.55.
LFP_CELL_AH = 2.2
LFP_EXPONENT = 0.55
LFP_FITTED_CELSIUS = 15, 60
_LFP_C_RATES = (0.5, 2, 6, 10)
_LFP_B_PCT = (31_630, 21_681, 12_934, 15_512)


def lfp_factor(c_rate: Floats, temperature_k: float) -> Floats:
    c_rate = np.clip(c_rate, _LFP_C_RATES[0], _LFP_C_RATES[-1])
    b_pct = np.exp(np.interp(c_rate, _LFP_C_RATES, np.log(_LFP_B_PCT)))
    return np.asarray(b_pct / 100 * np.exp(-(31_700 - 370.3 * c_rate) / (8.314 * temperature_k)))


# Schmalstieg et al. 2014, Journal of Power Sources 257, 325: alpha days^0.75 + beta (Ah both ways)^0.5.
NMC_CELL_AH = 2.05
NMC_CALENDAR_EXPONENT = 0.75
NMC_CYCLE_EXPONENT = 0.5


def nmc_voltage(soc: Floats) -> Floats:
    return np.interp(soc, (0, 0.2, 0.5, 0.8, 1), (3.33, 3.58, 3.70, 3.96, 4.16))


def nmc_alpha(voltage: Floats, temperature_k: float) -> Floats:
    return np.asarray(np.maximum(7.543 * voltage - 23.75, 0) * 1e6 * np.exp(-6976 / temperature_k))


def nmc_beta(mean_voltage: Floats, depth: Floats) -> Floats:
    return 7.348e-3 * (mean_voltage - 3.667) ** 2 + 7.6e-4 + 4.081e-3 * depth
