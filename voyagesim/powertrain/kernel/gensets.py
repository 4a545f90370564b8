"""The gensets within one step: what they may give, how they share it, and what it burns."""

from __future__ import annotations

from math import inf

from voyagesim.powertrain.kernel.compiling import compiled
from voyagesim.powertrain.records import NEGLIGIBLE_W, OFF, ON_LINE, UNLOADING, Record, Records


@compiled
def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@compiled
def cell_of(position: float, points: int) -> tuple[int, float]:
    """The cell of a uniform table that a position lies in, and how far across it."""
    cell = min(int(position), points - 2)
    return cell, position - cell


@compiled
def _bus_w(genset: Record, curves: Records, index: int, shaft_w: float) -> float:
    position = shaft_w * genset.cells_per_shaft_w
    if position <= 0:
        return 0.0
    if position >= curves.shape[1] - 1:
        return inf
    cell, across = cell_of(position, curves.shape[1])
    low: float = curves[index, cell].bus_w
    high: float = curves[index, cell + 1].bus_w
    return low + across * (high - low)


@compiled
def open_ramps(gensets: Records, curves: Records, settling: bool) -> None:
    """Grant each genset the change in output that it may make in the tick that starts now."""
    for index in range(len(gensets)):
        genset = gensets[index]
        if settling:
            genset.ramp_floor_w, genset.ramp_ceiling_w = 0.0, inf
        elif genset.status == OFF:
            genset.ramp_floor_w, genset.ramp_ceiling_w = 0.0, _bus_w(genset, curves, index, genset.rise_w)
        else:
            genset.ramp_floor_w = min(_bus_w(genset, curves, index, genset.shaft_w - genset.fall_w), genset.output_w)
            genset.ramp_ceiling_w = _bus_w(genset, curves, index, genset.shaft_w + genset.rise_w)


@compiled
def dispatch(gensets: Records, wanted_w: float, needed_w: float, absorbed_w: float) -> tuple[float, bool]:
    """Set each genset's output. Returns the total, and whether it had to break a lower limit.

    The law asks for `wanted_w`. Below `needed_w` load goes unserved, and above `absorbed_w` power has nowhere to go.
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
            genset.high_w = genset.output_w
            genset.low_w = min(genset.ramp_floor_w, genset.high_w)
            leaving_low_w += genset.low_w
            leaving_high_w += genset.high_w

    if low_w + leaving_low_w > absorbed_w + NEGLIGIBLE_W:
        share = absorbed_w / (low_w + leaving_low_w)
        for genset in gensets:
            if genset.status != OFF:
                genset.output_w = genset.low_w * share
        return absorbed_w, True

    leaving_w = 0.0
    if leaving_high_w > 0:
        # A genset that is leaving holds on to what the others will be able to take, but cannot yet.
        leaving_w = clamp(min(needed_w, full_w) - high_w, leaving_low_w, leaving_high_w)
        kept = (leaving_w - leaving_low_w) / max(leaving_high_w - leaving_low_w, NEGLIGIBLE_W)
        for genset in gensets:
            if genset.status == UNLOADING:
                genset.output_w = genset.low_w + kept * (genset.high_w - genset.low_w)
    staying_w = clamp(clamp(wanted_w, needed_w, absorbed_w) - leaving_w, low_w, high_w)
    if rated_w > 0:
        _share(gensets, staying_w, rated_w)
    return staying_w + leaving_w, False


@compiled
def _share(gensets: Records, total_w: float, rated_w: float) -> None:
    """Split a total in proportion to rating. What one genset's limits refuse goes to the others."""
    load = total_w / rated_w
    left_w = total_w
    for genset in gensets:
        if genset.status == ON_LINE:
            genset.output_w = clamp(load * genset.rated_w, genset.low_w, genset.high_w)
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
            ramping |= genset.ramp_floor_w > 0 and genset.output_w <= genset.ramp_floor_w + NEGLIGIBLE_W
            if genset.status == UNLOADING:
                ramping = True
                unloaded |= genset.output_w <= NEGLIGIBLE_W
    return ramping, unloaded


@compiled
def burn(gensets: Records, curves: Records, ledger: Records, mode: int, span_s: float) -> float:
    """Book the step of each running genset. Returns the plant's fuel rate."""
    total_kg_s = 0.0
    for index in range(len(gensets)):
        genset = gensets[index]
        if genset.status == OFF:
            continue
        cell, across = cell_of(genset.output_w * genset.cells_per_w, curves.shape[1])
        low, high = curves[index, cell], curves[index, cell + 1]
        fuel_kg_s = low.fuel_kg_s + across * (high.fuel_kg_s - low.fuel_kg_s)
        genset.shaft_w = low.shaft_w + across * (high.shaft_w - low.shaft_w)
        account = ledger[mode, index]
        account.running_s += span_s
        account.fuel_kg += fuel_kg_s * span_s
        account.shaft_j += genset.shaft_w * span_s
        account.generator_j += (low.generator_w + across * (high.generator_w - low.generator_w)) * span_s
        account.bus_j += genset.output_w * span_s
        total_kg_s += fuel_kg_s
    return total_kg_s
