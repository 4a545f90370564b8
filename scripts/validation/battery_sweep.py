"""The cruise ship with 0.5 to 8 times its batteries, as in the study's Fig. 16."""

from __future__ import annotations

from typing import Any

from scripts.validation.cruise_ship import ARCHITECTURES, SCENARIO
from scripts.validation.markdown import table
from voyagesim.execution.runner import CaseRunner

MULTIPLES = (0.5, 1, 2, 4, 8)
_NOMINAL_MWH = 13.4
# The study's SOC band. It does not print its setpoint, so that is left to the rules.
_RULES = {"rules": "charge-band", "start_soc": "40 %", "stop_soc": "80 %"}


def tables() -> dict[str, str]:
    with CaseRunner(SCENARIO, {"ems": _RULES}, jobs=1) as runner:
        columns = [_vessels(runner, f"hybrid-{architecture}") for architecture in ARCHITECTURES]
    sizes = [f"{multiple:g} times" for multiple in MULTIPLES]
    pct = [[f"{vessel['efficiency']['charging_as_output_pct']:.2f}" for vessel in column] for column in columns]
    fuel = [[f"{vessel['total']['corrected_fuel_kg'] / 1000:.1f}" for vessel in column] for column in columns]
    starts = [f"{vessel['total']['starts']:.0f}" for vessel in columns[0]]
    header = ["capacity", *(f"{name}, {unit}" for unit in ("%", "t") for name in ("AC", "DC", "var. DC")), "AC, starts"]
    return {"cruise-ship-battery": table(header, zip(sizes, *pct, *fuel, starts, strict=True))}


def _vessels(runner: CaseRunner, variant: str) -> list[Any]:
    cases = [
        {"variant": variant} | {f"vessel.batteries.{n}.capacity": f"{multiple * _NOMINAL_MWH:g} MWh" for n in (0, 1)}
        for multiple in MULTIPLES
    ]
    outcomes = runner.run(cases)
    if errors := [outcome.error for outcome in outcomes if outcome.error]:
        raise RuntimeError(errors[0])
    return [outcome.document["vessels"][0] for outcome in outcomes]
