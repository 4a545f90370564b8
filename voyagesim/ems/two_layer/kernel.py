"""The compiled parts that run at every sample: the forecast, and the search for the best split."""

from __future__ import annotations

from math import inf

from voyagesim.core.arrays import Floats
from voyagesim.core.compiling import compiled, compiled_and_cached

_GRID, _ROUNDS = 5, 7
# Where one power has this many times the other's room, it is narrowed alone first: its coarse steps would mislead.
_LOPSIDED = 8.0
# A watt that the supercapacitor could not give or take costs this many watts of the gensets'.
_BEYOND = 50.0
# A store's figures, by their place in its row.
LOW_W, HIGH_W, PRICE, LOSS_PRICE, LINEAR_LOSS, SQUARE_LOSS = range(6)


@compiled_and_cached
def predict(
    series: Floats, shocks: Floats, ar: Floats, ma: Floats, differenced: bool, constant: float, ahead: Floats
) -> None:
    """ARIMA forecasts of what follows the series, whose one-step errors so far are `shocks`."""
    count = len(series)
    for step in range(len(ahead)):
        value = constant
        for lag in range(1, len(ar) + 1):
            at = step - lag
            past = ahead[at] if at >= 0 else series[count + at]
            if differenced:
                past -= ahead[at - 1] if at >= 1 else series[count + at - 1]
            value += ar[lag - 1] * past
        for lag in range(step + 1, len(ma) + 1):
            value += ma[lag - 1] * shocks[len(shocks) + step - lag]
        ahead[step] = value + ((ahead[step - 1] if step else series[count - 1]) if differenced else 0.0)


@compiled_and_cached
def clip_forecast(ahead: Floats, low: float, high: float) -> None:
    """A model that was fitted across a jump can run away. Keep it within half their span of the loads seen."""
    for step in range(len(ahead)):
        ahead[step] = min(max(ahead[step], low - (high - low) / 2), high + (high - low) / 2)


@compiled
def _store_cost(store: Floats, power_w: float) -> float:
    cost: float = store[PRICE] * power_w + store[LOSS_PRICE] * (
        store[LINEAR_LOSS] * abs(power_w) + store[SQUARE_LOSS] * power_w**2
    )
    return cost


@compiled
def split_cost(
    made_w: float, battery_w: float, loads_w: Floats, top_w: float, curve: Floats, stores: Floats, unit_cost: float
) -> float:
    """The mean over the horizon, with the gensets and the battery held and the supercapacitor taking the rest."""
    position = made_w / top_w * (len(curve) - 1) if top_w > 0 else 0.0
    cell = max(min(int(position), len(curve) - 2), 0)
    cost: float = curve[cell] + (position - cell) * (curve[cell + 1] - curve[cell]) + _store_cost(stores[0], battery_w)
    for load_w in loads_w:
        fast_w = load_w - made_w - battery_w
        beyond_w = max(fast_w - stores[1, HIGH_W], stores[1, LOW_W] - fast_w, 0.0)
        cost += (_store_cost(stores[1], fast_w) + _BEYOND * unit_cost * beyond_w) / len(loads_w)
    return cost


@compiled_and_cached
def best_split(
    low_w: float,
    high_w: float,
    mean_w: float,
    stiffness: float,
    loads_w: Floats,
    top_w: float,
    curve: Floats,
    stores: Floats,
    unit_cost: float,
) -> tuple[float, float]:
    """The gensets' and the battery's power that cost least, on a grid that closes in on the best.

    The gensets also cost `stiffness` times the square of their distance from `mean_w`.
    """
    made_w, battery_w = (low_w + high_w) / 2, (stores[0, LOW_W] + stores[0, HIGH_W]) / 2
    made_reach_w, battery_reach_w = (high_w - low_w) / 2, (stores[0, HIGH_W] - stores[0, LOW_W]) / 2
    rounds = 0
    while rounds < _ROUNDS:
        least, around = inf, (made_w, battery_w)
        for row in range(_GRID):
            for column in range(_GRID):
                made = min(max(around[0] + made_reach_w * (2 * row / (_GRID - 1) - 1), low_w), high_w)
                battery = around[1] + battery_reach_w * (2 * column / (_GRID - 1) - 1)
                battery = min(max(battery, stores[0, LOW_W]), stores[0, HIGH_W])
                cost = split_cost(made, battery, loads_w, top_w, curve, stores, unit_cost)
                cost += stiffness * (made - mean_w) ** 2
                if cost < least:
                    least, made_w, battery_w = cost, made, battery
        if made_reach_w > _LOPSIDED * max(battery_reach_w, 1.0):
            made_reach_w, battery_w = made_reach_w / 2, around[1]
        elif battery_reach_w > _LOPSIDED * made_reach_w > 0:
            battery_reach_w, made_w = battery_reach_w / 2, around[0]
        else:
            made_reach_w, battery_reach_w, rounds = made_reach_w / 2, battery_reach_w / 2, rounds + 1
    return made_w, battery_w
