"""The planner's compiled loops. Stored energy is counted in steps of its grid, from the bottom of the SOC window.

Numba's cache notices changes only in this file, so all that is compiled into these loops is defined here.
"""

from __future__ import annotations

from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled, compiled_and_cached

Indices = NDArray[np.int64]
Values = NDArray[np.float32]
# The rows of `PlanningTables.drain_s`.
CHARGING = 0
DISCHARGING = 1
# The floats in a line of the processor's cache. A long loop is quicker if it begins at one.
_LINE = 8


class PlanningTables(NamedTuple):
    """The plant. Powers are at the switchboard, and costs in the unit of the objective."""

    ranges_w: Floats  # by combination of gensets: their minimum and maximum output
    cost_s: Floats  # by combination, at evenly spaced outputs over that range
    bounds_w: Floats  # by combination and law: the lowest and highest output that the law asks for
    max_charge_w: float
    max_discharge_w: float
    drain_s: Floats  # the stored energy that a J at the switchboard moves, at evenly spaced shares of those limits
    unserved_cost_j: float
    wear_cost: float  # of each step of energy that leaves the cells


class StageLoads(NamedTuple):
    load_w: Floats  # by stage, and by equal part of the stage
    shore_w: Floats
    part_s: Floats  # by stage: the length of each part
    shore_price: Floats  # by stage


class PlanArrays(NamedTuple):
    costs: Floats  # by stage, combination and law
    gains: Floats  # likewise: the change in stored energy
    shore_costs: Floats  # likewise: the part of the cost that is for shore energy
    refunds: Floats  # by stage: the price of each step of shore energy that the battery has no room for
    room: Floats  # by energy: the most that a stage can add, until the battery is full or as its charge tapers
    needed: Floats  # by stage and combination: the energy that has to be stored at its start
    penalty: float  # the cost of each step of energy that is missing
    combination_of: Indices  # by state of the timers
    values: Values  # by stage, state and energy: the least cost from the stage's end on, in single precision


# A state, a law, and the stored energy at the end of the stage. Compiled code is slow to return a named tuple.
StageChoice = tuple[int, int, float]


@compiled
def _interpolate(table: Floats | Values, low: float, high: float, at: float) -> float:
    """In a table that is evenly spaced from `low` to `high`."""
    position = min(max((at - low) / (high - low), 0.0), 1.0) * (len(table) - 1) if high > low else 0.0
    cell = min(int(position), len(table) - 2)
    value: float = table[cell] + (position - cell) * (table[cell + 1] - table[cell])
    return value


@compiled
def _output_w(plant: PlanningTables, combination: int, law: int, load_w: float, shore_w: float) -> float:
    """What the gensets give."""
    asked_w = min(max(load_w - shore_w, plant.bounds_w[combination, law, 0]), plant.bounds_w[combination, law, 1])
    least_w = max(asked_w, load_w - shore_w - plant.max_discharge_w, plant.ranges_w[combination, 0])
    output_w: float = min(least_w, plant.ranges_w[combination, 1], load_w + plant.max_charge_w)
    return output_w


@compiled
def _acts_like_last(plant: PlanningTables, loads: StageLoads, stage: int, combination: int, law: int) -> bool:
    for part in range(loads.load_w.shape[1]):
        load_w = loads.load_w[stage, part]
        shore_w = loads.shore_w[stage, part]
        last_w = _output_w(plant, combination, law - 1, load_w, shore_w)
        if _output_w(plant, combination, law, load_w, shore_w) != last_w:
            return False
    return True


@compiled_and_cached
def evaluate_laws(plant: PlanningTables, loads: StageLoads, plan: PlanArrays) -> None:
    """Fill in the plan's costs and gains. A law that acts just like the one before costs infinity."""
    for stage in range(len(loads.load_w)):
        for combination in range(len(plant.ranges_w)):
            min_w = plant.ranges_w[combination, 0]
            max_w = plant.ranges_w[combination, 1]
            last_cost = last_gain = inf
            for law in range(plant.bounds_w.shape[1]):
                if law and _acts_like_last(plant, loads, stage, combination, law):
                    plan.shore_costs[stage, combination, law] = plan.shore_costs[stage, combination, law - 1]
                    plan.costs[stage, combination, law] = inf
                    plan.gains[stage, combination, law] = plan.gains[stage, combination, law - 1]
                    continue
                cost = gain = shore_cost = 0.0
                for part in range(loads.load_w.shape[1]):
                    load_w = loads.load_w[stage, part]
                    shore_w = loads.shore_w[stage, part]
                    gensets_w = _output_w(plant, combination, law, load_w, shore_w)
                    battery_w = min(max(load_w - gensets_w - shore_w, -plant.max_charge_w), plant.max_discharge_w)
                    cost += _interpolate(plant.cost_s[combination], min_w, max_w, gensets_w)
                    cost += plant.unserved_cost_j * max(load_w - gensets_w - shore_w - battery_w, 0.0)
                    shore_cost += loads.shore_price[stage] * min(max(load_w - gensets_w - battery_w, 0.0), shore_w)
                    if battery_w > 0:
                        drain_s = _interpolate(plant.drain_s[DISCHARGING], 0.0, plant.max_discharge_w, battery_w)
                        cost += plant.wear_cost * battery_w * drain_s
                    else:
                        drain_s = _interpolate(plant.drain_s[CHARGING], 0.0, plant.max_charge_w, -battery_w)
                    gain -= battery_w * drain_s
                cost += shore_cost
                is_same = cost == last_cost and gain == last_gain
                last_cost = cost
                last_gain = gain
                plan.shore_costs[stage, combination, law] = shore_cost * loads.part_s[stage]
                plan.costs[stage, combination, law] = inf if is_same else cost * loads.part_s[stage]
                plan.gains[stage, combination, law] = gain * loads.part_s[stage]


class _Memory(NamedTuple):
    """For the backward pass. The states of one combination lie end to end, so that a law is one long loop over them."""

    states: Indices  # sorted by combination
    firsts: Indices  # by combination: where its states begin among those, and at last their number
    laws: Indices  # those that are worth trying
    begins: Indices  # by state: where its part of `entered` begins
    padded: Floats  # each state's values, extended below empty and above full
    filled: Floats  # likewise, the values after the most charging
    room: Floats
    entered: Floats  # the least cost to the end from each energy, once the stage has been entered in a state


def solve_backwards(plan: PlanArrays, before: Values, next_state: Indices, start_costs: Floats) -> None:
    """Fill in the values `before` each stage, by previous state, from the last stage to the first.

    In a plan over time, each row of `before` is the memory of the previous row of `plan.values`. If they have
    fewer rows than there are stages, the later stages take turns in the last.
    """
    _, states, points = plan.values.shape
    _, combinations, laws = plan.costs.shape
    order = np.argsort(plan.combination_of, kind="stable")
    firsts = np.searchsorted(plan.combination_of[order], np.arange(combinations + 1))
    rows = np.zeros((4, (states + 1) * (3 * points + 1) + _LINE * (combinations + 1)))
    aligned = (row[-row.ctypes.data // row.itemsize % _LINE :] for row in rows)
    memory = _Memory(order, firsts, np.empty(laws, np.int64), np.empty(states, np.int64), *aligned)
    _backward_pass(plan, before, next_state, start_costs, memory)


@compiled_and_cached
def _backward_pass(plan: PlanArrays, before: Values, next_state: Indices, start_costs: Floats, memory: _Memory) -> None:
    _, states, points = plan.values.shape
    tapers = False
    for point in range(points):
        tapers |= plan.room[point] < points - 1 - point
    for stage in range(len(plan.costs) - 1, -1, -1):
        begin = 0
        for combination in range(plan.costs.shape[1]):
            begin += _enter_stage(plan, stage, combination, tapers, memory, begin)
            begin += -begin % _LINE
        # Only differences matter, and single precision keeps them best near zero.
        offset = inf
        for state in range(states):
            offset = min(offset, memory.entered[memory.begins[state] + points - 1])
        for state in range(states):
            least = before[min(stage, len(before) - 1), state]
            is_first = True
            for combination in range(next_state.shape[1]):
                if next_state[state, combination] >= 0:
                    after = memory.entered[memory.begins[next_state[state, combination]] :]
                    cost = start_costs[plan.combination_of[state], combination] - offset
                    for point in range(points):
                        value = np.float32(cost + after[point])
                        least[point] = value if is_first else min(least[point], value)
                    is_first = False


@compiled
def _enter_stage(plan: PlanArrays, stage: int, combination: int, tapers: bool, memory: _Memory, begin: int) -> int:
    """Fill in `memory.entered` from `begin` for the states of one combination. Returns how much of it they take."""
    points = plan.values.shape[2]
    states = memory.states[memory.firsts[combination] : memory.firsts[combination + 1]]
    values = plan.values[min(stage, len(plan.values) - 1)]
    costs = plan.costs[stage, combination]
    gains = plan.gains[stage, combination]
    below = above = 0
    for law in range(len(costs)):
        below = max(below, -floor(max(gains[law], -points)))
        above = max(above, floor(min(gains[law], points - 1)) + 1)
    width = below + points + above
    size: int = len(states) * width
    # Otherwise the values above full, which are those of full, say all that there is to say of charge that is lost.
    limits_charge = tapers or plan.refunds[stage] != 0
    for number in range(len(states)):
        _pad(plan, values[states[number]], memory.padded[number * width :], below, above)
        if limits_charge:
            _fill(plan, values[states[number]], memory, number * width)

    best = memory.entered[begin:]
    for point in range(size):
        best[point] = inf
    straight = -points, 0 if limits_charge else points - 1
    left = _select_laws(costs, gains, straight, memory.laws)
    while left:
        left -= 1
        law = memory.laws[left]
        gain = gains[law]
        cost = costs[law] + plan.penalty * max(-gain - points, 0.0)
        shift = min(max(gain, -points), points - 1)
        across = shift - floor(shift)
        lower = memory.padded[below + floor(shift) :]
        upper = memory.padded[below + floor(shift) + 1 :]
        if limits_charge and gain > 0:
            shore_cost = max(plan.shore_costs[stage, combination, law], 0.0)
            refund = plan.refunds[stage]
            for point in range(size):
                lost = gain - memory.room[point]
                unlimited = lower[point] + across * (upper[point] - lower[point])
                limited = memory.filled[point] - min(lost * refund, shore_cost)
                best[point] = min(best[point], cost + (limited if lost > 0 else unlimited))
        elif left and _in_one_cell(gain, gains[memory.laws[left - 1]], straight):  # Two at once halve the reading.
            left -= 1
            other_cost = costs[memory.laws[left]]
            other_across = gains[memory.laws[left]] - floor(gain)
            for point in range(size):
                rise = upper[point] - lower[point]
                least = min(cost + (lower[point] + across * rise), other_cost + (lower[point] + other_across * rise))
                best[point] = min(best[point], least)
        else:
            for point in range(size):
                best[point] = min(best[point], cost + (lower[point] + across * (upper[point] - lower[point])))

    needed = plan.needed[stage, combination]
    for number in range(len(states)):
        memory.begins[states[number]] = begin + number * width
        own = best[number * width :]
        for point in range(ceil(min(needed, points))):
            own[point] += plan.penalty * (needed - point)
    return size


@compiled
def _in_one_cell(lower: float, higher: float, straight: tuple[int, int]) -> bool:
    """Whether two gains end in one cell of the energy grid, and in the range where the values are `straight`."""
    return straight[0] <= lower < higher <= min(floor(lower) + 1, straight[1])


@compiled
def _select_laws(costs: Floats, gains: Floats, straight: tuple[int, int], laws: Indices) -> int:
    """Put those that can be the best first in `laws`, by falling gain, and return their number.

    Of three laws whose gains end in one cell, the middle one is never the best unless it is cheaper than a mix of the
    others.
    """
    count = 0
    for law in range(len(costs)):
        if costs[law] < inf:
            place = count
            while place and gains[laws[place - 1]] < gains[law]:
                laws[place] = laws[place - 1]
                place -= 1
            laws[place] = law
            count += 1
    kept = 0
    for number in range(count):
        law = laws[number]
        while kept > 1:
            top, middle = laws[kept - 2], laws[kept - 1]
            mixed = (costs[top] - costs[law]) * (gains[middle] - gains[law])
            is_cheaper = (costs[middle] - costs[law]) * (gains[top] - gains[law]) < mixed
            if is_cheaper or not _in_one_cell(gains[law], gains[top], straight):
                break
            kept -= 1
        laws[kept] = law
        kept += 1
    return kept


@compiled
def _pad(plan: PlanArrays, values: Values, padded: Floats, below: int, above: int) -> None:
    for point in range(below):
        padded[point] = values[0] + plan.penalty * (below - point)
    inside = padded[below:]
    for point in range(len(values)):
        inside[point] = values[point]
    beyond = inside[len(values) :]
    for point in range(above):
        beyond[point] = values[len(values) - 1]


@compiled
def _fill(plan: PlanArrays, values: Values, memory: _Memory, first: int) -> None:
    room = memory.room[first:]
    filled = memory.filled[first:]
    for point in range(len(values)):
        room[point] = plan.room[point]
        filled[point] = _interpolate(values, 0.0, len(values) - 1, point + plan.room[point])


@compiled_and_cached
def choose_state(plan: PlanArrays, stage: int, energy: float, states: Indices, entry_costs: Floats) -> StageChoice:
    """The best of these states for a stage. A state of -1 is passed over."""
    full = plan.values.shape[2] - 1
    room = _interpolate(plan.room, 0.0, full, energy)
    least_cost = inf
    best = 0, 0, energy
    for candidate in range(len(states)):
        state = states[candidate]
        if state < 0:
            continue
        combination = plan.combination_of[state]
        entry_cost = entry_costs[candidate] + plan.penalty * max(plan.needed[stage, combination] - energy, 0.0)
        for law in range(plan.costs.shape[2]):
            if plan.costs[stage, combination, law] == inf:
                continue
            lost = max(plan.gains[stage, combination, law] - room, 0.0)
            after = energy + plan.gains[stage, combination, law] - lost
            cost = entry_cost + plan.costs[stage, combination, law] + plan.penalty * max(-after, 0.0)
            cost -= min(lost * plan.refunds[stage], max(plan.shore_costs[stage, combination, law], 0.0))
            cost += _interpolate(plan.values[stage, state], 0.0, full, after)
            if cost < least_cost:
                least_cost = cost
                best = state, law, min(max(after, 0.0), full)
    return best


@compiled_and_cached
def add_ramp_lag(
    load_w: Floats, span_s: Floats, stage_of: Indices, ramp_w_s: float, max_discharge_w: float, lag_j: Floats
) -> None:
    """Add up two rows by stage: the energy by which ramping gensets lag the load, and the part that goes unserved."""
    gensets_w = load_w[0]
    for row in range(len(load_w)):
        gap_w = max(load_w[row] - gensets_w, 0.0)
        left_w = max(gap_w - ramp_w_s * span_s[row], 0.0)
        if gap_w > ramp_w_s * min(span_s[row], 1.0):
            unserved_w2 = max(gap_w - max_discharge_w, 0.0) ** 2 - max(left_w - max_discharge_w, 0.0) ** 2
            lag_j[0, stage_of[row]] += (gap_w**2 - left_w**2) / (2 * ramp_w_s)
            lag_j[1, stage_of[row]] += unserved_w2 / (2 * ramp_w_s)
        gensets_w = load_w[row] - left_w
