"""scenarios/harbour-ferry.yaml beside the study of scheduling on the Gushan to Cijin ferry."""

from __future__ import annotations

from typing import Any

import voyagesim
from scripts.validation.ferries import A_DAY, HARBOUR_FERRY
from scripts.validation.markdown import number, table

# Each with its fuel in Table VI.
_CASES: dict[str, tuple[dict[str, Any], str]] = {
    "no battery, `load-dependent`": ({"vessel.battery": None, "ems.rules": "load-dependent"}, "260.3"),
    "`five-state`, the study's rules": ({"ems.rules": "five-state"}, "296.4"),
    "`start-stop`, as shipped": ({}, ""),
    "`optimal`": ({"ems.rules": "optimal"}, "245.3"),
}
_NO_SHORE = {"ports": None, "vessel.shore_connection": None}


def tables() -> dict[str, str]:
    header = ["case", "fuel, kg", "study", "g/kWh", "corrected shore, kWh", "unserved, kWh", "no shore: fuel, kg"]
    return {"harbour-ferry": table(header, map(_row, _CASES))}


def _row(label: str) -> list[str]:
    changes, published = _CASES[label]
    total, unplugged = (
        voyagesim.simulate(voyagesim.load(HARBOUR_FERRY, A_DAY | changes | more))["total"] for more in ({}, _NO_SHORE)
    )
    figures = (
        1000 * total["fuel_kg"] / total["engine_kwh"],
        total["corrected_shore_kwh"],
        total["unserved_kwh"],
        unplugged["corrected_fuel_kg"],
    )
    return [label, number(total["corrected_fuel_kg"], 1), published, *(number(figure, 1) for figure in figures)]
