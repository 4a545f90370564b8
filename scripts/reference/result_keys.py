"""The page of result keys, from the documents' `TypedDict`s: a section for each block, and a row for each key."""

from __future__ import annotations

import ast
import functools
import inspect
import itertools
import sys
from collections.abc import Iterator
from types import UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints, is_typeddict

from scripts.reference.page import anchor
from voyagesim.core.schema.field_docs import field_docstrings
from voyagesim.results.types import RunDocument
from voyagesim.studies.benchmark.document import BenchmarkDocument
from voyagesim.studies.calibrate.document import CalibrationDocument
from voyagesim.studies.compare.document import ComparisonDocument
from voyagesim.studies.inspection import document as inspection
from voyagesim.studies.sizing.battery.document import BatterySizingDocument
from voyagesim.studies.sizing.battery.system.document import SystemSizingDocument
from voyagesim.studies.sizing.gensets.document import GensetSizingDocument
from voyagesim.studies.sweep.document import SweepDocument

_OPENING = """\
# Result keys

<!-- Written by `python -m scripts.reference`. Edit the docstrings of the documents' types, and run it again. -->

Every key of the documents that `--json` prints and the Python functions return. A key ends in its unit, and money is in
the scenario's currency. In a heading, `N` stands for an item of a list. [Results](results.md) describes the files.
"""
_DOCUMENTS: dict[str, type] = {
    "Run": RunDocument,
    "Comparison": ComparisonDocument,
    "Sweep": SweepDocument,
    "Benchmark": BenchmarkDocument,
    "Calibration": CalibrationDocument,
    "Genset sizing": GensetSizingDocument,
    "Battery sizing": BatterySizingDocument,
    "Ship and shore sizing": SystemSizingDocument,
    "Log inspection": inspection.LogInspection,
    "Weather inspection": inspection.WeatherInspection,
    "Route inspection": inspection.RouteInspection,
    "AIS inspection": inspection.AisInspection,
    "GTFS inspection": inspection.GtfsInspection,
}
# So many keys in a row that another section has described are given one row, which links to it.
_MIN_KEYS_LINKED = 3


class ResultKey(NamedTuple):
    name: str
    hint: Any
    owner: type  # the class that declares it
    meaning: str


def text() -> str:
    headings = block_headings()
    first_headings: dict[type, str] = {}
    for block, heading in headings.items():
        for key in keys_of(block):
            first_headings.setdefault(key.owner, heading)
    return "\n".join([_OPENING, *(_section(block, headings, first_headings) for block in headings)])


def block_headings() -> dict[type, str]:
    """Each block's heading, in the order of the page. It names the first place in which the block stands."""
    headings: dict[type, str] = {}

    def add_inner_blocks(block: type, title: str, prefix: str) -> None:
        inner_blocks = (each for key in keys_of(block) for each in _inner_blocks(key.hint, prefix + key.name))
        for inner, path in inner_blocks:
            if inner not in headings:
                heading = f"{title}: `{path}`"
                headings[inner] = f"{heading}, other form" if heading in headings.values() else heading
                add_inner_blocks(inner, title, f"{path}.")

    for title, document in _DOCUMENTS.items():
        headings[document] = title
        add_inner_blocks(document, title, "")
    return headings


@functools.cache
def keys_of(block: type) -> list[ResultKey]:
    owners = {name: owner for owner in _lineage(block) for name in _declared_keys(owner)}
    hints = get_type_hints(block)
    return [ResultKey(name, hint, owners[name], _meaning(owners[name], name)) for name, hint in hints.items()]


def _meaning(owner: type, name: str) -> str:
    return " ".join(field_docstrings(owner.__module__).get((owner.__name__, name), "").split())


@functools.cache
def _class_definitions(module: str) -> dict[str, ast.ClassDef]:
    """A `TypedDict` does not remember its bases, so they are read from the source."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}


def _lineage(block: type) -> Iterator[type]:
    """Its bases, and then itself."""
    for base in _class_definitions(block.__module__)[block.__name__].bases:
        if is_typeddict(parent := getattr(sys.modules[block.__module__], ast.unparse(base))):
            yield from _lineage(parent)
    yield block


def _declared_keys(block: type) -> list[str]:
    body = _class_definitions(block.__module__)[block.__name__].body
    return [ast.unparse(node.target) for node in body if isinstance(node, ast.AnnAssign)]


def _inner_blocks(hint: Any, path: str) -> Iterator[tuple[type, str]]:
    if is_typeddict(hint):
        yield hint, path
    for argument in get_args(hint):
        yield from _inner_blocks(argument, f"{path}.N" if get_origin(hint) is list else path)


def _section(block: type, headings: dict[type, str], first_headings: dict[type, str]) -> str:
    heading = headings[block]
    level = "##" if heading in _DOCUMENTS else "###"
    lines = [f"{level} {heading}", "", "| key | value | meaning |", "| --- | --- | --- |"]
    for first_heading, group in itertools.groupby(keys_of(block), lambda key: first_headings[key.owner]):
        keys = list(group)
        if first_heading != heading and len(keys) >= _MIN_KEYS_LINKED:
            names = ", ".join(f"`{key.name}`" for key in keys)
            lines.append(f"| {names} | | As in [{first_heading}](#{anchor(first_heading)}). |")
        else:
            lines += [f"| `{key.name}` | {_describe_value(key.hint, headings)} | {key.meaning} |" for key in keys]
    return "\n".join(lines) + "\n"


def _describe_value(hint: Any, headings: dict[type, str]) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if is_typeddict(hint):
        return f"[block](#{anchor(headings[hint])})"
    if origin in (Union, UnionType):
        return " or ".join(_describe_value(each, headings) for each in arguments)
    if origin is Literal:
        return " or ".join(f"`{each}`" for each in arguments)
    if origin is list:
        return f"list, each {_describe_value(arguments[0], headings)}"
    if origin is dict:
        names = ", ".join(f"`{each}`" for each in get_args(arguments[0]))
        return f"table of {names}" if names else "table"
    return {bool: "true or false", str: "text", int: "whole number", float: "number", type(None): "null"}[hint]
