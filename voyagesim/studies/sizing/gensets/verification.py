"""Plants in the full simulator, with the ramps, timers and start fuel that the ranking leaves out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from voyagesim.components.conversion.spec import VARIABLE_SPEED
from voyagesim.core import units
from voyagesim.core.units import DAY_S, HOUR_S, KWH_J, si
from voyagesim.execution.pool import Progress, usable_cores
from voyagesim.execution.runner import CaseRunner
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.scenario.plausibility.checks import is_plausibility_warning
from voyagesim.scenario.yaml.tree import to_plain_data
from voyagesim.studies.sizing.gensets.configurations import GensetConfiguration, GensetType
from voyagesim.studies.sizing.gensets.inputs import SizingContext
from voyagesim.studies.sizing.gensets.prices import SizingPrices

_AS_THEY_ARE = ("fuel", "start_time", "min_run_time", "min_off_time", "lubricating_oil", "nox", "rated_speed")
# Starting the workers takes as long as simulating about so many days.
_DAYS_WORTH_WORKERS = 1500


def gensets_block(plant: GensetConfiguration, subject: SizingContext) -> list[dict[str, Any]]:
    """The plant as `vessel.gensets`. The smaller gensets are listed first, and so start first."""
    return [{"count": count, **_genset(kind, subject)} for kind, count in reversed(plant.units)]


def _genset(kind: GensetType, subject: SizingContext) -> dict[str, Any]:
    block: dict[str, Any] = {
        "rated_power": f"{kind.rated_w / 1e3:.10g} kW",
        "fuel_rate": {"polynomial": [f"{each * HOUR_S:.10g} kg/h" for each in kind.fuel_kg_s]},
        "generator_efficiency": "100 %",  # A catalogue's power is electrical.
        "converter_efficiency": f"{100 * subject.converter:.10g} %",
        "min_load": f"{100 * kind.min_load:.10g} %",
        "max_load": f"{100 * kind.max_load:.10g} %",
    }
    if subject.ship.vessel.architecture == VARIABLE_SPEED:
        block["variable_speed"] = {}
    if (present := subject.present) is None:
        return block
    typed, scale = subject.typed["vessel"]["gensets"][0], kind.rated_w / si(present.rated_power)
    block |= {key: to_plain_data(typed[key]) for key in _AS_THEY_ARE if typed.get(key) is not None}
    for key, ramp in (("ramp_up", present.ramp_up), ("ramp_down", present.ramp_down)):
        if ramp is not None:
            block[key] = units.format_quantity(ramp if units.is_kind(ramp, units.LOAD_RATE) else ramp * scale)
    if si(present.start_fuel):
        block["start_fuel"] = f"{si(present.start_fuel) * scale:.4g} kg"
    return block


def simulate_configurations(
    plants: Sequence[GensetConfiguration],
    subject: SizingContext,
    prices: SizingPrices,
    jobs: int | None,
    progress: Progress | None,
) -> list[dict[str, Any]]:
    """Under the scenario's rules. Where it names none, or they do not fit a plant, under `economic`."""
    if not plants:
        return []
    scenario, at = subject.scenario, subject.prefix
    cases = [{f"{at}vessel.gensets": gensets_block(plant, subject)} for plant in plants]
    economic = {f"{at}ems": "economic"} | {f"{at}operation.modes.{mode}.ems": None for mode in subject.modes_with_rules}
    own: dict[str, Any] = {} if "ems" in subject.typed or subject.modes_with_rules else economic
    if "rule_sets" in subject.member.ems.model_fields_set:  # They are not run, so they need not fit.
        own = {f"{at}ems.rule_sets": None}
    days = len(plants) * len(scenario.vessels) * scenario.duration_s / DAY_S
    jobs = min(jobs or (usable_cores() if days > _DAYS_WORTH_WORKERS else 1), len(plants))
    with CaseRunner(scenario, jobs=jobs) as runner:
        outcomes = runner.run([case | own for case in cases], progress)
        unfit = [number for number, outcome in enumerate(outcomes) if outcome.is_invalid]
        again = dict(zip(unfit, runner.run([cases[number] | economic for number in unfit], progress), strict=True))
    checks = []
    for number, first in enumerate(outcomes):
        outcome = again.get(number, first)
        figures = _figures(outcome.document, subject, prices) if outcome.document else {}
        checks.append(figures | {"own_rules_fit": number not in again, "error": outcome.error})
    return checks


def _figures(document: dict[str, Any], subject: SizingContext, prices: SizingPrices) -> dict[str, Any]:
    vessel = document["vessels"][subject.number]
    annual, gensets = vessel["annual"], [each["annual"] for each in vessel["gensets"] if each["kind"] == "genset"]
    fuel_kg, start_fuel_kg, engine_kwh, running_h, starts = (
        sum(each[key] for each in gensets) for key in ("fuel_kg", "start_fuel_kg", "engine_kwh", "running_h", "starts")
    )
    fuel_kg += annual["corrected_fuel_kg"] - annual["fuel_kg"]
    operating = sum(prices.operating(fuel_kg, engine_kwh * KWH_J, running_h * HOUR_S).values()) + prices.start * starts
    return {
        "rules": vessel["rules"],
        "operating_cost": operating,
        "fuel_kg": fuel_kg,
        "start_fuel_kg": start_fuel_kg,
        "running_h": running_h,
        "starts": starts,
        **{key: annual[key] for key in ("load_kwh", "unserved_kwh", "shore_kwh", "reserve_short_h")},
        **assess_adequacy([vessel]),
        "warnings": [each for each in document["warnings"] if not is_plausibility_warning(each)],
    }
