"""The tables of a sizing, and its winner as YAML."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from voyagesim.report.files import as_yaml
from voyagesim.scenario.writing import as_typed
from voyagesim.studies.sizing.result import SizedBattery, Sizing

if TYPE_CHECKING:
    import pandas as pd

BATTERY_WINNER, _GENSET_WINNER = "best-battery.yaml", "cheapest-gensets.yaml"
_OF_EACH_PLANT = ("cost_parts", "duty_cycle", "lost_load", "outage_table", "simulated")
_PRICE_GRIDS = ("by_interest_and_years", "by_fuel_price_and_interest")
_GENSET_TABLES = ("load_duration", *_OF_EACH_PLANT, *_PRICE_GRIDS)
BATTERY_FILES = ("candidates.csv", "rejected.csv", BATTERY_WINNER)
GENSET_FILES = ("candidates.csv", "rejected.csv", *(f"{name}.csv" for name in _GENSET_TABLES), _GENSET_WINNER)


def sizing_tables(sizing: Sizing) -> dict[str, pd.DataFrame | None]:
    """Both sizings name all the tables, so that neither leaves the other's in a folder."""
    import pandas as pd

    document = sizing._block
    rejected = pd.DataFrame(
        {key: value for key, value in row.items() if not isinstance(value, dict | list)} for row in document["rejected"]
    )
    tables: dict[str, pd.DataFrame | None] = {
        name: table.drop(columns="whole_life", errors="ignore")
        for name, table in (("candidates", sizing.table), ("rejected", rejected))
    }
    if document["kind"] == "battery":
        return tables | dict.fromkeys(_GENSET_TABLES)
    tables["load_duration"] = pd.DataFrame(document["load"]["duration_curve"])
    for key in _OF_EACH_PLANT:
        tables[key] = pd.DataFrame(
            {"name": each["name"], "type": each["type"], **{k: v for k, v in row.items() if k != "warnings"}}
            for each in document["candidates"]
            for row in ([each[key]] if isinstance(each[key], dict) else each[key] or ())
        )
    return tables | {key: pd.DataFrame(document[key]) for key in _PRICE_GRIDS}


def winner_files(sizing: Sizing, folder: Path) -> dict[str, str | None]:
    if isinstance(sizing, SizedBattery):
        tree = sizing._winner_tree()
        return {BATTERY_WINNER: None if tree is None else _scenario_text(tree, sizing._file, folder)}
    gensets = sizing._block["gensets"]
    return {_GENSET_WINNER: as_yaml({"gensets": gensets}) if gensets else None}


def _scenario_text(winner: Mapping[str, Any], source: Path | None, folder: Path) -> str:
    typed = as_typed(winner, folder)
    if source:
        typed = _with_rules_moved(winner, typed, source.parent, folder)
    comment = "# The winner of `voyagesim size battery`. Its paths lead from this folder.\n"
    ems = typed.get("ems")
    if ":" in (rules := str(ems.get("rules") if isinstance(ems, dict) else ems)):
        comment += f"# A scenario never runs code, so run it from here with --rules {shlex.quote(rules)}\n"
    return comment + as_yaml(typed)


def _with_rules_moved(node: Any, typed: Any, origin: Path, folder: Path, key: str = "") -> Any:
    """A reopened winner has a user's rule set as text, whose path leads from where it was saved, not as a class."""
    if isinstance(node, Mapping):
        pairs = zip(typed.items(), node.values(), strict=True)
        return {name: _with_rules_moved(own, each, origin, folder, name) for (name, each), own in pairs}
    if key in ("rules", "ems") and isinstance(node, str) and (found := re.fullmatch(r"(.+\.py):(\w+)", node)):
        return f"{as_typed(origin / found[1], folder)}:{found[2]}"
    return typed
