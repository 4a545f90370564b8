"""The cheapest gensets for a scenario's load."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from voyagesim.arguments import checked_progress
from voyagesim.errors import BadValue, InputError
from voyagesim.results.document import heading
from voyagesim.results.evidence import premises
from voyagesim.scenario.input_files import input_files
from voyagesim.scenario.loading import Source, load
from voyagesim.studies.sizing.gensets import figures
from voyagesim.studies.sizing.gensets.check import gensets_block, simulated
from voyagesim.studies.sizing.gensets.kinds import kinds_of
from voyagesim.studies.sizing.gensets.limits import nothing_fits
from voyagesim.studies.sizing.gensets.load import annual_load
from voyagesim.studies.sizing.gensets.plants import Plant
from voyagesim.studies.sizing.gensets.prices import Prices, prices_of
from voyagesim.studies.sizing.gensets.search import Search
from voyagesim.studies.sizing.gensets.subject import Subject
from voyagesim.studies.sizing.result import Sizing
from voyagesim.studies.workers import Progress

# A larger share of the load than ramps and starts account for.


def size_gensets(
    scenario: Source,
    *,
    overrides: Mapping[str, Any] | None = None,
    variant: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Sizing:
    """Rank the plants that can be made of a catalogue's gensets by their annual cost, as `sizing.gensets` says.

    `jobs` is the number of processes that run the best few in the simulator. `progress` is called with the share done.
    """
    scenario = load(scenario, overrides, variant=variant)
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError("counts processes. Give a whole number from 1.", key="jobs")
    progress = checked_progress(progress)
    try:
        return _sized(Subject.of(scenario), jobs, progress)._with_inputs(input_files(scenario))
    except BadValue as fault:
        raise scenario._error(fault) from None


def _sized(subject: Subject, jobs: int | None, progress: Progress | None) -> Sizing:
    scenario, settings = subject.scenario, subject.settings
    # The search has a use for prices and rules that a run has none for, whether or not it has a block of its own.
    searched = (
        load(scenario, {"sizing.gensets": {}}) if scenario._unused and not scenario._spec.sizing.gensets else scenario
    )
    warnings = [*searched._warnings, *subject.caveats()]
    kinds, currency = kinds_of(subject, warnings)
    prices = prices_of(subject, currency, warnings)
    year = annual_load(subject.ship, scenario._spec.ports, scenario._duration_s, subject.converter)
    if not len(year.power_w):
        problem = "leaves no load for gensets, so there is nothing to size. Give the vessel a hotel_load."
        raise BadValue(problem, *(("fleet", subject.member_number) if subject.prefix else ()), "operation")
    search = Search(kinds, year, settings)
    plants = search.listed(prices)
    candidates = [figures.candidate(plant, search, prices, subject.fuel.co2) for plant in plants]
    for each, check in zip(
        candidates, simulated(plants[: settings.check], subject, prices, jobs, progress), strict=False
    ):
        if not check["error"]:
            check = {"annual_cost": each["annual_cost"] - each["operating_cost"] + check["operating_cost"]} | check
        each["simulated"] = check
    warnings += _doubts(candidates) if plants else [nothing_fits(search.rejected)]
    rejected = figures.rejected(search)
    document = heading(scenario) | {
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
        "load": figures.load_figures(year),
        "candidates": candidates,
        "rejected": rejected,
        "binding": [] if plants else [rejected[0]["limit"]],
        "closest": None if plants else rejected[0],
        **_grids(subject, search, plants, prices),
        "gensets": gensets_block(plants[0], subject) if plants else None,
    }
    catalogue = figures.catalogue(kinds)
    return Sizing(document, lambda: premises({scenario.name: scenario}, "gensets") | {"catalogue": catalogue})


def _grids(subject: Subject, search: Search, plants: Sequence[Plant], prices: Prices) -> dict[str, Any]:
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
    return {name: figures.winners(search, plants[0], grid) if plants else [] for name, grid in grids.items()}


def _doubts(candidates: Sequence[dict[str, Any]]) -> Iterator[str]:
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
