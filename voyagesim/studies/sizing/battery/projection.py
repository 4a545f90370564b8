"""A battery's whole life, put together from runs at a few ages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

from voyagesim.components.storage import ageing_models
from voyagesim.components.storage.spec import LFP, NMC, Battery
from voyagesim.results.costs.cost_items import replacement_costs
from voyagesim.results.costs.finance import annuity_factor
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.studies.sizing.battery.designs import battery_keys

Run = Mapping[str, Any]  # as `run --json` prints it

FIGURES = ("corrected_fuel_kg", "corrected_co2_kg", "corrected_shore_kwh", "running_h", "starts", "unserved_kwh")
# The loss of capacity goes as this power of the age.
_FADE_EXPONENTS = {
    LFP: ageing_models.LFP_EXPONENT,
    NMC: (ageing_models.NMC_CYCLE_EXPONENT + ageing_models.NMC_CALENDAR_EXPONENT) / 2,
}


def fixed_health_keys(scenario: ResolvedScenario, worn: float) -> dict[str, Any]:
    """The keys that keep every battery at this share of the loss that ends its life."""
    vessel, keys = scenario.vessels[0].vessel, dict[str, Any]()
    for at, (_, battery) in zip(battery_keys(vessel), vessel.named_batteries(), strict=True):
        keys |= {f"{at}.health": round(1 - worn * (1 - battery.end_of_life), 9), f"{at}.fade": False}
    return keys


def fade_exponent(battery: Battery, figures: Mapping[str, Any]) -> float:
    by_the_calendar = figures["life_ended_by"] == "calendar" and battery.ageing != NMC
    return 1.0 if by_the_calendar else _FADE_EXPONENTS.get(battery.ageing, 1.0)


def project_life(scenario: ResolvedScenario, index: int, new: Run, worn: Run) -> dict[str, Any]:
    """Each figure is taken to change in proportion to the capacity that battery `index` has lost."""
    if not (batteries := scenario.vessels[0].vessel.named_batteries()):
        return mean_year(scenario, index, [new], [1.0])
    exponent = fade_exponent(batteries[index][1], new["vessels"][0]["batteries"][index])
    mean_loss = 1 / (1 + exponent)
    whole = mean_year(scenario, index, [new, worn], [1 - mean_loss, mean_loss])
    # One that outlasts the horizon is never so worn within it.
    share = mean_loss * min(scenario.spec.costs.years / (whole["life_years"] or inf), 1) ** exponent
    return mean_year(scenario, index, [new, worn], [1 - share, share])


def mean_year(scenario: ResolvedScenario, index: int, runs: Sequence[Run], shares: Sequence[float]) -> dict[str, Any]:
    """The figures of a mean year, where each run stands for its share of the time."""

    def mean(values: Sequence[float | None]) -> float | None:
        if all(value is None for value in values):
            return None
        return sum(share * (value or 0.0) for share, value in zip(shares, values, strict=True))

    terms, bills = scenario.spec.costs, [run["costs"] for run in runs]
    batteries = [
        ages[0] | {"life_years": _life_years(ages, shares)}
        for ages in zip(*(run["vessels"][0]["batteries"] for run in runs), strict=True)
    ]
    operating = mean([bill["operating"] for bill in bills]) or 0.0
    replacement = sum(
        (each.amount or 0.0 for each in replacement_costs(scenario.vessels[0].vessel, batteries, terms)), 0.0
    )
    annual_cost = operating + bills[0]["annuity"] + replacement
    costs = bills[0] | {
        "annual": {item: mean([bill["annual"][item] for bill in bills]) for item in bills[0]["annual"]},
        "operating": operating,
        "battery_replacement": replacement,
        "annual_cost": annual_cost,
        "present_cost": annual_cost / annuity_factor(terms.interest, terms.years),
        "unpriced": list({each["needs"]: each for bill in bills for each in bill["unpriced"]}.values()),
    }
    life_cycle = [run["emissions"]["annual"]["well_to_wake_co2e_kg"] for run in runs]
    life = batteries[index]["life_years"] if batteries else None
    return {
        **{key: costs[key] for key in ("annual_cost", "operating", "annuity", "battery_replacement", "investment")},
        "life_years": life,
        "replacements": int(terms.years / life - 1e-9) if life else 0,
        **{key: mean([run["annual"][key] for run in runs]) for key in FIGURES},
        "well_to_wake_co2e_kg": None if None in life_cycle else mean(life_cycle),
        "costs": costs,
    }


def _life_years(ages: Sequence[Mapping[str, Any]], shares: Sequence[float]) -> float | None:
    """It is the rates of wear that average, not the lives. The calendar caps the life, and is not added."""

    def mean(key: str) -> float:
        rate = sum(share / (age[key] or inf) for share, age in zip(shares, ages, strict=True))
        return 1 / rate if rate else inf

    life = (
        mean("life_years") if ages[0]["ageing"] == NMC else min(mean("cycle_life_years"), mean("calendar_life_years"))
    )
    return float(f"{life:.12g}") if life < inf else None


def run_figures(run: Run, index: int) -> dict[str, Any]:
    """What the result shows of one run."""
    batteries = run["vessels"][0]["batteries"]
    return {key: run["annual"][key] for key in (*FIGURES, "trips")} | {
        "operating": run["costs"]["operating"],
        "life_years": batteries[index]["life_years"] if batteries else None,
    }
