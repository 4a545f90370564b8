"""The result of a benchmark."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from voyagesim.report.result import ResultKind, StudyResult
from voyagesim.studies.benchmark.html import page

if TYPE_CHECKING:
    import pandas as pd


class Benchmark(StudyResult[dict[str, Any]]):
    """What `benchmark` returns: the JSON document's figures, as in `.floor_fuel`, and a table."""

    _kind = ResultKind("benchmark", lambda document: "rule_sets" in document, page, files=("rule_sets.csv",))

    def _csv_tables(self) -> dict[str, pd.DataFrame]:
        return {"rule_sets": self.table}

    @property
    def table(self) -> pd.DataFrame:
        """A row for each rule set, best first."""
        import pandas as pd

        rows = self._document["rule_sets"]
        return pd.DataFrame(
            {key: value for key, value in row.items() if key not in ("settings", "warnings")} for row in rows
        )
