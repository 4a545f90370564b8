"""The forces that hold a ship back. Plain arithmetic, for floats, arrays or quantities."""

from __future__ import annotations

from typing import Any

import numpy as np

SEA_WATER_KG_M3, VISCOSITY_M2_S, AIR_KG_M3, GRAVITY_M_S2 = 1026.0, 1.1892e-6, 1.225, 9.81
# STAWAVE-1 holds for waves within this angle of the bow.
BOW_SECTOR_RAD = np.pi / 4 + 1e-9


def friction_coefficient(speed: Any, length: Any, viscosity: Any = VISCOSITY_M2_S) -> Any:
    """The ITTC 1957 line. It has a pole at a Reynolds number of 100, far below any that matters."""
    return 0.075 / (np.log10(np.maximum(speed * length / viscosity, 1e4)) - 2) ** 2


def drag(coefficient: Any, density: Any, area: Any, speed: Any) -> Any:
    return 0.5 * density * area * speed**2 * coefficient


def added_by_wind(coefficient: Any, area: Any, speed: Any, ahead: Any, abeam: Any, air: Any = AIR_KG_M3) -> Any:
    """ISO 15016, less the drag in still air at `speed`. `ahead` and `abeam` are the parts of the relative wind.

    The coefficient is that of a head wind, and falls with the cosine of the relative wind's angle.
    """
    return 0.5 * air * area * coefficient * (ahead * (ahead**2 + abeam**2) ** 0.5 - speed**2)


def added_by_waves(
    height: Any, beam: Any, bow_length: Any, water: Any = SEA_WATER_KG_M3, gravity: Any = GRAVITY_M_S2
) -> Any:
    """STAWAVE-1, for a significant wave height from ahead."""
    return water * gravity * height**2 * beam * (beam / bow_length) ** 0.5 / 16


def admiralty_power(power: Any, speed_ratio: Any, draught_ratio: Any, fouling: Any) -> Any:
    """As in the Fourth IMO GHG Study 2020."""
    return power * draught_ratio**0.66 * speed_ratio**3 * (1 + fouling)


def ventilation_factor(depth_over_radius: Any) -> Any:
    """The share of its thrust that a propeller near the surface keeps (Minsaas, Faltinsen and Persson 1983)."""
    return np.clip(1 - 0.675 * np.maximum(1 - 0.769 * depth_over_radius, 0) ** 1.258, 0, 1)
