"""The compiled loops of the floor."""

from __future__ import annotations

from math import inf, isnan

from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled, compiled_and_cached

# The price may change this often. Any interval gives a valid bound, and a shorter one a slightly higher.
_PRICE_HOLDS_S = 5.0


@compiled_and_cached
def combine(first: Floats, second: Floats, both: Floats) -> None:
    """The least sum of the two for each sum of their indices."""
    for one in range(len(first)):
        for other in range(len(second)):
            both[one + other] = min(both[one + other], first[one] + second[other])


@compiled
def _fill(level: int, supply: Floats, drain: Floats, most_taken: int, prices: Floats, least: Floats) -> None:
    """For one load and each price: the least of fuel plus the price of what leaves the cells."""
    for index in range(len(drain)):
        made = level - (index - most_taken)
        if 0 <= made < len(supply):
            for price in range(len(prices)):
                least[price] = min(least[price], supply[made] + prices[price] * drain[index])


@compiled
def _change_price(best: Floats, prices: Floats, room_j: float) -> None:
    """The price may fall for nothing. A rise costs as much as a full battery gains by it."""
    for price in range(len(prices) - 2, -1, -1):
        best[price] = max(best[price], best[price + 1])
    for price in range(1, len(prices)):
        best[price] = max(best[price], best[price - 1] - (prices[price] - prices[price - 1]) * room_j)


@compiled_and_cached
def accumulate(
    levels: Floats,
    spans_s: Floats,
    supply: Floats,
    drain: Floats,
    most_taken: int,
    prices: Floats,
    room_j: float,
    least: Floats,
    best: Floats,
) -> None:
    """Carry the best bound that ends at each price through a series of loads. `least` is filled in as needed."""
    held_s = 0.0
    for row in range(len(levels)):
        position = min(levels[row], len(least) - 1)
        level = min(int(position), len(least) - 2)
        for needed in (level, level + 1):
            if isnan(least[needed, 0]):
                for price in range(len(prices)):
                    least[needed, price] = inf
                _fill(needed, supply, drain, most_taken, prices, least[needed])
        upper_s = (position - level) * spans_s[row]
        for price in range(len(prices)):
            best[price] += (spans_s[row] - upper_s) * least[level, price] + upper_s * least[level + 1, price]
        held_s += spans_s[row]
        if held_s >= _PRICE_HOLDS_S or row == len(levels) - 1:
            _change_price(best, prices, room_j)
            held_s = 0.0


@compiled_and_cached
def accumulate_with_starts(
    levels: Floats,
    spans_s: Floats,
    supplies: Floats,
    surplus_below: int,
    drain: Floats,
    most_taken: int,
    prices: Floats,
    room_j: float,
    start_cost: float,
    least: Floats,
    running: Floats,
    best: Floats,
) -> None:
    """As `accumulate`, at one price throughout, and with the cheapest sequence of counts of running gensets.

    `supplies` is by count: first with the charge for running below the least load, then without. That charge is
    waived at loads under `surplus_below` unless the batteries discharge. `running` is zero at the outset.
    """
    counts = len(running)
    for row in range(len(levels)):
        position = min(levels[row], least.shape[1] - 1)
        level = min(int(position), least.shape[1] - 2)
        upper_s = (position - level) * spans_s[row]
        for count in range(counts - 2, -1, -1):
            for price in range(len(prices)):
                running[count, price] = min(running[count, price], running[count + 1, price])
        for count in range(1, counts):
            for price in range(len(prices)):
                running[count, price] = min(running[count, price], running[count - 1, price] + start_cost)
        for count in range(counts):
            for needed, span_s in ((level, spans_s[row] - upper_s), (level + 1, upper_s)):
                own = least[count, needed]
                if isnan(own[0]):
                    for price in range(len(prices)):
                        own[price] = inf
                    _fill(needed, supplies[0, count], drain, most_taken, prices, own)
                    if needed < surplus_below:
                        _fill(needed, supplies[1, count], drain[: most_taken + 1], most_taken, prices, own)
                for price in range(len(prices) if span_s > 0 else 0):
                    running[count, price] += span_s * own[price]
    for price in range(len(prices)):
        lowest = inf
        for count in range(counts):
            lowest = min(lowest, running[count, price])
        best[price] += lowest
    _change_price(best, prices, room_j)
