"""Charts of many cases, for a sweep or a sizing: curves, a heat map and a trade-off."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from voyagesim.report.html import charts
from voyagesim.report.html.page import Chart, amount, in_a_sentence

_MOST_LABELLED_CELLS = 150
_MOST_TICKS = 14
_MOST_LETTERS = 40
_LINE_SHARE = 0.065  # of a trade-off's height, that a line of text takes

Case = tuple[float, float, str]  # its two figures, and its name


class Measure(NamedTuple):
    name: str  # in the ids of its charts
    label: str
    unit: str
    more_is_better: bool = False

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})"


class Scale(NamedTuple):
    """What was varied. Values that are no numbers of one unit have only their order."""

    title: str
    labels: Sequence[str]
    numbers: Sequence[float] | None = None

    def cells(self) -> charts.Trace:
        """The axis of a heat map."""
        return self.axis(by_position=True) | {"range": [-0.5, len(self.labels) - 0.5]}

    def axis(self, by_position: bool = False) -> charts.Trace:
        if self.numbers and not by_position:
            return charts.axis(self.title, **({"tickvals": self.numbers} if len(self.numbers) <= 8 else {}))
        axis = charts.names_axis(
            [f"{each:,g}" for each in self.numbers] if self.numbers else self.labels, self.title, 18
        )
        every = -(-len(self.labels) // _MOST_TICKS)
        return axis | {key: axis[key][::every] for key in ("tickvals", "ticktext")}


def curves(
    name: str,
    scale: Scale,
    measure: Measure,
    lines: Mapping[str, Sequence[float | None]],
    caption: str = "",
    legend: str = "",
) -> Chart:
    x = scale.numbers or range(len(scale.labels))
    traces = [
        charts.line(label, x, values, number, marks=True, **({} if scale.numbers else {"mode": "markers"}))
        for number, (label, values) in enumerate(lines.items())
    ]
    for trace in traces:
        trace["marker"] |= {
            "color": trace["line"]["color"],
            "size": 9 if not scale.numbers else 7 if len(x) < 40 else 3,
        }
    drawn = charts.figure(traces, scale.axis(), charts.axis(measure.title, tickformat=",~r"), showlegend=len(lines) > 1)
    return Chart(
        name, measure.label, " ".join(filter(None, [legend and f"One series for each {legend}.", caption])), drawn
    )


def heat_map(
    name: str,
    across: Scale,
    up: Scale,
    measure: Measure,
    rows: Sequence[Sequence[float | None]],
    caption: str = "",
    crossed: Sequence[tuple[int, int]] = (),
) -> Chart:
    """`crossed` are the column and row of each cell that is ruled out."""
    trace: dict[str, Any] = {
        "type": "heatmap",
        "z": rows,
        "colorscale": "Cividis",
        "reversescale": not measure.more_is_better,
        "colorbar": {
            "title": {"text": measure.title, "side": "right"},
            "thickness": 12,
            "outlinewidth": 0,
            "tickformat": ",~r",
        },
        "xgap": 1,
        "ygap": 1,
        "hoverinfo": "text",
        "hoverongaps": False,
        "hovertext": [
            [f"{x}, {y}: {amount(value)}" for x, value in zip(across.labels, row, strict=True)]
            for y, row in zip(up.labels, rows, strict=True)
        ],
    }
    if len(across.labels) * len(up.labels) <= _MOST_LABELLED_CELLS and len(across.labels) <= _MOST_TICKS:
        trace |= {
            "text": [["" if value is None else amount(value) for value in row] for row in rows],
            "texttemplate": "%{text}",
            "textfont": {"size": 11},
        }
    height = min(120 + 36 * len(up.labels), 520)
    crosses = charts.points("Ruled out", (x for x, _ in crossed), (y for _, y in crossed), charts.RED, "x", 8)
    traces = [trace, *[crosses | {"hoverinfo": "name"}] * bool(crossed)]
    drawn = charts.figure(traces, across.cells(), up.cells(), charts.FULL, max(height, 280), showlegend=False)
    return Chart(name, f"{measure.label} for each pair of values", f"Yellow is better. {caption}".strip(), drawn)


def trade_off(
    across: Measure,
    up: Measure,
    cases: Sequence[Case],
    others: Sequence[Case] = (),
    others_are: str = "",
) -> Chart:
    """The `others` do not count towards the front."""
    sign_x, sign_y = (-1 if each.more_is_better else 1 for each in (across, up))
    front, beaten, least = list[Case](), list[Case](), math.inf
    for case in sorted(cases, key=lambda case: (sign_x * case[0], sign_y * case[1])):
        is_better = sign_y * case[1] < least
        (front if is_better or (front and case[:2] == front[-1][:2]) else beaten).append(case)
        least = min(least, sign_y * case[1])
    traces = [
        charts.points(
            label,
            (case[0] for case in group),
            (case[1] for case in group),
            colour,
            symbol,
            size,
            hovertext=[case[2] for case in group],
            hoverinfo="x+y+text",
            **more,
        )
        for label, group, colour, symbol, size, more in (
            (others_are, others, charts.RED, "x", 7, {}),
            ("Beaten on both", beaten, charts.GREY, "circle-open", 8, {}),
            ("The best compromises", front, charts.BLUE, "circle", 10, {"mode": "lines+markers", "line": {"width": 1}}),
        )
        if group
    ]
    if front:  # Named on the side where no case can lie, wherever there is room.
        heights, names, last = [case[1] for case in (*cases, *others)], [], math.inf
        for _, height, name in front:
            has_room = abs(height - last) > _LINE_SHARE * (max(heights) - min(heights)) and len(name) <= _MOST_LETTERS
            names.append(name * has_room)
            last = height if has_room else last
        side = "middle right" if across.more_is_better else "middle left"
        traces[-1] |= {"mode": "lines+markers+text", "text": names, "textposition": side}
    widths = [case[0] for case in (*cases, *others)] or [0.0]
    reach = (max(widths) - min(widths)) or abs(widths[0]) or 1.0
    room = max(map(len, names)) / 85 + 0.04 if front else 0.04
    left, right = (0.04, room) if across.more_is_better else (room, 0.04)
    shown = [min(widths) - left * reach, max(widths) + right * reach]
    drawn = charts.figure(
        traces,
        charts.axis(across.title, tickformat=",~r", range=shown, zeroline=False),
        charts.axis(up.title, tickformat=",~r"),
        charts.FULL,
        360,
        showlegend=True,
    )
    caption = "Along the blue line, one figure can be bettered only at the expense of the other."
    return Chart("trade-off", f"{up.label} against {in_a_sentence(across.label)}", caption, drawn)
