"""The result of a run, for programs."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any, Protocol

from voyagesim.results.figures import Document, Evidence

if TYPE_CHECKING:
    import pandas as pd


class LongTables(Protocol):
    """As they were recorded, or as they were saved."""

    def events(self) -> pd.DataFrame: ...
    def trace(self) -> pd.DataFrame | None: ...


class Result(Document):
    """What `simulate` returns. It has the JSON document's figures, as in `result.annual.fuel`, and these tables."""

    def __init__(self, document: dict[str, Any], series: LongTables, evidence: Evidence = dict) -> None:
        super().__init__(document, evidence)
        self._series = series

    @property
    def gensets(self) -> pd.DataFrame:
        """A row for each genset, fuel cell and main engine, over the simulated time."""
        return self._table("gensets", "main_engines")

    @property
    def batteries(self) -> pd.DataFrame:
        """A row for each battery: its duty and its life."""
        return self._table("batteries")

    @property
    def subsystems(self) -> pd.DataFrame:
        """A row for each part that loses energy, over the simulated time."""
        return self._table("subsystems")

    @property
    def by_mode(self) -> pd.DataFrame:
        """A row for each operating mode, over the simulated time."""
        return self._table("by_mode")

    @property
    def by_month(self) -> pd.DataFrame:
        """A row for each calendar month, in local time."""
        return self._table("by_month")

    @property
    def by_port(self) -> pd.DataFrame:
        """A row for each port, over the simulated time."""
        import pandas as pd

        return pd.DataFrame(self._block["ports"])

    @functools.cached_property
    def events(self) -> pd.DataFrame:
        """The event log."""
        return self._series.events()

    @functools.cached_property
    def trace(self) -> pd.DataFrame | None:
        """Mean powers at the bus over each interval, and the charge at its end. None unless it was asked for."""
        return self._series.trace()

    def __repr__(self) -> str:
        fuel_kg, running_h = self["annual"]["fuel_kg"], self["annual"]["running_h"]
        return f"<Result {self['name']!r}: {fuel_kg:,.0f} kg of fuel and {running_h:,.0f} running hours a year>"

    def _table(self, *parts: str) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(
            {"vessel": vessel["name"]}
            | {key: value for key, value in row.items() if not isinstance(value, dict | list)}
            for vessel in self._block["vessels"]
            for part in parts
            for row in vessel[part]
        )
