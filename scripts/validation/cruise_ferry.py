"""scenarios/cruise-ferry.yaml beside the study of hybrid power systems for short-sea ships."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import voyagesim
from scripts.validation.ferries import CRUISE_FERRY, NO_RAMPS, day_benchmark
from scripts.validation.markdown import number, table

# Table IV, in the order of `_FIGURES`.
_PUBLISHED = {
    "constant-load": ("5.78", "36", "89", "1.8", "20", "8"),
    "load-levelling": ("5.5", "23", "17", "6", "8", "2"),
    "stabilise": ("0.32", "0", "9.5", "6", "5.8", "0.4"),
}
_FIGURES = (
    "fuel saved, %",
    "running hours saved, %",
    "battery throughput, kAh",
    "battery life, years",
    "battery's peak power, MW",
    "capacity used, MWh",
)
_VARIABLE_SPEED = {
    "vessel.architecture": "dc-variable-speed",
    "vessel.gensets.0.variable_speed": {"efficiency": "big-engine-variable-speed"},
}
_BASELINES: dict[str, Mapping[str, Any]] = {
    "as shipped": {},
    "with gensets that take load at once": {**NO_RAMPS, "vessel.gensets.0.start_time": None},
    "with at least two gensets on line": {"ems.min_online": 2},
    "with a standby genset on line": {"vessel.reserve": "standby-genset"},
}
_INPUTS: tuple[Mapping[str, Any], ...] = (
    {"vessel.hotel_load": "1.5 MW"},
    {"vessel.hotel_load": "4 MW"},
    {"vessel.battery.capacity": "5 MWh"},
    {"vessel.battery.capacity": "20 MWh"},
)
_LEVELLING: dict[str, Mapping[str, Any]] = {
    "`schedule: constant`": {"schedule": "constant"},
    "`schedule: variable`": {"schedule": "variable"},
    "that, the mean SOC of 4 min and start-up detection": {
        "schedule": "variable",
        "mean_soc_over": "4 min",
        "start_up_rise": "50 %",
    },
}


def tables() -> dict[str, str]:
    base = _conventional({})
    hybrids = {rules: _hybrid(rules, {}) for rules in _PUBLISHED}
    return {
        "cruise-ferry-strategies": _strategies(base, hybrids),
        "cruise-ferry-dc": _dc(base),
        "cruise-ferry-baselines": _baselines(hybrids["load-levelling"]),
        "cruise-ferry-levelling": _levelling(base),
    }


def _range_of_savings(rules: str) -> str:
    """The fuel saved, over the other assumed inputs."""

    def saved_pct(changes: Mapping[str, Any]) -> float:
        base = _conventional({key: value for key, value in changes.items() if not key.startswith("vessel.battery")})
        return float(
            100 * (1 - _hybrid(rules, changes)["total"]["corrected_fuel_kg"] / base["total"]["corrected_fuel_kg"])
        )

    savings_pct = [saved_pct(changes) for changes in _INPUTS]
    return f"{number(min(savings_pct), 1)} to {number(max(savings_pct), 1)}"


def _levelling(base: Any) -> str:
    def row(label: str) -> list[str]:
        vessel = _hybrid("load-levelling", {f"ems.{key}": value for key, value in _LEVELLING[label].items()})
        return [label, *_saved_pct(vessel["total"], base), number(vessel["battery"]["charge_throughput_ah"] / 1000, 1)]

    return table(["`load-levelling` with", *_FIGURES[:3]], map(row, _LEVELLING))


def _conventional(changes: Mapping[str, Any]) -> Any:
    return voyagesim.simulate(voyagesim.load(CRUISE_FERRY, changes, variant="conventional"))["vessels"][0]


def _hybrid(rules: str, changes: Mapping[str, Any]) -> Any:
    ems = {"rules": rules, "look_ahead": True}
    return voyagesim.simulate(voyagesim.load(CRUISE_FERRY, {"ems": ems, **changes}))["vessels"][0]


def _saved_pct(figures: Mapping[str, float], base: Any) -> tuple[str, str]:
    """Fuel, and running hours."""
    fuel, hours = (100 * (1 - figures[key] / base["total"][key]) for key in ("corrected_fuel_kg", "running_h"))
    return number(fuel, 1), number(hours, 0)


def _strategies(base: Any, hybrids: Mapping[str, Any]) -> str:
    rows = []
    for rules, vessel in hybrids.items():
        battery = vessel["battery"]
        duty = (
            battery["charge_throughput_ah"] / 1000,
            battery["cycle_life_years"],
            max(battery["peak_charge_kw"], battery["peak_discharge_kw"]) / 1000,
            battery["used_capacity_kwh"] / 1000,
        )
        figures = *_saved_pct(vessel["total"], base), *(number(figure, 1) for figure in duty)
        rows.append([f"`{rules}`", *figures, _range_of_savings(rules)])
        rows.append(["the study's", *_PUBLISHED[rules], ""])
    bounds = day_benchmark(CRUISE_FERRY)
    bound_pct = 100 * (1 - bounds["floor_fuel_kg"] / base["total"]["corrected_fuel_kg"])
    rows.append(["the optimum", *_saved_pct(bounds["optimum"], base), *[""] * 5])
    rows.append(["the lower bound", number(bound_pct, 1), *[""] * 6])
    return table(["rules", *_FIGURES, "fuel saved with other inputs, %"], rows)


def _dc(base: Any) -> str:
    cases = (
        ("conventional, DC at fixed speed", _conventional({"vessel.architecture": "dc"}), ""),
        ("conventional, DC at variable speed", _conventional(_VARIABLE_SPEED), "5.12"),
        ("`stabilise`, DC at variable speed", _hybrid("stabilise", _VARIABLE_SPEED), "5.76"),
    )
    rows = ([label, _saved_pct(vessel["total"], base)[0], study] for label, vessel, study in cases)
    return table(["plant", "fuel saved, %", "study"], rows)


def _baselines(hybrid: Any) -> str:
    def row(label: str) -> list[str]:
        base = _conventional(_BASELINES[label])
        return [label, number(base["total"]["unserved_kwh"], 0), *_saved_pct(hybrid["total"], base)]

    header = ["conventional ship", "its unserved kWh", "`load-levelling` saves: fuel, %", "hours, %"]
    return table(header, map(row, _BASELINES))
