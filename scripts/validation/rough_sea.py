"""scenarios/rough-sea.yaml beside the study of power management under a ventilating propeller. It takes minutes."""

from __future__ import annotations

import functools
import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

import voyagesim
from scripts.validation.markdown import number, table
from voyagesim.ems.running_costs import FUEL_MASS
from voyagesim.scenario.loading import resolve
from voyagesim.studies.benchmark.relaxed_plant import BoundTerms
from voyagesim.studies.benchmark.vessel_bound import vessel_bound

SCENARIO = Path(__file__).resolve().parents[2] / "scenarios" / "rough-sea.yaml"


class Case(NamedTuple):
    """A row of a table. Each case of a group is compared with the group's first."""

    label: str
    overrides: dict[str, Any]
    published_fuel_kg: float | None


def _sailing(knots: float, condition: str = "regular") -> dict[str, Any]:
    profile = [{"for": "15 min", "speed": f"{knots} kn"}]
    return {"operation.profile": profile, "vessel.propulsion.ventilation.condition": condition}


def _cell_efficiency(efficiency: float) -> dict[str, Any]:
    efficiencies = {f"vessel.battery.{direction}_efficiency": efficiency for direction in ("charge", "discharge")}
    return {"vessel.battery.resistance": None, **efficiencies}


# Its reference is the highest SFOC of a figure that the text lacks, so the engine's lowest times 1.15 stays.
_STUDY_SETTINGS = {
    "ems.middle_soc": "60 %",
    "ems.storage_efficiency": "95 %",
    "ems.order_criterion": "akaike",
    "ems.carry_soc": True,
}
_LOADS = {"as shipped, 2 MW": {}, "1 MW": {"vessel.propulsion.design_point.power": "975 kW"}}
# Table V, at its highest speed
_FORECASTS = [
    [
        Case(f"{condition}, `none`", _sailing(12, condition) | {"ems.forecast": "none"}, without),
        Case(f"{condition}, `linear`", _sailing(12, condition) | {"ems.forecast": "linear"}, None),
        Case(f"{condition}, `arima`", _sailing(12, condition), with_one),
    ]
    for condition, without, with_one in (("regular", 116.08, 114.67), ("noisy", 116.04, 114.02))
]
# Table IV. Its lowest speed burns a third of what its highest does, and 8.3 kn takes a third of our full power.
_SPEEDS = [
    [
        Case(f"{knots} kn, fixed", _sailing(knots) | {"vessel.architecture": "dc"}, fixed),
        Case(f"{knots} kn, variable", _sailing(knots), variable),
    ]
    for knots, fixed, variable in ((8.3, 27.08, 26.67), (12, 83.43, 79.88))
]
# Tables VIII and IX
_BATTERIES = [
    [
        Case("starts at 50 %, as shipped", {}, 211.5),
        Case("starts at 20 %", {"vessel.battery.soc.initial": 0.2}, 221.7),
        Case("starts at 80 %", {"vessel.battery.soc.initial": 0.8}, 205.2),
    ],
    [Case("95 % at full power, as shipped", {}, 205.2), Case("57 % each way", _cell_efficiency(0.6 * 0.95), 207.3)],
]
_GROUPS: dict[str, list[list[Case]]] = {
    # Tables VI and VII
    "rough-sea-strategy": [
        [
            Case("`loss-minimising`", {"ems.rules": "loss-minimising"}, 212.1),
            Case("`ecms-mpc`, horizon 1", {"ems.horizon": 1}, 206.6),
            Case("`ecms-mpc`, horizon 10, as shipped", {}, 203.5),
            Case("`ecms-mpc`, horizon 15", {"ems.horizon": 15}, 201.2),
            Case("`ecms-mpc`, horizon 10, the study's settings", _STUDY_SETTINGS, 203.5),
        ]
    ],
    "rough-sea-cases": [*_FORECASTS, *_SPEEDS, *_BATTERIES],
}
NAMES = (*_GROUPS, "rough-sea-bound")
_HEADER = ("case", "uncorrected, kg", "corrected, kg", "change, %", "the study's change, %", "tracking error, kW")


def tables() -> dict[str, str]:
    return {"rough-sea-bound": bound_table()} | {
        name: table(_HEADER, [_row(case, group[0]) for group in groups for case in group])
        for name, groups in _GROUPS.items()
    }


def bound_table() -> str:
    def row(label: str) -> list[str]:
        changes = _LOADS[label]
        baseline_kg = _vessel(json.dumps(changes | {"ems.rules": "loss-minimising"}))["total"]["corrected_fuel_kg"]
        strategy_kg = _vessel(json.dumps(changes))["total"]["corrected_fuel_kg"]
        bound_kg = vessel_bound(resolve(voyagesim.load(SCENARIO, changes)), BoundTerms(FUEL_MASS))
        figures = baseline_kg, strategy_kg, bound_kg, 100 * (1 - bound_kg / baseline_kg)
        return [label, *(number(figure, 1) for figure in figures)]

    header = ["peak load", "`loss-minimising`, kg", "`ecms-mpc`, kg", "lower bound, kg", "most that can be saved, %"]
    return table(header, map(row, _LOADS))


@functools.cache
def _vessel(changes: str) -> Any:
    print(f"rough sea: {changes}", file=sys.stderr, flush=True)
    return voyagesim.simulate(voyagesim.load(SCENARIO, json.loads(changes)))["vessels"][0]


def _row(case: Case, first: Case) -> list[str]:
    label, changes, published = case
    vessel = _vessel(json.dumps(changes))
    base = _vessel(json.dumps(first.overrides))
    total = vessel["total"]
    if total["unserved_kwh"] > 5e-6 * total["load_kwh"]:
        raise RuntimeError(f"{label} leaves load unserved, so its fuel cannot be compared")

    def change(value: float | None, of: float | None) -> str:
        return number(100 * (value / of - 1), 2) if value and of and case is not first else ""

    return [
        label,
        number(total["fuel_kg"], 1),
        number(total["corrected_fuel_kg"], 1),
        change(total["corrected_fuel_kg"], base["total"]["corrected_fuel_kg"]),
        change(published, first.published_fuel_kg),
        number(vessel["rules_figures"]["tracking_error_kw"], 2),
    ]
