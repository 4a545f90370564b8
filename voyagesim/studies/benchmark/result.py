"""The result of a benchmark."""

from __future__ import annotations

from typing import TYPE_CHECKING

from voyagesim.report.result import ResultKind, StudyResult
from voyagesim.studies.benchmark.document import BenchmarkDocument
from voyagesim.studies.benchmark.html import page

if TYPE_CHECKING:
    import pandas as pd


class Benchmark(StudyResult[BenchmarkDocument]):
    """What `benchmark` returns. docs/result-keys.md lists the keys of its document.

    Each key is also an attribute without its unit, which gives a quantity. The lower bound is `floor_fuel_kg`.

    Example:
        >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
        >>> result = voyagesim.benchmark(scenario, ["start-stop"], jobs=1)
        >>> result.floor_fuel.to("tonne")
        <Quantity(0.0..., 'metric_ton')>
        >>> list(result.table["name"])
        ['start-stop']
    """

    _kind = ResultKind("benchmark", lambda document: "rule_sets" in document, page, files=("rule_sets.csv",))

    def _csv_tables(self) -> dict[str, pd.DataFrame]:
        return {"rule_sets": self.table}

    @property
    def table(self) -> pd.DataFrame:
        """A row for each rule set, best first. A column's name ends in its unit, as in `corrected_fuel_kg`."""
        import pandas as pd

        rows = self._document["rule_sets"]
        return pd.DataFrame(
            {key: value for key, value in row.items() if key not in ("settings", "warnings")} for row in rows
        )
