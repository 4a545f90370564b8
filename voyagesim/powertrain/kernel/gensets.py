"""The gensets within one step: what they may give, and how they share it."""

from __future__ import annotations

from voyagesim.arrays import Floats
from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.kernel.tables import clamp
from voyagesim.powertrain.records import NEGLIGIBLE_W, OFF, ON_LINE, UNLOADING, Record, Records


@compiled
def muster(gensets: Records) -> tuple[float, float, float, bool]:
    """Of those on line: the rating, the most that they give, and that without the largest. And whether any leaves."""
    rated_w = full_w = largest_w = 0.0
    leaving = False
    for genset in gensets:
        leaving |= genset.status == UNLOADING
        if genset.status == ON_LINE:
            rated_w += genset.rated_w
            full_w += genset.max_w
            largest_w = max(largest_w, genset.max_w)
    return rated_w, full_w, full_w - largest_w, leaving


@compiled
def share_freely(gensets: Records, load: float, new_tick: bool) -> bool:
    """Put every genset on line at one share of its rating, as most steps do. False if that breaks a limit of any.

    At a new tick, each is also granted the change in output that it may make within it.
    """
    free = True
    for index in range(len(gensets)):
        genset = gensets[index]
        if new_tick:
            genset.ramp_floor_w, genset.ramp_ceiling_w = genset.next_floor_w, genset.next_ceiling_w
        if genset.status == ON_LINE:
            genset.output_w = output_w = load * genset.rated_w
            free &= (genset.min_w <= output_w) & (output_w <= genset.max_w)
            free &= (genset.ramp_floor_w <= output_w) & (output_w <= genset.ramp_ceiling_w)
    return free


@compiled
def dispatch(
    gensets: Records, wanted_w: float, needed_w: float, absorbed_w: float, utmost_w: float, bus: Record, split: Floats
) -> tuple[float, bool]:
    """Set each genset's output. Returns the total, and whether it had to break a lower limit.

    The law asks for `wanted_w`. Below `needed_w` load goes unserved, above `absorbed_w` power is not wanted, and above
    `utmost_w` it has nowhere to go.
    """
    low_w = high_w = full_w = rated_w = leaving_low_w = leaving_high_w = 0.0
    for genset in gensets:
        if genset.status == ON_LINE:
            genset.high_w = min(genset.max_w, genset.ramp_ceiling_w)
            genset.low_w = min(max(genset.min_w, genset.ramp_floor_w), genset.high_w)
            low_w += genset.low_w
            high_w += genset.high_w
            full_w += genset.max_w
            rated_w += genset.rated_w
        elif genset.status == UNLOADING:
            genset.low_w = clamp(genset.ramp_floor_w, 0.0, genset.output_w)
            genset.high_w = genset.output_w if genset.may_hold_s > 0 else genset.low_w
            leaving_low_w += genset.low_w
            leaving_high_w += genset.high_w

    if low_w + leaving_low_w > utmost_w + NEGLIGIBLE_W:
        _shed(gensets, utmost_w, low_w + leaving_low_w)
        return utmost_w, True

    # A genset that is leaving holds on to what the others will be able to take, but cannot yet.
    leaving_w = clamp(min(needed_w, full_w) - high_w, leaving_low_w, leaving_high_w)
    for genset in gensets:
        if genset.status == UNLOADING:
            kept = (leaving_w - leaving_low_w) / max(leaving_high_w - leaving_low_w, NEGLIGIBLE_W)
            genset.output_w = genset.low_w + kept * (genset.high_w - genset.low_w)
    staying_w = clamp(clamp(wanted_w, needed_w, absorbed_w) - leaving_w, low_w, high_w)
    if rated_w > 0:
        _share(gensets, staying_w, rated_w, bus, split)
    return staying_w + leaving_w, False


@compiled
def _shed(gensets: Records, total_w: float, low_w: float) -> None:
    """Bring the gensets under their lower limits: past `ramp_down` first, and only then under `min_load`."""
    least_w = 0.0
    for genset in gensets:
        if genset.status != OFF:
            genset.output_w = min(genset.low_w, genset.min_w)
            least_w += genset.output_w
    for genset in gensets:
        if genset.status != OFF and total_w < least_w:
            genset.output_w *= total_w / least_w
        elif genset.status != OFF:
            genset.output_w += (genset.low_w - genset.output_w) * (total_w - least_w) / (low_w - least_w)


@compiled
def _share(gensets: Records, total_w: float, rated_w: float, bus: Record, split: Floats) -> None:
    """Split a total as the law's table says, or by rating. What one genset's limits refuse goes to the others."""
    row = int(clamp((total_w - bus.split_low_w) * bus.split_rows_per_w + 0.5, 0.0, len(split) - 1))
    left_w = total_w
    for index in range(len(gensets)):
        genset = gensets[index]
        if genset.status == ON_LINE:
            share = split[row, index] if len(split) else genset.rated_w / rated_w
            genset.output_w = clamp(share * total_w, genset.low_w, genset.high_w)
            left_w -= genset.output_w
    for _ in range(len(gensets)):
        if abs(left_w) <= NEGLIGIBLE_W:
            return
        free_w = 0.0
        for genset in gensets:
            if genset.status == ON_LINE and genset.output_w != (genset.high_w if left_w > 0 else genset.low_w):
                free_w += genset.rated_w
        if free_w == 0:
            return
        more = left_w / free_w
        for genset in gensets:
            if genset.status == ON_LINE:
                output_w = clamp(genset.output_w + more * genset.rated_w, genset.low_w, genset.high_w)
                left_w -= output_w - genset.output_w
                genset.output_w = output_w


@compiled
def conditions(gensets: Records) -> tuple[bool, bool]:
    """Whether a ramp holds any genset back, and whether one that is leaving has shed its load."""
    ramping = unloaded = False
    for genset in gensets:
        if genset.status != OFF:
            ramping |= genset.output_w >= genset.ramp_ceiling_w - NEGLIGIBLE_W
            ramping |= genset.ramp_ceiling_w < genset.min_w
            ramping |= genset.ramp_floor_w > 0 and genset.output_w <= genset.ramp_floor_w + NEGLIGIBLE_W
            if genset.status == UNLOADING:
                ramping = True
                unloaded |= genset.output_w <= NEGLIGIBLE_W
    return ramping, unloaded
