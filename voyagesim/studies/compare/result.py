"""The result of a comparison, for programs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from voyagesim.report.result import ResultKind, StudyResult
from voyagesim.studies.compare.document import Part
from voyagesim.studies.compare.html import page

if TYPE_CHECKING:
    import pandas as pd


class Comparison(StudyResult[dict[str, Any]]):
    """What `compare` returns: the JSON document's figures, as in `.vessels[1].fuel_saving`, and a table."""

    _kind = ResultKind("comparison", lambda document: "scenarios" in document, page, files=("vessels.csv",))

    def _csv_tables(self) -> dict[str, pd.DataFrame]:
        return {"vessels": self.table}

    @property
    def table(self) -> pd.DataFrame:
        """A row for each vessel, with its annual figures and its savings against the first."""
        import pandas as pd

        def flat(vessel: Part) -> Part:
            own = {key: value for key, value in vessel.items() if not isinstance(value, dict | list | None)}
            return {**own, **vessel["annual"], "battery_life_years": (vessel["battery"] or {}).get("life_years")}

        return pd.DataFrame(map(flat, self._document["vessels"]))
