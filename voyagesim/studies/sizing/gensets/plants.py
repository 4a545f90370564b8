"""The plants that can be made of a catalogue's types, and that carry a peak load with the redundancy asked for."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from voyagesim.scenario.sizing.gensets import COMPARTMENT, ONE_SPARE

# Rounding must not call for another genset.
SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Kind:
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


class Plant(NamedTuple):
    """So many of each kind, the largest first."""

    kinds: tuple[Kind, ...]
    counts: tuple[int, ...]

    @property
    def units(self) -> list[tuple[Kind, int]]:
        return list(zip(self.kinds, self.counts, strict=True))

    def total(self, figure: Callable[[Kind], float]) -> float:
        return sum(count * figure(kind) for kind, count in self.units)

    def label(self, counts: Sequence[int] | None = None) -> str:
        """Of the plant, or of so many of each of its kinds."""
        units = zip(self.kinds, counts or self.counts, strict=True)
        return " + ".join(f"{count} x {kind.rated_w / 1e3:.6g} kW" for kind, count in units if count) or "none"


def _needed(load_w: float, kind: Kind) -> int:
    return max(math.ceil(load_w / kind.firm_w - SLACK), 0)


def of_one_size(kinds: Sequence[Kind], peak_w: float, redundancy: str) -> Iterator[Plant]:
    for kind in kinds:
        count = max(_needed(peak_w, kind), 1)
        yield Plant((kind,), ({ONE_SPARE: count + 1, COMPARTMENT: 2 * count}.get(redundancy, count),))


def of_two_sizes(kinds: Sequence[Kind], peak_w: float, redundancy: str, most: int) -> Iterator[Plant]:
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
                yield Plant((large, small), (count, max(needed, 1)))
            if not needed:
                break
