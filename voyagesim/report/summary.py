"""A run's summary for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from voyagesim.report.layout import figure, table
from voyagesim.units import HOUR_S, YEAR_S

Block = Mapping[str, Any]

# Label, key, the factor to the unit shown, that unit, and whether to show it when it is zero.
_LINES = (
    ("Fuel", "fuel_kg", 1e-3, "t", True),
    ("CO2", "co2_kg", 1e-3, "t", True),
    ("Running hours", "running_h", 1, "h", True),
    ("Starts", "starts", 1, "", True),
    ("Load", "load_kwh", 1e-3, "MWh", True),
    ("Unserved", "unserved_kwh", 1, "kWh", False),
    ("Shore energy", "shore_kwh", 1e-3, "MWh", False),
    ("Battery throughput", "battery_throughput_kwh", 1e-3, "MWh", False),
    ("Distance", "distance_nm", 1, "NM", False),
    ("Trips", "trips", 1, "", False),
    ("Delay", "delay_h", 1, "h", False),
)
_PARTS = (
    ("Time h", "time_h", 1),
    ("Load MWh", "load_kwh", 1e-3),
    ("Fuel t", "fuel_kg", 1e-3),
    ("Running h", "running_h", 1),
    ("Starts", "starts", 1),
    ("Shore MWh", "shore_kwh", 1e-3),
)


def summary(result: Block) -> Iterator[RenderableType]:
    hours = result["simulated_h"]
    span = f"{figure(hours / 24, 3).removesuffix('.0')} d" if hours >= 72 else f"{hours:.4g} h"
    yield Text.assemble((result["name"], "bold"), f"\n{span} from {result['start'][:10]} at {result['step_s']:g} s")
    for vessel in result["vessels"]:
        yield from _vessel(vessel, is_year=hours == YEAR_S / HOUR_S)


def _vessel(vessel: Block, is_year: bool) -> Iterator[RenderableType]:
    periods = {"Annual": vessel["annual"]} | ({} if is_year else {"Simulated": vessel["total"]})
    lines = list(_LINES)
    total = vessel["total"]
    if abs(total["corrected_fuel_kg"] - total["fuel_kg"]) > 5e-4 * total["fuel_kg"]:
        lines.insert(1, ("  corrected for final charge", "corrected_fuel_kg", 1e-3, "t", True))
    rows: list[list[Any]] = [
        [label, *(_in_unit(figures[key], factor, unit) for figures in periods.values()), unit]
        for label, key, factor, unit, always in lines
        if always or total[key] > 1e-6
    ]
    yield table([f"{vessel['name']}, {vessel['rules']}", *periods, ""], rows)
    if vessel["battery"]:
        yield _battery(vessel["battery"])
    if vessel["gensets"]:
        annual = [(genset["name"], genset["annual"]) for genset in vessel["gensets"]]
        rows = [[name, each["fuel_kg"] / 1000, each["running_h"], round(each["starts"])] for name, each in annual]
        yield table(["Genset, annual", "Fuel t", "Running h", "Starts"], rows)
    if len(vessel["by_mode"]) > 1:
        yield _parts("Mode", "mode", vessel["by_mode"])
    if 1 < len(vessel["by_month"]) <= 13:
        yield _parts("Month", "month", vessel["by_month"])


def _in_unit(value: float, factor: float, unit: str) -> float:
    return value * factor if unit else round(value)


def _battery(battery: Block) -> Text:
    low, high, end = (f"{battery[key]:.0%}" for key in ("soc_min", "soc_max", "soc_end"))
    charge = f"Its charge ran from {low} to {high}, and ended at {end}."
    if battery["life_years"] is None:
        return Text(f"Battery life: not known without a cycle_life or a calendar_life.\n{charge}")
    both = [
        f"{cause} {battery[key]:,.1f}"
        for cause, key in (("cycling", "cycle_life_years"), ("calendar", "calendar_life_years"))
        if battery[key] is not None
    ]
    life = f"{battery['life_years']:,.1f} years"
    return Text.assemble(
        "Battery life: ", (life, "bold"), f", ended by {battery['life_ended_by']} ({', '.join(both)}).\n{charge}"
    )


def _parts(heading: str, name: str, parts: list[Block]) -> RenderableType:
    rows = [[part[name], *(part[key] * factor for _, key, factor in _PARTS)] for part in parts]
    return table([heading, *(label for label, _, _ in _PARTS)], rows)
