"""The JSON document of a genset sizing, and its report data. Costs are in its `currency`; figures are for a year."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NotRequired, TypedDict, final

from voyagesim.results.report_types import ReportData
from voyagesim.results.types import DocumentHeading, LifetimeFigures, SavedAdequacy

CostPart = Literal["purchase", "space", "flat", "fuel", "lubricating_oil", "running_hours", "carbon", "reliability"]
# An entry of `vessel.gensets`, as a scenario has it.
GensetKeys = dict[str, object]


class ConfigurationName(TypedDict):
    name: str
    """The plant's name, such as `2 x 750 kW`."""
    type: str
    """The gensets' name in the catalogue."""
    count: int
    """The number of gensets."""
    rated_power_kw: float
    """The rating of the largest genset."""


class ConfigurationUnitRow(TypedDict):
    type: str
    """The name in the catalogue."""
    count: int
    """The number of gensets of this type."""
    rated_power_kw: float
    """The rating of each."""


class DutyCycleRow(TypedDict):
    running: str
    """The gensets that run."""
    count: int
    """Their number."""
    time_h: float
    """The time in a year."""
    share_pct: float
    """The share of the year."""


class LostLoadRow(TypedDict):
    load_class: str
    """The class of load."""
    loss_of_load_h: float
    """The expected time in which some of it is unserved."""
    lost_kwh: float
    """Its expected unserved energy."""
    cost: float
    """The cost of that energy."""


class OutageTableRow(TypedDict):
    available_kw: float
    """The capacity that is left."""
    probability: float
    """Its probability."""


@final
class ConfigurationRun(SavedAdequacy):
    """What the simulator finds for a configuration."""

    annual_cost: float
    """The annual cost, with the fuel, running hours and starts of this run."""
    rules: str
    """The rule set that was used."""
    operating_cost: float
    """The operating cost in this run."""
    fuel_kg: float
    """The fuel."""
    start_fuel_kg: float
    """The part of the fuel that was burnt in starting."""
    running_h: float
    """The running hours."""
    starts: float
    """The number of starts."""
    load_kwh: float
    """The load."""
    unserved_kwh: float
    """The part of the load that was not delivered."""
    shore_kwh: float
    """The shore energy."""
    reserve_short_h: float
    """The time in which the spinning reserve was not kept."""
    lifetime: NotRequired[LifetimeFigures | None]
    """The whole vessel's costs year by year, with the gensets at the catalogue's price. Only with prices."""
    warnings: list[str]
    """The run's warnings."""
    own_rules_fit: bool
    """Whether the scenario's own rule set fits this plant."""
    error: None
    """Always null."""


@final
class FailedConfigurationRun(TypedDict):
    own_rules_fit: bool
    """Whether the scenario's own rule set fits this plant."""
    error: str
    """Why the run failed."""


class ConfigurationRow(ConfigurationName):
    installed_kw: float
    """The sum of the ratings."""
    annual_cost: float
    """The sum of `cost_parts`."""
    investment: float
    """The investment in the gensets."""
    operating_cost: float
    """The cost of fuel, lubricating oil, carbon and running hours."""
    reliability_cost: float
    """The expected cost of lost load, whether or not it is counted in the annual cost."""
    fuel_kg: float
    """The fuel."""
    co2_kg: float
    """CO2 from the funnel."""
    running_h: float
    """The running hours."""
    below_min_load_h: float
    """The time in which gensets run below minimum load."""
    loss_of_load_h: float
    """The expected time in which failures leave some load unserved."""
    lost_kwh: float
    """The energy that failures are expected to leave unserved."""
    weight_kg: float | None
    """The weight of all the gensets."""
    volume_m3: float | None
    """The volume of all the gensets."""
    gensets: list[ConfigurationUnitRow]
    """A row for each type in the plant."""
    cost_parts: dict[CostPart, float]
    """The [parts of the annual cost](size-gensets.md#the-annual-cost)."""
    duty_cycle: list[DutyCycleRow]
    """The time for which each combination of gensets runs."""
    lost_load: list[LostLoadRow]
    """The lost load by class."""
    outage_table: list[OutageTableRow]
    """The capacity outage probability table."""
    simulated: ConfigurationRun | FailedConfigurationRun | None
    """The simulator's check. Null if the plant was not simulated."""


class RejectedConfigurationRow(ConfigurationName):
    limit: str
    """The limit that it exceeds most."""
    reason: str
    """The reason, in words."""


class PriceTerms(TypedDict):
    interest_pct: float
    """The interest rate."""
    horizon_years: float
    """The horizon."""
    fuel_price_per_tonne: float
    """The fuel price."""


PriceTermKey = Literal["interest_pct", "horizon_years", "fuel_price_per_tonne"]


class PriceGridCell(PriceTerms, ConfigurationName):
    """The cheapest configuration at other prices."""

    annual_cost: float
    """The annual cost of the plant that is cheapest at these prices."""
    regret: float
    """How much more the first candidate costs at these prices."""


class LoadDurationPoint(TypedDict):
    """The load is at least so high for so long."""

    load_kw: float
    """A load."""
    time_h: float
    """The time in a year at or above that load."""


class GensetLoadFigures(TypedDict):
    peak_kw: float
    """The highest load."""
    mean_kw: float
    """The mean load."""
    energy_kwh: float
    """The energy in a year."""
    duration_curve: list[LoadDurationPoint]
    """The load duration curve."""


class GensetSizingDocument(DocumentHeading, PriceTerms):
    kind: Literal["gensets"]
    """The kind of sizing."""
    currency: str
    """The currency of all sums."""
    warnings: list[str]
    """The warnings, as sentences."""
    vessel: str
    """The name of the vessel that was sized."""
    catalogue: str | None
    """The catalogue's file. Null for the shipped one."""
    redundancy: str
    """The redundancy that was required."""
    reliability_counted: bool
    """Whether the cost of lost load is part of the annual cost."""
    plants_tried: int
    """The number of plants that were tried."""
    load: GensetLoadFigures
    """The load on the gensets."""
    candidates: list[ConfigurationRow]
    """The plants that meet the limits, cheapest first. Their figures are for a year."""
    rejected: list[RejectedConfigurationRow]
    """The plants of one genset size that exceed a limit, closest first."""
    binding: list[str]
    """Where no plant meets the limits: the limit that binds."""
    closest: RejectedConfigurationRow | None
    """Where no plant meets the limits: the plant that comes closest."""
    by_interest_and_years: list[PriceGridCell]
    """The cheapest plant at each interest rate and horizon."""
    by_fuel_price_and_interest: list[PriceGridCell]
    """The cheapest plant at each fuel price and interest rate."""
    gensets: list[GensetKeys] | None
    """The first candidate, as a scenario's `vessel.gensets`."""


class GensetTypeRow(TypedDict):
    """A catalogue's type as the search took it: in the scenario's currency, and on the vessel's fuel."""

    type: str
    rated_power_kw: float
    price: float
    space_cost: float
    flat_cost: float
    fuel_kg_h: list[float]  # a, b, c of a + b x + c x^2
    min_load_pct: float
    max_load_pct: float
    outage_rate_pct: float


class GensetSizingReportData(ReportData, total=False):
    catalogue: list[GensetTypeRow]


def finished_runs(candidates: list[ConfigurationRow]) -> Iterator[tuple[ConfigurationRow, ConfigurationRun]]:
    """The candidates that were simulated without an error, each with its run."""
    for row in candidates:
        if (run := row["simulated"]) and "rules" in run:
            yield row, run


def cost_change_pct(row: ConfigurationRow, run: ConfigurationRun) -> float:
    """The simulated annual cost against the one that it was ranked by."""
    return 100 * (run["annual_cost"] / row["annual_cost"] - 1) if row["annual_cost"] else 0.0
