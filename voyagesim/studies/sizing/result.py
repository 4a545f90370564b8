"""The result of a sizing, for programs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from voyagesim.report.result import StudyResult

if TYPE_CHECKING:
    import pandas as pd

# The tables that only a sizing of gensets has.
PLANT_TABLES = ("cost_parts", "duty_cycle", "lost_load", "outage_table", "simulated")
PRICE_GRIDS = ("by_interest_and_years", "by_fuel_price_and_interest")
GENSET_TABLES = ("load_duration", *PLANT_TABLES, *PRICE_GRIDS)


class Sizing(StudyResult[dict[str, Any]]):
    """What `size_gensets` and `size_battery` return: the JSON's figures, as in `.candidates[0].annual_cost`."""

    @property
    def table(self) -> pd.DataFrame:
        """A row for each candidate that meets the limits, best first."""
        import pandas as pd

        return pd.DataFrame(
            {key: value for key, value in candidate.items() if not isinstance(value, dict | list)}
            for candidate in self._document["candidates"]
        )

    def _csv_tables(self) -> dict[str, pd.DataFrame | None]:
        """Both sizings name all the tables, so that neither leaves the other's in a folder."""
        import pandas as pd

        rejected = pd.DataFrame(
            {key: value for key, value in row.items() if not isinstance(value, dict | list)}
            for row in self._document["rejected"]
        )
        return {
            "candidates": self.table.drop(columns="whole_life", errors="ignore"),
            "rejected": rejected.drop(columns="whole_life", errors="ignore"),
            **dict.fromkeys(GENSET_TABLES),
        }
