"""The speed to power curve, from logged speed and shaft power."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from voyagesim.core.arrays import Floats
from voyagesim.core.units import KNOT_M_S
from voyagesim.readers.log.reader import Log
from voyagesim.studies.calibrate.windows import MIN_WINDOWS, LogWindows, trial


def fit_power_law(speed: Floats, power: Floats) -> tuple[float, float]:
    """k and n of power = k speed^n, with n from 1 to 5. A few windows of manoeuvring or bad weather do not pull it."""
    reference = speed.max()
    scale = power.max()

    def misses(guess: Floats, /) -> Floats:
        return np.asarray(guess[0] * (speed / reference) ** guess[1] - power / scale)

    k, n = least_squares(misses, [1.0, 3.0], bounds=([0, 1], [np.inf, 5]), loss="soft_l1", f_scale=0.1).x
    return float(k * scale / reference**n), float(n)


_UNDER_WAY_M_S = 2 * KNOT_M_S
# A window whose speed varies by more than this share is spent gathering or losing way.
_STEADY = 0.05


def speed_power_curve(
    log: Log, windows: LogWindows, vessel: dict[str, Any], warnings: list[str]
) -> dict[str, Any] | None:
    demand = log.demand
    speed, power = windows.means(demand.speed_m_s), windows.means(demand.propulsion_w)
    spread = np.sqrt(np.maximum(windows.means(np.square(demand.speed_m_s)) - speed**2, 0))
    usable = (speed > _UNDER_WAY_M_S) & (spread < _STEADY * speed) & (power > 0)
    fitted = usable & windows.fitted
    if fitted.sum() < MIN_WINDOWS:
        warnings.append("The part that was fitted to has too little steady sailing for a speed to power curve.")
        return None
    low, high = speed[fitted].min(), speed[fitted].max()
    if high < 1.2 * low:
        factor, exponent = float(power[fitted].sum() / (speed[fitted] ** 3).sum()), 3.0
        warnings.append("The ship kept to one speed, so the curve is the cube law through that point.")
    else:
        factor, exponent = fit_power_law(speed[fitted], power[fitted])
        if not 2 <= exponent <= 4.5:
            warnings.append(
                f"Shaft power goes as speed to the power of {exponent:.1f} here, where a hull's is near 3. "
                "Current or weather may hide the curve: fit to a wider range of speeds."
            )
    if (top := np.max(demand.speed_m_s)) > 1.2 * high:
        warnings.append(
            f"Steady speeds were fitted to up to {high / KNOT_M_S:.1f} kn. "
            f"From there to the log's {top / KNOT_M_S:.1f} kn the curve is a guess."
        )
    # The table reaches the highest speed in the log, so that the vessel can sail it.
    first, last = np.round(2 * np.array([low, np.max(demand.speed_m_s)]) / KNOT_M_S, 6)
    knots = np.unique(np.linspace(np.floor(first) / 2, np.ceil(last) / 2, 6).round(1))
    table = {f"{each:g} kn": f"{factor * (each * KNOT_M_S) ** exponent / 1000:.4g} kW" for each in knots}
    vessel["propulsion"] = (vessel.get("propulsion") or {}) | {"speed_power": table}
    ranges = {
        "exponent": exponent,
        "lowest_speed_kn": float(low) / KNOT_M_S,
        "highest_speed_kn": float(high) / KNOT_M_S,
    }
    return ranges | trial(factor * speed**exponent, power, windows.fitted, usable)
