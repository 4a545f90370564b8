"""The types of the report data: what a report shows beyond the document. It is saved in the evidence file."""

from __future__ import annotations

from collections.abc import Callable
from typing import NotRequired, TypedDict

from voyagesim.results.types import SimulatedPeriod
from voyagesim.scenario.assumptions import Assumption
from voyagesim.scenario.map_geometry import MapGeometry


class ScenarioData(SimulatedPeriod):
    name: str  # of the case
    title: str  # the scenario's own name
    assumptions: dict[str, list[Assumption]]  # Once saved and opened again, each is a plain list.


class VesselEventData(TypedDict):
    name: str
    kinds: list[list[str]]  # each with its role, its name and its port
    times: str  # packed
    numbers: str  # of the kinds, packed


class TraceColumnData(TypedDict):
    name: str
    role: str
    unit: float
    values: str  # in multiples of `unit`, packed
    switchboard: NotRequired[str]  # where it is one switchboard's part of the vessel's column of this name


class TraceData(TypedDict):
    start_s: float
    end_s: float
    step_s: float
    vessels: list[list[TraceColumnData]]
    ports: NotRequired[dict[str, list[TraceColumnData]]]  # those with a buffer


class TimelineData(TypedDict):
    first_date: str
    start_unix_s: float
    duration_s: float
    midnights_s: list[float]
    utc_offsets_s: list[float]
    usual_day: int
    event_unit_s: float
    events_until_s: float
    vessels: list[VesselEventData]
    trace: NotRequired[TraceData | None]


class SfocCurveData(TypedDict):
    engines: list[str]
    load_pct: list[float]
    sfoc_g_kwh: list[float]


class SocComparisonData(TypedDict):
    name: str
    time_h: list[float]
    logged_pct: list[float]
    simulated_pct: list[float]


class CapacityFadeData(TypedDict):
    age_years: list[float]
    health_pct: list[float]


# Source, target and kWh: an array in the JSON.
EnergyFlow = tuple[str, str, float]


class DiagramUnitData(TypedDict):
    kind: str  # the name of its symbol
    name: str
    details: list[str]  # its rating or its share first


class DiagramBarData(TypedDict):
    """A switchboard, a shaft line, or the supply of the ports that it names."""

    name: str
    units: list[DiagramUnitData]


class DiagramTieData(TypedDict):
    ends: list[int]  # the numbers of its two switchboards
    open_in: list[str]
    converter: str | None  # its rating


class DiagramMachineData(TypedDict):
    name: str
    rating: str
    switchboard: int
    shaft_line: int


class DiagramData(TypedDict):
    """What the single-line diagram shows."""

    architecture: str
    switchboards: list[DiagramBarData]
    ties: list[DiagramTieData]
    shaft_lines: list[DiagramBarData]
    shaft_machines: list[DiagramMachineData]
    heat: list[DiagramUnitData]
    ports: NotRequired[list[DiagramBarData]]  # those with a buffer or a grid limit


class VesselReportData(TypedDict):
    plant: NotRequired[DiagramData]
    flows_kwh: list[EnergyFlow]
    fuel_curves: list[SfocCurveData]
    fade: list[CapacityFadeData | None]
    socs: NotRequired[list[SocComparisonData]]


class ReportData(TypedDict, total=False):
    """Each study adds its own keys. A result that is opened without its evidence file has none."""

    scenarios: list[ScenarioData]
    days: list[TimelineData]


class RunReportData(ReportData, total=False):
    waters: MapGeometry | None
    vessels: list[VesselReportData]


# The report data, or what gathers it: most results are never drawn.
ReportDataSource = ReportData | Callable[[], ReportData]
