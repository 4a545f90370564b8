"""Reading the files of a saved result, and checking that they are as they were written."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from voyagesim.core.errors import InputError
from voyagesim.report.file_formats import EVIDENCE_FORMAT, file_checksum, report_data_hash
from voyagesim.results.document import FORMAT
from voyagesim.results.report_types import ReportData

RUN_AGAIN = "Run the command again with --out."

# A file as it was read, before it is known which study wrote it.
RawJson = dict[str, Any]


@dataclass(frozen=True)
class SavedResult:
    file: Path  # its JSON document
    document: Any
    report_data: ReportData
    checksums: Mapping[str, int] | None  # of the files that hold what the document does not; None with no evidence file
    skips_read_back: bool = False  # whether the result is to do without those files

    def checked_file(self, name: str, holding: str) -> Path:
        """A file beside the document, once it is known to be unchanged. `holding` says what it is needed for."""
        if self.checksums is None:
            raise InputError(f"the result was opened without its evidence file, and has no {holding}. {RUN_AGAIN}")
        file = self.file.with_name(name)
        try:
            if file_checksum(file) != self.checksums[name]:
                raise InputError(f"has been changed since the result was saved. {RUN_AGAIN}", file=file)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}. {RUN_AGAIN}", file=file) from None
        return file


def read_document(file: Path) -> RawJson:
    return _read_json(file, FORMAT)


def read_saved_result(file: Path, document: RawJson, json_name: str, evidence_name: str) -> SavedResult:
    """A document with no evidence file, such as `--json` prints, is a result too."""
    beside = file.with_name(evidence_name)
    if file.name != json_name or not beside.exists():
        return SavedResult(file.absolute(), document, {}, None)
    evidence = _read_json(beside, EVIDENCE_FORMAT)
    if not evidence.keys() >= {"tables", "evidence"} or evidence.get("check") != report_data_hash(
        document, evidence["tables"], evidence["evidence"]
    ):
        problem = f"does not match {file.name}: one of them was changed, or they are from different runs."
        raise InputError(f"{problem} {RUN_AGAIN} Or remove this file, for the figures alone.", file=beside)
    return SavedResult(file.absolute(), document, evidence["evidence"], evidence["tables"])


def _read_json(file: Path, newest: int) -> RawJson:
    try:
        block = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.", file=file) from None
    except (ValueError, RecursionError) as error:
        problem = f"is damaged: it is not complete JSON. {RUN_AGAIN}"
        if file.suffix.lower() != ".json":
            problem = "is not a saved result. Give the folder that --out wrote."
        raise InputError(problem, file=file, line=getattr(error, "lineno", None)) from None
    if not isinstance(block, dict) or not isinstance(block.get("format"), int):
        raise InputError("is not a result of voyagesim. Give the folder that --out wrote.", file=file)
    if block["format"] > newest:
        problem = f"has format {block['format']}, and this voyagesim reads up to format {newest}. Upgrade voyagesim."
        raise InputError(problem, file=file)
    return block
