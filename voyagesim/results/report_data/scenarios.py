"""The period and the assumptions of each scenario, which every report ends with."""

from __future__ import annotations

from collections.abc import Mapping

from voyagesim.components.engine.fuels import Fuel
from voyagesim.results.document import simulated_period
from voyagesim.results.emissions.factors import emission_factors, sulphur_content
from voyagesim.results.report_types import ReportData
from voyagesim.scenario.assumptions import list_assumptions
from voyagesim.scenario.loading import ResolvedScenario


def scenario_report_data(scenarios: Mapping[str, ResolvedScenario], searched: str | None = None) -> ReportData:
    """`scenarios` are by the name of their case. `searched` is the key of `sizing` that the study uses."""
    return {
        "scenarios": [
            {
                **simulated_period(scenario),
                "name": name,
                "title": scenario.name,
                "assumptions": list_assumptions(scenario, searched, _fuel_defaults),
            }
            for name, scenario in scenarios.items()
        ]
    }


def _fuel_defaults(fuel: Fuel, in_fuel_cell: bool) -> dict[str, str]:
    # The scenario's keys are for each kg that burns, so they leave out the methane slip.
    factors = emission_factors(fuel, in_fuel_cell, slip=0.0)
    sulphur = sulphur_content(fuel).mass_fraction
    well_to_tank = factors.well_to_tank
    return {
        "sulphur": "not known" if sulphur is None else f"{100 * sulphur:.6g} %",
        "well_to_tank": "not known" if well_to_tank is None else f"{1000 * well_to_tank / factors.energy_mj:.4g} g/MJ",
        "ch4": f"{100 * factors.ch4:.6g} %",
        "n2o": f"{100 * factors.n2o:.6g} %",
    }
