"""Reading YAML into a tree.

Every scalar stays text until the key's own reader sees it, so `16:30` is a time and `NO` a name, and no tag runs code.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from voyagesim.core.errors import InputError, quote
from voyagesim.readers.files import read_text
from voyagesim.scenario.yaml.tree import ListNode, MappingNode, SourceLocation, resolve_path_value

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000  # with every alias written out

_NULLS = ("", "~", "null", "Null", "NULL")
WIDE_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
# YAML 1.2 allows a tab anywhere but in the indentation, and ruamel.yaml almost nowhere.
_SEPARATING_TABS = re.compile(r"(?<=\S)[ \t]*\t|(?<!\t)\t+(?=#|$)", re.MULTILINE)
_ESCAPED = re.compile("[\x00-\x1f\x85\u2028\u2029]")
_BACKSLASH = "between double quotes, a backslash begins an escape. Use single quotes, or / in a path."


def read_yaml(path: Path, what: str) -> MappingNode:
    # Text copied from a web page or a word processor is indented with spaces that YAML does not take for any.
    text = WIDE_SPACES.sub(" ", read_text(path, limit_bytes=MAX_BYTES, what=what))
    tree = parse_yaml(_SEPARATING_TABS.sub(" ", text), str(path), path.parent)
    if not isinstance(tree, MappingNode) or not tree:
        raise InputError(f"holds no keys, so it is no {what}. `voyagesim example` lists some to start from.", file=path)
    return tree


def parse_yaml(text: str, source: str, *folders: Path) -> Any:
    try:
        return _TreeBuilder(YAML(typ="safe", pure=True).parse(text), source, folders).document()
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = text.split("\n")[mark.line : mark.line + 1]
        if "\t" in "".join(line):
            raise SourceLocation(source, mark.line + 1).error(
                "this line holds a tab. YAML is indented with spaces."
            ) from None
        if "escape" in str(error.problem):
            raise SourceLocation(source, mark.line + 1).error(_BACKSLASH) from None
        opened = (
            f" ({error.context}, from line {error.context_mark.line + 1})"
            if error.context and error.context_mark
            else ""
        )
        raise SourceLocation(source, mark.line + 1).error(
            f"this is not valid YAML: {error.problem}{opened}. Check the indentation and the brackets, put a space "
            "after each colon, and put text that holds a colon in quotes."
        ) from None
    except YAMLError as error:
        line_number = text.count("\n", 0, getattr(error, "position", 0)) + 1
        raise SourceLocation(source, line_number).error("this line holds a control character. Type it again.") from None
    except (OverflowError, ValueError):  # from \U and eight digits
        raise SourceLocation(source).error(_BACKSLASH) from None
    except AssertionError:  # how ruamel.yaml refuses a version
        raise SourceLocation(source, 1).error("the %YAML line names an unknown version. Remove it.") from None


class _TreeBuilder:
    def __init__(self, stream: Iterator[Any], source: str, folders: tuple[Path, ...]) -> None:
        self.stream, self.source, self.folders = stream, source, folders
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = self.deepest = 0

    def document(self) -> Any:
        tree = None
        for event in self.stream:
            if isinstance(event, events.NodeEvent) and (node := self.node(event, 0)) is not None:
                if tree is not None:
                    raise self.place(event).error("a second document starts here. Remove the --- line above it.")
                tree = node
        return tree

    def place(self, event: Any) -> SourceLocation:
        return SourceLocation(self.source, event.start_mark.line + 1)

    def node(self, event: Any, depth: int, under: str = "") -> Any:
        before = self.values
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                problem = (
                    f"*{event.anchor} refers to no finished block above it. Define &{event.anchor}, or use quotes."
                )
                raise self.place(event).error(problem)
            node, size, height = self.anchors[event.anchor]
            self.count(size, depth + height, event)
            return node
        if event.tag:
            raise self.place(event).error(f"tags such as {quote(event.tag)} are not read. Remove it, or use quotes.")
        self.count(1, depth, event)
        deepest_before, self.deepest = self.deepest, depth
        if isinstance(event, events.ScalarEvent):
            node = None if not event.style and event.value in _NULLS else _join_surrogates(event.value)
        else:
            node = self.block(depth, under) if isinstance(event, events.MappingStartEvent) else self.items(depth)
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return node

    def count(self, values: int, depth: int, event: Any) -> None:
        self.values, self.deepest = self.values + values, max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.place(event).error(f"is nested more than {MAX_DEPTH} deep, which is the limit. Flatten it.")
        if self.values > MAX_VALUES:
            raise self.place(event).error(
                f"with its aliases written out the file holds more than {MAX_VALUES:,} values, which is the limit. "
                "Put a long series in a log file."
            )

    def items(self, depth: int) -> ListNode:
        items = ListNode()
        while not isinstance(event := next(self.stream), events.SequenceEndEvent):
            items.places[len(items)] = self.place(event)
            items.append(self.node(event, depth + 1))
        return items

    def block(self, depth: int, under: str) -> MappingNode:
        block, merged = MappingNode(), []
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            key, place = self.node(event, depth + 1), self.place(event)
            if not isinstance(key, str):
                raise place.error("a key must be plain text. Write key: value.")
            if key in block:
                raise place.error(f"is given twice, first on line {block.places[key].line}. Remove one.", key)
            value = self.node(next(self.stream), depth + 1, key)
            if key == "<<":
                merged += [(each, place) for each in (value if isinstance(value, ListNode) else [value])]
            else:
                block[key], block.places[key] = resolve_path_value(under, key, value, *self.folders), place
                if isinstance(block[key], Path) and _ESCAPED.search(str(value)):
                    raise place.error(_BACKSLASH, key)
        return _merge_blocks(block, merged) if merged else block


def _merge_blocks(own: MappingNode, others: list[tuple[Any, SourceLocation]]) -> MappingNode:
    """The merged keys come first, in their order. A block's own value holds, or else that of the first to have one."""
    block = MappingNode()
    for other, place in others:
        if not isinstance(other, MappingNode):
            raise place.error("only a block of keys can be merged. Write <<: *name of a block.", "<<")
        for key in other:
            if key not in block:
                block[key], block.places[key] = other[key], other.places[key]
    block.update(own)
    block.places |= own.places
    return block


def _join_surrogates(text: str) -> str:
    """JSON writes a rare character as two escapes, which ruamel.yaml leaves apart."""
    return text if text.isascii() else text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
