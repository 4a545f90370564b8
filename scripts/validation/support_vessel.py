"""scenarios/support-vessel.yaml beside Table VIII of the study of hybrid short-sea ships."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import voyagesim
from scripts.validation.markdown import number, table

SCENARIO = Path(__file__).resolve().parents[2] / "scenarios" / "support-vessel.yaml"
# Every mode's share of this is whole hours, as its loads are. The figures are scaled to a year.
_DURATION = "1000 h"
# For `dc`, `ac-hybrid` and `dc-hybrid`.
_PUBLISHED = {
    "fuel saved, %": ("18.21", "16.3", "22"),
    "running hours saved, %": ("", "41.6", "40.7"),
    "throughput, kAh a year": ("", "392", "485"),
    "cycle life, years": ("", "20", "16"),
    "highest battery power, MW": ("", "1.8", "1.8"),
    "capacity used, kWh": ("", "180", "155"),
}
# The changes to the conventional ship, and those to the hybrid.
_INPUTS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "as shipped": ({}, {}),
    "hotel load 150 kW": ({"vessel.hotel_load": "150 kW"},) * 2,
    "hotel load 600 kW": ({"vessel.hotel_load": "600 kW"},) * 2,
    "three gensets at sea without a battery": ({"ems.min_online": 3}, {}),
    "battery of 1200 kWh": ({}, {"vessel.battery.capacity": "1200 kWh"}),
}


def tables() -> dict[str, str]:
    vessels = {variant: _run(variant) for variant in ("ac", "dc", "ac-hybrid", "dc-hybrid")}
    return {
        "support-vessel": _comparison_table(vessels),
        "support-vessel-modes": _by_mode(vessels),
        "support-vessel-inputs": table(
            ["fuel saved, %", *(f"`{each}`" for each in list(vessels)[1:])], map(_input_row, _INPUTS)
        ),
    }


def _run(variant: str, changes: Mapping[str, Any] | None = None) -> Any:
    changes = {"duration": _DURATION, **(changes or {})}
    return voyagesim.simulate(voyagesim.load(SCENARIO, changes, variant=variant))["vessels"][0]


def _input_row(label: str) -> list[str]:
    conventional, hybrid = ({"duration": "100 h", **changes} for changes in _INPUTS[label])
    base = _run("ac", conventional)["total"]
    others = _run("dc", conventional), _run("ac-hybrid", hybrid), _run("dc-hybrid", hybrid)
    return [label, *(_saved(each["total"], base, "corrected_fuel_kg") for each in others)]


def _saved(figures: Any, base: Any, key: str) -> str:
    return number(100 * (1 - figures[key] / base[key]), 1)


def _figures(vessel: Any, base: Any) -> list[str]:
    saved = [_saved(vessel["total"], base["total"], key) for key in ("corrected_fuel_kg", "running_h")]
    if not (battery := vessel["battery"]):
        return [saved[0], *[""] * 5]
    return [
        *saved,
        f"{battery['annual']['charge_throughput_ah'] / 1000:,.0f}",
        f"{battery['cycle_life_years']:.1f}",
        f"{max(battery['peak_charge_kw'], battery['peak_discharge_kw']) / 1000:.1f}",
        f"{battery['used_capacity_kwh']:.0f}",
    ]


def _comparison_table(vessels: dict[str, Any]) -> str:
    base, *others = vessels
    ours = zip(*(_figures(vessels[variant], vessels[base]) for variant in others), strict=True)
    rows = [
        [label, *(cell for pair in zip(own, published, strict=True) for cell in pair)]
        for (label, published), own in zip(_PUBLISHED.items(), ours, strict=True)
    ]
    return table([f"against `{base}`", *(cell for variant in others for cell in (f"`{variant}`", "study"))], rows)


def _by_mode(vessels: dict[str, Any]) -> str:
    conventional = vessels["ac"]
    hybrid = vessels["dc-hybrid"]

    def row(base: Any, mode: Any) -> list[str]:
        share = base["fuel_kg"] / conventional["total"]["fuel_kg"]
        throughput = mode["battery_throughput_kwh"] / hybrid["total"]["battery_throughput_kwh"]
        return [f"`{base['mode']}`", f"{100 * share:.0f}", _saved(mode, base, "fuel_kg"), f"{100 * throughput:.0f}"]

    header = ["mode", "share of `ac`'s fuel, %", "`dc-hybrid` saves, %", "share of its throughput, %"]
    return table(header, map(row, conventional["by_mode"], hybrid["by_mode"]))
