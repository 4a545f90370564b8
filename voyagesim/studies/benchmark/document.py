"""The types of a benchmark's JSON document. Its keys that begin with `floor` hold the lower bound."""

from __future__ import annotations

from typing import Any, Literal, NotRequired, TypedDict

from voyagesim.results.types import DocumentHeading, SavedAdequacy

# The mass that a table shows.
Objective = Literal["fuel", "co2"]
Rank = Literal["fuel", "co2", "cost"]
# A rule set's settings, with whatever keys it declares, as they would be typed in a scenario.
SettingValues = dict[str, Any]
# What follows the name of a rule set in the row of its tuned run.
TUNED_SUFFIX = ", tuned"


class TuningSavings(TypedDict, total=False):
    tuned_on_saving_pct: float | None
    """Only in a tuned row: its saving against the settings that the tuning began with, in the figure that is ranked."""
    held_out_saving_pct: float | None
    """The same on the held-out loads. Null where nothing could be held out."""


class TuningBasis(TypedDict):
    held_out: Literal["draws", "days"] | None
    """What was held out of the tuning."""
    note: str
    """The same, in words."""


class Standing(TypedDict, total=False):
    """A row's standing among the others. The optimum has none, nor has a benchmark of the first release."""

    place: int
    """Its place, from 1. It is the same for rule sets that tie."""
    on_life_front: bool
    """Whether it is on the Pareto front of fuel against battery life."""
    on_starts_front: bool
    """Whether it is on the Pareto front of fuel against starts."""
    above_first_pct: float
    """Only with replications: the mean paired difference to the first row."""
    above_first_low_pct: float
    """The low end of its 95 % interval."""
    above_first_high_pct: float
    """The high end."""


class RuleSetRow(SavedAdequacy, Standing, TuningSavings):
    """One rule set's figures over the simulated time."""

    name: str
    """The rule set's name."""
    foresight: bool
    """Whether it used the actual future load. Tables mark it with `*`."""
    corrected_fuel_kg: float
    """The fuel in the simulated time, corrected for the final SOC."""
    corrected_co2_kg: float
    """CO2 from the funnel, corrected likewise."""
    corrected_shore_kwh: float
    """The shore energy, corrected likewise."""
    fuel_kg: float
    """The fuel burnt."""
    running_h: float
    """The running hours."""
    starts: float
    """The number of starts."""
    unserved_kwh: float
    """The part of the load that was not delivered."""
    reserve_short_h: float
    """The time in which the spinning reserve was not kept."""
    battery_life_years: float | None
    """The battery's life."""
    annual_cost: float | None
    """The `annual_cost` of `costs`. Null without prices."""
    settings: SettingValues
    """Its given or tuned settings."""
    warnings: list[str]
    """The run's warnings."""
    drops_load: bool
    """Whether it fails to [do the job](benchmark.md#ranking). Tables mark it with `!`."""
    gap_pct: float | None
    """How far it is above the optimum, after the credit. Null if the optimum is zero."""
    soc_credit_kg: NotRequired[float]
    """The credit in fuel or CO2, for the stored energy that it ends with beyond the optimum's."""


class FailedRuleSet(TypedDict):
    name: str
    """The rule set's name."""
    error: str
    """Why its run failed."""


class UnfitRuleSet(TypedDict):
    name: str
    """The rule set's name."""
    reason: str
    """Why it does not fit the vessel."""


class LowerBounds(TypedDict):
    floor_fuel_kg: float
    """The [lower bound](optimum.md#the-lower-bound) on the fuel."""
    floor_co2_kg: NotRequired[float]
    """The lower bound on CO2. Only where that is ranked."""
    floor_annual_cost: NotRequired[float]
    """The lower bound on the annual cost. Only where that is ranked."""


class BenchmarkOptions(TypedDict, total=False):
    vessel: str
    """The vessel's name. Only where it is one of a fleet."""
    replications: int
    """The number of runs of each rule set."""
    tuning: TuningBasis
    """Only with [tuning](benchmark.md#tuning)."""


class BenchmarkDocument(DocumentHeading, LowerBounds, BenchmarkOptions):
    rank: Rank
    """What is ranked."""
    currency: str | None
    """The currency of all sums."""
    optimal_fuel_kg: float
    """The optimum's fuel."""
    optimal_co2_kg: float
    """The optimum's CO2."""
    optimal_annual_cost: NotRequired[float | None]
    """The optimum's annual cost. Null without prices."""
    optimum: RuleSetRow
    """The optimum's row."""
    rule_sets: list[RuleSetRow]
    """A row for each other rule set, best first."""
    failed: list[FailedRuleSet]
    """The rule sets that failed."""
    warnings: list[str]
    """The warnings, as sentences."""
    unfit: list[UnfitRuleSet]
    """The rule sets that do not fit the vessel."""


def objective_of(rank: Rank) -> Objective:
    return "co2" if rank == "co2" else "fuel"


def objective_kg(row: RuleSetRow, rank: Rank) -> float:
    return row["corrected_co2_kg"] if rank == "co2" else row["corrected_fuel_kg"]


def gap_basis(document: BenchmarkDocument) -> Rank:
    """What the optimum, the lower bound and the gaps are in. In the first release, that was never money."""
    return "cost" if "floor_annual_cost" in document else objective_of(document["rank"])


def row_figure(row: RuleSetRow, basis: Rank) -> float:
    return row["annual_cost"] or 0.0 if basis == "cost" else objective_kg(row, basis)


def neutral_figure(row: RuleSetRow, basis: Rank) -> float:
    """As if it had ended with the optimum's charge."""
    return row_figure(row, basis) - row.get("soc_credit_kg", 0.0)


def bound_figure(bounds: LowerBounds, basis: Rank) -> float:
    return bounds["floor_annual_cost"] if basis == "cost" else objective_bound_kg(bounds, basis)


def cheapest_row(document: BenchmarkDocument) -> RuleSetRow | None:
    """Of those that a ship can use, if that is not the first of them in the ranking."""
    usable = [
        row
        for row in document["rule_sets"]
        if not (row["foresight"] or row["drops_load"] or row["annual_cost"] is None)
    ]
    cheapest = min(usable, key=lambda row: round(row_figure(row, "cost")), default=None)
    return None if not usable or cheapest is usable[0] else cheapest


def objective_bound_kg(bounds: LowerBounds, rank: Rank) -> float:
    return bounds["floor_co2_kg"] if rank == "co2" else bounds["floor_fuel_kg"]
