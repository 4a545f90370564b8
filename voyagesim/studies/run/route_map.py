"""The route, on a grid of latitude and longitude: a page that opens offline has no map to lay it on."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

from voyagesim.report.html import charts
from voyagesim.report.html.page import Chart
from voyagesim.scenario.map_geometry import MapGeometry, MapPort

# In pixels.
_PLOT_WIDTH = 870
_PLOT_HEIGHT = 250
_LETTER_WIDTH = 7
_SIDES = {"top center": (0, 1), "bottom center": (0, -1), "middle right": (1, 0), "middle left": (-1, 0)}
_SCALE_BARS_NM = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


class _Label(NamedTuple):
    """The middle of a port's name and half its width, in pixels."""

    x: float
    y: float
    half_width: int

    def overlaps(self, other: _Label) -> bool:
        return abs(self.x - other.x) <= self.half_width + other.half_width and abs(self.y - other.y) <= 16


def route_chart(geometry: MapGeometry) -> Chart:
    lines = [_unwrap_line(line, geometry["lines"][0][0][1]) for line in geometry["lines"]]
    lats, lons = zip(*(point for line in lines for point in line), strict=True)
    lat = (min(lats) + max(lats)) / 2
    lon = (min(lons) + max(lons)) / 2
    lon_scale = max(math.cos(math.radians(lat)), 0.05)
    # Degrees of latitude.
    per_px = max(
        1.4 * (max(lats) - min(lats)) / _PLOT_HEIGHT, 1.35 * (max(lons) - min(lons)) * lon_scale / _PLOT_WIDTH, 1e-5
    )
    west = lon - per_px * _PLOT_WIDTH / 2 / lon_scale
    south = lat - per_px * _PLOT_HEIGHT / 2

    ports = geometry["ports"]
    port_lons = [_nearest_longitude(port["lon"], lon) for port in ports]
    sides = [_label_side(lines, port, lon_scale, port["lat"] >= lat) for port in ports]
    placed: list[_Label] = []
    labels = []
    for port, port_lon, side in zip(ports, port_lons, sides, strict=True):
        half_width = _LETTER_WIDTH * len(port["name"]) // 2
        label = _Label(
            x=port_lon * lon_scale / per_px + _SIDES[side][0] * (half_width + 8),
            y=port["lat"] / per_px + 14 * _SIDES[side][1],
            half_width=half_width,
        )
        has_room = not any(map(label.overlaps, placed))
        placed += [label] * has_room
        labels.append(port["name"] * has_room)

    miles = max(each for each in _SCALE_BARS_NM if each <= max(160 * per_px * 60, _SCALE_BARS_NM[0]))
    bar_west = west + 20 * per_px / lon_scale
    bar_lat = south + 16 * per_px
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
            [bar_west, bar_west + miles / 60 / lon_scale],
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
        "Latitude (° north)", range=[south, 2 * lat - south], scaleanchor="x", scaleratio=1 / lon_scale, **degrees
    )
    figure = charts.figure(traces, x, y, charts.FULL, _PLOT_HEIGHT + 72, showlegend=False, plot_bgcolor="#f5fafd")
    return Chart("route", "Route and ports", "North is up. No coast is drawn.", figure)


def _label_side(lines: list[list[tuple[float, float]]], port: MapPort, lon_scale: float, is_north: bool) -> str:
    """Where the port's name goes: away from the middle of the map, unless the route leaves the port that way."""
    crossed = set()
    for line in lines:
        offsets = [
            ((_nearest_longitude(lon, port["lon"]) - port["lon"]) * lon_scale, lat - port["lat"]) for lat, lon in line
        ]
        for one, other in itertools.pairwise(offsets):
            near, far = sorted((one, other), key=lambda offset: math.hypot(*offset))
            if math.hypot(*near) < 0.1 * math.hypot(*far):
                crossed |= {side for side, (x, y) in _SIDES.items() if x * far[0] + y * far[1] > 0.5 * math.hypot(*far)}
    order = ["top center" if is_north else "bottom center", *_SIDES]
    return next((side for side in order if side not in crossed), order[0])


def _unwrap_line(line: list[list[float]], lon: float) -> list[tuple[float, float]]:
    """With longitudes beyond 180° where needed, so that a line across that meridian is not broken."""
    return [(lat, lon := _nearest_longitude(each, lon)) for lat, each in line]


def _nearest_longitude(lon: float, other: float) -> float:
    return lon + 360 * round((other - lon) / 360)
