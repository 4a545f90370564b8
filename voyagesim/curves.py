"""Interpolation between the points of a table."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from voyagesim.arrays import Floats


def pchip(xs: Sequence[float], ys: Sequence[float], x: Floats) -> Floats:
    """The shape-preserving cubic through the points, level beyond both ends."""
    if len(xs) < 3:
        return np.interp(x, xs, ys)
    return np.asarray(_interpolator(tuple(xs), tuple(ys))(np.clip(x, xs[0], xs[-1])), dtype=float)


@functools.lru_cache(256)
def _interpolator(xs: tuple[float, ...], ys: tuple[float, ...]) -> Callable[[Floats], Any]:
    from scipy.interpolate import PchipInterpolator

    return PchipInterpolator(xs, ys)
