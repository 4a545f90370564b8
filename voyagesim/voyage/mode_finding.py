"""Finding the operating modes in a log that does not name them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from voyagesim.arrays import Floats
from voyagesim.units import KNOT_M_S
from voyagesim.voyage.demand import Demand
from voyagesim.voyage.itinerary import MANOEUVRING, MOORED, TRANSIT

_AT_REST_M_S = 0.7 * KNOT_M_S
# Shares of the log's usual highest: shafts under the first are idle, and a speed under the second is no transit.
_IDLE, _SLOW = 0.03, 0.5
# Loads fall into bands where the bands account for this much of their variance.
_EXPLAINED = 0.85
_BAND_NAMES = {1: ("steady load",), 2: ("low load", "high load"), 3: ("low load", "medium load", "high load")}


class Labels(NamedTuple):
    """For each row of a demand, the number of its mode."""

    numbers: NDArray[np.int16]
    names: tuple[str, ...]


def find_modes(demand: Demand, shortest_s: float) -> Labels:
    """Each span is judged on its means: by speed and shaft power where the log has them, else by load."""
    edges_s = np.linspace(0, demand.duration_s, max(int(demand.duration_s // shortest_s), 1) + 1)
    shaft_w, speed_m_s = (demand.means(values, edges_s) for values in (demand.propulsion_w, demand.speed_m_s))
    thrusting = shaft_w > _IDLE * np.quantile(shaft_w, 0.98)
    names: tuple[str, ...]
    if speed_m_s.any():
        names = MOORED, "dp", MANOEUVRING, TRANSIT
        moving = speed_m_s > _AT_REST_M_S
        numbers = np.where(moving, 2 + (speed_m_s > _SLOW * np.quantile(speed_m_s, 0.98)), thrusting)
    elif shaft_w.any():
        names = MOORED, MANOEUVRING, TRANSIT
        # By the cube law, half the speed takes an eighth of the power.
        numbers = thrusting * (1 + (shaft_w > _SLOW**3 * np.quantile(shaft_w, 0.98)))
    else:
        numbers = _bands(demand.means(demand.bus_w + demand.hotel_w, edges_s))
        names = _BAND_NAMES[int(numbers.max()) + 1]
    starts_s = np.concatenate([[0], demand.ends_s[:-1]])
    return Labels(numbers.astype(np.int16)[np.searchsorted(edges_s, starts_s, "right") - 1], names)


def _bands(load_w: Floats) -> NDArray[np.intp]:
    """The fewest bands, up to three, that describe the load; found by k-means."""
    numbers: NDArray[Any] = np.zeros(len(load_w), np.intp)
    if load_w.std() <= 0.1 * load_w.mean():
        return numbers
    from scipy.cluster.vq import kmeans, vq

    for count in (2, 3):
        centres_w, _ = kmeans(load_w, np.quantile(load_w, np.linspace(0.02, 0.98, count)))
        numbers, distances_w = vq(load_w, np.sort(centres_w))
        if np.mean(distances_w**2) <= (1 - _EXPLAINED) * load_w.var():
            break
    return np.unique(numbers, return_inverse=True)[1]
