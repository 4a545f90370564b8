"""Rainflow counting as in ASTM E1049-85, section 5.4.4, on turning points that arrive a batch at a time."""

from __future__ import annotations

from collections.abc import Callable

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.compiling import compiled_and_cached, source_fingerprint


def _build(fingerprint: int) -> Callable[[Floats, int, Floats], tuple[int, int]]:
    def count(points: Floats, open_points: int, cycles: Floats) -> tuple[int, int]:
        """Write (range, mean, count) to the rows of `cycles`, and leave the points still open at the front of `points`.

        The first `open_points` are those left open before. Returns how many cycles and open points there are.
        """
        _ = fingerprint  # A closure's variables are part of the key to Numba's cache.
        found, top = 0, open_points
        for point in points[open_points:]:
            points[top] = point
            top += 1
            while top >= 3 and abs(points[top - 1] - points[top - 2]) >= abs(points[top - 2] - points[top - 3]):
                cycles[found, 0] = abs(points[top - 2] - points[top - 3])
                cycles[found, 1] = (points[top - 2] + points[top - 3]) / 2
                if top == 3:  # The range holds the starting point: half a cycle, and the start moves on.
                    cycles[found, 2] = 0.5
                    points[0], points[1], top = points[1], points[2], 2
                else:
                    cycles[found, 2] = 1.0
                    points[top - 3] = points[top - 1]
                    top -= 2
                found += 1
        return found, top

    return compiled_and_cached(count)


count = _build(source_fingerprint())
