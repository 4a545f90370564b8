"""The Sankey diagram of a vessel's energy flows.

Flows change height only between the columns. In a column each node has its label above it, and the flows that pass
keep to lanes of their own, so that no label lies on a flow.
"""

from __future__ import annotations

import functools
import itertools
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from voyagesim.components.interface import WASTE_HEAT_NODE
from voyagesim.report.html import charts
from voyagesim.report.html.page import Drawing, DrawnArea, DrawnText
from voyagesim.report.terminal import amount
from voyagesim.results.report_types import EnergyFlow

_UNUSED_HEAT = "Heat not recovered"
# From the top of a column. In this order few flows cross. A node that is not listed stands where None is.
_ORDER = (
    "Buffer charge spent", "Buffer charge gained", "Buffer losses", "Shore buffer",
    "Charge spent", "Shore losses", "Charge gained", "Battery losses", "Batteries", "Distribution losses",
    "Tie converter losses", "Battery cooling", "Hotel", "Load at the bus", "Thrusters", "Consumers", "Grid", "Shore",
    "Switchboard", None, "Fuel", "Fuel cells", "Gensets", "Shaft generators", "Shaft motors", "Main engines",
    "Propellers", "Generating losses", "Gearbox losses", WASTE_HEAT_NODE, _UNUSED_HEAT, "Heating", "Boiler",
    "Boiler losses",
)  # fmt: skip
_COLOURS = {
    **dict.fromkeys(("Fuel", "Fuel cells", "Gensets", "Main engines", "Shaft generators"), charts.ORANGE),
    **dict.fromkeys(("Boiler", "Heating"), charts.PURPLE),
    **dict.fromkeys(("Grid", "Shore"), charts.GREEN),
    **dict.fromkeys(("Buffer charge spent", "Shore buffer", "Buffer charge gained"), charts.SKY),
    "Shaft motors": charts.BLUE,
    **dict.fromkeys(("Charge spent", "Batteries", "Charge gained"), charts.SKY),
    **dict.fromkeys(("Switchboard", "Consumers", "Propellers", "Thrusters", "Hotel", "Load at the bus"), charts.BLUE),
}
_LABELS = {
    "Charge spent": "Fall in SOC",
    "Charge gained": "Rise in SOC",
    "Load at the bus": "Load at the switchboard",
    "Buffer charge spent": "Fall in buffer SOC",
    "Buffer charge gained": "Rise in buffer SOC",
}
# A flow under this share of the largest would be only a label.
_MIN_SHARE = 1e-4
_FLOW_OPACITY = 0.3
# In pixels.
_INPUT_HEIGHT = 260  # of all the energy that goes in
_NODE_WIDTH = 76
_OUTLET_WIDTH = 10
_OUTLET_LABEL_WIDTH = 205
_GAP = 8
_LINE_HEIGHT = 15
_MIN_THICKNESS = 0.8

Links = Mapping[tuple[str, str], float]


class _Slot(NamedTuple):
    """A node in its own column. In an earlier column, it is the lane of the flows that are on their way to it."""

    column: int
    node: str


def sankey_diagram(name: str, flows_kwh: Sequence[EnergyFlow], per_year: float) -> Drawing:
    links = _annual_links_mwh(flows_kwh, per_year)
    columns = _columns(links)
    last = max(columns.values())
    steps = _steps(links, columns)
    mwh = {slot: max(_sum_at(steps, side, slot) for side in (0, 1)) for ends in steps for slot in ends}
    scale = _INPUT_HEIGHT / sum(value for slot, value in mwh.items() if slot.column == 0)
    pitch = (charts.FULL - _OUTLET_LABEL_WIDTH - _OUTLET_WIDTH) / last
    tops: dict[_Slot, float] = {}
    texts: list[DrawnText] = []
    areas: list[DrawnArea] = []
    bottoms = [0.0] * (last + 1)
    for slot in sorted(mwh, key=_rank):
        x, y, height = slot.column * pitch, bottoms[slot.column], mwh[slot] * scale
        label, figure = _LABELS.get(slot.node, slot.node), amount(mwh[slot], 3)
        is_node, is_outlet = columns[slot.node] == slot.column, slot.column == last
        level = tops.get(_Slot(slot.column - 1, slot.node), 0.0)  # A lane does not rise again.
        if not is_node:
            y = max(y, level)
        elif is_outlet:
            y = max(y + max(_LINE_HEIGHT - height, 0) / 2, level)
            text = f"{label} {figure}"
            texts.append(DrawnText("outlet", text, x + _OUTLET_WIDTH + 6, y + height / 2 + 4, text))
        else:
            for line in (*textwrap.wrap(label, 11, break_long_words=False), figure):
                y += _LINE_HEIGHT
                texts.append(DrawnText("node", line, x + _NODE_WIDTH / 2, y - 4, line))
        tops[slot] = y
        bottoms[slot.column] = y + (max(height, (height + _LINE_HEIGHT) / 2) if is_outlet else height) + _GAP
        if is_node:
            colour = _COLOURS.get(slot.node, charts.GREY if slot.column else charts.GREEN)
            path = _band(x, y, x + (_OUTLET_WIDTH if is_outlet else _NODE_WIDTH), y, height)
            areas.append(DrawnArea(path, colour, 0.85, f"{label}: {amount(mwh[slot])} MWh"))
    areas = [*_flow_areas(steps, columns, tops, pitch, scale), *areas]
    caption = "Fuel counts by its lower heating value. " * ("Fuel" in columns) + "Losses are grey."
    caption += " Shore is what reaches the plug. Vessels share a buffer by the energy that they take." * (
        "Grid" in columns
    )
    return Drawing("Energy in a year (MWh)", caption, charts.FULL, round(max(bottoms)), (), (), texts, areas, name)


def _annual_links_mwh(flows_kwh: Sequence[EnergyFlow], per_year: float) -> Links:
    min_kwh = _MIN_SHARE * max(kwh for _, _, kwh in flows_kwh)
    links = {(source, target): kwh * per_year / 1000 for source, target, kwh in flows_kwh if kwh >= min_kwh}
    recovered, wasted = (sum(mwh for ends, mwh in links.items() if ends[side] == WASTE_HEAT_NODE) for side in (0, 1))
    if 0 < recovered < wasted:
        links[WASTE_HEAT_NODE, _UNUSED_HEAT] = wasted - recovered
    return links


def _columns(links: Links) -> dict[str, int]:
    """Each node comes after all that feed it, and those that feed none stand in the last column."""

    @functools.cache
    def depth(node: str) -> int:
        return max((depth(source) + 1 for source, target in links if target == node), default=0)

    last = max(depth(target) for _, target in links)
    return {target: last for _, target in links} | {source: depth(source) for source, _ in links}


def _rank(slot: _Slot) -> tuple[int, int, str]:
    return slot.column, _ORDER.index(slot.node if slot.node in _ORDER else None), slot.node


# From a column to the next: the MWh of each link, by the link's source.
_Steps = Mapping[tuple[_Slot, _Slot], Mapping[str, float]]


def _steps(links: Links, columns: Mapping[str, int]) -> _Steps:
    steps = defaultdict[tuple[_Slot, _Slot], dict[str, float]](dict)
    for (source, target), mwh in links.items():
        lanes = (_Slot(column, target) for column in range(columns[source] + 1, columns[target] + 1))
        for ends in itertools.pairwise((_Slot(columns[source], source), *lanes)):
            steps[ends][source] = mwh
    return steps


def _sum_at(steps: _Steps, side: int, slot: _Slot) -> float:
    return sum(sum(by_source.values()) for ends, by_source in steps.items() if ends[side] == slot)


def _flow_areas(
    steps: _Steps, columns: Mapping[str, int], tops: Mapping[_Slot, float], pitch: float, scale: float
) -> Iterator[DrawnArea]:
    """A link leaves a lane at the height at which it entered."""
    leaving, entering = dict(tops), dict(tops)
    in_lane: dict[tuple[_Slot, str], float] = {}
    for start, end in sorted(steps, key=lambda ends: (_rank(ends[0]), _rank(ends[1]))):
        for source in sorted(steps[start, end], key=lambda source: in_lane.get((start, source), 0.0)):
            mwh = steps[start, end][source]
            height = mwh * scale
            x, y = end.column * pitch, entering[end]
            path = _band(x - pitch + _NODE_WIDTH, leaving[start], x, y, height)
            if end.column < columns[end.node]:
                path += _band(x, y, x + _NODE_WIDTH, y, height)
            in_lane[end, source] = y
            leaving[start] += height
            entering[end] += height
            ends = " to ".join(_LABELS.get(node, node) for node in (source, end.node))
            yield DrawnArea(path, _flow_colour(source, end.node), _FLOW_OPACITY, f"{ends}: {amount(mwh)} MWh")


def _band(left: float, left_top: float, right: float, right_top: float, height: float) -> str:
    middle = (left + right) / 2
    left_foot, right_foot = (top + max(height, _MIN_THICKNESS) for top in (left_top, right_top))
    return (
        f"M{left:.1f},{left_top:.1f}C{middle:.1f},{left_top:.1f} {middle:.1f},{right_top:.1f} "
        f"{right:.1f},{right_top:.1f}V{right_foot:.1f}C{middle:.1f},{right_foot:.1f} "
        f"{middle:.1f},{left_foot:.1f} {left:.1f},{left_foot:.1f}Z"
    )


def _flow_colour(source: str, target: str) -> str:
    colour = _COLOURS.get(target, charts.GREY)
    return colour if colour in (charts.GREY, charts.SKY, charts.PURPLE) else _COLOURS.get(source, charts.GREEN)
