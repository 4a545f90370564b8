"""The rule sets that take part in a benchmark, and one's run."""

from __future__ import annotations

import copy
import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pint
from pydantic import ValidationError

from voyagesim.core.errors import InputError, RuleSetError
from voyagesim.core.schema import translate_errors
from voyagesim.core.units import format_quantity
from voyagesim.ems.registry import SHIPPED_RULE_SETS, installed_rule_sets, rule_set_name
from voyagesim.ems.rules.optimal import OptimalRuleSet
from voyagesim.ems.spec import EmsSpec
from voyagesim.execution.pool import Progress
from voyagesim.results.adequacy import assess_adequacy
from voyagesim.scenario.loading import ResolvedScenario
from voyagesim.studies.run.study import simulate

Row = dict[str, Any]

_FIGURES = (
    "corrected_fuel_kg",
    "corrected_co2_kg",
    "corrected_shore_kwh",
    "fuel_kg",
    "running_h",
    "starts",
    "unserved_kwh",
    "reserve_short_h",
    "shore_connected_h",
)


def select_candidates(scenario: ResolvedScenario, asked: Sequence[Any] | None) -> tuple[list[EmsSpec], list[Row]]:
    """Those asked for, else those that the scenario lists, else all that fit.

    Also those left out, each with an `error`, or the `reason` why it does not fit.
    """
    ship = scenario.vessels[0]
    own = ship.ems
    found: list[EmsSpec] = []
    left_out: list[Row] = []
    for each in asked or scenario.spec.members[0].ems.rule_sets or [own, *_all_others(own)]:
        try:
            strategy = each if isinstance(each, EmsSpec) else EmsSpec.model_validate(each)
            if isinstance(each, str) and strategy.rules is own.rules:
                strategy = own
            elif strategy is not own:
                strategy = strategy.model_copy(
                    update={key: getattr(own, key) for key in {"rotate", "swap_after"} - strategy.model_fields_set}
                )
            strategy.check(ship.plant, ship.itinerary)
        except RuleSetError:
            pass  # Its run fails in the same way, and is reported with the other failures.
        except ValueError as error:
            fault = translate_errors(error)[0] if isinstance(error, ValidationError) else error
            name = each.get("name", each.get("rules")) if isinstance(each, Mapping) else getattr(each, "__name__", each)
            if isinstance(each, type) and not isinstance(
                error, ValidationError
            ):  # A user's own must not stop the rest.
                left_out.append(
                    {
                        "name": rule_set_name(each),
                        "error": f"The rule set '{rule_set_name(each)}' failed to set up: {fault}",
                    }
                )
                continue
            if asked:
                raise InputError(
                    str(fault), key=".".join(map(str, (f"rule set {name}", *getattr(fault, "at", ()))))
                ) from None
            # One that cannot even be loaded is broken, whatever the vessel.
            left_out.append({"name": name, "error" if isinstance(error, ValidationError) else "reason": str(fault)})
            continue
        found.append(strategy)
    return _told_apart(found), left_out


def _all_others(own: EmsSpec) -> Iterator[Any]:
    for name, rules in SHIPPED_RULE_SETS.items():
        if rules is not own.rules and rules is not OptimalRuleSet:
            yield name
        if "look_ahead" in rules.Settings.model_fields:
            yield {"rules": name, "look_ahead": True, "name": f"{name}, looking ahead"}
    yield from (name for name in installed_rule_sets() if name != own.label)


def _told_apart(strategies: list[EmsSpec]) -> list[EmsSpec]:
    namesakes, seen = Counter(each.label for each in strategies), Counter[str]()
    named = []
    for each in strategies:
        seen[each.label] += 1
        named.append(
            each.model_copy(update={"name": f"{each.label} {seen[each.label]}"}) if namesakes[each.label] > 1 else each
        )
    return named


def evaluate_rule_set(scenario: ResolvedScenario, strategy: EmsSpec, progress: Progress) -> Row:
    """One rule set's figures, or its `error`. The batteries stay new, so that all carry the same."""
    variant = copy.copy(scenario)
    variant.vessels = (dataclasses.replace(scenario.vessels[0], ems=strategy, ignores_ageing=True),)
    variant.warnings = []
    try:
        result = simulate(variant, progress=progress)
    except RuleSetError as error:
        return {"name": strategy.label, "error": str(error)}
    vessel = result["vessels"][0]
    given = {key: getattr(strategy.settings, key) for key in sorted(strategy.settings.model_fields_set)}
    return {
        "name": strategy.label,
        "foresight": vessel["foresight"],
        **{key: result["total"][key] for key in _FIGURES},
        **assess_adequacy([vessel]),
        "battery_life_years": vessel["battery"] and vessel["battery"]["life_years"],
        "annual_cost": vessel["costs"] and vessel["costs"]["annual_cost"],
        "unpriced": [each["item"] for each in vessel["costs"]["unpriced"]] if vessel["costs"] else [],
        "main_engines": {key: sum(engine[key] for engine in vessel["main_engines"]) for key in ("fuel_kg", "co2_kg")},
        "settings": {key: _plain(value) for key, value in given.items()},
        "warnings": result["warnings"],
    }


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    return (
        format_quantity(value)
        if isinstance(value, pint.Quantity)
        else value
        if isinstance(value, int | float | None)
        else str(value)
    )


def ranking_key(row: Row, figure: str) -> tuple[float, ...]:
    """What rule sets are sorted by. All that do the job come first, and of the rest those that drop least."""
    return (
        0.0 if row["adequate"] else 1 + float(f"{row['unserved_kwh']:.3g}"),
        float(f"{row[figure]:.7g}"),
        row["corrected_shore_kwh"],
        row["starts"],
    )
