"""Saving a result in a folder: its document, its tables, its evidence and its report."""

from __future__ import annotations

import hashlib
import json
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from voyagesim.report.atomic import Writer, text_writer, write_files
from voyagesim.report.files import EVIDENCE_FORMAT, as_json, check, checksum, csv_writer
from voyagesim.report.html.rendering import notebook_html, page_html
from voyagesim.report.kinds import KINDS, REPORT, Kind, kind_of
from voyagesim.report.reopening import load_result, saved_evidence
from voyagesim.report.sizing_files import BATTERY_WINNER
from voyagesim.results.figures import Document

# The files that hold what the document does not.
_READ_BACK = ("events.csv", "trace.csv", BATTERY_WINNER)
_FIRST_RELEASE_SCRIPT_SHA256 = "6b535aed0c6b9a1e79795296ead35cd2e13c9d280032ad1a1cc318c9917efec2"


def save_result(result: Document, folder: Path, inputs: Collection[Path] = ()) -> list[str]:
    """Returns the names of the files. `inputs` are protected as well as those that the result knows of."""
    kind, document = kind_of(result), result._block
    parts = _table_and_yaml_writers(result, folder)
    writers = {REPORT: text_writer(report_of(result)), kind.json_name: text_writer(as_json(document))}
    writers |= {name: write for name, write in parts.items() if write}

    def write_evidence(path: Path) -> None:
        # The other files have been written beside it by now.
        sums = {name: checksum(path.with_name(name)) for name in _READ_BACK if name in writers}
        kept = {"format": EVIDENCE_FORMAT, "tables": sums, "evidence": result._gathered()}
        text_writer(_evidence_text(kept | {"check": check(document, kept)}))(path)

    writers[kind.evidence_name] = write_evidence
    # An earlier run's table or winner must not pass for this run's.
    outdated = parts.keys() - writers.keys()
    write_files(folder, writers, outdated, inputs=[*result._inputs, *inputs], is_own=is_part_of_saved_result)
    return list(writers)


def _table_and_yaml_writers(result: Document, folder: Path) -> dict[str, Writer | None]:
    """None for a file that this result lacks."""
    kind = kind_of(result)
    return {
        f"{name}.csv": csv_writer(table) if table is not None and len(table) else None
        for name, table in kind.tables(result).items()
    } | {name: None if text is None else text_writer(text) for name, text in kind.yaml_files(result, folder).items()}


def _evidence_text(evidence: Mapping[str, Any]) -> str:
    return json.dumps(evidence, separators=(",", ":")) + "\n"


def is_part_of_saved_result(path: Path) -> bool:
    """Whether a result in the same folder shows the file to be as voyagesim wrote it, where no record does."""
    for kind in KINDS:
        with suppress(Exception):  # A result that cannot be opened or drawn, for whatever reason, shows nothing.
            if _belongs_to(kind, path):
                return True
    return False


def _belongs_to(kind: Kind, path: Path) -> bool:
    file = path.with_name(kind.json_name)
    if not file.is_file():
        return False
    result = load_result(file)
    evidence = saved_evidence(file, kind, result._block)
    if evidence["tables"] is None:  # Only the evidence shows that the document itself is unchanged.
        return False
    if path.name in _READ_BACK:
        return bool(checksum(path) == evidence["tables"].get(path.name))
    if path.name == REPORT:
        return _is_same_page(path.read_text(encoding="utf-8"), report_of(result))
    if path.name in (kind.json_name, kind.evidence_name):
        return path.read_text(encoding="utf-8") == (
            as_json(result._block) if path == file else _evidence_text(evidence)
        )
    if kind.name == "Result":
        result.events = result.trace = None  # They are long, may have been changed, and are not needed here.
    if not (write := _table_and_yaml_writers(result, path.parent).get(path.name)):
        return False
    with tempfile.TemporaryDirectory() as scratch:
        write(again := Path(scratch, path.name))
        return again.read_bytes() == path.read_bytes()


def _is_same_page(saved: str, drawn: str) -> bool:
    """Their last scripts may differ, if the saved one is that of the first release."""
    saved_script, drawn_script = (page.rpartition("<script>")[2].partition("</script>")[0] for page in (saved, drawn))
    if hashlib.sha256(saved_script.encode()).hexdigest() == _FIRST_RELEASE_SCRIPT_SHA256:
        saved = saved.replace(saved_script, drawn_script)
    return saved == drawn


def report_of(result: Document) -> str:
    return page_html(kind_of(result).page, result._block, result._gathered())


def for_a_notebook(result: Document) -> str:
    return notebook_html(kind_of(result).page, result._block, result._gathered())
