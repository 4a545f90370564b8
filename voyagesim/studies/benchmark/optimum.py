"""The optimum and the lower bound of a benchmark: the repair of a plan, the choice of the best, and the warnings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from voyagesim.core.units import HOUR_S
from voyagesim.ems.rules.optimal import OptimalRuleSet
from voyagesim.ems.spec import EmsSpec
from voyagesim.results.adequacy import MAX_RESERVE_SHORT_SHARE
from voyagesim.results.costs.running_costs import eu_shares, running_costs
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.scenario.vessel_model import VesselModel
from voyagesim.simulation.drive_schedule import plans_drives
from voyagesim.studies.benchmark.candidates import RuleSetRun, evaluate_rule_set
from voyagesim.studies.benchmark.cost_bound import COUNTED_ITEMS, annual_cost_bound
from voyagesim.studies.benchmark.document import LowerBounds, Rank, bound_figure
from voyagesim.studies.benchmark.relaxed_plant import BoundTerms
from voyagesim.studies.benchmark.vessel_bound import vessel_bound

# A plan that falls short is made again for a load that may be higher by these shares.
_REPAIR_CAUTIONS = (0.02, 0.1, 0.3)
_NEGLIGIBLE_KWH = 1e-4
_NEGLIGIBLE_H = 0.5 / HOUR_S
_ROUNDING = 1e-6


def repair_plan(
    scenario: ResolvedScenario, optimal: EmsSpec, planned: RuleSetRun, runs: Sequence[RuleSetRun]
) -> RuleSetRun:
    """Plan again with more caution while load or reserve is lacking. Only one try is made if no other does better."""
    if optimal.rules is not OptimalRuleSet or any("time limit" in warning for warning in planned.warnings):
        return planned
    for caution in (each for each in _REPAIR_CAUTIONS if each > (optimal.settings.caution or 0.0)):
        if planned.total["unserved_kwh"] <= _NEGLIGIBLE_KWH and planned.total["reserve_short_h"] <= _NEGLIGIBLE_H:
            break
        is_beaten = any(falls_short_of(planned, run) for run in runs)
        cautious = optimal.model_copy(update={"settings": optimal.settings.model_copy(update={"caution": caution})})
        repaired = evaluate_rule_set(scenario, cautious)
        if isinstance(repaired, RuleSetRun) and falls_short_of(planned, repaired):
            planned = repaired
        if not is_beaten:
            break
    return planned


def falls_short_of(run: RuleSetRun, other: RuleSetRun) -> bool:
    """Whether it leaves more load unserved, or as much and lacks its reserve for longer."""
    for own, others, negligible in (
        (run.total["unserved_kwh"], other.total["unserved_kwh"], _NEGLIGIBLE_KWH),
        (run.total["reserve_short_h"], other.total["reserve_short_h"], _NEGLIGIBLE_H),
    ):
        if abs(own - others) > negligible + 0.01 * others:
            return own > others
    return False


def choose_optimum(planned: RuleSetRun, runs: Sequence[RuleSetRun], rank: Rank) -> RuleSetRun:
    """The best schedule that any rule set found. A tie goes to the planner."""
    return min((planned, *runs), key=lambda run: (run.ranking_key(rank).inadequacy, float(f"{run.figure(rank):.7g}")))


def lower_bounds(
    scenario: ResolvedScenario, rank: Rank, optimum: RuleSetRun, runs: Sequence[RuleSetRun]
) -> LowerBounds:
    """That on fuel, and that on what is ranked. `runs` are all that there are."""
    vessel = scenario.vessels[0]
    prices = running_costs(scenario, vessel)
    manages_main_engines = any(run.manages_main_engines for run in runs)
    reserve_short_s = max(run.total["reserve_short_h"] for run in runs) * HOUR_S

    def bound(objective: Rank) -> float:
        terms = BoundTerms(
            costs=prices.for_objective(objective),
            uses_shore_power=bool(optimum.total["shore_connected_h"]),
            resets=0 if vessel.itinerary.is_chronological else len(vessel.itinerary.modes) - 1,
            main_engines=None if manages_main_engines else min(run.main_engines[objective] for run in runs),
            drives={mode: {run.drives[mode] for run in runs} for mode in vessel.modes},
            runs_all_main_engines=all(run.runs_all_main_engines for run in runs),
            reserve_short_s=max(MAX_RESERVE_SHORT_SHARE * scenario.duration_s, reserve_short_s),
        )

        def under(terms: BoundTerms) -> float:
            if objective == "cost" and optimum.costs:
                return annual_cost_bound(scenario, terms, optimum.costs)
            return vessel_bound(scenario, terms)

        # `engines-off` starts a genset if the battery is empty. Where a run gains by that, the bound allows it too.
        least = min(run.figure(objective) for run in runs if run is optimum or run.adequacy["adequate"])
        if vessel.ems.engines_off_places and (strict := under(terms._replace(keeps_engines_off=True))) <= least:
            return strict
        return under(terms)

    bounds = LowerBounds(floor_fuel_kg=bound("fuel"))
    if rank == "co2":
        bounds["floor_co2_kg"] = bound(rank)
    elif rank == "cost":
        bounds["floor_annual_cost"] = bound(rank)
    return bounds


def optimum_warnings(
    scenario: ResolvedScenario,
    rank: Rank,
    planned: RuleSetRun,
    optimum: RuleSetRun,
    runs: Sequence[RuleSetRun],
    bounds: LowerBounds,
) -> Iterator[str]:
    yield from (warning for warning in planned.warnings if "time limit" in warning)
    yield from _unplanned_warnings(scenario.vessels[0])
    if better := next((run for run in runs if falls_short_of(planned, run)), None):
        total = planned.total
        lacks = [f"leaves {total['unserved_kwh']:.3g} kWh unserved"] * (total["unserved_kwh"] > _ROUNDING)
        lacks += [f"lacks its reserve for {total['reserve_short_h'] * HOUR_S:,.0f} s"] * bool(total["reserve_short_h"])
        outcome = "It is still" if optimum is planned else f"It has a row of its own, and that of {optimum.name} is"
        yield (
            f"The planner's schedule {' and '.join(lacks)}, where {better.name} does better, and could not be "
            f"repaired. {outcome} given as the optimum."
        )
    if rank == "cost" and optimum.costs:
        annual = optimum.costs["annual"]
        if others := [item.replace("_", " ") for item in annual if item not in COUNTED_ITEMS and annual[item]]:
            yield (
                f"The annual cost includes {', '.join(others)}. The optimum does not plan for that, and the lower "
                "bound counts nothing for it, so the gap between them is wider."
            )
        if annual.get("allowances") and len(shares := eu_shares(scenario.vessels[0])) > 1:
            yield (
                "The share of the fuel that needs ETS allowances differs between ports and voyages. The plan and the "
                f"lower bound take the smallest, {100 * min(shares):.0f} %, so the gap between them is wider."
            )
    unserved_kwh = optimum.total["unserved_kwh"] + optimum.total["unserved_heat_kwh"]
    bound = bound_figure(bounds, rank)
    if unserved_kwh > _ROUNDING and (not optimum.serves_load or optimum.figure(rank) < bound):
        yield (
            f"Even the best schedule leaves {unserved_kwh:.3g} kWh unserved. The lower bound holds only for "
            "schedules that serve all of the load, so the optimum may lie below it."
        )
    elif optimum.figure(rank) < bound - _ROUNDING * (abs(bound) + 1):
        yield "The best schedule lies below the lower bound, so the bound does not hold for this plant."


def _unplanned_warnings(vessel: VesselModel) -> Iterator[str]:
    """What the optimum leaves as it is, although the lower bound allows for it."""
    plant = vessel.plant
    if changing := [genset.name for genset in plant.gensets if len(genset.fuel_choices) > 1]:
        yield (
            f"The fuel of {', '.join(changing)} changes with the operating mode or the emission control area. The plan "
            "reckons with the usual fuel throughout, and the lower bound with the most favourable, so the gap between "
            "them is wider."
        )
    if plant.heat and plant.heat.boiler and plant.gensets:
        yield (
            "The optimum does not plan for heat: it gives an engine no credit for the heat that it supplies, so a "
            "better schedule may exist. All figures include the boiler, and so does the lower bound."
        )
    if len(plant.network.names) > 1:
        yield (
            "The optimum plans each island by itself, as if the bus ties stayed as they are, so a better schedule may "
            "exist. The lower bound counts no starts, and no limits or losses of converters between switchboards."
        )
    if plant.shaft_machines and not plans_drives(vessel):
        yield (
            "The optimum plans the drives only on a plant with gensets and one switchboard. Here the shaft machines "
            "follow ems.drive, so a better schedule may exist."
        )
