"""A Baltic cruise ship's fuel from published curves and its logged demand, beside its fuel meters."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

import voyagesim
from scripts.validation.markdown import change_pct, signed, table

NAMES = ("birka",)
_DEMAND = "logs/birka-year.csv"
_METERS = "logs/birka-fuel-meters.xlsx"
FILES = (_DEMAND, _METERS)
# Where the two files overlap.
_FROM = "2014-02-01"
_TO = "2014-12-02"
_NAMED = {"efficiency": "small-engine-fixed-speed"}
# Ratings, heating values and the engines' own figures are from Constants.py, which was published with the data.
_MAIN_G_KWH = {0.25: 214.8, 0.5: 188.2, 0.75: 179.7, 0.85: 181.6, 1.0: 185.0}
_AUXILIARY_G_KWH = {load: sfoc * 190 / 184 for load, sfoc in {0.5: 193, 0.75: 182, 0.85: 181, 1.0: 184}.items()}
_FUELS = {"heavy fuel": "40.36 MJ/kg", "diesel": "42.23 MJ/kg"}


def tables(data: Path) -> dict[str, str]:
    days = pd.read_excel(data / _METERS, index_col=0, engine="calamine").loc[_FROM:_TO]
    metered_kg = (days["FO_engine_1_3"] + days["FO_engine_2_4"]).groupby(days.index.strftime("%Y-%m")).sum()
    counted_h = (days["ME_total_hours_day"] + days["AE_total_hours_day"]).sum()
    curves = {
        "`small-engine-fixed-speed`": (_NAMED, _NAMED),
        "its own engines'": (_iso(_MAIN_G_KWH), _iso(_AUXILIARY_G_KWH)),
    }
    rows = []
    for label, (main, auxiliary) in curves.items():
        for fuel, heating_value in _FUELS.items():
            months = _months(data, main, auxiliary, heating_value).loc[metered_kg.index]
            fuel_kg = months["fuel_kg"].sum()
            errors_pct = (100 * (months["fuel_kg"] / metered_kg - 1)).iloc[:-1]  # December has two days
            spread = f"{signed(errors_pct.min())} to {signed(errors_pct.max())}"
            cells = f"{fuel_kg / 1000:,.0f}", change_pct(fuel_kg, metered_kg.sum()), spread
            rows.append([f"{label}, {fuel}", *cells, f"{months['running_h'].sum():,.0f}"])
    rows.append(["the meters and hour counters", f"{metered_kg.sum() / 1000:,.0f}", "", "", f"{counted_h:,.0f}"])
    return {"birka": table(["curves and fuel", "fuel, t", "difference, %", "by month, %", "running h"], rows)}


def _iso(g_kwh: dict[float, float]) -> dict[str, Any]:
    return {"sfoc": {load: f"{each} g/kWh" for load, each in g_kwh.items()}, "sfoc_heating_value": "42.7 MJ/kg"}


def _months(data: Path, main: dict[str, Any], auxiliary: dict[str, Any], heating_value: str) -> Any:
    fuel = {"fuel": {"like": "HFO", "heating_value": heating_value}}
    small = {"name": "AE", "rated_power": "2760 kW"} | auxiliary | fuel
    # One auxiliary engine carries the ship in port, and the main engines join it as the demand rises.
    engines = [small, {"name": "ME", "count": 4, "rated_power": "5890 kW"} | main | fuel, small | {"count": 3}]
    log = {"file": str(data / _DEMAND), "bus": {"column": "totalElectricDemand", "unit": "kW"}}
    scenario = {"vessel": {"gensets": engines}, "operation": {"log": log}, "step": "1 min"}
    return pd.DataFrame(voyagesim.simulate(scenario).to_dict()["vessels"][0]["by_month"]).set_index("month")
