"""The rule sets that a scenario may name, and the block that names one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, model_validator

from voyagesim.ems.load_dependent import LoadDependent
from voyagesim.ems.protocol import RuleSet
from voyagesim.ems.start_stop import StartStop
from voyagesim.errors import BadValue, RuleSetError, quoted, suggest
from voyagesim.powertrain.plant import Plant
from voyagesim.schema import Model, Period, one_of, typed, under

SHIPPED: dict[str, type[RuleSet]] = {rules.name: rules for rules in (LoadDependent, StartStop)}


def rule_set(value: object) -> type[RuleSet]:
    if isinstance(value, type) and issubclass(value, RuleSet):
        return value
    return SHIPPED[one_of(*SHIPPED)(value)]


class Ems(Model):
    """Energy management. Beside these keys stand those of the chosen rules."""

    rules: Annotated[type[RuleSet], PlainValidator(rule_set)] = typed("load-dependent")
    """The rule set."""
    rotate: bool = False
    """Start the genset with the fewest running hours, and stop the one with the most."""
    swap_after: Period = typed("24 h")
    """With `rotate`, a running genset that is this far ahead of a resting one hands over to it."""
    settings: Any = None

    @property
    def name(self) -> str:
        return getattr(self.rules, "name", self.rules.__name__)

    def build(self, plant: Plant) -> RuleSet:
        try:
            return self.rules(plant, self.settings)
        except ValueError:
            raise
        except Exception as error:
            raise RuleSetError(
                f"The rule set '{self.name}' failed to set up: {type(error).__name__}: {error}"
            ) from error

    @model_validator(mode="wrap")
    @classmethod
    def _gather_settings(cls, block: Any, validate: Any) -> Any:
        if isinstance(block, str | type):
            block = {"rules": block}
        if not isinstance(block, Mapping):
            return validate(block)
        rules = under("rules", rule_set, block.get("rules", LoadDependent))
        own_keys = [key for key in cls.model_fields if key != "settings"]
        known = [*own_keys, *rules.Settings.model_fields]
        for key in block:
            if key not in known:
                owners = [name for name, other in SHIPPED.items() if key in other.Settings.model_fields]
                remedy = f"It belongs to {' and '.join(owners)}: remove it, or change the rules." if owners else None
                raise BadValue(f"unknown key {quoted(key)} for these rules. {remedy or suggest(key, known)}", key)
        settings = rules.Settings.model_validate({key: value for key, value in block.items() if key not in own_keys})
        return validate({key: block[key] for key in own_keys if key in block} | {"settings": settings})


def keys_left_behind(block: Mapping[str, object], new_rules: object) -> list[str]:
    """The settings in an `ems` block that belong to its present rules, and mean nothing to the new ones."""
    try:
        old, new = rule_set(block.get("rules", LoadDependent)), rule_set(new_rules)
    except ValueError:
        return []
    return [key for key in block if key in old.Settings.model_fields and key not in new.Settings.model_fields]
