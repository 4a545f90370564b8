"""A propeller that comes near the surface, and the waves that the ship meets."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from voyagesim.core.arrays import Floats
from voyagesim.core.schema import Fraction, Model, Period, choice_reader, typed_default
from voyagesim.core.schema.usual import UsualRange
from voyagesim.core.units import si
from voyagesim.voyage.hydrodynamics.resistance import ventilation_factor

# The mean depth of the shaft, and its swing, over the propeller's radius.
_DEPTHS = {"regular": (1.2, 1.2), "noisy": (1.2, 1.2), "deep": (1.8, 1.2)}
_DEPTH_NOISE, _LOAD_NOISE = 0.1, 0.02
# Torque falls less than thrust: as the loss factor to a power of 0.8 to 0.85.
_TORQUE_EXPONENT = 0.85


class Ventilation(Model):
    """The propeller's depth swings quickly, and the power that it takes with it. Use a step of 0.01 s."""

    condition: Annotated[str, PlainValidator(choice_reader(*_DEPTHS))] = "regular"
    """`regular`; `noisy`, with noise on the depth and the load; or `deep`, where it only now and then nears the air."""
    period: Annotated[Period, UsualRange("0.02 s to 30 s")] = typed_default("0.1 s")
    """Of the swing in depth."""
    strength: Annotated[Fraction, UsualRange("1 % to 100 %")] = 1.0
    """The share of the loss of torque that is applied."""
    wave_swing: Annotated[Fraction, UsualRange("0.6 % to 100 %")] = 0.0
    """The amplitude of a slower swing from the waves, as a share of the power."""
    wave_period: Annotated[Period, UsualRange("1 s to 30 s")] = typed_default("10 s")
    """Of that swing."""

    def factors(self, times_s: Floats, chance: np.random.Generator) -> Floats:
        """What the calm-water shaft power is multiplied by."""
        mean, swing = _DEPTHS[self.condition]
        noise = chance.standard_normal((2, len(times_s))) * (self.condition == "noisy")
        depth = mean + swing * np.cos(2 * np.pi * times_s / si(self.period)) + _DEPTH_NOISE * noise[0]
        kept = 1 - self.strength * (1 - ventilation_factor(depth) ** _TORQUE_EXPONENT + _LOAD_NOISE * noise[1])
        return np.asarray(kept * (1 + self.wave_swing * np.sin(2 * np.pi * times_s / si(self.wave_period))))
