"""Interpolation between the points of a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from voyagesim.arrays import Floats


def pchip(xs: Sequence[float], ys: Sequence[float], x: Floats) -> Floats:
    """The shape-preserving cubic through the points, level beyond both ends."""
    if len(xs) < 3:
        return np.interp(x, xs, ys)
    from scipy.interpolate import PchipInterpolator

    return np.asarray(PchipInterpolator(xs, ys)(np.clip(x, xs[0], xs[-1])), dtype=float)
