"""A sizing of gensets, for the terminal."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.terminal import figure, table, title

Block = Mapping[str, Any]

_MAX_SHOWN = 8
REDUNDANCY = {"none": "no redundancy", "one-spare": "one spare", "compartment": "a spare compartment"}


def genset_sizing_tables(sizing: Block) -> Iterator[RenderableType]:
    load, candidates, currency = sizing["load"], sizing["candidates"], sizing["currency"]
    yield title(sizing)
    yield Text(
        f"The gensets' load is {figure(load['peak_kw'])} kW at its peak and {figure(load['mean_kw'])} kW on average.\n"
        f"{sizing['plants_tried']:,} plants from {sizing['catalogue'] or 'the shipped catalogue'}, "
        f"with {REDUNDANCY[sizing['redundancy']]}, "
        f"over {sizing['horizon_years']:g} years at {sizing['interest_pct']:g} %."
    )
    if not candidates:
        rows = ([each["name"], each["type"], each["reason"]] for each in sizing["rejected"][:_MAX_SHOWN])
        yield table(["Closest", "Type", "Ruled out by"], rows, text_columns=3)
        return
    best = candidates[0]
    yield Text(f"Cheapest: {best['name']} ({best['type']}), at {best['annual_cost']:,.0f} {currency} a year.", "bold")
    yield from _ranking(sizing)
    rows = ([each["running"], each["time_h"], figure(each["share_pct"], 3)] for each in best["duty_cycle"])
    yield table(["Running in the cheapest", "h a year", "%"], rows)
    yield table(
        ["Lost to its failures", "h a year", "kWh", currency],
        (
            [each["load_class"], each["loss_of_load_h"], each["lost_kwh"], round(each["cost"])]
            for each in best["lost_load"]
        ),
    )
    if checked := [each for each in candidates if each["simulated"] and not each["simulated"]["error"]]:
        headings = ["In the simulator", "Rules", f"{currency} a year", "Change %", "Starts", "Unserved kWh"]
        yield table(headings, map(_checked, checked), text_columns=2)
    yield from _grid(sizing["by_interest_and_years"], "horizon_years", lambda years: f"{years:g} years")
    yield from _grid(sizing["by_fuel_price_and_interest"], "fuel_price_per_tonne", lambda p: f"{p:,.0f} {currency}/t")


def _ranking(sizing: Block) -> Iterator[RenderableType]:
    candidates, is_counted = sizing["candidates"], sizing["reliability_counted"]

    def cells(each: Block) -> list[Any]:
        parts = each["cost_parts"]
        costs = each["annual_cost"], parts["purchase"] + parts["space"], parts["flat"], each["operating_cost"]
        return [each["name"], each["type"], *map(round, (*costs, each["reliability_cost"]))]

    headings = ["Plant", "Type", f"{sizing['currency']} a year", "Annuity", "Flat", "Operating"]
    yield table([*headings, "Lost load" + " *" * (not is_counted)], map(cells, candidates[:_MAX_SHOWN]), 2)
    notes = [] if is_counted else ["* is not in the annual cost. To count it, set sizing.gensets.reliability."]
    if len(candidates) > _MAX_SHOWN:
        notes.append(f"--json and --out have {len(candidates) - _MAX_SHOWN} more.")
    for limit, count in Counter(each["limit"] for each in sizing["rejected"]).items():
        notes.append(f"{limit} rules out {count} type{'s' * (count > 1)}.")
    if notes:
        yield Text("\n".join(notes))


def _checked(each: Block) -> list[Any]:
    run = each["simulated"]
    change = 100 * (run["annual_cost"] / each["annual_cost"] - 1) if each["annual_cost"] else 0.0
    figures = round(run["annual_cost"]), f"{round(change, 2) + 0.0:+.2f}", round(run["starts"]), run["unserved_kwh"]
    return [each["name"], run["rules"], *figures]


def _grid(cells: Sequence[Block], key: str, label: Callable[[float], str]) -> Iterator[RenderableType]:
    """Each cell has the annual cost, and also the plant where that is not the cheapest at the scenario's prices."""
    rates = list(dict.fromkeys(each["interest_pct"] for each in cells))
    is_one_plant = not any(each["regret"] for each in cells)
    rows = [
        [label(value), *(f"{each['name']}\n" * (not is_one_plant) + f"{each['annual_cost']:,.0f}" for each in row)]
        for value, row in itertools.groupby(cells, lambda each: each[key])
    ]
    corner = f"{cells[0]['name']} always wins" if is_one_plant else "Cheapest"
    yield table([corner, *(f"at {rate:g} %" for rate in rates)], (row[: len(rates) + 1] for row in rows))
