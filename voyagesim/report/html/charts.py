"""Figures for plotly.js, as plain dicts: plotly's own classes would take longer than the run."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
RED = "#D55E00"
YELLOW = "#F0E442"
INK = "#1d2a35"
GREY = "#8794a0"
PALE = "#c9d2d9"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, INK)
_DASHES = ("solid", "dash", "dot", "dashdot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "x", "cross")
# Widths in pixels.
FULL = 960
HALF = 468

# A figure, a trace, an axis or a layout.
PlotlyDict = dict[str, Any]

_AXIS = {
    "gridcolor": "#e9edf0",
    "linecolor": PALE,
    "zerolinecolor": PALE,
    "automargin": True,
    "exponentformat": "none",
    "separatethousands": True,
    "hoverformat": ",.4~r",
    "ticklabelstandoff": 3,
    "title": {"standoff": 8, "font": {"size": 12}},
}
# What all figures share, including those that the browser makes.
TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, -apple-system, 'Segoe UI', Roboto, Arial, sans-serif", "size": 12, "color": INK},
        "colorway": PALETTE,
        "margin": {"l": 56, "r": 16, "t": 28, "b": 44},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
        "hovermode": "closest",
        "xaxis": _AXIS | {"showline": True},
        "yaxis": _AXIS,
    }
}


def figure(
    traces: Iterable[PlotlyDict], x: PlotlyDict, y: PlotlyDict, width: int = HALF, height: int = 310, **layout: Any
) -> PlotlyDict:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y, "width": width, "height": height, **layout}}


def axis(title: str, **more: Any) -> PlotlyDict:
    return {"title": {"text": title}, "type": "linear", **more}


def names_axis(names: Sequence[str], title: str = "", letters: int = 28, **more: Any) -> PlotlyDict:
    """Names are placed by position, so that those which look like numbers or dates, or like each other, stay apart."""
    ticks = ["\n".join(textwrap.wrap(name, letters, max_lines=2, placeholder="…")) or name for name in names]
    positions = list(range(len(names)))
    return axis(title, tickvals=positions, ticktext=ticks, showgrid=False, zeroline=False, ticklabelstandoff=5) | more


def bars(
    names: Sequence[str],
    series: Mapping[str, Sequence[float | None]],
    title: str,
    width: int = HALF,
    colours: Sequence[Any] = PALETTE,
    labels: Sequence[str] | None = None,
    **layout: Any,
) -> PlotlyDict:
    """A row for each name, with the series stacked. `labels` stand at the ends of the rows."""
    rows = list(range(len(names)))
    lengths = [sum(max(each or 0, 0) for each in row) for row in zip(*series.values(), strict=True)]
    traces: list[PlotlyDict] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": rows,
            "x": list(values),
            "marker": {"color": colour},
            "hoverinfo": "x+name" if len(series) > 1 else "x",
        }
        for (name, values), colour in zip(series.items(), colours, strict=False)
    ]
    x = axis(title, rangemode="tozero")
    if labels:
        traces.append(
            {
                "mode": "text",
                "x": lengths,
                "y": rows,
                "text": [f" {each}" for each in labels],
                "textposition": "middle right",
                "cliponaxis": False,
                "hoverinfo": "skip",
                "showlegend": False,
            }
        )
    margin = {"r": 16 + 7 * max(map(len, labels or [""]))}
    y = names_axis(names, letters=24 if width == HALF else 44, range=[len(names) - 0.5, -0.5])
    height = 90 + 30 * (len(series) > 1) + len(names) * (34 if len(names) < 16 or max(map(len, names)) > 24 else 17)
    return figure(
        traces,
        x,
        y,
        width,
        height,
        barmode="relative",
        bargap=0.35,
        showlegend=len(series) > 1,
        margin=margin,
        **layout,
    )


def line(
    name: str, x: Iterable[Any], y: Iterable[Any], number: int = 0, marks: bool = False, **more: Any
) -> PlotlyDict:
    """Each number has its own colour, and its own dash or mark for a print in grey."""
    colour = PALETTE[number % len(PALETTE)]
    dash = "solid" if marks else _DASHES[number % len(_DASHES)]
    return {
        "name": name,
        "x": list(x),
        "y": list(y),
        "mode": "lines+markers" if marks else "lines",
        "line": {"color": colour, "dash": dash, "width": 2},
        "marker": {"symbol": _SYMBOLS[number % len(_SYMBOLS)], "size": 7},
    } | more


def points(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: str, symbol: str = "circle", size: int = 9, **more: Any
) -> PlotlyDict:
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {"name": name, "x": list(x), "y": list(y), "mode": "markers", "marker": marker, **more}


def escape_figure(node: Any) -> Any:
    """plotly.js reads tags and `%{y}` in its labels, so every text but a template is escaped, whoever wrote it.

    Only a line break is markup.
    """
    if isinstance(node, str):
        return html.escape(node, quote=False).replace("%{", "%&#123;").replace("\n", "<br>")
    if isinstance(node, Mapping):
        return {
            key: each if key in ("texttemplate", "hovertemplate") else escape_figure(each) for key, each in node.items()
        }
    if isinstance(node, list | tuple):
        return list(map(escape_figure, node))
    return node
