"""Saving a result in a folder: its document, its tables, its evidence and its report."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from voyagesim.report.atomic import text_writer, write_files
from voyagesim.report.files import as_json, csv_writer
from voyagesim.report.html.rendering import notebook_html, page_html
from voyagesim.report.kinds import kind_of
from voyagesim.report.sizing_files import BATTERY_WINNER
from voyagesim.results.figures import Document

REPORT = "report.html"
EVIDENCE_FORMAT = 1
# The files that hold what the document does not.
_READ_BACK = ("events.csv", "trace.csv", BATTERY_WINNER)


def save_result(result: Document, folder: Path) -> list[str]:
    """Returns the names of the files."""
    kind, document = kind_of(result), result._block
    tables = {f"{name}.csv": table for name, table in kind.tables(result).items()}
    writers = {REPORT: text_writer(report_of(result)), kind.json_name: text_writer(as_json(document))}
    writers |= {name: csv_writer(table) for name, table in tables.items() if table is not None and len(table)}
    texts = kind.yaml_files(result, folder)
    writers |= {name: text_writer(text) for name, text in texts.items() if text is not None}

    def write_evidence(path: Path) -> None:
        # The other files have been written beside it by now.
        sums = {name: checksum(path.with_name(name)) for name in _READ_BACK if name in writers}
        kept = {"format": EVIDENCE_FORMAT, "tables": sums, "evidence": result._gathered()}
        text_writer(json.dumps(kept | {"check": check(document, kept)}, separators=(",", ":")) + "\n")(path)

    writers[kind.evidence_name] = write_evidence
    # An earlier run's table or winner must not pass for this run's.
    lacking = {*tables, *texts} - writers.keys()
    write_files(folder, writers, lacking if (folder / kind.json_name).exists() else ())
    return list(writers)


def check(document: Mapping[str, Any], kept: Mapping[str, Any]) -> str:
    """Ties evidence to its document, however the two files are laid out."""
    return hashlib.sha256(json.dumps([document, kept["tables"], kept["evidence"]]).encode()).hexdigest()


def checksum(path: Path) -> int:
    """The same under either kind of line end."""
    value = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            value = zlib.crc32(block.replace(b"\r", b""), value)
    return value


def report_of(result: Document) -> str:
    return page_html(kind_of(result).page, result._block, result._gathered())


def for_a_notebook(result: Document) -> str:
    return notebook_html(kind_of(result).page, result._block, result._gathered())
