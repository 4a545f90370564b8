"""The base class of every study's result, and how a result is saved in a folder."""

from __future__ import annotations

import copy
import json
import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

from voyagesim.core.arguments import checked_path
from voyagesim.core.atomic_write import Writer, text_writer, write_files
from voyagesim.core.errors import InputError
from voyagesim.report.file_formats import EVIDENCE_FORMAT, csv_writer, file_checksum, json_text, report_data_hash
from voyagesim.report.saved_files import RawJson, SavedResult, read_document, read_saved_result
from voyagesim.results.figures import Figures
from voyagesim.results.report_types import ReportData, ReportDataSource
from voyagesim.results.types import StudyDocument

if TYPE_CHECKING:
    import pandas as pd

    from voyagesim.report.html.page import Page

REPORT = "report.html"

D = TypeVar("D", bound=StudyDocument)


@dataclass(frozen=True)
class ResultKind:
    """How a study's result is saved, recognised and drawn."""

    name: str  # of its JSON file
    matches: Callable[[RawJson], bool]  # whether a saved document is of this kind
    page: Callable[[Any, Any], Page]  # from its document and its report data
    files: tuple[str, ...]  # the tables and YAML files that are checked before it simulates
    read_back: tuple[str, ...] = ()  # the files that hold what the document does not

    @property
    def json_name(self) -> str:
        return f"{self.name}.json"

    @property
    def workbook_name(self) -> str:
        return f"{self.name}.xlsx"

    @property
    def evidence_name(self) -> str:
        return f"{self.name}-evidence.json"


class StudyResult(Figures, Generic[D]):
    """The whole of a study's result. A subclass sets `_kind`, and overrides the methods for the files that it has."""

    _kind: ClassVar[ResultKind]

    def __init__(self, document: D, evidence: ReportDataSource = ReportData, inputs: Collection[Path] = ()) -> None:
        """`inputs` are the files that it was made from, which saving it must not overwrite."""
        super().__init__(document)
        self._document = document
        self._evidence = evidence
        self._inputs = inputs

    def to_dict(self) -> D:
        """The result as plain data.

        Returns:
            A copy of the document that `--json` prints. A key's name ends in its unit.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> voyagesim.simulate(scenario).to_dict()["simulated_h"]
            8.0
        """
        return copy.deepcopy(self._document)

    def save(self, folder: str | os.PathLike[str]) -> list[str]:
        """Write what `--out` writes: the JSON, the CSV tables, the workbook and report.html.

        A file of yours that is in the way is kept under another name, with a warning.

        Args:
            folder: Where to write. It is made if it does not exist.

        Returns:
            The names of the files that were written.

        Raises:
            InputError: If the folder cannot be written, or an output would overwrite a file that the scenario reads.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> voyagesim.simulate(scenario).save("saved-run")[:2]
            ['report.html', 'result.json']
        """
        return save_result(self, checked_path(folder, "folder"), (), lambda path: is_saved_output(path, [type(self)]))

    def _csv_tables(self) -> Mapping[str, pd.DataFrame | None]:
        """By file name without its ending. None, or no rows, for one that this result lacks."""
        return {}

    def _yaml_files(self, folder: Path) -> Mapping[str, str | None]:
        """By file name, as they are written in this folder. None for one that this result lacks."""
        return {}

    @classmethod
    def _from_saved(cls, saved: SavedResult) -> Self:
        return cls(saved.document, evidence=saved.report_data)

    def _report_data(self) -> ReportData:
        if callable(self._evidence):
            self._evidence = self._evidence()
        return self._evidence

    def _repr_html_(self) -> str:
        from voyagesim.report.html.rendering import notebook_html

        return notebook_html(self._kind.page, self._document, self._report_data())

    def __getstate__(self) -> dict[str, object]:
        """Without the scenario, which may hold long logs and a user's own classes."""
        return vars(self) | {"_evidence": self._report_data()}


AnyResult = StudyResult[Any]


def scalar_items(row: Mapping[str, object]) -> dict[str, object]:
    """What of a document's row fits in the cells of a table."""
    return {key: value for key, value in row.items() if not isinstance(value, dict | list)}


def output_names(result_class: type[AnyResult]) -> list[str]:
    """The files that a study will write, as they are known before it simulates."""
    kind = result_class._kind
    return [REPORT, kind.json_name, kind.workbook_name, kind.evidence_name, *kind.files]


def json_name(result_class: type[AnyResult]) -> str:
    return result_class._kind.json_name


def report_data(result: AnyResult) -> ReportData:
    """What the report shows beyond the document. It is empty for a result that was opened without its evidence file."""
    return result._report_data()


def report_html(result: AnyResult) -> str:
    from voyagesim.report.html.rendering import page_html  # Jinja is slow to import.

    return page_html(result._kind.page, result._document, result._report_data())


def save_result(result: AnyResult, folder: Path, inputs: Collection[Path], is_own: Callable[[Path], bool]) -> list[str]:
    """Returns the names of the files. `inputs` are protected as well as those that the result knows of."""
    kind = result._kind
    parts = _part_writers(result, folder)
    writers = {REPORT: text_writer(report_html(result)), kind.json_name: text_writer(json_text(result._document))}
    writers |= {name: write for name, write in parts.items() if write}

    def write_evidence(path: Path) -> None:
        # The other files have been written beside it by now.
        checksums = {name: file_checksum(path.with_name(name)) for name in kind.read_back if name in writers}
        text_writer(_evidence_text(result, checksums))(path)

    writers[kind.evidence_name] = write_evidence
    # An earlier run's table or winner must not pass for this run's.
    outdated = parts.keys() - writers.keys()
    write_files(folder, writers, outdated, inputs=[*result._inputs, *inputs], is_own=is_own)
    return list(writers)


def _part_writers(result: AnyResult, folder: Path) -> dict[str, Writer | None]:
    """None for a file that this result lacks."""
    tables = result._csv_tables()
    filled = {name: table for name, table in tables.items() if table is not None and len(table)}
    return {
        result._kind.workbook_name: _workbook_writer(result, filled),
        **{f"{name}.csv": csv_writer(filled[name]) if name in filled else None for name in tables},
        **{name: None if text is None else text_writer(text) for name, text in result._yaml_files(folder).items()},
    }


def _workbook_writer(result: AnyResult, tables: Mapping[str, pd.DataFrame]) -> Writer:
    """It leaves out the tables that are no part of the document: the trace and the event log, which are long."""

    def write(path: Path) -> None:
        from voyagesim.report.html.rendering import complete_page
        from voyagesim.report.workbook import write_workbook

        kind = result._kind
        data = result._report_data()
        sheets = {name: table for name, table in tables.items() if f"{name}.csv" not in kind.read_back}
        write_workbook(path, complete_page(kind.page, result._document, data), result._document, data, sheets)

    return write


def _evidence_text(result: AnyResult, checksums: Mapping[str, int]) -> str:
    data = result._report_data()
    evidence = {"format": EVIDENCE_FORMAT, "tables": checksums, "evidence": data}
    return (
        json.dumps(evidence | {"check": report_data_hash(result._document, checksums, data)}, separators=(",", ":"))
        + "\n"
    )


def open_result(file: Path, result_classes: Iterable[type[AnyResult]]) -> AnyResult:
    """The result whose JSON document this is, as the first of the classes that it matches."""
    result_class, saved = _read_result(file, result_classes)
    return result_class._from_saved(saved)


def _read_result(file: Path, result_classes: Iterable[type[AnyResult]]) -> tuple[type[AnyResult], SavedResult]:
    document = read_document(file)
    found = next((each for each in result_classes if each._kind.matches(document)), None)
    if found is None or not document.keys() >= {"version", "warnings"}:
        raise InputError("is not a result of voyagesim. Give the folder that --out wrote.", file=file)
    return found, read_saved_result(file, document, found._kind.json_name, found._kind.evidence_name)


def is_saved_output(path: Path, result_classes: Iterable[type[AnyResult]]) -> bool:
    """Whether a result in the same folder shows the file to be as voyagesim wrote it.

    This is for the folders of the first release, which have no record of their files.
    """
    for result_class in result_classes:
        with suppress(Exception):  # A result that cannot be opened or drawn, for whatever reason, shows nothing.
            if _is_output_of(result_class, path):
                return True
    return False


def _is_output_of(result_class: type[AnyResult], path: Path) -> bool:
    kind = result_class._kind
    _, saved = _read_result(path.with_name(kind.json_name), [result_class])
    if saved.checksums is None:  # Only the evidence file shows that the document itself is unchanged.
        return False
    if path.name in kind.read_back:
        return file_checksum(path) == saved.checksums.get(path.name)
    # The files that are read back are long, may have been changed, and are not needed here.
    result = result_class._from_saved(replace(saved, skips_read_back=True))
    if path.name == REPORT:
        return path.read_text(encoding="utf-8") == report_html(result)
    if path.name == kind.json_name:
        return path.read_text(encoding="utf-8") == json_text(saved.document)
    if path.name == kind.evidence_name:
        return path.read_text(encoding="utf-8") == _evidence_text(result, saved.checksums)
    if not (write := _part_writers(result, path.parent).get(path.name)):
        return False
    with tempfile.TemporaryDirectory() as scratch:
        write(again := Path(scratch, path.name))
        return again.read_bytes() == path.read_bytes()
