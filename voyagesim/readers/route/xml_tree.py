"""XML as a tree with line numbers. Namespaces are dropped, since chart systems make up their own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from voyagesim.core.errors import InputError
from voyagesim.readers.decoding import clean_name

MAX_DEPTH = 100
MAX_ELEMENTS = 2_000_000

T = TypeVar("T")


@dataclass(eq=False, slots=True)
class XmlElement:
    """An element, whose tag and attribute names are in lower case."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list[XmlElement] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, *path: str) -> list[XmlElement]:
        """The elements that are reached by this path of tags."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def descendants(self, *tags: str) -> Iterator[XmlElement]:
        """The outermost elements of these names, at any depth."""
        for child in self.children:
            yield from [child] if child.tag in tags else child.descendants(*tags)

    def child_text(self, tag: str) -> str | None:
        return next((clean_name(child.text) for child in self.all(tag)), None)

    def get(self, attribute: str, read: Callable[[str], T]) -> T | None:
        text = self.attributes.get(attribute.lower(), "").strip()
        try:
            return read(text) if text else None
        except ValueError as error:
            raise InputError(str(error), line=self.line, key=attribute) from None

    def require(self, attribute: str, read: Callable[[str], T]) -> T:
        if (value := self.get(attribute, read)) is None:
            raise InputError(f"is missing from this {self.tag}. Add it.", line=self.line, key=attribute)
        return value


class _XmlTreeBuilder:
    def __init__(self, lines_above: int) -> None:
        self.open = [XmlElement("", {}, 0)]
        self.count = 0
        self.lines_above = lines_above
        self.parser = DefusedXMLParser(target=self)
        self._expat = self.parser.parser

    @property
    def line(self) -> int:
        return int(self._expat.CurrentLineNumber) + self.lines_above

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.count += 1
        if len(self.open) > MAX_DEPTH or self.count > MAX_ELEMENTS:
            problem = f"the XML is nested over {MAX_DEPTH} deep, or has over {MAX_ELEMENTS:,} elements."
            raise InputError(f"{problem} Export the route by itself.", line=self.line)
        element = XmlElement(
            _local_name(tag), {_local_name(name): value for name, value in attributes.items()}, self.line
        )
        self.open[-1].children.append(element)
        self.open.append(element)

    def data(self, text: str) -> None:
        self.open[-1].pieces.append(text)

    def end(self, _: str) -> None:
        self.open.pop()

    def close(self) -> None:
        pass


def _local_name(name: str) -> str:
    return name.rpartition("}")[2].lower()


def parse_xml(text: str) -> XmlElement:
    # XML forbids even a blank line before its declaration, but editors leave them.
    body = text.lstrip()
    builder = _XmlTreeBuilder(text.count("\n", 0, len(text) - len(body)))
    try:
        builder.parser.feed(body)
        builder.parser.close()
    except DefusedXmlException:
        problem = "the XML declares entities, which are refused as unsafe. Remove its DOCTYPE, or export it again."
        raise InputError(problem, line=builder.line) from None
    except ParseError as error:
        line, column = error.position
        problem = f"this is not valid XML at column {column + 1} ({ErrorString(error.code)})."
        raise InputError(
            f"{problem} Correct it there, or export the route again.", line=line + builder.lines_above
        ) from None
    return builder.open[0].children[0]
