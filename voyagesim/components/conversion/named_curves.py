"""Published efficiency curves that a scenario may name.

They are the fits in Table VIII of a study of AC and DC power systems for a cruise ship (see docs/references.md).
Each takes the component's output in per cent of its rating, and gives per cent.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from voyagesim.core.arrays import Floats

Formula = Callable[[Floats], Floats]


def _fit(numerator: list[float], denominator: tuple[float, ...] = (1.0,)) -> Formula:
    return lambda load_pct: np.polyval(numerator, load_pct) / np.polyval(denominator, load_pct)


ENGINES = {
    "small-engine-fixed-speed": _fit([-0.0024, 0.4202, 27.4382]),
    "small-engine-variable-speed": _fit([-0.0024, 0.3539, 34.4187]),
    "big-engine-fixed-speed": _fit([-0.0023, 0.4080, 28.4884]),
    "big-engine-variable-speed": _fit([-0.0023, 0.3353, 35.7834]),
}
# The engine fits say nothing of idling, and would have it burn no fuel. Below this load the line to idle stands in.
MIN_ENGINE_LOAD = 0.1

STAGES = {
    "generator": _fit([-0.026024, 97.0165, 5.3057], (1, 0.76677)),
    "motor": _fit([-0.02949, 100.2849, 11.7351], (1, 2.0215)),
    "buck-converter": _fit([-0.07178, 99.1532, 14.1382], (1, 0.18274)),
    "boost-converter": _fit([44.1724, 60965.5613, 23646.058], (1, 609.9782, 271.85)),
    "inverter": _fit([49.1921, 76805.5233, 23606.0005], (1, 770.2964, 647.8977)),
    "rectifier": _fit([-0.018601, 99.69976]),
}
# A battery's converter steps up on discharge, and down on charge.
TWO_WAY_STAGES = {"dc-dc-converter": (STAGES["boost-converter"], STAGES["buck-converter"])}

LITHIUM_ION = "lithium-ion"


def lithium_ion_charging_pct(soc_pct: Floats, c_rate: Floats) -> Floats:
    x = soc_pct
    y = np.clip(c_rate, 0.1, 2.5)
    return 98.2006 - 0.0102 * x - 0.8608 * y + 0.0140 * x * y - 1.3007 * y**2 - 0.0036 * x * y**2 + 0.3373 * y**3


def lithium_ion_discharging_pct(soc_pct: Floats, c_rate: Floats) -> Floats:
    x, y = soc_pct, np.clip(c_rate, 0.5, 3.0)  # Outside the fitted range it passes 100 %.
    return 96.3034 + 0.0486 * x - 0.2323 * y - 0.0309 * x * y - 1.1432 * y**2 + 0.0070 * x * y**2 + 0.2499 * y**3
