"""The result of a run, for programs."""

from __future__ import annotations

import functools
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self
from zoneinfo import ZoneInfo

from voyagesim.core.calendar import Calendar
from voyagesim.report.file_formats import unescape_cell
from voyagesim.report.result import ResultKind, StudyResult
from voyagesim.report.saved_files import SavedResult
from voyagesim.results.figures import Evidence
from voyagesim.results.time_series import local_times
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.studies.run.html import page
from voyagesim.studies.run.terminal import cost_rows, emission_rows

if TYPE_CHECKING:
    import pandas as pd


_TEXT_COLUMNS = ("vessel", "source", "event", "detail")


class LongTables(Protocol):
    """As they were recorded, or as they were saved."""

    def events(self) -> pd.DataFrame: ...
    def trace(self) -> pd.DataFrame | None: ...


class Result(StudyResult[dict[str, Any]]):
    """What `simulate` returns. It has the JSON document's figures, as in `result.annual.fuel`, and these tables."""

    _kind = ResultKind(
        name="result",
        matches=lambda document: "vessels" in document,
        page=page,
        files=("summary.csv", "subsystems.csv", "by_mode.csv", "by_month.csv", "emissions.csv", "events.csv"),
        read_back=("events.csv", "trace.csv"),
    )

    def __init__(
        self, document: dict[str, Any], series: LongTables, evidence: Evidence = dict, inputs: Collection[Path] = ()
    ) -> None:
        super().__init__(document, evidence, inputs)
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

        return pd.DataFrame(self._document["ports"])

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

    @classmethod
    def _from_saved(cls, saved: SavedResult) -> Self:
        return cls(saved.document, _SavedTables(saved), saved.report_data)

    def _csv_tables(self) -> dict[str, pd.DataFrame | None]:
        import pandas as pd

        document = self._document
        summary = pd.DataFrame(
            {
                "vessel": vessel["name"],
                "period": period,
                **vessel[period],
                "battery_life_years": (vessel["battery"] or {}).get("life_years"),
            }
            for vessel in document["vessels"]
            for period in ("total", "annual")
        )
        return {
            "summary": summary,
            "gensets": self.gensets,
            "batteries": self.batteries,
            "subsystems": self.subsystems,
            "ports": self.by_port,
            "by_mode": self.by_mode,
            "by_month": self.by_month,
            "costs": pd.DataFrame(cost_rows(document)),
            "emissions": pd.DataFrame(emission_rows(document)),
            "events": self.events,
            "trace": self.trace,
        }

    def _table(self, *parts: str) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(
            {"vessel": vessel["name"]}
            | {key: value for key, value in row.items() if not isinstance(value, dict | list)}
            for vessel in self._document["vessels"]
            for part in parts
            for row in vessel[part]
        )


def optional_run_tables(scenario: ResolvedScenario, traced: bool) -> list[str]:
    """The files that a run of this scenario writes, and others may not."""
    ships = scenario.vessels
    has_rows = {
        "gensets.csv": any(ship.plant.gensets or ship.vessel.main_engines for ship in ships),
        "batteries.csv": any(ship.vessel.named_batteries() for ship in ships),
        "ports.csv": any(ship.itinerary.ports for ship in ships),
        "costs.csv": scenario.currency is not None,
        "trace.csv": traced,
    }
    return [name for name, is_written in has_rows.items() if is_written]


@dataclass(frozen=True)
class _SavedTables:
    """They are long, and are read only if they are used."""

    saved: SavedResult

    def events(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame() if self.saved.skips_read_back else self._read("events")

    def trace(self) -> pd.DataFrame | None:
        is_saved = "trace.csv" in (self.saved.checksums or ())
        return self._read("trace") if is_saved and not self.saved.skips_read_back else None

    def _read(self, name: str) -> pd.DataFrame:
        import pandas as pd

        file = self.saved.checked_file(f"{name}.csv", name)
        columns = pd.read_csv(file, nrows=0).columns.drop("time")
        texts = [column for column in columns if column in _TEXT_COLUMNS]
        types: Any = {column: str if column in texts else float for column in columns}
        blanks = {column: [""] for column in columns if column not in texts}
        table = pd.read_csv(file, usecols=list(columns), dtype=types, keep_default_na=False, na_values=blanks)
        for column in texts:
            table[column] = table[column].map({cell: unescape_cell(cell) for cell in table[column].unique()})
        calendar = Calendar.from_start(
            datetime.fromisoformat(self.saved.document["start"]), ZoneInfo(self.saved.document["timezone"])
        )
        table.insert(0, "time", local_times(calendar, table["time_s"].to_numpy()))
        return table
