"""What a plant burns, runs and fails to supply in a year. No price is in it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from voyagesim.studies.sizing.gensets.dispatch import dispatch
from voyagesim.studies.sizing.gensets.load import Load, weighted_sum
from voyagesim.studies.sizing.gensets.outages import OutageTable
from voyagesim.studies.sizing.gensets.plants import Plant


class Year(NamedTuple):
    fuel_kg: float
    energy_j: float
    running_s: float  # summed over the gensets
    below_min_s: float
    duty_s: dict[tuple[int, ...], float]  # by how many of each kind run
    # For each class of load:
    lost_j: list[float]
    lost_fuel_kg: list[float]  # what supplying it would have burnt, at the margin


def year_of(plant: Plant, load: Load, hour_kg_s: float) -> Year:
    run, lost_j = dispatch(plant, load.power_w, hour_kg_s), OutageTable.of(plant).lost_j(load)
    times_s = np.bincount(run.chosen, load.time_s, len(run.sets)).tolist()
    duty_s = {running: time_s for running, time_s in zip(run.sets, times_s, strict=True) if time_s}
    return Year(
        fuel_kg=weighted_sum(run.fuel_kg_s, load.time_s),
        energy_j=load.energy_j,
        running_s=sum(sum(running) * time_s for running, time_s in duty_s.items()),
        below_min_s=float(load.time_s[run.below_min].sum()),
        duty_s=duty_s,
        lost_j=lost_j.sum(axis=1).tolist(),
        lost_fuel_kg=(lost_j * np.maximum(run.marginal_kg_j, 0)).sum(axis=1).tolist(),
    )
