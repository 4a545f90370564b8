"""A grid of cases, and its table."""

from __future__ import annotations

import contextlib
import functools
import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from voyagesim.core.arguments import checked_keys
from voyagesim.core.errors import InputError
from voyagesim.execution.cases import VARIANT, CaseBuilder, CaseOutcome
from voyagesim.execution.pool import Progress
from voyagesim.execution.runner import CaseRunner
from voyagesim.report.result import ResultKind, StudyResult
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.results.document import FORMAT
from voyagesim.results.figures import Evidence
from voyagesim.results.ranking import work_rates
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ResolvedScenario, ScenarioSource, read_edited_tree
from voyagesim.scenario.partial_periods import differing_period_warnings
from voyagesim.studies.sweep.document import sweep_ranking
from voyagesim.studies.sweep.grid import grid_axes, grid_cases, json_value
from voyagesim.studies.sweep.html import page

if TYPE_CHECKING:
    import pandas as pd


class Sweep(StudyResult[dict[str, Any]]):
    """What `sweep` returns: the JSON document's figures, as in `.cases[0].annual.fuel`, and a table."""

    _kind = ResultKind("sweep", lambda document: "varied" in document, page, files=("cases.csv",))

    def _csv_tables(self) -> dict[str, pd.DataFrame]:
        return {"cases": self.table}

    def __init__(
        self, document: dict[str, Any], reused: int = 0, evidence: Evidence = dict, inputs: Collection[Path] = ()
    ) -> None:
        super().__init__(document, evidence, inputs)
        # Not in the document, which is the same however often the sweep was interrupted.
        self.reused = reused

    @property
    def table(self) -> pd.DataFrame:
        """A row for each case: its values, its annual figures, battery life, costs, warnings and error."""
        import pandas as pd

        table = pd.DataFrame(map(_row, self._document["cases"]))
        last = ["warnings", "error"]
        return table[[*(name for name in table if name not in last), *last]]


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Iterable[Any]],
    *,
    overrides: Mapping[str, Any] | None = None,
    variant: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Simulate every combination of the values in `vary`, which maps dotted keys, or `variant`, to lists.

    `overrides` and `variant` are as for `load`. `jobs` counts processes, all cores if left out; `scheduler` is the
    address of a Dask cluster. Finished cases are kept in the folder `out`, and are not run again.
    A case that fails is listed with its error. Raises `InputError` if every case is invalid.
    """
    vary, overrides = grid_axes(checked_keys(vary, "vary")), checked_keys(overrides, "overrides")
    cases = grid_cases(vary)
    if variant is not None and VARIANT in vary:
        raise InputError("is both given and varied. Remove one of the two.", key=VARIANT)
    tree, file = read_edited_tree(scenario, None, variant)
    maker = CaseBuilder(scenario, overrides, variant)  # Now, since the file may be edited while a long sweep runs.
    inputs = input_files(scenario, overrides, vary)
    rows, reused, invalid = [{"values": json_value(values)} for values in cases], 0, 0
    with (
        CaseRunner(scenario, overrides, variant=variant, jobs=jobs, scheduler=scheduler, out=out) as runner,
        contextlib.closing(runner.as_finished(cases, progress)) as finished,
    ):
        for number, outcome in finished:
            rows[number] |= _reported(outcome)
            reused, invalid = reused + outcome.was_kept, invalid + outcome.is_invalid
    if invalid == len(rows):
        raise InputError(f"no case is valid. The first: {rows[0]['error']}")
    ranking = sweep_ranking(rows)
    valid = [values for values, row in zip(cases, rows, strict=True) if "error" not in row]
    document = {
        "format": FORMAT,
        "version": metadata.version("voyagesim"),
        "name": str(overrides.get("name") or tree.get("name") or (file.stem if file else "Scenario")),
        "varied": list(cases[0]),
        "ranking": ranking.summary(),
        "cases": rows,
        "warnings": ranking.warnings() + maker.describe_unused(valid) + _warnings(rows),
    }
    evidence = functools.partial(_evidence, maker, valid[0] if valid else None)
    return Sweep(document, reused, evidence, inputs)


def _evidence(maker: CaseBuilder, values: Mapping[str, Any] | None) -> dict[str, Any]:
    """The assumptions are those of the first case that finished."""
    # A file that has gone since must not cost a long sweep its report.
    with contextlib.suppress(InputError):
        if values is not None:
            scenario = ResolvedScenario(maker._edited(values), maker._file)
            return scenario_report_data({scenario.name: scenario})
    return scenario_report_data({})


def _reported(outcome: CaseOutcome) -> dict[str, Any]:
    if (document := outcome.document) is None:
        return {"error": outcome.error}
    lives = [battery["life_years"] for vessel in document["vessels"] for battery in vessel["batteries"]]
    return {
        "simulated_h": document["simulated_h"],
        "annual": document["annual"],
        "battery_life_years": min((life for life in lives if life is not None), default=None),
        **({"costs": document["costs"]} if "costs" in document else {}),
        "for_each": work_rates(document),
        **assess_adequacy(document["vessels"]),
        "warnings": document["warnings"],
    }


def _warnings(rows: list[dict[str, Any]]) -> list[str]:
    """Those that all finished cases share, and a count of the cases that failed."""
    each = [row["warnings"] for row in rows if "error" not in row]
    shared = [warning for warning in each[0] if all(warning in others for others in each)] if each else []
    shared += differing_period_warnings(each)
    failed = len(rows) - len(each)
    return shared + [f"{failed:,} of {len(rows):,} cases failed, and are listed with their errors."] * bool(failed)


def _row(case: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: json.dumps(each) if isinstance(each, dict | list) else each for key, each in case["values"].items()}
    figures = {"battery_life_years": case.get("battery_life_years"), "costs": case.get("costs") or {}}
    figures |= case.get("for_each", {}) | {key: case[key] for key in ("adequate", "shortfall") if key in case}
    notes = {"warnings": "\n".join(case.get("warnings", ())), "error": case.get("error")}
    # A varied key, such as costs.interest, keeps its column where a figure has the same name.
    return values | dict(_flat(case.get("annual", {}) | figures)) | values | notes


def _flat(block: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in block.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield prefix + key, value
