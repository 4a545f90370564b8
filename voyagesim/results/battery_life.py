"""How long a battery lasts."""

from __future__ import annotations

from typing import Any

from voyagesim.powertrain.battery import Battery
from voyagesim.units import KWH_J, YEAR_S, si

# Capacity falls from 100 % to 80 % over a life, so a cycle moves 90 % of the new capacity on average.
_MEAN_CAPACITY = 0.9


def throughput_life(cycles: Any, capacity: Any, throughput_rate: Any) -> Any:
    """The time in which charge plus discharge use up the cycles. For floats or for quantities."""
    return 2 * cycles * _MEAN_CAPACITY * capacity / throughput_rate


def battery_life(battery: Battery, annual_throughput_kwh: float) -> dict[str, Any]:
    """A life that nothing limits, or that the scenario has no figures for, is None."""
    lives: dict[str, float | None] = {"cycling": None, "calendar": None}
    if battery.cycle_life and annual_throughput_kwh > 0:
        lives["cycling"] = throughput_life(battery.cycle_life, si(battery.capacity) / KWH_J, annual_throughput_kwh)
    if battery.calendar_life is not None:
        lives["calendar"] = si(battery.calendar_life) / YEAR_S
    years, cause = min(((years, cause) for cause, years in lives.items() if years), default=(None, None))
    return {
        "life_years": years,
        "life_ended_by": cause,
        "cycle_life_years": lives["cycling"],
        "calendar_life_years": lives["calendar"],
    }
