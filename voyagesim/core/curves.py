"""Interpolation between the points of a table."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from voyagesim.core.arrays import Floats


def pchip(xs: Sequence[float], ys: Sequence[float], x: Floats) -> Floats:
    """The shape-preserving cubic through the points, constant beyond both ends.

    It gives what SciPy's `PchipInterpolator` does, whose import alone would lengthen a run by a quarter of a second.
    """
    if len(xs) < 3:
        return np.interp(x, xs, ys)
    knots, (value, slope, square, cube) = _cubic_coefficients(tuple(xs), tuple(ys))
    clipped = np.clip(x, xs[0], xs[-1])
    piece = np.searchsorted(knots[1:-1], clipped, side="right")
    offset = clipped - knots[piece]
    return np.asarray(
        value[piece] + offset * (slope[piece] + offset * (square[piece] + offset * cube[piece])), dtype=float
    )


@functools.lru_cache(256)
def _cubic_coefficients(xs: tuple[float, ...], ys: tuple[float, ...]) -> tuple[Floats, Floats]:
    """The Hermite coefficients of each piece.

    The slope at an inner point is a weighted harmonic mean of the two chords' slopes, or 0 at an extremum
    (Fritsch and Butland, 1984).
    """
    widths = np.diff(xs)
    chords = np.diff(ys) / widths
    before = 2 * widths[1:] + widths[:-1]
    after = widths[1:] + 2 * widths[:-1]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        means = (before + after) / (before / chords[:-1] + after / chords[1:])
    inner = np.where(np.sign(chords[:-1]) * np.sign(chords[1:]) > 0, means, 0.0)
    slopes = np.array([_end_slope(widths, chords), *inner, _end_slope(widths[::-1], chords[::-1])])
    bends = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
    squares = (chords - slopes[:-1]) / widths - bends
    return np.array(xs, float), np.array([ys[:-1], slopes[:-1], squares, bends / widths])


def _end_slope(widths: Floats, chords: Floats) -> float:
    """The slope of the parabola through the first three points, limited so that the first piece does not overshoot."""
    slope = ((2 * widths[0] + widths[1]) * chords[0] - widths[0] * chords[1]) / (widths[0] + widths[1])
    if np.sign(slope) != np.sign(chords[0]):
        return 0.0
    changes_sign = np.sign(chords[0]) != np.sign(chords[1])
    return float(3 * chords[0] if changes_sign and abs(slope) > 3 * abs(chords[0]) else slope)
