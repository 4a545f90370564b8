"""A stage whose efficiency is a curve, on a whole block of load."""

from __future__ import annotations

from collections.abc import Callable

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.compiling import compiled_and_cached, source_fingerprint
from voyagesim.powertrain.kernel.tables import look_up


def _build(fingerprint: int) -> Callable[[Floats, Floats, float, Floats], None]:
    def through_stage(outputs_w: Floats, efficiency: Floats, top_w: float, inputs_w: Floats) -> None:
        _ = fingerprint  # A closure's variables are part of the key to Numba's cache.
        cells_per_w = (len(efficiency) - 1) / top_w
        for row in range(len(outputs_w)):
            inputs_w[row] = outputs_w[row] / look_up(efficiency, outputs_w[row] * cells_per_w)

    return compiled_and_cached(through_stage)


through_stage = _build(source_fingerprint())
