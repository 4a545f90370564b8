"""A comparison for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.layout import annual_basis, drops_load, figure, fuels_differ, table, two_decimals

_LAPSES = {
    "Berth wait h": "waiting_h",
    "Charge wait h": "charging_delay_h",
    "Delay h": "delay_h",
    "Unserved kWh": "unserved_kwh",
}


def compared(comparison: Mapping[str, Any]) -> Sequence[Mapping[str, Any]]:
    """Variants of a fleet are compared as wholes. The JSON and the CSV have their vessels."""
    vessels, scenarios = comparison["vessels"], comparison["scenarios"]
    return list(scenarios if 1 < len(scenarios) < len(vessels) else vessels)


def side_by_side(comparison: Mapping[str, Any]) -> Iterator[RenderableType]:
    parts = compared(comparison)
    rows = [
        [
            part["name"] + " !" * drops_load(part["annual"]),
            part["annual"]["corrected_fuel_kg"] / 1000,
            _saving(part),
            part["annual"]["corrected_co2_kg"] / 1000,
            part["annual"]["corrected_shore_kwh"] / 1000,
            part["annual"]["running_h"],
            figure((part.get("battery") or {}).get("life_years"), 2),
        ]
        for part in parts
    ]
    yield table(["Annual", "Fuel t", "Saved %", "CO2 t", "Shore MWh", "Running h", "Battery years"], rows)
    if fuels_differ(part["annual"] for part in parts):
        rows = [
            [
                part["name"],
                part["annual"]["corrected_fuel_energy_kwh"] / 1000,
                two_decimals(part["fuel_energy_saving_pct"]),
            ]
            for part in parts
        ]
        yield table(["Annual", "Fuel MWh", "Saved %"], rows)
        yield Text("The fuels differ, so go by their energy. The other tables give fuel and its savings by mass.")
    if any(part["annual"]["distance_nm"] or part["annual"]["trips"] for part in parts):
        rows = [
            [
                part["name"],
                part["fuel_per_nm_kg"],
                two_decimals(part["fuel_per_nm_saving_pct"]),
                part["fuel_per_trip_kg"],
                two_decimals(part["fuel_per_trip_saving_pct"]),
                part["shore_per_trip_kwh"],
            ]
            for part in parts
        ]
        yield table(["For each", "NM: fuel kg", "Saved %", "Trip: fuel kg", "Saved %", "Shore kWh"], rows)
    yield from _service(parts)
    if any(part["costs"] for part in parts):
        yield from _money(parts)
    runs = (
        f" Means of {comparison['replications']} runs, with 95 % intervals." if comparison["replications"] > 1 else ""
    )
    basis = annual_basis(each["simulated_h"] for each in comparison["scenarios"])
    dropped = "\n! drops load, so some of its saving is work that was not done." * any(
        drops_load(part["annual"]) for part in parts
    )
    yield Text(f"{basis}, corrected for the final charge. Savings are against the first.{runs}{dropped}")


def _service(parts: Sequence[Mapping[str, Any]]) -> Iterator[RenderableType]:
    """A saving that is bought with waiting or with load dropped must show its price."""
    shown = {heading: key for heading, key in _LAPSES.items() if any(part["annual"][key] for part in parts)}
    if shown:
        yield table(
            ["Annual", *shown], [[part["name"], *(part["annual"][key] for key in shown.values())] for part in parts]
        )


def _money(parts: Sequence[Mapping[str, Any]]) -> Iterator[RenderableType]:
    sums = "annual_cost", "annual_saving", "extra_investment", "net_present_value"
    rows = [
        [
            part["name"],
            *(None if part[key] is None else round(part[key]) for key in sums),
            "-" if part is parts[0] or part["annual_saving"] is None else _payback(part["payback_years"]),
        ]
        for part in parts
    ]
    bills = [part["costs"] for part in parts if part["costs"]]
    yield table([bills[0]["currency"], "Annual cost", "Saved a year", "Invested more", "NPV", "Payback years"], rows)
    if unpriced := dict.fromkeys(each["item"].replace("_", " ") for bill in bills for each in bill["unpriced"]):
        yield Text(f"Left out for want of a price: {', '.join(unpriced)}.")


def _payback(years: float | None) -> str:
    return "never" if years is None else f"{years:.1f}"


def _saving(part: Mapping[str, Any]) -> str:
    ends = part.get("fuel_saving_interval")
    return two_decimals(part["fuel_saving_pct"]) + (f" ± {(ends[1] - ends[0]) / 2:.2f}" if ends else "")
