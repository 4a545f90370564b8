"""Opening a saved result."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from voyagesim.arguments import checked_path
from voyagesim.errors import InputError
from voyagesim.report.files import EVIDENCE_FORMAT, as_written, check, checksum
from voyagesim.report.kinds import KINDS, Kind
from voyagesim.report.sizing_files import BATTERY_WINNER
from voyagesim.results.document import FORMAT
from voyagesim.results.series import local_times
from voyagesim.scenario.tree import Block
from voyagesim.scenario.yaml_file import read_yaml
from voyagesim.studies.sizing.result import SizedBattery
from voyagesim.voyage.calendar import Calendar

if TYPE_CHECKING:
    import pandas as pd

_AGAIN = "Run the command again with --out."
_TEXT_COLUMNS = ("vessel", "source", "event", "detail")


def load_result(folder: str | os.PathLike[str]) -> Any:
    """Open what `--out` or `save` wrote: a `Result`, `Comparison`, `Benchmark`, `Sweep`, `Sizing` or `Calibration`.

    Where the folder holds several, give the path of one's JSON file. Raises `InputError`.
    """
    file = json_file(checked_path(folder, "folder"))
    document = _read(file, FORMAT)
    kind = next((kind for kind in KINDS if kind.key in document), None)
    if kind is None or not document.keys() >= {"version", "warnings"}:
        raise InputError("is not a result of voyagesim. Give the folder that --out wrote.", file=file)
    kept = saved_evidence(file, kind, document)
    if kind.name == "Result":
        return kind.result_class(
            document, _SavedTables(file.parent.absolute(), document, kept["tables"]), kept["evidence"]
        )
    if document.get("kind") == "battery":
        winner = file.absolute().with_name(BATTERY_WINNER)
        read = functools.partial(_saved_winner, winner, kept["tables"])
        return SizedBattery(document, kept["evidence"], read, winner)
    return kind.result_class(document, evidence=kept["evidence"])


def json_file(path: Path) -> Path:
    try:
        if path.is_file():
            return path
        found = [path / kind.json_name for kind in KINDS if (path / kind.json_name).exists()]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.", file=path) from None
    if not path.is_dir():
        raise InputError("there is no such folder. Give the one that --out wrote.", file=path)
    if not found:
        raise InputError("holds no saved result, such as result.json. Give the folder that --out wrote.", file=path)
    if len(found) > 1:
        names = ", ".join(each.name for each in found)
        raise InputError(f"holds several results: {names}. Name one, as in {found[0]}.", file=path)
    return found[0]


def _read(file: Path, newest: int) -> dict[str, Any]:
    try:
        block = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.", file=file) from None
    except (ValueError, RecursionError) as error:
        problem = f"is damaged: it is not whole JSON. {_AGAIN}"
        if file.suffix.lower() != ".json":
            problem = "is not a saved result. Give the folder that --out wrote."
        raise InputError(problem, file=file, line=getattr(error, "lineno", None)) from None
    if not isinstance(block, dict) or not isinstance(block.get("format"), int):
        raise InputError("is not a result of voyagesim. Give the folder that --out wrote.", file=file)
    if block["format"] > newest:
        problem = f"has format {block['format']}, and this voyagesim reads up to format {newest}. Upgrade voyagesim."
        raise InputError(problem, file=file)
    return block


def saved_evidence(file: Path, kind: Kind, document: Mapping[str, Any]) -> Mapping[str, Any]:
    """A document alone, such as `--json` prints, is a result too."""
    beside = file.with_name(kind.evidence_name)
    if file.name != kind.json_name or not beside.exists():
        return {"tables": None, "evidence": {}}
    kept = _read(beside, EVIDENCE_FORMAT)
    if not kept.keys() >= {"tables", "evidence"} or kept.get("check") != check(document, kept):
        problem = f"does not go with {file.name}: one of them was changed, or they are from different runs."
        raise InputError(f"{problem} {_AGAIN} Or remove this file, for the figures alone.", file=beside)
    return kept


def _check_unchanged(file: Path, expected: int) -> None:
    try:
        if checksum(file) != expected:
            raise InputError(f"has been changed since the result was saved. {_AGAIN}", file=file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. {_AGAIN}", file=file) from None


def _saved_winner(file: Path, checksums: Mapping[str, int] | None) -> Block:
    if checksums is None:
        raise InputError(f"the result was opened without its evidence file, and has no winner's scenario. {_AGAIN}")
    _check_unchanged(file, checksums[file.name])
    return read_yaml(file, "scenario")


@dataclass(frozen=True)
class _SavedTables:
    """They are long, and are read only if they are used."""

    folder: Path
    document: Mapping[str, Any]
    checksums: Mapping[str, int] | None

    def events(self) -> pd.DataFrame:
        if self.checksums is None:
            raise InputError(f"the result was opened without its evidence file, and has no events. {_AGAIN}")
        return self._table("events.csv", self.checksums["events.csv"])

    def trace(self) -> pd.DataFrame | None:
        expected = (self.checksums or {}).get("trace.csv")
        return None if expected is None else self._table("trace.csv", expected)

    def _table(self, name: str, expected: int) -> pd.DataFrame:
        import pandas as pd

        file = self.folder / name
        _check_unchanged(file, expected)
        columns = pd.read_csv(file, nrows=0).columns.drop("time")
        texts = [column for column in columns if column in _TEXT_COLUMNS]
        types: Any = {column: str if column in texts else float for column in columns}
        blanks = {column: [""] for column in columns if column not in texts}
        table = pd.read_csv(file, usecols=list(columns), dtype=types, keep_default_na=False, na_values=blanks)
        for column in texts:
            table[column] = table[column].map({cell: as_written(cell) for cell in table[column].unique()})
        calendar = Calendar.starting(
            datetime.fromisoformat(self.document["start"]), ZoneInfo(self.document["timezone"])
        )
        table.insert(0, "time", local_times(calendar, table["time_s"].to_numpy()))
        return table
