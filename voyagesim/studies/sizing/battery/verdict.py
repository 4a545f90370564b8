"""What a user should know before buying the winner, or why there is none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from voyagesim.core.units import YEAR_S, format_quantity, si
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.scenario.blocks.sizing import PAYBACK
from voyagesim.scenario.plausibility.checks import is_plausibility_warning
from voyagesim.scenario.yaml.tree import ListNode, MappingNode
from voyagesim.studies.sizing.battery.designs import AXES, DesignSpace
from voyagesim.studies.sizing.battery.evaluation import BatteryCandidate, DesignEvaluator
from voyagesim.studies.sizing.battery.limits import ERROR, TRIPS

_COST_ASTRAY, _LIFE_ASTRAY = 0.02, 0.1


def searched_axes(designs: DesignSpace) -> list[str]:
    return [axis for axis, values in designs.axes.items() if len(values) > 1]


def design_label(sizes: Mapping[str, Any], axes: Iterable[str]) -> str:
    """A design by what sets it apart from the others."""
    power = max(sizes["max_discharge_kw"] or 0, sizes["max_charge_kw"] or 0)
    words = {
        "power": f"{power:,.6g} kW",
        "charger": f"a {sizes['charger_kw']:,.6g} kW charger" if sizes["charger_kw"] else "no charger",
        "gensets": f"{sizes['gensets']} genset{'s' * (sizes['gensets'] != 1)}",
        "rules": sizes["rules"],
    }
    return ", ".join([f"{sizes['capacity_kwh']:,.6g} kWh", *(words[axis] for axis in axes if axis in words)])


def edge_axes(designs: DesignSpace, winner: BatteryCandidate) -> Iterator[tuple[str, str]]:
    """Each axis that ends at the winner although it could go on, and at which end."""
    for axis, index in zip(AXES, winner.design.place, strict=True):
        values = designs.axes[axis]
        if axis == "rules" or len(values) == 1:
            continue
        if index == 0 and (values[0] if axis == "gensets" else si(values[0])):
            yield axis, "lower"
        elif index == len(values) - 1 and not (axis == "power" and _is_held_by_its_cells(designs, winner)):
            yield axis, "upper"


def _is_held_by_its_cells(designs: DesignSpace, winner: BatteryCandidate) -> bool:
    battery = designs.battery.model_copy(update={"capacity": designs.axes["capacity"][winner.design.place[0]]})
    has_kw = max(winner.design.sizes[key] for key in ("max_discharge_kw", "max_charge_kw"))
    return bool(1000 * has_kw < battery.watts(designs.axes["power"][-1]) * (1 - 1e-6))


def winner_warnings(trials: DesignEvaluator, winner: BatteryCandidate) -> Iterator[str]:
    figures, own = winner.figures, trials.baseline
    for axis, end in edge_axes(trials.designs, winner):
        yield (f"The winner is at the {end} end of sizing.battery.{axis}, so a better one may lie beyond. Widen that.")
    if trials.sizing.objective == PAYBACK and figures["payback_years"] is None:
        yield "No candidate saves anything against the vessel as it is, so they are ranked by annual cost."
    if figures["payback_years"] and not figures["pays_back_within_horizon"]:
        yield (
            f"The winner's payback of {figures['payback_years']:,.1f} years is beyond the horizon of "
            f"{figures['costs']['horizon_years']:g} years."
        )
    if (dearer := figures["annual_cost"] - own["annual_cost"]) >= 0.5:
        breaks = " and ".join(each["limit"] for each in own["broken"])
        but = f", but breaks {breaks}" if breaks else ""
        yield f"The vessel as it is costs {dearer:,.0f} {own['costs']['currency']} a year less than the winner{but}."
    if whole := figures.get("whole_life"):
        for key, what, most in (("annual_cost", "annual cost", _COST_ASTRAY), ("life_years", "life", _LIFE_ASTRAY)):
            if figures[key] and whole[key] and abs(astray := whole[key] / figures[key] - 1) > most:
                yield (
                    f"Over its whole life the winner's {what} is {100 * abs(astray):.1f} % "
                    f"{'above' if astray > 0 else 'below'} the projection. The others' may be as far out."
                )
    elif trials.sizing.confirm:
        yield "The winner is not confirmed: the better ones all failed over their whole life. Leave more margin."
    new, worn = ([each for each in run["warnings"] if not is_plausibility_warning(each)] for run in winner.runs)
    yield from new
    yield from (f"At end of life: {each}" for each in worn if each not in new)


def input_warnings(trials: DesignEvaluator, candidates: Sequence[BatteryCandidate]) -> Iterator[str]:
    designs = trials.designs
    bills = [trials.baseline["costs"], *(each.figures["costs"] for each in candidates if each.figures)]
    items = [each["item"].replace("_", " ") for bill in bills for each in bill["unpriced"]]
    if "power" in searched_axes(designs) and designs.vessel.costs.battery_power is None:
        items.append("battery power")
    if items:
        yield f"These have no price, so the ranking takes them as free: {', '.join(dict.fromkeys(items))}."
    if trials.baseline["unserved_kwh"] > 1e-3:
        is_minor = all(assess_adequacy(run["vessels"])["adequate"] for run in trials.baseline_runs)
        effect = (
            "which is too little to count"
            if is_minor
            else "and pays nothing for that, so the savings against it are too low"
        )
        yield f"The vessel as it is leaves {trials.baseline['unserved_kwh']:,.4g} kWh a year unserved, {effect}."
    surviving = set(_overrides(designs.template.tree))
    for lost in (each for each in _overrides(trials.scenario.tree) if each not in surviving):
        yield f"The {lost} holds only for the vessel as it is, since sizing.battery.changes sets that anew."
    if (reached := max(design.place[1] for design in designs.all)) < len(designs.axes["power"]) - 1:
        yield (
            f"No power above {format_quantity(designs.axes['power'][reached])} was tried, since the battery's own max_charge and "
            "max_discharge allow no more. Raise those, if its cells can."
        )


def _overrides(node: object) -> Iterator[str]:
    if isinstance(node, MappingNode | ListNode):
        for key, place in node.places.items():
            if str(place.source).startswith("override "):
                yield str(place.source)
            yield from _overrides(node[key])


def closest_candidate(rejected: Sequence[BatteryCandidate]) -> BatteryCandidate:
    """One that was not simulated may break more than is known, so it comes after those that were."""
    return min(rejected, key=lambda each: (not each.figures, len(each.broken), sum(c.excess for c in each.broken)))


def binding_limits(rejected: Sequence[BatteryCandidate]) -> list[str]:
    """The limits that the closest candidate breaks, the most often broken first."""
    times = Counter(check.limit for each in rejected for check in each.broken)
    return sorted(
        dict.fromkeys(check.limit for check in closest_candidate(rejected).broken), key=lambda limit: -times[limit]
    )


def no_winner_warning(trials: DesignEvaluator, rejected: Sequence[BatteryCandidate], untried: int) -> str:
    designs, nearest, limits = trials.designs, closest_candidate(rejected), binding_limits(rejected)
    names = " and ".join({TRIPS: "the number of trips", ERROR: "an error"}.get(each, each) for each in limits)
    reasons = "; ".join(check.reason.rstrip(".") for check in nearest.broken)
    message = (
        f"No candidate meets the limits: {names} bind{'s' * (len(limits) == 1)}. "
        f"The closest is {design_label(nearest.design.sizes, searched_axes(designs))}: {reasons}."
    )
    too_big = [each for each in rejected if not each.figures and each.broken[0].limit != ERROR]
    if too_big and nearest.figures:
        smallest = min(too_big, key=lambda each: each.design.sizes["capacity_kwh"])
        sizes = " and ".join(check.limit for check in smallest.broken)
        message += f" Those from {smallest.design.sizes['capacity_kwh']:,.6g} kWh on break {sizes}."
    calendar, least = designs.battery.calendar_life, trials.sizing.min_life
    if "min_life" in limits and calendar is not None and least is not None and si(calendar) < si(least):
        years = si(calendar) / YEAR_S
        return f"{message} No size outlasts the battery's calendar_life of {years:.4g} years. Ease min_life."
    more = f", or raise max_candidates: {untried:,} designs were not tried" if untried else ""
    return f"{message} Ease a limit or widen the ranges{more}."
