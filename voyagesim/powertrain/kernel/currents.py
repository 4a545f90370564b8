"""The stores within one step, where there is a supercapacitor or a limit on a current or on its rate of change.

A current never grows faster than its rate allows. It falls faster only where nothing else can take up the change.
"""

from __future__ import annotations

from math import isnan, sqrt

from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.tables import clamp
from voyagesim.powertrain.records import NEGLIGIBLE_W, Records

# The time constant with which a supercapacitor is steered back to its initial charge.
_HOMING_S = 30.0


@compiled
def limits(stores: Records, new_tick: bool) -> tuple[float, float, float]:
    """What they can give and take at their rates of change, and what they can take at the utmost."""
    give_w = take_w = utmost_w = 0.0
    for store in stores:
        if new_tick:
            store.anchor_w = store.output_w
        voltage = sqrt(store.soc) if store.share == 0 else 1.0
        change_w, current_w = store.change_w * voltage, store.current_w * voltage
        # One that has had to fall faster within this tick climbs again from where it is.
        store.anchor_w = clamp(store.anchor_w, store.output_w - change_w, store.output_w + change_w)
        # Beyond the current that gives the most power, more current gives less.
        most_w = current_w - store.ohmic_w if current_w >= 2 * store.ohmic_w else current_w**2 / (4 * store.ohmic_w)
        if store.drop_per_w:
            most_w = min(most_w, store.soc / store.drop_per_w)
        most_w = min(store.max_discharge_w, most_w * store.least_converter) if store.soc > store.soc_min else 0.0
        least_w = -min(store.max_charge_w, current_w + store.ohmic_w) if store.soc < store.soc_max else 0.0
        store.hard_high_w = min(most_w, max(store.anchor_w + change_w, 0.0))
        store.hard_low_w = max(least_w, min(store.anchor_w - change_w, 0.0))
        store.high_w = clamp(store.anchor_w + change_w, store.hard_low_w, store.hard_high_w)
        store.low_w = clamp(store.anchor_w - change_w, store.hard_low_w, store.hard_high_w)
        give_w, take_w, utmost_w = give_w + store.high_w, take_w - store.low_w, utmost_w - store.hard_low_w
    return give_w, take_w, utmost_w


@compiled
def meet(stores: Records, wanted_w: float, commanded_w: float) -> float:
    """Set each store's output, so that together they give `wanted_w` as far as they can. Returns what is left.

    The batteries are asked for `commanded_w`, unless that is not a number.
    """
    homing_w = 0.0
    for store in stores:
        if store.share == 0:
            store.output_w = clamp(
                (store.soc - store.soc_home) * store.capacity_j / _HOMING_S, store.low_w, store.high_w
            )
            homing_w += store.output_w
    left_w = wanted_w - homing_w
    asked_w = left_w if isnan(commanded_w) else commanded_w
    for store in stores:
        if store.share:
            store.output_w = clamp(store.share * asked_w, store.low_w, store.high_w)
            left_w -= store.output_w
    # The supercapacitor first, then the batteries, and then all of them faster than they should.
    for turn in range(3):
        for store in stores:
            if abs(left_w) > NEGLIGIBLE_W and (turn == 2 or (store.share == 0) == (turn == 0)):
                low_w, high_w = (store.hard_low_w, store.hard_high_w) if turn == 2 else (store.low_w, store.high_w)
                output_w = clamp(store.output_w + left_w, low_w, high_w)
                left_w -= output_w - store.output_w
                store.output_w = output_w
    return left_w
