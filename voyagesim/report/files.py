"""A result as JSON and CSV files."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from voyagesim.report.atomic import Writer, text_writer, write_files
from voyagesim.report.costs import cost_rows
from voyagesim.report.emissions import emission_rows
from voyagesim.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet would run a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_json(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def as_yaml(block: Mapping[str, Any]) -> str:
    """As a person would type it: short tables and lists on one line, and no quotes around plain numbers."""
    from ruamel.yaml import YAML

    def typed(value: Any) -> Any:
        if isinstance(value, Mapping | list):
            return (
                {key: typed(each) for key, each in value.items()}
                if isinstance(value, Mapping)
                else list(map(typed, value))
            )
        is_plain = isinstance(value, str) and re.fullmatch(r"-?(0|[1-9]\d{0,8})(\.\d{0,8}[1-9])?|true|false", value)
        return json.loads(value) if is_plain else value

    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output, yaml.width = False, 200  # type: ignore[assignment]
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(typed(block), text)
    return text.getvalue()


def csv_writer(table: pd.DataFrame) -> Writer:
    def write(path: Path) -> None:
        safe = table.rename(columns=_as_text)
        for name in safe.select_dtypes(include=["object", "string"]):
            risky = {cell: _as_text(cell) for cell in safe[name].unique() if _as_text(cell) is not cell}
            safe[name] = safe[name].replace(risky) if risky else safe[name]
        # With the byte-order mark, Excel reads the names in it as UTF-8.
        safe.to_csv(path, index=False, encoding="utf-8-sig", float_format="%.12g", lineterminator="\n")

    return write


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def save_run(result: Result, folder: Path) -> list[str]:
    import pandas as pd

    document = result.to_dict()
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
    tables = {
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
    return save(folder, "result.json", document, tables)


def save(
    folder: Path, json_name: str, document: Mapping[str, Any], tables: Mapping[str, pd.DataFrame | None]
) -> list[str]:
    """Returns the names of the files."""
    writers = {json_name: text_writer(as_json(document))}
    writers |= {f"{name}.csv": csv_writer(table) for name, table in tables.items() if table is not None and len(table)}
    # An earlier run's table must not pass for this run's.
    outdated = {f"{name}.csv" for name in tables} - writers.keys() if (folder / json_name).exists() else ()
    write_files(folder, writers, outdated)
    return list(writers)
