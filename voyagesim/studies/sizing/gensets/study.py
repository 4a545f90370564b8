"""The cheapest gensets for a scenario's load."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from voyagesim.core.arguments import checked_progress
from voyagesim.core.errors import BadValue, InputError
from voyagesim.core.units import HOUR_S, KWH_J, YEAR_S
from voyagesim.execution.pool import Progress
from voyagesim.results.document import document_heading
from voyagesim.results.report_data.scenarios import scenario_report_data
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import ScenarioSource, resolve
from voyagesim.studies.sizing.gensets.configurations import LOAD_CLASSES, GensetConfiguration, GensetType, OutageTable
from voyagesim.studies.sizing.gensets.inputs import SizingContext, read_genset_types
from voyagesim.studies.sizing.gensets.load import LoadDistribution, annual_load
from voyagesim.studies.sizing.gensets.prices import SizingPrices, read_prices
from voyagesim.studies.sizing.gensets.result import SizedGensets
from voyagesim.studies.sizing.gensets.search import ConfigurationSearch, closest_configuration, no_winner_warning
from voyagesim.studies.sizing.gensets.verification import gensets_block, simulate_configurations
from voyagesim.studies.sizing.result import Sizing

# A larger share of the load than ramps and starts account for.


def size_gensets(
    scenario: ScenarioSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    variant: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Sizing:
    """Rank the plants that can be made of a catalogue's gensets by their annual cost, as `sizing.gensets` says.

    `jobs` is the number of processes that run the best few in the simulator. `progress` is called with the share done.
    """
    scenario = resolve(scenario, overrides, variant=variant)
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError("counts processes. Give a whole number from 1.", key="jobs")
    progress = checked_progress(progress)
    try:
        return _sized(SizingContext.of(scenario), jobs, progress)
    except BadValue as fault:
        raise scenario.input_error(fault) from None


def _sized(subject: SizingContext, jobs: int | None, progress: Progress | None) -> Sizing:
    scenario, settings = subject.scenario, subject.settings
    # The search has a use for prices and rules that a run has none for, whether or not it has a block of its own.
    searched = (
        resolve(scenario, {"sizing.gensets": {}})
        if scenario.unused_keys and not scenario.spec.sizing.gensets
        else scenario
    )
    warnings = [*searched.warnings, *subject.caveats()]
    kinds, currency = read_genset_types(subject, warnings)
    prices = read_prices(subject, currency, warnings)
    year = annual_load(subject.ship, scenario.spec.ports, scenario.duration_s, subject.converter)
    if not len(year.power_w):
        problem = "leaves no load for gensets, so there is nothing to size. Give the vessel a hotel_load."
        raise BadValue(problem, *(("fleet", subject.member_number) if subject.prefix else ()), "operation")
    search = ConfigurationSearch(kinds, year, settings)
    plants = search.listed(prices)
    candidates = [_candidate_row(plant, search, prices, subject.fuel.co2) for plant in plants]
    for each, check in zip(
        candidates, simulate_configurations(plants[: settings.check], subject, prices, jobs, progress), strict=False
    ):
        if not check["error"]:
            check = {"annual_cost": each["annual_cost"] - each["operating_cost"] + check["operating_cost"]} | check
        each["simulated"] = check
    warnings += _verification_warnings(candidates) if plants else [no_winner_warning(search.rejected)]
    rejected = _rejected_rows(search)
    document = document_heading(scenario) | {
        "kind": "gensets",
        "currency": currency,
        "warnings": warnings,
        "vessel": subject.ship.vessel.name,
        "catalogue": settings.catalogue.file.name if settings.catalogue else None,
        "redundancy": settings.redundancy,
        "reliability_counted": prices.counts_reliability,
        "interest_pct": 100 * prices.interest,
        "horizon_years": prices.years,
        "fuel_price_per_tonne": 1e3 * prices.fuel_kg,
        "plants_tried": len(search.plants) + len(search.rejected),
        "load": _load_block(year),
        "candidates": candidates,
        "rejected": rejected,
        "binding": [] if plants else [rejected[0]["limit"]],
        "closest": None if plants else rejected[0],
        **_grids(subject, search, plants, prices),
        "gensets": gensets_block(plants[0], subject) if plants else None,
    }
    catalogue = _catalogue_rows(kinds)
    return SizedGensets(
        document,
        lambda: scenario_report_data({scenario.name: scenario}, "gensets") | {"catalogue": catalogue},
        input_files(scenario),
    )


def _grids(
    subject: SizingContext, search: ConfigurationSearch, plants: Sequence[GensetConfiguration], prices: SizingPrices
) -> dict[str, Any]:
    settings = subject.settings
    rates = sorted({round(each, 12): each for each in (*settings.interest_rates, prices.interest)}.values())
    at_rates = [prices._replace(interest=rate) for rate in rates]
    grids = {
        "by_interest_and_years": [
            each._replace(years=years) for years in sorted({*settings.years, prices.years}) for each in at_rates
        ],
        "by_fuel_price_and_interest": [
            each._replace(fuel_kg=factor * prices.fuel_kg)
            for factor in sorted({*settings.fuel_price_factors, 1.0})
            for each in at_rates
        ],
    }
    return {name: _price_cells(search, plants[0], grid) if plants else [] for name, grid in grids.items()}


def _verification_warnings(candidates: Sequence[dict[str, Any]]) -> Iterator[str]:
    """What the simulator has against the ranking."""
    checked = [(each["name"], each["simulated"]) for each in candidates if each["simulated"]]
    for plant, check in checked:
        if check["error"]:
            yield f"{plant} could not be simulated: {check['error']}"
        elif not check["adequate"]:
            share = 100 * check["unserved_kwh"] / check["load_kwh"]
            yield (
                f"In the simulator {plant} cannot do the job, with {share:.2g} % of the load unserved: "
                f"it {check['shortfall']}. See to its ramps and its rules."
            )
    if unfit := [plant for plant, check in checked if not check["own_rules_fit"] and not check["error"]]:
        yield f"The scenario's rules do not fit {' or '.join(unfit)}, so the simulator used economic in their place."
    if checked and not any(check["error"] for _, check in checked):
        plant, cheapest = min(checked, key=lambda each: (not each[1]["adequate"], each[1]["annual_cost"]))
        if cheapest["annual_cost"] < checked[0][1]["annual_cost"]:
            yield f"In the simulator {plant} costs less than {checked[0][0]}, which the ranking puts first."


Block = dict[str, Any]

_MAX_CURVE_POINTS = 200
_MIN_PROBABILITY = 1e-12


def _name_block(plant: GensetConfiguration) -> Block:
    return {
        "name": plant.label(),
        "type": " + ".join(kind.name for kind in plant.kinds),
        "count": sum(plant.counts),
        "rated_power_kw": plant.kinds[0].rated_w / 1e3,
    }


def _catalogue_rows(kinds: Iterable[GensetType]) -> list[Block]:
    """The types as the search took them: in the scenario's currency, and on the vessel's fuel."""
    return [
        {
            "type": kind.name,
            "rated_power_kw": kind.rated_w / 1e3,
            "price": kind.price,
            "space_cost": kind.space_cost,
            "flat_cost": kind.flat_cost,
            "fuel_kg_h": [each * HOUR_S for each in kind.fuel_kg_s],
            "min_load_pct": 100 * kind.min_load,
            "max_load_pct": 100 * kind.max_load,
            "outage_rate_pct": 100 * kind.outage_rate,
        }
        for kind in kinds
    ]


def _load_block(load: LoadDistribution) -> Block:
    """A point of the curve says that the load is at least so high for so long."""
    levels_w, firsts = np.unique(load.power_w.round(3), return_index=True)
    times_s = np.cumsum(load.time_s[::-1])[::-1][firsts]
    kept = np.arange(len(levels_w))
    if len(kept) > _MAX_CURVE_POINTS:  # Half of them even in time and half in load, so that no corner is cut.
        half = _MAX_CURVE_POINTS // 2
        by_time = np.searchsorted(-times_s, np.linspace(-times_s[0], -times_s[-1], half))
        kept = np.union1d(by_time, np.searchsorted(levels_w, np.linspace(levels_w[0], levels_w[-1], half)))
    return {
        "peak_kw": load.peak_w / 1e3,
        "mean_kw": load.energy_j / YEAR_S / 1e3,
        "energy_kwh": load.energy_j / KWH_J,
        "duration_curve": [
            {"load_kw": float(levels_w[each]) / 1e3, "time_h": float(times_s[each]) / HOUR_S} for each in kept[::-1]
        ],
    }


def _candidate_row(plant: GensetConfiguration, search: ConfigurationSearch, prices: SizingPrices, co2: float) -> Block:
    year, table, load = search.year(plant, prices), OutageTable.of(plant), search.load
    parts, lost_costs = prices.parts(plant, year), prices.lost(year)
    weight_kg, volume_m3 = plant.total(lambda kind: kind.weight_kg), plant.total(lambda kind: kind.volume_m3)
    idle_s = YEAR_S - sum(year.duty_s.values())
    duty_s = ({(0,) * len(plant.kinds): idle_s} if idle_s > 1 else {}) | year.duty_s
    return _name_block(plant) | {
        "installed_kw": plant.total(lambda kind: kind.rated_w) / 1e3,
        "annual_cost": sum(parts.values()),
        "investment": plant.total(lambda kind: kind.price + kind.space_cost),
        "operating_cost": sum(prices.operating(year.fuel_kg, year.energy_j, year.running_s).values()),
        "reliability_cost": sum(lost_costs),
        "fuel_kg": year.fuel_kg,
        "co2_kg": year.fuel_kg * co2,
        "running_h": year.running_s / HOUR_S,
        "below_min_load_h": year.below_min_s / HOUR_S,
        "loss_of_load_h": table.short_s(load.power_w, load.time_s) / HOUR_S,
        "lost_kwh": sum(year.lost_j) / KWH_J,
        "weight_kg": None if math.isnan(weight_kg) else weight_kg,
        "volume_m3": None if math.isnan(volume_m3) else volume_m3,
        "gensets": [
            {"type": kind.name, "count": count, "rated_power_kw": kind.rated_w / 1e3} for kind, count in plant.units
        ],
        "cost_parts": parts,
        "duty_cycle": [
            {
                "running": plant.label(running),
                "count": sum(running),
                "time_h": time_s / HOUR_S,
                "share_pct": 100 * time_s / YEAR_S,
            }
            for running, time_s in duty_s.items()
        ],
        "lost_load": [
            {"load_class": name, "loss_of_load_h": time_s / HOUR_S, "lost_kwh": lost_j / KWH_J, "cost": cost}
            for name, time_s, lost_j, cost in zip(
                LOAD_CLASSES, table.lost_s(load), year.lost_j, lost_costs, strict=True
            )
        ],
        "outage_table": [
            {"available_kw": available_w / 1e3, "probability": probability}
            for available_w, probability in zip(*(column[::-1].tolist() for column in table), strict=True)
            if probability >= _MIN_PROBABILITY
        ],
        "simulated": None,
    }


def _rejected_rows(search: ConfigurationSearch) -> list[Block]:
    """Those of one size, and the closest of all where nothing fits. The closest come first."""
    shown = {plant: own for plant, own in search.rejected.items() if len(plant.kinds) == 1}
    first = [] if search.plants else [closest_configuration(search.rejected)]
    plants = dict.fromkeys(first + sorted(shown, key=lambda plant: shown[plant][0].ratio))
    return [
        _name_block(plant)
        | {"limit": search.rejected[plant][0].limit, "reason": "; ".join(map(str, search.rejected[plant]))}
        for plant in plants
    ]


def _price_cells(search: ConfigurationSearch, best: GensetConfiguration, grid: Iterable[SizingPrices]) -> list[Block]:
    """At each of these prices, with what it would cost to keep the plant that is `best` at the scenario's."""
    found = []
    for prices in grid:
        (plant,) = search.cheapest(prices, 1)
        cost = search.cost(plant, prices)
        where = {"interest_pct": 100 * prices.interest, "horizon_years": prices.years}
        where["fuel_price_per_tonne"] = 1e3 * prices.fuel_kg
        found.append(where | _name_block(plant) | {"annual_cost": cost, "regret": search.cost(best, prices) - cost})
    return found
