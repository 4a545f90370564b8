"""Keys that a scenario gives, and that cannot change its result.

Each module here states what the keys of its subject need, and yields those whose need is not met, given or not.
This one keeps those that were given and that no other vessel or case uses, and words the warnings.
A key that no module mentions is never reported. tests/scenario/test_every_key.py holds the modules to the simulator.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from voyagesim.core.errors import KeyPath
from voyagesim.scenario.unused_keys import costs, ems, machinery, operation
from voyagesim.scenario.unused_keys.usage import ScenarioUsage, UnusedFinding, join_words
from voyagesim.scenario.yaml.tree import MappingNode, SourceLocation

# A value's key, less the number of a fleet's vessel; where it was written; and its text.
# It is the same in every vessel and every variant that shares the value, through an alias or a vessel file.
ValueId = tuple[KeyPath, SourceLocation, str]


class UnusedKey(NamedTuple):
    at: KeyPath
    reason: str
    place: SourceLocation
    inner_keys: tuple[str, ...]
    values: frozenset[ValueId]


class KeyUsage(NamedTuple):
    """A scenario's keys, and those of them that it leaves unused."""

    tree: MappingNode
    unused: Sequence[UnusedKey]


def find_unused(usage: ScenarioUsage) -> list[UnusedKey]:
    """The given keys that have no effect in this scenario, on any of its vessels."""
    tree, found = usage.tree, []
    for at, reason in _findings(usage):
        if given := _look_up(tree, at):
            at, place, node = given
            inner_keys = tuple(map(str, node)) if isinstance(node, Mapping) else ()
            found.append(UnusedKey(at, reason, place, inner_keys, frozenset(_values(node, at, place))))
    return keep_unused_in_all(found, [KeyUsage(tree, found)] if usage.spec.fleet else [])


def keep_unused_in_all(unused: Sequence[UnusedKey], cases: Iterable[KeyUsage]) -> list[UnusedKey]:
    """Those that none of the cases uses either. No more cases are taken than it needs, as each may be costly."""
    left, cases = list(unused), iter(cases)
    while left and (case := next(cases, None)):
        used = set(_values(case.tree, (), SourceLocation(None), skip={key.at for key in case.unused}))
        left = [key for key in left if used.isdisjoint(key.values)]
    return left


def describe_unused(unused: Sequence[UnusedKey]) -> list[str]:
    """One warning for all the keys of a file that are unused for one reason. A block stands for all that it holds."""
    paths = {key.at for key in unused}
    listed: dict[object, UnusedKey] = {}
    for key in unused:
        if not any(key.at[:depth] in paths for depth in range(len(key.at))):
            # Vessels that share a line of a file are told of it only once.
            listed.setdefault((_without_vessel_number(key.at), key.place) if key.place.line else key.at, key)
    groups: dict[tuple[str, str | None], list[UnusedKey]] = {}
    for key in listed.values():
        groups.setdefault((key.reason, key.place.source if key.place.line else None), []).append(key)
    return [_format_warning(group) for group in groups.values()]


def _findings(usage: ScenarioUsage) -> Iterator[UnusedFinding]:
    yield from operation.unused_in_scenario(usage)
    yield from costs.unused_in_scenario(usage)
    for number, member in enumerate(usage.members):
        prefix = ("fleet", number) if usage.spec.fleet else ()
        for subject in (operation, machinery, ems, costs):
            yield from (((*prefix, *at), reason) for at, reason in subject.unused_in_member(member, usage))


def _look_up(tree: MappingNode, at: KeyPath) -> tuple[KeyPath, SourceLocation, Any] | None:
    """A key's path as it was written, its place and its value. None if it is not given."""
    node: Any = tree
    path, place = [], SourceLocation(None)
    for part in at:
        places = getattr(node, "places", {})
        key = part if part in places else next((each for each in places if str(each).strip() == part), None)
        if key is None:
            return None
        node, place = node[key], places[key]
        path.append(key)
    return None if node is None and at[0] != "ports" else (tuple(path), place, node)


def _values(node: Any, at: KeyPath, place: SourceLocation, skip: set[KeyPath] | None = None) -> Iterator[ValueId]:
    if skip and at in skip:
        return
    if not getattr(node, "places", None):
        yield _without_vessel_number(at), place, str(node)
        return
    for key, inner_place in node.places.items():
        yield from _values(node[key], (*at, key), inner_place, skip)


def _without_vessel_number(at: KeyPath) -> KeyPath:
    return at[2:] if at[:1] == ("fleet",) else at


def _format_warning(keys: Sequence[UnusedKey]) -> str:
    first = min(keys, key=lambda key: key.place.line or 0)
    source = str(first.place.source or "")
    is_in_file = first.place.line and not source.startswith("override")
    where = f"{Path(source).name}, line {first.place.line}: " if is_in_file else ""
    names = list(dict.fromkeys(".".join(map(str, key.at)) for key in keys))
    if len(names) == 1 and first.inner_keys and all(key.isidentifier() for key in first.inner_keys):
        names[0] += f" (with {join_words(first.inner_keys)})"
    return f"{where}{join_words(names)} {'has' if len(names) == 1 else 'have'} no effect {first.reason}"
