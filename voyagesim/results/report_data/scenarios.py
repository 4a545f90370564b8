"""What a report shows beyond the JSON document. It is plain data, and is saved beside the document.

Saved results must open for ever, so a key that has been written keeps its meaning, and a new one must be optional.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from voyagesim.components.engine.fuels import Fuel
from voyagesim.results.document import document_heading
from voyagesim.results.emissions.factors import emission_factors, sulphur_content
from voyagesim.scenario.assumptions import list_assumptions
from voyagesim.scenario.loading import ResolvedScenario


def scenario_report_data(scenarios: Mapping[str, ResolvedScenario], searched: str | None = None) -> dict[str, Any]:
    """What every kind of result rests on, for each of its scenarios by name."""
    return {
        "scenarios": [
            {key: document_heading(scenario)[key] for key in ("start", "timezone", "simulated_h", "step_s", "seed")}
            | {
                "name": name,
                "title": scenario.name,
                "assumptions": list_assumptions(scenario, searched, _fuel_defaults),
            }
            for name, scenario in scenarios.items()
        ]
    }


def _fuel_defaults(fuel: Fuel, in_fuel_cell: bool) -> dict[str, str]:
    # The keys are for each kg that burns, so without the slip.
    used, (share, _) = (
        emission_factors(fuel.model_copy(update={"methane_slip": 0.0}), in_fuel_cell),
        sulphur_content(fuel),
    )
    upstream = used.well_to_tank
    return {
        "sulphur": "not known" if share is None else f"{100 * share:.6g} %",
        "well_to_tank": "not known" if upstream is None else f"{1000 * upstream / used.energy_mj:.4g} g/MJ",
        "ch4": f"{100 * used.ch4:.6g} %",
        "n2o": f"{100 * used.n2o:.6g} %",
    }
