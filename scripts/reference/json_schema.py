"""JSON Schemas for editors, in draft 7. They check keys and the forms of values; the loader checks the rest."""

from __future__ import annotations

import inspect
import json
import re
from typing import Any

from scripts.reference.forms import Block, Choice, Either, Form, ListOf, Table, Told, Value, in_any_case
from scripts.reference.keys import Key, keys_of
from scripts.reference.readers import FILLED_IN_BY
from voyagesim.core.schema import Model
from voyagesim.ems.registry import SHIPPED_RULE_SETS
from voyagesim.ems.spec import RuleSetSpec
from voyagesim.scenario.blocks.vessel import Vessel
from voyagesim.scenario.spec import ScenarioSpec

Schema = dict[str, Any]

_SCENARIO, _VESSEL = "scenario.schema.json", "vessel.schema.json"
# yaml-language-server holds this key against `propertyNames`, though it has merged the block that it names.
_MERGE = "<<"
_OPENING = {
    "$schema": "http://json-schema.org/draft-07/schema#",
    "$comment": "Written by `python -m scripts.reference`. Edit the models, and run it again.",
}


def files() -> dict[str, str]:
    definitions = _Definitions()
    scenario = {"title": "voyagesim scenario", **definitions.block(ScenarioSpec), "definitions": definitions.made}
    vessel = {"$ref": _SCENARIO + definitions.of(Block(Vessel))["$ref"]}
    headed = {"type": "object", "properties": {"vessel": vessel}, "required": ["vessel"], "additionalProperties": False}
    schemas = {_SCENARIO: scenario, _VESSEL: {"title": "voyagesim vessel file", "anyOf": [vessel, headed]}}
    return {name: _written(_OPENING | schema) + "\n" for name, schema in schemas.items()}


class _Definitions:
    """Turns forms into schemas, and keeps those of blocks to be referred to."""

    def __init__(self) -> None:
        self.made: dict[str, Schema] = {}
        self._names: dict[type[Model], str] = {}

    def of(self, form: Form) -> Schema:
        match form:
            case Value(_, examples, types, pattern):
                return _given(type=list(types), pattern=pattern, examples=list(examples))
            case Choice(words, is_open):
                # The first is what an editor offers, and the second what else it lets pass.
                return {
                    "anyOf": [{"enum": list(words)}, _given(type="string", pattern=not is_open and in_any_case(words))]
                }
            case Block(model):
                return self._reference(model)
            case ListOf(item):
                return {"type": "array", "items": self.of(item)}
            case Table(item, _, keys):
                return _given(
                    type="object",
                    additionalProperties=self.of(item),
                    propertyNames=keys and {"pattern": f"{keys}|^{_MERGE}$"},
                )
            case Told(_, inner):
                return self.of(inner)
            case Either(forms):
                return {"anyOf": [part for each in map(self.of, forms) for part in each.get("anyOf", [each])]}
        return {}

    def block(self, model: type[Model]) -> Schema:
        schema = _given(description=_plain(model.__doc__), type="object", properties=self._properties(model))
        if issubclass(model, RuleSetSpec):
            return schema | {"allOf": [self._settings(model, name) for name in SHIPPED_RULE_SETS]}
        needs = _given(required=[key.name for key in keys_of(model) if key.required])
        if model in FILLED_IN_BY:
            needs = {"anyOf": [needs, {"required": [FILLED_IN_BY[model]]}]}
        return schema | needs | {"additionalProperties": False}

    def _reference(self, model: type[Model]) -> Schema:
        if model not in self._names:
            name = self._names[model] = model.__qualname__ + "_" * (model.__qualname__ in self.made)
            self.made[name] = {}
            self.made[name] = self.block(model)
        return {"$ref": f"#/definitions/{self._names[model]}"}

    def _properties(self, model: type[Model]) -> Schema:
        return {key.name: self._property(key) for key in keys_of(model)}

    def _property(self, key: Key) -> Schema:
        schema = self.of(key.form)
        # Draft 7 ignores whatever stands beside a reference.
        schema = {"allOf": [schema]} if "$ref" in schema else schema
        units = " ".join(dict.fromkeys(_units_in(key.form)))
        default = {} if key.default is None else {"default": key.default}
        return {"description": _plain(f"{key.meaning} {units}"), **default, **schema}

    def _settings(self, model: type[RuleSetSpec], name: str) -> Schema:
        """A rule set's settings stand beside its name. One that is installed, and not shipped, may have any."""
        settings = SHIPPED_RULE_SETS[name].Settings
        self.made.setdefault(name, {"properties": self._properties(settings)})
        named: Schema = {"properties": {"rules": {"pattern": in_any_case([name])}}}
        if name != model.model_fields["rules"].default:
            named["required"] = ["rules"]
        known = [key.name for key in (*keys_of(model), *keys_of(settings))]
        return {
            "if": named,
            "then": {"allOf": [{"$ref": f"#/definitions/{name}"}], "propertyNames": {"enum": [*known, _MERGE]}},
        }


def _units_in(form: Form) -> list[str]:
    match form:
        case Value(_, examples, units=units) if units:
            return [f"Units: {units}, as in {examples[0]}."]
        case ListOf(inner) | Table(inner) | Told(_, inner):
            return _units_in(inner)
        case Either(forms):
            return [units for each in forms for units in _units_in(each)]
    return []


def _given(**keywords: Any) -> Schema:
    return {keyword: value for keyword, value in keywords.items() if value}


def _plain(markdown: str | None) -> str:
    """Without the links, which lead nowhere from an editor."""
    return " ".join(re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", inspect.cleandoc(markdown or "")).split())


def _written(value: Any, indent: str = "", under: str = "") -> str:
    """JSON with a line for each key of a scenario, so that a change to one is a change to one line."""
    inner = indent + "  "
    if isinstance(value, list) and under == "allOf":
        return "[\n" + ",\n".join(inner + _line(each) for each in value) + f"\n{indent}]"
    if not isinstance(value, dict) or not value:
        return _line(value)
    lines = (
        f"{inner}{_line(key)}: {_line(each) if under == 'properties' else _written(each, inner, key)}"
        for key, each in value.items()
    )
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
