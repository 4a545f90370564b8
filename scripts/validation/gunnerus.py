"""R/V Gunnerus, calibrated on one half of a logged trip and predicted on the other."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import voyagesim
from scripts.validation.markdown import change_pct, signed, table

NAMES = ("gunnerus-fuel", "gunnerus-shaft-power")
FILES = ("logs/gunnerus-1s.csv",)
_KG_L = 0.82
_POWER = [f"genset{number}_kw" for number in (1, 2, 3)]
_FUEL = [f"genset{number}_fuel_lph" for number in (1, 2, 3)]
# With no losses, the fitted curve is against the power that was logged.
_VESSEL = {
    "architecture": "ideal",
    "gensets": [{"count": 3, "rated_power": "450 kW", "fuel": {"like": "MGO", "density": f"{_KG_L} kg/L"}}],
}


def tables(data: Path) -> dict[str, str]:
    trip = pd.read_csv(data / FILES[0]).drop(columns="time_utc")
    rows = len(trip) // 120 * 60  # whole minutes, which are what is fitted to
    first = trip.iloc[:rows]
    second = trip.iloc[rows : 2 * rows]
    fuel, shaft = zip(_rows("first half", first, second), _rows("second half", second, first), strict=True)
    headers = (
        ["fitted to", "other half: logged, kg", "simulated, kg", "error, %", "RMS, %", "error with one SFOC, %"],
        ["fitted to", "speeds, kn", "exponent", "RMS there, %", "other half: error, %", "RMS, %"],
    )
    return dict(zip(NAMES, map(table, headers, (fuel, shaft)), strict=True))


def _rows(label: str, fitted: pd.DataFrame, other: pd.DataFrame) -> tuple[list[str], list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        fit = voyagesim.calibrate(_scenario(pd.concat([fitted, other]), Path(folder), _VESSEL)).to_dict()
        simulated_kg = voyagesim.simulate(_scenario(other, Path(folder), fit["vessel"]))["total"]["fuel_kg"]
    logged_kg = _kg(other)
    curve = fit["speed_power"]
    in_proportion_kg = _kg(fitted) * other[_POWER].to_numpy().sum() / fitted[_POWER].to_numpy().sum()
    fuel = [f"{logged_kg:.2f}", f"{simulated_kg:.2f}", change_pct(simulated_kg, logged_kg)]
    fuel += [f"{fit['fuel']['held_out']['rms_pct']:.1f}", change_pct(in_proportion_kg, logged_kg)]
    shaft = [f"{curve['lowest_speed_kn']:.1f} to {curve['highest_speed_kn']:.1f}", f"{curve['exponent']:.2f}"]
    shaft += [f"{curve['fitted']['rms_pct']:.0f}", signed(curve["held_out"]["total_pct"])]
    return [label, *fuel], [label, *shaft, f"{curve['held_out']['rms_pct']:.0f}"]


def _kg(rows: pd.DataFrame) -> float:
    return float(rows[_FUEL].to_numpy().sum()) * _KG_L / 3600


def _scenario(rows: pd.DataFrame, folder: Path, vessel: Any) -> dict[str, Any]:
    rows.reset_index(drop=True).to_csv(folder / "log.csv", index_label="Time (s)")
    log = {
        "file": str(folder / "log.csv"),
        "bus": [{"column": name, "unit": "kW"} for name in _POWER],
        "fuel": [{"column": name, "unit": "L/h"} for name in _FUEL],
        "propulsion": [{"column": name, "unit": "kW"} for name in ("prop_port_kw", "prop_stbd_kw")],
        "speed": {"column": "sog_kn", "unit": "kn"},
    }
    return {"vessel": vessel, "operation": {"log": log}, "ems": "as-logged"}
