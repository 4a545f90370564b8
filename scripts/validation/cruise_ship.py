"""scenarios/cruise-ship.yaml beside the study of AC and DC power systems by Ghimire and others."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import voyagesim
from scripts.validation.markdown import change_pct, table

SCENARIO = Path(__file__).resolve().parents[2] / "scenarios" / "cruise-ship.yaml"
ARCHITECTURES = ("ac", "dc", "dc-variable-speed")

Changes = Mapping[str, Any]


# Tables V and VI.
PUBLISHED_FUEL_T = {
    "conventional-ac": 598.4,
    "conventional-dc": 608.1,
    "conventional-dc-variable-speed": 568.1,
    "hybrid-ac": 558.9,
    "hybrid-dc": 567.1,
    "hybrid-dc-variable-speed": 550.1,
}


class Components(NamedTuple):
    """Constant efficiencies in per cent. The engines: big and small at fixed speed, then the same at variable speed."""

    engines: tuple[float, float, float, float]
    generator: float
    motor: float
    rectifier: float
    inverter: float
    dc_dc: float
    charging: float
    discharging: float


# Table II, and the last two columns of Table VIII, where the DC-DC converter is the mean of buck and boost.
_NOMINAL = Components((42, 42, 46, 46), 96.7, 96.5, 97, 97, 98.9, 95, 95)
_PEAK = Components((46.82, 46.19, 47.97, 47.34), 94.34, 95.65, 99.69, 96.20, 98.34, 98.20, 99.42)
_FULL_LOAD = Components((46.63, 45.97, 46.39, 45.71), 93.74, 95.52, 97.83, 93.47, 92.005, 96.99, 96.53)
# Table IV, by architecture.
_PUBLISHED_STATIC_PCT = {
    "nominal (Table II)": (_NOMINAL, (42.73, 42.50, 46.26)),
    "peak (Table VIII)": (_PEAK, (46.19, 45.98, 46.95)),
    "full load (Table VIII)": (_FULL_LOAD, (43.70, 43.27, 43.02)),
}
SOC_BAND = {"rules": "start-stop", "start_soc": "40 %", "stop_soc": "80 %"}
_PODS_AND_THRUSTERS = "54.4 MW"


def tables() -> dict[str, str]:
    return {"cruise-ship-fuel": _fuel(), "cruise-ship-savings": _savings(), "cruise-ship-static": _static()}


def _run(variant: str, changes: Changes) -> Any:
    return voyagesim.simulate(voyagesim.load(SCENARIO, changes, variant=variant))["vessels"][0]


@functools.cache
def _as_shipped(variant: str) -> Any:
    return _run(variant, {})


def _fuel_t(vessel: Any) -> float:
    return float(vessel["total"]["corrected_fuel_kg"] / 1000)


def _fuel() -> str:
    def column(variant: str) -> dict[str, str]:
        ours_t = _fuel_t(_as_shipped(variant))
        study_t = PUBLISHED_FUEL_T[variant]
        cells = {"the study": f"{study_t:.1f}", "here": f"{ours_t:.1f}", "difference, %": change_pct(ours_t, study_t)}
        for label, changes in _experiments(variant).items():
            cells[label] = "" if changes is None else f"{_fuel_t(_run(variant, changes)):.1f}"
        return cells

    columns = [column(variant) for variant in PUBLISHED_FUEL_T]
    header = [f"{plant} {each}" for plant in ("conv.", "hybrid") for each in ("AC", "DC", "var. DC")]
    return table(["fuel, t", *header], ([label, *(cells[label] for cells in columns)] for label in columns[0]))


def _savings() -> str:
    def row(label: str, variant: str, base: str) -> list[str]:
        ours = change_pct(_fuel_t(_as_shipped(variant)), _fuel_t(_as_shipped(base)))
        return [label, ours, change_pct(PUBLISHED_FUEL_T[variant], PUBLISHED_FUEL_T[base])]

    rows = [
        row(f"{plant}: `ac` to `{each}`", f"{plant}-{each}", f"{plant}-ac")
        for plant in ("conventional", "hybrid")
        for each in ARCHITECTURES[1:]
    ]
    rows += [
        row(f"`{each}`: conventional to hybrid", f"hybrid-{each}", f"conventional-{each}") for each in ARCHITECTURES
    ]
    return table(["step", "change in fuel, %", "study, %"], rows)


def _experiments(variant: str) -> dict[str, Changes | None]:
    """One assumption changed at a time. None where it does not apply to the variant."""
    sea_legs = [6 * passage + leg for passage in range(4) for leg in (2, 3, 4)]
    best = 73 if variant.endswith("variable-speed") else 90  # as the study states them
    return {
        "no reserve at all": {"vessel.reserve": None},
        "no reserve in port": {"vessel.reserve": _reserve(variant) | {"modes": ["manoeuvring", "transit"]}},
        "one steady power at sea": {f"operation.profile.{leg}.propulsion": "12.49 MW" for leg in sea_legs},
        "next genset at the engines' best load": {"ems.start_above": f"{best} %", "ems.stop_below": f"{best - 15} %"},
        "battery cycled from 40 % to 80 %": {"ems": SOC_BAND} if variant.startswith("hybrid") else None,
        "thrusters added to the motors' rating": _with_thrusters(variant),
        "hotel fed at 99 %, with no inverter": {"vessel.efficiency.hotel_feed": "99 %"} if _is_ac(variant) else None,
    }


def _is_ac(variant: str) -> bool:
    return variant.endswith("-ac")


def _reserve(variant: str) -> dict[str, Any]:
    return {"battery_for": "30 min"} if variant.startswith("hybrid") else {}


def _with_thrusters(variant: str) -> Changes:
    drive = [{"efficiency": "rectifier", "rating": "60 MW"}, {"efficiency": "inverter", "rating": "57 MW"}]
    return {
        "vessel.efficiency.propulsion_motor.rating": _PODS_AND_THRUSTERS,
        "vessel.efficiency.propulsion_drive": drive if _is_ac(variant) else drive[1:],
    }


def _constants(parts: Components, ac: bool) -> Changes:
    def stages(*efficiencies_pct: float) -> list[str]:
        return [f"{pct} %" for pct in efficiencies_pct]

    changes: dict[str, Any] = {
        "vessel.efficiency.propulsion_motor": {"efficiency": f"{parts.motor} %", "rating": _PODS_AND_THRUSTERS},
        "vessel.efficiency.propulsion_drive": stages(parts.rectifier, parts.inverter) if ac else stages(parts.inverter),
        "vessel.efficiency.hotel_feed": {"efficiency": f"{parts.inverter} %", "rating": "15 MW"},
        "vessel.efficiency.battery_converter": stages(parts.dc_dc, parts.inverter) if ac else stages(parts.dc_dc),
    }
    for index in range(4):
        genset = f"vessel.gensets.{index}"
        (fixed, variable) = parts.engines[index % 2 :: 2]
        changes[f"{genset}.efficiency"] = f"{fixed} %"
        changes[f"{genset}.variable_speed.efficiency"] = f"{variable} %"
        changes[f"{genset}.generator_efficiency"] = f"{parts.generator} %"
        changes[f"{genset}.converter_efficiency"] = f"{100 if ac else parts.rectifier} %"
    for index in range(2):
        changes[f"vessel.batteries.{index}.charge_efficiency"] = f"{parts.charging} %"
        changes[f"vessel.batteries.{index}.discharge_efficiency"] = f"{parts.discharging} %"
    return changes


def _static() -> str:
    rows = []
    for label, (parts, published_pct) in _PUBLISHED_STATIC_PCT.items():
        row = [label]
        for architecture, study_pct in zip(ARCHITECTURES, published_pct, strict=True):
            vessel = _run(f"hybrid-{architecture}", {"duration": "1 h", **_constants(parts, architecture == "ac")})
            row += [f"{vessel['efficiency']['static_pct']:.2f}", f"{study_pct:.2f}"]
        rows.append(row)
    return table(["efficiencies of the parts", "AC, %", "study", "DC, %", "study", "var. DC, %", "study"], rows)
