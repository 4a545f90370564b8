"""The kinds of result: the class of each, the name of its JSON file, its tables and its YAML files."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from voyagesim.report.costs import cost_rows
from voyagesim.report.emissions import emission_rows
from voyagesim.report.files import as_yaml
from voyagesim.report.sizing_files import BATTERY_FILES, GENSET_FILES, sizing_tables, winner_files

if TYPE_CHECKING:
    import pandas as pd

    from voyagesim.results.figures import Document
    from voyagesim.results.result import Result
    from voyagesim.scenario.loading import Scenario

REPORT = "report.html"
_CALIBRATED_VESSEL = "calibrated-vessel.yaml"


class Kind(NamedTuple):
    name: str  # of its class, as the package exports it
    page: str  # its module in `report.html`
    key: str  # one that only its document has
    tables: Callable[[Any], Mapping[str, pd.DataFrame | None]]
    # By name, for the folder that they go to; None for one that this result lacks.
    yaml_files: Callable[[Any, Path], Mapping[str, str | None]] = lambda *_: {}

    @property
    def json_name(self) -> str:
        return f"{self.name.lower()}.json"

    @property
    def evidence_name(self) -> str:
        return f"{self.name.lower()}-evidence.json"

    @property
    def result_class(self) -> Any:
        return getattr(importlib.import_module("voyagesim"), self.name)


def _run_tables(result: Result) -> dict[str, pd.DataFrame | None]:
    import pandas as pd

    document = result._block
    summary = pd.DataFrame(
        {
            "vessel": vessel["name"],
            "period": period,
            **vessel[period],
            "battery_life_years": (vessel["battery"] or {}).get("life_years"),
        }
        for vessel in document["vessels"]
        for period in ("total", "annual")
    )
    return {
        "summary": summary,
        "gensets": result.gensets,
        "batteries": result.batteries,
        "subsystems": result.subsystems,
        "ports": result.by_port,
        "by_mode": result.by_mode,
        "by_month": result.by_month,
        "costs": pd.DataFrame(cost_rows(document)),
        "emissions": pd.DataFrame(emission_rows(document)),
        "events": result.events,
        "trace": result.trace,
    }


def _calibrated_vessel(result: Document, _: Path) -> dict[str, str]:
    return {_CALIBRATED_VESSEL: as_yaml(result._block["vessel"])}


KINDS = (
    Kind("Comparison", "comparison", "scenarios", lambda result: {"vessels": result.table}),
    Kind("Benchmark", "benchmark", "rule_sets", lambda result: {"rule_sets": result.table}),
    Kind("Sizing", "sizing", "candidates", sizing_tables, winner_files),
    Kind("Sweep", "sweep", "varied", lambda result: {"cases": result.table}),
    Kind("Calibration", "calibration", "held_out_h", lambda _: {}, _calibrated_vessel),
    Kind("Result", "run", "vessels", _run_tables),
)


def kind_of(result: Document) -> Kind:
    return next(kind for kind in KINDS if kind.name in (each.__name__ for each in type(result).__mro__))


# For each command, its kind of result and the tables and YAML files that it writes.
_OUTPUTS = {
    "compare": ("Comparison", ("vessels.csv",)),
    "benchmark": ("Benchmark", ("rule_sets.csv",)),
    "size gensets": ("Sizing", GENSET_FILES),
    "size battery": ("Sizing", BATTERY_FILES),
    "sweep": ("Sweep", ("cases.csv",)),
    "calibrate": ("Calibration", (_CALIBRATED_VESSEL,)),
    "run": ("Result", ("summary.csv", "subsystems.csv", "by_mode.csv", "by_month.csv", "emissions.csv", "events.csv")),
}


def output_names(command: str) -> list[str]:
    """The files that a command will write, as they are known before it simulates."""
    name, own = _OUTPUTS[command]
    kind = next(kind for kind in KINDS if kind.name == name)
    return [REPORT, kind.json_name, kind.evidence_name, *own]


def optional_run_tables(scenario: Scenario, traced: bool) -> list[str]:
    """The files that a run of this scenario writes, and others may not."""
    ships = scenario._ships
    has_rows = {
        "gensets.csv": any(ship.plant.gensets or ship.vessel.main_engines for ship in ships),
        "batteries.csv": any(ship.vessel.named_batteries() for ship in ships),
        "ports.csv": any(ship.itinerary.ports for ship in ships),
        "costs.csv": scenario._currency is not None,
        "trace.csv": traced,
    }
    return [name for name, is_written in has_rows.items() if is_written]
