"""The published formulas for resistance and thrust loss. They take floats, arrays or quantities.

docs/references.md lists the sources in full.
"""

from __future__ import annotations

from typing import Any

import numpy as np

SEA_WATER_KG_M3 = 1026.0
VISCOSITY_M2_S = 1.1892e-6  # kinematic, of sea water
AIR_KG_M3 = 1.225
GRAVITY_M_S2 = 9.81
# STAWAVE-1 holds for waves within this angle of the bow.
BOW_SECTOR_RAD = np.pi / 4 + 1e-9


def friction_coefficient(speed: Any, length: Any, viscosity: Any = VISCOSITY_M2_S) -> Any:
    """The ITTC 1957 model-ship correlation line: C_F = 0.075 / (log10(Re) - 2)^2.

    It has a pole at a Reynolds number of 100, so Re is held at 10,000 or more.
    """
    return 0.075 / (np.log10(np.maximum(speed * length / viscosity, 1e4)) - 2) ** 2


def drag(coefficient: Any, density: Any, area: Any, speed: Any) -> Any:
    """The force that a drag coefficient stands for, by its definition."""
    return 0.5 * density * area * speed**2 * coefficient


def added_by_wind(coefficient: Any, area: Any, speed: Any, ahead: Any, abeam: Any, air: Any = AIR_KG_M3) -> Any:
    """Added resistance in wind, as in ISO 15016 and ITTC procedure 7.5-04-01-01, less the still-air drag at `speed`.

    `ahead` and `abeam` are the components of the relative wind. `coefficient` is that of a head wind. Where the
    standards tabulate it against the relative wind's angle, it is assumed here to fall with the cosine of that angle.
    """
    return 0.5 * air * area * coefficient * (ahead * (ahead**2 + abeam**2) ** 0.5 - speed**2)


def added_by_waves(
    height: Any, beam: Any, bow_length: Any, water: Any = SEA_WATER_KG_M3, gravity: Any = GRAVITY_M_S2
) -> Any:
    """Added resistance in head waves of a significant `height`: STAWAVE-1 (ISO 15016, ITTC procedure 7.5-04-01-01)."""
    return water * gravity * height**2 * beam * (beam / bow_length) ** 0.5 / 16


def admiralty_power(power: Any, speed_ratio: Any, draught_ratio: Any, fouling: Any) -> Any:
    """Shaft power by the admiralty formula, as in the Fourth IMO GHG Study 2020, equation 8."""
    return power * draught_ratio**0.66 * speed_ratio**3 * (1 + fouling)


def ventilation_factor(depth_over_radius: Any) -> Any:
    """The share of its thrust that a propeller near the surface keeps (Minsaas, Faltinsen and Persson 1983).

    This is the form that Kozlowska et al. (2020) give. Equation 11 of the rough-sea study lacks the factor 0.769.
    """
    return np.clip(1 - 0.675 * np.maximum(1 - 0.769 * depth_over_radius, 0) ** 1.258, 0, 1)
