"""The compiled parts of the dynamic programme. Stored energy is counted in cells of its grid, from empty."""

from __future__ import annotations

from math import floor, inf
from typing import Any

from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled, compiled_and_cached

Array = Any


@compiled
def _between(table: Floats, low: float, high: float, at: float) -> float:
    position = min(max((at - low) / (high - low), 0.0), 1.0) * (len(table) - 1) if high > low else 0.0
    cell = min(int(position), len(table) - 2)
    value: float = table[cell] + (position - cell) * (table[cell + 1] - table[cell])
    return value


@compiled_and_cached
def evaluate_laws(
    load_w: Floats,
    shore_w: Floats,
    span_s: Floats,
    ranges_w: Floats,
    cost_s: Floats,
    bounds_w: Floats,
    take_w: float,
    give_w: float,
    drain_s: Floats,
    unserved_cost_j: float,
    costs: Floats,
    gains: Floats,
) -> None:
    """For each stage, set and law: the cost, and the energy gained. A law that repeats the last costs infinity."""
    for stage in range(len(load_w)):
        for option in range(len(ranges_w)):
            least_w, most_w = ranges_w[option, 0], ranges_w[option, 1]
            last_cost = last_gain = inf
            for law in range(bounds_w.shape[1]):
                cost = gain = 0.0
                for part in range(load_w.shape[1]):
                    load, shore = load_w[stage, part], shore_w[stage, part]
                    made = min(max(load - shore, bounds_w[option, law, 0]), bounds_w[option, law, 1])
                    made = min(max(made, load - shore - give_w, least_w), most_w, load + take_w)
                    battery = min(max(load - made - shore, -take_w), give_w)
                    cost += _between(cost_s[option], least_w, most_w, made)
                    cost += unserved_cost_j * max(load - made - shore - battery, 0.0)
                    if battery > 0:
                        gain -= battery * _between(drain_s[1], 0.0, give_w, battery)
                    else:
                        gain -= battery * _between(drain_s[0], 0.0, take_w, -battery)
                same = cost == last_cost and gain == last_gain
                last_cost, last_gain = cost, gain
                costs[stage, option, law] = inf if same else cost * span_s[stage]
                gains[stage, option, law] = gain * span_s[stage]


@compiled_and_cached
def backward_pass(
    costs: Floats,
    gains: Floats,
    needed: Floats,
    penalty: float,
    option_of: Array,
    following: Array,
    start_costs: Floats,
    values: Array,
    padded: Floats,
    ahead: Floats,
) -> None:
    """Fill in the least cost from each stage on, by the state before it and the energy. The last is given.

    Each cell of energy that is missing costs `penalty`, and what overflows the battery is lost.
    """
    points = values.shape[2]
    for stage in range(len(costs) - 1, -1, -1):
        for state in range(len(option_of)):
            option, best = option_of[state], ahead[state]
            for point in range(points):
                padded[point] = values[stage + 1, state, 0] + penalty * (points - point)
                padded[points + point] = values[stage + 1, state, point]
                padded[2 * points + point] = values[stage + 1, state, points - 1]
                best[point] = inf
            for law in range(costs.shape[2]):
                cost, gain = costs[stage, option, law], gains[stage, option, law]
                if cost == inf:
                    continue
                cost += penalty * max(-gain - points, 0.0)
                gain = min(max(gain, -points), points - 1)
                across = gain - floor(gain)
                lower, upper = padded[points + floor(gain) :], padded[points + floor(gain) + 1 :]
                for point in range(points):
                    best[point] = min(best[point], cost + lower[point] + across * (upper[point] - lower[point]))
            for point in range(points):
                best[point] += penalty * max(needed[stage, option] - point, 0.0)
        # Only differences matter, and single precision keeps them best near zero.
        level = ahead[0, points - 1]
        for state in range(len(option_of)):
            level = min(level, ahead[state, points - 1])
        for state in range(len(option_of)):
            for point in range(points):
                padded[point] = inf
            for option in range(following.shape[1]):
                if following[state, option] >= 0:
                    best, cost = ahead[following[state, option]], start_costs[option_of[state], option] - level
                    for point in range(points):
                        padded[point] = min(padded[point], cost + best[point])
            for point in range(points):
                values[stage, state, point] = padded[point]


@compiled_and_cached
def choose_state(
    stage: int,
    energy: float,
    states: Array,
    entry_costs: Floats,
    costs: Floats,
    gains: Floats,
    needed: Floats,
    penalty: float,
    option_of: Array,
    values: Array,
) -> tuple[int, int, float]:
    """The best of some states for a stage, with its law and the energy after it."""
    top = values.shape[2] - 1
    least, best = inf, (0, 0, energy)
    for candidate in range(len(states)):
        state = states[candidate]
        if state < 0:
            continue
        option = option_of[state]
        entry = entry_costs[candidate] + penalty * max(needed[stage, option] - energy, 0.0)
        for law in range(costs.shape[2]):
            after = energy + gains[stage, option, law]
            cost = entry + costs[stage, option, law] + penalty * max(-after, 0.0)
            cost += _between(values[stage + 1, state], 0.0, top, after)
            if cost < least:
                least, best = cost, (state, law, min(max(after, 0.0), top))
    return best


@compiled_and_cached
def add_ramp_lag(
    load_w: Floats, span_s: Floats, stage_of: Array, rise_w_s: float, give_w: float, lag_j: Floats
) -> None:
    """By stage: the energy by which gensets fall behind the load, and the part beyond the battery's power."""
    made_w = load_w[0]
    for row in range(len(load_w)):
        gap_w = max(load_w[row] - made_w, 0.0)
        left_w = max(gap_w - rise_w_s * span_s[row], 0.0)
        if gap_w > rise_w_s * min(span_s[row], 1.0):
            lag_j[0, stage_of[row]] += (gap_w**2 - left_w**2) / (2 * rise_w_s)
            lag_j[1, stage_of[row]] += (max(gap_w - give_w, 0.0) ** 2 - max(left_w - give_w, 0.0) ** 2) / (2 * rise_w_s)
        made_w = load_w[row] - left_w
