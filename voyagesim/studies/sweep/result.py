"""The result of a sweep, and its table."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from voyagesim.report.fuel_tables import fuel_columns, fuel_names
from voyagesim.report.lifetime_tables import lifetime_columns, year_rows
from voyagesim.report.result import ResultKind, StudyResult
from voyagesim.results.report_types import ReportData, ReportDataSource
from voyagesim.studies.sweep.document import SweepCase, SweepDocument
from voyagesim.studies.sweep.html import page

if TYPE_CHECKING:
    import pandas as pd


class Sweep(StudyResult[SweepDocument]):
    """What `sweep` returns: the JSON document's figures, as in `.cases[0].annual.fuel`, and a table.

    Attributes:
        reused: The number of cases that were found under `out`, and so were not run again.

    Example:
        >>> import voyagesim
        >>> result = voyagesim.sweep("scenarios/harbour-ferry.yaml", {"duration": ["8 h", "12 h"]}, jobs=1)
        >>> result.cases[1].simulated.m_as("h"), result.reused
        (12.0, 0)
    """

    _kind = ResultKind("sweep", lambda document: "varied" in document, page, files=("cases.csv", "years.csv"))

    def __init__(
        self,
        document: SweepDocument,
        reused: int = 0,
        evidence: ReportDataSource = ReportData,
        inputs: Collection[Path] = (),
    ) -> None:
        super().__init__(document, evidence, inputs)
        # Not in the document, which is the same however often the sweep was interrupted.
        self.reused = reused

    @property
    def table(self) -> pd.DataFrame:
        """The cases as cases.csv has them.

        Returns:
            A row for each case: its values, its annual figures, battery life, costs, warnings and error. A column's
            name ends in its unit.

        Example:
            >>> import voyagesim
            >>> result = voyagesim.sweep("scenarios/harbour-ferry.yaml", {"duration": ["8 h", "12 h"]}, jobs=1)
            >>> list(result.table["duration"])
            ['8 h', '12 h']
        """
        import pandas as pd

        cases = self._document["cases"]
        names = fuel_names(case.get("fuels", ()) for case in cases if "error" not in case)
        table = pd.DataFrame(_table_row(case, names) for case in cases)
        last = ["warnings", "error"]
        return table[[*(name for name in table if name not in last), *last]]

    def _csv_tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        rows = (
            row
            for number, case in enumerate(self._document["cases"], 1)
            if "error" not in case
            for row in year_rows({"case": number}, case.get("lifetime"))
        )
        return {"cases": self.table, "years": pd.DataFrame(rows)}


def _table_row(case: SweepCase, fuels: list[str]) -> dict[str, object]:
    values = {key: json.dumps(each) if isinstance(each, dict | list) else each for key, each in case["values"].items()}
    if "error" in case:
        return {**values, "battery_life_years": None, "warnings": "", "error": case["error"]}
    figures = {
        **case["annual"],
        **fuel_columns(case.get("fuels", ()), fuels, "annual"),
        "battery_life_years": case["battery_life_years"],
        **{f"battery_{key}": years for key, years in case.get("battery_life_spread", {}).items() if years},
        **{
            key: value
            for key, value in case.items()
            if key in ("grid_peak_kw", "buffer_life_years", "shortest_hold_min")
        },
        **({"stack_life_years": years} if (years := case.get("stack_life_years")) else {}),
        "costs": case["costs"] or {},
        **lifetime_columns(case.get("lifetime")),
        **case.get("for_each", {}),
        **{key: value for key, value in case.items() if key in ("adequate", "shortfall")},
    }
    # A varied key, such as costs.interest, keeps its column where a figure has the same name.
    return values | dict(_flatten(figures)) | values | {"warnings": "\n".join(case["warnings"]), "error": None}


def _flatten(block: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """The figures of nested blocks by their dotted keys, without the lists."""
    for key, value in block.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield prefix + key, value
