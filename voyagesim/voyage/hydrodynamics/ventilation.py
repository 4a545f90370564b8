"""The fluctuating load of a propeller that comes near the surface.

The three conditions, the 10 Hz oscillation in depth and the 0.1 Hz one from waves follow the rough-sea study (see
docs/references.md). The loss of thrust is `resistance.ventilation_factor`.
"""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from voyagesim.core.arrays import Floats
from voyagesim.core.schema import Fraction, Model, Period, choice_reader, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.voyage.hydrodynamics.resistance import ventilation_factor

# The mean depth of the shaft, and its amplitude, in propeller radii.
_DEPTHS = {"regular": (1.2, 1.2), "noisy": (1.2, 1.2), "deep": (1.8, 1.2)}
_DEPTH_NOISE = 0.1
_LOAD_NOISE = 0.02
# Torque falls as the thrust loss factor to a power of 0.8 to 0.85 (Smogeli 2006, as cited by Kozlowska et al. 2020).
_TORQUE_EXPONENT = 0.85


class Ventilation(Model):
    """The propeller's depth oscillates quickly, and its power with it. Use a step of 0.01 s."""

    condition: Annotated[str, PlainValidator(choice_reader(*_DEPTHS))] = "regular"
    """`regular`; `noisy`, with noise on the depth and the load; or `deep`, where it seldom nears the surface."""
    period: Annotated[Period, UsualRange("0.02 s to 30 s")] = typed_default("0.1 s")
    """The period of the oscillation in depth."""
    strength: Annotated[Fraction, UsualRange("1 % to 100 %")] = 1.0
    """The share of the loss of torque that is applied."""
    wave_swing: Annotated[Fraction, UsualRange("0.6 % to 100 %")] = 0.0
    """The amplitude of a slower oscillation from the waves, as a share of the power."""
    wave_period: Annotated[Period, UsualRange("1 s to 30 s")] = typed_default("10 s")
    """The period of that slower oscillation."""

    def factors(self, times_s: Floats, rng: np.random.Generator) -> Floats:
        """What the calm-water shaft power is multiplied by."""
        mean, amplitude = _DEPTHS[self.condition]
        noise = rng.standard_normal((2, len(times_s))) * (self.condition == "noisy")
        depth = mean + amplitude * np.cos(2 * np.pi * times_s / si(self.period)) + _DEPTH_NOISE * noise[0]
        torque_share = 1 - self.strength * (1 - ventilation_factor(depth) ** _TORQUE_EXPONENT + _LOAD_NOISE * noise[1])
        return np.asarray(torque_share * (1 + self.wave_swing * np.sin(2 * np.pi * times_s / si(self.wave_period))))
