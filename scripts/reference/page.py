"""The reference page: a section for each block, and a row for each key."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator

from scripts.reference.forms import Block, Choice, Either, Form, ListOf, Table, Told, Value
from scripts.reference.keys import Key, keys_of
from voyagesim.components.conversion.spec import Stage
from voyagesim.core.schema import Model
from voyagesim.ems.registry import SHIPPED_RULE_SETS
from voyagesim.ems.spec import RuleSetSpec
from voyagesim.scenario.spec import ScenarioSpec
from voyagesim.voyage.geography.route import Position

_OPENING = """\
# Scenario reference

<!-- Written by `python -m scripts.reference`. Edit the docstrings of the models, and run it again. -->

Every key of a scenario. [Scenarios](scenarios.md#values) says how to type each kind of value. Only a required key
must be given. In a heading, `N` stands for an item of a list and `NAME` for a name of your own.
A value outside its usual range is used, with a [warning](scenarios.md#unusual-values).
"""
# Blocks that stand under many keys.
_TITLES = {RuleSetSpec: "Rules for a mode, port or leg", Stage: "A stage with its own rating", Position: "A position"}

Headings = dict[type[Model], str]


def text() -> str:
    headings: Headings = {}
    _visit(ScenarioSpec, "Top level", "", headings)
    for name, rules in SHIPPED_RULE_SETS.items():
        _visit(rules.Settings, _rules(name), "ems.", headings)
    settings = [rules.Settings for rules in SHIPPED_RULE_SETS.values()]
    sections = [_section(headings[each], each, each.__doc__, headings) for each in headings if each not in settings]
    # Rule sets may share their settings, and still need a section each.
    sections += [
        _section(_rules(name), each.Settings, each.__doc__, headings) for name, each in SHIPPED_RULE_SETS.items()
    ]
    return "\n".join([_OPENING, *sections])


def anchor(heading: str) -> str:
    """A heading's anchor, as GitHub makes it."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def _rules(name: str) -> str:
    return f"`ems` with `rules: {name}`"


def _visit(model: type[Model], heading: str, prefix: str, headings: Headings) -> None:
    """Gives the model, and all below it, a heading in the order of the page."""
    if model in headings:
        return
    # Two forms of one key may need the same keys, and each must have an anchor of its own.
    taken = anchor(heading) in map(anchor, headings.values())
    headings[model] = _TITLES.get(model) or (f"{heading} ({model.__name__})" if taken else heading)
    for key in keys_of(model):
        paths: dict[type[Model], str] = {}
        for block, path in _blocks_in(key.form, prefix + key.name):
            paths.setdefault(block, path)
        for block, path in paths.items():
            needs = " and ".join(f"`{each.name}`" for each in keys_of(block) if each.required)
            one_of_several = list(paths.values()).count(path) > 1
            _visit(block, f"`{path}` with {needs}" if one_of_several and needs else f"`{path}`", f"{path}.", headings)


def _blocks_in(form: Form, path: str) -> Iterator[tuple[type[Model], str]]:
    match form:
        case Block(model):
            yield model, path
        case ListOf(item):
            yield from _blocks_in(item, f"{path}.N")
        case Table(item):
            yield from _blocks_in(item, f"{path}.NAME")
        case Told(_, inner):
            yield from _blocks_in(inner, path)
        case Either(forms):
            for each in forms:
                yield from _blocks_in(each, path)


def _section(heading: str, model: type[Model], about: str | None, headings: Headings) -> str:
    lines = [f"## {heading}", ""]
    if about:
        lines += [inspect.cleandoc(about), ""]
    if keys := keys_of(model):
        lines += ["| key | value | default | usual | meaning |", "| --- | --- | --- | --- | --- |"]
    for key in keys:
        cells = f"`{key.name}`", _told(key.form, headings), _default(key), _usual(key), key.meaning
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines).rstrip() + "\n"


def _told(form: Form, headings: Headings) -> str:
    match form:
        case Value(told) | Told(told):
            return told
        case Choice(words):
            return " or ".join(f"`{word}`" for word in words)
        case Block(model):
            return f"[{headings[model].partition('` with ')[2] or 'block'}](#{anchor(headings[model])})"
        case ListOf(item):
            return f"list, each {_told(item, headings)}"
        case Table(item, against):
            each = _told(item, headings)
            return f"table of {each} against {against}" if against else f"table, each {each}"
        case Either(forms):
            parts = list(filter(None, (_told(each, headings) for each in forms)))
            return ("; or " if any("," in part for part in parts) else " or ").join(parts)
    return "see its meaning"


def _usual(key: Key) -> str:
    if not key.usual:
        return ""
    return str(key.usual) or "[as an efficiency](scenarios.md#unusual-values)"


def _default(key: Key) -> str:
    if key.required:
        return "required"
    if isinstance(key.default, bool):
        return f"`{str(key.default).lower()}`"
    return "" if key.default is None else f"`{key.default}`"
