"""Many cases on two figures, with those that none beats on both."""

from __future__ import annotations

import math
from collections.abc import Sequence

from voyagesim.report.html import charts
from voyagesim.report.html.grid_charts import ChartMeasure
from voyagesim.report.html.page import Chart, mid_sentence

TradeOffCase = tuple[float, float, str]  # its two figures, and its name

_MAX_LETTERS = 40
# Of the span of the cases, what a line of text takes of the height and a letter of the width.
_LINE_SHARE, _LETTER_SHARE = 0.075, 1 / 85
_UNSEEN = 0.003


def trade_off_chart(
    across: ChartMeasure,
    up: ChartMeasure,
    cases: Sequence[TradeOffCase],
    others: Sequence[TradeOffCase] = (),
    others_are: str = "",
) -> Chart:
    """The `others` do not count towards the front."""
    front, beaten = _front(across, up, cases)
    traces = [
        charts.points(
            label,
            (case[0] for case in group),
            (case[1] for case in group),
            *look,
            hovertext=[case[2] for case in group],
            hoverinfo="x+y+text",
        )
        for label, group, look in (
            (others_are, others, (charts.RED, "x", 7)),
            ("Beaten on both", beaten, (charts.GREY, "circle-open", 8)),
            ("The best compromises", front, (charts.BLUE, "circle", 10)),
        )
        if group
    ]
    widths = [x for x, _, _ in (*cases, *others)] or [0.0]
    heights = [y for _, y, _ in (*cases, *others)] or [0.0]
    names = _names(front, _span(widths), _span(heights))
    if front:  # Named on the side where no case can lie.
        side = f"{'top' if up.more_is_better else 'bottom'} {'right' if across.more_is_better else 'left'}"
        traces[-1] |= {"mode": "lines+markers+text", "line": {"width": 1}, "text": names, "textposition": side}
    drawn = charts.figure(
        traces,
        _axis(across, widths, max(map(len, names), default=0) * _LETTER_SHARE + 0.04),
        _axis(up, heights, 2 * _LINE_SHARE),
        charts.FULL,
        380,
        showlegend=True,
    )
    caption = "Along the blue line, one figure can be bettered only at the expense of the other."
    if len({case[:2] for case in front}) < 2:
        caption = "The blue point is the best on both." * bool(front)
    return Chart("trade-off", f"{up.label} against {mid_sentence(across.label)}", caption, drawn)


def _front(
    across: ChartMeasure, up: ChartMeasure, cases: Sequence[TradeOffCase]
) -> tuple[list[TradeOffCase], list[TradeOffCase]]:
    """From the best on `up`. A gain too small to see in the chart is none."""
    sign_x, sign_y = (-1 if each.more_is_better else 1 for each in (across, up))
    front, beaten, least = list[TradeOffCase](), list[TradeOffCase](), math.inf
    unseen = _UNSEEN * _span([case[0] for case in cases] or [0.0])
    for case in sorted(cases, key=lambda case: (sign_y * case[1], sign_x * case[0])):
        if sign_x * case[0] < least - unseen or case[:2] == front[-1][:2]:
            front.append(case)
            least = sign_x * case[0]
        else:
            beaten.append(case)
    return front, beaten


def _names(front: Sequence[TradeOffCase], width: float, height: float) -> list[str]:
    """Empty where there is no room."""
    named = list[TradeOffCase]()
    for case in front:
        if len(case[2]) <= _MAX_LETTERS and all(
            abs(case[1] - y) > _LINE_SHARE * height or abs(case[0] - x) > 1.4 * len(name) * _LETTER_SHARE * width
            for x, y, name in named
        ):
            named.append(case)
    return [case[2] * any(case is each for each in named) for case in front]


def _span(values: Sequence[float]) -> float:
    return max(max(values) - min(values), 0.001 * abs(values[0])) or 1.0


def _axis(measure: ChartMeasure, values: Sequence[float], room: float) -> charts.Trace:
    """With room for the names at the better end."""
    below, above = (0.06, room) if measure.more_is_better else (room, 0.06)
    shown = [min(values) - below * _span(values), max(values) + above * _span(values)]
    return charts.axis(measure.title, tickformat=",~r", range=shown, zeroline=False)
