"""The plants that can be made of a catalogue's types, and that carry a peak load with the redundancy asked for."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from voyagesim.core.arrays import Floats
from voyagesim.scenario.blocks.sizing import COMPARTMENT, ONE_SPARE
from voyagesim.studies.sizing.gensets.load import LoadDistribution, weighted_sum

# Rounding must not call for another genset.
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class GensetType:
    """A type of genset, in SI units and the scenario's currency. Its power is electrical."""

    name: str
    rated_w: float
    fuel_kg_s: tuple[float, float, float]  # a, b, c of a + b x + c x^2, with x the share of the rating
    min_load: float = 0.0
    max_load: float = 1.0
    outage_rate: float = 0.0
    price: float = 0.0
    space_cost: float = 0.0
    flat_cost: float = 0.0  # for a year
    weight_kg: float = math.nan
    volume_m3: float = math.nan

    @property
    def firm_w(self) -> float:
        """What it can be counted on for. An overload is not."""
        return self.rated_w * min(self.max_load, 1.0)

    @property
    def best_kg_j(self) -> float:
        """The least fuel for a joule at any load."""
        a, b, c = self.fuel_kg_s
        load = min(math.sqrt(a / c), self.max_load) if a > 0 and c > 0 else self.max_load
        return (min(a / load + b + c * load, math.inf if a > 0 else b)) / self.rated_w


class GensetConfiguration(NamedTuple):
    """So many of each kind, the largest first."""

    kinds: tuple[GensetType, ...]
    counts: tuple[int, ...]

    @property
    def units(self) -> list[tuple[GensetType, int]]:
        return list(zip(self.kinds, self.counts, strict=True))

    def total(self, figure: Callable[[GensetType], float]) -> float:
        return sum(count * figure(kind) for kind, count in self.units)

    def label(self, counts: Sequence[int] | None = None) -> str:
        """Of the plant, or of so many of each of its kinds."""
        units = zip(self.kinds, counts or self.counts, strict=True)
        return " + ".join(f"{count} x {kind.rated_w / 1e3:.6g} kW" for kind, count in units if count) or "none"


def _needed(load_w: float, kind: GensetType) -> int:
    return max(math.ceil(load_w / kind.firm_w - TOLERANCE), 0)


def one_size_configurations(
    kinds: Sequence[GensetType], peak_w: float, redundancy: str
) -> Iterator[GensetConfiguration]:
    for kind in kinds:
        count = max(_needed(peak_w, kind), 1)
        yield GensetConfiguration((kind,), ({ONE_SPARE: count + 1, COMPARTMENT: 2 * count}.get(redundancy, count),))


def two_size_configurations(
    kinds: Sequence[GensetType], peak_w: float, redundancy: str, most: int
) -> Iterator[GensetConfiguration]:
    """Each number of the larger kind, up to what does the job alone, with the fewest of the smaller: one or more."""
    for large, small in itertools.combinations(sorted(kinds, key=lambda kind: -kind.firm_w), 2):
        if large.rated_w == small.rated_w:
            continue
        beside = [_needed(peak_w - count * large.firm_w, small) for count in range(most)]
        for count in range(1, most):
            if redundancy == COMPARTMENT:  # Each of the two carries the peak. They need not be alike.
                needed = min(beside[here] + beside[count - here] for here in range(count // 2 + 1))
            else:
                needed = beside[count - 1 if redundancy == ONE_SPARE else count]
            if count + max(needed, 1) <= most:
                yield GensetConfiguration((large, small), (count, max(needed, 1)))
            if not needed:
                break


LOAD_CLASSES = ("inessential", "essential", "critical")


class OutageTable(NamedTuple):
    """Each capacity that may be available, from none to all, and its probability. Gensets fail independently."""

    available_w: Floats
    probability: Floats

    @classmethod
    def of(cls, plant: GensetConfiguration) -> OutageTable:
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
        return weighted_sum(less[np.searchsorted(self.available_w, load_w * (1 - 2 * TOLERANCE))], time_s)

    def shortfall_w(self, load_w: Floats) -> Floats:
        """The expected part of each load that is not available. It is a straight line between two capacities."""
        at_each_w = np.concatenate([[0], np.cumsum(np.cumsum(self.probability)[:-1] * np.diff(self.available_w))])
        return np.asarray(np.interp(load_w, self.available_w, at_each_w))

    def lost_s(self, load: LoadDistribution) -> list[float]:
        """For each of `CLASSES`, the time in which some of it is shed."""
        tops = load.power_w, load.vital_w, load.critical_w
        floors = load.vital_w, load.critical_w, np.zeros(1)
        return [
            self.short_s(top, load.time_s * (top * (1 - TOLERANCE) > floor))
            for top, floor in zip(tops, floors, strict=True)
        ]

    def lost_j(self, load: LoadDistribution) -> Floats:
        """At the consumers: a row for each of `CLASSES`, and a column for each level of the load."""
        whole, vital, critical = (self.shortfall_w(each) for each in (load.power_w, load.vital_w, load.critical_w))
        return np.asarray(np.maximum([whole - vital, vital - critical, critical], 0) * (load.time_s * load.delivered))
