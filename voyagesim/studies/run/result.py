"""The result of a run, for programs."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self
from zoneinfo import ZoneInfo

from voyagesim.core.calendar import Calendar
from voyagesim.report.compliance_tables import compliance_columns, compliance_notes
from voyagesim.report.file_formats import unescape_cell
from voyagesim.report.fuel_tables import fuel_columns, fuel_names
from voyagesim.report.lifetime_tables import lifetime_columns, year_rows
from voyagesim.report.network_tables import reserve_columns
from voyagesim.report.result import ResultKind, StudyResult, scalar_items
from voyagesim.report.saved_files import SavedResult
from voyagesim.results.report_types import ReportData, ReportDataSource
from voyagesim.results.time_series import local_times
from voyagesim.results.types import PortFigures, RunDocument, VesselFigures, battery_life_years
from voyagesim.scenario.loading import ResolvedScenario

if TYPE_CHECKING:
    import pandas as pd

    from voyagesim.report.html.page import Page


_TEXT_COLUMNS = ("vessel", "source", "event", "detail")


class SeriesTables(Protocol):
    """The event log and the trace, as they were recorded or as they were saved."""

    def events(self) -> pd.DataFrame: ...
    def trace(self) -> pd.DataFrame | None: ...


def _page(document: RunDocument, report_data: Any) -> Page:
    from voyagesim.studies.run.html import page  # Most runs write no report.

    return page(document, report_data)


class Result(StudyResult[RunDocument]):
    """What `simulate` and `replicate` return.

    It has the keys of the JSON document. A figure is a plain number by its key, and a quantity as an attribute
    without the key's unit. In the tables, a column's name ends in its unit.

    Example:
        >>> import voyagesim
        >>> result = voyagesim.simulate(voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"}))
        >>> result.annual.fuel.m_as("kg") == result["annual"]["fuel_kg"]
        True
    """

    _kind = ResultKind(
        name="result",
        matches=lambda document: "vessels" in document,
        page=_page,
        files=("summary.csv", "subsystems.csv", "by_mode.csv", "by_month.csv", "emissions.csv", "events.csv"),
        read_back=("events.csv", "trace.csv"),
    )

    def __init__(
        self,
        document: RunDocument,
        series: SeriesTables,
        evidence: ReportDataSource = ReportData,
        inputs: Collection[Path] = (),
    ) -> None:
        super().__init__(document, evidence, inputs)
        self._series = series

    @property
    def gensets(self) -> pd.DataFrame:
        """The fuel, running hours and load of each engine.

        Returns:
            A row for each genset, fuel cell and main engine, over the simulated time.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> list(voyagesim.simulate(scenario).gensets["kind"])
            ['genset', 'genset']
        """
        return self._vessel_table(lambda vessel: [*vessel["gensets"], *vessel["main_engines"]])

    @property
    def batteries(self) -> pd.DataFrame:
        """The SOC range, throughput and life of each battery.

        Returns:
            A row for each battery. SOC is a fraction of the capacity.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> list(voyagesim.simulate(scenario).batteries["capacity_kwh"].round())
            [104.0]
        """
        return self._vessel_table(lambda vessel: vessel["batteries"])

    @property
    def subsystems(self) -> pd.DataFrame:
        """The input, loss and efficiency of each stage.

        Returns:
            A row for each stage that any energy went through, over the simulated time.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> "battery cells" in set(voyagesim.simulate(scenario).subsystems["stage"])
            True
        """
        return self._vessel_table(lambda vessel: vessel["subsystems"])

    @property
    def by_mode(self) -> pd.DataFrame:
        """The totals in each operating mode.

        Returns:
            A row for each mode, over the simulated time.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> round(voyagesim.simulate(scenario).by_mode["time_h"].sum())
            8
        """
        return self._vessel_table(lambda vessel: vessel["by_mode"])

    @property
    def by_month(self) -> pd.DataFrame:
        """The totals in each month.

        Returns:
            A row for each calendar month, in local time.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> len(voyagesim.simulate(scenario).by_month)
            1
        """
        return self._vessel_table(lambda vessel: vessel["by_month"])

    @property
    def by_port(self) -> pd.DataFrame:
        """The calls, shore energy and berth use of each port.

        Returns:
            A row for each port, over the simulated time.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> len(voyagesim.simulate(scenario).by_port)
            2
        """
        import pandas as pd

        return pd.DataFrame(map(_port_row, self._document["ports"]))

    @functools.cached_property
    def events(self) -> pd.DataFrame:
        """The event log.

        Returns:
            A row for each event, in order of time. `time` is local, and `time_s` counts seconds from the start.

        Raises:
            InputError: If the result was saved, and its CSV file is missing or has been changed.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> list(voyagesim.simulate(scenario).events)
            ['time', 'time_s', 'vessel', 'source', 'event', 'detail']
        """
        return self._series.events()

    @functools.cached_property
    def trace(self) -> pd.DataFrame | None:
        """The powers and the SOC against time.

        Returns:
            A row for each interval, with the mean powers at the switchboard in kW and the SOC at its end. None unless
            `simulate` was given `trace`.

        Raises:
            InputError: If the result was saved, and its CSV file is missing or has been changed.

        Example:
            >>> import voyagesim
            >>> scenario = voyagesim.load("scenarios/harbour-ferry.yaml", {"duration": "8 h"})
            >>> len(voyagesim.simulate(scenario, trace={"step": "1 h"}).trace)
            8
        """
        return self._series.trace()

    def __repr__(self) -> str:
        fuel_kg = self._document["annual"]["fuel_kg"]
        running_h = self._document["annual"]["running_h"]
        return f"<Result {self['name']!r}: {fuel_kg:,.0f} kg of fuel and {running_h:,.0f} running hours a year>"

    @classmethod
    def _from_saved(cls, saved: SavedResult) -> Self:
        return cls(saved.document, _SavedTables(saved), saved.report_data)

    def _csv_tables(self) -> dict[str, pd.DataFrame | None]:
        import pandas as pd

        document = self._document
        names = fuel_names(vessel.get("fuels", ()) for vessel in document["vessels"])
        summary = pd.DataFrame(
            {
                "vessel": vessel["name"],
                "period": period,
                **totals,
                "battery_life_years": battery_life_years(vessel["battery"]),
                **reserve_columns([vessel]),
                **vessel.get("for_each", {}),
                **fuel_columns(vessel.get("fuels", ()), names, period),
            }
            for vessel in document["vessels"]
            for period, totals in (("total", vessel["total"]), ("annual", vessel["annual"]))
        )
        return {
            "summary": summary,
            "gensets": self.gensets,
            "batteries": self.batteries,
            "shaft_machines": self._vessel_table(lambda vessel: vessel.get("shaft_machines", ())),
            "switchboards": self._vessel_table(lambda vessel: vessel.get("switchboards", ())),
            "bus_ties": self._vessel_table(lambda vessel: vessel.get("bus_ties", ())),
            "subsystems": self.subsystems,
            "ports": self.by_port,
            "by_mode": self.by_mode,
            "by_month": self.by_month,
            "costs": pd.DataFrame(_cost_rows(document)),
            "years": pd.DataFrame(
                row for each in document["vessels"] for row in year_rows({"vessel": each["name"]}, each.get("lifetime"))
            ),
            "emissions": pd.DataFrame(map(_emission_row, document["vessels"])),
            "events": self.events,
            "trace": self.trace,
        }

    def _vessel_table(self, rows: Callable[[VesselFigures], Iterable[Mapping[str, object]]]) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(
            {"vessel": vessel["name"]} | scalar_items(row)
            for vessel in self._document["vessels"]
            for row in rows(vessel)
        )


def _port_row(port: PortFigures) -> dict[str, object]:
    row = {key: value for key, value in port.items() if key not in ("buffer", "costs")}
    for prefix, block in (("buffer_", port.get("buffer")), ("", port.get("costs"))):
        row |= {prefix + key: value for key, value in scalar_items(block or {}).items()}
    return row


def _cost_rows(document: RunDocument) -> list[dict[str, object]]:
    """One for each vessel that has prices."""
    return [
        {
            "vessel": vessel["name"],
            "currency": costs["currency"],
            **{str(item): amount for item, amount in costs["annual"].items()},
            "operating": costs["operating"],
            "investment": costs["investment"],
            "annuity": costs["annuity"],
            "battery_replacement": costs["battery_replacement"],
            "annual_cost": costs["annual_cost"],
            "present_cost": costs["present_cost"],
            "unpriced": " ".join(dict.fromkeys(each["item"] for each in costs["unpriced"])),
            **lifetime_columns(vessel.get("lifetime")),
        }
        for vessel in document["vessels"]
        if (costs := vessel["costs"])
    ]


def _emission_row(vessel: VesselFigures) -> dict[str, object]:
    """For a year."""
    emissions = vessel["emissions"]
    row = {
        "vessel": vessel["name"],
        "corrected_co2_kg": vessel["annual"]["corrected_co2_kg"],
        **emissions["annual"],
        "sox_is_ceiling": emissions["sox_is_ceiling"],
        "nox_is_ceiling": emissions["nox_is_ceiling"],
    }
    unconfirmed = list(emissions["unconfirmed"])
    if compliance := vessel["compliance"]:
        row |= compliance_columns(compliance)
        unconfirmed += compliance_notes(compliance)
    return row | {"missing": " ".join(emissions["missing"]), "unconfirmed": " ".join(dict.fromkeys(unconfirmed))}


def optional_run_tables(scenario: ResolvedScenario, traced: bool) -> list[str]:
    """The files that a run of this scenario writes, and others may not."""
    models = scenario.vessels
    has_rows = {
        "gensets.csv": any(model.plant.gensets or model.vessel.main_engines for model in models),
        "batteries.csv": any(model.vessel.named_batteries() for model in models),
        "shaft_machines.csv": any(model.vessel.shaft_machines for model in models),
        "switchboards.csv": any(len(model.vessel.switchboards) > 1 for model in models),
        "bus_ties.csv": any(model.vessel.bus_ties for model in models),
        "ports.csv": any(model.itinerary.ports for model in models),
        "costs.csv": scenario.currency is not None,
        "years.csv": scenario.currency is not None,
        "trace.csv": traced,
    }
    return [name for name, is_written in has_rows.items() if is_written]


@dataclass(frozen=True)
class _SavedTables:
    """The event log and the trace of a saved result. They are long, and are read only if they are used."""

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
