"""The limits that a plant must keep, and what to say where none does."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from voyagesim.scenario.sizing.gensets import GensetSizing
from voyagesim.studies.sizing.gensets.load import Load
from voyagesim.studies.sizing.gensets.outages import OutageTable
from voyagesim.studies.sizing.gensets.plants import SLACK, Plant
from voyagesim.units import HOUR_S, si

# For each key: the words after a value and after the limit, their unit in SI, and what else may help.
_LIMITS = {
    "max_count": (" gensets", "", 1.0, "list larger gensets in a catalogue"),
    "max_weight": (" t", " t", 1e3, "list lighter gensets in a catalogue"),
    "max_volume": (" m3", " m3", 1.0, "list more compact gensets in a catalogue"),
    "max_loss_of_load": (" h of lost load a year", " h", HOUR_S, "ask for more redundancy"),
}


class Breach(NamedTuple):
    limit: str
    value: float
    most: float

    @property
    def ratio(self) -> float:
        return self.value / max(self.most, 1e-9)

    def __str__(self) -> str:
        what, unit, size, _ = _LIMITS[self.limit]
        return f"{self.value / size:.5g}{what}, where {self.limit} is {self.most / size:.5g}{unit}"


def breaches(plant: Plant, settings: GensetSizing, load: Load) -> list[Breach]:
    """The worst first."""
    found = [Breach("max_count", sum(plant.counts), settings.max_count)]
    if settings.max_weight is not None:
        found.append(Breach("max_weight", plant.total(lambda kind: kind.weight_kg), si(settings.max_weight)))
    if settings.max_volume is not None:
        found.append(Breach("max_volume", plant.total(lambda kind: kind.volume_m3), si(settings.max_volume)))
    # The table of a plant of hundreds is not worth making.
    if settings.max_loss_of_load is not None and sum(plant.counts) <= 100:
        short_s = OutageTable.of(plant).short_s(load.power_w, load.time_s)
        found.append(Breach("max_loss_of_load", short_s, si(settings.max_loss_of_load)))
    return sorted((each for each in found if each.value > each.most * (1 + SLACK)), key=lambda each: -each.ratio)


def closest(rejected: Mapping[Plant, list[Breach]]) -> Plant:
    """The plant whose worst breach is the least."""
    return min(rejected, key=lambda plant: ([each.ratio for each in rejected[plant]], plant.total(lambda k: k.price)))


def nothing_fits(rejected: Mapping[Plant, list[Breach]]) -> str:
    plant = closest(rejected)
    binding = rejected[plant][0].limit
    broken = Counter(each.limit for own in rejected.values() for each in own)
    return (
        f"No plant meets the limits. What binds is {binding}, which rules out {broken[binding]:,} of the "
        f"{len(rejected):,} plants. The closest is {plant.label()}, with {'; and '.join(map(str, rejected[plant]))}. "
        f"Raise sizing.gensets.{binding}, or {_LIMITS[binding][-1]}."
    )
