"""The route, on a grid of latitude and longitude: a page that opens offline has no map to lay it on."""

from __future__ import annotations

import itertools
import math

from voyagesim.report.html import charts
from voyagesim.report.html.page import Block, Chart

_PLOT_WIDTH, _PLOT_HEIGHT, _LETTER = 870, 250, 7
_SIDES = {"top center": (0, 1), "bottom center": (0, -1), "middle right": (1, 0), "middle left": (-1, 0)}
_BAR_NM = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


def route_chart(waters: Block) -> Chart:
    lines = [_unwrapped(line, waters["lines"][0][0][1]) for line in waters["lines"]]
    lats, lons = zip(*(point for line in lines for point in line), strict=True)
    (lat, tall), (lon, wide) = (((min(each) + max(each)) / 2, max(each) - min(each)) for each in (lats, lons))
    squeeze = max(math.cos(math.radians(lat)), 0.05)
    per_px = max(1.4 * tall / _PLOT_HEIGHT, 1.35 * wide * squeeze / _PLOT_WIDTH, 1e-5)  # degrees of latitude
    west, south = lon - per_px * _PLOT_WIDTH / 2 / squeeze, lat - per_px * _PLOT_HEIGHT / 2

    ports, labelled, labels = waters["ports"], list[tuple[float, float, int]](), []
    port_lons = [_near(port["lon"], lon) for port in ports]
    sides = [_side(lines, port, squeeze, port["lat"] >= lat) for port in ports]
    for port, port_lon, side in zip(ports, port_lons, sides, strict=True):
        half = _LETTER * len(port["name"]) // 2
        at_x, at_y = port_lon * squeeze / per_px + _SIDES[side][0] * (half + 8), port["lat"] / per_px
        at_y += 14 * _SIDES[side][1]
        has_room = all(
            abs(at_x - other_x) > half + other or abs(at_y - other_y) > 16 for other_x, other_y, other in labelled
        )
        labelled += [(at_x, at_y, half)] * has_room
        labels.append(port["name"] * has_room)

    miles = max(each for each in _BAR_NM if each <= max(160 * per_px * 60, _BAR_NM[0]))
    bar_west, bar_lat = west + 20 * per_px / squeeze, south + 16 * per_px
    joined = [point for line in lines for point in (*line, (None, None))]
    traces = [
        charts.line("Route", (point[1] for point in joined), (point[0] for point in joined), hoverinfo="x+y"),
        charts.points(
            "Ports",
            port_lons,
            (port["lat"] for port in ports),
            charts.INK,
            size=10,
            mode="markers+text",
            text=labels,
            textposition=sides,
            hovertext=[port["name"] for port in ports],
            hoverinfo="text",
        ),
        charts.line(
            "Scale",
            [bar_west, bar_west + miles / 60 / squeeze],
            [bar_lat] * 2,
            mode="lines+text",
            text=["", f" {miles:g} NM"],
            textposition="middle right",
            line={"color": charts.INK, "width": 3},
            hoverinfo="skip",
        ),
    ]
    degrees = {"hoverformat": ".5f", "zeroline": False}
    x = charts.axis("Longitude (° east)", range=[west, 2 * lon - west], **degrees)
    y = charts.axis(
        "Latitude (° north)", range=[south, 2 * lat - south], scaleanchor="x", scaleratio=1 / squeeze, **degrees
    )
    drawn = charts.figure(traces, x, y, charts.FULL, _PLOT_HEIGHT + 72, showlegend=False, plot_bgcolor="#f5fafd")
    return Chart("route", "Route and ports", "North is up. No coast is drawn.", drawn)


def _side(lines: list[list[tuple[float, float]]], port: Block, squeeze: float, is_north: bool) -> str:
    """Where the port's name goes: away from the middle of the map, unless the route leaves the port that way."""
    crossed = set()
    for line in lines:
        offsets = [((_near(lon, port["lon"]) - port["lon"]) * squeeze, lat - port["lat"]) for lat, lon in line]
        for one, other in itertools.pairwise(offsets):
            near, far = sorted((one, other), key=lambda offset: math.hypot(*offset))
            if math.hypot(*near) < 0.1 * math.hypot(*far):
                crossed |= {side for side, (x, y) in _SIDES.items() if x * far[0] + y * far[1] > 0.5 * math.hypot(*far)}
    order = ["top center" if is_north else "bottom center", *_SIDES]
    return next((side for side in order if side not in crossed), order[0])


def _unwrapped(line: list[list[float]], lon: float) -> list[tuple[float, float]]:
    """So that a line which crosses 180° goes on."""
    return [(lat, lon := _near(each, lon)) for lat, each in line]


def _near(lon: float, other: float) -> float:
    return lon + 360 * round((other - lon) / 360)
