"""The capacity outage table of a plant, and the load that its failures are expected to leave unsupplied."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from voyagesim.arrays import Floats
from voyagesim.studies.sizing.gensets.load import Load, weighted_sum
from voyagesim.studies.sizing.gensets.plants import SLACK, Plant

CLASSES = ("inessential", "essential", "critical")


class OutageTable(NamedTuple):
    """Each capacity that may be available, from none to all, and its probability. Gensets fail independently."""

    available_w: Floats
    probability: Floats

    @classmethod
    def of(cls, plant: Plant) -> OutageTable:
        available_w, probability = np.zeros(1), np.ones(1)
        for kind, count in plant.units:
            out = kind.outage_rate
            own = [math.comb(count, up) * (1 - out) ** up * out ** (count - up) for up in range(count + 1)]
            available_w = np.add.outer(available_w, kind.firm_w * np.arange(count + 1)).ravel()
            probability = np.outer(probability, own).ravel()
        levels_w, which = np.unique(available_w.round(6), return_inverse=True)
        return cls(levels_w, np.bincount(which, probability).astype(float))

    def short_s(self, load_w: Floats, time_s: Floats) -> float:
        """The expected time in which less than the load is available."""
        less = np.concatenate([[0], np.cumsum(self.probability)])
        return weighted_sum(less[np.searchsorted(self.available_w, load_w * (1 - 2 * SLACK))], time_s)

    def shortfall_w(self, load_w: Floats) -> Floats:
        """The expected part of each load that is not available. It is a straight line between two capacities."""
        at_each_w = np.concatenate([[0], np.cumsum(np.cumsum(self.probability)[:-1] * np.diff(self.available_w))])
        return np.asarray(np.interp(load_w, self.available_w, at_each_w))

    def lost_s(self, load: Load) -> list[float]:
        """For each of `CLASSES`, the time in which some of it is shed."""
        tops = load.power_w, load.vital_w, load.critical_w
        floors = load.vital_w, load.critical_w, np.zeros(1)
        return [
            self.short_s(top, load.time_s * (top * (1 - SLACK) > floor))
            for top, floor in zip(tops, floors, strict=True)
        ]

    def lost_j(self, load: Load) -> Floats:
        """At the consumers: a row for each of `CLASSES`, and a column for each level of the load."""
        whole, vital, critical = (self.shortfall_w(each) for each in (load.power_w, load.vital_w, load.critical_w))
        return np.asarray(np.maximum([whole - vital, vital - critical, critical], 0) * (load.time_s * load.delivered))
