"""A fleet's vessels and ports for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType

from voyagesim.report.layout import figure, table


def fleet_tables(result: Mapping[str, Any]) -> Iterator[RenderableType]:
    def energy(annual: Mapping[str, float]) -> list[Any]:
        return [
            annual["fuel_kg"] / 1000,
            annual["co2_kg"] / 1000,
            annual["running_h"],
            annual["shore_kwh"] / 1000,
            annual["unserved_kwh"],
        ]

    vessels = result["vessels"]
    rows = [
        [each["name"], *energy(each["annual"]), figure(each["battery"] and each["battery"]["life_years"], 2)]
        for each in vessels
    ]
    headings = ["Annual", "Fuel t", "CO2 t", "Running h", "Shore MWh", "Unserved kWh", "Battery years"]
    yield table(headings, [*rows, ["Fleet", *energy(result["annual"])]])

    if result["total"]["trips"] or result["total"]["waiting_h"]:
        rows = [
            [
                each["name"],
                round(annual["trips"]),
                each["on_time_pct"],
                each["longest_delay_min"],
                annual["waiting_h"],
                annual["charging_delay_h"],
            ]
            for each in vessels
            for annual in [each["annual"]]
        ]
        yield table(["Annual", "Trips", "On time %", "Latest min", "Berth wait h", "Charge wait h"], rows)
    if result["ports"]:
        rows = [
            [
                port["name"],
                port["calls"],
                port["shore_kwh"] / 1000,
                port["peak_kw"],
                port["berths"],
                port["berth_use_pct"],
                port["waiting_h"],
            ]
            for port in result["ports"]
        ]
        yield table(["Port, simulated", "Calls", "Shore MWh", "Peak kW", "Berths", "In use %", "Waiting h"], rows)
