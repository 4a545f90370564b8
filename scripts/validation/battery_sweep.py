"""The cruise ship with 0.5 to 8 times its batteries, as in the study's Fig. 16."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from scripts.validation.cruise_ship import ARCHITECTURES, SCENARIO
from scripts.validation.markdown import table
from voyagesim.execution.runner import CaseRunner

MULTIPLES = (0.5, 1, 2, 4, 8)
_NOMINAL_MWH = 13.4
# The study's SOC band. It does not print its setpoint, so that is left to the rules.
_RULES = {"rules": "charge-band", "start_soc": "40 %", "stop_soc": "80 %"}
# The study's words on the step to each size.
_STUDY = ("", "the largest gain", "a smaller gain", "a minor gain", "nearly none")


def tables() -> dict[str, str]:
    with CaseRunner(SCENARIO, {"ems": _RULES}, jobs=1) as runner:
        columns = [_vessels(runner, f"hybrid-{architecture}") for architecture in ARCHITECTURES]
    names = ("AC", "DC", "var. DC")
    sizes = [f"{multiple:g} times" for multiple in MULTIPLES]
    fuel = [[f"{vessel['total']['corrected_fuel_kg'] / 1000:.1f}" for vessel in column] for column in columns]
    starts = [[f"{vessel['total']['starts']:.0f}" for vessel in column] for column in columns]
    fuel_header = ["capacity", *(f"{name}, t" for name in names), *(f"{name}, starts" for name in names)]
    efficiencies = [cells for column in columns for cells in _efficiency(column)]
    header = ["capacity", *(cell for name in names for cell in (f"{name}, %", "gain")), "study"]
    return {
        "cruise-ship-battery-efficiency": table(header, zip(sizes, *efficiencies, _STUDY, strict=True)),
        "cruise-ship-battery-fuel": table(fuel_header, zip(sizes, *fuel, *starts, strict=True)),
    }


def _vessels(runner: CaseRunner, variant: str) -> list[Any]:
    cases = [
        {"variant": variant} | {f"vessel.batteries.{n}.capacity": f"{multiple * _NOMINAL_MWH:g} MWh" for n in (0, 1)}
        for multiple in MULTIPLES
    ]
    outcomes = runner.run(cases)
    if errors := [outcome.error for outcome in outcomes if outcome.error]:
        raise RuntimeError(errors[0])
    return [outcome.document["vessels"][0] for outcome in outcomes]


def _efficiency(vessels: list[Any]) -> tuple[list[str], list[str]]:
    """By the study's definition, and its gain in points over the size before."""
    pct = [vessel["efficiency"]["charging_as_output_pct"] for vessel in vessels]
    gains = [f"{round(larger - smaller, 2) + 0.0:+.2f}".replace("-", "−") for smaller, larger in pairwise(pct)]
    return [f"{each:.2f}" for each in pct], ["", *gains]
