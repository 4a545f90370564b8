"""How hard the gensets may steer the battery's charge."""

from __future__ import annotations

from collections.abc import Sequence

from voyagesim.powertrain.plant import Plant

_QUICKEST_S = 2.0


def steady_gain_w(plant: Plant, running: Sequence[int]) -> float:
    """The highest `soc_gain_w` at which these gensets' ramps let the charge settle on its target without overshoot."""
    assert plant.battery
    gensets = [plant.gensets[index] for index in running]
    swings_s = [max(genset.rise_s(genset.max_w), genset.fall_s(genset.max_w)) for genset in gensets]
    return plant.battery.capacity_j / max([_QUICKEST_S, *swings_s])
