"""Which rule sets a benchmark compares, the run of each, and the order in which they rank."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pint
from pydantic import ValidationError

from voyagesim.core.errors import InputError, RuleSetError
from voyagesim.core.schema import translate_errors
from voyagesim.core.units import HOUR_S, format_quantity
from voyagesim.ems.protocol import RuleSet
from voyagesim.ems.registry import SHIPPED_RULE_SETS, installed_rule_sets, rule_set_name
from voyagesim.ems.rules.optimal import OptimalRuleSet
from voyagesim.ems.spec import EmsSpec
from voyagesim.execution.pool import ProcessPool, Progress
from voyagesim.results.adequacy import assess_adequacy, unsailed_share
from voyagesim.results.costs.running_costs import running_costs
from voyagesim.results.types import Adequacy, CostFigures, Totals, VesselPerformance, battery_life_years
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.studies.benchmark.document import FailedRuleSet, Rank, SettingValues, UnfitRuleSet
from voyagesim.studies.benchmark.final_charge import final_charge_worth_kg
from voyagesim.studies.run.study import simulate

# A rule set as a user gives it: a name, a class, or the keys of an `ems` block.
RuleSetSource = str | type[RuleSet] | Mapping[str, object]


class RuleSetSelection(NamedTuple):
    candidates: list[EmsSpec]
    failed: list[FailedRuleSet]  # in being loaded or set up
    unfit: list[UnfitRuleSet]


class RankingKey(NamedTuple):
    """Rule sets are sorted by these, in this order."""

    inadequacy: float  # 0 for all that do the job; below 1 for a lack of reserve, and above for unserved load
    figure: float
    shore_kwh: float
    starts: float


@dataclass(frozen=True)
class RuleSetRun:
    """What a benchmark keeps of one rule set's run."""

    name: str
    foresight: bool
    total: Totals
    adequacy: Adequacy
    battery_life_years: float | None
    costs: CostFigures | None
    serves_load: bool  # whether it does the job, apart from the reserve
    manages_main_engines: bool
    runs_all_main_engines: bool
    drives: dict[str, str]  # by mode
    main_engines: dict[Rank, float]  # their fuel, their CO2, and the least that these and their running time cost
    stored_kg: dict[Rank, float]  # what the charge that it has gained is worth, where the SOC correction gives no fuel
    settings: SettingValues
    warnings: list[str]

    def figure(self, rank: Rank) -> float:
        if rank == "cost":
            assert self.costs, "a ranking on cost is refused without prices"
            return self.costs["annual_cost"]
        return self.total["corrected_co2_kg"] if rank == "co2" else self.total["corrected_fuel_kg"]

    def ranking_key(self, rank: Rank) -> RankingKey:
        """Figures are rounded, so that rounding errors break no tie."""
        unserved_kwh = self.total["unserved_kwh"] + self.total["unserved_heat_kwh"]
        unserved_kwh += unsailed_share(self.total) * self.total["load_kwh"]  # A sailing that is dropped is load too.
        short_h = float(f"{self.total['reserve_short_h']:.2g}")
        inadequacy = short_h / (1 + short_h) if self.serves_load else 1 + float(f"{unserved_kwh:.3g}")
        return RankingKey(
            inadequacy=0.0 if self.adequacy["adequate"] else inadequacy,
            figure=float(f"{self.figure(rank) - self.stored_kg.get(rank, 0.0):.7g}"),
            shore_kwh=self.total["corrected_shore_kwh"],
            starts=self.total["starts"],
        )


def select_candidates(scenario: ResolvedScenario, asked: Sequence[RuleSetSource] | None) -> RuleSetSelection:
    """Those that were asked for, else those that the scenario lists, else all that fit the vessel."""
    vessel = scenario.vessels[0]
    own = vessel.ems
    sources: Sequence[RuleSetSource | EmsSpec]
    sources = asked or scenario.spec.members[vessel.member_index].ems.rule_sets or [own, *_other_rule_sets(own)]
    candidates = []
    failed: list[FailedRuleSet] = []
    unfit: list[UnfitRuleSet] = []
    for source in sources:
        try:
            candidate = _read_candidate(source, own)
            candidate.check(vessel.plant, vessel.itinerary)
        except RuleSetError:
            pass  # Its run fails in the same way, and is reported with the other failures.
        except ValueError as error:
            is_invalid = isinstance(error, ValidationError)
            problem = translate_errors(error)[0] if isinstance(error, ValidationError) else error
            if isinstance(source, type) and not is_invalid:  # A user's own rule set must not stop the others.
                name = rule_set_name(source)
                failed.append({"name": name, "error": f"The rule set '{name}' failed to set up: {problem}"})
            elif asked:
                key = (f"rule set {_source_name(source)}", *getattr(problem, "at", ()))
                raise InputError(str(problem), key=".".join(map(str, key))) from None
            elif is_invalid:  # It cannot be loaded, whatever the vessel.
                failed.append({"name": _source_name(source), "error": str(problem)})
            else:
                unfit.append({"name": _source_name(source), "reason": str(problem)})
            continue
        candidates.append(candidate)
    return RuleSetSelection(_number_duplicate_names(candidates), failed, unfit)


def _read_candidate(source: RuleSetSource | EmsSpec, own: EmsSpec) -> EmsSpec:
    """The name of the scenario's own rules stands for them with their settings. Others take its plant settings."""
    candidate = source if isinstance(source, EmsSpec) else EmsSpec.model_validate(source)
    if candidate is own or (isinstance(source, str) and candidate.rules is own.rules):
        return own
    return with_plant_settings(candidate, own)


def with_plant_settings(candidate: EmsSpec, own: EmsSpec) -> EmsSpec:
    """How the scenario's `ems` block runs the plant and where it keeps engines off, unless the candidate says so."""
    inherited = {"rotate", "swap_after", "drive", "main_engines", "anticipate"} - candidate.model_fields_set
    changes = {key: getattr(own, key) for key in inherited}
    for (kind, name), rules in own.engines_off_places.items():
        changes[kind] = {name: rules} | changes.get(kind, getattr(candidate, kind))
    return candidate.model_copy(update=changes)


def _source_name(source: object) -> str:
    if isinstance(source, Mapping):
        return str(source.get("name", source.get("rules")))
    return str(getattr(source, "__name__", source))


def _other_rule_sets(own: EmsSpec) -> Iterator[RuleSetSource]:
    for name, rules in SHIPPED_RULE_SETS.items():
        if rules is not own.rules and rules is not OptimalRuleSet:
            yield name
        if "look_ahead" in rules.Settings.model_fields:
            yield {"rules": name, "look_ahead": True, "name": f"{name}, looking ahead"}
    yield from (name for name in installed_rule_sets() if name != own.label)


def _number_duplicate_names(candidates: list[EmsSpec]) -> list[EmsSpec]:
    counts = Counter(each.label for each in candidates)
    seen = Counter[str]()
    numbered = []
    for each in candidates:
        seen[each.label] += 1
        is_duplicate = counts[each.label] > 1
        numbered.append(each.model_copy(update={"name": f"{each.label} {seen[each.label]}"}) if is_duplicate else each)
    return numbered


def evaluate_rule_sets(
    scenario: ResolvedScenario,
    candidates: Sequence[EmsSpec],
    pool: ProcessPool,
    progress: Progress,
    weights: Sequence[float] | None = None,
) -> list[RuleSetRun | FailedRuleSet]:
    runs = pool.run([functools.partial(_run_rule_set, scenario, each) for each in candidates], progress, weights)
    # The final charge is valued in this process, so that the whole itinerary is read for it only once.
    return [
        dataclasses.replace(run, stored_kg=final_charge_worth_kg(scenario, run.total))
        if isinstance(run, RuleSetRun)
        else run
        for run in runs
    ]


def evaluate_rule_set(scenario: ResolvedScenario, candidate: EmsSpec) -> RuleSetRun | FailedRuleSet:
    return evaluate_rule_sets(scenario, [candidate], ProcessPool(1), lambda _: None)[0]


def _run_rule_set(scenario: ResolvedScenario, candidate: EmsSpec, progress: Progress) -> RuleSetRun | FailedRuleSet:
    """The batteries do not age, so that every rule set has the same capacity to work with."""
    variant = copy.copy(scenario)
    variant.vessels = (dataclasses.replace(scenario.vessels[0], ems=candidate, ignores_ageing=True),)
    variant.warnings = []
    try:
        document = simulate(variant, progress=progress).to_dict()
    except RuleSetError as error:
        return FailedRuleSet(name=candidate.label, error=str(error))
    vessel = document["vessels"][0]
    model = variant.vessels[0]
    return RuleSetRun(
        name=candidate.label,
        foresight=vessel["foresight"],
        total=document["total"],
        adequacy=assess_adequacy([vessel], with_reserve=True),
        serves_load=assess_adequacy([vessel])["adequate"],
        battery_life_years=battery_life_years(vessel["battery"]),
        costs=vessel["costs"],
        manages_main_engines=model.manages_main_engines,
        runs_all_main_engines=candidate.main_engines is None,
        drives={mode: candidate.drive_in(mode) for mode in model.modes},
        main_engines=_main_engine_figures(scenario, vessel),
        stored_kg={},
        settings={key: _json_value(value) for key, value in sorted(given_settings(candidate).items())},
        warnings=document["warnings"],
    )


def _main_engine_figures(scenario: ResolvedScenario, vessel: VesselPerformance) -> dict[Rank, float]:
    model = scenario.vessels[0]
    costs = running_costs(scenario, model)
    engines = vessel["main_engines"]
    cost = 0.0
    for unit, own in zip(model.plant.main_engines, engines, strict=True):
        cost += (own["fuel_kg"] - own["ch4_kg"]) * min(map(costs.per_kg, unit.engine.fuels))
        cost += own["ch4_kg"] * min(map(costs.per_slipped_kg, unit.engine.fuels)) + own["co2_kg"] * costs.co2_per_kg
        cost += own["running_h"] * HOUR_S * costs.running_per_s[unit]
    return {"fuel": sum(own["fuel_kg"] for own in engines), "co2": sum(own["co2_kg"] for own in engines), "cost": cost}


def given_settings(candidate: EmsSpec) -> SettingValues:
    """Those that are not left to their defaults."""
    return {key: getattr(candidate.settings, key) for key in candidate.settings.model_fields_set}


def _json_value(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _json_value(each) for key, each in value.items()}
    if isinstance(value, pint.Quantity):
        return format_quantity(value)
    return value if isinstance(value, int | float | None) else str(value)
