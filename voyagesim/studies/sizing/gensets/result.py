"""The result of a sizing of gensets, and its files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from voyagesim.report.result import ResultKind
from voyagesim.scenario.yaml.write import yaml_text
from voyagesim.studies.sizing.gensets.html import page
from voyagesim.studies.sizing.result import GENSET_TABLES, PLANT_TABLES, PRICE_GRIDS, Sizing

if TYPE_CHECKING:
    import pandas as pd

_WINNER = "cheapest-gensets.yaml"


class SizedGensets(Sizing):
    """What `size_gensets` returns."""

    _kind = ResultKind(
        name="sizing",
        matches=lambda document: "candidates" in document and document.get("kind") != "battery",
        page=page,
        files=("candidates.csv", "rejected.csv", *(f"{name}.csv" for name in GENSET_TABLES), _WINNER),
    )

    def _csv_tables(self) -> dict[str, pd.DataFrame | None]:
        import pandas as pd

        document = self._document
        tables = super()._csv_tables()
        tables["load_duration"] = pd.DataFrame(document["load"]["duration_curve"])
        for key in PLANT_TABLES:
            tables[key] = pd.DataFrame(
                {"name": each["name"], "type": each["type"], **{k: v for k, v in row.items() if k != "warnings"}}
                for each in document["candidates"]
                for row in ([each[key]] if isinstance(each[key], dict) else each[key] or ())
            )
        return tables | {key: pd.DataFrame(document[key]) for key in PRICE_GRIDS}

    def _yaml_files(self, folder: Path) -> dict[str, str | None]:
        gensets = self._document["gensets"]
        return {_WINNER: yaml_text({"gensets": gensets}) if gensets else None}
